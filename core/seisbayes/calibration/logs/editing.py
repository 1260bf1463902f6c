"""Removes spikes and impossible values from logs, fills their gaps, and reports each change."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.logs.other_rock import other_share
from seisbayes.messages import InputError, Note
from seisbayes.survey import ELASTIC, QUANTITIES, WellLogs

_FRACTIONS = ("porosity", "sw", "sg", "clay")
_FRACTION_OVERSHOOT = 0.1
"""A fraction this far outside 0 to 1 is clipped, and one further out is impossible. A judgement: an unclipped
interpretation overshoots by a few hundredths, and a wrong unit by far more."""
_MOST_IMPOSSIBLE_SHARE = 0.02
"""Of a measured curve, the share that may be dropped unasked. A judgement: more suggests a wrong unit or null."""
_SPIKE_WINDOW_M, _LEAST_SPIKE, _SPIKE_DEVIATIONS = 3.0, 0.12, 6
"""A spike departs from the median over this length by more than this in its logarithm, and by this many robust standard
deviations. A judgement: the median follows any bed over half the window thick, and the two limits spare thinner real
beds in a quiet log and in a lively one."""
_STD_OVER_MAD, _SPREAD_WINDOWS = 1.48, 5
"""A Gaussian's standard deviation over its median absolute deviation, 1 / 0.6745; and over how many spike windows that
is measured. The second is a judgement: one window has too few samples for a spread."""
_LONGEST_BRIDGED_GAP_M = 5.0
"""A gap up to this long is interpolated. A judgement: it is about one cell, so no bed that seismic sees is made up."""
_ROUNDING_M = 0.02
"""Added to both lengths. Usual steps divide them evenly, so depths rounded in feet would otherwise tip the count."""
_LEAST_GARDNER_SAMPLES, _MOST_GARDNER_EXPONENT = 20, 0.35
"""The samples needed to fit density to a power of Vp, and the limit on that power. A judgement: Gardner's own is 0.25,
and a much steeper fit comes from a few odd beds and extrapolates badly."""


def edit_logs(well_name: str, logs: WellLogs, in_zone: Array, drop_impossible: bool = False) -> WellLogs:
    """Drops impossible values and spikes, and bridges short gaps. The notes count the samples ``in_zone``."""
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
        bridged = np.isnan(logs.curves[name]) & np.isfinite(curves[name])

        counts = {
            "impossible values dropped": impossible,
            "spike samples replaced": spikes,
            f"samples filled in gaps under {_LONGEST_BRIDGED_GAP_M:g} m": bridged,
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
    """Raises `InputError` for more than a few impossible samples of a measured curve, or any of an interpreted one."""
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
    """Finds spikes by Hampel's filter on the logarithm. A step between beds is none, as the median follows it.

    The window is at least five samples, and a log hardly longer than that is left alone.
    """
    defined, spikes = np.isfinite(values), np.zeros(len(values), bool)
    if defined.sum() > 7:
        size = 2 * max(int((_SPIKE_WINDOW_M + _ROUNDING_M) / 2 / np.median(np.diff(md_m))), 2) + 1
        logarithm = np.log(values[defined])
        departure = np.abs(logarithm - ndimage.median_filter(logarithm, size, mode="reflect"))
        usual = _STD_OVER_MAD * ndimage.median_filter(departure, _SPREAD_WINDOWS * size, mode="reflect")
        spikes[defined] = departure > np.maximum(_SPIKE_DEVIATIONS * usual, _LEAST_SPIKE)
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
    both &= other_share(logs.curves, len(vp)) == 0
    if not np.any(gap & in_zone) or both.sum() < _LEAST_GARDNER_SAMPLES:
        return logs
    exponent = float(np.clip(np.polyfit(np.log(vp[both]), np.log(density[both]), 1)[0], 0, _MOST_GARDNER_EXPONENT))
    filled = np.median(density[both] / vp[both] ** exponent) * vp**exponent
    text = f"Density is filled in from Vp (exponent {exponent:.2f}) over {gap[in_zone].mean():.0%} of the logged zone."
    return replace(
        logs,
        curves=logs.curves | {"density": np.where(gap, filled, density)},
        derived=logs.derived | {"density": gap},
        notes=(*logs.notes, Note(well_name, text)),
    )
