"""The change of data axes that makes both parts of the noise diagonal."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.model.problem import Noise, Problem

_OUT_OF_BAND = 1e-3
"""Combinations of samples that the wavelet reaches this weakly hold only noise, and are left out."""


@dataclass(frozen=True, eq=False)
class Whitening:
    """After ``matrix``, a trace's incoherent noise is standard normal and its coherent noise independent.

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
        stacks, samples = problem.data.shape[:2]
        blocks = np.einsum("sdsi->sdi", problem.forward.matrix.reshape(stacks, samples, stacks, -1))
        return cls.within(linalg.block_diag(*(linalg.orth(block, _OUT_OF_BAND) for block in blocks)), noise)

    @classmethod
    def within(cls, band: Array, noise: Noise) -> "Whitening":
        """Of only the combinations of samples in the columns of ``band``."""
        coherent, axes = linalg.eigh(band.T @ noise.coherent @ band, band.T @ noise.incoherent @ band)
        return cls((band @ axes).T, np.maximum(coherent, 0))

    def after(self, matrix: Array) -> Array:
        """``matrix`` and then the whitening, as one operator. Far tails would breed denormals, which are very slow."""
        operator = self.matrix @ matrix
        return np.where(np.abs(operator) < 1e-9 * np.abs(operator).max(), 0, operator)

    def __call__(self, amplitudes: Array, live: Array) -> Array:
        """From (stack, data sample, inline, xline) to (channel, inline, xline), zero at missing traces."""
        return np.tensordot(self.matrix, live_rows(amplitudes, live), axes=1)


def live_rows(amplitudes: Array, live: Array) -> Array:
    """From (..., inline, xline) to (row, inline, xline), zero at missing traces."""
    return (amplitudes if live.all() else np.where(live, amplitudes, 0)).reshape(-1, *live.shape)
