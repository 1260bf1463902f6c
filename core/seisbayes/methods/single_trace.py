"""The posterior of one trace, whose whole trajectory is compiled: a gradient takes less than a call from Python."""

import threading
from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.likelihood import Likelihood
from seisbayes.methods.problem import Problem
from seisbayes.methods.trace_code import Lines, Scratch, line_gradient, padded_samples
from seisbayes.physics.matrix_code import aligned_zeros, compiled, dot, multiply, padded
from seisbayes.samplers.hamiltonian import State


def suits(problem: Problem) -> bool:
    return problem.live.size == 1 and problem.forward.cell_kernels is not None


class TracePosterior:
    """Has the calls of `PreconditionedPosterior`, and can `follow` a trajectory. Threads can share it."""

    def __init__(self, likelihood: Likelihood, latents: Sequence[Array], seismic_weight: float = 1.0) -> None:
        problem, self._seismic_weight = likelihood.problem, seismic_weight
        # With no neighbours, coherent noise is noise like any other.
        channel_scale = (1 + likelihood.whitening.coherent) ** -0.5
        factor = problem.prior.trace_factor * problem.prior.lateral.expand(np.ones((1, 1))).item()
        draws, operator = np.concatenate(latents, axis=2)[..., 0], channel_scale[:, None] * likelihood.operator
        jacobians = problem.forward.jacobians(draws, np.zeros(len(latents), int), operator) @ factor
        rows = jacobians.reshape(-1, factor.shape[1])
        hessian = seismic_weight / len(latents) * rows.T @ rows
        if (wells := problem.hard_data) is not None:
            hessian += (factor[wells.rows].T / wells.std**2) @ factor[wells.rows]
        curvatures, self._rotation = np.linalg.eigh(hessian)
        self._scale = (1 + np.maximum(curvatures, 0)) ** -0.5
        self._mean = problem.prior.mean.astype(np.float32)
        self._to_latent = (factor @ self._rotation * self._scale).astype(np.float32)
        to_trace = padded_samples(self._to_latent.T, len(self._mean))
        self._model = (
            Lines.of(likelihood, channel_scale),
            padded(to_trace),
            padded(to_trace.T),
            padded(self._scale**2),
        )
        self._elastic_count, self._threads = problem.forward.elastic_count, threading.local()

    def latent(self, position: Array) -> Array:
        return self._mean + (self._to_latent @ position[0]).reshape(self._mean.shape)

    def modes(self, position: Array) -> Array:
        return self._rotation @ (self._scale * position).T

    def position(self, modes: Array) -> Array:
        return (modes.T @ self._rotation / self._scale).astype(np.float32)

    def __call__(self, position: Array) -> tuple[float, Array]:
        start = State(position, 0.0, np.zeros_like(position))
        return self.follow(start, np.zeros_like(position), np.array([[0.0, 1.0]]), -np.inf)[0][1:]

    def follow(self, state: State, momentum: Array, moves: Array, floor: float) -> tuple[State, int]:
        """As `seisbayes.samplers.hamiltonian.follow`."""
        if not hasattr(self._threads, "rooms"):
            lines, to_trace, from_trace, _ = self._model
            trace, slopes = aligned_zeros(1, to_trace.shape[1]), aligned_zeros(1, from_trace.shape[1])
            self._threads.rooms = (Scratch.of(lines, self._elastic_count), trace, slopes, np.ones((1, 1), np.float32))
        position, gradient = state.position.copy(), state.gradient.copy()
        log_density, gradients = _follow(
            *self._model, *self._threads.rooms, self._seismic_weight, position, gradient, momentum, moves, floor
        )
        return State(position, log_density, gradient), gradients


@compiled
def _follow(
    lines: Lines,
    to_trace: Array,
    from_trace: Array,
    prior_precision: Array,
    work: Scratch,
    trace: Array,
    slopes: Array,
    one: Array,
    weight: float,
    position: Array,
    gradient: Array,
    momentum: Array,
    moves: Array,
    floor: float,
) -> tuple[float, int]:
    log_density, gradients = 0.0, 0
    for move in range(len(moves)):
        kick, drift = np.float32(moves[move, 0]), np.float32(moves[move, 1])
        for index in range(position.shape[1]):
            momentum[0, index] += kick * gradient[0, index]
            position[0, index] += drift * momentum[0, index]
        if drift:
            multiply(position, to_trace, trace, False)
            misfit = line_gradient(lines, work, np.intp(0), one, trace, weight, np.bool_(True), work.residual)
            multiply(trace, from_trace, slopes, False)
            for index in range(position.shape[1]):
                pull = prior_precision[index] * position[0, index]
                gradient[0, index], slopes[0, index] = slopes[0, index] - pull, pull
            log_density, gradients = -(misfit + dot(position[0], slopes[0])) / 2, gradients + 1
            if not log_density > floor:
                break
    return log_density, gradients
