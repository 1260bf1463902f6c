"""The checksums of a store, in places that other readers of Zarr pass over.

Each array's folder lists its chunks in ``.checksums``; a chunk that is not listed holds only the fill value. The
consolidated metadata holds the checksum of each list, and its own. So opening reads one file, however large the store.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from seisbayes.compute.disk import Checksum, checksum, file_checksum, force_files, written_whole
from seisbayes.messages import InputError
from seisbayes.posterior.integrity.metadata import CHUNK_NAME, CONSOLIDATED, canonical, damaged, read_json

KEY, _LIST = "checksums", ".checksums"


def seal(store: Path, forced: Iterable[Mapping[str, Checksum]] | None = None, filled: Iterable[str] = ()) -> None:
    """Lists the chunks of a complete store, and forces it to the disk.

    The arrays that are named in ``filled`` are not read: ``forced`` has their chunks' checksums, by path in the store.
    """
    consolidated, lines, new = read_json(store, CONSOLIDATED), {path: list[str]() for path in filled}, []
    for checksums in forced or ():
        for key, own in checksums.items():
            path, _, chunk = key.rpartition("/")
            lines[path].append(_line(chunk, own))
    metadata, lists = consolidated["metadata"], {}
    for path in (key.removesuffix("/.zarray") for key in metadata if key.endswith("/.zarray")):
        if path not in lines:
            new += (chunks := [file for file in (store / path).iterdir() if CHUNK_NAME.fullmatch(file.name)])
            lines[path] = [_line(file.name, file_checksum(file)) for file in chunks]
        (store / path / _LIST).write_bytes(content := "".join(sorted(lines.pop(path))).encode())
        new.append(store / path / _LIST)
        lists[path] = checksum(content)
    force_files([*new, *(store / key for key in metadata if (store / key).exists())], store)
    _rewrite(store, consolidated | {KEY: {"metadata": checksum(canonical(metadata)), "lists": lists}})


def _line(chunk: str, own: Checksum) -> str:
    return f"{chunk} {own[0]} {own[1]}\n"


def _rewrite(store: Path, consolidated: dict[str, Any]) -> None:
    with written_whole(store / CONSOLIDATED) as file:
        file.write(json.dumps(consolidated).encode())


def record_documents(store: Path, documents: Mapping[str, Checksum]) -> None:
    """Keeps the checksums of the files that a run writes beside its sealed store, by their names."""
    consolidated = read_json(store, CONSOLIDATED)
    consolidated[KEY]["documents"] = documents
    _rewrite(store, consolidated)


def recorded_documents(store: Path) -> dict[str, Checksum]:
    """Empty if the store has no such record, or is gone or damaged."""
    try:
        return read_json(store, CONSOLIDATED).get(KEY, {}).get("documents", {})
    except InputError:
        return {}


class Checksums:
    """Checks chunks against the lists of a sealed store. An array's list is read when its first chunk is."""

    def __init__(self, store: Path, consolidated: Mapping[str, Any]) -> None:
        if consolidated[KEY]["metadata"] != checksum(canonical(consolidated["metadata"])):
            raise damaged(store, f"the file {CONSOLIDATED} is altered")
        self._store, self._of_lists = store, consolidated[KEY]["lists"]
        self._lists: dict[str, dict[str, Checksum]] = {}

    def checked(self, path: str, chunk: str, content: bytes | None) -> bytes | None:
        """The content of a chunk's file, or None for a chunk that is rightly empty."""
        if path not in self._lists:
            file = self._store / path / _LIST
            listed = self._as_written(
                path, _LIST, file.read_bytes() if file.is_file() else None, self._of_lists.get(path)
            )
            rows = map(str.split, listed.decode().splitlines())
            self._lists[path] = {name: [int(size), int(crc)] for name, size, crc in rows}
        if chunk not in self._lists[path]:
            return None  # any file of that name is left from an earlier result that this one was copied over
        return self._as_written(path, chunk, content, self._lists[path][chunk])

    def _as_written(self, path: str, name: str, content: bytes | None, written: Checksum | None) -> bytes:
        if content is None:
            fault = "is missing"
        elif checksum(content) == written:
            return content
        elif written and len(content) < written[0]:
            fault = f"is cut: it has {len(content)} of its {written[0]} bytes"
        else:
            fault = "is altered: its checksum is not the one that was written"
        raise damaged(self._store, f"the file {path}/{name} {fault}", f"variable {path}")
