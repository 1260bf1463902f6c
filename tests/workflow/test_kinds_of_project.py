"""Projects unlike the demo."""

import lasio
import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.formats import index_segy, read_horizon, read_stack, write_map_columns, write_segy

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
