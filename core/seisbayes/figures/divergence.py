"""Where a trace's neighbours mislead: the Kullback-Leibler divergences of the `sequential` method."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from seisbayes.figures.drawing.lines import longest_line
from seisbayes.figures.drawing.sheet import Sheet, add_grid, label_axis
from seisbayes.figures.drawing.style import (
    POSTERIOR,
    PRIOR,
    SYNTHETIC,
    ColourScale,
    colour_map,
    share_scale,
    value_range,
)
from seisbayes.figures.maps import MapPanel, map_grid

_NATS, _SHARE = "Divergence (nats)", "Share of paths"
DIVERGENCE_MAPS = {
    "uncoupled": "Divergence, uncoupled",
    "coupled": "Divergence, coupled",
    "dropped": "Coupling dropped",
}
"""Their titles by their names."""


def divergence_scale(divergence: xr.Dataset, name: str) -> ColourScale:
    """The two divergences share one."""
    if name == "dropped":
        return share_scale(_SHARE)
    return ColourScale(colour_map("residual"), 0.0, value_range([divergence.uncoupled, divergence.coupled])[1], _NATS)


def divergence_figure(
    volumes: xr.Dataset, divergence: xr.Dataset, wells: Mapping[str, xr.Dataset] | None = None
) -> Figure:
    """From the uncoupled and from the coupled prior, and where the coupling was dropped: maps, or along a line."""
    if min(divergence.coupled.shape) == 1:
        return _along_line(divergence)
    panels: list[MapPanel] = [
        (title, volumes.base.copy(data=divergence[name].values), divergence_scale(divergence, name))
        for name, title in DIVERGENCE_MAPS.items()
    ]
    return map_grid([panels], wells or {})


def _along_line(divergence: xr.Dataset) -> Figure:
    line, sheet = longest_line(divergence), Sheet(2, 1, 1.5, (0, 0.5), legend=True)
    cut = line.cut(divergence)
    numbers = cut[line.along].values
    above, below = (
        sheet.panel(0, 0, "Divergence of the posterior", y_label=_NATS),
        sheet.panel(1, 0, "Coupling dropped"),
    )
    sheet.legend(
        (f"From the {name} prior", above.plot(numbers, cut[name], color=colour, lw=1.4)[0])
        for name, colour in (("uncoupled", PRIOR), ("coupled", POSTERIOR))
    )
    step = np.diff(numbers).min()
    below.bar(numbers, cut.dropped, 0.8 * step, color=SYNTHETIC)
    above.set_ylim(bottom=0)
    below.set_ylim(0, 1)
    label_axis(below.yaxis, _SHARE, 4)
    for axes, label in ((above, ""), (below, line.along_label)):
        axes.set_xlim(numbers[0] - step / 2, numbers[-1] + step / 2)
        label_axis(axes.xaxis, label, 10, whole=True)
        add_grid(axes)
    return sheet.figure
