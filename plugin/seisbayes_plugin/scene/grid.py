"""Where things lie: traces hung from a horizon, the values on them, and the scene's own coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from seisbayes import Geometry
from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.look import CROSSLINE, HORIZON_SLICE, INLINE, TIME_SLICE, VOLUME

Array = NDArray[Any]
LINES = ("inline", "xline")
_LONE_BIN_M = 25.0
_BAND_INLINES = 32


class Frame(NamedTuple):
    """Metres east, north and up from a local origin: in float32, UTM numbers are good to half a metre only."""

    x: float
    y: float
    m_per_ms: float

    def points(self, x: ArrayLike, y: ArrayLike, twt_ms: ArrayLike) -> Array:
        parts = np.subtract(x, self.x), np.subtract(y, self.y), np.multiply(twt_ms, -self.m_per_ms)
        return np.stack(np.broadcast_arrays(*parts), axis=-1)

    def position(self, point: Array) -> tuple[float, float, float]:
        """Easting, northing and two-way time."""
        return point[0] + self.x, point[1] + self.y, -point[2] / self.m_per_ms


def filled(values: Array) -> Array:
    """Fills each undefined value with the nearest defined one, so that interpolation holds up to a hole's edge."""
    missing = ~np.isfinite(values)
    if missing.all() or not missing.any():
        return np.nan_to_num(values)
    return values[tuple(ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True))]


def most_likely_class(shares: ArrayLike) -> Array:
    """The index of the largest along the first axis, or NaN."""
    shares = np.asarray(shares)
    return np.where(np.isnan(shares[0]), np.nan, shares.argmax(axis=0))


def with_edges(count: int) -> Array:
    """The indices of a row of bins, between its two outer edges."""
    return np.array([-0.5, *range(count), count - 0.5])


def between(values: Array, i: ArrayLike, j: ArrayLike) -> Array:
    """A map at fractional indices."""
    where = np.array(np.broadcast_arrays(i, j), dtype=float)
    return ndimage.map_coordinates(values, where.reshape(2, -1), float, 1, "nearest").reshape(where.shape[1:])


@dataclass(frozen=True, eq=False)
class DrawnGrid:
    """Traces between two horizons, which are NaN where there is no trace."""

    geometry: Geometry
    top_ms: Array
    base_ms: Array
    step_ms: float = 1.0
    is_depth: bool = False
    """A map that has no times is drawn in depth: its ms are then metres."""

    @cached_property
    def live(self) -> Array:
        return np.isfinite(self.top_ms + self.base_ms)

    @cached_property
    def whole_top_ms(self) -> Array:
        return filled(self.top_ms)

    @cached_property
    def thickness_ms(self) -> Array:
        """The zone's thickness: at least one sample, so that a zone of none can still be seen."""
        return np.maximum(filled(self.base_ms - self.top_ms), self.step_ms)

    @property
    def span_ms(self) -> tuple[float, float]:
        return float(self.whole_top_ms.min()), float((self.whole_top_ms + self.thickness_ms).max())

    @property
    def is_areal(self) -> bool:
        return min(self.geometry.shape) > 1

    @property
    def steps_m(self) -> Array:
        """As the geometry's; a lone trace, which has none, is given a usual bin."""
        return self.geometry.steps_m * (_LONE_BIN_M if self.live.size == 1 else 1)

    def views(self) -> list[str]:
        """The scene's items that can show values on these traces."""
        inlines, xlines = self.geometry.shape
        sections = [INLINE] * (xlines > 1 or inlines == 1) + [CROSSLINE] * (inlines > 1)
        return sections + [TIME_SLICE, HORIZON_SLICE, VOLUME] * self.is_areal

    def numbers(self, axis: int) -> Array:
        return self.geometry.xlines if axis else self.geometry.inlines

    def index(self, axis: int, number: float) -> int:
        return int(np.abs(self.numbers(axis) - number).argmin())

    def xy(self, i: ArrayLike, j: ArrayLike) -> tuple[Array, Array]:
        """Easting and northing at fractional indices, which may lie beyond the outermost bins."""
        geometry = self.geometry
        beyond = [index - np.clip(index, 0, count - 1) for index, count in zip((i, j), geometry.shape, strict=True)]
        east, north = (
            between(values, i, j) + beyond[0] * steps[0] + beyond[1] * steps[1]
            for values, steps in zip((geometry.x, geometry.y), self.steps_m.T, strict=True)
        )
        return east, north

    def points(self, frame: Frame, i: ArrayLike, j: ArrayLike, below_top_ms: ArrayLike) -> Array:
        return frame.points(*self.xy(i, j), between(self.whole_top_ms, i, j) + below_top_ms)

    def trace_at(self, x: float, y: float, twt_ms: float) -> tuple[int, int, float]:
        """The nearest bin's indices, and the time below its top."""
        i, j, _ = self.geometry.nearest(x, y)
        return int(i), int(j), float(twt_ms - self.whole_top_ms[i, j])

    def sample_at(self, i: int, j: int, below_top_ms: float) -> int | None:
        """The nearest sample of a trace; None outside the zone. A sample's leeway lets its top and base count."""
        thickness_ms = self.base_ms[i, j] - self.top_ms[i, j]
        if not -self.step_ms <= below_top_ms <= thickness_ms + self.step_ms:
            return None
        return int(np.clip(round(below_top_ms / self.step_ms), 0, int(thickness_ms / self.step_ms + 1e-6)))


class MapGrid(DrawnGrid):
    """Cells on one horizon, which is both top and base. Their values are painted on it, and cannot be sliced."""

    def views(self) -> list[str]:
        return []

    def sample_at(self, i: int, j: int, below_top_ms: float) -> int | None:
        return 0 if self.live[i, j] else None


@dataclass(frozen=True, eq=False)
class Cube:
    """Values on (inline, xline, sample) that stay on disk until a part is asked for."""

    grid: DrawnGrid
    values: xr.Variable
    scale: ColourScale
    first_ms: float = 0.0
    """Of the first sample, below the top."""
    step_ms: float = 1.0
    log: str = ""
    """The property whose logs belong on this scale."""
    log_scale: ColourScale | None = None
    """The logs' own, where they do not."""
    shares: tuple["Cube", ...] = ()
    """For a cube of classes, the probability of each. These are interpolated, as an index cannot be."""
    body_colour: str = "#4fdcc0"

    @property
    def span_ms(self) -> tuple[float, float]:
        """Below the top."""
        return self.first_ms, self.first_ms + self.step_ms * (self.values.shape[2] - 1)

    def samples(self, below_top_ms: Array) -> Array:
        return (below_top_ms - self.first_ms) / self.step_ms

    def section(self, axis: int, index: int) -> Array:
        return self.values.isel({LINES[axis]: index}).values

    def reduced_to_map(self, reduce: Callable[..., xr.Variable]) -> xr.Variable:
        """Reduces each trace to one value, such as by `xarray.Variable.mean`. The cube is never in memory whole."""
        bands = (self.values[at : at + _BAND_INLINES].compute() for at in range(0, len(self.values), _BAND_INLINES))
        return xr.Variable.concat([reduce(band, band.dims[2]) for band in bands], LINES[0])

    def on(self, below_top_ms: Array) -> Array:
        """A map of the values on a surface. Only the chunks that it passes through are read."""
        samples, last = self.samples(below_top_ms), self.values.shape[2] - 1
        i, j = np.nonzero(self.grid.live & (samples > -1e-6) & (samples < last + 1))
        values = np.full(samples.shape, np.nan)
        if i.size:
            upper, share = np.divmod(samples[i, j].clip(0, last), 1)
            k = np.stack([upper, upper + (share > 0)]).astype(int)
            cells = tuple(xr.Variable(("end", "trace"), index) for index in np.broadcast_arrays(i, j, k))
            above, below = self.values[cells].values
            values[i, j] = np.where(np.isnan(below), above, above + share * (below - above))
        return values
