"""Band-limited interpolation of evenly sampled signals."""

import numpy as np

from seisbayes.arrays import Array

SINC_HALF_WIDTH = 8
"""Samples used on each side of a position."""


def _kernel(offset: Array) -> Array:
    taper = np.sqrt(np.clip(1 - (offset / SINC_HALF_WIDTH) ** 2, 0, None))
    return np.sinc(offset) * np.i0(6 * taper) / np.i0(6)


_TABLE_OFFSETS = np.linspace(-SINC_HALF_WIDTH, SINC_HALF_WIDTH, 2 * SINC_HALF_WIDTH * 1024 + 1)
_TABLE = _kernel(_TABLE_OFFSETS)


def sinc_interpolate(signals: Array, positions: Array) -> Array:
    """Signals (..., sample) at fractional sample positions (..., n), by a Kaiser-windowed sinc.

    The signals count as zero beyond their ends.
    """
    positions = np.broadcast_to(positions, (*signals.shape[:-1], positions.shape[-1]))
    below = np.floor(positions).astype(np.intp)
    count = signals.shape[-1]
    values = np.zeros(positions.shape)
    for tap in range(1 - SINC_HALF_WIDTH, SINC_HALF_WIDTH + 1):
        index = below + tap
        weight = np.interp(positions - index, _TABLE_OFFSETS, _TABLE) * ((index >= 0) & (index < count))
        values += weight * np.take_along_axis(signals, np.clip(index, 0, count - 1), axis=-1)
    return values
