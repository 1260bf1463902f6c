"""The exact log-likelihood of a latent field and its gradient: one forward and one adjoint pass."""

from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from seisbayes.arrays import Array
from seisbayes.methods.linearisation import linearise
from seisbayes.methods.problem import Problem
from seisbayes.methods.whitening import Whitening
from seisbayes.samplers.hamiltonian import squared_norm


class Likelihood:
    """Of the seismic and the hard data together. It keeps no state, so threads can share it."""

    def __init__(self, problem: Problem, dtype: DTypeLike = np.float32) -> None:
        self.problem, self.dtype = problem, np.dtype(dtype)
        noise = problem.total_noise
        if problem.nonlinear_doubt:
            doubt = problem.nonlinear_doubt * linearise(problem).error_covariance
            noise = replace(noise, incoherent=noise.incoherent + doubt)
        self.whitening = Whitening.of(problem, noise)
        self.operator = self.whitening.matrix @ problem.forward.matrix
        self.operator[np.abs(self.operator) < 1e-9 * np.abs(self.operator).max()] = 0
        self.operator = self.operator.astype(dtype)
        self.lateral = problem.prior.lateral.astype(dtype)
        self._data = self.whitening(problem.data, problem.live).astype(dtype).reshape(len(self.operator), -1)
        self._missing = np.flatnonzero(~problem.live)
        coherent = self.whitening.coherent[:, None]
        self._forgiven = (coherent / (1 + coherent * self.lateral.strengths)).astype(dtype)
        self._is_white = not coherent.any()

    def __call__(self, latent: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        forward = self.problem.forward
        elastic = forward.elastic(latent)
        response = forward.reflect(elastic)
        residual = self.operator @ response.reshape(len(response), -1)
        np.subtract(self._data, residual, out=residual)
        residual[:, self._missing] = 0
        pull = residual
        if not self._is_white:
            # Woodbury's identity: take out the part of the residual that coherent noise explains.
            modes = self.lateral.project(residual.reshape(-1, *self.lateral.shape))
            pull = residual - self.lateral.expand(modes * self._forgiven).reshape(residual.shape)
            pull[:, self._missing] = 0
        log_likelihood = -seismic_weight * float(np.vecdot(residual, pull).sum(dtype=np.float64)) / 2
        pull *= seismic_weight
        gradient = forward.adjoint(latent, elastic, self.operator.T @ pull)

        if (wells := self.problem.hard_data) is not None:
            cells = wells.rows * self._data.shape[1] + wells.traces
            misfit = (wells.values - latent.reshape(-1)[cells]) / wells.std
            np.add.at(gradient.reshape(-1), cells, (misfit / wells.std).astype(self.dtype))
            log_likelihood -= squared_norm(misfit) / 2
        return log_likelihood, gradient
