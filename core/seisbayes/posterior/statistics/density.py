"""The density of one cell's draws, which may have several modes, bounds and point masses.

Groups of draws with a clear valley between them are smoothed each by its own bandwidth, so a sharp mode stays sharp
beside a broad one. Kernels are mirrored at the outermost draws, so nothing leaks past a bound. Equal draws at either
end are a point mass, as where saturation is exactly 1.

The loops are written out because NumPy's searches, means and lists take Numba many seconds to compile.
"""

import numba
import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

TIE = 1e-6
PEAK = 35 / 32
"""The peak of a triweight kernel whose half-width is 1."""

_POINT_MASS_WIDTH = 0.1
"""A point mass counts as if spread over this share of the draws' range; with no width, two draws would always win."""
_SMALLEST_GROUP = 8

inner_kernel = numba.njit(error_model="numpy", fastmath=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[call-overload]
"""For a function of finite numbers that only compiled code calls."""


def valleys(values: Array) -> Array:
    """The rising values that part a sample into clearly separate groups."""
    ordered, edges = np.sort(values).astype(float), np.empty(len(values) + 1, np.int64)
    starts = edges[1 : _find_groups(ordered, edges)]
    return (ordered[starts - 1] + ordered[starts]) / 2


@inner_kernel
def _count_below(ordered: Array, value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def _moments(values: Array) -> tuple[float, float]:
    """The mean and the standard deviation."""
    total, squares = 0.0, 0.0
    for index in range(len(values)):
        total += values[index] - values[0]
        squares += (values[index] - values[0]) * (values[index] - values[0])
    shift = total / len(values)
    return values[0] + shift, max(squares / len(values) - shift * shift, 0.0) ** 0.5


@inner_kernel
def _best_split(ordered: Array) -> tuple[int, bool]:
    """Where the split of least variance begins its upper group, and whether the draws round that place are sparse."""
    count, mean = len(ordered), _moments(ordered)[0]
    best, most, below, distance = 0, 0.0, 0.0, 0.0
    for index in range(1, count):
        below += ordered[index - 1] - mean
        pairs = index * (count - index)
        if below * below > most * pairs and ordered[index] > ordered[index - 1]:
            best, most, distance = index, below * below / pairs, -below * count / pairs
    if best == 0 or count < 2 * _SMALLEST_GROUP:
        return best, False
    middle = (ordered[best - 1] + ordered[best]) / 2
    near = _count_below(ordered, middle + 0.2 * distance) - _count_below(ordered, middle - 0.2 * distance)
    # This ratio is 0.4 for a uniform density and 0.5 for a Gaussian.
    return best, near < 0.15 * min(best, count - best)


@inner_kernel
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


@cached_jit
def _find_groups(ordered: Array, edges: Array) -> int:
    """Writes where each group starts, and where the last stops; returns their count."""
    edges[0], edges[1], group, count = 0, len(ordered), 0, 1
    while group < count:
        split = _valley(ordered[edges[group] : edges[group + 1]])
        if split:
            for later in range(count, group, -1):
                edges[later + 1] = edges[later]
            edges[group + 1], count = edges[group] + split, count + 1
        else:
            group += 1
    return count


@inner_kernel
def _half_width(ordered: Array) -> float:
    """The kernel's half-width, three bandwidths. A peak's place wants more smoothing than Silverman's fifth root."""
    count, spread = len(ordered), _moments(ordered)[1]
    quartiles = (ordered[3 * count // 4] - ordered[count // 4]) / 1.34
    half_width: float = 2.7 * (min(spread, quartiles) if quartiles > 0 else spread) * count ** (-1 / 7)
    # A few draws that happen to lie close together are no sharp mode.
    return max(half_width, _POINT_MASS_WIDTH if count < _SMALLEST_GROUP else 1e-4)


@inner_kernel
def smooth(ordered: Array, unit: Array, kernels: Array, edges: Array) -> tuple[int, int, int]:
    """Scales rising draws to ``unit``, from 0 to 1, and fills in each kernel's centre and inverse half-width.

    Returns where the draws between the point masses start and stop, and the count of kernels, mirror images last.
    """
    draws, low, span = len(ordered), ordered[0], ordered[-1] - ordered[0]
    for index in range(draws):
        unit[index] = (ordered[index] - low) / span
    unit[-1] = 1.0
    start, stop = _count_below(unit, TIE), _count_below(unit, 1 - TIE)
    start, stop = start if start > 1 else 0, stop if stop < draws - 1 else draws
    free, count = unit[start:stop], stop - start
    for group in range(_find_groups(free, edges) if count else 0):
        inverse_width = 1 / _half_width(free[edges[group] : edges[group + 1]])
        for index in range(edges[group], edges[group + 1]):
            kernels[0, index], kernels[1, index] = free[index], inverse_width
            for end in (0.0, 1.0):
                if abs(free[index] - end) * inverse_width < 1:
                    kernels[0, count], kernels[1, count] = 2 * end - free[index], inverse_width
                    count += 1
    return start, stop, count


@inner_kernel
def height_at(at: float, kernels: Array, count: int) -> float:
    """A sum of triweight kernels, in draws to the unit. Single precision doubles the speed."""
    place, total, one, zero = np.float32(at), np.float32(0), np.float32(1), np.float32(0)
    for index in range(count):
        offset = (place - kernels[0, index]) * kernels[1, index]
        weight = max(one - offset * offset, zero)
        total += weight * weight * weight * kernels[1, index]
    return float(total) * PEAK


@inner_kernel
def end_heights(start: int, stop: int, draws: int, kernels: Array, count: int) -> tuple[float, float]:
    """The density at 0 and at 1, with their point masses."""
    return (
        height_at(0.0, kernels, count) + start / _POINT_MASS_WIDTH,
        height_at(1.0, kernels, count) + (draws - stop) / _POINT_MASS_WIDTH,
    )
