"""Washouts, and beds that are neither sand nor shale."""

import numpy as np
import pytest

from raw_logs import changed, formation, uninterpreted
from seisbayes.calibration.logs.editing import edit_logs
from seisbayes.calibration.logs.field_quick_look import LoggedWell, quick_looks
from seisbayes.calibration.logs.intervals import length_m, within
from seisbayes.calibration.logs.other_rock import critical_angle_deg, find_other_rock, with_other_rock
from seisbayes.calibration.logs.settings import Petrophysics
from seisbayes.calibration.logs.shear import fill_shear
from seisbayes.calibration.logs.washouts import find_washouts, without_washouts
from seisbayes.formats import read_logs
from seisbayes.physics.rock_parts import Minerals
from seisbayes.physics.rock_physics import RockPhysics

TRUTH = formation(0, 2480)
MD, ALL = TRUTH.md_m, TRUTH.md_m > 0
BEDS = {
    "calcite": {"vp": 5700, "vs": 3000, "density": 2640, "gamma_ray": 20, "resistivity": 60, "neutron": 0.03},
    "coal": {"vp": 2300, "vs": 1100, "density": 1400, "gamma_ray": 30, "resistivity": 200, "neutron": 0.6},
    "salt": {"vp": 4550, "vs": 2600, "density": 2080, "gamma_ray": 5, "resistivity": 5000, "neutron": 0.0},
    "basalt": {"vp": 5600, "vs": 3050, "density": 2850, "gamma_ray": 25, "resistivity": 300, "neutron": 0.12},
    "tight sand": {"vp": 5400, "vs": 3500, "density": 2600, "gamma_ray": 25, "resistivity": 40, "neutron": 0.03},
    "loose gas sand": {"vp": 1700, "vs": 1100, "density": 1750, "gamma_ray": 25, "resistivity": 80, "neutron": 0.1},
    "mud": {"vp": 1700, "vs": 400, "density": 1750, "gamma_ray": 80, "resistivity": 0.8, "neutron": 0.55},
}


def with_bed(rock, top_m, base_m, **dropped):
    inside = (top_m < MD) & (base_m > MD)
    curves = {name: np.where(inside, value, TRUTH.curves[name]) for name, value in BEDS[rock].items()}
    return uninterpreted(TRUTH, **curves | dropped)


def found_in(logs, minerals=None, notes=None):
    return find_other_rock("A", logs, logs.md_m > 0, logs.md_m > 0, minerals, [] if notes is None else notes)


@pytest.mark.parametrize("dropped", [{}, {"vs": None, "neutron": None, "resistivity": None}], ids=["all", "few logs"])
@pytest.mark.parametrize(
    ("rock", "base_m", "name"),
    [
        ("calcite", 2643, "calcite"),
        ("coal", 2643, "coal"),
        ("salt", 2660, "salt"),
        ("basalt", 2690, "volcanics or carbonate"),
    ],
)
def test_a_bed_is_found_and_named(rock, base_m, name, dropped):
    assert found_in(with_bed(rock, 2640, base_m, **dropped)) == {name: [pytest.approx((2640, base_m), abs=0.2)]}


@pytest.mark.parametrize("rock", ["tight sand", "loose gas sand", "mud"])
def test_sand_and_shale_are_not(rock):
    assert found_in(with_bed(rock, 2640, 2660)) == {}


def test_a_users_mineral_is_found_by_its_name():
    basalt = Minerals(others={"basalt": {"bulk_gpa": 55, "shear_gpa": 27, "density": 2870}})
    assert list(found_in(with_bed("basalt", 2640, 2690), basalt)) == ["basalt"]


def test_a_formation_of_limestone_is_no_other_rock():
    logs, notes = with_bed("calcite", 2490, 2710), []
    assert found_in(logs, notes=notes) == {} and "minerals.quartz" in notes[0].text
    assert found_in(logs, Minerals(others={"calcite": {"share": 1}}), notes) == {} and len(notes) == 1


def test_coal_is_not_taken_for_pay():
    logs, coal = with_bed("coal", 2640, 2646), (MD > 2640) & (MD < 2646)

    def hydrocarbon(own):
        ((found, _),) = quick_looks([LoggedWell("A", own, ALL, MD)], Petrophysics(), RockPhysics())
        return np.mean((found.curves["porosity"] * (1 - found.curves["sw"]))[coal])

    assert hydrocarbon(logs) > 0.3 and hydrocarbon(with_other_rock("A", logs, found_in(logs))) == 0


def test_calcite_gets_its_own_shear_and_a_critical_angle():
    logs = with_bed("calcite", 2650, 2653, vs=None)
    logs = with_other_rock("A", logs, found_in(logs))
    assert fill_shear([logs], [ALL], ["A"])[0].curves["vs"][MD == 2651] == pytest.approx(3000, rel=0.03)
    shale_m_s = 5260 - 2020 * 0.98 - 7080 * 0.0044
    assert critical_angle_deg(logs) == pytest.approx(np.degrees(np.arcsin(shale_m_s / 5700)), abs=1.5)


def test_only_a_wide_hole_with_low_density_is_a_washout():
    spoiled, smooth, larger_bit = (MD > 2545) & (MD < 2560), (MD > 2630) & (MD < 2645), MD < 2500
    caliper = TRUTH.curves["caliper"] + 3 * (spoiled | smooth)
    logs = changed(TRUTH, caliper=caliper, density=TRUTH.curves["density"] - 300 * spoiled)
    washouts = find_washouts(logs, ALL, 1.0)
    assert washouts == [pytest.approx((2545, 2560), abs=0.3)]
    assert np.array_equal(np.isnan(without_washouts("A", logs, washouts, ALL).curves["density"]), spoiled)
    light = TRUTH.curves["density"] - 300 * larger_bit
    assert find_washouts(changed(TRUTH, caliper=np.where(MD < 2640, 12.3, 8.6), density=light), ALL, 1.0) == []


def test_coal_that_has_caved_is_still_coal():
    logs = with_bed("coal", 2640, 2646)
    assert find_washouts(changed(logs, caliper=8.6 + 4 * (logs.curves["density"] < 1500)), ALL, 1.0) == []


@pytest.mark.parametrize(
    ("heading", "gauge"), [("CALI (in)", 8.5), ("HCAL (mm)", 215.9), ("CAL", 215.9), ("CALI", 8.5)]
)
def test_a_caliper_is_read_in_inches(tmp_path, heading, gauge):
    rows = "".join(f"{2000 + row},2.3,{gauge}\n" for row in range(9))
    (tmp_path / "logs.csv").write_text(f"MD,RHOB,{heading}\n{rows}")
    np.testing.assert_allclose(read_logs(tmp_path / "logs.csv").curves["caliper"], 8.5)


def test_torosas_volcanics_are_found_and_its_gas_sands_are_left(shared):
    logs = read_logs(shared / "data/torosa/Torosa1LDecim.LAS")
    near = (logs.md_m > 3600) & (logs.md_m < 4650)
    beds = find_other_rock("A", edit_logs("A", logs, near), near, near, None, [])
    marked = within(logs.md_m, beds["volcanics or carbonate"])
    assert marked[(logs.md_m > 4460) & (logs.md_m < 4600)].mean() > 0.85
    assert not marked[(logs.md_m > 4296) & (logs.md_m < 4420) & (logs.curves["density"] < 2500)].any()
    assert length_m(find_washouts(logs, near, 1.0)) < 5  # the hole is in gauge


@pytest.mark.parametrize("file", ["glitne/qsiwell2.csv", "f3/F02-1_logs.las", "f3/F03-4_logs.las", "f3/F06-1_logs.las"])
def test_real_wells_of_sand_and_shale_have_no_other_rock(shared, file):
    logs = read_logs(shared / "data" / file)
    near = logs.md_m < (1200 if "f3" in file else np.inf)
    assert find_other_rock("A", edit_logs("A", logs, near, True), near, near, None, []) == {}
