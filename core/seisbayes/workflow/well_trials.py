"""Inverting only the traces round a well, or round a cell of a map: a quick look, and leaving each well out in turn."""

from typing import Any

import numpy as np
import xarray as xr

from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.messages import InputError
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent
from seisbayes.project.file import ProjectSource, load_project
from seisbayes.project.schema import Project
from seisbayes.settings import suggestion
from seisbayes.workflow.calibrate import Calibration, calibrate
from seisbayes.workflow.kinds.map.wells import well_points
from seisbayes.workflow.run import invert

_MOST_REACH = 25


def try_at_well(calibration: Calibration, name: str, reach: int = 2, progress: Progress = silent) -> Result:
    """Inverts the traces within ``reach`` of a well, without its logs as hard data, and compares there.

    Returns
    -------
    Result
        In memory; ``result.wells[name]`` holds the comparison.
    """
    project, zone = calibration.project, calibration.inputs.zone
    wells = {well.name: well for well in calibration.wells}
    if name not in wells:
        raise InputError("project", f"it has no well '{name}'", suggestion(name, list(wells)), "wells")
    cells = upscale(wells[name], zone, np.arange(0, zone.thickness_ms.max() + 4, 2.0))
    if not cells.in_zone.any():
        mend = "widen zone.inlines and zone.xlines"
        raise InputError(f"well {name}", "it lies beyond the lines to invert", mend, key=("wells", name))
    i, j = (index[cells.in_zone] for index in (cells.inline_index, cells.xline_index))
    part = (
        slice(max(i.min() - reach, 0), i.max() + reach + 1),
        slice(max(j.min() - reach, 0), j.max() + reach + 1),
    )
    entries = [e.model_copy(update={"condition": False}) if e.name == name else e for e in project.wells]
    return invert(calibration.limited_to(part, project.changed(wells=entries)).base_survey, progress)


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


def cross_validate(project: ProjectSource, progress: Progress = silent) -> dict[str, xr.Dataset]:
    """For each well that is not blind: calibrates without it, inverts round it, and compares it blind."""
    project = load_project(project)
    entries = [*project.wells, *(project.map.wells if project.map else ())]
    names = [entry.name for entry in entries if entry.role != "blind"]
    if len(names) < 2:
        raise InputError("project", "leaving a well out needs two that are not blind", "add a well", "wells")
    whole = project.changed(zone=project.zone.model_copy(update={"inlines": None, "xlines": None}))
    comparisons = {}
    for name in names:

        def report(stage: str, share_done: float, status: str, name: str = name) -> None:
            progress(f"Without {name}: {stage.lower()}", share_done, status)

        calibration = calibrate(_with_blind(whole, name), report)
        if project.map is None:
            comparisons[name] = try_at_well(calibration, name, 4, report).wells[name]
        elif (lines := _lines_on_map(calibration, name)) is not None:
            comparisons[name] = try_at_cell(calibration, *lines, report).wells[name]
    return comparisons


def _lines_on_map(calibration: Calibration, name: str) -> tuple[int, int] | None:
    """The line numbers of a well's cell; None if it lies in a hole."""
    zone = calibration.inputs.zone
    i, j = next(p.cell for p in well_points(calibration.project, calibration.wells, zone) if p.entry.name == name)
    return (zone.geometry.inlines[i], zone.geometry.xlines[j]) if zone.defined[i, j] else None


def _with_blind(project: Project, name: str) -> Project:
    def blinded(entries: list[Any]) -> list[Any]:
        return [entry.model_copy(update={"role": "blind"}) if entry.name == name else entry for entry in entries]

    if project.map is not None:
        project = project.changed(map=project.map.model_copy(update={"wells": blinded(project.map.wells)}))
    return project.changed(wells=blinded(project.wells))
