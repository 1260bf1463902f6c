"""The result's store while it is being filled. A block is whole chunks, so workers can write side by side."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from seisbayes.compute.snapshots import written_whole
from seisbayes.posterior.store import LINES, chunk_encoding
from seisbayes.survey import Geometry
from seisbayes.workflow.inputs.survey import Part
from seisbayes.workflow.tiles.pieces import Groups, on_traces

_FORMAT: dict[str, Any] = {"zarr_format": 2, "consolidated": False}


class BlockStore:
    """``layout`` lists the arrays that blocks fill, by group. It is written once they all exist."""

    def __init__(self, store: Path, layout: Path) -> None:
        self._store, self._layout = store, layout

    @property
    def is_laid_out(self) -> bool:
        return self._layout.exists()

    def _arrays(self) -> dict[str, list[str]]:
        return json.loads(self._layout.read_bytes())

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
        with written_whole(self._layout) as file:
            file.write(json.dumps({path: list(group.variables) for path, group in groups.items()}).encode())

    def write(self, groups: Mapping[str, xr.Dataset], block: Part) -> None:
        """A group that is not given gets the root's coordinates alone, as a block with no seismic has no more."""
        for path, names in self._arrays().items():
            for name, variable in groups.get(path, groups["/"]).variables.items():
                if name in names and set(LINES) <= set(variable.dims):
                    where = (*[slice(None)] * variable.dims.index(LINES[0]), *block)
                    self._array(path, name)[where] = np.ascontiguousarray(variable.values)

    def filled(self) -> Groups:
        """What the blocks wrote, unread. Anything that an earlier attempt to `close` added is removed."""
        arrays = self._arrays()
        for path, names in arrays.items():
            for entry in (self._store / path.strip("/")).iterdir():
                if entry.is_dir() and entry.name not in names and f"/{entry.name}" not in arrays:
                    shutil.rmtree(entry)
        return xr.open_groups(self._store, engine="zarr", chunks=None, cache=False, **_FORMAT)

    def close(self, tree: xr.DataTree) -> None:
        """Adds all that ``tree`` has beyond the blocks' arrays."""
        arrays = self._arrays()
        for node in tree.subtree:
            new = node.to_dataset(inherit=False).drop_vars(arrays.get(node.path, [])).drop_encoding()
            encoding = chunk_encoding(node.name, new)
            new.to_zarr(self._store, mode="a", group=node.path.strip("/") or None, encoding=encoding, **_FORMAT)
        zarr.consolidate_metadata(self._store, zarr_format=2)
