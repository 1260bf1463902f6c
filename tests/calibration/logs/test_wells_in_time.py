from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from seisbayes.calibration.logs.editing import edit_logs, fill_density
from seisbayes.calibration.logs.time_depth import put_in_time
from seisbayes.calibration.logs.upscaling import upscale
from seisbayes.calibration.prior.background import low_pass
from seisbayes.messages import InputError
from seisbayes.survey import Checkshots, Well, WellLogs, WellPath
from tiny import flat_zone

MD_M = np.arange(1000, 2000, 0.25)
EVERYWHERE = np.ones(len(MD_M), bool)


def well_with(curves, inclination_deg=0.0, head=(30.0, 30.0), true_velocity=2500.0):
    md_m, angle = np.array([0.0, 3000.0]), np.radians(inclination_deg)
    path = WellPath(md_m, head[0] + md_m * np.sin(angle), np.full(2, head[1]), md_m * np.cos(angle))
    levels_m = np.arange(500, 2100, 100.0) * np.cos(angle)
    curves = {name: np.broadcast_to(values, MD_M.shape).astype(float) for name, values in curves.items()}
    return Well("W", WellLogs(MD_M, curves), path, Checkshots(2000 * levels_m / true_velocity, tvdss_m=levels_m))


def test_a_fast_sonic_with_a_gap_is_corrected_to_the_checkshots_along_a_slanted_hole():
    timed = put_in_time(well_with({"vp": np.where(np.abs(MD_M - 1500) < 60, np.nan, 2600)}, inclination_deg=40))
    error_ms = np.abs(timed.twt_ms - 2000 * MD_M * np.cos(np.radians(40)) / 2500)[:-400]
    # The drift has a corner at each end of the gap, and both fall between two checkshots.
    assert error_ms[np.abs(MD_M[:-400] - 1500) > 200].max() < 0.3
    assert error_ms.max() < 1
    assert "Sonic drift of +" in timed.well.logs.notes[-1].text
    assert np.nanmax(timed.well.logs.curves["vp"]) == 2600


def test_a_time_depth_log_serves_as_checkshots(monkeypatch):
    levels_m, eye = np.arange(0, 3000, 0.03), np.eye
    monkeypatch.setattr(np, "eye", lambda size: eye(size) if size < 5000 else pytest.fail("it would take gigabytes"))
    timed = put_in_time(replace(well_with({"vp": 2600}), checkshots=Checkshots(levels_m / 1.25, tvdss_m=levels_m)))
    assert np.abs(timed.twt_ms - MD_M / 1.25).max() < 0.05


def test_one_way_times_are_noticed():
    assert put_in_time(well_with({"vp": 2500}, true_velocity=5000)).well.logs.notes[-1].level == "check"


def test_thin_beds_get_the_backus_average_and_wet_cells_stay_exactly_wet():
    hard = np.arange(len(MD_M)) % 2 == 0
    curves = {
        "vp": np.where(hard, 3500, 2000),
        "density": np.where(hard, 2500, 2100),
        "porosity": np.where(hard, 0.1, 0.3),
    }
    curves["sw"] = np.where(~hard & (MD_M < 1300), 0.2, 1.0)
    cells = upscale(put_in_time(well_with(curves)), flat_zone((4, 4), 80.0), np.arange(0, 81, 4.0))
    backus = (2300 * (0.5 / (2500 * 3500**2) + 0.5 / (2100 * 2000**2))) ** -0.5
    np.testing.assert_allclose(cells.curves["vp"], backus, rtol=1e-3)
    np.testing.assert_allclose(cells.curves["sw"][:8], (0.1 + 0.3 * 0.2) / 0.4, rtol=1e-3)
    assert np.all(cells.curves["sw"][12:] == 1)


def test_a_deviated_well_crosses_traces_unless_it_is_tied_to_one():
    well = well_with({"vp": 2500}, inclination_deg=30, head=(-620.0, 100.0))
    zone, below_top_ms = flat_zone((12, 12), 120.0), np.arange(0, 121, 4.0)
    cells = upscale(put_in_time(well), zone, below_top_ms)
    east_m = -620 + 1.25 * (1000 + below_top_ms) * np.tan(np.radians(30))
    assert np.hypot(cells.x - east_m, cells.y - 100).max() < 18
    assert len(set(cells.xline_index)) > 2
    tied = upscale(put_in_time(replace(well, trace=(3, 5))), zone, below_top_ms)
    assert set(zip(tied.inline_index, tied.xline_index, strict=True)) == {(2, 4)}


def test_spikes_and_short_gaps_are_mended_and_reported_but_beds_and_long_gaps_stay():
    true_vp = np.where((MD_M > 1200) & (MD_M < 1204), 3600.0, 2500.0)
    vp = true_vp.copy()
    vp[[100, 2000]], vp[300], vp[400:410], vp[3000:3200] = 4500, 99000, np.nan, np.nan
    edited = edit_logs("W", WellLogs(MD_M, {"vp": vp}), EVERYWHERE)
    true_vp[3000:3200] = np.nan
    np.testing.assert_allclose(edited.curves["vp"], true_vp)
    for part in ("1 impossible", "2 spike", "10 samples filled", "undefined over 5%"):
        assert part in edited.notes[0].text


@pytest.mark.parametrize(
    ("name", "usual", "wrong", "count"), [("porosity", 0.2, 1.7, 1), ("sw", 1, -0.5, 3), ("density", 2300, 23, 500)]
)
def test_impossible_values_name_the_well_and_the_mend(name, usual, wrong, count):
    values = np.full(len(MD_M), float(usual))
    values[400 : 400 + count] = wrong
    logs = WellLogs(MD_M, {name: values})
    with pytest.raises(InputError, match=r"well W-7, 1100 m MD: .*drop_impossible"):
        edit_logs("W-7", logs, EVERYWHERE)
    assert np.nanmax(np.abs(edit_logs("W-7", logs, EVERYWHERE, drop_impossible=True).curves[name] - usual)) == 0


def test_a_density_gap_is_filled_from_the_wells_own_relation():
    vp = 2500 + 500 * np.sin(MD_M / 7)
    filled = fill_density(
        "W", WellLogs(MD_M, {"vp": vp, "density": np.where(MD_M > 1700, np.nan, 480 * vp**0.2)}), EVERYWHERE
    )
    np.testing.assert_allclose(filled.curves["density"], 480 * vp**0.2)
    np.testing.assert_array_equal(filled.derived["density"], MD_M > 1700)


def test_the_background_filter_is_a_zero_phase_butterworth():
    values = np.random.default_rng(0).standard_normal(1500)
    expected = signal.filtfilt(*signal.butter(2, 6, fs=250), values)
    np.testing.assert_allclose(low_pass(values, 4.0, 6.0)[200:-200], expected[200:-200], atol=0.004)


def test_a_horizontal_leg_does_not_hide_the_vertical_section_above_it():
    well = well_with({"vp": 2500})
    path = WellPath(
        np.array([0.0, 1320, 2000]), np.array([30.0, 30, 710]), np.full(3, 30.0), np.array([0.0, 1320, 1320])
    )
    zone = flat_zone((30, 30), 80.0)
    top_ms = 1000 + 0.2 * np.maximum(zone.geometry.x - 60, 0)
    zone = replace(zone, top_ms=top_ms, base_ms=top_ms + 80)
    cells = upscale(put_in_time(replace(well, path=path)), zone, np.arange(0, 81, 4.0))
    np.testing.assert_allclose(cells.curves["vp"][:14], 2500)
    assert np.isnan(cells.curves["vp"][15:]).all()
