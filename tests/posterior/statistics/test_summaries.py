import numpy as np
import pytest

from seisbayes.posterior.comparison import LEVELS, calibration_curve, scores
from seisbayes.posterior.diagnostics import Convergence, Limits, mixing
from seisbayes.posterior.statistics import streams, summaries


def test_running_moments_pool_to_numpy():
    draws = np.random.default_rng(0).normal(1e6, 1, (50, 3))
    parts = [streams.RunningMoments((3,)) for _ in range(2)]
    for index, draw in enumerate(draws):
        parts[index < 10].add(draw)
    np.testing.assert_allclose(streams.RunningMoments.pooled(parts), [draws.mean(axis=0), draws.std(axis=0, ddof=1)])


@pytest.mark.parametrize("on_disk", [False, True])
def test_thinning_keeps_an_even_and_bounded_subset(on_disk, monkeypatch):
    if on_disk:
        monkeypatch.setattr(streams, "MOST_BYTES_IN_MEMORY", 0)
    store = streams.ThinnedDraws((2, 3, 1), 10)
    for index in range(1000):
        store.add(index + np.arange(6).reshape(2, 3, 1) / 8)
    assert [store.draw(index)[0, 0, 0] for index in range(len(store))] == list(range(0, 1000, 128))
    np.testing.assert_array_equal(store.layer(1)[..., 0], np.arange(0, 1000, 128) + np.array([[1], [4]]) / 8)


def test_quantiles_of_few_draws_still_hold_eighty_percent():
    draws = np.random.default_rng(0).standard_normal((21, 100_000))
    quantiles = summaries.draw_quantiles(draws[1:])
    assert np.mean((draws[0] > quantiles["p10"]) & (draws[0] < quantiles["p90"])) == pytest.approx(0.8, abs=0.01)


def test_the_calibration_curve_is_right_where_values_are_tied_and_sees_overconfidence():
    rng = np.random.default_rng(0)
    latent = rng.standard_normal((101, 20_000))
    sw = np.minimum(1, 1.4 + 0.4 * latent)
    np.testing.assert_allclose(calibration_curve(sw[0], sw[1:]), LEVELS, atol=0.01)
    assert scores(sw[0], sw[1:].mean(axis=0), *np.quantile(sw[1:], [0.1, 0.9], axis=0))["coverage"] > 0.88
    assert calibration_curve(latent[0], latent[1:] / 2)[7] == pytest.approx(0.48, abs=0.02)


@pytest.mark.parametrize("fault", [None, "frozen", "apart", "sticky"])
def test_convergence_catches_each_fault(fault):
    draws, acceptance = np.random.default_rng(0).standard_normal((1, 30, 4, 200)), np.full(4, 0.8)
    if fault == "frozen":
        draws[..., 0, :] = 0
    if fault == "apart":
        draws[..., 0, :] += 1.5
    if fault == "sticky":
        acceptance[2] = 0.05
    assert Convergence(("sw",), *mixing(draws), draws[:, -1], acceptance, Limits(1.05, 150)).passed == (fault is None)
