"""The small inputs that the scene's controls are made of. Each reports only what the user does to it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from qtpy.QtCore import QSignalBlocker, Qt, QTimer
from qtpy.QtGui import QShowEvent, QWheelEvent
from qtpy.QtWidgets import QDoubleSpinBox, QHBoxLayout, QSlider, QWidget
from superqt import QRangeSlider

from seisbayes_plugin.scene.grid import Array
from seisbayes_plugin.widgets.fields import Chooser

_SETTLE_MS = 15


class Choice(Chooser):
    def __init__(self, on_choice: Callable[[Any], None]) -> None:
        super().__init__()
        self._choices: dict[str, Any] = {}
        self.activated.connect(lambda index: on_choice(list(self._choices.values())[index]))

    def offer(self, choices: Mapping[str, Any], current: Any) -> None:
        """Lists ``choices``, which are values by their wording."""
        if list(choices) != list(self._choices):
            self.clear()
            self.addItems(list(choices))
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self._choices, values = dict(choices), list(choices.values())
        self.setCurrentIndex(values.index(current) if current in values else -1)


class _Track(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """A wheel that is only scrolling the controls must not move it."""
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class _NumberBox(QDoubleSpinBox):
    def showEvent(self, event: QShowEvent) -> None:
        """A host's style, such as napari's, may have buttons so wide that they would hide the last digits."""
        super().showEvent(event)
        if self.lineEdit().width() < self.fontMetrics().horizontalAdvance("000 ms"):
            self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)


def number_box(suffix: str = "") -> QDoubleSpinBox:
    box = _NumberBox()
    box.setSuffix(suffix)
    box.setKeyboardTracking(False)
    box.setAlignment(Qt.AlignmentFlag.AlignRight)
    box.setFixedWidth(box.fontMetrics().horizontalAdvance("0000 ms") + 30)
    return box


def _when_settled(parent: QWidget, action: Callable[[], None]) -> QTimer:
    """A fast drag then skips the positions that there was no time to draw."""
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.setInterval(_SETTLE_MS)
    timer.timeout.connect(action)
    return timer


class Slider(QWidget):
    """A slider over a list of values, with a box to type one in."""

    def __init__(self, on_value: Callable[[float], None], suffix: str = "") -> None:
        super().__init__()
        self._values: Array = np.zeros(1)
        self.track, self.box = _Track(Qt.Orientation.Horizontal), number_box(suffix)
        self.track.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._timer = _when_settled(self, lambda: on_value(self._values[self.track.value()].item()))
        self.track.valueChanged.connect(self._slid)
        self.box.valueChanged.connect(self._typed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.track, 1)
        row.addWidget(self.box)

    def offer(self, values: Array, current: float) -> None:
        self._values, index = values, int(np.abs(values - current).argmin())
        with QSignalBlocker(self.track), QSignalBlocker(self.box):
            self.track.setRange(0, len(values) - 1)
            self.track.setValue(index)
            self.box.setDecimals(next((n for n in range(3) if np.allclose(values, values.round(n), 0, 1e-6)), 3))
            self.box.setRange(float(values[0]), float(values[-1]))
            self.box.setSingleStep(float(max(np.diff(values[max(index - 1, 0) : index + 2]), default=1)))
            self.box.setValue(float(current))

    def _slid(self, index: int) -> None:
        with QSignalBlocker(self.box):
            self.box.setValue(float(self._values[index]))
        if not self._timer.isActive():
            self._timer.start()

    def _typed(self, value: float) -> None:
        self.track.setValue(int(np.abs(self._values - value).argmin()))
        self._slid(self.track.value())


class Span(QRangeSlider):
    """An input of two shares, from 0 to 1."""

    def __init__(self, on_span: Callable[[tuple[float, float]], None]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, 100)
        timer = _when_settled(self, lambda: on_span((self.value()[0] / 100, self.value()[1] / 100)))
        self.valueChanged.connect(lambda _: timer.start())

    def offer(self, span: tuple[float, float]) -> None:
        with QSignalBlocker(self):
            self.setValue((round(100 * span[0]), round(100 * span[1])))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
