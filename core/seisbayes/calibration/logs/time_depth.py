"""Converts a well's depths to two-way time, and the zone's times to depth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.integrate import cumulative_trapezoid

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.settings import Settings
from seisbayes.survey import Well, WellLogs

_PICKING_ERROR_MS = 0.7
"""The standard error of a checkshot's two-way time. A judgement: a fraction of a sample. With less, the drift follows
each pick; with more, it tends to a straight line."""
_DRIFT_MS_PER_ROOT_M = 0.15
"""How fast the drift may wander: 1.5 ms in 100 m. A judgement: about 2% of the time through that much rock."""
_SUSPECT_DRIFT, _SUSPECT_DRIFT_MS = 0.1, 2
"""A drift of more than this share of the time, plus this much, gets a warning. A judgement: dispersion and bad hole
explain a few percent, and picking errors the rest over a short log."""
_MOST_LEVELS = 1000
"""Checkshots are thinned to this many: a time-depth log has too many for the dense solve of the drift."""
_END_PARTS = 5
"""A curve is extrapolated with the slope of its outer fifth. A judgement: less follows one bed, and more ignores
compaction."""
_WATER_M_S = 1500.0
"""The speed of sound in water. With nothing else known, the rock above the logs is taken as half way to theirs."""
_NEAREST_M = 10
"""Softens the inverse squared distance, so that it is finite at a well. A judgement: less than a bin."""


@dataclass(frozen=True, eq=False)
class TimedWell:
    """A well with a place and a time for each log sample."""

    well: Well
    x: Array
    y: Array
    tvdss_m: Array
    twt_ms: Array
    """Never decreasing; it includes ``shift_ms`` and ``stretch_ms``."""
    shift_ms: float = 0.0
    in_hole: bool = False
    """Whether it meets the zone where the horizons are bridged. It calibrates there, but is no part of the result."""
    stretch_ms: Array | float = 0.0
    """What stretching and squeezing has added to each sample's time, beyond the bulk shift."""
    sonic_ms: Array | None = None
    """The integrated sonic, from the first checkshot within the logs. None if the well has no sonic."""

    @property
    def name(self) -> str:
        return self.well.name

    def with_logs(self, logs: WellLogs) -> Self:
        """Copies the well, with other curves at the same depths."""
        return replace(self, well=replace(self.well, logs=logs))

    def shifted_to(self, shift_ms: float) -> Self:
        """Copies the well, with this bulk shift in place of its own."""
        return replace(self, twt_ms=self.twt_ms + (shift_ms - self.shift_ms), shift_ms=shift_ms)

    @property
    def untied_ms(self) -> Array:
        """The times before any shift or stretch."""
        return self.twt_ms - self.shift_ms - self.stretch_ms

    def time_at(self, md_m: Array) -> Array:
        """Converts measured depths to two-way times; NaN beyond the logs."""
        return np.interp(md_m, self.well.logs.md_m, self.twt_ms, left=np.nan, right=np.nan)

    def stretched(self, md_m: Array, added_ms: Array) -> Self:
        """Copies the well, with these times added at these depths in place of its own stretch.

        Between two of the depths all velocities change by one share. Beyond the first and the last they do not change.
        """
        untied_ms = self.untied_ms
        at_ms = np.interp(md_m, self.well.logs.md_m, untied_ms)
        twt_ms = np.maximum.accumulate(untied_ms + np.interp(untied_ms, at_ms, added_ms))
        return replace(self, twt_ms=twt_ms + self.shift_ms, stretch_ms=twt_ms - untied_ms)


def put_in_time(well: Well) -> TimedWell:
    """Integrates the sonic over vertical depth, and corrects its drift to the checkshots.

    Only the times are corrected. The velocities stay as logged, so that the checkshots' picking errors make
    no reflectors. With no sonic the times are the checkshots' alone. With no checkshots they are the sonic's alone,
    and only a guess until a project gives them a start.
    """
    x, y, tvdss_m = well.path.at(well.logs.md_m)
    depth_m = np.maximum.accumulate(tvdss_m)
    slowness = 2000 / well.logs.curves.get("vp", np.full(len(depth_m), np.nan))
    has_sonic = bool(np.isfinite(slowness).any())
    if well.has_checkshots and has_sonic:
        twt_ms, sonic_ms, note = _by_sonic_and_checkshots(well, depth_m, slowness)
    elif has_sonic:
        sonic_ms, note = _by_sonic(well, depth_m, slowness)
        twt_ms = sonic_ms
    elif well.has_checkshots:
        twt_ms, sonic_ms = extrapolate(depth_m, *checkshot_levels(well)), None
        note = Note(well.name, "It has no sonic, so its times are interpolated between its checkshots.")
    else:
        raise InputError(f"well {well.name}", "it has neither checkshots nor a sonic to put it in time", "give either")
    noted = replace(well, logs=replace(well.logs, notes=(*well.logs.notes, note)))
    return TimedWell(noted, x, y, tvdss_m, twt_ms, sonic_ms=sonic_ms)


def _by_sonic_and_checkshots(well: Well, depth_m: Array, slowness: Array) -> tuple[Array, Array, Note]:
    shot_depth_m, shot_ms = checkshot_levels(well)
    middles_m = (shot_depth_m[1:] + shot_depth_m[:-1]) / 2
    shot_slowness = np.interp(depth_m, middles_m, np.diff(shot_ms) / np.diff(shot_depth_m))
    sonic_ms = cumulative_trapezoid(np.where(np.isnan(slowness), shot_slowness, slowness), depth_m, initial=0)

    seen = (shot_depth_m >= depth_m[0]) & (shot_depth_m <= depth_m[-1])
    levels_m = shot_depth_m[seen][:: seen.sum() // _MOST_LEVELS + 1]
    if not seen.any():
        # The logs lie between two levels, or beyond the last: anchor the end that is nearest to one.
        ends_m = depth_m[[0, -1]]
        levels_m = ends_m[[np.argmin(np.abs(ends_m[:, None] - shot_depth_m).min(axis=1))]]
    picked_ms = extrapolate(levels_m, shot_depth_m, shot_ms)
    drift_ms = _smooth_drift(levels_m, picked_ms - np.interp(levels_m, depth_m, sonic_ms))
    twt_ms = np.maximum.accumulate(sonic_ms + np.interp(depth_m, levels_m, drift_ms))

    span_ms = np.ptp(np.interp(levels_m, depth_m, twt_ms))
    total_ms = drift_ms[-1] - drift_ms[0]
    text = f"Sonic drift of {total_ms:+.1f} ms over {span_ms:.0f} ms corrected to {seen.sum()} checkshot levels."
    if abs(total_ms) > _SUSPECT_DRIFT * span_ms + _SUSPECT_DRIFT_MS:
        mend = "check the units of both, and one-way against two-way time"
        note = Note(well.name, f"{text} That is a lot: {mend}.", "check")
    elif not seen.any():
        note = Note(well.name, "No checkshot lies within the logs, so their times are extrapolated.", "check")
    else:
        note = Note(well.name, text)
    return twt_ms, sonic_ms + drift_ms[0], note


def _by_sonic(well: Well, depth_m: Array, slowness: Array) -> tuple[Array, Note]:
    md_m, logged = well.logs.md_m, np.isfinite(slowness)
    sonic_ms = cumulative_trapezoid(np.interp(md_m, md_m[logged], slowness[logged]), depth_m, initial=0)
    if well.sonic_start is None:
        above_ms = 2000 * depth_m[0] / ((_WATER_M_S + 2000 / np.median(slowness[logged])) / 2)
        text = "It has no checkshots, so its times are a guess until a project anchors its sonic."
        return sonic_ms + above_ms, Note(well.name, text, "check")
    start_m, start_ms = well.sonic_start
    text = f"It has no checkshots, so its sonic is integrated from {start_ms:.0f} ms at {start_m:.0f} m MD."
    return sonic_ms + start_ms - np.interp(start_m, md_m, sonic_ms), Note(well.name, text)


def checkshot_levels(well: Well) -> tuple[Array, Array]:
    """The checkshots' depths below sea level, where they deepen, and their times."""
    shots = well.checkshots
    # Measured depth shares its datum with the logs, whatever the two files assume of sea level.
    depth_m = shots.tvdss_m if shots.md_m is None else well.path.at(shots.md_m)[2]
    assert depth_m is not None
    deeper = np.r_[True, depth_m[1:] > np.maximum.accumulate(depth_m)[:-1] + 1e-3]
    if deeper.sum() < 2:
        raise InputError(f"well {well.name}", "its checkshots have fewer than two levels", "give at least two")
    return depth_m[deeper], shots.twt_ms[deeper]


def _smooth_drift(levels_m: Array, drift_ms: Array) -> Array:
    """The likeliest random walk, about a steady drift, through picks that have errors."""
    steps = np.diff(np.eye(len(levels_m)), axis=0) / np.sqrt(np.diff(levels_m))[:, None]
    stiffness = (_PICKING_ERROR_MS / _DRIFT_MS_PER_ROOT_M) ** 2
    line_ms = np.interp(levels_m, levels_m[[0, -1]], drift_ms[[0, -1]])
    return line_ms + np.linalg.solve(np.eye(len(levels_m)) + stiffness * steps.T @ steps, drift_ms - line_ms)


def extrapolate(at: Array, positions: Array, values: Array) -> Array:
    """Interpolates linearly, and carries on beyond each end with the slope of the outer fifth."""
    margin = (positions[-1] - positions[0]) / _END_PARTS
    inner = np.interp([positions[0] + margin, positions[-1] - margin], positions, values)
    before, after = np.minimum(at - positions[0], 0), np.maximum(at - positions[-1], 0)
    beyond = (before * (inner[0] - values[0]) + after * (values[-1] - inner[1])) / margin
    return np.interp(at, positions, values) + beyond


class TimeDepthTable(Settings):
    """One relation for the whole survey, in place of the wells'."""

    twt_ms: list[float] = Field(min_length=2)
    """Two-way times, rising."""
    depth_m: list[float]
    """Below sea level."""

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if len(self.twt_ms) != len(self.depth_m) or np.any(np.diff([self.twt_ms, self.depth_m]) <= 0):
            raise ValueError("it is no table of time against depth; give two ascending lists of one length")
        return self

    def depth_at(self, twt_ms: Array) -> Array:
        """Converts two-way times to depths below sea level."""
        return extrapolate(twt_ms, np.array(self.twt_ms), np.array(self.depth_m))


def depth_from_wells(wells: Sequence[TimedWell], x: Array, y: Array, twt_ms: Array) -> Array:
    """Converts times to depth below sea level by each well's own relation, weighted by inverse squared distance."""
    total, weights = np.zeros(twt_ms.shape), np.zeros(np.shape(x))
    # Each trace's own time, so that a cell's depth is the same in every tile.
    middle_ms = twt_ms.mean(axis=0) if twt_ms.ndim > np.ndim(x) else twt_ms
    for well in wells:
        well_x, well_y = (np.interp(middle_ms, well.twt_ms, along) for along in (well.x, well.y))
        weight = 1 / ((x - well_x) ** 2 + (y - well_y) ** 2 + _NEAREST_M**2)
        total += weight * extrapolate(twt_ms, well.twt_ms, np.maximum.accumulate(well.tvdss_m))
        weights += weight
    return total / weights
