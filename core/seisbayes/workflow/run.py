"""The whole job: calibrate, invert, and write the result, the resolved project and the report."""

import html
import time
import traceback
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import xarray as xr

from seisbayes.messages import Note
from seisbayes.methods.registry import METHODS
from seisbayes.posterior.store import STORE_NAME, Result, open_result, write_store
from seisbayes.progress import Progress, silent
from seisbayes.threads import on_one_thread
from seisbayes.workflow.calibrate import Calibration, calibrate
from seisbayes.workflow.calibration_tree import calibration_tree
from seisbayes.workflow.checks import check_wells
from seisbayes.workflow.maps.calibrated import map_calibration_tree
from seisbayes.workflow.output_folder import staged
from seisbayes.workflow.problem_setup import build_problem
from seisbayes.workflow.project_file import ProjectSource, load_project, project_text
from seisbayes.workflow.report import calibration_report, result_report
from seisbayes.workflow.report.maps import map_calibration_report, map_report
from seisbayes.workflow.result_tree import make_result

RESOLVED_NAME, REPORT_NAME = "resolved.yaml", "report.html"


@on_one_thread
def invert(calibration: Calibration, progress: Progress = silent) -> Result:
    """Runs a calibrated project's method, and keeps the result in memory."""
    project = calibration.project
    notes: list[Note] = []
    problem = build_problem(calibration, notes, progress)
    posterior = METHODS[project.method.name].invert(problem, project.method, project.seed, progress)
    return make_result(calibration, problem, posterior, notes)


def run(
    project: ProjectSource, out: str | PathLike[str], method: str | None = None, progress: Progress = silent
) -> Result:
    """Inverts a project, and writes ``result.zarr``, ``resolved.yaml`` and ``report.html`` in ``out``.

    Parameters
    ----------
    project
        A project file, or a `Project`.
    method
        The name of a method, in place of the project's.
    progress
        Called with a stage, its share done and a status. It may raise `Cancelled`.

    Raises
    ------
    InputError
        Before any long work, if the input cannot be used. An earlier result in ``out`` is replaced only
        when the new one is complete.
    """
    started, folder = time.perf_counter(), Path(out)
    project = load_project(project, method)
    with staged(folder) as draft:
        calibration = calibrate(project, progress)
        result = invert(calibration, progress)
        result.tree.attrs["seconds"] = round(time.perf_counter() - started, 1)
        progress("Writing", 0.0, "the result")
        resolved = project_text(calibration.project, folder)
        (draft / RESOLVED_NAME).write_text(resolved, encoding="utf-8")
        write_store(result.tree, draft / STORE_NAME)
        progress("Writing", 0.4, "the report")
        (draft / REPORT_NAME).write_text(_report(result, resolved), encoding="utf-8")
        progress("Writing", 1.0, "")
    return open_result(folder)


def _report(result: Result, resolved: str) -> str:
    """A figure that cannot be drawn must not cost the run."""
    try:
        return (map_report if result.is_map else result_report)(result, resolved)
    except Exception as error:
        warnings.warn(f"The report could not be drawn ({error!r}). The result is whole.", stacklevel=3)
        verdict = "" if result.converged else "The run did NOT converge. "
        notes = "\n".join(f"{note.subject}: {note.text}" for note in result.notes)
        text = f"{verdict}The report could not be drawn; the result is whole.\n\n{notes}\n\n{traceback.format_exc()}"
        return f"<!doctype html><meta charset=utf-8><pre>{html.escape(text)}</pre>"


def save_calibration(
    calibration: Calibration, out: str | PathLike[str], left_out: Mapping[str, xr.Dataset] | None = None
) -> list[Path]:
    """Writes ``calibrated.yaml``, the project with every estimate, and ``calibration.html``, their report.

    ``left_out`` adds the comparisons that `cross_validate` gives.
    """
    folder = Path(out)
    resolved = project_text(calibration.project, folder)
    name = calibration.project.name or "seisbayes"
    if calibration.project.map is None:
        notes = [*check_wells(left_out or {}, calibration.project.inverted), *calibration.notes]
        report = calibration_report(name, calibration_tree(calibration), notes, left_out or {}, resolved)
    else:
        tree = map_calibration_tree(calibration)
        report = map_calibration_report(name, tree, calibration.notes, left_out or {}, resolved)
    files = {"calibrated.yaml": resolved, "calibration.html": report}
    with staged(folder) as draft:
        for file_name, text in files.items():
            (draft / file_name).write_text(text, encoding="utf-8")
    return [folder / file_name for file_name in files]
