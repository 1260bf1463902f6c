"""How a result or a stack is first shown."""

from dataclasses import replace

import numpy as np

from seisbayes_plugin.scene.drawing.axes import Extent
from seisbayes_plugin.scene.grid import DrawnGrid
from seisbayes_plugin.scene.look import BASE, BODIES, HORIZON_SLICE, TIME_SLICE, TOP, VOLUME, Look

HIDDEN_AT_FIRST = frozenset({TIME_SLICE, HORIZON_SLICE, VOLUME, BODIES, TOP, BASE})
"""The items that start hidden."""


def with_slices_placed(look: Look, grid: DrawnGrid, below_top_ms: float | None = None) -> Look:
    """Moves the sections towards the back, where they hide little, and the flat slices below the middle."""
    inline, xline = (
        grid.numbers(axis)[live[len(live) // 5]] if (live := np.flatnonzero(grid.live.any(axis=1 - axis))).size else 0
        for axis in (0, 1)
    )
    below_top_ms = 0.6 * float(np.median(grid.thickness_ms)) if below_top_ms is None else below_top_ms
    twt_ms = float(np.median(grid.whole_top_ms)) + below_top_ms
    return replace(look, inline=inline, xline=xline, twt_ms=twt_ms, below_top_ms=below_top_ms)


def fitting_exaggeration(extent: Extent) -> float:
    """The vertical scale in m per ms that stretches a thin zone to be seen, and shrinks a long record to fit."""
    span_ms = extent.ends[2][1] - extent.ends[2][0]
    least, most = (0.1, 0.2) if extent.is_sheet else (0.5, 0.9)
    height_m = np.clip((8 if extent.is_sheet else 2) * span_ms, least * extent.width_m, most * extent.width_m)
    return float(f"{height_m / span_ms:.2g}")
