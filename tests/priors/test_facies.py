"""The facies chain and the classes' rock, against their own statistics and against another library."""

import numpy as np
import pytest
from rock_physics_open.equinor_utilities.std_functions import gassmann2

from facies_columns import CHAIN
from seisbayes.calibration.facies.beds import WellBeds, pair_counts, with_beds, with_proportions
from seisbayes.calibration.facies.contacts import with_contacts
from seisbayes.calibration.facies.rock import class_rock, described, fit_rock, substituted
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.facies.chain import FaciesChain
from seisbayes.priors.facies.settings import FaciesClass, FaciesSettings
from seisbayes.survey import ELASTIC
from seisbayes.workflow.kinds.facies.prior import chain_of, zoning

FLUID_CLASSES = {"shale": {}, "brine": {"fluid": "brine"}, "oil": {"fluid": "oil"}, "gas": {"fluid": "gas"}}


def test_each_zone_keeps_its_proportions_and_no_forbidden_pair_is_drawn():
    shares = np.array([[0.9, 0.05, 0.03, 0.02], [0.4, 0.05, 0.35, 0.2], [0.5, 0.5, 0, 0]])
    chain = FaciesChain(shares, CHAIN.thickness_cells, CHAIN.successions, np.array([0, 1, 1, 1]))
    zones = np.repeat([0, 1, 2], 6)
    classes = chain.draw(np.tile(zones[:, None], 40_000), np.random.default_rng(0))
    np.testing.assert_allclose((classes[..., None] == np.arange(4)).mean(axis=1), shares[zones], atol=0.012)
    assert not np.any((classes[:-1] > 0) & (classes[1:] > classes[:-1]))
    assert not np.any(classes[12:] > 1)


@pytest.mark.parametrize("shale_cells", [2.0, 4.0, 50.0])
def test_beds_of_sand_have_their_thickness_whatever_is_asked_of_the_shale(shale_cells):
    chain = FaciesChain(np.array([[0.6, 0.4]]), np.array([shale_cells, 3.0]), 1 - np.eye(2))
    sand = chain.draw(np.zeros((400, 500), int), np.random.default_rng(0)) == 1
    assert sand[:-1].sum() / np.sum(sand[:-1] & ~sand[1:]) == pytest.approx(3, rel=0.02)


def test_long_wells_give_back_the_chain_that_made_them():
    classes = CHAIN.draw(np.zeros((3000, 10), int), np.random.default_rng(0)).T
    wells = [WellBeds(own, np.linspace(0, 0.99, len(own)), 2000.0 + np.arange(len(own))) for own in classes]
    facies = with_contacts(FaciesSettings.model_validate({"classes": FLUID_CLASSES}), wells, [])
    facies = with_proportions(with_beds(facies, wells, 4.0, []), wells, [])
    assert facies.contacts == {}
    assert set(facies.forbidden) == {("brine", "oil"), ("brine", "gas"), ("oil", "gas")}
    np.testing.assert_allclose(chain_of(facies, 4.0).transitions[0, 0], CHAIN.transitions[0, 0], atol=0.025)
    assert pair_counts(wells, 4).sum() == 10 * 2999


def test_contacts_are_found_where_the_wells_agree_and_part_the_reservoir():
    rng, depth_m = np.random.default_rng(0), np.arange(2000, 2200, 5.0)
    fluids = np.select([depth_m < 2060, depth_m < 2130], [3, 2], 1)
    wells = [WellBeds(fluids * (rng.random(40) < 0.6), np.linspace(0, 0.99, 40), depth_m) for _ in range(4)]
    facies = with_contacts(FaciesSettings.model_validate({"classes": FLUID_CLASSES}), wells, [])
    for fluid, level_m in (("gas", 2057.5), ("oil", 2127.5)):
        top_m, base_m = facies.contacts[fluid].depth_m
        assert level_m - 15 < top_m < level_m < base_m < level_m + 15
    facies = with_proportions(facies, wells, []).model_copy(update={"zones": []})
    zones, shares = zoning(facies, np.full(3, 0.5), np.array([2010, 2095, 2190]))
    assert list(shares[zones, 1:].argmax(axis=1)) == [2, 1, 0]
    np.testing.assert_allclose(shares[:, 0], facies.proportions["shale"])
    np.testing.assert_allclose(shares.sum(axis=1), 1)


def test_a_class_keeps_a_real_trend_and_drops_a_chance_one():
    rng, depth_m = np.random.default_rng(0), np.linspace(2000, 2500, 600)
    logs = np.log([[3000], [1500], [2300]]) + 0.03 * rng.standard_normal((3, 600))
    logs[0] += 2e-4 * (depth_m - 2250)
    own = described(FaciesClass(), ELASTIC, fit_rock(logs, depth_m, 0.03**2 * np.eye(3), None))
    assert own.rock["vp"].per_km == pytest.approx(600, rel=0.15) and own.rock["vs"].per_km == 0
    again = class_rock(own, ELASTIC).latent(rng.standard_normal((3, 600)), depth_m)
    np.testing.assert_allclose(again.mean(axis=1), logs.mean(axis=1), atol=0.005)
    np.testing.assert_allclose(again.std(axis=1), logs.std(axis=1), rtol=0.12)


def test_fluid_substitution_agrees_with_another_library():
    values = {"porosity": 0.25, "sw": 1, "clay": 0, "vp": 3200, "vs": 1750, "density": 2240}
    wet = FaciesClass.model_validate({"fluid": "brine", "rock": {n: {"mean": v, "std": 0} for n, v in values.items()}})
    gas = FaciesClass.model_validate({"fluid": "gas", "like": "wet", "rock": {"sw": {"mean": 0.2, "std": 0}}})
    fluids = {"brine": {"bulk_gpa": 2.7, "density": 1030}, "gas": {"bulk_gpa": 0.05, "density": 160}}
    found = substituted(gas, wet, RockPhysics.model_validate({"fluids": fluids}), 2000.0).rock
    shear, density = 2240 * 1750**2, 2240 - 0.25 * 0.8 * (1030 - 160)
    given = [2240 * 3200**2 - 4 / 3 * shear, 2.7e9, 1 / (0.2 / 2.7e9 + 0.8 / 0.05e9), 0.25, 37e9]
    bulk = gassmann2(*np.array(given)[:, None])[0]
    expected = np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density), density
    np.testing.assert_allclose([found[name].mean for name in ELASTIC], expected, rtol=1e-6)
