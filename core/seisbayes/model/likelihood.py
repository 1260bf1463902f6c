"""Computes the log-likelihood of the seismic and the wells, and its gradient, in one forward and one adjoint pass.

With r a channel's whitened residual across the traces, and y the wells' values:

    ln p = -(sum over channels of r' P r + |(y - z) / std|^2) / 2
    P = inv(I + c F F') = I - F diag(c / (1 + c s)) F'

The second line is Woodbury's identity (Golub and Van Loan, Matrix Computations), so P is never formed. Lateral modes
with an eigenvalue s below `Problem.least_exact_eigenvalue` may be left to `FineScales`; that split is ours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from seisbayes.arrays import Array
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import HardData, Problem
from seisbayes.model.whitening import Whitening
from seisbayes.samplers.hamiltonian import squared_norm


class Likelihood:
    """Evaluates the log-likelihood of the seismic and the wells, up to a constant. Threads can share it.

    Its argument, ``trace_modes``, is L u: the latent trace of each lateral mode, on (property and sample, lateral
    mode).

    Attributes
    ----------
    operator
        From the response to the whitened data, on (channel, stack and interface).
    data
        Whitened, on (channel, trace).
    woodbury_weights
        c / (1 + c s), on (channel, lateral mode).
    exact_modes
        How many of the lateral modes go through the exact forward model. `fine` has the rest, if any.
    """

    def __init__(self, problem: Problem, dtype: DTypeLike = np.float32) -> None:
        self.problem, self.dtype = problem, np.dtype(dtype)
        self.whitening = Whitening.of(problem, problem.total_noise)
        self.operator = self.whitening.after(problem.forward.matrix).astype(dtype)
        self.lateral, self._mean = problem.prior.lateral.astype(dtype), problem.prior.mean.astype(dtype)
        self.data = self.whitening(problem.data, problem.live).astype(dtype).reshape(len(self.operator), -1)
        self._missing = np.flatnonzero(~problem.live)
        coherent, eigenvalues = self.whitening.coherent[:, None], self.lateral.eigenvalues
        self.woodbury_weights = (coherent / (1 + coherent * eigenvalues)).astype(dtype)
        self._is_white = not coherent.any()

        self.exact_modes = max(int(np.sum(eigenvalues >= problem.least_exact_eigenvalue)), 1)
        self.fine = None
        if self.exact_modes < len(eigenvalues):
            self.fine = _fine_scales(problem, self.exact_modes, self.dtype)
            broad = eigenvalues[: self.exact_modes]
            patterns = problem.prior.lateral.expand(np.eye(len(broad), len(eigenvalues))) * problem.live
            self._patterns = (patterns.reshape(len(broad), -1) / np.sqrt(broad)[:, None]).astype(dtype)
            self._broad_data = self.data @ self._patterns.T
            self._broad_precision = (1 / (1 + coherent * broad)).astype(dtype)

    def latent(self, trace_modes: Array) -> Array:
        """Computes the latent field ``mean + trace_modes @ F'``, on (property, sample, inline, xline)."""
        latent = self.lateral.expand(trace_modes).reshape(self._mean.shape)
        latent += self._mean
        return latent

    def __call__(self, trace_modes: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        """Computes the log-likelihood, and its gradient in the shape of ``trace_modes``.

        ``seismic_weight`` multiplies the seismic's term, and tempers it during warm-up.
        """
        forward, latent = self.problem.forward, self.latent(trace_modes)
        elastic = forward.elastic(latent)
        misfit, weighted = self._seismic_misfit(elastic, seismic_weight)
        weighted = self.operator.T @ weighted
        gradient = forward.adjoint(latent, elastic, weighted if self.fine is None else weighted @ self._patterns)
        if (wells := self.problem.hard_data) is not None:
            cells, errors = self._well_errors(wells, latent)
            np.add.at(gradient, np.unravel_index(cells, gradient.shape), (errors / wells.std).astype(self.dtype))
            misfit += squared_norm(errors)
        del latent, elastic, weighted  # or they would be held through the projection
        gradient = self.lateral.project(gradient.reshape(-1, *self.lateral.shape))
        if self.fine is None:
            return -misfit / 2, gradient
        fine_value, fine_gradient = self.fine(trace_modes, seismic_weight)
        return fine_value - misfit / 2, np.add(gradient, fine_gradient, out=gradient)

    def value(self, trace_modes: Array) -> float:
        """Computes the log-likelihood alone, at under half the cost."""
        latent, wells = self.latent(trace_modes), self.problem.hard_data
        misfit = self._seismic_misfit(self.problem.forward.elastic(latent), 1.0)[0]
        misfit += 0.0 if wells is None else squared_norm(self._well_errors(wells, latent)[1])
        return (0.0 if self.fine is None else self.fine(trace_modes, 1.0)[0]) - misfit / 2

    def _well_errors(self, wells: HardData, latent: Array) -> tuple[Array, Array]:
        cells = wells.rows * self.data.shape[1] + wells.traces
        return cells, (wells.values - latent.reshape(-1)[cells]) / wells.std

    def _seismic_misfit(self, elastic: Array, weight: float) -> tuple[float, Array]:
        """Computes r' P r and P r, times ``weight``: by trace, or by exact lateral mode if there are `fine` ones."""
        response = self.problem.forward.reflect(elastic).reshape(self.operator.shape[1], -1)
        if self.fine is not None:
            residual = self._broad_data - self.operator @ (response @ self._patterns.T)
            weighted = weight * self._broad_precision * residual
            return _dot(residual, weighted), weighted
        residual = self.operator @ response
        np.subtract(self.data, residual, out=residual)
        residual[:, self._missing] = 0
        weighted = weight * residual
        if not self._is_white:
            # Woodbury's identity: take out the part of the residual that coherent noise explains.
            modes = self.lateral.project(weighted.reshape(-1, *self.lateral.shape))
            weighted -= self.lateral.expand(modes * self.woodbury_weights).reshape(weighted.shape)
            weighted[:, self._missing] = 0
        return _dot(residual, weighted), weighted

    def residual_precision(self) -> tuple[float, Array | None]:
        """Returns a and b such that each channel's precision is ``P = a I + F diag(b) F'``.

        b is on (channel, lateral mode), or None if it is zero.
        """
        if self.fine is None:
            return 1.0, None if self._is_white else -self.woodbury_weights
        by_mode = np.zeros_like(self.woodbury_weights)
        by_mode[:, : self.exact_modes] = self._broad_precision / self.lateral.eigenvalues[: self.exact_modes]
        return 0.0, by_mode

    def leakage(self, eigenvalue: float) -> Array:
        """Estimates, for each channel, the precision with which it sees a lateral mode that has leaked into others.

        A Jacobian that varies from trace to trace spreads a mode with this ``eigenvalue`` over the others. The estimate
        averages the precision over them. It is ours, and shapes only the mass matrix of `hmc`.
        """
        eigenvalues, coherent = self.lateral.eigenvalues, self.whitening.coherent[:, None]
        if self.fine is None:
            return 1 / (1 + coherent * np.minimum(eigenvalues, eigenvalue)) @ eigenvalues / eigenvalues.sum()
        return self._broad_precision @ np.minimum(eigenvalues[: self.exact_modes], eigenvalue) / eigenvalues.sum()


class FineScales(NamedTuple):
    """Evaluates the likelihood of the short lateral wavelengths through the linearised model.

        ln p = -sum(precision * (data - jacobian @ trace_modes)^2) / 2

    ``data`` is the whitened innovation times F / s, on (channel, lateral mode). The linearisation's error counts as
    coherent noise.
    """

    jacobian: Array
    """From a trace's latent values to the channels."""
    data: Array
    precision: Array
    """The precision of each entry."""

    def __call__(self, trace_modes: Array, weight: float) -> tuple[float, Array]:
        """Computes ``weight`` times the log-likelihood, and its gradient in the shape of ``trace_modes``."""
        residual = self.data - self.jacobian @ trace_modes
        weighted = weight * self.precision * residual
        return -_dot(residual, weighted) / 2, self.jacobian.T @ weighted


def _fine_scales(problem: Problem, exact_modes: int, dtype: np.dtype) -> FineScales:
    linear, lateral = linearise(problem), problem.prior.lateral
    whitening = Whitening.of(problem, problem.total_noise.plus_coherent(linear.error_covariance))
    eigenvalues = np.maximum(lateral.eigenvalues, 1e-12)
    data = lateral.project(whitening(problem.data - linear.expected_data(problem), problem.live)) / eigenvalues
    precision = eigenvalues / (1 + np.outer(whitening.coherent, eigenvalues))
    precision[:, :exact_modes] = 0
    return FineScales(*(array.astype(dtype) for array in (whitening.matrix @ linear.slopes, data, precision)))


def _dot(first: Array, second: Array) -> float:
    return float(np.vecdot(first, second).sum(dtype=np.float64))
