"""Showing the errors that come up inside Qt's loop, where Python would only print them."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from qtpy.QtWidgets import QMessageBox, QWidget

from seisbayes import InputError
from seisbayes_plugin.widgets.plain import tell


@contextmanager
def telling_input_errors(window: QWidget) -> Iterator[None]:
    """A result is read as it is shown, so any click may be the one that finds a damaged file."""
    earlier = sys.excepthook

    def show(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, InputError):
            earlier(kind, error, trace)
        elif not any(box.isVisible() for box in window.findChildren(QMessageBox)):  # a drag raises at every step
            tell(window, str(error), is_error=True)

    sys.excepthook = show
    try:
        yield
    finally:
        sys.excepthook = earlier
