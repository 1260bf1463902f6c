"""Gibbs and block Metropolis-Hastings for Gaussian vectors whose every entry must lie in a union of intervals."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers.truncated_normal import compiled, draw, inlined, interval_mass

Moves = Literal["gibbs", "block", "both"]


class TruncatedGaussian:
    """Samples truncated Gaussian vectors that share one precision matrix, whatever their means.

    Parameters
    ----------
    sets
        Intervals on (interval, 2). Entry ``i`` of a vector must lie in set ``i % len(sets)``.
    block_size
        How many neighbouring entries a block move proposes together.
    """

    def __init__(self, precision: Array, sets: Sequence[Array], block_size: int) -> None:
        self._precision = np.ascontiguousarray(precision)
        self._intervals, self._first = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
        size = min(block_size, len(precision))
        blocks = np.arange(len(precision) - size + 1)[:, None] + np.arange(size)
        self._roots = np.linalg.cholesky(np.linalg.inv(precision[blocks[:, :, None], blocks[:, None]]))

    def sweep(
        self,
        values: Array,
        means: Array,
        rng: np.random.Generator,
        moves: Moves,
        count: int = 1,
        entries: slice = slice(None),
    ) -> float:
        """Updates some ``entries`` of ``values``, on (vector, entry). Returns the share of blocks accepted."""
        slopes = (values - means) @ self._precision
        kinds, span = (moves != "block", moves != "gibbs"), entries.indices(len(self._precision))[:2]
        sets = self._intervals, self._first
        return _sweeps(values, slopes, self._precision, self._roots, *sets, kinds, span, count, rng)


@inlined
def _move(values: Array, slopes: Array, precision: Array, entry: int, value: float) -> None:
    """Sets one entry. ``slopes`` stays the precision times the offset from the mean, for the conditional means."""
    change = value - values[entry]
    values[entry] = value
    for other in range(len(slopes)):
        slopes[other] += change * precision[entry, other]


@compiled
def _sweeps(
    all_values: Array,
    all_slopes: Array,
    precision: Array,
    roots: Array,
    intervals: Array,
    first: Array,
    moves: tuple[bool, bool],
    span: tuple[int, int],
    count: int,
    rng: np.random.Generator,
) -> float:
    """Makes ``count`` sweeps of Gibbs and block moves over each vector. Returns the share of blocks accepted."""
    length, size, (gibbs, block) = len(precision), roots.shape[1], moves
    work, proposal, innovations = np.empty((len(intervals), 2)), np.empty(size), np.empty(size)
    stds, sets = 1 / np.sqrt(np.diag(precision)), np.arange(length) % (len(first) - 1)
    accepted = proposed = 0
    for vector in range(len(all_values)):
        values, slopes = all_values[vector], all_slopes[vector]
        for _ in range(count):
            for entry in range(span[0], span[1] if gibbs else 0):
                low, end = first[sets[entry]], first[sets[entry] + 1]
                mean = values[entry] - slopes[entry] * stds[entry] ** 2
                value, _, _ = draw(intervals, low, end, mean, stds[entry], rng.random(), work)
                _move(values, slopes, precision, entry, value)
            # The blocks' borders fall elsewhere in each sweep.
            for border in range(span[0] - int(rng.random() * size), span[1] if block else -size, size):
                start, log_ratio = min(max(border, 0), length - size), 0.0
                # Each entry is proposed given those before it, so only the masses of the sets fail to cancel.
                for j in range(size):
                    entry, std, old_score, shift = start + j, roots[start, j, j], 0.0, 0.0
                    low, end = first[sets[entry]], first[sets[entry] + 1]
                    for k in range(j, size):
                        old_score += roots[start, k, j] * slopes[start + k]
                    for k in range(j):
                        shift += roots[start, j, k] * innovations[k]
                    old_mean = values[entry] - std * old_score
                    old_mass, old_unit = interval_mass(intervals, low, end, old_mean, std, work)
                    proposal[j], mass, unit = draw(intervals, low, end, old_mean + shift, std, rng.random(), work)
                    innovations[j] = (proposal[j] - values[entry] - shift) / std
                    log_ratio += math.log(mass / old_mass) + unit - old_unit
                proposed += 1
                if math.log(rng.random()) < log_ratio:
                    accepted += 1
                    for j in range(size):
                        _move(values, slopes, precision, start + j, proposal[j])
    return accepted / proposed if proposed else 1.0
