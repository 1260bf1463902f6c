"""The prior and the posterior of each property at one cell."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, label_axis, narrowed
from seisbayes.figures.drawing.style import INK, MODE, MUTED, POSTERIOR, PRIOR, display_title, display_unit, value_range
from seisbayes.posterior.statistics.modes import SET_LEVEL, highest_density_set, marginal_maximum
from seisbayes.survey.quantities import is_saturation

_COLOURS = {"prior": PRIOR, "posterior": POSTERIOR}
_PANEL_IN = 3.0
_BRINE = 1 - 1e-6
_BRINE_BARS = 1.14, 1.28


def distributions_figure(
    draws: Mapping[str, Mapping[str, Array]], columns: int = 3, mmaps: Mapping[str, float] | None = None
) -> Figure:
    """Histograms of what `Result.distributions` gives. The chance of pure brine has bars of its own.

    ``mmaps`` are the result's own, in place of those of the draws.
    """
    rows = -(-len(draws) // columns)
    sheet = Sheet(rows, columns, 1.9, (0.6, 0.75), (0.55, 0.15), legend=True)
    legend: dict[str, Artist] = {}
    for index, (name, own) in enumerate(draws.items()):
        row, column = divmod(index, columns)
        axes = sheet.panel(row, column, display_title(name), y_label="" if column else "Probability (%)")
        legend |= _draw(axes, name, {key: own[key][np.isfinite(own[key])] for key in _COLOURS}, (mmaps or {}).get(name))
    sheet.legend(legend.items())
    return narrowed(sheet.figure, max(_PANEL_IN * columns, 4.6))


def _draw(axes: Axes, name: str, draws: dict[str, Array], mmap: float | None) -> dict[str, Artist]:
    posterior, divisor = draws["posterior"], display_unit(name)[1]
    ends = (
        (0.0, 1.0) if is_saturation(name) else value_range([value_range(draws["prior"], 0.004), value_range(posterior)])
    )
    edges = np.linspace(*ends, int(np.clip(2.2 * np.sqrt(posterior.size), 12, 40)) + 1)
    has_brine = is_saturation(name) and any((values >= _BRINE).any() for values in draws.values())
    drawn: dict[str, Artist] = {}
    for at, (key, values) in zip(_BRINE_BARS, draws.items(), strict=True):
        is_brine, percent = has_brine & (values >= _BRINE), 100 / max(values.size, 1)
        shares = percent * np.histogram(values[~is_brine], edges)[0]
        drawn[key.capitalize()] = axes.stairs(shares, edges, fill=True, color=_COLOURS[key], alpha=0.55, lw=0)
        if has_brine:
            bar = axes.bar(at, percent * is_brine.sum(), 0.12, color=_COLOURS[key], alpha=0.7)
            axes.bar_label(bar, fmt="%.0f%%", size=SMALL_PT, color=INK)
    tallest = axes.get_ylim()[1]
    axes.set_ylim(0, 1.34 * tallest)
    label_axis(axes.xaxis, "", 5, divisor)
    if posterior.size:
        low, middle, high = np.quantile(posterior, [0.1, 0.5, 0.9])
        (drawn["P10, P50, P90"],) = axes.plot([low, middle, high], [1.12 * tallest] * 3, "|-", color=POSTERIOR, mew=1.5)
        marks = (
            f"{key} {value / divisor:.{4 if value / divisor >= 100 else 3}g}"
            for key, value in zip(("P10", "P50", "P90"), (low, middle, high), strict=True)
        )
        axes.set_xlabel("   ".join(marks), color=POSTERIOR)
        drawn |= _draw_modes(axes, posterior, mmap, 1.25 * tallest, has_brine)
    axes.set_yticks([tick for tick in axes.get_yticks() if 0 <= tick <= min(100, tallest)])
    if has_brine:
        axes.axvline(1.04, color=MUTED, lw=0.6, ls=":")
        axes.set_xticks([0, 0.25, 0.5, 0.75, 1.21], ["0", "0.25", "0.5", "0.75", "exactly 1"])
        axes.set_xlim(-0.02, 1.38)
    return drawn


def _draw_modes(axes: Axes, draws: Array, mmap: float | None, height: float, has_brine: bool) -> dict[str, Artist]:
    """Above the histogram. Pure brine is marked over its own bar."""
    pieces, mode = highest_density_set(draws), float(marginal_maximum(draws)) if mmap is None else mmap
    if has_brine and (draws >= _BRINE).any():
        if (pieces[:, 1] >= _BRINE).any():
            pieces = np.vstack([pieces[pieces[:, 0] < _BRINE], _BRINE_BARS[1] + np.array([-0.06, 0.06])])
        mode = _BRINE_BARS[1] if mode >= _BRINE else mode
    ends = np.column_stack([pieces, np.full(len(pieces), np.nan)]).ravel()
    (band,) = axes.plot(ends, np.full(ends.size, height), color=MODE, lw=5, alpha=0.4, solid_capstyle="butt")
    (mark,) = axes.plot(mode, height, "D", color=MODE, ms=4.5)
    return {"MMAP": mark, f"{SET_LEVEL:.0%} highest density": band}
