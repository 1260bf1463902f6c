"""The window's menus and its toolbar."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qtpy.QtCore import QSize, Qt
from qtpy.QtGui import QAction
from qtpy.QtWidgets import QMainWindow, QMenu

import seisbayes
from seisbayes_plugin.widgets.plain import icon
from seisbayes_plugin.workbench import Workbench


def add_command(menu: QMenu, text: str, command: Callable[[], Any], icon_name: str = "", keys: str = "") -> QAction:
    action = QAction(text, menu)
    if icon_name:
        action.setIcon(icon(icon_name))
    action.setShortcut(keys)
    action.triggered.connect(lambda: command())
    menu.addAction(action)
    return action


def add_menus(window: QMainWindow, bench: Workbench) -> dict[str, QMenu]:
    """The window adds to ``View``, ``Result`` and ``Help``, and enables ``Result``'s actions."""
    menus = {title: QMenu(f"&{title}", window) for title in ("File", "Data", "Invert", "Result", "View", "Help")}
    for menu in menus.values():
        window.menuBar().addMenu(menu)
    file, data, invert, result = (partial(add_command, menus[title]) for title in ("File", "Data", "Invert", "Result"))
    project = [file("Open project…", bench.open_project, "open", "Ctrl+O")]
    examples = QMenu("Open example", menus["File"])
    menus["File"].addMenu(examples)
    for name, example in seisbayes.EXAMPLES.items():
        add_command(examples, f"{example.summary}…", partial(bench.open_example, name))
    file("Open result…", bench.open_result, "result", "Ctrl+Shift+O")
    menus["File"].addSeparator()
    project.append(file("Save project", bench.save_project, "save", "Ctrl+S"))
    file("Save project as…", bench.save_project_as, keys="Ctrl+Shift+S")
    menus["File"].addSeparator()
    file("Close window", window.close, keys="Ctrl+W")
    imports = [
        data("Import seismic…", bench.import_seismic, "seismic"),
        data("Import horizon…", bench.import_horizon, "horizon"),
        data("Import well…", bench.import_well, "well"),
    ]
    inversions = [
        invert("Tie wells…", bench.tie_wells, "tie"),
        invert("Invert a volume…", bench.invert_volume, "result", "Ctrl+I"),
        invert("Invert a horizon map…", bench.invert_horizon_map, "map"),
    ]
    results = [
        result("Compare at wells", bench.compare_at_wells, "compare"),
        result("Pay and volumes", bench.pay_and_volumes, "pay"),
        result("Export…", bench.export, "export", "Ctrl+E"),
    ]
    bar = window.addToolBar("Toolbar")
    bar.setMovable(False)
    bar.setIconSize(QSize(22, 22))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    for group in (project, imports, inversions, results):
        for action in group:
            action.setIconText(action.text().rstrip("…"))
        bar.addActions(group)
        if group is not results:
            bar.addSeparator()
    return menus
