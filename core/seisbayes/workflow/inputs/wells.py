"""Wells' logs checked, and completed with the curves that the project needs."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.editing import edit_logs, fill_density
from seisbayes.calibration.logs.petrophysics import QuickLook, complete_reservoir_logs
from seisbayes.calibration.logs.shear import fill_shear
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import QUANTITIES, Zone
from seisbayes.workflow.inputs.well_places import PlacedWell, place_wells


def read_wells(project: Project, zone: Zone, notes: list[Note]) -> tuple[list[TimedWell], list[WellEntry]]:
    """The wells, not yet shifted; and their entries, with the values that any quick look picked."""
    placed, wells, entries = place_wells(project, zone, notes), [], []
    for number, given in enumerate(project.wells):
        with at_key("wells", number):
            well, entry = _completed_well(placed[number], given, project)
        wells.append(well)
        entries.append(entry)
    wells = _with_shear(wells, [own.near_zone for own in placed])
    for timed in wells:
        notes += [*timed.well.logs.notes, *timed.well.path.notes, *timed.well.checkshots.notes]
    return wells, entries


def _completed_well(placed: PlacedWell, entry: WellEntry, project: Project) -> tuple[TimedWell, WellEntry]:
    """A well with the curves that the project needs, and its entry."""
    interval = placed.near_zone
    logs = edit_logs(entry.name, placed.well.logs, interval, entry.drop_impossible)
    for name in ("vp", "density"):
        if not np.isfinite(logs.curves.get(name, interval * np.nan)[interval]).any():
            cause = f"well {entry.name} has no {QUANTITIES[name].label} curve in the zone"
            mend = f"name it, as in logs: {{file: ..., curves: {{{name}: MNEMONIC}}}}, or leave the well out"
            raise InputError(entry.logs.file, cause, mend)
    timed = placed.timed(logs)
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
    return timed.with_logs(fill_density(entry.name, logs, interval)), entry


def _with_shear(wells: Sequence[TimedWell], intervals: Sequence[Array]) -> list[TimedWell]:
    if not wells:
        return []
    logs, names = [timed.well.logs for timed in wells], [timed.name for timed in wells]
    filled = fill_shear(logs, intervals, names, is_calibration_well=[not timed.well.blind for timed in wells])
    return [timed.with_logs(own) for timed, own in zip(wells, filled, strict=True)]
