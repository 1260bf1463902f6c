"""The changing state of objects in one file, exact to the bit. It holds no pickle, so opening it runs no code."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.disk import stream_checksum, written_whole

_CRC_BYTES = 4
"""They follow the archive, whose own checksums leave out its list of contents."""


class DamagedSnapshot(Exception):
    """The file is not as it was saved."""


def _crc(file: IO[bytes], size: int) -> bytes:
    return stream_checksum(file, size)[1].to_bytes(_CRC_BYTES)


def save_snapshot(path: Path, value: Any) -> None:
    """Saves the state of numbers, arrays, generators, sequences and objects to one file.

    An object names the attributes to keep in its class's ``moving``; a dataclass with none keeps all its fields.
    """
    arrays: dict[str, Any] = {}
    layout = json.dumps(_layout(value, arrays))
    with written_whole(path) as file:
        np.savez(file, layout=np.frombuffer(layout.encode(), np.uint8), **arrays)
        file.write(_crc(file, file.tell()))


def restore_snapshot(path: Path, value: Any) -> Any:
    """Returns ``value`` as it was saved. Objects and generators change in place; an object's ``restored`` is called."""
    with path.open("rb") as file:
        if _crc(file, max(path.stat().st_size - _CRC_BYTES, 0)) != file.read():
            raise DamagedSnapshot(path)
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    return _restored(value, json.loads(arrays["layout"].tobytes()), arrays)


def _layout(value: Any, arrays: dict[str, Any]) -> Any:
    def kept(array: Any) -> str:
        arrays[key := f"array{len(arrays)}"] = array
        return key

    if isinstance(value, np.ndarray | np.generic):
        return {"array": kept(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.random.Generator):
        return {"generator": value.bit_generator.state, "children": _seeds(value).n_children_spawned}
    if isinstance(value, list) and value and isinstance(value[0], np.ndarray | np.generic):
        return {"rows": kept(np.stack(value))}
    if isinstance(value, list | tuple):
        return [_layout(item, arrays) for item in value]
    names = value.moving if hasattr(value, "moving") or not is_dataclass(value) else [f.name for f in fields(value)]
    return {"object": {name: _layout(getattr(value, name), arrays) for name in names}}


def _seeds(rng: np.random.Generator) -> Any:
    return rng.bit_generator.seed_seq


def _restored(value: Any, saved: Any, arrays: Mapping[str, Array]) -> Any:
    if isinstance(saved, list):
        like = value if isinstance(value, list | tuple) and len(value) == len(saved) else [None] * len(saved)
        items = [_restored(*pair, arrays) for pair in zip(like, saved, strict=True)]
        return type(value)(*items) if hasattr(value, "_fields") else items
    if not isinstance(saved, dict):
        return saved
    if "array" in saved:
        array = arrays[saved["array"]]
        return array if array.ndim else array[()]
    if "rows" in saved:
        return list(arrays[saved["rows"]])
    if "generator" in saved:
        value.bit_generator.state = saved["generator"]
        _seeds(value).spawn(saved["children"] - _seeds(value).n_children_spawned)
        return value
    for name, own in saved["object"].items():
        object.__setattr__(value, name, _restored(getattr(value, name), own, arrays))  # even if frozen
    if hasattr(value, "restored"):
        value.restored()
    return value
