import shutil

import numpy as np
import pytest
import xarray as xr
import yaml

import seisbayes
from seisbayes.calibration.tie.avo import extraction
from seisbayes.formats import read_attribute_map, write_irap, write_segy
from seisbayes.priors.circulant import FourierFactor
from seisbayes.survey import Wavelet
from seisbayes.workflow.examples import top_reservoir


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    return folder, top_reservoir.write(folder, np.random.default_rng(0), (70, 60))


@pytest.fixture
def example(written, tmp_path):
    folder = shutil.copytree(written[0], tmp_path / "map")
    return folder, yaml.safe_load(yaml.safe_dump(written[1] | {"method": {"name": "linear", "realisations": 40}}))


def calibrated(example):
    return seisbayes.calibrate(seisbayes.project_from(example[1], example[0]))


@pytest.mark.slow
def test_the_example_is_recovered_stored_without_samples_and_repeated(example, tmp_path):
    folder, content = example
    result = seisbayes.run(seisbayes.project_from(content | {"method": {"preset": "quick"}}, folder), tmp_path / "out")
    maps, truth = xr.open_zarr(tmp_path / "out" / "result.zarr"), xr.open_zarr(folder / "truth.zarr")
    assert result.converged and result.is_map
    assert maps.sg_p10.dims == maps.twt.dims == ("inline", "xline")
    np.testing.assert_allclose(maps.sg_mean + maps.so_mean + maps.sw_mean, 1, atol=1e-5)
    inside = [((truth[n] >= maps[f"{n}_p10"]) & (truth[n] <= maps[f"{n}_p90"])).mean() for n in result.inverted]
    assert 0.7 < np.mean(inside) < 0.9
    for name in ("sg", "clay"):
        assert (
            abs(maps[f"{name}_mean"] - truth[name]).mean() < 0.7 * abs(maps[f"{name}_prior_mean"] - truth[name]).mean()
        )
    assert result.tree["attributes"].observed.isnull().any() and maps.sg_mean.notnull().all()
    for well in result.wells.values():
        assert well.clay_std < 0.25 * well.clay_prior_std
    assert not [note for note in result.notes if note.level == "check"]
    again = seisbayes.calibrate(tmp_path / "out" / "resolved.yaml")
    assert again.project == seisbayes.load_project(tmp_path / "out" / "resolved.yaml")


def test_noise_range_and_scale_are_found_when_left_out(example):
    folder, content = example
    for name in ("intercept", "gradient"):
        rows = np.loadtxt(folder / f"{name}.txt") * [1, 1, 1, 1, -800]
        np.savetxt(folder / f"{name}.txt", rows, "%d %d %.2f %.2f %.2f", header=f"inline xline x y {name}")
    del content["map"]["noise"], content["map"]["scale"], content["prior"]["lateral"]
    project = calibrated(example).project
    scale, noise = project.map.scale[0], project.map.noise
    assert -800 * scale == pytest.approx(1, abs=0.6)  # from four noisy values
    np.testing.assert_allclose(np.array(noise.std) / (-800 * scale), [0.0548, 0.173], rtol=0.1)
    assert noise.correlation == pytest.approx(-0.6, abs=0.08)
    assert 400 < project.prior.lateral.range_m < 1500


def test_an_oblique_prior_goes_through_the_fft(example):
    example[1]["prior"]["lateral"] = {"model": "exponential", "range_m": 900, "cross_range_m": 250, "azimuth_deg": 65}
    example[1]["method"] = {"preset": "quick"}
    example[1]["zone"] |= {"inlines": [125, 150], "xlines": [320, 345]}
    calibration = calibrated(example)
    assert isinstance(seisbayes.build_problem(calibration).prior.lateral, FourierFactor)
    result = seisbayes.invert(calibration)
    assert result.converged
    assert result.volumes.clay_spread_ratio.mean() < 0.9


def test_grids_and_one_table_of_both_attributes_read_like_the_columns(example):
    folder, content = example
    plain = seisbayes.build_problem(calibrated(example))
    intercept, gradient = (np.loadtxt(folder / f"{name}.txt") for name in ("intercept", "gradient"))
    table = "\n".join(";".join(f"{v:.9g}".replace(".", ",") for v in row) for row in np.c_[intercept, gradient[:, 4]])
    (folder / "avo.csv").write_text(f"Inline;Xline;X;Y;R0;G\n{table}", encoding="utf-16")
    depth = read_attribute_map(folder / "depth.txt", "depth")
    write_irap(folder / "depth.irap", depth.geometry(), -depth.on(depth.geometry()) / 0.3048)
    content["map"] |= {"intercept": "avo.csv", "gradient": "avo.csv", "depth": {"file": "depth.irap", "unit": "ft"}}
    del content["zone"]
    other = seisbayes.build_problem(calibrated(example))
    np.testing.assert_array_equal(other.data, plain.data)
    np.testing.assert_allclose(other.prior.mean, plain.prior.mean, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c["map"].pop("gradient"), "go together"),
        (lambda c: c["map"].update(gradient="intercept.txt"), "it has 'intercept', but no gradient"),
        (lambda c: c["map"].update(gradient="depth.txt", intercept="depth.txt"), "same values as the intercept"),
        (lambda c: c["map"].update(depth="top.txt"), "it holds times"),
        (lambda c: c["map"].pop("depth"), "nothing gives the horizon's depth|depends on depth"),
        (lambda c: c["map"].pop("cap_rock"), "map.cap_rock"),
        (lambda c: c["map"]["cap_rock"].update(density=2.35), "no rock has this density"),
        (lambda c: c["map"]["trend"].update(sg=0.6), "no room for brine"),
        (lambda c: c["map"]["trend"].update(clay=[0.1, 0.2]), "not as long as"),
        (lambda c: c["map"]["wells"][0].update(inline=9), "outside the map"),
        (lambda c: c["prior"].pop("constants"), "prior.constants.porosity"),
        (lambda c: c["prior"]["marginals"]["sg"].update(median=0.2), "map.trend"),
        (lambda c: c.update(properties=["sw", "clay"]), "unknown property 'sw'"),
        (lambda c: c.update(method="selection"), "does not invert maps"),
        (lambda c: c.update(noise={"std": 0.1}), "map.noise"),
    ],
)
def test_a_mistake_is_named(example, change, message):
    change(example[1])
    with pytest.raises(seisbayes.InputError, match=message):
        seisbayes.build_problem(calibrated(example))


def test_extraction_gives_back_a_lone_reflector_through_unlike_wavelets():
    wavelets = [Wavelet.ricker(hz).rotated(40).scaled(gain) for hz, gain in ((35, -900), (30, -1200), (24, -500))]
    angles = np.array([10.0, 22.0, 34.0])
    extract, coefficients = extraction(wavelets, angles, 4.0), -0.08 - 0.2 * np.sin(np.radians(angles)) ** 2
    amplitudes = coefficients[:, None] * [wavelet.at(extract.lags_ms) for wavelet in wavelets]
    np.testing.assert_allclose(extract(amplitudes), [-0.08, -0.2], atol=1e-9)
    # A neighbour with no gradient of its own must not show one, as it would if each stack kept its own band.
    neighbour = extract(0.1 * np.array([wavelet.at(extract.lags_ms - 8) for wavelet in wavelets]))
    assert abs(neighbour[1]) < 0.02


def test_stacks_give_back_the_attributes_that_made_them(example):
    folder, content = example
    expected = seisbayes.build_problem(calibrated(example))
    zone, times_ms = expected.grid.zone, np.arange(1800, 2300, 4.0)
    pulses = Wavelet.ricker(28).at(times_ms - zone.top_ms[..., None])
    content |= {"seismic": [], "wavelet": {"ricker_hz": 28, "scale": 500}, "polarity": "reversed"}
    for angle in (8, 20, 32):
        coefficients = expected.data[0, 0] + expected.data[1, 0] * np.sin(np.radians(angle)) ** 2
        traces = -500 * coefficients[..., None] * pulses
        write_segy(folder / f"{angle}.sgy", zone.geometry, times_ms[0], 4.0, traces, live=expected.live)
        content["seismic"].append({"file": f"{angle}.sgy", "angle": angle})
    del content["map"]["intercept"], content["map"]["gradient"]
    extracted = seisbayes.build_problem(calibrated(example))
    np.testing.assert_array_equal(extracted.live, expected.live)
    np.testing.assert_allclose(extracted.data[..., expected.live], expected.data[..., expected.live], atol=0.005)


def test_stacks_and_logged_wells_are_all_that_a_map_needs(files):
    content = files.content | {"map": {}, "zone": {"top": files.content["zone"]["top"]}}
    del content["properties"]
    calibration = seisbayes.calibrate(seisbayes.project_from(content, files.folder))
    result = seisbayes.invert(calibration)
    assert not [note for note in result.notes if "residual" in note.text]
    assert {well.role for well in result.wells.values()} == {"conditioned", "blind"}
    again = seisbayes.invert(seisbayes.calibrate(calibration.project))
    xr.testing.assert_equal(again.volumes, result.volumes)


@pytest.mark.slow
def test_torosa_intercept_follows_the_log_and_the_map_converges(shared):
    content = yaml.safe_load((shared / "data" / "torosa" / "project.yaml").read_text())
    content |= {"map": {}, "zone": {"top": {"horizon": content["zone"]["base"]["horizon"]}}}
    # One seed in three needs more draws than the preset's 1,000 a chain to meet its limits.
    content |= {"method": {"preset": "quick", "most_draws": 6000}, "properties": ["sg", "clay"]}
    result = seisbayes.invert(seisbayes.calibrate(seisbayes.project_from(content, shared / "data" / "torosa")))
    well = result.wells["Torosa-1"]
    at_well = result.tree["attributes"].sel(inline=well.inline_number, xline=well.xline_number, attribute="intercept")
    assert result.converged
    assert at_well.observed < -0.05  # the top of a gas sand
    assert well.sg_p10 < well.sg_log < well.sg_p90
