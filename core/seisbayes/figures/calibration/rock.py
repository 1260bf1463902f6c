"""The fitted rock-physics model against the logs."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, add_colour_bar, add_grid, add_remark, label_axis
from seisbayes.figures.drawing.style import (
    INK,
    MUTED,
    POSTERIOR,
    PRIOR,
    ColourScale,
    colour_map,
    display_title,
    display_unit,
    value_range,
)
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR
from seisbayes.survey.quantities import with_elastic_products

_FLUID_COLOURS = {"oil": "#16876a", "gas": "#d1432b"}
_OTHER_FLUID = "#b8437f"


def rock_template_figure(rock: xr.Dataset) -> Figure:
    """Crossplots of the upscaled logs under the model's lines of rising porosity."""
    logs = with_elastic_products({name: rock[name].values for name in (*RESERVOIR, *ELASTIC)})
    template = with_elastic_products({name: rock[f"{name}_template"].values for name in ELASTIC})
    template["porosity"] = np.broadcast_to(rock.template_porosity.values, template["vp"].shape)
    clays, low_sw = rock.template_clay.values, float(rock.template_sw[-1])
    curves = [
        (f"Brine, clay {clay:.2f}", (0, index, 0), INK, dashes)
        for index, (clay, dashes) in enumerate(zip(clays, ("-", "--", ":"), strict=False))
    ] + [
        (f"{fluid}, Sw {low_sw:g}, clay {clays[0]:.2f}", (index, 0, -1), _FLUID_COLOURS.get(fluid, _OTHER_FLUID), "-")
        for index, fluid in enumerate(rock.template_fluid.values)
    ]
    if not rock.sizes["template_fluid"]:  # a user's function names no fluids
        curves, template = [], logs
    sheet, legend = Sheet(1, 2, 3.3, (1.45, 0), (0.7, 0.75), legend=True), {}
    for column, (x, y, shade) in enumerate((("porosity", "ai", "clay"), ("ai", "vp_vs", "sw"))):
        axes = sheet.panel(0, column, f"{QUANTITIES[y].label} against {QUANTITIES[x].label.lower()}")
        ends = (0.0, 1.0) if shade == "sw" else value_range(logs[shade])
        scale = ColourScale(colour_map(shade), *ends, display_title(shade))
        colours = scale.colours(scale.norm(logs[shade]))
        colours[np.isnan(logs[shade])] = 0.7
        axes.scatter(logs[x], logs[y], 16, colours, edgecolors=MUTED, linewidths=0.25)
        add_colour_bar(axes, scale)
        for label, where, colour, dashes in curves:
            (curve,) = axes.plot(template[x][where], template[y][where], dashes, color=colour, lw=1.2)
            legend[label[0].upper() + label[1:]] = curve
        _name_axes(axes, x, y)
        logged = np.isfinite(logs[y]).any()
        axes.set(xlim=_roomy(logs[x], x == "porosity"), ylim=_roomy(logs[y] if logged else template[y]))
        if curves and x != "porosity":
            _mark_porosities(axes, *(template[name][0, 0, 0] for name in (x, y, "porosity")))
    return sheet.legend(legend.items())


def _roomy(values: Array, from_zero: bool = False) -> tuple[float, float]:
    low, high = value_range(values)
    room = 0.18 * (high - low)
    return max(low - room, 0.0) if from_zero else low - room, high + room


def _name_axes(axes: Axes, x: str, y: str) -> None:
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        label_axis(axis, display_title(name), 6, display_unit(name)[1])
    add_grid(axes)


def _mark_porosities(axes: Axes, x: Array, y: Array, porosity: Array) -> None:
    for mark in np.arange(0.1, porosity[-1] + 1e-6, 0.1):
        at = float(np.interp(mark, porosity, x)), float(np.interp(mark, porosity, y))
        axes.plot(*at, "o", ms=4, color=INK)
        axes.annotate(f"φ {mark:.1f}", at, (3, -11), textcoords="offset points", size=SMALL_PT, color=INK)


def rock_fit_figure(rock: xr.Dataset) -> Figure:
    """The model's Vp, Vs and density against the logs', with the band that the likelihood allows for."""
    sheet, scatter = Sheet(1, 3, 2.4, legend=True), list(rock.attrs.get("scatter_std", ()))
    legend: dict[str, Line2D] = {}
    for column, name in enumerate(ELASTIC):
        log, model, unit = rock[name].values, rock[f"{name}_model"].values, QUANTITIES[name].unit
        axes = sheet.panel(0, column, QUANTITIES[name].label, f"Model ({unit})", f"Log ({unit})")
        ends = np.array(_roomy(np.array([log, model])))
        axes.plot(model, log, "o", ms=3, mew=0, color=POSTERIOR, alpha=0.55)
        (legend["Model equals log"],) = axes.plot(ends, ends, color=INK, lw=0.9)
        for z in (-1.2816, 1.2816) if scatter else ():
            edge = ends * np.exp(z * scatter[column])
            (legend["P10 and P90 of the scatter"],) = axes.plot(ends, edge, "--", color=MUTED, lw=0.8)
        if (both := np.isfinite(log + model)).any():
            add_remark(axes, f"RMS error {np.sqrt(np.mean(np.log(log / model)[both] ** 2)):.1%}")
        axes.set(xlim=ends, ylim=ends)
        add_grid(axes)
    return sheet.legend(legend.items())


def rock_scores_figure(rock: xr.Dataset) -> Figure:
    """Each candidate model's error on held-out intervals, the least at the top and the chosen one in colour."""
    scores = {name: 100 * score for name, score in rock.attrs["scores"].items() if np.isfinite(score)}
    names = sorted(scores, key=scores.__getitem__)
    sheet = Sheet(1, 1, 0.19 * len(names) + 0.1, sides_in=(3.0, 2.0))
    axes = sheet.panel(0, 0, "Cross-validation of the candidate models", "Error on held-out intervals (%)")
    chosen = rock.attrs.get("chosen")
    colours = [POSTERIOR if name == chosen else PRIOR for name in names]
    bars = axes.barh(range(len(names)), [scores[name] for name in names], 0.68, color=colours)
    labels = [f"{scores[name]:.2f}" + ", chosen" * (name == chosen) for name in names]
    axes.bar_label(bars, labels, padding=3, size=SMALL_PT, color=INK)
    axes.set_yticks(range(len(names)), [name.replace("_", " ") for name in names])
    axes.set(ylim=(len(names) - 0.4, -0.6), xlim=(0, 1.2 * max(scores.values(), default=0) or 1))
    return sheet.figure
