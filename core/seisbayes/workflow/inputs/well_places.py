"""Wells read from their files, and placed in the survey and in time."""

from dataclasses import dataclass, replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell, put_in_time
from seisbayes.calibration.logs.upscaling import traces_under
from seisbayes.formats import read_checkshots, read_logs, read_path, read_tops
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import Checkshots, Geometry, Tops, Well, WellLogs, WellPath, Zone
from seisbayes.workflow.inputs.survey import MisplacedZone
from seisbayes.workflow.inputs.well_files import doubts_of_files
from seisbayes.workflow.inputs.well_times import (
    anchored,
    anchors_of,
    doubts_of_anchors,
    require_markers,
    require_rising_stretch,
    sonic_start,
)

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
    anchors: Array
    """The user's, on (measured depth or two-way time, anchor)."""

    def timed(self, logs: WellLogs) -> TimedWell:
        """Puts the well in time, with these edited logs in place of its own."""
        timed = anchored(put_in_time(replace(self.well, logs=logs)), self.anchors, self.near_zone)
        return replace(timed, in_hole=self.in_hole)


def place_wells(project: Project, zone: Zone, notes: list[Note]) -> list[PlacedWell]:
    """Reads each of the project's wells, and finds where it meets the zone."""
    measured, placed = [], []
    for number, entry in enumerate(project.wells):
        with at_key("wells", number):
            measured.append(read_well(entry, zone.geometry))
            _require_trace(entry, zone.geometry)
        notes += measured[-1].tops.notes
    require_markers(project, measured)
    reach_m = _MOST_OFF_LINE_M if min(zone.geometry.shape) == 1 else 0.0
    for number, entry in enumerate(project.wells):
        with at_key("wells", number):
            well = replace(measured[number], reach_m=reach_m)
            anchors = anchors_of(well, entry)
            if not well.has_checkshots:
                well = replace(well, sonic_start=sonic_start(well, entry, project, measured, zone, notes))
            timed = anchored(put_in_time(well), anchors)
            near = _near_zone(timed, zone, entry)
            require_rising_stretch(timed, entry)
            _require_offset_on_survey(timed, near, zone.geometry, entry)
            notes += [*doubts_of_anchors(timed, anchors, project.tie), *_off_line(timed, near, zone.geometry)]
            placed.append(PlacedWell(well, near, _is_in_hole(timed, near, zone, notes), anchors))
    notes += doubts_of_files(project.wells, measured)
    return placed


def read_well(entry: WellEntry, geometry: Geometry | None = None) -> Well:
    """A well's files, as measured. ``geometry`` places a well that is tied to a trace."""
    with at_key("logs", "file"):
        logs = read_logs(entry.logs.file, entry.logs)
    head = entry.head.model_dump(exclude_none=True) if entry.head else {}
    trace = (entry.trace.inline, entry.trace.xline) if entry.trace else None
    with at_key("checkshots", "file"):
        given = entry.checkshots
        checkshots = read_checkshots(given.file, entry.name, given) if given else Checkshots(np.empty(0))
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
    well = Well(entry.name, logs, path, checkshots, entry.role == "blind", trace)
    if entry.tops is None:
        return well
    with at_key("tops", "file"):
        return replace(well, tops=_on_path(read_tops(entry.tops.file, entry.name, entry.tops), path))


def _on_path(tops: Tops, path: WellPath) -> Tops:
    if tops.md_m is not None:
        return tops
    assert tops.tvdss_m is not None
    return replace(tops, md_m=path.md_at(tops.tvdss_m))


def _require_trace(entry: WellEntry, geometry: Geometry) -> None:
    """Refuses a ``trace`` whose line numbers the survey does not have, and a ``trace_offset`` between its lines."""
    for key, lines in (("inline", geometry.inlines), ("xline", geometry.xlines)) if entry.trace_offset else ():
        offset, step = getattr(entry.trace_offset, key), lines[1] - lines[0] if len(lines) > 1 else 0
        if offset % step if step else offset:
            mend = f"give a multiple of {step}" if step else f"give 0, as it has one {key}"
            with at_key("trace_offset", key):
                raise InputError(f"well {entry.name}", f"the survey has no line {offset} from its {key}", mend)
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


def _require_offset_on_survey(well: TimedWell, near: Array, geometry: Geometry, entry: WellEntry) -> None:
    if offset := entry.trace_offset:
        moved = replace(well, well=replace(well.well, trace_offset=(offset.inline, offset.xline)))
        if not traces_under(moved, geometry, well.twt_ms[near])[2].any():
            cause = f"its trace_offset moves it off the survey ({geometry.describe()})"
            with at_key("trace_offset"):
                raise InputError(f"well {well.name}", cause, "give by how many lines to move it, not their numbers")


def _off_line(well: TimedWell, near: Array, geometry: Geometry) -> list[Note]:
    """Says how far a well lies from the 2D line that it is projected onto."""
    if not well.well.reach_m or well.well.trace:
        return []
    i, j, off_m = geometry.nearest(well.x[near], well.y[near])
    if off_m.max() <= max(geometry.spacing_m):
        return []
    distances = " to ".join(dict.fromkeys(f"{own:.0f}" for own in (off_m.min(), off_m.max())))
    inline, xline = geometry.inlines[i[len(i) // 2]], geometry.xlines[j[len(j) // 2]]
    text = f"It lies {distances} m off the line, and is projected onto it at inline {inline}, crossline {xline}."
    if off_m.max() > _MOST_OFF_LINE_M:
        return [Note(well.name, f"{text} Its logs beyond {_MOST_OFF_LINE_M:g} m are not used.", "check")]
    return [Note(well.name, f"{text} Give 'trace' to choose another place.")]


def _is_near(well: TimedWell, zone: Zone, i: Array, j: Array) -> Array:
    return (well.twt_ms > zone.top_ms[i, j] - _MARGIN_MS) & (well.twt_ms < zone.base_ms[i, j] + _MARGIN_MS)


def _near_zone(well: TimedWell, zone: Zone, entry: WellEntry) -> Array:
    """Which log samples lie in or near the zone."""
    i, j, on_survey = traces_under(well, zone.geometry, well.twt_ms)
    near = _is_near(well, zone, i, j)
    if not near.any():
        times = (
            "its anchors" if entry.anchors else entry.checkshots.file.name if entry.checkshots else "its sonic_start"
        )
        raise MisplacedZone(
            entry.logs.file,
            f"the logs of well {well.name} span {well.twt_ms[0]:.0f}-{well.twt_ms[-1]:.0f} ms, and miss the zone "
            f"({zone.top_ms[i, j].min():.0f}-{zone.base_ms[i, j].max():.0f} ms)",
            f"check that the zone and {times} are in two-way ms, or leave the well out",
        )
    if not np.any(near & on_survey):
        middle = np.flatnonzero(near)[near.sum() // 2]
        place = f"x {well.x[middle]:.0f}, y {well.y[middle]:.0f}"
        cause = f"it meets the zone at {place}, outside the survey ({zone.geometry.describe()})"
        if well.well.reach_m:
            off_m = zone.geometry.nearest(well.x[near], well.y[near])[2].min()
            cause += f": {off_m:.0f} m off the line, and over {_MOST_OFF_LINE_M:g} m it is not projected unasked"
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
