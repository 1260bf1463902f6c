"""Samples the posterior under a selection Gaussian prior, which keeps contacts sharp.

    p(z | d) = p(Gaussian z | auxiliary field in its intervals, d)

With a Gauss-linear likelihood the posterior is again a selection Gaussian: Forberg (2021), Paper III, equation 21.
Chains alternate between the selected properties and all that is Gaussian once they are given. That alternation, the
warm-up and the test of the modes are ours.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.messages import Note
from seisbayes.methods import linear
from seisbayes.methods.selection.posterior import SelectionPosterior, Stage
from seisbayes.methods.shared.chains import ChainSettings, sample
from seisbayes.methods.shared.settings import Cost, Workload
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.summaries import Statistics, draw_statistics
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.progress import Progress, silent
from seisbayes.samplers.hamiltonian import Info
from seisbayes.samplers.truncated_field import Moves
from seisbayes.survey.quantities import family

# Warm-up: the share of the lateral coupling, whether a trace's noise is taken as its own, the seismic's weight, draws.
_INDEPENDENT_STAGES = ((0.0, True, 0.1, 3), (0.0, True, 0.3, 3), (0.0, True, 1.0, 12))
_STAGES = (
    (0.0, True, 0.3, 3),
    (0.3, True, 0.6, 5),
    (0.6, True, 0.6, 10),
    (0.8, True, 1.0, 10),
    (0.6, False, 1.0, 10),
    (0.8, False, 1.0, 8),
    (1.0, False, 1.0, 12),
)
_MONITOR_STAGES = tuple((0.0, True, weight, 4) for weight in (0.003, 0.03, 0.1))
"""A whole trace of CO2 reflects little, so a chain must leave that start before the seismic holds it there."""
_MOST_SPLIT_SHARE = 0.05
"""Of the cells whose mode is in doubt, how many may hold one chain in one mode and another in another."""


class SelectionSettings(ChainSettings):
    """Sampling under a selection Gaussian prior, which keeps contacts sharp."""

    convergence_mend: ClassVar[str] = "Raise method.sweeps, or lower the selection's gamma or continuity."
    least_acceptance: ClassVar[float] = 0.02
    has_modes = is_linearised = True
    prior_kinds = ("selection", "gaussian")
    name: Literal["selection"] = "selection"
    sampler: Moves = "both"
    """Single-site `gibbs`, `block` Metropolis-Hastings, or one after the other."""
    block_cells: int = Field(12, ge=2, le=64)
    """The length of a block along the trace."""
    sweeps: int | None = Field(None, ge=1, le=10000)
    """Between draws. By default from 4 on a large grid to 48 on one trace."""
    trace_by_trace: bool = False
    """Takes the traces as independent, in the prior and in the noise."""

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory, as multiples of those of Hamiltonian chains."""
        usual = super().cost(work)
        return usual._replace(seconds_a_cell=3 * usual.seconds_a_cell, bytes_a_cell=2 * usual.bytes_a_cell)

    @property
    def couples_traces(self) -> bool:
        """Whether a trace's posterior depends on its neighbours."""
        return not self.trace_by_trace


class _Chain:
    moving = ("_rng", "_state", "changed")

    def __init__(self, target: SelectionPosterior, mode: int, sweeps: int, rng: np.random.Generator) -> None:
        self._target, self._sweeps, self._rng = target, sweeps, rng
        self._state = target.prior.field.start(mode)
        self.stage: Stage
        self.restart_mode_record()

    def restart_mode_record(self) -> None:
        """Starts anew the record of which cells have changed mode."""
        self.first_modes = self._target.prior.field.modes_of(self._state)[:, :, 0]
        self.changed = np.zeros(self.first_modes.shape, bool)

    def advance(self) -> Info:
        """Makes the sweeps of one draw. A quarter of them are whole, and the rest light."""
        advance, whole = partial(self._target.advance, self._state, self.stage, self._rng), -(-self._sweeps // 4)
        # Where there is no Gaussian part to draw in between, the sweeps run on in compiled code.
        repeats = whole if self._target.is_independent else 1
        accepted = []
        for _ in range(whole // repeats):
            accepted.append(advance(repeats))
            for _ in range(self._sweeps // whole - 1):
                advance(repeats, is_light=True)
        self.changed |= self._target.prior.field.modes_of(self._state)[:, :, 0] != self.first_modes
        return Info(0.0, float(np.mean(accepted)), False, 0)

    def latent(self) -> Array:
        """Draws a latent field with the present selected properties."""
        return self._target.latent(self._state, self._rng)


def invert(problem: Problem, settings: SelectionSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Samples the posterior under the problem's selection prior. If it has none, `linear` gives the answer.

    Chains start in different modes. The result depends on the seed, and not on the number of cores.
    """
    prior = problem.prior
    if not isinstance(prior, SelectionPrior):
        closed = linear.invert(problem, linear.LinearSettings(realisations=settings.realisations), seed, progress)
        text = "No property has a selection, so the posterior is Gaussian and the linear method gave it."
        return replace(closed, notes=(*closed.notes, Note("Method", f"{text} Set prior.kind: selection.", "check")))
    progress("Warming up", 0.0, "")
    if settings.trace_by_trace and prior.is_coupled:
        prior = replace(prior, is_coupled=False)
    rng = np.random.default_rng(seed)
    target = SelectionPosterior(problem, prior, settings.sampler, settings.block_cells)
    sweeps = settings.sweeps or int(np.clip(100 / np.sqrt(problem.live.size), 4, 48))
    chains = [_Chain(target, mode, sweeps, own) for mode, own in enumerate(rng.spawn(settings.chain_count))]
    _warm_up(target, chains, problem.checkpoints, progress)
    failures = partial(_mode_failures, prior, chains, problem.grid.inside)
    posterior = sample(replace(problem, prior=prior.as_gaussian()), chains, settings, rng, progress, failures)
    return replace(posterior, prior=posterior.prior | _prior_statistics(prior, problem.grid.unpadded))


def _warm_up(target: SelectionPosterior, chains: list[_Chain], checkpoints: Checkpoints, progress: Progress) -> None:
    """Takes the chains through the stages of warm-up.

    Independent traces change mode easily, so the chains begin as such and are coupled by steps.

    The Gaussian part comes last, because it would take up the seismic of a wrong pocket of fluid and hold it there.
    """
    has_monitors = any(family(name) != name for name in target.prior.selections)
    stages = _INDEPENDENT_STAGES if target.is_independent else (*(_MONITOR_STAGES if has_monitors else ()), *_STAGES)
    done, total = 0, sum(draws for *_, draws in stages)

    def advance(chain: _Chain) -> None:
        chain.advance()

    for coupling, is_independent, weight, draws in stages:
        stage = target.stage(coupling, is_independent, weight)
        for chain in chains:
            chain.stage = stage

        def report(share: float, done: int = done, draws: int = draws) -> None:
            progress("Warming up", (done + share * draws) / total, "")

        checkpoints.in_parallel(chains, advance, draws, report)
        done += draws
    for chain in chains:
        chain.restart_mode_record()


def _mode_failures(prior: SelectionPrior, chains: Sequence[_Chain], inside: Array) -> tuple[str, ...]:
    """Lists the signs that chains are stuck in their modes.

    R-hat cannot see chains that are all stuck in one mode, and it lets a few cells off, such as a contact's.
    """
    failures = []
    for index, (name, selection) in enumerate(prior.selections.items()):
        if len(selection.bounds) == 1:
            continue
        changed = np.array([chain.changed[index][inside] for chain in chains])
        first = np.array([chain.first_modes[index][inside] for chain in chains])
        split = np.where(changed, -1, first).max(axis=0) > np.where(changed, 99, first).min(axis=0)
        if stuck := np.sum(~changed.any(axis=1)):
            failures.append(f"{stuck} of {len(chains)} chains never changed mode in {name}")
        elif (share := split.sum() / np.sum(split | changed.any(axis=0))) > _MOST_SPLIT_SHARE:
            failures.append(f"chains stayed in different modes in {share:.0%} of the cells where {name} is in doubt")
    return tuple(failures)


def _prior_statistics(prior: SelectionPrior, zone: slice) -> dict[str, Statistics]:
    return {
        name: {key: values[rows[zone]] for key, values in draw_statistics(prior.transforms[name](table)).items()}
        for name, (table, rows) in zip(prior.selections, prior.tables, strict=True)
    }
