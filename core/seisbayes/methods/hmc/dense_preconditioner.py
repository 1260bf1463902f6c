"""Preconditions `hmc` with the whole Gauss-Newton Hessian, for maps small enough to hold it.

    R' R = I + J' inv(Sigma) J + A' A,    position = R u

J takes the flattened modes u to the data, and A takes them to the wells in units of their errors. The Hessian is
averaged over some latent fields. This is a dense mass matrix (Neal, 2011), which can vary from place to place.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.shared.mode_posterior import ModePosterior
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem

_MOST_MODES = 1000
"""Beyond this the matrix costs more than the rest of a gradient, and more than it gains."""


def suits(problem: Problem) -> bool:
    """Tells whether the problem is a map with few enough modes for a dense mass matrix."""
    return problem.forward.is_map and int(np.prod(problem.prior.mode_shape)) <= _MOST_MODES


class DenselyPreconditionedPosterior:
    """Evaluates the log-posterior of a position on (trace mode, lateral mode), under a dense mass matrix.

    It has the calls of `PreconditionedPosterior`, whose mass is the same at every trace. On a map the data see gas well
    on the crests and not at all in the water leg, and an average mass suits neither.
    """

    def __init__(self, likelihood: Likelihood, latents: Sequence[Array], seismic_weight: float = 1.0) -> None:
        self._posterior, self._seismic_weight = ModePosterior(likelihood), seismic_weight
        problem = likelihood.problem
        trace_factor, lateral = problem.prior.trace_factor, problem.prior.lateral
        patterns = lateral.expand(np.eye(lateral.mode_count)).reshape(lateral.mode_count, -1).T
        precision = seismic_weight * _gauss_newton_hessian(likelihood, latents, patterns)
        precision += np.eye(len(precision))
        if (wells := problem.hard_data) is not None:
            seen = np.einsum("wa,wl,w->wal", trace_factor[wells.rows], patterns[wells.traces], 1 / wells.std)
            precision += seen.reshape(len(seen), -1).T @ seen.reshape(len(seen), -1)
        self._root = linalg.cholesky(precision)
        self._inverse_root = linalg.solve_triangular(self._root, np.eye(len(precision))).astype(np.float32)

    def modes(self, position: Array) -> Array:
        """Converts a position to the prior's modes."""
        return (self._inverse_root @ position.ravel()).reshape(position.shape)

    def position(self, modes: Array) -> Array:
        """Converts the prior's modes to a position."""
        return (self._root @ modes.ravel()).reshape(modes.shape).astype(np.float32)

    def latent(self, position: Array) -> Array:
        """Computes the latent field at a position, on (property, 1, inline, xline)."""
        return self._posterior.latent(self.modes(position))

    def __call__(self, position: Array) -> tuple[float, Array]:
        """Computes the log-posterior, and its gradient by the position."""
        value, by_mode = self._posterior.with_gradient(self.modes(position), self._seismic_weight)
        return value, (by_mode.ravel() @ self._inverse_root).reshape(position.shape)


def _gauss_newton_hessian(likelihood: Likelihood, latents: Sequence[Array], patterns: Array) -> Array:
    """Computes J' inv(Sigma) J, averaged over ``latents``. ``patterns`` is F, on (trace, lateral mode)."""
    problem, live = likelihood.problem, np.flatnonzero(likelihood.problem.live)
    patterns, size = patterns[live], int(np.prod(problem.prior.mode_shape))
    jacobians = np.array([problem.jacobians(latent, live, likelihood.operator) for latent in latents])
    jacobians = jacobians @ problem.prior.trace_factor

    def between_modes(by_trace: Array) -> Array:
        """From (trace, row, column) to (row, lateral mode, column, lateral mode)."""
        blocks = [[(patterns.T * own) @ patterns for own in row] for row in by_trace.transpose(1, 2, 0)]
        return np.transpose(blocks, (0, 2, 1, 3))

    hessian = between_modes(np.einsum("dtca,dtcb->tab", jacobians, jacobians)).reshape(size, size)
    if (weights := likelihood.woodbury_weights).any():
        for jacobian in jacobians:
            explained = between_modes(jacobian).reshape(-1, size) * np.sqrt(weights).reshape(-1, 1)
            hessian -= explained.T @ explained
    return hessian / len(latents)
