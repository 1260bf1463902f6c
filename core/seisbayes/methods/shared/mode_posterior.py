"""Evaluates the posterior as a function of the prior's own standard normal modes.

ln p(u) = ln likelihood(mean + L u F') - |u|^2 / 2
"""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.likelihood import Likelihood
from seisbayes.samplers.hamiltonian import squared_norm


class ModePosterior:
    """Evaluates the log-posterior of modes on (trace mode, lateral mode), in single precision. Threads can share it."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, self._factor = likelihood, likelihood.problem.prior.trace_factor.astype(np.float32)

    def latent(self, modes: Array) -> Array:
        """Computes the latent field, on (property, sample, inline, xline)."""
        return self._likelihood.latent(self._factor @ modes)

    def log_likelihood(self, modes: Array) -> float:
        """Computes the log-likelihood of the seismic and the wells, up to a constant."""
        return self._likelihood.value(self._factor @ modes)

    def log_density(self, modes: Array) -> float:
        """Computes the log-posterior, up to a constant."""
        return self.log_likelihood(modes) - squared_norm(modes) / 2

    def with_gradient(self, modes: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        """Computes the log-posterior and its gradient, with the seismic's term times ``seismic_weight``."""
        value, by_trace = self._likelihood(self._factor @ modes, seismic_weight)
        return value - squared_norm(modes) / 2, self._factor.T @ by_trace - modes
