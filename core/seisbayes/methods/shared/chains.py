"""Runs any method's chains side by side until they converge, and summarises them as they go.

The test is rank-normalised split R-hat and the bulk effective sample size (Vehtari and others, 2021), at some random
cells and of each property's average over the zone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.methods.shared.outputs import assemble, output_values
from seisbayes.methods.shared.settings import Cost, MethodSettings, Workload
from seisbayes.model.problem import Problem
from seisbayes.posterior.diagnostics import Convergence, Limits, autocorrelation, high_rhats, mixing
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.rhat import rhat_by_length
from seisbayes.posterior.statistics.streams import RunningMoments, ThinnedDraws
from seisbayes.posterior.statistics.summaries import Statistics, draw_quantiles, join_layers
from seisbayes.progress import Progress
from seisbayes.samplers.adaptation import AcceptanceTuner
from seisbayes.samplers.hamiltonian import Info

_WATCHED_CELLS = 200
_SECONDS_A_PROPOSAL = 1.5e-4


class Preset(NamedTuple):
    """Sets how strict the convergence test is, and how long the chains may run."""

    limits: Limits
    chains: int
    least_draws: int
    most_draws: int
    kept_draws: int
    """The last three count the draws of all chains together."""


PRESETS = {
    "quick": Preset(Limits(rhat=1.1, effective_samples=40), 2, 100, 2000, 400),
    "standard": Preset(Limits(rhat=1.05, effective_samples=150), 4, 280, 6000, 800),
    "thorough": Preset(Limits(rhat=1.01, effective_samples=800), 4, 1600, 40000, 2000),
}


class ChainSettings(MethodSettings):
    """The settings of any method that runs chains until they converge."""

    least_acceptance: ClassVar[float] = Limits.acceptance
    preset: Literal["quick", "standard", "thorough"] = "standard"
    """How strict the convergence test is, and how long the chains may run to pass it."""
    chains: int | None = Field(None, ge=2, le=64)
    """By default 2 for `quick`, else 4."""
    most_draws: int | None = Field(None, ge=8)
    """The budget of each chain, in place of the preset's."""

    @property
    def chain_count(self) -> int:
        """The number of chains, as given or from the preset."""
        return self.chains or PRESETS[self.preset].chains

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory of Hamiltonian chains, which stop when they converge."""
        preset, usual, chains = PRESETS[self.preset], PRESETS["standard"], self.chain_count
        # Half of a usual run is warm-up.
        effort = (chains / usual.chains + preset.limits.effective_samples / usual.limits.effective_samples) / 2
        kept = max(preset.kept_draws, 2 * (self.realisations or 0))
        kept = min(kept, chains * (self.most_draws or kept))
        seconds_a_cell = effort * super().cost(work).seconds_a_cell
        return Cost(seconds_a_cell, bytes_a_cell=300 * chains, cores=chains, kept_fields=kept)

    def _cost_of_budget(self, work: Workload, proposals: int, seconds_a_cell: float) -> Cost:
        """Estimates the cost of chains that make all their ``proposals``, as a slow sampler does on a volume."""
        count = self.chain_count * proposals
        usual = ChainSettings.cost(self, work)
        return usual._replace(seconds_a_cell=count * seconds_a_cell, seconds=count * _SECONDS_A_PROPOSAL)


class Chain(Protocol):
    """Is what `sample` needs of a warmed-up chain.

    Its class names, in ``moving``, the attributes that `advance` and `latent` change: they are checkpointed.
    """

    def advance(self) -> Info:
        """Moves on to the next draw, and reports how that went."""

    def latent(self) -> Array:
        """Returns the present draw's latent field, on (property, sample, inline, xline)."""


class _Record:
    """Keeps what is needed of one chain. Only the watched cells' histories grow with its length."""

    moving = ("_chain", "moments", "thinned", "history", "infos")

    def __init__(self, number: int, chain: Chain, problem: Problem, watched: Array, capacity: int) -> None:
        self._chain, self._problem, self._watched = chain, problem, watched
        self._inside = problem.grid.inside.ravel() / np.float32(problem.grid.inside.sum())
        output_count = len(output_values(problem, problem.prior.mean[:, 0]))
        shape = (output_count, problem.grid.zone_samples, *problem.live.shape)
        self.moments = RunningMoments(shape)
        folder = problem.checkpoints.folder
        self.thinned = ThinnedDraws(problem.prior.mean.shape, capacity, folder and folder / f"draws-{number}")
        self.history: list[Array] = []
        self.infos: list[Info] = []

    def restored(self) -> None:
        """Rebuilds the records that a checkpoint stored as plain tuples."""
        self.infos = [Info(*info) for info in self.infos]

    def extend(self) -> None:
        """Advances the chain by one draw, and records it."""
        self.infos.append(self._chain.advance())
        latent = self._chain.latent()
        values = output_values(self._problem, latent[:, self._problem.grid.unpadded])
        self.moments.add(np.stack(list(values.values())))
        self.thinned.add(latent)
        cells = latent.reshape(len(latent), -1)
        self.history.append(np.column_stack([cells[:, self._watched], cells @ self._inside]))


def share_step(tuners: Sequence[AcceptanceTuner]) -> None:
    """Ends a round of tuning: every chain takes the geometric mean of their step sizes."""
    step = float(np.exp(np.mean([tuner.average_log_step for tuner in tuners])))
    for tuner in tuners:
        tuner.step = step
        tuner.restart()


def sample(
    problem: Problem,
    chains: Sequence[Chain],
    settings: ChainSettings,
    rng: np.random.Generator,
    progress: Progress,
    own_failures: Callable[[], tuple[str, ...]] = tuple,
    most_draws: int | None = None,
    iterations_a_draw: int = 1,
) -> Posterior:
    """Runs warmed-up chains until they converge or use up the budget, and summarises them as a `Posterior`.

    Parameters
    ----------
    own_failures
        The method's own test, beside the preset's. It gives the reasons why the chains have not yet converged.
    most_draws
        The budget of each chain, in place of that of the ``settings``.
    iterations_a_draw
        The chains' thinning, so that the history of R-hat can count iterations.
    """
    count = settings.realisation_count(problem)
    records, convergence = _run(
        problem, chains, settings, count, rng, progress, own_failures, most_draws, iterations_a_draw
    )
    return _summarise(problem, records, convergence, settings.name, count, rng, progress)


def converged_draws(
    problem: Problem,
    chains: Sequence[Chain],
    settings: ChainSettings,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Iterator[Array], Array, Convergence]:
    """Runs chains as `sample` does. It gives ``count`` latent fields and the mean of all that it kept.

    Some repeat if the budget allowed fewer.
    """
    records, convergence = _run(problem, chains, settings, count, rng, progress)
    mean, kept = np.zeros(problem.prior.mean.shape), sum(len(record.thinned) for record in records)
    for draw in _spread_over_chains(records, kept):
        mean += draw / kept
    return _spread_over_chains(records, count), mean, convergence


def _run(
    problem: Problem,
    chains: Sequence[Chain],
    settings: ChainSettings,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
    own_failures: Callable[[], tuple[str, ...]] = tuple,
    most_draws: int | None = None,
    iterations_a_draw: int = 1,
) -> tuple[list[_Record], Convergence]:
    """Makes at least ``count`` draws if the budget allows, and keeps at least that many of them."""
    preset = PRESETS[settings.preset]
    inside = np.flatnonzero(problem.grid.inside)
    watched = rng.choice(inside, min(_WATCHED_CELLS, len(inside)), replace=False)
    capacity = max(preset.kept_draws, 2 * count) // len(chains) + 2
    records = [_Record(number, chain, problem, watched, capacity) for number, chain in enumerate(chains)]
    most = most_draws or settings.most_draws or max(preset.most_draws, count) // len(chains) + 1
    status, limits = "", replace(preset.limits, acceptance=settings.least_acceptance)
    stretch = problem.checkpoints.stretch(records)
    goal = expected = stretch.goal or min(most, max(max(preset.least_draws, count) // len(chains), 20))

    def report(share: float) -> None:
        progress("Sampling", min(share * goal / expected, 0.99), status)

    while True:
        stretch.run(_Record.extend, goal, report)
        done, convergence = goal, replace(_convergence(problem, records, limits), own_failures=own_failures())
        status = f"R-hat {convergence.high_rhat:.3f}, {convergence.low_effective_samples:.0f} effective samples"
        if convergence.passed or done >= most:
            break
        shortfall = max(
            preset.limits.effective_samples / max(convergence.low_effective_samples, 1),
            (convergence.high_rhat**2 - 1) / (preset.limits.rhat**2 - 1),
        )
        expected = min(most, int(done * max(shortfall, 1.1)) + 1)
        goal = min(expected, int(1.25 * done))
    stretch.end()
    lengths, rhat = rhat_by_length(_history(records))
    convergence = replace(convergence, rhat_history=(iterations_a_draw * lengths, high_rhats(rhat)))
    progress("Sampling", 1.0, status)
    return records, convergence


def _spread_over_chains(records: list[_Record], count: int) -> Iterator[Array]:
    for index in range(count):
        store = records[index % len(records)].thinned
        yield store.draw(index * len(store) // count)


def _history(records: list[_Record]) -> Array:
    """Stacks the watched cells' draws on (property, watched cell, chain, draw)."""
    return np.array([record.history for record in records]).transpose(2, 3, 0, 1)


def _convergence(problem: Problem, records: list[_Record], limits: Limits) -> Convergence:
    infos = [info for record in records for info in record.infos]
    acceptance = np.array([np.mean([info.accepted for info in record.infos]) for record in records])
    found = convergence_of(problem, _history(records), acceptance, limits, sum(info.diverged for info in infos))
    return replace(found, gradients=sum(info.gradients for info in infos))


def convergence_of(problem: Problem, history: Array, accepted: Array, limits: Limits, divergences: int) -> Convergence:
    """Computes R-hat, the effective samples and the autocorrelation of some chains.

    ``history`` is on (property, cell, chain, draw), and its last cell is the zone's average. ``accepted`` is each
    chain's rate of acceptance.
    """
    found = Convergence(problem.prior.properties, *mixing(history), history[:, -1], accepted, limits, divergences)
    return replace(found, autocorrelation=autocorrelation(history[:, :-1]).mean(axis=1))


def _summarise(
    problem: Problem,
    records: list[_Record],
    convergence: Convergence,
    method: str,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Posterior:
    stores = [record.thinned for record in records]
    layers: list[dict[str, Statistics]] = []
    for sample in range(problem.grid.shape[0])[problem.grid.unpadded]:
        progress("Summarising", len(layers) / problem.grid.zone_samples, "")
        latent = np.concatenate([store.layer(sample) for store in stores], axis=1)
        layers.append({name: draw_quantiles(draws) for name, draws in output_values(problem, latent).items()})
    progress("Summarising", 1.0, "")
    moments = zip(*RunningMoments.pooled([record.moments for record in records]), strict=True)
    statistics = {
        name: {"mean": mean, "std": std, **quantiles}
        for (name, quantiles), (mean, std) in zip(join_layers(layers).items(), moments, strict=True)
    }
    count = min(count, len(stores) * len(stores[0]))
    return assemble(problem, method, statistics, _spread_over_chains(records, count), count, rng, progress, convergence)
