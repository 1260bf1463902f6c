"""Solves for a Gaussian field that is seen through the same linear operator at every trace.

    d = J u F' + noise

The lateral modes are independent of each other. One with the eigenvalue s has this posterior:

    K = s (J J' + diag(c)) + I,    mean = J' inv(K) d F,    covariance = I - s J' inv(K) J

where d F is the data's projection on the mode. All K have the same eigenvectors, so one eigendecomposition serves every
mode. Buland, Kolbjørnsen and Omre (2003) separate Fourier components likewise; the rest is ours.
"""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from seisbayes.arrays import Array
from seisbayes.priors.factors import without_denormals
from seisbayes.priors.lateral import LateralFactor

_NEGLIGIBLE_SHARE = 1e-7


class GaussLinear:
    """Gives the posterior mean, draws and variance of modes on (trace mode, lateral mode).

    The eigendecomposition is in double precision; fields are computed in ``dtype``.

    Parameters
    ----------
    jacobian
        J, on (channel, trace mode). The attribute of this name is rotated into the eigenvectors of K.
    coherent
        c, for each channel.
    lateral
        F. The attribute of this name computes in ``dtype``.
    """

    def __init__(self, jacobian: Array, coherent: Array, lateral: LateralFactor, dtype: DTypeLike = float) -> None:
        power, self._axes = np.linalg.eigh(jacobian @ jacobian.T + np.diag(coherent))
        self._power, self._coherent, self.dtype = np.maximum(power, 0), coherent, np.dtype(dtype)
        self.jacobian, self.lateral = self._axes.T @ jacobian, lateral.astype(dtype)
        self._jacobian, self._eigenvalues = without_denormals(self.jacobian, dtype), lateral.eigenvalues.astype(dtype)
        self._damping = 1 / (1 + np.outer(self._power.astype(dtype), self._eigenvalues))

    def mean(self, data: Array, whitening: Array | None = None) -> Array:
        """Computes the modes' posterior mean, for data on (row, inline, xline) that are zero where missing.

        ``whitening`` takes the rows to channels, if they are not channels already.
        """
        rotation = self._axes.T if whitening is None else self._axes.T @ whitening
        channels = without_denormals(rotation, self.dtype) @ self.lateral.project(data.astype(self.dtype, copy=False))
        channels *= self._damping
        return self._jacobian.T @ channels

    def covariance_times(self, modes: Array) -> Array:
        """Multiplies ``modes`` by the posterior covariance."""
        modes = modes.astype(self.dtype, copy=False)
        return modes - self._jacobian.T @ (self._damping * self._eigenvalues * (self._jacobian @ modes))

    def deviation(self, rng: np.random.Generator) -> Array:
        """Draws the modes about their mean: a prior draw, less its estimate from its own noisy data."""
        modes = rng.standard_normal((self.jacobian.shape[1], len(self._eigenvalues))).astype(self.dtype)
        noise = rng.standard_normal(self._damping.shape).astype(self.dtype)
        noise *= self._noise_std
        channels = self._jacobian @ modes
        channels *= self._eigenvalues
        channels += without_denormals(self._axes.T, self.dtype) @ noise
        channels *= self._damping
        modes -= self._jacobian.T @ channels
        return modes

    @cached_property
    def _noise_std(self) -> Array:
        return np.sqrt(self._eigenvalues * (1 + np.outer(self._coherent.astype(self.dtype), self._eigenvalues)))

    @property
    def gain(self) -> Array:
        """s inv(K), on (channel, lateral mode). A lateral mode's posterior covariance is ``I - J' diag(gain) J``."""
        return self.lateral.eigenvalues / (1 + np.outer(self._power, self.lateral.eigenvalues))

    @cached_property
    def gain_terms(self) -> tuple[Array, Array]:
        """The gain as a product of two thin matrices, on (channel, term) and (term, lateral mode).

        The share of the variance that a channel explains is a smooth function of the channel's power times the mode's
        eigenvalue. So two or three dozen terms give it to single precision, however many channels and modes there are.
        """
        eigenvalues, inverse = np.unique(self.lateral.eigenvalues, return_inverse=True)
        power = np.maximum(self._power, _NEGLIGIBLE_SHARE / max(eigenvalues[-1], 1))[:, None]
        weakest = max(eigenvalues[0], _NEGLIGIBLE_SHARE / power.max())
        probes = np.geomspace(weakest, max(eigenvalues[-1], weakest), 96)
        basis, singular_values, _ = np.linalg.svd(power * probes / (1 + power * probes), full_matrices=False)
        basis = basis[:, singular_values >= min(_NEGLIGIBLE_SHARE, singular_values[0])]
        shares = power * eigenvalues / (1 + power * eigenvalues)
        return basis / power, (basis.T @ shares)[:, inverse]

    @cached_property
    def _variance_maps(self) -> Array:
        """The variance at each trace: of the prior, and then of each term of the gain."""
        by_mode = self.gain_terms[1]
        return self.lateral.variance(np.vstack([np.ones(by_mode.shape[1]), by_mode]).astype(self.dtype))

    def variance(self, factor: Array) -> Array:
        """Computes the posterior variance of ``factor @ modes @ F'``, on (row of ``factor``, inline, xline)."""
        explained = (factor @ self.jacobian.T) ** 2 @ self.gain_terms[0]
        weights = np.column_stack([np.sum(factor**2, axis=1), -explained])
        return np.tensordot(weights.astype(self.dtype), self._variance_maps, axes=1)
