"""A survey in tiles against the same survey inverted whole."""

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.workflow.tiles import plan
from seisbayes.workflow.tiles.layout import Tiling, range_lines
from synthetic_survey import write_survey
from tiny import geometry

DRAWS = 400


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The closed form: whole, in 3 x 2 tiles, and in the same tiles with no halo."""
    folder = tmp_path_factory.mktemp("blending")
    file, truth = write_survey(folder, (42, 28, 10), 6)
    project = seisbayes.load_project(file).changed(method={"name": "linear", "realisations": DRAWS})
    found = {"truth": truth, "whole": seisbayes.invert(seisbayes.calibrate(project))}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("seisbayes.workflow.run_documents.any_report", lambda *_: "")
        patch.setattr(plan, "_BLOCK_SIDES", (16,))
        for name, halo in {"tiled": {}, "cut": {"halo_m": 0}}.items():
            found[name] = seisbayes.run(project.changed(tiles={"lines": (14, 14), **halo}), folder / name)
    return found


def departures(result):
    draws = np.log(result.group("realisations").vp.values.astype(float))
    return draws - draws.mean(axis=0)


@pytest.mark.slow
def test_statistics_match_and_hold_the_truth(runs):
    whole, tiled, cut = (runs[name].volumes for name in ("whole", "tiled", "cut"))
    for name in ("vp", "vs", "density", "ai"):
        # The mean of the stored draws has a Monte Carlo error of 0.05 standard deviations.
        assert np.abs((tiled[f"{name}_mean"] - whole[f"{name}_mean"]) / whole[f"{name}_std"]).max() < DRAWS**-0.5 * 3
        np.testing.assert_allclose(tiled[f"{name}_std"], whole[f"{name}_std"], rtol=0.01)
    assert np.abs((cut.ai_mean - whole.ai_mean) / whole.ai_std).max() > DRAWS**-0.5 * 3
    held = [(own > tiled[f"{name}_p10"]) & (own < tiled[f"{name}_p90"]) for name, own in runs["truth"].items()]
    assert 0.72 < np.mean(held) < 0.88


@pytest.mark.slow
def test_realisations_have_no_seam_and_keep_their_spread(runs):
    whole, tiled, cut = (departures(runs[name]) for name in ("whole", "tiled", "cut"))
    for axis, others in ((1, (0, 2, 3)), (2, (0, 1, 3))):
        steps = [np.diff(own, axis=axis).std(axis=others) for own in (whole, tiled, cut)]
        np.testing.assert_allclose(steps[1], steps[0], rtol=0.1)
        assert (steps[2] / steps[0]).max() > 2
        np.testing.assert_allclose(tiled.std(axis=others), whole.std(axis=others), rtol=0.06)
    # Each spread of 400 draws has an error of 3.5%; the ten samples are partly independent.
    spreads = [own.sum(axis=(1, 2)).std(axis=0).mean() for own in (whole, tiled)]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.1)
    assert [note.level for note in runs["tiled"].notes if note.subject == "Tiles"] == ["info"]
    assert [note.level for note in runs["cut"].notes if note.subject == "Tiles"] == ["check"]


@pytest.mark.slow
def test_the_store_is_that_of_a_whole_run(runs):
    whole, tiled = runs["whole"], runs["tiled"]
    assert set(tiled.tree.groups) == {*whole.tree.groups, "/tiles"}
    opened = xr.open_zarr(tiled.folder / "result.zarr", chunks=None)
    assert set(opened.variables) == set(whole.volumes.variables)
    xr.testing.assert_equal(opened.coords.to_dataset(), whole.volumes.coords.to_dataset())
    xr.testing.assert_allclose(tiled.group("seismic").observed, whole.group("seismic").observed, atol=1e-6)
    assert sorted(entry.name for entry in tiled.folder.iterdir()) == ["report.html", "resolved.yaml", "result.zarr"]


def test_the_kept_spread_is_that_of_the_blended_covariance():
    correlation, tiling = LateralCorrelation(model="exponential", range_m=150), Tiling((30, 22), (10, 11), (6, 6))
    own, everything = geometry(tiling.shape), (slice(0, 30), slice(0, 22))
    covariance = correlation.at(*(axis.ravel()[:, None] - axis.ravel() for axis in (own.x, own.y)))
    weights = np.array([tiling.weights(tile, everything, 1).ravel() for tile in tiling.tiles])
    weights /= np.linalg.norm(weights, axis=0)
    exact = np.sqrt(np.sum(covariance * (weights.T @ weights)) / covariance.sum())
    assert tiling.kept_spread(correlation, own) == pytest.approx(exact, abs=0.01)
    assert exact < 0.97


def test_the_halo_reaches_the_range_in_every_direction():
    correlation, own = LateralCorrelation(range_m=500, cross_range_m=120, azimuth_deg=70), geometry((3, 3))
    lags = np.stack(np.meshgrid(*[np.linspace(-25, 25, 501)] * 2, indexing="ij"), axis=-1)
    within = correlation.at(*np.moveaxis(lags @ own.steps_m, -1, 0)) > 0.05
    np.testing.assert_array_equal(range_lines(correlation, own), np.ceil(lags[within].max(axis=0)))


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_holes_in_the_horizon_and_in_the_seismic(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_SIDES", (8,))
    defined, live = np.ones((2, 32, 24), bool)
    defined[:12, :12], live[22:, 14:], live[16, 3] = False, False, False
    file, _ = write_survey(tmp_path, (32, 24, 6), 2, reservoir=True, live=live, defined=defined)
    project = seisbayes.load_project(file).changed(
        tiles={"lines": (8, 8)}, method={"name": "linear", "realisations": 20}
    )
    result = seisbayes.run(project, tmp_path / "out")
    filled, expected = np.isfinite(result.volumes.porosity_mean.values).all(axis=-1), defined.copy()
    expected[25:, 17:] = False  # no seismic within a halo, and too far for a neighbour's weight
    np.testing.assert_array_equal(filled, expected)
    np.testing.assert_array_equal(np.isfinite(result.group("realisations").sw.values).all(axis=(0, -1)), expected)
    assert np.isfinite(result.volumes.twt).all()
    assert any("1 tiles have no live seismic" in note.text for note in result.notes)
    xr.testing.assert_allclose(result.group("decisions"), seisbayes.pay_and_volumes(result), rtol=1e-5)
