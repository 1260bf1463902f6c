"""Spikes, impossible values and gaps in logs: mended where that is safe, and always reported."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.messages import InputError, Note
from seisbayes.survey import ELASTIC, QUANTITIES, WellLogs

_FRACTIONS = ("porosity", "sw", "sg", "clay")
_FRACTION_OVERSHOOT = 0.1
_MOST_IMPOSSIBLE_SHARE = 0.02
_SPIKE_WINDOW_M, _LEAST_SPIKE = 3.0, 0.12
_LONGEST_BRIDGED_GAP_M = 5.0
_ROUNDING_M = 0.02
"""Usual steps divide both lengths evenly, so depths rounded in feet would otherwise tip the count."""


def edit_logs(well_name: str, logs: WellLogs, in_zone: Array, drop_impossible: bool = False) -> WellLogs:
    """Logs without impossible values, spikes and short gaps. Counts refer to the samples ``in_zone``."""
    curves, notes = {}, []
    for name, values in logs.curves.items():
        low, high = QUANTITIES[name].possible
        slack = _FRACTION_OVERSHOOT if name in _FRACTIONS else 0.0
        impossible = (values < low - slack) | (values > high + slack)
        if not drop_impossible:
            _refuse_impossible(well_name, name, logs.md_m, np.where(in_zone, values, np.nan), impossible & in_zone)
        values = np.where(impossible, np.nan, np.clip(values, low, high))
        spikes = _spikes(logs.md_m, values) if name in ELASTIC else np.zeros(len(values), bool)
        curves[name] = _bridge(logs.md_m, np.where(spikes, np.nan, values))

        counts = {
            "impossible values dropped": impossible,
            "spike samples replaced": spikes,
            f"samples filled in gaps under {_LONGEST_BRIDGED_GAP_M:g} m": np.isnan(logs.curves[name])
            & np.isfinite(curves[name]),
        }
        done = [f"{np.sum(where & in_zone)} {what}" for what, where in counts.items() if np.any(where & in_zone)]
        if in_zone.any() and (missing := np.isnan(curves[name][in_zone]).mean()) > 0.005:
            done.append(f"undefined over {missing:.0%} of the logged zone")
        if done and name in (*ELASTIC, *_FRACTIONS):
            notes.append(Note(well_name, f"{QUANTITIES[name].label}: {'; '.join(done)}."))
    if "vp" in curves and "vs" in curves:
        too_fast = curves["vp"] < QUANTITIES["vp_vs"].possible[0] * curves["vs"]
        if not drop_impossible:
            ratio = np.where(in_zone, curves["vp"] / curves["vs"], np.nan)
            _refuse_impossible(well_name, "vp_vs", logs.md_m, ratio, too_fast & in_zone)
        curves["vs"] = np.where(too_fast, np.nan, curves["vs"])
    return replace(logs, curves=curves, notes=(*logs.notes, *notes))


def _refuse_impossible(well_name: str, name: str, md_m: Array, values: Array, impossible: Array) -> None:
    """A measuring tool may fail at a few samples; an interpreted curve has no such excuse."""
    if name not in (*ELASTIC, "vp_vs", *_FRACTIONS):
        return
    allowed = 0 if name in _FRACTIONS else _MOST_IMPOSSIBLE_SHARE * np.isfinite(values).sum()
    if impossible.sum() > allowed:
        first, quantity = np.argmax(impossible), QUANTITIES[name]
        raise InputError(
            f"well {well_name}",
            f"{quantity.title} is {values[first]:g}, outside the possible {quantity.possible[0]:g} to "
            f"{quantity.possible[1]:g} ({impossible.sum()} such samples in the zone)",
            "correct the curve or its unit (logs: {file: ..., units: {MNEMONIC: unit}}), "
            "or set drop_impossible: true on the well to leave those samples out",
            f"{md_m[first]:g} m MD",
        )


def _spikes(md_m: Array, values: Array) -> Array:
    """Hampel's filter on the logarithm. A step between two beds is no spike, as the median follows it."""
    defined, spikes = np.isfinite(values), np.zeros(len(values), bool)
    if defined.sum() > 7:
        size = 2 * max(int((_SPIKE_WINDOW_M + _ROUNDING_M) / 2 / np.median(np.diff(md_m))), 2) + 1
        logarithm = np.log(values[defined])
        departure = np.abs(logarithm - ndimage.median_filter(logarithm, size, mode="reflect"))
        usual = 1.48 * ndimage.median_filter(departure, 5 * size, mode="reflect")
        suspect = departure > np.maximum(6 * usual, _LEAST_SPIKE)
        spikes[defined] = suspect
    return spikes


def _bridge(md_m: Array, values: Array) -> Array:
    defined = np.flatnonzero(np.isfinite(values))
    if len(defined) < 2:
        return values
    after = np.clip(np.searchsorted(defined, np.arange(len(values))), 1, len(defined) - 1)
    short = md_m[defined[after]] - md_m[defined[after - 1]] <= _LONGEST_BRIDGED_GAP_M + _ROUNDING_M
    between = np.interp(md_m, md_m[defined], values[defined], left=np.nan, right=np.nan)
    return np.where(np.isnan(values) & short, between, values)


def fill_density(well_name: str, logs: WellLogs, in_zone: Array) -> WellLogs:
    """Fills long gaps in density by a power of Vp (Gardner's form), fitted to the well where it has both."""
    vp, density = logs.curves["vp"], logs.curves["density"]
    gap, both = np.isnan(density) & np.isfinite(vp), np.isfinite(density * vp) & in_zone
    if not np.any(gap & in_zone) or both.sum() < 20:
        return logs
    exponent = float(np.clip(np.polyfit(np.log(vp[both]), np.log(density[both]), 1)[0], 0, 0.35))
    filled = np.median(density[both] / vp[both] ** exponent) * vp**exponent
    text = f"Density is filled in from Vp (exponent {exponent:.2f}) over {gap[in_zone].mean():.0%} of the logged zone."
    return replace(
        logs,
        curves=logs.curves | {"density": np.where(gap, filled, density)},
        derived=logs.derived | {"density": gap},
        notes=(*logs.notes, Note(well_name, text)),
    )
