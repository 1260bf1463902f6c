"""A map's figures, its reports, and its commands."""

import re

import numpy as np
import pytest
import xarray as xr
import yaml
from typer.testing import CliRunner

import seisbayes
from seisbayes import figures
from seisbayes.cli import app
from seisbayes.workflow.examples import top_reservoir

AWKWARD = r"<b>A&1</b> $\bad{$"


@pytest.fixture(scope="module")
def project_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    content = top_reservoir.write(folder, np.random.default_rng(0), (24, 20))
    content["map"]["wells"][0]["name"] = AWKWARD
    content["map"]["wells"][3]["role"] = "blind"
    content["method"] = {"preset": "quick"}
    content["rock_physics"]["surrogate"] = {"kind": "mars", "samples": 1000, "terms": 30, "tolerance": 1}
    (folder / "project.yaml").write_text(yaml.safe_dump(content))
    return folder / "project.yaml"


@pytest.fixture(scope="module")
def ran(project_file):
    done = CliRunner().invoke(app, ["run", str(project_file), "--out", str(project_file.parent / "out")])
    assert done.exit_code == 0, done.output
    return done.stdout, seisbayes.open_result(project_file.parent / "out")


def chapters(html):
    return [re.sub(r"<.*?>|\d", "", title).strip() for title in re.findall(r"<h2.*?</h2>", html, re.DOTALL)]


@pytest.mark.slow
def test_a_run_prints_its_wells_and_pay_and_writes_every_chapter(ran):
    printed, result = ran
    html, well = (result.folder / "report.html").read_text(), result.wells["B-1"]
    wanted = {"Data", "Prior", "Surrogate", "Estimate and uncertainty", "Gas, oil and brine", "Pay", "At the wells"}
    assert wanted | {"Residuals", "Convergence"} <= set(chapters(html)) and "Autocorrelation" in html
    assert "<b>A&1" not in html and "&lt;b&gt;A&amp;1" in html
    interval = f"{float(well.sg_p10):.2f} to {float(well.sg_p90):.2f}"
    assert interval in html and interval in printed
    assert f"{result.tree['decisions'].pay_area.attrs['p50'] / 1e6:.3g}" in printed


def test_the_ternary_plot_gives_back_the_saturations(ran):
    result = ran[1]
    axes = figures.ternary_figure(result, 107, 312).axes[0]
    draws = result.tree["realisations"].to_dataset().sel(inline=107, xline=312)
    (points,) = [line.get_xydata() for line in axes.lines if len(line.get_xydata()) == draws.sizes["realisation"]]
    gas = points[:, 1] / np.sin(np.pi / 3)
    np.testing.assert_allclose([gas, points[:, 0] - gas / 2], [draws.sg, draws.so], atol=1e-6)
    labels = {text.get_text(): text.get_position() for text in axes.texts}
    assert labels["Brine"][0] < labels["Gas"][0] < labels["Oil"][0] and labels["Gas"][1] > 0.8
    with pytest.raises(seisbayes.InputError, match="was not inverted"):
        figures.ternary_figure(result, 7, 12)


def test_the_maps_show_the_width_of_the_interval_and_the_residual(ran):
    result = ran[1]
    maps, attributes = result.volumes, result.tree["attributes"].to_dataset()
    shown = figures.horizon_maps_figure(maps, result.wells, ["so"]).axes[2].collections[0].get_array()
    np.testing.assert_allclose(shown, maps.so_p90 - maps.so_p10)
    shown = figures.attribute_maps_figure(maps, attributes).axes[5].collections[0].get_array()
    np.testing.assert_allclose(shown.filled(np.nan), (attributes.observed - attributes.synthetic)[1])


def test_without_noise_the_scaled_attributes_are_those_of_the_wells_rock(project_file, tmp_path):
    """One rock everywhere, with its coefficients from Shuey's formula, stored in other units."""
    project = seisbayes.calibrate(project_file).project
    well, cap = project.map.wells[1], project.map.cap_rock
    depth_m = float(xr.open_zarr(project_file.parent / "truth.zarr").depth.sel(inline=well.inline, xline=well.xline))
    rock = {"porosity": 0.28, "clay": well.clay, "sg": well.sg, "so": well.so, "sw": 1 - well.sg - well.so}
    below, above = (
        np.array(project.rock_physics.elastic(**rock, depth_m=depth_m)),
        np.array([cap.vp, cap.vs, cap.density]),
    )
    (vp, vs, density), mean = 2 * (below - above) / (below + above), (below + above) / 2
    exact = {"intercept": (vp + density) / 2, "gradient": vp / 2 - 2 * (mean[1] / mean[0]) ** 2 * (density + 2 * vs)}
    for name, value in exact.items():
        rows = np.loadtxt(project_file.parent / f"{name}.txt")
        rows[:, 4] = -500 * value
        np.savetxt(tmp_path / f"{name}.txt", rows, "%d %d %.2f %.2f %.4f", header=f"inline xline x y {name}")
    files = {name: tmp_path / f"{name}.txt" for name in exact}
    changed = project.changed(map=dict(project.map) | files | {"scale": (-1 / 500, -1 / 500)})
    scaling = seisbayes.calibration_tree(seisbayes.calibrate(changed))["calibration/scaling"].to_dataset()
    assert list(scaling.blind) == [False, False, False, True]
    np.testing.assert_allclose([scaling.seen[:, 1], scaling.expected[:, 1]], [list(exact.values())] * 2, atol=2e-3)


def test_calibrate_leaves_each_well_out_and_writes_its_report(project_file, tmp_path):
    project = seisbayes.load_project(project_file)
    exact = project.changed(rock_physics=project.rock_physics.model_copy(update={"surrogate": None}))
    seisbayes.save_project(exact, tmp_path / "exact.yaml")
    options = ["--out", str(tmp_path), "--cross-validate", "--method", "linear"]
    done = CliRunner().invoke(app, ["calibrate", str(tmp_path / "exact.yaml"), *options])
    assert done.exit_code == 0 and "Noise: 0.0548 and 0.173" in done.stdout and done.stdout.count("blind") == 9
    assert {"Data", "Prior", "Each well left out in turn"} <= set(chapters((tmp_path / "calibration.html").read_text()))


def test_a_well_left_out_is_not_hard_data(project_file, ran):
    project = seisbayes.load_project(project_file, "linear")
    exact = project.changed(rock_physics=project.rock_physics.model_copy(update={"surrogate": None}))
    left_out = seisbayes.cross_validate(exact)
    assert list(left_out) == [AWKWARD, "A-2", "A-3"]
    assert left_out["A-2"].sg_std > 1.5 * ran[1].wells["A-2"].sg_std


@pytest.mark.parametrize("command", ["run", "calibrate", "example"])
def test_the_help_lists_the_registry(command):
    printed = CliRunner().invoke(app, [command, "--help"]).stdout
    registry = seisbayes.EXAMPLES if command == "example" else seisbayes.METHODS
    assert all(entry.summary in printed for entry in registry.values())
