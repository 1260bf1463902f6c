"""Fits the vertical correlation to the logs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.correlation import Correlation, VerticalCorrelation

_VERTICAL_SHAPES: list[dict[str, Any]] = [
    {"model": "exponential"},
    {"model": "powered_exponential", "exponent": 0.7},
    {"model": "spherical"},
    {"model": "powered_exponential", "exponent": 1.5},
    {"model": "matern", "smoothness": 1.5},
    {"model": "gaussian"},
]
"""The vertical models that are tried. A judgement: they run from rough to smooth, in steps that logs can tell apart."""
_LONGEST_LAG_MS, _LONGEST_RANGE_MS = 32, 150
"""The vertical variogram is fitted up to this lag, with ranges up to this. A judgement: the lag is about one period,
and what varies more slowly than the range belongs to the trend, whose cutoff is 6 Hz by default."""


def shapes_to_try(given: Correlation, candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The keys of each model to try: none, if the model is given."""
    return [{}] if given.model else candidates


def fit_vertical(given: VerticalCorrelation, series: Sequence[Array], step_ms: float) -> VerticalCorrelation:
    """Fits the pooled variogram of residuals of unit variance, which are NaN where undefined."""
    if given.range_ms is not None:
        return given
    lags = np.arange(1, max(int(_LONGEST_LAG_MS / step_ms), 3) + 1)
    differences = [np.concatenate([values[lag:] - values[:-lag] for values in series]) for lag in lags]
    seen = np.array([np.isfinite(difference).any() for difference in differences])
    variogram = np.array([np.nanmean(d**2) / 2 for d, any_pair in zip(differences, seen, strict=True) if any_pair])
    lags = lags[seen]
    candidates = [
        given.model_copy(update=shape | {"range_ms": float(range_ms)})
        for shape in shapes_to_try(given, _VERTICAL_SHAPES)
        for range_ms in np.geomspace(step_ms, _LONGEST_RANGE_MS, 80)
    ]

    def misfit(model: VerticalCorrelation) -> float:
        return float(np.sum(np.log((1 - model.at(lags * step_ms)) / (variogram + 1e-9)) ** 2 / lags))

    return min(candidates, key=misfit)
