from dataclasses import replace

import lasio
import numpy as np
import pytest
import xarray as xr
import yaml

import seisbayes
from seisbayes.workflow.examples import top_reservoir
from seisbayes.workflow.kinds.map.problem import points_on_map

CODE = """
import math

def elastic(sg, so, clay, depth_m):
    vs = 1500 * math.exp(-0.5 * clay + (depth_m - 2100) / 2000)
    return vs * (1.9 - 0.35 * sg**0.3 - 0.15 * so), vs, 2200 - 240 * sg - 75 * so
"""


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    content = top_reservoir.write(folder, np.random.default_rng(0), (24, 20))
    return folder, content | {"method": {"preset": "quick"}}


@pytest.fixture(scope="module")
def calibration(example):
    return seisbayes.calibrate(seisbayes.project_from(example[1], example[0]))


def with_surrogate(calibration, **keys):
    rock = calibration.project.rock_physics.model_dump(exclude_none=True) | {"surrogate": keys}
    return replace(calibration, project=calibration.project.changed(rock_physics=rock))


@pytest.mark.slow
def test_a_map_runs_a_named_function_only_when_asked(example, command, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    folder, content = example
    (folder / "my_rock.py").write_text(CODE)
    rock = {"function": "my_rock.py:elastic", "surrogate": {"samples": 2000, "terms": 30}}
    (folder / "project.yaml").write_text(yaml.safe_dump(content | {"rock_physics": rock}))
    refused = command("run", folder / "project.yaml", "--out", tmp_path / "out")
    assert refused.exit_code == 2 and "--run-code" in refused.output

    done = command("run", folder / "project.yaml", "--out", tmp_path / "out", "--run-code")
    assert done.exit_code == 0, done.output
    assert "in place of the function elastic" in (tmp_path / "out" / "report.html").read_text()
    first = seisbayes.open_result(tmp_path / "out")
    assert first.tree["surrogate"].inputs == ["sg", "so", "clay", "depth_m"]
    resolved = seisbayes.load_project(tmp_path / "out" / "resolved.yaml", run_code=True)
    xr.testing.assert_equal(seisbayes.invert(seisbayes.calibrate(resolved)).volumes.sg_p10, first.volumes.sg_p10)


@pytest.mark.parametrize("kind", ["mars", "nadaraya_watson"])
def test_the_noise_gains_the_surrogates_error_in_intercept_and_gradient(calibration, kind):
    exact = seisbayes.build_problem(calibration)
    other = seisbayes.build_problem(with_surrogate(calibration, kind=kind, samples=2000, terms=25, tolerance=0.5))
    rng, prior, errors = np.random.default_rng(3), exact.prior, []
    for _ in range(4):
        offsets = rng.multivariate_normal(np.zeros(3), prior.covariance, prior.mean.shape[1:])
        latent = (prior.mean + np.moveaxis(offsets, -1, 0)).astype(np.float32)
        attributes = [problem.forward.synthetic(problem.forward.elastic(latent)) for problem in (exact, other)]
        errors.append(np.subtract(*attributes).reshape(2, -1))
    added = other.total_noise.coherent - exact.total_noise.coherent
    np.testing.assert_allclose(np.sqrt(np.diag(added)), np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1)), rtol=0.25)


def test_too_poor_a_surrogate_of_the_built_in_model_is_refused(calibration):
    with pytest.raises(seisbayes.InputError, match=r"too poor: MARS with \d terms .* Vp \d.*%"):
        seisbayes.build_problem(with_surrogate(calibration, samples=500, terms=4))


@pytest.mark.slow
def test_a_function_gives_the_posterior_of_the_model_that_it_wraps(calibration):
    def wrapped(porosity, sw, sg, clay, depth_m):
        return calibration.project.rock_physics.elastic(porosity, sw, clay, depth_m, sg)

    project = calibration.project.changed(method={"name": "hmc"})
    exact, other = (
        seisbayes.invert(seisbayes.calibrate(each)) for each in (project, project.changed(rock_physics=wrapped, seed=2))
    )
    assert exact.converged and other.converged
    for name in exact.inverted:
        shift = (other.volumes[f"{name}_mean"] - exact.volumes[f"{name}_mean"]) / exact.volumes[f"{name}_std"]
        assert np.sqrt((shift**2).mean()) < np.sqrt(2 / 150)  # converged runs have 150 effective samples each


def test_the_noise_is_estimated_through_a_function(example, calibration):
    def wrapped(porosity, sw, so, clay, depth_m):
        return calibration.project.rock_physics.elastic(porosity, sw, clay, depth_m, so=so)

    content = example[1] | {"map": {key: value for key, value in example[1]["map"].items() if key != "noise"}}
    built_in, own = (
        seisbayes.calibrate(seisbayes.project_from(each, example[0])).project.map.noise
        for each in (content, content | {"rock_physics": wrapped})
    )
    np.testing.assert_allclose(own.std, built_in.std, rtol=1e-6)


def test_a_function_of_sw_alone_is_said_not_to_tell_gas_from_oil(calibration):
    project, notes = calibration.project.changed(rock_physics=lambda sw: (2500 + 300 * sw, 1400, 2200)), []
    seisbayes.build_problem(seisbayes.calibrate(project), notes)
    assert any("gas from oil" in note.text and note.level == "check" for note in notes)


def test_the_hydrocarbon_of_logs_must_be_named_for_a_function(files):
    def elastic(porosity, sg, so, clay):
        vs = 3200 * np.exp(-2.2 * porosity - 0.9 * clay)
        return vs * (1.8 + 0.4 * clay - 0.2 * sg - 0.1 * so), vs, 2650 - porosity * (1630 + 800 * sg + 250 * so)

    content = files.content | {"map": {}, "zone": {"top": files.content["zone"]["top"]}}
    del content["properties"]

    def calibrated(**keys):
        rock = {"function": elastic, "surrogate": {"samples": 1000, "terms": 30}, **keys}
        return seisbayes.calibrate(seisbayes.project_from(content | {"rock_physics": rock}, files.folder))

    for file in files.folder.rglob("*.las"):
        logs = lasio.read(file)
        logs.delete_curve("SG")
        logs.write(str(file))
    with pytest.raises(seisbayes.InputError, match="whether that is gas or oil"):
        calibrated()
    calibration = calibrated(fluids=["brine", "gas"])
    logged = [point.values for point in points_on_map(calibration)]
    assert max(values["sg"] for values in logged) > 0 and max(values["so"] for values in logged) == 0
    assert seisbayes.build_problem(calibration).surrogate_check is not None
