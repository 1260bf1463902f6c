"""Square roots of covariance matrices, without the modes that do not matter."""

import numpy as np
from numpy.typing import DTypeLike

from seisbayes.arrays import Array

DROPPED_VARIANCE = 2e-4
"""The share of the variance that each truncation may lose."""


def leading(variances: Array) -> Array:
    """Indices of the modes worth keeping, the largest first."""
    order = np.argsort(-variances, kind="stable")
    share = np.cumsum(np.maximum(variances[order], 0))
    enough = np.searchsorted(share, (1 - DROPPED_VARIANCE) * share[-1]) + 1
    # Where cells are independent each mode is one cell, which would be left with no variance at all.
    return order[: max(enough, np.sum(variances > variances.max() / 2))]


def leading_modes(covariance: Array) -> tuple[Array, Array]:
    """The eigenvalues worth keeping, and their eigenvectors as columns."""
    variances, vectors = np.linalg.eigh(covariance)
    kept = leading(variances)
    return variances[kept], vectors[:, kept]


def trace_factor(covariance: Array, vertical_correlation: Array) -> Array:
    """L on (property and sample, mode), such that L L' is the covariance of one trace."""
    return np.kron(*trace_factor_parts(covariance, vertical_correlation))


def trace_factor_parts(covariance: Array, vertical_correlation: Array) -> tuple[Array, Array]:
    """The factors between properties and between samples, whose Kronecker product is `trace_factor`."""
    variances, vectors = leading_modes(vertical_correlation)
    return np.linalg.cholesky(covariance), vectors * np.sqrt(variances)


def without_denormals(matrix: Array, dtype: DTypeLike) -> Array:
    """A copy in another precision, less the far tails whose products would be denormal, and so very slow."""
    matrix = matrix.astype(dtype)
    sizes = np.abs(matrix)
    matrix[sizes < np.finfo(matrix.dtype).eps ** 2 * sizes.max(initial=0)] = 0
    return matrix
