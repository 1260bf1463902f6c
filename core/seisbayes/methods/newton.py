"""Samples the low orders of the DCT by stochastic Newton MCMC.

    proposal = x + lambda inv(H) grad ln p(x) + mu H^(-1/2) n,    n standard normal

This is Aleardi's equation 14, after Martin and others (2012). H is the Gauss-Newton Hessian, and positions x are the
scores of a `CompressedPosterior`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.methods.shared.chains import share_step
from seisbayes.methods.shared.compressed.chains import CompressedChain, CompressedSettings, compress, sample_compressed
from seisbayes.methods.shared.compressed.hessian import StructuredHessian, full_hessian, hessian_product
from seisbayes.methods.shared.compressed.posterior import CompressedPosterior
from seisbayes.methods.shared.settings import Cost, Workload
from seisbayes.model.forward import convolutional
from seisbayes.model.problem import Problem
from seisbayes.physics.reflectivity import aki_richards
from seisbayes.posterior.posterior import Posterior
from seisbayes.progress import Progress, silent
from seisbayes.samplers import newton
from seisbayes.samplers.adaptation import AcceptanceTuner
from seisbayes.samplers.metropolis import LANGEVIN_ACCEPTANCE
from seisbayes.samplers.soft_directions import Softened

# Warm-up: the seismic's weight, and the iterations.
_STAGES = ((0.003, 20), (0.02, 30), (0.1, 40), (0.35, 60), (1.0, 100))
_SETTLING_ROUNDS, _SETTLING_STEPS, _MOST_SETTLING = 2, 40, 1000
"""Then come rounds as long as this many whole Newton steps, within a limit on their iterations."""
_NEAR_GAUSSIAN, _UNKNOWNS_A_SOFT_DIRECTION, _MOST_SOFT_DIRECTIONS, _MOST_JACOBIAN_ENTRIES = 0.8, 10, 400, 1e7
_RENEWED_TUNING = 40
_STATES_AVERAGED = 8
_FULL_BY_DEFAULT, _MOST_IN_FULL = 600, 4000


class NewtonSettings(CompressedSettings):
    """Stochastic Newton MCMC on the low orders of the DCT."""

    least_acceptance: ClassVar[float] = 0.15
    name: Literal["newton"] = "newton"
    jacobian: Literal["frozen", "renewed", "aki_richards"] = "frozen"
    """Frozen after warm-up, renewed at every state, or fixed from Aki-Richards. It changes only the speed."""
    hessian: Literal["full", "structured"] | None = None
    """Formed whole, or used through its structure. By default whole up to 600 unknowns; refused above 4,000."""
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

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory. An elastic problem is nearly linear, and converges early."""
        usual = super().cost(work) if work.is_elastic else self._cost_of_budget(work, self.iterations, 3e-7)
        return usual._replace(bytes=usual.bytes + 16 * _MOST_JACOBIAN_ENTRIES)

    @property
    def given_steps(self) -> tuple[float, float] | None:
        """Lambda and mu, unless they are to be tuned."""
        if self.step_length is not None:
            return self.step_length, self.spread or newton.matching_spread(self.step_length)
        return None if self.spread is None else (1 - math.sqrt(max(1 - self.spread**2, 0)), self.spread)


class NewtonChain(CompressedChain):
    """Runs one chain, from a prior draw. It needs a Hessian, from `freeze` or `renew`, before it can move."""

    gradients_a_proposal = 1

    def __init__(self, target: CompressedPosterior, rng: np.random.Generator) -> None:
        super().__init__(target, AcceptanceTuner(0.5, LANGEVIN_ACCEPTANCE, largest=1.0), rng)
        self.given_steps: tuple[float, float] | None = None
        self._step: Callable[..., tuple[newton.State[Any], float]]

    def freeze(self, hessian: newton.FixedHessian, seismic_weight: float) -> None:
        """Makes all later proposals use this ``hessian``, and this weight of the seismic."""
        self._log_density = partial(self.target.with_gradient, seismic_weight=seismic_weight)
        self._state, self._step = newton.start(self.position, self._log_density, hessian), newton.fixed_step
        self._hessian_at: Callable[[Array], newton.FixedHessian] = lambda _: hessian

    def renew(self, hessian_at: Callable[[Array], newton.Hessian]) -> None:
        """Makes each later proposal use the Hessian at its own state, and the seismic's full weight."""
        self.freeze(hessian_at(self.position), 1.0)
        self._step, self._hessian_at = partial(newton.step, hessian_at=hessian_at), hessian_at

    def restored(self) -> None:
        """Computes the state anew after a checkpoint has put the position back."""
        self._state = newton.start(self.position, self._log_density, self._hessian_at(self.position))

    @property
    def steps(self) -> tuple[float, float]:
        """Lambda and mu, as given or as tuned."""
        return self.given_steps or (self.tuner.step, newton.matching_spread(self.tuner.step))

    def propose(self) -> float:
        """Makes one stochastic Newton step, and returns its probability of acceptance."""
        self._state, chance = self._step(self.rng, self._state, self._log_density, *self.steps)
        self.position = self._state.position
        return chance


class _Hessians:
    """Makes the kind of Hessian that the settings ask for."""

    def __init__(self, target: CompressedPosterior, settings: NewtonSettings) -> None:
        self._target, self._is_fixed = target, settings.jacobian == "aki_richards"
        self._unknowns, forward = math.prod(target.space.shape), target.problem.forward
        if settings.hessian == "full" and self._unknowns > _MOST_IN_FULL:
            cause = f"a full Hessian is formed for at most {_MOST_IN_FULL} unknowns, and there are {self._unknowns}"
            raise InputError("project", cause, "use 'structured', or fewer coefficients", "method.hessian")
        self._is_full = settings.hessian == "full" if settings.hessian else self._unknowns <= _FULL_BY_DEFAULT
        self._forward = convolutional(forward).with_reflectivity(aki_richards) if self._is_fixed else forward
        entries = target.problem.live.sum() * len(target.seismic.exact.operator) * target.space.shape[0]
        self.can_soften = settings.jacobian == "frozen" and not self._is_full and entries <= _MOST_JACOBIAN_ENTRIES

    def _latents(self, positions: list[Array]) -> list[Array]:
        space = self._target.space
        return [space.prior.mean] if self._is_fixed else [space.smooth_latent(scores) for scores in positions]

    def averaged(self, positions: list[Array], seismic_weight: float = 1.0) -> newton.Hessian:
        """Forms the Hessian averaged over some positions."""
        make = full_hessian if self._is_full else StructuredHessian
        return make(self._target, self._forward, self._latents(positions), seismic_weight)

    def at(self, position: Array) -> newton.Hessian:
        """Forms the Hessian at one position."""
        return self.averaged([position])

    def softened(self, positions: list[Array], rng: np.random.Generator) -> newton.FixedHessian:
        """Forms the average Hessian, corrected in the directions where its curvature is too high.

        Where the level of Vs/Vp trades against a trace's own contrasts, an average trace is far too stiff.
        """
        most = min(self._unknowns // _UNKNOWNS_A_SOFT_DIRECTION + 1, _MOST_SOFT_DIRECTIONS)
        return Softened(self.averaged(positions), hessian_product(self._target, self._latents(positions)), most, rng)


def warmed_chains(
    target: CompressedPosterior, settings: NewtonSettings, rng: np.random.Generator, progress: Progress = silent
) -> list[NewtonChain]:
    """Warms up chains from independent prior draws.

    The seismic's weight rises in stages, each of which renews the Hessian and tunes lambda.
    """
    hessians = _Hessians(target, settings)
    chains = [NewtonChain(target, own) for own in rng.spawn(settings.chain_count)]
    positions, rounds_done = [chain.position for chain in chains], 0.0

    def report(share: float) -> None:
        progress("Warming up", min((rounds_done + share / 2) / (len(_STAGES) + _SETTLING_ROUNDS), 0.99), "")

    def tune(iterations: int) -> None:
        nonlocal positions, rounds_done
        for _ in range(2):
            target.problem.checkpoints.in_parallel(chains, NewtonChain.tune, iterations // 2, report)
            positions = [*positions, *(chain.position for chain in chains)][-_STATES_AVERAGED:]
            rounds_done += 0.5
        share_step([chain.tuner for chain in chains])

    def tune_under(hessian: newton.FixedHessian, weight: float, iterations: int) -> None:
        for chain in chains:
            chain.freeze(hessian, weight)
        tune(iterations)

    for weight, iterations in _STAGES:
        tune_under(hessians.averaged(positions, weight), weight, iterations)
    for _ in range(_SETTLING_ROUNDS):
        step_length = chains[0].tuner.step
        is_off = hessians.can_soften and step_length < _NEAR_GAUSSIAN
        hessian = hessians.softened(positions, rng) if is_off else hessians.averaged(positions)
        tune_under(hessian, 1.0, int(min(_SETTLING_STEPS / step_length, _MOST_SETTLING)))
    if settings.jacobian == "renewed":
        for chain in chains:
            chain.renew(hessians.at)
        tune(_RENEWED_TUNING)
    for chain in chains:
        chain.given_steps = settings.given_steps
    return chains


def invert(problem: Problem, settings: NewtonSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Samples the posterior by stochastic Newton MCMC.

    The gradient is always that of the exact model. The result depends on the seed, and not on the cores.
    """
    progress("Warming up", 0.0, "")
    rng = np.random.default_rng(seed)
    chains = warmed_chains(compress(problem, settings), settings, rng, progress)
    step_length, spread = chains[0].steps
    # A proposal renews mu squared of a Gaussian's variance, and far less of a posterior that needs short steps.
    thinning = max(round(6 / spread**2 - 5), 1)
    posterior = sample_compressed(chains, settings, thinning, settings.iterations, rng, progress)
    text = f"Lambda was {step_length:.3g} and mu {spread:.3g}, {'as given' if settings.given_steps else 'by tuning'}."
    return replace(posterior, notes=(*posterior.notes, Note("Method", text)))
