"""A project and a result of format 1, from literal content and none of our writers.

Every later version must open them. Do not edit the content to suit new code: convert it in the reader.
"""

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr
from numpy.testing import assert_allclose

import seisbayes

PROJECT = """\
format: 1
name: Old field
seismic:
- {file: near.sgy, angle: 12, inline_byte: 9, xline_byte: 21}
- file: gathers.sgy
  angles: [25, 35]
  wavelet: {samples: [-0.2, 1.0, -0.2], step_ms: 4, start_ms: -4, scale: 900}
monitors:
- {name: 2021, seismic: [{file: later.sgy, angle: 12}], shift_ms: 1.5, scale: [1.1], correlation: 0.7}
zone:
  top: {horizon: maps/top.txt, shift_ms: -8}
  base: {time_ms: 2100}
  inlines: [10, 11]
  step_ms: 4
wells:
- name: A-1
  logs: {file: a1.las, curves: {density: RHOB_ED}, units: {DT: us/m}}
  checkshots: {file: shots.txt, columns: [md, skip, owt]}
  path: a1.dev
  head: {x: 1000, y: 5000, kb_m: 25}
  condition: false
  shift_ms: 2.5
  quick_look: {rw_ohm_m: 0.04}
- {name: B-1, logs: b1.las, checkshots: b1.csv, trace: {inline: 11, xline: 22}, role: blind}
properties: [porosity, sw]
polarity: reversed
wavelet: {ricker_hz: 30, phase_deg: 10}
noise: {std: 20, coloured_std: [90, 120], correlation: [[1, 0.5], [0.5, 1]], coherence: 0.5}
reflectivity: aki_richards
rock_physics:
  model: constant_cement
  cement_fraction: 0.03
  minerals: {clay: {bulk_gpa: 21, shear_gpa: 7, density: 2580}}
  fluids: {brine: {salinity_ppm: 60000}, oil: {api: 35, gor: 110}}
  scatter: {std: [0.03, 0.05, 0.01], range_ms: 6}
time_depth: {twt_ms: [0, 4000], depth_m: [0, 4400]}
prior:
  marginals:
    porosity:
      bounds: [0.0, 0.4]
      logit_std: 0.6
      trend: {layer_ms: [0, 100], median: [0.25, 0.2], wells: [{x: 1000, y: 5000, latent: [0.1, -0.1]}]}
    sw:
      values: [0.1, 0.2, 0.5, 1.0]
      scores: [-3.0, -0.5]
      median: 0.9
      score_std: 1.0
      depth_trend: {depth_m: [2200, 2210], shift: [-1, 1]}
  correlation: [[1, -0.4], [-0.4, 1]]
  constants: {clay: 0.15}
  vertical: {model: exponential, range_ms: 14}
  lateral: {model: matern, smoothness: 1.5, range_m: 900, cross_range_m: 400, azimuth_deg: 30}
  fine_scales: linear
pay: {min_porosity: 0.12, max_sw: 0.5, max_clay: 0.4}
change: {min_sw_change: 0.1}
method: {name: hmc, preset: quick, chains: 2, realisations: 40}
seed: 7
"""

CELL, DRAW = ("inline", "xline", "sample"), ("realisation", "inline", "xline", "sample")
POROSITY = np.array([[[0.10, 0.20, 0.30], [0.11, 0.21, 0.31]], [[0.12, 0.22, 0.32], [0.13, 0.23, np.nan]]], "f4")
"""Two by two traces of three cells, the last of which is below the base."""
ONES = POROSITY * 0 + 1
TOP_MS = np.array([[2000.0, 2000.0], [2004.0, 2004.0]])


def write_result(folder):
    means = {"porosity": POROSITY, "sw": 0.6 * ONES, "vp": 3000 * ONES, "vs": 1500 * ONES, "density": 2200 * ONES}
    means |= {"ai": 6.6e6 * ONES, "vp_vs": 2 * ONES}
    factors = {"mean": 1, "std": 0.1, "p10": 0.9, "p50": 1, "p90": 1.1}
    factors |= {"prior_mean": 1, "prior_std": 0.2, "prior_p10": 0.8, "prior_p90": 1.2}
    variables = {f"{name}_{key}": (CELL, means[name] * factor) for name in means for key, factor in factors.items()}
    variables |= {"porosity_prior_latent": (CELL, 0 * ONES), "sw_prior_latent": (CELL, 0 * ONES)}
    coordinates = {
        "inline": [10, 11],
        "xline": [20, 22],
        "sample": [0, 1, 2],
        "x": (CELL[:2], [[1000.0, 1025.0], [1000.0, 1025.0]]),
        "y": (CELL[:2], [[5000.0, 5000.0], [5040.0, 5040.0]]),
        "base": (CELL[:2], [[2008.0, 2008.0], [2012.0, 2008.0]]),
        "twt": (CELL, TOP_MS[..., None] + [0, 4, 8]),
    }
    attributes = {
        "format": 1,
        "method": "hmc",
        "converged": True,
        "properties": ["porosity", "sw", "vp", "vs", "density", "ai", "vp_vs"],
        "inverted": ["porosity", "sw"],
        "name": "Old field",
        "version": "0.1.0",
        "seed": 7,
        "constants": {"clay": 0.15},
        "step_ms": 4.0,
        "bin_steps_m": [[0.0, 40.0], [25.0, 0.0]],
        "record": {"start_ms": 1996.0, "step_ms": 4.0, "sample_count": 6},
        "notes": '[{"subject": "A-1", "text": "It ties poorly.", "level": "check"}]',
        "prior": '{"marginals": {"porosity": {"kind": "logit", "bounds": [0.0, 0.4], "logit_std": 0.6},'
        ' "sw": {"kind": "logit", "logit_std": 1.0}}, "covariance": [[0.36, -0.24], [-0.24, 1.0]]}',
    }
    # The first realisation is oil throughout, and the second is brine.
    draws = {"porosity": (DRAW, np.stack([POROSITY, POROSITY])), "sw": (DRAW, np.stack([0.2 * ONES, ONES]))}
    along = {
        "inline_number": [10] * 3,
        "xline_number": [22] * 3,
        "md": [2300.0, 2306, 2312],
        "twt": [2000.0, 2004, 2008],
    }
    groups = {
        "/": xr.Dataset(variables, coordinates, attributes),
        "realisations": xr.Dataset(draws),
        "decisions": xr.Dataset({"pay_probability": (CELL, 0.5 * (POROSITY >= 0.115) * ONES)}),
        "wells/0": xr.Dataset(
            {"porosity_log": ("sample", [0.12, 0.19, 0.33])},
            {name: ("sample", values) for name, values in along.items()},
            {"name": "A/1", "role": "blind"},
        ),
    }
    xr.DataTree.from_dict(groups).to_zarr(folder / "result.zarr", zarr_format=2, consolidated=True)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    write_result(folder := tmp_path_factory.mktemp("format_1"))
    return seisbayes.open_result(folder)


def test_the_project_opens_and_is_saved_with_the_same_meaning(tmp_path):
    (tmp_path / "project.yaml").write_text(PROJECT)
    project = seisbayes.load_project(tmp_path / "project.yaml")
    assert project.zone.top.horizon == tmp_path.resolve() / "maps" / "top.txt" and project.zone.base.time_ms == 2100
    assert (project.seismic[0].inline_byte, project.seismic[1].angles, project.monitors[0].name) == (
        9,
        (25, 35),
        "2021",
    )
    assert [(well.role, well.condition) for well in project.wells] == [("calibration", False), ("blind", True)]
    assert project.inverted == ("porosity", "sw") and project.prior.lateral.cross_range_m == 400
    assert (project.method.name, project.method.preset, project.rock_physics.fluids.oil.gor) == ("hmc", "quick", 110)
    seisbayes.save_project(project, tmp_path / "again.yaml")
    assert seisbayes.load_project(tmp_path / "again.yaml") == project


def test_the_result_is_read(result):
    assert result.converged and result.inverted == ["porosity", "sw"] and list(result.wells) == ["A/1"]
    assert result.notes == [seisbayes.Note("A-1", "It ties poorly.", "check")]
    assert_allclose(result.volumes.porosity_p90.sel(inline=11, xline=20), [0.132, 0.242, 0.352], 1e-6)
    assert_allclose(seisbayes.field(result, "porosity_width"), 0.2 * POROSITY, 1e-5)
    assert_allclose(seisbayes.field(result, "sw_realisation_1"), ONES)
    porosity = result.distributions(0, 0, 1)["porosity"]
    assert_allclose(porosity["posterior"], [0.2, 0.2])
    assert np.median(porosity["prior"]) == pytest.approx(0.2, abs=0.002)


def test_pay_is_counted_in_it(result):
    pay = seisbayes.pay_and_volumes(result, seisbayes.PayCutoffs(min_porosity=0.15, max_sw=0.5))
    assert_allclose(pay.pay_probability, 0.5 * (POROSITY > 0.15) * ONES)
    # At 3000 m/s a whole cell is 6 m thick, and one at the top or the base is 3 m. A bin is 1000 m².
    pores_m = 6 * (0.20 + 0.21 + 0.22) + 3 * (0.30 + 0.31 + 0.32 + 0.23)
    assert_allclose(pay.pay_pore_volume, [1000 * pores_m * 0.8, 0], 1e-5)


def test_it_is_exported(result, tmp_path):
    [file] = seisbayes.export(result, tmp_path / "segy", "segy", ["porosity_p50"], fill=-1)
    with segyio.open(file) as segy:
        assert (list(segy.ilines), list(segy.xlines), segy.samples[0]) == ([10, 11], [20, 22], 1996)
        assert_allclose(segy.iline[11], [[-1, -1, 0.12, 0.22, 0.32, -1], [-1, -1, 0.13, 0.23, -1, -1]], 1e-6)
    [file] = seisbayes.export(result, tmp_path / "map", "columns", ["pay_probability"])
    rows = [line.split() for line in file.read_text().splitlines()][-4:]
    assert_allclose(np.array(rows, float)[[0, 3]], [[10, 20, 1000, 5000, 1 / 3], [11, 22, 1025, 5040, 0.5]], 1e-3)
    [file] = seisbayes.export(result, tmp_path / "las", "las", ["porosity_mean"])
    logs = lasio.read(file)
    assert_allclose([logs["POROSITY_MEAN"], logs["POROSITY_LOG"]], [[0.11, 0.21, 0.31], [0.12, 0.19, 0.33]], 1e-4)
