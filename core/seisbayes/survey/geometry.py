"""Where a survey's traces lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from seisbayes.arrays import Array


@dataclass(frozen=True, eq=False)
class Geometry:
    """A full grid of bins, rotated or not. A 2D line is a grid with one inline.

    ``inlines`` and ``xlines`` ascend in even steps. ``x`` and ``y`` are in metres on (inline, xline),
    and are defined for bins without a trace too.
    """

    inlines: Array
    xlines: Array
    x: Array
    y: Array
    survey_steps_m: Array | None = None
    """The `steps_m` of the survey that this is a part of: one line alone cannot show the bin's size."""
    xy_unit_m: float = 1.0
    """Metres in one unit of the source file's coordinates, so that exports can go back in that unit."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inlines), len(self.xlines)

    @cached_property
    def steps_m(self) -> Array:
        """Rows: the (east, north) step to the next inline, and to the next crossline."""
        if self.survey_steps_m is not None:
            return self.survey_steps_m
        steps = np.zeros((2, 2))
        for axis in (0, 1):
            if self.shape[axis] > 1:
                east, north = np.diff(self.x, axis=axis), np.diff(self.y, axis=axis)
                direction = np.array([east.mean(), north.mean()])
                # On a crooked line the mean step is shorter than the steps are.
                steps[axis] = direction * np.hypot(east, north).mean() / max(np.hypot(*direction), 1e-12)
        if not steps.any():
            steps[1] = (1.0, 0.0)
        for axis in (0, 1):
            if not steps[axis].any():
                steps[axis] = -steps[1 - axis, 1], steps[1 - axis, 0]
        return steps

    @property
    def spacing_m(self) -> tuple[float, float]:
        """Distance between neighbouring inlines, and between neighbouring crosslines."""
        first, second = np.hypot(*self.steps_m.T)
        return float(first), float(second)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack([self.x.ravel(), self.y.ravel()]))

    def nearest(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        """The inline index and crossline index of the nearest bin, and the distance to it in metres."""
        distance_m, flat = self._tree.query(np.stack(np.broadcast_arrays(x, y), axis=-1))
        i, j = np.unravel_index(flat, self.shape)
        return np.asarray(i), np.asarray(j), np.asarray(distance_m)

    def crop(self, inline_part: slice, xline_part: slice) -> "Geometry":
        """The bins within two slices of indices."""
        part = inline_part, xline_part
        inlines, xlines = self.inlines[inline_part], self.xlines[xline_part]
        return Geometry(inlines, xlines, self.x[part], self.y[part], self.steps_m, self.xy_unit_m)

    def describe(self) -> str:
        return (
            f"inlines {self.inlines[0]}-{self.inlines[-1]}, crosslines {self.xlines[0]}-{self.xlines[-1]}, "
            f"x {self.x.min():.0f}-{self.x.max():.0f}, y {self.y.min():.0f}-{self.y.max():.0f}"
        )
