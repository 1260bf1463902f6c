"""Editors of one value of a draft. Empty means 'estimate it', and shows the estimate in grey."""

import re
import types
import typing
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel
from qtpy.QtCore import Qt
from qtpy.QtGui import QWheelEvent
from qtpy.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QToolButton, QWidget

from seisbayes_plugin.draft import Draft, Keys, value_at
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.plain import icon, key_as_words, tip


def as_text(value: Any, digits: int = 10) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_nested_text(inner, digits) for inner in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_nested_text(inner, digits)}" for key, inner in value.items())
    if isinstance(value, float):
        return f"{float(f'{value:.{digits}g}'):.12g}"
    return "" if value is None else str(value)


def _nested_text(value: Any, digits: int) -> str:
    """In its brackets, so that `parse_block` reads it back."""
    text = as_text(value, digits)
    return f"[{text}]" if isinstance(value, list | tuple) else f"{{{text}}}" if isinstance(value, dict) else text


def parse_number(text: str) -> Any:
    """Reads a number. Text that is no number is kept, for the project's check to explain."""
    for kind in (int, float):
        try:
            return kind(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            continue
    return text


def parse_numbers(text: str) -> Any:
    values = [parse_number(part) for part in re.split(r"[,;\s]+", text) if part]
    return values[0] if len(values) == 1 else values


def parse_block(text: str) -> Any:
    """A list or ``key: value`` pairs, as in the project file but without the outer brackets."""
    try:
        return _as_typed(yaml.load(f"{{{text}}}" if ":" in text else f"[{text}]", yaml.BaseLoader))
    except yaml.YAMLError:
        return text


def _as_typed(value: Any) -> Any:
    """Words such as ``007`` and ``no`` stay text. The project's check reads a number in them where it wants one."""
    if isinstance(value, dict):
        return {key: _as_typed(own) for key, own in value.items()}
    if isinstance(value, list):
        return [_as_typed(own) for own in value]
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?", value):
        return parse_number(value)
    return {"": None, "null": None, "true": True, "false": False}.get(value, value)


def tool_button(icon_name: str, hint: str, on_click: Callable[[], Any]) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(icon_name))
    button.setToolTip(tip(hint))
    button.setAccessibleName(hint)
    button.setAutoRaise(True)
    button.clicked.connect(lambda: on_click())
    return button


class Field(QWidget):
    """The editor of one value of a draft.

    ``blank`` says what leaving it empty means, until there is an estimate to show.
    """

    def __init__(self, draft: Draft, keys: Keys, editor: QWidget, blank: str, resets: bool) -> None:
        super().__init__()
        self.draft, self.keys, self.blank = draft, keys, blank
        self.write: Callable[[Any], None] = lambda value: draft.set(keys, value)
        self.read: Callable[[], Any] = lambda: draft.get(keys)
        self.estimate_from: Callable[[Any], Any] = lambda estimates: value_at(estimates, keys)
        self.reset_button = tool_button("reset", "Go back to the estimate or the default", lambda: self.write(None))
        policy = self.reset_button.sizePolicy()
        policy.setRetainSizeWhenHidden(resets)
        self.reset_button.setSizePolicy(policy)
        self._resets = resets
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.setSpacing(2)
        self.row.addWidget(editor, 1)
        self.row.addWidget(self.reset_button)

    def sync(self, estimates: Any, origin: str) -> None:
        """Shows the draft's value, or else its estimate.

        ``estimates`` are laid out as the draft is, and ``origin`` says in a word where they come from.
        """
        value, estimate = self.read(), None if self.blank.endswith("(default)") else self.estimate_from(estimates)
        self.reset_button.setVisible(self._resets and value is not None)
        self._display(value, self.blank if estimate is None else f"{self._worded(estimate)} ({origin})")

    def _worded(self, estimate: Any) -> str:
        return as_text(estimate, 3 if isinstance(estimate, list) else 4)

    @abstractmethod
    def _display(self, value: Any, when_empty: str) -> None:
        """Shows a value, or else ``when_empty`` in grey."""


class TextField(Field):
    def __init__(
        self, draft: Draft, keys: Keys, blank: str = "", parse: Callable[[str], Any] = parse_number, resets: bool = True
    ) -> None:
        self.editor, self._parse = QLineEdit(), parse
        super().__init__(draft, keys, self.editor, blank, resets)
        self.editor.textEdited.connect(lambda: self.write(self._typed()))

    def _typed(self) -> Any:
        return self._parse(text) if (text := self.editor.text().strip()) else None

    def _display(self, value: Any, when_empty: str) -> None:
        self.editor.setPlaceholderText(when_empty)
        if as_text(self._typed()) != as_text(value):  # else half-typed text such as '0.' would be rewritten
            self.editor.setText(as_text(value))


class PathField(TextField):
    """A file, of which only the name is shown; or a folder, if ``kinds`` is None."""

    def __init__(self, draft: Draft, keys: Keys, blank: str = "", kinds: str | None = files.ANY) -> None:
        super().__init__(draft, keys, blank, lambda text: Path(text).absolute())
        self._kinds = kinds
        self.estimate_from = lambda _: None
        self.editor.setReadOnly(True)
        self.browse_button = tool_button("open", "Choose…", self._browse)
        self.row.insertWidget(1, self.browse_button)

    def _browse(self) -> None:
        start = Path(given).parent if (given := self.read()) else self.draft.folder
        if self._kinds is None:
            chosen = files.folder(self, "Choose a folder", start)
        else:
            chosen = files.one_to_open(self, "Choose a file", start, self._kinds)
        if chosen:
            self.write(chosen)

    def _display(self, value: Any, when_empty: str) -> None:
        self.editor.setPlaceholderText(when_empty)
        self.editor.setText(Path(value).name if value else "")
        self.editor.setToolTip(tip(value))


class Chooser(QComboBox):
    """A drop-down list that stays narrow, and ignores a wheel that is only scrolling the form past it."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ChoiceField(Field):
    """A field that offers a list.

    ``choices`` are values by their wording. With no ``blank``, one of them must always be chosen.
    """

    def __init__(self, draft: Draft, keys: Keys, choices: Mapping[str, Any], blank: str = "") -> None:
        self.editor = Chooser()
        super().__init__(draft, keys, self.editor, blank, bool(blank))
        self._values = [None] * bool(blank) + list(choices.values())
        self.editor.addItems([blank] * bool(blank) + list(choices))
        self.editor.activated.connect(lambda index: self.write(self._values[index]))

    def _worded(self, estimate: Any) -> str:
        return (
            self.editor.itemText(self._values.index(estimate))
            if estimate in self._values
            else key_as_words(as_text(estimate))
        )

    def _display(self, value: Any, when_empty: str) -> None:
        if self.blank:
            self.editor.setItemText(0, when_empty)
        if value not in self._values:  # from a project file, which can say more than the list does
            self._values.append(value)
            self.editor.addItem(as_text(value))
        self.editor.setCurrentIndex(self._values.index(value))
        grey = "#a9b1bb" if self.palette().windowText().color().lightness() > 128 else "#7b8592"  # on a dark theme
        self.editor.setStyleSheet(f"QComboBox {{ color: {grey}; }}" if value is None and self.blank else "")


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _alternatives(typing.get_args(annotation)[0])
    elif origin in (typing.Union, types.UnionType):
        for option in typing.get_args(annotation):
            yield from _alternatives(option)
    elif annotation is not type(None):
        yield annotation


def block_of(model: type[BaseModel], *names: str) -> type[BaseModel]:
    """The settings class of a block inside another, or of a list's entries."""
    for name in names:
        kind = next(_alternatives(model.model_fields[name].annotation))
        model = typing.get_args(kind)[0] if typing.get_origin(kind) is list else kind
    return model


def field_for(draft: Draft, keys: Keys, model: type[BaseModel], blank: str = "") -> Field:
    """The editor that suits the type of ``model``'s field, which the last of ``keys`` names."""
    info = model.model_fields[str(keys[-1])]
    kinds = list(_alternatives(info.annotation))
    choices: dict[str, Any] = {"Yes": True, "No": False} if kinds == [bool] else {}
    if all(typing.get_origin(kind) is typing.Literal for kind in kinds):
        values = [value for kind in kinds for value in typing.get_args(kind)]
        choices = {str(value) if len(str(value)) < 3 else key_as_words(value): value for value in values}
    default = None if info.is_required() else info.get_default(call_default_factory=True)
    if default is not None and not isinstance(default, BaseModel):
        worded = next((word for word, value in choices.items() if value == default), as_text(default))
        blank = f"{worded} (default)"
    field: Field
    if choices:
        field = ChoiceField(draft, keys, choices, blank or "Automatic")
    elif kinds == [Path]:
        field = PathField(draft, keys, blank)
    else:
        numeric = [kind in (int, float) for kind in kinds]
        parse = (
            str if kinds == [str] else parse_number if all(numeric) else parse_numbers if any(numeric) else parse_block
        )
        field = TextField(draft, keys, blank or "Automatic", parse)
    field.setToolTip(tip((info.description or "").replace("`", "")))
    return field
