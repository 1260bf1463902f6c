"""YAML, loaded safely and within limits."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from seisbayes.formats.text import FilePath, foreign_line, quoted, read_bytes, read_text
from seisbayes.messages import InputError

MAX_YAML_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_ALIASES = 200
MAX_VALUES = 500_000
"""With every alias written out."""


_TAG = "tag:yaml.org,2002:"
_DECIMAL = re.compile(r"[-+]?\d[\d_]*$")
BACKSLASH_MEND = "put the path in single quotes, or write it with forward slashes"


@dataclass(frozen=True)
class Scalar:
    """A value that YAML takes for something other than what was typed. Only its place can tell which is meant."""

    typed: str
    value: Any
    """A number, a truth value or None; or text whose escapes were replaced."""
    line: int


class _Loader(yaml.SafeLoader):
    """The safe loader, with numbers read as people mean them."""


class _KeepingLoader(_Loader):
    """Gives a `Scalar` wherever the text as typed would be lost."""


class _Dumper(yaml.SafeDumper):
    """Quotes all text that `_Loader` would take for a number."""


# YAML 1.1 takes 1e-3 and 089 for text, 010 for eight and 12:30 for 750: no user means any of these.
for _kind in (_Loader, _Dumper):
    _kind.add_implicit_resolver(f"{_TAG}float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), [*"-+.0123456789"])
    _kind.add_implicit_resolver(f"{_TAG}int", _DECIMAL, [*"-+0123456789"])


def _number(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> float | str:
    if ":" in node.value:
        return str(node.value)
    if node.tag == f"{_TAG}float":
        return loader.construct_yaml_float(node)
    return int(node.value.replace("_", "")) if _DECIMAL.match(node.value) else loader.construct_yaml_int(node)


def _kept(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> Scalar | str:
    start, value = node.start_mark, _Loader.yaml_constructors[node.tag](loader, node)
    if not isinstance(value, str):
        return Scalar(node.value, value, start.line + 1)
    typed = str(start.buffer)[start.pointer : node.end_mark.pointer]
    return Scalar(typed, value, start.line + 1) if node.style == '"' and "\\" in typed else value


for _name in ("int", "float"):
    _Loader.add_constructor(_TAG + _name, _number)
for _name in ("int", "float", "bool", "null", "str"):
    _KeepingLoader.add_constructor(_TAG + _name, _kept)
for _name in ("timestamp", "value", "merge"):  # a date, = and <<
    _KeepingLoader.add_constructor(_TAG + _name, lambda _, node: node.value)


def _check_limits(path: FilePath, text: str) -> None:
    """Count on the stream of events, so that nothing is built before it is known to be small."""
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = aliases = 0
    for event in yaml.parse(text, _Loader):
        place = f"line {event.start_mark.line + 1}" if event.start_mark else ""
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(path, "an alias stands inside its own anchor", "write the values out", place)
            aliases += 1
            values += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        else:
            values += 1
        for count, limit, what in (
            (len(opened), MAX_DEPTH, "levels of nesting"),
            (aliases, MAX_ALIASES, "aliases"),
            (values, MAX_VALUES, "values, with its aliases written out"),
        ):
            if count > limit:
                raise InputError(path, f"the file has more than {limit} {what}", "simplify it", place)


def _check_keys(path: FilePath, node: yaml.Node | None) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(path, item)
    elif isinstance(node, yaml.MappingNode):
        seen: dict[str, int] = {}
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                line = key.start_mark.line + 1
                if key.value in seen:
                    cause = f"the key {quoted(key.value)} was given on line {seen[key.value]} already"
                    raise InputError(path, cause, "keep one of the two", f"line {line}")
                seen[key.value] = line
            _check_keys(path, value)


def _without_tabs(text: str) -> str:
    """Tabs as spaces, unless the indentation mixes the two and so could mean two things."""
    indents = set("".join(re.findall(r"^[ \t]+(?=[^\s#])", text, flags=re.MULTILINE)))
    return text if len(indents) > 1 else text.replace("\t", "  ")


def yaml_text(content: Any) -> str:
    """Writes plain data as YAML that `read_yaml` reads back unchanged."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True)


def read_yaml(path: FilePath) -> Any:
    """The plain data in a YAML file. A key given twice is an error."""
    return _read(path, _Loader)


def read_yaml_as_typed(path: FilePath) -> Any:
    """As `read_yaml`, but with dates as text, and a `Scalar` for each other value that is not the text as typed."""
    return _read(path, _KeepingLoader)


def _read(path: FilePath, loader_class: type[_Loader]) -> Any:
    # A table's numbers survive a wrong code page, but a project's names of files and wells do not.
    if line := foreign_line(read_bytes(path, limit=MAX_YAML_BYTES)):
        raise InputError(path, "its letters are in a code page that cannot be told", "save it as UTF-8", f"line {line}")
    text = _without_tabs(read_text(path, MAX_YAML_BYTES).replace("\u00a0", " "))
    try:
        _check_limits(path, text)
        loader = loader_class(text)
        root = loader.get_single_node()
        _check_keys(path, root)
        return None if root is None else loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause, mend = (
            f"this is not valid YAML: {error.problem}",
            "check the indentation, colons, brackets and quotes there",
        )
        if "escape" in f"{error.problem}":
            cause = "between double quotes a backslash starts an escape, so a Windows path cannot be read there"
            mend = BACKSLASH_MEND
        elif "\\t" in f"{error.problem}":
            mend = "use spaces in place of tabs"
        place = f"line {mark.line + 1}" if mark else ""
        raise InputError(path, cause, mend, place) from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError, OverflowError) as error:
        # PyYAML lets the errors of int(), date() and the like through.
        cause = f"a value is not valid YAML: {quoted(str(error))}"
        raise InputError(path, cause, "correct it, or put it in quotes") from None
