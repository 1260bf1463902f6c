"""Rows of labelled fields under headings, each able to show an error beneath it."""

import re
from typing import Any, TypeVar

from pydantic import BaseModel
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from seisbayes import InputError
from seisbayes_plugin.draft import Draft, Keys
from seisbayes_plugin.widgets.fields import Field, field_for
from seisbayes_plugin.widgets.plain import key_as_words, label, tip

AnyField = TypeVar("AnyField", bound=Field)

_UNITS = {"ms": "ms", "m": "m", "mpa": "MPa", "gpa": "GPa", "hz": "Hz", "deg": "°", "c": "°C", "ppm": "ppm"}
_TITLE_WIDTH = 150


def title_of(key: str) -> str:
    """A key's words, and the unit that its name ends with."""
    stem, _, unit = key.rpartition("_")
    return f"{key_as_words(stem)} ({_UNITS[unit]})" if stem and unit in _UNITS else key_as_words(key)


def worded(error: InputError) -> str:
    """An error's text for beside its field, where it need not say its key; a file's name and line still help."""
    if not error.is_of_a_value:
        return str(InputError(re.split(r"[/\\]", error.source)[-1], error.cause, error.mend, error.place))
    sentence = str(InputError("", error.cause, error.mend)).removeprefix(": ")
    return sentence[0].upper() + sentence[1:]


class Form(QScrollArea):
    def __init__(self, draft: Draft, origin: str = "estimated") -> None:
        super().__init__()
        self.draft, self._origin = draft, origin
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(400)
        self.clear()

    def clear(self) -> None:
        self.fields: dict[Keys, Field] = {}
        self.errors: dict[Keys, QLabel] = {}
        if (old := self.takeWidget()) is not None:
            old.setParent(self)  # it may be in the middle of sending the signal that led here
            old.hide()
            old.deleteLater()
        body = self.body = QWidget()
        column, self._grid = QVBoxLayout(body), QGridLayout()
        column.setContentsMargins(0, 0, 10, 0)
        column.addLayout(self._grid)
        column.addStretch()
        self._grid.setColumnStretch(1, 1)
        self._grid.setVerticalSpacing(5)
        self.setWidget(body)
        self._add_error(())

    def heading(self, text: str, keys: Keys | None = None) -> None:
        """Adds a heading. Errors about ``keys`` that belong to no one field appear under it."""
        heading = label(text, "heading")
        heading.setContentsMargins(0, 10 if self._grid.rowCount() > 1 else 0, 0, 1)
        self.span(heading)
        if keys is not None:
            self._add_error(keys)

    def remark(self, text: str, tone: str = "muted") -> QLabel:
        remark = label(text, tone, wraps=True)
        self.span(remark)
        return remark

    def span(self, widget: QWidget) -> None:
        self._grid.addWidget(widget, self._grid.rowCount(), 0, 1, 2)

    def buttons(self, *buttons: QWidget) -> None:
        holder = QWidget()
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 2, 0, 0)
        for button in buttons:
            row.addWidget(button)
        row.addStretch()
        self.span(holder)

    def add(self, title: str, field: AnyField, hint: object = "") -> AnyField:
        name, row = label(), self._grid.rowCount()
        name.setText(name.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, _TITLE_WIDTH + 30))
        name.setMinimumWidth(_TITLE_WIDTH)
        name.setToolTip(tip(hint) or field.toolTip() or tip(title))
        field.setToolTip(name.toolTip())
        field.setAccessibleName(title)
        self._grid.addWidget(name, row, 0)
        self._grid.addWidget(field, row, 1)
        self.fields[field.keys] = field
        self._add_error(field.keys)
        return field

    def setting(self, model: type[BaseModel], keys: Keys, title: str = "", blank: str = "") -> Field:
        """Adds a field of a settings class; the last of ``keys`` is its name."""
        return self.add(title or title_of(str(keys[-1])), field_for(self.draft, keys, model, blank))

    def sync(self, estimates: Any = None) -> None:
        for field in self.fields.values():
            field.sync(estimates, self._origin)

    def show_error(self, keys: Keys, error: InputError) -> None:
        """Shows an error beside the field whose keys share the longest start with ``keys``."""
        self.clear_errors()
        nearest = max(
            self.errors, key=lambda own: (sum(own[: n + 1] == keys[: n + 1] for n in range(len(own))), -len(own))
        )
        self.errors[nearest].setText(worded(error) if nearest or not error.place else str(error))
        self.errors[nearest].show()
        self._grid.activate()
        self.ensureWidgetVisible(self.errors[nearest])

    def clear_errors(self) -> None:
        for message in self.errors.values():
            message.hide()

    def _add_error(self, keys: Keys) -> None:
        self.errors[keys] = self.remark("", "error")
        self.errors[keys].hide()
