"""The steps from a project to its result in memory. The project's kind carries out each one."""

from dataclasses import replace
from typing import Any

import xarray as xr

from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.compute.threads import on_one_thread
from seisbayes.messages import Note
from seisbayes.methods import METHODS
from seisbayes.model.lattice import Lattice
from seisbayes.model.problem import Problem
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import Result
from seisbayes.progress import Progress, silent
from seisbayes.project.file import ProjectSource, load_project, project_from
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds import kind_of
from seisbayes.workflow.lattice_choice import lattice_of
from seisbayes.workflow.multiscale import invert_on_lattice


@on_one_thread
def calibrate(project: ProjectSource, progress: Progress = silent) -> Calibration:
    """Reads a project's files, and estimates from its wells all that it leaves out."""
    given = load_project(project)
    found = kind_of(given).calibrate(given, progress)
    progress("Calibrating", 1.0, "")
    content = _rounded(found.project.model_dump(exclude_none=True, exclude_unset=True), _numbers(given.model_dump()))
    resolved = project_from(content | {"method": given.method}, source="project, as estimated")
    return replace(found, project=resolved, notes=list(dict.fromkeys(found.notes)))


def calibration_tree(calibration: Calibration) -> xr.DataTree:
    """The ``calibration`` group, as a result holds it, before any inversion.

    For a map the root also holds the scaled ``intercept`` and ``gradient``, the ``depth`` and each
    ``<property>_trend``, and ``wells/<n>`` has each well's values.
    """
    return xr.DataTree.from_dict(kind_of(calibration.project).calibration_groups(calibration))


def build_problem(calibration: Calibration, notes: list[Note] | None = None, progress: Progress = silent) -> Problem:
    """The data, prior, forward model and noise of a calibrated project. Doubts are appended to ``notes``."""
    return kind_of(calibration.project).build_problem(calibration, [] if notes is None else notes, progress)


@on_one_thread
def invert(calibration: Calibration, progress: Progress = silent) -> Result:
    """Runs a calibrated project's method on all its traces at once, and keeps the result in memory."""
    project = calibration.project
    found = inverted(calibration, lattice_of(calibration), project.seed, Checkpoints(), progress)
    return kind_of(project).make_result(calibration, *found)


def inverted(
    calibration: Calibration, lattice: Lattice | None, seed: int, checkpoints: Checkpoints, progress: Progress
) -> tuple[Problem, Posterior, list[Note]]:
    """The problem and posterior of all of a calibration's traces, and the doubts met on the way."""
    if lattice is not None:
        return invert_on_lattice(calibration, lattice, checkpoints, progress)
    method, notes = calibration.project.method, list[Note]()
    problem = replace(build_problem(calibration, notes, progress), checkpoints=checkpoints)
    return problem, METHODS[method.name].invert(problem, method, seed, progress), notes


def _rounded(value: Any, given: set[float]) -> Any:
    """Estimates rounded to six digits, so that the resolved file reads well. Given numbers stay as they are."""
    if isinstance(value, dict):
        return {key: _rounded(item, given) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item, given) for item in value]
    if isinstance(value, float) and value not in given:
        return float(round(value, 1) if abs(value) > 1e5 else f"{value:.6g}")
    return value


def _numbers(value: Any) -> set[float]:
    if isinstance(value, dict | list | tuple):
        return set().union(*map(_numbers, value.values() if isinstance(value, dict) else value))
    return {value} if isinstance(value, float) else set()
