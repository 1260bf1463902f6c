import numpy as np
import pytest
from scipy import stats

from seisbayes.samplers import hamiltonian


def chain(log_density, position, step_size, step_count, length):
    rng, state, draws, infos = np.random.default_rng(0), hamiltonian.start(position, log_density), [], []
    for _ in range(length):
        state, info = hamiltonian.step(rng, state, log_density, step_size * rng.uniform(0.5, 1), step_count)
        draws.append(state.position)
        infos.append(info)
    return np.array(draws), infos


def test_it_samples_a_skewed_density_even_with_many_rejections():
    def log_of_gamma(x):
        return float(np.sum(2 * x - np.exp(x))), 2 - np.exp(x)

    draws, infos = chain(log_of_gamma, np.zeros((2, 2)), 3.2, 2, 12000)
    assert 0.3 < np.mean([info.accepted for info in infos]) < 0.8
    levels = np.array([0.1, 0.5, 0.9])
    shares = np.mean(np.exp(draws).reshape(-1, 1) < stats.gamma(2).ppf(levels), axis=0)
    np.testing.assert_allclose(shares, levels, atol=0.015)


def test_long_steps_are_accepted_on_a_gaussian_of_many_dimensions():
    position = np.random.default_rng(1).standard_normal((100, 200)).astype(np.float32)
    draws, infos = chain(lambda x: (-hamiltonian.squared_norm(x) / 2, -x), position, 4.0, 3, 30)
    assert np.mean([info.acceptance_probability for info in infos]) > 0.8
    assert draws.std() == pytest.approx(1, abs=0.01)


def test_a_blow_up_is_rejected_and_cut_short():
    draws, infos = chain(lambda x: (-5e3 * hamiltonian.squared_norm(x), -1e4 * x), np.full((1, 2), 0.01), 2.0, 50, 3)
    assert all(info.diverged and info.gradients < 10 for info in infos)
    assert np.all(draws == 0.01)
