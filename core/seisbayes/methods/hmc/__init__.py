"""Samples the joint nonlinear posterior of all traces, by preconditioned Hamiltonian Monte Carlo.

    energy(x, p) = -ln posterior(x) + |p|^2 / 2

Each draw follows a path of nearly constant energy from a fresh standard normal momentum p, and ends in a Metropolis
test (Neal, 2011). The position x is the modes in coordinates where the posterior is near a standard normal, which is
the same as a mass matrix. Those coordinates and the tempered warm-up are ours.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.hmc import dense_preconditioner, single_trace, trace_chains
from seisbayes.methods.hmc.compiled_posterior import CompiledPosterior
from seisbayes.methods.hmc.dense_preconditioner import DenselyPreconditionedPosterior
from seisbayes.methods.hmc.lattice_posterior import LatticeLikelihood
from seisbayes.methods.hmc.preconditioner import PreconditionedPosterior
from seisbayes.methods.hmc.rotated_modes import RotatedModes
from seisbayes.methods.shared.chains import Chain, ChainSettings, converged_draws, sample
from seisbayes.methods.shared.multiscale.survey import LatticeDraws, LatticeProblem, Sampler
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import hamiltonian
from seisbayes.samplers.adaptation import StepSizeTuner

# Warm-up: the seismic's weight, the iterations, and the share of the full path length in each stage.
_STAGES = ((0.01, 6, 0.4), (0.04, 6, 0.4), (0.15, 6, 0.4), (0.45, 6, 0.4), (1.0, 10, 0.5), (1.0, 20, 0.6))
_FIRST_STEP, _LARGEST_STEP = 0.4, 3.5
_FIRST_PATH, _MOST_STEPS = 5.0, 60
_DRAWS_IN_DENSE_MASS, _LARGEST_DENSE_STEP, _DENSE_PATH = 8, 2.0, 6.0
"""With so few unknowns the energy error has a long tail, and its typical size would allow too large a step."""
_LEAST_MASS_SHARE = 0.7
"""Of the slowest variance. Below 1, so that the least mass falls back to 1 where nothing else is slow."""
_Target = RotatedModes | DenselyPreconditionedPosterior


class HmcSettings(ChainSettings):
    """Hamiltonian Monte Carlo on the joint nonlinear posterior."""

    inverts_maps = is_multiscale = True
    name: Literal["hmc"] = "hmc"

    @property
    def lattice_sampler(self) -> Sampler:
        """Samples a lattice's leading modes."""
        return partial(_sample_lattice, self)


@dataclass
class _Chain:
    moving: ClassVar = ("rng", "state", "tuner", "trace_averages", "latents")
    rng: np.random.Generator
    path_length: float = field(init=False)
    trace_averages: list[Array] = field(init=False)
    tuner: StepSizeTuner = field(init=False)
    latents: list[Array] = field(default_factory=list)
    target: _Target = field(init=False)
    state: hamiltonian.State = field(init=False)

    def advance(self, is_settling: bool = False) -> hamiltonian.Info:
        """Follows one path, with a jittered step size and length."""
        # Jitter breaks periodic paths, and an occasional short step gets out of a stiff corner.
        step_size = self.tuner.step_size * self.rng.uniform(0.75, 1.15)
        length = min(self.path_length, _MOST_STEPS * step_size) * self.rng.uniform(0.6, 1.4)
        count = max(round(length / step_size), 1)
        step_size = min(step_size, length)
        self.state, info = hamiltonian.step(self.rng, self.state, self.target, step_size, count, is_settling)
        return info

    def latent(self) -> Array:
        """Returns the present latent field."""
        return self.target.latent(self.state.position)


def invert(problem: Problem, settings: HmcSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Samples the posterior by Hamiltonian Monte Carlo, until the chains converge or use up their budget.

    It needs no tuning. The result depends on the seed, and not on the number of cores.
    """
    rng = np.random.default_rng(seed)
    return sample(problem, warmed_chains(problem, settings, rng, progress), settings, rng, progress)


def _sample_lattice(
    settings: HmcSettings, problem: LatticeProblem, count: int, rng: np.random.Generator, progress: Progress
) -> LatticeDraws:
    progress("Warming up", 0.0, "")
    likelihood, chains = LatticeLikelihood(problem, rng), [_Chain(own) for own in rng.spawn(settings.chain_count)]
    modes = [chain.rng.standard_normal(likelihood.mode_shape) for chain in chains]
    starts = [likelihood.latent_of(own) for own in modes]
    _warm_up(problem.nodes, chains, modes, starts, likelihood.preconditioned, rng, progress, least_ratio=1.0)
    latents, mean, convergence = converged_draws(problem.nodes, chains, settings, count, rng, progress)
    return LatticeDraws(
        likelihood.rest, map(likelihood.sampled_part, latents), likelihood.sampled_part(mean), convergence
    )


def warmed_chains(
    problem: Problem, settings: HmcSettings, rng: np.random.Generator, progress: Progress = silent
) -> Sequence[Chain]:
    """Warms up chains from independent prior draws."""
    progress("Warming up", 0.0, "")
    if single_trace.suits(problem):
        return trace_chains.warmed_chains(problem, rng.spawn(settings.chain_count))
    chains = [_Chain(own) for own in rng.spawn(settings.chain_count)]
    likelihood, is_dense = Likelihood(problem), dense_preconditioner.suits(problem)
    modes = [chain.rng.standard_normal(problem.prior.mode_shape) for chain in chains]
    starts = [problem.prior.latent(own).astype(np.float32) for own in modes]
    _warm_up(problem, chains, modes, starts, partial(_target, likelihood), rng, progress, is_dense)
    return chains


def _warm_up(
    problem: Problem,
    chains: Sequence[_Chain],
    modes: list[Array],
    latents: list[Array],
    target_at: Callable[[list[Array], float, float], _Target],
    rng: np.random.Generator,
    progress: Progress,
    is_dense: bool = False,
    least_ratio: float = 1.5,
) -> None:
    """Warms up chains from these ``modes``, which make these ``latents``.

    The seismic's weight rises in stages. Each renews the mass matrix, and tunes the step size and the path length.
    ``target_at`` takes some latent fields, that weight and the least mass. See `_path_and_least_mass` for
    ``least_ratio``: on a lattice the slow changes are all that is sampled, so any excess counts.
    """
    costs = np.array([iterations * share * weight**0.3 for weight, iterations, share in _STAGES])
    step_size, path_length, least_mass = _FIRST_STEP, _FIRST_PATH, 1.0
    largest_step = _LARGEST_DENSE_STEP if is_dense else _LARGEST_STEP

    def tune(chain: _Chain) -> None:
        chain.tuner.update(chain.advance(is_settling=True).energy_error)
        chain.trace_averages.append(_trace_averages(problem, latent := chain.latent()))
        if is_dense:  # each trace has its own mass, so the average must be over draws
            chain.latents = [*chain.latents[-_DRAWS_IN_DENSE_MASS:], latent]

    for stage, (weight, iterations, share) in enumerate(_STAGES):
        target = target_at(latents, weight, least_mass)
        for chain, start in zip(chains, modes, strict=True):
            chain.target, chain.state = target, hamiltonian.start(target.position(start), target)
            chain.path_length, chain.trace_averages = max(share * path_length, np.pi / 2), []
            chain.tuner = StepSizeTuner(step_size, min(largest_step, 2 * chain.path_length))

        def report(share_done: float, stage: int = stage) -> None:
            progress("Warming up", (costs[:stage].sum() + share_done * costs[stage]) / costs.sum(), "")

        problem.checkpoints.in_parallel(chains, tune, iterations, report)
        modes = [target.modes(chain.state.position) for chain in chains]
        latents = [latent for chain in chains for latent in chain.latents] or [chain.latent() for chain in chains]
        step_size = float(np.exp(np.mean([np.log(chain.tuner.step_size) for chain in chains])))
        if is_dense:  # no average is slow, and a path near a whole period would go nowhere
            path_length = _DENSE_PATH / max(step_size, 1)
            continue
        seen = [averages for chain in chains for averages in chain.trace_averages[iterations // 3 :]]
        draws = (rng.standard_normal(chains[0].state.position.shape, dtype=np.float32) for _ in range(32))
        assumed = [_trace_averages(problem, target.latent(draw)) for draw in draws]
        path_length, least_mass = _path_and_least_mass(np.array(seen), np.array(assumed), least_ratio)
    for chain in chains:
        # Short warm-ups can miss a slow direction; a small step shows that the mass is off, so there is one.
        chain.tuner.step_size, chain.path_length = step_size, max(path_length, _FIRST_PATH / max(step_size, 1) ** 2)


def _target(likelihood: Likelihood, latents: list[Array], seismic_weight: float, least_mass: float) -> _Target:
    problem = likelihood.problem
    if dense_preconditioner.suits(problem):
        return DenselyPreconditionedPosterior(likelihood, latents, seismic_weight)
    kind = PreconditionedPosterior if problem.forward.cell_kernels is None else CompiledPosterior
    return kind(likelihood, latents, seismic_weight, least_mass)


def _trace_averages(problem: Problem, latent: Array) -> Array:
    return latent[:, problem.grid.unpadded].mean(axis=1).reshape(len(latent), -1)


def _path_and_least_mass(seen: Array, assumed: Array, least_ratio: float) -> tuple[float, float]:
    """Chooses the path length and the least mass to suit the slowest changes.

    Those are of a property's average along a trace, and over the zone.

    A quarter period is pi / 2 where the mass is right, and longer by the ratio of the spread that the chains
    have ``seen`` to the one that the mass ``assumed``; both are on (draw, property, trace). The excess
    counts extra, as such paths also bend; but not at all below ``least_ratio``.
    """
    along_traces = seen.var(axis=0).mean(axis=-1) / assumed.var(axis=0).mean(axis=-1)
    over_zone = seen.mean(axis=-1).var(axis=0) / assumed.mean(axis=-1).var(axis=0)
    # The zone gives one number a draw, from chains that may still be settling, so it has a limited say.
    ratio = np.sqrt(np.clip(over_zone.max(), along_traces.max(), max(1.5 * along_traces.max(), 9)))
    # A small excess is sampling noise, and a path near half a period would only mirror the state.
    path_length = np.pi / 2 * (1 + 1.15 * (ratio - 1) if ratio > least_ratio else 1)
    return float(path_length), float(max(_LEAST_MASS_SHARE * along_traces.max(), 1))
