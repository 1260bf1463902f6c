"""No kernel runs old code, and Numba's version is bounded. The cache is tried in processes of their own."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import seisbayes
from seisbayes.compute.jit import NUMBA_VERSIONS, check_numba

ROOT, PACKAGE = Path(__file__).parents[2], Path(seisbayes.__file__).parent
FILES = {
    "__init__": "",
    "numbers": "import numpy\nOFFSET = 1\nSCALE = 2\nTABLE = numpy.full(2000, 3)\n",
    "inner": """
from seisbayes.compute.jit import cached_jit
@cached_jit
def innermost(x): return x + 10
""",
    "middle": """
from toy.inner import innermost
from seisbayes.compute.jit import cached_jit
@cached_jit
def middle(x): return innermost(x)
""",
    "generator": """
from numba import extending, int64
class Emitter:
    def emit(self, builder, x): return builder.add(x, x)
@extending.intrinsic
def generated(context, x):
    return int64(int64), lambda context, builder, signature, arguments: Emitter().emit(builder, arguments[0])
""",
    "records": """
from typing import NamedTuple
class Pair(NamedTuple):
    low: int; high: int
""",
    "caller": """
from seisbayes.compute.jit import cached_jit
from toy import numbers
from toy.generator import generated
from toy.middle import middle
from toy.numbers import OFFSET, TABLE
@cached_jit
def calls(x): return middle(x)
@cached_jit
def reads_name(x): return defined_later(x)
@cached_jit
def defined_later(x): return x + OFFSET
@cached_jit
def reads_attribute(x): return x * numbers.SCALE
@cached_jit
def reads_array(x): return TABLE[1000 + x]
@cached_jit
def generates(x): return generated(x)
@cached_jit
def reads_field(pairs): return pairs[0].low
@cached_jit
def alone(x): return -x
""",
}
RUN = """
import json, sys
from toy import caller, records
exec(sys.argv[1])
arguments = dict.fromkeys(["calls", "reads_name", "reads_attribute", "reads_array", "generates", "alone"], 5)
arguments["reads_field"] = records.Pair(low=1, high=2), 0.5
answers = {name: getattr(caller, name)(argument) for name, argument in arguments.items()}
print(json.dumps([answers, [name for name in answers if getattr(caller, name).stats.cache_misses]]))
"""
FIRST = {"calls": 15, "reads_name": 6, "reads_attribute": 10, "reads_array": 3, "generates": 10, "reads_field": 1}


def python(code, *arguments, path=None, **variables):
    """What it prints, as JSON. Python's own cache is off, as that misses two edits within a second."""
    variables |= {"PYTHONDONTWRITEBYTECODE": "1"}
    if path:
        variables |= {"PYTHONPATH": os.pathsep.join([str(path), *sys.path]), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, env=os.environ | variables)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_kernel_is_compiled_again_just_when_something_that_it_uses_has_changed(tmp_path):
    (toy := tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (toy / f"{name}.py").write_text(text)
    answers, compiled = python(RUN, "", path=tmp_path)
    assert answers == FIRST | {"alone": -5} and compiled == list(answers)

    # What no kernel reads has changed; and the callee's file changes only once it has been imported.
    edit(toy / "numbers.py", "OFFSET", "UNUSED = 7\nOFFSET")
    late_edit = f"open({str(toy / 'inner.py')!r}, 'w').write({FILES['inner'].replace('10', '20')!r})"
    assert python(RUN, late_edit, path=tmp_path) == [answers, []]

    edit(toy / "numbers.py", "OFFSET = 1\nSCALE = 2", "OFFSET = 2\nSCALE = 3")
    edit(toy / "numbers.py", "(2000, 3)", "(2000, 3)\nTABLE[1005] = 4")
    edit(toy / "generator.py", "builder.add", "builder.mul")
    edit(toy / "records.py", "low: int; high: int", "high: int; low: int")
    changed = {"calls": 25, "reads_name": 7, "reads_attribute": 15, "reads_array": 4, "generates": 25, "reads_field": 1}
    answers, compiled = python(RUN, "", path=tmp_path)
    assert answers == changed | {"alone": -5} and compiled == list(changed)


GENERATED = """
import json, numpy
from numba.core import event
from seisbayes.compute.kernels import Kernel
from seisbayes.compute.vector_code import compile_routine
from seisbayes.compute.fingerprint import fingerprint
from seisbayes.samplers.truncated_field import _sweeps
kernel = Kernel(lambda a, b: [a + b], 2)
with event.install_recorder("numba:compile") as recorder:
    answer = kernel([numpy.full(1, 3.0), numpy.full(1, 4.0)]).item()
is_loaded = compile_routine(kernel._forward_formula, 3).cache_hits > 0
print(json.dumps([answer, not recorder.buffer, is_loaded, fingerprint(_sweeps.py_func)]))
"""


def test_the_packages_own_kernels_follow_their_generators_and_callees(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "seisbayes", ignore=shutil.ignore_patterns("__pycache__"))
    *first, sweeps = python(GENERATED, path=tmp_path)
    assert first == [7, False, False]
    assert python(GENERATED, path=tmp_path) == [7, True, True, sweeps]
    edit(copy / "compute/vector_code.py", "self.builder.fadd", "self.builder.fmul")
    edit(copy / "samplers/truncated_normal.py", "_FAR = 30.0", "_FAR = 31.0")
    *edited, edited_sweeps = python(GENERATED, path=tmp_path)
    assert edited == [12, False, False] and edited_sweeps != sweeps


FINGERPRINTS = """
import json, sys
from importlib import import_module
from seisbayes.compute.fingerprint import fingerprint
from seisbayes.compute.jit import KernelCache
values = [value for name in sys.argv[1:] for value in vars(import_module(name)).values()]
kernels = [value for value in values if hasattr(value, "py_func") and isinstance(value._cache, KernelCache)]
print(json.dumps({f"{own.__module__}.{own.__name__}": fingerprint(own.py_func, own.targetoptions) for own in kernels}))
"""


def test_fingerprints_are_the_same_in_every_process():
    """An address in a repr, or the order of a set, would compile a kernel again in every run."""
    files = [f for f in PACKAGE.rglob("*.py") if "@cached_jit" in f.read_text() or "@compiled" in f.read_text()]
    modules = [".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts) for file in files]
    first, second = (python(FINGERPRINTS, *modules, PYTHONHASHSEED=seed) for seed in "12")
    assert len(first) > 40
    assert first == second


def test_nothing_uses_numbas_own_cache_or_imports_its_internals_unchecked():
    found = []
    for file in [*(ROOT / "core").rglob("*.py"), *(ROOT / "plugin").rglob("*.py")]:
        text = file.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)) if "numba" in text or "jit" in text or "compiled" in text else ():
            is_cached = isinstance(node, ast.keyword) and node.arg == "cache" and ast.unparse(node.value) != "False"
            is_cached |= isinstance(node, ast.Attribute) and node.attr == "enable_caching"
            is_internal = isinstance(node, ast.Import | ast.ImportFrom) and "numba.core" in ast.unparse(node)
            if is_cached or (is_internal and file != ROOT / "core/seisbayes/compute/jit.py"):
                found.append(f"{file}:{node.lineno}")
    assert not found, "use seisbayes.compute.jit"


@pytest.mark.parametrize("version", ["0.59.1", "0.60.0", "0.68.9", "0.69", "0.69.0rc1", "0.100.0", "1.0", "0+unknown"])
def test_the_check_of_numba_agrees_with_the_installer(version):
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    (allowed,) = (requirement.specifier for requirement in listed if requirement.name == "numba")
    assert allowed == NUMBA_VERSIONS
    if allowed.contains(version, prereleases=True):
        check_numba(version)
    else:
        with pytest.raises(seisbayes.InputError) as refusal:
            check_numba(version)
        assert version in str(refusal.value) and f'pip install "numba{NUMBA_VERSIONS}"' in str(refusal.value)


def test_a_numba_whose_internals_have_moved_gets_one_clear_line(tmp_path):
    code = (
        "import sys, numba; numba.__version__ = '0.99.0'; sys.modules['numba.core'] = None; "
        "from seisbayes.cli import app; app()"
    )
    done = subprocess.run([sys.executable, "-c", code, "example", "demo", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "Numba 0.99.0" in done.stderr and NUMBA_VERSIONS in done.stderr
