"""Scores of draws against a truth. Draws lie along the first axis."""

import numpy as np

from seisbayes.arrays import Array

BINS = 20
"""Of a rank histogram. The central 50, 80 and 90% are whole numbers of them."""
LEVELS = (0.5, 0.8, 0.9)


def rank_histogram(truth: Array, draws: Array) -> Array:
    """The share of the truth in each bin of ranks, which is level for draws from the right distribution.

    A rank is spread evenly over its own slot and those of the draws that equal the truth, so that neither an
    atom nor the number of draws leaves a pattern.
    """
    truth, draws = np.ravel(truth), draws.reshape(len(draws), -1)
    slack, slots = 1e-6 * np.abs(truth), len(draws) + 1
    low, high = np.sum(draws < truth - slack, axis=0) / slots, (np.sum(draws <= truth + slack, axis=0) + 1) / slots
    below = np.clip((np.linspace(0, 1, BINS + 1)[:, None] - low) / (high - low), 0, 1)
    return np.diff(below.mean(axis=1))


def coverage(histogram: Array, level: float) -> Array:
    """The share in the central interval, of histograms along the last axis."""
    tail = round(BINS * (1 - level) / 2)
    return histogram[..., tail : BINS - tail].sum(axis=-1)


def crps(truth: Array, draws: Array) -> Array:
    """The continuous ranked probability score of each cell, in the form that the number of draws does not bias."""
    count = len(draws)
    weights = (2 * np.arange(count) - count + 1) / (count * (count - 1))
    return np.abs(draws - truth).mean(axis=0) - np.tensordot(weights, np.sort(draws, axis=0), axes=1)


def log_score(classes: Array, probabilities: Array) -> float:
    """Minus the mean log of the probability that the true class was given; ``probabilities`` is on (class, ...)."""
    given = np.take_along_axis(probabilities, classes[None].astype(int), axis=0)
    return float(-np.log(np.maximum(given, 1e-6)).mean())


def class_rank_histogram(classes: Array, probabilities: Array) -> Array:
    """As `rank_histogram`, with each class an atom as wide as its probability."""
    index = classes[None].astype(int)
    width = np.maximum(np.take_along_axis(probabilities, index, axis=0).ravel(), 1e-9)
    low = np.clip(np.take_along_axis(np.cumsum(probabilities, axis=0), index, axis=0).ravel() - width, 0, 1 - width)
    return np.diff(np.clip((np.linspace(0, 1, BINS + 1)[:, None] - low) / width, 0, 1).mean(axis=1))


def mean_and_error(by_truth: Array) -> tuple[float, float]:
    """The standard error is over truths, as the cells of one truth are not independent."""
    return float(np.mean(by_truth)), float(np.std(by_truth, ddof=1) / np.sqrt(len(by_truth)))
