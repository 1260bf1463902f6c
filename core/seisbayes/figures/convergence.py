"""Whether the Markov chains agree."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import Sheet, add_grid, label_axis
from seisbayes.figures.drawing.style import INK, POSTERIOR, SYNTHETIC, series_colour, value_range
from seisbayes.survey import QUANTITIES

_MOST_CHAINS_NAMED = 5
_DECAYED = 0.05


def convergence_figure(diagnostics: xr.Dataset) -> Figure:
    """For each property: the chains' zone averages, and watched cells' R-hat and effective sample size."""
    names = diagnostics["property"].values
    sheet = Sheet(len(names), [2.1, 1, 1], 1.25, (0.6, 0.55), legend=True)
    chains: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    for row, name in enumerate(names):
        last, label = row == len(names) - 1, _label(name)
        axes = sheet.panel(row, 0, f"{label}, zone average", "Draw" if last else "")
        label_axis(axes.yaxis, "Latent value", 3)
        for chain, draws in enumerate(diagnostics.zone_average.values[row]):
            (chains[f"Chain {chain + 1}"],) = axes.plot(draws, color=series_colour(chain), lw=0.6, alpha=0.85)
        axes.margins(x=0)
        add_grid(axes)
        for column, (key, title) in enumerate((("rhat", "R-hat"), ("effective_samples", "Effective samples")), 1):
            axes = sheet.panel(row, column, title)
            label_axis(axes.xaxis, title if last else "", 4)
            label_axis(axes.yaxis, "Cells", 3, whole=True)
            marks = _histogram(axes, diagnostics[key].values[row], diagnostics.attrs[f"{key}_limit"])
    return sheet.legend(((chains if len(chains) <= _MOST_CHAINS_NAMED else {}) | marks).items())


def rhat_figure(diagnostics: xr.Dataset) -> Figure:
    """Each property's R-hat as the chains grew."""
    sheet, history = Sheet(1, 1, 2.4, sides_in=(1.8, 1.4), legend=True), diagnostics.rhat_history
    axes, limit = sheet.panel(0, 0, "R-hat against iteration", y_label="R-hat"), diagnostics.attrs["rhat_limit"]
    label_axis(axes.xaxis, "Iterations of each chain after warm-up", 8, whole=True)
    legend: dict[str, Artist] = {}
    for index, (name, values) in enumerate(zip(diagnostics["property"].values, history.values, strict=True)):
        (legend[_label(name)],) = axes.plot(history.iteration, values, ".-", color=series_colour(index), lw=1.4)
    legend["Limit"] = axes.axhline(limit, color=INK, ls="--", lw=1.0)
    # The first few draws can lie so far apart that they would flatten the rest.
    excess = max(min(float(history.max()) - 1, 10 * (limit - 1)), 1.5 * (float(history[:, -1].max()) - 1), limit - 1)
    axes.set(xlim=(0, 1.02 * float(history.iteration[-1])), ylim=(1 - 0.04 * excess, 1 + 1.1 * excess))
    add_grid(axes)
    return sheet.legend(legend.items())


def autocorrelation_figure(diagnostics: xr.Dataset) -> Figure:
    """Of each property's draws, averaged over the watched cells and the chains."""
    sheet, lagged = Sheet(1, 1, 2.4, sides_in=(1.8, 1.4), legend=True), diagnostics.autocorrelation.values
    axes = sheet.panel(0, 0, "Autocorrelation", y_label="Correlation")
    label_axis(axes.xaxis, "Lag (draws)", 8, whole=True)
    # Far beyond the decay there is only the noise of the estimate.
    decayed = np.flatnonzero(lagged.max(axis=0) < _DECAYED)
    shown = lagged[:, : max(3 * decayed[0], 12) + 1] if len(decayed) else lagged
    legend: dict[str, Artist] = {}
    for index, (name, values) in enumerate(zip(diagnostics["property"].values, shown, strict=True)):
        (legend[_label(name)],) = axes.plot(values, color=series_colour(index), lw=1.4)
    axes.axhline(0, color=INK, lw=0.7)
    axes.margins(x=0)
    add_grid(axes)
    return sheet.legend(legend.items())


def _label(name: str) -> str:
    return QUANTITIES[name].label if name in QUANTITIES else str(name)


def _histogram(axes: Axes, values: Array, limit: float) -> dict[str, Artist]:
    """The last of ``values`` belongs to the zone's average."""
    counts, edges = np.histogram(values[:-1], 24, value_range(np.append(values, limit)))
    axes.stairs(counts, edges, fill=True, color=POSTERIOR, alpha=0.6)
    return {
        "Zone average": axes.axvline(values[-1], color=INK, lw=1.1),
        "Limit": axes.axvline(limit, color=SYNTHETIC, ls="--", lw=1.2),
    }
