from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

from methods.test_proposals import two_cell_map
from seisbayes.methods.hmc.preconditioner import PreconditionedPosterior
from seisbayes.model.forward import convolutional
from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import HardData, at_traces
from seisbayes.model.timelapse import TimeLapseModel
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.reflectivity import aki_richards, zoeppritz
from tiny import SOFT_SAND, dense_posterior, linear_problem, reservoir_problem


def time_lapse_problem():
    """A monitor with its own saturation, and two angles of its own."""
    problem = reservoir_problem(0)[0]
    prior, base = problem.prior, problem.forward
    monitor = VolumeModel(prior.transforms, SOFT_SAND.elastic, zoeppritz, (12.0, 28.0), base.convolutions[:2])
    transforms, rows = prior.transforms | {"sw_2020": prior.transforms["sw"]}, [0, 1, 2, 1]
    prior = replace(prior, transforms=transforms, mean=prior.mean[rows], covariance=np.eye(4))
    forward = TimeLapseModel([base, monitor], [[0, 1, 2], [0, 3, 2]])
    return replace(problem, prior=prior, forward=forward, data=np.concatenate([problem.data, problem.data[:2]]))


PROBLEMS = {"volume": lambda: reservoir_problem(0)[0], "map": two_cell_map, "time-lapse": time_lapse_problem}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_each_forward_models_derivatives_agree_with_finite_differences(kind):
    rng, problem = np.random.default_rng(0), PROBLEMS[kind]()
    forward, field = problem.forward, problem.prior.draw(rng)
    assert forward.synthetic(forward.elastic(field)).shape == problem.data.shape
    traces = np.array([1, 0, 1])
    latent = at_traces(field, traces)
    elastic = forward.elastic(latent, traces)
    np.testing.assert_allclose(elastic, at_traces(forward.elastic(field), traces), rtol=1e-12)
    np.testing.assert_allclose(
        forward.synthetic(elastic).reshape(-1, 3), forward.matrix @ forward.reflect(elastic), atol=1e-12
    )

    def slope(elastic_at):
        return (forward.synthetic(elastic_at(1e-6)) - forward.synthetic(elastic_at(-1e-6))).reshape(-1, 3) / 2e-6

    def times(jacobians, change):
        return np.einsum("trc,ct->rt", jacobians, change.reshape(-1, 3))

    change, weights = rng.standard_normal(latent.shape), rng.standard_normal((len(forward.matrix), 3))
    by_jacobians = times(forward.jacobians(latent, traces, forward.matrix), change)
    np.testing.assert_allclose(by_jacobians, slope(lambda h: forward.elastic(latent + h * change, traces)), atol=1e-7)
    gradient = forward.adjoint(latent, elastic, forward.matrix.T @ weights, traces)
    assert np.vdot(by_jacobians, weights) == pytest.approx(np.vdot(change, gradient), rel=1e-10)

    scatter = rng.standard_normal(elastic[:3].shape)
    in_logs = {"volume": scatter, "map": np.r_[scatter, 0 * scatter], "time-lapse": np.r_[scatter, scatter]}[kind]
    by_logs = times(forward.log_elastic_jacobians(elastic, forward.matrix), scatter)
    np.testing.assert_allclose(by_logs, slope(lambda h: elastic * np.exp(h * in_logs)), atol=1e-7)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_only_models_of_traces_have_angles_and_wavelets(kind):
    problem = PROBLEMS[kind]()
    forward, elastic = problem.forward, problem.forward.elastic(problem.prior.draw(np.random.default_rng(0)))
    assert (forward.is_map, forward.has_monitors) == (kind == "map", kind == "time-lapse")
    assert (forward.cell_kernels is not None, forward.is_elastic) == (kind == "volume", False)
    if forward.is_map:
        with pytest.raises(TypeError, match="no angles or wavelets"):
            convolutional(forward)
        return
    np.testing.assert_array_equal(block_diag(*convolutional(forward).convolutions), forward.matrix)
    last = elastic[-3:]
    for model, formula in ((forward.with_reflectivity(aki_richards), aki_richards), (forward, zoeppritz)):
        expected = formula(last[:, :-1], last[:, 1:], forward.angles_deg[-1])
        np.testing.assert_allclose(model.reflect(elastic)[-len(expected) :], expected, atol=1e-10)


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
