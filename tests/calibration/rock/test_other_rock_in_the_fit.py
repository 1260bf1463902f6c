import numpy as np
import pytest
from pydantic import ValidationError

from raw_logs import formation
from seisbayes.calibration.rock.fit import RockSamples, fit_rock_physics
from seisbayes.physics.rock_parts import Minerals
from seisbayes.physics.rock_physics import RockPhysics

BASALT = {"vp": 5900, "vs": 3100, "density": 2850, "porosity": 0.0, "clay": 0.15, "sw": 1.0}
GIVEN = RockPhysics(model="regression", fluids=["brine", "gas"])


def samples(seed=0, basalt_below_m=np.inf, is_marked=True, faster_per_km=0.0, without=()):
    logs = formation(seed, 3000)
    depth_m, curves = logs.md_m[::12], {name: own[::12] for name, own in logs.curves.items()}
    inside = depth_m > basalt_below_m
    curves |= {name: np.where(inside, value, curves[name]) for name, value in BASALT.items()}
    curves |= {name: curves[name] * (1 + faster_per_km * (depth_m - 3120) / 1000) for name in ("vp", "vs")}
    curves |= {"hard_rock": 1.0 * inside * is_marked} | dict.fromkeys(without, np.nan * depth_m)
    return RockSamples(f"W{seed}", depth_m, curves)


def test_volcanics_do_not_bend_the_sand_and_get_a_term_of_their_own():
    def fitted(**keys):
        return fit_rock_physics(GIVEN, [samples(seed, **keys) for seed in range(2)])

    def error(rock):  # in tight sand, beyond what the wells show
        return np.abs(np.log(rock.elastic(0.1, 1, 0.05)) - np.log(plain.elastic(0.1, 1, 0.05))).max()

    plain, fit = fitted().rock_physics, fitted(basalt_below_m=3180)
    assert plain.hard_rock is None and error(fit.rock_physics) < 0.01
    assert error(fitted(basalt_below_m=3180, is_marked=False).rock_physics) > 0.03
    np.testing.assert_allclose(fit.rock_physics.elastic(0.0, 1, 0.15), [5900, 3100, 2850], rtol=0.02)
    assert any("neither sand nor shale" in note.text for note in fit.notes)


def test_wells_with_no_sonic_or_no_density_give_what_they_have():
    whole = fit_rock_physics(GIVEN, [samples(0), samples(1)]).rock_physics
    parts = [samples(0, without=["vp", "vs"]), samples(1, without=["density"]), samples(2, without=["porosity"])]
    fit = fit_rock_physics(GIVEN, parts)
    np.testing.assert_allclose(fit.rock_physics.elastic(0.2, 1, 0.05), whole.elastic(0.2, 1, 0.05), rtol=0.01)
    assert np.isnan(fit.residuals[0][:2]).all() and np.isfinite(fit.residuals[0][2]).all()


@pytest.mark.parametrize(("per_km", "expected", "warns"), [(0.18, 0.18, False), (0.8, 0.5, True)])
def test_a_trend_stays_within_what_rock_does(per_km, expected, warns):
    given = RockPhysics(fluids=["brine", "gas"], minerals={"quartz": {"density": 2650}})
    fit = fit_rock_physics(given, [samples(seed, faster_per_km=per_km) for seed in range(2)])
    trend = fit.rock_physics.depth_trend
    assert 1000 * trend.vp / (trend.base_m - trend.top_m) == pytest.approx(expected, abs=0.03)
    assert any("compaction" in note.text for note in fit.notes) == warns


def test_a_given_trend_that_is_too_steep_is_kept_with_a_warning():
    steep = {"top_m": 3000, "base_m": 3456, "vp": 0.37, "vs": 0.1}
    fit = fit_rock_physics(RockPhysics(model="regression", depth_trend=steep), [samples()])
    assert fit.rock_physics.depth_trend.vp == 0.37
    assert any("+37% in Vp over 456 m" in note.text and note.level == "check" for note in fit.notes)


def test_other_minerals_mix_into_the_grains():
    grains = Minerals(others={"calcite": {"share": 0.5}}).completed().quartz
    assert grains.bulk_gpa == pytest.approx((56.9 + 2 / (1 / 37 + 1 / 76.8)) / 2, abs=0.01) and grains.density == 2680
    dolomite = RockPhysics(model="stiff_sand", minerals={"others": {"dolomite": {"share": 1}}})
    assert fit_rock_physics(dolomite, [samples()]).rock_physics.minerals.others["dolomite"].bulk_gpa == 94.9


@pytest.mark.parametrize(
    ("others", "words"),
    [({"calcit": {}}, "did you mean 'calcite'"), ({"calcite": {"share": 0.7}, "pyrite": {"share": 0.5}}, "over 1")],
)
def test_other_minerals_that_cannot_be_used(others, words):
    with pytest.raises(ValidationError, match=words):
        Minerals(others=others)
