"""The posterior as a function of the prior's own standard normal modes."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.likelihood import Likelihood
from seisbayes.samplers.hamiltonian import squared_norm


class ModePosterior:
    """Modes are on (trace mode, lateral mode), in single precision. Threads can share it."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, problem = likelihood, likelihood.problem
        self._factor = problem.prior.trace_factor.astype(np.float32)
        self._mean = problem.prior.mean.astype(np.float32)

    def _latent(self, trace_modes: Array) -> Array:
        latent = self._likelihood.lateral.expand(trace_modes).reshape(self._mean.shape)
        latent += self._mean
        return latent

    def latent(self, modes: Array) -> Array:
        return self._latent(self._factor @ modes)

    def log_likelihood(self, modes: Array) -> float:
        trace_modes, fine = self._factor @ modes, self._likelihood.fine
        return self._likelihood.value(self._latent(trace_modes)) + (0.0 if fine is None else fine(trace_modes, 1.0)[0])

    def log_density(self, modes: Array) -> float:
        return self.log_likelihood(modes) - squared_norm(modes) / 2

    def with_gradient(self, modes: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        trace_modes, lateral = self._factor @ modes, self._likelihood.lateral
        value, by_latent = self._likelihood(self._latent(trace_modes), seismic_weight)
        by_trace = lateral.project(by_latent.reshape(-1, *lateral.shape))
        if self._likelihood.fine is not None:
            fine_value, by_fine = self._likelihood.fine(trace_modes, seismic_weight)
            value, by_trace = value + fine_value, by_trace + by_fine
        return value - squared_norm(modes) / 2, self._factor.T @ by_trace - modes
