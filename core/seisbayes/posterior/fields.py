"""A result's volumes and maps by name: those that are stored, and those that follow from them."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from seisbayes.messages import InputError
from seisbayes.posterior.cellwise import ONLY_MARGINALS
from seisbayes.posterior.multimodal import modes_of
from seisbayes.posterior.store import VOLUME, Result
from seisbayes.settings import suggestion
from seisbayes.survey import QUANTITIES
from seisbayes.survey.quantities import ELASTIC_POWERS, with_elastic_products

_REALISATION = re.compile(r"(\w+)_realisation_(\d+)")


def field_names(result: Result) -> list[str]:
    """The volumes and maps that `field` knows, besides ``<property>_realisation_<n>``."""
    return list(dict.fromkeys([*_stored(result), *_derived(result)]))


def field(result: Result, name: str) -> xr.DataArray:
    """A volume or a map by name, such as ``sw_mmap``, ``sg_width``, ``contact_twt_p50`` or ``sw_realisation_0``.

    A ``width`` is P90 less P10. An MMAP that is not stored is found from the realisations. A map of the
    ``changes`` ends in its monitor's key, as ``plume_probability_2020`` does.
    """
    if (match := _REALISATION.fullmatch(name)) and result.group("realisations") is not None:
        return _realisation(result, match[1], int(match[2])).rename(name)
    if match and result.group("cell_draws") is not None:
        raise InputError(result.folder or "result", f"it has no realisations, as {ONLY_MARGINALS}", "use --method hmc")
    if dataset := _stored(result).get(name):
        return dataset[name]
    if derive := _derived(result).get(name):
        return derive().rename(name)
    raise InputError(result.folder or "result", f"it has no '{name}'", suggestion(name, field_names(result)))


def _stored(result: Result) -> dict[str, xr.Dataset]:
    """By each name, the group that holds it."""
    return {
        str(name): dataset
        for dataset in (result.volumes, *(result.group(group) or xr.Dataset() for group in ("decisions", "contacts")))
        for name, values in dataset.data_vars.variables.items()
        if "inline" in values.dims and not str(name).endswith(("_latent", "_realisations"))
    }


def _derived(result: Result) -> dict[str, Callable[[], xr.DataArray]]:
    draws, attributes = result.group("realisations") or (), result.group("attributes")
    derived = {f"{name}_mmap": partial(modes_of, result, name) for name in result.properties if name in draws}
    derived |= {f"{name}_width": partial(_width, result, name) for name in result.properties}
    for name in () if attributes is None else attributes.attribute.values:
        for key in ("observed", "synthetic", "residual"):
            derived[f"{name}_{key}"] = partial(_attribute, result, name, key)
    for name, values in (result.group("changes") or xr.Dataset()).items():
        for key in values.monitor.values if set(values.dims) == {"monitor", *VOLUME[:2]} else ():
            derived[f"{name}_{key}"] = partial(values.sel, monitor=key, drop=True)
    for name, values in (result.group("divergence") or xr.Dataset()).items():
        derived[f"divergence_{name}"] = partial(values.assign_coords, x=result.volumes.x, y=result.volumes.y)
    return dict(derived)


def _width(result: Result, name: str) -> xr.DataArray:
    width = result.volumes[f"{name}_p90"] - result.volumes[f"{name}_p10"]
    return width.drop_attrs(deep=False).assign_attrs(units=QUANTITIES[name].unit)


def _attribute(result: Result, name: str, key: str) -> xr.DataArray:
    own = result.tree["attributes"].to_dataset().sel(attribute=name, drop=True)
    return (own.observed - own.synthetic if key == "residual" else own[key]).assign_coords(result.volumes.coords)


def _realisation(result: Result, name: str, index: int) -> xr.DataArray:
    draws, source = result.tree["realisations"].to_dataset(), result.folder or "result"
    factors, count = list(ELASTIC_POWERS.get(name, [name])), draws.sizes["realisation"]
    if not set(factors) <= set(draws):
        raise InputError(source, f"it has no realisations of '{name}'", suggestion(name, result.inverted))
    if index >= count:
        raise InputError(source, f"it has no realisation {index}", f"choose one from 0 to {count - 1}")
    values = with_elastic_products({factor: draws[factor][index].values for factor in factors})[name]
    return xr.DataArray(
        values, result.volumes.coords, VOLUME[: np.ndim(values)], attrs={"units": QUANTITIES[name].unit}
    )
