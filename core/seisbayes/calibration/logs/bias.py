"""Sets the wells' logs against each other, and tells a log's bias from real changes in the rock.

A well may truly be more porous than the others, or stiffer. But more porous rock is lighter and slower, by the same
relations as within each well; and faster rock is faster to the checkshots too. So each well's offsets from those
relations are explained as a sum of causes, each with its usual size, and only the part that falls to a log is its bias.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from seisbayes.arrays import Array
from seisbayes.calibration.logs.intervals import around
from seisbayes.calibration.logs.offsets import Offset, relation_offsets
from seisbayes.calibration.logs.settings import LogBias
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.messages import Note
from seisbayes.survey import QUANTITIES, WellLogs

_BIAS_STD = {"porosity": 0.015, "vp": 0.015, "density": 0.004}
"""The usual bias of an interpreted porosity, and of the logarithms of Vp and density. Judgements: an interpretation has
several choices in it, a sonic suffers from the hole, and a density tool is calibrated to about 10 kg/m³."""
_GEOLOGY: dict[str, dict[str, float]] = {
    "porosity": {"porosity": 0.02},
    "grains": {"density": 0.003},
    "stiffness": {"vp": 0.02, "vs": 0.03},
    "shear": {"vs": 0.02},
    "dispersion": {"checkshots": 0.015},
}
"""Real differences between wells, and the usual size of each in the offsets that it moves. Judgements: mineralogy
changes density little, cement and pressure change velocities more, and a sonic is faster than the checkshots by
a share that varies. In the three wells of the F3 block that share is 2.8, 5.0 and 6.1%."""
_DEGREES_OF_FREEDOM, _ROUNDS = 3, 8
"""All those causes follow Student's distribution, by so many rounds of reweighting. A judgement: a large offset is then
put down to the one cause that explains it best, and is not shared out among them."""
_LEAST_BIAS = {"porosity": 0.002, "vp": 0.004, "density": 0.002}
"""A smaller bias is none. A judgement: it is under the error of its own estimate."""
_MOST_BIAS, _NOTICEABLE_BIAS, _DISAGREEMENT = 3.0, 1.0, 3.0
"""In usual sizes: the most that is taken off a log; the bias that gets a warning; and the offset left after that which
gets one. Judgements: beyond the first, a curve means something else, such as total porosity among effective ones."""
_PICK_ERROR_MS, _LEAST_LEVELS, _CHECKSHOT_REACH_M = 1.0, 3, 150.0
"""The error of a checkshot's two-way time; and the fewest levels, within this distance of the zone, that test a sonic.
Judgements: a quarter of a sample, and enough levels to span the zone."""
_MOST_DRIFT = 0.1
"""Checkshots that differ from the sonic by more are no test of it. A judgement: it is a wrong unit or a wrong file."""
_WORDS = {
    "porosity": "porosity is {:+.3f} for its clay and depth",
    "density": "density is {:+.1%} for its porosity",
    "vp": "Vp is {:+.1%} for its porosity and clay",
    "vs": "Vs is {:+.1%} for its porosity and clay",
    "checkshots": "sonic is {:+.1%} against its checkshots",
}


def without_bias(logs: WellLogs, bias: LogBias | None) -> WellLogs:
    """Takes a bias off the logs. A fraction that was clipped to zero stays there."""
    curves = dict(logs.curves)
    for name, amount in bias or ():
        if amount and name in curves:
            values = curves[name]
            mended = values / (1 + amount) if name in ("vp", "vs") else values - amount
            curves[name] = np.where(values == 0, 0.0, np.clip(mended, *QUANTITIES[name].possible))
    return replace(logs, curves=curves)


def estimate_biases(
    wells: Sequence[TimedWell], near_zones: Sequence[Array], is_open: Sequence[bool], notes: list[Note]
) -> list[LogBias]:
    """Estimates the bias of each well that ``is_open``, and names the wells that disagree with the rest.

    The logs must have their reservoir curves, and no filled-in velocity or density. What all wells share cannot be
    seen, unless a well that is not open fixes the level. A blind well is only compared: it changes no other well, and
    is left as it was logged.
    """
    biases, counted = [LogBias()] * len(wells), [n for n, well in enumerate(wells) if not well.well.blind]
    for group in [counted, *([*counted, n] for n in range(len(wells)) if n not in counted)]:
        if len(group) < 2:
            continue
        members, zones = [wells[n] for n in group], [near_zones[n] for n in group]
        offsets = _offsets(members, zones)
        is_free = [is_open[n] and group is counted for n in group]
        found, left = _explained(offsets, is_free)
        for place, number in enumerate(group):
            if group is counted or number not in counted:
                biases[number] = _as_bias(found[place], members[place].well.logs, zones[place])
                notes += _notes(members[place].name, biases[number], found[place], left[place])
    return biases


def _offsets(wells: Sequence[TimedWell], near_zones: Sequence[Array]) -> list[dict[str, Offset]]:
    offsets = relation_offsets(wells, near_zones)
    shots = [well.well.checkshots.twt_ms for well in wells]
    for own, well, near in zip(offsets, wells, near_zones, strict=True):
        is_regional = sum(np.array_equal(well.well.checkshots.twt_ms, other) for other in shots) > 1
        if not is_regional and (drift := _sonic_against_checkshots(well, near)):
            own["checkshots"] = drift
    return offsets


def _sonic_against_checkshots(well: TimedWell, near_zone: Array) -> Offset | None:
    """By how much the sonic is faster than the checkshots, near the zone."""
    logs, shots, depth_m = well.well.logs, well.well.checkshots, np.maximum.accumulate(well.tvdss_m)
    logged = around(logs.md_m, near_zone, _CHECKSHOT_REACH_M) & np.isfinite(logs.curves["vp"])
    if len(shots.twt_ms) < _LEAST_LEVELS or not logged.any():
        return None
    levels_m = shots.tvdss_m if shots.md_m is None else well.well.path.at(shots.md_m)[2]
    assert levels_m is not None
    sonic_ms = cumulative_trapezoid(np.where(logged, 2000 / logs.curves["vp"], 0), depth_m, initial=0)
    # Across a gap in the sonic, the time is the checkshots' own.
    gaps_ms = np.r_[0, np.cumsum(np.diff(well.twt_ms) * (1 - (1.0 * logged[1:] + logged[:-1]) / 2))]
    inside = (levels_m >= depth_m[logged][0]) & (levels_m <= depth_m[logged][-1])
    at_levels = np.interp(levels_m[inside], depth_m, sonic_ms)
    if inside.sum() < _LEAST_LEVELS or np.ptp(at_levels) == 0:
        return None
    drift = float(np.polyfit(at_levels, shots.twt_ms[inside] - np.interp(levels_m[inside], depth_m, gaps_ms), 1)[0] - 1)
    error = np.sqrt(2) * _PICK_ERROR_MS / np.ptp(at_levels)
    return Offset(drift, float(error), {"vp": 1.0}) if abs(drift) < _MOST_DRIFT else None


def _explained(
    offsets: list[dict[str, Offset]], is_open: Sequence[bool]
) -> tuple[list[dict[str, float]], list[dict[str, tuple[float, float]]]]:
    """Each well's likeliest biases; and each offset from the field's level without them, with its usual size."""
    rows = [(well, name, offset) for well, own in enumerate(offsets) for name, offset in own.items()]
    found, left = [dict.fromkeys(_BIAS_STD, 0.0) for _ in offsets], [dict[str, tuple[float, float]]() for _ in offsets]
    if not rows:
        return found, left
    biases = [(well, log) for well in range(len(offsets)) if is_open[well] for log in _BIAS_STD]
    causes = [(well, sizes) for well in range(len(offsets)) for sizes in _GEOLOGY.values()]
    # Each column is one cause at its usual size, so the unknowns have unit variance.
    by_bias = np.array(
        [[(w == well) * _BIAS_STD[log] * own.per_bias.get(log, 0) for w, log in biases] for well, _, own in rows]
    ).reshape(len(rows), -1)
    by_rock = np.array([[(w == well) * sizes.get(name, 0) for w, sizes in causes] for well, name, _ in rows])
    names, (values, errors) = [name for _, name, _ in rows], np.array([own[:2] for *_, own in rows]).T
    levels = np.equal.outer(names, sorted(set(names)))  # the field's own level in each offset, which is free
    values = values - levels @ (values @ levels / levels.sum(axis=0))
    design, variances = np.hstack([by_bias, by_rock, levels]), np.ones(len(biases) + len(causes) + levels.shape[1])
    tailed = slice(len(biases) + len(causes))
    for _ in range(_ROUNDS):
        weighted = design.T / errors**2
        covariance = np.linalg.inv(weighted @ design + np.diag(1 / variances))
        means = covariance @ weighted @ values
        variances[tailed] = (_DEGREES_OF_FREEDOM + means**2 + np.diag(covariance))[tailed] / (_DEGREES_OF_FREEDOM + 1)
    taken = np.clip(means[: len(biases)], -_MOST_BIAS, _MOST_BIAS)
    # A sonic is biased only if both the checkshots and the rock's relation say so, as either alone often differs.
    unexplained = values - by_bias @ taken - levels @ means[-levels.shape[1] :]
    for column, (well, log) in enumerate(biases):
        effect = by_bias[:, column] * taken[column]
        says_so = (unexplained + effect) * effect > effect**2 / 2  # shows at least half of it
        if log == "vp" and says_so.sum() < 2:
            taken[column] = 0
        found[well][log] = float(taken[column] * _BIAS_STD[log])
    rest, usual = values - by_bias @ taken, np.hypot(np.linalg.norm(by_rock, axis=1), errors)
    for row, (well, name, _) in enumerate(rows):
        if (alike := np.equal(names, name)).sum() > 1:
            # Of two wells, neither is the field; of more, the median is.
            level = np.median(rest[alike]) if alike.sum() > 2 else rest[alike].sum() - rest[row]
            left[well][name] = float(rest[row] - level), float(usual[row] * np.sqrt(2 if alike.sum() == 2 else 1))
    return found, left


def _as_bias(found: dict[str, float], logs: WellLogs, near_zone: Array) -> LogBias:
    kept = {log: size if abs(size) >= _LEAST_BIAS[log] else 0.0 for log, size in found.items()}
    density = kept["density"] and kept["density"] * float(np.nanmean(logs.curves["density"][near_zone]))
    return LogBias(porosity=round(kept["porosity"], 4), vp=round(kept["vp"], 4), density=round(density))


def _notes(name: str, bias: LogBias, found: dict[str, float], left: dict[str, tuple[float, float]]) -> list[Note]:
    notes, forms = [], {"porosity": "porosity {:+.3f}", "vp": "Vp {:+.1%}", "density": "density {:+.0f} kg/m³"}
    if sizes := [form.format(getattr(bias, log)) for log, form in forms.items() if getattr(bias, log)]:
        text = f"Beside the other wells its logs have a bias, which is taken off: {', '.join(sizes)}."
        is_large = any(abs(size) > _NOTICEABLE_BIAS * _BIAS_STD[log] for log, size in found.items())
        notes.append(
            Note(name, f"{text} To keep them as they are, give it bias: {{}}.", "check" if is_large else "info")
        )
    if odd := [_WORDS[key].format(size) for key, (size, usual) in left.items() if abs(size) > _DISAGREEMENT * usual]:
        text = f"It disagrees with the other wells: its {', and its '.join(odd)}. That is kept, as it may be the rock."
        notes.append(Note(name, f"{text} If it is the logs, give its bias.", "check"))
    return notes
