"""Chooses the traces that a statistic is measured on, so that they are live wherever the survey has its data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.formats import SegyIndex, UnreadStack
from seisbayes.survey import Geometry, Zone

Lines = tuple[Any, Any]
"""A slice or an array of indices for the inlines, and one for the crosslines."""

_LEAST_FILL = 0.9
"""Of the fullest square's traces. A judgement: a square that holds so many is as good, and the middle is typical."""
_WELL_FILLED = 1 / 3
"""A sample will do if this share of it is live. A judgement: its errors are then under twice those of a full one."""
_TRACES_AT_ONCE = 8192
"""It bounds only the memory."""


def listed_in(index: SegyIndex, geometry: Geometry) -> Array:
    """Which bins of some of a file's lines have a trace, by the headers. Such a trace may still be all zeros."""
    own = index.geometry
    bins = np.ix_(np.searchsorted(own.inlines, geometry.inlines), np.searchsorted(own.xlines, geometry.xlines))
    return np.asarray(index.traces[bins].max(axis=-1) >= 0)


def listed_traces(stacks: Sequence[UnreadStack]) -> Array:
    """Which bins are `listed_in` every stack."""
    return np.asarray(np.all([listed_in(stack.index, stack.geometry) for stack in stacks], axis=0))


def live_traces(stacks: Sequence[UnreadStack]) -> Array:
    """Which bins have data in every stack. It reads all the traces that the headers list."""
    live = listed_traces(stacks)
    for lines in blocks_of(live, _TRACES_AT_ONCE):
        for stack in stacks:
            live[lines] &= stack.crop(*lines).read().live
    return live


def blocks_of(traces: Array, most_bins: int) -> list[tuple[slice, slice]]:
    """Blocks of a few inlines each, of about ``most_bins`` or fewer, that together hold all these traces."""
    count, blocks = most_bins // traces.shape[1] + 1, []
    for first in range(0, len(traces), count):
        if len(held := np.flatnonzero(traces[first : first + count].any(axis=0))):
            blocks.append((slice(first, first + count), slice(held[0], held[-1] + 1)))
    return blocks


def is_well_filled(sample: Array, survey_count: int) -> bool:
    """Whether enough of a sample's bins are live; or most of the survey's, where that is small."""
    return bool(sample.sum() > min(_WELL_FILLED * sample.size, survey_count / 2))


def fullest_square(traces: Array, most_lines: int) -> tuple[slice, slice]:
    """Of the squares of lines that hold about the most of these traces, the one nearest the middle."""
    shares = ndimage.uniform_filter(traces.astype(np.float32), np.minimum(traces.shape, most_lines))
    centres = np.argwhere(shares >= _LEAST_FILL * shares.max())
    centre = centres[np.abs(centres - np.array(traces.shape) // 2).sum(axis=1).argmin()]
    i, j = np.clip(centre - most_lines // 2, 0, np.maximum(np.array(traces.shape) - most_lines, 0))
    return slice(i, i + most_lines), slice(j, j + most_lines)


def side_by_side(live: Array, read: Callable[[slice, slice], Array], most_lines: int, gap: int) -> Array:
    """Reads the fullest squares of a sparse survey into one array on (..., inline, xline), ``gap`` NaN lines apart.

    It stops at as many live traces as one square could hold, or at ten squares' length.
    """
    left, count, pieces = live.copy(), 0, list[Array]()
    axis = -1 if live.shape[1] > 1 else -2
    while left.any() and count < min(most_lines, len(live)) * min(most_lines, live.shape[1]):
        square = fullest_square(left, most_lines)
        own = ndimage.find_objects(left[square].astype(int))[0]
        i, j = (slice(outer.start + at.start, outer.start + at.stop) for outer, at in zip(square, own, strict=True))
        pieces.append(np.where(left[i, j], read(i, j), np.nan))
        count, left[i, j] = count + left[i, j].sum(), False
        if sum(piece.shape[axis] + gap for piece in pieces) > 10 * most_lines:
            break
    shape = list(np.max([piece.shape for piece in pieces], axis=0))
    shape[axis] = sum(piece.shape[axis] + gap for piece in pieces) - gap
    joined, start = np.full(shape, np.nan, pieces[0].dtype), [0, 0]
    for piece in pieces:
        joined[..., start[0] : start[0] + piece.shape[-2], start[1] : start[1] + piece.shape[-1]] = piece
        start[axis] += piece.shape[axis] + gap
    return joined


def sampled_lines(stacks: Sequence[UnreadStack], zone: Zone, most_lines: int) -> tuple[Lines, Lines]:
    """Lines from all over the survey, and neighbouring lines.

    They are every so many, and those in the middle, unless too few of their traces are live and in the zone.
    """
    steps = [slice(None, None, -(-count // most_lines)) for count in zone.defined.shape]
    firsts = [max(count - most_lines, 0) // 2 for count in zone.defined.shape]
    spread: Lines = steps[0], steps[1]
    middle: Lines = slice(firsts[0], firsts[0] + most_lines), slice(firsts[1], firsts[1] + most_lines)
    if max(zone.defined.shape) <= most_lines:
        return spread, middle
    spread_will_do, middle_will_do = (
        is_well_filled(live_traces([stack.crop(*lines) for stack in stacks]) & zone.defined[lines], zone.defined.sum())
        for lines in (spread, middle)
    )
    if (spread_will_do and middle_will_do) or not (live := live_traces(stacks) & zone.defined).any():
        return spread, middle
    return (
        spread if spread_will_do else evenly_spread(live, most_lines),
        middle if middle_will_do else fullest_square(live, most_lines),
    )


def evenly_spread(traces: Array, most_lines: int) -> Lines:
    """The indices of every so many of the inlines and crosslines that hold any of these traces."""

    def some(held: Any) -> Array:
        return np.flatnonzero(held)[:: max(-(-held.sum() // most_lines), 1)]

    inlines = some(traces.any(axis=1))
    return inlines, some(traces[inlines].any(axis=0))
