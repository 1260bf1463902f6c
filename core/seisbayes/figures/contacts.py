"""A fluid contact: where there is one, how deep it lies, and its distribution over the field."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from seisbayes.figures.drawing.sheet import Sheet, add_grid, label_axis
from seisbayes.figures.drawing.style import (
    AXIS_LABELS,
    INK,
    POSTERIOR,
    PRIOR,
    ColourScale,
    colour_map,
    share_scale,
    value_range,
)
from seisbayes.figures.maps import map_grid


def contact_labels(contacts: xr.Dataset | None) -> dict[str, str]:
    """What each contact is called, by its name."""
    names = [] if contacts is None else contacts.attrs["contacts"]
    return {name: contacts[f"{name}_probability"].attrs["contact"] for name in names if contacts is not None}


def contact_axes(contacts: xr.Dataset, name: str) -> list[str]:
    """``twt``, and ``depth`` if the result has it."""
    return [axis for axis in AXIS_LABELS if f"{name}_{axis}" in contacts]


def contact_scale(contacts: xr.Dataset, name: str, key: str) -> ColourScale:
    """For ``probability``; or for ``twt`` or ``depth``, whose percentiles share one scale."""
    if key == "probability":
        return share_scale()
    ends = value_range([contacts[f"{name}_{key}_{level}"].values for level in ("p10", "p90")], 0.01)
    return ColourScale(colour_map("time"), *ends, AXIS_LABELS[key])


def contact_maps_figure(
    contacts: xr.Dataset, name: str = "contact", wells: Mapping[str, xr.Dataset] | None = None
) -> Figure:
    """The probability of a contact, its P50 and its P10-P90 width: in depth if there is one, else in time."""
    axis = contact_axes(contacts, name)[-1]
    low, middle, high = (contacts[f"{name}_{axis}_{key}"] for key in ("p10", "p50", "p90"))
    spread = ColourScale(colour_map("std"), 0.0, value_range(high - low, 0.01)[1], f"P90 - P10 ({middle.units})")
    panels = [
        ("Chance of a contact", contacts[f"{name}_probability"], contact_scale(contacts, name, "probability")),
        ("Its level, P50", middle, contact_scale(contacts, name, axis)),
        ("Uncertainty", high - low, spread),
    ]
    return map_grid([panels], wells or {})


def contact_histogram_figure(contacts: xr.Dataset, name: str = "contact") -> Figure:
    """The contact's level in all traces of all realisations, and each realisation's median over the field."""
    keys = contact_axes(contacts, name)
    sheet = Sheet(1, len(keys), 2.4, (0.9, 0), (0.8, 0.2) if len(keys) > 1 else (2.8, 2.2), legend=True)
    legend: dict[str, Artist] = {}
    for column, key in enumerate(keys):
        # Of millions of picks, sorting is the quickest way to part the missing ones from the rest.
        overall, picks = contacts[f"{name}_{key}"], np.sort(contacts[f"{name}_{key}_realisations"].values, axis=None)
        axes = sheet.panel(0, column, {"twt": "In time", "depth": "In depth"}[key], "Share (%)")
        ends = value_range(overall) if overall.ndim else [float(overall)]
        edges = np.linspace(*value_range([*value_range(picks, 0.005), *ends]), 41)
        histograms = ("Single traces", picks, PRIOR), ("Median of the field", overall, POSTERIOR)
        for label, values, colour in histograms[: 1 + overall.ndim]:  # the median may have no range
            found = np.asarray(values)[np.isfinite(values)]
            shares = 100 * np.histogram(found, edges)[0] / max(found.size, 1)
            legend[label] = axes.stairs(shares, edges, orientation="horizontal", fill=True, color=colour, alpha=0.6)
        for level in (key for key in ("p10", "p50", "p90") if key in overall.attrs):
            label = "Its P10, P50, P90" if overall.ndim else "Median of the field"
            legend[label] = axes.axhline(overall.attrs[level], color=INK, lw=0.8, ls="--")
        axes.set_ylim(edges[-1], edges[0])
        label_axis(axes.yaxis, AXIS_LABELS[key])
        add_grid(axes)
    return sheet.legend(legend.items())
