"""Fits a trend with one level above the zone, one in it and one below: the steps at the picked horizons."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.priors.transforms import Log
from seisbayes.priors.trends import LayerTrend


def zone_levels(wells: Sequence[WellCells], latents: Sequence[Array]) -> Array:
    """Averages the wells above, in and below the zone; NaN where nothing is logged."""
    parts = np.concatenate([np.where(well.in_zone, 1, 2 * (well.below_top_ms >= 0)) for well in wells])
    values = np.concatenate(latents)
    logged = np.isfinite(values)
    counts = np.bincount(parts[logged], minlength=3)
    return np.bincount(parts[logged], values[logged], 3) / np.where(counts, counts, np.nan)


def stepped_trend(wells: Sequence[WellCells], levels: Sequence[float], top_is_inside: bool = False) -> LayerTrend:
    """Builds a trend that steps between three levels at the zone's top and base, with three knots on each level.

    A cell that a horizon runs through gets half of each side, unless the top one is to count as the zone's.
    """
    step_ms = float(wells[0].below_top_ms[1] - wells[0].below_top_ms[0])
    last_ms = [well.layer_ms[well.in_zone].max() + step_ms / 2 for well in wells if well.in_zone.any()]
    base_ms, away_ms = max(np.median(last_ms or 0.0), 2 * step_ms), step_ms * np.array([0.5, 1.5, 2.5])
    layer_ms = np.r_[-away_ms[::-1], np.linspace(away_ms[0], base_ms - away_ms[0], 3), base_ms + away_ms]
    layer_ms[:4] -= top_is_inside * step_ms / 2
    return LayerTrend(layer_ms=layer_ms.round(2).tolist(), latent=np.repeat(levels, 3).tolist())


def horizon_steps(wells: Sequence[WellCells], latents: Sequence[Array]) -> LayerTrend:
    """Fits the stepped trend to the wells. A level that is not logged gets the mean of the others."""
    levels = zone_levels(wells, latents)
    return stepped_trend(wells, np.nan_to_num(levels, nan=float(np.nanmean(levels))).tolist())


def with_steps(trend: LayerTrend, steps: LayerTrend) -> LayerTrend:
    """Adds the steps to a trend, on the knots of both."""
    step_ms = steps.layer_ms[1] - steps.layer_ms[0]
    apart = np.abs(np.subtract.outer(trend.layer_ms, steps.layer_ms)).min(axis=1) > step_ms / 2
    layer_ms = np.union1d(np.array(trend.layer_ms)[apart], steps.layer_ms)

    def profile(of: LayerTrend, latent: list[float] | None) -> Array:
        return LayerTrend(layer_ms=of.layer_ms, latent=latent).at(Log(), layer_ms, layer_ms, layer_ms)

    wells = [w.model_copy(update={"latent": profile(trend, w.latent).round(4).tolist()}) for w in trend.wells]
    latent = (profile(trend, trend.latent) + profile(steps, steps.latent)).round(4)
    return trend.model_copy(update={"layer_ms": layer_ms.tolist(), "latent": latent.tolist(), "wells": wells})
