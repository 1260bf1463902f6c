"""Stochastic Newton (Martin and others): a proposal shaped by the Hessian, with the full Hastings ratio."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.samplers.hamiltonian import LogDensity
from seisbayes.samplers.metropolis import acceptance_chance


class FixedHessian(Protocol):
    """A positive definite stand-in H for the curvature of minus the log-density. It need never be formed."""

    def solve(self, vector: Array) -> Array: ...

    def draw(self, rng: np.random.Generator) -> Array:
        """Draws from the Gaussian whose covariance is the inverse of H."""


class Hessian(FixedHessian, Protocol):
    """A `FixedHessian` with what the Hastings ratio needs where it differs from state to state."""

    log_determinant: float

    def squared_length(self, vector: Array) -> float:
        """``vector' H vector``."""


class DenseHessian:
    """A `Hessian` held as a Cholesky factor, over the flattened entries of positions of some ``shape``."""

    def __init__(self, matrix: Array, shape: tuple[int, ...]) -> None:
        self._root, self._shape = linalg.cholesky(matrix, check_finite=False), shape
        self.log_determinant = 2 * float(np.log(self._root.diagonal()).sum())

    def solve(self, vector: Array) -> Array:
        half = linalg.blas.dtrsv(self._root, vector.ravel(), trans=1)
        return linalg.blas.dtrsv(self._root, half).reshape(self._shape)

    def squared_length(self, vector: Array) -> float:
        whitened = linalg.blas.dtrmv(self._root, vector.ravel())
        return float(whitened @ whitened)

    def draw(self, rng: np.random.Generator) -> Array:
        return linalg.blas.dtrsv(self._root, rng.standard_normal(len(self._root))).reshape(self._shape)


AnyHessian = TypeVar("AnyHessian", bound=FixedHessian)


class State(NamedTuple, Generic[AnyHessian]):
    position: Array
    log_density: float
    gradient: Array
    hessian: AnyHessian
    newton_step: Array
    """The step to the peak of the local Gaussian."""


def start(position: Array, log_density: LogDensity, hessian: AnyHessian) -> State[AnyHessian]:
    """The state at a position, under a Hessian."""
    value, gradient = log_density(position)
    return State(position, value, gradient, hessian, hessian.solve(gradient))


def matching_spread(step_length: float) -> float:
    """The mu with which a Gaussian target accepts every proposal. In many dimensions no other is of use."""
    return math.sqrt(step_length * (2 - step_length))


def step(
    rng: np.random.Generator,
    state: State[Hessian],
    log_density: LogDensity,
    step_length: float,
    spread: float,
    hessian_at: Callable[[Array], Hessian],
) -> tuple[State[Hessian], float]:
    """One stochastic Newton step. Returns the next state, and the probability of acceptance.

    The proposal is ``step_length`` (lambda) Newton steps away, plus ``spread`` (mu) times a draw from the local
    Gaussian. With both at 1, a Gaussian target is sampled independently.
    """
    there = state.hessian.draw(rng)
    position = state.position + step_length * state.newton_step + spread * there
    with np.errstate(all="ignore"):
        value, gradient = log_density(position)
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            return state, 0.0
        hessian = hessian_at(position)
        proposal = State(position, value, gradient, hessian, hessian.solve(gradient))
        back = (state.position - position - step_length * proposal.newton_step) / spread
        hastings = hessian.log_determinant - hessian.squared_length(back)
        hastings -= state.hessian.log_determinant - state.hessian.squared_length(there)
    chance = acceptance_chance(value - state.log_density + hastings / 2)
    return proposal if rng.random() < chance else state, chance


def fixed_step(
    rng: np.random.Generator, state: State[AnyHessian], log_density: LogDensity, step_length: float, spread: float
) -> tuple[State[AnyHessian], float]:
    """A `step` under the state's own Hessian, which then cancels from the Hastings ratio."""
    move = step_length * state.newton_step + spread * state.hessian.draw(rng)
    with np.errstate(all="ignore"):
        proposal = start(state.position + move, log_density, state.hessian)
        midway = move + step_length / 2 * (proposal.newton_step - state.newton_step)
        hastings = -step_length / spread**2 * float(np.vdot(midway, proposal.gradient + state.gradient))
    chance = acceptance_chance(proposal.log_density - state.log_density + hastings)
    return proposal if rng.random() < chance else state, chance
