"""What the user is told: errors in the input, and notes on what was guessed or is doubtful."""

from dataclasses import dataclass
from os import PathLike
from typing import Literal


class InputError(ValueError):
    """Input that cannot be used. The command line prints it and exits with 2.

    Parameters
    ----------
    source
        The file, or the named thing, that is at fault.
    cause, mend
        What is wrong and what to do about it, each without a full stop.
    place
        Where in the source: a line, a curve, a trace or a dotted project key.
    """

    def __init__(self, source: str | PathLike[str], cause: str, mend: str, place: str = "") -> None:
        super().__init__(str(source), cause, mend, place)
        self.source, self.cause, self.mend, self.place = str(source), cause, mend, place

    def __str__(self) -> str:
        where = f"{self.source}, {self.place}" if self.place else self.source
        return f"{where}: {self.cause}. {self.mend[:1].upper()}{self.mend[1:]}."


@dataclass(frozen=True)
class Note:
    """One or two sentences for the report. A ``check`` asks the user to look at something."""

    subject: str
    text: str
    level: Literal["info", "check"] = "info"
