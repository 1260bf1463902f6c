import numpy as np
import pytest

from raw_logs import formation, true_rw, uninterpreted
from seisbayes.calibration.logs.field_quick_look import LoggedWell, quick_looks
from seisbayes.calibration.logs.settings import Petrophysics, QuickLook
from seisbayes.physics.rock_physics import RockPhysics

TOPS_M = (2200, 2300, 2480, 3300)  # the first two have no water leg, and the last is all wet


def logged(logs, **keys):
    return LoggedWell("A", logs, logs.md_m > 0, logs.md_m, **keys)


def looks(wells, **settings):
    wells = [own if isinstance(own, LoggedWell) else logged(own) for own in wells]
    return quick_looks(wells, Petrophysics(**settings), RockPhysics())


def warnings(logs):
    return " ".join(note.text for note in logs.notes if note.level == "check")


@pytest.fixture
def truths():
    return [formation(seed, top_m) for seed, top_m in enumerate(TOPS_M)]


def test_wells_with_no_water_leg_take_the_rw_of_the_others_at_their_own_temperature(truths):
    raw = [uninterpreted(own, neutron=None) for own in truths]
    for truth, (logs, picks) in zip(truths, looks(raw), strict=True):
        assert picks["rw_ohm_m"] == pytest.approx(true_rw(truth.md_m.mean()), rel=0.12)
        assert np.mean(np.abs(logs.curves["sw"] - truth.curves["sw"])) < 0.03
    assert looks(raw, one_rw=False)[0][1]["rw_ohm_m"] > 1.5 * true_rw(2320)


def test_gas_that_the_neutron_log_shows_is_not_taken_for_water(truths):
    ((logs, picks),) = looks([uninterpreted(truths[0])])
    assert np.median(logs.curves["sw"][truths[0].curves["sw"] < 1]) < 0.65
    assert "no clean sand looks wet" in warnings(logs) and picks["hydrocarbon_density"] < 300


def test_a_well_with_no_neutron_log_takes_the_gas_of_the_others(truths):
    found = looks([uninterpreted(truths[0], neutron=None), uninterpreted(truths[2])])
    assert found[0][1]["hydrocarbon_density"] < 300


@pytest.mark.parametrize("factor", [0.3, 3.0], ids=["saltier", "fresher"])
def test_a_thick_water_leg_insists_on_its_own_rw_and_is_named(factor):
    truths = [formation(seed, 2480) for seed in range(3)] + [formation(3, 2560, contact_m=2680)]
    raw = [uninterpreted(own) for own in truths]
    raw[3] = uninterpreted(truths[3], resistivity=factor * truths[3].curves["resistivity"])
    *others, (logs, picks) = looks(raw)
    assert picks["rw_ohm_m"] == pytest.approx(factor * true_rw(2680), rel=0.12) and "its own" in warnings(logs)
    assert all(own["rw_ohm_m"] == pytest.approx(true_rw(2600), rel=0.12) for _, own in others)


def test_a_given_rw_is_taken_to_each_wells_temperature(truths):
    for truth, (_, picks) in zip(
        truths, looks(map(uninterpreted, truths), rw_ohm_m=0.03, rw_temperature_c=85), strict=True
    ):
        assert picks["rw_ohm_m"] == pytest.approx(true_rw(truth.md_m.mean()), rel=0.005)


@pytest.mark.parametrize("fresher", [1, 20])
def test_the_rw_of_one_wells_entry_serves_a_well_with_no_water_leg(truths, fresher):
    given = logged(uninterpreted(truths[1], neutron=None), given=QuickLook(rw_ohm_m=fresher * true_rw(2420)))
    (_, picks), _ = looks([uninterpreted(truths[0], neutron=None), given])
    assert picks["rw_ohm_m"] == pytest.approx(fresher * true_rw(2320), rel=0.01)


@pytest.mark.parametrize(
    ("rock", "gain", "offset", "lacks"),
    [({}, 1.3, 0, ""), ({}, 1, 30, ""), ({"cleanest": 0.45}, 1.2, 0, "clean sand"), ({"shaliest": 0.3}, 1, 0, "shale")],
)
def test_one_rock_gives_one_clay_in_all_wells(rock, gain, offset, lacks):
    truth = formation(9, 3000, **rock)
    odd = uninterpreted(truth, gamma_ray=gain * truth.curves["gamma_ray"] + offset)
    raw = [uninterpreted(formation(seed, 3000)) for seed in range(2)] + [odd]

    def error(**settings):
        return np.mean(np.abs(looks(raw, **settings)[2][0].curves["clay"] - truth.curves["clay"]))

    assert error() < 0.04
    if lacks:
        assert error(normalise_gamma_ray=False) > 0.15 and f"no {lacks}" in warnings(looks(raw)[2][0])


def test_a_radioactive_sand_is_clean_if_neutron_and_density_say_so():
    truth = formation(9, 3000)
    hot = uninterpreted(truth, gamma_ray=75 + 50 * truth.curves["clay"])
    logs, _ = looks([uninterpreted(formation(0, 3000)), hot])[1]
    assert np.mean(np.abs(logs.curves["clay"] - truth.curves["clay"])) < 0.04


def test_a_blind_well_changes_no_other(truths):
    raw = [uninterpreted(formation(0, 2200, cleanest=0.25), neutron=None), uninterpreted(truths[1], neutron=None)]
    with_blind = looks([*raw, logged(uninterpreted(truths[2]), is_blind=True)])
    assert [picks for _, picks in with_blind[:2]] == [picks for _, picks in looks(raw)]
    assert looks([*raw, uninterpreted(truths[2])])[0][1] != with_blind[0][1]
