"""A Matplotlib figure in a widget of any shape."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from qtpy.QtCore import QPoint, QSize, Qt, QTimer
from qtpy.QtGui import QImage, QPixmap, QResizeEvent, QShowEvent
from qtpy.QtWidgets import QApplication, QFrame, QLabel, QMenu, QScrollArea, QStackedLayout, QWidget

from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.plain import label, tell

_LEAST_DPI, _USUAL_DPI, _MOST_DPI = 76.0, 100.0, 125.0
_LEAST_SHARE = np.array([0.62, 0.6])
"""Of the width and height that a figure was designed for: in less room its labels would collide."""
_MOST_STRETCH = 2.2
_SETTLE_MS = 80


def fitted(design_in: np.ndarray, room_px: np.ndarray) -> tuple[np.ndarray, float]:
    """The size in inches and the resolution at which a figure fills the room, or overflows it to stay legible."""
    least_in = design_in * _LEAST_SHARE
    dpi = float(np.clip((room_px / design_in).min(), _USUAL_DPI, _MOST_DPI))
    dpi = max(min(dpi, float((room_px / (1.15 * least_in)).min())), _LEAST_DPI)
    return np.clip(room_px / dpi, least_in, design_in * _MOST_STRETCH), dpi


class FigureView(QWidget):
    """The figure is laid out again for each size, so its text stays legible; where it cannot fit, it scrolls."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.figure: Figure | None = None
        self.message, self.picture, self._scroll = label(tone="muted", wraps=True), QLabel(), QScrollArea()
        self._drawn_for: object = None
        for widget in (self.message, self.picture):
            widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(16)
        self.picture.setStyleSheet("QLabel { background: white; }")
        self.picture.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.picture.customContextMenuRequested.connect(self._offer_menu)
        self._scroll.setWidget(self.picture)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._pages, self._timer = QStackedLayout(self), QTimer(self)
        self._pages.addWidget(self.message)
        self._pages.addWidget(self._scroll)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._draw)

    def sizeHint(self) -> QSize:
        return QSize(760, 380)

    def show_figure(self, figure: Figure) -> None:
        self.figure, self._drawn_for = figure, None
        self.message.clear()
        self._pages.setCurrentWidget(self._scroll)
        self._draw()

    def show_message(self, text: str) -> None:
        self.figure = None
        self.message.setText(text)
        self._pages.setCurrentWidget(self.message)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._timer.start(_SETTLE_MS)

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start(0)

    def _draw(self) -> None:
        room_px, ratio = np.array([self.width(), self.height()]), self.devicePixelRatioF()
        if (figure := self.figure) is None or not self.isVisible() or self._drawn_for == (*room_px, ratio):
            return
        self._drawn_for, design_in, design_dpi = (*room_px, ratio), figure.get_size_inches(), figure.dpi
        size_in, dpi = fitted(design_in, room_px)
        if (overflows := size_in * dpi > room_px + 1).any():
            size_in, dpi = fitted(
                design_in, room_px - overflows[::-1] * self._scroll.verticalScrollBar().sizeHint().width()
            )
        canvas = FigureCanvasAgg(figure)
        figure.set(dpi=dpi * ratio, size_inches=size_in)
        try:
            canvas.draw()
            pixels = np.asarray(canvas.buffer_rgba())
        finally:  # the figure is the caller's, and may be shown or saved elsewhere
            figure.set(dpi=design_dpi, size_inches=design_in)
        image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
        image.setDevicePixelRatio(ratio)
        self.picture.setPixmap(QPixmap.fromImage(image))

    def _offer_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", lambda: QApplication.clipboard().setPixmap(self.picture.pixmap()))
        menu.addAction("Save as…", self.save)
        menu.popup(self.picture.mapToGlobal(at))

    def save(self) -> None:
        """Asks for a file, and saves the figure in it."""
        path = files.to_save(self, "Save the figure", Path("figure.png"), "Pictures (*.png *.pdf *.svg)")
        if path and self.figure is not None:
            try:
                self.figure.savefig(path, dpi=200)
            except (OSError, ValueError) as error:
                tell(self, f"The figure cannot be saved: {error}", is_error=True)
