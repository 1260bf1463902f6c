"""The grid of bins that a SEG-Y file's traces lie on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import even_axis, find_nodes, fit_grid
from seisbayes.formats.segy.coordinates import xy_unit_m
from seisbayes.formats.segy.layout import SegyLayout, SegyOptions
from seisbayes.formats.segy.line_numbers import SET_LINE_BYTES, covers_area, in_patches, listed, stray_traces
from seisbayes.messages import InputError, Note
from seisbayes.survey import Geometry

MAX_BINS = 50_000_000
"""A bin takes 20 bytes with or without a trace, so this is a gigabyte."""
NOMINAL_BIN_M = 25.0


@dataclass(frozen=True, eq=False)
class _RegularGeometry(Geometry):
    """A grid that pickles as its origin and steps, and not as the coordinates of millions of bins."""

    affine: tuple[Array, Array] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _regular, (self.inlines, self.xlines, self.affine, self.xy_unit_m)


def _regular(inlines: Array, xlines: Array, affine: tuple[Array, Array], unit_m: float = 1.0) -> Geometry:
    steps, origin = affine
    i, j = np.arange(len(inlines))[:, None], np.arange(len(xlines))
    x, y = (origin[axis] + i * steps[0, axis] + j * steps[1, axis] for axis in (0, 1))
    return _RegularGeometry(inlines, xlines, x, y, xy_unit_m=unit_m, affine=affine)


def number_traces(
    layout: SegyLayout, cdp: Array | None, points: Array | None, count: int, notes: list[Note]
) -> tuple[Array, bool]:
    """Line numbers (n, 2) for a file that has none, and whether they come from the file at all."""
    name = layout.path.name
    known = points is not None and np.isfinite(points).all()
    nodes = find_nodes(points) if points is not None and known else None
    if nodes is not None and covers_area(nodes):
        nodes = nodes[:, np.argsort(np.count_nonzero(np.diff(nodes, axis=0), axis=0), kind="stable")]
        backwards = np.sign(np.diff(nodes, axis=0)).sum(axis=0) < 0
        text = "No line numbers were found, so the grid of coordinates was numbered from 1."
        notes.append(Note(name, f"{text} If it has some, {SET_LINE_BYTES}.", "check"))
        return np.where(backwards, nodes.max(axis=0) - nodes, nodes) + 1, False
    if cdp is not None:
        numbers = np.column_stack([np.ones_like(cdp), cdp])
        along = np.unique(cdp[~stray_traces(numbers)])
        if even_axis(along)[2] <= 2 * len(along):
            notes.append(Note(name, "It was taken as a 2D line: inline 1, with the CDP at byte 21 as crossline."))
            return numbers, True
    moved = np.diff(points, axis=0).any(axis=1) if points is not None and known else np.ones(count - 1, bool)
    text = f"It was taken as a 2D line, with its traces numbered from 1. If it is a 3D survey, {SET_LINE_BYTES}."
    notes.append(Note(name, text, "check"))
    return np.column_stack([np.ones(count, int), np.cumsum(np.r_[True, moved])]), False


def nominal_xy(inlines: Array, xlines: Array, bin_m: tuple[float, float]) -> tuple[Array, Array]:
    """Coordinates for a survey that has none."""
    north, east = (lines / even_axis(lines)[1] * side for lines, side in zip((inlines, xlines), bin_m, strict=True))
    x, y = np.meshgrid(east, north)
    return x, y


def _is_borne_out(numbers: Array, points: Array | None) -> bool:
    """Whether numbers that leave most of their grid empty are those of parts of one survey."""
    if points is None or min(np.ptp(numbers.astype(float), axis=0)) == 0:
        return in_patches(numbers)
    grid = fit_grid(numbers, points)
    misfit = grid.misfit(numbers, points)
    # A count that runs on from line to line fits the coordinates too, but with bins that are slivers.
    is_square = abs(np.linalg.det(grid.steps)) > np.hypot(*grid.steps.T).prod() / 2
    return bool(is_square and np.nanquantile(misfit, 0.9) < grid.side / 2)


def _require_room(layout: SegyLayout, numbers: Array, points: Array | None, shape: tuple[int, int]) -> None:
    cause = f"its line numbers span {shape[0]} x {shape[1]} bins for {len(numbers)} traces"
    if shape[0] * shape[1] > 100 * len(numbers) + 1000 and not _is_borne_out(numbers, points):
        doubt = "which form no patches" if points is None else "whose coordinates do not bear them out"
        raise InputError(layout.path, f"{cause}, {doubt}", f"{SET_LINE_BYTES}, or remove the traces with wrong numbers")
    if shape[0] * shape[1] > MAX_BINS:
        cause += f", and a grid may have {MAX_BINS:,}"
        raise InputError(layout.path, cause, "export parts that lie closer together, each for a project of its own")


def _fitted_affine(
    layout: SegyLayout, numbers: Array, points: Array, traces: Array, notes: list[Note]
) -> tuple[Array, Array]:
    """The steps from bin to bin, and the place of the first bin."""
    first, step, _ = np.array([even_axis(lines) for lines in numbers.T]).T
    nodes = (numbers - first) // step
    grid = fit_grid(nodes, points)
    misfit = grid.misfit(nodes, points)
    if grid.side < 1e-6 or np.nanmedian(misfit) > 2 * grid.side:
        cause = "its coordinates and line numbers do not make a regular grid"
        raise InputError(layout.path, cause, f"set `x_byte` and `y_byte`, or {SET_LINE_BYTES}")
    if (off := misfit > grid.side / 2).any():
        text = f"{off.sum()} traces lie over half a bin from the regular grid, which was used in their place"
        notes.append(Note(layout.path.name, f"{text}: {listed(np.flatnonzero(traces)[off], numbers[off])}.", "check"))
    return grid.steps, grid.origin


def build_geometry(
    layout: SegyLayout, numbers: Array, points: Array | None, placed: Array, options: SegyOptions, notes: list[Note]
) -> tuple[Geometry, Array]:
    """The full grid round the line numbers of the file's ``placed`` traces, and the flat index of each one's bin."""
    name = layout.path.name
    if points is not None and np.isnan(points[:, 0]).all():
        points = None
    axes = [even_axis(column) for column in numbers.T]
    shape = axes[0][2], axes[1][2]
    _require_room(layout, numbers, points, shape)
    inlines, xlines = (first + step * np.arange(count) for first, step, count in axes)
    bins = np.searchsorted(inlines, numbers[:, 0]) * shape[1] + np.searchsorted(xlines, numbers[:, 1])
    if points is None:
        if options.bin_m is None:
            text = f"It has no coordinates, so bins of {NOMINAL_BIN_M:g} m were assumed."
            notes.append(Note(name, f"{text} Set `bin_m`, or `x_byte` and `y_byte`.", "check"))
        north_m, east_m = options.bin_m or (NOMINAL_BIN_M,) * 2
        origin = np.array([xlines[0] / axes[1][1] * east_m, inlines[0] / axes[0][1] * north_m])
        return _regular(inlines, xlines, (np.array([[0, north_m], [east_m, 0]]), origin)), bins

    unit_m = xy_unit_m(layout, options)
    if min(shape) == 1:
        known = np.isfinite(points[:, 0])
        along, first = np.unique(bins[known], return_index=True)
        x, y = (np.interp(np.arange(max(shape)), along, values).reshape(shape) for values in points[known][first].T)
        geometry = Geometry(inlines, xlines, x, y, xy_unit_m=unit_m)
    else:
        geometry = _regular(inlines, xlines, _fitted_affine(layout, numbers, points, placed, notes), unit_m)
    if max(shape) > 1 and not 1 <= min(geometry.spacing_m) <= 500:
        text = "The bins are {:.3g} by {:.3g} m. If that is wrong, set `xy_scale`.".format(*geometry.spacing_m)
        notes.append(Note(name, text, "check"))
    return geometry, bins
