import math
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError, build_problem
from seisbayes.calibration.rock import evaluation as rock_sampling
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.project.file import allow_code, code_to_allow
from seisbayes.workflow.kinds.shared.forward_rock import rock_of
from seisbayes.workflow.report.surrogate import surrogate_chapter

CODE = """
import math, pathlib
from constants import MATRIX_VP
HERE = pathlib.Path(__file__).parent
(HERE / "ran").touch()
calls, factor = [], float((HERE / "factor.txt").read_text())

def elastic(porosity, sw, clay):
    calls.append(1)
    vp = factor * MATRIX_VP * math.exp(-2 * porosity - 0.5 * clay) * (0.9 + 0.1 * sw**3)
    return vp, vp * (0.6 - 0.15 * clay) / (0.9 + 0.1 * sw**3) * 0.9, 2650 - porosity * (1900 - 270 * sw)
"""


def smooth(porosity, sw, clay):
    vs = 3200 * np.exp(-2.2 * porosity - 0.9 * clay)
    return vs * (1.6 + 0.4 * clay + 0.15 * sw**3), vs, 2650 - porosity * (1900 - 270 * sw)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def coded(files):
    for name, text in {"my_rock.py": CODE, "constants.py": "MATRIX_VP = 5500", "factor.txt": "1"}.items():
        (files.folder / name).write_text(text)
    files.content |= {"properties": ["porosity", "sw", "clay"], "rock_physics": {"function": "my_rock.py:elastic"}}
    return files


@pytest.fixture(scope="module")
def calibration(small_project):
    return seisbayes.calibrate(small_project.changed(rock_physics=smooth))


@pytest.fixture(scope="module")
def problem(calibration):
    return build_problem(calibration)


@pytest.fixture
def rock_with(calibration, problem):
    depth_m = np.broadcast_to(np.linspace(2000, 2200, problem.grid.shape[0])[:, None, None], problem.grid.shape)

    def build(function=smooth, notes=None, **keys):
        project = calibration.project.changed(rock_physics={"function": function, **keys})
        return rock_of(project, problem.prior, problem.grid, depth_m, [] if notes is None else notes)

    return build


def test_code_is_run_only_when_asked_and_the_resolved_project_repeats_the_result(coded, command, tmp_path):
    coded.content["wells"] = coded.content["wells"][:1]
    project = seisbayes.load_project(coded.project())
    refused = command("run", coded.project(), "--out", tmp_path / "out")
    assert refused.exit_code == 2 and "--run-code" in refused.output
    assert code_to_allow(project) == coded.folder / "my_rock.py"
    assert not (coded.folder / "ran").exists()

    done = command("calibrate", coded.project(), "--out", tmp_path / "out", "--run-code")
    assert done.exit_code == 0, done.output
    assert "The function model over the logs" in (tmp_path / "out" / "calibration.html").read_text()
    assert "/my_rock.py:elastic" in (tmp_path / "out" / "calibrated.yaml").read_text()
    resolved = seisbayes.load_project(tmp_path / "out" / "calibrated.yaml", run_code=True)
    first, again = (seisbayes.invert(seisbayes.calibrate(each)).volumes for each in (project, resolved))
    xr.testing.assert_equal(first, again)


def test_the_report_shows_the_surrogate_if_there_is_one(rock_with):
    text, table, picture = surrogate_chapter(xr.DataTree.from_dict({"surrogate": rock_with().surrogate}))
    assert "in place of the function smooth" in text.text and picture.title == "Surrogate against exact"
    assert all(float(row[1]) > 0.9999 for row in table.rows)
    assert not list(surrogate_chapter(xr.DataTree()))


@pytest.mark.parametrize("edited", ["my_rock.py", "constants.py"])
def test_an_edit_withdraws_the_permission(coded, edited):
    allow_code(seisbayes.load_project(coded.project()))
    assert code_to_allow(seisbayes.load_project(coded.project())) is None
    (coded.folder / edited).write_text((coded.folder / edited).read_text() + "\n# changed")
    project = seisbayes.load_project(coded.project())
    assert code_to_allow(project) is not None
    with pytest.raises(InputError, match="not run unasked"):
        project.rock_physics.elastic(0.2, 1.0, 0.1)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def elastic(:", "SyntaxError"),
        ("\nimport sys; sys.exit(3)", "line 2: loading it raised SystemExit"),
        ("def elastik(sw): ...", "no function 'elastic'. Did you mean 'elastik'"),
        ("def elastic(phi): ...", "'phi' cannot be supplied"),
        ("def elastic(sw):\n  return 1 / (sw - 1)", "line 2: at sw=1 it raised ZeroDivisionError"),
    ],
)
def test_a_faulty_file_is_explained(coded, code, message):
    (coded.folder / "my_rock.py").write_text(code)
    with pytest.raises(InputError, match=message):
        seisbayes.load_project(coded.project(), run_code=True).rock_physics.elastic(0.2, 1.0, 0.1)


def test_samples_are_kept_until_the_function_changes(coded, cache, monkeypatch):
    monkeypatch.setattr(rock_sampling, "WORTH_KEEPING_S", 0.0)
    values = dict.fromkeys(("porosity", "sw", "clay"), np.linspace(0.05, 0.3, 2000))

    def sampled():
        rock = seisbayes.load_project(coded.project(), run_code=True).rock_physics
        return rock_sampling.sample_rock(rock, values)[0], len(rock.function.code.module.calls) >= 2000

    vp, called = sampled()
    assert called
    np.testing.assert_equal(sampled(), (vp, False))
    next(cache.rglob("*.npy")).write_bytes(b"damaged")
    np.testing.assert_equal(sampled(), (vp, True))
    (coded.folder / "factor.txt").write_text("1.1")
    np.testing.assert_allclose(sampled()[0], 1.1 * vp)
    (coded.folder / "constants.py").write_text("MATRIX_VP = 5000")
    np.testing.assert_allclose(sampled()[0], vp)


@pytest.mark.parametrize(
    "function",
    [
        lambda porosity: (4000 * math.exp(-porosity), 1500, 2300),
        lambda porosity: (4000 * np.exp(-porosity[:]), 1500, 2300),
        lambda porosity: (4000 * np.exp(-np.max(porosity)), 1500, 2300),
        lambda porosity, scale=4000: {"density": 2300, "vs": 1500, "vp": scale * np.exp(-porosity)},
    ],
    ids=["scalars only", "arrays only", "wrong on arrays", "by name"],
)
def test_any_manner_of_function_gives_the_same(function):
    porosity = np.append(np.linspace(0.1, 0.3, 11), np.nan).reshape(3, 4)
    vp, vs, _ = RockPhysics(function=function).elastic(porosity, 1.0, 0.0)
    np.testing.assert_allclose(vp, 4000 * np.exp(-porosity))
    assert vs[0, 0] == 1500


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda sw: (3000, 1500, 2300 + math.sqrt(sw - 0.5)), r"at sw=0\.[0-4]\d* it raised ValueError"),
        (lambda sw: (3000, 1500, 2300 + np.sqrt(sw - 0.5)), r"at sw=0\.[0-4]\d* it returned .* density nan"),
        (lambda sw: (3.0, 1.5, 2300), "returned vp 3, .* in m/s"),
        (lambda sw: (3000, 1500, 2.3), "a rock's density is from"),
        (lambda sw: (1500, 3000, 2300), "a rock's vp_vs is from"),
        (lambda sw: (3000, 1500), "not three real numbers"),
        (lambda depth_m: (3000, 1500, 2300), "reads none of porosity, sw, clay"),
        (lambda clay: (3000 + 300 * np.sin(1e4 * clay), 1500, 2300), r"too poor: a spline .* Vp \d.*%.* and MARS"),
    ],
)
def test_a_bad_function_is_refused(rock_with, function, message):
    with pytest.raises(InputError, match=message):
        rock_with(function, surrogate={"samples": 500, "terms": 10})


def test_gas_and_oil_follow_the_contact_and_must_be_told_apart(calibration):
    def by_fluid(sg, so):
        return 3000 - 500 * sg - 100 * so, 1500, 2300

    rock = RockPhysics(function=by_fluid, gas_oil_contact_m=2100)
    np.testing.assert_allclose(rock.elastic(0.2, 0.5, 0.1, np.array([2000, 2200]))[0], [2750, 2950])
    assert rock.elastic(0.2, 0.5, 0.1, 2000.0, sg=0.1, so=0.4)[0] == pytest.approx(2910)
    with pytest.raises(InputError, match="Give gas_oil_contact_m or gas_share"):
        seisbayes.calibrate(calibration.project.changed(rock_physics=by_fluid))


def test_keys_of_a_built_in_model_are_refused_beside_a_function():
    with pytest.raises(ValueError, match="a function does not use model, slip"):
        RockPhysics(function=smooth, model="soft_sand", slip=0.5)


@pytest.mark.parametrize("kind", ["spline", "mars", "mars_derivatives", "nadaraya_watson"])
def test_each_kind_errs_as_much_as_it_says_and_is_sane_in_the_tails(rock_with, problem, kind):
    rock, prior = rock_with(surrogate={"kind": kind, "samples": 1000, "terms": 25, "tolerance": 0.5}), problem.prior
    rng = np.random.default_rng(5)
    mean = prior.mean.reshape(3, -1)[:, rng.integers(prior.mean[0].size, size=1500)]
    latent = mean + rng.multivariate_normal(np.zeros(3), prior.covariance, 1500).T
    errors = np.log(rock.model(latent) / smooth(**prior.values(latent)))
    added = np.diag(rock.scatter @ rock.scatter.T).reshape(3, -1).mean(axis=1)
    np.testing.assert_allclose(np.sqrt(added), np.sqrt(np.mean(errors**2, axis=1)), rtol=0.35)

    slopes = np.stack([rock.model(latent + d[:, None]) - rock.model(latent - d[:, None]) for d in 1e-6 * np.eye(3)], 1)
    misfit = np.abs(rock.model.jacobian(latent) - slopes / 2e-6).mean() / np.abs(slopes / 2e-6).mean()
    assert misfit < (0.5 if kind == "mars_derivatives" else 1e-4)
    weights = rng.standard_normal(latent.shape)
    expected = np.einsum("oc,oic->ic", weights, rock.model.jacobian(latent))
    np.testing.assert_allclose(rock.model.adjoint(latent, weights), expected, atol=1e-6)

    far = (100 * latent).astype(np.float32)
    vp, vs, density = rock.model(far)
    assert vp.dtype == np.float32 and np.isfinite(rock.model.jacobian(far)).all()
    assert np.all((vs > 500) & (1.4 * vs < vp) & (vp < 6500) & (density > 1500) & (density < 2800))


def test_the_error_adds_to_a_given_scatter(rock_with):
    rock = rock_with(surrogate={"kind": "mars", "terms": 6, "tolerance": 1}, scatter={"std": [0.01] * 3, "range_ms": 8})
    variances = np.diag(rock.scatter @ rock.scatter.T).reshape(3, -1).mean(axis=1)
    np.testing.assert_allclose(variances, 0.01**2 + np.square(rock.surrogate.error), rtol=1e-3)


def test_only_the_inputs_that_are_read_are_sampled(rock_with):
    notes = []
    rock = rock_with(lambda porosity, depth_m: (2 * depth_m * (1 - porosity), 1200, 2300), notes)
    assert rock.surrogate.inputs == ["porosity", "depth_m"] and rock.depth_m is not None
    assert any("does not read sw, clay" in note.text for note in notes)
    assert any("came from a script" in note.text for note in notes)


def test_the_scatter_is_that_of_the_logs_about_the_function(calibration):
    logs = {name: np.hstack([well.curves[name] for well in calibration.cells]) for name in calibration.cells[0].curves}
    misses = np.log(logs["vp"] / smooth(logs["porosity"], logs["sw"], logs["clay"])[0])
    std = calibration.project.rock_physics.scatter.std[0]
    assert np.mean(np.abs(misses[np.isfinite(misses)]) < 1.2816 * std) == pytest.approx(0.8, abs=0.03)


def test_a_function_of_a_script_can_be_saved_and_given_again(calibration, tmp_path):
    seisbayes.save_project(calibration.project, tmp_path / "named.yaml")
    assert "test_rock_function.py:smooth" in (tmp_path / "named.yaml").read_text()
    rock = calibration.project.rock_physics.with_function(lambda sw: (3000, 1500, 2300))
    seisbayes.save_project(calibration.project.changed(rock_physics=rock), tmp_path / "unnamed.yaml")
    rock = seisbayes.load_project(tmp_path / "unnamed.yaml", run_code=True).rock_physics
    with pytest.raises(InputError, match="was given by a script"):
        rock.elastic(0.2, 1.0, 0.1)
    assert rock.with_function(smooth) == calibration.project.rock_physics


def test_a_built_in_model_and_its_surrogate_give_one_posterior(small_calibration):
    project = small_calibration.project
    rock = project.rock_physics.model_dump(exclude_none=True) | {"surrogate": "mars"}
    exact, replaced = (
        seisbayes.invert(calibration).volumes
        for calibration in (small_calibration, replace(small_calibration, project=project.changed(rock_physics=rock)))
    )
    for name in ("porosity", "clay"):
        shift = (replaced[f"{name}_mean"] - exact[f"{name}_mean"]) / exact[f"{name}_std"]
        assert 0 < np.sqrt((shift**2).mean()) < np.sqrt(2 / 60)  # the Monte Carlo error of 60 realisations each


def test_the_trace_inverter_takes_a_function(calibration):
    assert "porosity" in seisbayes.TraceInverter.of(calibration).properties
