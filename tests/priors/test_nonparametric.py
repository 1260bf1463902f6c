import numpy as np
import pytest
from scipy import fft, special, stats

from seisbayes.priors.dct.compressed import CompressedPrior, model_counts
from seisbayes.priors.dct.score_density import ScoreDensity, draw_scores
from seisbayes.priors.nonparametric import KernelDensity, NonParametricPrior
from tiny import linear_problem, reservoir_problem


@pytest.fixture(scope="module")
def density():
    """A quarter of the logs are sand, far from the shale in the first and the last variable."""
    rng = np.random.default_rng(0)
    return KernelDensity(rng.standard_normal((3, 300)) + np.outer([-8, 1, -5], np.arange(300) < 75))


def test_normal_values_become_draws_of_the_kernel_density(density):
    rng = np.random.default_rng(1)
    mapped = density.from_normal(rng.standard_normal((3, 20000)))
    direct = rng.normal(density.centres[:, rng.integers(300, size=20000)], density.width)
    np.testing.assert_allclose(np.cov(mapped), np.eye(3), atol=0.05)
    for direction in [*np.eye(3), *rng.standard_normal((4, 3))]:
        assert stats.ks_2samp(direction @ mapped, direction @ direct).statistic < 0.02


def test_spatial_draws_keep_the_modes_the_covariance_and_their_neighbours(density):
    basis, rng = linear_problem(0).prior, np.random.default_rng(0)
    prior = NonParametricPrior(basis.transforms, basis.mean, basis.covariance, basis.vertical, basis.lateral, density)
    offsets = np.stack([prior.draw(rng) - prior.mean for _ in range(500)], axis=1)
    np.testing.assert_allclose(np.cov(offsets.reshape(3, -1)), prior.covariance, rtol=0.1)
    vp = offsets[0] / prior.covariance[0, 0] ** 0.5
    assert np.mean(vp < -0.6) == pytest.approx(0.25, abs=0.02)
    assert np.mean(np.abs(vp + 0.6) < 0.2) < 0.06  # the gap between the modes, where a Gaussian has 13%
    assert np.mean(vp[:, :, 1:] * vp[:, :, :-1]) == pytest.approx(0.05 ** ((25 / 60) ** 2), abs=0.13)
    # So small a grid holds few independent cells, and its lowest order keeps some of their skew.
    assert abs(stats.skew(draw_scores(CompressedPrior(prior, (1, 1, 1)), rng)[:, 0, 0])) > 0.17  # three errors


def test_the_density_of_skewed_scores_is_found_with_its_gradient():
    rng = np.random.default_rng(0)
    density = ScoreDensity(rng.gamma(6, size=(20000, 1, 1)), 1)
    grid = np.linspace(-9, 9, 1801)
    values, slopes = np.array([(v, g[0, 0]) for v, g in (density(np.array([[x]])) for x in grid)]).T
    shares = np.cumsum(special.softmax(values))
    np.testing.assert_allclose(shares, stats.gamma.cdf(6 + 6**0.5 * (grid + 0.005), 6), atol=0.015)
    np.testing.assert_allclose(np.gradient(values, grid)[1:-1], slopes[1:-1], atol=0.02)


@pytest.mark.parametrize("share", [0.8, 0.95])
def test_the_counts_explain_their_share_of_prior_draws(share):
    prior, rng = reservoir_problem(0, shape=(14, 9))[0].prior, np.random.default_rng(0)
    counts = model_counts(prior, share)
    power = sum(fft.dctn((prior.draw(rng) - prior.mean)[0], norm="ortho") ** 2 for _ in range(150))
    explained = power[*map(slice, counts)].sum() / power.sum()
    assert share - 0.01 < explained < share + 0.03
    assert CompressedPrior(prior, counts).explained_variance == pytest.approx(explained, abs=0.02)
