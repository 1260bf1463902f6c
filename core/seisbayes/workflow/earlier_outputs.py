"""What a folder holds under the names that a run or a calibration writes: what may go, and what must be kept."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from seisbayes.compute.disk import Checksum, file_checksum, files_under
from seisbayes.messages import InputError
from seisbayes.posterior.integrity.checksums import recorded_documents
from seisbayes.posterior.store import STORE_NAME, UNFINISHED_NAME, is_result
from seisbayes.project.file import load_project, project_text, with_paths
from seisbayes.project.schema import Project
from seisbayes.workflow.export.recognition import is_exported
from seisbayes.workflow.output_folder import require_ours

RESOLVED_NAME, REPORT_NAME = "resolved.yaml", "report.html"
CALIBRATED_NAME, CALIBRATION_REPORT_NAME = "calibrated.yaml", "calibration.html"
_EXPORTS = "export"
_OUR_REPORT = re.compile(
    r"<!DOCTYPE html>.*?<title>[^<]* · seisbayes report</title>"
    r"|<!doctype html><meta charset=utf-8><pre>[^<]*The report could not be drawn",
    re.DOTALL,
)


@dataclass
class Room:
    """``aside`` gives a new name to each entry that is kept, and an empty one to any that goes with no successor.

    ``remarks`` tell the user what will happen.
    """

    aside: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def room_for_run(folder: Path, project: Project, has_report: bool = True) -> Room:
    """Raises an `InputError` if a run would replace anything of the user's. It changes nothing."""
    store, room = folder / STORE_NAME, Room()
    require_ours(store, is_result)
    if has_result := is_result(store):
        room.remarks.append(f"The earlier result in {folder} will be replaced, once this one is complete.")
    file, report, recorded = folder / RESOLVED_NAME, folder / REPORT_NAME, recorded_documents(store)
    require_our_report(report, recorded)
    # A run stopped as it moved its outputs has this file in place, and the store that records it still waiting.
    waiting = map(recorded_documents, (folder / UNFINISHED_NAME).glob(f"*/*/{STORE_NAME}"))
    if not any(_is_as_recorded(file, own) for own in waiting):
        _room_for_project(file, report, project, room, has_result, recorded)
    if not has_report and report.is_file():
        room.aside[REPORT_NAME] = ""
        room.remarks.append(f"The earlier {REPORT_NAME} will be removed.")
    exports = folder / _EXPORTS
    if any(map(is_exported, files_under(exports))):
        inputs: list[Path] = []
        with_paths(project.model_dump(), inputs.append)
        if any(path.resolve().is_relative_to(exports.resolve()) for path in inputs):
            room.remarks.append(f"The exports in {exports} are of an earlier result, and stay as this run reads some.")
        else:
            room.aside[_EXPORTS] = name = _unused(exports, "earlier")
            room.remarks.append(f"The folder {_EXPORTS} is of an earlier result, and will be moved to {name}.")
    return room


def room_for_calibration(folder: Path, project: Project) -> Room:
    """The same for the two files of a calibration."""
    room = Room()
    if _report_text(report := folder / CALIBRATION_REPORT_NAME):
        room.remarks.append(f"The earlier calibration in {folder} will be replaced.")
    require_our_report(report, {})
    _room_for_project(folder / CALIBRATED_NAME, report, project, room, False, {})
    return room


def require_our_report(report: Path, recorded: dict[str, Checksum]) -> None:
    """Refuses a file that is not the report which the store records; or with no record, not a report of seisbayes."""
    require_ours(report, lambda path: _is_as_recorded(path, recorded) if recorded else bool(_report_text(path)))


def resolved_text(file: Path, report: Path, recorded: dict[str, Checksum]) -> str:
    """The project of a stored result, for a new report to quote: from ``file``, or else from the present report.

    A quotation later passes as proof that the file is unedited, so one that cannot be checked opens with a comment.
    """
    if _is_as_recorded(file, recorded):
        return file.read_text("utf-8")
    if quoted := _quoted_projects(_report_text(report)):
        return quoted[0]
    if recorded or not file.is_file():
        return f"# It cannot be shown, as {file.name} was edited, moved or removed after the run."
    text = file.read_text("utf-8", "replace")
    return f"# This is {file.name} as it now stands. Nothing shows whether it was edited after the run.\n{text}"


def _room_for_project(
    file: Path, report: Path, project: Project, room: Room, has_result: bool, recorded: dict[str, Checksum]
) -> None:
    """A project file that was edited since it was written is the user's. If it is the one being run, it is kept."""
    if file.is_file():
        text, page = file.read_text("utf-8", "replace"), _report_text(report)
        quoted = _quoted_projects(page)
        if _is_as_recorded(file, recorded) or text in quoted:
            return
        may_be_unedited = not recorded and not quoted and text.startswith("format: ")
        if (has_result or page) and (may_be_unedited or _is_being_run(file, project)):
            room.aside[file.name] = name = _unused(file, "earlier" if may_be_unedited else "edited")
            room.remarks.append(f"The present {file.name} will be kept as {name}.")
            return
    require_ours(file, lambda _: False)


def _is_as_recorded(path: Path, recorded: dict[str, Checksum]) -> bool:
    return path.is_file() and file_checksum(path) == recorded.get(path.name)


def _quoted_projects(page: str) -> list[str]:
    """A report quotes the project file that was written with it."""
    return [html.unescape(own) for own in re.findall(r"<pre>(format: [^<]+)</pre>", page)]


def _report_text(report: Path) -> str:
    """Empty unless it is a report of seisbayes."""
    text = report.read_text("utf-8", "replace") if report.is_file() else ""
    return text if _OUR_REPORT.match(text) else ""


def _is_being_run(file: Path, project: Project) -> bool:
    """Whether the project has all that the file gives, but for what the command line may overrule."""
    try:
        given, whole = (yaml.safe_load(project_text(own, file.parent)) for own in (load_project(file), project))
    except InputError:
        return False
    return _is_within({key: own for key, own in given.items() if key not in ("method", "tiles")}, whole)


def _is_within(part: Any, whole: Any) -> bool:
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(_is_within(own, whole.get(key)) for key, own in part.items())
    if isinstance(part, list) and isinstance(whole, list):
        return len(part) == len(whole) and all(map(_is_within, part, whole))
    return bool(part == whole)


def _unused(path: Path, word: str) -> str:
    names: Iterator[str] = (f"{path.stem}-{word}{f'-{n}' * (n > 1)}{path.suffix}" for n in count(1))
    return next(name for name in names if not path.with_name(name).exists())
