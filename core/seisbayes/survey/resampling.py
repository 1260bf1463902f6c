"""Band-limited interpolation of evenly sampled signals."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisbayes.arrays import Array

SINC_HALF_WIDTH = 8
"""Samples used on each side of a position."""


def _kernel(offset: Array) -> Array:
    taper = np.sqrt(np.clip(1 - (offset / SINC_HALF_WIDTH) ** 2, 0, None))
    return np.sinc(offset) * np.i0(6 * taper) / np.i0(6)


_TAPS = np.arange(1 - SINC_HALF_WIDTH, SINC_HALF_WIDTH + 1)
_STEPS = 1024
_WEIGHTS = _kernel(np.arange(_STEPS + 2)[:, None] / _STEPS - _TAPS)
"""On (fraction of a sample, tap)."""
_SLOPES = np.diff(_WEIGHTS, axis=0)
_BLOCK_VALUES = 4096
"""Their taps and weights stay in the cache."""


def sinc_interpolate(signals: Array, positions: Array) -> Array:
    """Signals (..., sample) at fractional sample positions (..., n), by a Kaiser-windowed sinc.

    The signals count as zero beyond their ends.
    """
    shape, count, width = (*signals.shape[:-1], positions.shape[-1]), signals.shape[-1], len(_TAPS)
    values = np.empty(shape)
    if not values.size:
        return values
    signals, positions = signals.reshape(-1, count), np.broadcast_to(positions, shape).reshape(-1, shape[-1])
    step = max(_BLOCK_VALUES // shape[-1], 1)
    for start in range(0, len(signals), step):
        block = slice(start, start + step)
        padded = np.zeros((len(signals[block]), count + 2 * width))
        padded[:, width:-width] = signals[block]
        # A dead trace stays NaN off its ends as well.
        padded[:, :width], padded[:, -width:] = 0 * signals[block, :1], 0 * signals[block, -1:]
        below = np.floor(positions[block])
        first = np.clip(np.nan_to_num(below) + _TAPS[0] + width, 0, count + width).astype(np.intp)
        taps = sliding_window_view(padded, width, axis=1)[np.arange(len(padded))[:, None], first]
        values.reshape(positions.shape)[block] = _weighted(taps, (positions[block] - below) * _STEPS)
    return values


def _weighted(taps: Array, places: Array) -> Array:
    """Sums taps on (signal, n, tap), with the weights at these fractional rows of the table."""
    if np.ptp(places, axis=1).max() < 1e-7:  # a shift by a constant, as in flattening: one set of weights a signal
        places = places[:, :1]
    rows = np.nan_to_num(places).astype(np.intp)
    weights = _WEIGHTS[rows] + (places - rows)[..., None] * _SLOPES[rows]
    return np.einsum("snt,snt->sn", taps, weights)
