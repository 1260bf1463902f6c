"""Shares out the cores: to whole chains, and any left over to fixed pieces of their gradients. None go to BLAS."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")


class _Spare(threading.local):
    executors: Sequence[ThreadPoolExecutor] = ()


_SPARE = _Spare()
_MOST_CORES = ContextVar[int | None]("most cores", default=None)


def share_of_cores(workers: int = 1) -> int:
    """How many cores one of this machine's ``workers`` may use. A batch job may have cores of its own already."""
    machine = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else machine
    return allowed if allowed * workers <= machine else max(allowed // workers, 1)


@contextmanager
def at_most_cores(count: int) -> Iterator[None]:
    """Limits the cores that `in_parallel` uses, when this thread calls it."""
    token = _MOST_CORES.set(count)
    try:
        yield
    finally:
        _MOST_CORES.reset(token)


@contextmanager
def with_spare_cores(count: int) -> Iterator[None]:
    """Lets this thread use ``count`` more cores in `on_spare_cores`. Each thread starts when first needed."""
    before, _SPARE.executors = _SPARE.executors, [ThreadPoolExecutor(1) for _ in range(count)]
    try:
        yield
    finally:
        for executor in _SPARE.executors:
            executor.shutdown()
        _SPARE.executors = before


def on_spare_cores(work: Callable[[int, int], None]) -> None:
    """Calls ``work(part, parts)`` for each part at once. Its result must not depend on how many there are."""
    parts = len(_SPARE.executors) + 1
    running = [executor.submit(work, part, parts) for part, executor in enumerate(_SPARE.executors, 1)]
    work(0, parts)
    for future in running:
        future.result()


def on_one_thread(function: Callable[Arguments, Item]) -> Callable[Arguments, Item]:
    """Holds BLAS to one thread in a function. Our matrices gain nothing from more, which also change the rounding."""

    @wraps(function)
    def limited(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Item:
        with threadpool_limits(1):
            return function(*arguments, **keywords)

    return limited


@on_one_thread
def in_parallel(
    items: Sequence[Item], work: Callable[[Item], None], repeats: int, report: Callable[[float], None]
) -> None:
    """Calls ``work`` ``repeats`` times on each item, one thread a core; ``report`` gets the share done.

    ``report`` runs on the calling thread. If it raises, as on a cancel or Ctrl-C, the threads stop.
    """
    stop, done = threading.Event(), [0] * len(items)

    def repeat(index: int) -> None:
        with with_spare_cores(max(cores // len(items) - 1, 0)):
            while done[index] < repeats and not stop.is_set():
                work(items[index])
                done[index] += 1

    cores = _MOST_CORES.get() or share_of_cores()
    with ThreadPoolExecutor(min(cores, len(items))) as pool:
        try:
            running = {pool.submit(repeat, index) for index in range(len(items))}
            while running:
                finished, running = wait(running, timeout=0.25)
                for future in finished:
                    future.result()
                report(sum(done) / (repeats * len(items)))
        finally:
            stop.set()
