"""Where a survey's traces lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from seisbayes.arrays import Array

_MANY_BINS = 250_000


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
                # Some lines show the step as well as all do, and a large survey is spared copies of its grid.
                some = [slice(None), slice(None)]
                some[1 - axis] = slice(None, None, self.x.size // _MANY_BINS + 1)
                east, north = (np.diff(values[tuple(some)], axis=axis) for values in (self.x, self.y))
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

    @cached_property
    def _rectangular_steps_m(self) -> Array | None:
        """The steps of a large grid that is even and rectangular, to a hundredth of a bin; None for any other."""
        if self.x.size < _MANY_BINS or min(self.shape) < 2:
            return None
        i, j = np.ix_(*(np.linspace(0, count - 1, 50).astype(int) for count in self.shape))
        offsets = np.stack([self.x[i, j] - self.x[0, 0], self.y[i, j] - self.y[0, 0]], axis=-1)
        steps = np.array([offsets[-1, 0] / i.max(), offsets[0, -1] / j.max()])
        sides = np.hypot(*steps.T)
        is_even = np.abs(i[..., None] * steps[0] + j[..., None] * steps[1] - offsets).max() < sides.min() / 100
        return steps if is_even and abs(steps[0] @ steps[1]) < sides.min() ** 2 / 100 else None

    def nearest(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        """The inline index and crossline index of the nearest bin, and the distance to it in metres."""
        points = np.stack(np.broadcast_arrays(x, y), axis=-1)
        if (steps := self._rectangular_steps_m) is None:
            distance_m, flat = self._tree.query(points)
            i, j = np.unravel_index(flat, self.shape)
        else:  # A tree of millions of bins takes seconds and hundreds of megabytes.
            offsets = np.asarray_chkfinite(points) - (self.x[0, 0], self.y[0, 0])
            i = np.clip(np.rint(offsets @ np.linalg.inv(steps)[:, 0]), 0, self.shape[0] - 1).astype(int)
            along = (offsets - i[..., None] * steps[0]) @ steps[1] / (steps[1] @ steps[1])
            j = np.clip(np.rint(along), 0, self.shape[1] - 1).astype(int)
            distance_m = np.hypot(points[..., 0] - self.x[i, j], points[..., 1] - self.y[i, j])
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
