"""A project's files, read and checked against each other before any long work."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import traces_under, upscale
from seisbayes.conditioning.live_traces import listed_traces
from seisbayes.formats import SegyIndex, UnreadStack, index_segy, read_wavelet
from seisbayes.messages import InputError, Key, Note, at_key
from seisbayes.progress import Progress, silent
from seisbayes.project.schema import Project
from seisbayes.project.seismic import Monitor, StackEntry
from seisbayes.project.wells import TraceOffset, WellEntry
from seisbayes.survey import Geometry, Zone
from seisbayes.survey.resampling import SINC_HALF_WIDTH
from seisbayes.workflow.inputs.depth_horizons import blaming_depths, doubts_of_depths
from seisbayes.workflow.inputs.survey import (
    Part,
    bounding_part,
    chosen_traces,
    common_geometry,
    kept_to_patches,
    read_zone,
    require_recorded,
)
from seisbayes.workflow.inputs.wells import read_wells

_LEAST_LINES, _PROBED_LINES = 40, 48
_LEAST_TIE_MARGIN_MS, _USUAL_TIE_MS = 60.0, 400.0
_LEAST_RANGE_MS = 0.5
"""A judgement: no cell is chosen under 1 ms, and no range in seconds is longer than this."""
MONITOR_MARGIN_MS = 240.0
"""Monitors are compared with the base up to this far from the zone."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """``zone`` and ``stacks`` cover the traces to invert, which are ``part`` of them, and the wells."""

    zone: Zone
    part: Part
    stacks: list[UnreadStack]
    wells: list[TimedWell]
    well_entries: list[WellEntry]
    record: tuple[float, float, int]
    """The first stack's whole time axis: start and step in ms, and the number of samples."""
    notes: list[Note]
    maps: dict[str, Array] = field(default_factory=dict)
    """Those of a map project's intercept, gradient and depth that it reads from files."""
    monitors: list[list[UnreadStack]] = field(default_factory=list)
    """The stacks of each monitor survey, as in their files."""
    thickest_ms: float = 0.0
    """Of all the traces to invert, if ``part`` is only a tile of them."""

    @property
    def step_ms(self) -> float:
        return max(stack.step_ms for stacks in (self.stacks, *self.monitors) for stack in stacks)


def tie_margin_ms(zone: Zone) -> float:
    """Wells are tied this far above and below the zone too: a thin zone alone cannot fix a wavelet."""
    return max(_LEAST_TIE_MARGIN_MS, (_USUAL_TIE_MS - zone.usual_thickness_ms) / 2)


def read_inputs(project: Project, progress: Progress = silent) -> Inputs:
    """Reads the stacks' headers, the horizons and the wells, and refuses those that do not fit together."""
    progress("Reading", 0.0, "headers")
    blocks: dict[Key, Project | Monitor] = {(): project, **{("monitors", n): m for n, m in enumerate(project.monitors)}}
    files = {(*key, "seismic", n): entry for key, own in blocks.items() for n, entry in enumerate(own.seismic)}
    indexes: dict[Key, SegyIndex] = {}
    for key, entry in files.items():
        with at_key(*key, "file"):
            indexes[*key, "file"] = index_segy(entry.file.absolute(), entry)
    notes = [note for index in indexes.values() for note in index.notes] + _doubts_of_angles(project.seismic)
    progress("Reading", 0.2, "horizons and wells")
    whole, wells, entries = read_zone_and_wells(project, common_geometry(indexes, notes), indexes, notes)
    chosen = chosen_traces(project.zone, whole)

    needed, margin_ms = chosen.copy(), tie_margin_ms(whole)
    for timed, given in zip(wells, entries, strict=True):
        if not timed.well.blind:
            needed[_lines_to_tie(timed, given, whole, project.tie.search_m)] = True
    read = _widened(bounding_part(needed), bounding_part(whole.defined))
    zone = whole.crop(*read)

    if project.monitors:
        margin_ms = max(margin_ms, MONITOR_MARGIN_MS) + max(abs(own.shift_ms or 0) for own in project.monitors)
    margin_ms += SINC_HALF_WIDTH * max(index.step_ms for index in indexes.values())
    window_ms = zone.top_ms.min() - margin_ms, zone.top_ms.max() + zone.thickness_ms.max() + margin_ms
    stacks: dict[Key, UnreadStack] = {}
    for entry, (key, index) in zip(files.values(), indexes.items(), strict=True):
        name = entry.file.stem if entry.angles is None else f"{entry.angles[0]:g}-{entry.angles[1]:g}°"
        with at_key(*key):
            stacks[key] = UnreadStack.of(index, name, entry.angle, entry.angles, zone.geometry, window_ms)
    progress("Reading", 0.6, "stacks")
    _require_distinct_and_live(stacks)
    for key, entry in files.items():  # read here only so that a fault has its key
        owner, wavelet = (key, entry.wavelet) if entry.wavelet else (key[:-2], blocks[key[:-2]].wavelet)
        if wavelet and wavelet.file:
            with at_key(*owner, "wavelet", "file"):
                read_wavelet(wavelet.file, wavelet)
    progress("Reading", 1.0, "")
    base, *monitors = ([stack for key, stack in stacks.items() if key[:-3] == block] for block in blocks)
    record = base[0].index.start_ms, base[0].index.step_ms, base[0].index.sample_count
    notes = list(dict.fromkeys(notes))
    return Inputs(zone, bounding_part(chosen[read]), base, wells, entries, record, notes, monitors=monitors)


def _lines_to_tie(well: TimedWell, entry: WellEntry, zone: Zone, search_m: float) -> Part:
    """The lines along all of a well's logs, and as far from those as it may be moved."""
    geometry, offset = zone.geometry, entry.trace_offset or TraceOffset()
    *path, on_survey = traces_under(well, geometry, well.twt_ms)
    lines = []
    for own, numbers, spacing_m, moved in zip(
        path, (geometry.inlines, geometry.xlines), geometry.spacing_m, (offset.inline, offset.xline), strict=True
    ):
        reach = max(int(search_m / spacing_m + 1e-6), int(np.sum(numbers - numbers[0] < abs(moved))))
        lines.append(slice(max(own[on_survey].min() - reach, 0), own[on_survey].max() + reach + 1))
    return lines[0], lines[1]


def read_zone_and_wells(
    project: Project, geometry: Geometry, indexes: Mapping[Key, SegyIndex], notes: list[Note]
) -> tuple[Zone, list[TimedWell], list[WellEntry]]:
    """The zone on these bins, and `read_wells`. It must lie within the wells' logs and the records of any stacks."""
    first = next(iter(indexes.values()), None)
    with blaming_depths(project, geometry, first):
        zone = read_zone(project.zone, geometry, notes)
        wells, entries = read_wells(project, zone, notes)
        at_wells = np.zeros(geometry.shape, bool)
        for well in wells:
            cells = upscale(well, zone, np.arange(0, zone.usual_thickness_ms + 4, 2.0))
            at_wells[cells.inline_index, cells.xline_index] = True
        zone = kept_to_patches(zone, indexes, at_wells, notes)
        require_recorded(zone.crop(*bounding_part(chosen_traces(project.zone, zone))), indexes)
    notes += doubts_of_depths(project, zone, wells, first) + _doubts_of_ranges(project, geometry)
    return zone, wells, entries


def _doubts_of_ranges(project: Project, geometry: Geometry) -> list[Note]:
    """Notes on ranges too short to correlate anything. They are used as given, as that may be meant."""
    notes, bin_m = [], min(geometry.spacing_m)
    for key in ("range_m", "cross_range_m") if project.method.couples_traces else ():
        if (range_m := getattr(project.prior.lateral, key)) is not None and range_m < bin_m / 2:
            text = f"{range_m:g} m is far under a bin of {bin_m:.3g} m, so traces are taken as unrelated, and volumes "
            text += f"come out too sure. If it is in kilometres, give {1000 * range_m:g}."
            notes.append(Note(f"prior.lateral.{key}", text, "check"))
    for key, block in (("prior", project.prior), ("facies", project.facies)):
        if block and (range_ms := block.vertical.range_ms) is not None and range_ms < _LEAST_RANGE_MS:
            text = f"{range_ms:g} ms is far under a cell, so cells are taken as unrelated, and the seismic can hardly "
            text += f"move them. If it is in seconds, give {1000 * range_ms:g}."
            notes.append(Note(f"{key}.vertical.range_ms", text, "check"))
    return notes


def _doubts_of_angles(entries: list[StackEntry]) -> list[Note]:
    """Notes on angles that look mistaken. A wavelet is fitted to each stack, so wrong angles still tie well."""
    stacks = [(entry.file.stem, entry.angle) for entry in entries if entry.angle is not None]
    near, far = (
        [angle for name, angle in stacks if word in re.findall("[a-z]+", name.lower())] for word in ("near", "far")
    )
    texts = []
    if len(stacks) > 1 and max(angle for _, angle in stacks) < np.pi / 2:
        texts.append("All the stacks' angles are under 2°. If they are in radians, give them in degrees.")
    if near and far and min(near) > max(far):
        texts.append(f"The near stack is given {min(near):g}° and the far stack {max(far):g}°. Check their order.")
    return [Note("Angles", text, "check") for text in texts]


def _widened(part: Part, limits: Part) -> Part:
    """Widens the lines to read: ranges and noise are measured on them, and a handful cannot show those."""
    ranges = []
    for lines, limit in zip(part, limits, strict=True):
        start = max(min((lines.start + lines.stop - _LEAST_LINES) // 2, limit.stop - _LEAST_LINES), limit.start)
        ranges.append(slice(min(start, lines.start), max(min(start + _LEAST_LINES, limit.stop), lines.stop)))
    return ranges[0], ranges[1]


def _require_distinct_and_live(by_key: dict[Key, UnreadStack]) -> None:
    """Refuses a dead stack, or one that is given twice.

    It tries lines from all over the survey; only if those are dead are the others read, one at a time.
    """
    keys, unread = list(by_key), list(by_key.values())
    shape = unread[0].geometry.shape
    spread = tuple(slice(None, None, -(-count // _PROBED_LINES)) for count in shape)
    usable, listed = 0, np.flatnonzero(listed_traces(unread[:1]).any(axis=1))
    for part in [spread, *((slice(line, line + 1), slice(None)) for line in listed)]:
        stacks = [stack.crop(*part).read() for stack in unread]
        shared = np.logical_and.accumulate([stack.live for stack in stacks]).any(axis=(1, 2))
        if (usable := max(usable, int(shared.sum()))) == len(stacks):
            break
    else:
        cause = "it has no live trace in the zone where the other stacks do"
        raise InputError(unread[usable].index.path, cause, "check the file and the zone's times", key=keys[usable])
    for first, second in combinations(range(len(stacks)), 2):
        if np.array_equal(stacks[first].amplitudes, stacks[second].amplitudes, equal_nan=True):
            cause = f"it holds the same amplitudes as {unread[first].index.path.name}, which would count them twice"
            raise InputError(unread[second].index.path, cause, "give each stack its own file", key=keys[second])
