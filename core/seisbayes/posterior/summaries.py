"""Statistics of each cell: of a transformed Gaussian, and of draws."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from seisbayes.arrays import Array

Statistics = dict[str, Array]
QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
"""P10 is the 10th percentile: the low value."""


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
    """The ``mean``, ``std``, ``p10``, ``p50`` and ``p90`` of draws along the first axis."""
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
