"""A user's own Python function in a project: how it is named, stored and found."""

import inspect
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic_core import core_schema

from seisbayes.messages import InputError
from seisbayes.physics import user_code
from seisbayes.settings import suggestion

IN_A_SCRIPT = "<script>"
"""Stands for the file of a function that no file can give back, such as a lambda."""


class UserFunction:
    """A callable, or the ``name`` of one in a ``file`` that is not run until `user_code.allow`."""

    block: ClassVar[str]
    key: ClassVar[str]
    """Where a project holds it."""
    role: ClassVar[str]
    example: ClassVar[str]
    again: ClassVar[str]
    """For messages: what it is, how one is named, and how a script gives it back."""

    def __init__(self, name: str, file: Path | None = None, given: Callable[..., Any] | None = None) -> None:
        self.name, self.file, self.given = name, file, given

    @classmethod
    def of(cls, value: Any) -> Self:
        """Makes one from a callable, ``file.py:name``, or the ``file`` and ``name`` that a dump gives."""
        if isinstance(value, cls):
            return value
        if callable(value):
            return cls(getattr(value, "__name__", type(value).__name__), given=value)
        if isinstance(value, dict) and set(value) == {"file", "name"}:
            value = f"{value['file']}:{value['name']}"
        file, _, name = value.rpartition(":") if isinstance(value, str) else ("", "", "")
        if file == IN_A_SCRIPT:
            return cls(name)
        if not (file.lower().endswith(".py") and name.isidentifier()):
            raise ValueError(f"{str(value)[:60]} names no function; give its file and name, as in {cls.example}")
        return cls(name, Path(file))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        def dumped(function: "UserFunction", info: core_schema.SerializationInfo) -> Any:
            if function.file is not None:
                return {"file": function.file, "name": function.name}
            return f"{function.name} at {id(function.given)}" if info.mode_is_json() else function

        serialization = core_schema.plain_serializer_function_ser_schema(dumped, info_arg=True)
        return core_schema.no_info_plain_validator_function(cls.of, serialization=serialization)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFunction) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles it without its loaded code: another process must be allowed that too."""
        return type(self), (self.name, self.file, self.given)

    def __repr__(self) -> str:
        return f"{self.file}:{self.name}" if self.file else f"function {self.name}"

    @property
    def _identity(self) -> tuple[str, Path | None, int]:
        return self.name, self.file, id(self.given)

    @property
    def home(self) -> Path | None:
        """A file that gives the function back when it is loaded, without running a whole script."""
        module = inspect.getmodule(self.given) if self.given else None
        if module is None or getattr(module, self.name, None) is not self.given:
            return self.file
        file = Path(getattr(module, "__file__", None) or "").resolve()
        if file.suffix != ".py" or not file.is_file():
            return None
        is_guarded = re.search(rb"^if __name__ *== *.__main__.", file.read_bytes(), re.MULTILINE)
        is_at_top = re.search(rb"^def +%b\b" % self.name.encode(), file.read_bytes(), re.MULTILINE)
        return file if module.__name__ != "__main__" or (is_guarded and is_at_top) else None

    @cached_property
    def code(self) -> user_code.LoadedCode:
        """The loaded file. It is kept, so that editing the file does not break a run that has begun."""
        if self.file is None:
            mend = f"name it as {self.example}, or {self.again}"
            cause = f"'{self.name}' was given by a script"
            raise InputError(self.block, cause, mend, self.key, key=(self.block, self.key))
        if (code := user_code.loaded(self.file)) is None:
            mend = "if you trust it, add --run-code to the command, or pass run_code=True to load_project"
            raise InputError(self.file, f"the project's {self.role} is Python code, which is not run unasked", mend)
        return code

    @cached_property
    def _function(self) -> Callable[..., Any]:
        if self.given is not None:
            return self.given
        names = vars(self.code.module)
        if not callable(names.get(self.name)):
            own = [name for name, value in names.items() if getattr(value, "__module__", "") == names["__name__"]]
            mend = suggestion(self.name, own) if own else "define it"
            raise InputError(str(self.file), f"it has no function '{self.name}'", mend)
        return names[self.name]
