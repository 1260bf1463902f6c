"""The modes of a log's histogram, and the transform that gives simulated modes the same shapes."""

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import CELLS_A_SAMPLE
from seisbayes.priors.transforms import NormalScore

_CLEAR_GAP = 2.2
"""Modes are this many times their summed spreads apart. The halves of a flat histogram reach 1.7."""
_LEAST_SHARE, _LEAST_CELLS = 0.08, 3
_CONTROL_VALUES = 24
_LEVELS = np.linspace(0.02, 0.98, 49)


def split_into_modes(values: Array, count: int) -> Array:
    """Each value's mode, the lowest first, by k-means."""
    low, high = np.quantile(values, [0.01, 0.99])
    centres = np.linspace(low, high, count)
    for _ in range(30):
        labels = np.searchsorted((centres[1:] + centres[:-1]) / 2, values)
        centres = np.array([values[labels == k].mean() if np.any(labels == k) else centres[k] for k in range(count)])
    return labels


def holds_modes(values: Array, count: int) -> bool:
    return bool(np.bincount(split_into_modes(values, count), minlength=count).min() >= _LEAST_CELLS)


def count_modes(values: Array) -> int:
    """Three or two, if that many stand clear of each other."""
    for count in (3, 2):
        labels = split_into_modes(values, count)
        if np.bincount(labels, minlength=count).min() >= max(_LEAST_SHARE * len(values), _LEAST_CELLS):
            centres, spreads = np.array(
                [(values[labels == k].mean(), values[labels == k].std()) for k in range(count)]
            ).T
            if np.all(np.diff(centres) > _CLEAR_GAP * (spreads[1:] + spreads[:-1])):
                return count
    return 1


def matching_transform(simulated: list[Array], logged: list[Array], low: float, high: float) -> NormalScore:
    """Takes the quantiles of each mode's simulated latent values to those of its logs, within two bounds."""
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
    """Those of a new cell: wider than the logs' own by the factor of Student's prediction interval."""
    count, median = max(len(logs) / CELLS_A_SAMPLE, 3), np.median(logs)
    widening = special.stdtrit(count - 1, 0.9) / special.ndtri(0.9) * np.sqrt(1 + 1 / count)
    return median + widening * (np.quantile(logs, _LEVELS) - median)
