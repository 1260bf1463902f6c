"""Metropolis-Hastings steps for a likelihood times a standard normal prior.

``step`` is the proposal's standard deviation: one number, or one for each coordinate. Each function returns
the next state and the probability with which the proposal was accepted.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers import hamiltonian
from seisbayes.samplers.hamiltonian import LogDensity, squared_norm

LogLikelihood = Callable[[Array], float]
BLIND_ACCEPTANCE, LANGEVIN_ACCEPTANCE = 0.234, 0.574
"""The most efficient rates in many dimensions, without and with a gradient (Roberts and Rosenthal)."""


class State(NamedTuple):
    position: Array
    log_density: float
    """Of the likelihood for `pcn`, and of the posterior for `random_walk`."""


def acceptance_chance(log_ratio: float) -> float:
    """The Metropolis probability of a log ratio; zero for NaN."""
    return math.exp(min(log_ratio, 0.0)) if log_ratio > -math.inf else 0.0


def _noise(rng: np.random.Generator, like: Array) -> Array:
    return rng.standard_normal(like.shape, dtype=like.dtype)


def pcn(rng: np.random.Generator, state: State, log_likelihood: LogLikelihood, step: float) -> tuple[State, float]:
    """One preconditioned Crank-Nicolson step. The proposal keeps the prior, so only the likelihood is tested."""
    position = math.sqrt(1 - step**2) * state.position + step * _noise(rng, state.position)
    proposal = State(position, log_likelihood(position))
    chance = acceptance_chance(proposal.log_density - state.log_density)
    return proposal if rng.random() < chance else state, chance


def random_walk(
    rng: np.random.Generator, state: State, log_posterior: Callable[[Array], float], step: Array | float
) -> tuple[State, float]:
    """One random-walk Metropolis step, with a Gaussian proposal."""
    position = state.position + step * _noise(rng, state.position)
    proposal = State(position, log_posterior(position))
    chance = acceptance_chance(proposal.log_density - state.log_density)
    return proposal if rng.random() < chance else state, chance


def langevin(
    rng: np.random.Generator, state: hamiltonian.State, log_posterior: LogDensity, step: Array | float
) -> tuple[hamiltonian.State, float]:
    """One step of the Metropolis-adjusted Langevin algorithm."""
    there = _noise(rng, state.position)
    drift = there + step / 2 * state.gradient
    proposal = hamiltonian.start(state.position + step * drift, log_posterior)
    back = drift + step / 2 * proposal.gradient
    hastings = (squared_norm(there) - squared_norm(back)) / 2
    chance = acceptance_chance(proposal.log_density - state.log_density + hastings)
    return proposal if rng.random() < chance else state, chance
