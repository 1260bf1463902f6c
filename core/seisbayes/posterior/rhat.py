"""R-hat of many series at once, and how it falls as the chains grow."""

import numpy as np
from scipy import special, stats

from seisbayes.arrays import Array

_LEAST_DRAWS, _POINTS = 8, 14


def split_rhat(draws: Array) -> Array:
    """Rank-normalised split R-hat (Vehtari and others) of draws on (..., chain, draw). A frozen chain gets 99.

    ArviZ gives the same, but loops over the series, which is too slow to repeat at many lengths.
    """
    half = draws.shape[-1] // 2
    halves = np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)
    folded = np.abs(halves - np.median(halves, axis=(-2, -1), keepdims=True))
    with np.errstate(all="ignore"):
        rhat = np.maximum(_of_ranks(halves), _of_ranks(folded))
    return np.where(np.isfinite(rhat) & np.ptp(draws, axis=-1).all(axis=-1), np.minimum(rhat, 99), 99.0)


def _of_ranks(draws: Array) -> Array:
    ranks = stats.rankdata(draws.reshape(*draws.shape[:-2], -1), axis=-1)
    scores = special.ndtri((ranks - 3 / 8) / (ranks.shape[-1] + 1 / 4)).reshape(draws.shape)
    within, between = scores.var(axis=-1, ddof=1).mean(axis=-1), scores.mean(axis=-1).var(axis=-1, ddof=1)
    return np.sqrt(1 - 1 / draws.shape[-1] + between / within)


def rhat_by_length(draws: Array) -> tuple[Array, Array]:
    """Some lengths, up to all the draws on (..., chain, draw); and R-hat of that many, on (..., length)."""
    count = draws.shape[-1]
    lengths = np.unique(np.rint(np.geomspace(min(_LEAST_DRAWS, count), count, _POINTS)).astype(int))
    return lengths, np.stack([split_rhat(draws[..., :length]) for length in lengths], axis=-1)
