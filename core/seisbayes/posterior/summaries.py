"""Statistics of each cell: of a transformed Gaussian, of draws, and of a stream of draws."""

import tempfile
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from seisbayes.arrays import Array

Statistics = dict[str, Array]
QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
"""P10 is the 10th percentile: the low value."""

_MOST_BYTES_IN_MEMORY = 300e6


def gaussian_statistics(transform: Callable[[Array], Array], mean: Array, std: Array | float) -> Statistics:
    """Of a rising function of a Gaussian. Quantiles pass through it; moments come by quadrature."""
    nodes = np.linspace(-6, 6, 41)
    weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
    statistics = {name: transform(mean + special.ndtri(level) * std) for name, level in QUANTILES.items()}
    first, second = np.zeros(mean.shape), np.zeros(mean.shape)
    for node, weight in zip(nodes, weights, strict=True):
        offset = transform(mean + node * std) - statistics["p50"]
        first += weight * offset
        second += weight * offset**2
    return {"mean": statistics["p50"] + first, "std": np.sqrt(np.maximum(second - first**2, 0)), **statistics}


def draw_quantiles(draws: Array) -> Statistics:
    """Of draws along the first axis. A new draw falls below each with just the stated probability."""
    ordered = np.sort(np.moveaxis(draws, 0, -1), axis=-1)
    quantiles = {}
    for name, level in QUANTILES.items():
        rank = np.clip(level * (len(draws) + 1) - 1, 0, len(draws) - 1)
        below, above = ordered[..., int(rank)], ordered[..., int(np.ceil(rank))]
        quantiles[name] = below + float(rank % 1) * (above - below)
    return quantiles


def draw_statistics(draws: Array) -> Statistics:
    return {
        "mean": draws.mean(axis=0, dtype=np.float64),
        "std": draws.std(axis=0, ddof=1, dtype=np.float64),
        **draw_quantiles(draws),
    }


def join_layers(layers: Sequence[dict[str, Statistics]]) -> dict[str, Statistics]:
    """Statistics that were computed a sample at a time, as whole fields."""
    return {
        name: {key: np.stack([layer[name][key] for layer in layers]) for key in statistics}
        for name, statistics in layers[0].items()
    }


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
