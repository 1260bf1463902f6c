"""The consolidated metadata of a Zarr 2 store, and where each chunk of an array lies."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisbayes.messages import InputError

CONSOLIDATED = ".zmetadata"
CHUNK_NAME = re.compile(r"\d+(\.\d+)*")
Region = Mapping[str, range]
"""Indices by dimension. A dimension that is not named is taken whole."""


def damaged(store: Path, cause: str, place: str = "") -> InputError:
    mend = "copy the result again from where it was made, or run its project again"
    return InputError(store, f"the result is damaged, as {cause}", mend, place)


def canonical(content: Any) -> bytes:
    """The same bytes for the same JSON, however it was laid out."""
    return json.dumps(content, sort_keys=True).encode()


def read_json(store: Path, key: str, place: str = "") -> dict[str, Any]:
    try:
        content = json.loads((store / key).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise damaged(store, f"the file {key} is missing", place) from None
    except ValueError:
        content = None
    if not isinstance(content, dict):
        raise damaged(store, f"the file {key} is cut or altered", place)
    return content


@dataclass(frozen=True, eq=False)
class StoredArray:
    """``zarray`` is its metadata, and ``path`` leads from the store to its folder."""

    path: str
    zarray: dict[str, Any]
    dims: list[str]

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    def region(self, chunk: str) -> dict[str, range]:
        """The indices that a chunk holds."""
        axes = zip(self.dims, map(int, chunk.split(".")), self.zarray["chunks"], self.zarray["shape"], strict=False)
        return {dim: range(number * side, min((number + 1) * side, size)) for dim, number, side, size in axes}

    def chunks_over(self, region: Region) -> Iterator[str]:
        """The names of the chunks that hold any of a region."""
        numbers = []
        for dim, side, size in zip(self.dims, self.zarray["chunks"], self.zarray["shape"], strict=True):
            wanted = region.get(dim, range(size))
            numbers.append(range(wanted.start // side, -(-min(wanted.stop, size) // side)))
        return (".".join(map(str, own)) or "0" for own in itertools.product(*numbers))


def arrays_in(metadata: Mapping[str, Any]) -> dict[str, StoredArray]:
    """By their paths, from the ``metadata`` of the consolidated file."""
    paths = [key.removesuffix("/.zarray") for key in metadata if key.endswith("/.zarray")]
    return {
        path: StoredArray(path, metadata[f"{path}/.zarray"], metadata[f"{path}/.zattrs"]["_ARRAY_DIMENSIONS"])
        for path in paths
    }
