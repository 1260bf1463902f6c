"""An estimate against the truth, as at a well: scores and a calibration curve."""

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.posterior.statistics.modes import highest_density_set, in_set, marginal_maximum

SCORES = ("correlation", "rmse", "coverage", "tie_split_coverage", "mmap_mae", "hds_coverage")
ESTIMATES = ("prior", "posterior")
LEVELS = np.round(np.arange(0.1, 0.95, 0.1), 1)
_TIE = 1e-6


def scores(truth: Array, mean: Array, p10: Array, p90: Array) -> dict[str, float]:
    """Correlation and RMSE of the mean, and the share of the truth in P10-P90, where all are defined."""
    used = np.isfinite(truth + mean)
    if used.sum() < 3:
        return dict.fromkeys(SCORES[:3], np.nan)
    truth, mean = truth[used], mean[used]
    varies = min(np.ptp(truth), np.ptp(mean)) > _TIE * np.abs(truth).max()
    return {
        "correlation": float(np.corrcoef(truth, mean)[0, 1]) if varies else np.nan,
        "rmse": float(np.sqrt(np.mean((truth - mean) ** 2))),
        "coverage": float(np.mean(in_interval(truth, p10[used], p90[used]))),
    }


def in_interval(values: Array, low: Array, high: Array) -> Array:
    """The ends count, within rounding."""
    slack = _TIE * np.abs(values)
    return (values >= low - slack) & (values <= high + slack)


def calibration_curve(truth: Array, draws: Array, levels: Array = LEVELS) -> Array:
    """The share of the truth inside the central interval of each level, from draws along the first axis.

    Where draws equal the truth, as saturations of exactly 1 do, its rank is spread evenly over them. A right
    distribution then gives the levels back, whereas a plain count of P10-P90 would give 90% or more.
    """
    used = np.isfinite(truth) & np.isfinite(draws[0])
    if used.sum() < 3:
        return np.full(len(levels), np.nan)
    truth, draws, slack = truth[used], draws[:, used], _TIE * np.abs(truth[used])
    low = np.sum(draws < truth - slack, axis=0) / (len(draws) + 1)
    high = (np.sum(draws <= truth + slack, axis=0) + 1) / (len(draws) + 1)
    half = levels[:, None] / 2
    overlap = np.minimum(high, 0.5 + half) - np.maximum(low, 0.5 - half)
    return np.mean(np.maximum(overlap, 0) / (high - low), axis=1)


def mode_scores(truth: Array, draws: Array, mmap: Array | None = None) -> dict[str, float]:
    """The MMAP's mean absolute error, and the share of the truth in the 80% highest-density sets.

    Both come from draws along the first axis, unless a method gave its own ``mmap``.
    """
    used = np.isfinite(truth) & np.isfinite(draws[0])
    if used.sum() < 3:
        return dict.fromkeys(SCORES[4:], np.nan)
    truth, draws = truth[used], draws[:, used]
    return {
        "mmap_mae": float(np.mean(np.abs(truth - (marginal_maximum(draws) if mmap is None else mmap[used])))),
        "hds_coverage": float(np.mean(in_set(truth, highest_density_set(draws)))),
    }


def compare(along: xr.Dataset, logs: dict[str, Array], draws: dict[str, dict[str, Array]]) -> xr.Dataset:
    """Adds logs and their scores to the statistics ``along`` a well.

    ``draws`` holds, for ``prior`` and ``posterior``, draws on (draw, sample) of the properties that have them.
    """
    table = np.full((len(logs), len(ESTIMATES), len(SCORES)), np.nan)
    curves = np.full((len(logs), len(ESTIMATES), len(LEVELS)), np.nan)
    for row, (name, log) in enumerate(logs.items()):
        for column, (estimate, prefix) in enumerate(zip(ESTIMATES, (f"{name}_prior", name), strict=True)):
            statistics = (along[f"{prefix}_{key}"].values for key in ("mean", "p10", "p90"))
            table[row, column, :3] = list(scores(log, *statistics).values())
            if name in draws[estimate]:
                curves[row, column] = calibration_curve(log, draws[estimate][name])
                given = along[f"{prefix}_mmap"].values if f"{prefix}_mmap" in along else None
                table[row, column, 4:] = list(mode_scores(log, draws[estimate][name], given).values())
    table[..., 3] = curves[..., list(LEVELS).index(0.8)]
    return along.assign(
        {f"{name}_log": ("sample", log) for name, log in logs.items()}
        | {f"{name}_realisations": (("realisation", "sample"), d) for name, d in draws["posterior"].items()}
        | {
            "scores": (("property", "estimate", "score"), table),
            "calibration_curve": (("property", "estimate", "level"), curves),
        }
    ).assign_coords(property=list(logs), estimate=list(ESTIMATES), score=list(SCORES), level=LEVELS)
