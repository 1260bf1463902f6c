"""The trace inverter, and the written attribute through a driver that plays OpendTect's part over pipes."""

import json
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import seisbayes
from hosts.wmplugins import INLINE, XLINE, computing, encoded, parameters_of
from seisbayes import InputError, TraceInverter
from seisbayes_plugin.hosts.opendtect import write_attribute

TOP_MS = 1920
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="it plays the add-on's part on Linux")


@pytest.fixture(scope="module")
def calibration(small_calibration):
    """On all the traces that were read."""
    return small_calibration.limited_to((slice(None), slice(None)), small_calibration.project)


@pytest.fixture(scope="module")
def script(calibration, tmp_path_factory):
    stacks = calibration.inputs.stacks
    named = [replace(stacks[0], name='nær"; import os #'), *stacks[1:]]
    folder = tmp_path_factory.mktemp("od")
    paths = write_attribute(replace(calibration, inputs=replace(calibration.inputs, stacks=named)), folder / "first")
    assert sorted(paths) == sorted((folder / "first").iterdir())
    return (folder / "first").rename(folder / "it's_moved") / paths[0].name


@pytest.fixture(scope="module")
def inverter(script):
    return TraceInverter.load(script.parent)


@pytest.fixture(scope="module")
def cube(small_project):
    return [seisbayes.read_stack(seisbayes.index_segy(entry.file)) for entry in small_project.seismic]


def trace(cube, inline=INLINE, xline=XLINE):
    geometry = cube[0].geometry
    i, j = np.searchsorted(geometry.inlines, inline), np.searchsorted(geometry.xlines, xline)
    return np.array([stack.amplitudes[i, j] for stack in cube], float)


def invert(inverter, cube, amplitudes, first=0):
    return inverter.invert(INLINE, XLINE, amplitudes, cube[0].twt_ms[first], cube[0].step_ms)


def porosity(posterior):
    return {key: posterior[f"porosity_{key}"] for key in ("mean", "std")}


def on_cells(inverter, cube, inline, xline, twt_ms):
    """The posterior on a time axis that runs through the cells."""
    stack = cube[0]
    axis_ms = twt_ms[0] + stack.step_ms * np.arange(-12, len(twt_ms) + 12)
    amplitudes = np.sinc((axis_ms[:, None] - stack.twt_ms) / stack.step_ms) @ trace(cube, inline, xline).T
    posterior = inverter.invert(inline, xline, amplitudes.T, axis_ms[0], stack.step_ms)
    return {name: values[12:-12] for name, values in posterior.items()}


@pytest.mark.parametrize("elastic", [False, True])
def test_equals_the_linear_method_on_one_trace(small_calibration, cube, elastic):
    project, geometry = small_calibration.project, small_calibration.inputs.zone.geometry
    project = project.changed(wells=[well.model_copy(update={"condition": False}) for well in project.wells])
    if elastic:
        medians = {"vp": 2900, "vs": 1400, "density": 2250}
        prior = project.prior.model_dump(include={"vertical", "lateral"})
        prior["marginals"] = {name: {"median": median, "log_std": 0.06} for name, median in medians.items()}
        prior["correlation"] = [[1, 0.7, 0.4], [0.7, 1, 0.2], [0.4, 0.2, 1]]
        project = project.changed(properties=list(medians), prior=prior)
    i, j = np.searchsorted(geometry.inlines, INLINE), np.searchsorted(geometry.xlines, XLINE)
    single = small_calibration.limited_to((slice(i, i + 1), slice(j, j + 1)), project)
    expected = seisbayes.invert(single).volumes.isel(inline=0, xline=0)
    posterior = on_cells(TraceInverter.of(single), cube, INLINE, XLINE, expected.twt.values)
    names = ["vp", "vs", "density", "ai", "vp_vs"] if elastic else ["porosity", "sw", "clay"]
    assert list(posterior) == [f"{name}_{key}" for name in names for key in ("mean", "std", "p10", "p50", "p90")]
    for output, values in posterior.items():
        assert_allclose(values, expected[output], atol=0.03 * float(expected[f"{output.rpartition('_')[0]}_std"].max()))


def test_intervals_hold_the_truth_of_the_demo(inverter, cube, demo_project):
    truth = xr.open_zarr(demo_project.parent / "truth.zarr").sel(inline=inverter.inlines, xline=inverter.xlines).load()
    held = {"porosity": [], "clay": []}
    for inline in inverter.inlines:
        for xline in inverter.xlines:
            true = truth.sel(inline=inline, xline=xline)
            posterior = inverter.invert(inline, xline, trace(cube, inline, xline), cube[0].start_ms, cube[0].step_ms)
            twt_ms, cells_ms = cube[0].twt_ms, true.twt.values
            for name, hits in held.items():
                values = true[name].values[np.abs(twt_ms[:, None] - cells_ms).argmin(axis=1)]
                low, high = posterior[f"{name}_p10"], posterior[f"{name}_p90"]
                hits.extend(((low <= values) & (values <= high))[np.isfinite(low + values)])
    for hits in held.values():
        assert len(hits) > 2000
        # The prior from three wells is wide, and the linear method holds more than 80% too.
        assert 0.75 < np.mean(hits) < 0.95


def test_missing_samples_are_left_out(inverter, cube):
    amplitudes = trace(cube)
    whole = porosity(invert(inverter, cube, amplitudes))
    zone = np.flatnonzero(np.isfinite(whole["mean"]))
    middle = zone[len(zone) // 2]
    upper = porosity(invert(inverter, cube, amplitudes[:, :middle]))
    blanked = porosity(invert(inverter, cube, np.where(np.arange(amplitudes.shape[1]) < middle, amplitudes, np.nan)))
    assert_allclose(upper["mean"], blanked["mean"][:middle], rtol=1e-9)
    widening = blanked["std"][zone] / whole["std"][zone]
    assert widening[-5:].min() > 1
    assert widening[-5:].mean() > widening[:5].mean()

    amplitudes[2] = np.nan
    no_far = porosity(invert(inverter, cube, amplitudes))
    amplitudes[2] = 0
    assert np.isfinite(no_far["mean"][zone]).all()
    assert np.nanmax(np.abs(no_far["mean"] - invert(inverter, cube, amplitudes)["porosity_mean"])) > 0.005
    assert np.isnan(invert(inverter, cube, np.nan * amplitudes)["porosity_mean"]).all()


def test_any_sample_interval(inverter, cube):
    stack, whole = cube[0], porosity(invert(inverter, cube, trace(cube)))
    fine_ms = np.arange(stack.start_ms, stack.twt_ms[-1] + 1, stack.step_ms / 2)
    amplitudes = trace(cube) @ np.sinc((stack.twt_ms[:, None] - fine_ms) / stack.step_ms)
    fine = porosity(inverter.invert(INLINE, XLINE, amplitudes, stack.start_ms, stack.step_ms / 2))
    assert_allclose(fine["mean"][::2], whole["mean"], atol=0.002)
    coarse = porosity(inverter.invert(INLINE, XLINE, trace(cube)[:, ::2], stack.start_ms, 2 * stack.step_ms))
    assert np.nanmean(coarse["std"]) > np.nanmean(whole["std"][::2])
    with pytest.raises(InputError, match="3 rows"):
        invert(inverter, cube, trace(cube)[:2])


def opendtect(script, cube, **options):
    return computing(script, round(cube[0].start_ms / cube[0].step_ms), **options)


def assert_same(answer, posterior, part=slice(None)):
    for output, values in answer.items():
        assert_allclose(values, np.nan_to_num(posterior[output][part], nan=1e30), rtol=1e-5, atol=1e-7)


def test_parameters_need_only_the_standard_library(script):
    command = [sys.executable, "-X", "importtime", script, "-g"]
    parameters, imports = parameters_of(script), subprocess.run(command, capture_output=True, text=True).stderr
    assert parameters["Inputs"] == ["nr import os at 10 deg", "mid at 21 deg", "far at 32 deg"]
    assert parameters["Output"][:4] == ["porosity_mean", "porosity_p10", "porosity_p90", "sw_mean"]
    assert "json" in imports and "numpy" not in imports and "seisbayes" not in imports


def test_the_attribute_loads_no_qt():
    code = "import sys, seisbayes_plugin.hosts.opendtect.attribute; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded and not {"qtpy", "PySide6", "vtkmodules"} & set(loaded)


def assert_inverts(script, inverter, cube, **options):
    amplitudes = trace(cube)
    with opendtect(script, cube, **options) as driver:
        assert_same(driver.ask(amplitudes, 0, amplitudes.shape[1]), invert(inverter, cube, amplitudes))
        assert driver.finish() == (0, b"", "")


def bare_python(folder, as_on_windows=False):
    """An interpreter that finds only the standard library."""
    windows = "import runpy, subprocess, sys; sys.platform = 'win32'; del sys.argv[0]; "
    windows += "runpy.run_path(sys.argv[0], run_name='__main__')"
    path = folder / "python"
    command = shlex.join([sys.executable, "-I", "-S", *(["-c", windows] if as_on_windows else [])])
    path.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    path.chmod(0o755)
    return path


def test_the_call_that_released_scripts_make(script, inverter, cube, tmp_path):
    settings = str(script.with_suffix(".json"))
    (tmp_path / "released.py").write_text(f"""
import json, pathlib, sys, urllib.parse
parameters = json.load(open({settings!r}))["parameters"]
if sys.argv[1] == "-g":
    sys.exit(print(urllib.parse.quote(json.dumps(parameters))))
from seisbayes_plugin.hosts.opendtect.attribute import serve
parameters |= json.loads(urllib.parse.unquote(sys.argv[2]))
sys.exit(serve(pathlib.Path({settings!r}).parent, parameters, 0, sys.stdout.buffer))
""")
    assert_inverts(tmp_path / "released.py", inverter, cube)


def test_names_that_the_encoder_garbles(script, inverter, cube):
    assert unquote(encoded("Pétrole û")) == 'P%3*\x10trole %3*"'
    assert_inverts(script, inverter, cube, survey="Pétrole brûlé, Snøhvit, 大庆 100%")


@on_posix
@pytest.mark.parametrize("as_on_windows", [False, True])
def test_another_interpreter_hands_over(script, inverter, cube, tmp_path, as_on_windows):
    (tmp_path / "numpy.py").write_text("raise ImportError('this one belongs to the other Python')")
    assert_inverts(script, inverter, cube, interpreter=bare_python(tmp_path, as_on_windows), python_path=str(tmp_path))


@on_posix
@pytest.mark.parametrize(
    ("written_by", "cause"), [("gone", "cannot be started"), ("python", "no longer has seisbayes")]
)
def test_with_no_interpreter_to_hand_over_to(script, cube, tmp_path, written_by, cause):
    settings = json.loads(script.with_suffix(".json").read_text()) | {"interpreter": str(tmp_path / written_by)}
    copy = tmp_path / script.name
    shutil.copy(script, copy).with_suffix(".json").write_text(json.dumps(settings))
    with opendtect(copy, cube, interpreter=bare_python(tmp_path)) as driver:
        labels = driver.parameters["Inputs"]
        for count in (140, 1):
            assert_array_equal(list(driver.ask(trace(cube), 0, count).values()), np.float32(1e30))
        code, _, log = driver.finish()
    assert "set Interpreter" in labels[0] and labels[1:] == settings["parameters"]["Inputs"][1:]
    assert code == 2 and log.count("\n") == 1 and f"{tmp_path / written_by}: " in log and cause in log
    assert parameters_of(copy) == settings["parameters"]


def test_a_script_without_its_files_says_so_in_the_dialog(script, tmp_path):
    assert "write the attribute again" in parameters_of(shutil.copy(script, tmp_path))["Inputs"][0]


@on_posix
def test_a_folder_with_a_space(calibration, inverter, cube, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    script, *others = write_attribute(calibration, tmp_path / "my field")
    assert script.is_relative_to(tmp_path / "data") and set((tmp_path / "my field").iterdir()) < set(others)
    with pytest.raises(RuntimeError, match="error code : 2"):
        parameters_of(tmp_path / "my field" / script.name)
    assert_inverts(script, inverter, cube)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "my data"))
    with pytest.raises(InputError, match="no space in its path"):
        write_attribute(calibration, tmp_path / "my field")


def test_traces_windows_slices_and_undefined_values(script, inverter, cube, calibration):
    amplitudes = trace(cube)
    count, expected = amplitudes.shape[1], invert(inverter, cube, amplitudes)
    zone = calibration.inputs.zone
    at = np.searchsorted(zone.geometry.inlines, INLINE), np.searchsorted(zone.geometry.xlines, XLINE)
    inside = (cube[0].twt_ms >= zone.top_ms[at]) & (cube[0].twt_ms <= zone.base_ms[at])
    top, *_, base = np.flatnonzero(inside)
    with opendtect(script, cube) as driver:
        whole = driver.ask(amplitudes, 0, count)
        assert_same(whole, expected)
        assert_array_equal(whole["sw_p90"] < 1e29, inside)
        for first, length in ((top, 1), (base, 1), (top - 20, 25), (base - 3, 40), (0, 5)):
            assert_same(driver.ask(amplitudes, first, length), expected, slice(first, first + length))

        gap = np.zeros(amplitudes.shape, bool)
        gap[2, : top + 8] = gap[0, top + 4 : top + 7] = True
        with_gaps = invert(inverter, cube, np.where(gap, np.nan, amplitudes))
        for undefined in (0, 1e30, np.nan):
            assert_same(driver.ask(np.where(gap, undefined, amplitudes), 0, count), with_gaps)
        amplitudes[1, top + 5] = 0
        assert_same(driver.ask(amplitudes, 0, count), invert(inverter, cube, amplitudes))

        for answer in (driver.ask(0 * amplitudes, 0, count), driver.ask(amplitudes, 0, count, inline=9999)):
            assert_array_equal(list(answer.values()), np.float32(1e30))
        assert driver.finish() == (0, b"", "")


@pytest.mark.parametrize("nr_z", [None, 10, 2000])
def test_either_survey_block_and_the_users_own_margin(script, inverter, cube, nr_z):
    amplitudes = trace(cube)
    first = np.flatnonzero(np.isfinite(invert(inverter, cube, amplitudes)["sw_mean"]))[6]
    expected = invert(inverter, cube, amplitudes[:, first - 2 : first + 17], first - 2)
    with opendtect(script, cube, margin=[-2, 5], nr_z=nr_z) as driver:
        assert_same(driver.ask(amplitudes, first, 12), expected, slice(2, 14))
        assert driver.finish() == (0, b"", "")


@pytest.mark.parametrize(
    ("survey", "cause"),
    [({"z_step": 5, "z_factor": 1}, "not in time"), ({"z_step": 0.002}, "step of 2 ms"), ({}, "cannot be read")],
)
def test_faults_give_undefined_values_and_their_cause(script, cube, tmp_path, survey, cause):
    folder = shutil.copytree(script.parent, tmp_path / "copy")
    if not survey:
        (folder / "trace_model.npz").write_bytes((folder / "trace_model.npz").read_bytes()[:500])
    with opendtect(folder / script.name, cube, **survey) as driver:
        assert_array_equal(list(driver.ask(trace(cube), 0, 140).values()), np.float32(1e30))
        code, stray, log = driver.finish()
    assert (code, stray) == (2, b"")
    assert cause in log and "Traceback" not in log


def test_a_folder_that_cannot_be_written(small_calibration, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_attribute(small_calibration, tmp_path / "taken")


def test_a_map_project_is_refused(tmp_path):
    with pytest.raises(InputError, match="horizon map, which has no traces"):
        write_attribute(seisbayes.write_example("map", tmp_path / "map"), tmp_path / "attribute")
    assert not (tmp_path / "attribute").exists()


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["facies", "continuous"])
def test_the_local_attribute_gives_the_volumes_result(small_project, cube, tmp_path, prior):
    method = {"name": "local", "prior": prior, "draws": 2000, "rock_window_ms": 12, "data_window_ms": 32}
    # Flat, and on a sample: OpendTect's samples are then the cells themselves.
    zone = {"top": {"time_ms": TOP_MS}, "base": {"time_ms": TOP_MS + 60}, "step_ms": 4}
    project = small_project.changed(method=method, zone=small_project.zone.model_dump(exclude_unset=True) | zone)
    calibration = seisbayes.calibrate(project)
    volumes, script = seisbayes.invert(calibration).volumes, write_attribute(calibration, tmp_path)[0]
    top, count = round((TOP_MS - cube[0].start_ms) / 4), volumes.sizes["sample"]
    with opendtect(script, cube) as driver:
        answers = [
            [driver.ask(trace(cube, inline, xline), top, count, inline, xline) for xline in volumes.xline.values[::3]]
            for inline in volumes.inline.values[::2]
        ]
        whole = driver.ask(trace(cube), 0, len(cube[0].twt_ms))
        time_slice = driver.ask(trace(cube), top + 5, 1)
        muted = driver.ask(np.where(np.arange(len(cube[0].twt_ms)) < top + 2, 0, trace(cube)), top, count)
        assert driver.finish() == (0, b"", "")

    expected = volumes.isel(inline=slice(None, None, 2), xline=slice(None, None, 3))
    classes = [name for name in volumes if name.startswith("facies_") and "_prior_" not in name]
    assert [name for name in whole if name.startswith("facies_")] == classes and bool(classes) == (prior == "facies")
    for name in whole:
        found, wanted = np.array([[own[name] for own in row] for row in answers]), expected[name].values
        if name in classes or name == "effective_draws":
            assert_allclose(found, wanted, rtol=2e-3, atol=1e-3, err_msg=name)
        elif name == "unexplained":  # its threshold is found from other synthetic noise
            assert np.mean(found == wanted) > 0.95 and set(found.ravel()) <= {0, 1}
        else:  # both come from 256 draws, but not the same ones
            spread = expected[f"{name.rpartition('_')[0]}_std"].values
            assert np.abs(found - wanted).mean() < 0.1 * spread.mean(), name
        assert_array_equal(np.flatnonzero(whole[name] < 1e29), top + np.arange(count))
        assert time_slice[name] == whole[name][top + 5]
        # The data window reaches four samples each way.
        assert_array_equal(
            muted[name], np.where(np.arange(count) < 6, np.float32(1e30), whole[name][top : top + count])
        )


def test_between_cells_the_likeliest_class_is_never_a_blend(local_calibration, cube):
    inverter = TraceInverter.of(local_calibration)
    posterior = invert(inverter, cube, trace(cube))
    inside = np.isfinite(posterior["facies_most_likely"])
    shares = np.array([values[inside] for name, values in posterior.items() if name.endswith("_probability")])
    assert inside.sum() > 15 and len(set(shares.argmax(axis=0))) > 1
    assert_allclose(shares.sum(axis=0), 1, atol=1e-5)
    assert_array_equal(posterior["facies_most_likely"][inside], shares.argmax(axis=0))
