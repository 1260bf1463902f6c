"""Finds where an enlarged hole has spoiled the logs that need contact with the wall, and drops them there."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.logs.intervals import intervals_of, length_m, samples_in, within
from seisbayes.calibration.logs.other_rock import looks_like_coal
from seisbayes.calibration.logs.settings import Intervals
from seisbayes.messages import Note
from seisbayes.survey import QUANTITIES, WellLogs

_LONGEST_WASHOUT_M, _CALIPER_SMOOTHING_M = 150.0, 1.0
"""A hole that stays wide for longer than the first was drilled with a larger bit; the second hides the tool's jitter.
Judgements: a section of hole is seldom shorter, and a washout seldom longer with no return to gauge."""
_LEAST_DENSITY_LOSS = 50.0
"""In kg/m³: an enlarged interval is spoiled if its density is lower than expected by this much. A judgement: it is
three porosity units, and about what the prediction misses by in gauge hole."""
_LEAST_GAUGE_SAMPLES = 20
"""The samples in gauge hole that density is predicted from. A judgement: some six for each of three coefficients."""
_SPOILED_CURVES = ("density", "neutron")
_NOTICEABLE_SHARE = 0.1
"""With more of the zone washed out, the note is a warning. A judgement: the tie then rests on filled density."""


def find_washouts(logs: WellLogs, searched: Array, over_gauge_in: float) -> Intervals:
    """Lists the intervals among the ``searched`` samples where the hole is over gauge and the density reads low.

    Many enlarged holes are smooth enough for the pad, so the caliper alone would throw good density away.
    """
    if not {"caliper", "density"} <= logs.curves.keys():
        return []
    over_in = _over_gauge_in(logs.md_m, logs.curves["caliper"])
    enlarged = searched & (over_in > over_gauge_in) & ~looks_like_coal(logs, in_bad_hole=True)
    if not enlarged.any():
        return []
    loss = _expected_density(logs, searched & (over_in <= over_gauge_in / 2)) - logs.curves["density"]

    def is_spoiled(interval: tuple[float, float]) -> bool:
        own = loss[within(logs.md_m, [interval]) & np.isfinite(loss)]
        return bool(len(own) and own.mean() > _LEAST_DENSITY_LOSS)

    return list(filter(is_spoiled, intervals_of(logs.md_m, enlarged, widest_gap_m=_CALIPER_SMOOTHING_M)))


def _over_gauge_in(md_m: Array, caliper_in: Array) -> Array:
    """The caliper less the bit size. An opening removes the bulges, and keeps the step where the bit changes."""
    low, high = QUANTITIES["caliper"].possible
    logged, over_in = (caliper_in >= low) & (caliper_in <= high), np.full(len(md_m), np.nan)
    if logged.sum() >= _LEAST_GAUGE_SAMPLES:
        smooth = ndimage.median_filter(caliper_in[logged], samples_in(md_m, _CALIPER_SMOOTHING_M), mode="nearest")
        over_in[logged] = smooth - ndimage.grey_opening(smooth, samples_in(md_m, _LONGEST_WASHOUT_M), mode="reflect")
    return over_in


def _expected_density(logs: WellLogs, in_gauge: Array) -> Array:
    """Predicts density from the sonic and the gamma ray, which see past a washout, as they relate in gauge hole."""
    density = logs.curves["density"]
    known = in_gauge & _is_possible(logs, "density")
    expected = np.full(len(density), np.median(density[known]) if known.any() else np.nan)
    for names in (["gamma_ray"], ["vp"], ["vp", "gamma_ray"]):  # the better replace the worse where they are logged
        if set(names) <= logs.curves.keys():
            design = np.column_stack([np.ones(len(density)), *(logs.curves[name] for name in names)])
            logged = np.all([_is_possible(logs, name) for name in names], axis=0)
            if np.sum(used := known & logged) >= _LEAST_GAUGE_SAMPLES:
                expected[logged] = design[logged] @ np.linalg.lstsq(design[used], density[used])[0]
    return expected


def _is_possible(logs: WellLogs, name: str) -> Array:
    low, high = QUANTITIES[name].possible
    return (logs.curves[name] >= low) & (logs.curves[name] <= high)


def without_washouts(well_name: str, logs: WellLogs, washouts: Intervals, in_zone: Array) -> WellLogs:
    """Drops density and neutron porosity in the washouts."""
    if not washouts:
        return logs
    washed = within(logs.md_m, washouts)
    dropped = {name: np.where(washed, np.nan, logs.curves[name]) for name in _SPOILED_CURVES if name in logs.curves}
    share = washed[in_zone].mean()
    text = (
        f"The hole is washed out over {length_m(washouts):.0f} m ({share:.0%} of the logged zone), so its density "
        "there is not used. Edit its washouts_m if that is wrong."
    )
    note = Note(well_name, text, "check" if share > _NOTICEABLE_SHARE else "info")
    return replace(logs, curves=logs.curves | dropped, notes=(*logs.notes, note))
