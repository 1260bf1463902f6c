"""Asking for files and folders."""

from collections.abc import Callable
from pathlib import Path

from qtpy.QtWidgets import QFileDialog, QWidget

SEGY = "SEG-Y (*.sgy *.segy *.SGY *.SEGY);;All files (*)"
LOGS = "Logs (*.las *.LAS *.csv *.xlsx *.rmswell *.w);;All files (*)"
PROJECT = "Project (*.yaml *.yml)"
PYTHON = "Python (*.py)"
ANY = "All files (*)"


def to_open(parent: QWidget, title: str, folder: Path, kinds: str = ANY) -> list[Path]:
    return [Path(name).resolve() for name in QFileDialog.getOpenFileNames(parent, title, str(folder), kinds)[0]]


def one_to_open(parent: QWidget, title: str, folder: Path, kinds: str = ANY) -> Path | None:
    return _path(QFileDialog.getOpenFileName(parent, title, str(folder), kinds)[0])


def to_save(parent: QWidget, title: str, suggested: Path, kinds: str) -> Path | None:
    path = _path(QFileDialog.getSaveFileName(parent, title, str(suggested), kinds)[0])
    return path and (path if path.suffix else unused(path.with_suffix(suggested.suffix)))


def folder(parent: QWidget, title: str, start: Path) -> Path | None:
    return _path(QFileDialog.getExistingDirectory(parent, title, str(start)))


def unused(path: Path, is_used: Callable[[Path], bool] = Path.exists) -> Path:
    """The path, numbered if need be, so that nothing is overwritten unasked."""
    number, candidate = 1, path
    while is_used(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


def _path(name: str) -> Path | None:
    return Path(name).resolve() if name else None
