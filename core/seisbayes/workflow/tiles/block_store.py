"""The result's store while it is being filled. A block is whole chunks, so workers can write side by side."""

import json
import shutil
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from seisbayes.compute.disk import (
    Checksum,
    are_as_written,
    checksum,
    checksums_of,
    files_under,
    force,
    force_files,
    force_tree,
    written_whole,
)
from seisbayes.posterior.integrity.checksums import seal
from seisbayes.posterior.integrity.metadata import CHUNK_NAME, StoredArray, canonical
from seisbayes.posterior.store import LINES, chunk_encoding
from seisbayes.survey import Geometry
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.tiles.pieces import Groups, on_traces

_FORMAT: dict[str, Any] = {"zarr_format": 2, "consolidated": False}


class BlockStore:
    """``layout`` lists the arrays that blocks fill, by group, and their files. It is written once they all exist."""

    def __init__(self, store: Path, layout: Path) -> None:
        self._store, self._layout = store, layout

    @property
    def is_laid_out(self) -> bool:
        return self._layout.exists()

    def _laid_out(self, key: str) -> Any:
        return json.loads(self._layout.read_bytes())["layout"][key]

    def _arrays(self) -> dict[str, list[str]]:
        return self._laid_out("arrays")

    def has_its_layout(self) -> bool:
        """Whether what `lay_out` wrote is still as it was."""
        try:
            saved = json.loads(self._layout.read_bytes())
            return checksum(canonical(saved["layout"])) == saved["checksum"] and self.holds(saved["layout"]["files"])
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def holds(self, files: Mapping[str, Checksum]) -> bool:
        """Whether the chunks that `write` listed are still as they were."""
        return are_as_written(files, self._store)

    def _array(self, path: str, name: object) -> zarr.Array:
        return zarr.open_array(self._store / path.strip("/") / str(name), mode="r+", zarr_format=2)

    def lay_out(self, example: Groups, geometry: Geometry, side: int) -> None:
        """Empty arrays like those of one block. It gets no attributes, so nothing takes it for a result yet."""
        shutil.rmtree(self._store, ignore_errors=True)
        lines = dict(zip(LINES, (geometry.inlines, geometry.xlines), strict=True))
        groups, encoding = on_traces(example), {}
        for path, group in groups.items():
            usual, encoding[path] = chunk_encoding(path.strip("/"), group), dict[Any, Any]()
            for name, variable in group.variables.items():
                sizes = dict(zip(variable.dims, usual[name].get("chunks", variable.shape), strict=True))
                sizes |= {dim: len(own) if name in LINES else min(side, len(own)) for dim, own in lines.items()}
                encoding[path][name] = usual[name] | {"chunks": tuple(sizes[dim] for dim in variable.dims)}
        # xarray writes the metadata of arrays with no traces, which then grow.
        empty = {path: own.isel(dict.fromkeys(LINES, slice(0))).drop_attrs(deep=False) for path, own in groups.items()}
        xr.DataTree.from_dict(empty).to_zarr(self._store, mode="w-", encoding=encoding, **_FORMAT)
        for path, group in groups.items():
            for name, variable in group.variables.items():
                if set(variable.dims) & set(LINES):
                    shape = tuple(len(lines[dim]) if dim in lines else size for dim, size in variable.sizes.items())
                    self._array(path, name).resize(shape)
        for name, numbers in lines.items():
            self._array("/", name)[:] = numbers
        force_tree(self._store)
        force(self._store.parent)
        files = files_under(self._store)
        of_groups = [file for file in files if (file.parent / ".zgroup").exists()]
        layout = {
            "arrays": {path: list(group.variables) for path, group in groups.items()},
            "files": checksums_of(set(files) - set(of_groups), self._store),
            "groups": {file.relative_to(self._store).as_posix(): file.read_text("utf-8") for file in of_groups},
        }
        with written_whole(self._layout) as file:
            file.write(json.dumps({"layout": layout, "checksum": checksum(canonical(layout))}).encode())

    def _chunks(self, block: Part) -> list[Path]:
        """The files that a block may have."""
        region, files = {dim: range(own.start, own.stop) for dim, own in zip(LINES, block, strict=True)}, []
        for path in self._paths():
            zarray, zattrs = (json.loads((self._store / path / name).read_bytes()) for name in (".zarray", ".zattrs"))
            if set(LINES) <= set(dims := zattrs["_ARRAY_DIMENSIONS"]):
                files += [self._store / path / chunk for chunk in StoredArray(path, zarray, dims).chunks_over(region)]
        return files

    def _paths(self) -> list[str]:
        return [f"{path}/{name}".lstrip("/") for path, names in self._arrays().items() for name in names]

    def write(self, groups: Mapping[str, xr.Dataset], block: Part) -> dict[str, Checksum]:
        """Forces a block to the disk, and returns the checksums of its chunks.

        A group that is not given gets the root's coordinates alone, as a block with no seismic has no more.
        """
        chunks = self._chunks(block)
        for file in chunks:
            file.unlink(missing_ok=True)  # Zarr would read what a stopped run has left
        for path, names in self._arrays().items():
            for name, variable in groups.get(path, groups["/"]).variables.items():
                if name in names and set(LINES) <= set(variable.dims):
                    where = (*[slice(None)] * variable.dims.index(LINES[0]), *block)
                    self._array(path, name)[where] = np.ascontiguousarray(variable.values)
        force_files(written := [file for file in chunks if file.exists()], self._store)
        return checksums_of(written, self._store)

    def filled(self) -> Groups:
        """What the blocks wrote, unread. Anything that an earlier attempt to `close` added is removed."""
        arrays = self._arrays()
        for path, names in arrays.items():
            for entry in (self._store / path.strip("/")).iterdir():
                if entry.is_dir() and entry.name not in names and f"/{entry.name}" not in arrays:
                    shutil.rmtree(entry)
        for name, text in self._laid_out("groups").items():
            (self._store / name).write_text(text, "utf-8")
        return xr.open_groups(self._store, engine="zarr", chunks=None, cache=False, **_FORMAT)

    def close(self, tree: xr.DataTree, of_blocks: Iterable[Mapping[str, Checksum]]) -> None:
        """Adds all that ``tree`` has beyond the blocks' arrays, and seals the store with what `write` returned."""
        arrays = self._arrays()
        for node in tree.subtree:
            new = node.to_dataset(inherit=False).drop_vars(arrays.get(node.path, [])).drop_encoding()
            encoding = chunk_encoding(node.name, new)
            new.to_zarr(self._store, mode="a", group=node.path.strip("/") or None, encoding=encoding, **_FORMAT)
        zarr.consolidate_metadata(self._store, zarr_format=2)
        first = {key: own for key, own in self._laid_out("files").items() if CHUNK_NAME.fullmatch(Path(key).name)}
        seal(self._store, chain([first], of_blocks), self._paths())
