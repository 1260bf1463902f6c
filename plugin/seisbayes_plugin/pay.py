"""The pay of any kind of result: a volume, a map, or the marginals of the local method."""

import xarray as xr

import seisbayes
from seisbayes import PayCutoffs, Result

MARGINALS = "The local method gives marginals: each cell's own distribution, and not how the cells vary together."
CUTOFF_LABELS = {
    "min_porosity": "Porosity ≥",
    "max_sw": "Sw ≤",
    "max_clay": "Clay ≤",
    "max_vp": "Vp ≤",
    "min_density": "Density ≥",
}


def has_only_marginals(result: Result) -> bool:
    return result.group("cell_draws") is not None


def stored_pay(result: Result) -> xr.Dataset | None:
    """Under the run's own cut-offs, which are its attributes. An elastic result has none."""
    volumes = result.volumes
    if has_only_marginals(result) and "pay_probability" in volumes:
        return volumes[["pay_probability", "net_pay_mean"]]
    return result.group("decisions")


def cutoffs_of(pay: xr.Dataset) -> dict[str, float]:
    """Those that some pay was counted with."""
    return {key: pay.attrs[key] for key in CUTOFF_LABELS if key in pay.attrs}


def count_pay(result: Result, cutoffs: PayCutoffs) -> xr.Dataset:
    if has_only_marginals(result):
        return seisbayes.mean_pay(result, cutoffs)
    return seisbayes.pay_and_volumes(result, cutoffs)
