"""What an empty window shows: the ways to begin."""

from qtpy.QtCore import QSize, Qt
from qtpy.QtWidgets import QCommandLinkButton, QVBoxLayout, QWidget

from seisbayes_plugin.widgets.plain import icon, label
from seisbayes_plugin.workbench import Workbench


class Welcome(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        ways = (
            (
                "seismic",
                "Start from your own files",
                "The wizard takes you from SEG-Y and logs to a result.",
                bench.invert_volume,
            ),
            (
                "map",
                "Try an example",
                "A small turbidite field with four wells, one of them blind.",
                bench.open_example,
            ),
            ("open", "Open a project", "Go on with a project file.", bench.open_project),
            ("result", "Open a result", "Look at the folder of an earlier run in 3D.", bench.open_result),
        )
        column, middle = QVBoxLayout(self), Qt.AlignmentFlag.AlignHCenter
        column.addStretch(2)
        column.addWidget(label("seisbayes", "title"), 0, middle)
        column.addWidget(label("Reservoir properties from angle stacks, with their uncertainty", "muted"), 0, middle)
        column.addSpacing(18)
        for icon_name, title, text, command in ways:
            button = QCommandLinkButton(title, text)
            button.setIcon(icon(icon_name))
            button.setIconSize(QSize(28, 28))
            button.setFixedSize(460, 64)
            button.clicked.connect(lambda _=False, command=command: command())
            column.addWidget(button, 0, middle)
        column.addStretch(3)
