"""Importing a file: its header, what the reader guessed, fields to overrule it, and where it lies."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from matplotlib.figure import Figure
from qtpy.QtCore import QTimer
from qtpy.QtGui import QFontDatabase
from qtpy.QtWidgets import QDialog, QHBoxLayout, QPlainTextEdit, QPushButton, QTabWidget, QVBoxLayout, QWidget

import seisbayes
from seisbayes import InputError, Progress
from seisbayes_plugin import loaded
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.host import Host
from seisbayes_plugin.loaded import Entry, Loaded
from seisbayes_plugin.panels import FigureView
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.form import Form
from seisbayes_plugin.widgets.work import WorkBar
from seisbayes_plugin.wizards.file_facts import describe, header_of

_TYPING_PAUSE_MS = 400


class Reading(NamedTuple):
    item: Loaded
    estimates: Entry
    """The reader's guesses, laid out as the entry is."""
    notes: Sequence[seisbayes.Note]
    survey_map: Figure
    picture: Figure | None = None


class ImportDialog(QDialog):
    """Edits one entry of a project. ``take`` gets what was read, and ``others`` are drawn on the map."""

    kind: ClassVar[str]
    file_kinds: ClassVar[str] = files.ANY
    picture_title: ClassVar[str] = ""

    def __init__(self, parent: QWidget, entry: Entry, others: Sequence[Loaded], take: Callable[[Loaded], None]) -> None:
        super().__init__(parent)
        self.draft, self.others, self._take = Draft(entry), others, take
        self.draft.path = self.file_of(entry)
        self.reading: Reading | None = None
        self.setWindowTitle(f"Import {self.kind}: {self.file_of(entry).name}")
        self.resize(1120, 700)
        self.form, self.work, self.tabs = Form(self.draft, "as read"), WorkBar(), QTabWidget()
        self.map_view, self.picture_view, self.header = FigureView(), FigureView(), QPlainTextEdit()
        self.header.setReadOnly(True)
        self.header.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.header.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.header.setPlainText(header_of(self.file_of(entry)))
        self.tabs.addTab(self.map_view, "Survey map")
        self.tabs.addTab(self.header, "File header")
        if self.picture_title:
            self.tabs.insertTab(1, self.picture_view, self.picture_title)
        self.import_button, close_button = QPushButton("Import"), QPushButton("Close")
        self.import_button.setDefault(True)
        self.import_button.clicked.connect(self._import)
        close_button.clicked.connect(self.reject)

        self.build_essentials()
        self.form.heading("What was read")
        self.facts = self.form.remark("", "")
        self.build_overrides()
        body, buttons, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        body.addWidget(self.form, 2)
        body.addWidget(self.tabs, 3)
        buttons.addWidget(self.work, 1)
        buttons.addWidget(close_button)
        buttons.addWidget(self.import_button)
        column.addLayout(body, 1)
        column.addLayout(buttons)

        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._read)
        self.draft.listeners.append(self._note_change)
        self.finished.connect(self._stop)
        self._note_change(0)

    @classmethod
    def ask(cls, parent: QWidget, host: Host, folder: Path, take: Callable[[Loaded], None]) -> None:
        """Asks for files, and opens a dialog for each in turn. Closing one passes over the rest."""
        paths = files.to_open(parent, f"Import {cls.kind}", folder, cls.file_kinds)

        def open_next() -> None:
            if paths:
                dialog = cls(parent, cls.entry_for(paths.pop(0)), host.loaded(), take)
                dialog.accepted.connect(open_next)
                dialog.open()

        open_next()

    @staticmethod
    @abstractmethod
    def entry_for(path: Path) -> Entry:
        """The entry that a file begins with."""

    @staticmethod
    @abstractmethod
    def file_of(entry: Entry) -> Path:
        """The file whose header is shown."""

    def build_essentials(self) -> None:
        """The fields that the file cannot answer."""

    @abstractmethod
    def build_overrides(self) -> None:
        """The fields that overrule the reader's guesses."""

    @abstractmethod
    def read(self, entry: Entry, progress: Progress) -> Reading:
        """Reads the entry's files, on the worker's thread."""

    def require_complete(self, item: Loaded) -> None:
        """Raises `InputError` if the item can be shown, but not yet used."""

    def _note_change(self, pause_ms: int = _TYPING_PAUSE_MS) -> None:
        self.form.sync(self.reading and self.reading.estimates)
        self.import_button.setEnabled(False)
        self._pause.start(pause_ms)

    def _read(self) -> None:
        entry = Draft(self.draft.content).content
        self.work.start("Reading", lambda progress: self.read(entry, progress), self._on_read, self._on_error)

    def _on_read(self, reading: Reading) -> None:
        self.reading = reading
        self.form.clear_errors()
        self.form.sync(reading.estimates)
        self.facts.setText("\n".join([*describe(reading.item), *(note.text for note in reading.notes)]))
        self.map_view.show_figure(reading.survey_map)
        if reading.picture is not None:
            self.picture_view.show_figure(reading.picture)
        self.import_button.setEnabled(not self._pause.isActive())

    def _on_error(self, error: InputError) -> None:
        self.form.show_error(self.draft.keys_of(error), error)
        self.facts.setText("Nothing yet.")
        for view in (self.map_view, self.picture_view):
            view.show_message("There is no picture until the file can be read. Its header is on the last tab.")

    def _import(self) -> None:
        assert self.reading is not None
        item = self.reading.item
        try:
            self.require_complete(item)
        except InputError as error:
            return self.form.show_error(self.draft.keys_of(error), error)

        def finish(_: Any) -> None:
            self._take(item)
            self.accept()

        self.work.start("Reading", lambda progress: loaded.read_for_display([item], progress), finish, self._on_error)

    def _stop(self) -> None:
        self._pause.stop()
        self.work.abandon()
        self.deleteLater()
