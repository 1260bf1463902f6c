"""`newton` and `demc`, against dense closed forms, finite differences and importance sampling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import fft

from seisbayes import InputError
from seisbayes.methods import demc, newton
from seisbayes.methods.newton import NewtonSettings
from seisbayes.methods.shared.compressed.chains import compress
from seisbayes.methods.shared.compressed.hessian import (
    StructuredHessian,
    compressed_jacobian,
    full_hessian,
    hessian_product,
)
from seisbayes.methods.shared.compressed.posterior import CompressedPosterior
from seisbayes.methods.shared.mode_posterior import ModePosterior
from seisbayes.model.likelihood import Likelihood
from tiny import against_closed_form, linear_problem, reservoir_problem

WHOLE = {"explained_variance": 1, "explained_data_variance": 1}


@pytest.mark.parametrize("hessian", ["structured", "full"])
def test_on_a_linear_problem_newton_accepts_everything_and_gives_the_closed_form(hessian):
    problem = linear_problem(0, coloured=True, wells=True, missing=True)
    settings = NewtonSettings(hessian=hessian, step_length=1, spread=1, chains=2, realisations=600, **WHOLE)
    posterior = newton.invert(problem, settings, 0)
    assert posterior.converged
    np.testing.assert_allclose(posterior.convergence.acceptance, 1, atol=1e-6)
    offset, ratio = against_closed_form(posterior, problem)
    assert np.sqrt(np.mean(offset**2)) < 0.07
    assert ratio.mean() == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(ratio, 1, atol=0.13)


def test_the_kept_coefficients_have_the_posterior_that_the_kept_data_give():
    """Dense algebra on the whole field, with nothing dropped from the model and only low orders of the data."""
    problem = linear_problem(1, coloured=True)
    target, prior = CompressedPosterior(problem, (5, 2, 2), 0.9), problem.prior
    stacks, samples = target.seismic.counts
    assert stacks * samples < 24

    def low(field, counts):
        return fft.dctn(field, norm="ortho", axes=range(4 - len(counts), 4))[..., *map(slice, counts)].ravel()

    def seen(latent):
        return low(problem.forward.synthetic(problem.forward.elastic(latent)), (stacks, samples, 2, 2))

    fields = [prior.latent(unit.reshape(prior.mode_shape)) for unit in np.eye(np.prod(prior.mode_shape))]
    to_model = np.array([low(field - prior.mean, (5, 2, 2)) for field in fields]).T
    to_data = np.array([seen(field) - seen(prior.mean) for field in fields]).T
    lateral = prior.lateral.at_traces(np.arange(12))
    noise = np.kron(problem.noise.coherent, lateral @ lateral.T) + np.kron(problem.noise.incoherent, np.eye(12))
    basis = np.array([low(unit.reshape(problem.data.shape), (stacks, samples, 2, 2)) for unit in np.eye(len(noise))])
    gain = to_model @ to_data.T @ np.linalg.inv(to_data @ to_data.T + basis.T @ noise @ basis)
    mean = gain @ (low(problem.data, (stacks, samples, 2, 2)) - seen(prior.mean))
    covariance = (to_model - gain @ to_data) @ to_model.T

    hessian, shape = StructuredHessian(target, problem.forward, [prior.mean]), target.space.shape
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    to_coefficients = np.array([low(target.space.smooth_latent(unit) - prior.mean, (5, 2, 2)) for unit in units]).T
    peak = hessian.solve(target.with_gradient(np.zeros(shape))[1])
    inverse = np.array([hessian.solve(unit).ravel() for unit in units])
    np.testing.assert_allclose(to_coefficients @ peak.ravel(), mean, atol=1e-6)
    np.testing.assert_allclose(to_coefficients @ inverse @ to_coefficients.T, covariance, atol=1e-7)


def test_the_dropped_variance_is_added_back_and_the_wells_still_hold():
    """With seismic that says nothing, any compression must give the posterior of the wells alone."""
    problem = linear_problem(2, wells=True)
    problem = replace(problem, noise=replace(problem.noise, incoherent=1e8 * problem.noise.incoherent))
    posterior = newton.invert(problem, NewtonSettings(coefficients=(3, 2, 1), chains=2, realisations=800), 0)
    offset, ratio = against_closed_form(posterior, problem)
    assert np.sqrt(np.mean(offset**2)) < 0.07
    np.testing.assert_allclose(ratio, 1, atol=0.12)
    assert [note.level for note in posterior.notes if note.subject == "Compression"] == ["check"]


def test_demc_gives_the_closed_form_of_the_scores():
    problem, settings = linear_problem(3), demc.DemcSettings(coefficients=(3, 1, 1), chains=2)
    target = compress(problem, settings)
    hessian = full_hessian(target, problem.forward, [problem.prior.mean])
    peak = hessian.solve(target.with_gradient(np.zeros(target.space.shape))[1])
    std = np.sqrt([hessian.solve(unit).ravel() @ unit for unit in np.eye(peak.size)])
    chains, _ = demc.warmed_chains(target, settings, np.random.default_rng(0))
    draws = np.array([(chain.propose(), chain.position)[1] for chain in chains for _ in range(5000)])
    scores = (draws - peak)[..., 0] / std
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=0.25)
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.17)


@pytest.fixture(scope="module")
def nonlinear():
    problem = reservoir_problem(0, shape=(3, 4), scatter=True)[0]
    wells = linear_problem(0, wells=True).hard_data
    return replace(problem, hard_data=replace(wells, values=0 * wells.values, std=20 * wells.std))


@pytest.mark.parametrize("least_exact_eigenvalue", [0.0, 1.0])
def test_gradient_and_jacobian_against_finite_differences(nonlinear, least_exact_eigenvalue):
    target = CompressedPosterior(replace(nonlinear, least_exact_eigenvalue=least_exact_eigenvalue), (9, 2, 3), 0.99)
    assert (target.seismic.linear is None) == (least_exact_eigenvalue == 0)
    scores, step = np.random.default_rng(0).standard_normal((2, *target.space.shape)) * [[[1]], [[1e-6]]]
    value, gradient = target.with_gradient(scores)
    assert value == pytest.approx(target.log_density(scores))
    change = (target.log_density(scores + step) - target.log_density(scores - step)) / 2
    assert np.vdot(gradient, step) == pytest.approx(change, rel=1e-5)
    up, down = (
        target.predicted(nonlinear.forward.elastic(target.space.smooth_latent(scores + s))) for s in (step, -step)
    )
    jacobian = compressed_jacobian(target, nonlinear.forward, target.space.smooth_latent(scores))
    np.testing.assert_allclose(jacobian @ step.ravel(), (up - down).ravel() / 2, rtol=1e-4, atol=1e-11)


def test_uncompressed_it_is_the_posterior_that_hmc_samples(nonlinear):
    target, other = CompressedPosterior(nonlinear, (99, 9, 9), 1), ModePosterior(Likelihood(nonlinear))
    modes = np.random.default_rng(0).standard_normal((4, *nonlinear.prior.mode_shape), np.float32)
    ours = [target.log_density(target.space.scores(nonlinear.prior.latent(m))) for m in modes]
    np.testing.assert_allclose(np.diff(ours), np.diff([other.log_density(m) for m in modes]), rtol=0.01)


def test_the_structured_hessian_is_one_matrix_in_all_its_calls(nonlinear):
    """A renewed Hessian is only as right as its determinant."""
    target = CompressedPosterior(replace(nonlinear, least_exact_eigenvalue=1.0), (5, 2, 2), 0.99)
    rng, shape = np.random.default_rng(0), target.space.shape
    hessian = StructuredHessian(target, nonlinear.forward, [nonlinear.prior.draw(rng)])
    matrix = np.linalg.inv([hessian.solve(unit.reshape(shape)).ravel() for unit in np.eye(np.prod(shape))])
    vector = rng.standard_normal(shape)
    assert hessian.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert hessian.squared_length(vector) == pytest.approx(vector.ravel() @ matrix @ vector.ravel())
    whitened = np.array([hessian.draw(rng).ravel() for _ in range(4000)]) @ np.linalg.cholesky(matrix)
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(len(matrix)), atol=0.09)


def test_the_hessians_product_is_that_of_the_full_one(nonlinear):
    target = CompressedPosterior(replace(nonlinear, least_exact_eigenvalue=1.0), (5, 2, 2), 0.99)
    rng = np.random.default_rng(0)
    latents, vectors = [nonlinear.prior.draw(rng) for _ in range(2)], rng.standard_normal((3, *target.space.shape))
    hessian = full_hessian(target, nonlinear.forward, latents)
    np.testing.assert_allclose(
        [hessian.solve(v) for v in hessian_product(target, latents)(vectors)], vectors, atol=1e-4
    )


@pytest.mark.parametrize("jacobian", ["renewed", "aki_richards", "frozen"])
def test_each_jacobian_gives_the_nonlinear_posterior_of_importance_sampling(jacobian):
    problem = reservoir_problem(1, shape=(1, 1))[0]
    settings = NewtonSettings(coefficients=(4, 1, 1), jacobian=jacobian, chains=2)
    target, rng = compress(problem, settings), np.random.default_rng(0)
    tried = rng.standard_normal((6000, *target.space.shape))
    log_weights = np.array([target.log_density(scores) + np.sum(scores**2) / 2 for scores in tried])
    weights = np.exp(log_weights - log_weights.max())
    assert weights.sum() ** 2 / np.sum(weights**2) > 500
    mean = np.average(tried, axis=0, weights=weights)
    std = np.average((tried - mean) ** 2, axis=0, weights=weights) ** 0.5
    chains = newton.warmed_chains(target, settings, rng)
    draws = np.array([(chain.propose(), chain.position)[1] for chain in chains for _ in range(700)])
    np.testing.assert_allclose((draws.mean(axis=0) - mean) / std, 0, atol=0.25)
    np.testing.assert_allclose(draws.std(axis=0) / std, 1, atol=0.17)


def test_chains_that_lie_apart_cannot_hide_behind_the_variance_that_is_added_back():
    settings = NewtonSettings(coefficients=(2, 1, 1), step_length=1e-5, iterations=100, preset="quick")
    posterior = newton.invert(linear_problem(0), settings, 0)
    assert any("DCT coefficients" in failure for failure in posterior.convergence.failures)


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(ValueError, match="give 'spread' too"):
        NewtonSettings(step_length=0)
    with pytest.raises(InputError, match="at most 4000 unknowns"):
        newton.invert(reservoir_problem(0, shape=(12, 12))[0], NewtonSettings(hessian="full", **WHOLE), 0)
