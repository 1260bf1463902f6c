import numpy as np
import pytest
import yaml
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, ndtri

from seisbayes.calibration.rock.fit import RockSamples, fit_rock_physics
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey.quantities import ELASTIC

STD = np.array([0.015, 0.025, 0.008])
SOFT = RockPhysics(model="soft_sand")


def rock(**keys):
    keys = {"model": "soft_sand", "coordination_number": 11, "slip": 0.3, **keys}
    return RockPhysics(minerals={"clay": {"bulk_gpa": 17, "shear_gpa": 5}}, **keys).completed()


def well(truth, seed=0, water_m=2080.0, with_sg=False):
    random, depth_m = np.random.default_rng(seed), np.arange(1850.0, 2150, 2.5)
    fields = gaussian_filter1d(random.standard_normal((2, len(depth_m))), 1.5) * 2.3
    clay = expit(2 * fields[0] - 1)
    porosity = 0.36 * expit(1.3 - 2.5 * clay + 0.6 * fields[1])
    sw = np.where((clay < 0.4) & (depth_m < water_m), 0.15 + clay, 1.0)
    noise = np.exp(STD[:, None] * random.standard_normal((3, len(depth_m))))
    curves = dict(zip(ELASTIC, truth.elastic(porosity, sw, clay, depth_m) * noise, strict=True))
    curves |= {"porosity": porosity, "sw": sw, "clay": clay}
    if with_sg:
        curves["sg"] = (1 - sw) * (depth_m < (truth.gas_oil_contact_m or np.inf))
    return RockSamples(f"W{seed}", depth_m, curves)


def misfit(fitted, truth, samples):
    cells = [samples.curves[name] for name in ("porosity", "sw", "clay")] + [samples.depth_m]
    return np.sqrt(np.mean(np.log(np.divide(fitted.elastic(*cells), truth.elastic(*cells))) ** 2, axis=1))


def test_finds_the_model_the_fluid_and_the_scatter():
    truth = rock(fluids=["gas"])
    wells = [well(truth, 0), well(truth, 1)]
    wells[1].curves["vs"][:30] = np.nan
    fit = fit_rock_physics(RockPhysics(), wells)
    found = fit.rock_physics
    assert found.model == "soft_sand" and list(found.fluids.listed) == ["brine", "gas"]
    assert np.all(misfit(found, truth, well(truth, 2)) < STD / 2)
    np.testing.assert_allclose(found.scatter.std, STD, rtol=0.15)
    assert np.array_equal(np.isnan(fit.residuals[1]), np.isnan([wells[1].curves[name] for name in ELASTIC]))
    text = yaml.safe_dump(found.model_dump(exclude_none=True, mode="json"))
    assert fit_rock_physics(RockPhysics(**yaml.safe_load(text)), wells).rock_physics == found


def test_finds_where_the_cement_begins():
    truth = rock(model="soft_to_cemented", cementation_depth_m=2030, cement_fraction=0.04)
    found = fit_rock_physics(RockPhysics(), [well(truth)]).rock_physics
    assert found.model == "soft_to_cemented" and list(found.fluids.listed) == ["brine", "oil"]
    assert found.cementation_depth_m == pytest.approx(2030, abs=10)


def test_a_smooth_trend_is_not_taken_for_the_onset_of_cement():
    truth = rock(depth_trend={"top_m": 1850, "base_m": 2150, "vp": 0.15, "vs": 0.25})
    found = fit_rock_physics(RockPhysics(), [well(truth)]).rock_physics
    assert found.model != "soft_to_cemented" and found.needs_depth
    np.testing.assert_allclose([found.depth_trend.vp, found.depth_trend.vs], [0.15, 0.25], atol=0.03)


@pytest.mark.parametrize("with_sg", [True, False])
def test_finds_the_gas_oil_contact(with_sg):
    truth = rock(gas_oil_contact_m=1975)
    wells = [well(truth, seed, with_sg=with_sg) for seed in (0, 1)]
    assert fit_rock_physics(SOFT, wells).rock_physics.gas_oil_contact_m == pytest.approx(1975, abs=5)


def test_a_regression_on_brine_gets_its_fluid_effect_from_gassmann():
    truth = rock(fluids=["gas"])
    fit = fit_rock_physics(RockPhysics(model="regression", fluids=["gas"]), [well(truth, water_m=0)])
    effects = [
        np.log(np.divide(r.elastic(0.26, 0.2, 0.15), r.elastic(0.26, 1, 0.15))) for r in (fit.rock_physics, truth)
    ]
    assert list(fit.scores) == ["regression"]
    np.testing.assert_allclose(*effects, rtol=0.2)


def test_what_is_given_is_kept():
    given = RockPhysics(
        model="stiff_sand",
        critical_porosity=0.37,
        minerals={"clay": {"bulk_gpa": 30}},
        fluids={"oil": {"api": 20}},
        scatter={"std": (0.002, 0.002, 0.002), "range_ms": 9},
    )
    fit = fit_rock_physics(given, [well(rock())])
    found = fit.rock_physics
    assert (found.model, found.critical_porosity, found.minerals.clay.bulk_gpa) == ("stiff_sand", 0.37, 30)
    assert (found.fluids.oil.api, found.scatter.std, found.scatter.range_ms) == (20, (0.002,) * 3, 9)
    assert any("too sure" in note.text for note in fit.notes)


def test_filled_shear_counts_for_less():
    truth = rock()
    good, bad = well(truth, 0), well(truth, 1)
    bad.curves["vs"] *= 1.15
    doubted = RockSamples(bad.name, bad.depth_m, bad.curves, {"vs": np.full(len(bad.depth_m), 0.1)})
    trusting, wary = (fit_rock_physics(SOFT, [good, other]).rock_physics for other in (bad, doubted))
    assert misfit(wary, truth, good)[1] < 0.5 * misfit(trusting, truth, good)[1]
    assert fit_rock_physics(SOFT, [doubted]).rock_physics.scatter.std[1] > 0.06


@pytest.mark.parametrize(
    ("fluids", "change", "words"),
    [
        (["brine", "oil"], lambda curves: None, "W0, sg: it holds gas.*Add 'gas"),
        (["brine"], lambda curves: curves.pop("sg"), "W0, sw: it holds hydrocarbon.*Add"),
        (None, lambda curves: curves.pop("clay"), "W0, clay.*Supply"),
        (None, lambda curves: curves.update(porosity=100 * curves["porosity"]), "W0, porosity.*unit"),
        (None, lambda curves: curves.update(vs=curves["vp"]), "W0, vp_vs"),
    ],
)
def test_bad_wells(fluids, change, words):
    samples = well(rock(fluids=["gas"]), with_sg=True)
    change(samples.curves)
    with pytest.raises(InputError, match=words):
        fit_rock_physics(RockPhysics(fluids=fluids), [samples])


@pytest.mark.slow
@pytest.mark.parametrize("samples_a_cell", [1, 25], ids=["raw", "3.8 m cells"])
def test_glitne_bands_hold_intervals_that_the_fit_never_saw(shared, samples_a_cell):
    table = np.genfromtxt(shared / "data/glitne/qsiwell2.csv", delimiter=",", names=True)
    columns = np.array([table[name] for name in ("DEPTH", "VP", "VS", "RHO", "PHIE", "SWE", "VSH")])
    columns = columns[:, np.isfinite(columns).all(0)] * np.array([1, 1, 1, 1000, 1, 1, 1])[:, None]
    count = columns.shape[1] // samples_a_cell
    depth_m, *rows = columns[:, : count * samples_a_cell].reshape(7, count, -1).mean(2)
    values, names = np.array(rows), (*ELASTIC, "porosity", "sw", "clay")
    outer_fold = np.arange(count) * 10 // count % 5  # ten intervals of 41 m, two left out at a time
    errors, inside = np.zeros((2, 3, count))
    for fold in range(5):
        held = outer_fold == fold
        seen = RockSamples("Glitne 2", depth_m[~held], dict(zip(names, values[:, ~held], strict=True)))
        found = fit_rock_physics(RockPhysics(), [seen]).rock_physics
        errors[:, held] = np.log(values[:3, held] / found.elastic(*values[3:, held], depth_m[held]))
        inside[:, held] = np.abs(errors[:, held]) < ndtri(0.9) * np.array(found.scatter.std)[:, None]
    print(f"\ninside the 80% band {inside.mean(1).round(3)}, RMS {np.sqrt(np.mean(errors**2, 1)).round(4)}")
    assert np.all((inside.mean(1) >= 0.7) & (inside.mean(1) <= 0.9))
