"""Inverting only the cells round a place on a map: a quick look, and leaving each well out in turn."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from seisbayes.messages import InputError
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent
from seisbayes.workflow.calibrate import Calibration, calibrate
from seisbayes.workflow.maps.wells import well_points
from seisbayes.workflow.project import Project
from seisbayes.workflow.run import invert

_MOST_REACH = 25


def try_at_cell(calibration: Calibration, inline: int, xline: int, progress: Progress = silent) -> Result:
    """Inverts the cells of a map that lie within the prior's range of one, given by its line numbers."""
    zone, lateral = calibration.inputs.zone, calibration.project.prior.lateral
    found = np.argwhere((zone.geometry.inlines == inline)[:, None] & (zone.geometry.xlines == xline) & zone.defined)
    if not len(found):
        raise InputError(f"Inline {inline}, crossline {xline}", "the map has no such cell", "choose one on the map")
    range_m = max(lateral.range_m or 0.0, lateral.cross_range_m or 0.0)
    reaches = np.clip(range_m / np.array(zone.geometry.spacing_m), 2, _MOST_REACH).astype(int)
    inlines, xlines = (slice(max(at - reach, 0), at + reach + 1) for at, reach in zip(found[0], reaches, strict=True))
    return invert(calibration.limited_to((inlines, xlines), calibration.project), progress)


def cross_validate_map(project: Project, progress: Progress = silent) -> dict[str, xr.Dataset]:
    """For each well that is not blind: calibrates without it, inverts round it, and compares it blind."""
    assert project.map is not None
    names = [entry.name for entries in (project.wells, project.map.wells) for entry in entries if entry.role != "blind"]
    if len(names) < 2:
        raise InputError("project", "leaving a well out needs two that are not blind", "add a well", "wells")
    whole = project.changed(zone=project.zone.model_copy(update={"inlines": None, "xlines": None}))
    comparisons = {}
    for name in names:
        report = _without(name, progress)
        calibration = calibrate(_with_blind(whole, name), report)
        zone = calibration.inputs.zone
        i, j = next(p.cell for p in well_points(calibration.project, calibration.wells, zone) if p.entry.name == name)
        if zone.defined[i, j]:
            result = try_at_cell(calibration, zone.geometry.inlines[i], zone.geometry.xlines[j], report)
            comparisons[name] = result.wells[name]
    return comparisons


def _without(name: str, progress: Progress) -> Callable[[str, float, str], None]:
    return lambda stage, share_done, status: progress(f"Without {name}: {stage.lower()}", share_done, status)


def _with_blind(project: Project, name: str) -> Project:
    def blinded(entries: list[Any]) -> list[Any]:
        return [entry.model_copy(update={"role": "blind"}) if entry.name == name else entry for entry in entries]

    assert project.map is not None
    settings = project.map.model_copy(update={"wells": blinded(project.map.wells)})
    return project.changed(wells=blinded(project.wells), map=settings)
