"""The plugin is a host like any other: it may use of the core only what a release promises."""

import ast
import pkgutil
from pathlib import Path

import pytest

import seisbayes
from release.surface import MODULES, REACHED, class_at, surface

ROOT = Path(__file__).parents[2]
SOURCES = {file.relative_to(ROOT): file.read_text("utf-8") for file in sorted((ROOT / "plugin").rglob("*.py"))}


@pytest.fixture(scope="module")
def promised():
    return {*surface(), *MODULES}


def in_the_plugin(found_in):
    return sorted({f"{file}: {found}" for file, text in SOURCES.items() for found in found_in(ast.parse(text))})


def imports_of_the_core(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (name for own in node.names if (name := prefix + own.name).partition(".")[0] == "seisbayes")


def compared_method_names(tree):
    """A kind of prior has the name of a method, and is let pass."""
    names = set(seisbayes.METHODS).difference(*(method.settings.prior_kinds for method in seisbayes.METHODS.values()))
    for comparison in (node for node in ast.walk(tree) if isinstance(node, ast.Compare)):
        for side in (comparison.left, *comparison.comparators):
            values = (own.value for own in getattr(side, "elts", [side]) if isinstance(own, ast.Constant))
            yield from names.intersection(values)


def test_it_imports_only_promised_names(promised):
    def unpromised(tree):
        return set(imports_of_the_core(tree)) - promised

    sample = "import seisbayes.survey\nfrom seisbayes import Result, settings\nfrom seisbayes.survey import Stack"
    assert unpromised(ast.parse(sample)) == {"seisbayes.survey", "seisbayes.settings", "seisbayes.survey.Stack"}
    assert in_the_plugin(unpromised) == []


def test_it_tests_no_methods_name():
    sample = "a == 'local' or b in ('hmc', 'other') or tree['linear'] > 1"
    assert sorted(compared_method_names(ast.parse(sample))) == ["hmc", "local"]
    assert in_the_plugin(compared_method_names) == []


def classes_of(kind):
    """The classes that a type of mypy's may be, or be an instance of."""
    from mypy import types

    kind = types.get_proper_type(kind)
    if isinstance(kind, types.UnionType):
        return [found for own in kind.items for found in classes_of(own)]
    if isinstance(kind, types.TypeType | types.TupleType):
        return classes_of(kind.item if isinstance(kind, types.TypeType) else kind.partial_fallback)
    if isinstance(kind, types.FunctionLike) and kind.is_type_obj():
        return [kind.type_object()]
    return [kind.type] if isinstance(kind, types.Instance) else []


def members_used(extra_source):
    """Yields (module, owner, member) for each use of a module or a class of the core, as mypy sees the types."""
    from mypy import build, main, nodes
    from mypy.server.subexpr import get_subexpressions

    sources, options = main.process_options([])
    options.export_types = options.preserve_asts = True
    hosts = [own for own in sources if own.module.startswith("seisbayes_plugin")]
    for own in hosts:
        own.text = Path(own.path).read_text("utf-8")  # or mypy would take it from its cache, without its types
    extra = build.BuildSource(None, "extra", extra_source)
    built = build.build([*sources, extra], options)
    for module in (own.module for own in (*hosts, extra)):
        for use in (own for own in get_subexpressions(built.files[module]) if isinstance(own, nodes.MemberExpr)):
            if isinstance(node := getattr(use.expr, "node", None), nodes.MypyFile):
                owners = [node.fullname]
            else:
                classes = classes_of(built.types.get(use.expr))
                owners = [base.fullname for own in classes if (base := own.get_containing_type_info(use.name))]
            yield from ((module, owner, use.name) for owner in owners if owner.partition(".")[0] == "seisbayes")


@pytest.mark.slow
def test_it_uses_only_promised_members(promised, monkeypatch):
    """What mypy types as Any escapes it."""
    pytest.importorskip("mypy")
    monkeypatch.chdir(ROOT)
    public = [name for name in promised if name.rpartition(".")[0] in MODULES and name.startswith("seisbayes.")]
    ways = {name: pkgutil.resolve_name(name) for name in public} | {f"seisbayes.{w}": class_at(w) for w in REACHED}

    def is_promised(owner, member):
        if not isinstance(cls := pkgutil.resolve_name(owner), type):
            return f"{owner}.{member}" in promised
        is_a_key = member in getattr(cls, "model_fields", ())
        is_generated = member in ("_replace", "model_construct")  # by NamedTuple and pydantic
        heirs = [way for way, own in ways.items() if isinstance(own, type) and issubclass(own, cls)]
        return is_a_key or is_generated or any(f"{way}.{member}" in promised for way in heirs)

    extra = "import seisbayes\nown = seisbayes.calibrate('')\nown.inputs.part, own.inputs.record, seisbayes.survey"
    unpromised = {(module, member) for module, owner, member in members_used(extra) if not is_promised(owner, member)}
    assert unpromised == {("extra", "record"), ("extra", "survey")}
