"""Pay, net thickness and pore volume, from joint realisations."""

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.posterior.cellwise import ONLY_MARGINALS
from seisbayes.posterior.cutoffs import PayCutoffs
from seisbayes.posterior.statistics.summaries import draw_statistics
from seisbayes.posterior.store import LINES, VOLUME, Result
from seisbayes.posterior.totals import PORE_VOLUMES, without_ranges
from seisbayes.survey import RESERVOIR

_BAND_INLINES = 64
"""As the realisations' chunks."""


def cell_sizes(result: Result) -> tuple[Array, float]:
    """Each cell's thickness in m, at its posterior mean velocity and zero outside the zone; and a bin's area in m²."""
    volumes, step_ms = result.volumes, result.tree.attrs["step_ms"]
    twt_ms, base_ms, vp = volumes.twt.values, volumes.base.values[..., None], volumes.vp_mean.values
    start_ms = np.maximum(twt_ms - step_ms / 2, twt_ms[..., :1])
    end_ms = np.where(twt_ms + step_ms > base_ms + 1e-6, base_ms, twt_ms + step_ms / 2)
    return np.nan_to_num((end_ms - start_ms) * vp / 2000), float(abs(np.linalg.det(result.geometry.steps_m)))


def pay_and_volumes(result: Result, cutoffs: PayCutoffs | None = None) -> xr.Dataset:
    """Answers for decisions, under any cut-offs, without running the inversion again.

    Returns
    -------
    xarray.Dataset
        ``pay_probability`` of each cell; maps ``net_pay_<statistic>`` in m; and for each realisation, in m³ at
        reservoir conditions, ``hydrocarbon_pore_volume`` of the whole zone and ``pay_pore_volume`` of its pay.
        The attributes of these two hold their ``p10``, ``p50`` and ``p90``; P10 is the low value. For a map there are
        ``pay_probability`` and each realisation's ``pay_area`` in m². Where the method took each trace alone, the
        two volumes have no range, and are only the attributes that `mean_pay` gives.
    """
    if result.is_map:
        return _pay_on_map(result, cutoffs or PayCutoffs())
    if result.group("cell_draws") is not None:
        mend = "take the probability of pay and the mean volumes from mean_pay, or run again with --method hmc"
        raise InputError(result.folder or "result", f"it has no range of volumes, as {ONLY_MARGINALS}", mend)
    return result.with_valid_ranges(_pay_in(result.group("realisations"), result, cutoffs or PayCutoffs()))


def mean_pay(result: Result, cutoffs: PayCutoffs | None = None) -> xr.Dataset:
    """The part of `pay_and_volumes` that needs no joint realisations, and so holds for the ``local`` method too.

    Returns
    -------
    xarray.Dataset
        ``pay_probability`` and ``net_pay_mean``; and as attributes, ``mean_hydrocarbon_pore_volume`` and
        ``mean_pay_pore_volume`` in m³.
    """
    found = _pay_in(result.group("cell_draws") or result.group("realisations"), result, cutoffs or PayCutoffs())
    return without_ranges(found)[["pay_probability", "net_pay_mean"]]


def run_cutoffs(result: Result) -> PayCutoffs | None:
    """Those that the stored pay was counted with, if it has any."""
    about = (result.tree["decisions"] if "/decisions" in result.tree.groups else result.tree).attrs
    given = {key: about[key] for key in PayCutoffs.model_fields if key in about}
    return PayCutoffs(**given) if given else None


def pay_fields(result: Result, cutoffs: PayCutoffs) -> xr.Dataset:
    """``pay_probability`` and the maps of net pay alone, counted a band of inlines at a time to spare memory."""
    count, bands = mean_pay if result.group("cell_draws") is not None else pay_and_volumes, []
    for first in range(0, result.tree.sizes["inline"], _BAND_INLINES):
        lines = {"inline": slice(first, first + _BAND_INLINES)}
        groups = {path: own.isel(lines, missing_dims="ignore") for path, own in result.tree.to_dict().items()}
        groups["/"].attrs = groups["/"].attrs | {"has_joint_realisations": result.has_joint_realisations}
        band = count(Result(xr.DataTree.from_dict(groups), result.folder), cutoffs)
        bands.append({name: own.variable for name, own in band.items() if "inline" in own.dims})
    return xr.Dataset({name: xr.Variable.concat([band[name] for band in bands], "inline") for name in bands[0]})


def _pay_in(realisations: xr.Dataset | None, result: Result, cutoffs: PayCutoffs) -> xr.Dataset:
    constants = result.tree.attrs.get("constants", {})
    if realisations is None or not set(RESERVOIR) <= {*result.inverted, *constants}:
        raise InputError(
            result.folder or "result",
            "it holds elastic properties only, which do not say what is pay",
            "run again with properties: [porosity, sw, clay]",
        )
    thickness_m, area_m2 = cell_sizes(result)
    count, outside = realisations.sizes["realisation"], np.isnan(result.volumes.vp_mean.values)
    is_net = cutoffs.is_net(result.volumes)
    thickness_m *= is_net
    times_pay, net_m, volumes_m3 = np.zeros(thickness_m.shape), [], []
    for index in range(count):
        rock = {name: constants[name] if name in constants else realisations[name][index].values for name in RESERVOIR}
        pay = cutoffs.passes(**rock) & is_net
        column_m = np.nan_to_num(rock["porosity"] * (1 - rock["sw"])) * thickness_m
        times_pay += pay
        net_m.append(np.sum(pay * thickness_m, axis=-1))
        volumes_m3.append((column_m.sum() * area_m2, column_m[pay].sum() * area_m2))

    decisions = xr.Dataset(coords=result.volumes.coords, attrs=cutoffs.model_dump(exclude_none=True))
    decisions["pay_probability"] = VOLUME, np.where(outside, np.nan, times_pay / count).astype(np.float32)
    for key, values in draw_statistics(np.array(net_m)).items():
        decisions[f"net_pay_{key}"] = (
            VOLUME[:2],
            np.where(outside.all(axis=-1), np.nan, values),
            {"units": "m"},
        )
    for name, draws in zip(PORE_VOLUMES, np.array(volumes_m3).T, strict=True):
        decisions[name] = pore_volume(draws)
    return decisions


def pore_volume(draws_m3: Array) -> xr.Variable:
    statistics = {key: float(value) for key, value in draw_statistics(draws_m3).items()}
    return xr.Variable("realisation", draws_m3, {"units": "m³", **statistics})


def _pay_on_map(result: Result, cutoffs: PayCutoffs) -> xr.Dataset:
    constants = result.tree.attrs["constants"]
    draws = result.tree["realisations"].to_dataset()
    pay = cutoffs.passes(**{name: constants[name] if name in constants else draws[name].values for name in RESERVOIR})
    pay = pay & cutoffs.is_net(result.volumes)
    area_m2 = pay.sum(axis=(1, 2)) * abs(np.linalg.det(result.geometry.steps_m))
    statistics = {key: float(value) for key, value in draw_statistics(area_m2).items()}
    probability = np.where(np.isnan(result.volumes.sw_mean.values), np.nan, pay.mean(axis=0)).astype(np.float32)
    return xr.Dataset(
        {
            "pay_probability": (LINES, probability),
            "pay_area": ("realisation", area_m2, {"units": "m²", **statistics}),
        },
        result.volumes.coords,
        cutoffs.model_dump(exclude_none=True),
    )


def spread_ratio(volumes: xr.Dataset, name: str) -> xr.DataArray:
    """A map of posterior over prior spread down each trace: 1 where the data taught nothing."""
    posterior, prior = ((volumes[f"{name}_{key}"] ** 2).sum("sample", min_count=1) for key in ("std", "prior_std"))
    return ((posterior / prior.where(prior > 0)) ** 0.5).drop_attrs(deep=False)
