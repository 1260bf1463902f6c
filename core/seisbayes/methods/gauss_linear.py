"""The exact posterior of a Gaussian field seen through one linear operator at every trace."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.lateral import LateralFactor


class GaussLinear:
    """``data = jacobian @ modes @ F' + noise``, with standard normal modes and whitened channels.

    In each lateral mode the data have covariance ``strength * (J J' + coherent) + I``, so one
    eigendecomposition serves them all.
    """

    def __init__(self, jacobian: Array, coherent: Array, lateral: LateralFactor) -> None:
        power, self._axes = np.linalg.eigh(jacobian @ jacobian.T + np.diag(coherent))
        self._jacobian, self._coherent, self._lateral = self._axes.T @ jacobian, coherent, lateral
        self._damping = 1 / (1 + np.outer(np.maximum(power, 0), lateral.strengths))
        self._gain = self._damping * lateral.strengths

    def mean(self, data: Array) -> Array:
        """The modes' posterior mean, for data on (channel, inline, xline) that are zero where missing."""
        return self._jacobian.T @ (self._damping * (self._axes.T @ self._lateral.project(data)))

    def covariance_times(self, modes: Array) -> Array:
        return modes - self._jacobian.T @ (self._gain * (self._jacobian @ modes))

    def deviation(self, rng: np.random.Generator) -> Array:
        """A draw of the modes about their mean: a prior draw less its estimate from its own noisy data."""
        strengths = self._lateral.strengths
        modes = rng.standard_normal((self._jacobian.shape[1], len(strengths)))
        noise_std = np.sqrt(strengths * (1 + np.outer(self._coherent, strengths)))
        noise = self._axes.T @ (noise_std * rng.standard_normal(noise_std.shape))
        return self.covariance_times(modes) - self._jacobian.T @ (self._damping * noise)

    def variance(self, factor: Array) -> Array:
        """The posterior variance of ``factor @ modes @ F'``, on (row, inline, xline)."""
        explained = (factor @ self._jacobian.T) ** 2 @ self._gain
        return self._lateral.variance(np.sum(factor**2, axis=1, keepdims=True) - explained)
