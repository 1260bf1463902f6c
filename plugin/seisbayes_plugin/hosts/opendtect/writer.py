"""Writing the attribute's script, and its data beside it."""

import json
import sys
import tempfile
from os import PathLike
from pathlib import Path

import seisbayes
from seisbayes_plugin.hosts.opendtect import script
from seisbayes_plugin.hosts.opendtect.parameters import parameters

SCRIPT_NAME = "seisbayes_attribute.py"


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
        project, and the folder may be moved.
    """
    folder, progress = Path(folder), progress or seisbayes.silent
    if not isinstance(project, seisbayes.Calibration):
        project = seisbayes.calibrate(project, progress)
    inverter = seisbayes.TraceInverter.of(project, progress)
    settings = {"parameters": parameters(inverter), "interpreter": sys.executable}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A running attribute has its priors mapped in memory, so files are replaced, never rewritten.
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as scratch:
            drafts = [Path(scratch, SCRIPT_NAME), Path(scratch, script.SETTINGS_NAME), *inverter.save(scratch)]
            drafts[0].write_bytes(Path(script.__file__).read_bytes())
            drafts[1].write_text(json.dumps(settings, indent=2), "utf-8")
            return [draft.replace(folder / draft.name) for draft in drafts]
    except OSError as error:
        raise seisbayes.InputError(
            folder, f"it cannot be written ({error.strerror})", "choose another folder"
        ) from None
