"""A coarse lattice over a survey's bins, on which its broad lateral scales are solved.

Each node stands for the mean of the bins round it. A field on the nodes goes back to the bins through a cosine series,
whose terms fade out towards the lattice's Nyquist wavenumber. What they leave is the fine scales.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import PATCH_POWER

FULLY_KEPT, _NOT_KEPT = 0.3, 0.95
"""The series is whole up to the first share of the Nyquist wavenumber, and ends at the second. A judgement: the mean of
a node's bins is aliased near Nyquist, and a fade this long keeps the fine scales local."""
_REACH_NODES = 6
"""Beyond this the series' weights are under a thousandth, and are left out."""
_HALO_NODES = 2.4
"""The fine scales' filter has under a thousandth of its energy further out than this."""
HALO_LINES = 8
"""A halo is a whole number of these."""
_LEAST_NODES = 4
"""Along an axis. With fewer the series could not fade out."""
MOST_NODES = 4096
"""The nodes' correlation is decomposed as a dense matrix, which at this size takes some 20 s and 0.7 GB."""
_LAGS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Lattice:
    """Has a node on every ``steps`` of a survey's ``shape`` inlines and crosslines."""

    shape: tuple[int, int]
    steps: tuple[int, int]

    @classmethod
    def within_limits(cls, shape: tuple[int, int], steps: tuple[int, int]) -> "Lattice":
        """Makes the lattice nearest to these steps that has enough nodes each way, and at most `MOST_NODES`."""
        most, widening = [max(count // _LEAST_NODES, 1) for count in shape], 1.0
        while True:
            first, second = (min(int(step * widening), own) for step, own in zip(steps, most, strict=True))
            if math.prod((lattice := cls(shape, (first, second))).counts) <= MOST_NODES:
                return lattice
            widening *= 1.02

    @property
    def all_lines(self) -> tuple[slice, slice]:
        """Those of the whole survey."""
        return slice(0, self.shape[0]), slice(0, self.shape[1])

    @property
    def nodes(self) -> tuple[slice, slice]:
        """The lines that the nodes lie on."""
        first, second = (slice((n - 1) % step // 2, n, step) for n, step in zip(self.shape, self.steps, strict=True))
        return first, second

    @property
    def counts(self) -> tuple[int, int]:
        """The number of nodes each way."""
        return (self.shape[0] - 1) // self.steps[0] + 1, (self.shape[1] - 1) // self.steps[1] + 1

    @property
    def has_fine_scales(self) -> bool:
        """Whether it is coarser than the bins."""
        return self.steps != (1, 1)

    @property
    def halo(self) -> tuple[int, int]:
        """How many lines the fine scales reach each way."""
        first, second = (
            HALO_LINES * math.ceil(_HALO_NODES * step / HALO_LINES) * (count > 1)
            for count, step in zip(self.shape, self.steps, strict=True)
        )
        return first, second

    def _places(self, axis: int) -> Array:
        """Each line's place along an axis, in nodes."""
        return (np.arange(self.shape[axis]) - self.nodes[axis].start) / self.steps[axis]

    def _share(self, axis: int, lines_away: Array) -> Array:
        """How much of a line belongs to a node: all of it, or half if it lies midway between two."""
        return np.clip(self.steps[axis] / 2 + 0.5 - np.abs(lines_away), 0, 1)

    def _node_weights(self, axis: int) -> tuple[Array, Array]:
        """The offsets of a node's lines from it, and their weights in its mean."""
        offsets = np.arange(-(self.steps[axis] // 2), self.steps[axis] // 2 + 1)
        return offsets, self._share(axis, offsets) / self.steps[axis]

    @cached_property
    def shares(self) -> list[Array]:
        """For each axis, how much of each line belongs to each node, on (node, line)."""
        away = ((self._places(axis) - np.arange(self.counts[axis])[:, None]) * self.steps[axis] for axis in (0, 1))
        shares = (self._share(axis, own) for axis, own in enumerate(away))
        return [own / own.sum(axis=0) for own in shares]

    def in_mean(self, axis: int, cycles_a_line: Array) -> Array:
        """Computes the share of a wave's amplitude that is left in the nodes' means."""
        offsets, weights = self._node_weights(axis)
        return np.cos(2 * np.pi * np.outer(cycles_a_line, offsets)) @ weights

    def kept(self, axis: int, cycles_a_line: Array) -> Array:
        """Computes the share of a wave's amplitude that comes from the lattice."""
        if self.steps[axis] == 1:
            return np.ones(np.shape(cycles_a_line))
        faded = np.clip((2 * self.steps[axis] * np.abs(cycles_a_line) - FULLY_KEPT) / (_NOT_KEPT - FULLY_KEPT), 0, 1)
        # Both this and the root of what it leaves are smooth, so both filters are short.
        return np.cos(np.pi / 2 * np.sin(np.pi / 2 * faded) ** 2)

    @cached_property
    def series(self) -> list[Array]:
        """For each axis, the weights that take the nodes' means to the lines, on (line, node)."""
        return [self._series(axis) for axis in (0, 1)]

    def _series(self, axis: int) -> Array:
        count, places = self.counts[axis], self._places(axis)
        if self.steps[axis] == 1:
            return np.eye(count)
        orders = nodes = np.arange(count)
        cycles_a_line = orders / (2 * count * self.steps[axis])
        gains = self.kept(axis, cycles_a_line) / self.in_mean(axis, cycles_a_line) * np.where(orders, 2, 1) / count
        on_lines, on_nodes = (np.cos(np.pi * np.outer(own + 0.5, orders) / count) for own in (places, nodes))
        series = (on_lines * gains) @ on_nodes.T * (np.abs(places[:, None] - nodes) <= _REACH_NODES)
        return series / series.sum(axis=1, keepdims=True)

    def series_at(self, inlines: Array, xlines: Array) -> Array:
        """Returns the weights that take the nodes to some traces, on (trace, flat node)."""
        return (self.series[0][inlines, :, None] * self.series[1][xlines, None]).reshape(len(inlines), -1)

    def linear_weights(self, axis: int) -> Array:
        """Returns the weights of straight lines between the nodes, on (line, node). None of them is negative."""
        places = np.clip(self._places(axis), 0, self.counts[axis] - 1)
        return np.maximum(1 - np.abs(places[:, None] - np.arange(self.counts[axis])), 0)

    def covariance(self, correlation: LateralCorrelation, steps_m: Array) -> Array:
        """Computes the covariance between the nodes' means of a field of unit variance, on (flat node, flat node).

        ``steps_m`` are those from one inline, and from one crossline, to the next.
        """
        lags, averaging = [], []
        for axis, (count, step) in enumerate(zip(self.counts, self.steps, strict=True)):
            weights = self._node_weights(axis)[1]
            pairs = np.convolve(weights, weights)
            reach = (count - 1) * step + len(pairs) // 2
            lags.append(np.arange(-reach, reach + 1))
            rows = np.arange(2 * count - 1)[:, None]
            averaging.append(np.zeros((len(rows), 2 * reach + 1)))
            averaging[-1][rows, rows * step + np.arange(len(pairs))] = pairs
        by_inline_lag = [
            correlation.on_lines(some, lags[1], steps_m) @ averaging[1].T
            for some in np.array_split(lags[0], min(len(lags[0]) * len(lags[1]) // _LAGS_AT_ONCE + 1, len(lags[0])))
        ]
        by_lag = averaging[0] @ np.vstack(by_inline_lag)
        i, j = (np.arange(count)[:, None] - np.arange(count) + count - 1 for count in self.counts)
        return by_lag[i[:, None, :, None], j[None, :, None, :]].reshape(math.prod(self.counts), -1)


def steps_for(correlation: LateralCorrelation, steps_m: Array) -> tuple[int, int]:
    """Finds the most lines between nodes at which the lattice keeps, whole, every mode that `hmc` models exactly.

    Those are the modes that move more traces than a patch holds (`Problem.least_exact_eigenvalue`). In the plane of
    ranges that is a circle of wavenumbers, found from the Hankel transform of the correlation.
    """
    lags = np.linspace(0, 3, 3001)
    wavenumbers = np.geomspace(2, 200, 200)  # radians a range
    # The taper spares the transform a ringing end.
    tapered = correlation.of_scaled(lags) * lags * np.cos(np.pi * lags / 6) ** 2
    own_share = 1 - (correlation.shared or 0)
    patch = np.sum((1 - own_share + own_share * correlation.of_scaled(lags)) ** PATCH_POWER * lags)
    spectrum = own_share * special.j0(np.outer(wavenumbers, lags)) @ tapered
    limit = wavenumbers[np.argmax(spectrum < patch)] if (spectrum < patch).any() else wavenumbers[-1]
    ranges_a_line = np.hypot(*correlation.in_ranges(*steps_m.T))
    first, second = np.maximum(np.pi * FULLY_KEPT / (limit * ranges_a_line), 1).astype(int).tolist()
    return first, second
