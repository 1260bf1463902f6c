"""The adapter. napari's layer list is the record of what is loaded."""

from typing import Any

import napari
import xarray as xr
from matplotlib.figure import Figure
from napari.layers import Image
from qtpy.QtCore import QEvent, QObject, Qt, QTimer
from qtpy.QtWidgets import QDockWidget, QMainWindow, QWidget

from seisbayes import Result
from seisbayes_plugin import views
from seisbayes_plugin.hosts.napari import layers
from seisbayes_plugin.loaded import Loaded, LoadedStack, survey_of
from seisbayes_plugin.workbench import Workbench

_DOCK_SHARE, _LAYOUT_MS = 0.6, 100


def host_of(viewer: "napari.Viewer | None" = None) -> "NapariHost":
    """The host of a viewer, or of the current one."""
    viewer = viewer or napari.current_viewer()
    if viewer is None:
        raise RuntimeError("There is no napari window; open one with napari.Viewer().")
    # napari has no public way to its main window, which the dialogs need as their parent.
    window = viewer.window._qt_window
    return window.findChild(NapariHost) or NapariHost(viewer, window)


class NapariHost(QObject):
    def __init__(self, viewer: "napari.Viewer", window: QMainWindow) -> None:
        super().__init__(window)
        self.viewer, self._window, self._is_closing = viewer, window, False
        self.workbench = Workbench(self)
        window.installEventFilter(self)
        viewer.layers.events.inserted.connect(self._on_inserted)

    def loaded(self) -> list[Loaded]:
        held = (layer.metadata.get(layers.KEY) for layer in self.viewer.layers)
        return [item for item in held if isinstance(item, Loaded)]

    def show_loaded(self, item: Loaded) -> None:
        self._replace([layers.loaded_layer(item, survey_of(self.loaded()))])

    def forget_loaded(self) -> None:
        self._remove(Loaded | Result | xr.Dataset)
        self.workbench.views.clear()

    def show_result(self, result: Result) -> None:
        self._remove(Result | xr.Dataset)
        self._replace(layers.layers_of(result).all())
        self.workbench.views.present(views.SCENE)

    def show_decisions(self, decisions: xr.Dataset) -> None:
        if (result := self.workbench.views.result) is not None:
            self._replace([layers.layers_of(result).pay(decisions, True)])
            self.workbench.views.show_decisions(decisions)

    def show_figure(self, figure: Figure) -> None:
        self.workbench.views.present(views.FIGURE).show_figure(figure)

    def dialog_parent(self) -> QWidget:
        return self._window

    def present(self, title: str, panel: QWidget) -> None:
        dock = panel.parent()
        if not isinstance(dock, QDockWidget):
            # Under the name that napari's own menu gives it, so that the menu finds it.
            name = f"{title} (seisbayes)"
            dock = self.viewer.window.add_dock_widget(panel, name=name, tabify=True, add_vertical_stretch=False)
            self._window.resizeDocks([dock], [int(_DOCK_SHARE * self._window.width())], Qt.Orientation.Horizontal)
            QTimer.singleShot(_LAYOUT_MS, self, self.viewer.reset_view)  # the canvas has just become narrower
        dock.show()
        dock.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Closes the workbench once the window has gone: napari may ask the user, and then refuse a close."""
        if event.type() == QEvent.Type.Close:
            self._is_closing = True
            if not event.spontaneous():
                self.workbench.close()
        elif event.type() == QEvent.Type.Hide and self._is_closing and not event.spontaneous():
            self.workbench.close()
        return False

    def _replace(self, new: list[layers.Layer]) -> None:
        for data, settings, kind in new:
            for old in list(self.viewer.layers):
                if old.name == settings["name"] and layers.KEY in old.metadata:
                    self.viewer.layers.remove(old)
            getattr(self.viewer, f"add_{kind}")(data, **settings)

    def _remove(self, kind: Any) -> None:
        for layer in list(self.viewer.layers):
            if isinstance(layer.metadata.get(layers.KEY), kind):
                self.viewer.layers.remove(layer)

    def _on_inserted(self, event: Any) -> None:
        """Shows in the other views what a new layer holds. Layers from the readers come this way too."""
        held, bench = event.value.metadata.get(layers.KEY), self.workbench
        if isinstance(held, Result) and isinstance(event.value, Image):
            event.value.colorbar.visible = True
        if isinstance(held, Result) and held is not bench.views.result:
            bench.views.show_result(held)
            if self.viewer.dims.ndim == 3:
                layers.layers_of(held).face(self.viewer)
        if not isinstance(held, Loaded):
            return
        bench.views.draw(held)
        for wizard in bench.wizards.values():
            wizard.note_change()
        if isinstance(held, LoadedStack) and held.index.geometry is survey_of(self.loaded()):
            for layer in self.viewer.layers:  # those that came before there was a survey to place them on
                if isinstance(item := layer.metadata.get(layers.KEY), Loaded) and not isinstance(item, LoadedStack):
                    layer.data, settings, _ = layers.loaded_layer(item, held.index.geometry)
                    layer.scale, layer.translate = settings["scale"], settings["translate"]
