"""Gas, oil and brine at one cell of a map, in a triangle."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from seisbayes.arrays import Array
from seisbayes.figures.drawing.sheet import SMALL_PT, TEXT_PT, Sheet, add_colour_bar, label_axis, narrowed
from seisbayes.figures.drawing.style import INK, MUTED, POSTERIOR, PRIOR, RULE, SYNTHETIC
from seisbayes.figures.horizon.maps import MAP_AXES, attribute_scale
from seisbayes.messages import InputError
from seisbayes.posterior.store import Result

_CORNERS = {"sg": (0.5, np.sqrt(0.75)), "so": (1.0, 0.0), "sw": (0.0, 0.0)}
_FLUIDS = {"sg": "Gas", "so": "Oil", "sw": "Brine"}
_RING = "#ffd000"
"""It shows on both a peak and a trough."""
_LOOKS = {"prior": (PRIOR, 2.6, 0.4), "posterior": (POSTERIOR, 4.0, 0.6)}
"""Colour, size and opacity."""


def ternary_figure(result: Result, inline: int, xline: int, overview: xr.DataArray | None = None) -> Figure:
    """Draws from the prior and the posterior at the cell with these line numbers, and the log of a well there.

    ``overview`` is a named map of an attribute, to be drawn beside them with the cell marked.
    """
    maps, place = result.volumes, f"Inline {inline}, crossline {xline}"
    found = np.argwhere((maps.inline.values == inline)[:, None] & (maps.xline.values == xline))
    if not len(found) or np.isnan(maps.sw_mean[tuple(found[0])]):
        raise InputError(place, "this cell was not inverted", "choose one on the map")
    draws = result.distributions(*found[0])
    if overview is None:
        sheet = Sheet(1, 1, 3.7, sides_in=(0.25, 0.25), legend=True)
    else:
        sheet = Sheet(1, [1, 1.3], 3.7, (0.85, 0), (0.85, 0.1), legend=True)
        _draw_overview(sheet.panel(0, 0, str(overview.name).capitalize()), overview, inline, xline)
    axes = sheet.panel(0, int(overview is not None), place)
    _draw_triangle(axes)
    legend: dict[str, Artist] = {}
    for key, (colour, size_pt, alpha) in _LOOKS.items():
        x, y = _placed({name: draws[name][key] for name in _CORNERS if name in draws})
        (legend[key.capitalize()],) = axes.plot(x, y, "o", ms=size_pt, mew=0, color=colour, alpha=alpha)
        axes.plot(x.mean(), y.mean(), "P", ms=10, mfc=colour, mec="white", zorder=4)
    (legend["Mean"],) = axes.plot([], [], "P", ms=8, mfc=MUTED, mec="white")
    for name, well in result.wells.items():
        logged = {key: float(well[f"{key}_log"]) for key in _CORNERS if f"{key}_log" in well}
        if (well.inline_number, well.xline_number) == (inline, xline) and np.isfinite(_placed(logged)).all():
            (legend[name],) = axes.plot(*_placed(logged), "*", ms=14, mfc=SYNTHETIC, mec="white", zorder=5)
    ranges = [
        "{} {:.2f} to {:.2f}".format(_FLUIDS[name], *np.quantile(draws[name]["posterior"], [0.1, 0.9]))
        for name in _CORNERS
        if name in draws
    ]
    axes.text(-0.1, 0.95, "\n".join(["P10 to P90", *ranges]), va="top", size=SMALL_PT, color=POSTERIOR)
    if not result.converged:
        axes.text(1.1, 0.95, "NOT converged", ha="right", va="top", size=SMALL_PT, color=SYNTHETIC)
    sheet.legend(legend.items())
    return narrowed(sheet.figure, 5.0) if overview is None else sheet.figure


def _draw_overview(axes: Axes, values: xr.DataArray, inline: int, xline: int) -> None:
    scale, cell = attribute_scale(values, ""), values.sel(inline=inline, xline=xline)
    if min(values.shape) > 1:
        axes.pcolormesh(values.x, values.y, values, shading="gouraud", cmap=scale.colours, norm=scale.norm)
    else:
        axes.scatter(values.x, values.y, 30, values, cmap=scale.colours, norm=scale.norm)
    axes.plot(cell.x, cell.y, "o", ms=11, mfc="none", mec=_RING, mew=2.2)
    axes.set(aspect="equal", gid=MAP_AXES)
    label_axis(axes.xaxis, "Easting (m)", 3)
    label_axis(axes.yaxis, "Northing (m)", 4)
    add_colour_bar(axes, scale)


def _placed(saturations: Mapping[str, ArrayLike]) -> Array:
    """x and y. A fluid that is left out is absent."""
    return np.sum([np.multiply.outer(_CORNERS[name], share) for name, share in saturations.items()], axis=0)


def _draw_triangle(axes: Axes) -> None:
    """Each fluid's scale runs along the side that leads up to its corner."""
    names = list(_CORNERS)
    for index, name in enumerate(names):
        first, second = names[index - 1], names[index - 2]
        axes.plot(*_placed({name: [0, 1], first: [1, 0]}), color=MUTED, lw=0.9)
        outwards = np.subtract(_CORNERS[first], _CORNERS[second])
        for share in (0.2, 0.4, 0.6, 0.8):
            line = _placed({name: [share] * 2, first: [1 - share, 0], second: [0, 1 - share]})
            axes.plot(*line, color=RULE, lw=0.5, zorder=0)
            x, y = line[:, 0] + 0.055 * outwards
            axes.text(x, y, f"{share:g}", ha="center", va="center", size=SMALL_PT - 1, color=MUTED)
        x, y = _CORNERS[name]
        axes.text(x, y + (0.05 if y else -0.06), _FLUIDS[name], ha="center", va="center", size=TEXT_PT, color=INK)
    axes.set(xlim=(-0.1, 1.1), ylim=(-0.1, 0.97), aspect="equal")
    axes.set_axis_off()
