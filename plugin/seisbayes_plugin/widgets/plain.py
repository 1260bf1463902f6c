"""Labels, tips, icons and messages. Qt guesses whether text is HTML, so users' text goes through here."""

import html
from functools import cache
from importlib.resources import files

from qtpy.QtCore import Qt
from qtpy.QtGui import QIcon, QPixmap
from qtpy.QtWidgets import QLabel, QMessageBox, QWidget

# These read on a light theme and on napari's dark one.
_TONES = {
    "": "",
    "muted": "color: #7b8592;",
    "error": "color: #d9482f;",
    "warning": "color: #c27a00;",
    "heading": "font-weight: 600; color: #2f7fc9;",
    "title": "font-weight: 600; font-size: 13pt;",
}


def label(text: str = "", tone: str = "", wraps: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wraps)
    widget.setStyleSheet(f"QLabel {{ {_TONES[tone]} }}")
    return widget


def tip(text: object) -> str:
    return f"<p>{html.escape(str(text))}</p>" if text else ""


def key_as_words(key: object) -> str:
    """A key of the project file as words."""
    words = str(key).replace("_", " ")
    return words[:1].upper() + words[1:]


@cache
def _icon_bytes(name: str) -> bytes:
    return (files("seisbayes_resources") / "icons" / f"{name}.svg").read_bytes()


def icon(name: str) -> QIcon:
    pixmap = QPixmap()
    pixmap.loadFromData(_icon_bytes(name))
    return QIcon(pixmap)


def tell(parent: QWidget, text: str, is_error: bool = False) -> None:
    """A message that does not hold up the event loop."""
    box = QMessageBox(
        QMessageBox.Icon.Warning if is_error else QMessageBox.Icon.Information, "seisbayes", "", parent=parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
