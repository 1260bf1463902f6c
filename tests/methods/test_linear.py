from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from seisbayes.methods import linear
from seisbayes.methods.shared.gauss_linear import GaussLinear
from seisbayes.model.problem import HardData
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from tiny import against_closed_form, dense_posterior, geometry, linear_problem, reservoir_problem

CASES = [
    {},
    {"coloured": True},
    {"coloured": True, "wells": True},
    {"coloured": True, "wells": True, "missing": True},
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case) or "white")
def test_against_a_dense_solve(case):
    problem = linear_problem(1, **case)
    mean, covariance = dense_posterior(problem)
    posterior, zone = linear.invert(problem, linear.LinearSettings(realisations=10), 0), problem.grid.unpadded
    for name, weights in {"vp": (1, 0, 0), "vs": (0, 1, 0), "ai": (1, 0, 1), "vp_vs": (1, -1, 0)}.items():
        picks = np.kron(weights, np.eye(mean[0].size))
        centre = np.tensordot(weights, mean, axes=1)[zone]
        std = np.sqrt(np.diag(picks @ covariance @ picks.T)).reshape(mean.shape[1:])[zone]
        statistics = posterior.statistics[name]
        np.testing.assert_allclose(np.log(statistics["p50"]), centre, atol=0.01 * std.min())
        np.testing.assert_allclose(np.log(statistics["p90"] / statistics["p50"]), special.ndtri(0.9) * std, rtol=0.005)
        np.testing.assert_allclose(statistics["mean"], np.exp(centre + std**2 / 2), rtol=1e-3)
        np.testing.assert_allclose(statistics["std"], statistics["mean"] * np.sqrt(np.expm1(std**2)), rtol=0.005)


def test_realisations_have_the_joint_covariance():
    problem = linear_problem(2, **CASES[-1])
    mean, covariance = dense_posterior(problem)
    draws = linear.invert(problem, linear.LinearSettings(realisations=4000), 0).realisations
    latent = np.log(np.stack(list(draws.values()), axis=1)).reshape(4000, -1)
    cells = np.arange(mean.size).reshape(mean.shape)[:, problem.grid.unpadded].ravel()
    std = np.sqrt(np.diag(covariance))[cells]
    assert np.abs((latent.mean(axis=0) - mean.ravel()[cells]) / std).max() < 4.5 / np.sqrt(4000)
    assert np.abs((np.cov(latent.T) - covariance[np.ix_(cells, cells)]) / np.outer(std, std)).max() < 5 * np.sqrt(
        2 / 4000
    )


def test_intervals_hold_on_a_nonlinear_problem_with_scatter():
    inside = []
    for seed in range(12):
        problem, truth = reservoir_problem(seed, (6, 6), scatter=True)
        statistics = linear.invert(problem, linear.LinearSettings(realisations=60), 0).statistics
        inside.append([np.mean((v > statistics[n]["p10"]) & (v < statistics[n]["p90"])) for n, v in truth.items()])
    np.testing.assert_allclose(np.mean(inside, axis=0), 0.8, atol=0.06)


def test_thin_terms_give_the_variance_at_any_signal_to_noise():
    rng = np.random.default_rng(0)
    lateral = LateralFactor(LateralCorrelation(model="exponential", range_m=400), geometry((12, 11)))
    jacobian, factor = rng.standard_normal((60, 70)) * np.geomspace(1e-5, 1e2, 60)[:, None], np.eye(70)[:5]
    solver = GaussLinear(jacobian, np.zeros(60), lateral, np.float32)
    by_mode = [np.diag(np.linalg.inv(np.eye(70) + s * jacobian.T @ jacobian))[:5] for s in lateral.eigenvalues]
    wanted = lateral.at_traces(np.arange(132)) ** 2 @ by_mode
    assert len(solver.gain_terms[1]) < 30
    np.testing.assert_allclose(solver.variance(factor).reshape(5, -1), wanted.T, rtol=1e-5)


def test_whole_logs_in_deviated_wells_against_a_dense_solve():
    problem, rng = linear_problem(3, coloured=True), np.random.default_rng(0)
    rows = np.tile(np.arange(36), 2)
    traces = np.repeat([0, 7], 36) + rows % 12 // 4
    values = problem.prior.draw(rng).reshape(-1, 12)[rows, traces]
    problem = replace(problem, hard_data=HardData(rows, traces, values, np.full(72, 0.003)))
    errors, spreads = against_closed_form(linear.invert(problem, linear.LinearSettings(realisations=10), 0), problem)
    assert np.abs(errors).max() < 0.01
    np.testing.assert_allclose(spreads, 1, atol=0.005)
