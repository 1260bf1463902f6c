"""Adds to any method's result what a mean and percentiles miss: modes, highest-density sets and contacts."""

import numpy as np
import xarray as xr

from seisbayes.posterior.contact_maps import fluid_contacts
from seisbayes.posterior.modes import SET_LEVEL, highest_density_set, marginal_maximum
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent


def add_multimodal_summaries(result: Result, progress: Progress = silent) -> Result:
    """Completes a result that is in memory. An MMAP that the method gave is kept."""
    tree, realisations = result.tree, result.group("realisations")
    if realisations is None:
        return result
    for name, draws in realisations.data_vars.items():
        if f"{name}_mean" in tree and f"{name}_mmap" not in tree:
            mean = tree[f"{name}_mean"]
            labels = mean.attrs | {"long_name": f"{mean.attrs.get('long_name', name).removesuffix(', mean')}, mmap"}
            modes = marginal_maximum(draws.transpose("realisation", *mean.dims).values, progress)
            tree[f"{name}_mmap"] = xr.Variable(mean.dims, modes.astype(np.float32), labels)
    for well in tree["wells"].children.values() if "/wells" in tree.groups else ():
        _add_at_well(well)
    if contacts := fluid_contacts(result):
        tree["contacts"] = xr.DataTree(contacts)
    return result


def _add_at_well(well: xr.DataTree) -> None:
    for key, draws in list(well.data_vars.items()):
        if (name := str(key).removesuffix("_realisations")) != key:
            cells = draws.dims[1:]
            if f"{name}_mmap" not in well:
                well[f"{name}_mmap"] = xr.Variable(cells, marginal_maximum(draws.values).astype(np.float32))
            pieces = highest_density_set(draws.values).astype(np.float32)
            well[f"{name}_hds"] = xr.Variable((*cells, "piece", "end"), pieces, {"level": SET_LEVEL})
