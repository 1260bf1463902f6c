"""The standalone window: the scene in the middle, the data tree and the panels docked round it."""

from importlib.metadata import version

import xarray as xr
from matplotlib.figure import Figure
from qtpy.QtCore import QSize, Qt, Signal
from qtpy.QtGui import QCloseEvent
from qtpy.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QWidget

from seisbayes import InputError, Result
from seisbayes_plugin import views
from seisbayes_plugin.hosts.standalone.data_tree import DataTree
from seisbayes_plugin.hosts.standalone.menus import add_command, add_menus
from seisbayes_plugin.hosts.standalone.welcome import Welcome
from seisbayes_plugin.loaded import Loaded, is_same
from seisbayes_plugin.scene import ResultView
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.plain import icon, label, tell
from seisbayes_plugin.wizards.inversion import InversionWizard
from seisbayes_plugin.workbench import Workbench

_TREE_WIDTH, _PANEL_HEIGHT = 230, 430


class MainWindow(QMainWindow):
    """A host for the actions."""

    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._items: list[Loaded] = []
        self.docks: dict[str, QDockWidget] = {}
        self.workbench = Workbench(self)
        self.scene: ResultView = self.workbench.views.get(views.SCENE)
        self.tree, self._centre, self._status = DataTree(self.scene), QStackedWidget(), label()
        self._centre.addWidget(Welcome(self.workbench))
        self._centre.addWidget(self.scene)
        self.setCentralWidget(self._centre)
        self.setWindowIcon(icon("result"))
        self.statusBar().addWidget(self._status, 1)
        self.menus = add_menus(self, self.workbench)
        add_command(self.menus["Result"], "Open the report", self.workbench.open_report)
        add_command(self.menus["View"], "Save a picture of the 3D view…", self._save_picture)
        self.menus["View"].addSeparator()
        add_command(self.menus["Help"], "About seisbayes", self._about)
        tree = self._dock("Data", self.tree, Qt.DockWidgetArea.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        self.resize(self.screen().availableSize().boundedTo(QSize(1500, 940)))
        self.resizeDocks([tree], [_TREE_WIDTH], Qt.Orientation.Horizontal)
        self.workbench.draft.listeners.append(self._update)
        self._update()

    def loaded(self) -> list[Loaded]:
        return list(self._items)

    def show_loaded(self, item: Loaded) -> None:
        self._items = [*(other for other in self._items if not is_same(other, item)), item]
        self._show_scene()
        self.workbench.views.draw(item)
        self.tree.sync()

    def forget_loaded(self) -> None:
        self._items = []
        self.workbench.views.clear()
        for title in (views.WELLS, views.PAY, views.CELL, views.FIGURE):
            if title in self.docks:
                self.docks[title].hide()
        self._update()

    def show_result(self, result: Result) -> None:
        self._show_scene()
        self.workbench.views.show_result(result)
        self._update()

    def show_decisions(self, decisions: xr.Dataset) -> None:
        self.workbench.views.show_decisions(decisions)

    def show_figure(self, figure: Figure) -> None:
        self.workbench.views.present(views.FIGURE).show_figure(figure)

    def dialog_parent(self) -> QWidget:
        wizards = self.workbench.wizards.values()
        return next((wizard for wizard in wizards if wizard.isActiveWindow() and wizard.isVisible()), self)

    def present(self, title: str, panel: QWidget) -> None:
        if isinstance(panel, InversionWizard):
            if panel.parent() is None:
                panel.setParent(self, Qt.WindowType.Window)
                panel.resize(panel.sizeHint().boundedTo(self.screen().availableSize()))
                panel.finished.connect(panel.hide)
            panel.show()
            panel.raise_()
            return panel.activateWindow()
        if title not in self.docks:
            area = Qt.DockWidgetArea.BottomDockWidgetArea
            below = [dock for dock in self.docks.values() if self.dockWidgetArea(dock) == area]
            dock = self._dock(title, panel, area)
            if below:
                self.tabifyDockWidget(below[-1], dock)
            else:
                self.resizeDocks([dock], [min(_PANEL_HEIGHT, self.height() // 2)], Qt.Orientation.Vertical)
        self.docks[title].show()
        self.docks[title].raise_()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.isVisible() and not self.workbench.may_discard():
            return event.ignore()
        for wizard in self.workbench.wizards.values():
            wizard.close()
        self.workbench.close()
        super().closeEvent(event)
        self.closed.emit()

    def _dock(self, title: str, panel: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = self.docks[title] = QDockWidget(title, self)
        dock.setWidget(panel)
        self.addDockWidget(area, dock)
        self.menus["View"].addAction(dock.toggleViewAction())
        return dock

    def _show_scene(self) -> None:
        self._centre.setCurrentWidget(self.scene)

    def _update(self) -> None:
        self.tree.sync()
        draft, result = self.workbench.draft, self.workbench.views.result
        name = draft.get(("name",)) or (result and result.tree.attrs.get("name"))
        self.setWindowTitle(f"{name}{' (not saved)' * draft.is_changed} \N{EN DASH} seisbayes" if name else "seisbayes")
        for action in self.menus["Result"].actions():
            action.setEnabled(result is not None)
        if result is None:
            text = "No result yet."
        else:
            checks = sum(note.level == "check" for note in result.notes)
            text = f"Result of the {result.tree.attrs['method']} method"
            text += "." if result.converged else ": NOT CONVERGED, so do not rely on its intervals."
            text += f" Its report lists {checks} thing{'s' * (checks > 1)} to check." if checks else ""
        self._status.setText(text)
        self._status.setStyleSheet("" if result is None or result.converged else "color: #d9482f; font-weight: 600;")

    def _save_picture(self) -> None:
        if path := files.to_save(self, "Save a picture", self.workbench.draft.folder / "view.png", "PNG (*.png)"):
            try:
                self.scene.screenshot(path)
            except InputError as error:
                tell(self, str(error), is_error=True)

    def _about(self) -> None:
        tell(self, f"seisbayes {version('seisbayes')}\nBayesian inversion of seismic angle stacks.")
