"""A Zarr store that checks each chunk as it hands it over."""

import asyncio
from pathlib import Path
from typing import Any

from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import LocalStore, WrapperStore

from seisbayes.posterior.integrity.checksums import KEY, Checksums
from seisbayes.posterior.integrity.metadata import CHUNK_NAME, CONSOLIDATED, arrays_in, canonical, damaged, read_json
from seisbayes.posterior.integrity.unsealed import Unsealed


class CheckedStore(WrapperStore[LocalStore]):
    """For reading. It raises an `InputError` for a damaged file: of the metadata at once, else when it is read."""

    def __init__(self, store: LocalStore) -> None:
        super().__init__(store)
        self._folder, self._described = store.root, set[str]()
        consolidated = read_json(self._folder, CONSOLIDATED)
        try:
            self._metadata: dict[str, Any] = consolidated["metadata"]
            self._arrays = arrays_in(self._metadata)
            self._checks = (Checksums if KEY in consolidated else Unsealed)(self._folder, consolidated)
        except (KeyError, TypeError, AttributeError):
            raise damaged(self._folder, f"the file {CONSOLIDATED} is altered") from None
        for key in self._metadata:
            path, _, name = key.rpartition("/")
            # A group that is gone is no fault until it is read: realisations may be deleted for their room.
            if name == ".zattrs" and path not in self._arrays and (not path or (self._folder / key).exists()):
                self._compare(key, f"group {path}" if path else "")
        read_json(self._folder, ".zgroup")

    @classmethod
    def at(cls, folder: Path) -> "CheckedStore":
        return cls(LocalStore(folder.absolute(), read_only=True))

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        path, _, chunk = key.rpartition("/")
        if path not in self._arrays or not CHUNK_NAME.fullmatch(chunk):
            return await super().get(key, prototype, byte_range)
        assert byte_range is None  # only Zarr 3 reads parts of a file
        self._check_metadata(path)
        stored = await super().get(key, prototype)
        content = None if stored is None else stored.to_bytes()
        return None if await asyncio.to_thread(self._checks.checked, path, chunk, content) is None else stored

    def check_all(self) -> None:
        """Reads the whole store."""
        for path, array in self._arrays.items():
            for chunk in array.chunks_over({}):
                self.check_chunk(path, chunk)

    def check_chunk(self, path: str, chunk: str) -> None:
        """Reads one chunk of the array at ``path``."""
        self._check_metadata(path)
        file = self._folder / path / chunk
        self._checks.checked(path, chunk, file.read_bytes() if file.is_file() else None)

    def _check_metadata(self, path: str) -> None:
        if path not in self._described:
            if not (self._folder / path).is_dir():
                gone = next(
                    own for own in reversed([Path(path), *Path(path).parents]) if not (self._folder / own).is_dir()
                )
                raise damaged(self._folder, f"the folder {gone.as_posix()} is missing", f"variable {path}")
            for name in (".zarray", ".zattrs"):
                self._compare(f"{path}/{name}", f"variable {path}")
            self._described.add(path)

    def _compare(self, key: str, place: str) -> None:
        """All metadata is stored twice: in its own file, and in the consolidated one."""
        if canonical(read_json(self._folder, key, place)) != canonical(self._metadata[key]):
            raise damaged(self._folder, f"the file {key} or its copy in {CONSOLIDATED} is altered", place)
