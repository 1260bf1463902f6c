"""Changes the axes of a trace's data so that both parts of the noise become diagonal.

    M incoherent M' = I,    M coherent M' = diag(c)

The rows of M are the *channels*. They solve the symmetric-definite generalised eigenproblem of the two covariances
(Golub and Van Loan, Matrix Computations).
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.model.problem import Noise, Problem

_OUT_OF_BAND = 1e-3
"""Combinations of samples that the wavelet reaches this weakly hold only noise, and are left out."""


@dataclass(frozen=True, eq=False)
class Whitening:
    """Takes amplitudes to channels, whose incoherent noise is standard normal and coherent noise independent.

    Attributes
    ----------
    matrix
        On (channel, stack and data sample).
    coherent
        The variance of the coherent noise in each channel.
    """

    matrix: Array
    coherent: Array

    @classmethod
    def of(cls, problem: Problem, noise: Noise) -> "Whitening":
        """Whitens ``noise`` within the band of the problem's forward model.

        Each stack's band is the range of its block of the model's ``matrix``: for a volume, that of its wavelet.
        """
        stacks, samples = problem.data.shape[:2]
        blocks = np.einsum("sdsi->sdi", problem.forward.matrix.reshape(stacks, samples, stacks, -1))
        return cls.within(linalg.block_diag(*(linalg.orth(block, _OUT_OF_BAND) for block in blocks)), noise)

    @classmethod
    def within(cls, band: Array, noise: Noise) -> "Whitening":
        """Whitens ``noise`` within the columns of ``band``, which is on (stack and data sample, combination)."""
        coherent, axes = linalg.eigh(band.T @ noise.coherent @ band, band.T @ noise.incoherent @ band)
        return cls((band @ axes).T, np.maximum(coherent, 0))

    def after(self, matrix: Array) -> Array:
        """Composes ``matrix`` and then the whitening into one operator, on (channel, column of ``matrix``).

        Tiny entries are set to zero, as they would breed denormal numbers, which are very slow.
        """
        operator = self.matrix @ matrix
        return np.where(np.abs(operator) < 1e-9 * np.abs(operator).max(), 0, operator)

    def __call__(self, amplitudes: Array, live: Array) -> Array:
        """Whitens (stack, data sample, inline, xline) to (channel, inline, xline), zero at missing traces."""
        return np.tensordot(self.matrix, live_rows(amplitudes, live), axes=1)


def live_rows(amplitudes: Array, live: Array) -> Array:
    """Flattens (..., inline, xline) to (row, inline, xline), with zeros at missing traces."""
    return (amplitudes if live.all() else np.where(live, amplitudes, 0)).reshape(-1, *live.shape)
