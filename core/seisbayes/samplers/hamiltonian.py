"""Hamiltonian Monte Carlo for a target that has been scaled to be near a standard normal."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array

LogDensity = Callable[[Array], tuple[float, Array]]
"""A position's log-density, up to a constant, and its gradient."""

DIVERGENT_ENERGY = 1000.0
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
    """Summed in double precision: in single, the rounding of a large sum would swamp the Metropolis test."""
    rows = values.reshape(len(values), -1)
    return float(np.vecdot(rows, rows).sum(dtype=np.float64))


def start(position: Array, log_density: LogDensity) -> State:
    return State(position, *log_density(position))


def _moves(step_size: float, step_count: int) -> Iterator[tuple[float, float]]:
    """Pairs of a kick and a drift. The sequence reads the same backwards, so the trajectory is reversible."""
    kick, drift = _PROCESSING_KICK * step_size, _PROCESSING_DRIFT * step_size
    outer_kick, inner_kick = (0.5 - _INNER_KICK) * step_size, _INNER_KICK * step_size
    outer_drift = _INNER_KICK / (6 * _INNER_KICK - 1) * step_size
    yield from ((kick, drift), (-kick, -drift))
    for index in range(step_count):
        yield (2 if index else 1) * outer_kick, outer_drift
        yield from ((inner_kick, step_size - 2 * outer_drift), (inner_kick, outer_drift))
    yield from ((outer_kick, -drift), (-kick, drift), (kick, 0.0))


def step(
    rng: np.random.Generator, state: State, log_density: LogDensity, step_size: float, step_count: int
) -> tuple[State, Info]:
    """One trajectory and its Metropolis test.

    Each step is a three-stage splitting, and a short processing move before and after the trajectory
    cancels most of its energy error. With many unknowns that allows about twice leapfrog's distance for a
    gradient. On a unit Gaussian it is accurate up to a ``step_size`` of 4, and stable up to 5.
    """
    momentum = rng.standard_normal(state.position.shape, dtype=state.position.dtype)
    energy_before = squared_norm(momentum) / 2 - state.log_density
    # Only a blow-up loses this much: the log-density wanders by about the root of the dimension.
    floor = state.log_density - DIVERGENT_ENERGY - 2 * momentum.size
    proposal, gradients, error = state, 0, np.inf
    with np.errstate(all="ignore"):
        for kick, drift in _moves(step_size, step_count):
            momentum += kick * proposal.gradient
            if drift:
                proposal = start(proposal.position + drift * momentum, log_density)
                gradients += 1
            if not proposal.log_density > floor:
                break
        else:
            error = squared_norm(momentum) / 2 - proposal.log_density - energy_before
    diverged = not error < DIVERGENT_ENERGY
    probability = 0.0 if diverged else float(np.exp(min(-error, 0.0)))
    accepted = bool(rng.random() < probability)
    return proposal if accepted else state, Info(error, accepted, diverged, gradients)
