"""Finds the picks of a horizon that no geology explains: spikes, and nulls that the file does not declare."""

import numpy as np
from scipy.spatial import KDTree

from seisbayes.arrays import Array
from seisbayes.survey import Horizon

_NEIGHBOURS, _ADJACENT, _MOST_TOGETHER = 24, 8, 4
"""A pick is set against the 5 x 5 round it, of which up to four may be wild together. A judgement: a fault block one
bin wide has five picks there."""
_LEAST_JUMP_MS, _LEAST_RELIEFS = 60.0, 3.0
"""A wild pick lies beyond its neighbours' range by this much, and by this many times that range. Judgements: two
periods, so more than a skipped cycle; and a flank or a crest carries on by less than the relief beside it."""
_LEAST_LONE_JUMP_MS = 250.0
"""The jump for what could be a sliver of a fault block or a pinch-out: picks at an edge, or side by side. It is also
the least gap between a null and all true picks. A judgement: few faults within a field throw more."""
_OFF_CENTRE = 0.25
"""A pick is at an edge if its neighbours' centre is off by this share of their distance, which is 0.6 at a straight
edge."""


def wild_picks(horizon: Horizon) -> tuple[Array, Array]:
    """Which picks are wild, and which of those are nulls.

    A fault, a steep flank or a pinch-out is never wild, as its picks have others like them.
    """
    places, twt_ms = _places(horizon), horizon.twt_ms
    wild, nulls = _spikes(places, twt_ms), np.zeros(len(twt_ms), bool)
    while (null := _null(twt_ms[~wild])) is not None:
        nulls |= twt_ms == null
        wild |= nulls
        wild[~wild] = _spikes(places[~wild], twt_ms[~wild])
    return wild, nulls


def _places(horizon: Horizon) -> Array:
    """On (pick, 2); in steps of the picks' grid, if they have one."""
    if horizon.inline is not None and horizon.xline is not None:
        steps = [np.diff(np.unique(lines)) for lines in (horizon.inline, horizon.xline)]
        return np.column_stack([horizon.inline, horizon.xline]) / [np.median(own) if len(own) else 1 for own in steps]
    assert horizon.x is not None and horizon.y is not None
    return np.column_stack([horizon.x, horizon.y]) if horizon.nodes is None else horizon.nodes.astype(float)


def _spikes(places: Array, twt_ms: Array) -> Array:
    wild = np.zeros(len(twt_ms), bool)
    if len(twt_ms) <= _NEIGHBOURS:
        return wild
    # Only picks near a jump along a line are looked at, which spares a large horizon nearly all the work.
    order = np.lexsort(places.T[::-1])
    jumps = np.flatnonzero(np.abs(np.diff(twt_ms[order])) > _LEAST_JUMP_MS)
    if not len(jumps):
        return wild
    tried = order[np.unique(np.clip(jumps[:, None] + np.arange(-1, 3), 0, len(order) - 1))]
    near = KDTree(places, balanced_tree=False, compact_nodes=False).query(places[tried], _NEIGHBOURS + 1)[1][:, 1:]
    low, high = np.sort(twt_ms[near], axis=1)[:, [_MOST_TOGETHER - 1, -_MOST_TOGETHER]].T
    jump_ms = np.maximum(twt_ms[tried] - high, low - twt_ms[tried])
    stands_out = jump_ms > np.maximum(_LEAST_JUMP_MS, _LEAST_RELIEFS * (high - low))
    tried, near, jump_ms = tried[stands_out], near[stands_out], jump_ms[stands_out]

    offsets, adjacent = places[near] - places[tried, None], near[:, :_ADJACENT]
    alike = np.abs(twt_ms[adjacent] - twt_ms[tried, None]) < jump_ms[:, None] / 2
    at_edge = np.linalg.norm(offsets.mean(axis=1), axis=1) > _OFF_CENTRE * np.linalg.norm(offsets, axis=2).mean(axis=1)
    may_be_sliver = at_edge | alike.any(axis=1)
    wild[tried] = ~may_be_sliver | (jump_ms > _LEAST_LONE_JUMP_MS)
    # The tip of a fault block stands out too, but it is joined to picks that do not.
    while (joined := wild[tried] & (alike & ~wild[adjacent]).any(axis=1)).any():
        wild[tried[joined]] = False
    return wild


def _null(twt_ms: Array) -> float | None:
    """The least or the greatest time, if it is repeated exactly and lies further from the others than they span."""
    values, counts = np.unique(twt_ms, return_counts=True)
    if len(values) < 2:
        return None
    for end, rest in ((-1, values[:-1]), (0, values[1:])):
        nearest = rest[end]
        is_far = abs(values[end] - nearest) > max(_LEAST_LONE_JUMP_MS, np.ptp(rest))
        # Two flat levels may be a model of a fault.
        is_odd = len(rest) > 1 or (counts[end] < counts.sum() / 2 and values[1] > 2 * values[0])
        if counts[end] > 1 and is_far and is_odd:
            return float(values[end])
    return None
