"""Finds the modes of a log's histogram, and the transform that gives simulated modes the same shapes."""

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import CELLS_A_SAMPLE
from seisbayes.priors.transforms import NormalScore

_CLEAR_GAP = 2.2
"""Modes are this many times their summed spreads apart. The halves of a flat histogram reach the root of 3, or 1.7; the
margin over that is a judgement."""
_LEAST_SHARE, _LEAST_CELLS = 0.08, 3
"""A mode needs this share of the cells, and this many. A judgement: fewer may be one odd bed."""
_CONTROL_VALUES = 24
"""Of the transform's spline. A judgement: enough for three modes and the jumps between them."""
_LEVELS = np.linspace(0.02, 0.98, 49)
"""The quantiles that are matched in each mode. A judgement: the wells have too few cells to show the outer 2%."""
_START_QUANTILES = (0.01, 0.99)
"""The modes start evenly spread between these. A judgement: at the extremes, one would settle on an outlier."""
_LEAST_SAMPLES, _MATCHED_QUANTILE = 3, 0.9
"""A mode is widened as if it had at least this many independent samples, to match Student's distribution at this
quantile, the P90 that results report. A judgement: with two samples the factor would be about 3."""


def split_into_modes(values: Array, count: int) -> Array:
    """Labels each value with its mode, the lowest first, by k-means."""
    low, high = np.quantile(values, _START_QUANTILES)
    centres = np.linspace(low, high, count)
    for _ in range(30):
        labels = np.searchsorted((centres[1:] + centres[:-1]) / 2, values)
        centres = np.array([values[labels == k].mean() if np.any(labels == k) else centres[k] for k in range(count)])
    return labels


def holds_modes(values: Array, count: int) -> bool:
    """Whether each of ``count`` modes gets enough cells."""
    return bool(np.bincount(split_into_modes(values, count), minlength=count).min() >= _LEAST_CELLS)


def count_modes(values: Array) -> int:
    """Counts the modes that stand clear of each other, up to three."""
    for count in (3, 2):
        labels = split_into_modes(values, count)
        if np.bincount(labels, minlength=count).min() >= max(_LEAST_SHARE * len(values), _LEAST_CELLS):
            modes = [values[labels == k] for k in range(count)]
            centres, spreads = np.array([(mode.mean(), mode.std()) for mode in modes]).T
            if np.all(np.diff(centres) > _CLEAR_GAP * (spreads[1:] + spreads[:-1])):
                return count
    return 1


def matching_transform(simulated: list[Array], logged: list[Array], low: float, high: float) -> NormalScore:
    """Fits the transform from the quantiles of each mode's simulated latent values to its logs', within two bounds."""
    latent = np.concatenate([np.quantile(mode, _LEVELS) for mode in simulated])
    values = np.sort(np.clip(np.concatenate([_predicted_quantiles(mode) for mode in logged]), low, high))
    # Unseen rock goes a little beyond the range that a few wells have met.
    bottom, top = max(values[0] - logged[0].std(), low), min(values[-1] + logged[-1].std(), high)
    # Where many cells sit on a bound, so does the same share of the mode.
    first = latent[values <= low].max() if values[0] <= low else latent[0] - simulated[0].std()
    last = latent[values >= high].min() if values[-1] >= high else latent[-1] + simulated[-1].std()
    places = first + (last - first) * (np.arange(_CONTROL_VALUES) + 0.5) / _CONTROL_VALUES
    control = np.r_[bottom, np.interp(places[1:-1], latent, values), top]
    steps = np.maximum(np.diff(control), 1e-4)
    control = bottom + (top - bottom) * np.r_[0, np.cumsum(steps)] / steps.sum()
    return NormalScore(tuple(np.round(np.asarray(control), 6).tolist()), round(float(first), 3), round(float(last), 3))


def _predicted_quantiles(logs: Array) -> Array:
    """The quantiles of a new cell: wider than the logs' own by the factor of Student's prediction interval."""
    count, median = max(len(logs) / CELLS_A_SAMPLE, _LEAST_SAMPLES), np.median(logs)
    widening = special.stdtrit(count - 1, _MATCHED_QUANTILE) / special.ndtri(_MATCHED_QUANTILE) * np.sqrt(1 + 1 / count)
    return median + widening * (np.quantile(logs, _LEVELS) - median)
