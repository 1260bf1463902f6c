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
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import QUANTITIES, Geometry, Well, WellPath, Zone
from seisbayes.workflow.inputs.survey import MisplacedZone
from seisbayes.workflow.inputs.well_files import doubts_of_files

_MARGIN_MS = 40.0
"""Before the tie, the zone's place in a well is known no better than this."""
_MOST_OFF_LINE_M = 150.0
"""A judgement: about the radius of a Fresnel zone, over which a 2D line mixes the rock on either side anyway."""


def read_wells(project: Project, zone: Zone, notes: list[Note]) -> tuple[list[TimedWell], list[WellEntry]]:
    """The wells, not yet shifted; and their entries, with the values that any quick look picked."""
    measured, wells, intervals, entries = [], [], [], []
    for number, given in enumerate(project.wells):
        with at_key("wells", number):
            measured.append(read_well(given, zone.geometry))
            well, interval, entry = _completed_well(measured[-1], given, project, zone, notes)
        wells.append(well)
        intervals.append(interval)
        entries.append(entry)
    notes += doubts_of_files(project.wells, measured)
    wells = _with_shear(wells, intervals)
    for timed in wells:
        notes += [*timed.well.logs.notes, *timed.well.path.notes, *timed.well.checkshots.notes]
    return wells, entries


def _completed_well(
    well: Well, entry: WellEntry, project: Project, zone: Zone, notes: list[Note]
) -> tuple[TimedWell, Array, WellEntry]:
    """A well with the curves that the project needs, which of its samples lie near the zone, and its entry."""
    _require_trace(entry, zone.geometry)
    placed = _beside_line(put_in_time(well), zone, notes)
    well, interval = replace(well, trace=placed.well.trace), _near_zone(placed, zone, entry)
    logs = edit_logs(entry.name, well.logs, interval, entry.drop_impossible)
    for name in ("vp", "density"):
        if not np.isfinite(logs.curves.get(name, interval * np.nan)[interval]).any():
            cause = f"well {entry.name} has no {QUANTITIES[name].label} curve in the zone"
            mend = f"name it, as in logs: {{file: ..., curves: {{{name}: MNEMONIC}}}}, or leave the well out"
            raise InputError(entry.logs.file, cause, mend)
    timed = replace(put_in_time(replace(well, logs=logs)), in_hole=_is_in_hole(placed, interval, zone, notes))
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


def _require_trace(entry: WellEntry, geometry: Geometry) -> None:
    """Refuses a ``trace`` whose line numbers the survey does not have."""
    if entry.trace is None:
        return
    inline, xline = entry.trace.inline, entry.trace.xline
    for key, word, number, lines in (
        ("inline", "inline", inline, geometry.inlines),
        ("xline", "crossline", xline, geometry.xlines),
    ):
        if number not in lines:
            step = f" in steps of {lines[1] - lines[0]}" if len(lines) > 1 and lines[1] - lines[0] != 1 else ""
            cause = f"its trace is not in the survey, which has no {word} {number}, but {lines[0]}-{lines[-1]}{step}"
            is_swapped = xline in geometry.inlines and inline in geometry.xlines
            mend = "swap inline and xline" if is_swapped else "give one that is, or remove 'trace' to follow its path"
            with at_key("trace", key):
                raise InputError(f"well {entry.name}", cause, mend)


def _beside_line(well: TimedWell, zone: Zone, notes: list[Note]) -> TimedWell:
    """Ties a well that just misses a 2D line to the nearest trace."""
    geometry = zone.geometry
    if min(geometry.shape) > 1:
        return well
    i, j, on_survey = traces_under(well, geometry, well.twt_ms)
    near = np.flatnonzero(_is_near(well, zone, i, j))
    if not len(near) or on_survey[near].any():
        return well
    at = near[len(near) // 2]
    off_m = np.hypot(well.x[at] - geometry.x[i[at], j[at]], well.y[at] - geometry.y[i[at], j[at]])
    if off_m > _MOST_OFF_LINE_M:
        return well
    trace = int(geometry.inlines[i[at]]), int(geometry.xlines[j[at]])
    text = f"It lies {off_m:.0f} m off the line, and is tied to its trace at inline {trace[0]}, crossline {trace[1]}."
    notes.append(Note(well.name, f"{text} Give 'trace' to choose another."))
    return replace(well, well=replace(well.well, trace=trace))


def _is_near(well: TimedWell, zone: Zone, i: Array, j: Array) -> Array:
    return (well.twt_ms > zone.top_ms[i, j] - _MARGIN_MS) & (well.twt_ms < zone.base_ms[i, j] + _MARGIN_MS)


def _near_zone(well: TimedWell, zone: Zone, entry: WellEntry) -> Array:
    """Which log samples lie in or near the zone."""
    i, j, on_survey = traces_under(well, zone.geometry, well.twt_ms)
    near = _is_near(well, zone, i, j)
    if not near.any():
        raise MisplacedZone(
            entry.logs.file,
            f"the logs of well {well.name} span {well.twt_ms[0]:.0f}-{well.twt_ms[-1]:.0f} ms, and miss the zone "
            f"({zone.top_ms[i, j].min():.0f}-{zone.base_ms[i, j].max():.0f} ms)",
            f"check that the zone and {entry.checkshots.file.name} are in two-way ms, or leave the well out",
        )
    if not np.any(near & on_survey):
        middle = np.flatnonzero(near)[near.sum() // 2]
        place = f"x {well.x[middle]:.0f}, y {well.y[middle]:.0f}"
        cause = f"it meets the zone at {place}, outside the survey ({zone.geometry.describe()})"
        mend = "check its head and its coordinate system, or tie it to a trace with trace: {inline: ..., xline: ...}"
        raise InputError(f"well {well.name}", cause, mend)
    return near


def _is_in_hole(well: TimedWell, near: Array, zone: Zone, notes: list[Note]) -> bool:
    """Whether the horizons leave most of the well's way through the zone undefined."""
    i, j, on_survey = traces_under(well, zone.geometry, well.twt_ms[near])
    undefined = np.flatnonzero(on_survey & ~zone.defined[i, j])
    if len(undefined) <= on_survey.sum() / 2:
        return False
    geometry, at = zone.geometry, (i[undefined[len(undefined) // 2]], j[undefined[len(undefined) // 2]])
    off_m = np.hypot(geometry.x[zone.defined] - geometry.x[at], geometry.y[zone.defined] - geometry.y[at]).min()
    text = (
        f"It meets the zone in a hole of the horizons, at inline {geometry.inlines[at[0]]}, crossline "
        f"{geometry.xlines[at[1]]}, {off_m:.0f} m from the nearest picks. It calibrates on times bridged from those "
        f"({zone.top_ms[at]:.0f}-{zone.base_ms[at]:.0f} ms). In the hole there is no result, so there it is neither "
        "hard data nor a test: fill the hole to make it so."
    )
    notes.append(Note(well.name, text, "check"))
    return True
