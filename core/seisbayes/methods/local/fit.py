"""Fits a local Gaussian likelihood to draws: the mean by regression, and a covariance for each group.

    (data, outputs) | rock window ~ N(features(window) @ coefficients, covariance(group of the window))

The regression and the groups follow Jullum and Kolbjørnsen (2015). The features, the ridge penalty, the way of grouping
and the widening of each covariance are ours.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from seisbayes.arrays import Array
from seisbayes.methods.local.likelihood import Mixture
from seisbayes.priors.facies.prior import symmetric_root

_MOST_GROUPS, _LEAST_GROUP = 32, 400
_SHAPE_CHANNELS, _SHAPE_AXES = 12, 8
_KNOTS = (-1.0, 0.0, 1.0)
_RIDGE, _SHAPE_RIDGE = 10.0, 100.0
"""In draws: an effect that is seen in fewer is mostly put down to chance."""


class RockWindows(NamedTuple):
    """Holds the distinct rock windows among some draws, and which of them each draw has."""

    features: Array
    """On (window, feature): what the mean may depend on."""
    ridges: Array
    """The share of the full ridge that each feature gets."""
    classes: Array
    """Of each window's target."""
    of_draw: Array


def class_windows(classes: Array, target: int, class_count: int) -> RockWindows:
    """Finds the distinct windows among ``classes`` on (cell, draw), and their features.

    There is a feature for each class in each cell, and for each kind of interface. That is exact for a Markov chain,
    since a reflection depends on two cells, and all beyond the window on its ends. ``target`` indexes the cells.
    """
    multipliers = np.random.default_rng(0).integers(2**63, size=len(classes), dtype=np.uint64)
    keys = np.sum(classes.astype(np.uint64) * multipliers[:, None], axis=0)
    _, first, of_draw = np.unique(keys, return_index=True, return_inverse=True)
    distinct = classes[:, first].astype(np.int16)
    cells = (distinct[:, None] == np.arange(class_count)[:, None]).reshape(-1, len(first))
    changes = np.flatnonzero(~np.eye(class_count, dtype=bool))
    interfaces = ((distinct[:-1] * class_count + distinct[1:])[:, None] == changes[:, None]).reshape(-1, len(first))
    interfaces = interfaces[interfaces.any(axis=1)]
    ridges = np.r_[np.full(len(cells), 0.01), np.ones(len(interfaces))]
    return RockWindows(np.vstack([cells, interfaces]).T.astype(np.float32), ridges, distinct[target], of_draw)


def value_windows(rock: Array) -> RockWindows:
    """Makes a window of each draw of continuous values on (feature, cell, draw), each through a linear spline."""
    if not rock.size:
        return RockWindows(np.ones((1, 1), np.float32), np.zeros(1), np.zeros(1, int), np.zeros(rock.shape[-1], int))
    values = rock.reshape(-1, rock.shape[-1])
    scores = (values - values.mean(axis=1, keepdims=True)) / (values.std(axis=1, keepdims=True) + 1e-12)
    features = np.vstack([np.ones_like(scores[:1]), scores, *(np.maximum(scores - knot, 0) for knot in _KNOTS)])
    ridges = np.r_[np.full(1 + len(scores), 0.01), np.ones(len(_KNOTS) * len(scores))]
    return RockWindows(features.T, ridges, np.zeros(values.shape[1], int), np.arange(values.shape[1]))


def fit_mixture(windows: RockWindows, signal: Array, outputs: Array, by_group: int) -> Mixture:
    """Fits a `Mixture` to noise-free whitened data on (draw, channel), and outputs on (draw, output).

    The first ``by_group`` outputs have one mean in each group, in place of a regression: what is constant in a
    class then stays so.
    """
    draws, size = signal.shape
    counts = np.bincount(windows.of_draw).astype(np.float32)
    by_window = sparse.csc_array((np.ones(draws, np.float32), windows.of_draw, np.arange(draws + 1)))
    weighted = windows.features * np.sqrt(counts)[:, None]
    gram = (weighted.T @ weighted).astype(float)

    def regression(sums: Array, ridge: float) -> Array:
        # The floor covers the rounding of single-precision sums, as the features are not independent.
        penalty = np.diag(ridge * windows.ridges + 1e-6 * np.diag(gram))
        return np.linalg.solve(gram + penalty, windows.features.T @ sums).astype(np.float32)

    joint = np.hstack([signal, outputs])
    fitted = windows.features @ regression(by_window @ joint, _RIDGE)
    fitted[:, size : size + by_group] = 0
    residuals = joint - fitted.take(windows.of_draw, axis=0)
    pooled = (residuals[:, :size].T @ residuals[:, :size]).astype(float) / draws

    # Windows belong together if the regression expects the same products of their residuals.
    shapes = regression(by_window @ _residual_products(residuals[:, :size], pooled), _SHAPE_RIDGE)
    axes = np.linalg.eigh(shapes.T @ gram @ shapes)[1][:, -_SHAPE_AXES:]
    expected = windows.features @ (shapes @ axes).astype(np.float32)
    groups = split(expected, counts, windows.classes, _MOST_GROUPS, _LEAST_GROUP)

    order, draw_groups = np.argsort(groups, kind="stable"), groups[windows.of_draw]
    starts = np.r_[0, np.cumsum(np.bincount(groups))]
    residuals = residuals.take(np.argsort(draw_groups, kind="stable"), axis=0)
    fitted, counts = fitted.take(order, axis=0), counts[order]
    parts = [
        _fit_group(own, fitted[first:last], counts[first:last], pooled)
        for own, (first, last) in zip(
            np.split(residuals, np.cumsum(np.bincount(draw_groups))[:-1]), pairwise(starts), strict=True
        )
    ]
    log_scales, whiteners, gains, roots, means, intercepts = zip(*parts, strict=True)
    return Mixture(
        starts,
        windows.classes[order[starts[:-1]]],
        np.array(log_scales) - np.log(draws),
        np.array(whiteners, np.float32),
        np.concatenate(means, dtype=np.float32),
        counts,
        np.concatenate(intercepts, dtype=np.float32),
        np.array(gains, np.float32),
        np.array(roots, np.float32),
    )


def _residual_products(residuals: Array, pooled: Array) -> Array:
    """Multiplies the residuals' leading components in pairs, on (draw, pair).

    They are scaled so that a distance between their means is one between the Gaussians.
    """
    power, axes = (part[..., -_SHAPE_CHANNELS:] for part in np.linalg.eigh(pooled))
    scores = (axes / np.sqrt(1 + power)).T.astype(np.float32) @ residuals.T
    first, second = np.triu_indices(len(scores))
    products = scores[first] * scores[second]
    products[first == second] = (products[first == second] - (power / (1 + power))[:, None]) * 0.5**0.5
    return products.T


def split(points: Array, counts: Array, kinds: Array, most: int, least_count: float, least_spread: float = 0) -> Array:
    """Divides ``points``, on (point, feature), into at most ``most`` groups, and returns each point's group.

    It starts from their ``kinds``, and again and again cuts the most varied group across its first principal axis.
    Points are weighted by their ``counts``. No cut leaves a side with under ``least_count``, or is made in a group
    whose standard deviation along that axis is ``least_spread`` or less.
    """

    def cut(members: Array) -> tuple[float, Array, Array]:
        weights, own = counts[members], points.take(members, axis=0)
        own -= weights @ own / weights.sum()
        spread, axes = np.linalg.eigh((own.T * weights) @ own)
        side = own @ axes[:, -1] > 0
        is_varied = spread[-1] > least_spread**2 * weights.sum()
        return float(spread[-1]) * (is_varied and min(weights @ side, weights @ ~side) >= least_count), members, side

    cuts = [cut(np.flatnonzero(kinds == own)) for own in np.unique(kinds)]
    while len(cuts) < most and cuts[widest := int(np.argmax([spread for spread, *_ in cuts]))][0] > 0:
        _, members, side = cuts[widest]
        cuts[widest : widest + 1] = cut(members[side]), cut(members[~side])
    groups = np.empty(len(kinds), np.int16)
    for index, (_, members, _) in enumerate(cuts):
        groups[members] = index
    return groups


def _fit_group(residuals: Array, fitted: Array, counts: Array, pooled: Array) -> tuple[Array, ...]:
    size, residuals = len(pooled), residuals.astype(float)
    bias = residuals.mean(axis=0)
    residuals -= bias
    covariance = residuals.T @ residuals / len(residuals)
    # It spans all the group's members, and is widened by what a sample of this size may have missed.
    data_covariance = covariance[:size, :size] + pooled * min(size / len(residuals), 1) + np.eye(size)
    whitener = linalg.solve_triangular(np.linalg.cholesky(data_covariance), np.eye(size), lower=True).T
    gain = whitener.T @ covariance[:size, size:]
    means = (fitted[:, :size] + bias[:size]) @ whitener
    return (
        np.log(np.diag(whitener)).sum(),
        whitener,
        gain,
        symmetric_root(covariance[size:, size:] - gain.T @ gain),
        np.column_stack([means, np.log(counts) - np.vecdot(means, means) / 2]),
        fitted[:, size:] + bias[size:] - means @ gain,
    )
