"""Samples the low orders of the DCT by differential-evolution MCMC: what Aleardi compares `newton` with.

    proposal = x + gamma (a - b) + jitter

a and b are two members of an archive of earlier states (ter Braak and Vrugt, 2008). Positions x are the scores of a
`CompressedPosterior`.
"""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.methods.shared.chains import share_step
from seisbayes.methods.shared.compressed.chains import CompressedChain, CompressedSettings, compress, sample_compressed
from seisbayes.methods.shared.compressed.posterior import CompressedPosterior
from seisbayes.methods.shared.settings import Cost, Workload
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import differential_evolution, metropolis
from seisbayes.samplers.adaptation import AcceptanceTuner

_WARM_UP_SHARE, _WARM_UP_EACH_UNKNOWN, _ROUNDS = 1 / 3, 300, 12
_MEMBERS_EACH_UNKNOWN, _MOST_ARCHIVED_VALUES = 20, 2e7


class DemcSettings(CompressedSettings):
    """Differential-evolution MCMC on the low orders of the DCT."""

    least_acceptance: ClassVar[float] = 0.1
    name: Literal["demc"] = "demc"
    iterations: int = Field(100_000, ge=2000)
    """The budget of proposals for each chain, warm-up included."""

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory of chains that use their whole budget."""
        return self._cost_of_budget(work, self.iterations, 1e-7)


class DemcChain(CompressedChain):
    """Runs one chain, from a prior draw, with differences from an ``archive`` on (member, *scores)."""

    moving = (*CompressedChain.moving, "_state", "visited")

    def __init__(self, target: CompressedPosterior, rng: np.random.Generator) -> None:
        super().__init__(target, AcceptanceTuner(0.3, metropolis.BLIND_ACCEPTANCE, largest=2.0), rng)
        self._state = metropolis.State(self.position, target.log_density(self.position))
        self.archive: Array
        self.visited: list[Array] = []

    def propose(self) -> float:
        """Makes one differential-evolution step, and returns its probability of acceptance."""
        self._state, chance = differential_evolution.step(
            self.rng, self._state, self.target.log_density, self.archive, self.tuner.step
        )
        self.position = self._state.position
        return chance


def warmed_chains(
    target: CompressedPosterior, settings: DemcSettings, rng: np.random.Generator, progress: Progress = silent
) -> tuple[list[DemcChain], int]:
    """Warms up and tunes the chains. Returns them, and the number of proposals that each has used.

    The archive starts as prior draws. After each round the chains' states replace its oldest quarter. Then it stays
    as it is, so that the chains are Markov and independent of each other.
    """
    chains = [DemcChain(target, own) for own in rng.spawn(settings.chain_count)]
    unknowns = math.prod(target.space.shape)
    length = min(_WARM_UP_SHARE * settings.iterations, _WARM_UP_EACH_UNKNOWN * max(unknowns, 10)) / _ROUNDS
    members = min(_MEMBERS_EACH_UNKNOWN * max(unknowns, 20), _MOST_ARCHIVED_VALUES / unknowns)
    visits = int(np.clip(members / 4 / len(chains), 2, length))
    spacing, archive = int(length / visits), rng.standard_normal((4 * visits * len(chains), *target.space.shape))

    def visit(chain: DemcChain) -> None:
        for _ in range(spacing):
            chain.tune()
        chain.visited.append(chain.position)

    for done in range(_ROUNDS):
        for chain in chains:
            chain.archive, chain.visited = archive, []

        def report(share: float, done: int = done) -> None:
            progress("Warming up", (done + share) / _ROUNDS, "")

        target.problem.checkpoints.in_parallel(chains, visit, visits, report)
        share_step([chain.tuner for chain in chains])
        archive = np.concatenate([archive[visits * len(chains) :], *(chain.visited for chain in chains)])
    return chains, _ROUNDS * visits * spacing


def invert(problem: Problem, settings: DemcSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Samples the posterior by differential evolution.

    It needs no derivative, but each new draw takes as many proposals as there are unknowns.
    """
    progress("Warming up", 0.0, "")
    rng, target = np.random.default_rng(seed), compress(problem, settings)
    chains, used = warmed_chains(target, settings, rng, progress)
    return sample_compressed(chains, settings, math.prod(target.space.shape), settings.iterations - used, rng, progress)
