"""What is kept of a stream of draws, in a size that does not grow with its length."""

import tempfile
from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array

_MOST_BYTES_IN_MEMORY = 300e6


class RunningMoments:
    """The mean and spread of all fields seen so far, by Welford's update."""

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

    When full, every other draw is dropped and the spacing doubles. A large store lives in a temporary file.
    """

    def __init__(self, shape: tuple[int, ...], capacity: int) -> None:
        full_shape = (capacity + capacity % 2, *shape)
        self._store: Array
        if 4 * np.prod(full_shape, dtype=float) > _MOST_BYTES_IN_MEMORY:
            with tempfile.TemporaryFile() as file:
                self._store = np.memmap(file, np.float32, "w+", shape=full_shape)
        else:
            self._store = np.empty(full_shape, np.float32)
        self._seen, self._kept, self._spacing = 0, 0, 1

    def add(self, field: Array) -> None:
        if self._seen % self._spacing == 0:
            if self._kept == len(self._store):
                self._kept, self._spacing = self._kept // 2, self._spacing * 2
                for index in range(1, self._kept):
                    self._store[index] = self._store[2 * index]
            self._store[self._kept] = field
            self._kept += 1
        self._seen += 1

    @property
    def draws(self) -> Array:
        return self._store[: self._kept]
