"""Inverting only the traces round a well: a quick look, and leaving each well out in turn."""

import numpy as np
import xarray as xr

from seisbayes.calibration.upscaling import upscale
from seisbayes.messages import InputError
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent
from seisbayes.settings import suggestion
from seisbayes.workflow.calibrate import Calibration, calibrate
from seisbayes.workflow.maps.trials import cross_validate_map
from seisbayes.workflow.project_file import ProjectSource, load_project
from seisbayes.workflow.run import invert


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
        raise InputError(f"well {name}", "it lies beyond the lines to invert", "widen zone.inlines and zone.xlines")
    i, j = (index[cells.in_zone] for index in (cells.inline_index, cells.xline_index))
    part = (
        slice(max(i.min() - reach, 0), i.max() + reach + 1),
        slice(max(j.min() - reach, 0), j.max() + reach + 1),
    )
    entries = [e.model_copy(update={"condition": False}) if e.name == name else e for e in project.wells]
    return invert(calibration.limited_to(part, project.changed(wells=entries)).base_survey, progress)


def cross_validate(project: ProjectSource, progress: Progress = silent) -> dict[str, xr.Dataset]:
    """For each well that is not blind: calibrates without it, inverts round it, and compares it blind."""
    project = load_project(project)
    if project.map is not None:
        return cross_validate_map(project, progress)
    names = [entry.name for entry in project.wells if entry.role != "blind"]
    if len(names) < 2:
        raise InputError("project", "leaving a well out needs two that are not blind", "add a well", "wells")
    whole = project.zone.model_copy(update={"inlines": None, "xlines": None})
    comparisons = {}
    for name in names:

        def report(stage: str, share_done: float, status: str, name: str = name) -> None:
            progress(f"Without {name}: {stage.lower()}", share_done, status)

        entries = [e.model_copy(update={"role": "blind"}) if e.name == name else e for e in project.wells]
        calibration = calibrate(project.changed(wells=entries, zone=whole), report)
        comparisons[name] = try_at_well(calibration, name, 4, report).wells[name]
    return comparisons
