"""Long work that can be stopped at any moment, and taken up again to the same result."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from seisbayes.compute.snapshots import DamagedSnapshot, restore_snapshot, save_snapshot
from seisbayes.compute.threads import in_parallel

Item = TypeVar("Item")
USUAL_INTERVAL_S = 30.0
_WORTH_KEEPING = 0.1
"""Of the interval: a stretch that ends sooner is done again rather than saved."""
_WORK_PER_SAVE = 10
"""Saving may take a tenth of the time at most."""


class Checkpoints:
    """Where one inversion keeps its stretches of work. Without a folder nothing is kept.

    A resumed method runs from its start, and each stretch that it reaches is put back as it was last saved. So the
    work between stretches must be cheap and repeatable, and all that a stretch changes must be in its items' `moving`.
    ``check`` is called before the first stretch, and raises if what was read until then must not be kept.
    """

    def __init__(
        self, folder: Path | None = None, interval_s: float = USUAL_INTERVAL_S, check: Callable[[], None] | None = None
    ) -> None:
        self.folder, self.interval_s, self._check, self._stretches = folder, interval_s, check, 0

    def stretch(self, items: Sequence[Item]) -> "Stretch[Item]":
        """The next stretch, with its items as they were saved, if they were."""
        if self._check and not self._stretches:
            self._check()
        self._stretches += 1
        return Stretch(items, self.folder and self.folder / f"stretch-{self._stretches}.npz", self.interval_s)

    def in_parallel(
        self, items: Sequence[Item], work: Callable[[Item], None], repeats: int, report: Callable[[float], None]
    ) -> None:
        """`threads.in_parallel`, as one stretch."""
        stretch = self.stretch(items)
        stretch.run(work, repeats, report)
        stretch.end()


class Stretch(Generic[Item]):
    """Steps that are repeated on some items: ``done`` of them so far, on the way to ``goal``."""

    def __init__(self, items: Sequence[Item], file: Path | None, interval_s: float) -> None:
        self._items, self._file, self._interval_s = items, file, interval_s
        self.done = self.goal = 0
        if file is not None:
            with suppress(FileNotFoundError, DamagedSnapshot):  # what is damaged is done again
                self.done, self.goal, _ = restore_snapshot(file, [0, 0, list(items)])
        self._saved_at, self._saved_done, self._step_s = time.monotonic(), self.done, interval_s

    def run(self, work: Callable[[Item], None], goal: int, report: Callable[[float], None]) -> None:
        """Works on all items in parallel until ``goal`` steps are done; ``report`` gets the share of them."""
        self.goal = goal
        while self.done < goal:
            started, count = time.monotonic(), goal - self.done
            if self._file is not None:
                left_s = self._saved_at + self._interval_s - started
                count = min(count, 1 + int(max(left_s, 0) / max(self._step_s, 1e-6)))

            def report_slice(share: float, count: int = count) -> None:
                report((self.done + share * count) / goal)

            in_parallel(self._items, work, count, report_slice)
            self._step_s = (time.monotonic() - started) / count
            self.count(count)

    def count(self, steps: int) -> None:
        """Records steps that were made, and saves if it is time."""
        self.done += steps
        self._save_after(self._interval_s)

    def end(self) -> None:
        """Saves the finished stretch, unless it is quicker to do again."""
        self._save_after(_WORTH_KEEPING * self._interval_s)

    def _save_after(self, seconds: float) -> None:
        started = time.monotonic()
        if self._file is not None and self.done > self._saved_done and started - self._saved_at >= seconds:
            save_snapshot(self._file, [self.done, self.goal, list(self._items)])
            self._saved_at, self._saved_done = time.monotonic(), self.done
            if self._interval_s:
                self._interval_s = max(self._interval_s, _WORK_PER_SAVE * (self._saved_at - started))
