"""The selected properties as a Markov field over traces, and the sweep that samples it.

Its Gaussian basis is that of a lone trace, times a penalty on the squared difference between each cell and its
neighbour in the next trace. A sum of such terms is positive definite on any fold. A trend adds a linear term to the
log-density, cell by cell: taken as the mean itself, its every step would draw a contact to it.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit
from seisbayes.priors.selection.settings import Selection
from seisbayes.samplers.truncated_field import Moves, TruncatedGaussian

_NUGGET = 1e-6
"""Lets a smooth vertical correlation be inverted."""
_SKEWED_GAP = 4.0
"""Stands for the distance between modes, in standard deviations, where there is only one."""


@dataclass(frozen=True, eq=False)
class MarkovField:
    """The prior of the selected properties, as a Markov random field over traces.

    A trace's vector runs over (sample, property), so that the properties of a cell are updated together.

    Attributes
    ----------
    selections
        One for each property.
    trend
        Latent values less the selection's centre, on (property, sample, copy, inline, xline). Copies are
        independent of each other.
    continuity
        The log-odds against a change of mode between traces, on (property, inline or xline).
    levels
        On (property, copy, inline, xline): cells are neighbours if their sample plus this is the same.
    """

    selections: tuple[Selection, ...]
    trend: Array
    covariance: Array
    vertical: Array
    continuity: Array
    levels: Array

    @cached_property
    def std(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def precision(self) -> Array:
        """The precision matrix of a lone trace's Gaussian basis."""
        vertical = self.vertical + _NUGGET * np.eye(len(self.vertical))
        return np.kron(np.linalg.inv(vertical), np.linalg.inv(self.covariance))

    @cached_property
    def neighbours(self) -> Array:
        """Each trace's neighbours, on (trace, side), with the two along inlines first; -1 beyond an edge."""
        traces = np.arange(self.trend[0, 0].size).reshape(self.trend.shape[2:])
        index = np.pad(traces, ((0, 0), (1, 1), (1, 1)), constant_values=-1)
        sides = index[:, :-2, 1:-1], index[:, 2:, 1:-1], index[:, 1:-1, :-2], index[:, 1:-1, 2:]
        return np.stack(sides, axis=-1).reshape(-1, 4)

    @cached_property
    def penalties(self) -> Array:
        """The weight of a squared difference, on (property, side)."""
        gaps = [np.diff(s.mode_scores).mean() if len(s.bounds) > 1 else _SKEWED_GAP for s in self.selections]
        return np.repeat(2 * self.continuity / (self.std * gaps)[:, None] ** 2, 2, axis=1)

    def by_entry(self, by_property: Sequence[float | None] | Array) -> Array:
        """Repeats a value for each property down a trace's vector."""
        return np.tile(np.array(by_property, float), len(self.vertical))

    @cached_property
    def gain(self) -> Array:
        """The slope of each auxiliary value on its latent value."""
        return self.by_entry([s.gamma for s in self.selections]) / self.by_entry(self.std)

    @cached_property
    def trend_gradient(self) -> Array:
        """What the trend adds to the log-density's gradient by the offsets, on (trace, entry)."""
        usual = 1 / self.vertical.sum(axis=1).max()
        weights = [usual if s.trend_weight is None else s.trend_weight for s in self.selections]
        return self.as_vectors(np.tensordot(np.linalg.inv(self.covariance) * weights, self.trend, axes=1))

    @cached_property
    def clipped_trend(self) -> Array:
        """The trend as far as the modes reach, on (trace, entry). The penalty spares the differences in it."""
        reach = self.std * np.transpose([s.mode_scores[[0, -1]] for s in self.selections])
        is_skewed = reach[0] == reach[1]
        low, high = (self.by_entry(ends) for ends in np.where(is_skewed, [[-np.inf], [np.inf]], reach))
        return np.clip(self.as_vectors(self.trend), low, high)

    def as_vectors(self, fields: Array) -> Array:
        """Reshapes fields that are shaped like the trend to (trace, entry)."""
        return np.ascontiguousarray(fields.reshape(*fields.shape[:2], -1).T.reshape(-1, len(self.gain)))

    def as_fields(self, vectors: Array) -> Array:
        """Reshapes vectors on (trace, entry) to the shape of the trend."""
        return vectors.reshape(len(vectors), -1, len(self.selections)).T.reshape(self.trend.shape)

    def modes_of(self, state: "FieldState") -> Array:
        """The interval that each cell is in, shaped like the trend."""
        fields = zip(self.selections, self.as_fields(state.auxiliary), strict=True)
        return np.stack([selection.mode_of(values).astype(np.int8) for selection, values in fields])

    def start(self, modes: Array | int) -> "FieldState":
        """A state with each trace wholly in a mode, counted round each property's intervals."""
        by_trace = np.broadcast_to(modes, len(self.neighbours))
        centres = np.column_stack([s.auxiliary_modes[by_trace % len(s.bounds)] for s in self.selections])
        auxiliary = np.tile(centres, len(self.vertical))
        return FieldState(auxiliary, auxiliary / self.gain)

    def simulate(self, rng: np.random.Generator, sweeps: int = 18) -> "FieldState":
        """A draw of the prior. The coupling is raised by steps, so that the start leaves no trace."""
        state = self.start(rng.integers(6, size=len(self.neighbours)))
        TraceSweep(self, coupling=0).run(state, rng, repeats=sweeps)
        for coupling in (0.3, 0.6, 1.0) if self.is_coupled else ():
            sweep = TraceSweep(self, coupling)
            for _ in range(sweeps // 3):
                sweep.run(state, rng)
        return state

    @property
    def is_coupled(self) -> bool:
        return bool(np.any(self.penalties * (self.neighbours >= 0).any(axis=0)))


@dataclass(frozen=True, eq=False)
class FieldState:
    """One state of the field's chain, on (trace, entry). It is changed in place."""

    auxiliary: Array
    offsets: Array
    """The latent values less their centre."""


class _Factors:
    """What the traces with one precision matrix share."""

    def __init__(self, field: MarkovField, precision: Array, block_cells: int) -> None:
        noise = 1 - field.by_entry([s.gamma for s in field.selections]) ** 2
        self.to_auxiliary = np.linalg.inv(precision) * field.gain
        covariance = field.gain[:, None] * self.to_auxiliary + np.diag(noise)
        sets = [selection.bounds for selection in field.selections]
        self.auxiliary = TruncatedGaussian(np.linalg.inv(covariance), sets, block_cells * len(sets))
        self.auxiliary_weight = field.gain / noise
        self.root = np.linalg.inv(np.linalg.cholesky(precision + np.diag(field.gain * self.auxiliary_weight)))


class TraceSweep:
    """Updates each trace given its neighbours, the black squares of a chessboard and then the white.

    The auxiliary values move with the trace's latent values integrated out, which is what lets them change
    mode. The latent values are then one Gaussian draw.

    Parameters
    ----------
    coupling
        The share of the field's lateral coupling to apply.
    kinds, information
        A label for each trace, and the precision matrix that observations add to the traces with a label.
    """

    def __init__(
        self,
        field: MarkovField,
        coupling: float = 1.0,
        kinds: Array | None = None,
        information: Callable[[int], Array | float] = lambda kind: 0.0,
        block_cells: int = 12,
    ) -> None:
        self._field, self._penalties = field, coupling * field.penalties
        self._levels = np.ascontiguousarray(field.levels.reshape(len(field.levels), -1), np.int64)
        diagonals = (field.neighbours >= 0) @ self._penalties.T
        colours = np.indices(field.trend.shape[2:])[1:].sum(axis=0).ravel() % 2 * self._penalties.any()
        keys = np.column_stack([colours, np.zeros(len(colours)) if kinds is None else kinds, diagonals.round(12)])
        distinct, group_of = np.unique(keys, axis=0, return_inverse=True)
        trend, everywhere = field.clipped_trend, np.arange(len(keys))
        self._prior_gradient = field.trend_gradient + np.tile(diagonals, len(field.vertical)) * trend
        _add_neighbours(self._prior_gradient, everywhere, -trend, field.neighbours, self._levels, self._penalties)
        shared: dict[Hashable, _Factors] = {}
        self._groups = []
        for group, (_, kind, *diagonal) in enumerate(distinct):
            if (key := (kind, *diagonal)) not in shared:
                precision = field.precision + np.diag(field.by_entry(diagonal)) + information(int(kind))
                shared[key] = _Factors(field, precision, block_cells)
            self._groups.append((np.flatnonzero(group_of == group), shared[key]))

    def run(
        self,
        state: FieldState,
        rng: np.random.Generator,
        data_gradient: Array | None = None,
        repeats: int = 1,
        samples: slice = slice(None),
        moves: Moves = "block",
    ) -> float:
        """One sweep, in which the auxiliary values of some ``samples`` move ``repeats`` times.

        ``data_gradient`` is that of the observations' log-likelihood at zero offsets, on (trace, entry).
        Returns the share of the blocks that were accepted.
        """
        field, accepted = self._field, 0.0
        entries = slice(*(end * len(field.selections) for end in samples.indices(len(field.vertical))[:2]))
        for traces, factors in self._groups:
            gradient = self._prior_gradient[traces] + (0 if data_gradient is None else data_gradient[traces])
            auxiliary = state.auxiliary[traces]
            _add_neighbours(gradient, traces, state.offsets, field.neighbours, self._levels, self._penalties)
            share = factors.auxiliary.sweep(auxiliary, gradient @ factors.to_auxiliary, rng, moves, repeats, entries)
            gradient += factors.auxiliary_weight * auxiliary
            state.auxiliary[traces] = auxiliary
            state.offsets[traces] = (gradient @ factors.root.T + rng.standard_normal(gradient.shape)) @ factors.root
            accepted += share * len(traces)
        return accepted / len(state.offsets)


@cached_jit(error_model="numpy")
def _add_neighbours(
    gradient: Array, traces: Array, offsets: Array, neighbours: Array, levels: Array, penalties: Array
) -> None:
    """Adds the neighbours' terms of the lateral penalty to the gradient of some traces.

    A neighbour beyond the end of its trace counts as being on its trend, so that factorisations stay shared.
    """
    count, length = len(levels), offsets.shape[1]
    for row, trace in enumerate(traces):
        for side, other in enumerate(neighbours[trace]):
            for own in range(count if other >= 0 else 0):
                shift = (levels[own, trace] - levels[own, other]) * count
                for entry in range(own + max(-shift, 0), length - max(shift, 0), count):
                    gradient[row, entry] += penalties[own, side] * offsets[other, entry + shift]
