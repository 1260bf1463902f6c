"""Samples the posterior with simple Metropolis-Hastings proposals: `pcn`, `random_walk` and `mala`.

With modes u on (trace mode, lateral mode), a step size h and standard normal n, they propose:

    random_walk:  u + h n
    pcn:          sqrt(1 - h^2) u + h n
    mala:         u + h^2 / 2 grad ln p(u) + h n

Auestad and others compare four: the random walk with a white step (their q1) and with the prior's covariance (q2),
`pcn` (their equation 5, after Cotter and others, 2013), and `mala` with a white step (q4).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.methods.shared.chains import PRESETS, ChainSettings, sample, share_step
from seisbayes.methods.shared.mode_posterior import ModePosterior
from seisbayes.methods.shared.settings import Cost, Workload
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import hamiltonian, metropolis
from seisbayes.samplers.adaptation import AcceptanceTuner

_FIRST_ROUND = 500
_WARM_UP_SHARE = 1 / 3


class Proposal(NamedTuple):
    """Declares how a method's chains move.

    Attributes
    ----------
    step
        One of the steps in `samplers.metropolis`.
    density
        The member of `ModePosterior` that the step evaluates.
    largest_step
        The limit on the step size in tuning.
    uses_gradient
        Whether ``density`` gives its gradient too.
    """

    step: Callable[..., tuple[Any, float]]
    density: Callable[[ModePosterior, Array], Any]
    largest_step: float = 10.0
    uses_gradient: bool = False


class ProposalSettings(ChainSettings):
    """The settings that `pcn`, `random_walk` and `mala` share. Each of them declares its ``proposal``."""

    proposal: ClassVar[Proposal]
    inverts_maps = True
    convergence_mend: ClassVar[str] = "Raise method.iterations, or use hmc, which mixes far faster."
    least_acceptance: ClassVar[float] = 0.15
    iterations: int = Field(200_000, ge=2000)
    """The budget of proposals for each chain, warm-up included. Draws are thinned evenly from them."""

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory of chains that use their whole budget."""
        return self._cost_of_budget(work, self.iterations, 6e-8 if self.proposal.uses_gradient else 3e-8)


class PcnSettings(ProposalSettings):
    """Preconditioned Crank-Nicolson proposals, which keep the prior and test only the likelihood."""

    proposal = Proposal(metropolis.pcn, ModePosterior.log_likelihood, largest_step=1.0)
    name: Literal["pcn"] = "pcn"


class RandomWalkSettings(ProposalSettings):
    """Random-walk Metropolis proposals."""

    proposal = Proposal(metropolis.random_walk, ModePosterior.log_density)
    name: Literal["random_walk"] = "random_walk"
    shape: Literal["prior", "white"] = "prior"
    """The proposal has the prior's covariance, or is independent from cell to cell."""


class MalaSettings(ProposalSettings):
    """Metropolis-adjusted Langevin proposals, which follow the gradient."""

    proposal = Proposal(metropolis.langevin, ModePosterior.with_gradient, uses_gradient=True)
    name: Literal["mala"] = "mala"
    shape: Literal["prior", "white"] = "prior"
    """The proposal has the prior's covariance, or is independent from cell to cell."""


class ProposalChain:
    """Runs one chain, from a prior draw."""

    moving = ("_rng", "state", "tuner", "log_densities")

    def __init__(
        self, problem: Problem, target: ModePosterior, settings: ProposalSettings, rng: np.random.Generator
    ) -> None:
        self._target, self._rng, self.thinning = target, rng, 1
        start = rng.standard_normal(problem.prior.mode_shape, dtype=np.float32)
        self._scale = _white_steps(problem) if getattr(settings, "shape", "prior") == "white" else 1.0
        self._proposal, self._density = settings.proposal, partial(settings.proposal.density, target)
        self.state: metropolis.State | hamiltonian.State
        if self._proposal.uses_gradient:
            self.state, rate = hamiltonian.start(start, self._density), metropolis.LANGEVIN_ACCEPTANCE
        else:
            self.state, rate = metropolis.State(start, self._density(start)), metropolis.BLIND_ACCEPTANCE
        self.tuner = AcceptanceTuner(0.1, rate, self._proposal.largest_step)
        self.log_densities: list[float] = []

    def _propose(self) -> float:
        size = self.tuner.step * self._scale
        with np.errstate(all="ignore"):
            self.state, chance = self._proposal.step(self._rng, self.state, self._density, size)
        return chance

    def tune(self) -> None:
        """Makes one proposal, corrects the step size, and records the log-density."""
        self.tuner.update(self._propose())
        self.log_densities.append(self.state.log_density)

    def advance(self) -> hamiltonian.Info:
        """Makes ``thinning`` proposals, and reports their mean probability of acceptance."""
        accepted = sum(self._propose() for _ in range(self.thinning)) / self.thinning
        return hamiltonian.Info(0.0, accepted, False, self.thinning * self._proposal.uses_gradient)

    def latent(self) -> Array:
        """Returns the present latent field, on (property, sample, inline, xline)."""
        return self._target.latent(self.state.position)


def _white_steps(problem: Problem) -> Array:
    """Computes each mode's step for noise that is white in the cells. The weakest mode takes a unit step."""
    eigenvalues = problem.prior.lateral.eigenvalues
    variances = np.outer(np.sum(problem.prior.trace_factor**2, axis=0), np.maximum(eigenvalues, 1e-6 * eigenvalues[0]))
    return np.sqrt(variances.min() / variances).astype(np.float32)


def warmed_chains(
    problem: Problem, settings: ProposalSettings, rng: np.random.Generator, progress: Progress = silent
) -> tuple[list[ProposalChain], int]:
    """Warms up and tunes the chains. Returns them, and the number of proposals that each has used.

    Rounds double in length until the fit has stopped improving.
    """
    target, most = ModePosterior(Likelihood(problem)), int(_WARM_UP_SHARE * settings.iterations)
    chains = [ProposalChain(problem, target, settings, own) for own in rng.spawn(settings.chain_count)]
    used, length, earlier = 0, _FIRST_ROUND, -np.inf

    def report(share: float) -> None:
        progress("Warming up", (used + share * length) / most, "")

    while used < most:
        for chain in chains:
            chain.tuner.restart()
            chain.log_densities = []
        problem.checkpoints.in_parallel(chains, ProposalChain.tune, length, report)
        used += length
        levels = np.array([chain.log_densities[length // 2 :] for chain in chains])
        if used > 4 * _FIRST_ROUND and levels.mean() - earlier < levels.std(axis=1).mean() / 2:
            break
        # A last round too short to tune in is joined to the one before.
        earlier, length = levels.mean(), 2 * length if used + 3 * length <= most else most - used
    share_step([chain.tuner for chain in chains])
    return chains, used


def invert(problem: Problem, settings: ProposalSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Samples the posterior with the proposal that the settings declare.

    The step size is tuned to accept 23.4% of the proposals, or 57.4% for `mala` (Roberts and Rosenthal).
    """
    rng = np.random.default_rng(seed)
    chains, used = warmed_chains(problem, settings, rng, progress)
    left = settings.iterations - used
    draws = min(settings.most_draws or PRESETS[settings.preset].most_draws // len(chains), left)
    for chain in chains:
        chain.thinning = left // draws
    return sample(problem, chains, settings, rng, progress, most_draws=draws, iterations_a_draw=left // draws)
