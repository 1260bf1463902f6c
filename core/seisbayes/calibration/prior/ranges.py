"""Fits correlation models to the data: the vertical one to the logs, and the lateral one to the seismic."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from scipy import optimize, signal

from seisbayes.arrays import TINY, Array
from seisbayes.conditioning.flattening import LONGEST_LAG_BINS, FlatSeismic
from seisbayes.priors.correlation import Correlation, LateralCorrelation, VerticalCorrelation

_VERTICAL_SHAPES: list[dict[str, Any]] = [
    {"model": "exponential"},
    {"model": "powered_exponential", "exponent": 0.7},
    {"model": "spherical"},
    {"model": "powered_exponential", "exponent": 1.5},
    {"model": "matern", "smoothness": 1.5},
    {"model": "gaussian"},
]
"""The vertical models that are tried. A judgement: they run from rough to smooth, in steps that logs can tell apart."""
_LATERAL_SHAPES: list[dict[str, Any]] = [
    {"model": "exponential"},
    *({"model": "matern", "smoothness": smoothness} for smoothness in (0.75, 1.0, 1.5, 2.5)),
    {"model": "gaussian"},
]
"""The lateral ones. None is rougher than the exponential: what differs from trace to trace counts as noise."""
_LONGEST_LAG_MS, _LONGEST_RANGE_MS = 32, 150
"""The vertical variogram is fitted up to this lag, with ranges up to this. A judgement: the lag is about one period,
and what varies more slowly than the range belongs to the trend, whose cutoff is 6 Hz by default."""
_LEAST_WINDOW_MS = 40
"""The lateral variogram is measured in the zone, or in at least this much time. A judgement: less is under a period."""
_DEFAULT_RANGE_BINS, _MOST_RANGE_OVER_LAG = 20, 30
"""The range of a survey too small to show one, and the limit on a fitted range over the longest lag. Both are
judgements: the data cannot tell longer ranges apart."""
_VARIOGRAM_FLOOR, _LEAST_OVERLAP = 1e-3, 0.01
"""The first is added before logarithms are compared, or the smallest values of smooth data would rule the fit. A lag
needs live traces that hold the second's share of the power, or it is only rounding error. Both are judgements."""
_LEAST_ANISOTROPY, _MOST_MISFIT_RATIO, _LEAST_LINES = 1.3, 0.6, 8
"""An ellipse is kept if its ranges differ by this factor, the misfit falls to this share, and the survey is this many
lines wide. A judgement: with two more parameters it always fits somewhat better."""


def _shapes(given: Correlation, candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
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
        for shape in _shapes(given, _VERTICAL_SHAPES)
        for range_ms in np.geomspace(step_ms, _LONGEST_RANGE_MS, 80)
    ]

    def misfit(model: VerticalCorrelation) -> float:
        return float(np.sum(np.log((1 - model.at(lags * step_ms)) / (variogram + 1e-9)) ** 2 / lags))

    return min(candidates, key=misfit)


def fit_lateral(given: LateralCorrelation, seismic: FlatSeismic) -> LateralCorrelation:
    """Fits the variogram of the flattened seismic in the zone, leaving random noise out as a nugget.

    The search for an ellipse starts from the circle, a little stretched along each of two directions at about right
    angles.
    """
    if given.range_m is not None:
        return given
    geometry = seismic.zone.geometry
    east, north, variogram = _variogram_map(seismic)
    if len(variogram) < 3:
        return given.model_copy(update={"range_m": _DEFAULT_RANGE_BINS * max(geometry.spacing_m)})
    distance_m = np.hypot(east, north)
    # Short lags decide how much traces help each other, and there are few of them among the many long ones.
    weights = distance_m.min() / distance_m
    bounds = np.log(distance_m.min() / 2), np.log(_MOST_RANGE_OVER_LAG * distance_m.max())

    def fit(shape: dict[str, Any], start: list[float]) -> tuple[float, LateralCorrelation]:
        def model(numbers: Array) -> LateralCorrelation:
            ranges_m = np.exp(np.clip(numbers[1:3], *bounds)).tolist()
            values = dict(zip(("range_m", "cross_range_m"), ranges_m, strict=False))
            if len(numbers) > 3:
                values["azimuth_deg"] = float(np.degrees(numbers[3]) % 180)
            return given.model_copy(update=shape | values | given.model_dump(exclude_none=True))

        def misfits(numbers: Array) -> Array:
            modelled = 1 - (1 - numbers[0] ** 2) * model(numbers).at(east, north)
            return weights * np.log((np.abs(modelled) + _VARIOGRAM_FLOOR) / (variogram + _VARIOGRAM_FLOOR))

        best = optimize.least_squares(misfits, [np.sqrt(variogram.min() / 2), *start], max_nfev=40)
        return best.cost, model(best.x)

    def best_shape(start: list[float]) -> tuple[float, LateralCorrelation]:
        return min((fit(shape, start) for shape in _shapes(given, _LATERAL_SHAPES)), key=itemgetter(0))

    cost, isotropic = best_shape([float(np.log(distance_m.max()))])
    if min(geometry.shape) < _LEAST_LINES:
        return isotropic
    start = float(np.log(isotropic.range_m or 1))
    least, ellipse = min((best_shape([start + 0.2, start - 0.2, turn]) for turn in (0.4, 2.0)), key=itemgetter(0))
    assert ellipse.range_m and ellipse.cross_range_m and ellipse.azimuth_deg is not None
    ratio = ellipse.range_m / ellipse.cross_range_m
    if given.azimuth_deg is not None or given.cross_range_m is not None:
        return ellipse
    if least > _MOST_MISFIT_RATIO * cost or 1 / _LEAST_ANISOTROPY < ratio < _LEAST_ANISOTROPY:
        return isotropic
    if ratio < 1:
        swapped = {"range_m": ellipse.cross_range_m, "cross_range_m": ellipse.range_m}
        return ellipse.model_copy(update=swapped | {"azimuth_deg": (ellipse.azimuth_deg + 90) % 180})
    return ellipse


def _variogram_map(seismic: FlatSeismic) -> tuple[Array, Array, Array]:
    """One less the correlation, at lags east and north of up to half the survey."""
    in_zone = (seismic.below_top_ms >= 0) & (
        seismic.below_top_ms <= max(seismic.zone.usual_thickness_ms, _LEAST_WINDOW_MS)
    )
    amplitudes = seismic.middle[:, in_zone].astype(float)
    live = np.isfinite(amplitudes).any(axis=1).all(axis=0)
    amplitudes = np.nan_to_num(amplitudes) * live
    amplitudes /= np.sqrt(np.mean(amplitudes**2, axis=(1, 2, 3), keepdims=True)) + TINY
    slices = amplitudes.reshape(-1, *live.shape)
    products = signal.fftconvolve(slices, slices[:, ::-1, ::-1], axes=(1, 2)).sum(axis=0)
    power = np.maximum(signal.fftconvolve(np.sum(slices**2, axis=0), 1.0 * live[::-1, ::-1]), 0)
    i, j = np.meshgrid(*(np.arange(1 - count, count) for count in live.shape), indexing="ij")
    reach = [min(max(count // 2, 1), LONGEST_LAG_BINS) for count in live.shape]
    used = ((i > 0) | ((i == 0) & (j > 0))) & (np.abs(i) <= reach[0]) & (np.abs(j) <= reach[1])
    used &= power * power[::-1, ::-1] > _LEAST_OVERLAP**2 * power.max() ** 2
    east, north = (np.column_stack([i[used], j[used]]) @ seismic.zone.geometry.steps_m).T
    return east, north, np.clip(1 - products[used] / np.sqrt((power * power[::-1, ::-1])[used]), 0, 1)
