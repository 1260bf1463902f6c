"""Fills gaps in shear logs from a relation fitted to the measured shear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.linear_model import HuberRegressor

from seisbayes.arrays import Array
from seisbayes.calibration.logs.intervals import around
from seisbayes.calibration.logs.other_rock import HARD, other_share
from seisbayes.calibration.rock.well_samples import blocked_folds
from seisbayes.messages import Note
from seisbayes.survey.quantities import QUANTITIES
from seisbayes.survey.well import WellLogs

_PREDICTORS = ("density", "clay", "gamma_ray", "sw")
_NEAR_M = 200.0
"""The relation is fitted within this distance of the zone. A judgement: further away, compaction changes it."""
_LEAST_SAMPLES, _MOST_SAMPLES = 30, 1500
"""The fewest samples that a relation is fitted to, and the most. A judgement: five for each of up to six coefficients;
beyond the most, a denser log repeats itself and only costs time."""
_MOST_ERROR_RATIO, _LEAST_TESTED_SHARE = 0.95, 0.5
"""A curve joins the relation if it brings the held-out error down to this share, and can be tested on this share of the
samples. A judgement: a smaller gain, or one on a small part of the log, may be chance."""
_LEAST_VS_VP, _MOST_VS_VP = 0.125, 0.7
"""Limits on a filled-in Vs over Vp. The upper is a Poisson's ratio near zero. The lower is a judgement: soft mud, where
the published lines would go negative."""
_HARD_VP_VS = 1.9
"""Of hard beds, where a line for sand and shale would give about 1.45. It is that of calcite, by its moduli."""
_RANGE_PERCENTILES = (0.5, 99.5)
"""The range of each curve within which the relation holds. A judgement: a few wild samples must not stretch it."""
_DOUBTFUL_SHARE = 0.25
"""With more of the zone filled in, the note is a warning. A judgement: the far stack's tie then rests on the fill."""

Curves = dict[str, Array]


def published_shear(vp: Array, clay: Array | None = None) -> Array:
    """Predicts vs of brine-filled clastic rock from vp, both in m/s.

    Greenberg and Castagna's average of their sandstone and shale lines where the clay fraction is known,
    and Castagna's mudrock line elsewhere.

    Examples
    --------
    >>> published_shear(np.array([3000.0])).round()
    array([1414.])
    """
    mudrock, sand, shale = (
        np.maximum(slope * vp - offset, _LEAST_VS_VP * vp)
        for slope, offset in ((0.8621, 1172.4), (0.80416, 855.88), (0.76969, 867.35))
    )
    if clay is None:
        return mudrock
    mixed = 0.5 * (sand + clay * (shale - sand) + 1 / ((1 - clay) / sand + clay / shale))
    return np.where(np.isfinite(clay), mixed, mudrock)


@dataclass(frozen=True, eq=False)
class _Relation:
    """A linear correction to ln vs of the mudrock line. Past the range of its data it is held constant,
    which leaves the extrapolation to the published line."""

    names: tuple[str, ...]
    low: Array
    high: Array
    slopes: Array
    intercept: float

    @classmethod
    def fitted(cls, names: tuple[str, ...], curves: Curves, chosen: Array) -> "_Relation":
        features = _features(names, curves)[chosen]
        low, high = np.percentile(features, _RANGE_PERCENTILES, axis=0)
        high = np.maximum(high, low + 1e-9)
        departure = np.log(curves["vs"] / published_shear(curves["vp"]))[chosen]
        scaled = np.clip((features - low) / (high - low), 0, 1)
        huber = HuberRegressor(max_iter=1000, tol=1e-3).fit(scaled, departure)
        return cls(names, low, high, huber.coef_, huber.intercept_)

    def __call__(self, curves: Curves) -> Array:
        scaled = np.clip((_features(self.names, curves) - self.low) / (self.high - self.low), 0, 1)
        return published_shear(curves["vp"]) * np.exp(self.intercept + scaled @ self.slopes)


def fill_shear(
    logs: Sequence[WellLogs],
    intervals: Sequence[Array],
    names: Sequence[str],
    *,
    is_calibration_well: Sequence[bool] | None = None,
) -> list[WellLogs]:
    """Fills in each well's vs (m/s) wherever vp is defined. Measured samples are kept.

    Parameters
    ----------
    logs, names
        One for each well.
    intervals
        For each well, True at the samples of ``md_m`` in the zone. The relation is fitted within 200 m of
        them, or to the whole wells if there is too little shear that near.
    is_calibration_well
        True for the calibration wells, which the relation is fitted to; all if None. Every well is filled.
    """
    if not any(_gaps(_curves(well)).any() for well in logs):
        return list(logs)
    allowed = [True] * len(logs) if is_calibration_well is None else is_calibration_well
    calibration_wells = [(well, zone) for well, zone, may in zip(logs, intervals, allowed, strict=True) if may]
    training = _training(calibration_wells, _NEAR_M) or _training(calibration_wells, np.inf)
    relations = _relations(training) if training else []
    return [_filled(well, zone, name, relations) for well, zone, name in zip(logs, intervals, names, strict=True)]


def _curves(logs: WellLogs) -> Curves:
    return {name: logs.curves.get(name, np.full(len(logs.md_m), np.nan)) for name in ("vp", "vs", *_PREDICTORS)}


def _gaps(curves: Curves) -> Array:
    return np.isfinite(curves["vp"]) & ~np.isfinite(curves["vs"])


def _features(names: tuple[str, ...], curves: Curves) -> Array:
    return np.column_stack([np.log(curves[name]) if name == "vp" else curves[name] for name in names])


def _defined(names: tuple[str, ...], curves: Curves) -> Array:
    return np.isfinite(_features(names, curves).sum(1))


def _training(wells: list[tuple[WellLogs, Array]], reach_m: float) -> Curves | None:
    """The samples with measured vp and vs within reach of the zones, and their folds; None if too few."""
    parts = []
    for index, (logs, zone) in enumerate(wells):
        curves = _curves(logs)
        chosen = (curves["vs"] > 0) & (curves["vp"] > QUANTITIES["vp_vs"].possible[0] * curves["vs"])
        chosen &= other_share(logs.curves, len(chosen)) == 0
        for name in logs.derived.keys() & {"vp", "vs"}:
            chosen &= ~logs.derived[name]
        if "density" in logs.derived:
            curves["density"] = np.where(logs.derived["density"], np.nan, curves["density"])
        if np.isfinite(reach_m):
            chosen &= around(logs.md_m, zone, reach_m)
        if chosen.any():
            fold = blocked_folds(logs.md_m[chosen], index)
            parts.append({name: values[chosen] for name, values in curves.items()} | {"fold": fold})
    count = sum(len(part["vp"]) for part in parts)
    if count < _LEAST_SAMPLES:
        return None
    stride = -(-count // _MOST_SAMPLES)
    return {name: np.concatenate([part[name] for part in parts])[::stride] for name in parts[0]}


def _held_out(names: tuple[str, ...], curves: Curves) -> Array:
    """The error of ln vs at each sample, from a fit without its fold; NaN where it cannot be had."""
    defined = _defined(names, curves)
    errors = np.full(len(defined), np.nan)
    for fold in np.unique(curves["fold"][defined]):
        held = curves["fold"] == fold
        if np.sum(defined & ~held) >= _LEAST_SAMPLES / 2:
            errors[held] = np.log(curves["vs"] / _Relation.fitted(names, curves, defined & ~held)(curves))[held]
    return errors


def _relations(curves: Curves) -> list[tuple[_Relation, float]]:
    """Relations on ever more curves, each better than the last, with their held-out RMS errors in ln vs."""
    names: tuple[str, ...] = ("vp",)
    errors, relations = _held_out(names, curves), []
    while True:
        relation = _Relation.fitted(names, curves, _defined(names, curves))
        relations.append((relation, float(np.sqrt(np.nanmean(errors**2)))))
        trials, ratios = {}, {}
        for predictor in (name for name in _PREDICTORS if name not in names):
            trials[predictor] = _held_out((*names, predictor), curves)
            common = np.isfinite(trials[predictor] + errors)
            if common.mean() >= _LEAST_TESTED_SHARE:
                ratios[predictor] = np.abs(trials[predictor][common]).sum() / (np.abs(errors[common]).sum() + 1e-12)
        best = min(ratios, key=ratios.__getitem__, default=None)
        if best is None or ratios[best] > _MOST_ERROR_RATIO:
            return relations
        names, errors = (*names, best), trials[best]


def _filled(logs: WellLogs, zone: Array, name: str, relations: list[tuple[_Relation, float]]) -> WellLogs:
    curves = _curves(logs)
    gaps, vp = _gaps(curves), curves["vp"]
    if not gaps.any():
        return logs
    estimate = published_shear(vp, curves["clay"])
    origin = "a published relation for brine-filled sand and shale, as no well that may be used has shear"
    described = gaps & zone if np.any(gaps & zone) else gaps
    for relation, error in relations:
        values = relation(curves)
        estimate = np.where(np.isfinite(values), values, estimate)
        if np.isfinite(values[described]).mean() >= 0.5:
            origin = f"a relation on {', '.join(relation.names)}, which is {error:.1%} off on held-out measured shear"
    estimate = np.where(logs.curves.get(HARD, 0) > 0, vp / _HARD_VP_VS, estimate)
    estimate = np.clip(estimate, _LEAST_VS_VP * vp, _MOST_VS_VP * vp).clip(*QUANTITIES["vs"].possible)
    share = int(np.sum(gaps & zone)) / max(int(np.sum(np.isfinite(vp) & zone)), 1)
    extent = f"on {share:.0%} of the zone" if share >= 0.005 else "outside the zone, or nearly so,"
    doubtful = share > _DOUBTFUL_SHARE or (share > 0 and not relations)
    note = Note(f"Well {name}", f"Shear is filled in {extent} from {origin}.", "check" if doubtful else "info")
    return replace(
        logs,
        curves=logs.curves | {"vs": np.where(gaps, estimate, curves["vs"])},
        derived=logs.derived | {"vs": gaps | logs.derived.get("vs", False)},
        notes=(*logs.notes, note),
    )
