"""Wells read from their files, and placed in the survey and in time."""

from dataclasses import dataclass, replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell, put_in_time
from seisbayes.calibration.logs.upscaling import traces_under
from seisbayes.formats import read_checkshots, read_logs, read_path
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import Geometry, Well, WellLogs, WellPath, Zone
from seisbayes.workflow.inputs.survey import MisplacedZone
from seisbayes.workflow.inputs.well_files import doubts_of_files

_MARGIN_MS = 40.0
"""Before the tie, the zone's place in a well is known no better than this."""
_MOST_OFF_LINE_M = 150.0
"""A judgement: about the radius of a Fresnel zone, over which a 2D line mixes the rock on either side anyway."""


@dataclass(frozen=True, eq=False)
class PlacedWell:
    """A well with its logs as measured, and where it meets the zone."""

    well: Well
    near_zone: Array
    """Which log samples lie in or near the zone."""
    in_hole: bool

    def timed(self, logs: WellLogs) -> TimedWell:
        """Puts the well in time, with these edited logs in place of its own."""
        return replace(put_in_time(replace(self.well, logs=logs)), in_hole=self.in_hole)


def place_wells(project: Project, zone: Zone, notes: list[Note]) -> list[PlacedWell]:
    """Reads each of the project's wells, and finds where it meets the zone."""
    measured, placed = [], []
    for number, entry in enumerate(project.wells):
        with at_key("wells", number):
            measured.append(read_well(entry, zone.geometry))
            _require_trace(entry, zone.geometry)
            timed = _beside_line(put_in_time(measured[-1]), zone, notes)
            near = _near_zone(timed, zone, entry)
            well = replace(measured[-1], trace=timed.well.trace)
            placed.append(PlacedWell(well, near, _is_in_hole(timed, near, zone, notes)))
    notes += doubts_of_files(project.wells, measured)
    return placed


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
