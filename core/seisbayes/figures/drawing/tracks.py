"""Tracks that run down a well in time: their common axes, wiggle traces, and what every well's figure shows."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, TIME_LABEL, Sheet, add_grid, hide_axis, label_axis
from seisbayes.figures.drawing.style import BACKING, INK, MUTED, literal
from seisbayes.formats.written_units import unit_of

_GAMMA_RAY, _TIED, _TOP = "#5d7a1f", "#6c56b3", "#7a5230"
_SIDE_WIDTH, _TEXT_HEIGHT_IN, _LEAST_DRIFT_MS = 0.48, 0.12, 4.0


def add_track(sheet: Sheet, column: int, title: str, span_ms: tuple[float, float]) -> Axes:
    """A panel with time downwards, which only the first labels."""
    axes = sheet.panel(0, column, title)
    axes.set_ylim(span_ms[1], span_ms[0])
    label_axis(axes.yaxis, "" if column else TIME_LABEL, 7)
    axes.tick_params(left=not column, labelleft=not column)
    add_grid(axes)
    return axes


def draw_wiggles(axes: Axes, twt_ms: Array, swing: Array, positions: Array, colour: str, filled: bool = True) -> None:
    """One trace, repeated about each of ``positions``; ``swing`` is in the same units."""
    known = np.isfinite(swing + twt_ms)
    if known.sum() < 2:
        return
    samples, fine = np.arange(len(swing)), np.linspace(0, len(swing) - 1, 4 * len(swing) - 3)
    curve = PchipInterpolator(samples[known], swing[known])(fine)
    defined = np.interp(fine, samples, known) == 1
    curve, times_ms = curve[defined], np.interp(fine, samples[known], twt_ms[known])[defined]
    gaps = np.flatnonzero(np.diff(np.flatnonzero(defined)) > 1) + 1
    for part, part_ms in zip(np.split(curve, gaps), np.split(times_ms, gaps), strict=True):
        axes.plot(part[:, None] + positions, part_ms, color=colour, lw=0.6 if filled else 1.1)
        if filled and part.size:
            lobes = np.column_stack([np.pad(np.maximum(part, 0), 1), np.pad(part_ms, 1, mode="edge")])
            copies = [np.add(lobes, (position, 0)) for position in positions]
            axes.add_collection(PolyCollection(copies, facecolors=colour, linewidths=0, alpha=0.75), False)


class WellTracks:
    """A sheet of tracks down a well, between its gamma ray on the left and its drift, tops and depths on the right.

    Each of those is drawn if ``well`` has it.
    """

    def __init__(
        self, well: xr.Dataset, widths: Sequence[float], height_in: float, gap_in: float, span_ms: tuple[float, float]
    ) -> None:
        self._well, self._span_ms, self._count = well, span_ms, len(widths)
        self._first = int("gamma_ray" in well and bool(well.gamma_ray.notnull().any()))
        after = [_SIDE_WIDTH * 1.2] * ("tied_drift" in well) + [_SIDE_WIDTH * 1.2] * ("marker_twt" in well)
        sides_in = 0.7, 0.65 if "log_md" in well else 0.2
        self._sheet = Sheet(1, [*[_SIDE_WIDTH] * self._first, *widths, *after], height_in, (gap_in, 0), sides_in, True)

    def add(self, column: int, title: str) -> Axes:
        """The track of the column that has this place among ``widths``."""
        return add_track(self._sheet, self._first + column, title, self._span_ms)

    def finish(self, legend: Mapping[str, Artist]) -> Figure:
        """Adds the tracks on each side, and the legend."""
        well, figure, legend = self._well, self._sheet.figure, dict(legend)
        if self._first:
            axes = self.add(-1, "GR")
            axes.plot(well.gamma_ray, well.log_twt, color=_GAMMA_RAY, lw=0.7)
            label_axis(axes.xaxis, "API", 2)
        if "tied_drift" in well:
            legend |= _draw_drift(axes := self.add(self._count, "Drift"), well)
            if "marker_twt" in well:
                _name_tops(axes := self.add(self._count + 1, "Tops"), well)
            _add_depths(axes, well)
        for track in figure.axes if "marker_twt" in well else ():
            track.hlines(well.marker_twt, 0, 1, _TOP, transform=track.get_yaxis_transform(), lw=0.7, zorder=4.5)
        return self._sheet.legend(legend.items())


def _draw_drift(axes: Axes, well: xr.Dataset) -> dict[str, Artist]:
    drawn: dict[str, Artist] = {}
    if "drift" in well:
        (drawn["Checkshots' drift"],) = axes.plot(
            well.drift, well.log_twt, color=MUTED, lw=1, marker="o", markevery=[], ms=3
        )
    if "checkshot_twt" in well:
        axes.plot(well.checkshot_drift, well.checkshot_twt, "o", color=MUTED, ms=3)
    (drawn["As tied"],) = axes.plot(well.tied_drift, well.log_twt, color=_TIED, lw=1.4)
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, (low + high - _LEAST_DRIFT_MS) / 2), max(high, (low + high + _LEAST_DRIFT_MS) / 2))
    label_axis(axes.xaxis, "ms", 3)
    return drawn


def _name_tops(axes: Axes, well: xr.Dataset) -> None:
    """Writes each name below its line, unless it would run into the one before."""
    hide_axis(axes.xaxis)
    axes.grid(False)
    (last_ms, free_ms), place = axes.get_ylim(), axes.get_yaxis_transform()
    height_ms = (last_ms - free_ms) * _TEXT_HEIGHT_IN / (axes.figure.get_figheight() - 1)  # type: ignore[union-attr]
    for name, twt_ms in zip(well.marker_name.values.tolist(), well.marker_twt.values, strict=True):
        if free_ms <= twt_ms <= last_ms:
            text = axes.text(
                0.04, twt_ms + height_ms / 8, literal(name), transform=place, size=SMALL_PT - 1, color=_TOP
            )
            text.set(va="top", clip_on=True, bbox=BACKING | {"pad": 0.0}, zorder=5)
            free_ms = twt_ms + height_ms


def _add_depths(axes: Axes, well: xr.Dataset) -> None:
    """Round measured depths, in the unit of the logs, on the right of a track."""
    unit, (last_ms, first_ms) = unit_of(well.attrs.get("depth_unit_m", 1.0)).vertical, axes.get_ylim()
    depths, twt_ms = well.log_md.values / unit.size_m, well.log_twt.values
    ticks: dict[float, str] = {}
    for depth in MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*np.interp([first_ms, last_ms], twt_ms, depths)):
        at_ms = float(np.interp(depth, depths, twt_ms, left=np.nan, right=np.nan))
        if at_ms > max(ticks, default=-np.inf) + (last_ms - first_ms) / 20:  # a horizontal leg crowds them
            ticks[at_ms] = f"{depth:g}"
    side = axes.secondary_yaxis("right")
    side.set_ticks(list(ticks), list(ticks.values()))
    side.tick_params(labelsize=SMALL_PT, length=2.5, pad=2, color=MUTED, labelcolor=MUTED)
    side.spines["right"].set_visible(False)
    side.set_ylabel(f"Measured depth ({unit.symbol})", size=SMALL_PT, color=INK)
