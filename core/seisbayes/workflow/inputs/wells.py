"""Wells' logs checked, set against each other, and completed with the curves that the project needs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.bias import estimate_biases, without_bias
from seisbayes.calibration.logs.editing import edit_logs, fill_density
from seisbayes.calibration.logs.field_quick_look import LoggedWell, quick_looks
from seisbayes.calibration.logs.intervals import around
from seisbayes.calibration.logs.other_rock import find_other_rock, with_other_rock
from seisbayes.calibration.logs.settings import QuickLook
from seisbayes.calibration.logs.shear import fill_shear
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.washouts import find_washouts, without_washouts
from seisbayes.messages import InputError, Note, at_key
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR, WellLogs, Zone
from seisbayes.workflow.inputs.well_places import PlacedWell, place_wells

_SEARCHED_M = 150.0
"""Washouts and other rock are sought this far from the zone. A judgement: the prior and most ties reach no further."""


def read_wells(project: Project, zone: Zone, notes: list[Note]) -> tuple[list[TimedWell], list[WellEntry]]:
    """The wells, not yet shifted; and their entries, with all that was found of their logs."""
    placed, edited, entries = place_wells(project, zone, notes), [], []
    near = [own.near_zone for own in placed]
    for number, given in enumerate(project.wells):
        with at_key("wells", number):
            well, entry = _edited(placed[number], given, project, notes)
        edited.append(well)
        entries.append(entry)
    notes += _missing_curves(project, edited, near)
    wells, interpreted = _interpreted(project, edited, near, entries)
    if _is_sought(project, project.petrophysics.find_bias) and any(entry.bias is None for entry in entries):
        biases = estimate_biases(wells, near, [entry.bias is None for entry in entries], notes)
        entries = [_with(entry, bias=entry.bias or bias) for entry, bias in zip(entries, biases, strict=True)]
        wells, interpreted = _interpreted(project, edited, near, entries)
    wells = _with_filled_gaps(wells, near)
    for timed in wells:
        notes += [*timed.well.logs.notes, *timed.well.path.notes, *timed.well.checkshots.notes]
    return wells, interpreted


def _with(entry: WellEntry, **keys: Any) -> WellEntry:
    return entry.model_copy(update=keys)


def _is_sought(project: Project, switch: bool | None) -> bool:
    """A project that is calibrated already has a prior and wavelets for its logs as they are, so they stay so."""
    has_shifts = not project.seismic or all(e.shift_ms is not None for e in project.wells if e.role != "blind")
    is_calibrated = has_shifts and bool(project.prior.marginals and project.prior.correlation)
    return not is_calibrated if switch is None else switch


def _edited(placed: PlacedWell, entry: WellEntry, project: Project, notes: list[Note]) -> tuple[TimedWell, WellEntry]:
    """A well in time, with its bad samples dropped and its other rock marked; and its entry, which lists both."""
    logs, near, settings = placed.well.logs, placed.near_zone, project.petrophysics
    searched = around(logs.md_m, near, _SEARCHED_M)
    if entry.washouts_m is None and "caliper" in logs.curves and _is_sought(project, settings.find_washouts):
        entry = _with(entry, washouts_m=find_washouts(logs, searched, settings.washout_in))
    logs = without_washouts(entry.name, logs, entry.washouts_m or [], near)
    logs = edit_logs(entry.name, logs, near, entry.drop_impossible)
    if entry.other_rock is None and _is_sought(project, settings.find_other_rock):
        minerals = project.rock_physics.minerals if project.rock_physics else None
        entry = _with(entry, other_rock=find_other_rock(entry.name, logs, searched, near, minerals, notes))
    return placed.timed(with_other_rock(entry.name, logs, entry.other_rock or {})), entry


def _has(logs: WellLogs, name: str, near_zone: Array) -> bool:
    return name in logs.curves and bool(np.isfinite(logs.curves[name][near_zone]).any())


def _missing_curves(project: Project, wells: Sequence[TimedWell], near: Sequence[Array]) -> list[Note]:
    """Notes on wells with no sonic or no density. One well that calibrates must have both, and each well something."""
    logs = [timed.well.logs for timed in wells]
    lacking = [[n for n in ("vp", "density") if not _has(own, n, zone)] for own, zone in zip(logs, near, strict=True)]
    has_full_well = any(not names and not timed.well.blind for names, timed in zip(lacking, wells, strict=True))
    useful, notes = ELASTIC if project.is_elastic else (*ELASTIC, *RESERVOIR, "gamma_ray"), []
    for number, (entry, names) in enumerate(zip(project.wells, lacking, strict=True)):
        if not names:
            continue
        absence = f"has no {' and no '.join(QUANTITIES[name].label for name in names)} curve in the zone"
        mend = f"name it, as in logs: {{file: ..., curves: {{{names[0]}: MNEMONIC}}}}"
        is_needed = not has_full_well and entry.role != "blind"
        if is_needed or not any(_has(logs[number], name, near[number]) for name in useful):
            with at_key("wells", number):
                raise InputError(entry.logs.file, f"well {entry.name} {absence}", f"{mend}, or leave the well out")
        notes.append(
            Note(entry.name, f"It {absence}, so only its other logs are used. If it has one, {mend}.", "check")
        )
    return notes


def _interpreted(
    project: Project, wells: Sequence[TimedWell], near: Sequence[Array], entries: Sequence[WellEntry]
) -> tuple[list[TimedWell], list[WellEntry]]:
    """The wells without their biases, and with every curve, be it all NaN; and the entries with the values picked."""
    logged = [
        LoggedWell(
            entry.name,
            without_bias(timed.well.logs, entry.bias),
            zone,
            timed.tvdss_m,
            timed.well.blind,
            entry.quick_look or QuickLook(),
        )
        for timed, zone, entry in zip(wells, near, entries, strict=True)
    ]
    done = [(well.logs, dict[str, float]()) for well in logged]
    if not project.is_elastic or project.uses_facies:
        # Elastic facies can do without these curves: they are then found by clustering.
        done = quick_looks(logged, project.petrophysics, project.rock_physics or RockPhysics(), project.is_elastic)
    needed = ELASTIC if project.is_elastic else (*ELASTIC, *RESERVOIR)
    completed, found = [], []
    for timed, entry, well, (logs, picks) in zip(wells, entries, logged, done, strict=True):
        blank = {name: np.full(len(logs.md_m), np.nan) for name in needed if name not in logs.curves}
        completed.append(timed.with_logs(replace(logs, curves=logs.curves | blank)))
        found.append(_with(entry, quick_look=well.given.model_copy(update=picks)) if picks else entry)
    return completed, found


def _with_filled_gaps(wells: Sequence[TimedWell], near: Sequence[Array]) -> list[TimedWell]:
    """Fills gaps in density and shear from the sonic."""
    logs = [fill_density(timed.name, timed.well.logs, zone) for timed, zone in zip(wells, near, strict=True)]
    names, calibrates = [timed.name for timed in wells], [not timed.well.blind for timed in wells]
    filled = fill_shear(logs, near, names, is_calibration_well=calibrates)
    return [timed.with_logs(own) for timed, own in zip(wells, filled, strict=True)]
