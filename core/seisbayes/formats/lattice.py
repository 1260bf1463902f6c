"""Finding the regular grid that map points lie on."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from seisbayes.arrays import Array

_MOST_FITTED, _MOST_TRIED, _TRIALS = 200_000, 1000, 200
_SOUND_SHARE = 0.7
"""A judgement: a grid is sought that this share of the nodes fits. At a half, one of two lines would be enough."""
_STEP_ERROR = 0.1
"""Steps measured on a small patch may be off by this share: coordinates in whole metres, on bins of 10 m."""


def even_axis(numbers: Array) -> tuple[int, int, int]:
    """The first, step and count of the even axis that holds all the numbers."""
    distinct = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(distinct))) or 1
    return int(distinct[0]), step, int(distinct[-1] - distinct[0]) // step + 1


def neighbour_distances(points: Array) -> Array:
    """How far some of the distinct points are from their nearest neighbours; empty if all are one."""
    distinct = np.unique(points[:, 0] + 1j * points[:, 1])
    if len(distinct) < 2:
        return np.empty(0)
    places = np.column_stack([distinct.real, distinct.imag])
    return np.asarray(KDTree(places).query(places[:: len(places) // _MOST_TRIED + 1], k=2)[0][:, 1])


def fit_affine(nodes: Array, points: Array) -> tuple[Array, Array]:
    """The steps (2, 2) and origin for which ``nodes @ steps + origin`` is nearest to the points."""
    node_mean, point_mean = nodes.mean(axis=0), points.mean(axis=0)
    steps = np.linalg.lstsq(nodes - node_mean, points - point_mean, rcond=None)[0]
    return steps, point_mean - node_mean @ steps


@dataclass(frozen=True, eq=False)
class GridFit:
    """A grid whose nodes lie at ``nodes @ steps + origin``."""

    steps: Array
    origin: Array
    side: float
    """The shorter side of a cell."""
    scatter: float
    """The median distance from their nodes of the points that it was fitted to."""

    @property
    def tolerance(self) -> float:
        """A point further than this from its node belongs elsewhere."""
        return max(self.side / 2, 4 * self.scatter)

    def misfit(self, nodes: Array, points: Array) -> Array:
        """How far each point is from its node."""
        misfit = np.empty(len(nodes))
        for at in range(0, len(nodes), _MOST_FITTED):
            part = slice(at, at + _MOST_FITTED)
            misfit[part] = np.hypot(*(nodes[part] @ self.steps + self.origin - points[part]).T)
        return misfit


def _least_squares(nodes: Array, points: Array) -> GridFit:
    steps, origin = fit_affine(nodes, points)
    sides = np.hypot(*steps.T) * [even_axis(column)[1] for column in nodes.T]
    scatter = np.median(np.hypot(*(nodes @ steps + origin - points).T))
    return GridFit(steps, origin, float(sides.min()), float(scatter))


def _consensus(nodes: Array, points: Array) -> Array:
    """The indices of points that fit the best of many grids, each through three of them."""
    random = np.random.default_rng(0)
    tried = random.permutation(np.unique(nodes[:, 0] + 1j * nodes[:, 1], return_index=True)[1])[:_MOST_TRIED]
    design = np.column_stack([nodes[tried] - np.median(nodes[tried], axis=0).round(), np.ones(len(tried))])
    triples = random.integers(len(tried), size=(_TRIALS, 3))
    first, second = (design[triples[:, k]] - design[triples[:, 0]] for k in (1, 2))
    triples = triples[first[:, 0] * second[:, 1] != first[:, 1] * second[:, 0]]
    if not len(triples):
        return tried
    misfits = np.linalg.norm(design @ np.linalg.pinv(design[triples]) @ points[tried][triples] - points[tried], axis=-1)
    limits = np.quantile(misfits, _SOUND_SHARE, axis=1, method="higher")
    return np.asarray(tried[misfits[limits.argmin()] <= 2 * limits.min() + 1e-6])


def fit_grid(nodes: Array, points: Array) -> GridFit:
    """The grid that most points (n, 2) fit, which a few wrong nodes or points do not tilt. NaN is passed over."""
    known = np.flatnonzero(np.isfinite(points[:, 0]))
    known = known[:: len(known) // _MOST_FITTED + 1]
    nodes, points = nodes[known].astype(float), points[known]
    grid = _least_squares(nodes, points)
    if grid.misfit(nodes, points).max() < grid.side / 10:
        return grid
    core = _consensus(nodes, points)
    grid = _least_squares(nodes[core], points[core])
    misfit = grid.misfit(nodes, points)
    good = misfit <= grid.tolerance + 1e-6
    # A patch far from the core is missed by the core's rough steps, but only by a small part of its distance.
    distance = KDTree(nodes[core] @ grid.steps).query(nodes[~good] @ grid.steps)[0]
    good[~good] = misfit[~good] < _STEP_ERROR * distance
    for _ in range(3):
        grid = _least_squares(nodes[good], points[good])
        good = grid.misfit(nodes, points) <= max(4 * grid.scatter, grid.side / 10) + 1e-6
    return grid


def _area(steps: Array) -> float:
    return float(abs(np.linalg.det(steps)))


def _first_steps(offsets: Array) -> Array | None:
    """The steps to the nearest neighbour and to the nearest across, from offsets sorted by length."""
    lengths = np.hypot(*offsets.T)
    cosine = np.abs(offsets @ offsets[0]) / (lengths * lengths[0])
    across = np.flatnonzero(cosine < 0.3)
    if not len(across):
        return None
    # On long, thin cells several neighbours are nearly as near as the one straight across.
    near = across[lengths[across] < 1.2 * lengths[across[0]]]
    return offsets[[0, near[np.argmin(cosine[near])]]]


def _grow(points: Array, origin: Array, steps: Array) -> Array | None:
    """Nodes for all points, refining the steps outwards, as rounding makes the first ones rough."""
    for reach in 2.0 ** np.arange(1, 22):
        if _area(steps) < 1e-9:
            return None
        position = (points - origin) @ np.linalg.inv(steps)
        nodes = np.rint(position)
        near = np.abs(nodes).max(axis=1) <= reach
        if near.sum() < 3 or np.quantile(np.abs(position - nodes)[near], 0.9) > 0.3:
            return None
        steps, origin = fit_affine(nodes[near], points[near])
        if near.all() and _area(steps) >= 1e-9:
            misfit = np.abs((points - origin) @ np.linalg.inv(steps) - nodes)
            return nodes.astype(np.int64) if misfit.max() < 0.2 else None
    return None


def find_nodes(points: Array) -> Array | None:
    """Grid indices (n, 2) from 0 for points (n, 2) in any order, or None if they lie on no grid."""
    distinct, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    places = np.column_stack([distinct.real, distinct.imag])
    if len(places) < 4:
        return None
    tree = KDTree(places)
    for seed in places[(np.array([4, 3, 5, 2, 6, 1, 7]) * len(places)) // 8]:
        neighbours = np.atleast_1d(tree.query(seed, k=min(len(places), 300))[1])[1:]
        offsets = places[neighbours] - seed
        steps = _first_steps(offsets) if np.hypot(*offsets[0]) > 1e-6 else None
        nodes = None if steps is None else _grow(places, seed, steps)
        if nodes is not None:
            return (nodes - nodes.min(axis=0))[which]
    return None
