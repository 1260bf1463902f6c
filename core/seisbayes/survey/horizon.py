"""A picked time surface."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, KDTree, QhullError

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.survey.geometry import Geometry

_EDGE_SHARE = 0.05
"""The weight that missing picks may have, so that rounded coordinates do not lose the outermost bins."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """The defined picks of a horizon, as flat arrays, placed by line numbers, coordinates or both."""

    name: str
    twt_ms: Array
    inline: Array | None = None
    xline: Array | None = None
    x: Array | None = None
    y: Array | None = None
    notes: tuple[Note, ...] = ()
    nodes: Array | None = None
    """Where the coordinates lie on a regular grid, each pick's two indices on it."""
    xy_unit_m: float = 1.0
    """Metres in one unit of the file's coordinates. ``x`` and ``y`` are in metres."""

    def on(self, geometry: Geometry) -> Array:
        """Two-way times on (inline, xline), NaN in holes and beyond the picks.

        Line numbers place the picks, unless they miss the survey or the coordinates put the picks
        elsewhere on it. A coarser grid of picks is interpolated, but a hole in it is not.
        """
        by_lines = np.full(geometry.shape, np.nan)
        if self.inline is not None and self.xline is not None:
            picks = np.column_stack([self.inline, self.xline])
            bins = np.stack(np.meshgrid(geometry.inlines, geometry.xlines, indexing="ij"), axis=-1)
            by_lines = _bilinear(picks, self.twt_ms, bins)
        if self.x is None or self.y is None or (np.isfinite(by_lines).any() and self._lines_agree(geometry)):
            return by_lines
        by_coordinates = self._by_coordinates(np.column_stack([self.x, self.y]), geometry)
        return by_coordinates if np.isfinite(by_coordinates).any() else by_lines

    def _lines_agree(self, geometry: Geometry) -> bool:
        assert self.inline is not None and self.xline is not None and self.x is not None and self.y is not None
        shared = np.isin(self.inline, geometry.inlines) & np.isin(self.xline, geometry.xlines)
        if not shared.any():
            return False
        at = (
            np.searchsorted(geometry.inlines, self.inline[shared]),
            np.searchsorted(geometry.xlines, self.xline[shared]),
        )
        apart_m = np.hypot(geometry.x[at] - self.x[shared], geometry.y[at] - self.y[shared])
        return bool(np.median(apart_m) < 0.75 * min(geometry.spacing_m))

    def _by_coordinates(self, points: Array, geometry: Geometry) -> Array:
        centre = points.mean(axis=0)
        points, bins = points - centre, np.stack([geometry.x, geometry.y], axis=-1) - centre
        if self.nodes is not None:
            middle = self.nodes.mean(axis=0)
            steps = np.linalg.lstsq(self.nodes - middle, points, rcond=None)[0]
            if abs(np.linalg.det(steps)) > 1e-9:
                return _bilinear(self.nodes, self.twt_ms, bins @ np.linalg.inv(steps) + middle, step=1)
        return _scattered(points, self.twt_ms, bins, min(geometry.spacing_m) / 2)


def _bracket(axis: Array, positions: Array, step: float | None) -> list[tuple[Array, Array]]:
    """The index and weight of the line on each side of a position. Across a gap, a line reaches one step."""
    if step is None:
        gaps = np.sort(np.diff(axis))
        step = float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1e-6
    above = np.searchsorted(axis, positions)
    low, high = np.maximum(above - 1, 0), np.minimum(above, len(axis) - 1)
    gap = axis[high] - axis[low]
    reach = np.where((gap > 0) & (gap < 1.5 * step), gap, step)
    weights = [np.clip(1 - np.abs(positions - axis[side]) / reach, 0, 1) for side in (low, high)]
    return [(low, weights[0]), (high, weights[1] * (high != low))]


def _bilinear(picks: Array, values: Array, positions: Array, step: float | None = None) -> Array:
    """Values at positions (..., 2) from picks (n, 2) on a grid that may have holes."""
    (rows, i), (columns, j) = (np.unique(numbers, return_inverse=True) for numbers in picks.T)
    keys, first = np.unique(i * len(columns) + j, return_index=True)
    total, weight = np.zeros((2, *positions.shape[:-1]))
    sides = _bracket(rows, positions[..., 0], step), _bracket(columns, positions[..., 1], step)
    for (row, row_weight), (column, column_weight) in product(*sides):
        key = row * len(columns) + column
        at = np.minimum(np.searchsorted(keys, key), len(keys) - 1)
        share = row_weight * column_weight * (keys[at] == key)
        total += share * values[first[at]]
        weight += share
    return total / np.where(weight >= 1 - _EDGE_SHARE, weight, np.nan)


def _scattered(points: Array, values: Array, bins: Array, near_m: float) -> Array:
    """Linear in triangles of picks, save those far longer than is usual; else a pick within ``near_m``."""
    distance_m, nearest = KDTree(points).query(bins)
    picked = np.where(distance_m <= near_m, values[nearest], np.nan)
    try:
        mesh = Delaunay(points)
    except QhullError:  # The picks lie along one line.
        return picked
    corners = points[mesh.simplices]
    longest_m = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).max(axis=1)
    triangle = mesh.find_simplex(bins)
    inside = (triangle >= 0) & (longest_m[triangle] <= 3 * np.median(longest_m))
    return np.where(inside, LinearNDInterpolator(mesh, values)(bins), picked)
