"""A digest of all that a compiled function is made from.

It is taken from the loaded objects and not from their files, which may have changed since they were imported.
"""

import hashlib
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(function: FunctionType, *others: Any) -> str:
    """Digests a function and every function, class and constant that it names, at any depth and in any file.

    Code is followed within seisbayes and the function's own package. That of other libraries counts only by its name,
    so give their versions among the ``others``.
    """
    packages, seen = {"seisbayes", function.__module__.partition(".")[0]}, set()

    def describe(value: Any, names: tuple[str, ...] = ()) -> Any:
        """The value as nested lists of text. ``names`` are those in the code that refers to it."""
        if isinstance(value, ModuleType | FunctionType | type):
            name = value.__name__ if isinstance(value, ModuleType) else f"{value.__module__}.{value.__qualname__}"
            names = _names(value.__code__) if isinstance(value, FunctionType) else names
            if name.partition(".")[0] not in packages or (value, names) in seen:
                return name
            seen.add((value, names))
            return [name, describe(_parts(value, names), names)]
        if isinstance(value, tuple | list):
            return [getattr(value, "_fields", ()), *(describe(item, names) for item in value)]
        parts = _parts(value, names)
        return repr(value) if parts is None else describe(parts, names)

    return hashlib.sha256(repr(describe((function, others))).encode()).hexdigest()[:20]


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code names, with those of the functions inside it."""
    return sum((_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)), code.co_names)


def _parts(value: Any, names: tuple[str, ...]) -> Any:
    """What a value is made from; None if its ``repr`` says all."""
    match value:
        case FunctionType():
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            read = [value.__globals__.get(name) for name in names]
            return value.__code__, value.__defaults__, value.__kwdefaults__, cells, read
        case CodeType():
            return value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, value.co_varnames
        case ModuleType():
            return [vars(value).get(name) for name in names]
        case type() if issubclass(value, tuple):  # compiled code cannot call a named tuple's methods
            return getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
        case type():
            return value.__bases__, vars(value).copy()
        case dict():
            return list(value.items())
        case set() | frozenset():
            return sorted(map(repr, value))
        case np.ndarray():
            return value.dtype, value.shape, value.tobytes()
        case property():
            return [value.fget]
    # Numba's type of a tuple: its repr leaves out the order of the fields.
    if hasattr(value, "types"):
        return getattr(value, "instance_class", None), value.types
    # A kernel or an intrinsic.
    return (value.__wrapped__, getattr(value, "targetoptions", None)) if hasattr(value, "__wrapped__") else None
