"""Adds to any method's result what a mean and percentiles miss: modes, highest-density sets and contacts."""

import numpy as np
import xarray as xr

from seisbayes.posterior.contact_maps import contact_along
from seisbayes.posterior.statistics.modes import SET_LEVEL, highest_density_set, marginal_maximum
from seisbayes.posterior.store import Result
from seisbayes.survey import QUANTITIES
from seisbayes.survey.quantities import is_saturation

_BLOCK_INLINES = 64
"""As the realisations' chunks."""


def add_modes(result: Result) -> None:
    """Completes a result that is in memory. An MMAP that the method gave is kept.

    Others are stored only where several modes are to be expected: `field` finds the rest when they are asked for.
    """
    tree, realisations = result.tree, result.group("realisations")
    for name in map(str, realisations or ()):
        is_wanted = is_saturation(name) or result.has_modes
        if is_wanted and name in result.properties and f"{name}_mmap" not in tree:
            tree[f"{name}_mmap"] = modes_of(result, name).variable


def modes_of(result: Result, name: str) -> xr.DataArray:
    """The MMAP of a property that has realisations."""
    draws, quantity = result.tree["realisations"][name].variable, QUANTITIES[name]
    blocks = (draws[:, start : start + _BLOCK_INLINES].values for start in range(0, draws.shape[1], _BLOCK_INLINES))
    modes = np.concatenate([marginal_maximum(block) for block in blocks], dtype=np.float32)
    labels = {"long_name": f"{quantity.label}, mmap", "units": quantity.unit}
    return xr.DataArray(modes, result.volumes.coords, draws.dims[1:], attrs=labels)


def add_modes_at_well(result: Result, well: xr.DataTree) -> None:
    for key, draws in list(well.data_vars.items()):
        if (name := str(key).removesuffix("_realisations")) != key:
            cells = draws.dims[1:]
            if f"{name}_mmap" not in well:
                well[f"{name}_mmap"] = xr.Variable(cells, marginal_maximum(draws.values).astype(np.float32))
            pieces = highest_density_set(draws.values).astype(np.float32)
            well[f"{name}_hds"] = xr.Variable((*cells, "piece", "end"), pieces, {"level": SET_LEVEL})
            if is_saturation(name):
                well[f"{name}_contact_twt"] = xr.Variable("realisation", contact_along(result, well.to_dataset(), name))
