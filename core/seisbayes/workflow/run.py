"""The whole job: calibrate, invert, and write the result, the resolved project and the report."""

import time
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import xarray as xr

from seisbayes.compute.checkpoints import USUAL_INTERVAL_S
from seisbayes.compute.threads import on_one_thread
from seisbayes.posterior.store import Result, open_result
from seisbayes.progress import Progress, silent
from seisbayes.project.file import ProjectSource, load_project, project_text
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.earlier_outputs import (
    CALIBRATED_NAME,
    CALIBRATION_REPORT_NAME,
    room_for_calibration,
    room_for_run,
)
from seisbayes.workflow.output_folder import staged
from seisbayes.workflow.report.documents import calibration_report
from seisbayes.workflow.run_documents import settle_report
from seisbayes.workflow.steps import calibrate
from seisbayes.workflow.tiles.demands import REPORT_SECONDS
from seisbayes.workflow.tiles.fingerprint import fingerprint, require_unchanged, stamps_of
from seisbayes.workflow.tiles.job import Job
from seisbayes.workflow.tiles.plan import plan_run
from seisbayes.workflow.tiles.schedule import carry_out
from seisbayes.workflow.tiles.unfinished import claimed
from seisbayes.workflow.tiles.workers import started_workers


@on_one_thread
def run(
    project: ProjectSource,
    out: str | PathLike[str],
    method: str | None = None,
    progress: Progress = silent,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint_s: float = USUAL_INTERVAL_S,
    report: bool = True,
) -> Result:
    """Inverts a project, and writes ``result.zarr``, ``resolved.yaml`` and ``report.html`` in ``out``.

    A survey too large for the project's ``tiles.memory_gb`` is inverted in tiles. However a run is stopped, the same
    call takes it up again and ends with the same result.

    Parameters
    ----------
    project
        A project file, or a `Project`.
    method
        The name of a method, in place of the project's.
    progress
        Called with a stage, its share done and a status. It may raise `Cancelled`. The status of the stage
        ``Planning`` gives the expected time, memory and disk, and says what will be replaced or moved.
    workers
        Processes of this machine that invert tiles side by side. The result does not depend on their number.
    scheduler
        The address of a Dask scheduler, whose workers do so instead. They must see the inputs and ``out``.
    checkpoint_s
        How often Markov chains are saved.
    report
        If false, no ``report.html`` is written, and an earlier one is removed. `write_report` makes it later.

    Raises
    ------
    InputError
        Before any long work, if the input cannot be used, the run cannot fit, or it would replace a file that
        seisbayes did not write. An earlier result in ``out`` is replaced only when the new one is complete, and its
        folder ``export`` then becomes ``export-earlier``.
    """
    started, folder = time.time(), Path(out)
    project = load_project(project, method)
    with claimed(folder) as unfinished, started_workers(workers, scheduler) as pool:
        remarks, stamps = room_for_run(folder, project, report).remarks, stamps_of(project)
        calibration = calibrate(project, progress)
        plan = plan_run(calibration, pool.count)
        if not report:
            plan = replace(plan, seconds=plan.seconds - REPORT_SECONDS)
        plan.require_memory(pool.memory_gb)
        resolved = calibration.project
        if not plan.tiling.is_whole:
            resolved = resolved.changed(tiles=resolved.tiles.model_copy(update={"lines": plan.tiling.lines}))
        if plan.lattice is not None:
            resolved = resolved.changed(tiles=resolved.tiles.model_copy(update={"lattice": plan.lattice.steps}))
        # The limit on memory chose the tiles, and has no other say in the result.
        deciding = resolved.changed(tiles=resolved.tiles.model_copy(update={"memory_gb": None}))
        inputs = fingerprint(deciding, stamps)
        require_unchanged(stamps)
        work, remark = unfinished.work_for(inputs)
        plan.require_disk(folder, work.size_gb)
        progress("Planning", 1.0, " ".join([plan.describe(), *remarks, remark]).strip())
        text = project_text(resolved, folder)
        job = Job(calibration, plan, work, stamps, text, checkpoint_s, started, has_report=report)
        carry_out(job, pool, progress)
        settle_report(job, progress)  # if the outputs are those of a run that chose otherwise
        unfinished.publish(work, room_for_run(folder, project, report).aside)  # the folder may have changed meanwhile
    return open_result(folder)


def save_calibration(
    calibration: Calibration, out: str | PathLike[str], left_out: Mapping[str, xr.Dataset] | None = None
) -> list[Path]:
    """Writes ``calibrated.yaml``, the project with every estimate, and ``calibration.html``, their report.

    ``left_out`` adds the comparisons that `cross_validate` gives.
    """
    folder = Path(out)
    resolved = project_text(calibration.project, folder)
    report = calibration_report(calibration, left_out or {}, resolved)
    files = {CALIBRATED_NAME: resolved, CALIBRATION_REPORT_NAME: report}
    with staged(folder, room_for_calibration(folder, calibration.project).aside) as draft:
        for file_name, text in files.items():
            (draft / file_name).write_text(text, encoding="utf-8")
    return [folder / file_name for file_name in files]
