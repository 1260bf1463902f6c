"""Choosing what to export, as what, and where."""

from pathlib import Path

import xarray as xr
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDialog, QHBoxLayout, QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

import seisbayes
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.pay import CUTOFF_LABELS, cutoffs_of, stored_pay
from seisbayes_plugin.widgets.fields import ChoiceField, PathField
from seisbayes_plugin.widgets.form import Form
from seisbayes_plugin.widgets.plain import label
from seisbayes_plugin.widgets.work import WorkBar

_FORMATS = {
    "segy": "SEG-Y volumes",
    "irap": "IRAP maps",
    "columns": "Maps as text columns",
    "las": "LAS along the wells",
    "vtk": "VTK grid",
    "ties": "Wavelets, time-depth curves and synthetics",
}
_FIELDS_HINT = "Tick what to export. With nothing ticked: the main statistics of the unknowns, and the pay."
_TIES_HINT = (
    "A wavelet for each stack; and for each well its tied time-depth curve, and its synthetics as LAS and SEG-Y."
)


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, result: seisbayes.Result, shown_pay: xr.Dataset | None = None) -> None:
        """``shown_pay`` is what the window has counted under other cut-offs than the run's."""
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.resize(520, 560)
        self._result, pay = result, stored_pay(result) if shown_pay is None else shown_pay
        self._cutoffs = {} if pay is None else cutoffs_of(pay)
        self._usual_folder = (result.folder or Path.cwd()) / "export"
        self.draft = Draft({"format": seisbayes.export_formats(result)[0]})
        self.form, self.names, self.work = Form(self.draft), QListWidget(), WorkBar()
        formats = {_FORMATS.get(name, name): name for name in seisbayes.export_formats(result)}
        self.form.add("Format", ChoiceField(self.draft, ("format",), formats))
        self.form.add("Folder", PathField(self.draft, ("out",), "export, in the result's folder", None))
        self.form.setFixedHeight(70)
        first = (*result.inverted, "pay", "net_pay")
        for name in sorted(
            seisbayes.field_names(result), key=lambda name: (not name.startswith(first), "prior" in name)
        ):
            item = QListWidgetItem(name, self.names)
            item.setCheckState(Qt.CheckState.Unchecked)
        self.outcome = label(
            "" if result.converged else "This run did not converge: do not rely on its intervals.", wraps=True
        )
        self.export_button, close_button = QPushButton("Export"), QPushButton("Close")
        self.export_button.setDefault(True)
        self.export_button.clicked.connect(self._export)
        close_button.clicked.connect(self.reject)
        buttons, column = QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.work, close_button, self.export_button):
            buttons.addWidget(widget, int(widget is self.work))
        self.hint = label("", "muted", True)
        limits = ", ".join(f"{CUTOFF_LABELS[key]} {limit:g}" for key, limit in self._cutoffs.items())
        self.cutoffs_label = label(f"Pay is exported as it is shown: {limits}.", wraps=True)
        for part in (self.form, self.hint, self.names, self.cutoffs_label, self.outcome):
            column.addWidget(part)
        column.addLayout(buttons)
        self.draft.listeners.append(self._sync)
        self._sync()
        self.finished.connect(self.work.abandon)
        self.finished.connect(self.deleteLater)

    def _sync(self) -> None:
        self.form.sync()
        is_of_fields = self.draft.get(("format",)) != "ties"
        self.hint.setText(_FIELDS_HINT if is_of_fields else _TIES_HINT)
        self.names.setEnabled(is_of_fields)
        self.cutoffs_label.setVisible(is_of_fields and bool(self._cutoffs))

    def _export(self) -> None:
        items = [self.names.item(row) for row in range(self.names.count()) if self.names.isEnabled()]
        names = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        result, folder, format = (
            self._result,
            self.draft.get(("out",)) or self._usual_folder,
            self.draft.get(("format",)),
        )
        self.work.start(
            "Exporting",
            lambda _: seisbayes.export(result, folder, format, names, cutoffs=self._cutoffs),
            lambda written: self.outcome.setText(f"Wrote {len(written)} file{'s' * (len(written) != 1)} in {folder}"),
            lambda error: self.outcome.setText(str(error)),
        )
