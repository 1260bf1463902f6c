"""The regular grid of a horizon's picks, found quickly where they are very many."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import find_nodes, fit_affine

_PATCH_PICKS, _SPREAD_PICKS = 20_000, 5_000
"""A judgement: the patch outnumbers the rest, so that the search begins in it, and both take a few hundredths of a
second."""
_PICKS_AT_A_TIME = 2**16


def horizon_nodes(points: Array) -> Array | None:
    """As `find_nodes`. The grid is sought in one patch and a thin spread of the points, and then tried on them all."""
    if len(points) <= 2 * _PATCH_PICKS:
        return find_nodes(points)
    middle = points[len(points) // 2]
    distances = np.hypot(points[:, 0] - middle[0], points[:, 1] - middle[1])
    chosen = distances <= np.partition(distances, _PATCH_PICKS)[_PATCH_PICKS]
    chosen[:: len(points) // _SPREAD_PICKS] = True
    if (found := find_nodes(points[chosen])) is None:
        return find_nodes(points)
    steps, origin = fit_affine(found, points[chosen])
    nodes = np.empty(points.shape, np.int64)
    for start in range(0, len(points), _PICKS_AT_A_TIME):
        part = slice(start, start + _PICKS_AT_A_TIME)
        position = (points[part] - origin) @ np.linalg.inv(steps)
        if np.abs(position - np.rint(position)).max() >= 0.2:  # The misfit that `find_nodes` allows.
            return find_nodes(points)
        nodes[part] = np.rint(position)
    nodes -= [nodes[:, 0].min(), nodes[:, 1].min()]
    return nodes
