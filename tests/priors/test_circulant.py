import numpy as np
import pytest
from scipy import stats

from seisbayes.priors.circulant import CirculantField, FourierFactor
from seisbayes.priors.correlation import LateralCorrelation
from tiny import geometry


def exponential(*lags):
    return 2.0 * 0.05 ** np.sqrt(sum((lag / reach) ** 2 for lag, reach in zip(lags, (4, 2.5, 3), strict=False)))


def gaussian(i, j):
    return 0.05 ** (((i + j) / 9) ** 2 + ((i - j) / 5) ** 2)


def dense(covariance, shape, torus=False):
    cells = np.indices(shape).reshape(len(shape), -1)
    lags, sizes = cells[:, :, None] - cells[:, None], np.reshape(shape, (-1, 1, 1))
    return covariance(*((lags + sizes // 2) % sizes - sizes // 2 if torus else lags))


@pytest.mark.parametrize(("covariance", "shape"), [(exponential, (9, 7)), (gaussian, (8, 9)), (exponential, (5, 4, 3))])
def test_draws_have_the_covariance_and_do_not_wrap(covariance, shape):
    field, rng, count = CirculantField(covariance, shape), np.random.default_rng(0), 6000
    draws = np.array([field.draw(rng).ravel() for _ in range(count)])
    wanted = dense(covariance, shape)
    errors = (draws.T @ draws / count - wanted) / np.sqrt((wanted**2 + wanted[0, 0] ** 2) / count)
    assert np.abs(errors).max() < 5
    assert field.error < 2e-3
    assert np.abs(dense(covariance, shape, torus=True) - wanted).max() > 0.5  # what no padding would give


@pytest.mark.parametrize("shape", [(6, 5), (3, 2, 2)])
def test_the_log_density_matches_a_dense_one(shape):
    def short(*lags):
        return exponential(*(2 * lag for lag in lags))

    field, rng = CirculantField(short, shape), np.random.default_rng(1)
    padded = field.draw_padded(rng)
    on_torus = stats.multivariate_normal(cov=dense(short, field.padded_shape, torus=True))
    assert field.log_density(padded) == pytest.approx(on_torus.logpdf(padded.ravel()), rel=1e-9)
    on_grid, drawn = stats.multivariate_normal(cov=dense(short, shape)), field.crop(padded)
    wanted = on_grid.logpdf(drawn.ravel()) - on_grid.logpdf(0 * drawn.ravel())
    assert field.log_density_on_grid(drawn) == pytest.approx(wanted, rel=1e-3)


def test_a_singular_covariance_has_a_density_on_the_modes_that_are_kept():
    field = CirculantField(lambda i, j: 0.05 ** ((i**2 + j**2) / 36), (6, 6))
    padded, kept = field.draw_padded(np.random.default_rng(2)), np.count_nonzero(field.eigenvalues)
    assert kept < field.eigenvalues.size
    variances, axes = np.linalg.eigh(dense(lambda i, j: 0.05 ** ((i**2 + j**2) / 36), field.padded_shape, torus=True))
    wanted = stats.norm.logpdf(padded.ravel() @ axes[:, -kept:], scale=np.sqrt(variances[-kept:])).sum()
    assert field.log_density(padded) == pytest.approx(wanted, rel=1e-5)
    with pytest.raises(ValueError, match="singular"):
        field.log_density_on_grid(field.crop(padded))


def test_the_factor_gives_an_oblique_correlation_and_has_its_adjoint():
    correlation = LateralCorrelation(model="exponential", range_m=150, cross_range_m=60, azimuth_deg=70)
    grid, rng = geometry((7, 6)), np.random.default_rng(3)
    factor = FourierFactor(correlation, grid, np.ones((7, 6), bool))
    rows, x, y = factor.at_traces(np.arange(42)), grid.x.ravel(), grid.y.ravel()
    np.testing.assert_allclose(rows @ rows.T, correlation.at(x[:, None] - x, y[:, None] - y), atol=2e-3)
    modes, fields = rng.standard_normal((2, factor.mode_count)), rng.standard_normal((2, 7, 6))
    assert np.sum(factor.expand(modes) * fields) == pytest.approx(np.sum(modes * factor.project(fields)))
