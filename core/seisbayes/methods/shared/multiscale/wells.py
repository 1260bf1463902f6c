"""Kriges the wells into a field whose covariance is a sum over groups of lateral modes.

    C(row, trace; row', trace') = sum over groups of  covariance[row, row'] x overlap[trace, trace']

A group's overlap is the sum of its modes' products at two traces. A draw is conditioned by kriging its misfit to the
wells (Journel and Huijbregts, Mining Geostatistics).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array


@dataclass(frozen=True, eq=False)
class LoggedCells:
    """Holds hard data by their lines in the whole survey. The arrays are flat, with one entry for each value."""

    rows: Array
    """Flat index over (property, sample)."""
    inlines: Array
    xlines: Array
    std: Array

    def chosen(self, kept: Array) -> "LoggedCells":
        """Returns some of the values."""
        return replace(self, **{name: getattr(self, name)[kept] for name in ("rows", "inlines", "xlines", "std")})

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        traces, columns = np.unique(np.column_stack([self.inlines, self.xlines]), axis=0, return_inverse=True)
        return traces, columns.ravel()

    @property
    def traces(self) -> tuple[Array, Array]:
        """The inlines and crosslines of the traces that hold any value."""
        return self._places[0][:, 0], self._places[0][:, 1]

    @property
    def columns(self) -> Array:
        """Each value's place among the `traces`."""
        return self._places[1]

    def covariance(self, covariances: Array, overlaps: Array) -> Array:
        """Computes the covariance between the values, from those on (group, row, row) and (group, trace, trace)."""
        total = np.zeros((len(self.rows),) * 2)
        for own, overlap in zip(covariances, overlaps, strict=True):
            total += own[np.ix_(self.rows, self.rows)] * overlap[np.ix_(self.columns, self.columns)]
        return total

    def by_trace(self, weights: Array, row_count: int) -> Array:
        """Lays out a weight for each value on (row, trace)."""
        laid_out = np.zeros((row_count, len(self.traces[0])), weights.dtype)
        np.add.at(laid_out, (self.rows, self.columns), weights)
        return laid_out
