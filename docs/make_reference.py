"""Writes the parts of the manual that follow from the code, or from another page.

    python docs/make_reference.py

Those are project.md and api.md below their marker, and tutorial.ipynb. A test fails if one is stale.
"""

import ast
import inspect
import json
import re
import sys
import textwrap
import types
import typing
from collections.abc import Iterator
from datetime import date
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

import seisbayes
from seisbayes.formats.tables.table import TableOptions
from seisbayes.methods.shared.chains import ChainSettings
from seisbayes.methods.shared.compressed.chains import CompressedSettings
from seisbayes.methods.shared.settings import MethodSettings

DOCS = Path(__file__).parent
MARKER = "<!-- The rest is written from the code by docs/make_reference.py. -->\n"
Block = type[BaseModel]

SHARED_BLOCKS: dict[Block, str] = {
    MethodSettings: "Any method",
    ChainSettings: "Any method with chains",
    CompressedSettings: "Any method in DCT space",
    TableOptions: "Any text file or table",
}
"""Base classes whose keys are listed once, and not in each block that has them."""

API_GROUPS = {
    "Projects": """load_project project_from save_project Project Project.changed Project.inverted write_example
        inspect_file code_to_allow allow_code""",
    "Runs": """run write_report calibrate Calibration save_calibration plan_run Plan invert cross_validate try_at_well
        try_at_cell InputError Note Progress silent Cancelled""",
    "Results": """open_result Result Result.volumes Result.properties Result.inverted Result.converged Result.notes
        Result.is_map Result.vertical Result.geometry Result.wells Result.ties Result.group Result.distributions
        Result.overview field field_names export export_formats""",
    "Decisions": """pay_and_volumes mean_pay PayCutoffs fluid_contacts saturation_changes ChangeCutoffs marginal_maximum
        highest_density_set class_probabilities class_scores scores_at_wells classed_wells""",
    "Parts that stand alone": """RockPhysics RockPhysics.completed RockPhysics.elastic RockPhysics.with_function Mars
        NadarayaWatson CirculantField CirculantField.draw CirculantField.log_density TraceInverter TraceInverter.of
        TraceInverter.invert""",
    "For hosts: reading inputs": """index_segy SegyIndex read_stack Stack Geometry read_horizon Horizon read_well
        put_in_time TimedWell read_map_files""",
    "For hosts: forms and previews": """METHODS DEFAULT_METHOD MAP_METHODS EXAMPLES QUANTITIES ELASTIC RESERVOIR
        StackEntry SegyOptions HorizonOptions WellEntry MapSettings FaciesSettings project_content
        explain at_key run_folder_contents Calibration.limited_to Calibration.base_survey calibration_tree
        facies_at_wells build_problem Problem Posterior with_elastic_products""",
}

_SELDOM_USED = ("facies", "map", "monitors", "change")
"""Their sections come last."""
_PLAIN_TYPES = {float: "number", int: "integer", str: "text", bool: "true or false", Path: "file", date: "date"}
_LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def _one_line(text: str) -> str:
    return " ".join(text.replace("``", "`").split()).replace("|", r"\|")


def _table(heading: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


def _anchor(title: str) -> str:
    """GitHub and MkDocs agree on it."""
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def _is_block(kind: Any) -> bool:
    return inspect.isclass(kind) and issubclass(kind, BaseModel)


def _inner_blocks(kind: Any, path: str) -> Iterator[tuple[Block, str]]:
    if _is_block(kind):
        yield kind, path
    for argument in typing.get_args(kind):
        yield from _inner_blocks(argument, f"{path}.NAME" if typing.get_origin(kind) is dict else path)


def _places(block: Block, path: str) -> Iterator[tuple[Block, str]]:
    yield block, path
    if block is MethodSettings:
        yield from ((base, "") for base in SHARED_BLOCKS if issubclass(base, block) and base is not block)
        yield from ((method.settings, f"method: {name}") for name, method in seisbayes.METHODS.items())
    for key in sorted(block.model_fields, key=lambda key: not path and key in _SELDOM_USED):
        for inner, place in _inner_blocks(block.model_fields[key].annotation, f"{path}.{key}".lstrip(".")):
            yield from _places(inner, place)


def _remoteness(path: str) -> tuple[bool, int]:
    return path.startswith("monitors"), path.count(".")


def _nearest_paths(block: Block) -> list[str]:
    paths = [path for found, path in _places(seisbayes.Project, "") if found is block]
    return [path for path in paths if _remoteness(path) == min(map(_remoteness, paths))]


def blocks() -> dict[Block, str]:
    """Every block of the project file, with its title: the shortest path to it."""
    places = _places(seisbayes.Project, "")
    titles = {block: f"`{path}`" for block, path in places if path == _nearest_paths(block)[0]}
    return titles | SHARED_BLOCKS | {seisbayes.Project: "The top level"}


def _type(kind: Any, titles: dict[Block, str]) -> str:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Annotated:
        return _type(arguments[0], titles)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(dict.fromkeys(_type(option, titles) for option in arguments if option is not type(None)))
    if origin is typing.Literal:
        return ", ".join(f"`{value}`" for value in arguments)
    if origin is tuple and ... not in arguments:
        return f"({', '.join(_type(item, titles) for item in arguments)})"
    if origin in (list, tuple):
        return f"list of {_type(arguments[0], titles)}"
    if origin is dict:
        return f"{{{_type(arguments[0], titles).replace('text', 'NAME')}: {_type(arguments[1], titles)}}}"
    if _is_block(kind):
        return f"[block](#{_anchor(titles[kind])})"
    return "`FILE.py:NAME`" if hasattr(kind, "__get_pydantic_core_schema__") else _PLAIN_TYPES[kind]


def _limits(info: FieldInfo) -> str:
    ends = {key: getattr(rule, key) for rule in info.metadata for key in _LIMITS if hasattr(rule, key)}
    if ends.keys() == {"ge", "le"}:
        return f", {ends['ge']:g} to {ends['le']:g}"
    return "".join(f", {sign} {ends[key]:g}" for key, sign in _LIMITS.items() if key in ends)


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    value = info.get_default(call_default_factory=True)
    is_open = value is None or isinstance(value, BaseModel) or value in ([], {})
    return "" if is_open else f"`{json.dumps(value).replace(chr(34), '')}`"


def _own_words(block: Block) -> str:
    """The docstring without its examples, which are for Python."""
    return inspect.cleandoc(block.__doc__ or "").split("\n\nExamples\n")[0].replace("``", "`")


def _key_row(key: str, info: FieldInfo, titles: dict[Block, str]) -> list[str]:
    words = _one_line(info.description or "")
    return [f"`{key}`", _type(info.annotation, titles) + _limits(info), _default(info), words]


def project_reference() -> str:
    titles, parts = blocks(), []
    summaries = {method.settings: f"{method.summary}." for method in seisbayes.METHODS.values()}
    for block, title in titles.items():
        base = next((base for base in block.__mro__[1:] if base in SHARED_BLOCKS), None)
        shared = {key: info.description for key, info in base.model_fields.items()} if base else {}
        keys = [key for key, info in block.model_fields.items() if shared.get(key) != info.description]
        keys = [key for key in keys if not (block in summaries and key == "name")]
        # A block's own keys matter most, and those that say how a file is read come after them.
        keys.sort(key=lambda key: key not in inspect.get_annotations(block))
        is_inner = "." in title or (issubclass(block, MethodSettings) and block is not MethodSettings)
        parts += [f"{'###' if is_inner else '##'} {title}", summaries.get(block) or _own_words(block)]
        if others := _nearest_paths(block)[1:]:
            parts.append(f"The same keys serve {' and '.join(f'`{path}`' for path in others)}.")
        if keys:
            rows = [_key_row(key, block.model_fields[key], titles) for key in keys]
            parts.append(_table(["Key", "Type", "Default", "Meaning"], rows))
        if base:
            parts.append(f"It takes the keys of [{titles[base].replace('Any', 'any')}](#{_anchor(titles[base])}).")
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown(docstring: str) -> str:
    """From NumPy's style."""
    summary, *sections = re.split(r"\n(\w+)\n-{3,}\n", docstring.replace("``", "`"))
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{body.strip()}\n```")
        elif title == "Notes":
            parts.append(body.strip())
        else:
            items = re.findall(r"^(\S.*)((?:\n +.*)*)", body, re.MULTILINE)
            parts += [f"**{title}**", "\n".join(f"- `{name}`: {_one_line(text)}" for name, text in items)]
    return "\n\n".join(parts)


def _signature(name: str, function: Any) -> str:
    """From the source, where the annotations are short."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    assert isinstance(node, ast.FunctionDef)
    node.args.args = [argument for argument in node.args.args if argument.arg not in ("self", "cls")]
    constants = {key: value for key, value in inspect.unwrap(function).__globals__.items() if key.isupper()}
    for place, default in enumerate(node.args.defaults):
        if isinstance(constants.get(name_of := ast.unparse(default)), int | float | str):
            node.args.defaults[place] = ast.Constant(constants[name_of])
    arguments = re.sub(r"(?<=[\w\]])=", " = ", ast.unparse(node.args))
    returns = "" if node.name == "__init__" or not node.returns else f" -> {ast.unparse(node.returns)}".replace("'", "")
    if len(line := f"{name}({arguments}){returns}") > 88:
        line = f"{name}(\n    " + re.sub(r", (?=\w+: |\*)", ",\n    ", arguments) + f",\n){returns}"
    return f"```text\n{line}\n```"


def _attribute_words(body: list[ast.stmt]) -> dict[str, str]:
    """The strings that follow assignments."""
    words = {}
    for first, second in pairwise(body):
        if isinstance(first, ast.Assign | ast.AnnAssign) and isinstance(second, ast.Expr):
            target = first.targets[0] if isinstance(first, ast.Assign) else first.target
            words[ast.unparse(target)] = _one_line(ast.literal_eval(second.value))
    return words


def _constant_words(name: str) -> str:
    stub = Path(seisbayes.__file__).with_suffix(".pyi")
    imports = [node for node in ast.parse(stub.read_text("utf-8")).body if isinstance(node, ast.ImportFrom)]
    module = next(node.module for node in imports if name in [alias.name for alias in node.names])
    return _attribute_words(ast.parse(inspect.getsource(sys.modules[f"seisbayes.{module}"])).body).get(name, "")


def _api_entry(name: str, titles: dict[Block, str]) -> list[str]:
    thing = reduce(getattr, name.split("."), seisbayes)
    parts = [f"{'####' if '.' in name else '###'} `{name}`"]
    if inspect.isroutine(thing):
        return [*parts, _signature(name.rpartition(".")[2], thing), _markdown(inspect.getdoc(thing) or "")]
    if _is_block(thing):
        block = next(block for block in (thing, *thing.__subclasses__()) if block in titles)
        link = f"Its keywords are {'keys' if block is thing else 'among those'} of the [project file]"
        return [
            *parts,
            _markdown(inspect.cleandoc(thing.__doc__ or "")),
            f"{link}(project.md#{_anchor(titles[block])}).",
        ]
    if isinstance(thing, type):
        node = ast.parse(inspect.getsource(thing)).body[0]
        assert isinstance(node, ast.ClassDef)
        if any(getattr(member, "name", "") == "__init__" for member in node.body):
            parts.append(_signature(name, thing.__init__))
        attributes = "\n".join(f"- `{key}`: {words}" for key, words in _attribute_words(node.body).items())
        return [*parts, _markdown(ast.get_docstring(node) or ""), *filter(None, [attributes])]
    return [*parts, _markdown(inspect.getdoc(thing) or "") if isinstance(thing, property) else _constant_words(name)]


def api_reference() -> str:
    titles, parts = blocks(), []
    names = {group: listed.split() for group, listed in API_GROUPS.items()}
    if missing := set(seisbayes.__all__).difference(["figures"], *names.values()):
        raise ValueError(f"put {', '.join(sorted(missing))} in one of the API_GROUPS of {__file__}")
    for group, listed in names.items():
        parts.append(f"## {group}")
        for name in listed:
            if not all(entry := _api_entry(name, titles)):
                raise ValueError(f"give seisbayes.{name} a docstring")
            parts += entry
    rows = [
        [f"`{name}({', '.join(inspect.signature(figure).parameters)})`", _one_line(figure.__doc__.split("\n\n")[0])]
        for name, figure in inspect.getmembers(seisbayes.figures)
        if name.endswith("_figure")
    ]
    parts += ["## `figures`", _markdown(inspect.getdoc(seisbayes.figures) or ""), _table(["Function", "Draws"], rows)]
    return "\n\n".join(parts) + "\n"


def notebook() -> str:
    """A cell for each block of Python in the page, and one for the words between them."""
    page = (DOCS / "python.md").read_text("utf-8")
    page = re.sub(r"!\[.*\]\(.*\)\n+|.*\(tutorial\.ipynb\).*\n+", "", page)
    cells = []
    for number, text in enumerate(re.split(r"```python\n(.*?)```", page, flags=re.DOTALL)):
        kind = (
            {"cell_type": "code", "execution_count": None, "outputs": []} if number % 2 else {"cell_type": "markdown"}
        )
        if text.strip():
            cells.append(kind | {"id": f"cell-{number}", "metadata": {}, "source": text.strip().splitlines(True)})
    kernel = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    content = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def generated() -> dict[Path, str]:
    """What each file should hold."""
    parts = {DOCS / "project.md": project_reference(), DOCS / "api.md": api_reference()}
    pages = {file: f"{file.read_text('utf-8').split(MARKER)[0]}{MARKER}\n{part}" for file, part in parts.items()}
    return pages | {DOCS / "tutorial.ipynb": notebook()}


if __name__ == "__main__":
    for file, text in generated().items():
        file.write_text(text, encoding="utf-8", newline="\n")
