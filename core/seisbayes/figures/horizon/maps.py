"""The maps of an inversion on one horizon: its estimate, its data and its pay."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from seisbayes.figures.drawing.sheet import TIME_LABEL, in_rows
from seisbayes.figures.drawing.style import ColourScale, colour_map, colour_scale, share_scale, value_range
from seisbayes.figures.maps import MapPanel, map_grid
from seisbayes.survey import QUANTITIES

Wells = Mapping[str, xr.Dataset]

MAP_AXES = "map"
"""The ``gid`` of axes that show easting and northing, by which a window knows where a click picks a cell."""


def horizon_maps_figure(maps: xr.Dataset, wells: Wells | None = None, names: Sequence[str] | None = None) -> Figure:
    """For each property: the prior's mean and the posterior's on one scale, and the width from P10 to P90."""
    rows = []
    for name in names or maps.attrs["properties"]:
        scale, width = colour_scale(maps, name), maps[f"{name}_p90"] - maps[f"{name}_p10"]
        spread = ColourScale(colour_map("std"), 0.0, value_range(width, 0.002)[1], "P90 - P10")
        rows.append(
            [
                (f"{QUANTITIES[name].label}, prior", maps[f"{name}_prior_mean"], scale),
                ("Posterior mean", maps[f"{name}_mean"], scale),
                ("Uncertainty", width, spread),
            ]
        )
    return _grid(rows, wells)


def map_draws_figure(maps: xr.Dataset, draws: xr.Dataset, wells: Wells | None = None) -> Figure:
    """Three joint ``draws`` of each unknown, from all along the chains."""
    numbers, rows = np.linspace(0, draws.sizes["realisation"] - 1, 3).astype(int), []
    for name in maps.attrs["inverted"]:
        chosen = draws[name].isel(realisation=numbers).assign_coords(x=maps.x, y=maps.y).compute()
        scale = ColourScale(colour_map(name), *value_range(chosen, 0.003), QUANTITIES[name].label)
        rows.append([(f"Draw {number + 1}", draw, scale) for number, draw in zip(numbers, chosen, strict=True)])
    return _grid(rows, wells)


def attribute_maps_figure(maps: xr.Dataset, attributes: xr.Dataset, wells: Wells | None = None) -> Figure:
    """Intercept and gradient: the data, the posterior's prediction and the residual, each row on one scale."""
    rows = []
    for name in attributes.attribute.values:
        own = attributes.sel(attribute=name).assign_coords(x=maps.x, y=maps.y)
        panels = {
            f"{name.capitalize()}, data": own.observed,
            "Predicted": own.synthetic,
            "Residual": own.observed - own.synthetic,
        }
        scale = attribute_scale(own.observed, name.capitalize())
        rows.append([(title, values, scale) for title, values in panels.items()])
    return _grid(rows, wells)


def map_data_figure(data: xr.Dataset, wells: Wells | None = None, columns: int = 3) -> Figure:
    """Whichever of ``intercept``, ``gradient`` and ``depth`` are in ``data``; the time stands in for the depth."""
    panels: list[MapPanel] = [
        (name.capitalize(), data[name], attribute_scale(data[name], name.capitalize()))
        for name in ("intercept", "gradient")
        if name in data
    ]
    for name, title in (("depth", "Depth (m)"), ("twt", TIME_LABEL)):
        if name in data and data[name].any():
            panels.append(("Horizon", data[name], ColourScale(colour_map("time"), *value_range(data[name]), title)))
            break
    return _grid(in_rows(panels, columns), wells)


def attribute_scale(values: xr.DataArray, title: str) -> ColourScale:
    """Symmetric about zero."""
    clip = value_range(np.abs(values.values), 0.005)[1]
    return ColourScale(colour_map("seismic"), -clip, clip, title)


def map_pay_figure(decisions: xr.Dataset, wells: Wells | None = None) -> Figure:
    """The probability that each cell passes the cut-offs."""
    return _grid([[("Probability of pay", decisions.pay_probability, share_scale())]], wells)


def map_trends_figure(maps: xr.Dataset, wells: Wells | None = None) -> Figure:
    """The prior's trend of each property; ``maps`` is the root of `calibration_tree`."""
    panels: list[MapPanel] = []
    for name in maps.attrs["inverted"]:
        trend, label = maps[f"{name}_trend"], QUANTITIES[name].label
        panels.append((label, trend, ColourScale(colour_map(name), *value_range(trend), "Prior trend")))
    return _grid(in_rows(panels, 2), wells)


def _grid(rows: Sequence[Sequence[MapPanel]], wells: Wells | None) -> Figure:
    """A well on a map is a path of one point."""
    paths = {name: well.reset_coords()[["x", "y"]].expand_dims("sample") for name, well in (wells or {}).items()}
    figure = map_grid(rows, paths)
    for axes in figure.axes if min(rows[0][0][1].shape) > 1 else ():
        axes.set_gid(MAP_AXES)
    return figure
