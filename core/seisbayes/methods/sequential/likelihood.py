"""Evaluates the likelihood of single traces side by side, each under a prior that its neighbours have set.

    ln p = -(sum(r^2 / (1 + share c)) + |(y - z) / std|^2) / 2

r is the whitened residual, less the coherent noise that the neighbours predict, and y are the logs. Without wells and
coherent noise this is equation 6 of Grana and others (2022). Each *column* is one chain at one trace.

A trace's *state* is its modes and then its coherent noise. Both are correlated between traces as the prior is,
so one set of weights predicts both, and noise that neighbours share is not counted again at each of them.
"""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem, at_traces
from seisbayes.model.whitening import Whitening

NO_WELL = -1
_HESSIAN_DRAWS = 48


class Predicted(NamedTuple):
    """Holds the Gaussian prior of some traces. The last axis of each array is the column."""

    traces: Array
    """Flat indices over (inline, xline)."""
    state: Array
    """The mean."""
    share: Array
    """Of the uncoupled prior's variance."""


class _Axes(NamedTuple):
    """The eigenvectors of a trace's average Hessian, in which a diagonal mass will do; and its well's logs."""

    rotation: Array
    factor: Array
    sensitivity: Array
    """The mean square of each channel's slope, on (axis, channel)."""
    rows: Array
    values: Array
    precision: Array


class TraceModel:
    """Holds what all traces share: the whitened data, the operator to them, and the axes in which chains move.

    ``factor`` is a square root of a trace's prior covariance, on (property and sample, mode).
    """

    def __init__(self, problem: Problem, factor: Array) -> None:
        self.problem, self.factor = problem, factor.astype(np.float32)
        whitening = Whitening.of(problem, problem.total_noise)
        self.operator = operator = whitening.after(problem.forward.matrix).astype(np.float32)
        self.data = whitening(problem.data, problem.live).reshape(len(operator), -1).astype(np.float32)
        self.coherent = whitening.coherent[:, None].astype(np.float32)
        self.mode_count, self.state_size = factor.shape[1], factor.shape[1] + len(operator)
        self.well = np.full(problem.live.size, NO_WELL)
        """The trace's own index if it has hard data."""
        if problem.hard_data is not None:
            self.well[problem.hard_data.traces] = problem.hard_data.traces
        traces = problem.some_traces(_HESSIAN_DRAWS)
        latent = self.latent(traces, self.fixed_draws(len(traces)))
        slopes = problem.forward.jacobians(latent, traces, self.operator) @ self.factor
        weighted = (slopes / np.sqrt(1 + self.coherent)).reshape(-1, self.mode_count).astype(float)
        hessian = weighted.T @ weighted / len(slopes)
        self.axes = {well: self._axes(well, slopes, hessian) for well in {NO_WELL, *self.well.tolist()}}

    def _axes(self, well: int, slopes: Array, hessian: Array) -> _Axes:
        precision: Array = np.zeros(0)
        rows, values = np.zeros(0, int), np.zeros(0)
        if (logs := self.problem.hard_data) is not None:
            own = logs.traces == well
            # Two wells may share a cell; their readings then count as one.
            rows, place = np.unique(logs.rows[own], return_inverse=True)
            precision = np.bincount(place, logs.std[own] ** -2)
            values = np.bincount(place, logs.values[own] / logs.std[own] ** 2) / precision
        seen = self.factor[rows]
        rotation = np.linalg.eigh(hessian + seen.T * precision @ seen)[1].astype(np.float32)
        sensitivity = np.mean((slopes @ rotation) ** 2, axis=0).T
        columns = (array[:, None].astype(np.float32) for array in (values, precision))
        return _Axes(rotation, self.factor @ rotation, sensitivity, rows, *columns)

    def fixed_draws(self, count: int) -> Array:
        """Draws modes from the prior, on (mode, draw). They do not change with the seed."""
        return np.random.default_rng(0).standard_normal((self.mode_count, count), np.float32)

    def uncoupled(self, traces: Array) -> Predicted:
        """Returns the prior of some traces that have no neighbours."""
        return Predicted(traces, np.zeros((self.state_size, len(traces)), np.float32), np.ones(len(traces), np.float32))

    def latent(self, traces: Array, modes: Array) -> Array:
        """Computes the latent traces of modes on (mode, column), on (property, sample, column)."""
        mean = at_traces(self.problem.prior.mean, traces).astype(np.float32)
        return mean + (self.factor @ modes).reshape(mean.shape)

    def signal(self, traces: Array, modes: Array) -> Array:
        """Computes the whitened data without noise, on (channel, column)."""
        forward = self.problem.forward
        return self.operator @ forward.reflect(forward.elastic(self.latent(traces, modes), traces))


class TraceLikelihood:
    """Evaluates the log-likelihood of positions on (axis, column), which are standard normal under ``prior``.

    The traces must all have the same well, or none. ``mass`` is the diagonal of the posterior's Gauss-Newton Hessian.
    """

    def __init__(self, model: TraceModel, prior: Predicted) -> None:
        self._model, self._prior, self._forward = model, prior, model.problem.forward
        self._axes = axes = model.axes[model.well[prior.traces[0]]]
        self._modes, self._noise = np.split(prior.state, [model.mode_count])
        self._centre, self._spread = model.latent(prior.traces, self._modes), np.sqrt(prior.share)
        self._data = model.data[:, prior.traces] - self._noise
        self._precision = model.problem.live.ravel()[prior.traces] / (1 + prior.share * model.coherent)
        from_logs = (axes.factor[axes.rows] ** 2).T @ axes.precision
        self.mass = 1 + prior.share * (axes.sensitivity @ self._precision + from_logs)

    def latent(self, position: Array) -> Array:
        """Computes the latent traces, on (property, sample, column)."""
        latent = (self._axes.factor @ (self._spread * position)).reshape(self._centre.shape)
        latent += self._centre
        return latent

    def modes(self, position: Array) -> Array:
        """Converts positions to the uncoupled prior's modes, on (mode, column)."""
        return self._modes + self._axes.rotation @ (self._spread * position)

    def coherent_noise(self, position: Array, rng: np.random.Generator) -> Array:
        """Draws the coherent noise given the residual, on (channel, column).

        The likelihood integrates it out, but the next traces share it.
        """
        weighted, variance = self._fit(self.latent(position))[2], self._prior.share * self._model.coherent
        left = np.maximum(variance * (1 - variance * self._precision), 0)
        return self._noise + variance * weighted + np.sqrt(left) * rng.standard_normal(weighted.shape, np.float32)

    def value(self, position: Array) -> Array:
        """Computes each column's log-likelihood."""
        return self._fit(self.latent(position))[0]

    def with_gradient(self, position: Array) -> tuple[Array, Array]:
        """Computes each column's log-likelihood, and its gradient by the position."""
        latent = self.latent(position)
        value, elastic, weighted, weighted_logs = self._fit(latent)
        slopes = self._forward.adjoint(latent, elastic, self._model.operator.T @ weighted, self._prior.traces)
        slopes = slopes.reshape(-1, len(value))
        slopes[self._axes.rows] += weighted_logs
        return value, self._spread * (self._axes.factor.T @ slopes)

    def _fit(self, latent: Array) -> tuple[Array, Array, Array, Array]:
        """The log-likelihood, the elastic properties, and the weighted residuals of the seismic and the logs."""
        elastic = self._forward.elastic(latent, self._prior.traces)
        residual = self._data - self._model.operator @ self._forward.reflect(elastic)
        errors = self._axes.values - latent.reshape(-1, latent.shape[-1])[self._axes.rows]
        weighted, weighted_logs = self._precision * residual, self._axes.precision * errors
        misfit = np.einsum("rc,rc->c", residual, weighted) + np.einsum("rc,rc->c", errors, weighted_logs)
        return -misfit / 2, elastic, weighted, weighted_logs
