"""What is kept of a stream of draws, in a size that does not grow with its length."""

import math
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from seisbayes.arrays import Array

MOST_BYTES_IN_MEMORY = 40e6


class RunningMoments:
    """The mean and spread of all fields seen so far, by Welford's update."""

    moving = ("count", "mean", "_squares")

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count, self.mean, self._squares = 0, np.zeros(shape), np.zeros(shape)

    def add(self, field: Array) -> None:
        self.count += 1
        offset = field - self.mean
        self.mean += offset / self.count
        self._squares += offset * (field - self.mean)

    @staticmethod
    def pooled(parts: Sequence["RunningMoments"]) -> tuple[Array, Array]:
        """The mean and standard deviation over several streams."""
        count = sum(part.count for part in parts)
        mean = np.average([part.mean for part in parts], axis=0, weights=[part.count for part in parts])
        squares = sum(part._squares + part.count * (part.mean - mean) ** 2 for part in parts)
        return mean, np.sqrt(squares / (count - 1))


class ThinnedDraws:
    """An evenly spaced subset of a stream of fields, never more than ``capacity`` however long it runs.

    When full, every other draw is dropped and the spacing doubles. A large store lives in ``file``, or in a temporary
    one. That only grows, so every earlier checkpoint of the store stays true.
    """

    moving = ("_seen", "_spacing", "_slots", "_written", "_in_memory")

    def __init__(self, shape: tuple[int, ...], capacity: int, file: Path | None = None) -> None:
        self._shape, self._capacity, self._bytes = shape, capacity + capacity % 2, 4 * math.prod(shape)
        self._seen, self._spacing, self._written = 0, 1, 0
        self._slots: list[int] = []
        self._in_memory: list[Array] = []
        self._file: Any = None
        if self._bytes * capacity > MOST_BYTES_IN_MEMORY:
            if file is not None:
                file.touch()
            self._file = tempfile.TemporaryFile() if file is None else file.open("r+b")  # noqa: SIM115
            weakref.finalize(self, _close, self._file)

    def __len__(self) -> int:
        return len(self._slots)

    def add(self, field: Array) -> None:
        if self._seen % self._spacing == 0:
            if len(self) == self._capacity:
                self._slots, self._in_memory, self._spacing = self._slots[::2], self._in_memory[::2], 2 * self._spacing
            if self._file is None:
                self._in_memory.append(field.astype(np.float32))
            else:
                self._file.seek(self._written * self._bytes)
                self._file.write(np.ascontiguousarray(field, np.float32).data)
                self._file.flush()
            self._slots.append(self._written)
            self._written += 1
        self._seen += 1

    def draw(self, index: int) -> Array:
        if self._file is None:
            return self._in_memory[index]
        return self._read(self._slots[index] * self._bytes, np.empty(self._shape, np.float32))

    def layer(self, sample: int) -> Array:
        """One sample of all draws, on (property, draw, ...), for fields on (property, sample, ...)."""
        if self._file is None:
            return np.stack([field[:, sample] for field in self._in_memory], axis=1)
        layers = np.empty((self._shape[0], len(self), *self._shape[2:]), np.float32)
        for row, draws in enumerate(layers):
            for slot, layer in zip(self._slots, draws, strict=True):
                self._read(slot * self._bytes + (row * self._shape[1] + sample) * layer.nbytes, layer)
        return layers

    def _read(self, start: int, into: Array) -> Array:
        """Fills an array from the file. A memory map's pages would count against the memory limit."""
        self._file.seek(start)
        if self._file.readinto(into.data) != into.nbytes:
            raise OSError("the file of draws is shorter than its checkpoint; delete the unfinished run")
        return into


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # a full disk was reported when it was met
        file.close()
