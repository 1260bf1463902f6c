"""Stochastic Newton MCMC on the low orders of the DCT (Aleardi)."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.methods.compressed_chains import (
    CompressedChain,
    CompressedSettings,
    compress,
    sample_compressed,
    share_step,
)
from seisbayes.methods.compressed_hessian import StructuredHessian, full_hessian
from seisbayes.methods.compressed_posterior import CompressedPosterior
from seisbayes.methods.problem import Problem
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import newton
from seisbayes.samplers.adaptation import AcceptanceTuner
from seisbayes.samplers.metropolis import LANGEVIN_ACCEPTANCE
from seisbayes.threads import in_parallel

# Warm-up: the seismic's weight, and the iterations.
_STAGES = ((0.003, 20), (0.02, 30), (0.1, 40), (0.35, 60), (1.0, 80), (1.0, 120))
_RELAXATIONS, _MOST_REPEATS = 12, 12
"""The last stage is repeated until the accepted steps add up to this many Newton steps, or this often."""
_RENEWED_TUNING = 40
_STATES_AVERAGED = 8
_FULL_BY_DEFAULT, _MOST_IN_FULL = 600, 4000


class NewtonSettings(CompressedSettings):
    least_acceptance: ClassVar[float] = 0.15
    name: Literal["newton"] = "newton"
    jacobian: Literal["frozen", "renewed", "aki_richards"] = "frozen"
    """Frozen after warm-up, renewed at every state, or fixed from Aki-Richards. It changes only the speed."""
    hessian: Literal["full", "structured"] | None = None
    """Formed whole, or used through its structure. By default whole for up to 600 unknowns."""
    step_length: float | None = Field(None, ge=0, le=2)
    """Lambda: the share of the Newton step that a proposal takes. By default tuned to accept 57%."""
    spread: float | None = Field(None, gt=0, le=3)
    """Mu: scales the proposal's random part. By default the root of lambda (2 - lambda), which suits a Gaussian."""
    iterations: int = Field(40_000, ge=100)
    """The budget of proposals for each chain, after warm-up."""

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.step_length in (0, 2) and self.spread is None:
            raise ValueError(f"no spread matches a step_length of {self.step_length:g}; give 'spread' too")
        return self

    @property
    def given_steps(self) -> tuple[float, float] | None:
        """Lambda and mu, unless they are to be tuned."""
        if self.step_length is not None:
            return self.step_length, self.spread or newton.matching_spread(self.step_length)
        return None if self.spread is None else (1 - math.sqrt(max(1 - self.spread**2, 0)), self.spread)


class NewtonChain(CompressedChain):
    gradients_a_proposal = 1

    def __init__(self, target: CompressedPosterior, rng: np.random.Generator) -> None:
        super().__init__(target, AcceptanceTuner(0.5, LANGEVIN_ACCEPTANCE, largest=1.0), rng)
        self.given_steps: tuple[float, float] | None = None

    def restart(self, hessian_at: newton.HessianAt, seismic_weight: float = 1.0) -> None:
        self._target = partial(self.target.with_gradient, seismic_weight=seismic_weight), hessian_at
        self._state = newton.start(self.position, *self._target)

    @property
    def steps(self) -> tuple[float, float]:
        return self.given_steps or (self.tuner.step, newton.matching_spread(self.tuner.step))

    def propose(self) -> float:
        self._state, chance = newton.step(self.rng, self._state, *self._target, *self.steps)
        self.position = self._state.position
        return chance


class _Hessians:
    """Makes the kind of Hessian that the settings ask for."""

    def __init__(self, target: CompressedPosterior, settings: NewtonSettings) -> None:
        self._target, self._is_fixed = target, settings.jacobian == "aki_richards"
        unknowns, forward = math.prod(target.space.shape), target.problem.forward
        if settings.hessian == "full" and unknowns > _MOST_IN_FULL:
            cause = f"a full Hessian is formed for at most {_MOST_IN_FULL} unknowns, and there are {unknowns}"
            raise InputError("project", cause, "use 'structured', or fewer coefficients", "method.hessian")
        self.is_full = settings.hessian == "full" if settings.hessian else unknowns <= _FULL_BY_DEFAULT
        self._forward = forward.with_reflectivity(aki_richards) if self._is_fixed else forward

    def averaged(self, positions: list[Array], seismic_weight: float = 1.0) -> newton.Hessian:
        space = self._target.space
        latents = [space.prior.mean] if self._is_fixed else [space.smooth_latent(scores) for scores in positions]
        make = full_hessian if self.is_full else StructuredHessian
        return make(self._target, self._forward, latents, seismic_weight)

    def at(self, position: Array) -> newton.Hessian:
        return self.averaged([position])


def warmed_chains(
    target: CompressedPosterior, settings: NewtonSettings, rng: np.random.Generator, progress: Progress = silent
) -> list[NewtonChain]:
    """From independent prior draws, raises the seismic's weight, renewing the Hessian and tuning lambda."""
    hessians, chains = (
        _Hessians(target, settings),
        [NewtonChain(target, own) for own in rng.spawn(settings.chain_count)],
    )
    positions: list[Array] = []
    done, total = 0, sum(iterations for _, iterations in _STAGES)

    def run(hessian_at: newton.HessianAt, weight: float, iterations: int) -> float:
        nonlocal done
        for chain in chains:
            chain.restart(hessian_at, weight)

        def report(share: float) -> None:
            progress("Warming up", min((done + share * iterations) / total, 0.99), "")

        in_parallel(chains, NewtonChain.tune, iterations, report)
        done += iterations
        return share_step(chains)

    def run_frozen(weight: float, iterations: int) -> float:
        positions.extend(chain.position for chain in chains)
        hessian = hessians.averaged(positions[-_STATES_AVERAGED:], weight)
        return run(lambda _: hessian, weight, iterations)

    for stage in _STAGES:
        step_length = run_frozen(*stage)
    weight, iterations = _STAGES[-1]
    for _ in range(min(int(_RELAXATIONS / (LANGEVIN_ACCEPTANCE * step_length * iterations)), _MOST_REPEATS)):
        run_frozen(weight, iterations)
    if settings.jacobian == "renewed":
        run(hessians.at, 1.0, _RENEWED_TUNING)
    for chain in chains:
        chain.given_steps = settings.given_steps
    return chains


def invert(problem: Problem, settings: NewtonSettings, seed: int, progress: Progress = silent) -> Posterior:
    """The gradient is always that of the exact model. The result depends on the seed, and not on the cores."""
    progress("Warming up", 0.0, "")
    rng = np.random.default_rng(seed)
    chains = warmed_chains(compress(problem, settings), settings, rng, progress)
    step_length, spread = chains[0].steps
    # A proposal renews mu squared of a Gaussian's variance, and far less of a posterior that needs short steps.
    thinning = max(round(6 / spread**2 - 5), 1)
    posterior = sample_compressed(chains, settings, thinning, settings.iterations, rng, progress)
    text = f"Lambda was {step_length:.3g} and mu {spread:.3g}, {'as given' if settings.given_steps else 'by tuning'}."
    return replace(posterior, notes=(*posterior.notes, Note("Method", text)))
