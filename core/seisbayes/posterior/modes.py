"""The most probable value of each cell (MMAP) and its highest-density set, from draws.

Both come from one estimate of the density. Groups of draws with a clear valley between them are smoothed each by
its own bandwidth, so a sharp mode stays sharp beside a broad one. Kernels are mirrored at the outermost draws, so
nothing leaks past a bound. Equal draws at either end are a pile, as where saturation is exactly 1.
"""

import numba
import numpy as np
from numpy.typing import ArrayLike

from seisbayes.arrays import Array
from seisbayes.progress import Progress, silent
from seisbayes.threads import in_parallel

SET_LEVEL = 0.8
"""As P10 to P90."""
MOST_PIECES = 4

_PILE_WIDTH = 0.1
"""A pile has no density. It competes as if spread over this share of the draws' range, or a single draw would win."""
_TIE = 1e-6
_SMALLEST_GROUP = 8
_CANDIDATES = 24
_BLOCK_CELLS = 2048


def marginal_maximum(draws: ArrayLike, progress: Progress = silent) -> Array:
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
        modes[block] = _modes(_ordered(cells[:, block]))

    starts = range(0, len(modes), _BLOCK_CELLS)
    if len(starts) > 1:
        in_parallel(starts, work, 1, lambda share: progress("Finding modes", share, ""))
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
        On (..., piece, end): the low and high ends of up to four rising pieces, with NaN for the rest. A pile is in
        or out as a whole, so a set that has one may hold more than ``level``; alone, it is a piece of no width.

    Examples
    --------
    >>> highest_density_set([0.2] + [1.0] * 19)[0].tolist()
    [1.0, 1.0]
    """
    if not 0 < level < 1:
        raise ValueError(f"a level of {level} is no probability; give one between 0 and 1, such as 0.8")
    cells, shape = _as_cells(draws)
    return _sets(_ordered(cells), float(level)).reshape(*shape, MOST_PIECES, 2)


def in_set(values: ArrayLike, pieces: Array) -> Array:
    """Whether each value lies in its cell's `highest_density_set`."""
    values = np.asarray(values)[..., None]
    slack = _TIE * np.abs(values)
    return np.asarray(((values >= pieces[..., 0] - slack) & (values <= pieces[..., 1] + slack)).any(axis=-1))


def valleys(values: Array) -> Array:
    """The rising values that part a sample into clearly separate groups."""
    ordered = np.sort(values).astype(float)
    starts = np.array(_group_edges(ordered)[1:-1], int)
    return (ordered[starts - 1] + ordered[starts]) / 2


def _as_cells(draws: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    draws = np.asarray(draws)
    if not draws.ndim or not len(draws):
        raise ValueError("there are no draws; give them along the first axis")
    return draws.reshape(len(draws), -1), draws.shape[1:]


def _ordered(cells: Array) -> Array:
    ordered = np.array(cells.T, np.float32 if cells.dtype == np.float32 else float, order="C")
    ordered.sort(axis=1)
    return ordered.astype(float, copy=False)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _best_split(ordered: Array) -> tuple[int, bool]:
    """Where the split of least variance begins its upper group, and whether the draws round that place are sparse."""
    count, mean = len(ordered), ordered.mean()
    best, most, below, distance = 0, 0.0, 0.0, 0.0
    for index in range(1, count):
        below += ordered[index - 1] - mean
        pairs = index * (count - index)
        if below * below > most * pairs:
            best, most, distance = index, below * below / pairs, -below * count / pairs
    if best == 0 or count < 2 * _SMALLEST_GROUP:
        return best, False
    middle = (ordered[best - 1] + ordered[best]) / 2
    near = np.searchsorted(ordered, middle + 0.2 * distance) - np.searchsorted(ordered, middle - 0.2 * distance)
    # This ratio is 0.4 for a uniform density and 0.5 for a Gaussian.
    return best, bool(near < 0.15 * min(best, count - best))


@numba.njit(cache=True, nogil=True)
def _valley(ordered: Array) -> int:
    """The first draw above a valley, or 0."""
    split, is_sparse = _best_split(ordered)
    if is_sparse or not split:
        return split
    # The best split of three modes may cut the middle one.
    for start, stop in ((0, split), (split, len(ordered))):
        inner, is_sparse = _best_split(ordered[start:stop])
        if is_sparse and min(inner, stop - start - inner) >= _SMALLEST_GROUP:
            return start + inner
    return 0


@numba.njit(cache=True, nogil=True)
def _group_edges(ordered: Array) -> list[int]:
    edges, group = [0, len(ordered)], 0
    while group < len(edges) - 1:
        start, stop = edges[group], edges[group + 1]
        split = _valley(ordered[start:stop])
        if split:
            edges.insert(group + 1, start + split)
        else:
            group += 1
    return edges


@numba.njit(cache=True, nogil=True, fastmath=True)
def _reach(ordered: Array) -> float:
    """The kernel's half-width, three bandwidths. A peak's place wants more smoothing than Silverman's fifth root."""
    count, spread = len(ordered), ordered.std()
    quartiles = (ordered[3 * count // 4] - ordered[count // 4]) / 1.34
    return float(2.7 * (min(spread, quartiles) if quartiles > 0 else spread) * count ** (-1 / 7))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _smooth(unit: Array, kernels: Array) -> tuple[int, int, int]:
    """Fills in each kernel's centre and inverse reach, for rising draws from 0 to 1.

    Returns where the draws between the piles start and stop, and the count of kernels. Mirror images come last.
    """
    start, stop = np.searchsorted(unit, _TIE, "right"), np.searchsorted(unit, 1 - _TIE)
    start, stop = start if start > 1 else 0, stop if stop < len(unit) - 1 else len(unit)
    free = unit[start:stop]
    count = len(free)
    if count:
        edges = _group_edges(free)
        for group in range(len(edges) - 1):
            own = free[edges[group] : edges[group + 1]]
            # A few draws that happen to lie close together are no sharp mode.
            reach = max(_reach(own), _PILE_WIDTH if len(own) < _SMALLEST_GROUP else 1e-4)
            kernels[1, edges[group] : edges[group + 1]] = 1 / reach
    for index in range(len(free)):
        kernels[0, index] = free[index]
        for end in (0.0, 1.0):
            if abs(free[index] - end) * kernels[1, index] < 1:
                kernels[0, count], kernels[1, count] = 2 * end - free[index], kernels[1, index]
                count += 1
    return start, stop, count


@numba.njit(cache=True, nogil=True, fastmath=True)
def _height(at: float, kernels: Array, count: int) -> float:
    """A sum of triweight kernels, in draws to the unit. Single precision doubles the speed."""
    place, total, one, zero = np.float32(at), np.float32(0), np.float32(1), np.float32(0)
    for index in range(count):
        offset = (place - kernels[0, index]) * kernels[1, index]
        weight = max(one - offset * offset, zero)
        total += weight * weight * weight * kernels[1, index]
    return float(total) * 35 / 32


@numba.njit(cache=True, nogil=True)
def _end_heights(start: int, stop: int, draws: int, kernels: Array, count: int) -> tuple[float, float]:
    return (
        _height(0.0, kernels, count) + start / _PILE_WIDTH,
        _height(1.0, kernels, count) + (draws - stop) / _PILE_WIDTH,
    )


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _modes(ordered: Array) -> Array:
    cells, draws = ordered.shape
    modes, unit, kernels = np.full(cells, np.nan), np.empty(draws), np.empty((2, 3 * draws), np.float32)
    for cell in range(cells):
        low, high = ordered[cell, 0], ordered[cell, -1]
        if not 0 < high - low < np.inf:
            modes[cell] = low if high == low else np.nan
            continue
        for index in range(draws):
            unit[index] = (ordered[cell, index] - low) * (1 / (high - low))
        start, stop, count = _smooth(unit, kernels)
        best, tallest, step = 0.0, 0.0, 0.0
        stride = max((stop - start) // _CANDIDATES, 1)
        for index in range(stride // 2, stop - start, stride):
            height = _height(kernels[0, index], kernels, count)
            if height > tallest:
                best, tallest, step = unit[start + index], height, 0.15 / kernels[1, index]
        for _ in range(5):
            for place in (max(best - step, 0.0), min(best + step, 1.0)):
                height = _height(place, kernels, count)
                if height > tallest:
                    best, tallest = place, height
            step /= 2
        first, last = _end_heights(start, stop, draws, kernels, count)
        if max(first, last) >= tallest:
            modes[cell] = low if first > last else high
        else:
            modes[cell] = low + best * (high - low)
    return modes


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _sets(ordered: Array, level: float) -> Array:
    cells, draws = ordered.shape
    sets, kernels = np.full((cells, MOST_PIECES, 2), np.nan), np.empty((2, 3 * draws), np.float32)
    unit, heights, ends = np.empty(draws), np.empty(draws), np.empty(8 * draws)
    for cell in range(cells):
        low, high = ordered[cell, 0], ordered[cell, -1]
        if not 0 < high - low < np.inf:
            sets[cell, 0] = low if high == low else np.nan
            continue
        for index in range(draws):
            unit[index] = (ordered[cell, index] - low) / (high - low)
        start, stop, count = _smooth(unit, kernels)
        first, last = _end_heights(start, stop, draws, kernels, count)
        # Each draw is judged without its own kernel, as a new one would be; otherwise the set would hold too little.
        heights[0], heights[-1] = 0.0, 0.0
        heights[:start], heights[stop:] = first, last
        for index in range(max(start, 1), min(stop, draws - 1)):
            heights[index] = _height(unit[index], kernels, count) - 35 / 32 * kernels[1, index - start]
        rank = int((1 - level) * (draws + 1) + 1e-9) - 1
        floor = max(np.partition(heights, rank)[rank], 0.0) if rank >= 0 else 0.0
        found = _pieces(unit, kernels, count, floor, first >= floor, last >= floor, ends)
        for index in range(found):
            sets[cell, index // 2, index % 2] = high if ends[index] == 1 else low + ends[index] * (high - low)
    return sets


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _pieces(unit: Array, kernels: Array, count: int, floor: float, has_low: bool, has_high: bool, ends: Array) -> int:
    """Writes the ends of the stretches where the density reaches ``floor``, and returns their count."""
    before, inside, found = 0.0, _height(0.0, kernels, count) >= floor, 0
    if inside or has_low:
        found = 1 if inside else 2
        ends[:found] = 0.0
    for step in range(1, 2 * len(unit) - 1):
        place = (unit[step // 2] + unit[(step + 1) // 2]) / 2
        if place > before and (_height(place, kernels, count) >= floor) != inside:
            after = place
            for _ in range(14):
                middle = (before + after) / 2
                if (_height(middle, kernels, count) >= floor) == inside:
                    before = middle
                else:
                    after = middle
            ends[found], found, inside = (before + after) / 2, found + 1, not inside
        before = place
    if inside or has_high:
        ends[found : found + 2] = 1.0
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
