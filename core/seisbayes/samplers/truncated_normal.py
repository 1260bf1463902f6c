"""A normal variable that must lie in a union of intervals: its mass there, and draws by inverse transform.

Both stay right however far out in the tails the intervals lie. Intervals are on (interval, 2), and may be infinite.
"""

import math

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

_FAR = 30.0
"""Beyond this many standard deviations the tail's mass nears underflow, and a series takes over."""
_NEGLIGIBLE = 80.0
"""A tail whose squared distance exceeds the nearest one's by this much holds under 1e-17 of its mass."""
_ROOT_HALF, _LOG_ROOT_TWO_PI = math.sqrt(0.5), 0.5 * math.log(2 * math.pi)

compiled = cached_jit(error_model="numpy")
inlined = cached_jit(error_model="numpy", inline="always")
"""For functions of arrays in an inner loop, where a call would count references to each."""


@compiled
def _log_tail(score: float) -> float:
    """The logarithm of a standard normal's mass above a score."""
    if score < _FAR:
        return math.log(0.5 * math.erfc(score * _ROOT_HALF))
    small = 1 / score**2
    series = 1 - small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small)))
    return math.log(series / score) - score**2 / 2 - _LOG_ROOT_TWO_PI


@compiled
def _tail(score: float, nearest: float, log_unit: float) -> float:
    """The mass above a positive score, in units of ``exp(log_unit)``."""
    if score**2 > nearest**2 + _NEGLIGIBLE:
        return 0.0
    return 0.5 * math.erfc(score * _ROOT_HALF) if log_unit == 0 else math.exp(_log_tail(score) - log_unit)


@compiled
def _score_of_tail(log_tail: float) -> float:
    """The score whose upper tail has this log mass, at most a half: Hastings' guess, then one Halley step."""
    root = math.sqrt(-2 * log_tail)
    score = root - (2.515517 + root * (0.802853 + root * 0.010328)) / (
        1 + root * (1.432788 + root * (0.189269 + root * 0.001308))
    )
    reached = _log_tail(score)
    hazard = math.exp(-(score**2) / 2 - _LOG_ROOT_TWO_PI - reached)
    step = (reached - log_tail) / hazard
    return score + step / (1 + step * (hazard - score) / 2)


@inlined
def interval_mass(intervals: Array, first: int, end: int, mean: float, std: float, work: Array) -> tuple[float, float]:
    """The mass in the intervals from ``first`` up to ``end``, as a number and the logarithm of its unit.

    ``work``, on (interval, 2), is left with what `draw` needs: each interval's mass, and the tail beyond it.
    """
    nearest = math.inf
    for k in range(first, end):
        nearest = min(nearest, max(intervals[k, 0] - mean, mean - intervals[k, 1], 0.0) / std)
    log_unit = 0.0 if nearest < _FAR - 2 else -(nearest**2) / 2
    total = 0.0
    for k in range(first, end):
        low, high = (intervals[k, 0] - mean) / std, (intervals[k, 1] - mean) / std
        if low + high < 0:  # mirrored, so that small masses are never differences of numbers near 1
            low, high = -high, -low
        beyond = _tail(high, nearest, log_unit)
        from_low = _tail(low, nearest, log_unit) if low >= 0 else 1 - _tail(-low, nearest, log_unit)
        work[k, 0], work[k, 1] = max(from_low - beyond, 0.0), beyond
        total += work[k, 0]
    return total, log_unit


@inlined
def draw(
    intervals: Array, first: int, end: int, mean: float, std: float, uniform: float, work: Array
) -> tuple[float, float, float]:
    """Turns a uniform number into a draw, by inverse transform. Returns it, and what `interval_mass` returns."""
    total, log_unit = interval_mass(intervals, first, end, mean, std, work)
    share, k = uniform * total, first
    while k < end - 1 and share >= work[k, 0]:
        share -= work[k, 0]
        k += 1
    low, high = intervals[k, 0], intervals[k, 1]
    tail = max(work[k, 1] + share, 1e-300)
    if log_unit == 0 and tail > 0.5:
        score = -_score_of_tail(math.log(max(1 - tail, 1e-17)))
    else:
        score = _score_of_tail(math.log(tail) + log_unit)
    if (low - mean) / std + (high - mean) / std < 0:
        score = -score
    return min(max(mean + std * score, low), high), total, log_unit
