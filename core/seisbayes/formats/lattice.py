"""Finding the regular grid that map points lie on."""

import numpy as np
from scipy.spatial import KDTree

from seisbayes.arrays import Array


def fit_affine(nodes: Array, points: Array) -> tuple[Array, Array]:
    """The steps (2, 2) and origin for which ``nodes @ steps + origin`` is nearest to the points."""
    node_mean, point_mean = nodes.mean(axis=0), points.mean(axis=0)
    steps = np.linalg.lstsq(nodes - node_mean, points - point_mean, rcond=None)[0]
    return steps, point_mean - node_mean @ steps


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
