"""Starting Qt, and opening the window."""

import os
import signal
import sys
from os import PathLike
from pathlib import Path

from qtpy.QtGui import QColor, QPalette
from qtpy.QtWidgets import QApplication

import seisbayes
from seisbayes_plugin.hosts.standalone.late_errors import telling_input_errors
from seisbayes_plugin.hosts.standalone.window import MainWindow

_kept: set[object] = set()
"""Qt destroys what Python lets go of."""


def application() -> QApplication:
    """The running one, or a new one in a light theme, to match the figures."""
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if sys.platform == "linux":
        # With no display Qt aborts the process.
        if not os.environ.get("DISPLAY"):
            mend = "run it on a desktop, or render a picture with --screenshot"
            raise seisbayes.InputError("view", "there is no X display", mend)
        os.environ.setdefault("QT_QPA_PLATFORM", "xcb")  # VTK cannot draw on Wayland
    app = QApplication(["seisbayes"])
    app.setStyle("Fusion")
    palette = QPalette(QColor("#f1f3f6"), QColor("#f4f5f7"))
    palette.setColor(QPalette.ColorRole.Highlight, QColor("#1765ad"))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#7b8592"))
    app.setPalette(palette)
    _kept.add(app)
    return app


def view(source: seisbayes.Result | str | PathLike[str] | None = None, block: bool = True) -> MainWindow:
    """Opens the window: empty, on a result, or on a project in the wizard.

    Parameters
    ----------
    source
        A result, the folder of a run, a project file, or a folder with a ``project.yaml``.
    block
        Whether to wait until the window is closed. The window is a host for the actions.
    """
    project: Path | None = None
    if source is not None and not isinstance(source, seisbayes.Result):
        path = Path(source).absolute()
        if path.is_file() or (
            (path / "project.yaml").is_file() and "result" not in seisbayes.run_folder_contents(path)
        ):
            project = path if path.is_file() else path / "project.yaml"
            seisbayes.load_project(project)
        else:
            source = seisbayes.open_result(path)
    app, window = application(), MainWindow()
    _kept.add(window)
    window.closed.connect(lambda: _kept.discard(window))
    window.show()
    if project is not None:
        window.workbench.open_project(project)
    elif isinstance(source, seisbayes.Result):
        window.show_result(source)
    if block:
        earlier = signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python never sees Ctrl-C inside Qt's loop
        try:
            with telling_input_errors(window):
                app.exec()
        finally:
            signal.signal(signal.SIGINT, earlier)
    return window
