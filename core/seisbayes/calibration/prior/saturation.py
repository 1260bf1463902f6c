"""Saturation's prior: it follows the rock's quality above a flat contact, and is 1 below."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.marginals import FULLY_WET, HYPOTHETICAL_WET_SCORE, mean_above, saw_hydrocarbon
from seisbayes.priors.transforms import Transform
from seisbayes.priors.trends import DepthTrend

_USUAL_SLOPES = {"porosity": -0.3, "clay": 0.4}
"""Of latent saturation on the other standardised latent values: better rock holds more hydrocarbon."""
_LEAST_SCATTER = 0.35
_LEAST_UNPROVEN_COLUMN_M = 30.0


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
    """Between the deepest hydrocarbon, and the shallowest rock below it that is as good but wet."""

    def pooled(name: str) -> Array:
        return np.concatenate([well.curves.get(name, np.zeros(len(well.depth_m))) for well in wells])

    depth_m, sw, clay, porosity = (
        np.concatenate([w.depth_m for w in wells]),
        *map(pooled, ("sw", "clay", "porosity")),
    )
    if not saw_hydrocarbon(sw):
        return None
    charged = (sw < 0.8) & np.isfinite(clay + porosity)
    if not charged.any():
        return None
    good = (clay <= np.quantile(clay[charged], 0.7)) & (porosity >= np.quantile(porosity[charged], 0.2))
    deepest_charged_m = depth_m[charged].max()
    wet = good & (sw > 0.9) & (depth_m > deepest_charged_m)
    # A cell's centre is half a cell from where its fluid was seen, and depths away from wells are no better.
    margin_m = float(np.nanmedian(np.concatenate([np.diff(well.depth_m) for well in wells]))) / 2
    if wet.sum() < 2:
        # Hydrocarbon down to here: the column may go on, but hardly for more than its proven height again.
        further_m = max(np.ptp(depth_m[charged]), _LEAST_UNPROVEN_COLUMN_M)
        return Contact(float(deepest_charged_m - margin_m), float(deepest_charged_m + further_m), False)
    return Contact(float(deepest_charged_m - margin_m), float(depth_m[wet].min() + margin_m))


def complete_latent(
    transform: Transform, sw: Array, above_contact: Array, others: dict[str, Array]
) -> tuple[Array, Array]:
    """Latent saturation as it would be above the contact, and the variance of that value, at flat cells.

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
        # Neighbouring cells repeat each other, so about one in three is news.
        return float(misfit / 3 + np.sum((numbers[:-1] - usual) ** 2) / 2 + numbers[-1] ** 2)

    if not saw_hydrocarbon(sw):
        unexplained = np.where(np.isnan(sw), np.nan, 1 - np.sum(usual**2))
        return limit + HYPOTHETICAL_WET_SCORE + design @ usual + 0 * sw, unexplained
    bounds = [(None, None)] * len(usual) + [(np.log(_LEAST_SCATTER), None)]
    numbers = optimize.minimize(cost, np.r_[usual, 0.0], bounds=bounds).x
    mean, std = design @ numbers[:-1], np.exp(numbers[-1])
    score = (limit - mean) / std
    excess = mean_above(score)
    completed = np.select([exact, wet], [latent, mean + std * excess], mean) + 0 * sw
    return completed, std**2 * np.select([exact, wet], [0.0, 1 - excess * (excess - score)], 1.0) + 0 * sw


def contact_trend(contact: Contact, transform: Transform, sw: Array, latent: Array) -> DepthTrend:
    """Lifts latent saturation so that half the charged rock is wet in the contact's middle, and all below."""
    limit, spread = float(transform.inverse(np.array(1.0))), float(np.nanstd(latent))
    half_wet = limit - float(np.nanmedian(latent[sw < 0.8]))
    depths_m = np.round([contact.shallowest_m, contact.depth_m, contact.deepest_m], 1)
    return DepthTrend(depth_m=depths_m.tolist(), shift=np.round([0, half_wet, half_wet + 2.5 * spread], 3).tolist())
