import lasio
import numpy as np
import pytest

from seisbayes.calibration.logs.field_quick_look import LoggedWell, quick_looks
from seisbayes.calibration.logs.settings import Petrophysics, QuickLook
from seisbayes.calibration.logs.shear import fill_shear
from seisbayes.calibration.logs.water_resistivity import brine_resistivity
from seisbayes.calibration.rock.fit import RockSamples, fit_rock_physics
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey.well import WellLogs

MD = np.arange(1900.0, 2100, 0.25)
SHALE, PAY = (MD < 1960) | (MD > 2070), (MD >= 1960) & (MD < 2010)
WET = ~SHALE & ~PAY
GAS = RockPhysics(fluids={"brine": {"density": 1020}, "gas": {"density": 170}})


def raw_logs(**changes):
    """Shale, gas sand and water sand, by Archie's law with an Rw of 0.05."""
    noise = np.random.default_rng(0).standard_normal((4, len(MD)))
    sw = np.where(PAY, 0.25, 1.0)
    curves = {
        "gamma_ray": np.where(SHALE, 120, 30) + 2 * noise[0],
        "density": np.where(SHALE, 2450, 0.75 * 2650 + 0.25 * (170 + 850 * sw)) + 15 * noise[1],
        "resistivity": np.where(SHALE, 2, 0.05 / (0.25 * sw) ** 2) * np.exp(0.1 * noise[2]),
        "neutron": np.where(SHALE, 0.35, np.where(PAY, 0.12, 0.25)) + 0.01 * noise[3],
    }
    return WellLogs(MD, {name: values for name, values in (curves | changes).items() if values is not None})


def complete(logs, interval=MD > 0, given=None, rock=None):
    well = LoggedWell("A-1", logs, interval, logs.md_m, given=given or QuickLook())
    return quick_looks([well], Petrophysics(), rock or RockPhysics())[0][0]


@pytest.mark.parametrize("rock", [GAS, None], ids=["gas given", "gas from the neutron log"])
def test_recovers_the_rock(rock):
    logs = complete(raw_logs(), rock=rock)
    clay, porosity, sw = (logs.curves[name] for name in ("clay", "porosity", "sw"))
    assert clay[SHALE].mean() > 0.95 and clay[~SHALE].mean() < 0.05
    np.testing.assert_allclose([porosity[PAY].mean(), porosity[WET].mean()], 0.25, atol=0.01)
    assert sw[PAY].mean() == pytest.approx(0.25, abs=0.03)
    assert np.all(sw[~PAY] == 1)
    assert all(logs.derived[name].all() for name in ("clay", "porosity", "sw"))


def test_pay_with_no_water_leg_is_not_taken_for_water():
    logs = complete(raw_logs(), interval=MD < 2010, rock=GAS)
    assert logs.curves["sw"][PAY].max() < 0.4
    assert any(note.level == "check" and "rw_ohm_m" in note.text for note in logs.notes)


def test_given_curves_and_values_are_kept():
    porosity = np.where(SHALE, 0.0, 0.25)
    given = QuickLook(sand_gamma_api=0, shale_gamma_api=200, rw_ohm_m=0.2, shale_resistivity_ohm_m=1e9)
    logs = complete(raw_logs(porosity=porosity), given=given)
    assert logs.curves["porosity"] is porosity and "porosity" not in logs.derived
    np.testing.assert_allclose(logs.curves["clay"], logs.curves["gamma_ray"] / 200)
    assert logs.curves["sw"][PAY].mean() == pytest.approx(0.5, abs=0.01)
    assert complete(logs) is logs


def test_gaps_stay_undefined():
    gap = (MD > 1980) & (MD < 1990)
    logs = complete(raw_logs(resistivity=np.where(gap, np.nan, raw_logs().curves["resistivity"])))
    assert np.array_equal(np.isnan(logs.curves["sw"]), gap) and np.array_equal(logs.derived["sw"], ~gap)


@pytest.mark.parametrize(("raw", "curve"), [("gamma_ray", "clay"), ("resistivity", "sw")])
def test_a_missing_raw_curve(raw, curve):
    with pytest.raises(InputError, match=f"A-1, {curve}: .*no {raw} log.*Supply"):
        complete(raw_logs(**{raw: None}))


def test_a_well_with_no_density_gets_clay_alone():
    logs = complete(raw_logs(density=None))
    assert logs.derived.keys() == {"clay"} and logs.curves.keys().isdisjoint({"porosity", "sw"})


def test_a_flat_gamma_ray():
    with pytest.raises(InputError, match="sand_gamma_api"):
        complete(raw_logs(gamma_ray=np.full(len(MD), 50.0)))


def test_resistivity_of_sea_water():
    assert brine_resistivity(35_000, 25) == pytest.approx(0.19, rel=0.1)


def test_torosa_from_raw_logs_to_rock_physics(shared):
    las = lasio.read(shared / "data/torosa/Torosa1LDecim.LAS", encoding="latin-1")
    md_m, zone = las.index, (las.index > 4280) & (las.index < 4600)
    curves = {"gamma_ray": las["GR"], "resistivity": las["RD"], "neutron": las["HTNP"] / 100}
    curves |= {"density": 1000 * las["RHOZ"], "vp": 304_800 / las["BATC"], "vs": 304_800 / las["DTS"]}
    logs = complete(WellLogs(md_m, curves), zone)
    gas_sand, volcanics = (md_m > 4298) & (md_m < 4306), (md_m > 4460) & (md_m < 4600)
    assert 0.1 < logs.curves["porosity"][gas_sand].mean() < 0.2 and logs.curves["sw"][gas_sand].mean() < 0.3
    assert logs.curves["porosity"][volcanics].mean() < 0.01 and np.all(logs.curves["sw"][volcanics] == 1)

    (logs,) = fill_shear([logs], [zone], ["Torosa-1"])
    cells = np.flatnonzero(zone)[: zone.sum() // 10 * 10].reshape(-1, 10)
    upscaled = {name: values[cells].mean(1) for name, values in logs.curves.items()}
    found = fit_rock_physics(RockPhysics(), [RockSamples("Torosa-1", md_m[cells].mean(1), upscaled)]).rock_physics
    assert found.fluids.gas and not found.fluids.oil
    assert found.scatter.std[0] < 0.7 * np.log(upscaled["vp"]).std()
