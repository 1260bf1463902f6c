"""Inverting only the traces round a well, or round a cell of a map: a quick look, and leaving each well out in turn."""

import numpy as np
import xarray as xr

from seisbayes.messages import InputError
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent
from seisbayes.project.file import ProjectSource, load_project
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.kinds.map.kind import part_round_cell
from seisbayes.workflow.kinds.volume.wells import part_along_well
from seisbayes.workflow.steps import calibrate, invert


def try_at_well(calibration: Calibration, name: str, reach: int = 2, progress: Progress = silent) -> Result:
    """Inverts the traces within ``reach`` of a well, without its logs as hard data, and compares there.

    Returns
    -------
    Result
        In memory; ``result.wells[name]`` holds the comparison.
    """
    return _invert_round(calibration, name, part_along_well(calibration, name, reach), progress)


def try_at_cell(calibration: Calibration, inline: int, xline: int, progress: Progress = silent) -> Result:
    """Inverts the cells of a map that lie within the prior's range of one, given by its line numbers."""
    zone = calibration.inputs.zone
    found = np.argwhere((zone.geometry.inlines == inline)[:, None] & (zone.geometry.xlines == xline) & zone.defined)
    if not len(found):
        raise InputError(f"Inline {inline}, crossline {xline}", "the map has no such cell", "choose one on the map")
    return invert(calibration.limited_to(part_round_cell(calibration, found[0]), calibration.project), progress)


def cross_validate(project: ProjectSource, progress: Progress = silent) -> dict[str, xr.Dataset]:
    """For each well that is not blind: calibrates without it, inverts round it, and compares it blind."""
    project = load_project(project)
    kind, names = kind_of(project), [entry.name for entry in project.all_wells if entry.role != "blind"]
    if len(names) < 2:
        raise InputError("project", "leaving a well out needs two that are not blind", "add a well", "wells")
    whole = project.changed(zone=project.zone.model_copy(update={"inlines": None, "xlines": None}))
    comparisons = {}
    for name in names:

        def report(stage: str, share_done: float, status: str, name: str = name) -> None:
            progress(f"Without {name}: {stage.lower()}", share_done, status)

        calibration = calibrate(whole.with_well(name, role="blind"), report)
        is_in_hole = any(well.in_hole for well in calibration.wells if well.name == name)
        if not is_in_hole and (part := kind.part_round_well(calibration, name)) is not None:
            comparisons[name] = _invert_round(calibration, name, part, report).wells[name]
    return comparisons


def _invert_round(calibration: Calibration, name: str, part: Part, progress: Progress) -> Result:
    project = calibration.project.with_well(name, condition=False)
    return invert(calibration.limited_to(part, project).base_survey, progress)
