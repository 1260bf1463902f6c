"""An example's earth, in depth and at log resolution, and the parts from which each kind of earth is built."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.survey import Geometry

STEP_M = 0.5


@dataclass(frozen=True, eq=False)
class Earth:
    """Fields on (inline, xline, level), at ``depth_m`` below sea level. The reservoir has a top and a base."""

    geometry: Geometry
    top_m: Array
    base_m: Array
    depth_m: Array
    twt_ms: Array
    curves: dict[str, Array]

    def time_of(self, surface_m: Array) -> Array:
        """The two-way time in ms of a surface in depth."""
        level = (surface_m - self.depth_m[..., 0]) / STEP_M
        return ndimage.map_coordinates(self.twt_ms, [*np.indices(level.shape), level], order=1)


def overburden_twt_ms(depth_m: Array) -> Array:
    """The two-way time to a depth, where velocity rises from 1700 m/s at sea level by 0.45 m/s a metre."""
    return 2000 / 0.45 * np.log1p(0.45 * depth_m / 1700)


def twt_ms_of(depth_m: Array, vp: Array) -> Array:
    """The two-way time to the middle of each level, under the overburden."""
    twt_ms = np.cumsum(2000 * STEP_M / vp, axis=-1) - 1000 * STEP_M / vp
    return twt_ms + overburden_twt_ms(depth_m[..., :1] - STEP_M / 2)


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], widths: tuple[float, ...]) -> Array:
    """Noise of unit variance, smoothed over ``widths`` samples. It is cut from a larger field, to hide the edges."""
    margins = [int(2 * width) for width in widths]
    noise = rng.standard_normal([size + 2 * margin for size, margin in zip(shape, margins, strict=True)], np.float32)
    noise = ndimage.gaussian_filter(noise, widths, mode="wrap", truncate=3)
    return (noise / noise.std())[tuple(slice(m, m + size) for size, m in zip(shape, margins, strict=True))]


def bed_noise(rng: np.random.Generator, geometry: Geometry, levels: int, lateral_m: float, vertical_m: float) -> Array:
    """`smooth_noise` on (inline, xline, level), with its widths in metres."""
    bins = lateral_m / geometry.spacing_m[0]
    return smooth_noise(rng, (*geometry.shape, levels), (bins, bins, vertical_m / STEP_M))


def elastic_scatter(bedding: Callable[..., Array], lateral_m: float, vp_std: float, density_std: float) -> Array:
    """Factors for vp, vs and density, by which real rock departs from a model. Those of the velocities correlate."""
    vp, vs, density = (std * bedding(lateral_m, 1.5) for std in (vp_std, vp_std, density_std))
    return np.exp([vp, 1.4 * vp + vs, density])
