"""Classes and their probabilities: on sections, as maps and against the wells; and the state of the weights."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from seisbayes.figures.drawing.colour_bar import colour_bar_of
from seisbayes.figures.drawing.lines import Line
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, add_grid, in_rows
from seisbayes.figures.drawing.style import INK, MUTED, ColourScale, colour_map, literal, value_range
from seisbayes.figures.drawing.tracks import add_track
from seisbayes.figures.maps import map_grid
from seisbayes.figures.sections import SectionPanel, section_grid

Wells = Mapping[str, xr.Dataset]
_LEAST_CASES = 5
"""A point of a reliability curve with fewer says nothing."""


def class_scale(classes: xr.Dataset) -> ColourScale:
    """For the index of a class; ``classes`` is a result's ``facies`` group."""
    return ColourScale(ListedColormap(classes.colour.values.tolist()), -0.5, classes.sizes["facies"] - 0.5, "")


def probability_scale(colour: str) -> ColourScale:
    """From white through a class's colour to a darker shade of it."""
    stops = [(0.0, (1.0, 1.0, 1.0)), (0.7, to_rgb(colour)), (1.0, tuple(0.6 * np.array(to_rgb(colour))))]
    return ColourScale(LinearSegmentedColormap.from_list("probability", stops), 0.0, 1.0, "Probability")


def entropy_scale(class_count: int, title: str = "Entropy (bits)") -> ColourScale:
    return ColourScale(colour_map("std"), 0.0, float(np.log2(class_count)), title)


def effective_draws_scale(least_effective_draws: float) -> ColourScale:
    """It ends at ten times the fewest that the method accepts, which is ample."""
    return ColourScale(colour_map("spread_ratio"), 0.0, 10.0 * least_effective_draws, "Effective draws")


def class_section_figure(volumes: xr.Dataset, classes: xr.Dataset, line: Line, wells: Wells | None = None) -> Figure:
    """The most likely class with the wells' own, the entropy, and the probability of each class."""
    cut, names = line.cut(volumes), classes.facies.values
    entropy = entropy_scale(len(names), "Bits")
    panels = [
        SectionPanel(
            "Most likely class", cut.facies_most_likely.values, class_scale(classes), "facies", is_stepped=True
        ),
        SectionPanel("Entropy", cut.facies_entropy.values, entropy),
    ]
    for name, key, colour in zip(names, classes.key.values, classes.colour.values, strict=True):
        values = cut[f"facies_{key}_probability"].values
        panels.append(SectionPanel(f"Probability of {name}", values, probability_scale(colour)))
    figure = section_grid(in_rows(panels, 2), volumes, line, wells or {})
    bar = colour_bar_of(figure.axes[0])
    bar.marks, bar.runs_downwards = {index: literal(name[:10].strip()) for index, name in enumerate(names)}, True
    return figure


def class_maps_figure(volumes: xr.Dataset, classes: xr.Dataset, wells: Wells | None = None) -> Figure:
    """The expected thickness of each class in the zone."""
    panels = []
    for name, key, colour in zip(classes.facies.values, classes.key.values, classes.colour.values, strict=True):
        thickness_ms = volumes[f"facies_{key}_probability"].sum("sample", min_count=1) * volumes.attrs["step_ms"]
        scale = probability_scale(colour)._replace(high=value_range(thickness_ms)[1], title="Expected thickness (ms)")
        panels.append((str(name), thickness_ms, scale))
    return map_grid(in_rows(panels, 2 if len(panels) in (2, 4) else 3), wells or {})


def weights_figure(volumes: xr.Dataset, line: Line, wells: Wells | None = None) -> Figure:
    """The effective number of draws, and the cells that are unexplained."""
    cut, flagged = line.cut(volumes), ListedColormap(["#ffffff", "#b8437f"])
    effective = ColourScale(colour_map("spread_ratio"), 0.0, 4.0, "Power of ten")
    unexplained = ColourScale(flagged, -0.5, 1.5, "")
    panels = [
        SectionPanel("Effective draws", np.log10(cut.effective_draws.values), effective),
        SectionPanel("Unexplained", cut.unexplained.values, unexplained, is_stepped=True),
    ]
    figure = section_grid([panels], volumes, line, wells or {})
    colour_bar_of(figure.axes[1]).marks = {0: "No", 1: "Yes"}
    return figure


def weight_maps_figure(volumes: xr.Dataset, least_effective_draws: float, wells: Wells | None = None) -> Figure:
    """The share of each trace in which the weights collapsed, and that is unexplained."""
    effective, scale = volumes.effective_draws, ColourScale(colour_map("residual"), 0.0, 1.0, "Share of the trace")
    collapsed = (effective < least_effective_draws).where(effective.notnull())
    shares = {f"Under {least_effective_draws:g} effective draws": collapsed, "Unexplained": volumes.unexplained}
    return map_grid([[(title, flags.mean("sample"), scale) for title, flags in shares.items()]], wells or {})


def class_wells_figure(wells: Wells, classes: xr.Dataset) -> Figure:
    """For each well, its own classes beside the stacked probabilities."""
    step_ms = max(float(np.median(np.diff(well.twt.values))) if well.twt.size > 1 else 4.0 for well in wells.values())
    times_ms = [well.twt.values[np.isfinite(well.facies_entropy.values)] for well in wells.values()]
    span_ms = min(own.min() for own in times_ms) - step_ms, max(own.max() for own in times_ms) + step_ms
    margin_in = max(4.0 - 0.8 * len(wells), 0.0)
    sheet = Sheet(1, len(wells), 4.0, (0.15, 0), (0.7 + margin_in, 0.2 + margin_in), legend=True)
    for column, (name, well) in enumerate(wells.items()):
        axes = add_track(sheet, column, name + " (blind)" * (well.attrs["role"] == "blind"), span_ms)
        twt_ms, left = well.twt.values, np.zeros(well.twt.size)
        for index, (key, colour) in enumerate(zip(classes.key.values, classes.colour.values, strict=True)):
            share, own = np.nan_to_num(well[f"facies_{key}_probability"].values), well.facies_log.values == index
            axes.barh(twt_ms, share, step_ms, left, color=colour, antialiased=False)
            axes.barh(twt_ms[own], 0.25, step_ms, -0.32, color=colour, antialiased=False)
            left += share
        axes.set_xlim(-0.32, 1)
        axes.set_xticks([-0.2, 0, 0.5, 1], ["Log", "", "0.5", "1"])
        axes.grid(False)
    sheet.legend(
        (name, Patch(color=own)) for name, own in zip(classes.facies.values, classes.colour.values, strict=True)
    )
    return sheet.figure


def class_scores_figure(scores: xr.Dataset, classes: xr.Dataset) -> Figure:
    """The confusion matrix and the reliability curves of `seisbayes.class_scores`."""
    names, counts = [literal(name) for name in classes.facies.values], scores.confusion.values
    sheet = Sheet(1, 2, 3.0, (1.1, 0), (1.6, 1.0), legend=True)
    axes = sheet.panel(0, 0, "Confusion matrix, in cells", "Most likely class", "True class")
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap=probability_scale("#1765ad").colours, vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        ink = "white" if shares[row, column] > 0.5 else INK
        axes.text(column, row, f"{count:,}", ha="center", va="center", size=SMALL_PT, color=ink)
    axes.set_yticks(range(len(names)), names)
    axes.set_xticks(range(len(names)), [name[: 44 // len(names)] for name in names])

    axes = sheet.panel(0, 1, "Reliability", "Stated probability", "Share that came true")
    legend: dict[str, Artist] = {}
    (legend["Reliable"],) = axes.plot([0, 1], [0, 1], "--", color=MUTED, lw=0.8)
    for index, (name, colour) in enumerate(zip(classes.facies.values, classes.colour.values, strict=True)):
        own = scores.isel(facies=index)
        own = own.isel(bin=own.cases.values >= _LEAST_CASES)
        (legend[name],) = axes.plot(own.stated, own.observed, color=colour, lw=1.2)
        sizes = 8 + 110 * np.sqrt(own.cases / scores.cases.max())
        axes.scatter(own.stated, own.observed, sizes, color=colour, edgecolors="white", linewidths=0.5, zorder=3)
    axes.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    add_grid(axes)
    return sheet.legend(legend.items())
