"""Fits the best linear stand-in for a forward model, over the prior.

    g(z) = g(mean) + offset + J u + error,    J = E[dg/du]

at each trace. Under a Gaussian prior the mean Jacobian is the least-squares slope (Stein's lemma). This is known as
statistical linearisation; one J for all traces, with what it misses counted as coherent noise, is ours.
"""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem, at_traces
from seisbayes.priors.factors import without_denormals

_DRAWS, _JACOBIAN_DRAWS, _CELL_DRAWS = 2048, 512, 32


class Linearisation(NamedTuple):
    """Predicts a trace's data as those of the prior mean, plus ``jacobian @ modes + offset``, plus an error.

    ``jacobian`` is on (stack and data sample, trace mode), ``offset`` on (stack, data sample, 1, 1), and ``slopes`` on
    (stack and data sample, property and sample).
    """

    jacobian: Array
    """By the trace modes, averaged over the prior: by Stein's lemma, the least-squares slope."""
    offset: Array
    error_covariance: Array
    """Of the nonlinear part of the data, and of the slope's change from trace to trace."""
    slopes: Array
    """The Jacobian by the trace's latent values."""

    def expected_data(self, problem: Problem) -> Array:
        """Computes the data that the prior expects, in the shape of the problem's data."""
        data = _central_data(problem, problem.prior.mean.astype(np.float32))
        data += self.offset.astype(data.dtype)
        return data


def _central_data(problem: Problem, means: Array, traces: Array | None = None) -> Array:
    """Computes the data of the latent means; but with monitors, those of each cell's mean elastic properties.

    Rock whose latent mean is wet may be far from wet on average. Where it lies differs from trace to trace, so one
    offset cannot make up for that, and the error would pass for a change.
    """
    forward, covariance = problem.forward, problem.prior.covariance
    if not forward.has_monitors:
        return forward.synthetic(forward.elastic(means, traces))
    scores = special.ndtri(qmc.Sobol(len(covariance), seed=0).random(_CELL_DRAWS))
    offsets = (scores @ np.linalg.cholesky(covariance).T).astype(np.float32)
    logs = sum(np.log(forward.elastic((means.T + offset).T, traces)) for offset in offsets)
    return forward.synthetic(np.exp(logs / _CELL_DRAWS))


def linearise(problem: Problem) -> Linearisation:
    """Fits the `Linearisation` to prior draws. They are fixed, so that the fit does not change with the seed."""
    prior, forward, traces = problem.prior, problem.forward, problem.some_traces(_DRAWS)
    modes = np.random.default_rng(0).standard_normal((_DRAWS, prior.trace_factor.shape[1])).astype(np.float32).T
    means = at_traces(prior.mean, traces).astype(np.float32)
    latent = means + (without_denormals(prior.trace_factor, np.float32) @ modes).reshape(means.shape)
    slopes = _mean_slopes(problem, latent[..., :_JACOBIAN_DRAWS], traces[:_JACOBIAN_DRAWS])
    jacobian = slopes @ prior.trace_factor
    drawn, central = forward.synthetic(forward.elastic(latent, traces)), _central_data(problem, means, traces)
    errors = (drawn - central).reshape(len(jacobian), -1) - without_denormals(jacobian, np.float32) @ modes
    offset = errors.mean(axis=1, dtype=float).reshape(*drawn.shape[:2], 1, 1)
    return Linearisation(jacobian, offset, np.cov(errors), slopes)


def _mean_slopes(problem: Problem, latent: Array, traces: Array) -> Array:
    """Averages the data's Jacobian by a trace's latent values over some traces.

    A cell touches one odd and one even interface, so two sums of each stack's reflectivity hold all its slopes.
    """
    forward, stacks, (properties, samples) = problem.forward, len(problem.data), latent.shape[:2]
    interfaces = np.arange(forward.matrix.shape[1] // stacks)
    sums = np.kron(np.eye(stacks), interfaces % 2 == np.arange(2)[:, None])
    by_sum = forward.jacobians(np.ascontiguousarray(latent), traces, sums).mean(axis=0, dtype=float)
    touches = np.isin(np.arange(samples) - interfaces[:, None], (0, 1))
    by_interface = by_sum.reshape(stacks, 2, properties, samples)[:, interfaces % 2] * touches[:, None]
    return forward.matrix @ by_interface.reshape(-1, properties * samples)
