"""Fills gaps in shear logs from a relation fitted to the measured shear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.linear_model import HuberRegressor

from seisbayes.arrays import Array
from seisbayes.calibration.rock.well_samples import blocked_folds
from seisbayes.messages import Note
from seisbayes.survey.quantities import QUANTITIES
from seisbayes.survey.well import WellLogs

_HELPERS = ("density", "clay", "gamma_ray", "sw")
_NEAR_M = 200.0
_LEAST_SAMPLES, _MOST_SAMPLES = 30, 1500
_WORTHWHILE = 0.95  # a curve joins the relation if it brings the held-out error down to this share
_LEAST_VS_VP, _MOST_VS_VP = 0.125, 0.7

Curves = dict[str, Array]


def published_shear(vp: Array, clay: Array | None = None) -> Array:
    """Vs of brine-filled clastic rock from vp, both in m/s.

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
        low, high = np.percentile(features, [0.5, 99.5], axis=0)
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
    teachers: Sequence[bool] | None = None,
) -> list[WellLogs]:
    """Each well's logs with vs (m/s) wherever vp is defined. Measured samples are kept.

    Parameters
    ----------
    logs, names
        One for each well.
    intervals
        For each well, True at the samples of ``md_m`` in the zone. The relation is fitted within 200 m of
        them, or to the whole wells if there is too little shear that near.
    teachers
        Which wells the relation may be fitted to; all if None. Every well is filled.
    """
    wells = [_curves(well) for well in logs]
    if not any(_gaps(curves).any() for curves in wells):
        return list(logs)
    allowed = [True] * len(logs) if teachers is None else teachers
    lessons = [(well, zone) for well, zone, may in zip(logs, intervals, allowed, strict=True) if may]
    training = _training(lessons, _NEAR_M) or _training(lessons, np.inf)
    relations = _relations(training) if training else []
    return [
        _filled(well, curves, zone, name, relations)
        for well, curves, zone, name in zip(logs, wells, intervals, names, strict=True)
    ]


def _curves(logs: WellLogs) -> Curves:
    return {name: logs.curves.get(name, np.full(len(logs.md_m), np.nan)) for name in ("vp", "vs", *_HELPERS)}


def _gaps(curves: Curves) -> Array:
    return np.isfinite(curves["vp"]) & ~np.isfinite(curves["vs"])


def _features(names: tuple[str, ...], curves: Curves) -> Array:
    return np.column_stack([np.log(curves[name]) if name == "vp" else curves[name] for name in names])


def _defined(names: tuple[str, ...], curves: Curves) -> Array:
    return np.isfinite(_features(names, curves).sum(1))


def _training(lessons: list[tuple[WellLogs, Array]], reach_m: float) -> Curves | None:
    """The samples with measured vp and vs within reach of the zones, and their folds; None if too few."""
    parts = []
    for index, (logs, zone) in enumerate(lessons):
        curves = _curves(logs)
        chosen = (curves["vs"] > 0) & (curves["vp"] > QUANTITIES["vp_vs"].possible[0] * curves["vs"])
        for name in logs.derived.keys() & {"vp", "vs"}:
            chosen &= ~logs.derived[name]
        if np.isfinite(reach_m):
            top, base = logs.md_m[zone].min(initial=np.inf), logs.md_m[zone].max(initial=-np.inf)
            chosen &= (logs.md_m > top - reach_m) & (logs.md_m < base + reach_m)
        if chosen.any():
            fold = blocked_folds(logs.md_m[chosen], 2 * index)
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
        trials, gains = {}, {}
        for helper in (name for name in _HELPERS if name not in names):
            trials[helper] = _held_out((*names, helper), curves)
            common = np.isfinite(trials[helper] + errors)
            if common.mean() >= 0.5:
                gains[helper] = np.abs(trials[helper][common]).sum() / (np.abs(errors[common]).sum() + 1e-12)
        best = min(gains, key=gains.__getitem__, default=None)
        if best is None or gains[best] > _WORTHWHILE:
            return relations
        names, errors = (*names, best), trials[best]


def _filled(
    logs: WellLogs, curves: Curves, zone: Array, name: str, relations: list[tuple[_Relation, float]]
) -> WellLogs:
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
            curve_names = ", ".join(relation.names)
            origin = f"a relation on {curve_names}, which is {error:.1%} off on held-out measured shear"
    estimate = np.clip(estimate, _LEAST_VS_VP * vp, _MOST_VS_VP * vp).clip(*QUANTITIES["vs"].possible)
    share = int(np.sum(gaps & zone)) / max(int(np.sum(np.isfinite(vp) & zone)), 1)
    extent = f"on {share:.0%} of the zone" if share >= 0.005 else "outside the zone, or nearly so,"
    doubtful = share > 0.25 or (share > 0 and not relations)
    note = Note(f"Well {name}", f"Shear is filled in {extent} from {origin}.", "check" if doubtful else "info")
    return replace(
        logs,
        curves=logs.curves | {"vs": np.where(gaps, estimate, curves["vs"])},
        derived=logs.derived | {"vs": gaps | logs.derived.get("vs", False)},
        notes=(*logs.notes, note),
    )
