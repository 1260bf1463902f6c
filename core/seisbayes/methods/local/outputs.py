"""Gathers the fields of a local inversion, a layer at a time."""

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.methods.local.draws import column_prior, signal_of
from seisbayes.methods.local.layers import LayerFitter, Region
from seisbayes.methods.local.likelihood import LayerLikelihood
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.statistics.summaries import QUANTILES, Statistics, draw_quantiles
from seisbayes.priors.transforms import Log, Transform
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import ELASTIC_POWERS

STATISTIC_DRAWS = 256
_BATCH_CELLS, _POOL_DRAWS = 768, 8192


def with_products(latent: Array) -> Array:
    """Appends ln ai and ln vp_vs to latent values on (property, ...)."""
    powers = [[own.get(name, 0) for name in ELASTIC] for own in ELASTIC_POWERS.values()]
    return np.concatenate([latent, np.tensordot(np.array(powers, latent.dtype), latent[-3:], axes=1)])


def cell_statistics(values: Array) -> Statistics:
    """Computes the mean, standard deviation and quantiles of draws on (cell, draw)."""
    return {"mean": values.mean(axis=1), "std": values.std(axis=1), **draw_quantiles(values.T)}


class LocalFields:
    """Holds the statistics, probabilities and draws of all cells, on (sample, trace) until the end.

    Threads may fill different layers at once.
    """

    def __init__(self, fitter: LayerFitter, kept_draws: int) -> None:
        self.fitter, self.problem, self.prior = fitter, fitter.problem, column_prior(fitter.problem)
        grid, traces = self.problem.grid, np.arange(self.problem.live.size)
        self.transforms: dict[str, Transform] = self.prior.transforms | dict.fromkeys(ELASTIC_POWERS, Log())
        self.inside = grid.inside[grid.unpadded].reshape(grid.zone_samples, -1)
        self.centre = self.prior.centre(traces)
        self.central_signal = signal_of(self.problem, self.centre)
        self.amplitudes = self.problem.data.reshape(self.central_signal.shape) - self.central_signal

        def blank(*leading: int) -> Array:
            return np.full((*leading, *self.inside.shape), np.nan, np.float32)

        self.statistics, self.prior_statistics = (
            {name: {key: blank() for key in ("mean", "std", *QUANTILES)} for name in self.transforms} for _ in range(2)
        )
        self._draw_count = max(STATISTIC_DRAWS, kept_draws)
        self.draws = {name: blank(kept_draws) for name in self.problem.prior.properties}
        self.prior_draws = {name: np.empty((self._draw_count, grid.zone_samples), np.float32) for name in self.draws}
        self.probabilities, self.prior_probabilities = (blank(max(len(self.prior.class_names), 1)) for _ in range(2))
        self.effective_draws, self.unexplained, self.remedied = blank(), blank(), blank()
        self._largest_region = np.zeros(grid.zone_samples, int)
        self.synthetic = np.full(self.amplitudes.shape, np.nan, np.float32)

    def fill(self, region: Region, likelihood: LayerLikelihood, rng: np.random.Generator) -> None:
        """Fills in the prior and the posterior of one region's cells."""
        layer, traces, sample = region.layer, region.traces, region.layer + self.problem.grid.padding
        proportions = self.prior.proportions(sample, traces)
        proportions = np.tile(likelihood.proportions, (len(traces), 1)) if proportions is None else proportions
        self.prior_probabilities[:, layer, traces] = self.probabilities[:, layer, traces] = proportions.T
        kinds, kind_of = np.unique(proportions, axis=0, return_inverse=True)
        tables = np.stack([self._prior_table(region, kind) for kind in kinds], axis=1)
        typical = with_products(self.centre[:, sample, traces].mean(axis=1))
        for (name, to), table, centre in zip(self.transforms.items(), tables, typical, strict=True):
            if name in self.prior_draws and len(traces) > self._largest_region[layer]:
                self.prior_draws[name][:, layer] = to(centre + table[np.bincount(kind_of).argmax()])
        self._largest_region[layer] = max(self._largest_region[layer], len(traces))
        for start in range(0, len(traces), _BATCH_CELLS):
            part = slice(start, start + _BATCH_CELLS)
            self._fill_cells(layer, traces[part], likelihood, proportions[part], tables[:, kind_of[part]], rng)

    def _prior_table(self, region: Region, proportions: Array) -> Array:
        """Computes evenly spaced prior quantiles of each latent value, on (property, level)."""
        columns, sample = self.fitter.simulated.columns, region.layer + self.problem.grid.padding
        draws = region.draws[:_POOL_DRAWS]
        classes = np.zeros(len(draws), int) if columns.classes is None else columns.classes[sample, draws]
        weights = proportions[classes] / np.bincount(classes)[classes] + 1e-12
        latent, levels = with_products(columns.latent[:, sample, draws]), np.arange(self._draw_count) + 0.5
        return np.quantile(latent, levels / len(levels), axis=1, weights=weights, method="inverted_cdf").T

    def _fill_cells(
        self,
        layer: int,
        traces: Array,
        likelihood: LayerLikelihood,
        proportions: Array,
        latent: Array,
        rng: np.random.Generator,
    ) -> None:
        """Fills in some cells. ``latent``, on (property, cell, draw), is the prior's, and stays so at dead traces."""
        centre = with_products(self.centre[:, layer + self.problem.grid.padding, traces])[..., None]
        self._summarise(self.prior_statistics, layer, traces, latent + centre)
        live = self.problem.live.ravel()[traces]
        if live.any():
            seen, count = traces[live], len(self.centre)
            found = likelihood.posteriors(self.amplitudes[:, seen], self._draw_count, rng, proportions[live])
            latent[:, live] = with_products(np.moveaxis(found.draws[..., :count], -1, 0))
            self.probabilities[:, layer, seen] = found.probabilities.T
            self.effective_draws[layer, seen], self.remedied[layer, seen] = found.effective_draws, found.remedied
            self.unexplained[layer, seen] = found.log_evidence < likelihood.least_log_evidence
            own = np.ix_(self.fitter.own_rows(layer), seen)
            self.synthetic[own] = self.central_signal[own] + found.draws[..., count:].mean(axis=1).T
        values = self._summarise(self.statistics, layer, traces, latent + centre)
        # Each cell keeps other draws, or their order would show as a pattern that no data support.
        kept = len(next(iter(self.draws.values())))
        order = (rng.permutation(self._draw_count)[:kept] + rng.integers(self._draw_count, size=(len(traces), 1))).T
        for name, draws in self.draws.items():
            draws[:, layer, traces] = values[name][np.arange(len(traces)), order % self._draw_count]

    def _summarise(self, into: dict[str, Statistics], layer: int, traces: Array, latent: Array) -> dict[str, Array]:
        values = {name: to(own) for (name, to), own in zip(self.transforms.items(), latent, strict=True)}
        for name, own in values.items():
            for key, statistic in cell_statistics(own).items():
                into[name][key][layer, traces] = statistic
        return values

    def posterior(self, windows: xr.Dataset) -> CellwisePosterior:
        """Returns the filled fields on (sample, inline, xline), with the record of the ``windows`` tried."""
        properties, classes = self.problem.prior.properties, len(self.prior.class_names)

        def volume(field: Array) -> Array:
            return field.reshape(*field.shape[:-1], *self.problem.live.shape)

        def volumes(fields: dict[str, Statistics]) -> dict[str, Statistics]:
            names = dict.fromkeys([*properties, *fields])
            return {name: {key: volume(field) for key, field in fields[name].items()} for name in names}

        return CellwisePosterior(
            "local",
            self.problem.grid,
            properties,
            volumes(self.statistics),
            volumes(self.prior_statistics),
            {name: volume(draws) for name, draws in self.draws.items()},
            self.synthetic.reshape(self.problem.data.shape),
            class_names=self.prior.class_names,
            probabilities=volume(self.probabilities[:classes]),
            prior_probabilities=volume(self.prior_probabilities[:classes]),
            effective_draws=volume(self.effective_draws),
            unexplained=volume(self.unexplained),
            prior_draws=self.prior_draws,
            windows=windows,
        )
