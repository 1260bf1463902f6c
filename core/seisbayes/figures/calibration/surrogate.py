"""A surrogate against the rock physics that it stands for."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from seisbayes.figures.drawing.sheet import Sheet, add_grid, add_remark
from seisbayes.figures.drawing.style import INK, MUTED, POSTERIOR, value_range
from seisbayes.survey import ELASTIC, QUANTITIES


def surrogate_correlation(check: xr.Dataset, name: str) -> float:
    """Of the surrogate with the exact model; NaN for a property that does not vary."""
    pair = np.array([check[f"{name}_exact"].values, check[f"{name}_surrogate"].values])
    return float(np.corrcoef(pair)[0, 1]) if np.all(np.ptp(pair, axis=1) > 1e-9 * pair[0, 0]) else np.nan


def surrogate_figure(check: xr.Dataset) -> Figure:
    """Vp, Vs and density on held-out draws, and below them the error; ``check`` is a result's group ``surrogate``."""
    sheet = Sheet(2, 3, 2.1, legend=True)
    legend: dict[str, Line2D] = {}
    for column, (name, error) in enumerate(zip(ELASTIC, check.attrs["error"], strict=True)):
        exact, surrogate = check[f"{name}_exact"].values, check[f"{name}_surrogate"].values
        label, unit = QUANTITIES[name].label, QUANTITIES[name].unit
        ends = value_range([exact, surrogate])
        above = sheet.panel(0, column, label, f"Exact ({unit})", f"Surrogate ({unit})")
        below = sheet.panel(1, column, f"Error of {label}", f"Exact ({unit})", "Surrogate less exact (%)")
        for axes, values, ideal in ((above, surrogate, ends), (below, 100 * np.log(surrogate / exact), (0, 0))):
            (legend["Held-out draw"],) = axes.plot(exact, values, "o", ms=2.5, mew=0, color=POSTERIOR, alpha=0.5)
            (legend["No error"],) = axes.plot(ends, ideal, color=INK, lw=0.7)
            add_grid(axes)
        for edge in (-100 * error, 100 * error):
            (legend["RMS error, added to the scatter"],) = below.plot(ends, (edge, edge), "--", color=MUTED, lw=0.9)
        if np.isfinite(correlation := surrogate_correlation(check, name)):
            add_remark(above, f"Correlation {correlation:.5f}")
        add_remark(below, f"RMS {error:.3%}")
    return sheet.legend(legend.items())
