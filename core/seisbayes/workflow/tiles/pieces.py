"""Datasets in a scratch folder, as plain arrays of which any traces can be read quickly."""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.compute.disk import are_as_written, checksums_of, files_under, force, force_tree
from seisbayes.posterior.store import LINES
from seisbayes.workflow.inputs.survey import Part

Groups = dict[str, xr.Dataset]
_INDEX, _CHECKSUMS = "index.json", "checksums.json"


def on_traces(groups: Mapping[str, xr.Dataset]) -> Groups:
    """The variables that have a value for each trace, with all coordinates."""
    kept = {path: own.drop_vars(set(own) - _lateral(own)) for path, own in groups.items()}
    return {path: own for path, own in kept.items() if len(own)}


def off_traces(groups: Mapping[str, xr.Dataset]) -> Groups:
    """All the rest, with the attributes."""
    return {path: own.drop_dims(LINES, errors="ignore") for path, own in groups.items()}


def _lateral(group: xr.Dataset) -> set[Any]:
    return {name for name, values in group.items() if LINES[0] in values.dims}


def save_piece(groups: Mapping[str, xr.Dataset], folder: Path) -> None:
    """The folder appears whole and on the disk, or not at all."""
    draft = folder.with_suffix(".partial")
    for stale in (draft, folder):
        shutil.rmtree(stale, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        index: dict[str, Any] = {}
        for number, (path, group) in enumerate(groups.items()):
            variables = {}
            for place, (name, variable) in enumerate(group.variables.items()):
                _save_array(draft / (file := f"{number}-{place}.npy"), variable.values)
                variables[name] = {"file": file, "dims": variable.dims, "attrs": variable.attrs}
            index[path] = {"variables": variables, "coords": list(group.coords), "attrs": group.attrs}
        (draft / _INDEX).write_text(json.dumps(index, default=lambda value: value.tolist()), encoding="utf-8")
        (draft / _CHECKSUMS).write_text(json.dumps(checksums_of(files_under(draft), draft)), encoding="utf-8")
        force_tree(draft)
        draft.rename(folder)
        force(folder.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def is_whole(folder: Path) -> bool:
    """Whether a piece is there, as `save_piece` wrote it. All of it is read."""
    try:
        return are_as_written(json.loads((folder / _CHECKSUMS).read_bytes()), folder)
    except (OSError, ValueError, TypeError, AttributeError):
        return False


def _save_array(path: Path, values: Array) -> None:
    """In C order, a draw at a time: NumPy would copy all of a transposed array, or write it value by value."""
    values = values.astype(str) if values.dtype.kind in "OT" else values
    header = np.lib.format.header_data_from_array_1_0(values) | {"fortran_order": False}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for part in values if values.ndim > 3 else [values]:
            file.write(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)


class Piece:
    """A folder that `save_piece` wrote."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.index: dict[str, Any] = json.loads((folder / _INDEX).read_text(encoding="utf-8"))

    def variable(self, path: str, name: str, part: Part | None = None) -> xr.Variable:
        """Whole, or on some of the piece's traces."""
        entry = self.index[path]["variables"][name]
        file, lines = os.fspath(self._folder / entry["file"]), dict(zip(LINES, part or (), strict=False))
        if not lines.keys() & set(entry["dims"]):
            return xr.Variable(entry["dims"], np.load(file), entry["attrs"])
        where = tuple(lines.get(dim, slice(None)) for dim in entry["dims"])
        return xr.Variable(entry["dims"], np.array(np.load(file, mmap_mode="r")[where]), entry["attrs"])

    def group(self, path: str, part: Part | None = None) -> xr.Dataset:
        """Whole, or on some of the piece's traces."""
        own = self.index[path]
        variables = {name: self.variable(path, name, part) for name in own["variables"]}
        return xr.Dataset(variables, attrs=own["attrs"]).set_coords(own["coords"])

    def groups(self) -> Groups:
        return {path: self.group(path) for path in self.index}
