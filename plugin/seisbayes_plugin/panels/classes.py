"""What the panels show of the local method's classes."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import seisbayes
from seisbayes import Result, figures

_SCORES = {"log_score": ("Log score", ".2f"), "brier_score": ("Brier score", ".2f"), "accuracy": ("Accuracy", ".0%")}
_FOOTNOTE = "Lower log and Brier scores are better; accuracy is the share of cells whose likeliest class is right."


def cell_classes_figure(result: Result, cell: xr.Dataset) -> Figure:
    """For each class, its prior probability over its posterior one."""
    classes, sheet = result.tree["facies"], figures.Sheet(1, 1, 1.9, sides_in=(1.05, 0.2), legend=True)
    axes, rows = sheet.panel(0, 0, "Class", "Probability (%)"), np.arange(classes.sizes["facies"])
    for estimate, shift, height in (("prior", -0.27, 0.28), ("posterior", 0.14, 0.48)):
        percent = 100 * seisbayes.class_probabilities(result, cell, estimate).values
        look = {"color": "white", "ec": figures.PRIOR} if estimate == "prior" else {"color": classes.colour.values}
        bars = axes.barh(rows + shift, percent, height, **look)
        ink = figures.PRIOR if estimate == "prior" else figures.INK
        axes.bar_label(bars, fmt="%.0f%%", padding=3, size=8, color=ink)
    axes.set(xlim=(0, 118), ylim=(len(rows) - 0.5, -0.6), xticks=range(0, 101, 25))
    axes.set_yticks(rows, [figures.literal(name[:14]) for name in classes.facies.values])
    sheet.legend([("Prior", Patch(fc="white", ec=figures.PRIOR)), ("Posterior, in colour", Patch(color=figures.INK))])
    return figures.narrowed(sheet.figure, 4.2)


def well_classes_figure(result: Result, name: str) -> Figure:
    """The classes along one well, without the wide margins that it has on a report's page."""
    figure = figures.class_wells_figure({name: result.wells[name]}, result.tree["facies"].to_dataset())
    figure.axes[0].set(axes_locator=None, position=(0.2, 0.2, 0.65, 0.71))
    return figures.narrowed(figure, 5)


def weights_at(result: Result, cell: xr.Dataset) -> tuple[str, str]:
    """The state of a cell's weights, and any warning that it calls for."""
    if np.isnan(effective := float(cell.effective_draws)):
        return "no seismic", "This trace is dead, so the posterior is the prior."
    doubts = ["The data here are unlike anything in the prior: do not trust this cell."] * int(cell.unexplained)
    if effective < result.tree["local"].attrs["least_effective_draws"]:
        doubts.append("Its weights fell on a few draws, so it is surer than it should be.")
    return f"{effective:,.0f} effective draws", " ".join(doubts)


def class_score_table(result: Result, wells: dict[str, list[xr.Dataset]]) -> figures.ScoreTable:
    """A row for each group of wells."""
    scores = {label: seisbayes.scores_at_wells(result, own) for label, own in wells.items()}
    rows = {
        label: [[format(value, style) for value in own[name].values] for name, (_, style) in _SCORES.items()]
        for label, own in scores.items()
    }
    return figures.ScoreTable([title for title, _ in _SCORES.values()], rows, _FOOTNOTE)
