"""The tree of what the scene holds: a tick shows or hides an item, and a click on a volume puts it on the slices."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QTreeWidget, QTreeWidgetItem

from seisbayes_plugin.scene import ResultView
from seisbayes_plugin.scene.contents import HORIZON, STACK, WELL
from seisbayes_plugin.scene.look import BASE, CONTACT, MAPPED, TOP
from seisbayes_plugin.widgets.plain import icon, tip

_GROUPS = {"Seismic": "seismic", "Result": "pay", "Horizons": "horizon", "Wells": "well", "Display": "result"}
_ITEM, _FIELD = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1


class DataTree(QTreeWidget):
    def __init__(self, view: ResultView) -> None:
        super().__init__()
        self._view, self._listed = view, object()
        self.rows: dict[str, QTreeWidgetItem] = {}
        self._groups = {title: QTreeWidgetItem(self, [title]) for title in _GROUPS}
        for title, group in self._groups.items():
            group.setIcon(0, icon(_GROUPS[title]))
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setExpanded(True)
        self.setHeaderHidden(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setStyleSheet("QTreeView::item { padding: 2px 0; }")
        self.itemChanged.connect(self._on_ticked)
        self.itemClicked.connect(self._on_clicked)
        view.items_changed.connect(self.sync)
        self.sync()

    def sync(self) -> None:
        contents, items = self._view.scene.contents, self._view.items()
        volumes = {("Seismic", field.removeprefix(STACK)): field for field in contents.stacks}
        for subject, fields in (contents.fields.choices() if contents.fields else {}).items():
            volumes["Result", subject] = next(iter(fields.values()))
        self.blockSignals(True)
        # Rows are kept while only their ticks change, as one of them may be the sender.
        if (items, volumes) != self._listed:
            self._listed = items, volumes
            self._fill(items, volumes)
        for item, row in self.rows.items():
            row.setCheckState(0, Qt.CheckState.Checked if self._view.is_visible(item) else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _fill(self, items: list[str], volumes: dict[tuple[str, str], str]) -> None:
        self._dropped = [group.takeChildren() for group in self._groups.values()]
        self.rows = {}
        for (title, name), field in volumes.items():
            QTreeWidgetItem(self._groups[title], [name]).setData(0, _FIELD, field)
        for item in items:
            if item.startswith(WELL):
                title, name = "Wells", item.removeprefix(WELL)
            elif item.startswith((HORIZON, CONTACT)) or item in (TOP, BASE, MAPPED):
                title, name = "Horizons", item.removeprefix(HORIZON)
            else:
                title, name = "Display", item
            self.rows[item] = QTreeWidgetItem(self._groups[title], [name])
            self.rows[item].setData(0, _ITEM, item)
            self.rows[item].setToolTip(0, tip(name))

    def _on_ticked(self, row: QTreeWidgetItem) -> None:
        self._view.set_visible(row.data(0, _ITEM), row.checkState(0) == Qt.CheckState.Checked)

    def _on_clicked(self, row: QTreeWidgetItem) -> None:
        if field := row.data(0, _FIELD):
            self._view.set_field(field)
