import numpy as np
import pytest
from scipy import special
from sklearn.gaussian_process.kernels import Matern

from seisbayes.priors.correlation import LateralCorrelation, VerticalCorrelation
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Log, Logit, NormalScore
from seisbayes.priors.trends import LayerTrend, WellOffset
from tiny import geometry

MODELS = ["gaussian", "exponential", "spherical", "powered_exponential", "matern"]


@pytest.mark.parametrize("model", MODELS)
def test_a_range_is_where_the_correlation_is_five_percent(model):
    np.testing.assert_allclose(
        VerticalCorrelation(model=model, range_ms=20).at(np.array([0, 20, -20])), [1, 0.05, 0.05], atol=1e-6
    )


def test_matern_matches_scikit_learn():
    lags = np.linspace(0, 4, 4001)
    theirs = Matern(nu=2.5)(lags[:, None], [[0.0]])[:, 0]
    range_ms = np.interp(-0.05, -theirs, lags)
    np.testing.assert_allclose(
        VerticalCorrelation(model="matern", smoothness=2.5, range_ms=range_ms).at(lags), theirs, atol=1e-5
    )


def dense(factor, correlation, survey):
    x, y = survey.x.ravel(), survey.y.ravel()
    return factor.at_traces(np.arange(x.size)), correlation.at(x[:, None] - x, y[:, None] - y)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("anisotropy", [{}, {"cross_range_m": 150, "azimuth_deg": 75}])
def test_the_lateral_factor_gives_its_model(model, anisotropy):
    survey, correlation = geometry((18, 17)), LateralCorrelation(model=model, range_m=350, **anisotropy)
    factor = LateralFactor(correlation, survey)
    matrix, wanted = dense(factor, correlation, survey)
    assert np.abs(matrix @ matrix.T - wanted).max() < 0.035
    np.testing.assert_allclose(matrix.T @ matrix, np.diag(factor.eigenvalues), atol=1e-9)
    assert np.all(np.diff(factor.eigenvalues) <= 1e-12)


@pytest.mark.parametrize("gaps", [False, True])
def test_lateral_adjoint_variance_and_missing_traces(gaps):
    rng, survey = np.random.default_rng(0), geometry((19, 16))
    correlation = LateralCorrelation(model="exponential", range_m=300, cross_range_m=120, azimuth_deg=80)
    live = rng.random(survey.shape) > 0.2 * gaps
    factor = LateralFactor(correlation, survey, live)
    modes, fields = rng.standard_normal((2, factor.mode_count)), rng.standard_normal((2, *survey.shape))
    assert np.vdot(factor.expand(modes), fields) == pytest.approx(np.vdot(modes, factor.project(fields)))
    matrix, wanted = dense(factor, correlation, survey)
    np.testing.assert_allclose(factor.variance(modes**2).reshape(2, -1), modes**2 @ (matrix**2).T)
    np.testing.assert_allclose(matrix[live.ravel()].T @ matrix[live.ravel()], np.diag(factor.eigenvalues), atol=1e-9)
    assert np.abs(matrix @ matrix.T - wanted).max() < 0.035


@pytest.mark.parametrize("transform", [Log(), Logit(0.1, 0.4), NormalScore((0.1, 0.15, 0.6, 1.0), -3.0, 3.0)])
def test_transforms_invert(transform):
    latent = np.linspace(-2.5, 2.5, 50)
    np.testing.assert_allclose(transform.inverse(transform(latent)), latent, atol=1e-3)


def test_a_normal_score_can_be_exactly_one():
    transform = NormalScore((0.1, 0.3, 1.0), -3.5, float(special.ndtri(0.3)))
    sw = transform(np.random.default_rng(0).standard_normal(100_000).astype(np.float32))
    assert np.mean(sw == 1) == pytest.approx(0.7, abs=0.01)
    assert sw.max() == 1


def test_a_trend_meets_its_wells_and_returns_to_the_common_profile():
    wells = [WellOffset(x=0, y=0, latent=[0.5, 0.5]), WellOffset(x=900, y=0, latent=[-0.2, 0.0])]
    trend = LayerTrend(layer_ms=[0, 100], latent=[1, 2], wells=wells, range_m=1000)
    mean = trend.at(Log(), np.full(3, 50.0), np.array([0.0, 900, 9000]), np.zeros(3))
    np.testing.assert_allclose(mean, [2.0, 1.4, 1.5], atol=0.015)


def test_independent_traces_all_keep_their_variance():
    factor = LateralFactor(LateralCorrelation(range_m=1), geometry((80, 80)))
    np.testing.assert_allclose(factor.variance(np.ones((1, factor.mode_count))), 1)


def test_a_factor_with_most_traces_missing():
    survey, correlation = geometry((9, 8)), LateralCorrelation(range_m=120)
    live = np.add(*np.indices(survey.shape)) < 5
    factor = LateralFactor(correlation, survey, live)
    matrix, wanted = dense(factor, correlation, survey)
    np.testing.assert_allclose(matrix[live.ravel()].T @ matrix[live.ravel()], np.diag(factor.eigenvalues), atol=1e-9)
    assert np.abs(matrix @ matrix.T - wanted).max() < 0.005


def test_independent_traces_are_their_own_modes():
    factor, modes = LateralFactor(LateralCorrelation(range_m=1), geometry((4, 3))), np.arange(24.0).reshape(2, 12)
    rows = factor.at_traces(np.arange(12))
    np.testing.assert_allclose(rows @ rows.T, np.eye(12))
    np.testing.assert_allclose(factor.expand(modes).reshape(2, 12), modes @ rows.T)
    np.testing.assert_allclose(factor.project(modes.reshape(2, 4, 3)), modes @ rows)
