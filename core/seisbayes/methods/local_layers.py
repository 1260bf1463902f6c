"""A local likelihood for each layer of a problem, with its windows chosen on synthetic data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.local_draws import Simulated, column_prior
from seisbayes.methods.local_fit import RockWindows, class_windows, fit_mixture, value_windows
from seisbayes.methods.local_likelihood import CellPosteriors, LayerLikelihood
from seisbayes.methods.problem import Problem

FALSE_ALARMS = 0.001
"""The share of the prior's own data that is called unexplained."""
HELD_OUT = 2000
"""The first draws are not fitted to, and serve as synthetic data."""
_ALARM_CELLS, _TAIL = 600, 0.1
_LEAST_SIGNAL = 0.02
"""A channel is left out if the rock's variance there is under this share of the noise's."""
_LEAST_DRAWS = 1000


class Windows(NamedTuple):
    """How far each reaches above and below the target. Every cell that rings into the data is modelled."""

    rock_cells: int
    data_ms: float


@dataclass(frozen=True, eq=False)
class LayerFitter:
    """Layers are numbered from the zone's top. A likelihood's outputs are the prior's latent values at the target,
    and then the noise-free amplitudes at its `own_rows`."""

    problem: Problem
    simulated: Simulated
    least_effective_draws: float

    @cached_property
    def _noise(self) -> Array:
        return self.problem.noise.coherent + self.problem.noise.incoherent

    @cached_property
    def _row_ms(self) -> Array:
        return np.tile(self.problem.data_below_top_ms, len(self.problem.data))

    def own_rows(self, layer: int) -> Array:
        """The amplitudes that lie nearer to this layer than to any other."""
        grid = self.problem.grid
        return np.flatnonzero(np.clip(np.rint(self._row_ms / grid.step_ms), 0, grid.zone_samples - 1) == layer)

    def draws_in(self, layer: int) -> Array:
        """Those whose zone reaches down to the layer, if there are enough."""
        thickness = self.simulated.zone_samples
        enough = np.partition(thickness[HELD_OUT:], -_LEAST_DRAWS)[-_LEAST_DRAWS]
        return np.flatnonzero(thickness >= min(layer + 1, enough))

    def fit(self, layer: int, windows: Windows) -> LayerLikelihood:
        sample, draws = layer + self.problem.grid.padding, self.draws_in(layer)
        draws, columns = draws[draws >= HELD_OUT], self.simulated.columns
        distance_ms = np.abs(self._row_ms - layer * self.problem.grid.step_ms)
        rows = np.flatnonzero(distance_ms <= max(windows.data_ms, distance_ms.min()) + 1e-6)
        signal = self.simulated.signal[rows].take(draws, axis=1)
        mean = signal.mean(axis=1)
        signal -= mean[:, None]
        power, axes = linalg.eigh((signal @ signal.T).astype(float) / len(draws), self._noise[np.ix_(rows, rows)])
        to_channels = axes[:, ::-1]
        channels = signal.T @ to_channels[:, : max(np.sum(power > _LEAST_SIGNAL), 1)].astype(np.float32)

        outputs = np.vstack([columns.latent[:, sample], self.simulated.signal[self.own_rows(layer)]]).T[draws]
        by_group = 0 if columns.classes is None else len(columns.latent)
        # For continuous rock, a reach of -1 is no window at all: the last resort, a single Gaussian.
        reaches = [windows.rock_cells, windows.rock_cells // 2 if windows.rock_cells or by_group else -1]
        mixtures = [
            fit_mixture(self._rock(sample, r, draws), channels, outputs, by_group) for r in dict.fromkeys(reaches)
        ]
        proportions = np.ones(1)
        if columns.classes is not None:
            proportions = np.bincount(columns.classes[sample, draws], minlength=self._class_count) / len(draws)
        offset = mean @ to_channels
        return LayerLikelihood(rows, to_channels, offset, tuple(mixtures), proportions, self.least_effective_draws)

    @property
    def _class_count(self) -> int:
        return len(column_prior(self.problem).class_names)

    def _rock(self, sample: int, reach: int, draws: Array) -> RockWindows:
        cells, columns = slice(max(sample - reach, 0), sample + reach + 1), self.simulated.columns
        if columns.classes is not None:
            return class_windows(columns.classes[cells].take(draws, axis=1), sample - cells.start, self._class_count)
        assert columns.rock is not None
        return value_windows(columns.rock[:, cells].take(draws, axis=2))

    def trial(
        self, layer: int, likelihood: LayerLikelihood, cells: int, count: int, rng: np.random.Generator
    ) -> tuple[Array, CellPosteriors]:
        """Some draws that it was not fitted to, and their posteriors given their own noisy data."""
        draws = self.draws_in(layer)[:cells]
        draws = draws[: max(np.sum(draws < HELD_OUT), 100)]
        noise = np.linalg.cholesky(self._noise) @ rng.standard_normal((len(self._noise), len(draws)))
        sample, traces = layer + self.problem.grid.padding, self.simulated.traces[draws]
        proportions = column_prior(self.problem).proportions(sample, traces)
        return draws, likelihood.posteriors(self.simulated.signal[:, draws] + noise, count, rng, proportions)

    def fit_with_alarm(self, layer: int, windows: Windows, rng: np.random.Generator) -> LayerLikelihood:
        """With the evidence below which data are unexplained, from an exponential tail fitted to synthetic data."""
        likelihood = self.fit(layer, windows)
        evidence = self.trial(layer, likelihood, _ALARM_CELLS, 1, rng)[1].log_evidence
        start = np.quantile(evidence, _TAIL)
        least = start - np.log(_TAIL / FALSE_ALARMS) * np.mean(start - evidence[evidence <= start])
        return replace(likelihood, least_log_evidence=float(least))
