import os
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from seisbayes.methods import hmc, linear
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.reflectivity import zoeppritz
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Logit
from seisbayes.progress import Cancelled
from seisbayes.survey import Grid
from tiny import ANGLES, LATERAL, SOFT_SAND, flat_zone, linear_problem, reservoir_problem


def test_it_matches_the_closed_form_on_a_linear_problem():
    problem = linear_problem(3, coloured=True, wells=True, missing=True)
    exact = linear.invert(problem, linear.LinearSettings(realisations=10), 0)
    sampled = hmc.invert(problem, hmc.HmcSettings(preset="thorough"), 0)
    assert sampled.converged
    error = 1 / np.sqrt(sampled.convergence.low_effective_samples)
    for name, statistics in exact.statistics.items():
        for key, allowed in {"mean": 1.2, "std": 1.2, "p10": 2.2, "p90": 2.2}.items():
            misses = (sampled.statistics[name][key] - statistics[key]) / statistics["std"]
            assert np.sqrt(np.mean(misses**2)) < allowed * error, (name, key)


def test_it_matches_quadrature_on_one_nonlinear_interface():
    """Two cells with porosity and saturation: four unknowns, whose posterior is skewed and curved."""
    grid = Grid(flat_zone((1, 1), 4.0), 4.0, 0)
    transforms = {"porosity": Logit(0, 0.38), "sw": Logit(0.1, 1)}
    covariance, vertical = np.array([[0.36, -0.3], [-0.3, 3.2]]), np.array([[1, 0.3], [0.3, 1]])
    mean = np.array([0.5, 1.2])[:, None, None, None] + np.zeros(grid.shape)
    prior = GaussianPrior(transforms, mean, covariance, vertical, LateralFactor(LATERAL, grid.zone.geometry))
    rock, data, noise_std = partial(SOFT_SAND.elastic, clay=0.2), np.array([-0.14, -0.15, -0.17]), 0.04
    forward = VolumeModel(transforms, rock, zoeppritz, ANGLES, [np.ones((1, 1))] * 3)
    noise = Noise(np.zeros((3, 3)), noise_std**2 * np.eye(3))
    problem = Problem(grid, data.reshape(3, 1, 1, 1), np.array([2.0]), prior, forward, noise)
    posterior = hmc.invert(problem, hmc.HmcSettings(preset="thorough"), 0)

    nodes = np.stack(np.meshgrid(*[np.linspace(-5, 5, 37)] * 4)).reshape(4, -1)
    latent = (mean.reshape(4, 1) + np.linalg.cholesky(np.kron(covariance, vertical)) @ nodes).reshape(2, 2, -1)
    values = prior.values(latent)
    upper, lower = np.swapaxes(rock(**values), 0, 1)
    misfit = np.array([zoeppritz(upper, lower, angle) for angle in ANGLES]) - data[:, None]
    weights = np.exp(-np.sum(nodes**2, axis=0) / 2 - np.sum(misfit**2, axis=0) / (2 * noise_std**2))
    weights /= weights.sum()
    error = 1 / np.sqrt(posterior.convergence.low_effective_samples)
    for name, cells in values.items():
        statistics = {key: field.ravel() for key, field in posterior.statistics[name].items()}
        std = np.sqrt(cells**2 @ weights - (cells @ weights) ** 2)
        assert np.all(np.abs(statistics["mean"] - cells @ weights) < 3.5 * error * std)
        kurtosis = (cells - (cells @ weights)[:, None]) ** 4 @ weights / std**4
        assert np.all(np.abs(statistics["std"] / std - 1) < 3.5 * error * np.sqrt(kurtosis - 1) / 2)
        np.testing.assert_allclose((cells < statistics["p10"][:, None]) @ weights, 0.1, atol=0.035)
        assert np.any(np.abs(posterior.prior[name]["mean"].ravel() - cells @ weights) > 10 * error * std)


@pytest.mark.slow
def test_intervals_hold_truths_drawn_from_the_prior():
    inside = []
    for seed in range(8):
        problem, truth = reservoir_problem(seed, (7, 7), scatter=True)
        statistics = hmc.invert(problem, hmc.HmcSettings(preset="quick", realisations=100), seed).statistics
        inside.append([np.mean((v > statistics[n]["p10"]) & (v < statistics[n]["p90"])) for n, v in truth.items()])
    np.testing.assert_allclose(np.mean(inside, axis=0), 0.8, atol=0.05)


SHORT = hmc.HmcSettings(most_draws=10, realisations=10)


def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch):
    problem, _ = reservoir_problem(0)
    first, other = (hmc.invert(problem, SHORT, seed).realisations["sw"] for seed in (5, 6))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    np.testing.assert_array_equal(hmc.invert(problem, SHORT, 5).realisations["sw"], first)
    assert not np.allclose(first, other)


def test_a_spent_budget_is_not_passed_as_converged():
    posterior = hmc.invert(reservoir_problem(0)[0], SHORT, 0)
    assert not posterior.converged
    assert any("effective samples" in failure for failure in posterior.convergence.failures)


def test_a_cancel_stops_the_chains():
    def cancel_in_sampling(stage, share_done, status):
        if stage == "Sampling":
            raise Cancelled

    with pytest.raises(Cancelled):
        hmc.invert(reservoir_problem(0)[0], hmc.HmcSettings(preset="thorough"), 0, cancel_in_sampling)


def test_reflections_past_the_critical_angle_are_reported():
    problem, _ = reservoir_problem(0)
    steep = VolumeModel(
        problem.prior.transforms, SOFT_SAND.elastic, zoeppritz, (8, 20, 68), problem.forward.convolutions
    )
    notes = linear.invert(replace(problem, forward=steep), linear.LinearSettings(realisations=10), 0).notes
    assert "past the critical angle at 68°" in notes[0].text
