"""Who does the tasks: this process, other processes of this machine, or a Dask cluster."""

import gc
import os
import pickle
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import cloudpickle
import psutil
from filelock import FileLock

from seisbayes.compute.disk import written_whole
from seisbayes.compute.threads import at_most_cores, on_one_thread, share_of_cores
from seisbayes.messages import InputError, at_key
from seisbayes.progress import Cancelled, Progress
from seisbayes.project.file import allow_code, code_to_allow
from seisbayes.workflow.tiles.fingerprint import digest, require_unchanged
from seisbayes.workflow.tiles.job import Job

Task = Callable[[Job, int, Progress], None]
_CONNECT_S, _LOOK_S = 10, 1.0
_ONE_AT_A_TIME = threading.Lock()
"""The memory limit is for one task, and the limit on BLAS threads is the whole process's."""


class Workers:
    """This process alone. ``count`` tasks can run at once, and each may use ``memory_gb`` if that is limited."""

    count = 1
    memory_gb: float | None = None

    @contextmanager
    def working_on(self, job: Job) -> Iterator[None]:
        """Tasks are submitted within this. Workers of a run that was killed stop now."""
        for ticket in job.work.folder.parent.glob("*/job-*"):
            ticket.unlink(missing_ok=True)
        self._job = job
        yield

    def submit(self, task: Task, number: int, progress: Progress) -> Future[None]:
        _perform(self._job, task, number, progress)
        done = Future[None]()
        done.set_result(None)
        return done

    def close(self) -> None:
        pass


class _OtherProcesses(Workers):
    """The job reaches them as a file, which shows that they share the storage. They stop when it is gone."""

    _executor: Any
    _on_one_machine: int

    @contextmanager
    def working_on(self, job: Job) -> Iterator[None]:
        try:
            content = cloudpickle.dumps((job, code_to_allow(job.calibration.project) is None))
        except (pickle.PicklingError, TypeError) as error:
            cause = f"its function cannot be sent to a worker ({error})"
            raise InputError("project", cause, "move the function to a file of its own, or use one worker") from error
        with super().working_on(job):
            self._ticket = job.work.folder / f"job-{digest(content)}"
            with written_whole(self._ticket) as file:
                file.write(content)
            try:
                yield
            finally:
                self._ticket.unlink(missing_ok=True)
                self.close()

    def submit(self, task: Task, number: int, progress: Progress) -> Future[None]:
        return self._executor.submit(_perform_elsewhere, str(self._ticket), task, number, self._on_one_machine)


class _LocalProcesses(_OtherProcesses):
    """They talk through pipes, and open no port."""

    def __init__(self, count: int) -> None:
        self.count, self._on_one_machine, self._executor = count, count, None
        self._busy = list[Future[None]]()

    def submit(self, task: Task, number: int, progress: Progress) -> Future[None]:
        self._busy = [*(own for own in self._busy if not own.done()), self._submitted(task, number, progress)]
        return self._busy[-1]

    def _submitted(self, task: Task, number: int, progress: Progress) -> Future[None]:
        import loky

        try:
            if self._executor is not None:
                return super().submit(task, number, progress)
        except BrokenExecutor:  # one died, which ends them all
            self.close()
        self._executor = loky.ProcessPoolExecutor(self.count, initializer=_follow, initargs=(os.getpid(),))
        return super().submit(task, number, progress)

    def close(self) -> None:
        if self._executor is not None:
            # Idle workers leave by themselves: Python warns of the semaphores of one that is killed.
            self._executor.shutdown(kill_workers=not all(own.done() for own in self._busy))
            self._executor = None


class _Cluster(_OtherProcesses):
    """Dask runs the task of a worker that dies again elsewhere."""

    @at_key("scheduler")
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler", "Dask is not installed", "install seisbayes[cluster]") from None
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            mend = "start one with 'dask scheduler', and give the address that it prints"
            raise InputError(address, "no Dask scheduler answers there", mend) from error
        self._executor, self._counted = self._client.get_executor(pure=False), (-_LOOK_S, 0)
        self._on_one_machine = 1
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        self.memory_gb = min(
            (own["memory_limit"] / 1e9 for own in workers if own["memory_limit"]), default=float("inf")
        )

    @property
    def count(self) -> int:  # type: ignore[override]
        """Workers come and go. With none, one task waits for the first."""
        if time.monotonic() > self._counted[0] + _LOOK_S:
            try:
                threads = self._client.nthreads()
            except (OSError, CancelledError) as error:
                raise cluster_lost() from error
            self._counted = time.monotonic(), len(threads)  # each does one task at a time
            self._on_one_machine = max(Counter(address.rpartition(":")[0] for address in threads).values(), default=1)
        return max(self._counted[1], 1)

    def close(self) -> None:
        self._client.close()


def cluster_lost() -> InputError:
    cause, key = "the Dask scheduler has stopped, or has dropped the run's tasks", ("scheduler",)
    return InputError("--scheduler", cause, "start it again, and run into the same folder to resume", key=key)


@contextmanager
def started_workers(count: int, scheduler: str | None) -> Iterator[Workers]:
    if count < 1:
        raise InputError("--workers", f"{count} is not valid", "give 1 or more")
    if count > 1 and scheduler is not None:
        raise InputError("--workers", "a cluster has its own workers", "give either --workers or --scheduler")
    workers = _Cluster(scheduler) if scheduler is not None else _LocalProcesses(count) if count > 1 else Workers()
    try:
        yield workers
    finally:
        workers.close()


@on_one_thread
def _perform(job: Job, task: Task, number: int, progress: Progress, workers_here: int = 1) -> None:
    """The lock waits out a worker that was given up for dead, but is not."""
    cores = share_of_cores(workers_here)
    cores = min(cores, job.plan.most_cores or cores)
    with FileLock(job.work.folder / f"{task.__name__}-{number}.lock"), at_most_cores(cores):
        task(job, number, progress)
    gc.collect()  # a DataTree is a cycle, and would keep its block until Python happened to look


def _perform_elsewhere(ticket_name: str, task: Task, number: int, workers_here: int) -> None:
    ticket, looked = Path(ticket_name), time.monotonic()

    def stop_if_dismissed(stage: str, share_done: float, status: str) -> None:
        nonlocal looked
        if time.monotonic() > looked + _LOOK_S:
            looked = time.monotonic()
            if not ticket.exists():
                raise Cancelled

    with _ONE_AT_A_TIME:
        if not ticket.exists():
            mend = "put it and the inputs on storage that all workers share, under the same path"
            raise InputError(ticket.parents[2], "a worker cannot see this folder", mend, key=("out",))
        _perform(_job_in(ticket), task, number, stop_if_dismissed, workers_here)


@lru_cache(maxsize=1)
def _job_in(ticket: Path) -> Job:
    """The name came with the task, and holds the digest: only what this run wrote is unpickled."""
    if ticket.name != f"job-{digest(content := ticket.read_bytes())}":
        raise InputError(ticket, "it is not what the run wrote", "run again")
    job, code_is_allowed = pickle.loads(content)
    require_unchanged(job.stamps)
    if code_is_allowed:
        allow_code(job.calibration.project)
    return job


def _follow(parent_id: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.Process().ppid() == parent_id and psutil.pid_exists(parent_id):
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
