"""Tracks that run down a well in time: their common axis, and wiggle traces."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy.interpolate import PchipInterpolator

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import TIME_LABEL, Sheet, add_grid, label_axis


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
