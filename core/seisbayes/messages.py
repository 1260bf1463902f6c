"""What the user is told: errors in the input, and notes on what was guessed or is doubtful."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import Literal

Key = tuple[str | int, ...]
"""The way to a value in a project, such as ``("wells", 0, "logs", "file")``."""

_BLOCKS: dict[object, Key] = {"project": (), "zone": ("zone",), "rock_physics": ("rock_physics",)}
"""The keys of the sources that are the project or a block of it. A place in one of them is a dotted key."""


class InputError(ValueError):
    """Input that cannot be used. The command line prints it and exits with 2.

    Parameters
    ----------
    source
        The file, or the named thing, that is at fault.
    cause, mend
        What is wrong and what to do about it, each without a full stop.
    place
        Where in the source: a line, a curve, a trace or a dotted project key. A key may be given as a tuple.
    key
        The way to the project's value that is to be mended, such as ``("wells", 0, "logs", "file")``, by which a form
        finds its field. It is no part of the text. A well may stand in it by its name, and ``("out",)`` and
        ``("scheduler",)`` are those arguments of `run`. By default it is the place, if that is a key; or else empty.
    """

    is_of_a_value: bool
    """Whether the source and the place say no more than the key does, as they name no file or well."""

    def __init__(self, source: str | PathLike[str], cause: str, mend: str, place: str | Key = "", *, key: Key = ()):
        self._has_whole_key = bool(key) or source in _BLOCKS
        self.is_of_a_value = source in _BLOCKS or isinstance(place, tuple)
        if isinstance(place, tuple):
            parts, place = place, "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in place).lstrip(".")
        else:
            parts = tuple(int(at) if at.isdecimal() else at for at in re.findall(r"\w+", str(place)))
        self.key = key or ((*_BLOCKS.get(source, ()), *parts) if self.is_of_a_value else ())
        super().__init__(str(source), cause, mend, place)
        self.source, self.cause, self.mend, self.place = str(source), cause, mend, place

    def __str__(self) -> str:
        where = f"{self.source}, {self.place}" if self.place else self.source
        return f"{where}: {self.cause}. {self.mend[:1].upper()}{self.mend[1:]}."


@contextmanager
def at_key(*key: str | int) -> Iterator[None]:
    """Says where in the project the fault lies, if an `InputError` or a validator's `ValueError` is raised within.

    A reader knows its file, but not where the project names it; so wrap the reading of each entry in this. Nested
    uses add up, from the outermost. An error that was raised with a whole key of its own keeps that.
    """
    try:
        yield
    except ValueError as error:
        if not getattr(error, "_has_whole_key", False):
            vars(error)["key"] = (*key, *getattr(error, "key", ()))
        raise


@dataclass(frozen=True)
class Note:
    """One or two sentences for the report. A ``check`` asks the user to look at something."""

    subject: str
    text: str
    level: Literal["info", "check"] = "info"
