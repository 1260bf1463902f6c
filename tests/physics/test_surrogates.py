from itertools import pairwise

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from sklearn.utils.estimator_checks import check_estimator

from seisbayes.physics.surrogates.kernel_regression import NadarayaWatson
from seisbayes.physics.surrogates.mars import Mars
from seisbayes.physics.surrogates.mars_forward import ForwardPass
from seisbayes.physics.surrogates.spline_table import SplineTable


def friedman(x):
    return 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * x[:, 4]


def waves(x):
    return np.transpose([np.sin(2 * x[:, 0]) * np.exp(x[:, 1]), 1000 * x[:, 0] * x[:, 2] ** 2])


def differences(function, x, step=1e-7):
    return np.stack([(function(x + d) - function(x - d)) / (2 * step) for d in step * np.eye(x.shape[1])], axis=-1)


def squared_error(columns, y):
    basis = np.transpose(columns)
    return np.sum((y - basis @ np.linalg.lstsq(basis, y)[0]) ** 2)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", [Mars(max_terms=8), NadarayaWatson()], ids=repr)
def test_scikit_learn_accepts_the_estimator(estimator):
    assert [c["check_name"] for c in check_estimator(estimator, on_fail=None) if c["status"] == "failed"] == []


def test_each_forward_step_is_the_best_that_a_full_search_finds():
    x = np.random.default_rng(0).uniform(-1, 1, (400, 3))
    y = waves(x) / waves(x).std(axis=0)
    y -= y.mean(axis=0)
    search = ForwardPass(x, y, 13, 6)
    search.end_span = 0
    search.grow(3, -1.0, 0.0)  # at this penalty a knot is free
    starts = [t for t in range(1, 12) if search.terms[t][::3] != search.terms[t - 1][::3] or t == 1]
    assert len(starts) > 4
    for start, stop in pairwise(starts):
        columns = search.columns[:start]
        best = min(
            squared_error([*columns, *(parent * np.maximum(s * (x[:, v] - knot), 0) for s in (1, -1))], y)
            for parent, used in zip(columns, search.used, strict=False)
            for v in {0, 1, 2} - used
            for knot in search.knots[v]
        )
        assert squared_error(search.columns[:stop], y) == pytest.approx(best)


def test_mars_finds_friedmans_five_inputs_among_twenty_and_prunes_the_noise():
    rng = np.random.default_rng(0)
    x, fresh = rng.random((2, 2000, 20))
    y = friedman(x) + rng.standard_normal(2000)
    model = Mars(max_terms=60, forward_terms=60).fit(x, y)
    assert np.sqrt(np.mean((model.predict(fresh) - friedman(fresh)) ** 2)) < 0.5  # half the noise
    importance = np.abs(model.gradient(fresh)).mean(axis=0)
    assert importance[5:].max() < 0.1 * importance[:5].min()
    assert model.term_count_ < model.forward_term_count_
    freedom = model.term_count_ + np.log(20) * (model.term_count_ - 1)
    assert model.gcv_ == pytest.approx((1 - model.score(x, y)) / (1 - freedom / 2000) ** 2)


def test_only_an_interaction_fits_a_product_and_it_extrapolates():
    x = np.random.default_rng(0).normal([5, -3], [2, 0.1], (500, 2))
    y = (x[:, 0] - 5) * (x[:, 1] + 3)
    assert Mars().fit(x, y).predict([[6.0, -2.9]]) == pytest.approx(0.1)
    assert Mars(max_degree=1).fit(x, y).score(x, y) < 0.5


@pytest.mark.parametrize("estimator", [Mars(), Mars(smooth=True), NadarayaWatson(0.3)], ids=repr)
def test_the_gradient_is_that_of_the_prediction_in_either_precision(estimator):
    x, fresh = np.random.default_rng(0).uniform(-1, 1, (2, 600, 3))
    model = estimator.fit(x, waves(x))
    np.testing.assert_allclose(model.gradient(fresh), differences(model.predict, fresh), atol=1e-3)
    single = model.evaluate(np.array(fresh.T, np.float32, order="C"))
    assert single.dtype == np.float32
    np.testing.assert_allclose(single.T, model.predict(fresh), atol=2e-3)


def test_mars_fitted_to_derivatives_has_the_closer_gradient():
    x, fresh = np.random.default_rng(0).uniform(-1, 1, (2, 1500, 3))
    models = [Mars().fit(x, waves(x), gradients) for gradients in (None, differences(waves, x))]
    plain, fitted = (np.std(model.gradient(fresh) - differences(waves, fresh), axis=(0, 2)) for model in models)
    assert np.all(fitted < 0.5 * plain)
    with pytest.raises(ValueError, match="gradients must have the shape"):
        Mars().fit(x, waves(x), x)


def test_smoothing_brings_mars_closer_to_a_smooth_function_and_its_slope():
    x, fresh = np.random.default_rng(0).uniform(-1, 1, (2, 1500, 3)) * [1, 0.5, 20] + [0, 1, 5]
    models = [Mars(30, smooth=smooth).fit(x, waves(x)) for smooth in (False, True)]
    sharp, smooth = (np.std(model.predict(fresh) - waves(fresh), axis=0) for model in models)
    assert np.all(smooth < 0.5 * sharp)
    sharp, smooth = (np.std(model.gradient(fresh) - differences(waves, fresh), axis=(0, 2)) for model in models)
    assert np.all(smooth < 0.5 * sharp)


def test_the_bandwidths_minimise_the_leave_one_out_error():
    rng = np.random.default_rng(0)
    x = rng.random((200, 2)) * [1, 100]
    y = np.sin(6 * x[:, 0]) + x[:, 1] / 100 + 0.2 * rng.standard_normal(200)

    def kernel(bandwidths):
        return np.exp(-0.5 * np.sum(((x[:, None] - x) / bandwidths) ** 2, axis=2))

    def error(bandwidths):
        weights = kernel(bandwidths) * (1 - np.eye(200))
        return np.mean((weights @ y / weights.sum(axis=1) - y) ** 2)

    model = NadarayaWatson().fit(x, y)
    grid = [(a, b) for a in np.geomspace(0.01, 1, 15) for b in np.geomspace(3, 300, 15)]
    assert error(model.bandwidths_) <= min(map(error, grid))
    weights = kernel(model.bandwidths_)
    np.testing.assert_allclose(model.predict(x), weights @ y / weights.sum(axis=1))
    assert y.min() <= model.predict([[1e6, 1e6]])[0] <= y.max()


def test_a_table_of_one_input_is_scipys_quadratic_spline():
    nodes, x = np.linspace(-1, 2, 9), np.linspace(-1, 2, 100)
    table = SplineTable(np.exp(nodes)[None], nodes[:1], nodes[-1:])
    np.testing.assert_allclose(table.evaluate(x[None])[0], make_interp_spline(nodes, np.exp(nodes), k=2)(x))


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_table_is_exact_for_quadratics_and_level_beyond_its_limits(count):
    def quadratics(x):
        return np.array([np.prod([(i + 1 + row) ** 2 for i, row in enumerate(x)], axis=0), x[0] - 2 * x[-1]])

    lows, highs = -np.ones(count), np.arange(1.0, count + 1)
    grid = np.meshgrid(*(np.linspace(-1, high, 3 + i) for i, high in enumerate(highs)), indexing="ij")
    table, rng = SplineTable(quadratics(grid), lows, highs), np.random.default_rng(0)
    x, weights = rng.uniform(-2, 4, (count, 200)), rng.standard_normal((2, 200))
    np.testing.assert_allclose(table.evaluate(x), quadratics(np.clip(x.T, lows, highs).T), atol=1e-8)
    slopes = differences(lambda x: np.sum(weights * table.evaluate(x.T.copy()), axis=0), x.T, 1e-5)
    np.testing.assert_allclose(table.adjoint(x, weights), slopes.T, rtol=1e-5, atol=1e-4)
