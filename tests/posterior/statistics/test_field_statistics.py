import numpy as np
import pytest
from scipy import special, stats

from seisbayes.posterior.statistics.field_statistics import transformed_statistics
from seisbayes.posterior.statistics.summaries import row_statistics
from seisbayes.priors.transforms import Log, Logit, NormalScore


@pytest.mark.parametrize("std", [1e-4, 0.3, "field"])
def test_logarithms_against_scipy(std):
    rng = np.random.default_rng(0)
    mean = rng.uniform(7, 16, (5, 90, 80))
    std = rng.uniform(0.01, 0.5, mean.shape) if std == "field" else std
    found, law = transformed_statistics(Log(), mean, std), stats.lognorm(std, scale=np.exp(mean))
    wanted = {"mean": law.mean(), "std": law.std(), "p10": law.ppf(0.1), "p50": law.median(), "p90": law.ppf(0.9)}
    for key, values in wanted.items():
        assert found[key].dtype == np.float32
        np.testing.assert_allclose(found[key], values, rtol=2e-6)


@pytest.mark.parametrize("transform", [Logit(0.1, 0.4), NormalScore((0.1, 0.15, 0.6, 1.0), -3.0, 0.5)])
def test_other_transforms_against_evenly_spread_draws(transform):
    mean, std = np.linspace(-2, 0.5, 7), np.linspace(0.1, 1.2, 7)
    draws = transform(mean + std * special.ndtri((np.arange(50_000)[:, None] + 0.5) / 50_000))
    found = transformed_statistics(transform, mean, std)
    np.testing.assert_allclose([found["mean"], found["std"]], [draws.mean(axis=0), draws.std(axis=0)], atol=1e-3)
    quantiles = np.quantile(draws, [0.1, 0.5, 0.9], axis=0)
    np.testing.assert_allclose([found["p10"], found["p50"], found["p90"]], quantiles, atol=1e-4)


def test_single_precision_is_enough_for_draws_of_a_narrow_spread():
    rows = np.random.default_rng(0).normal(7e6, 1e3, (4, 5, 128)).astype(np.float32)
    found, exact = row_statistics(rows), rows.astype(float)
    np.testing.assert_allclose(found["mean"], exact.mean(axis=-1), rtol=1e-7)
    np.testing.assert_allclose(found["std"], exact.std(axis=-1, ddof=1), rtol=1e-5)
    np.testing.assert_allclose(found["p10"], np.quantile(exact, 0.1, axis=-1, method="weibull"), rtol=1e-7)
