"""The order of a run's tasks. What is done is read from the disk, so any run can take over from any other."""

import shutil
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace

import numpy as np

from seisbayes.progress import Progress
from seisbayes.workflow.kinds.volume.problem import NoLiveSeismic
from seisbayes.workflow.multiscale import Survey
from seisbayes.workflow.tiles.closing import close_tiles
from seisbayes.workflow.tiles.damage import discard_damaged
from seisbayes.workflow.tiles.job import Job
from seisbayes.workflow.tiles.tasks import invert_block, invert_lattice, invert_tile, invert_whole, store_block
from seisbayes.workflow.tiles.workers import Task, Workers, cluster_lost

_MOST_DEATHS, _SAMPLE_LINES = 3, 32
_Step = tuple[Task, int]


def carry_out(job: Job, workers: Workers, progress: Progress) -> None:
    """Does whatever is left, up to complete outputs in the job's work folder."""
    discard_damaged(job, progress)
    if job.work.written.exists():
        return
    if job.plan.tiling.is_whole:
        # Another process of this machine would only hide the chains' progress.
        workers = workers if workers.memory_gb is not None else Workers()
        with workers.working_on(job):
            _alone(invert_whole, workers, progress)
        return
    job = _settled(job, progress) if job.plan.lattice is None else _on_lattice(job, progress)
    has_lattice_to_do = job.survey is not None and not all(job.work.block(n).exists() for n in range(len(job.blocks)))
    if has_lattice_to_do and workers.memory_gb is None:
        with (here := Workers()).working_on(job):
            _alone(invert_lattice, here, progress)
    with workers.working_on(job):
        if has_lattice_to_do and workers.memory_gb is not None:
            _alone(invert_lattice, workers, progress)
        _Schedule(job).run(workers, progress)
    close_tiles(job, progress)


def _alone(task: Task, workers: Workers, progress: Progress) -> None:
    """Does a task that all else waits for."""
    done = workers.submit(task, 0, progress)
    while wait([done], timeout=0.25).not_done:
        progress("Inverting", 0.0, "on the cluster")
    _died(done, 0)


def _on_lattice(job: Job, progress: Progress) -> Job:
    """With what all blocks of a survey on a lattice share."""
    assert job.plan.lattice is not None
    survey = Survey.of(job.calibration, job.plan.lattice, job.plan.tiling.largest, progress)
    return replace(job, survey=survey, transforms=survey.transforms)


def _settled(job: Job, progress: Progress) -> Job:
    """With what all tiles must share, taken from live traces near the middle."""
    calibration, middle = job.calibration, np.array(job.plan.tiling.shape) / 2
    project = calibration.project
    tiles = sorted(job.tiles, key=lambda tile: np.abs([(own.start + own.stop) / 2 for own in tile.core] - middle).sum())
    corners = [tuple(slice(own.start, min(own.stop, own.start + _SAMPLE_LINES)) for own in t.core) for t in tiles]
    for inlines, xlines in (*corners, *(tile.extent for tile in tiles)):
        try:
            sample = job.kind.build_problem(calibration.tile((inlines, xlines)), [], progress)
            break
        except NoLiveSeismic as error:
            refusal = error
    else:
        raise refusal
    method = project.method.model_copy(update={"realisations": job.plan.realisations})
    project = project.model_copy(update={"method": method.settled(sample, project.seed, progress)})
    return replace(job, calibration=replace(calibration, project=project), transforms=sample.prior.transforms)


class _Schedule:
    """Blocks go first once their tiles are done, so that those tiles' files can go."""

    def __init__(self, job: Job) -> None:
        self._job, self._running, self._deaths = job, dict[Future[None], _Step](), Counter[_Step]()
        self._block_task = store_block if job.survey is None else invert_block
        self._tiles = {own.number for own in job.tiles if job.survey is None and not job.summary(own.number).exists()}
        self._blocks = {
            number: {tile.number for tile in job.tiles_under(number)}
            for number in range(len(job.blocks))
            if not job.work.block(number).exists()
        }

    def run(self, workers: Workers, progress: Progress) -> None:
        tile_count, block_count = len(self._job.tiles), len(self._job.blocks)

        def report(stage: str = "", share_done: float = 0.0, status: str = "") -> None:
            doing = f"; {stage.lower()} {share_done:.0%}" if stage else ""
            share, left, count = 1 - len(self._blocks) / block_count, len(self._blocks), block_count
            if self._job.survey is None:
                share, left, count = (
                    0.8 * (1 - len(self._tiles) / tile_count) + 0.2 * share,
                    len(self._tiles),
                    tile_count,
                )
            progress("Inverting", share, f"{count - left} of {count} tiles{doing}")

        while self._tiles or self._blocks:
            report()
            while len(self._running) < workers.count and (step := self._next()):
                self._running[workers.submit(*step, report)] = step
            assert self._running
            for future in wait(self._running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                step = self._running.pop(future)
                self._deaths[step] += 1
                if not _died(future, _MOST_DEATHS - self._deaths[step]):
                    self._finish(*step)
        report()

    def _next(self) -> _Step | None:
        job, running = self._job, set(self._running.values())
        is_laid_out = job.store.is_laid_out
        if is_laid_out or not any(task is self._block_task for task, _ in running):
            for number, tiles in self._blocks.items():
                is_ready = tiles.isdisjoint(self._tiles) and (self._block_task, number) not in running
                if is_ready and (is_laid_out or any(job.survey or job.volumes(tile).exists() for tile in tiles)):
                    return self._block_task, number
        return next(((invert_tile, n) for n in sorted(self._tiles) if (invert_tile, n) not in running), None)

    def _finish(self, task: Task, number: int) -> None:
        if task is invert_tile:
            self._tiles.remove(number)
            return
        for tile in self._blocks.pop(number).difference(*self._blocks.values()):
            shutil.rmtree(self._job.volumes(tile), ignore_errors=True)


def _died(done: Future[None], tries_left: int) -> bool:
    """Whether the task must be done again. Any fault of the task itself is raised."""
    if done.cancelled():  # as Dask does to every task when it loses its scheduler
        raise cluster_lost()
    error = done.exception()
    if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
        done.result()
        return False
    if tries_left > 0:
        return True
    raise MemoryError("workers keep dying on one task, most likely for want of memory") from error
