"""Writes an example to a folder. The table of examples is elsewhere, so that the help can read it without NumPy."""

import filecmp
from importlib import import_module
from os import PathLike
from pathlib import Path

import numpy as np

from seisbayes.messages import InputError
from seisbayes.project.file import project_from, project_text
from seisbayes.settings import suggestion
from seisbayes.workflow.examples import EXAMPLES
from seisbayes.workflow.output_folder import staged

_WRITING_S = 600
"""A judgement: far longer than any example takes to write."""


def write_example(name: str, folder: str | PathLike[str], seed: int = 0) -> Path:
    """Writes an example's ``project.yaml``, its input files and ``truth.zarr``, and returns the project file.

    Each ``seed`` is another field of the same kind.
    """
    if name not in EXAMPLES:
        raise InputError("example", f"there is none called '{name}'", suggestion(name, list(EXAMPLES)))
    folder, example = Path(folder), EXAMPLES[name]
    module, function = example.writer.split(".")
    write = getattr(import_module(f"{__package__}.{module}"), function)
    with staged(folder) as draft:
        text = project_text(project_from(write(draft, np.random.default_rng(seed)), draft), draft)
        (draft / "project.yaml").write_text(f"# A seisbayes example. {example.heading}\n{text}", encoding="utf-8")
        _refuse_to_overwrite(folder, draft)
    return folder / "project.yaml"


def _refuse_to_overwrite(folder: Path, draft: Path) -> None:
    """Raises if a file would be replaced, unless it belongs to an earlier example whose project is untouched."""
    project = folder / "project.yaml"
    if project.is_file() and project.read_bytes() == (draft / "project.yaml").read_bytes():
        earlier = [entry.name for entry in draft.iterdir() if _is_of_example(folder / entry.name, entry, project)]
    else:
        earlier = []
    for entry in sorted(draft.iterdir(), key=lambda entry: entry.name != project.name):
        if (folder / entry.name).exists() and entry.name not in earlier:
            raise InputError(folder / entry.name, "the example would overwrite it", "choose an empty folder")


def _is_of_example(path: Path, new: Path, project: Path) -> bool:
    """A user may have put real data under an example's names. Its own files were written just before its project."""
    if not path.is_file() or not new.is_file():
        return path.is_dir() and new.is_dir()
    return 0 <= project.stat().st_mtime - path.stat().st_mtime < _WRITING_S or filecmp.cmp(path, new, shallow=False)
