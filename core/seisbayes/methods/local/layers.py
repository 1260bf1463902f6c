"""Fits a local likelihood for each layer of a problem, and tries it on synthetic data.

The likelihood is that of `seisbayes.methods.local.fit`. The regions, and the test for unexplained data, are ours.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.local.draws import Simulated, column_prior
from seisbayes.methods.local.fit import RockWindows, class_windows, fit_mixture, split, value_windows
from seisbayes.methods.local.likelihood import CellPosteriors, LayerLikelihood
from seisbayes.model.problem import Problem

FALSE_ALARMS = 0.001
"""The share of the prior's own data that is called unexplained."""
HELD_OUT = 2000
"""The first draws are not fitted to, and serve as synthetic data."""
_THRESHOLD_CELLS, _TAIL = 600, 0.1
_LEAST_SIGNAL = 0.02
"""A channel is left out if the rock's variance there is under this share of the noise's."""
_MOST_REGIONS, _LEAST_SHARE, _LEAST_DRAWS = 5, 0.06, 1000
_CONTEXT_MS = 16.0


class Region(NamedTuple):
    """Holds some cells of one layer, which share a likelihood, and the draws that were made at their traces."""

    layer: int
    traces: Array
    draws: Array
    held_out: Array


class Windows(NamedTuple):
    """Sets how far the rock window and the data window reach above and below the target cell.

    Every cell that rings into the data is modelled, whether or not it is in the rock window.
    """

    rock_cells: int
    data_ms: float

    def lengths_ms(self, step_ms: float) -> dict[str, float]:
        """Returns the whole length of each window, under the name of its setting."""
        return {"rock_window_ms": (2 * self.rock_cells + 1) * step_ms, "data_window_ms": 2 * self.data_ms}


@dataclass(frozen=True, eq=False)
class LayerFitter:
    """Fits the likelihoods of a problem's layers, which are numbered from the zone's top, to one set of draws.

    A likelihood's outputs are the prior's latent values at the target, and then the noise-free amplitudes at its
    `own_rows`.
    """

    problem: Problem
    simulated: Simulated
    least_effective_draws: float

    @cached_property
    def _noise(self) -> Array:
        return self.problem.noise.coherent + self.problem.noise.incoherent

    @cached_property
    def _noise_root(self) -> Array:
        return np.linalg.cholesky(self._noise)

    @cached_property
    def _row_ms(self) -> Array:
        return np.tile(self.problem.data_below_top_ms, len(self.problem.data))

    def own_rows(self, layer: int) -> Array:
        """Returns the indices over (stack and data sample) that lie nearer to this layer than to any other."""
        grid = self.problem.grid
        return np.flatnonzero(np.clip(np.rint(self._row_ms / grid.step_ms), 0, grid.zone_samples - 1) == layer)

    def regions(self, layer: int) -> list[Region]:
        """Divides the traces whose zone reaches the layer, so that the prior near it is much alike in each part."""
        grid, simulated = self.problem.grid, self.simulated
        least = max(_LEAST_SHARE * len(simulated.traces), _LEAST_DRAWS)
        # Where few traces reach down to the layer, those that come closest lend it their draws.
        reach = min(layer + 1, np.partition(simulated.zone_samples[simulated.traces], -int(least))[-int(least)])
        thickness = simulated.zone_samples
        traces, near = np.flatnonzero(thickness >= reach), round(_CONTEXT_MS / grid.step_ms)
        samples = slice(max(layer + grid.padding - near, 0), layer + grid.padding + near + 1)
        context = column_prior(self.problem).context(samples, traces)
        counts = np.bincount(simulated.traces, minlength=len(thickness))[traces].astype(float)
        part_of = np.full(len(thickness), -1)
        part_of[traces] = split(context, counts, 0 * traces, _MOST_REGIONS, least, 1)
        regions = []
        for part in range(part_of.max() + 1):
            own = np.flatnonzero((part_of == part) & (thickness > layer))
            draws = np.flatnonzero(part_of[simulated.traces] == part)
            regions.append(Region(layer, own, draws[draws >= HELD_OUT], draws[draws < HELD_OUT]))
        return regions

    def fit(self, region: Region, windows: Windows) -> LayerLikelihood:
        """Fits a region's likelihood to its draws, with shorter rock windows to fall back on.

        The data window is whitened against the noise, and only channels in which the rock shows are fitted.
        """
        layer, draws, columns = region.layer, region.draws, self.simulated.columns
        sample = layer + self.problem.grid.padding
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
        reach = windows.rock_cells
        reaches = [reach, reach // 2 if reach or by_group else -1, *[reach // 4] * (reach >= 4)]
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
        self, region: Region, likelihood: LayerLikelihood, count: int, rng: np.random.Generator
    ) -> CellPosteriors:
        """Inverts the held-out draws' own data, with fresh noise, for ``count`` posterior draws each."""
        draws, sample = region.held_out, region.layer + self.problem.grid.padding
        noise = self._noise_root @ rng.standard_normal((len(self._noise), len(draws)))
        proportions = column_prior(self.problem).proportions(sample, self.simulated.traces[draws])
        return likelihood.posteriors(self.simulated.signal[:, draws] + noise, count, rng, proportions)

    def fit_with_threshold(self, region: Region, windows: Windows, rng: np.random.Generator) -> LayerLikelihood:
        """Fits a region's likelihood, and sets the log-evidence below which data are called unexplained.

        An exponential tail is fitted to the evidence of synthetic data, and the threshold leaves `FALSE_ALARMS` below
        it.
        """
        likelihood, tested = self.fit(region, windows), region._replace(held_out=region.held_out[:_THRESHOLD_CELLS])
        evidence = self.trial(tested, likelihood, 1, rng).log_evidence
        start = np.quantile(evidence, _TAIL)
        least = start - np.log(_TAIL / FALSE_ALARMS) * np.mean(start - evidence[evidence <= start])
        return replace(likelihood, least_log_evidence=float(least))
