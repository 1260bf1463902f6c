"""Draws columns of rock from a problem's prior, with the seismic that each would give."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.model.problem import Problem, at_traces
from seisbayes.priors.facies.columns import ColumnPrior, Columns
from seisbayes.priors.nonparametric import NonParametricPrior
from seisbayes.priors.selection.prior import SelectionPrior
from seisbayes.priors.transforms import Log, Transform
from seisbayes.progress import Progress
from seisbayes.survey import ELASTIC

_BATCH = 2048
_SMALL_SCORE = 0.25


@dataclass(frozen=True, eq=False)
class ContinuousColumns:
    """Offers a problem's continuous prior and its rock physics as a `ColumnPrior`.

    Its latent values are those of the reservoir properties, if any, and then ln vp, ln vs and ln density.
    """

    problem: Problem
    class_names: tuple[str, ...] = ()

    @property
    def transforms(self) -> dict[str, Transform]:
        """For each latent value, in order, the map to its property."""
        reservoir = {} if self.problem.forward.is_elastic else self.problem.prior.transforms
        return reservoir | dict.fromkeys(ELASTIC, Log())

    def draw(self, traces: Array, rng: np.random.Generator) -> Columns:
        """Draws a column at each of the flat ``traces``, on (property, sample, draw), with the rock's scatter."""
        prior, scatter = self.problem.prior, self.problem.scatter
        if isinstance(prior, SelectionPrior):
            field = prior.draw_traces(traces, rng)
        else:
            offsets = prior.trace_factor @ rng.standard_normal((prior.mode_shape[0], len(traces)))
            offsets = offsets.reshape(*prior.mean.shape[:2], -1)
            offsets = prior.shaped(offsets) if isinstance(prior, NonParametricPrior) else offsets
            field = at_traces(prior.mean, traces) + offsets
        latent = self._with_elastic(field, traces)
        rock = latent - self.centre(traces)
        if scatter is not None:
            latent[-3:] += (scatter @ rng.standard_normal((scatter.shape[1], len(traces)))).reshape(3, -1, len(traces))
        return Columns(latent, rock=rock)

    def centre(self, traces: Array) -> Array:
        """Computes the latent values of the prior mean, on (property, sample, trace)."""
        prior = self.problem.prior
        # A selection's modes stay where they are when its trend moves, so that trend cannot be taken out.
        places = np.full(len(traces), self.problem.some_traces(1)[0]) if isinstance(prior, SelectionPrior) else traces
        return self._with_elastic(at_traces(prior.mean, places), places)

    def context(self, samples: slice, traces: Array) -> Array:
        """Describes the trend in some ``samples``, on (trace, property), so that like traces can be grouped."""
        prior = self.problem.prior
        scores = at_traces(prior.mean[:, samples], traces).mean(axis=1).T / np.sqrt(np.diag(prior.covariance))
        # Elastic logarithms give the same data about any trend.
        return scores / _SMALL_SCORE * (not self.problem.forward.is_elastic)

    def proportions(self, sample: int, traces: Array) -> None:
        """Returns None, as there are no classes."""
        return None

    def _with_elastic(self, field: Array, traces: Array) -> Array:
        field, forward = field.astype(np.float32), self.problem.forward
        logs = np.log(forward.elastic(field, traces))
        return logs if forward.is_elastic else np.concatenate([field, logs])


class Simulated(NamedTuple):
    """Holds the draws and their seismic. Latent values and amplitudes are less those of the prior's centre."""

    columns: Columns
    signal: Array
    """Without noise, on (stack and data sample, draw)."""
    zone_samples: Array
    """For each trace of the grid, how many of its cells lie in the zone."""
    traces: Array
    """At which each was drawn."""


def column_prior(problem: Problem) -> ColumnPrior:
    """Returns the problem's facies prior if it has one, and otherwise its continuous prior."""
    return problem.columns or ContinuousColumns(problem)


def signal_of(problem: Problem, latent: Array) -> Array:
    """Computes the noise-free data on (stack and data sample, draw).

    ``latent`` is on (property, sample, draw), and ends with ln vp, ln vs and ln density.
    """
    return problem.forward.synthetic(np.exp(latent[-3:])).reshape(-1, latent.shape[-1])


def simulate(problem: Problem, count: int, rng: np.random.Generator, progress: Progress) -> Simulated:
    """Draws ``count`` columns at random traces of the zone, and computes their seismic."""
    prior, thickness = column_prior(problem), problem.grid.inside.sum(axis=0).ravel()
    # Half go evenly to the thicknesses, so that layers which few traces reach have draws too.
    odds = (thickness > 0) * (1 / np.sum(thickness > 0) + 1 / np.bincount(thickness)[thickness] / len(set(thickness)))
    traces = rng.choice(len(odds), count, p=odds / odds.sum())
    batches = []
    for start in range(0, count, _BATCH):
        progress("Drawing from the prior", start / count, "")
        own = traces[start : start + _BATCH]
        distinct, of_draw = np.unique(own, return_inverse=True)
        drawn, centre = prior.draw(own, rng), prior.centre(distinct)
        signal = signal_of(problem, drawn.latent) - signal_of(problem, centre)[:, of_draw]
        batches.append((drawn.latent - centre[..., of_draw], *drawn[1:], signal))
    latent, classes, rock, signals = (
        None if parts[0] is None else np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)
    )
    assert latent is not None and signals is not None
    progress("Drawing from the prior", 1.0, "")
    return Simulated(Columns(latent, classes, rock), signals, thickness, traces)
