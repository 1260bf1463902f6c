"""Differential-evolution MCMC, with differences from an archive of earlier states (ter Braak and Vrugt)."""

import math
from collections.abc import Callable

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers.metropolis import State, acceptance_chance

_CROSSOVERS = (0.1, 0.5, 1.0, 1.0)
"""The share of the coordinates that move. Moving only some lets a small archive reach every direction."""
_JUMP_SHARE = 0.1
_JITTER = 1e-4


def step(
    rng: np.random.Generator, state: State, log_density: Callable[[Array], float], archive: Array, scale: float = 1.0
) -> tuple[State, float]:
    """One differential-evolution step. Returns the next state, and the probability of acceptance.

    The proposal adds the difference of two members of ``archive``, which is on (member, *position), times
    ``scale`` times the factor that is best for a Gaussian. One in ten takes the whole difference, which can reach
    another mode. While the archive stays as it is, the proposal is symmetric.
    """
    first, offset, crossover, jump = rng.random(4)
    member = int(first * len(archive))
    difference = archive[member] - archive[(member + 1 + int(offset * (len(archive) - 1))) % len(archive)]
    if jump > _JUMP_SHARE:
        moved = rng.random(difference.shape) < _CROSSOVERS[int(crossover * len(_CROSSOVERS))]
        moved.flat[rng.integers(moved.size)] = True
        difference = difference * moved * (scale * 2.38 / math.sqrt(2 * np.count_nonzero(moved)))
    position = state.position + difference + _JITTER * rng.standard_normal(difference.shape)
    with np.errstate(all="ignore"):
        proposal = State(position, log_density(position))
    chance = acceptance_chance(proposal.log_density - state.log_density)
    return proposal if rng.random() < chance else state, chance
