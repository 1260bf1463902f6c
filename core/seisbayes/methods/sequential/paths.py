"""Sets the order in which a path visits the traces, and the weights with which earlier ones predict each."""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

NUGGET = 0.01
"""Without it, a smooth correlation model leaves a trace no freedom to follow its own data."""
_LEAST_CORRELATION = 0.02


class Path(NamedTuple):
    """Holds how each trace is predicted from earlier ones. Each array has a row for each trace, by its flat index."""

    neighbours: Array
    weights: Array
    """Zero where there are fewer neighbours than columns."""
    share: Array
    """Of the prior's variance, that the neighbours leave."""
    wave: Array
    """A trace's neighbours are all in earlier waves, so the traces of one wave can be sampled together."""


def uncoupled_path(trace_count: int) -> Path:
    """Makes a path on which no trace has neighbours."""
    nothing = np.zeros((trace_count, 0))
    return Path(nothing.astype(int), nothing, np.ones(trace_count), np.zeros(trace_count, int))


def random_order(log_counts: Array, live: Array, rng: np.random.Generator) -> Array:
    """Shuffles the flat trace indices, given each trace's number of logged values and whether it is live.

    Wells first, the best logged leading; traces without data last, as they could only mislead the others.
    """
    return np.lexsort((np.where(log_counts > 0, 0, rng.random(len(live))), ~live, -log_counts))


def kriging_path(by_lag: Array, order: Array, neighbour_count: int) -> Path:
    """Makes a path that predicts each trace by simple kriging, from the earlier traces that correlate best.

        w = inv(C) rho,    share = 1 - w' rho

    C is the correlation between the neighbours, and rho theirs with the trace: equations 10 and 11 of Grana and others
    (2022), with a nugget.

    ``by_lag`` is the correlation on (inline lag, crossline lag), with zero lag in the middle.
    """
    middle = np.array(by_lag.shape) // 2
    rows, columns = middle + 1
    by_lag = (1 - NUGGET) * by_lag
    by_lag[tuple(middle)] = 1
    lags = np.argwhere(by_lag > _LEAST_CORRELATION)
    lags = lags[np.argsort(-by_lag[tuple(lags.T)], kind="stable")] - middle
    neighbours, wave = _earlier_neighbours(order, lags, rows, columns, neighbour_count)
    found, neighbours = neighbours >= 0, np.maximum(neighbours, 0)

    def correlation(first: Array, second: Array) -> Array:
        return by_lag[first // columns - second // columns + middle[0], first % columns - second % columns + middle[1]]

    pairs = found[:, :, None] & found[:, None]
    between = np.where(pairs, correlation(neighbours[:, :, None], neighbours[:, None]), np.eye(neighbour_count))
    to_trace = found * correlation(neighbours, np.arange(len(order))[:, None])
    weights = np.linalg.solve(between, to_trace[..., None])[..., 0]
    return Path(neighbours, weights.astype(np.float32), 1 - np.sum(weights * to_trace, axis=1), wave)


@cached_jit
def _earlier_neighbours(order: Array, lags: Array, rows: int, columns: int, count: int) -> tuple[Array, Array]:
    neighbours, wave = np.full((len(order), count), -1, np.int32), np.full(len(order), -1, np.int32)
    for trace in order:
        found, latest = 0, -1
        for lag in lags:
            i, j = trace // columns + lag[0], trace % columns + lag[1]
            if 0 <= i < rows and 0 <= j < columns and wave[i * columns + j] >= 0:
                neighbours[trace, found] = i * columns + j
                found, latest = found + 1, max(latest, wave[i * columns + j])
                if found == count:
                    break
        wave[trace] = latest + 1
    return neighbours, wave


def similarity_weights(by_lag: Array, beta: float | None) -> tuple[float, float]:
    """Computes the weight of the previous inline and of the previous crossline: 1 / (1 + beta).

    That is the previous trace's weight in the mean of the prior times equation 16 of Grana and others (2022).

    With no ``beta`` the chain of traces gets the same sum of correlations along each axis as the prior has.
    """
    if beta is not None:
        return 1 / (1 + beta), 1 / (1 + beta)
    rows, columns = np.array(by_lag.shape) // 2
    across, along = by_lag[:, columns].sum(), by_lag[rows].sum()
    return (across - 1) / (across + 1), (along - 1) / (along + 1)


def raster_path(shape: tuple[int, int], weights: tuple[float, float], corner: int) -> Path:
    """Makes a path that goes line by line from one of the four corners.

    With ``weights`` a and b, which are also the correlations of adjacent traces, it is a separable autoregression:

        mean[i, j] = a u[i - 1, j] + b u[i, j - 1] - a b u[i - 1, j - 1],    share = (1 - a^2) (1 - b^2)
    """
    index = np.arange(shape[0] * shape[1]).reshape(shape)[:: (-1) ** (corner // 2), :: (-1) ** corner]
    i, j = np.indices(shape)
    across, along = weights[0] * (i > 0), weights[1] * (j > 0)
    # The trace on the diagonal is behind both of the others, and would otherwise count twice.
    fields = (
        np.stack([index[i - 1, j], index[i, j - 1], index[i - 1, j - 1]], axis=-1),
        np.stack([across, along, -across * along], axis=-1).astype(np.float32),
        (1 - across**2) * (1 - along**2),
        i + j,
    )
    by_trace = np.argsort(index, axis=None)
    return Path(*(field.reshape(index.size, *field.shape[2:])[by_trace] for field in fields))
