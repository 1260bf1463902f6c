"""Reads each value of a project file as its key wants it: ``007`` is a well's name as typed, and a seed of 7."""

import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from seisbayes.formats.yaml_files import BACKSLASH_MEND, Scalar
from seisbayes.messages import InputError, Key
from seisbayes.physics.user_function import UserFunction
from seisbayes.project.wells import CheckshotFile
from seisbayes.project.zone import Bound

_ESCAPES = {"n": "a line end", "r": "a line end", "t": "a tab"} | dict.fromkeys("0abefvNLP_", "another character")
"""What YAML makes of a backslash and these letters. No file's name holds any of it."""
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")


def as_schema_wants(given: Any, annotation: Any, file: Path, key: Key = ()) -> Any:
    """Plain data from that of `read_yaml_as_typed`, for a value of this type. The keys of a block are always text."""
    kinds = _alternatives(annotation)
    if isinstance(given, dict):
        named = {_text(name) if isinstance(name, Scalar) else name: value for name, value in given.items()}
        return {n: as_schema_wants(value, _type_under(kinds, n), file, (*key, n)) for n, value in named.items()}
    if isinstance(given, list):
        return [as_schema_wants(value, _type_under(kinds, n), file, (*key, n)) for n, value in enumerate(given)]
    if not isinstance(given, Scalar):
        return given
    if isinstance(given.value, str):
        if any(map(_names_a_file, kinds)):
            _refuse_escapes(given, file, key)
        return given.value
    return given.typed if _is_text(given, kinds) else given.value


def _text(scalar: Scalar) -> str:
    return scalar.value if isinstance(scalar.value, str) else scalar.typed


def _alternatives(annotation: Any) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _alternatives(arguments[0])
    if origin in (Union, UnionType):
        return [kind for option in arguments for kind in _alternatives(option)]
    return [type(value) for value in arguments] if origin is Literal else [annotation]


def _is_a(kind: Any, base: type) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, base)


def _type_under(kinds: list[Any], step: str | int) -> Any:
    """The type of a block's value or of a list's entry; `Any` if the schema does not say."""
    for kind in kinds:
        if isinstance(step, int) and get_origin(kind) in (list, tuple):
            return get_args(kind)[min(step, len(get_args(kind)) - 1)]
        if isinstance(step, str) and get_origin(kind) is dict:
            return get_args(kind)[1]
        if _is_a(kind, BaseModel) and step in kind.model_fields:
            return kind.model_fields[step].annotation
    return Any


def _names_a_file(kind: Any) -> bool:
    """Whether text here is a path. A file's name alone may stand for a block that is about one file."""
    if _is_a(kind, BaseModel):
        return kind is Bound or ("file" in kind.model_fields and kind.model_fields["file"].is_required())
    return kind is Path or _is_a(kind, UserFunction)


def _is_text(scalar: Scalar, kinds: list[Any]) -> bool:
    takes_text = str in kinds or any(map(_names_a_file, kinds))
    if scalar.value is None:  # `null` leaves out what may be left out, and is otherwise a word like any other
        is_word = scalar.typed not in ("", "~")
        # The first release required checkshots, so there too NULL names a file.
        keeps_capitals = str in kinds or Path in kinds or CheckshotFile in kinds
        return takes_text and is_word and (NoneType not in kinds or (scalar.typed != "null" and keeps_capitals))
    if isinstance(scalar.value, bool):  # or `no` would pass for the number 0
        return bool not in kinds and Any not in kinds
    if not takes_text or Bound in kinds:  # a bare number there is a time
        return False
    if float in kinds:
        return not _PLAIN_NUMBER.fullmatch(scalar.typed)
    return not (int in kinds and isinstance(scalar.value, int) and str(scalar.value) == scalar.typed)


def _refuse_escapes(scalar: Scalar, file: Path, key: Key) -> None:
    for letter in re.findall(r"\\(.)", scalar.typed):
        if letter in _ESCAPES:
            cause = f"between double quotes, the \\{letter} of the path {scalar.typed} is read as {_ESCAPES[letter]}"
            raise InputError(file, cause, BACKSLASH_MEND, f"line {scalar.line}", key=key)
