"""A tied well as datasets: its time-depth curve, what is drawn beside its figures, and how sure its tie is."""

import numpy as np
import xarray as xr
from scipy.stats import binned_statistic

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell, checkshot_levels
from seisbayes.calibration.tie.evidence import WellEvidence

_CURVE_STEP_MS, _DRAWN_LEVELS = 0.5, 400
"""The step of a stored time-depth curve, which is then good to far less than that; and the levels of a drawn curve."""


def time_depth(well: TimedWell) -> xr.Dataset:
    """The tied time-depth curve down all of a well's logs, and the times before the tie."""
    firsts = np.unique(well.twt_ms // _CURVE_STEP_MS, return_index=True)[1]
    rows = np.append(firsts[:-1], well.twt_ms.argmax())
    return xr.Dataset(
        {
            "curve_twt": ("curve_level", well.twt_ms[rows], {"units": "ms"}),
            "untied_twt": ("curve_level", well.untied_ms[rows], {"units": "ms"}),
        },
        {
            "curve_md": ("curve_level", well.well.logs.md_m[rows], {"units": "m"}),
            "curve_tvdss": ("curve_level", well.tvdss_m[rows], {"units": "m"}),
        },
        {"name": well.name, "shift_ms": well.shift_ms, "depth_unit_m": well.well.logs.depth_unit_m},
    )


def beside_tracks(well: TimedWell, twt_ms: Array) -> xr.Dataset:
    """Depth, gamma ray, drift and tops over the span of some times. What the well lacks is left out.

    The drift is time less the integrated sonic: by the checkshots, and as tied. With no sonic it is the tie's alone.
    """
    logs, (first_ms, last_ms) = well.well.logs, np.clip([twt_ms.min(), twt_ms.max()], well.twt_ms[0], well.twt_ms[-1])
    if first_ms >= last_ms:
        return xr.Dataset()
    edges_ms = np.linspace(first_ms, last_ms, _DRAWN_LEVELS + 1)
    levels_ms, sonic_ms = (edges_ms[1:] + edges_ms[:-1]) / 2, well.untied_ms if well.sonic_ms is None else well.sonic_ms

    def at_levels(values: Array, units: str) -> xr.Variable:
        return xr.Variable("log_level", np.interp(levels_ms, well.twt_ms, values), {"units": units})

    found = {"log_twt": at_levels(well.twt_ms, "ms"), "log_md": at_levels(logs.md_m, "m")}
    found["tied_drift"] = at_levels(well.twt_ms - sonic_ms, "ms")
    if "gamma_ray" in logs.curves:
        found["gamma_ray"] = at_levels(gamma_ray := logs.curves["gamma_ray"], "API")
        means = binned_statistic(well.twt_ms, gamma_ray, bins=edges_ms).statistic
        found["gamma_ray"].values = np.where(np.isnan(means), found["gamma_ray"].values, means)
    if well.well.has_checkshots:
        found["drift"] = at_levels(well.untied_ms - sonic_ms, "ms")
        (depth_m, shot_ms), logged_m = checkshot_levels(well.well), np.maximum.accumulate(well.tvdss_m)
        tied_ms = np.interp(depth_m, logged_m, well.twt_ms, left=np.nan, right=np.nan)
        shown = (tied_ms >= first_ms) & (tied_ms <= last_ms)
        if 0 < shown.sum() <= _DRAWN_LEVELS // 4:  # more are a log, which the curve shows
            found["checkshot_twt"] = xr.Variable("checkshot", tied_ms[shown])
            found["checkshot_drift"] = xr.Variable(
                "checkshot", (shot_ms - np.interp(depth_m, logged_m, sonic_ms))[shown]
            )
    tops = well.well.tops
    assert tops.md_m is not None
    tops_ms = well.time_at(tops.md_m)
    if (shown := (tops_ms >= first_ms) & (tops_ms <= last_ms)).any():
        columns = {"name": np.array(tops.names), "md": tops.md_m, "twt": tops_ms}
        found |= {f"marker_{key}": xr.Variable("marker", values[shown]) for key, values in columns.items()}
    return xr.Dataset(found)


def tie_evidence(evidence: WellEvidence) -> xr.Dataset:
    """A well's cycles with their posterior weights, the one that was taken first; and its tie's scores."""
    keys = {"polarity": "polarity", "phase": "phase_deg", "shift": "shift_ms", "shift_std": "shift_std_ms"}
    cycles = {
        f"cycle_{name}": ("cycle", np.array([getattr(cycle, key) for cycle in evidence.cycles]))
        for name, key in (keys | {"weight": "weight"}).items()
    }
    scores = ("odds", "independent_samples", "left_out_bulk", "left_out_stretched", "is_bad")
    return xr.Dataset(cycles, attrs={key: getattr(evidence, key) for key in scores})
