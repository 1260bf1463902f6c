"""Fits saturation's prior, which follows the rock's quality above a flat contact, and is 1 below."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import FULLY_WET, HYDROCARBON_BELOW_SW, WET_ABOVE_SW
from seisbayes.calibration.logs.upscaling import CELLS_A_SAMPLE, WellCells
from seisbayes.calibration.prior.marginals import ASSUMED_WET_SCORE, mean_above, saw_hydrocarbon
from seisbayes.priors.transforms import Transform
from seisbayes.priors.trends import DepthTrend

_USUAL_SLOPES = {"porosity": -0.3, "clay": 0.4}
"""The prior slopes of latent saturation on the other standardised latent values. A judgement: better rock holds more
hydrocarbon, and together they explain a quarter of its variance."""
_LEAST_SCATTER = 0.35
"""Of latent saturation about that regression. A judgement: the three logs are computed from one another, so they agree
better than the rock does."""
_LEAST_UNPROVEN_COLUMN_M = 30.0
"""Below pay that reaches no water, the contact may lie as far down again as the proven column is high, and at least
this far. A judgement: about what seismic resolves, so that it is the seismic that places the contact."""
_CLAY_QUANTILE, _POROSITY_QUANTILE, _LEAST_WET_CELLS = 0.7, 0.2, 2
"""Wet rock proves a water leg if it has no more clay and no less porosity than these quantiles of the pay's, in this
many cells. A judgement: rock like the poorest pay may be wet above the contact too."""
_WATER_LEG_STDS = 2.5
"""Below the contact, latent saturation is lifted this many standard deviations past where half the pay is wet. A
judgement: that leaves under 1% of it with hydrocarbon."""


@dataclass(frozen=True)
class Contact:
    """The hydrocarbon-water contact lies between two depths below sea level."""

    shallowest_m: float
    deepest_m: float
    is_bracketed: bool = True
    """False if no well met wet reservoir below it, so that `deepest_m` is an assumption."""

    @property
    def depth_m(self) -> float:
        return (self.shallowest_m + self.deepest_m) / 2


def find_contact(wells: Sequence[WellCells]) -> Contact | None:
    """Brackets the contact between the deepest hydrocarbon, and the shallowest rock below that is as good but wet."""

    def pooled(name: str) -> Array:
        return np.concatenate([well.curves.get(name, np.zeros(len(well.depth_m))) for well in wells])

    depth_m = np.concatenate([well.depth_m for well in wells])
    sw, clay, porosity = map(pooled, ("sw", "clay", "porosity"))
    charged = (sw < HYDROCARBON_BELOW_SW) & np.isfinite(clay + porosity)
    if not (saw_hydrocarbon(sw) and charged.any()):
        return None
    clean = clay <= np.quantile(clay[charged], _CLAY_QUANTILE)
    porous = porosity >= np.quantile(porosity[charged], _POROSITY_QUANTILE)
    deepest_charged_m = depth_m[charged].max()
    wet = clean & porous & (sw > WET_ABOVE_SW) & (depth_m > deepest_charged_m)
    # A cell's centre is half a cell from where its fluid was seen, and depths away from wells are no better.
    margin_m = float(np.nanmedian(np.concatenate([np.diff(well.depth_m) for well in wells]))) / 2
    if wet.sum() < _LEAST_WET_CELLS:
        further_m = max(np.ptp(depth_m[charged]), _LEAST_UNPROVEN_COLUMN_M)
        return Contact(float(deepest_charged_m - margin_m), float(deepest_charged_m + further_m), False)
    return Contact(float(deepest_charged_m - margin_m), float(depth_m[wet].min() + margin_m))


def complete_latent(
    transform: Transform, sw: Array, above_contact: Array, others: dict[str, Array]
) -> tuple[Array, Array]:
    """Estimates latent saturation as it would be above the contact, and its variance, in each of the wells' cells.

    A wet cell only says that its latent value is high, and one below the contact says nothing. Both are
    filled in by a censored (Tobit) regression on the ``others``: the latent porosity and clay.
    """
    latent, limit = transform.inverse(sw), float(transform.inverse(np.array(FULLY_WET)))
    standardised = [np.nan_to_num((v - np.nanmean(v)) / (np.nanstd(v) + 1e-9)) for v in others.values()]
    design = np.column_stack([np.ones(len(sw)), *standardised])
    usual = np.array([0.0, *(_USUAL_SLOPES[name] for name in others)])
    wet, exact = above_contact & (sw > FULLY_WET), above_contact & (sw <= FULLY_WET)

    def cost(numbers: Array) -> float:
        mean, std = design @ numbers[:-1], np.exp(numbers[-1])
        misfit = np.sum((latent[exact] - mean[exact]) ** 2) / (2 * std**2) + exact.sum() * numbers[-1]
        misfit -= special.log_ndtr((mean[wet] - limit) / std).sum()
        return float(misfit / CELLS_A_SAMPLE + np.sum((numbers[:-1] - usual) ** 2) / 2 + numbers[-1] ** 2)

    if not saw_hydrocarbon(sw):
        unexplained = np.where(np.isnan(sw), np.nan, 1 - np.sum(usual**2))
        return limit + ASSUMED_WET_SCORE + design @ usual + 0 * sw, unexplained
    bounds = [(None, None)] * len(usual) + [(np.log(_LEAST_SCATTER), None)]
    numbers = optimize.minimize(cost, np.r_[usual, 0.0], bounds=bounds).x
    mean, std = design @ numbers[:-1], np.exp(numbers[-1])
    score = (limit - mean) / std
    excess = mean_above(score)
    completed = np.select([exact, wet], [latent, mean + std * excess], mean) + 0 * sw
    return completed, std**2 * np.select([exact, wet], [0.0, 1 - excess * (excess - score)], 1.0) + 0 * sw


def contact_trend(contact: Contact, transform: Transform, sw: Array, latent: Array) -> DepthTrend:
    """Builds the depth trend by which half the charged rock is wet in the contact's middle, and all of it below."""
    limit, spread = float(transform.inverse(np.array(1.0))), float(np.nanstd(latent))
    half_wet = limit - float(np.nanmedian(latent[sw < HYDROCARBON_BELOW_SW]))
    depths_m = np.round([contact.shallowest_m, contact.depth_m, contact.deepest_m], 1)
    shifts = np.round([0, half_wet, half_wet + _WATER_LEG_STDS * spread], 3)
    return DepthTrend(depth_m=depths_m.tolist(), shift=shifts.tolist())
