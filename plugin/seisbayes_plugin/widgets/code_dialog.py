"""Asking before a project's Python file is run."""

from pathlib import Path

from qtpy.QtGui import QFontDatabase
from qtpy.QtWidgets import QDialog, QHBoxLayout, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from seisbayes import InputError
from seisbayes_plugin.widgets.plain import label

_WARNING = (
    "This project uses the Python file below. It has not been run. If you allow it, it and whatever it "
    "imports run with all your rights, and can read, change or send any of your files. Allow only code that you trust."
)


class CodeDialog(QDialog):
    """Shows the file, and is accepted only if the user allows it as it then stands. It runs nothing."""

    def __init__(self, parent: QWidget, file: Path) -> None:
        source = _read(file)
        super().__init__(parent)
        self._file = file
        self.setWindowTitle("Run this project's Python code?")
        self.resize(860, 620)
        self.text, self.changed = QPlainTextEdit(), label(tone="error", wraps=True)
        self.text.setReadOnly(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.allow_button, self.refuse_button = QPushButton("Run this code"), QPushButton("Do not run it")
        self.allow_button.setAutoDefault(False)
        self.refuse_button.setDefault(True)
        self.allow_button.clicked.connect(self._allow)
        self.refuse_button.clicked.connect(self.reject)
        self.finished.connect(self.deleteLater)
        buttons, column = QHBoxLayout(), QVBoxLayout(self)
        buttons.addWidget(self.changed, 1)
        buttons.addWidget(self.allow_button)
        buttons.addWidget(self.refuse_button)
        for widget in (label(_WARNING, "warning", wraps=True), label(str(file), "heading", wraps=True), self.text):
            column.addWidget(widget)
        column.addLayout(buttons)
        self.refuse_button.setFocus()
        self._display(source)

    def _display(self, source: bytes) -> None:
        self._shown = source
        self.text.setPlainText(source.decode("utf-8", "replace"))

    def _allow(self) -> None:
        try:
            source = _read(self._file)
        except InputError as error:
            return self.changed.setText(str(error))
        if source == self._shown:
            return self.accept()
        self._display(source)
        self.changed.setText("The file has just changed. Read it again.")


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(file, f"it cannot be read ({error.strerror})", "choose the file again") from None
