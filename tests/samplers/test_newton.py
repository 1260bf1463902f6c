import numpy as np
import pytest
from scipy import stats

from rosenbrock import iterations_to_converge, newton_chains, random_walk_chains
from seisbayes.samplers import differential_evolution, metropolis, newton
from seisbayes.samplers.soft_directions import Softened

COVARIANCE, MEAN = np.array([[4.0, 1.9, 0.1], [1.9, 1.0, 0.0], [0.1, 0.0, 0.09]]), np.array([3.0, -1.0, 0.5])
PRECISION = np.linalg.inv(COVARIANCE)


def gaussian(position):
    pull = PRECISION @ (MEAN - position)
    return -(MEAN - position) @ pull / 2, pull


def assert_standard_normal(scores, tolerance):
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=tolerance)
    np.testing.assert_allclose(np.cov(scores.T), np.eye(scores.shape[1]), atol=1.5 * tolerance)


def whitened(draws):
    return (np.array(draws) - MEAN) @ np.linalg.cholesky(PRECISION)


@pytest.mark.parametrize(("step_length", "spread"), [(0.2, 0.95**0.5), (0.0, 1.2), (0.9, 0.8)])
def test_any_lambda_and_mu_keep_a_gaussian_under_a_wrong_hessian_that_varies(step_length, spread):
    def hessian_at(position):
        return newton.DenseHessian(PRECISION * (1 + 0.6 * np.tanh(position[0] - 3)), (3,))

    rng, draws = np.random.default_rng(0), []
    state = newton.start(MEAN, gaussian, hessian_at(MEAN))
    for _ in range(10000):
        state, _ = newton.step(rng, state, gaussian, step_length, spread, hessian_at)
        draws.append(state.position)
    assert_standard_normal(whitened(draws), 0.12)


def test_a_fixed_hessian_gives_the_same_chances_by_its_short_cut():
    hessian = newton.DenseHessian(PRECISION + np.eye(3), (3,))
    state = newton.start(MEAN + 0.2, gaussian, hessian)
    chances = []
    for seed in range(20):
        chances.append(newton.fixed_step(np.random.default_rng(seed), state, gaussian, 0.4, 1.3)[1])
        full = newton.step(np.random.default_rng(seed), state, gaussian, 0.4, 1.3, lambda _: hessian)[1]
        assert chances[-1] == pytest.approx(full)
    assert min(chances) < 0.5


def test_softening_restores_the_directions_that_a_hessian_holds_too_stiff():
    rng = np.random.default_rng(0)
    root, shares = rng.standard_normal((80, 80)) + 12 * np.eye(80), np.r_[0.01, 0.03, 0.1, rng.uniform(0.7, 2, 77)]
    true = root * shares @ root.T
    softened = Softened(newton.DenseHessian(root @ root.T, (80,)), lambda vectors: vectors @ true, 8, rng)
    covariance = np.array([softened.solve(unit) for unit in np.eye(80)])
    np.testing.assert_allclose(
        np.sort(np.linalg.eigvals(covariance @ true).real), np.sort([1, 1, 1, *shares[3:]]), 0.05
    )
    draws = np.array([softened.draw(rng) for _ in range(4000)]) @ np.linalg.inv(np.linalg.cholesky(covariance)).T
    assert_standard_normal(draws, 0.07)


@pytest.fixture(scope="module")
def on_rosenbrock():
    return newton_chains(np.random.default_rng(0), 6000)


def test_newton_samples_rosenbrock(on_rosenbrock):
    """Exactly, x is Gaussian about 1 with variance 1/2, and y about x squared with variance 1/200."""
    x, y = on_rosenbrock[:, 500:].reshape(-1, 2).T
    for scores in ((x - 1) * 2**0.5, (y - x**2) * 200**0.5):
        assert stats.kstest(scores, "norm").statistic < 0.06
        assert scores.std() == pytest.approx(1, abs=0.1)


def test_on_rosenbrock_a_random_walk_has_not_converged_in_ten_times_as_long(on_rosenbrock):
    needed = iterations_to_converge(on_rosenbrock)
    assert needed < 6000
    assert iterations_to_converge(random_walk_chains(np.random.default_rng(1), 10 * needed)) == np.inf


def test_differential_evolution_keeps_a_gaussian_with_an_archive_that_is_off():
    rng, draws = np.random.default_rng(0), []
    archive, state = 1.5 * rng.multivariate_normal([0, 0, 0], COVARIANCE, 12), metropolis.State(MEAN, 0.0)
    for _ in range(40000):
        state, _ = differential_evolution.step(rng, state, lambda position: gaussian(position)[0], archive)
        draws.append(state.position)
    assert_standard_normal(whitened(draws), 0.12)


def test_differential_evolution_weighs_two_distant_modes():
    def log_density(position):
        return np.logaddexp(np.log(3) - (position[0] - 10) ** 2 / 2, -((position[0] + 10) ** 2) / 2)

    rng, upper = np.random.default_rng(0), 0
    archive, state = rng.normal([[-10], [10]] * 20), metropolis.State(np.array([-10.0]), 0.0)
    for _ in range(30000):
        state, _ = differential_evolution.step(rng, state, log_density, archive)
        upper += state.position[0] > 0
    assert upper / 30000 == pytest.approx(0.75, abs=0.07)
