from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from seisbayes.methods import METHODS, linear, proposals
from seisbayes.methods.hmc.dense_preconditioner import DenselyPreconditionedPosterior
from seisbayes.methods.shared.mode_posterior import ModePosterior
from seisbayes.model.interface import InterfaceModel
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import HardData, Noise, Problem
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Logit, Odds
from seisbayes.survey import Grid
from tiny import LATERAL, flat_zone, linear_problem, reservoir_problem

ROCK = RockPhysics(model="soft_to_cemented", cementation_depth_m=2100, gas_share=0.5).completed()
CAP_ROCK, DEPTHS_M = np.array([2650.0, 1200.0, 2350.0]), np.array([2000.0, 2200.0])
NOISE = np.array([[1, -0.6], [-0.6, 1]]) * np.outer(*[[0.035, 0.09]] * 2)
DATA = np.array([[-0.2, -0.02], [-0.1, -0.25]])


def two_cell_map():
    """One cell of loose sand and one of cemented sand, with a well that saw clay in the second."""
    grid = Grid(flat_zone((1, 2), 0.0), 12.0, 0)
    transforms = {"sg": Odds(), "so": Odds(), "clay": Logit(0, 1)}
    mean = np.array([-1.5, -0.5, -1.7])[:, None, None, None] + np.zeros(grid.shape)
    lateral = LateralFactor(LATERAL, grid.zone.geometry)
    prior = GaussianPrior(transforms, mean, np.diag([2.0, 2.0, 0.6]), np.eye(1), lateral)
    cap_rock = CAP_ROCK[:, None, None, None] + np.zeros(grid.shape)
    forward = InterfaceModel(transforms, partial(ROCK.elastic, porosity=0.28), cap_rock, DEPTHS_M.reshape(grid.shape))
    well = HardData(*(np.array([value]) for value in (2, 1, -1.0, 0.4)))
    return Problem(grid, DATA.reshape(2, 1, 1, 2), np.zeros(1), prior, forward, Noise(0 * NOISE, NOISE), None, well)


@pytest.fixture(scope="module")
def weighted_draws():
    """Importance sampling from the prior, with the softmax and Shuey's terms written out again."""
    correlation = 0.05 ** ((25 / 60) ** 2)
    covariance = np.kron(np.diag([2.0, 2.0, 0.6]), [[1, correlation], [correlation, 1]])
    latent = np.random.default_rng(0).multivariate_normal(np.repeat([-1.5, -0.5, -1.7], 2), covariance, 400_000)
    gas, oil, clay = np.exp(latent.reshape(-1, 3, 2).swapaxes(0, 1))
    values = {
        "sg": gas / (1 + gas + oil),
        "so": oil / (1 + gas + oil),
        "sw": 1 / (1 + gas + oil),
        "clay": clay / (1 + clay),
    }
    lower = ROCK.elastic(0.28, values["sw"], values["clay"], DEPTHS_M, values["sg"])
    vp, vs, density = (np.log(below / above) for below, above in zip(lower, CAP_ROCK, strict=True))
    ratio = (lower[1] + CAP_ROCK[1]) / (lower[0] + CAP_ROCK[0])
    misses = np.array([(vp + density) / 2, vp / 2 - 2 * ratio**2 * (density + 2 * vs)]) - DATA[:, None]
    misfit = np.einsum("adc,ab,bdc->d", misses, np.linalg.inv(NOISE), misses) + ((latent[:, 5] + 1) / 0.4) ** 2
    return values, np.exp(-misfit / 2) / np.exp(-misfit / 2).sum()


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("pcn", {}, 0.234),
        ("random_walk", {}, 0.234),
        ("random_walk", {"shape": "white"}, 0.234),
        ("mala", {}, 0.574),
        ("mala", {"shape": "white"}, 0.574),
        ("hmc", {"preset": "thorough"}, None),
    ],
)
def test_each_proposal_matches_importance_sampling_on_a_map(weighted_draws, name, options, rate):
    budget = {"iterations": 30_000, "chains": 2} if rate else {}
    posterior = METHODS[name].invert(two_cell_map(), METHODS[name].settings(**options, **budget), 0)
    assert posterior.converged
    values, weights = weighted_draws
    error = 1 / np.sqrt(posterior.convergence.low_effective_samples)
    for key, draws in values.items():
        mean = weights @ draws
        std = np.sqrt(weights @ (draws - mean) ** 2)
        assert np.all(np.abs(posterior.statistics[key]["mean"].ravel() - mean) < 3.5 * error * std), key
        below_p90 = weights @ (draws < posterior.statistics[key]["p90"].ravel())
        np.testing.assert_allclose(below_p90, 0.9, atol=3.5 * 0.3 * error)
    assert np.any(np.abs(posterior.prior["clay"]["mean"].ravel() - weights @ values["clay"]) > 5 * error * std)
    if rate:
        assert posterior.convergence.acceptance.mean() == pytest.approx(rate, abs=0.04)


def test_mala_matches_the_closed_form_on_a_volume():
    problem = linear_problem(3, coloured=True, missing=True)
    problem = replace(problem, noise=Noise(9 * problem.noise.coherent, 9 * problem.noise.incoherent))
    exact = linear.invert(problem, linear.LinearSettings(realisations=10), 0).statistics["vp"]
    sampled = proposals.invert(problem, proposals.MalaSettings(iterations=30_000, chains=2), 0)
    assert sampled.converged
    for key in ("mean", "std"):
        misses = (sampled.statistics["vp"][key] - exact[key]) / exact["std"]
        assert np.sqrt(np.mean(misses**2)) < 1.2 / np.sqrt(sampled.convergence.low_effective_samples)


@pytest.mark.parametrize("problem", [two_cell_map(), replace(reservoir_problem(0)[0], least_exact_eigenvalue=1.0)])
def test_the_gradient_and_the_value_alone_agree_with_finite_differences(problem):
    target, rng = ModePosterior(Likelihood(problem)), np.random.default_rng(0)
    modes, direction = rng.standard_normal((2, *problem.prior.mode_shape), dtype=np.float32)
    value, gradient = target.with_gradient(modes)
    assert target.log_density(modes) == pytest.approx(value, rel=1e-6)
    slope = (target.log_density(modes + 2e-3 * direction) - target.log_density(modes - 2e-3 * direction)) / 4e-3
    usual_slope = float(np.linalg.norm(gradient))  # along a random direction; this one's may be near zero
    assert np.sum(gradient * direction) == pytest.approx(slope, abs=0.01 * usual_slope)


def test_the_dense_mass_is_the_curvature_where_the_data_are_fitted():
    problem = replace(two_cell_map(), noise=Noise(2 * NOISE, NOISE / 4))
    latent = problem.prior.mean.astype(np.float32)
    problem = replace(problem, data=problem.forward.synthetic(problem.forward.elastic(latent)))
    target = DenselyPreconditionedPosterior(Likelihood(problem), [latent], 0.5)
    steps = 0.01 * np.eye(6, dtype=np.float32).reshape(6, 3, 2)
    curvature = [(target(-step)[1] - target(step)[1]).ravel() / 0.02 for step in steps]
    np.testing.assert_allclose(curvature, np.eye(6), atol=0.01)


def test_a_chain_that_is_too_short_is_not_passed():
    assert not proposals.invert(
        reservoir_problem(0)[0], proposals.PcnSettings(iterations=2000, chains=2, most_draws=200, realisations=10), 0
    ).converged
