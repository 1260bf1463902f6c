"""The most probable value of each cell (MMAP) and its highest-density set, from one estimate of its density."""

import numpy as np
from numpy.typing import ArrayLike

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit
from seisbayes.compute.threads import in_parallel
from seisbayes.posterior.statistics.density import PEAK, TIE, end_heights, height_at, inner_kernel, smooth

SET_LEVEL = 0.8
"""As P10 to P90."""
MOST_PIECES = 4

_CANDIDATES = 24
_BLOCK_CELLS = 2048


def marginal_maximum(draws: ArrayLike) -> Array:
    """The value of highest density in each cell, from draws along the first axis. NaN where any draw is.

    Examples
    --------
    >>> float(marginal_maximum([0.2, 0.3, 1.0, 1.0, 1.0]))
    1.0
    """
    cells, shape = _as_cells(draws)
    modes = np.empty(cells.shape[1])

    def work(start: int) -> None:
        block = slice(start, start + _BLOCK_CELLS)
        _find_modes(_ordered(cells[:, block]), modes[block], *_scratch(len(cells)))

    starts = range(0, len(modes), _BLOCK_CELLS)
    if len(starts) > 1:
        in_parallel(starts, work, 1, lambda _: None)
    else:
        work(0)
    return modes.reshape(shape)


def highest_density_set(draws: ArrayLike, level: float = SET_LEVEL) -> Array:
    """The shortest set of values that a new draw falls in with probability ``level``, in each cell.

    Parameters
    ----------
    draws
        Along the first axis: of one cell, a trace, or any part of a volume.

    Returns
    -------
    numpy.ndarray
        On (..., piece, end): the low and high ends of up to four rising pieces, with NaN for the rest. A point mass is
        in or out as a whole, so a set that has one may hold more than ``level``; alone, it is a piece of no width.

    Examples
    --------
    >>> highest_density_set([0.2] + [1.0] * 19)[0].tolist()
    [1.0, 1.0]
    """
    if not 0 < level < 1:
        raise ValueError(f"a level of {level} is no probability; give one between 0 and 1, such as 0.8")
    cells, shape = _as_cells(draws)
    sets, count = np.full((cells.shape[1], MOST_PIECES, 2), np.nan), len(cells)
    left_out = int((1 - level) * (count + 1) + 1e-9)
    _find_sets(_ordered(cells), left_out, sets, np.empty(count), np.empty(8 * count), *_scratch(count))
    return sets.reshape(*shape, MOST_PIECES, 2)


def in_set(values: ArrayLike, pieces: Array) -> Array:
    """Whether each value lies in its cell's `highest_density_set`."""
    values = np.asarray(values)[..., None]
    slack = TIE * np.abs(values)
    return np.asarray(((values >= pieces[..., 0] - slack) & (values <= pieces[..., 1] + slack)).any(axis=-1))


def _as_cells(draws: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    draws = np.asarray(draws)
    if not draws.ndim or not len(draws):
        raise ValueError("there are no draws; give them along the first axis")
    return draws.reshape(len(draws), -1), draws.shape[1:]


def _ordered(cells: Array) -> Array:
    ordered = np.array(cells.T, np.float32 if cells.dtype == np.float32 else float, order="C")
    ordered.sort(axis=1)
    return ordered.astype(float, copy=False)


def _scratch(draws: int) -> tuple[Array, Array, Array]:
    """Room for `smooth`: the scaled draws, the kernels and the groups' edges."""
    return np.empty(draws), np.empty((2, 3 * draws), np.float32), np.empty(draws + 1, np.int64)


@cached_jit(error_model="numpy")
def _find_modes(ordered: Array, modes: Array, unit: Array, kernels: Array, edges: Array) -> None:
    """Writes each cell's mode: the densest of some of its draws, refined by a halving search."""
    cells, draws = ordered.shape
    for cell in range(cells):
        low, high = ordered[cell, 0], ordered[cell, -1]
        if not 0 < high - low < np.inf:
            modes[cell] = low if high == low else np.nan
            continue
        start, stop, count = smooth(ordered[cell], unit, kernels, edges)
        best, tallest, step = 0.0, 0.0, 0.0
        stride = max((stop - start) // _CANDIDATES, 1)
        for index in range(stride // 2, stop - start, stride):
            height = height_at(unit[start + index], kernels, count)
            if height > tallest:
                best, tallest, step = unit[start + index], height, 0.15 / kernels[1, index]
        for _ in range(5):
            for place in (max(best - step, 0.0), min(best + step, 1.0)):
                height = height_at(place, kernels, count)
                if height > tallest:
                    best, tallest = place, height
            step /= 2
        first, last = end_heights(start, stop, draws, kernels, count)
        if max(first, last) >= tallest:
            modes[cell] = low if first > last else high
        else:
            modes[cell] = low + best * (high - low)


@cached_jit(error_model="numpy")
def _find_sets(
    ordered: Array, left_out: int, sets: Array, heights: Array, ends: Array, unit: Array, kernels: Array, edges: Array
) -> None:
    """Writes each cell's set: where the density is at least that of the ``left_out``-th least dense draw."""
    cells, draws = ordered.shape
    for cell in range(cells):
        low, high = ordered[cell, 0], ordered[cell, -1]
        if not 0 < high - low < np.inf:
            sets[cell, 0, 0] = sets[cell, 0, 1] = low if high == low else np.nan
            continue
        start, stop, count = smooth(ordered[cell], unit, kernels, edges)
        first, last = end_heights(start, stop, draws, kernels, count)
        for index in range(draws):
            if index < start or index >= stop:
                heights[index] = first if index < start else last
            elif index == 0 or index == draws - 1:
                heights[index] = 0.0
            else:  # judged without its own kernel, as a new draw would be; otherwise the set would hold too little
                heights[index] = height_at(unit[index], kernels, count) - PEAK * kernels[1, index - start]
        floor = 0.0
        for index in range(draws):
            if heights[index] > floor:
                lower = 0
                for other in range(draws):
                    lower += heights[other] < heights[index]
                floor = heights[index] if lower < left_out else floor
        found = _pieces(unit, kernels, count, floor, first >= floor, last >= floor, ends)
        for index in range(found):
            sets[cell, index // 2, index % 2] = high if ends[index] == 1 else low + ends[index] * (high - low)


@inner_kernel
def _pieces(unit: Array, kernels: Array, count: int, floor: float, has_low: bool, has_high: bool, ends: Array) -> int:
    """Writes the ends of the stretches where the density reaches ``floor``, and returns their count."""
    before, inside, found = 0.0, height_at(0.0, kernels, count) >= floor, 0
    if inside or has_low:
        found = 1 if inside else 2
        ends[0] = ends[1] = 0.0
    for step in range(1, 2 * len(unit) - 1):
        place = (unit[step // 2] + unit[(step + 1) // 2]) / 2
        if place > before and (height_at(place, kernels, count) >= floor) != inside:
            after = place
            for _ in range(14):
                middle = (before + after) / 2
                if (height_at(middle, kernels, count) >= floor) == inside:
                    before = middle
                else:
                    after = middle
            ends[found], found, inside = (before + after) / 2, found + 1, not inside
        before = place
    if inside or has_high:
        ends[found] = ends[found + 1] = 1.0
        found += 1 if inside else 2
    while found > 2 * MOST_PIECES:
        narrowest = 1
        for gap in range(3, found - 1, 2):
            if ends[gap + 1] - ends[gap] < ends[narrowest + 1] - ends[narrowest]:
                narrowest = gap
        found -= 2
        for index in range(narrowest, found):
            ends[index] = ends[index + 2]
    return found
