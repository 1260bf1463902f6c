"""Which trace-header fields place the traces of a SEG-Y file, and the geometry that they give."""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import find_nodes, fit_affine
from seisbayes.formats.segy.layout import SegyLayout, SegyOptions
from seisbayes.formats.units import METRES
from seisbayes.messages import InputError, Note
from seisbayes.survey import Geometry

MAX_BINS = 50_000_000
NOMINAL_BIN_M = 25.0
SCALAR_BYTE, XY_KIND_BYTE = 71, 89

_STANDARD_LINES = (189, 193)
_USUAL_LINES = ((9, 21), (5, 21), (221, 21), (181, 185), (9, 13), (17, 13), (17, 25), (17, 21), (221, 225))
_USUAL_XY = ((181, 185), (73, 77), (81, 85), (189, 193), (193, 197), (201, 205))
_OTHER_FIELDS = (9, 13, 17, 21, 25, *range(181, 213, 4), *range(217, 238, 4), 5, 1)
_SET_BYTES = "set `inline_byte` and `xline_byte`"


@dataclass(frozen=True)
class PositionBytes:
    lines: tuple[int, int] | None
    xy: tuple[int, int] | None
    cdp: int | None
    """The field that numbers the traces of a 2D line."""

    @property
    def all(self) -> list[int]:
        return [*(self.lines or ()), *(self.xy or ()), *([self.cdp] if self.cdp else ())]


@dataclass(frozen=True, eq=False)
class _RegularGeometry(Geometry):
    """A grid that pickles as its origin and steps, and not as the coordinates of millions of bins."""

    affine: tuple[Array, Array] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _regular, (self.inlines, self.xlines, self.affine, self.xy_unit_m)


def _regular(inlines: Array, xlines: Array, affine: tuple[Array, Array], xy_unit_m: float = 1.0) -> Geometry:
    steps, origin = affine
    i, j = np.arange(len(inlines))[:, None], np.arange(len(xlines))
    x, y = (origin[axis] + i * steps[0, axis] + j * steps[1, axis] for axis in (0, 1))
    return _RegularGeometry(inlines, xlines, x, y, xy_unit_m=xy_unit_m, affine=affine)


def scaled(values: Array, scalars: Array) -> Array:
    """SEG-Y's rule: a positive scalar multiplies, a negative one divides, and zero is one."""
    return values * np.maximum(scalars, 1.0) / -np.minimum(scalars, -1.0)


def _axis(numbers: Array) -> tuple[int, int, int]:
    """The first, step and count of the even axis that holds all the numbers."""
    distinct = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(distinct))) or 1
    return int(distinct[0]), step, int(distinct[-1] - distinct[0]) // step + 1


def _count_pairs(first: Array, second: Array) -> int:
    return len(np.unique(first + 1j * second))


def _covers_area(inline: Array, xline: Array) -> bool:
    """Whether numbers are those of a 3D survey, unlike a line across one or a count of the traces."""
    counts, bins = (len(np.unique(inline)), len(np.unique(xline))), _count_pairs(inline, xline)
    return min(counts) > 1 and bins > max(counts) and (bins > sum(counts) or 3 * bins > counts[0] * counts[1])


def _misfit(nodes: Array, points: Array) -> tuple[Array, float]:
    """How far each point is from the best regular grid, and the shorter side of that grid's bins."""
    steps, origin = fit_affine(nodes, points)
    sides = np.hypot(*steps.T) * [_axis(column)[1] for column in nodes.T]
    return np.hypot(*(nodes @ steps + origin - points).T), float(sides.min())


def _declared(text_header: str, name: str) -> int | None:
    found = re.search(
        rf"\b(?:{name})\b[^\n\d]{{0,30}}?(?:bytes?|pos|loc)[^\n\d]{{0,12}}(\d{{1,3}})\b", text_header, re.I
    )
    return int(found[1]) if found and 1 <= int(found[1]) <= 237 else None


def _pair(layout: SegyLayout, first: int | None, second: int | None, names: str) -> tuple[int, int] | None:
    if first and second:
        return first, second
    if first or second:
        raise InputError(layout.path, f"only one of {names} is set", "set both")
    return None


def find_position_bytes(layout: SegyLayout, text_header: str, options: SegyOptions) -> PositionBytes:
    """The fields to use, judged on runs of traces from all over the file."""
    starts = np.linspace(0, max(layout.trace_count - 4000, 0), 8).astype(int)
    traces = np.unique(np.minimum(starts[:, None] + np.arange(4000), layout.trace_count - 1))
    lines = _pair(layout, options.inline_byte, options.xline_byte, "`inline_byte` and `xline_byte`")
    xy = _pair(layout, options.x_byte, options.y_byte, "`x_byte` and `y_byte`")
    told = _declared(text_header, "in-?line|iline"), _declared(text_header, "cross-?line|x-?line")
    declared = [(told[0], told[1])] if told[0] and told[1] else []
    wanted = {29, SCALAR_BYTE, *_OTHER_FIELDS, *sum((*_USUAL_XY, *declared, xy or ()), ())}
    fields = layout.fields(sorted(wanted), traces)
    if (alive := fields[29] != 2).any():
        fields = {byte: values[alive] for byte, values in fields.items()}

    def is_xy(pair: tuple[int, int]) -> bool:
        x, y = fields[pair[0]], fields[pair[1]]
        if set(pair) & set(lines or ()) or not (x.any() or y.any()):
            return False
        # Line numbers at these bytes step by one or two, as no coordinates do.
        step = np.hypot(np.diff(x.astype(float)), np.diff(y.astype(float)))
        small = max(np.abs(x).max(), np.abs(y).max()) < 100_000
        if pair not in _USUAL_XY[:3] and small:
            return False
        numbers = small and step.any() and np.median(step[step > 0]) <= 4 and not fields[189].any()
        if numbers and pair == (181, 185):
            return False
        return bool(step.any() or len(x) == 1 or not fields[193].any())

    xy = xy or next(filter(is_xy, _USUAL_XY), None)
    points = np.column_stack([scaled(fields[byte], fields[SCALAR_BYTE]) for byte in xy]) if xy else None

    def is_grid(pair: tuple[int, int], proven: bool) -> bool:
        nodes = np.column_stack([fields[byte] for byte in pair])
        placed = nodes.any(axis=1)
        if set(pair) & set(xy or ()) or not placed.any() or not _covers_area(*nodes[placed].T):
            return False
        if np.abs(nodes).max() >= 10**6 or points is None or not proven:
            return bool(np.abs(nodes).max() < 10**6)
        misfit, side = _misfit(nodes[placed].astype(float), points[placed])
        return bool(np.quantile(misfit, 0.9) < side / 2)

    if lines is None and is_grid(_STANDARD_LINES, proven=False):
        lines = _STANDARD_LINES
    if lines is None:
        varied = [byte for byte in _OTHER_FIELDS if np.ptp(fields[byte].astype(float))] if xy else []
        # Of two unnamed fields, the one that changes less often is taken as the inline.
        by_changes = [
            sorted(pair, key=lambda b: np.count_nonzero(np.diff(fields[b]))) for pair in combinations(varied, 2)
        ]
        pairs = [*declared, *_USUAL_LINES, *((slow, fast) for slow, fast in by_changes)]
        lines = next((pair for pair in pairs if is_grid(pair, proven=True)), None)
    for pair in (*declared, _STANDARD_LINES):
        # One line out of a 3D survey keeps its numbers.
        counts = sorted(len(np.unique(fields[byte])) for byte in pair)
        single = counts[0] == 1 and (counts[1] > 1 or not np.ptp(fields[21])) and fields[pair[1]].any()
        if lines is None and single and not set(pair) & set(xy or ()):
            lines = pair
    cdp = 21 if lines is None and np.ptp(fields[21].astype(float)) else None
    return PositionBytes(lines, xy, cdp)


def _xy_unit(layout: SegyLayout, options: SegyOptions) -> str:
    return options.xy_unit or ("ft" if layout.binary(3255) == 2 else "m")


def coordinates_m(
    layout: SegyLayout, fields: dict[int, Array], xy: tuple[int, int], options: SegyOptions, notes: list[Note]
) -> Array:
    """The (x, y) of each trace; NaN for one that has none."""
    if options.xy_unit is None and np.median(fields[XY_KIND_BYTE]) in (2, 3, 4):
        cause = "the coordinates are marked as longitude and latitude"
        raise InputError(layout.path, cause, "export projected coordinates, or set `xy_unit` if they are so")
    unit = _xy_unit(layout, options)
    if unit != "m":
        text = "The coordinates are in feet and were converted; horizons and wells must be placed alike."
        notes.append(Note(layout.path.name, text))
    points = np.empty((layout.trace_count, 2))
    for column, byte in zip(points.T, xy, strict=True):
        column[:] = fields[byte] * options.xy_scale if options.xy_scale else scaled(fields[byte], fields[SCALAR_BYTE])
    # (0, 0) is a true position only in a local system, where other traces lie near it.
    if (at_origin := ~points.any(axis=1)).any():
        others = points[~at_origin]
        if not len(others) or np.hypot(*others.T).min() > max(np.ptp(others, axis=0).max(), 500):
            points[at_origin] = np.nan
    points *= METRES[unit]
    return points


def number_traces(
    layout: SegyLayout, cdp: Array | None, points: Array | None, count: int, notes: list[Note]
) -> tuple[Array, bool]:
    """Line numbers (n, 2) for a file that has none, and whether they come from the file at all."""
    name = layout.path.name
    known = points is not None and np.isfinite(points).all()
    nodes = find_nodes(points) if points is not None and known else None
    if nodes is not None and _covers_area(*nodes.T):
        nodes = nodes[:, np.argsort(np.count_nonzero(np.diff(nodes, axis=0), axis=0), kind="stable")]
        backwards = np.sign(np.diff(nodes, axis=0)).sum(axis=0) < 0
        text = "No line numbers were found, so the grid of coordinates was numbered from 1."
        notes.append(Note(name, f"{text} If it has some, {_SET_BYTES}.", "check"))
        return np.where(backwards, nodes.max(axis=0) - nodes, nodes) + 1, False
    if cdp is not None and _axis(cdp)[2] <= 2 * len(np.unique(cdp)):
        notes.append(Note(name, "It was taken as a 2D line: inline 1, with the CDP at byte 21 as crossline."))
        return np.column_stack([np.ones_like(cdp), cdp]), True
    moved = np.diff(points, axis=0).any(axis=1) if points is not None and known else np.ones(count - 1, bool)
    text = f"It was taken as a 2D line, with its traces numbered from 1. If it is a 3D survey, {_SET_BYTES}."
    notes.append(Note(name, text, "check"))
    return np.column_stack([np.ones(count, int), np.cumsum(np.r_[True, moved])]), False


def nominal_xy(inlines: Array, xlines: Array, bin_m: tuple[float, float]) -> tuple[Array, Array]:
    """Coordinates for a survey that has none."""
    north, east = (lines / _axis(lines)[1] * side for lines, side in zip((inlines, xlines), bin_m, strict=True))
    x, y = np.meshgrid(east, north)
    return x, y


def build_geometry(
    layout: SegyLayout, numbers: Array, points: Array | None, options: SegyOptions, notes: list[Note]
) -> tuple[Geometry, Array]:
    """The full grid round the traces' line numbers, and the flat index of each trace's bin."""
    name = layout.path.name
    axes = [_axis(column) for column in numbers.T]
    shape = axes[0][2], axes[1][2]
    if shape[0] * shape[1] > min(MAX_BINS, 100 * len(numbers) + 1000):
        cause = f"its line numbers span {shape[0]} x {shape[1]} bins for {len(numbers)} traces"
        raise InputError(layout.path, cause, f"{_SET_BYTES}, or remove the traces with wrong numbers")
    inlines, xlines = (first + step * np.arange(count) for first, step, count in axes)
    bins = np.searchsorted(inlines, numbers[:, 0]) * shape[1] + np.searchsorted(xlines, numbers[:, 1])
    if points is None or not (known := np.isfinite(points).all(axis=1)).any():
        if options.bin_m is None:
            text = f"It has no coordinates, so bins of {NOMINAL_BIN_M:g} m were assumed."
            notes.append(Note(name, f"{text} Set `bin_m`, or `x_byte` and `y_byte`.", "check"))
        north_m, east_m = options.bin_m or (NOMINAL_BIN_M,) * 2
        origin = np.array([xlines[0] / axes[1][1] * east_m, inlines[0] / axes[0][1] * north_m])
        return _regular(inlines, xlines, (np.array([[0, north_m], [east_m, 0]]), origin)), bins

    unit_m = METRES[_xy_unit(layout, options)]
    if min(shape) == 1:
        along, first = np.unique(bins[known], return_index=True)
        x, y = (np.interp(np.arange(max(shape)), along, values).reshape(shape) for values in points[known][first].T)
        geometry = Geometry(inlines, xlines, x, y, xy_unit_m=unit_m)
    else:
        some = np.flatnonzero(known)[:: int(known.sum()) // 200_000 + 1].copy()
        nodes, points = np.column_stack(np.divmod(bins[some], shape[1])).astype(float), points[some]
        good = np.ones(len(nodes), bool)
        for _ in range(5):  # A few wild coordinates must not tilt the grid.
            steps, origin = fit_affine(nodes[good], points[good])
            misfit = np.hypot(*(nodes @ steps + origin - points).T)
            good = misfit <= 4 * np.median(misfit) + 1e-6
        side = float(np.hypot(*steps.T).min())
        if side < 1e-6 or np.median(misfit) > 2 * side:
            cause = "its coordinates and line numbers do not make a regular grid"
            raise InputError(layout.path, cause, f"set `x_byte` and `y_byte`, or {_SET_BYTES}")
        if off := int((misfit > side / 2).sum()):
            text = f"{off} traces lie over half a bin from the regular grid, which was used in their place."
            notes.append(Note(name, text, "check"))
        geometry = _regular(inlines, xlines, (steps, origin), unit_m)
    if max(shape) > 1 and not 1 <= min(geometry.spacing_m) <= 500:
        text = "The bins are {:.3g} by {:.3g} m. If that is wrong, set `xy_scale`.".format(*geometry.spacing_m)
        notes.append(Note(name, text, "check"))
    return geometry, bins
