"""Weights many draws for many cells, by matrix products in tiles with a running log-sum-exp.

    effective draws = sum(w)^2 / sum(w^2)

over the draws' weights w, which is Kish's effective sample size. Draws are picked by systematic resampling (Kitagawa,
1996). The tiling is ours.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.linalg  # noqa: F401  Loads the BLAS that Numba calls, so that its threads can be limited.

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

_LOG_ZERO = -1e30
"""The logarithm of zero, for code that assumes finite numbers."""
_TILE_CELLS, _TILE_DRAWS = 96, 1024
"""A tile of weights is 0.4 MB, and stays in a core's own cache from the product to the sums."""
_NEGLIGIBLE = 24.0
_STRIDE = 32


class Weights(NamedTuple):
    """Holds what the weights amount to. Each array has the cell as its first axis."""

    shares: Array
    """Of the weight, in each group."""
    log_total: Array
    effective_draws: Array
    picks: Array
    """Draws taken in proportion to their weights, in rising order."""


def weigh(
    points: Array, offsets: Array, means: Array, counts: Array, starts: Array, phases: Array, picks: int
) -> Weights:
    """Sums the weights of all draws at each cell, and resamples ``picks`` draws by them.

    The weight of draw j of group g at cell c is ``exp(points[g, c] @ means[j] + offsets[g, c])``.

    Parameters
    ----------
    counts
        How many like draws each row of ``means`` stands for. Its weight already includes that.
    starts
        The first row of each group, and then the number of rows.
    phases
        A uniform number for each cell, which places its ``picks`` evenly spaced picks.
    """
    edges = [np.linspace(a, b, -((a - b) // _TILE_DRAWS), endpoint=False) for a, b in pairwise(starts)]
    groups = np.repeat(np.arange(len(edges)), [len(own) for own in edges])
    bounds = np.concatenate([*edges, starts[-1:]]).astype(np.int64)
    cells = points.shape[1]
    found = Weights(np.zeros((cells, len(edges))), np.empty(cells), np.empty(cells), np.empty((cells, picks), np.int32))
    scratch, inverse_counts = np.empty(min(cells, _TILE_CELLS) * len(means), np.float32), np.float32(1) / counts
    for start in range(0, cells, _TILE_CELLS):
        part = slice(start, start + _TILE_CELLS)
        block = np.ascontiguousarray(points[:, part]), np.ascontiguousarray(offsets[:, part])
        _weigh_block(*block, means, inverse_counts, bounds, groups, phases[part], scratch, *(a[part] for a in found))
    return found


@cached_jit(fastmath=True)
def _weigh_block(
    points: Array,
    offsets: Array,
    means: Array,
    inverse_counts: Array,
    bounds: Array,
    groups: Array,
    phases: Array,
    scratch: Array,
    shares: Array,
    log_total: Array,
    effective: Array,
    picks: Array,
) -> None:
    cells, tiles = points.shape[1], len(groups)
    peak, total, squares = np.full(cells, _LOG_ZERO), np.zeros(cells), np.zeros(cells)
    levels, sums = np.zeros((cells, tiles)), np.zeros((cells, tiles))
    for tile in range(tiles):
        first, last = bounds[tile], bounds[tile + 1]
        weights = scratch[first * cells : last * cells].reshape(cells, last - first)
        np.dot(points[groups[tile]], means[first:last].T, weights)
        for cell in range(cells):
            highest = _highest(weights[cell])
            level = highest + offsets[groups[tile], cell]
            if level < peak[cell] - _NEGLIGIBLE:
                continue
            if level > peak[cell]:
                fall = np.exp(peak[cell] - level)
                peak[cell], total[cell], squares[cell] = level, total[cell] * fall, squares[cell] * fall**2
            mass, square = _exponentiate(weights[cell], highest, inverse_counts[first:last])
            scale = np.exp(level - peak[cell])
            levels[cell, tile], sums[cell, tile] = level, mass
            total[cell] += scale * mass
            squares[cell] += scale**2 * square

    count = picks.shape[1]
    for cell in range(cells):
        log_total[cell], effective[cell] = peak[cell] + np.log(total[cell]), total[cell] ** 2 / squares[cell]
        taken, reached = 0, -phases[cell]
        for tile in range(tiles):
            if sums[cell, tile] == 0:
                continue
            scale = np.exp(levels[cell, tile] - log_total[cell])
            shares[cell, groups[tile]] += scale * sums[cell, tile]
            after = reached + count * scale * sums[cell, tile]
            until = min(int(np.ceil(after)), count)
            if until > taken:
                first, size = bounds[tile], bounds[tile + 1] - bounds[tile]
                row = scratch[first * cells + cell * size : first * cells + (cell + 1) * size]
                spacing = 1 / (count * scale)
                _pick(row, (taken - reached) * spacing, spacing, first, picks[cell, taken:until])
                taken = until
            reached = after
        if 0 < taken < count:  # rounding
            picks[cell, taken:] = picks[cell, taken - 1]


@cached_jit(fastmath=True)
def _highest(row: Array) -> float:
    # Floats order as their bits do once the negative ones are mirrored, and only a maximum of integers is vectorised.
    bits, best = row.view(np.int32), np.int32(-(2**31))
    for index in range(len(bits)):
        best = max(best, np.int32(bits[index] ^ ((bits[index] >> 31) & 0x7FFFFFFF)))
    return float(np.int32(best ^ ((best >> 31) & 0x7FFFFFFF)).view(np.float32))


@cached_jit(fastmath=True)
def _exponentiate(row: Array, highest: float, inverse_counts: Array) -> tuple[float, float]:
    """Replaces ``row`` by ``exp(row - highest)``, and returns the sums of the weights and of their squares.

    It takes the 64th power of a short series: the library's exp is not vectorised, and is 20 times slower.
    """
    single = np.float32
    mass, square = single(0), single(0)
    for index in range(len(row)):
        x = max(row[index] - single(highest), single(-32)) * single(1 / 64)
        y = single(1 / 6) + x * (single(1 / 24) + x * single(1 / 120))
        y = single(1) + x * (single(1) + x * (single(1 / 2) + x * y))
        for _ in range(6):
            y *= y
        row[index] = y
        mass += y
        square += y * y * inverse_counts[index]
    return float(mass), float(square)


@cached_jit(fastmath=True)
def _pick(row: Array, wanted: float, spacing: float, first: int, picks: Array) -> None:
    """Writes the places where the running sum passes ``wanted``, and then every ``spacing`` more."""
    taken, before = 0, 0.0
    for start in range(0, len(row), _STRIDE):
        part, mass = row[start : start + _STRIDE], np.float32(0)
        for index in range(len(part)):
            mass += part[index]
        while wanted < before + mass:
            # Counting has no branch to mispredict, and is faster than stopping at the place.
            passed, left = 0, np.float32(wanted - before)
            for index in range(len(part) - 1):
                left -= part[index]
                passed += left >= 0
            picks[taken] = first + start + passed
            taken, wanted = taken + 1, wanted + spacing
            if taken == len(picks):
                return
        before += float(mass)
    picks[taken:] = first + np.argmax(row)  # rounding
