"""The posterior as a function of the prior's own standard normal modes."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.likelihood import Likelihood
from seisbayes.samplers.hamiltonian import squared_norm


class ModePosterior:
    """Modes are on (trace mode, lateral mode), in single precision. Threads can share it."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, self._factor = likelihood, likelihood.problem.prior.trace_factor.astype(np.float32)

    def latent(self, modes: Array) -> Array:
        return self._likelihood.latent(self._factor @ modes)

    def log_likelihood(self, modes: Array) -> float:
        return self._likelihood.value(self._factor @ modes)

    def log_density(self, modes: Array) -> float:
        return self.log_likelihood(modes) - squared_norm(modes) / 2

    def with_gradient(self, modes: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        value, by_trace = self._likelihood(self._factor @ modes, seismic_weight)
        return value - squared_norm(modes) / 2, self._factor.T @ by_trace - modes
