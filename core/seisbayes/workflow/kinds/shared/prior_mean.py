"""A marginal's latent mean, on the grid or along a well."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell, depth_from_wells
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.formats import index_segy, read_stack
from seisbayes.messages import InputError, at_key
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import Log
from seisbayes.project.schema import Project
from seisbayes.survey import Geometry, Zone


def depth_at(project: Project, wells: Sequence[TimedWell], x: Array, y: Array, twt_ms: Array) -> Array | None:
    """Depth below sea level, if a table or a well can give it."""
    if project.time_depth is not None:
        return project.time_depth.depth_at(twt_ms)
    used = [well for well in wells if not well.well.blind]
    return depth_from_wells(used, x, y, twt_ms) if used else None


def depth_misses_m(project: Project, wells: Sequence[TimedWell], zone: Zone) -> list[float]:
    """By how much `depth_at` misses each well in the zone, as a root mean square, when it has only the others."""
    used, misses = [well for well in wells if not well.well.blind], []
    for well in used:
        cells = upscale(well, zone, np.arange(0, zone.usual_thickness_ms, 2.0))
        logged, others = np.isfinite(cells.md_m), [other for other in used if other is not well]
        if logged.any() and (depth_m := depth_at(project, others, cells.x, cells.y, cells.twt_ms)) is not None:
            misses.append(float(np.sqrt(np.mean((depth_m - cells.depth_m)[logged] ** 2))))
    return misses


def require_depth(depth_m: Array | None, key: str) -> Array:
    if depth_m is None:
        mend = "add a well, or give time_depth: {twt_ms: [...], depth_m: [...]}"
        raise InputError("project", "it depends on depth, and nothing relates time to depth", mend, key)
    return depth_m


def latent_mean(marginal: Marginal, zone: Zone, i: Array, j: Array, twt_ms: Array, depth_m: Array | None) -> Array:
    """At cells whose inline and crossline indices ``i`` and ``j`` broadcast against their times."""
    transform, geometry = marginal.transform, zone.geometry
    if marginal.trend is not None:
        layer_ms = zone.layer_ms(twt_ms, zone.top_ms[i, j], zone.thickness_ms[i, j])
        mean = marginal.trend.at(transform, layer_ms, geometry.x[i, j], geometry.y[i, j])
    elif marginal.trend_volume is not None:
        mean = transform.inverse(_from_volume(marginal, geometry, i, j, twt_ms))
    else:
        mean = np.full(twt_ms.shape, transform.inverse(np.array(marginal.median)))
    if marginal.depth_trend is not None:
        mean += marginal.depth_trend.at(require_depth(depth_m, "depth_trend"))
    return mean


@at_key("prior", "marginals")
def _from_volume(marginal: Marginal, geometry: Geometry, i: Array, j: Array, twt_ms: Array) -> Array:
    """Linear in time. Zeros, with which programs pad such volumes, and gaps take the nearest value."""
    file = marginal.trend_volume
    assert file is not None
    index = index_segy(file)
    covers = (
        np.isin(geometry.inlines, index.geometry.inlines).any()
        and np.isin(geometry.xlines, index.geometry.xlines).any()
    )
    if not covers or twt_ms.max() < index.start_ms or twt_ms.min() > index.end_ms:
        raise InputError(
            file, "the trend volume misses the zone", "give one on the seismic's lines and in two-way time"
        )
    volume = read_stack(index, angle_deg=0, geometry=geometry, start_ms=twt_ms.min() - 8, end_ms=twt_ms.max() + 8)
    values = volume.amplitudes.astype(float)
    empty = np.isnan(values) | (values == 0)
    low, high = (0, np.inf) if isinstance(marginal.transform, Log) else marginal.transform(np.array([-40.0, 40.0]))
    if empty.all() or not low <= np.median(values[~empty]) <= high or values[~empty].min() < 0:
        cause = f"its values in the zone are not those of the property, which lies between {low:g} and {high:g}"
        raise InputError(file, cause, "give a volume of fractions, m/s or kg/m3")
    nearest = ndimage.distance_transform_edt(empty, (10, 10, 1), return_distances=False, return_indices=True)
    position = np.broadcast_arrays(i, j, (twt_ms - volume.start_ms) / volume.step_ms)
    return ndimage.map_coordinates(values[tuple(nearest)], position, order=1, mode="nearest")
