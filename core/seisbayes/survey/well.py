"""A well as it was measured: logs, path, checkshots and tops, all in depth."""

from dataclasses import dataclass, field

import numpy as np

from seisbayes.arrays import Array
from seisbayes.messages import Note


@dataclass(frozen=True, eq=False)
class WellLogs:
    """Curves on ascending measured depth, named and scaled as in `QUANTITIES`, NaN where undefined."""

    md_m: Array
    curves: dict[str, Array]
    derived: dict[str, Array] = field(default_factory=dict)
    """For a curve that was computed in whole or part, which samples were."""
    head: dict[str, float] = field(default_factory=dict)
    """Those of ``x``, ``y`` and ``kb_m`` that the file's header gives."""
    notes: tuple[Note, ...] = ()
    depth_unit_m: float = 1.0
    """Metres in one unit of the file's depths. ``md_m`` is in metres."""
    well_name: str = ""
    """The well's name in the file's header, as typed; empty where it gives none."""


@dataclass(frozen=True, eq=False)
class WellPath:
    """Stations on ascending measured depth. ``tvdss_m`` is below sea level, positive downwards."""

    md_m: Array
    x: Array
    y: Array
    tvdss_m: Array
    notes: tuple[Note, ...] = ()

    @classmethod
    def vertical(cls, x: float, y: float, kb_m: float) -> "WellPath":
        md_m = np.array([0.0, 1000.0])
        return cls(md_m, np.full(2, x), np.full(2, y), md_m - kb_m)

    def at(self, md_m: Array) -> tuple[Array, Array, Array]:
        """x, y and depth below sea level. The hole is vertical above the survey and straight below it."""
        above = np.minimum(md_m - self.md_m[0], 0)
        below = np.maximum(md_m - self.md_m[-1], 0) / (self.md_m[-1] - self.md_m[-2])
        x, y, tvdss_m = (
            np.interp(md_m, self.md_m, values) + below * (values[-1] - values[-2])
            for values in (self.x, self.y, self.tvdss_m)
        )
        return x, y, tvdss_m + above

    def md_at(self, tvdss_m: Array) -> Array:
        """The measured depth at which the hole first reaches each depth below sea level."""
        md_m = np.r_[self.md_m[0] - 1e4, self.md_m, self.md_m[-1] + 1e4]
        return np.interp(tvdss_m, np.maximum.accumulate(self.at(md_m)[2]), md_m)


@dataclass(frozen=True, eq=False)
class Checkshots:
    """Two-way times at distinct, ascending levels, given as measured depth, depth below sea level or both."""

    twt_ms: Array
    md_m: Array | None = None
    tvdss_m: Array | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Tops:
    """The named levels of one well, from the top down."""

    names: tuple[str, ...]
    md_m: Array | None = None
    tvdss_m: Array | None = None
    twt_ms: Array | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    logs: WellLogs
    path: WellPath
    checkshots: Checkshots
    """They have no level if the well has none."""
    blind: bool = False
    """Used for nothing but the comparison."""
    trace: tuple[int, int] | None = None
    """The inline and crossline to tie to, in place of the traces along the path."""
    tops: Tops = field(default_factory=lambda: Tops((), np.empty(0)))
    """Each has its measured depth."""
    trace_offset: tuple[int, int] = (0, 0)
    """Added to the inline and crossline numbers of its traces."""
    reach_m: float = 0.0
    """How far from a 2D line it may run, and still be projected onto it."""
    sonic_start: tuple[float, float] | None = None
    """With no checkshots: a measured depth and its rough two-way time, from which the sonic is integrated."""

    @property
    def has_checkshots(self) -> bool:
        return len(self.checkshots.twt_ms) > 0
