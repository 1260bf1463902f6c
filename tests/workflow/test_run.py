import json
import subprocess
import sys

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr

import seisbayes
from seisbayes.formats import read_horizon
from seisbayes.posterior.comparison import scores
from seisbayes.project.file import project_text


@pytest.fixture(scope="module")
def stored(small_project, tmp_path_factory):
    return seisbayes.run(small_project, tmp_path_factory.mktemp("out"))


def test_plain_xarray_opens_the_result_as_promised(stored, demo_project):
    volumes, truth = xr.open_zarr(stored.folder / "result.zarr"), xr.open_zarr(demo_project.parent / "truth.zarr")
    assert (volumes.attrs["format"], volumes.attrs["method"], volumes.attrs["converged"]) == (1, "linear", True)
    truth = truth.sel(inline=volumes.inline, xline=volumes.xline, sample=volumes["sample"])
    for name in ("x", "y", "twt"):
        np.testing.assert_allclose(volumes[name], truth[name], atol=0.02)
    for name in ("porosity", "sw", "clay", "vp", "vs", "density", "ai", "vp_vs"):
        for statistic in ("mean", "std", "p10", "p50", "p90", "prior_mean"):
            assert volumes[f"{name}_{statistic}"].dims == ("inline", "xline", "sample")
            np.testing.assert_array_equal(np.isnan(volumes[f"{name}_{statistic}"]), np.isnan(truth[name]))
        assert not (volumes[f"{name}_p10"] > volumes[f"{name}_p90"]).any()
        errors = [float(((volumes[f"{name}_{key}"] - truth[name]) ** 2).mean()) for key in ("mean", "prior_mean")]
        assert errors[0] < 0.6 * errors[1]
    assert sorted(path.name for path in stored.folder.iterdir()) == ["report.html", "resolved.yaml", "result.zarr"]


def test_the_store_holds_all_that_was_in_memory(stored, small_result):
    assert set(stored.tree.groups) == set(small_result.tree.groups)
    for group in stored.tree.groups:
        xr.testing.assert_equal(stored.tree[group].to_dataset(), small_result.tree[group].to_dataset())
    assert stored.notes == small_result.notes
    assert list(stored.wells) == ["A-1", "B-1"]


def test_the_resolved_project_repeats_the_result_and_estimates_nothing(stored):
    resolved = seisbayes.load_project(stored.folder / "resolved.yaml")
    calibration = seisbayes.calibrate(resolved)
    assert project_text(calibration.project, stored.folder) == (stored.folder / "resolved.yaml").read_text()
    again = seisbayes.invert(calibration)
    xr.testing.assert_equal(again.volumes, stored.volumes)
    xr.testing.assert_equal(again.group("realisations"), stored.group("realisations"))


def test_realisations_honour_a_conditioned_well_and_not_a_blind_one(stored):
    def misfit(well):
        return float(
            np.sqrt(
                ((well.porosity_realisations - well.porosity_log) ** 2).mean() / (well.porosity_prior_std**2).mean()
            )
        )

    assert misfit(stored.wells["A-1"]) < 0.25 < 0.4 < misfit(stored.wells["B-1"])
    wet = stored.wells["A-1"].sw_log == 1
    assert (stored.wells["A-1"].sw_realisations[:, wet.values] > 0.95).mean() > 0.95


def test_a_blind_well_changes_nothing(small_project, small_result):
    without = small_project.changed(wells=[well for well in small_project.wells if well.role != "blind"])
    xr.testing.assert_equal(seisbayes.invert(seisbayes.calibrate(without)).volumes, small_result.volumes)


def test_the_prior_finds_the_flat_contacts(small_calibration, small_result):
    project, volumes = small_calibration.project, small_result.volumes
    assert project.rock_physics.gas_oil_contact_m == pytest.approx(2052, abs=6)
    assert project.prior.marginals["sw"].depth_trend.depth_m[1] == pytest.approx(2116, abs=10)
    assert volumes.sw_prior_p10.where(volumes.depth > 2132).min() == 1


def test_a_cells_distributions_agree_with_its_statistics(stored):
    cell, draws = stored.volumes.isel(inline=3, xline=6, sample=9), stored.distributions(3, 6, 9)
    for name in stored.inverted:
        assert draws[name]["prior"].mean() == pytest.approx(float(cell[f"{name}_prior_mean"]), abs=0.003)
        assert draws[name]["posterior"].mean() == pytest.approx(
            float(cell[f"{name}_mean"]), abs=float(cell[f"{name}_std"]) / 2
        )


def test_pay_and_volumes_by_hand(stored):
    tree = stored.tree.load().copy(deep=True)
    inside = np.isfinite(tree["vp_mean"].values)
    tree["vp_mean"].values[inside] = 3000
    for name, value in {"porosity": 0.25, "sw": 0.2, "clay": 0.1}.items():
        tree["realisations"][name].values[:, inside] = value
    tree["realisations"]["clay"].values[:15] = 0.5
    decisions = seisbayes.pay_and_volumes(seisbayes.Result(tree), seisbayes.PayCutoffs(max_clay=0.3))
    thickness_m = 1.5 * (stored.volumes.base - stored.volumes.twt[..., 0]).values
    np.testing.assert_allclose(decisions.pay_probability.values[inside], 0.75)
    np.testing.assert_allclose(
        [decisions.net_pay_p10, decisions.net_pay_p90], [0 * thickness_m, thickness_m], rtol=1e-5
    )
    np.testing.assert_allclose(decisions.hydrocarbon_pore_volume, thickness_m.sum() * 2500 * 0.25 * 0.8, rtol=1e-3)
    assert (decisions.pay_pore_volume == 0).sum() == 15


def test_exported_segy_opens_in_plain_segyio_on_the_inputs_axes(stored, demo_project, command, tmp_path):
    assert command("export", stored.folder, "porosity_p90", "sw_realisation_3", "--out", tmp_path).exit_code == 0
    with segyio.open(tmp_path / "porosity_p90.sgy") as ours, segyio.open(demo_project.parent / "near.sgy") as source:
        assert (list(ours.ilines), list(ours.xlines)) == (list(range(112, 118)), list(range(308, 316)))
        np.testing.assert_array_equal(ours.samples, source.samples)
        header, original = ours.header[9], source.header[12 * 20 + 8]
        assert (header[189], header[193]) == (original[189], original[193]) == (113, 309)
        for byte in (181, 185):
            assert header[byte] / -header[71] == pytest.approx(original[byte] / -original[71], abs=0.02)
        trace = stored.volumes.sel(inline=113, xline=309).dropna("sample")
        inside = (ours.samples >= float(trace.twt[0])) & (ours.samples <= float(trace.base))
        np.testing.assert_allclose(
            ours.trace[9], inside * np.interp(ours.samples, trace.twt, trace.porosity_p90), rtol=1e-5
        )


def test_maps_wells_and_vtk_are_exported(stored, tmp_path):
    wanted = stored.group("decisions").net_pay_mean.values
    (columns,), (irap,) = (seisbayes.export(stored, tmp_path, kind, ["net_pay_mean"]) for kind in ("columns", "irap"))
    np.testing.assert_allclose(np.loadtxt(columns, skiprows=1)[:, -1], wanted.ravel(), atol=1e-3)
    np.testing.assert_allclose(read_horizon(irap).on(stored.geometry), wanted, atol=0.05)
    las = lasio.read(seisbayes.export(stored, tmp_path, "las")[1])
    np.testing.assert_allclose(las["POROSITY_P10"], stored.wells["B-1"].porosity_p10, atol=1e-4)
    assert b"pay_probability" in seisbayes.export(stored, tmp_path, "vtk")[0].read_bytes()
    with pytest.raises(seisbayes.InputError, match="Did you mean 'porosity_p10'"):
        seisbayes.export(stored, tmp_path, names=["porosty_p10"])


@pytest.mark.slow
def test_a_run_that_did_not_converge_says_so_everywhere(files, command, tmp_path):
    files.content["method"] = {"name": "hmc", "preset": "quick", "most_draws": 8, "realisations": 10}
    outcome = command("run", files.project(), "--out", tmp_path)
    assert outcome.exit_code == 0
    assert "NOT CONVERGED" in outcome.stdout
    assert "not converged" in (tmp_path / "report.html").read_text(encoding="utf-8").lower()
    assert xr.open_zarr(tmp_path / "result.zarr").attrs["converged"] is False


@pytest.mark.slow
def test_each_well_is_left_out_in_turn(files, command, tmp_path):
    outcome = command("calibrate", files.project(), "--cross-validate", "--out", tmp_path)
    assert outcome.exit_code == 0
    assert [line.split()[1] for line in outcome.stdout.splitlines() if " blind " in line and " vp " in line] == [
        "A-1",
        "A-2",
        "A-3",
    ]
    assert seisbayes.load_project(tmp_path / "calibrated.yaml").wells[0].shift_ms is not None


@pytest.mark.slow
def test_the_demo_converges_and_holds_its_truth(command, tmp_path):
    outcome = command("demo", tmp_path)
    assert outcome.exit_code == 0
    assert str(tmp_path / "out" / "report.html") in outcome.stdout
    result, truth = seisbayes.open_result(tmp_path / "out"), xr.open_zarr(tmp_path / "truth.zarr")
    assert result.converged
    for name in ("porosity", "clay"):
        found = scores(truth[name].values, *(result.volumes[f"{name}_{key}"].values for key in ("mean", "p10", "p90")))
        assert 0.7 < found["coverage"] < 0.9
        assert found["correlation"] > 0.75


def test_inspect_prints_json(demo_project, command):
    facts = json.loads(command("inspect", demo_project.parent / "near.sgy", "--json").stdout)
    assert facts["traces"] == 440
    plain = command("inspect", demo_project.parent / "near.sgy").stdout
    assert "traces: 440" in plain and "spacing_m: [{:.4g}, {:.4g}]".format(*facts["spacing_m"]) in plain


def test_help_loads_nothing_heavy():
    code = "import sys, seisbayes.cli; print(sorted({'numpy', 'numba', 'xarray', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.slow
def test_a_report_that_fails_does_not_cost_the_result(files, tmp_path, monkeypatch):
    monkeypatch.setattr("seisbayes.workflow.report.documents.result_report", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="report could not be drawn"):
        result = seisbayes.run(files.project(), tmp_path / "out")
    assert np.isfinite(result.volumes.ai_mean).any()
    assert "ZeroDivisionError" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
