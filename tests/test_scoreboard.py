"""The scoreboard's scores and truths against closed forms."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats
from scoreboard_parts import earth, scores


def test_crps_is_that_of_a_gaussian_even_from_few_draws():
    truth, draws = 0.7, 2 * np.random.default_rng(0).standard_normal((5, 200_000))
    z = truth / 2
    exact = 2 * (z * (2 * special.ndtr(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert scores.crps(truth, draws).mean() == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("width", [0.6, 1.0, 1.5])
def test_coverage_is_that_of_a_gaussian_of_the_wrong_width(width):
    rng = np.random.default_rng(1)
    histogram = scores.rank_histogram(rng.standard_normal(10_000), width * rng.standard_normal((400, 10_000)))
    for level in scores.LEVELS:
        exact = 2 * special.ndtr(width * special.ndtri((1 + level) / 2)) - 1
        assert scores.coverage(histogram, level) == pytest.approx(exact, abs=0.015)


def test_an_atom_and_few_draws_leave_the_ranks_level():
    values = np.minimum(np.random.default_rng(2).normal(1.5, 1, (8, 100_000)), 1)
    assert scores.rank_histogram(values[0], values[1:]) == pytest.approx(1 / scores.BINS, rel=0.04)


def test_right_probabilities_score_their_entropy_and_rank_level():
    rng = np.random.default_rng(3)
    probabilities = rng.dirichlet([2, 1, 0.5], 100_000).T
    classes = np.sum(np.cumsum(probabilities, axis=0)[:-1] < rng.random(100_000), axis=0)
    assert scores.log_score(classes, probabilities) == pytest.approx(stats.entropy(probabilities).mean(), rel=0.01)
    assert scores.class_rank_histogram(classes, probabilities) == pytest.approx(1 / scores.BINS, rel=0.04)
    too_sure = special.softmax(3 * np.log(probabilities), axis=0)
    assert scores.coverage(scores.class_rank_histogram(classes, too_sure), 0.8) < 0.7


def test_the_selection_truth_has_the_moments_that_quadrature_gives(monkeypatch):
    monkeypatch.setattr(earth, "_SELECTION_SWEEPS", 3)
    step, gamma, gap, tie, rng = 0.3, 0.9, 0.8, 0.05, np.random.default_rng(4)
    a, b, c, d = cells = np.array(list(product(np.linspace(-4, 4, 21), repeat=4))).T
    kept = stats.norm.sf(gap, gamma * cells, np.sqrt(1 - gamma**2)) + stats.norm.cdf(
        -gap, gamma * cells, np.sqrt(1 - gamma**2)
    )
    trace = stats.multivariate_normal(cov=[[1, step], [step, 1]]).pdf
    weights = kept.prod(axis=0) * trace(cells[:2].T) * trace(cells[2:].T) * np.exp(-tie * ((a - c) ** 2 + (b - d) ** 2))
    drawn = np.array([earth.selection_line((2, 2), step, gamma, gap, tie, rng).T.ravel() for _ in range(1500)])
    assert np.cov(drawn.T) == pytest.approx(np.cov(cells, aweights=weights, bias=True), abs=0.15)
