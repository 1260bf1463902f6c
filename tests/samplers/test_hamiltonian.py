import numpy as np
import pytest
from scipy import stats

from seisbayes.samplers import hamiltonian
from seisbayes.samplers.adaptation import StepSizeTuner


def chain(log_density, position, step_size, step_count, length):
    rng, state, draws, infos = np.random.default_rng(0), hamiltonian.start(position, log_density), [], []
    for _ in range(length):
        state, info = hamiltonian.step(rng, state, log_density, step_size * rng.uniform(0.5, 1), step_count)
        draws.append(state.position)
        infos.append(info)
    return np.array(draws), infos


def log_of_gamma(x):
    return float(np.sum(2 * x - np.exp(x), dtype=float)), 2 - np.exp(x)


def test_it_samples_a_skewed_density_even_with_many_rejections():
    draws, infos = chain(log_of_gamma, np.zeros((2, 2)), 3.2, 2, 12000)
    assert 0.3 < np.mean([info.accepted for info in infos]) < 0.8
    levels = np.array([0.1, 0.5, 0.9])
    shares = np.mean(np.exp(draws).reshape(-1, 1) < stats.gamma(2).ppf(levels), axis=0)
    np.testing.assert_allclose(shares, levels, atol=0.015)


def test_long_steps_are_accepted_on_a_gaussian_of_many_dimensions():
    position = np.random.default_rng(1).standard_normal((100, 200)).astype(np.float32)
    draws, infos = chain(lambda x: (-hamiltonian.squared_norm(x) / 2, -x), position, 4.0, 3, 30)
    assert np.mean([min(1, np.exp(-info.energy_error)) for info in infos]) > 0.8
    assert draws.std() == pytest.approx(1, abs=0.01)


def test_a_blow_up_is_rejected_and_cut_short():
    draws, infos = chain(lambda x: (-5e3 * hamiltonian.squared_norm(x), -1e4 * x), np.full((1, 2), 0.01), 2.0, 50, 3)
    assert all(info.diverged and info.gradients < 10 for info in infos)
    assert np.all(draws == 0.01)


@pytest.mark.parametrize("first_step", [0.05, 3.0])
def test_the_tuner_finds_a_step_that_is_mostly_accepted(first_step):
    rng, stiffness = np.random.default_rng(0), np.linspace(0.5, 16, 400).reshape(20, 20)

    def log_density(x):
        return float(-np.sum(stiffness * x**2 / 2 + x**4)), -stiffness * x - 4 * x**3

    state, tuner, accepted = (
        hamiltonian.start(0.2 * rng.standard_normal((20, 20)), log_density),
        StepSizeTuner(first_step, 4),
        [],
    )
    for iteration in range(240):
        state, info = hamiltonian.step(rng, state, log_density, tuner.step_size * rng.uniform(0.8, 1.1), 5)
        if iteration < 40:
            tuner.update(info.energy_error)
        accepted.append(info.accepted)
    assert 0.6 < np.mean(accepted[40:]) < 0.9


def test_a_large_problem_settles_with_the_step_that_suits_it_when_settled():
    def spread_after(is_settling):
        rng = np.random.default_rng(0)
        state = hamiltonian.start(np.full((400, 500), 3, np.float32), log_of_gamma)
        for _ in range(20):
            state, _ = hamiltonian.step(rng, state, log_of_gamma, 0.4 * rng.uniform(0.7, 1), 3, is_settling)
        return np.exp(state.position).std()

    assert spread_after(True) == pytest.approx(stats.gamma(2).std(), rel=0.02)
    assert spread_after(False) < 0.01, "the exact test should reject every path from this far out"
