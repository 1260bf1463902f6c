"""Statistics of each cell: of a transformed Gaussian, and of draws."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from seisbayes.arrays import Array

Statistics = dict[str, Array]
QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
"""P10 is the 10th percentile: the low value."""
STATISTICS = ("mean", "std", *QUANTILES)
_P90_SCORE = float(special.ndtri(QUANTILES["p90"]))


def gaussian_statistics(transform: Callable[[Array], Array], mean: Array, std: Array | float) -> Statistics:
    """The statistics of a rising function of a Gaussian. Quantiles pass through it; moments come by quadrature."""
    nodes = np.linspace(-6, 6, 41)
    weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
    statistics = {name: transform(mean + float(special.ndtri(level)) * std) for name, level in QUANTILES.items()}
    first, second = np.zeros((2, *statistics["p50"].shape), statistics["p50"].dtype)
    for node, weight in zip(nodes.tolist(), weights.tolist(), strict=True):
        offset = transform(mean + node * std) - statistics["p50"]
        weighted = weight * offset
        first += weighted
        second += weighted * offset
    return {"mean": statistics["p50"] + first, "std": np.sqrt(np.maximum(second - first**2, 0)), **statistics}


def lognormal_statistics(mean: Array, std: Array | float) -> Statistics:
    """The statistics of the exponential of a Gaussian."""
    median, excess = np.exp(mean), np.expm1(np.square(std, dtype=mean.dtype))
    expected, ratio = median * np.sqrt(1 + excess), np.exp(_P90_SCORE * std, dtype=mean.dtype)
    return {
        "mean": expected,
        "std": expected * np.sqrt(excess),
        "p10": median / ratio,
        "p50": median,
        "p90": median * ratio,
    }


def draw_quantiles(draws: Array) -> Statistics:
    """P10, P50 and P90 of draws along the first axis. A new draw falls below each with just that probability."""
    return _ordered_quantiles(np.sort(np.moveaxis(draws, 0, -1), axis=-1))


def _ordered_quantiles(ordered: Array) -> Statistics:
    quantiles, count = {}, ordered.shape[-1]
    for name, level in QUANTILES.items():
        rank = min(max(level * (count + 1) - 1, 0), count - 1)
        below, above = ordered[..., int(rank)], ordered[..., int(np.ceil(rank))]
        quantiles[name] = below + float(rank % 1) * (above - below)
    return quantiles


def row_statistics(rows: Array) -> Statistics:
    """`draw_statistics` along the last axis, in the draws' own precision, and several times as fast."""
    ordered, count = np.array(rows, order="C"), rows.shape[-1]
    ordered.sort()
    quantiles = _ordered_quantiles(ordered)
    ordered -= quantiles["p50"][..., None]  # so that single precision is enough for the sums
    shift = np.einsum("...d->...", ordered) / count
    variance = (np.einsum("...d,...d->...", ordered, ordered) - count * shift**2) / (count - 1)
    return {"mean": quantiles["p50"] + shift, "std": np.sqrt(np.maximum(variance, 0)), **quantiles}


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
