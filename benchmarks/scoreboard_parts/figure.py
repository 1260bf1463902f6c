"""The outcomes as one picture: rank histograms above, and the broken assumptions below."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scoreboard_parts.broken import FAULTS, SETUPS
from scoreboard_parts.table import Rows, gathered, held, warned
from scoreboard_parts.trials import Outcome

_COLUMNS, _BARS = 7, 10
_BLUE, _ORANGE, _GREY = "#4477aa", "#dd7733", "#777777"
_SETUP_COLOURS = ("#aa3377", _GREY, _BLUE, "#228833")


def draw(own: Rows, broken: Rows) -> Figure:
    figure = Figure(figsize=(10, 9), layout="constrained")
    above, below = figure.subfigures(2, 1, height_ratios=(5, 4))
    above.suptitle("Ranks of the truth under each method's own assumptions: level is right, a hump is too wide")
    panels = above.subplots(max(math.ceil((len(own) + 1) / _COLUMNS), 1), _COLUMNS, sharey=True, squeeze=False).ravel()
    for axes, ((problem, method), outcomes) in zip(panels, own.items(), strict=False):
        _ranks(axes, outcomes)
        axes.set_title(f"{problem}\n{method}", fontsize=9)
    for axes in panels[len(own) :]:
        axes.set_axis_off()
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False, fontsize=8)
    below.suptitle("Truths that break an assumption")
    _faults(*below.subplots(1, 2, sharey=True), broken)
    below.legend(loc="outside lower center", ncols=len(SETUPS), fontsize=8, frameon=False)
    return figure


def _ranks(axes: Axes, outcomes: list[Outcome]) -> None:
    def density(key: str, bars: int) -> np.ndarray:
        return bars * gathered(outcomes, key).mean(axis=1).reshape(len(outcomes), bars, -1).sum(axis=-1)

    cells, middles = density("ranks", _BARS), (np.arange(_BARS) + 0.5) / _BARS
    errors = cells.std(axis=0, ddof=1) / np.sqrt(len(cells))
    style = {"color": _BLUE, "alpha": 0.7, "error_kw": {"linewidth": 0.7}}
    axes.bar(middles, cells.mean(axis=0), 0.9 / _BARS, yerr=errors, label="cells, ± 1 s.e.", **style)
    if "average_ranks" in outcomes[0]:  # one rank a truth, so fewer bars
        axes.stairs(
            density("average_ranks", 5).mean(axis=0),
            np.linspace(0, 1, 6),
            baseline=None,
            color=_ORANGE,
            label="zone average",
        )
    axes.axhline(1, color="black", linewidth=0.6)
    axes.set(xlim=(0, 1), ylim=(0, 2.5), xticks=(), yticks=(0, 1, 2))


def _faults(covered: Axes, caught: Axes, broken: Rows) -> None:
    for offset, setup, colour in zip((-0.3, -0.1, 0.1, 0.3), SETUPS, _SETUP_COLOURS, strict=True):
        rows = {place + offset: broken[fault, setup] for place, fault in enumerate(FAULTS) if (fault, setup) in broken}
        shares, errors = np.reshape([held(outcomes, 0.8) for outcomes in rows.values()], (-1, 2)).T
        covered.errorbar(shares, list(rows), xerr=errors, fmt="o", markersize=4, color=colour, label=setup)
        caught.barh(
            list(rows), [100 * warned(outcomes) / len(outcomes) for outcomes in rows.values()], 0.18, color=colour
        )
    covered.axvline(80, color="black", linewidth=0.6)
    covered.set(
        xlabel="Truth in P10-P90, %",
        ylim=(len(FAULTS) - 0.5, -0.5),
        yticks=range(len(FAULTS)),
        yticklabels=list(FAULTS),
    )
    caught.set(xlabel="Runs with a warning, %", xlim=(0, 100))
