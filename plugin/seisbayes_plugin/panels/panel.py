"""What the panels share: a warning above, and parts that lie side by side or one over the other."""

from qtpy.QtCore import QSize
from qtpy.QtGui import QResizeEvent
from qtpy.QtWidgets import QBoxLayout, QVBoxLayout, QWidget

from seisbayes import Result
from seisbayes_plugin.widgets.plain import label

_WIDE_PX = 980


class Panel(QWidget):
    """A docked view of a result.

    ``column`` runs down the panel; ``body`` runs across it if it is wide and low, and else down.
    """

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.result: Result | None = None
        self.warning = label("This result did not converge: do not trust these numbers.", "error", wraps=True)
        self.warning.hide()
        self.column, self.body = QVBoxLayout(self), QBoxLayout(QBoxLayout.Direction.TopToBottom)
        self.column.setContentsMargins(6, 6, 6, 6)
        self.column.addWidget(self.warning)
        self.column.addLayout(self.body, 1)

    def sizeHint(self) -> QSize:
        return QSize(900, 440)

    def _adopt(self, result: Result) -> None:
        self.result = result
        self.warning.setVisible(not result.converged)

    @property
    def is_wide(self) -> bool:
        return self.width() >= max(_WIDE_PX, 1.7 * self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.body.setDirection(QBoxLayout.Direction.LeftToRight if self.is_wide else QBoxLayout.Direction.TopToBottom)
