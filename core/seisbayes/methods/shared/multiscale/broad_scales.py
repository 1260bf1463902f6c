"""Holds the Gaussian posterior of the latent field's departure x on a lattice's nodes.

    x = u F',    F F' = the nodes' covariance,    F' diag(live traces) F = diag(s)

F is dense, so any outline, hole or anisotropy is met exactly. Each column of u is one lateral mode's trace, and given
the seismic they are independent, as in `trace_model`. The wells see x through the lattice's series.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.shared.multiscale.trace_model import TraceModel, group_ratios
from seisbayes.methods.shared.multiscale.wells import LoggedCells
from seisbayes.model.lattice import FULLY_KEPT, Lattice
from seisbayes.priors.lateral import along_both

_SAMPLED_A_MODE, _LEAST_SAMPLED = 4, 48
"""For each exact mode, `hmc` samples this many, and so reaches half its wavelength. Shorter ones hardly change what the
exact modes' data say: `benchmarks/real_bins.py agreement` compares with an engine that samples them all."""
_NO_VARIANCE = 1e-9
"""Of the largest eigenvalue: less is rounding."""
_DEAD_WEIGHT = 1e-3
"""Of a node with no data, in a mode's ratios; it counts only in modes that have no other."""


class Wells(NamedTuple):
    """Holds the hard data as the lattice sees them."""

    cells: LoggedCells
    values: Array
    """Less the prior's mean and the fine scales' mean."""
    errors: Array
    """The covariance of their own errors and of the fine scales' deviation."""


class BroadScales:
    """Solves the linear model for ``means``, those of the innovation round each node on (channel, flat node).

    Attributes
    ----------
    counts
        The live traces that each node stands for.
    factor, eigenvalues
        F on (node, mode), and s, descending.
    data
        The innovation of each mode, with standard normal incoherent noise, on (channel, mode).
    mean
        Of u given the seismic, on (property and sample, mode).
    exact_modes, sampled_modes
        How many of the leading modes `hmc` models exactly, and how many it samples.
    within_node
        The variance of a bin about its node's mean, as a share of the prior's.
    """

    def __init__(
        self, model: TraceModel, lattice: Lattice, steps_m: Array, means: Array, counts: Array, least_exact: float
    ) -> None:
        self.model, self.lattice, self.counts, self._means = model, lattice, counts, means
        # A node with few live traces has the mean of those, which varies more than that of all its bins.
        partial = np.where(counts > 0, np.maximum(1 - counts / np.prod(lattice.steps), 0) ** 2, 0)

        def of_live_traces(covariance: Array) -> Array:
            np.fill_diagonal(covariance, covariance[0, 0] + partial * (1 - covariance[0, 0]))
            return covariance

        covariance, by_term = model.terms.measured(lambda own: of_live_traces(lattice.covariance(own, steps_m)))
        self.within_node = max(1 - float(covariance.diagonal().min()), 0.0)
        if not model.terms.own:
            by_term = {}
        self.eigenvalues, factor = _modes(covariance, counts)
        self.factor = factor.astype(np.float32)
        self._count_modes(least_exact)
        self.groups = model.groups(self.eigenvalues, self.exact_modes, self.sampled_modes)
        probes = factor * (counts + _DEAD_WEIGHT)[:, None]
        probes /= np.linalg.norm(probes, axis=0)
        by_term = {term: np.sum(probes * (own @ probes), axis=0) for term, own in by_term.items()}
        variances = np.sum(probes * (covariance @ probes), axis=0) if by_term else self.eigenvalues
        self.ratios = [group_ratios(variances, by_term, group) for group in self.groups]
        self.typical = [float(np.median(self.eigenvalues[group])) for group in self.groups]
        self.solutions = [model.solution(ratios) for ratios in self.ratios]

        self._by_mode = (means * counts) @ factor
        self.data = self._by_mode / np.sqrt(np.maximum(self.eigenvalues, _NO_VARIANCE * self.eigenvalues[0]))
        self.mean = np.hstack(
            [own.cross @ weights for own, weights in zip(self.solutions, self._weights(), strict=True)]
        )
        self.covariances = np.array([own.covariance(s) for own, s in zip(self.solutions, self.typical, strict=True)])

    def _count_modes(self, least_exact: float) -> None:
        """The exact modes are only those that the lattice keeps whole: about so many lie within that ellipse."""
        shares = [FULLY_KEPT for step in self.lattice.steps if step > 1]
        most = np.count_nonzero(self.counts) * np.prod(shares) * (np.pi / 4 if len(shares) == 2 else 1)
        seen = int(np.sum(self.eigenvalues > _NO_VARIANCE * self.eigenvalues[0]))
        # A node's mean damps a mode's eigenvalue, by its wavenumber, which grows with its rank.
        of_nyquist = FULLY_KEPT * np.minimum(np.arange(len(self.eigenvalues)) / most, 1) ** (1 / max(len(shares), 1))
        damping = np.mean(
            [self.lattice.in_mean(a, of_nyquist / 2 / self.lattice.steps[a]) ** 2 for a in (0, 1)], axis=0
        )
        strong = int(np.sum(self.eigenvalues >= least_exact * damping))
        self.exact_modes = max(min(strong, int(np.ceil(most)), seen), 1)
        self.sampled_modes = min(max(_SAMPLED_A_MODE * self.exact_modes, _LEAST_SAMPLED), seen)

    def _weights(self) -> Iterator[Array]:
        """Each group's inv(K) d F, along its axes."""
        for own, group in zip(self.solutions, self.groups, strict=True):
            yield own.axes.T @ self._by_mode[:, group] / (1 + np.outer(own.power, self.eigenvalues[group]))

    @property
    def filled_means(self) -> Array:
        """The innovation's means, with the expected ones at nodes that have no data."""
        pairs = zip(self.solutions, self._weights(), strict=True)
        expected = np.hstack([(own.axes * own.power) @ weights for own, weights in pairs]) @ self.factor.T
        return np.where(self.counts > 0, self._means, expected)

    def root(self, covariance: Array) -> Array:
        """Factors a group's covariance, on (property and sample, trace mode)."""
        variances, axes = np.linalg.eigh(covariance)
        return (axes * np.sqrt(np.maximum(variances, 0)))[:, -self.model.rank :].astype(np.float32)


class GaussianModes:
    """Draws the lateral modes from ``first`` on, given the seismic and the wells. The modes before them are given."""

    def __init__(self, broad: BroadScales, wells: Wells | None, first: int) -> None:
        own = [index for index, group in enumerate(broad.groups) if group.start >= first]
        self._groups = [slice(broad.groups[index].start - first, broad.groups[index].stop - first) for index in own]
        self._lattice, self._wells, self._covariances = broad.lattice, wells, broad.covariances[own]
        self._roots = [broad.root(covariance) for covariance in self._covariances]
        self._factor, self._mean, self._rank = broad.factor[:, first:], broad.mean[:, first:], broad.model.rank
        self._shares = [broad.eigenvalues[broad.groups[index]].sum() / broad.counts.sum() for index in own]
        if wells is not None:
            self.series = broad.lattice.series_at(*wells.cells.traces)
            self._at_wells = self.series @ self._factor
            overlaps = np.array([self._at_wells[:, group] @ self._at_wells[:, group].T for group in self._groups])
            self.well_root = linalg.cholesky(
                wells.cells.covariance(self._covariances, overlaps) + wells.errors, lower=True
            )
            """Of the covariance of the wells' values about these modes' mean and the given ones."""
            self._error_root = linalg.cholesky(wells.errors, lower=True)

    @cached_property
    def seismic_mean(self) -> Array:
        """These modes' mean given the seismic alone, on (property and sample, node)."""
        return self._mean @ self._factor.T

    def at_wells(self, field: Array) -> Array:
        """Computes what the wells see of a field on (property and sample, node)."""
        assert self._wells is not None
        return (field @ self.series.T)[self._wells.cells.rows, self._wells.cells.columns]

    def covariance_at_node(self) -> Array:
        """Computes these modes' covariance within a live node's trace, given the seismic, on average."""
        return np.tensordot(self._shares, self._covariances, axes=1)

    def deviation(self, rng: np.random.Generator) -> Array:
        """Draws these modes about their mean given the seismic alone, on (property and sample, mode)."""
        modes = rng.standard_normal((self._rank, self._mean.shape[1]), np.float32)
        parts = [root @ modes[:, group] for root, group in zip(self._roots, self._groups, strict=True)]
        return np.hstack([np.zeros((len(self._mean), 0), np.float32), *parts])

    def on_nodes(self, modes: Array) -> Array:
        """Sums these modes, on (property and sample, node)."""
        return modes.astype(np.float32, copy=False) @ self._factor.T

    def completed(self, given: Array | float, rng: np.random.Generator | None) -> Array:
        """Adds a draw of these modes to the sum of the ``given`` ones; or with no ``rng``, their mean."""
        field = self.seismic_mean + given
        modes = np.zeros(self._mean.shape, np.float32) if rng is None else self.deviation(rng)
        if (wells := self._wells) is not None:
            cells = wells.cells
            misfits = wells.values - self.at_wells(field) - (modes @ self._at_wells.T)[cells.rows, cells.columns]
            misfits -= 0 if rng is None else self._error_root @ rng.standard_normal(len(misfits))
            weights = cells.by_trace(linalg.cho_solve((self.well_root, True), misfits, check_finite=False), len(modes))
            for covariance, group in zip(self._covariances, self._groups, strict=True):
                modes[:, group] += covariance @ weights @ self._at_wells[:, group]
        return (field + self.on_nodes(modes)).astype(np.float32)

    def variance(self, weights: Array) -> Array:
        """Computes the variance of ``weights @ U x`` on the nodes' traces, on (output, flat node).

        It holds if no modes are given.
        """
        first, second = (own[lines] for own, lines in zip(self._lattice.series, self._lattice.nodes, strict=True))
        patterns = along_both(self._factor.T, first, second).reshape(self._factor.shape[1], -1)
        crossed = weights @ self._covariances
        by_group = np.array([np.sum(patterns[group] ** 2, axis=0) for group in self._groups])
        variance = np.sum(crossed * weights, axis=2).T @ by_group
        if self._wells is not None:
            cells, root = self._wells.cells, self.well_root.astype(np.float32)
            maps = np.stack([self._at_wells[:, group] @ patterns[group] for group in self._groups], 1, dtype=np.float32)
            in_trace = [np.flatnonzero(cells.columns == column) for column in range(len(maps))]
            with_wells = np.empty((len(cells.rows), variance.shape[1]), np.float32)
            for output, own in enumerate(crossed.transpose(1, 2, 0).astype(np.float32)):
                for values, of_trace in zip(in_trace, maps, strict=True):
                    with_wells[values] = own[cells.rows[values]] @ of_trace
                explained = linalg.solve_triangular(root, with_wells, lower=True, check_finite=False)
                variance[output] -= np.sum(explained**2, axis=0)
        return np.maximum(variance, 0)


def _modes(covariance: Array, counts: Array) -> tuple[Array, Array]:
    """Finds s and F. Nodes with no data are kriged from the live ones, and what that leaves has modes of its own."""
    live, weights = counts > 0, np.sqrt(counts[counts > 0])
    weighted = covariance[np.ix_(live, live)] * weights * weights[:, None]
    eigenvalues, axes = linalg.eigh(weighted, overwrite_a=True, check_finite=False, driver="evd")
    kept = np.flatnonzero(eigenvalues > _NO_VARIANCE * eigenvalues[-1])[::-1]
    eigenvalues, axes, factor = eigenvalues[kept], axes[:, kept], np.empty((len(counts), len(kept)))
    factor[live] = axes * np.sqrt(eigenvalues) / weights[:, None]
    if live.all():
        return eigenvalues, factor
    factor[~live] = kriged = (covariance[np.ix_(~live, live)] * weights) @ axes / np.sqrt(eigenvalues)
    variances, axes = np.linalg.eigh(covariance[np.ix_(~live, ~live)] - kriged @ kriged.T)
    kept = np.flatnonzero(variances > _NO_VARIANCE)[::-1]
    unseen = np.zeros((len(counts), len(kept)))
    unseen[~live] = axes[:, kept] * np.sqrt(variances[kept])
    return np.r_[eigenvalues, np.zeros(len(kept))], np.hstack([factor, unseen])
