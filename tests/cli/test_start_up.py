"""The help imports nothing heavy, and a second run compiles nothing. Each case needs a process of its own."""

import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import seisbayes
from seisbayes.project.file import project_text

PACKAGE = Path(seisbayes.__file__).parent
HELP = """
import json, sys
from seisbayes.cli import app
app(sys.argv[1:], standalone_mode=False)
print(json.dumps(list(sys.modules)))
"""
COUNTING = """
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    {work}
print(sorted({{e.data["dispatcher"].py_func.__qualname__ for _, e in recorder.buffer}}))
"""
KERNEL = COUNTING.format(
    work="import numpy; from seisbayes.compute.kernels import Kernel; "
    "assert Kernel(lambda a: [a * a], 1)([numpy.full(1, 3.0)]) == 9"
)


def python(code, *arguments, **variables):
    """The last line that it prints, and its warnings."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1], done.stderr


@pytest.mark.parametrize("command", ["", "run", "calibrate", "example"])
def test_the_help_imports_nothing_heavy(command):
    modules = json.loads(python(HELP, *command.split(), "--help")[0])
    assert "typer" in modules
    assert not {"numpy", "scipy", "numba", "xarray", "matplotlib", "qtpy", "seisbayes.settings"} & set(modules)


@pytest.mark.slow
def test_a_second_run_compiles_nothing(small_project, tmp_path):
    methods = [
        {"name": "linear", "realisations": 10},
        {"name": "hmc", "preset": "quick", "chains": 2, "most_draws": 8, "realisations": 10},
        {"name": "local", "draws": 2000, "rock_window_ms": 12, "data_window_ms": 32, "realisations": 10},
    ]
    files = [tmp_path / f"{method['name']}.yaml" for method in methods]
    for file, method in zip(files, methods, strict=True):
        file.write_text(project_text(small_project.changed(method=method), tmp_path))
        seisbayes.invert(seisbayes.calibrate(file))
    work = "import sys, seisbayes; [seisbayes.invert(seisbayes.calibrate(file)) for file in sys.argv[1:]]"
    assert python(COUNTING.format(work=work), *files)[0] == "[]"


def test_every_kernel_that_python_can_call_is_cached():
    """One that has no wrapper for Python, or is inlined, is kept as a part of those that call it."""
    kernels = {}
    for file in PACKAGE.rglob("*.py"):
        if "jit" in file.read_text() or "kernel" in file.read_text():
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            kernels |= {own.py_func: own for own in vars(module).values() if isinstance(own, Dispatcher)}
    assert len(kernels) > 20
    callable_ones = [own for own in kernels.values() if not own.targetoptions.get("no_cpython_wrapper")]
    assert [own for own in callable_ones if own.stats.cache_path is None] == []


@pytest.fixture
def read_only_install(tmp_path):
    """Variables for a copy of the package. Files stand where the caches would be, as permissions do not stop root."""
    copy = shutil.copytree(PACKAGE, tmp_path / "seisbayes", ignore=shutil.ignore_patterns("__pycache__"))
    for file in copy.rglob("__init__.py"):
        (file.parent / "__pycache__").touch()
    return {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""}


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the user's cache only there")


@on_linux
def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(read_only_install, tmp_path):
    first, second = (python(KERNEL, **read_only_install, XDG_CACHE_HOME=str(tmp_path / "cache")) for _ in range(2))
    assert "kernel" in first[0]
    assert second == ("[]", "")


@on_linux
def test_with_nowhere_to_keep_kernels_it_runs_and_says_so(read_only_install, tmp_path):
    (tmp_path / "file").touch()
    compiled, warning = python(KERNEL, **read_only_install, XDG_CACHE_HOME=str(tmp_path / "file"), TMPDIR=str(tmp_path))
    assert "kernel" in compiled
    assert "Set NUMBA_CACHE_DIR" in warning
    assert not list(tmp_path.glob("seisbayes-compiled-*"))
