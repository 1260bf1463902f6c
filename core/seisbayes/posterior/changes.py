"""What changed between a base survey and its monitors, from joint realisations."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.posterior.contacts import contact_times
from seisbayes.posterior.decisions import cell_sizes
from seisbayes.posterior.statistics.summaries import draw_statistics
from seisbayes.posterior.store import VOLUME, Result
from seisbayes.settings import Settings

_SIGNS = {"plume": -1, "swept": 1}
"""In a plume water was driven out, and in swept rock it came in."""
_LEAST_CONTACT_SHARE = 0.5


class ChangeCutoffs(Settings):
    """What counts as a change since the base survey."""

    min_sw_change: float = Field(0.2, gt=0, lt=1)
    """A cell has changed if its water saturation rose or fell by this much."""
    min_thickness_m: float = Field(5.0, ge=0)
    """A trace lies in the plume, or in the swept area, if this much of it has changed."""


def monitors_of(result: Result) -> dict[str, str]:
    """The names of a result's monitors, by the keys that end the names of their properties."""
    return json.loads(result.tree.attrs.get("monitors", "{}"))


def saturation_changes(result: Result, cutoffs: ChangeCutoffs | None = None) -> xr.Dataset:
    """The change from the base to each monitor, under any cut-offs, without running the inversion again.

    A *plume* is rock whose water saturation fell, as by CO2 or gas; *swept* rock is that where it rose.

    Returns
    -------
    xarray.Dataset
        All on ``monitor``, whose ``monitor_name`` is the project's. For each cell, ``change_probability``.
        For ``plume`` and ``swept``: maps ``<body>_probability`` and
        ``<body>_thickness_<statistic>`` in m; and for each realisation ``<body>_area`` in m² and ``<body>_volume``,
        the m³ of fluid that was replaced in it. ``net_volume`` is the water that the whole zone gained.
        ``<body>_likely_area`` is that of the traces which are more likely than not to lie in it.
        Maps ``contact_rise_<statistic>`` in m are the swept less the plume thickness: the rise of a contact that
        moves as a piston. They are NaN unless ``contact_probability``, that the base has a contact there, is at least
        a half. ``contact_rise_realisations`` holds each realisation's map, and ``typical_contact_rise`` its median.
        Where the method took each trace alone, the areas, the volumes and that median are means, with no range.
    """
    cutoffs, monitors = cutoffs or ChangeCutoffs(), monitors_of(result)
    if not monitors:
        raise InputError(result.folder or "result", "it is of one survey", "run a project that lists 'monitors'")
    changes = result.with_valid_ranges(xr.concat([_since_base(result, key, cutoffs) for key in monitors], "monitor"))
    labels = {
        "monitor": list(monitors),
        "monitor_name": ("monitor", list(monitors.values())),
        "survey": ("monitor", 1 + np.arange(len(monitors))),
    }
    return changes.assign_coords(result.volumes.coords).assign_coords(labels).assign_attrs(cutoffs.model_dump())


def change_maps(changes: xr.Dataset) -> dict[str, xr.Variable]:
    """The maps of `saturation_changes` one by one, as ``<map>_<monitor>``."""
    return {
        f"{name}_{key}": values.variable[index]
        for name, values in changes.items()
        if values.dims[1:] == VOLUME[:2]
        for index, key in enumerate(changes.monitor.values)
    }


def _since_base(result: Result, key: str, cutoffs: ChangeCutoffs) -> xr.Dataset:
    volumes, draws, constants = result.volumes, result.group("realisations"), result.tree.attrs["constants"]
    assert draws is not None
    thickness_m, area_m2 = cell_sizes(result)
    outside, count = np.isnan(volumes.vp_mean.values), draws.sizes["realisation"]
    times_changed = np.zeros(outside.shape)
    drawn: dict[str, list[Any]] = {}
    for index in range(count):
        porosity, before, after = (
            np.where(outside, np.nan, constants[name]) if name in constants else draws[name][index].values
            for name in ("porosity", "sw", f"sw_{key}")
        )
        change = np.nan_to_num(after - before)
        water_m3 = np.nan_to_num(porosity) * change * thickness_m * area_m2
        times_changed += np.abs(change) >= cutoffs.min_sw_change
        found = {"net_volume": water_m3.sum()}
        for body, sign in _SIGNS.items():
            cells = sign * change >= cutoffs.min_sw_change
            found[f"{body}_thickness"] = np.sum(cells * thickness_m, axis=-1)
            found[f"{body}_volume"] = np.abs(water_m3[cells].sum())
        # The monitor's own contact would lie under its deepest bypassed patch, and so understate the rise.
        has_contact = np.isfinite(contact_times(before, volumes.twt.values))
        found["rise"] = np.where(has_contact, found["swept_thickness"] - found["plume_thickness"], np.nan)
        for name, value in found.items():
            drawn.setdefault(name, []).append(value)

    found = {name: np.array(values) for name, values in drawn.items()}
    maps: dict[str, tuple[Array, str]] = {}
    totals = {"net_volume": (found["net_volume"], "m³")}
    for body in _SIGNS:
        body_m = found[f"{body}_thickness"]
        within = (body_m >= cutoffs.min_thickness_m) & (body_m > 0)
        maps |= {f"{body}_probability": (within.mean(axis=0), "")} | _named(
            f"{body}_thickness", draw_statistics(body_m)
        )
        totals[f"{body}_area"] = within.sum(axis=(1, 2)) * area_m2, "m²"
        totals[f"{body}_volume"] = found[f"{body}_volume"], "m³"
    share = np.isfinite(found["rise"]).mean(axis=0)
    rise_m = np.ma.masked_invalid(np.where(share >= _LEAST_CONTACT_SHARE, found["rise"], np.nan))
    maps |= {"contact_probability": (share, "")} | _named("contact_rise", _masked_statistics(rise_m))
    rises = xr.Variable(("realisation", *VOLUME[:2]), rise_m.filled(np.nan).astype(np.float32), {"units": "m"})

    return xr.Dataset(
        {"change_probability": (VOLUME, np.where(outside, np.nan, times_changed / count).astype(np.float32))}
        | {
            name: (VOLUME[:2], np.where(outside.all(axis=-1), np.nan, values), {"units": unit})
            for name, (values, unit) in maps.items()
        }
        | {"contact_rise_realisations": rises, "typical_contact_rise": typical_rise(rises)}
        | {name: ("realisation", values, {"units": unit}) for name, (values, unit) in totals.items()}
        | {
            f"{body}_likely_area": ((), area_m2 * np.sum(maps[f"{body}_probability"][0] >= 0.5), {"units": "m²"})
            for body in _SIGNS
        }
    )


def typical_rise(rises: xr.Variable) -> xr.Variable:
    """The median of each map of ``contact_rise_realisations``, which are read one at a time."""
    medians = np.full(rises.shape[:-2], np.nan)
    for index in np.ndindex(medians.shape):
        if (found := (rise_m := rises[index].values)[np.isfinite(rise_m)]).size:
            medians[index] = np.median(found)
    return xr.Variable(rises.dims[:-2], medians, rises.attrs)


def _named(name: str, statistics: Mapping[str, Array]) -> dict[str, tuple[Array, str]]:
    return {f"{name}_{key}": (values, "m") for key, values in statistics.items()}


def _masked_statistics(draws: np.ma.MaskedArray) -> dict[str, Array]:
    """Of maps on (draw, inline, xline), each trace over the draws that it has."""
    statistics = {key: np.full(draws.shape[1:], np.nan) for key in draw_statistics(np.zeros(2))}
    ordered, counts = np.sort(draws.filled(np.nan), axis=0), draws.count(axis=0)
    for count in np.unique(counts[counts > 1]):
        for key, values in draw_statistics(ordered[:count, counts == count]).items():
            statistics[key][counts == count] = values
    return statistics
