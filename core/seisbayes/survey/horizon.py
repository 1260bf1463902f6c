"""A picked time surface."""

from dataclasses import dataclass

from seisbayes.arrays import Array
from seisbayes.messages import Note


@dataclass(frozen=True, eq=False)
class Horizon:
    """The defined picks of a horizon, as flat arrays, placed by line numbers, coordinates or both."""

    name: str
    twt_ms: Array
    inline: Array | None = None
    xline: Array | None = None
    x: Array | None = None
    y: Array | None = None
    notes: tuple[Note, ...] = ()
