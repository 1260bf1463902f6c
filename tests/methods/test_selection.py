"""The selection method against rejection sampling from a dense Gaussian, built here from docs/selection.md."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import linalg

import tiny
from seisbayes.methods import selection
from seisbayes.priors.selection.settings import Selection
from selection_problems import CELLS, CENTRES, COVARIANCE, NAMES, SKEWED, SLOPES, STD, TWO_MODES, small_problem


def dense_basis(problem, lateral, is_coupled):
    """The mean and covariance before selection, over (property, sample, trace)."""
    prior, traces = problem.prior, problem.live.size
    own = [NAMES.index(name) for name in prior.selections]
    inverse, trend = np.linalg.inv(COVARIANCE[np.ix_(own, own)]), (prior.mean[own].T - CENTRES[own]).T.ravel()
    penalty, index = np.zeros((len(trend),) * 2), np.arange(len(trend)).reshape(len(own), CELLS, traces)
    for row, (name, chosen) in enumerate(prior.selections.items() if is_coupled else ()):
        gap = np.ptp(chosen.mode_scores) or 4.0
        weight, levels = (
            2 * (chosen.continuity or 0.8) / (gap * STD[own[row]]) ** 2,
            prior.levels[:, 0] * (name == "sw"),
        )
        for sample, a, b in product(range(CELLS), range(traces), range(traces)):
            if abs(a - b) == 1:
                penalty[index[row, sample, a], index[row, sample, a]] += weight
                if 0 <= (beside := sample + levels[a] - levels[b]) < CELLS:
                    penalty[index[row, sample, a], index[row, beside, b]] -= weight
    covariance = np.linalg.inv(np.kron(np.kron(inverse, np.linalg.inv(prior.vertical)), np.eye(traces)) + penalty)
    offsets = covariance @ (np.kron(0.5 * inverse, np.eye(CELLS * traces)) + penalty) @ trend
    regression = COVARIANCE[:, own] @ inverse
    spread = np.kron(regression, np.eye(CELLS * traces))
    left = np.kron(np.kron(COVARIANCE - regression @ COVARIANCE[own], prior.vertical), lateral)
    return prior.mean.ravel() + spread @ (offsets - trend), spread @ covariance @ spread.T + left


def rejection_draws(problem, is_coupled=True):
    traces, rng = problem.live.size, np.random.default_rng(0)
    lateral = (
        0.05 ** ((25 * np.subtract.outer(range(traces), range(traces)) / 60) ** 2) if is_coupled else np.eye(traces)
    )
    mean, covariance = dense_basis(problem, lateral, is_coupled)
    sine2, tangent2 = np.sin(np.radians(tiny.ANGLES)) ** 2, np.tan(np.radians(tiny.ANGLES)) ** 2
    weights = np.column_stack([(1 + tangent2) / 2, -sine2, (1 - sine2) / 2]) @ SLOPES
    operator = np.kron(problem.forward.matrix @ np.kron(weights, np.diff(np.eye(CELLS), axis=0)), np.eye(traces))
    noise = np.kron(problem.noise.coherent, lateral) + np.kron(problem.noise.incoherent, np.eye(traces))
    seen = np.isfinite(problem.data.ravel())
    operator, data, noise = operator[seen], problem.data.ravel()[seen], noise[np.ix_(seen, seen)]
    if (logs := problem.hard_data) is not None:
        operator = np.vstack([operator, np.eye(len(mean))[logs.rows * traces + logs.traces]])
        data, noise = np.r_[data, logs.values], linalg.block_diag(noise, np.diag(logs.std**2))
    gain = np.linalg.solve(operator @ covariance @ operator.T + noise, operator @ covariance).T
    mean, covariance = mean + gain @ (data - operator @ mean), covariance - gain @ operator @ covariance
    kept = []
    while sum(map(len, kept)) < 6000:
        kept.append(selected(rng.multivariate_normal(mean, covariance, 100_000, method="eigh"), problem.prior, rng))
    return np.concatenate(kept)


def selected(draws, prior, rng):
    draws = draws.reshape(len(draws), len(NAMES), -1)
    for name, chosen in prior.selections.items():
        row = NAMES.index(name)
        scores = (draws[:, row] - CENTRES[row]) / STD[row]
        auxiliary = chosen.gamma * scores + np.sqrt(1 - chosen.gamma**2) * rng.standard_normal(scores.shape)
        inside = (auxiliary[..., None] > chosen.bounds[:, 0]) & (auxiliary[..., None] < chosen.bounds[:, 1])
        draws = draws[inside.any(axis=-1).all(axis=-1)]
    return draws.reshape(len(draws), -1)


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        ({"selections": TWO_MODES}, {"sampler": "gibbs"}),
        ({"selections": TWO_MODES}, {"sampler": "block"}),
        ({"selections": TWO_MODES | SKEWED, "levels": (0, 1), "well": True}, {"sampler": "gibbs"}),
        ({"selections": TWO_MODES, "levels": (1, 0, 0), "well": True, "missing": True}, {"sampler": "block"}),
        ({"selections": TWO_MODES, "levels": (0, 1), "well": True}, {"trace_by_trace": True}),
    ],
    ids=["gibbs", "block", "coupled gibbs", "coupled block", "trace by trace"],
)
def test_matches_rejection_sampling(problem, settings):
    problem = small_problem(**problem)
    settings = selection.SelectionSettings(realisations=1600, sweeps=4, block_cells=2, **settings)
    posterior, exact = selection.invert(problem, settings, 0), rejection_draws(problem, not settings.trace_by_trace)
    draws = np.hstack([posterior.realisations[name].reshape(1600, -1) for name in NAMES])
    assert posterior.converged
    # About four standard errors of a thousand effective draws.
    assert np.abs((draws.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)).max() < 0.13
    for level in (0.1, 0.5, 0.9):
        shares = np.mean(draws < np.quantile(exact, level, axis=0), axis=0)
        np.testing.assert_allclose(shares, level, atol=0.13 * np.sqrt(level * (1 - level)))
    np.testing.assert_allclose(np.corrcoef(draws.T), np.corrcoef(exact.T), atol=0.13)


def test_chains_that_never_change_mode_do_not_pass():
    apart = {"sw": Selection(intervals=[(None, -9), (9, None)], gamma=0.99, centre=0.5)}
    settings = selection.SelectionSettings(sampler="gibbs", most_draws=30, sweeps=2)
    posterior = selection.invert(small_problem(apart, noise_std=5.0), settings, 0)
    assert not posterior.converged
    assert "4 of 4 chains never changed mode in sw" in posterior.convergence.failures
    assert np.mean(posterior.realisations["sw"] > 0.5) == pytest.approx(0.5, abs=0.05)


def test_the_seed_decides_the_result():
    problem, settings = small_problem(TWO_MODES, (0, 1)), selection.SelectionSettings(most_draws=10, sweeps=1)
    first, again, other = (selection.invert(problem, settings, seed).realisations["sw"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_prior_without_a_selection_is_inverted_in_closed_form_and_says_so():
    problem = small_problem(TWO_MODES)
    posterior = selection.invert(replace(problem, prior=problem.prior.as_gaussian()), selection.SelectionSettings(), 0)
    assert posterior.method == "linear"
    assert "prior.kind" in posterior.notes[-1].text
