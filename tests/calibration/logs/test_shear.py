import re

import numpy as np
import pytest

from seisbayes.calibration.logs.shear import fill_shear, published_shear
from seisbayes.survey.well import WellLogs

MD = np.arange(2000.0, 2300, 0.5)
ZONE, GAP = MD > 0, MD > 2200


def well(seed, missing, scale=1.0):
    """Logs whose vs depends on vp and gamma ray but not on density, and the true vs."""
    random = np.random.default_rng(seed)
    vp, gamma_ray, density = random.uniform([2600, 20, 2200], [3800, 130, 2500], (len(MD), 3)).T
    vs = scale * (0.8 * vp - 850) * np.exp(-0.0015 * gamma_ray + 0.01 * random.standard_normal(len(MD)))
    curves = {"vp": vp, "vs": np.where(missing, np.nan, vs), "gamma_ray": gamma_ray, "density": density}
    return WellLogs(MD, curves), vs


def error(logs, truth):
    return np.sqrt(np.mean(np.log(logs.curves["vs"] / truth)[GAP] ** 2))


def test_fills_gaps_with_the_curves_that_help():
    logs, truth = well(0, GAP)
    (filled,) = fill_shear([logs], [ZONE], ["A"])
    assert np.array_equal(filled.derived["vs"], GAP) and np.array_equal(filled.curves["vs"][~GAP], truth[~GAP])
    assert error(filled, truth) < 0.015
    stated = re.search(r"33% of the zone .* on vp, gamma_ray, which is ([\d.]+)%", filled.notes[0].text)
    assert float(stated[1]) / 100 == pytest.approx(error(filled, truth), rel=0.2)


def test_spikes_do_not_bend_the_relation():
    logs, truth = well(0, GAP)
    logs.curves["vs"][::15] *= 0.5
    assert error(fill_shear([logs], [ZONE], ["A"])[0], truth) < 0.015


def test_a_blind_well_is_filled_but_not_fitted_to():
    (measured, _), (blind, _), (bare, truth) = well(0, ~ZONE), well(1, GAP, scale=0.7), well(2, ZONE)
    filled = fill_shear([measured, blind, bare], [ZONE] * 3, "ABC", is_calibration_well=[True, False, True])
    assert filled[0] is measured and np.isfinite(filled[1].curves["vs"]).all()
    assert error(filled[2], truth) < 0.015


def test_a_well_with_only_vp_gets_the_relation_on_vp():
    (measured, _), (other, truth) = well(0, ~ZONE), well(1, ZONE)
    vp = np.where(MD < 2010, np.nan, other.curves["vp"])
    filled = fill_shear([measured, WellLogs(MD, {"vp": vp})], [ZONE] * 2, "AB")[1]
    assert np.array_equal(np.isfinite(filled.curves["vs"]), np.isfinite(vp))
    assert error(filled, truth) < 0.06 and "on vp, which" in filled.notes[0].text


def test_a_published_relation_where_no_well_has_shear():
    logs, _ = well(0, ZONE)
    (filled,) = fill_shear([logs], [ZONE], ["A"])
    np.testing.assert_allclose(filled.curves["vs"], (logs.curves["vp"] - 1360) / 1.16, rtol=1e-3)
    assert filled.notes[0].level == "check" and "published" in filled.notes[0].text
    np.testing.assert_allclose(published_shear(np.full(2, 4000.0), np.array([0, 1])), [2361, 2211], atol=1)
