"""A Markov chain of classes down a trace, with its own proportions in each zone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array

_SCALINGS = 500
_BOUNDARY_PERSISTENCE = 0.5
"""A zone's boundary is a likely place for a bed to end, but beds also cross it."""


@dataclass(frozen=True, eq=False)
class FaciesChain:
    """In every cell, each class has just the probability that the cell's zone gives it.

    Attributes
    ----------
    proportions
        On (zone, class).
    thickness_cells
        The mean thickness of a bed of each class. Proportions come first: beds of the class that most often parts
        the others, usually shale, get whatever thickness is left for them.
    successions
        On (class above, class below): the relative odds of what lies under a bed. Zero forbids it.
    """

    proportions: Array
    thickness_cells: Array
    successions: Array

    @cached_property
    def transitions(self) -> Array:
        """From one cell to the next below, on (zone above, zone below, class above, class below)."""
        zones, count = self.proportions.shape
        changes = self.successions * (1 - np.eye(count))
        allowed = (changes > 0) | np.eye(count, dtype=bool)
        transitions = np.empty((zones, zones, count, count))
        for upper, lower in np.ndindex(zones, zones):
            above, below = self.proportions[upper], self.proportions[lower]
            if upper == lower:
                pairs = self._pairs_within(above, changes)
            else:
                pairs = allowed * np.outer(above, below) + _BOUNDARY_PERSISTENCE * np.diag(np.minimum(above, below))
            pairs = _with_sums(pairs, above, below)
            transitions[upper, lower] = np.where(pairs.any(axis=1, keepdims=True), pairs, below)
        return transitions / transitions.sum(axis=-1, keepdims=True)

    def _pairs_within(self, proportions: Array, changes: Array) -> Array:
        beds = proportions / np.maximum(self.thickness_cells, 1.02)
        beds = np.minimum(beds, beds.sum() - beds)  # beds of one class need others between them
        return _with_sums(changes, beds, beds) + np.diag(proportions - beds)

    def mean_thickness_cells(self, zone: int) -> Array:
        """As the chain has it; infinite for a class that fills the zone."""
        with np.errstate(divide="ignore"):
            return 1 / (1 - np.diag(self.transitions[zone, zone]))

    def draw(self, zones: Array, rng: np.random.Generator) -> Array:
        """Classes for cells whose ``zones`` are on (sample, draw)."""
        count = self.proportions.shape[1]
        limits = np.cumsum(self.transitions, axis=-1).reshape(-1, count)[:, :-1].T.copy()
        classes = np.empty(zones.shape, np.int8)
        first = np.cumsum(self.proportions, axis=1)[zones[0], :-1].T
        classes[0] = np.sum(rng.random(zones.shape[1]) >= first, axis=0)
        for sample in range(1, len(zones)):
            rows = (zones[sample - 1].astype(int) * len(self.proportions) + zones[sample]) * count + classes[sample - 1]
            classes[sample] = np.sum(rng.random(zones.shape[1]) >= limits.take(rows, axis=1), axis=0)
        return classes


def _with_sums(table: Array, rows: Array, columns: Array) -> Array:
    """Scales rows and columns in turn. That keeps the table's zeros, and changes its odds the least."""
    for _ in range(_SCALINGS):
        table = table * (columns / np.maximum(table.sum(axis=0), 1e-200))
        table = table * (rows / np.maximum(table.sum(axis=1), 1e-200))[:, None]
        if np.abs(table.sum(axis=0) - columns).max() < 1e-9:
            break
    return table
