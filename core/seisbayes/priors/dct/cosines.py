"""The orthonormal discrete cosine transform (DCT-II), and how many of its coefficients to keep."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import fft

from seisbayes.arrays import Array
from seisbayes.priors.lateral import along_both


def cosine_basis(size: int, count: int | None = None) -> Array:
    """The first ``count`` basis functions, on (order, sample)."""
    return np.ascontiguousarray(fft.dct(np.eye(size), norm="ortho", axis=0)[:count])


def coefficient_variances(covariance: Array) -> Array:
    """The variance of each DCT coefficient of a series with this covariance."""
    return np.maximum(fft.dctn(covariance, norm="ortho").diagonal(), 0)


def fewest_coefficients(variances: Array, share: float, allowed: Array | bool = True) -> tuple[int, ...]:
    """The count along each axis of the smallest block of low orders that explains a share of the variance.

    ``allowed`` says at which coefficients a block may end. If none of those reaches the share, the best is taken.

    Examples
    --------
    >>> fewest_coefficients(np.array([[6.0, 3.0, 0.2], [0.5, 0.2, 0.1]]), 0.85)
    (1, 2)
    """
    explained = reduce(np.cumsum, range(variances.ndim), variances / variances.sum()) * allowed
    sizes = outer([np.arange(1, size + 1) for size in variances.shape])
    if share < 1 and (enough := explained >= share).any():
        best = np.argmin(np.where(enough, sizes - explained / 2, np.inf))
    else:
        best = np.argmax(explained + 1e-12 * sizes * allowed)
    return tuple(int(index) + 1 for index in np.unravel_index(best, variances.shape))


def outer(factors: Sequence[Array]) -> Array:
    return reduce(np.multiply.outer, factors)


class LateralCosines:
    """The low orders of the DCT along inlines and crosslines."""

    def __init__(self, shape: tuple[int, int], counts: Sequence[int]) -> None:
        self._inline, self._xline = (cosine_basis(*pair) for pair in zip(shape, counts, strict=True))
        self.count = len(self._inline) * len(self._xline)

    def transform(self, fields: Array) -> Array:
        """The coefficients, on (row, coefficient), of fields on (row, inline, xline)."""
        return along_both(fields, self._inline, self._xline).reshape(len(fields), -1)

    def inverse(self, coefficients: Array) -> Array:
        """The fields whose other coefficients are zero."""
        return along_both(coefficients, self._inline.T, self._xline.T)
