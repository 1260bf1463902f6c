"""Projects for the local method, as a user writes them."""

import numpy as np
import pytest
import segyio
import xarray as xr

import seisbayes
from seisbayes import InputError
from seisbayes.formats import LogOptions, read_facies_log
from seisbayes.workflow.examples import facies as example
from seisbayes.workflow.kinds.facies.wells import with_facies_log

QUICK = {"name": "local", "draws": 3000, "rock_window_ms": 12, "data_window_ms": 60, "realisations": 20}
SAMPLER = """
import numpy as np

def columns(rng, below_top_ms, thickness_ms):
    is_sand = (below_top_ms >= 0) & (below_top_ms < thickness_ms * rng.random((len(below_top_ms), 1)))
    vp = np.where(is_sand, 2500, 2800) * np.exp(0.03 * rng.standard_normal(is_sand.shape))
    return {"facies": np.where(is_sand, "sand", "shale"), "vp": vp, "vs": vp / 2, "density": 0.8 * vp + 100}

def in_feet(rng, below_top_ms):
    return {name: 9000 + 0 * below_top_ms for name in ("vp", "vs", "density")}
"""


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """A small copy of the example: its folder, and its project with the wavelets and the noise already estimated."""
    folder = tmp_path_factory.mktemp("facies")
    given = seisbayes.project_from(example.write(folder, np.random.default_rng(0), (12, 12)), folder)
    given = given.changed(method=QUICK)
    return folder, given, seisbayes.calibrate(given)


@pytest.fixture(scope="module")
def result(field):
    return seisbayes.invert(field[2])


def changed(field, **keys):
    """Elastic, and with nothing left to estimate but the facies."""
    done = field[2].project
    elastic = {"properties": ["vp", "vs", "density"], "prior": {"lateral": done.prior.lateral}, "rock_physics": None}
    zone = done.zone.model_copy(update={"inlines": (107, 108), "xlines": (305, 307)})
    return done.changed(**elastic | {"zone": zone, "facies": None} | keys)


@pytest.mark.slow
def test_the_example_beats_its_prior_and_is_reliable(field, result):
    truth = xr.open_zarr(field[0] / "truth.zarr")
    prior, found = (seisbayes.class_probabilities(result, estimate=own) for own in ("prior", "posterior"))
    assert list(found.facies.values) == ["shale", "brine sand", "oil sand", "gas sand"]
    np.testing.assert_allclose(found.sum("facies", skipna=False), 1 + 0 * truth.facies, atol=1e-5)
    scores = [seisbayes.class_scores(truth.facies.values, own.values) for own in (prior, found)]
    assert scores[1].log_score < 0.85 * scores[0].log_score and scores[1].reliability_error < 0.05
    well = result.wells["B-1"]
    at_well = truth.facies.sel(inline=well.inline_number, xline=well.xline_number, sample=well["sample"])
    assert np.mean((well.facies_log == at_well).values[at_well.notnull()]) > 0.85
    assert {own.attrs["role"] for own in result.wells.values()} == {"calibration", "blind"}
    assert result.tree.attrs["mean_hydrocarbon_pore_volume"] == pytest.approx(truth.hydrocarbon_pore_volume, rel=0.3)


def test_joint_answers_are_refused_with_the_reason(result):
    for ask in (seisbayes.pay_and_volumes, lambda own: seisbayes.field(own, "sw_realisation_0")):
        with pytest.raises(InputError, match="not how the cells vary together"):
            ask(result)
    strict = seisbayes.mean_pay(result, seisbayes.PayCutoffs(max_sw=0.3))
    assert 0 < strict.net_pay_mean.mean() < result.volumes.net_pay_mean.mean()
    assert set(result.distributions(5, 5, 5)["sw"]) == {"prior", "posterior"}


def test_classes_are_exported_as_whole_numbers(result, tmp_path):
    names = {path.stem for path in seisbayes.export(result, tmp_path)}
    assert {"facies_most_likely", "facies_oil_sand_probability", "facies_entropy", "unexplained"} <= names
    with segyio.open(tmp_path / "facies_most_likely.sgy", ignore_geometry=True) as file:
        assert {-1, 0, 2} <= set(file.trace.raw[:].ravel()) <= {-1, 0, 1, 2, 3}


@pytest.mark.slow
def test_a_run_reports_and_its_resolved_project_repeats_it(field, tmp_path):
    classes = {"<b>shale$": {"codes": [0]}, "sand": {"codes": [1, 2, 3]}}
    project = changed(field, facies={"classes": classes})
    first = seisbayes.run(project.changed(wells=project.wells[:2]), tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "Confusion and reliability" in report and "effective draws" in report and "<b>shale" not in report
    again = seisbayes.invert(seisbayes.calibrate(tmp_path / "resolved.yaml"))
    np.testing.assert_array_equal(again.volumes.facies_sand_probability, first.volumes.facies_sand_probability)


@pytest.mark.parametrize(
    ("block", "names"),
    [
        (None, ["facies 0", "facies 1", "facies 2", "facies 3"]),
        ({"source": "cutoffs"}, ["shale", "gas sand", "oil sand", "brine sand"]),
        ({"clusters": 3}, ["cluster 1", "cluster 2", "cluster 3"]),
    ],
)
def test_classes_are_found_in_the_logs(field, block, names):
    project = changed(field, facies=block)
    facies = seisbayes.calibrate(
        project.changed(wells=[w.model_copy(update={"role": "calibration"}) for w in project.wells])
    ).project.facies
    assert list(facies.classes) == names
    slowest = min(facies.classes.values(), key=lambda own: own.rock["vp"].mean)
    assert slowest.fluid in ("oil", "gas") and slowest.rock["sw"].mean < 0.5


def test_a_class_that_no_well_meets_is_made_by_substitution(field):
    classes = {
        "shale": {"codes": [0]},
        "brine sand": {"codes": [1]},
        "gas sand": {"like": "brine sand", "fluid": "gas"},
    }
    calibration = seisbayes.calibrate(changed(field, facies={"classes": classes}))
    made, logged = (own.project.facies.classes["gas sand"].rock for own in (calibration, field[2]))
    for name in ("vp", "vs", "density"):
        assert made[name].mean == pytest.approx(logged[name].mean, rel=0.08)
    assert any("No well meets gas sand" in note.text for note in calibration.notes)


def test_a_project_with_no_well_runs_on_rock_physics_classes(field):
    def described(porosity, sw, clay, **keys):
        rock = {"porosity": {"mean": porosity, "std": 0.02}, "sw": sw, "clay": {"mean": clay, "std": 0.05}}
        return {"rock": rock, "thickness_ms": 12} | keys

    wet, filled = {"mean": 1, "std": 0}, {"mean": 0.3, "std": 0.1}
    classes = {"shale": described(0.14, wet, 0.68), "oil sand": described(0.27, filled, 0.15)}
    facies = {"classes": classes, "proportions": {"shale": 0.7}}
    keys = {"properties": ["porosity", "sw", "clay"], "rock_physics": field[2].project.rock_physics}
    table = {"twt_ms": [1800, 2200], "depth_m": [1900, 2450]}
    found = seisbayes.invert(seisbayes.calibrate(changed(field, wells=[], facies=facies, time_depth=table, **keys)))
    truth = xr.open_zarr(field[0] / "truth.zarr").facies.sel(inline=found.volumes.inline, xline=found.volumes.xline)
    truth, stated = xr.align(truth.load(), found.volumes.facies_oil_sand_probability)
    assert stated.where(truth >= 2).mean() > 0.3 > 2 * stated.where(truth == 0).mean()  # the prior gives 0.3
    assert set(found.volumes.sw_p10.values[found.volumes.facies_shale_probability > 0.95]) == {1}


def test_a_continuous_prior_gives_no_classes(field):
    found = seisbayes.invert(seisbayes.calibrate(changed(field, method=QUICK | {"prior": "continuous"})))
    assert found.group("facies") is None and found.volumes.ai_std.mean() < 0.8 * found.volumes.ai_prior_std.mean()
    with pytest.raises(InputError, match="no facies"):
        seisbayes.class_probabilities(found)


def test_a_users_sampler_is_the_prior_once_it_is_allowed(field, tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLER)
    block = {"sampler": f"{tmp_path / 'mine.py'}:columns", "classes": {"shale": {}, "sand": {}}}
    seisbayes.save_project(changed(field, wells=[], facies=block), tmp_path / "project.yaml")
    with pytest.raises(InputError, match="not run unasked"):
        seisbayes.calibrate(tmp_path)
    project = seisbayes.load_project(tmp_path, run_code=True)
    volumes = seisbayes.invert(seisbayes.calibrate(project)).volumes
    share = (volumes.twt - volumes.twt[..., 0]) / (volumes.base - volumes.twt[..., 0])
    assert np.abs(volumes.facies_sand_prior_probability - (1 - share)).max() < 0.06
    with pytest.raises(InputError, match="vp of 9000"):
        seisbayes.calibrate(project.changed(facies={"sampler": f"{tmp_path / 'mine.py'}:in_feet"}))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"log": "LITHO"}, "no well has a curve called LITHO"),
        ({"source": "cutoffs", "proportions": {"shal": 0.5}}, "Did you mean 'shale'"),
        ({"classes": {"shale": {"codes": [0]}, "coal": {"codes": [7]}}}, "facies.classes.coal: under 4 cells"),
        ({"classes": {"shale": {"codes": [0, 1, 2, 3]}}}, "only one class"),
    ],
)
def test_classes_that_cannot_be_used_are_named(field, block, message):
    project = changed(field, facies=block)
    with pytest.raises(InputError, match=message):
        seisbayes.calibrate(project.changed(wells=project.wells[:1]))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"classes": {"a": {"codes": [0]}, "b": {"where": {}}}}, "mix log and cutoffs"),
        ({"classes": {"a": {"where": {"caly": {"min": 1}}}}}, "Did you mean 'clay'"),
        ({"classes": {"a": {"rock": {"density": {"mean": 2.3, "std": 0.1}}}}}, "from 1100 to 3500"),
        ({"proportions": {"a": 0.8, "b": 0.8}}, "add up to 1.6"),
    ],
)
def test_a_wrong_block_is_refused_on_reading(field, block, message):
    with pytest.raises(InputError, match=message):
        seisbayes.project_from(field[1].model_dump(exclude_unset=True) | {"facies": block})


def test_a_facies_log_may_be_text(tmp_path):
    (tmp_path / "logs.csv").write_text("MD,Lithology,GR\n1002,Sand,30\n1000,Shale,90\n1001,,80\n1003,Coal,20\n")
    name, md_m, values = read_facies_log(tmp_path / "logs.csv", LogOptions(depth_unit="m"))
    assert (name, list(md_m), list(values)) == ("Lithology", [1000, 1001, 1002, 1003], ["Shale", "", "Sand", "Coal"])


def test_the_letter_case_of_a_class_does_not_matter(small_calibration, tmp_path):
    well, entry = small_calibration.wells[0], small_calibration.project.wells[0]
    rows = (f"{md_m},{('Shale', 'SHALE', 'sand')[k % 3]}" for k, md_m in enumerate(well.well.logs.md_m))
    (tmp_path / "logs.csv").write_text("MD,Facies\n" + "\n".join(rows))
    entry = entry.model_copy(update={"logs": entry.logs.model_copy(update={"file": tmp_path / "logs.csv"})})
    curves = with_facies_log(well, entry, None)[0].well.logs.curves
    shares = {name: np.nanmean(curves[name]) for name in curves.keys() - well.well.logs.curves.keys()}
    assert shares == pytest.approx({"facies:shale": 2 / 3, "facies:sand": 1 / 3}, abs=0.01)
