"""Forcing files to the disk, so that they outlast a power cut, and telling later whether they are as written."""

import errno
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from uuid import uuid4

Checksum = Sequence[int]
"""A file's size in bytes, and its CRC-32."""

_READ_BYTES = 2**22
_WAITING_THREADS = 16
"""They only wait for the disk, which serves many small files in one write if it is asked for them at once."""


def force(path: Path) -> None:
    """Returns once a file's content, or a folder's list of names, is on the disk."""
    is_windows = os.name == "nt"
    if is_windows and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDWR if is_windows else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems cannot
            raise
    finally:
        os.close(descriptor)


def force_files(files: Iterable[Path], root: Path) -> None:
    """Forces files, and then the folders that lead to them from ``root``."""
    files = list(files)
    folders = {root} | {root / parent for own in {f.parent for f in files} for parent in _with_parents(own, root)}
    with ThreadPoolExecutor(_WAITING_THREADS) as pool:
        for paths in (files, folders):
            list(pool.map(force, paths))


def _with_parents(folder: Path, root: Path) -> list[Path]:
    relative = folder.relative_to(root)
    return [relative, *relative.parents]


def force_folders(folder: Path, root: Path) -> None:
    """Forces a new folder, and those that lead to it from ``root``."""
    for own in _with_parents(folder, root):
        force(root / own)


def files_under(folder: Path) -> list[Path]:
    return sorted(Path(parent, name) for parent, _, names in os.walk(folder) for name in names)


def force_tree(folder: Path) -> None:
    """Forces all that a folder holds."""
    force_files(files_under(folder), folder)


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of ``path`` only once all of it is on the disk."""
    draft = path.with_name(f"{path.name}.{uuid4().hex}.partial")
    try:
        with draft.open("w+b") as file:
            yield file
        force(draft)
        draft.replace(path)
        force(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def checksum(content: bytes) -> Checksum:
    return [len(content), zlib.crc32(content)]


def stream_checksum(file: IO[bytes], most_bytes: int = 2**62) -> Checksum:
    """Of an open file, from its start."""
    size = crc = file.seek(0)
    while part := file.read(min(_READ_BYTES, most_bytes - size)):
        size, crc = size + len(part), zlib.crc32(part, crc)
    return [size, crc]


def file_checksum(path: Path) -> Checksum:
    with path.open("rb") as file:
        return stream_checksum(file)


def checksums_of(files: Iterable[Path], root: Path) -> dict[str, Checksum]:
    """By each file's path from ``root``."""
    return {file.relative_to(root).as_posix(): file_checksum(file) for file in files}


def are_as_written(checksums: Mapping[str, Checksum], root: Path) -> bool:
    """Whether the files that `checksums_of` listed are all there, and unchanged."""
    try:
        return all(file_checksum(root / name) == list(own) for name, own in checksums.items())
    except FileNotFoundError:
        return False
