"""The local method against enumeration, a closed form, and truths drawn from its prior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from facies_columns import CHAIN, enumerated, facies_problem
from seisbayes.methods import linear, local
from seisbayes.methods.local.weights import weigh
from seisbayes.model.problem import Noise
from seisbayes.posterior.classes import class_scores
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from tiny import reservoir_problem


def invert(problem, rock_ms=None, data_ms=None, draws=20_000, **keys):
    settings = local.LocalSettings(rock_window_ms=rock_ms, data_window_ms=data_ms, draws=draws, **keys)
    return local.invert(problem, settings, 0)


def apart(problem, live=None):
    """The same problem with traces that are independent."""
    lateral = LateralFactor(LateralCorrelation(range_m=1), problem.grid.zone.geometry, live)
    return replace(problem, prior=replace(problem.prior, lateral=lateral))


def test_tiled_weights_equal_a_plain_softmax():
    rng, starts = np.random.default_rng(0), np.array([0, 1, 2500, 2533, 4000])
    means, points = (2 * rng.standard_normal(shape, np.float32) for shape in ((4000, 5), (4, 130, 5)))
    offsets, counts = rng.normal(-900, 10, (4, 130)), rng.integers(1, 9, 4000).astype(np.float32)
    found = weigh(points, offsets, means, counts, starts, rng.random(130), 2000)
    group = np.repeat(np.arange(4), np.diff(starts))
    logs = np.einsum("jcd,jd->cj", points[group].astype(float), means) + offsets[group].T
    weights = special.softmax(logs, axis=1)
    np.testing.assert_allclose(found.log_total, special.logsumexp(logs, axis=1), atol=1e-3)
    np.testing.assert_allclose(found.shares, np.add.reduceat(weights, starts[:-1], axis=1), atol=1e-4)
    np.testing.assert_allclose(found.effective_draws, 1 / np.sum(weights**2 / counts, axis=1), rtol=1e-3)
    picked = np.array([np.bincount(own, minlength=4000) for own in found.picks])
    assert np.abs(np.cumsum(picked - 2000 * weights, axis=1)).max() < 1.1  # evenly spaced picks miss by under one


def test_probabilities_approach_the_exact_ones_as_the_windows_grow():
    problem, _ = facies_problem(1, cells=7, shape=(8, 8))
    exact, log_vp = enumerated(problem)
    found = [invert(problem, *windows) for windows in ((4, 24), (12, 40), (28, 64), (52, 120), ())]
    gaps = [np.abs(own.probabilities.reshape(exact.shape) - exact).mean() for own in found]
    assert gaps[:4] == sorted(gaps[:4], reverse=True)
    assert max(gaps[3:]) < 0.03
    assert np.abs(np.log(found[-1].statistics["vp"]["mean"]).reshape(log_vp.shape) - log_vp).mean() < 0.01


def test_long_columns_are_reliable_and_seldom_unexplained():
    problem, truth = facies_problem(2, cells=8, shape=(30, 30), padding=10)
    found, zone = invert(problem, 28, 80), problem.grid.unpadded
    scores = class_scores(truth.classes[zone], found.probabilities.reshape(4, 8, -1))
    assert scores.reliability_error < 0.02
    assert scores.log_score < 0.8 * special.entr(CHAIN.proportions).sum()
    assert found.unexplained.mean() < 0.005
    for name, log in zip(("vp", "vs", "density"), truth.latent[:, zone], strict=True):
        low, high = (np.log(found.statistics[name][key]).reshape(log.shape) for key in ("p10", "p90"))
        assert np.mean((log > low) & (log < high)) == pytest.approx(0.8, abs=0.03)


def test_a_gaussian_prior_gives_the_closed_form():
    problem, _ = facies_problem(3, cells=6, shape=(5, 5), padding=8)
    prior = replace(problem.prior, covariance=problem.prior.covariance + 1e-4 * np.eye(3))
    problem = apart(replace(problem, columns=None, prior=prior))
    exact, found = linear.invert(problem, linear.LinearSettings(realisations=300), 0), invert(problem, 4, 200)
    for name in ("vp", "density", "vp_vs"):
        own, right = found.statistics[name], exact.statistics[name]
        for key in ("mean", "p10", "p90"):
            assert np.mean(np.abs(own[key] - right[key]) / right["std"]) < 0.12
        assert np.mean(own["std"] / right["std"]) == pytest.approx(1, abs=0.04)
        np.testing.assert_allclose(found.prior[name]["p90"], exact.prior[name]["p90"], rtol=0.01)
    misfit = found.synthetic - exact.synthetic
    assert np.sqrt(np.mean(misfit**2)) < 0.05 * exact.synthetic.std()


def test_intervals_hold_the_truth_under_nonlinear_rock_physics():
    problem, truth = reservoir_problem(0, (24, 24), scatter=True)
    found = invert(problem, 12, 60, 10_000)
    for name, values in truth.items():
        own = found.statistics[name]
        assert np.mean((values > own["p10"]) & (values < own["p90"])) == pytest.approx(0.8, abs=0.04)
    errors = [np.std(own["porosity"]["mean"] - truth["porosity"]) for own in (found.statistics, found.prior)]
    assert errors[0] < 0.9 * errors[1]


def test_strange_data_are_flagged_and_a_dead_trace_keeps_the_prior():
    problem, _ = facies_problem(4, cells=5, shape=(4, 4), padding=8)
    live, data = np.arange(16).reshape(4, 4) != 5, problem.data.copy()
    data[:, 4, 0, 0] += [0.5, -0.5, 0.5]
    data[:, :, 1, 1] = np.nan
    found = invert(apart(replace(problem, data=data), live), 12, 60, 5000)
    assert found.unexplained[:, 0, 0].all() and not found.unexplained[:, 2:].any()
    assert any(note.subject == "Unexplained" and note.level == "check" for note in found.notes)
    np.testing.assert_allclose(found.probabilities[:, :, 1, 1].T, CHAIN.proportions[[0] * 5], rtol=1e-6)
    np.testing.assert_array_equal(found.statistics["vp"]["p10"][:, 1, 1], found.prior["vp"]["p10"][:, 1, 1])
    assert np.isnan(found.effective_draws[:, 1, 1]).all()


def test_collapsed_weights_are_remedied_or_reported():
    problem, _ = facies_problem(5, cells=4, shape=(6, 6), padding=10)
    problem = replace(problem, noise=Noise(problem.noise.coherent / 4, problem.noise.incoherent / 4))
    kept, remedied = (invert(problem, 68, 100, 2000, least_effective_draws=least) for least in (1, 20))
    assert np.mean(remedied.effective_draws < 20) < np.mean(kept.effective_draws < 20)
    assert remedied.windows.remedied_share == pytest.approx(np.mean(kept.effective_draws < 20), abs=0.02)
    assert remedied.windows.collapsed_share == np.mean(remedied.effective_draws < 20) > 0
    assert any(note.subject == "Weights" and note.level == "check" for note in remedied.notes)


def test_scores_of_a_small_case_by_hand():
    stated = np.array([[0.85, 0.85, 0.25, np.nan, 0.5], [0.15, 0.15, 0.75, np.nan, 0.5]])
    scores = class_scores(np.array([0, 1, 1, 0, np.nan]), stated)
    assert scores.log_score == pytest.approx(-np.log(0.85 * 0.15 * 0.75) / 3)
    assert scores.brier_score == pytest.approx(2 * (0.15**2 + 0.85**2 + 0.25**2) / 3)
    assert scores.reliability_error == pytest.approx((2 * 0.35 + 0.25) / 3)
    assert scores.confusion.values.tolist() == [[1, 0], [1, 1]]
