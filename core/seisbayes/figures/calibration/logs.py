"""The wells' logs against each other."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from seisbayes.figures.drawing.sheet import Sheet, add_grid, label_axis
from seisbayes.figures.drawing.style import INK, display_title, display_unit, series_colour
from seisbayes.survey import QUANTITIES

_PAIRS = (("porosity", "density"), ("porosity", "vp"), ("vp", "vs"), ("vp", "density"))
_MOST_PANELS, _MARKERS, _COLOURS = 3, "os^D", 8


def log_agreement_figure(logs: xr.Dataset) -> Figure:
    """Crossplots of the upscaled logs, coloured by well, with a ring round the cells that hold other rock."""
    pairs = [(x, y) for x, y in _PAIRS if np.isfinite(logs[x] + logs[y]).any()][:_MOST_PANELS] or [_PAIRS[-1]]
    sheet, legend = Sheet(1, len(pairs), 2.7, (0.85, 0), legend=True), dict[str, Line2D]()
    numbers, is_other = logs.well_number.values, logs.is_other_rock.values.astype(bool)
    for column, (x, y) in enumerate(pairs):
        axes = sheet.panel(0, column, f"{QUANTITIES[y].label} against {'Vp' if x == 'vp' else x}")
        for number in np.unique(numbers):
            own, marker = numbers == number, _MARKERS[number // _COLOURS % len(_MARKERS)]
            (legend[logs.attrs["wells"][number]["name"]],) = axes.plot(
                logs[x][own], logs[y][own], marker, ms=3.5, mew=0, color=series_colour(number), alpha=0.75
            )
        if is_other.any():
            (legend["Neither sand nor shale"],) = axes.plot(
                logs[x][is_other], logs[y][is_other], "o", ms=6.5, mfc="none", mec=INK, mew=0.6
            )
        for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
            label_axis(axis, display_title(name), 5, display_unit(name)[1])
        add_grid(axes)
    return sheet.legend(legend.items())
