"""Slices as pictures: values are interpolated first and coloured after, so no false colour arises."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.grid import Array, Cube, filled, most_likely_class

_PIXELS, _MOST_PIXELS = 560, 4096


class Paint(NamedTuple):
    """A field, and the seismic that shows through it."""

    cube: Cube
    scale: ColourScale
    backdrop: Cube | None
    opacity: float
    is_smooth: bool

    @property
    def scales(self) -> tuple[ColourScale, ...]:
        return (self.scale,) if self.backdrop is None else (self.scale, self.backdrop.scale)

    def picture(self, values_of: Callable[[Cube], Array], in_zone: Array) -> Array:
        values = most_likely_class(list(map(values_of, self.cube.shares))) if self.cube.shares else values_of(self.cube)
        image = coloured(np.where(in_zone, values, np.nan), self.scale)
        if self.backdrop is None:
            return image
        under = coloured(values_of(self.backdrop), self.backdrop.scale)
        weight = np.where(under[..., 3:] > 0, image[..., 3:] * np.float32(self.opacity / 255), 1)
        blend = (weight * image + (1 - weight) * under).astype(np.uint8)
        blend[..., 3] = np.maximum(image[..., 3], under[..., 3])
        return blend


def pixel_centres(count: int) -> Array:
    """Fractional indices across ``count`` bins, with a whole number of pixels to a bin where they fit."""
    pixels = min(count * int(np.ceil(_PIXELS / count)), _MOST_PIXELS)
    return (np.arange(pixels) + 0.5) * count / pixels - 0.5


def _along_rows(values: Array, at: Array, is_smooth: bool) -> Array:
    def rows(index: Array) -> Array:
        return values[index.astype(int).clip(0, len(values) - 1)]

    if not is_smooth:
        return rows(np.rint(at))
    # Catmull-Rom passes through the samples, and leaves none of the diamonds of bilinear interpolation.
    first, t = np.floor(at), (at % 1).astype(np.float32)[:, None]
    weights = (-t * (1 - t) ** 2, 2 + t * t * (3 * t - 5), t * (1 + t * (4 - 3 * t)), t * t * (t - 1))
    return np.sum([rows(first + shift) * (weight / 2) for shift, weight in enumerate(weights, -1)], axis=0)


def resampled(values: Array, rows: Array, columns: Array, is_smooth: bool = True, holes: Array | None = None) -> Array:
    """Interpolates at fractional indices; NaN in the ``holes``, which are by default the undefined values."""
    holes = np.isnan(values) if holes is None else holes
    fine, in_hole = (
        _along_rows(_along_rows(part, rows, smooth).T, columns, smooth).T
        for part, smooth in ((filled(values).astype(np.float32), is_smooth), (holes, False))
    )
    return np.where(in_hole, np.nan, fine)


def fine_map(values: Array, is_smooth: bool = True) -> Array:
    return resampled(values, pixel_centres(values.shape[0]), pixel_centres(values.shape[1]), is_smooth)


def coloured(values: Array, scale: ColourScale) -> Array:
    """RGBA bytes, clear where undefined."""
    levels = np.nan_to_num((values - scale.low) * (255 / (scale.high - scale.low))).clip(0, 255).astype(np.uint8)
    image = scale.colours(np.linspace(0, 1, 256), bytes=True)[levels]
    image[np.isnan(values), 3] = 0
    return image


def with_contours(image: Array, values: Array) -> Array:
    """Draws contours into a picture: as lines, they would flicker in and out of its surface."""
    # Carried on beyond the edge, or the contours would hook there.
    rows, columns = (pixel_centres(count) + 2 for count in values.shape)
    values = resampled(np.pad(values - values.min(), 2, "reflect", reflect_type="odd"), rows, columns) + values.min()
    interval = np.diff(MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max()))[0]
    slope = np.hypot(*np.gradient(values))
    away_px = np.abs(values - interval * np.rint(values / interval)) / np.maximum(slope, 1e-9)
    ink = np.clip(1 - away_px, 0, 1) * (slope > 1e-4 * interval)
    return (image * (1 - 0.45 * ink[..., None] * (1, 1, 1, 0))).astype(np.uint8)
