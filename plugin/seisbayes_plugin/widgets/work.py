"""Work off the interface thread, with its progress, the time left and a cancel."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

from qtpy.QtCore import QTimer, Signal
from qtpy.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QSizePolicy, QWidget

from seisbayes import Cancelled, InputError, Progress
from seisbayes_plugin.widgets.plain import label

_POLL_MS = 50
_LEAST_TIMED_S = 2.0


class _Job(threading.Thread):
    """Work on another thread. It touches nothing of Qt, so its window may close under it."""

    def __init__(self, work: Callable[[Progress], Any], stage: str) -> None:
        super().__init__(name="seisbayes")
        self._work = work
        self.is_cancelled = self.is_replaced = False
        self.state = stage, 0.0, "", time.monotonic()
        self.value: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.value = self._work(self._report)
        except Exception as error:
            self.error = error

    def _report(self, stage: str, share_done: float, status: str) -> None:
        if self.is_cancelled or not threading.main_thread().is_alive():
            raise Cancelled
        self.state = stage, share_done, status, self.state[3] if stage == self.state[0] else time.monotonic()


def time_left(share_done: float, elapsed_s: float) -> str:
    """The time left in words; nothing until there is enough to judge by."""
    if elapsed_s < _LEAST_TIMED_S or not 0.02 <= share_done < 1:
        return ""
    left_s = elapsed_s * (1 - share_done) / share_done
    amount = (
        f"{max(left_s, 1):.0f} s"
        if left_s < 90
        else f"{left_s / 60:.0f} min"
        if left_s < 5400
        else f"{left_s / 3600:.1f} h"
    )
    return f"about {amount} left"


def _explained(error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    if isinstance(error, MemoryError):
        return InputError("zone", "the computer ran out of memory", "invert fewer lines", "inlines")
    if isinstance(error, OSError):
        return InputError(error.filename or "disk", str(error.strerror or error), "check the disk")
    logging.getLogger("seisbayes").error("Unexpected failure", exc_info=error)
    return InputError("seisbayes", f"it failed unexpectedly ({error!r})", "please report this")


class WorkBar(QWidget):
    """Runs one job at a time. A new job cancels the one before it, and starts when that has stopped."""

    cancelled = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self._waiting: _Job | None = None
        self._on_done: Callable[[Any], None]
        self._on_error: Callable[[InputError], None]
        self.bar, self.status, self.cancel_button = QProgressBar(), label(tone="muted"), QPushButton("Cancel")
        self.bar.setFixedSize(150, 10)
        self.bar.setTextVisible(False)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.cancel_button.setAutoDefault(False)
        self.cancel_button.clicked.connect(self.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.bar, self.cancel_button, self.status):
            row.addWidget(widget, int(widget is self.status))
        self.setMinimumHeight(self.cancel_button.sizeHint().height())
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._show()

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def start(
        self,
        stage: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[InputError], None],
    ) -> None:
        """Starts a job.

        ``work`` runs on another thread; the other two on this one, unless a later job has replaced it.
        """
        self._on_done, self._on_error, self._waiting = on_done, on_error, _Job(work, stage)
        if self._job is None:
            self._start_waiting()
        else:
            self._job.is_cancelled = self._job.is_replaced = True

    def cancel(self) -> None:
        self._waiting = None
        if self._job is not None:
            self._job.is_cancelled = True
            self._show()

    def abandon(self) -> None:
        """Drops the job, for a window that closes. It stops by itself, and nothing more is heard of it."""
        self.cancel()
        self._job = None
        self._timer.stop()
        self._show()

    def _start_waiting(self) -> None:
        self._job, self._waiting = self._waiting, None
        assert self._job is not None
        self._job.start()
        self._timer.start(_POLL_MS)
        self._show()

    def _poll(self) -> None:
        job = self._job
        if job is None or job.is_alive():
            return self._show()
        if self._waiting is not None:
            return self._start_waiting()
        self.abandon()
        # Work that finished before it saw the cancel has happened, and must be shown.
        if isinstance(job.error, Cancelled) or job.is_replaced:
            self.status.setText("Cancelled.")
            self.cancelled.emit()
        elif job.error is not None:
            self._on_error(_explained(job.error))
        else:
            self._on_done(job.value)

    def _show(self) -> None:
        job = self._job
        self.bar.setVisible(job is not None)
        self.cancel_button.setVisible(job is not None)
        if job is None:
            return self.status.setText("")
        stage, share_done, status, started = job.state
        is_stopping = job.is_cancelled and self._waiting is None
        self.cancel_button.setEnabled(not is_stopping)
        # Never a 'busy' bar: its animation repaints the window, which is slow where OpenGL is in software.
        self.bar.setValue(max(round(100 * share_done), 3))
        parts = stage, status, time_left(share_done, time.monotonic() - started)
        self.status.setText("Stopping…" if is_stopping else "  ·  ".join(filter(None, parts)))
