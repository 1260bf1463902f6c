import numpy as np
import pytest

from raw_logs import changed, formation, timed
from seisbayes.calibration.logs.bias import estimate_biases, without_bias
from seisbayes.calibration.logs.settings import LogBias

TRUTHS = [formation(seed, 2700 + 20 * seed) for seed in range(4)]


def estimate(truth=TRUTHS[3], blind=False, is_open=(True,) * 4, others=TRUTHS[:3], **curves):
    """The last well has this truth, and these curves in place of its own."""
    wells = [timed(f"W{number}", own, own) for number, own in enumerate(others)]
    wells.append(timed("Odd", changed(truth, **curves), truth, blind))
    notes = []
    return estimate_biases(wells, [own.twt_ms > 0 for own in wells], is_open, notes), notes


def beside_the_others(biases, log):
    return getattr(biases[-1], log) - np.mean([getattr(own, log) for own in biases[:-1]])


def test_wells_that_agree_have_no_bias():
    assert estimate() == ([LogBias()] * 4, [])


def test_a_porosity_that_density_and_velocity_do_not_follow_is_biased():
    biases, notes = estimate(porosity=TRUTHS[3].curves["porosity"] + 0.03)
    assert 0.023 < beside_the_others(biases, "porosity") <= 0.03 and abs(beside_the_others(biases, "vp")) < 0.005
    assert [note.subject for note in notes if note.level == "check"] == ["Odd"]


def test_a_sonic_that_the_checkshots_do_not_follow_is_biased():
    biases, _ = estimate(vp=1.04 * TRUTHS[3].curves["vp"])
    assert 0.022 < beside_the_others(biases, "vp") <= 0.04 and abs(beside_the_others(biases, "porosity")) < 0.004


def test_a_sonic_that_only_the_checkshots_doubt_is_left():
    slower = changed(TRUTHS[3], vp=0.96 * TRUTHS[3].curves["vp"])
    biases, _ = estimate(slower, vp=TRUTHS[3].curves["vp"])
    assert biases[3].vp == 0


@pytest.mark.parametrize("rock", [{"more_porous": 0.05}, {"faster": 0.04}, {"cleanest": 0.3}, {"contact_m": 3000}])
def test_rock_that_truly_differs_is_no_bias(rock):
    biases, _ = estimate(formation(3, 2760, **rock))
    assert abs(beside_the_others(biases, "porosity")) < 0.004 and abs(beside_the_others(biases, "vp")) < 0.008


def test_a_well_far_off_the_others_is_named_and_kept():
    biases, notes = estimate(vs=1.25 * TRUTHS[3].curves["vs"])
    (note,) = [note for note in notes if "disagrees" in note.text]
    assert note.subject == "Odd" and "Vs is +22" in note.text and biases[3].vs == 0


def test_wells_whose_bias_is_given_fix_the_level():
    biases, _ = estimate(is_open=(False, False, False, True), porosity=TRUTHS[3].curves["porosity"] + 0.03)
    assert biases[:3] == [LogBias()] * 3 and biases[3].porosity > 0.023


def test_a_blind_well_is_named_but_changes_nothing():
    biases, notes = estimate(blind=True, porosity=TRUTHS[3].curves["porosity"] + 0.06)
    assert biases == [LogBias()] * 4 and {note.subject for note in notes} == {"Odd"}


def test_wells_with_no_sonic_or_no_density_are_compared_by_the_rest():
    blank, porosity = np.full(len(TRUTHS[3].md_m), np.nan), TRUTHS[3].curves["porosity"] + 0.03
    assert beside_the_others(estimate(vp=blank, vs=blank, porosity=porosity)[0], "porosity") > 0.018
    assert estimate(density=blank)[0] == [LogBias()] * 4


def test_a_bias_is_taken_off():
    truth = TRUTHS[0].curves
    read = changed(TRUTHS[0], vp=1.02 * truth["vp"], density=truth["density"] - 30, porosity=truth["porosity"] + 0.02)
    mended = without_bias(read, LogBias(vp=0.02, density=-30, porosity=0.02))
    for name in truth:
        np.testing.assert_allclose(mended.curves[name], truth[name], atol=1e-9)
