"""Extracts intercept and gradient from angle stacks, and scales them at the wells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.calibration.tie.wavelets import cosine_taper
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.survey import ELASTIC, Wavelet

_WATER_LEVEL = 0.05
"""Of a wavelet's peak amplitude, added in the spectral division. A judgement: 26 dB down, a stack is mostly noise."""
_LONGEST_REACH_MS, _TAPER_SHARE = 56.0, 0.5
"""The longest half-length of the shaping filter, and the share of it that is tapered. A judgement: one or two periods.
A longer filter brings in other reflectors, and an untapered one rings."""
_LEAST_CORRELATION = 0.3
"""An attribute is rescaled only if it correlates with the logs this well. A judgement: below that the logs explain
under a tenth of its power, and the factor is a division by nearly nothing."""


class Extraction(NamedTuple):
    """A weighted sum of the amplitudes about a reflector that gives its two attributes."""

    lags_ms: Array
    weights: Array
    """On (attribute, stack, lag)."""

    def __call__(self, amplitudes: Array) -> Array:
        """Turns amplitudes on (stack, lag, ...) into attributes on (attribute, ...)."""
        return np.tensordot(self.weights, amplitudes, axes=2)


def extraction(wavelets: Sequence[Wavelet], angles_deg: Sequence[float], step_ms: float) -> Extraction:
    """Designs the weights that give intercept and gradient from the stacks.

    They are exact for a lone reflector whose coefficient is linear in the squared sine of the angle.

    Each stack is shaped to zero phase and to the band that all share, since a far stack's lower frequencies
    would otherwise tune differently and pass for a gradient.
    """
    count = int(min(max(wavelet.reach_ms for wavelet in wavelets), _LONGEST_REACH_MS) / step_ms)
    lags_ms, frequencies_hz = step_ms * np.arange(-count, count + 1), np.linspace(0, 500 / step_ms, 256)
    spectra = np.stack([wavelet.spectrum(frequencies_hz) for wavelet in wavelets])
    spectra /= np.abs(spectra).max(axis=1, keepdims=True)
    shaping = spectra * np.abs(spectra).min(axis=0) / (np.abs(spectra) ** 2 + _WATER_LEVEL**2)
    filters = (shaping @ np.exp(2j * np.pi * np.outer(frequencies_hz, lags_ms) / 1000)).real
    filters *= cosine_taper(len(lags_ms), _TAPER_SHARE)
    filters /= np.sum(filters * [wavelet.at(lags_ms) for wavelet in wavelets], axis=1, keepdims=True)
    terms = np.column_stack([np.ones(len(angles_deg)), np.sin(np.radians(angles_deg)) ** 2])
    return Extraction(lags_ms, np.linalg.pinv(terms)[:, :, None] * filters)


def along_well(tie: Tie, extract: Extraction, window_ms: float) -> tuple[Array, Array]:
    """Computes the attributes of the seismic and of the logs at every level of a tie, each on (attribute, level).

    The logs' are those between the averages over a window above and below. A horizon gives one pair a well,
    too few for a covariance, so every level stands in for it.
    """
    reach = len(extract.lags_ms) // 2
    windows = np.lib.stride_tricks.sliding_window_view(tie.seismic, len(extract.lags_ms), axis=1)
    seismic, levels_ms = extract(windows.transpose(0, 2, 1)), tie.below_top_ms[reach : len(tie.usable) - reach]
    cell_ms = tie.cells.below_top_ms
    logs, half_ms = np.log([tie.cells.curves[name] for name in ELASTIC]), (cell_ms[1] - cell_ms[0]) / 2

    def average(starts_ms: Array) -> Array:
        first, last = starts_ms[:, None], starts_ms[:, None] + window_ms
        overlap = np.maximum(np.minimum(cell_ms + half_ms, last) - np.maximum(cell_ms - half_ms, first), 0)
        whole = overlap @ np.isfinite(logs).all(axis=0) > 0.99 * window_ms
        return np.where(whole, np.exp(np.nan_to_num(logs) @ overlap.T / window_ms), np.nan)

    logged = np.array(intercept_gradient(average(levels_ms - window_ms), average(levels_ms)))
    kept = tie.usable[reach : len(tie.usable) - reach] & np.isfinite(seismic + logged).all(axis=0)
    return seismic[:, kept], logged[:, kept]


def fit_scale(seismic: Array, logged: Array) -> tuple[Array, Array]:
    """Fits the factor that takes each attribute to reflectivity, and gives its correlation with the logs.

    The seismic is regressed on the logs, and not the reverse, which would shrink it by its noise. An attribute
    that hardly follows the logs keeps the scale that the wavelets gave it.
    """
    products, power = np.sum(seismic * logged, axis=1), np.sum(logged**2, axis=1)
    correlation = products / np.sqrt(power * np.sum(seismic**2, axis=1))
    return np.where(correlation > _LEAST_CORRELATION, power / products, 1.0), correlation
