"""The joint nonlinear posterior of a whole volume, by preconditioned Hamiltonian Monte Carlo."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.chains import ChainSettings, sample
from seisbayes.methods.likelihood import Likelihood
from seisbayes.methods.preconditioner import PreconditionedPosterior
from seisbayes.methods.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import hamiltonian
from seisbayes.samplers.adaptation import StepSizeTuner
from seisbayes.threads import in_parallel

# Warm-up: the seismic's weight, the iterations, and the share of the full path length in each stage.
_STAGES = ((0.01, 6, 0.4), (0.04, 6, 0.4), (0.15, 6, 0.4), (0.45, 6, 0.4), (1.0, 10, 0.5), (1.0, 20, 0.6))
_TARGET_ACCEPTANCE = 0.75
_FIRST_STEP, _LARGEST_STEP = 0.4, 3.5
_MOST_STEPS = 100


class HmcSettings(ChainSettings):
    name: Literal["hmc"] = "hmc"


@dataclass
class _Chain:
    rng: np.random.Generator
    path_length: float = field(init=False)
    tuner: StepSizeTuner = field(init=False)
    target: PreconditionedPosterior = field(init=False)
    state: hamiltonian.State = field(init=False)

    def advance(self) -> hamiltonian.Info:
        # Jitter breaks periodic paths, and an occasional short step gets out of a stiff corner.
        step_size = self.tuner.step_size * self.rng.uniform(0.75, 1.15)
        length = min(self.path_length, _MOST_STEPS * step_size) * self.rng.uniform(0.6, 1.4)
        count = int(np.ceil(length / step_size))
        self.state, info = hamiltonian.step(self.rng, self.state, self.target, length / count, count)
        return info

    def tune(self) -> None:
        self.tuner.update(self.advance().acceptance_probability)

    def latent(self) -> Array:
        return self.target.latent(self.state.position)


def invert(problem: Problem, settings: HmcSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Needs no tuning. The result depends on the seed, and not on the number of cores."""
    rng = np.random.default_rng(seed)
    chains = [_Chain(own) for own in rng.spawn(settings.chains)]
    _warm_up(problem, chains, rng, progress)
    return sample(problem, chains, settings, rng, progress)


def _warm_up(problem: Problem, chains: list[_Chain], rng: np.random.Generator, progress: Progress) -> None:
    """From independent prior draws, raises the seismic's weight, renewing the mass and the tuning as it goes."""
    progress("Warming up", 0.0, "")
    likelihood = Likelihood(problem)
    modes = [chain.rng.standard_normal(problem.prior.mode_shape) for chain in chains]
    costs = np.array([iterations * share * weight**0.3 for weight, iterations, share in _STAGES])
    step_size = _FIRST_STEP
    for stage, (weight, iterations, share) in enumerate(_STAGES):
        latents = [problem.prior.latent(start).astype(np.float32) for start in modes]
        target = PreconditionedPosterior(likelihood, latents, weight)
        path_length = share * _path_length(problem, target, latents, rng) if stage else 2.0
        for chain, start in zip(chains, modes, strict=True):
            chain.target, chain.state = target, hamiltonian.start(target.position(start), target)
            chain.tuner = StepSizeTuner(step_size, _TARGET_ACCEPTANCE, min(_LARGEST_STEP, 2 * path_length))
            chain.path_length = path_length

        def report(share_done: float, stage: int = stage) -> None:
            progress("Warming up", (costs[:stage].sum() + share_done * costs[stage]) / costs.sum(), "")

        in_parallel(chains, _Chain.tune, iterations, report)
        modes = [target.modes(chain.state.position) for chain in chains]
        step_size = float(np.exp(np.mean([np.log(chain.tuner.step_size) for chain in chains])))
    path_length = _path_length(problem, target, [chain.latent() for chain in chains], rng)
    for chain in chains:
        chain.tuner.step_size, chain.path_length = step_size, path_length


def _path_length(
    problem: Problem, target: PreconditionedPosterior, latents: list[Array], rng: np.random.Generator
) -> float:
    """The path length that makes the slowest kind of change: a property's average along a trace.

    A quarter period is pi / 2 where the mass is right, and longer by the ratio of its true spread, seen between the
    chains, to the spread that the mass assumes. The excess counts twice, as such paths also bend.
    """

    def spread(fields: list[Array]) -> Array:
        averages = np.array([latent[:, problem.grid.unpadded].mean(axis=1) for latent in fields])
        return np.sqrt(averages.var(axis=0, ddof=1).mean(axis=(1, 2)))

    assumed = [
        target.latent(rng.standard_normal(problem.prior.mode_shape, dtype=np.float32)) for _ in range(16)
    ]
    return float(np.pi / 2 * max(1.0, 2 * np.max(spread(latents) / spread(assumed)) - 1))
