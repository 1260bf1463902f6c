"""Modes and highest-density sets from draws, against mixtures whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from seisbayes.posterior.comparison import mode_scores
from seisbayes.posterior.statistics.modes import highest_density_set, in_set, marginal_maximum

MIXTURES = {
    "gaussian": ([1.0], [2500.0], [100.0]),
    "oil or brine": ([0.6, 0.4], [0.2, 0.9], [0.04, 0.04]),
    "the lighter mode is the taller": ([0.7, 0.3], [0.3, 0.95], [0.1, 0.015]),
    "three fluids": ([0.3, 0.4, 0.3], [0.1, 0.5, 0.9], [0.03, 0.03, 0.03]),
}


def mixed(mixture, shape, seed=0):
    (weights, means, stds), rng = map(np.array, mixture), np.random.default_rng(seed)
    part = rng.choice(len(weights), shape, p=weights)
    return rng.normal(means[part], stds[part])


def exact(mixture, level=0.8):
    """The mode and the set's pieces, by quadrature."""
    weights, means, stds = map(np.array, mixture)
    values = np.linspace(min(means - 6 * stds), max(means + 6 * stds), 20_001)
    density = stats.norm.pdf(values[:, None], means, stds) @ weights
    falling = np.sort(density)[::-1]
    floor = falling[np.searchsorted(np.cumsum(falling), level * falling.sum())]
    return values[density.argmax()], values[np.flatnonzero(np.diff(density >= floor))].reshape(-1, 2)


@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
def test_many_draws_give_the_mode_and_the_pieces_of_a_mixture(mixture):
    draws, (mode, pieces) = mixed(mixture, 10_000), exact(mixture)
    assert marginal_maximum(draws) == pytest.approx(mode, abs=0.25 * min(mixture[2]))
    found = highest_density_set(draws)
    assert np.isnan(found[len(pieces) :]).all()
    assert (np.abs(found[: len(pieces)] - pieces) < 0.2 * np.array(mixture[2])[:, None]).all()


@pytest.mark.parametrize("count", [60, 200])
@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
def test_sets_from_few_draws_hold_new_draws_as_often_as_they_say(mixture, count):
    pieces = highest_density_set(mixed(mixture, (count, 400)))
    assert in_set(mixed(mixture, (200, 400), seed=1), pieces).mean() == pytest.approx(0.8, abs=0.025)
    assert np.nansum(np.diff(pieces)) / 400 < 1.2 * np.diff(exact(mixture)[1]).sum()


def test_a_density_that_peaks_at_a_bound_keeps_its_peak_there():
    draws = 1 - np.random.default_rng(0).exponential(0.1, 5000)
    assert marginal_maximum(draws) == pytest.approx(1, abs=0.005)
    np.testing.assert_allclose(highest_density_set(draws)[0], [1 + 0.1 * np.log(0.2), 1], atol=0.01)


@pytest.mark.parametrize(("brine", "mode"), [(0.03, 0.25), (0.5, 1.0), (0.9, 1.0)])
def test_a_pile_at_a_bound_is_a_piece_and_the_mode_only_if_it_is_heavy(brine, mode):
    rng = np.random.default_rng(0)
    draws = np.where(rng.random(5000) < brine, 1, rng.normal(0.25, 0.05, 5000)).astype(np.float32)
    assert marginal_maximum(draws) == pytest.approx(mode, abs=0.015 * (mode < 1))
    pieces = highest_density_set(draws)
    oil = 0.25 + 0.05 * stats.norm.ppf(0.5 + max(0.8 - brine * (mode == 1), 0) / (1 - brine) / 2) * np.array([-1, 1])
    expected = {0.03: [oil], 0.5: [oil, [1, 1]], 0.9: [[1, 1]]}[brine]
    np.testing.assert_allclose(pieces[np.isfinite(pieces[:, 0])], expected, atol=0.006)


def test_cells_that_are_outside_fixed_or_piled_at_both_ends():
    draws = np.array([[np.nan] * 10, [0.3] * 10, [0.1] * 6 + [1.0] * 4, [0.5] * 9 + [np.nan]]).T
    np.testing.assert_array_equal(marginal_maximum(draws), [np.nan, 0.3, 0.1, np.nan])
    pieces = highest_density_set(draws)
    np.testing.assert_array_equal(pieces[:, 0, 0], [np.nan, 0.3, 0.1, np.nan])
    assert in_set([[0.1], [0.5], [1.0]], pieces[2]).ravel().tolist() == [True, False, True]
    with pytest.raises(ValueError, match="between 0 and 1"):
        highest_density_set(draws, 80)


def test_a_volume_gives_what_its_cells_give_alone():
    draws = mixed(MIXTURES["oil or brine"], (30, 5, 40, 25)).astype(np.float32)
    np.testing.assert_array_equal(marginal_maximum(draws)[4, 7], marginal_maximum(draws[:, 4, 7]))


def test_scores_at_a_well():
    mixture = MIXTURES["oil or brine"]
    truth, draws = mixed(mixture, 2000, seed=1), mixed(mixture, (400, 2000))
    found = mode_scores(truth, draws)
    assert found["mmap_mae"] == pytest.approx(np.abs(truth - 0.2).mean(), abs=0.01)
    assert found["hds_coverage"] == pytest.approx(0.8, abs=0.03)
    assert mode_scores(truth[:9], draws[:, :9], truth[:9] + 0.1)["mmap_mae"] == pytest.approx(0.1)
