"""Recognises beds that are neither sand nor shale, by logs that no mixture of quartz, clay and fluid can give."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.logs.intervals import intervals_of, length_m, samples_in, within
from seisbayes.calibration.logs.settings import Intervals
from seisbayes.messages import Note
from seisbayes.physics.rock_parts import Mineral, Minerals
from seisbayes.survey import WellLogs

HARD, LIGHT = "hard_rock", "light_rock"
"""The curves that mark such beds with 1: those about as dense as the rest or denser, and those much lighter."""
LEAST_OTHER_SHARE = 0.15
"""A cell with more of such beds is not of sand and shale alone. A judgement: that much calcite raises Vp by about the
scatter of real rock."""

_STIFFER, _DENSER = 1.15, 30.0
"""Hard rock has a bulk modulus over this multiple of the grains', or is denser than they are by this many kg/m³. Rock
of those grains, clay and pores can be neither. The margins are a judgement: the errors of three logs, and of one."""
_LEAST_HARD_VP, _STREAK_RATIO, _HOST_M = 4800.0, 1.3, 30.0
"""Hard rock is faster than the first, in m/s. With no shear log, a streak is also hard if it is faster by the second
than the median over the third. Judgements: dense shale is slower, and sand and shale differ by less."""
_COAL_DENSITY, _SURE_COAL_DENSITY, _COAL_VP, _COAL_NEUTRON, _COAL_OHM_M = 1950.0, 1600.0, 3200.0, 0.4, 5.0
"""Coal is lighter than the first, slower than the third, and over the last two in neutron porosity and resistivity.
Without a neutron log it must be lighter than the second. Judgements: gas sand as light reads a low neutron porosity,
mud as light is conductive, and quartz with 40% of empty pores still has 1590 kg/m³."""
_COAL_HOST_M, _COAL_HOST_DENSITY = 60.0, 2100.0
"""The rock round a seam, over this height, is denser than this. Judgements: seams are thinner than half of it, and in
looser sediment a light reading is mud, or casing."""
_SALT_DENSITY, _SALT_VP = 2180.0, 4300.0
"""Salt is lighter than the first and faster than the second. A judgement: halite has 2160 kg/m³ and 4550 m/s, and sand
that light is far slower."""
_MINERAL_TOLERANCES = {"vp": 0.1, "vs": 0.12, "density": 0.03}
"""A bed is of a mineral that the user gave if the logarithm of each log is this near the mineral's own. A judgement:
about what 3% of pores changes."""
_THINNEST_M, _WIDEST_GAP_M, _THICKEST_STREAK_M = 0.9, 1.5, 6.0
"""The thinnest bed that is kept, the widest gap that is closed, and the thickest hard bed that is called calcite.
Judgements: the first two are about a sonic's resolution, and cemented layers are seldom thicker than the last."""
_PAY_SW, _PAY_POROSITY = 0.5, 0.06
"""Rock whose own curves show less water and more porosity is reservoir, whatever its grains. A judgement: plain pay."""
_MOST_OTHER_SHARE = 0.6
"""With more of the zone, it is the formation itself. A judgement: too little else would be left to fit."""
_CAP_M = 3.0
"""The rock over a bed is read over this height. A judgement: enough to get clear of the sonic's blur."""
_LIGHTER = 150.0
"""In kg/m³: beds whose density is lower than the other rock's by this much are light. A judgement: salt is, among
rock deep enough to hold it, and calcite never."""


def _curve(logs: WellLogs, name: str) -> Array:
    return logs.curves.get(name, np.full(len(logs.md_m), np.nan))


def _of_host(md_m: Array, values: Array, window_m: float) -> Array:
    """The running median, which passes over any bed under half the window thick."""
    host, logged = np.full(len(values), np.nan), np.isfinite(values)
    if logged.sum() > 1:
        size = min(samples_in(md_m, window_m), int(logged.sum()))
        host[logged] = ndimage.median_filter(values[logged], size, mode="reflect")
    return host


def looks_like_coal(logs: WellLogs, in_bad_hole: bool = False) -> Array:
    """Marks light, slow and resistive samples. Mud in a washout is light too, so there resistivity must be logged."""
    density, vp, neutron, ohm_m = (_curve(logs, name) for name in ("density", "vp", "neutron", "resistivity"))
    is_light = np.where(np.isnan(neutron), density < _SURE_COAL_DENSITY, neutron > _COAL_NEUTRON)
    is_light &= (density < _COAL_DENSITY) & (_of_host(logs.md_m, density, _COAL_HOST_M) > _COAL_HOST_DENSITY)
    needs_resistivity = in_bad_hole | (density >= _SURE_COAL_DENSITY)
    return is_light & ~(vp > _COAL_VP) & np.where(np.isnan(ohm_m), ~needs_resistivity, ohm_m > _COAL_OHM_M)


def _is_hard(logs: WellLogs, grains: Mineral) -> Array:
    assert grains.bulk_gpa and grains.density
    vp, vs, density = (_curve(logs, name) for name in ("vp", "vs", "density"))
    host = _of_host(logs.md_m, vp, _HOST_M)
    bulk_gpa = 1e-9 * density * (vp**2 - 4 / 3 * vs**2)
    is_stiff = np.where(np.isnan(bulk_gpa), vp > _STREAK_RATIO * host, bulk_gpa > _STIFFER * grains.bulk_gpa)
    return (vp > _LEAST_HARD_VP) & (is_stiff | (density > grains.density + _DENSER))


def _is_like(logs: WellLogs, mineral: Mineral) -> Array:
    assert mineral.bulk_gpa and mineral.shear_gpa and mineral.density
    moduli = {"vp": mineral.bulk_gpa + 4 / 3 * mineral.shear_gpa, "vs": mineral.shear_gpa}
    pure = {name: np.sqrt(1e9 * gpa / mineral.density) for name, gpa in moduli.items()} | {"density": mineral.density}
    off = {name: np.abs(np.log(_curve(logs, name) / pure[name])) / most for name, most in _MINERAL_TOLERANCES.items()}
    return (off["vp"] < 1) & (off["density"] < 1) & ~(off["vs"] > 1)


def find_other_rock(
    well_name: str, logs: WellLogs, searched: Array, in_zone: Array, minerals: Minerals | None, notes: list[Note]
) -> dict[str, Intervals]:
    """Lists such beds among the ``searched`` samples of edited logs, by the name of their rock."""
    complete = (minerals or Minerals()).completed()
    assert complete.quartz
    md_m, found = logs.md_m, dict[str, Intervals]()
    tests = {name: _is_like(logs, own) for name, own in (complete.others or {}).items() if not own.share}
    tests["coal"] = tests.get("coal", False) | looks_like_coal(logs)
    is_salt = (_curve(logs, "density") < _SALT_DENSITY) & (_curve(logs, "vp") > _SALT_VP)
    tests["salt"] = tests.get("salt", False) | is_salt
    tests[HARD] = _is_hard(logs, complete.quartz)
    is_pay = (_curve(logs, "sw") < _PAY_SW) & (_curve(logs, "porosity") > _PAY_POROSITY)
    taken = np.zeros(len(md_m), bool)
    for name, passed in tests.items():
        free = searched & ~taken & (~is_pay | (name == "coal"))  # an interpretation may have taken coal for pay
        beds = intervals_of(md_m, passed & free, _THINNEST_M, _WIDEST_GAP_M)
        taken |= within(md_m, beds)
        is_streaks = name == HARD and all(base - top <= _THICKEST_STREAK_M for top, base in beds)
        named = name if name != HARD else "calcite" if is_streaks else "volcanics or carbonate"
        if beds:
            found[named] = sorted(found.get(named, []) + beds)
    if taken[in_zone].mean() > _MOST_OTHER_SHARE:
        text = f"{taken[in_zone].mean():.0%} of its zone is not sand or shale, but {' and '.join(found)}, which is "
        text += "fitted as if it were. Give the grains' moduli and density as rock_physics.minerals.quartz."
        notes.append(Note(well_name, text, "check"))
        return {}
    return found


def with_other_rock(well_name: str, logs: WellLogs, beds: Mapping[str, Intervals]) -> WellLogs:
    """Adds the curves `HARD` and `LIGHT`, which mark the beds."""
    md_m, density = logs.md_m, _curve(logs, "density")
    marks = {name: within(md_m, own) for name, own in beds.items() if own}
    rest = ~np.any([np.isnan(density), *marks.values()], axis=0)
    curves = {HARD: np.zeros(len(md_m)), LIGHT: np.zeros(len(md_m))}
    for name, marked in marks.items():
        own = density[marked & np.isfinite(density)]
        is_light = np.median(own) < np.median(density[rest]) - _LIGHTER if len(own) and rest.any() else name == "coal"
        curves[LIGHT if is_light else HARD][marked] = 1
    listed = ", ".join(f"{length_m(beds[name]):.0f} m of {name}" for name in marks)
    text = f"In and near the zone it has {listed}. Edit its other_rock if that is wrong."
    return replace(logs, curves=logs.curves | curves, notes=(*logs.notes, *[Note(well_name, text)] * bool(marks)))


def critical_angle_deg(logs: WellLogs) -> float:
    """The median of the critical angles at the tops of a well's hard beds; infinite if it has none."""
    md_m, vp, ratios = logs.md_m, _curve(logs, "vp"), []
    for top, base in intervals_of(md_m, _curve(logs, HARD) > 0):
        above, inside = (vp[within(md_m, [own]) & np.isfinite(vp)] for own in ((top - _CAP_M, top), (top, base)))
        if len(above) and len(inside):
            ratios.append(min(np.median(above) / np.median(inside), 1))
    return float(np.degrees(np.arcsin(np.median(ratios)))) if ratios else np.inf


def other_share(curves: Mapping[str, Array], size: int) -> Array:
    """The share of each of ``size`` samples or cells that is neither sand nor shale."""
    return np.nan_to_num(curves.get(HARD, np.zeros(size)) + curves.get(LIGHT, np.zeros(size)))
