"""Wells read, put in time, checked, and completed with the curves that the project needs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.editing import edit_logs, fill_density
from seisbayes.calibration.logs.petrophysics import QuickLook, complete_reservoir_logs
from seisbayes.calibration.logs.shear import fill_shear
from seisbayes.calibration.logs.time_depth import TimedWell, put_in_time
from seisbayes.calibration.logs.upscaling import traces_under
from seisbayes.formats import read_checkshots, read_logs, read_path
from seisbayes.messages import InputError, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import QUANTITIES, Geometry, Well, WellPath, Zone

_MARGIN_MS = 40.0
"""Before the tie, the zone's place in a well is known no better than this."""


def read_wells(project: Project, zone: Zone) -> tuple[list[TimedWell], list[WellEntry]]:
    """The wells, not yet shifted; and their entries, with the values that any quick look picked."""
    wells, intervals, entries = [], [], []
    for number, given in enumerate(project.wells):
        with at_key("wells", number):
            well, interval, entry = _completed_well(given, project, zone)
        wells.append(well)
        intervals.append(interval)
        entries.append(entry)
    return _with_shear(wells, intervals), entries


def _completed_well(entry: WellEntry, project: Project, zone: Zone) -> tuple[TimedWell, Array, WellEntry]:
    """A well with the curves that the project needs, which of its samples lie near the zone, and its entry."""
    well = read_well(entry, zone.geometry)
    interval = _near_zone(put_in_time(well), zone, entry)
    logs = edit_logs(entry.name, well.logs, interval, entry.drop_impossible)
    for name in ("vp", "density"):
        if not np.isfinite(logs.curves.get(name, interval * np.nan)[interval]).any():
            cause = f"well {entry.name} has no {QUANTITIES[name].label} curve in the zone"
            mend = f"name it, as in logs: {{file: ..., curves: {{{name}: MNEMONIC}}}}, or leave the well out"
            raise InputError(entry.logs.file, cause, mend)
    timed = put_in_time(replace(well, logs=logs))
    logs = timed.well.logs
    if not project.is_elastic or project.uses_facies:
        picks: dict[str, float] = {}
        given = entry.quick_look or QuickLook()
        # Elastic facies can do without these curves: they are then found by clustering.
        with suppress(*[InputError] * project.is_elastic):
            logs = complete_reservoir_logs(
                entry.name, logs, interval, timed.tvdss_m, given, project.rock_physics, picks
            )
        entry = entry.model_copy(update={"quick_look": given.model_copy(update=picks)}) if picks else entry
    return timed.with_logs(fill_density(entry.name, logs, interval)), interval, entry


def _with_shear(wells: Sequence[TimedWell], intervals: Sequence[Array]) -> list[TimedWell]:
    if not wells:
        return []
    logs, names = [timed.well.logs for timed in wells], [timed.name for timed in wells]
    filled = fill_shear(logs, intervals, names, is_calibration_well=[not timed.well.blind for timed in wells])
    return [timed.with_logs(own) for timed, own in zip(wells, filled, strict=True)]


def read_well(entry: WellEntry, geometry: Geometry | None = None) -> Well:
    """A well's files, as measured. ``geometry`` places a well that is tied to a trace."""
    with at_key("logs", "file"):
        logs = read_logs(entry.logs.file, entry.logs)
    head = entry.head.model_dump(exclude_none=True) if entry.head else {}
    trace = (entry.trace.inline, entry.trace.xline) if entry.trace else None
    with at_key("checkshots", "file"):
        checkshots = read_checkshots(entry.checkshots.file, entry.name, entry.checkshots)
    known = dict(logs.head)
    if checkshots.md_m is not None and checkshots.tvdss_m is not None:
        known.setdefault("kb_m", float(checkshots.md_m[0] - checkshots.tvdss_m[0]))
    if trace is not None and geometry is not None:
        i, j = np.abs(geometry.inlines - trace[0]).argmin(), np.abs(geometry.xlines - trace[1]).argmin()
        known |= {"x": float(geometry.x[i, j]), "y": float(geometry.y[i, j])}
    known |= head
    if entry.path is not None:
        try:
            path = read_path(entry.path.file, head, entry.name, entry.path)
        except InputError:
            # The survey's own head is the better one, so the logs' header serves only where it has none.
            with at_key("path", "file"):
                path = read_path(entry.path.file, known, entry.name, entry.path)
    elif missing := [key for key in ("x", "y", "kb_m") if key not in known]:
        cause = f"it has no path, and its {' and '.join(missing)} are not in the header of {entry.logs.file.name}"
        raise InputError(f"well {entry.name}", cause, "give path: FILE, or head: {x: ..., y: ..., kb_m: ...}")
    else:
        path = WellPath.vertical(known["x"], known["y"], known["kb_m"])
    return Well(entry.name, logs, path, checkshots, entry.role == "blind", trace)


def _near_zone(well: TimedWell, zone: Zone, entry: WellEntry) -> Array:
    """Which log samples lie in or near the zone."""
    i, j, on_survey = traces_under(well, zone.geometry, well.twt_ms)
    near = (well.twt_ms > zone.top_ms[i, j] - _MARGIN_MS) & (well.twt_ms < zone.base_ms[i, j] + _MARGIN_MS)
    if not near.any():
        raise InputError(
            entry.logs.file,
            f"the logs of well {well.name} span {well.twt_ms[0]:.0f}-{well.twt_ms[-1]:.0f} ms, and miss the zone "
            f"({zone.top_ms[i, j].min():.0f}-{zone.base_ms[i, j].max():.0f} ms)",
            f"check that the zone and {entry.checkshots.file.name} are in two-way ms, or leave the well out",
        )
    if not np.any(near & on_survey & zone.defined[i, j]):
        middle = np.flatnonzero(near)[near.sum() // 2]
        place = f"x {well.x[middle]:.0f}, y {well.y[middle]:.0f}" if entry.trace is None else f"trace {well.well.trace}"
        outside = (
            "in a hole of the horizons" if on_survey[middle] else f"outside the survey ({zone.geometry.describe()})"
        )
        mend = "check its head and its coordinate system, or tie it to a trace with trace: {inline: ..., xline: ...}"
        raise InputError(f"well {well.name}", f"it meets the zone at {place}, {outside}", mend)
    return near
