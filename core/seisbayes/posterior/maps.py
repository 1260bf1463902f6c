"""Questions put to the result of a map inversion."""

import numpy as np
import xarray as xr

from seisbayes.posterior.decisions import PayCutoffs
from seisbayes.posterior.store import VOLUME, Result
from seisbayes.posterior.summaries import draw_statistics
from seisbayes.survey import RESERVOIR

MAP = VOLUME[:2]


def pay_on_map(result: Result, cutoffs: PayCutoffs | None = None) -> xr.Dataset:
    """``pay_probability`` of each cell, and each realisation's ``pay_area`` in m², whose attributes summarise it."""
    cutoffs, constants = cutoffs or PayCutoffs(), result.tree.attrs["constants"]
    draws = result.tree["realisations"].to_dataset()
    pay = cutoffs.passes(**{name: constants[name] if name in constants else draws[name].values for name in RESERVOIR})
    area_m2 = pay.sum(axis=(1, 2)) * abs(np.linalg.det(result.geometry.steps_m))
    statistics = {key: float(value) for key, value in draw_statistics(area_m2).items()}
    probability = np.where(np.isnan(result.volumes.sw_mean.values), np.nan, pay.mean(axis=0)).astype(np.float32)
    return xr.Dataset(
        {"pay_probability": (MAP, probability), "pay_area": ("realisation", area_m2, {"units": "m²", **statistics})},
        result.volumes.coords,
        cutoffs.model_dump(),
    )
