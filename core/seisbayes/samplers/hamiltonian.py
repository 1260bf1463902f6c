"""Hamiltonian Monte Carlo for a target that has been scaled to be near a standard normal."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

LogDensity = Callable[[Array], tuple[float, Array]]
"""A position's log-density, up to a constant, and its gradient."""

DIVERGENT_ENERGY = 1000.0
_USUAL_CLIMB = 2.0
"""The usual rise of a settled chain's log-density along one path, in roots of the dimension."""
# The symmetrically processed integrator of Blanes, Calvo, Casas and Sanz-Serna, for steps up to 4.
_INNER_KICK, _PROCESSING_DRIFT, _PROCESSING_KICK = 0.343684, -0.084690, 0.071880


class State(NamedTuple):
    position: Array
    log_density: float
    gradient: Array


class Info(NamedTuple):
    energy_error: float
    accepted: float
    """The share of the proposals."""
    diverged: bool
    gradients: int


def squared_norm(values: Array) -> float:
    """The sum of squares, in double precision: in single, its rounding would swamp the Metropolis test."""
    rows = values.reshape(len(values), -1)
    return float(np.vecdot(rows, rows).sum(dtype=np.float64))


def start(position: Array, log_density: LogDensity) -> State:
    """The state at a position."""
    return State(position, *log_density(position))


@cache
def _unit_moves(step_count: int) -> Array:
    """Pairs of a kick and a drift. The sequence reads the same backwards, so the trajectory is reversible."""
    kick, drift = _PROCESSING_KICK, _PROCESSING_DRIFT
    outer_kick, outer_drift = 0.5 - _INNER_KICK, _INNER_KICK / (6 * _INNER_KICK - 1)
    moves = [(kick, drift), (-kick, -drift)]
    for index in range(step_count):
        moves += [((2 if index else 1) * outer_kick, outer_drift)]
        moves += [(_INNER_KICK, 1 - 2 * outer_drift), (_INNER_KICK, outer_drift)]
    return np.array([*moves, (outer_kick, -drift), (-kick, drift), (kick, 0.0)])


@cached_jit
def _kick_and_drift(position: Array, momentum: Array, gradient: Array, kick: float, drift: float, out: Array) -> None:
    for index in range(len(out)):
        momentum[index] += kick * gradient[index]
        out[index] = position[index] + drift * momentum[index]


def _integrate(log_density: LogDensity, state: State, momentum: Array, moves: Array, floor: float) -> tuple[State, int]:
    """Makes the ``moves``, stopping at a state not above ``floor``, and changes ``momentum``.

    Returns the last state and the count of gradients.
    """
    gradients = 0
    with np.errstate(all="ignore"):
        for kick, drift in moves.astype(momentum.dtype):
            position = np.empty_like(momentum)
            _kick_and_drift(
                state.position.ravel(), momentum.ravel(), state.gradient.ravel(), kick, drift, position.ravel()
            )
            if drift:
                state, gradients = start(position, log_density), gradients + 1
            if not state.log_density > floor:
                break
    return state, gradients


def step(
    rng: np.random.Generator,
    state: State,
    log_density: LogDensity,
    step_size: float,
    step_count: int,
    is_settling: bool = False,
) -> tuple[State, Info]:
    """One trajectory and its Metropolis test.

    Each step is a three-stage splitting, and a short processing move before and after the trajectory
    cancels most of its energy error. With many unknowns that allows about twice leapfrog's distance for a
    gradient. On a unit Gaussian it is accurate up to a ``step_size`` of 4, and stable up to 5.

    A chain that ``is_settling`` is not exact, and is for warm-up. While it climbs towards the bulk of the density, the
    errors of all the unknowns have one sign, so their sum grows with their number and not with its root. It is scaled
    back to what a settled chain would have, or a large problem would settle only by tiny steps.
    """
    momentum = rng.standard_normal(state.position.shape, dtype=state.position.dtype)
    energy_before = squared_norm(momentum) / 2 - state.log_density
    # Only a blow-up loses this much: the log-density wanders by about the root of the dimension.
    floor = state.log_density - DIVERGENT_ENERGY - 2 * momentum.size
    proposal, gradients = _integrate(log_density, state, momentum, step_size * _unit_moves(step_count), floor)
    error = math.inf
    if proposal.log_density > floor:
        error = squared_norm(momentum) / 2 - proposal.log_density - energy_before
        if is_settling:
            error /= max((proposal.log_density - state.log_density) / math.sqrt(momentum.size) - _USUAL_CLIMB, 1)
    diverged = not error < DIVERGENT_ENERGY
    probability = 0.0 if diverged else math.exp(min(-error, 0.0))
    accepted = bool(rng.random() < probability)
    return proposal if accepted else state, Info(error, accepted, diverged, gradients)
