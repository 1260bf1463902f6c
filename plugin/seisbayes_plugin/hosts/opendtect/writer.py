"""Writing the attribute's script, and its data beside it."""

import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import seisbayes
from seisbayes_plugin.hosts.opendtect import script
from seisbayes_plugin.hosts.opendtect.parameters import parameters

SCRIPT_NAME = "seisbayes_attribute.py"


def _folder_for_script(folder: Path) -> Path | None:
    """A place for the script, if OpendTect cannot start it in the attribute's folder.

    The add-on puts quotes round a path with a space. Only Windows takes them off again, so elsewhere
    Python looks for a file with quotes in its name, and no line of the script is run.
    """
    if sys.platform == "win32" or " " not in f"{folder.absolute()}{folder.resolve()}":
        return None
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share").resolve()
    if " " in str(data):
        cause = "OpendTect cannot start a script whose path has a space"
        raise seisbayes.InputError(folder, cause, "choose a folder with no space in its path")
    return data / "seisbayes" / "opendtect" / hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:12]


def _write(folder: Path, settings: dict[str, Any], save: Callable[[str], list[Path]] | None = None) -> list[Path]:
    """Writes the script, its settings and what ``save`` adds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A running attribute has its priors mapped in memory, so files are replaced, never rewritten.
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as scratch:
            drafts = [Path(scratch, SCRIPT_NAME), Path(scratch, script.SETTINGS_NAME), *(save(scratch) if save else [])]
            drafts[0].write_bytes(Path(script.__file__).read_bytes())
            drafts[1].write_text(json.dumps(settings, indent=2), "utf-8")
            return [draft.replace(folder / draft.name) for draft in drafts]
    except OSError as error:
        raise seisbayes.InputError(
            folder, f"it cannot be written ({error.strerror})", "choose another folder"
        ) from None


def write_attribute(
    project: "seisbayes.Project | seisbayes.Calibration | str | PathLike[str]",
    folder: str | PathLike[str],
    progress: "seisbayes.Progress | None" = None,
) -> list[Path]:
    """Calibrates a project, and writes it as an external attribute for OpendTect.

    Returns
    -------
    list of Path
        The script to choose in OpendTect, then the files that it needs. The script is the same for every
        project, and the folder may be moved. On Linux and macOS OpendTect cannot start a script whose path
        has a space; the first is then a copy under ``~/.local/share/seisbayes`` that points to the folder.
    """
    folder, progress = Path(folder), progress or seisbayes.silent
    elsewhere = _folder_for_script(folder)
    if not isinstance(project, seisbayes.Calibration):
        project = seisbayes.calibrate(project, progress)
    inverter = seisbayes.TraceInverter.of(project, progress)
    settings: dict[str, Any] = {"parameters": parameters(inverter), "interpreter": sys.executable}
    if paths := os.environ.get("PYTHONPATH"):  # This Python may find seisbayes only there.
        settings["environment"] = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))}
    written = _write(folder, settings, inverter.save)
    return _write(elsewhere, settings | {"folder": str(folder.resolve())}) + written if elsewhere else written
