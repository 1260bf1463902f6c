"""Averages logs into the cells that a well passes through."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.survey import RESERVOIR, Geometry, Zone

_LEAST_LOGGED_SHARE = 0.6
"""A cell needs logs over this share of its time. A judgement: with under half, it could be another bed's value."""
CELLS_A_SAMPLE = 3.0
"""Neighbouring cells are alike, so about this many count as one independent sample. A judgement: it is what a
correlation of 0.5 between neighbours gives, (1 + 0.5) / (1 - 0.5). With fewer, estimates would be too sure."""


@dataclass(frozen=True, eq=False)
class WellCells:
    """A well's logs in cells at some times below the zone's top. Curves are NaN off the logs and off the survey."""

    name: str
    below_top_ms: Array
    inline_index: Array
    xline_index: Array
    x: Array
    y: Array
    twt_ms: Array
    layer_ms: Array
    depth_m: Array
    md_m: Array
    in_zone: Array
    curves: dict[str, Array]
    derived: dict[str, Array]
    """For a curve that was computed in whole or part, the share of each cell that was."""
    in_hole: Array | bool = False
    """The cells that count although the horizons do not define them."""

    @property
    def place(self) -> tuple[float, float]:
        """x and y in the middle of the zone."""
        middle_ms = self.below_top_ms[self.in_zone].sum() / max(self.in_zone.sum(), 1)
        middle = np.argmin(np.abs(self.below_top_ms - middle_ms))
        return float(self.x[middle]), float(self.y[middle])

    def within(self, inline_part: slice, xline_part: slice, shape: tuple[int, ...]) -> "WellCells":
        """Re-indexes the cells on a part of the zone, of this shape; those beyond it or in a hole become undefined."""
        i, j = self.inline_index - (inline_part.start or 0), self.xline_index - (xline_part.start or 0)
        kept = (i >= 0) & (i < shape[0]) & (j >= 0) & (j < shape[1]) & np.logical_not(self.in_hole)
        return replace(
            self,
            inline_index=np.clip(i, 0, shape[0] - 1),
            xline_index=np.clip(j, 0, shape[1] - 1),
            in_zone=self.in_zone & kept,
            curves={name: np.where(kept, values, np.nan) for name, values in self.curves.items()},
        )

    def derived_share(self, name: str) -> Array:
        """The share of each cell in which a curve was computed, not measured."""
        return self.derived.get(name, np.zeros(len(self.twt_ms)))


def traces_under(well: TimedWell, geometry: Geometry, twt_ms: Array) -> tuple[Array, Array, Array]:
    """Finds the inline and crossline index of the well's trace at some times, and whether it is on the survey."""
    if well.well.trace is not None:
        inlines, xlines = (np.full(len(twt_ms), number) for number in well.well.trace)
        is_near = np.ones(len(twt_ms), bool)
    else:
        i, j, distance_m = geometry.nearest(*(np.interp(twt_ms, well.twt_ms, c) for c in (well.x, well.y)))
        inlines, xlines = geometry.inlines[i], geometry.xlines[j]
        is_near = distance_m <= max(np.hypot(*geometry.spacing_m), well.well.reach_m)
    inlines, xlines = inlines + well.well.trace_offset[0], xlines + well.well.trace_offset[1]
    i, j = _nearest_line(geometry.inlines, inlines), _nearest_line(geometry.xlines, xlines)
    return i, j, is_near & (geometry.inlines[i] == inlines) & (geometry.xlines[j] == xlines)


def _nearest_line(lines: Array, numbers: Array) -> Array:
    return np.searchsorted((lines[1:] + lines[:-1]) / 2, numbers)


def upscale(well: TimedWell, zone: Zone, below_top_ms: Array) -> WellCells:
    """Averages the logs in evenly spaced cells: by Backus for the velocities, and by volume for the rest."""
    # Start from where the hole first gets this far below the top: a horizontal leg may run on under other tops.
    stations_ms = np.linspace(well.twt_ms[0], well.twt_ms[-1], 100)
    i, j, _ = traces_under(well, zone.geometry, stations_ms)
    reached_ms = np.maximum.accumulate(stations_ms - zone.top_ms[i, j])
    first = np.minimum(np.searchsorted(reached_ms, below_top_ms), len(stations_ms) - 2)
    twt_ms = zone.top_ms[i[first], j[first]] + below_top_ms
    for _ in range(4):  # a cell's time depends on its trace, and a deviated well's trace on the time
        i, j, on_survey = traces_under(well, zone.geometry, twt_ms)
        twt_ms = zone.top_ms[i, j] + below_top_ms
    half_ms = (below_top_ms[1] - below_top_ms[0]) / 2
    depth_m = np.maximum.accumulate(well.tvdss_m)

    def integral(values: Array, over: Array) -> Array:
        running = cumulative_trapezoid(values, over, initial=0)
        return np.interp(twt_ms + half_ms, well.twt_ms, running) - np.interp(twt_ms - half_ms, well.twt_ms, running)

    def average(values: Array, weights: Array | float = 1.0) -> Array:
        defined = np.isfinite(values * weights)
        logged = on_survey & (integral(1.0 * defined, well.twt_ms) >= 2 * half_ms * _LEAST_LOGGED_SHARE)
        total, weight = (integral(np.where(defined, terms, 0), depth_m) for terms in (values * weights, weights))
        return np.where(logged, total / np.where(weight > 0, weight, np.nan), np.nan)

    logs = well.well.logs
    curves = {name: average(values) for name, values in logs.curves.items()}
    for name in {"sw", "sg"} & curves.keys() if "porosity" in curves else ():
        curves[name] = average(logs.curves[name], logs.curves["porosity"] + 1e-6)
    for name in {*RESERVOIR, "sg"} & curves.keys():
        curves[name] = np.abs(np.round(curves[name], 8))  # a cell that is wet throughout must be exactly 1
    if "density" in curves:
        for name in {"vp", "vs"} & curves.keys():
            compliance = average(1 / (logs.curves["density"] * logs.curves[name] ** 2))
            backus = (compliance * curves["density"]) ** -0.5
            curves[name] = np.where(np.isnan(backus), curves[name], backus)
    thickness_ms = zone.thickness_ms[i, j]
    return WellCells(
        well.name,
        below_top_ms,
        i,
        j,
        zone.geometry.x[i, j],
        zone.geometry.y[i, j],
        twt_ms,
        zone.layer_ms(twt_ms, zone.top_ms[i, j], thickness_ms),
        np.interp(twt_ms, well.twt_ms, depth_m, left=np.nan, right=np.nan),
        np.interp(twt_ms, well.twt_ms, logs.md_m, left=np.nan, right=np.nan),
        (below_top_ms >= 0) & (below_top_ms <= thickness_ms + 1e-6) & (zone.defined[i, j] | well.in_hole) & on_survey,
        curves,
        {name: np.nan_to_num(average(1.0 * mask), nan=1.0).round(8) for name, mask in logs.derived.items()},
        well.in_hole & ~zone.defined[i, j],
    )
