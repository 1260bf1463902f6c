"""Convolution with a wavelet, as a matrix: its adjoint is its transpose."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.survey import Wavelet


def convolution_matrix(wavelet: Wavelet, data_ms: Array, cell_ms: Array) -> Array:
    """Takes the reflection coefficients between neighbouring cells to amplitudes at ``data_ms``.

    Each interface lies midway between the centres ``cell_ms``, which may be spaced unlike the data.
    """
    interface_ms = (cell_ms[:-1] + cell_ms[1:]) / 2
    matrix = wavelet.at(data_ms[:, None] - interface_ms)
    # Far tails would breed denormal numbers, which are very slow.
    matrix[np.abs(matrix) < 1e-7 * np.abs(wavelet.amplitudes).max()] = 0
    return matrix
