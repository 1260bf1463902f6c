"""Sums over traces, which have a range only if the traces were drawn jointly.

Errors that neighbouring traces share add up over a field. Between independent traces they cancel, so a total's spread
comes out far too narrow, though its mean is right.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from seisbayes.formats.yaml_files import read_yaml
from seisbayes.messages import InputError

INDEPENDENT_TRACES = "the method took each trace alone, and so does not give how the traces vary together"
PORE_VOLUMES = ("hydrocarbon_pore_volume", "pay_pore_volume")
_MOST_CHANCE_CORRELATION = 0.1
"""A judgement: a prior that reaches the next trace gives far more, and chance far less over some thousands of cells."""


def without_ranges(group: xr.Dataset) -> xr.Dataset:
    """``decisions``, ``changes`` or ``contacts``, with each total over the field reduced to its mean.

    The pore volumes become the attributes ``mean_<name>``. Other totals keep their names, and lose ``realisation``.
    """
    totals = {name: own for name, own in group.items() if "realisation" in own.dims and "inline" not in own.dims}
    means = {name: mean_total(own.variable) for name, own in totals.items()}
    volumes = {f"mean_{name}": float(means.pop(name)) for name in PORE_VOLUMES if name in means}
    return group.drop_vars(totals).assign(means).assign_attrs(volumes)


def mean_total(total: xr.Variable) -> xr.Variable:
    """Over the realisations that have one."""
    kept = {key: own for key, own in total.attrs.items() if key in ("units", "p50")}
    with np.errstate(invalid="ignore"):
        mean = total.sum("realisation") / total.count("realisation")
    return xr.Variable(mean.dims, mean.values, kept)


def was_drawn_jointly(tree: xr.DataTree, folder: Path | None) -> bool:
    """Of a result of the first release, which did not store it."""
    if "/cell_draws" in tree.groups:
        return False
    if "/divergence" in tree.groups:
        return bool(tree["divergence"].attrs.get("coupling") != "none")
    if tree.attrs.get("method") != "selection":
        return True
    with suppress(InputError, KeyError, TypeError):
        if folder and (method := read_yaml(folder / "resolved.yaml")["method"])["name"] == "selection":
            return not method.get("trace_by_trace")
    return _neighbours_correlate(tree["realisations"][tree.attrs["inverted"][0]].variable, tree["vp_mean"].variable)


def _neighbours_correlate(draws: xr.Variable, any_volume: xr.Variable) -> bool:
    """Whether adjacent traces depart from their means together, in a patch of the zone."""
    traces = np.argwhere(np.isfinite(any_volume[..., 0].values))
    i, j = np.maximum(traces[len(traces) // 2] - 16, 0)
    patch = draws[:50, i : i + 32, j : j + 32].values.astype(float)
    departures = np.nan_to_num(patch - patch.mean(axis=0))
    pairs = (departures[:, 1:], departures[:, :-1]), (departures[:, :, 1:], departures[:, :, :-1])
    return len(traces) == 1 or any(
        np.sum(a * b) > _MOST_CHANCE_CORRELATION * np.sqrt(np.sum(a**2) * np.sum(b**2)) for a, b in pairs
    )
