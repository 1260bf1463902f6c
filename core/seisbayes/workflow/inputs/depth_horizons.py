"""Tells horizons in depth, whose files do not say so, by the wells' logs, the record and the reflectors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.logs.time_depth import TimedWell, extrapolate, put_in_time
from seisbayes.calibration.logs.upscaling import traces_under
from seisbayes.conditioning.flattening import flatten
from seisbayes.conditioning.live_traces import evenly_spread, listed_traces
from seisbayes.formats import SegyIndex, UnreadStack
from seisbayes.formats.units import METRES
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.survey import Geometry, Zone
from seisbayes.workflow.inputs.survey import MisplacedZone, bridged, read_surface
from seisbayes.workflow.inputs.well_places import read_well

_UNITS = {"metres": 1.0, "feet": METRES["ft"]}
_SLACK = 40.0
"""In ms or m. A judgement: logs often stop just short of a horizon, and a datum may be off by as much."""
_POORLY_LOGGED, _WELL_LOGGED = 0.6, 0.95
"""Shares of the zone. Judgements: wells are chosen for being logged through it, and most are."""
_MOST_LINES, _LEAST_TRACES, _WINDOW_MS = 24, 50, 24.0
"""Semblance is measured on so many lines each way, and this far from a horizon. Judgements: fifty unrelated traces
give 0.02 by chance, and the window holds one reflection."""
_LEAST_RATIO, _LEAST_GAIN = 2.0, 0.08
"""By which the conversion must raise the semblance. Judgements: a picked horizon has nearly the highest of any surface
near it. In the examples, horizons in time have 0.15 to 0.45, and most under 0.05 once they are turned into depths."""
_MEND = "export the horizon in two-way time"


@contextmanager
def blaming_depths(project: Project, geometry: Geometry, record: SegyIndex | None) -> Iterator[None]:
    """Turns a `MisplacedZone` into an error about a horizon, if that seems to be in depth."""
    try:
        yield
    except MisplacedZone as error:
        wells = []
        for entry in project.wells:
            with suppress(InputError):
                wells.append(put_in_time(read_well(entry, geometry)))
        # Where the checkshots are in doubt, as when they are one-way, the fault is likelier theirs.
        wells = [well for well in wells if well.well.logs.notes[-1].level != "check"]
        for side, bound in (("top", project.zone.top), ("base", project.zone.base)):
            if bound.horizon is not None:
                values = read_surface(project.zone, side, geometry, []) - bound.shift_ms
                if cause := _by_wells(bridged(values), geometry, wells) or _by_record(values, record):
                    mend = f"{_MEND}. If it is in time, the fault is this: {str(error).removesuffix('.')}"
                    raise InputError(bound.horizon, cause, mend, key=("zone", side, "horizon")) from None
        raise


def _at_well(values: Array, geometry: Geometry, well: TimedWell) -> float:
    """Half way down the logs; NaN if the well is off the survey."""
    i, j, on_survey = traces_under(well, geometry, well.twt_ms[[len(well.twt_ms) // 2]])
    return float(values[i[0], j[0]]) if on_survey[0] else np.nan


def _spans(well: TimedWell) -> str:
    times, depths = (f"{own.min():.0f}-{own.max():.0f}" for own in (well.twt_ms, well.tvdss_m))
    return f"whose logs span {times} ms and {depths} m below sea level"


def _by_wells(values: Array, geometry: Geometry, wells: Sequence[TimedWell]) -> str:
    met = [(well, value) for well in wells if np.isfinite(value := _at_well(values, geometry, well))]

    def is_within(value: float, logged: Array) -> bool:
        return bool(logged.min() - _SLACK < value < logged.max() + _SLACK)

    as_times = sum(is_within(value, well.twt_ms) for well, value in met)
    for unit, metres in _UNITS.items():
        fitting = [(well, value) for well, value in met if is_within(value * metres, well.tvdss_m)]
        if len(fitting) > max(as_times, len(met) / 2):
            well, value = min(fitting, key=lambda own: is_within(own[1], own[0].twt_ms))
            return f"its values look like depths in {unit}: it is {value:.0f} at well {well.name}, {_spans(well)}"
    return ""


def _by_record(values: Array, record: SegyIndex | None) -> str:
    if record is None or record.start_ms <= np.nanmedian(values) <= record.end_ms:
        return ""
    return (
        f"its values ({np.nanmin(values):.0f}-{np.nanmax(values):.0f}) lie outside the {record.start_ms:g}-"
        f"{record.end_ms:g} ms of {record.path.name}, so they may be depths"
    )


def doubts_of_depths(project: Project, zone: Zone, wells: Sequence[TimedWell], record: SegyIndex | None) -> list[Note]:
    """A note if the horizons fit the logs, or follow the first stack's reflectors, clearly better as depths.

    Giving a horizon's ``unit`` says that it is in time.
    """
    bounds = project.zone.top, project.zone.base
    if not wells or any(bound.horizon is None or bound.unit for bound in bounds):
        return []
    surfaces = zone.top_ms - bounds[0].shift_ms, zone.base_ms - bounds[1].shift_ms
    picks = np.array([[_at_well(own, zone.geometry, well) for own in surfaces] for well in wells])
    met = [(well, own) for well, own in zip(wells, picks, strict=True) if np.isfinite(own).all()]

    def logged_share(metres: float | None) -> float:
        shares = []
        for well, own in met:
            levels, logged = np.linspace(own[0], own[1], 50) * (metres or 1), well.tvdss_m if metres else well.twt_ms
            shares.append(np.mean((levels >= logged.min()) & (levels <= logged.max())))
        return float(np.mean(shares))

    for unit, metres in _UNITS.items() if met else ():
        if logged_share(metres) < _WELL_LOGGED:
            continue
        if (share := logged_share(None)) < _POORLY_LOGGED:
            sign = f"the logs cover them if so, but only {share:.0%} of them as times"
        elif record and _follow_reflectors_as_depths(project, zone, surfaces, metres, [own[0] for own in met], record):
            sign = "converted to time at the wells, they follow the reflectors clearly better"
        else:
            continue
        (well, (top, base)), names = met[0], dict.fromkeys(own.horizon.name for own in bounds if own.horizon)
        text = f"The horizons look like depths in {unit}: {sign}. They are {top:.0f}-{base:.0f} at well {well.name}, "
        text += f"{_spans(well)}. Export them in two-way time, or set their `unit` if they are."
        return [Note(", ".join(names), text, "check")]
    return []


def _follow_reflectors_as_depths(
    project: Project,
    zone: Zone,
    surfaces: Sequence[Array],
    metres: float,
    wells: Sequence[TimedWell],
    record: SegyIndex,
) -> bool:
    entry, window_ms = project.seismic[0], np.arange(-_WINDOW_MS, _WINDOW_MS + 1, record.step_ms)
    with at_key("seismic", 0, "file"):
        stack = UnreadStack.of(record, "", entry.angle, entry.angles, zone.geometry, (record.start_ms, record.end_ms))
    lines = evenly_spread(listed_traces([stack]) & zone.defined, _MOST_LINES)
    if not len(lines[0]):
        return False
    stack, at = stack.crop(lines[0], slice(None)).crop(slice(None), lines[1]), np.ix_(*lines)
    weights = [1 / (np.hypot(stack.geometry.x - w.x.mean(), stack.geometry.y - w.y.mean()) + 1) ** 2 for w in wells]

    def semblance(twt_ms: Array) -> float:
        traces = flatten([stack], twt_ms, window_ms)[0][:, zone.defined[at]]
        traces = traces[:, np.isfinite(traces).all(axis=0)]
        if traces.shape[1] < _LEAST_TRACES:
            return np.nan
        return float(np.sum(traces.mean(axis=1) ** 2) / (np.sum(np.mean(traces**2, axis=1)) + TINY))

    semblances = []
    for values in (surface[at] for surface in surfaces):
        times = [extrapolate(values * metres, np.maximum.accumulate(w.tvdss_m), w.twt_ms) for w in wells]
        converted = np.average(times, axis=0, weights=weights)
        semblances.append([semblance(own) for own in (values, converted, values + np.mean(converted - values))])
    # The shape must fit better too, or the conversion has only moved them onto a brighter reflector.
    as_times, as_depths, only_moved = np.mean(semblances, axis=0)
    return bool(as_depths > max(_LEAST_RATIO * as_times, as_times + _LEAST_GAIN, only_moved))
