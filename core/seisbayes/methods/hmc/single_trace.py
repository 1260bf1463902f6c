"""Evaluates the posterior of one trace, and runs many Hamiltonian paths on it in compiled code.

On one trace a path takes less time than its calls from Python would. The mass matrix is the whole Gauss-Newton Hessian.
A step of size h is a two-stage splitting (Blanes, Casas and Sanz-Serna, 2014), with b = `_OUTER_KICK`:

    kick b h, drift h / 2, kick (1 - 2 b) h, drift h / 2, kick b h
"""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.matrix_code import aligned_zeros, as_matrix, compiled, dot, multiply, padded
from seisbayes.methods.hmc.trace_code import Lines, Scratch, line_gradient, padded_samples
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.priors.factors import trace_factor_parts

_OUTER_KICK = 0.23
"""Of a two-stage splitting. Between the most accurate, 0.21, and two leapfrog steps, which are the most stable."""


def suits(problem: Problem) -> bool:
    """Tells whether the problem is one trace whose forward model can be compiled."""
    return problem.live.size == 1 and problem.forward.cell_kernels is not None


class _Model(NamedTuple):
    lines: Lines
    weight: float
    to_modes: Array
    """From a position to the prior's vertical modes, on (position, property and mode), already correlated."""
    from_modes: Array
    to_samples: Array
    """On (mode, sample)."""
    from_samples: Array
    prior_precision: Array


class _Buffers(NamedTuple):
    scratch: Scratch
    modes: Array
    trace: Array
    one: Array
    states: Array
    """On (5, 1, position): the start's gradient, the path's position, momentum and gradient, and a spare."""


class TracePosterior:
    """Evaluates the log-posterior of one trace, at a flat position. Threads can share it.

    It has the calls of `PreconditionedPosterior`, and `run_paths`. The mass is the Gauss-Newton Hessian, averaged over
    ``latents`` on (draw, property, sample, 1, 1), plus ``least_mass``.
    """

    def __init__(
        self, likelihood: Likelihood, latents: Array, seismic_weight: float = 1.0, least_mass: float = 1.0
    ) -> None:
        problem, prior = likelihood.problem, likelihood.problem.prior
        # With no neighbours, coherent noise is noise like any other.
        channel_scale = (1 + likelihood.whitening.coherent) ** -0.5
        lateral = prior.lateral.expand(np.ones((1, 1))).item()
        factor, operator = prior.trace_factor * lateral, channel_scale[:, None] * likelihood.operator
        draws = np.moveaxis(latents[..., 0, 0], 0, -1).astype(np.float32)
        rows = problem.forward.jacobians(draws, np.zeros(len(latents), int), operator).reshape(-1, len(factor))
        rows = rows @ factor.astype(np.float32)
        hessian = seismic_weight / len(latents) * (rows.T.astype(float) @ rows)
        if (wells := problem.hard_data) is not None:
            hessian += (factor[wells.rows].T / wells.std**2) @ factor[wells.rows]
        curvatures, self._rotation = np.linalg.eigh(hessian)
        self._scale = (least_mass + np.maximum(curvatures, 0)) ** -0.5
        self._mean = prior.mean.astype(np.float32)
        self.to_latent = (factor @ self._rotation * self._scale).T.astype(np.float32)
        # Two small products read half the memory of one with `to_latent`, and memory is what they wait for.
        between, vertical = trace_factor_parts(prior.covariance, prior.vertical)
        correlated = np.kron(lateral * between, np.eye(vertical.shape[1])) @ self._rotation * self._scale
        to_modes = padded_samples(correlated.T, len(between))
        to_samples = padded(vertical.T)
        matrices = (to_modes, to_modes.T, to_samples, to_samples.T, self._scale**2)
        self._model = _Model(Lines.of(likelihood, channel_scale), seismic_weight, *map(padded, matrices))

    def latent(self, positions: Array) -> Array:
        """Computes the latent trace of one position, or of each row, on (..., property, sample, 1, 1)."""
        return self._mean + (positions @ self.to_latent).reshape(*positions.shape[:-1], *self._mean.shape)

    def modes(self, position: Array) -> Array:
        """Converts a position to the prior's modes, on (trace mode, 1)."""
        return self._rotation @ (self._scale * position)[:, None]

    def position(self, modes: Array) -> Array:
        """Converts the prior's modes to a position."""
        return (modes[:, 0] @ self._rotation / self._scale).astype(np.float32)

    def _buffers(self) -> _Buffers:
        model, count = self._model, len(self._mean)
        return _Buffers(
            Scratch.of(model.lines),
            aligned_zeros(1, model.to_modes.shape[1]),
            aligned_zeros(1, count * model.to_samples.shape[1]),
            np.ones((1, 1), np.float32),
            aligned_zeros(5, 1, len(model.prior_precision)),
        )

    def __call__(self, position: Array) -> tuple[float, Array]:
        """Computes the log-posterior, and its gradient by the position."""
        work = self._buffers()
        gradient = work.states[0]
        return _gradient(self._model, work, padded(position[None]), gradient), gradient[0, : len(position)]

    def run_paths(
        self, rng: np.random.Generator, start: Array, step_sizes: Array, step_counts: Array
    ) -> tuple[Array, Array, Array]:
        """Runs Hamiltonian Monte Carlo from ``start``, with a path for each step size and count.

        Returns the chain's position after each path, on (path, position), each path's energy error, and whether it was
        accepted. A step takes two gradients.
        """
        momenta = padded(rng.standard_normal((len(step_sizes), len(start)), np.float32))
        positions, errors = np.zeros((len(momenta) + 1, *momenta.shape[1:]), np.float32), np.empty(len(momenta))
        positions[0, : len(start)], thresholds = start, rng.standard_exponential(len(momenta))
        _run_paths(self._model, self._buffers(), momenta, step_sizes, step_counts, thresholds, positions, errors)
        return positions[1:, : len(start)], errors, errors < thresholds


@compiled
def _gradient(model: _Model, work: _Buffers, position: Array, gradient: Array) -> float:
    """Returns the log-density. Both arrays are on (1, position), with zeros to fill whole vectors."""
    count, prior_term = len(work.scratch.latent), work.states[4, 0]
    modes = as_matrix(work.modes[0], count, model.from_samples.shape[1])
    trace = as_matrix(work.trace[0], count, model.to_samples.shape[1])
    multiply(position[:, : len(model.to_modes)], model.to_modes, work.modes, False)
    multiply(modes[:, : len(model.to_samples)], model.to_samples, trace, False)
    line, is_white, residual = np.intp(0), np.bool_(True), work.scratch.residual
    misfit = line_gradient(model.lines, work.scratch, line, work.one, work.trace, model.weight, is_white, residual)
    multiply(trace, model.from_samples, modes, False)
    multiply(work.modes, model.from_modes, gradient, False)
    for index in range(len(prior_term)):
        prior_term[index] = model.prior_precision[index] * position[0, index]
    _add(gradient[0], -1.0, prior_term)
    return -(misfit + dot(position[0], prior_term)) / 2


@compiled
def _add(values: Array, factor: float, others: Array) -> None:
    for index in range(len(values)):
        values[index] += np.float32(factor) * others[index]


@compiled
def _copy(source: Array, target: Array) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@compiled
def _run_paths(
    model: _Model,
    work: _Buffers,
    momenta: Array,
    step_sizes: Array,
    step_counts: Array,
    thresholds: Array,
    positions: Array,
    errors: Array,
) -> None:
    """Fills in the ``positions`` after the first. A path is accepted if its error is under its threshold."""
    held_gradient, position, momentum, gradient = work.states[0], work.states[1], work.states[2], work.states[3]
    _copy(positions[0], position[0])
    held_density = _gradient(model, work, position, held_gradient)
    for path in range(len(momenta)):
        _copy(positions[path], position[0])
        _copy(momenta[path], momentum[0])
        _copy(held_gradient[0], gradient[0])
        energy, log_density, step = dot(momentum[0], momentum[0]) / 2 - held_density, held_density, step_sizes[path]
        for _ in range(step_counts[path]):
            for kick in (_OUTER_KICK, 1 - 2 * _OUTER_KICK):
                _add(momentum[0], kick * step, gradient[0])
                _add(position[0], step / 2, momentum[0])
                log_density = _gradient(model, work, position, gradient)
            _add(momentum[0], _OUTER_KICK * step, gradient[0])
        errors[path] = dot(momentum[0], momentum[0]) / 2 - log_density - energy
        if errors[path] < thresholds[path]:
            held_density = log_density
            _copy(gradient[0], held_gradient[0])
            _copy(position[0], positions[path + 1])
        else:
            _copy(positions[path], positions[path + 1])
