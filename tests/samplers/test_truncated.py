import numpy as np
import pytest
from scipy import special, stats

from seisbayes.samplers.truncated_field import TruncatedGaussian
from seisbayes.samplers.truncated_normal import draw

UNIFORMS = (np.arange(400) + 0.5) / 400


def drawn(intervals, mean=0.0, std=1.0):
    intervals = np.array(intervals, float)
    work = np.empty_like(intervals)
    values, masses, units = np.transpose([draw(intervals, 0, len(intervals), mean, std, u, work) for u in UNIFORMS])
    return np.sort(values), np.log(masses[0]) + units[0]


@pytest.mark.parametrize(
    "interval", [(-np.inf, np.inf), (-1, 0.3), (1.1, np.inf), (8, 8.5), (27, 31), (-np.inf, -45), (300, np.inf)]
)
def test_draws_are_the_quantiles_however_far_out(interval):
    values, _ = drawn([2 + 0.5 * np.array(interval)], mean=2.0, std=0.5)
    np.testing.assert_allclose((values - 2) / 0.5, stats.truncnorm.ppf(UNIFORMS, *interval), atol=1e-7)


@pytest.mark.parametrize(("low", "high"), [(-1.1, 0.6), (-12.1, 12.0), (-60.0, 60.02)])
def test_two_tails_are_drawn_by_their_masses(low, high):
    values, log_mass = drawn([(-np.inf, low), (high, np.inf)])
    tails = special.log_ndtr([low, -high])
    assert log_mass == pytest.approx(special.logsumexp(tails), abs=1e-8)
    assert np.mean(values <= low) == pytest.approx(special.softmax(tails)[0], abs=1 / len(UNIFORMS))
    assert np.all((values <= low) | (values >= high))


@pytest.mark.parametrize("moves", ["gibbs", "block", "both"])
def test_sweeps_match_rejection_sampling(moves):
    rng = np.random.default_rng(0)
    sets = [np.array([(-np.inf, -0.5), (0.7, np.inf)]), np.array([(-1.5, -0.6), (-0.2, 0.3), (0.9, 2.0)])]
    covariance = np.kron(0.6 ** np.abs(np.subtract.outer(range(3), range(3))), [[1, -0.4], [-0.4, 1]])
    mean = np.array([0.3, -0.2, 0.0, 0.4, -0.3, 0.1])
    kept = rng.multivariate_normal(mean, covariance, 600_000)
    for entry in range(6):
        low, high = sets[entry % 2].T
        kept = kept[((kept[:, entry, None] > low) & (kept[:, entry, None] < high)).any(axis=1)]

    values = np.ones((6000, 6))
    TruncatedGaussian(np.linalg.inv(covariance), sets, 4).sweep(values, mean + 0 * values, rng, moves, 40)
    for direction in (*np.eye(6), np.ones(6), [1, -1] * 3):
        assert stats.ks_2samp(values @ direction, kept @ direction).pvalue > 1e-4
    np.testing.assert_allclose(np.corrcoef(values.T), np.corrcoef(kept.T), atol=0.05)
