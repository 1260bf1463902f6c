"""Fits the low-frequency trend of a latent value: common to the wells, with their departures kriged."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.priors.transforms import Log
from seisbayes.priors.trends import LayerTrend, WellOffset

_SAME_PLACE_M = 120.0
"""Wells closer than this do not test each other's trend. A judgement: a few bins, to catch sidetracks and twins."""
_KNOTS_A_PERIOD, _LONGEST_KNOT_STEP_MS = 12, 16.0
"""The trend is stored at this many knots to a period of its cutoff, and no further apart than this. Straight lines
between twelve miss a sine by 1 - cos 15°, or 3%. The limit is a judgement, for very low cutoffs."""
LEAST_TREND_CELLS = 4
"""The fewest logged cells that give a well a trend. A judgement: three have only one second difference to smooth."""


def low_pass(values: Array, step_ms: float, cutoff_hz: float) -> Array:
    """Smooths by Whittaker's method: a zero-phase Butterworth filter (half amplitude at the cutoff) that spans NaN.

    Beyond the first and the last defined value the result stays level.
    """
    defined = np.isfinite(values)
    first, last = np.flatnonzero(defined)[[0, -1]]
    count = last - first + 1
    if count < LEAST_TREND_CELLS:
        return np.full(len(values), np.nanmean(values))
    curvature = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(count - 2, count))
    stiffness = (2 * np.sin(min(np.pi * cutoff_hz * step_ms / 1000, np.pi / 2))) ** -4
    system = sparse.diags(1.0 * defined[first : last + 1]) + stiffness * curvature.T @ curvature
    smooth = spsolve(system.tocsc(), np.nan_to_num(values[first : last + 1]))
    return np.pad(smooth, (first, len(values) - 1 - last), "edge")


def fit_trend(wells: Sequence[WellCells], latents: Sequence[Array], cutoff_hz: float, range_m: float) -> LayerTrend:
    """Fits the trend along layers to each well's latent values, which are NaN where undefined."""
    step_ms = wells[0].below_top_ms[1] - wells[0].below_top_ms[0]
    logged = [well.layer_ms[np.isfinite(latent)] for well, latent in zip(wells, latents, strict=True)]
    first, last = min(times.min() for times in logged), max(times.max() for times in logged)
    layer_ms = np.arange(first, last + step_ms, step_ms)
    profiles = np.stack(
        [
            np.interp(layer_ms, np.maximum.accumulate(well.layer_ms), latent, left=np.nan, right=np.nan)
            for well, latent in zip(wells, latents, strict=True)
        ]
    )
    counts = np.isfinite(profiles).sum(axis=0)
    common = low_pass(np.nansum(profiles, axis=0) / np.where(counts, counts, np.nan), step_ms, cutoff_hz)
    knot_step_ms = min(1000 / cutoff_hz / _KNOTS_A_PERIOD, _LONGEST_KNOT_STEP_MS)
    knots_ms = np.round(np.linspace(first, layer_ms[-1], int((layer_ms[-1] - first) / knot_step_ms) + 2), 2)

    def at_knots(profile: Array) -> list[float]:
        return np.round(np.interp(knots_ms, layer_ms, profile), 4).tolist()

    offsets = []
    for well, profile in zip(wells, profiles, strict=True) if len(wells) > 1 else ():
        # Where a well has no log, it has no reason to depart.
        departure = low_pass(np.nan_to_num(profile - common), step_ms, cutoff_hz)
        offsets.append(WellOffset(x=round(well.place[0], 1), y=round(well.place[1], 1), latent=at_knots(departure)))
    return LayerTrend(layer_ms=knots_ms.tolist(), latent=at_knots(common), wells=offsets, range_m=range_m)


def apart_from(well: WellCells, wells: Sequence[WellCells]) -> list[bool]:
    """Marks the wells that are another sample of the field. A sidetrack would predict its parent too well."""
    return [math.dist(well.place, other.place) > _SAME_PLACE_M for other in wells]


def left_out_residuals(
    wells: Sequence[WellCells], latents: Sequence[Array], cutoff_hz: float, range_m: float
) -> list[Array]:
    """Subtracts from each well the trend of the others, to show what the trend misses where no well stands.

    A lone well can only be set against its own trend.
    """
    residuals = []
    for index, (well, latent) in enumerate(zip(wells, latents, strict=True)):
        others = np.flatnonzero(apart_from(well, wells)).tolist() or [index]
        trend = fit_trend([wells[k] for k in others], [latents[k] for k in others], cutoff_hz, range_m)
        residuals.append(latent - trend.at(Log(), well.layer_ms, well.x, well.y))
    return residuals
