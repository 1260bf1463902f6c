"""Judging line numbers: whether they are a survey's, and which traces have wrong ones. They are on (trace, 2)."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from seisbayes.arrays import Array
from seisbayes.formats.lattice import GridFit, even_axis, fit_grid
from seisbayes.messages import InputError, Note

SET_LINE_BYTES = "set `inline_byte` and `xline_byte`"

_FAR_LINES = 10
"""A judgement: the ragged edge of a survey leaves no lone trace more lines than this beyond the others."""
_MOST_WRONG = 0.1
"""A judgement: where a greater share of the bins is wrong, the fault is in the numbering and not in a few headers."""
_MOST_LISTED = 3


def _keys(numbers: Array) -> Array:
    return np.asarray(numbers[:, 0].astype(np.int64) * 2**32 + numbers[:, 1])


def _distinct(numbers: Array) -> tuple[Array, Array]:
    """The bins that have traces, and which of them each trace is in."""
    _, first, which = np.unique(_keys(numbers), return_index=True, return_inverse=True)
    return numbers[first], which


def _in_squares(bins: Array) -> Array:
    """Which of some distinct bins are among two by two neighbours, as few along a line or at random are."""
    rows, columns = (np.unique(lines, return_inverse=True)[1] for lines in bins.T)
    width = columns.max() + 2
    places, square = rows * width + columns, np.array([0, 1, width, width + 1])
    corners = places[np.all([np.isin(places + offset, places) for offset in square[1:]], axis=0)]
    return np.isin(places, corners[:, None] + square)


def in_patches(numbers: Array) -> bool:
    """Whether most traces have neighbours both ways, however much of their survey is missing."""
    return bool(_in_squares(_distinct(numbers)[0]).mean() > 0.5)


def covers_area(numbers: Array) -> bool:
    """Whether numbers are those of a 3D survey, unlike a line across one or a count of the traces."""
    counts, bins = [len(np.unique(lines)) for lines in numbers.T], len(np.unique(_keys(numbers)))
    if min(counts) < 2 or bins <= max(counts):
        return False
    return bins > sum(counts) or 3 * bins > counts[0] * counts[1] or in_patches(numbers)


def _off_axes(numbers: Array, trusted: Array, widest_gap: int) -> Array:
    """Which traces lie between the lines of the trusted ones, or beyond them by a gap of more than some lines."""
    off = np.zeros(len(numbers), bool)
    for lines in numbers.T.astype(np.int64):
        first, step, count = even_axis(lines[trusted])
        on_step = (lines - first) % step == 0
        held = np.union1d(lines[on_step], first + step * np.array([0, count - 1]))
        within = (held[:-1] >= first) & (held[1:] < first + step * count)
        runs = np.r_[0, np.cumsum((np.diff(held) > widest_gap * step) & ~within)]
        joined = held[runs == runs[np.searchsorted(held, first)]]
        off |= ~on_step | (lines < joined[0]) | (lines > joined[-1])
    return off


def stray_traces(numbers: Array) -> Array:
    """Which traces the numbers alone put apart from the survey: far from it, and in no patch of their own."""
    stray = np.zeros(len(numbers), bool)
    distinct = [np.unique(lines) for lines in numbers.T]
    # Most files have every line, and are spared the sorting. Any two lines are evenly spaced.
    if all(len(lines) == even_axis(lines)[2] != 2 for lines in distinct):
        return stray
    bins, which = _distinct(numbers)
    if (trusted := _in_squares(bins)).mean() <= 0.5:
        apart = KDTree(bins).query(bins, k=2, p=np.inf)[0][:, 1]
        trusted = apart <= _FAR_LINES * np.median(apart)
    return _off_axes(bins, trusted, _FAR_LINES)[which]


def _wrong_on_grid(numbers: Array, points: Array, stray: Array, grid: GridFit) -> Array:
    """Where coordinates and numbers disagree, the numbers are believed if they name a free bin of the survey."""
    misfit = grid.misfit(numbers, points)
    agree, disagree = misfit <= grid.tolerance, misfit > grid.tolerance
    # A number between those of two lines is only half a bin out.
    wrong = stray & ~(misfit <= max(grid.side / 4, 4 * grid.scatter) + 1e-6)
    if agree.any() and disagree.any():
        wrong |= disagree & _off_axes(numbers, agree, 1)
        wrong[disagree] |= np.isin(_keys(numbers[disagree]), _keys(numbers[agree]))
        for lines in numbers.T:
            values, counts = np.unique(lines, return_counts=True)
            wrong |= disagree & np.isin(lines, values[counts == 1])
    return np.asarray(wrong)


def _wrong_on_line(numbers: Array, points: Array, stray: Array, sound: Array) -> Array:
    """A stray trace is believed if its coordinates put it about as far away as its numbers do."""
    bins, places = numbers[sound].astype(float), points[sound]
    lines_apart = np.hypot(*np.diff(bins, axis=0).T)
    if not lines_apart.any():
        return stray
    line_m = np.median(np.hypot(*np.diff(places, axis=0).T)[lines_apart > 0] / lines_apart[lines_apart > 0])
    gap, nearest = KDTree(bins).query(numbers[stray])
    gap_m = np.hypot(*(points[stray] - places[nearest]).T)
    wrong = stray.copy()
    wrong[stray] = ~(np.abs(gap_m - gap * line_m) < gap * line_m / 2)
    return wrong


def wrongly_numbered(numbers: Array, points: Array | None) -> Array:
    """Which traces have line numbers that fit neither their coordinates nor the other traces."""
    stray = stray_traces(numbers)
    if points is None or not (sound := np.isfinite(points[:, 0]) & ~stray).any():
        return stray
    if all(lines[sound].min() < lines[sound].max() for lines in numbers.T):
        return _wrong_on_grid(numbers, points, stray, fit_grid(numbers, points))
    return _wrong_on_line(numbers, points, stray, sound) if stray.any() else stray


def listed(traces: Array, numbers: Array) -> str:
    """The first few of some traces, counted from 1 as in the file, with their numbers."""
    pairs = zip(traces[:_MOST_LISTED].tolist(), numbers[:_MOST_LISTED].tolist(), strict=True)
    named = ", ".join(f"trace {trace + 1} (inline {inline}, crossline {xline})" for trace, (inline, xline) in pairs)
    return named + (f" and {len(traces) - _MOST_LISTED} more" if len(traces) > _MOST_LISTED else "")


def leave_out(path: Path, numbers: Array, live: Array, wrong: Array, notes: list[Note]) -> None:
    """Say which live traces of a file are left out for their numbers, or refuse it if they are more than a few."""
    lost, rest = np.flatnonzero(live & wrong), numbers[live & ~wrong]
    if not len(lost):
        return
    if not len(rest):
        raise InputError(path, "no live trace has line numbers that fit the survey", SET_LINE_BYTES)
    (first_inline, first_xline), (last_inline, last_xline) = rest.min(axis=0), rest.max(axis=0)
    survey = f"the other traces (inlines {first_inline}-{last_inline}, crosslines {first_xline}-{last_xline})"
    bins, place = _distinct(numbers[lost])[0], listed(lost, numbers[lost])
    # A whole patch is no slip in one header, and may be all that a well has.
    if len(bins) > max(1, _MOST_WRONG * (len(bins) + len(np.unique(_keys(rest))))) or _in_squares(bins).any():
        cause = f"the line numbers of {len(lost)} traces do not fit {survey}, which is too many to leave out"
        raise InputError(path, cause, f"mend their headers or remove them, or {SET_LINE_BYTES}", place)
    text = (
        f"The line numbers of {place} do not fit {survey}, so {'it was' if len(lost) == 1 else 'they were'} left out."
    )
    notes.append(Note(path.name, text, "check"))
