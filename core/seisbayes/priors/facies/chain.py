"""A Markov chain of classes down a trace, with its own proportions in each zone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array

_FITTING_STEPS = 500
_OTHER_LITHOLOGY_ODDS = 0.1


@dataclass(frozen=True, eq=False)
class FaciesChain:
    """A Markov chain of classes down a trace.

    In every cell, each class has the probability that its zone gives it, unless forbidden pairs prevent that.

    Attributes
    ----------
    proportions
        On (zone, class).
    thickness_cells
        The mean thickness of a bed of each class. Proportions come first: where they leave no room for this,
        the beds of the commonest class, usually shale, are thinner or thicker.
    successions
        On (class above, class below): the relative odds of what lies under a bed. Zero forbids it.
    lithologies
        A label for each class. Those that share one are the same rock with other fluids.
    """

    proportions: Array
    thickness_cells: Array
    successions: Array
    lithologies: Array | None = None

    @cached_property
    def transitions(self) -> Array:
        """The transition probabilities down a trace, on (zone above, zone below, class above, class below)."""
        shares, same = self.proportions, np.eye(self.proportions.shape[1])
        changes = self.successions * (1 - same)
        beds = shares / np.maximum(self.thickness_cells, 1.02)
        # Beds of a class need others between them, and the commonest class gives way.
        commonest = shares.mean(axis=0).argmax()
        beds[:, commonest] = np.minimum(beds.max(axis=1), shares[:, commonest] / 1.02)
        beds = np.minimum(beds, beds.sum(axis=1, keepdims=True) - beds)
        within = _fit_margins(changes, beds, beds) + same * (shares - beds)[:, None]

        # Between zones, what one class loses goes first to those of its lithology: a sand runs on through a contact.
        above, below = np.broadcast_arrays(shares[:, None], shares)
        loss, gain = np.maximum(above - below, 0)[..., None], np.maximum(below - above, 0)[..., None, :]
        same_rock = same if self.lithologies is None else self.lithologies[:, None] == self.lithologies
        moved = (changes > 0) * np.minimum(loss, gain) * np.where(same_rock, 1, _OTHER_LITHOLOGY_ODDS)
        pairs = _fit_margins(np.minimum(within[:, None], within) + moved, above, below)
        transitions = np.where(pairs.any(axis=-1, keepdims=True), pairs, below[..., None, :])
        return transitions / transitions.sum(axis=-1, keepdims=True)

    def mean_thickness_cells(self, zone: int) -> Array:
        """Each class's mean bed thickness under the chain; infinite for a class that fills the zone."""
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


def _fit_margins(table: Array, rows: Array, columns: Array) -> Array:
    """Scales a table to these row and column sums, by iterative proportional fitting, which keeps its zeros."""
    for _ in range(_FITTING_STEPS):
        table = table * (columns / np.maximum(table.sum(axis=-2), 1e-200))[..., None, :]
        table = table * (rows / np.maximum(table.sum(axis=-1), 1e-200))[..., None]
    return table
