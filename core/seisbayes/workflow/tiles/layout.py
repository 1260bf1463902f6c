"""Where the tiles lie, and how much each counts at each trace."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.survey import Geometry
from seisbayes.workflow.inputs.survey import Part


class Tile(NamedTuple):
    number: int
    core: Part
    """The traces that it answers for. The cores cover the survey once."""
    extent: Part
    """The traces that it inverts: the core and the halo."""


@dataclass(frozen=True)
class Tiling:
    """``lines`` is the most that a core has each way, and ``halo`` how many more it reads on each side."""

    shape: tuple[int, int]
    lines: tuple[int, int]
    halo: tuple[int, int]

    @property
    def counts(self) -> tuple[int, int]:
        return -(-self.shape[0] // self.lines[0]), -(-self.shape[1] // self.lines[1])

    @property
    def is_whole(self) -> bool:
        return self.counts == (1, 1)

    @cached_property
    def tiles(self) -> list[Tile]:
        pairs = product(*(self._spans(axis) for axis in (0, 1)))
        return [Tile(number, (i[0], j[0]), (i[1], j[1])) for number, (i, j) in enumerate(pairs)]

    def _spans(self, axis: int) -> list[tuple[slice, slice]]:
        return spans(self.shape[axis], self.counts[axis], self.halo[axis])

    @property
    def largest(self) -> tuple[int, int]:
        """The shape of the largest extent."""
        first, second = (max(length(extent) for _, extent in self._spans(axis)) for axis in (0, 1))
        return first, second

    def blocks(self, side: int) -> list[Part]:
        """The squares in which the result is put together and stored."""
        axes = ([slice(first, min(first + side, count)) for first in range(0, count, side)] for count in self.shape)
        return [(inlines, xlines) for inlines, xlines in product(*axes)]

    def weights(self, tile: Tile, part: Part, reach: float) -> Array:
        """On the traces of ``part``: 1 well inside the core, fading to 0 at ``reach`` halos outside it.

        The squares of two neighbours' weights add up to 1.
        """
        return np.outer(*(self._fade(axis, tile.core[axis], reach)[part[axis]] for axis in (0, 1)))

    def _fade(self, axis: int, core: slice, reach: float) -> Array:
        centres, width = np.arange(self.shape[axis]) + 0.5, max(2 * reach * self.halo[axis], 1)
        weights = np.ones(len(centres))
        for edge, inwards in ((core.start, 1), (core.stop, -1)):
            if 0 < edge < len(centres):
                weights *= np.sin(np.pi / 2 * np.clip(0.5 + inwards * (centres - edge) / width, 0, 1))
        return weights

    def kept_spread(self, correlation: LateralCorrelation, geometry: Geometry) -> float:
        """Of a sum over the survey, the share of the standard deviation that is left after blending.

        It is worked out for a field with the prior's correlation. Data shorten that, which keeps more.
        """
        lags = [
            np.arange(-reach, reach + 1) for reach in np.minimum(2 * range_lines(correlation, geometry), self.shape)
        ]
        east, north = np.moveaxis(np.stack(np.meshgrid(*lags, indexing="ij"), axis=-1) @ geometry.steps_m, -1, 0)
        by_lag, kept = correlation.at(east, north), 1.0
        for axis in (0, 1):
            fades = np.array([self._fade(axis, core, 1.0) for core, _ in self._spans(axis)])
            rows = np.vstack([np.ones(self.shape[axis]), fades / np.linalg.norm(fades, axis=0)])
            variances = np.sum(rows * fftconvolve(rows, by_lag.sum(axis=1 - axis)[None], "same", axes=1), axis=1)
            kept *= variances[1:].sum() / variances[0]
        return float(np.sqrt(kept))


class BlockTiling(Tiling):
    """The tiles of a survey on a lattice, which are the result's blocks. They read a halo, and are not blended."""

    def _spans(self, axis: int) -> list[tuple[slice, slice]]:
        count, lines = self.shape[axis], self.lines[axis]
        return [(slice(first, min(first + lines, count)),) * 2 for first in range(0, count, lines)]


def spans(line_count: int, tile_count: int, halo: int) -> list[tuple[slice, slice]]:
    """Even cores along one axis, each with its extent."""
    edges = [line_count * index // tile_count for index in range(tile_count + 1)]
    return [(slice(a, b), slice(max(a - halo, 0), min(b + halo, line_count))) for a, b in pairwise(edges)]


def range_lines(correlation: LateralCorrelation, geometry: Geometry) -> Array:
    """How many inlines and crosslines the ellipse of the correlation's ranges reaches."""
    assert correlation.range_m is not None
    sine, cosine = (function(np.radians(correlation.azimuth_deg or 0.0)) for function in (np.sin, np.cos))
    ranges_m = [[correlation.range_m], [correlation.cross_range_m or correlation.range_m]]
    half_axes = np.array([[sine, cosine], [cosine, -sine]]) * ranges_m @ np.linalg.inv(geometry.steps_m)
    return np.ceil(np.linalg.norm(half_axes, axis=0) - 1e-3).astype(int)


def length(lines: slice) -> int:
    return int(lines.stop - lines.start)


def overlap(first: Part, second: Part) -> Part | None:
    inlines, xlines = (slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True))
    return (inlines, xlines) if length(inlines) > 0 and length(xlines) > 0 else None


def within(part: Part, frame: Part) -> Part:
    """The same traces, counted from the corner of ``frame``."""
    inlines, xlines = (slice(a.start - b.start, a.stop - b.start) for a, b in zip(part, frame, strict=True))
    return inlines, xlines
