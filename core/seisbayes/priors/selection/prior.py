"""The selection Gaussian prior: a Gaussian basis, of which only some fields are kept."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.selection.markov_field import MarkovField
from seisbayes.priors.selection.settings import Selection
from seisbayes.survey import Geometry
from seisbayes.survey.quantities import is_saturation

_MOST_CONTINUITY = 0.55
"""Well under 0.88, where a flat sheet of cells magnetises and a contact would move only in large, slow patches."""
_SIMULATED_TRACES, _SIMULATED_SIDE = 768, 16
_TABLE_MEANS, _TABLE_DRAWS = 33, 256


def usual_continuity(lateral: LateralCorrelation, geometry: Geometry) -> Array:
    """The log-odds that a Gaussian field keeps its sign to the next trace, along inlines and crosslines."""
    changes = np.arccos(np.clip(lateral.at(*geometry.steps_m.T), 0, 1 - 1e-9)) / np.pi
    # On a map, neighbours are also tied round the corner, through their own neighbours.
    return np.minimum(-special.logit(changes) / (2 if min(geometry.shape) > 1 else 1), _MOST_CONTINUITY)


@dataclass(frozen=True, eq=False)
class SelectionPrior(GaussianPrior):
    """A selection Gaussian prior on a grid. The inherited attributes describe the basis of one trace.

    The selected properties are a `MarkovField`. The others are their regression on those, plus a Gaussian
    field with the lateral factor's correlation.

    Attributes
    ----------
    selections
        For the selected properties, in the order of ``transforms``, each with its centre.
    continuity
        For a selection that gives none, along inlines and crosslines.
    levels
        On (inline, xline): how many cells each trace's first one lies below a common horizontal.
    """

    selections: dict[str, Selection]
    continuity: Array
    levels: Array
    is_coupled: bool = True
    """False if the traces are independent."""

    @cached_property
    def selected(self) -> list[int]:
        return [self.properties.index(name) for name in self.selections]

    @cached_property
    def field(self) -> MarkovField:
        continuity, levels = [], []
        for name, selection in self.selections.items():
            continuity.append(self.continuity if selection.continuity is None else [selection.continuity] * 2)
            is_horizontal = selection.follows == "horizontal" or (selection.follows is None and is_saturation(name))
            levels.append(self.levels[None] * is_horizontal)
        return MarkovField(
            tuple(self.selections.values()),
            (self.mean - self.origin)[self.selected][:, :, None],
            self.covariance[np.ix_(self.selected, self.selected)],
            self.vertical,
            np.array(continuity) * self.is_coupled,
            np.array(levels),
        )

    @cached_property
    def regression(self) -> Array:
        """How each property's offset from its mean follows those of the selected ones, on (property, selected)."""
        return np.linalg.solve(self.covariance[np.ix_(self.selected, self.selected)], self.covariance[self.selected]).T

    @cached_property
    def origin(self) -> Array:
        """The latent mean if the selected properties were at their centres, from which the field's offsets count."""
        centres = np.array([selection.centre for selection in self.selections.values()])[:, None, None, None]
        return self.mean + np.tensordot(self.regression, centres - self.mean[self.selected], axes=1)

    @cached_property
    def free_root(self) -> Array:
        """A root of the covariance at a cell that the selected properties leave, on (property, free property)."""
        free = [index for index in range(len(self.properties)) if index not in self.selected]
        root = np.zeros((len(self.properties), len(free)))
        left = self.covariance - self.regression @ self.covariance[self.selected]
        root[free] = np.linalg.cholesky(left[np.ix_(free, free)])
        return root

    @cached_property
    def free_factor(self) -> Array:
        """A root of the covariance that they leave in a whole trace, on (property and sample, mode)."""
        return np.kron(self.free_root, trace_factor(np.eye(1), self.vertical))

    def draw(self, rng: np.random.Generator) -> Array:
        offsets = self.field.as_fields(self.field.simulate(rng).offsets)[:, :, 0]
        count = self.lateral.mode_count if self.is_coupled else self.levels.size
        free = self.free_factor @ rng.standard_normal((self.free_factor.shape[1], count))
        free = self.lateral.expand(free) if self.is_coupled else free
        return self.origin + np.tensordot(self.regression, offsets, axes=1) + free.reshape(self.mean.shape)

    def draw_traces(self, traces: Array, rng: np.random.Generator) -> Array:
        """Independent draws at some flat indices, each as a lone trace, on (property, sample, trace)."""
        origin = self.origin.reshape(*self.mean.shape[:2], -1)[..., traces]
        lone = self.field.trend.reshape(len(self.selected), len(self.vertical), -1)[..., traces, None, None]
        field = replace(self.field, trend=lone, levels=np.zeros(lone[:, 0].shape, int))
        offsets = field.as_fields(field.simulate(rng).offsets)[..., 0, 0]
        free = self.free_factor @ rng.standard_normal((self.free_factor.shape[1], len(traces)))
        return origin + np.tensordot(self.regression, offsets, axes=1) + free.reshape(origin.shape)

    @cached_property
    def simulated(self) -> tuple[Array, Array]:
        """The trend and a draw of the selected properties on a thinned grid, each on (selected, cell)."""
        i, j = (np.linspace(0, count - 1, min(count, _SIMULATED_SIDE)).astype(int) for count in self.levels.shape)
        copies = _SIMULATED_TRACES // (len(i) * len(j))
        trend, levels = (np.repeat(a[..., i[:, None], j], copies, -3) for a in (self.field.trend, self.field.levels))
        field, centres = replace(self.field, trend=trend, levels=levels), self.origin[self.selected, :1, 0, 0]
        offsets = field.as_fields(field.simulate(np.random.default_rng(0)).offsets)
        return centres + trend.reshape(len(trend), -1), centres + offsets.reshape(len(trend), -1)

    @cached_property
    def tables(self) -> list[tuple[Array, Array]]:
        """Tabulates each selected property's latent values on (draw, row), with the row that serves each cell.

        Correlation moves a selection's marginal far from that of a lone cell, so it is simulated. Cells with
        about the same trend are pooled.
        """
        tables, rng = [], np.random.default_rng(0)
        for index, means, latent in zip(self.selected, *self.simulated, strict=True):
            low, step = self.mean[index].min(), np.ptp(self.mean[index]) / (_TABLE_MEANS - 1) + 1e-12
            columns = []
            for mean in low + step * np.arange(_TABLE_MEANS):
                distance = np.abs(means - mean)
                reach = max(np.partition(distance, _TABLE_DRAWS)[_TABLE_DRAWS], step / 2)
                columns.append(np.quantile(latent[distance <= reach], (np.arange(_TABLE_DRAWS) + 0.5) / _TABLE_DRAWS))
            rows = np.rint((self.mean[index] - low) / step).astype(np.int8)
            tables.append((rng.permutation(np.column_stack(columns)), rows))
        return tables

    def marginal_draws(self, samples: Array, i: Array, j: Array) -> dict[str, Array]:
        mean = self.mean[:, None, samples, i, j]
        offsets = np.stack([table[:, rows[samples, i, j]] for table, rows in self.tables]) - mean[self.selected]
        scores = special.ndtri(qmc.Sobol(len(self.properties), seed=0).random(_TABLE_DRAWS)).T
        free = self.free_root @ scores[: self.free_root.shape[1]]
        return self.values(mean + np.tensordot(self.regression, offsets, axes=1) + free[..., None])

    def as_gaussian(self) -> GaussianPrior:
        """The Gaussian prior with this one's latent mean at each cell, and its average covariance."""
        offsets = np.stack([table.mean(axis=0)[rows] for table, rows in self.tables]) - self.mean[self.selected]
        std = np.sqrt([table.var(axis=0)[rows].mean() for table, rows in self.tables]) / self.field.std
        covariance = self.regression @ (self.field.covariance * np.outer(std, std)) @ self.regression.T
        mean = self.mean + np.tensordot(self.regression, offsets, axes=1)
        covariance += self.free_root @ self.free_root.T
        return GaussianPrior(self.transforms, mean, covariance, self.vertical, self.lateral)
