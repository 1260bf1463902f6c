"""The estimate against the logs and the seismic at a well, with its scores."""

import xarray as xr
from qtpy.QtCore import Qt
from qtpy.QtGui import QResizeEvent
from qtpy.QtWidgets import QHBoxLayout, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from seisbayes import Result, classed_wells, figures, scores_at_wells
from seisbayes_plugin.panels.classes import class_score_table, well_classes_figure
from seisbayes_plugin.panels.figure_view import FigureView
from seisbayes_plugin.panels.panel import Panel
from seisbayes_plugin.widgets.fields import Chooser
from seisbayes_plugin.widgets.plain import label

_ROLES = {
    "blind": "A blind well: the inversion did not use it, so it is a fair test.",
    "calibration": "It calibrated the model, but its logs were not hard data.",
    "conditioned": "Its logs were hard data, so agreement here proves little.",
}
_HONEST = "Honest P10-P90 intervals hold about 80% of a log."
_CLASSES, _SCORES, _POOLED = "Classes", "Class scores", "All wells' scores"


class WellPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._wells: dict[str, xr.Dataset] = {}
        self.wells, self.tracks, self.view, self.scores = Chooser(), Chooser(), FigureView(), QTableWidget()
        self.role, self.note, self._side = label(wraps=True), label(tone="muted", wraps=True), QWidget()
        self.wells.setAccessibleName("Well")
        self.tracks.setAccessibleName("Tracks")
        self.wells.currentIndexChanged.connect(self._show_well)
        self.tracks.activated.connect(self._show_well)
        self.scores.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.scores.verticalHeader().hide()
        self.scores.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.scores.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        choosers, side = QHBoxLayout(), QVBoxLayout(self._side)
        for widget in (label("Well"), self.wells, label("Tracks"), self.tracks):
            choosers.addWidget(widget, int(isinstance(widget, Chooser)))
        side.setContentsMargins(0, 0, 0, 0)
        side.addLayout(choosers)
        for part in (self.role, self.scores, self.note):
            side.addWidget(part)
        side.addStretch()
        self.body.addWidget(self._side)
        self.body.addWidget(self.view, 1)
        self._show_well()

    def show_result(self, result: Result) -> None:
        """Shows a result's wells, opening at a blind one if there is any."""
        self._adopt(result)
        self._wells = result.wells
        self.wells.blockSignals(True)
        self.wells.clear()
        self.wells.addItems(list(self._wells))
        roles = [well.attrs["role"] for well in self._wells.values()]
        self.wells.setCurrentIndex(roles.index("blind") if "blind" in roles else 0)
        self.wells.blockSignals(False)
        self.tracks.clear()
        for title in (_CLASSES, _SCORES, _POOLED) if result.group("facies") is not None else ():
            self.tracks.addItem(title)
        self.tracks.addItem("Main properties", "")
        for name in result.properties:
            self.tracks.addItem(figures.display_title(name), name)
        self._show_well()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_scores()

    def _show_well(self) -> None:
        well = self._wells.get(self.wells.currentText())
        self._side.setVisible(well is not None)
        if well is None:
            absence = (
                "Open a result to compare it at its wells." if self.result is None else "No well crosses the zone."
            )
            return self.view.show_message(absence)
        changes = {"shifted it by {:+.3g} ms": "shift_ms", "stretched it by {:.1f} ms": "stretch_ms"}
        done = [text.format(well.attrs[key]) for text, key in changes.items() if abs(well.attrs.get(key) or 0) > 0.05]
        self.role.setText(_ROLES[well.attrs["role"]] + (f" The tie {' and '.join(done)}." if done else ""))
        if self.tracks.currentText() in (_CLASSES, _SCORES, _POOLED):
            return self._show_classes(well)
        names = [self.tracks.currentData()] if self.tracks.currentData() else figures.well_properties(well)
        is_on_map = "sample" not in well.dims
        self.view.show_figure(
            figures.map_wells_figure(self._wells, names) if is_on_map else figures.well_figure(well, names)
        )
        table = figures.well_scores(well, names)
        self._show_scores(table._replace(footnote=f"{_HONEST} {table.footnote}"), "Property", "these properties")

    def _show_classes(self, well: xr.Dataset) -> None:
        result, name, title = self.result, well.attrs["name"], self.tracks.currentText()
        assert result is not None
        classes, classed = result.tree["facies"].to_dataset(), classed_wells(result)
        groups = {name: [well] * (name in classed)}
        if title == _POOLED:
            blind = [own for own in classed.values() if own.attrs["role"] == "blind"]
            groups = {"All wells": list(classed.values()), "Blind wells": blind}
            self.role.setText("Only blind wells are a fair test: the others taught the prior its classes.")
        groups = {label: own for label, own in groups.items() if own}
        if title == _CLASSES:
            self.view.show_figure(well_classes_figure(result, name))
        elif groups:
            scores = scores_at_wells(result, next(iter(groups.values()))).sel(estimate="posterior")
            self.view.show_figure(figures.class_scores_figure(scores, classes))
        else:
            self.view.show_message("No cell in the zone has a known class to score against.")
        self._show_scores(class_score_table(result, groups), "Well", "the classes")

    def _show_scores(self, table: figures.ScoreTable, heading: str, subject: str) -> None:
        self.scores.setRowCount(len(table.rows))
        self.scores.setColumnCount(len(table.titles) + 1)
        self.scores.setHorizontalHeaderLabels([heading, *(title.replace(" ", "\n") for title in table.titles)])
        for row, (name, pairs) in enumerate(table.rows.items()):
            self.scores.setItem(row, 0, QTableWidgetItem(name))
            for column, pair in enumerate(pairs, 1):
                self.scores.setItem(
                    row,
                    column,
                    item := QTableWidgetItem(" → ".join(pair) if any(map(str.isdigit, "".join(pair))) else pair[0]),
                )
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        self.scores.setVisible(bool(table.rows))
        note = f"Each score reads prior → posterior. {table.footnote}"
        self.note.setText(note if table.rows else f"It has no log of {subject} in the zone.")
        self._fit_scores()

    def _fit_scores(self) -> None:
        """The table takes the room that it needs and no more."""
        table, header = self.scores, self.scores.horizontalHeader()
        table.resizeColumnsToContents()
        width_px = header.length() + 2 * table.frameWidth()
        room_px = self.width() // 2 if self.is_wide else self.width() - 12
        bar_px = table.horizontalScrollBar().sizeHint().height() * (width_px > room_px)
        table.setFixedHeight(
            header.sizeHint().height() + table.verticalHeader().length() + 2 * table.frameWidth() + bar_px
        )
        table.setMaximumWidth(width_px)
        self._side.setMaximumWidth(max(width_px, 340) if self.is_wide else 16_000)
        self._side.setMinimumWidth(min(width_px, room_px) * self.is_wide)
