"""The scene and its controls, as one widget for any host."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike
from pyvistaqt import QtInteractor
from qtpy.QtCore import QSize, Qt, Signal
from qtpy.QtGui import QCloseEvent, QResizeEvent
from qtpy.QtWidgets import QApplication, QFrame, QScrollArea, QSplitter, QVBoxLayout, QWidget

from seisbayes import Geometry, Result, Stack
from seisbayes_plugin.scene.look import BODIES, Beyond
from seisbayes_plugin.scene.mouse import HELP, Mouse
from seisbayes_plugin.scene.scene import Scene
from seisbayes_plugin.scene.widgets.controls import Controls
from seisbayes_plugin.scene.widgets.toolbar import Toolbar
from seisbayes_plugin.widgets.plain import label, tell
from seisbayes_plugin.widgets.work import WorkBar

_WIDE_PX, _CONTROLS_PX = 760, 330


class ResultView(QWidget):
    """The 3D view as a widget. Its methods are those of `Scene`, which is its ``scene``."""

    items_changed = Signal()
    """Items came or went, or one was shown or hidden."""
    cell_picked = Signal(int, int, int)
    """The indices of an inline, a crossline and a sample."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.canvas = QtInteractor(self, auto_update=False, multi_samples=4)
        self.canvas.setMinimumSize(240, 200)
        self.canvas.setAcceptDrops(False)  # a dropped file is the host's to open
        self.scene = Scene(self.canvas)
        self._mouse = Mouse(self.scene, self.cell_picked.emit)
        self.toolbar, self.controls, self.work = Toolbar(self.scene), Controls(self.scene, self.show_items), WorkBar()
        self._items: dict[str, bool] = {}
        self._lay_out()
        self.scene.on_change = self._sync
        self.work.cancelled.connect(self._sync)
        self._sync()
        if (application := QApplication.instance()) is not None:
            application.aboutToQuit.connect(self._release)

    def _lay_out(self) -> None:
        side, scroll, self._splitter = QWidget(), QScrollArea(), QSplitter()
        inner, column = QVBoxLayout(side), QVBoxLayout(self)
        help_label = label(HELP, "muted", wraps=True)
        help_label.setContentsMargins(9, 0, 9, 6)
        inner.addWidget(self.controls, 1)
        inner.addWidget(help_label)
        self.work.setFixedWidth(340)
        self.toolbar.flow.addWidget(self.work)
        scroll.setWidget(side)
        scroll.setWidgetResizable(True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._splitter.addWidget(self.canvas)
        self._splitter.addWidget(scroll)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setChildrenCollapsible(False)
        column.addWidget(self.toolbar)
        column.addWidget(self._splitter, 1)
        for layout in (inner, column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)
        self.toolbar.settings.setChecked(True)
        self.toolbar.settings.toggled.connect(scroll.setVisible)
        self._is_wide: bool | None = None

    def sizeHint(self) -> QSize:
        return QSize(1000, 720)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The settings go below the scene in a narrow dock."""
        super().resizeEvent(event)
        self.scene.overlay.zoom = self.devicePixelRatioF()
        if (is_wide := self.width() >= _WIDE_PX) != self._is_wide:
            self._is_wide = is_wide
            self._splitter.setOrientation(Qt.Orientation.Horizontal if is_wide else Qt.Orientation.Vertical)
            whole = self.width() if is_wide else self._splitter.height()
            side = max(_CONTROLS_PX, self.controls.minimumSizeHint().width() + 20) if is_wide else whole // 3
            self._splitter.setSizes([whole - side, side])

    def show_result(self, result: Result) -> None:
        self.work.abandon()
        self.scene.show_result(result)

    def show_stack(self, stack: Stack) -> None:
        self.scene.show_stack(stack)

    def show_horizon(self, name: str, geometry: Geometry, twt_ms: ArrayLike) -> None:
        self.scene.show_horizon(name, geometry, twt_ms)

    def show_well(self, name: str, x: ArrayLike, y: ArrayLike, twt_ms: ArrayLike) -> None:
        self.scene.show_well(name, x, y, twt_ms)

    def show_decisions(self, decisions: xr.Dataset) -> None:
        self.scene.show_decisions(decisions)

    def clear(self) -> None:
        self.work.abandon()
        self.scene.clear()

    def items(self) -> list[str]:
        return self.scene.items()

    def is_visible(self, item: str) -> bool:
        return self.scene.is_visible(item)

    def set_visible(self, item: str, is_visible: bool) -> None:
        self.show_items({item: is_visible})

    def set_field(self, name: str) -> None:
        self.scene.set_field(name)

    def show_items(self, visible: Mapping[str, bool], **settings: Any) -> None:
        """As the scene's; but bodies that must first be counted appear when another thread has done so."""
        fields, event = self.scene.contents.fields, settings.get("event", self.scene.look.event)
        if BODIES in visible:
            self.work.abandon()
        if fields is None or not isinstance(event, Beyond) or event in fields.counted or not visible.get(BODIES):
            return self.scene.show_items(visible, **settings)
        self.work.start(
            "Counting realisations",
            lambda progress: fields.event_probability(event, progress),
            lambda _: self.scene.show_items(visible, **settings),
            lambda error: self._refuse(str(error)),
        )
        self.work.show()

    def _refuse(self, text: str) -> None:
        self._sync()
        tell(self, text, is_error=True)

    def screenshot(self, path: str | PathLike[str]) -> None:
        self.scene.screenshot(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._release()
        super().closeEvent(event)

    def _release(self) -> None:
        self.work.abandon()
        self.toolbar.play.setChecked(False)
        self._mouse.close()
        self.scene.close()

    def _sync(self) -> None:
        self.work.setVisible(self.work.is_busy)
        self.toolbar.sync()
        self.controls.sync()
        before, self._items = self._items, {item: self.is_visible(item) for item in self.items()}
        if self._items != before:
            self.items_changed.emit()
