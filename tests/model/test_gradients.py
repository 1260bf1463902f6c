from dataclasses import replace

import numpy as np
import pytest

from seisbayes.methods.hmc.preconditioner import PreconditionedPosterior
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import HardData, at_traces
from tiny import dense_posterior, linear_problem, reservoir_problem


def test_the_adjoint_is_the_transpose_of_the_jacobian():
    rng, (problem, _) = np.random.default_rng(0), reservoir_problem(0)
    forward, latent, traces = problem.forward, problem.prior.draw(rng), np.arange(9)
    change, weights = rng.standard_normal(latent.shape), rng.standard_normal((len(forward.matrix), 9))
    jacobians = forward.jacobians(at_traces(latent, traces), traces, forward.matrix)
    pushed = np.einsum("trc,ct->rt", jacobians, change.reshape(-1, 9))
    pulled = forward.adjoint(latent, forward.elastic(latent), forward.matrix.T @ weights)
    assert np.vdot(pushed, weights) == pytest.approx(np.vdot(change, pulled), rel=1e-10)
    ahead, behind = (forward.synthetic(forward.elastic(latent + h * change)) for h in (1e-6, -1e-6))
    np.testing.assert_allclose(pushed, (ahead - behind).reshape(-1, 9) / 2e-6, atol=1e-7)


@pytest.mark.parametrize("least_exact_eigenvalue", [0.0, 1.0])
def test_the_posterior_gradient_by_finite_differences(least_exact_eigenvalue):
    rng, (problem, _) = np.random.default_rng(0), reservoir_problem(0, scatter=True)
    problem = replace(
        problem, hard_data=HardData(np.array([5, 6, 30]), np.array([1, 2, 2]), np.ones(3), np.full(3, 0.1))
    )
    problem = replace(problem, least_exact_eigenvalue=least_exact_eigenvalue)
    target = PreconditionedPosterior(Likelihood(problem, np.float64), [problem.prior.draw(rng)], 0.7)
    position, direction = rng.standard_normal((2, *target.scale.shape))
    slope = (target(position + 1e-5 * direction)[0] - target(position - 1e-5 * direction)[0]) / 2e-5
    assert np.vdot(target(position)[1], direction) == pytest.approx(slope, rel=1e-6)
    np.testing.assert_allclose(target.position(target.modes(position)), position, atol=1e-8)
    np.testing.assert_allclose(target.latent(position), problem.prior.latent(target.modes(position)), atol=1e-10)


def hessian(problem):
    target = PreconditionedPosterior(Likelihood(problem, np.float64), [problem.prior.mean])
    units = np.eye(target.scale.size).reshape(-1, *target.scale.shape)
    slope = target(0 * units[0])[1]
    return target, units, slope, np.array([(slope - target(unit)[1]).ravel() for unit in units])


def test_the_mass_is_the_exact_precision_of_a_linear_problem_with_white_noise():
    *_, precision = hessian(linear_problem(0, wells=True, missing=True))
    np.testing.assert_allclose(precision, np.eye(len(precision)), atol=1e-8)


def test_the_sampled_density_is_the_dense_posterior():
    problem = linear_problem(0, coloured=True, wells=True, missing=True)
    target, units, slope, precision = hessian(problem)
    mean, covariance = dense_posterior(problem)
    peak = np.linalg.solve(precision, slope.ravel()).reshape(slope.shape)
    basis = np.array([(target.latent(unit) - problem.prior.mean).ravel() for unit in units])
    np.testing.assert_allclose(target.latent(peak), mean, atol=1e-4)
    np.testing.assert_allclose(basis.T @ np.linalg.solve(precision, basis), covariance, atol=1e-5)
    assert np.linalg.cond(precision) < 2


def test_linearising_the_fine_scales_changes_nothing_on_a_linear_problem():
    problem = replace(linear_problem(0, coloured=True, wells=True, missing=True), least_exact_eigenvalue=1.0)
    target, _, slope, precision = hessian(problem)
    assert 1 < Likelihood(problem).exact_modes < 6
    peak = np.linalg.solve(precision, slope.ravel()).reshape(slope.shape)
    np.testing.assert_allclose(target.latent(peak), dense_posterior(problem)[0], atol=1e-4)
