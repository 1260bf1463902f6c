"""Projects unlike the demo."""

import lasio
import numpy as np
import pytest
import xarray as xr
from scipy import signal

import seisbayes
from seisbayes.formats import index_segy, read_horizon, read_stack, write_map_columns, write_segy
from seisbayes.survey import Wavelet

pytestmark = pytest.mark.slow

QUICK_HMC = {"name": "hmc", "preset": "quick", "most_draws": 8, "realisations": 10}


def invert(files):
    return seisbayes.invert(seisbayes.calibrate(files.project()))


def rewrite(files, name, change):
    stack = read_stack(index_segy(files.folder / name), angle_deg=0)
    write_segy(files.folder / name, stack.geometry, stack.start_ms, stack.step_ms, change(stack.amplitudes))


def test_polarity_and_gain_do_not_matter(files):
    before = invert(files).volumes
    for name in ("near.sgy", "mid.sgy", "far.sgy"):
        rewrite(files, name, lambda amplitudes: -1e-7 * amplitudes)
    after = invert(files)
    assert after.tree["calibration"].attrs["polarity"] == "reversed"
    np.testing.assert_allclose(after.volumes.ai_p10, before.ai_p10, rtol=1e-3)


@pytest.mark.parametrize("method", ["linear", QUICK_HMC], ids=["linear", "hmc"])
def test_dead_traces_are_missing_data_and_holes_are_empty(files, method):
    files.content["method"] = method
    live = np.ones((22, 20, 1), bool)
    live[14:17, 12:15] = False
    rewrite(files, "mid.sgy", lambda amplitudes: amplitudes * live)
    geometry = index_segy(files.folder / "near.sgy").geometry
    top_ms = read_horizon(files.folder / "top.txt").on(geometry)
    top_ms[12, 11] = np.nan
    write_map_columns(files.folder / "top.txt", geometry, top_ms)
    result = invert(files)
    ratio = result.volumes.ai_spread_ratio
    assert np.isnan(result.group("seismic").observed[:, 3:, 5:]).all()
    if method == "linear":  # sixteen draws give no spread worth comparing
        assert ratio.sel(inline=117, xline=315) > 1.1 * ratio.sel(inline=112, xline=315)
    assert np.argwhere(np.isnan(ratio.values)).tolist() == [[1, 4]]
    assert any(note.text.startswith("9 traces are missing") for note in result.notes)


@pytest.mark.parametrize("method", ["linear", QUICK_HMC], ids=["linear", "hmc"])
def test_one_trace_of_one_stack_between_fixed_times_for_porosity_alone(files, method):
    files.content |= {"seismic": files.content["seismic"][:1], "properties": ["porosity"], "method": method}
    files.content["zone"] = {
        "top": {"time_ms": 1950},
        "base": {"time_ms": 2010},
        "inlines": [115, 115],
        "xlines": [312, 312],
    }
    result = invert(files)
    assert result.volumes.twt.values.ravel().tolist() == list(range(1950, 2011, 4))
    assert set(result.tree.attrs["constants"]) == {"sw", "clay"}
    assert 0 < result.volumes.porosity_spread_ratio.item() < 1


def test_what_is_given_is_used_as_given(files):
    given = {
        "wavelet": {"ricker_hz": 31.123456789},
        "polarity": "normal",
        "noise": {"std": 500.0},
        "prior": {
            "marginals": {"vs": {"log_std": 0.123456789}},
            "vertical": {"range_ms": 17.0},
            "lateral": {"model": "spherical"},
        },
    }
    files.content |= given
    files.content["wells"][0]["shift_ms"] = -6.25
    project = seisbayes.calibrate(files.project()).project
    assert (project.wells[0].shift_ms, project.noise.std, project.noise.coloured_std) == (-6.25, 500, None)
    assert (project.prior.marginals["vs"].log_std, project.prior.vertical.range_ms) == (0.123456789, 17)
    assert (project.prior.lateral.model, project.seismic[1].wavelet.ricker_hz) == ("spherical", 31.123456789)
    assert project.seismic[1].wavelet.scale == pytest.approx(12000, rel=0.15)


def test_understated_noise_is_caught(files):
    files.content["noise"] = {"std": 20.0}
    assert any(note.level == "check" and "times the noise" in note.text for note in invert(files).notes)


def test_a_trend_from_a_volume(files):
    stack = read_stack(index_segy(files.folder / "near.sgy"), angle_deg=0)
    vp = 2500 + 10 * np.arange(22)[:, None, None] + (stack.twt_ms - 1900) + 0 * stack.amplitudes
    write_segy(files.folder / "vp.sgy", stack.geometry, stack.start_ms, stack.step_ms, vp)
    files.content["prior"] = {"marginals": {"vp": {"trend_volume": "vp.sgy"}}}
    volumes = invert(files).volumes
    xr.testing.assert_allclose(
        np.exp(volumes.vp_prior_latent), (600 + 10 * (volumes.inline - 101) + volumes.twt).where(volumes.vp_mean > 0)
    )


def test_wells_with_only_brine_no_shear_and_no_path(files):
    for well in files.content["wells"]:
        del well["path"]
        las = lasio.read(files.folder / well["logs"])
        for mnemonic in ("DTS", "SG"):
            las.delete_curve(mnemonic)
        las["SW"] = np.ones(len(las.index))
        las.write(str(files.folder / well["logs"]), version=2)
    files.content["properties"] = ["porosity", "sw", "clay"]
    calibration = seisbayes.calibrate(files.project())
    wet, oil = (calibration.project.rock_physics.elastic(0.28, sw, 0.1, 2050.0) for sw in (1.0, 0.2))
    assert oil[0] < 0.98 * wet[0]
    assert oil[2] * oil[1] ** 2 == pytest.approx(wet[2] * wet[1] ** 2)
    result = seisbayes.invert(calibration)
    assert any("saw no hydrocarbon" in note.text for note in result.notes)
    assert 0.5 < result.volumes.sw_prior_mean.min() < 0.98
    assert np.isnan(result.wells["B-1"].vs_log).all()


def rewrite_las(files, name, change):
    las = lasio.read(files.folder / name)
    change(las)
    las.write(str(files.folder / name), version=2)


def test_a_record_that_ends_at_the_zones_base_is_used_to_its_end(files):
    for name in ("near.sgy", "mid.sgy", "far.sgy"):
        start_ms = index_segy(files.folder / name).start_ms
        rewrite(files, name, lambda amplitudes, count=int((2000 - start_ms) / 4) + 1: amplitudes[..., :count])
    files.content["zone"]["base"] = {"time_ms": 2000}
    result = invert(files)
    assert result.group("seismic").below_top.max() >= 4 * (result.volumes.sizes["sample"] - 1)
    assert any("record ends" in note.text and note.level == "check" for note in result.notes)


def test_a_given_depth_trend_is_not_counted_twice(files):
    before = invert(files).volumes.vp_prior_mean
    files.content["prior"] = {"marginals": {"vp": {"depth_trend": {"depth_m": [0, 4000], "shift": [0, 0.4]}}}}
    np.testing.assert_allclose(invert(files).volumes.vp_prior_mean, before, rtol=0.01)


def test_a_crop_keeps_the_calibration_and_the_bin_and_leaves_out_wells_beyond_it(files):
    files.content["zone"] |= {"inlines": None, "xlines": None}
    whole = seisbayes.calibrate(files.project()).project
    files.content["zone"] |= {"inlines": [114, 114], "xlines": [310, 310]}  # beside A-1
    calibration = seisbayes.calibrate(files.project())
    assert (calibration.project.prior, calibration.project.noise) == (whole.prior, whole.noise)
    assert seisbayes.build_problem(calibration).hard_data is None
    assert seisbayes.invert(calibration).geometry.spacing_m == pytest.approx((50, 50), abs=0.01)


def test_a_short_well_and_a_thin_zone_are_used_for_what_they_have(files):
    def shorten(las):
        las["DT"] = np.where(np.abs(las.index - 2150) < 35, las["DT"], np.nan)

    rewrite_las(files, "A-3.las", shorten)
    calibration = seisbayes.calibrate(files.project())
    assert list(calibration.ties) == ["A-1", "A-2", "B-1"]
    assert any(note.subject == "A-3" and "not tied" in note.text for note in calibration.notes)
    files.content["wells"] = files.content["wells"][:1]
    files.content["zone"]["base"] = {"horizon": "top.txt", "shift_ms": 24}
    assert invert(files).volumes.sizes["sample"] == 7


def test_a_sidetrack_is_no_second_opinion(files):
    well = files.content["wells"][0]
    files.content["wells"] = [well]
    alone = seisbayes.calibrate(files.project()).project.prior.marginals["vp"].log_std
    files.content["wells"] = [well, well | {"name": "A-1 T2"}]
    calibration = seisbayes.calibrate(files.project())
    assert calibration.project.prior.marginals["vp"].log_std == pytest.approx(alone, rel=0.05)
    assert any("one well" in note.text for note in calibration.notes)


def test_partly_given_reservoir_marginals(files):
    files.content["properties"] = ["clay", "porosity", "sw"]
    files.content["rock_physics"] = {"model": "soft_sand"}
    marginals = {"porosity": {"bounds": [0.15, 0.35], "median": 0.22, "logit_std": 0.6}, "sw": {"median": 1.0}}
    files.content["prior"] = {"marginals": marginals | {"clay": {"median": 0.01}}}
    result = invert(files)
    assert any("outside the prior's bounds" in note.text for note in result.notes)
    assert result.volumes.porosity_p10.min() > 0.151
    assert result.volumes.sw_prior_p90.min() == 1


def assert_the_same(found, expected, share_of_std):
    for name in ("ai", "vp_vs"):
        misses = (found[f"{name}_mean"] - expected[f"{name}_mean"]) / expected[f"{name}_std"]
        assert misses.shape == expected[f"{name}_std"].shape
        assert np.sqrt((misses**2).mean()) < share_of_std


def test_stacks_may_differ_in_interval_start_and_extent(files):
    resolved = seisbayes.calibrate(files.project()).project
    before = seisbayes.invert(seisbayes.calibrate(resolved)).volumes
    stack = read_stack(index_segy(files.folder / "far.sgy"), angle_deg=0).crop(slice(None), slice(1, None))
    finer = signal.resample_poly(stack.amplitudes, 2, 1, axis=-1, window=("kaiser", 9))[..., 3:]
    step_ms = stack.step_ms / 2
    write_segy(files.folder / "far.sgy", stack.geometry, stack.start_ms + 3 * step_ms, step_ms, finer)
    after = seisbayes.invert(seisbayes.calibrate(resolved))
    assert_the_same(after.volumes, before, 0.03)
    assert any(note.level == "check" and "share" in note.text for note in after.notes)


@pytest.mark.parametrize("step_ms", [0.5, 4.0])
def test_a_wavelet_file_at_any_interval_keeps_its_time_and_its_scale(files, step_ms):
    files.content |= {"wavelet": {"ricker_hz": 26, "phase_deg": 30, "scale": 5000}, "polarity": "normal"}
    files.content["zone"]["step_ms"] = 4
    resolved = seisbayes.calibrate(files.project()).project
    times_ms = np.arange(-80, 100, step_ms)
    np.savetxt(files.folder / "w.txt", np.c_[times_ms / 1000, Wavelet.ricker(26).rotated(30).at(times_ms)])
    stacks = [entry.model_copy(update={"wavelet": None}) for entry in resolved.seismic]
    from_file = resolved.changed(seismic=stacks, wavelet={"file": files.folder / "w.txt", "scale": 5000})
    assert_the_same(*(seisbayes.invert(seisbayes.calibrate(p)).volumes for p in (from_file, resolved)), 0.03)


def test_traces_where_the_horizons_cross_are_left_empty(files):
    geometry = index_segy(files.folder / "near.sgy").geometry
    base_ms = read_horizon(files.folder / "top.txt").on(geometry) + 60
    base_ms[12, 10:12] -= 70
    write_map_columns(files.folder / "base.txt", geometry, base_ms)
    files.content["zone"]["base"] = {"horizon": "base.txt"}
    result = invert(files)
    assert np.argwhere(result.volumes.ai_mean.isnull().all("sample").values).tolist() == [[1, 3], [1, 4]]
    assert any("cross at 2 traces" in note.text for note in result.notes)
