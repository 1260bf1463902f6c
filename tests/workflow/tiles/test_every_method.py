"""Each method and each kind of project in tiles: all that a whole run stores is there, and agrees with its draws."""

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.posterior.store import Result
from seisbayes.workflow.tiles import plan
from synthetic_survey import write_survey

pytestmark = pytest.mark.usefixtures("no_report")
SHORT = {"chains": 2, "most_draws": 12, "realisations": 10}
SETTINGS = {
    "hmc": SHORT,
    "pcn": SHORT | {"iterations": 2000},
    "random_walk": SHORT | {"iterations": 2000},
    "mala": SHORT | {"iterations": 2000},
    "newton": SHORT | {"coefficients": (5, 2, 2)},
    "demc": SHORT | {"coefficients": (5, 2, 2), "iterations": 2000},
    "sequential": {"paths": 10, "iterations": 16},
    "local": {"draws": 2000, "realisations": 10},
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_SIDES", (5,))


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return seisbayes.load_project(write_survey(tmp_path_factory.mktemp("line"), (1, 8, 6), 2)[0])


def assert_same_contents(tiled, whole):
    assert set(tiled.tree.groups) == {*whole.tree.groups, "/tiles"}
    for path in whole.tree.groups:
        ours, theirs = (own.tree[path].to_dataset() for own in (tiled, whole))
        assert {name: own.dims for name, own in ours.items()} == {name: own.dims for name, own in theirs.items()}
        assert set(ours.coords) == set(theirs.coords)
        assert set(ours.attrs) >= set(theirs.attrs)


def test_no_method_is_left_out():
    assert set(seisbayes.METHODS) == {*SETTINGS, "linear", "selection"}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_method_runs_in_tiles(name, line, tmp_path):
    result = seisbayes.run(line.changed(method={"name": name, **SETTINGS[name]}, tiles={"lines": (1, 4)}), tmp_path)
    tiles = result.group("tiles")
    assert tiles.first_xline.values.tolist() == [1, 5]
    assert tiles.attrs["halo_lines"] == ([0, 0] if name == "local" else [2, 2])
    assert result.converged == bool(tiles.converged.all())
    assert (result.volumes.vp_p10 <= result.volumes.vp_p90).all()
    assert result.converged or any("did not converge" in note.text for note in result.notes)


@pytest.mark.slow
def test_hmc_in_tiles_matches_the_whole_within_monte_carlo_error(tmp_path):
    file, _ = write_survey(tmp_path, (16, 10, 8), 3, reservoir=True)
    project = seisbayes.load_project(file).changed(method={"name": "hmc"})
    first, second = (seisbayes.invert(seisbayes.calibrate(project.changed(seed=seed))).volumes for seed in (1, 2))
    tiled = seisbayes.run(project.changed(tiles={"lines": (8, 10)}), tmp_path / "out")
    assert tiled.converged
    for key in ("porosity_mean", "sw_mean", "porosity_std", "sw_p10"):
        by_chance, by_tiles = (float(np.std((own[key] - first[key]).values)) for own in (second, tiled.volumes))
        assert by_tiles < 1.4 * by_chance


@pytest.mark.slow
def test_wells_pay_and_contacts_follow_the_blended_draws(small_project, small_result, tmp_path):
    tiled = seisbayes.run(small_project.changed(tiles={"lines": (3, 4), "halo_m": 100}), tmp_path)
    assert_same_contents(tiled, small_result)
    xr.testing.assert_allclose(tiled.group("decisions"), seisbayes.pay_and_volumes(tiled), rtol=1e-5)
    xr.testing.assert_allclose(tiled.group("contacts").drop_vars("sample"), seisbayes.fluid_contacts(tiled))
    np.testing.assert_allclose(tiled.volumes.depth, small_result.volumes.depth, rtol=1e-6)
    assert float(tiled.volumes.sw_p90.max()) == 1
    for name, well in tiled.wells.items():
        at = {axis: well[f"{axis}_number"].variable for axis in ("inline", "xline")} | {"sample": well["sample"]}
        np.testing.assert_array_equal(well.porosity_p10, tiled.volumes.porosity_p10.sel(at))
        priors = (own.scores.sel(estimate="prior", property="porosity") for own in (well, small_result.wells[name]))
        xr.testing.assert_allclose(*priors, rtol=1e-4)


@pytest.mark.slow
def test_facies_shares_and_mean_pay_are_those_of_the_whole(local_calibration, local_result, tmp_path):
    tiled = seisbayes.run(local_calibration.project.changed(tiles={"lines": (6, 4)}), tmp_path)
    assert_same_contents(tiled, local_result)
    key = "mean_pay_pore_volume"
    assert tiled.tree.attrs[key] == pytest.approx(seisbayes.mean_pay(tiled).attrs[key], rel=1e-5)
    np.testing.assert_allclose(tiled.group("facies").share, local_result.group("facies").share, atol=0.03)


@pytest.mark.slow
def test_time_lapse_volumes_add_up_over_the_blocks(tmp_path):
    project = seisbayes.load_project(seisbayes.write_example("timelapse", tmp_path / "files"))
    project = project.changed(method={"name": "linear", "realisations": 20}, tiles={"lines": (99, 12), "halo_m": 100})
    tiled = seisbayes.run(project, tmp_path / "out")
    stored, derived = tiled.group("changes"), seisbayes.saturation_changes(tiled)
    for name in derived:
        np.testing.assert_allclose(stored[name], derived[name], rtol=1e-4, atol=1e-3)
    assert stored.plume_volume.max() > 0


def test_a_selection_keeps_its_modes_across_tiles(tmp_path):
    project = seisbayes.load_project(write_survey(tmp_path, (1, 12, 6), 3, reservoir=True)[0])
    content = project.prior.model_dump(exclude_none=True, exclude_unset=True)
    modes = {"intervals": [[None, -1.0], [1.0, None]], "gamma": 0.99}
    content["marginals"]["sw"] = {"bounds": [0, 1], "median": 0.5, "logit_std": 2, "selection": modes}
    method = {"name": "selection", "chains": 2, "most_draws": 20, "realisations": 40, "sweeps": 2}
    project = project.changed(prior=content | {"kind": "selection"}, method=method, tiles={"lines": (1, 6)})
    sw = seisbayes.run(project, tmp_path / "out").group("realisations").sw.values
    assert np.mean(sw < 0.3) > 0.02 and np.mean(sw > 0.7) > 0.02
    assert not np.any((sw > 0.35) & (sw < 0.65))


def test_an_overview_thins_the_lines_and_keeps_the_totals(small_result):
    overview = small_result.overview(most_cells=12 * small_result.volumes.sizes["sample"])
    xr.testing.assert_equal(overview.volumes, small_result.volumes.isel(inline=[1, 3, 5], xline=[1, 3, 5, 7]))
    volumes = (own.group("decisions").hydrocarbon_pore_volume for own in (overview, small_result))
    xr.testing.assert_identical(*volumes)
    assert isinstance(overview, Result) and small_result.overview() is small_result
