"""Runs chains on the low orders of the DCT, for `newton` and `demc`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.methods.shared.chains import PRESETS, ChainSettings, sample
from seisbayes.methods.shared.compressed.posterior import CompressedPosterior
from seisbayes.model.problem import Problem, scattered_indices
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.rhat import split_rhat
from seisbayes.priors.dct.compressed import MOST_LATERAL_COEFFICIENTS, model_counts
from seisbayes.progress import Progress
from seisbayes.samplers.adaptation import AcceptanceTuner
from seisbayes.samplers.hamiltonian import Info

_WATCHED_SCORES = 200
_LEAST_EXPLAINED = 0.8


class CompressedSettings(ChainSettings):
    """The settings of any method that samples the low orders of the DCT."""

    convergence_mend: ClassVar[str] = "Raise method.iterations, lower method.explained_variance, or use hmc."
    prior_kinds = ("gaussian", "nonparametric")
    explained_variance: float = Field(0.98, ge=0.1, le=1)
    """The share of the prior's variance that the DCT coefficients kept must hold. The rest is added back."""
    coefficients: tuple[PositiveInt, PositiveInt, PositiveInt] | None = None
    """In place of that, their number down a trace, from inline to inline, and along one, such as 25, 1, 25."""
    explained_data_variance: float = Field(0.999, ge=0.1, le=1)
    """The share of the signal that the data's coefficients must hold, across the stacks and down a trace."""


def compress(problem: Problem, settings: CompressedSettings) -> CompressedPosterior:
    """Builds the `CompressedPosterior` with as many coefficients as the settings ask for, or refuses too many."""
    counts = settings.coefficients or model_counts(problem.prior, settings.explained_variance)
    if (lateral := np.minimum(counts[1:], problem.live.shape).prod()) > MOST_LATERAL_COEFFICIENTS:
        mend = f"keep the product of the last two at {MOST_LATERAL_COEFFICIENTS} or under"
        raise InputError("project", f"{lateral} lateral coefficients are too many", mend, "method.coefficients")
    return CompressedPosterior(problem, counts, settings.explained_data_variance)


class CompressedChain(ABC):
    """Runs one chain of scores, from a prior draw. A subclass gives the proposal."""

    gradients_a_proposal = 0
    moving: tuple[str, ...] = ("rng", "tuner", "position", "watched")

    def __init__(self, target: CompressedPosterior, tuner: AcceptanceTuner, rng: np.random.Generator) -> None:
        self.target, self.tuner, self.rng, self.thinning = target, tuner, rng, 1
        self.position = rng.standard_normal(target.space.shape)
        self.watched: list[Array] = []
        self._places = np.unique(scattered_indices(np.arange(_WATCHED_SCORES), self.position.size))

    @abstractmethod
    def propose(self) -> float:
        """Makes one proposal, moves `position` if it is accepted, and returns the probability of that."""

    def tune(self) -> None:
        """Makes one proposal, and corrects the step size."""
        self.tuner.update(self.propose())

    def advance(self) -> Info:
        """Makes ``thinning`` proposals, and reports their mean probability of acceptance."""
        accepted = sum(self.propose() for _ in range(self.thinning)) / self.thinning
        self.watched.append(self.position.take(self._places))
        return Info(0.0, accepted, False, self.thinning * self.gradients_a_proposal)

    def latent(self) -> Array:
        """Draws a latent field with the present scores, on (property, sample, inline, xline)."""
        return self.target.whole_latent(self.position, self.rng)


def sample_compressed(
    chains: Sequence[CompressedChain],
    settings: CompressedSettings,
    thinning: int,
    iterations: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Posterior:
    """Runs warmed-up chains for at most ``iterations`` proposals each, and keeps a draw from every ``thinning``."""
    target, preset = chains[0].target, PRESETS[settings.preset]
    count = settings.realisation_count(target.problem)
    thinning = max(min(thinning, iterations * len(chains) // max(preset.least_draws, count)), 1)
    draws = max(min(settings.most_draws or preset.most_draws, iterations // thinning), 8)
    for chain in chains:
        chain.thinning = thinning

    def unmixed_scores() -> tuple[str, ...]:
        """The variance that is added back is new in every draw, and could hide chains that lie apart."""
        rhat = np.quantile(split_rhat(np.array([chain.watched for chain in chains]).transpose(2, 0, 1)), 0.95)
        return (f"R-hat of the DCT coefficients is {rhat:.3f}",) if rhat > preset.limits.rhat else ()

    posterior = sample(target.problem, chains, settings, rng, progress, unmixed_scores, draws, thinning)
    return replace(posterior, notes=(*posterior.notes, _compression_note(target)))


def _compression_note(target: CompressedPosterior) -> Note:
    space, seismic = target.space, target.seismic

    def block(counts: Sequence[int]) -> str:
        return " x ".join(map(str, counts))

    text = (
        f"Each property's {block(target.problem.grid.shape)} cells (sample, inline, crossline, with the padding) "
        f"became {block(space.counts)} DCT coefficients, which hold {space.explained_variance:.1%} of the prior's "
        f"variance; the rest was added back. Each trace's {block(target.problem.data.shape[:2])} amplitudes became "
        f"{block(seismic.counts)}, which hold {seismic.explained_variance:.1%} of its signal."
    )
    if space.explained_variance >= _LEAST_EXPLAINED:
        return Note("Compression", text)
    return Note("Compression", f"{text} Detail is lost: keep more coefficients, or use hmc.", "check")
