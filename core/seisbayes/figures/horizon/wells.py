"""A map inversion against its wells: the attributes' scale, the prior's trend and the estimate."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, add_grid, add_remark, label_axis
from seisbayes.figures.drawing.style import INK, POSTERIOR, PRIOR, SYNTHETIC, literal, value_range
from seisbayes.survey import QUANTITIES

_MOST_NAMED = 12


def scaling_figure(scaling: xr.Dataset) -> Figure:
    """The scaled attributes against those of the wells' rock; ``scaling`` is the group ``calibration/scaling``."""
    sheet = Sheet(1, 2, 3.2, (0.9, 0), legend=True)
    legend: dict[str, Artist] = {}
    for column, name in enumerate(scaling.attribute.values):
        own = scaling.sel(attribute=name)
        axes = sheet.panel(0, column, name.capitalize(), "From the well's rock", "From the seismic, scaled")
        ends = np.array(value_range([*own.expected.values, *own.seen.values, *own.along_expected.values, 0]))
        ends, noise_std = ends + 0.1 * np.ptp(ends) * np.array([-1, 1]), float(own.noise_std)
        legend["The noise, one standard deviation"] = axes.fill_between(
            ends, ends - noise_std, ends + noise_std, color=PRIOR, alpha=0.2, lw=0
        )
        (legend["Agreement"],) = axes.plot(ends, ends, color=INK, lw=0.8)
        if own.along_expected.size:
            (legend["Along the logs"],) = axes.plot(
                own.along_expected, own.along_seen, "o", ms=2.5, mew=0, color=POSTERIOR, alpha=0.4
            )
        legend |= _mark(axes, own.expected.values, own.seen.values, own.well_name.values, own.blind.values)
        add_remark(axes, f"Scale {float(own.scale):.4g}")
        add_grid(axes)
    return sheet.legend(legend.items())


def trend_figure(trend: xr.Dataset, wells: Mapping[str, xr.Dataset]) -> Figure:
    """The prior by the horizon's depth, and the wells; ``trend`` is the group ``calibration/trend``."""
    names, depth_m = trend.attrs["properties"], trend.trend_depth.values
    sheet = Sheet(1, len(names), 3.2, (0.25, 0), legend=True)
    legend: dict[str, Artist] = {}
    at_m, is_blind = ([float(w.depth) for w in wells.values()], [w.attrs["role"] == "blind" for w in wells.values()])
    for column, name in enumerate(names):
        axes = sheet.panel(0, column, QUANTITIES[name].label, y_label="" if column else "Depth (m)")
        low, middle, high = (trend[f"{name}_{key}"] for key in ("p10", "p50", "p90"))
        legend["Prior P10 to P90"] = axes.fill_betweenx(depth_m, low, high, color=PRIOR, alpha=0.3, lw=0)
        (legend["Prior median"],) = axes.plot(middle, depth_m, color=POSTERIOR, lw=1.4)
        logged = np.array([float(well[f"{name}_log"]) for well in wells.values()])
        legend |= _mark(axes, logged, np.array(at_m), [] if column else list(wells), np.array(is_blind, bool))
        label_axis(axes.xaxis, "", 4)
        axes.tick_params(labelleft=column == 0)
        axes.invert_yaxis()
        add_grid(axes)
    return sheet.legend(legend.items())


def map_wells_figure(wells: Mapping[str, xr.Dataset], names: Sequence[str]) -> Figure:
    """For each property and well: P10 to P90 of the prior and of the posterior, and the well's value."""
    sheet = Sheet(1, len(names), 0.5 + 0.36 * len(wells), (0.25, 0), (1.3, 0.2), legend=True)
    legend: dict[str, Artist] = {}
    rows = np.arange(len(wells))
    for column, name in enumerate(names):
        axes = sheet.panel(0, column, QUANTITIES[name].label)
        label_axis(axes.xaxis, "", 4)
        for label, stem, colour, shift in (("Prior", "_prior", PRIOR, -0.15), ("Posterior", "", POSTERIOR, 0.15)):
            low, high = ([float(well[f"{name}{stem}_{key}"]) for well in wells.values()] for key in ("p10", "p90"))
            legend[f"{label} P10 to P90"] = axes.hlines(rows + shift, low, high, color=colour, lw=5, alpha=0.75)
        logged = [float(well[f"{name}_log"]) for well in wells.values()]
        (legend["In the well"],) = axes.plot(logged, rows, "|", ms=17, mew=1.6, color=SYNTHETIC)
        axes.yaxis.set_ticks(rows, ["" if column else literal(well[:18]) for well in wells])
        axes.set_ylim(len(wells) - 0.4, -0.6)
        add_grid(axes)
    return sheet.legend(legend.items())


def _mark(axes: Axes, x: Array, y: Array, names: Sequence[str] | Array, is_blind: Array) -> dict[str, Artist]:
    marks: dict[str, Artist] = {}
    for chosen, label, shape, face in ((~is_blind, "Well", "o", INK), (is_blind, "Blind well", "D", SYNTHETIC)):
        if chosen.any():
            (marks[label],) = axes.plot(x[chosen], y[chosen], shape, ms=6, mfc=face, mec="white", zorder=3)
    for name, *place in zip(names if len(names) <= _MOST_NAMED else (), x, y, strict=False):
        axes.annotate(literal(name), tuple(place), (5, 4), textcoords="offset points", size=SMALL_PT, color=INK)
    return marks
