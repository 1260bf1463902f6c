"""Which trace-header fields place the traces of a SEG-Y file."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import fit_grid, neighbour_distances
from seisbayes.formats.segy.coordinates import SCALAR_BYTE, XyCoding, find_coding
from seisbayes.formats.segy.layout import DEAD_KINDS, KIND_BYTE, OFFSET_BYTE, SegyLayout, SegyOptions
from seisbayes.formats.segy.line_numbers import covers_area, stray_traces
from seisbayes.messages import InputError, Note

Pair = tuple[int, int]

_CDP_BYTE = 21
_STANDARD_LINES, _STANDARD_XY = (189, 193), (181, 185)
_USUAL_LINES = ((9, 21), (5, 21), (221, 21), (181, 185), (9, 13), (17, 13), (17, 25), (17, 21), (221, 225))
_USUAL_XY = ((181, 185), (73, 77), (81, 85), (189, 193), (193, 197), (201, 205))
_OTHER_FIELDS = (9, 13, 17, 21, 25, *range(181, 213, 4), *range(217, 238, 4), 5, 1)
_LEAST_MAP_WORD, _GREATEST_LINE = 100_000, 10**6
"""A judgement: map coordinates have six digits or more, and no survey's lines have seven."""


@dataclass(frozen=True)
class PositionBytes:
    lines: Pair | None
    xy: Pair | None
    cdp: int | None
    """The field that numbers the traces of a 2D line."""
    coding: XyCoding = field(default_factory=XyCoding)

    @property
    def all(self) -> list[int]:
        return [*(self.lines or ()), *(self.xy or ()), *([self.cdp] if self.cdp else ())]


def _declared(text_header: str, name: str) -> int | None:
    found = re.search(
        rf"\b(?:{name})\b[^\n\d]{{0,30}}?(?:bytes?|pos|loc)[^\n\d]{{0,12}}(\d{{1,3}})\b", text_header, re.I
    )
    return int(found[1]) if found and 1 <= int(found[1]) <= 237 else None


def _pair(layout: SegyLayout, first: int | None, second: int | None, names: str) -> Pair | None:
    if first and second:
        return first, second
    if first or second:
        raise InputError(layout.path, f"only one of {names} is set", "set both")
    return None


@dataclass(frozen=True, eq=False)
class _Headers:
    """The fields of some traces, and what the options and the text header say of them."""

    fields: dict[int, Array]
    options: SegyOptions
    given_lines: Pair | None
    given_xy: Pair | None
    declared_lines: list[Pair]

    def words(self, pair: Pair) -> Array:
        """Two fields on (trace, 2), without the traces in which both are blank."""
        words = np.column_stack([self.fields[byte] for byte in pair]).astype(np.int64)
        return words[words.any(axis=1)]

    def varies(self, byte: int) -> bool:
        return bool(self.fields[byte].min() < self.fields[byte].max())

    def is_small(self, pair: Pair) -> bool:
        return bool(np.median(np.abs(self.words(pair)), axis=0).max() < _LEAST_MAP_WORD)

    def steps_like_lines(self, pair: Pair) -> bool:
        """Line numbers step by one or two, as no coordinates do."""
        if not len(self.words(pair)) or not self.is_small(pair):
            return False
        apart = neighbour_distances(self.words(pair))
        return bool(len(apart) and np.median(apart) <= 4)

    def is_constant(self, pair: Pair) -> bool:
        """Whether traces of different bins have one value here. In a single gather that is their true place."""
        words, lines = self.words(pair), (*(self.given_lines or _STANDARD_LINES), _CDP_BYTE)
        one_bin = len(self.fields[KIND_BYTE]) == 1 or self.varies(self.options.angle_byte or OFFSET_BYTE)
        if not len(words) or (one_bin and not any(map(self.varies, lines))):
            return False
        return bool(np.mean((words == np.median(words, axis=0)).all(axis=1)) > 0.9)

    @cached_property
    def filled_xy(self) -> list[Pair]:
        """The pairs that may be coordinates, those of a map's size first."""
        if self.given_xy:
            return [self.given_xy]
        lines = self.given_lines or (_STANDARD_LINES if self.steps_like_lines(_STANDARD_LINES) else None)
        pairs = [pair for pair in _USUAL_XY if len(self.words(pair)) and not set(pair) & set(lines or ())]
        pairs = [pair for pair in pairs if not (lines and np.array_equal(self.words(pair), self.words(lines)))]
        # Before revision 1, many programs put the lines where it has the coordinates, and the reverse.
        swapped = self.steps_like_lines(_STANDARD_XY) and not self.steps_like_lines(_STANDARD_LINES)
        may_be_small = (*_USUAL_XY[1:3], _STANDARD_LINES if swapped else _STANDARD_XY)
        pairs = [pair for pair in pairs if pair in may_be_small or not self.is_small(pair)]
        return sorted(pairs, key=lambda pair: bool(np.median(np.abs(self.words(pair)), axis=0).min() < _LEAST_MAP_WORD))

    def points(self, xy: Pair) -> Array:
        points = find_coding(self.fields, xy, self.options).decode(self.fields, xy, self.options.xy_scale)
        return np.where(points.any(axis=1, keepdims=True), points, np.nan)

    def is_grid(self, pair: Pair, points: Array | None = None) -> bool:
        """Whether two fields number a 3D survey, and one that the coordinates bear out if they are given."""
        numbers = np.column_stack([self.fields[byte] for byte in pair]).astype(np.int64)
        filled = numbers.any(axis=1)
        usable = filled & (np.abs(numbers).max(axis=1) < _GREATEST_LINE)
        if usable.sum() <= filled.sum() / 2 or not covers_area(numbers[usable]):
            return False
        if points is None:
            return True
        if not (usable := usable & np.isfinite(points[:, 0])).any():
            return False
        grid = fit_grid(numbers[usable], points[usable])
        fits = grid.misfit(numbers[usable], points[usable]) < grid.side / 2
        return grid.side > 1e-6 and bool(fits.mean() >= 0.9)

    def is_one_line(self, pair: Pair) -> bool:
        """Whether two fields number one line out of a 3D survey, or one bin."""
        numbers = np.column_stack([self.fields[byte] for byte in pair])
        fewer, more = sorted(len(np.unique(lines)) for lines in numbers[~stray_traces(numbers)].T)
        return fewer == 1 and (more > 1 or not self.varies(_CDP_BYTE)) and bool(numbers[:, 1].any())

    def other_grid(self, xy: Pair | None) -> Pair | None:
        """The first pair of fields, apart from the standard one, that numbers the grid of the coordinates."""
        varied = list(filter(self.varies, _OTHER_FIELDS)) if xy else []
        # Of two unnamed fields, the one that changes less often is taken as the inline.
        changes = {byte: np.count_nonzero(np.diff(self.fields[byte])) for byte in varied}
        unnamed = [(b, a) if changes[b] < changes[a] else (a, b) for a, b in combinations(varied, 2)]
        pairs = [pair for pair in (*self.declared_lines, *_USUAL_LINES, *unnamed) if not set(pair) & set(xy or ())]
        points = self.points(xy) if xy else None
        return next((pair for pair in pairs if self.is_grid(pair, points)), None)

    def choose(self) -> PositionBytes:
        moving = [pair for pair in self.filled_xy if not self.is_constant(pair)]
        xy, lines = next(iter(moving), None), self.given_lines
        if lines is None and not set(_STANDARD_LINES) & set(xy or ()) and self.is_grid(_STANDARD_LINES):
            lines = _STANDARD_LINES
        if lines is not None and len(moving) > 1:
            fitting = (pair for pair in moving if not set(pair) & set(lines) and self.is_grid(lines, self.points(pair)))
            xy = next(fitting, xy)
        lines = lines or self.other_grid(xy)
        free = [pair for pair in (*self.declared_lines, _STANDARD_LINES) if not set(pair) & set(xy or ())]
        lines = lines or next(filter(self.is_one_line, free), None)
        cdp = _CDP_BYTE if lines is None and self.varies(_CDP_BYTE) else None
        return PositionBytes(lines, xy, cdp, find_coding(self.fields, xy, self.options) if xy else XyCoding())


def find_position_bytes(layout: SegyLayout, text_header: str, options: SegyOptions, notes: list[Note]) -> PositionBytes:
    """The fields to use, judged on runs of traces from all over the file."""
    starts = np.linspace(0, max(layout.trace_count - 4000, 0), 8).astype(int)
    traces = np.unique(np.minimum(starts[:, None] + np.arange(4000), layout.trace_count - 1))
    lines = _pair(layout, options.inline_byte, options.xline_byte, "`inline_byte` and `xline_byte`")
    xy = _pair(layout, options.x_byte, options.y_byte, "`x_byte` and `y_byte`")
    told = _declared(text_header, "in-?line|iline"), _declared(text_header, "cross-?line|x-?line")
    declared = [(told[0], told[1])] if told[0] and told[1] else []
    wanted = {KIND_BYTE, SCALAR_BYTE, options.angle_byte or OFFSET_BYTE, *_OTHER_FIELDS}
    fields = layout.fields(sorted(wanted.union(*_USUAL_XY, *declared, xy or (), lines or ())), traces)

    # Dead traces may have rubbish in their headers, but in a sparse stack only they show the grid.
    alive = ~np.isin(fields[KIND_BYTE], DEAD_KINDS)
    every = headers = _Headers(fields, options, lines, xy, declared)
    if alive.any() and not alive.all():
        headers = _Headers({byte: values[alive] for byte, values in fields.items()}, options, lines, xy, declared)
    found = headers.choose()
    if headers is not every and not (found.lines and headers.is_grid(found.lines)):
        with_dead = every.choose()
        if with_dead.lines and every.is_grid(with_dead.lines):
            found, headers = with_dead, every

    name = layout.path.name
    if found.xy is None and headers.filled_xy:
        text = "Bytes {} and {} hold the same values in every trace, so they are no coordinates."
        notes.append(Note(name, text.format(*headers.filled_xy[0])))
    if found.lines and found.lines != _STANDARD_LINES and not lines:
        text = "The inline and crossline numbers were taken from bytes {} and {}.".format(*found.lines)
        notes.append(Note(name, f"{text} If that is wrong, set `inline_byte` and `xline_byte`.", "check"))
    return found
