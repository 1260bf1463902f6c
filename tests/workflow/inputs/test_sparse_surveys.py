"""Statistics come from live traces, wherever those are."""

from dataclasses import replace

import numpy as np
import pytest

import seisbayes
import tiny
from seisbayes.calibration.tie.wavelets import statistical_wavelets
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.conditioning.live_traces import sampled_lines
from seisbayes.formats import index_segy, read_stack, write_segy
from seisbayes.survey import Wavelet
from seisbayes.workflow.inputs.reading import read_inputs
from seisbayes.workflow.inputs.survey import common_geometry
from synthetic_survey import write_survey

PATCHES = np.s_[:9, :9], np.s_[101:110, 211:], np.s_[201:, 40:49]


@pytest.fixture(scope="module")
def patches(tmp_path_factory):
    live = np.zeros((210, 220), bool)
    for patch in PATCHES:
        live[patch] = True
    project, _ = write_survey(tmp_path_factory.mktemp("patches"), (*live.shape, 10), 6, live=live)
    return seisbayes.load_project(project), live


def test_a_line_with_a_gap_in_its_middle_calibrates(shared):
    found = seisbayes.calibrate(shared / "cases" / "inputs" / "project_gap_in_middle_1")
    assert found.project.polarity == "normal"


def test_the_range_is_measured_on_all_the_patches(patches):
    project, live = patches
    found = seisbayes.calibrate(project.changed(prior=dict(project.prior) | {"lateral": {"model": "gaussian"}}))
    assert found.project.prior.lateral.range_m == pytest.approx(150, rel=0.25)
    seismic = FlatSeismic.of(found.inputs.stacks, found.inputs.zone, np.arange(0.0, 40, 4))
    assert np.isfinite(seismic.middle[0, 0]).sum() == live.sum()


def test_monitors_are_compared_on_live_lines(patches):
    project, live = patches
    inputs = read_inputs(project)
    spread, middle = sampled_lines(inputs.stacks, inputs.zone, 32)
    assert (live[np.ix_(*spread)].sum(), live[middle].sum()) == (243, 81)


def test_a_run_inverts_the_patches_and_leaves_the_rest_empty(patches, tmp_path, no_report):
    project, live = patches
    result = seisbayes.run(project.changed(method={"name": "linear", "realisations": 20}), tmp_path)
    assert np.array_equal(np.isfinite(result.volumes.ai_mean.values).all(axis=-1), live)
    first = project.changed(zone=project.zone.model_copy(update={"inlines": (1, 9), "xlines": (1, 9)}))
    alone = seisbayes.invert(seisbayes.calibrate(first))
    np.testing.assert_allclose(result.volumes.vp_p50[PATCHES[0]], alone.volumes.vp_p50, rtol=0.005)
    assert any("in 3 patches (inlines 1-9, crosslines 1-9;" in note.text for note in result.notes)


@pytest.mark.parametrize("kept", [np.s_[:, :8], np.s_[:, ::2], np.s_[::3, ::3]], ids=["edge", "lines", "lone traces"])
def test_the_wavelet_is_found_wherever_the_live_traces_are(kept):
    times_ms, wavelet = np.arange(0.0, 600, 4), Wavelet.ricker(30)
    trace = wavelet.at(times_ms[:, None] - times_ms) @ np.eye(len(times_ms))[75]
    amplitudes = np.full((1, len(times_ms), 6, 200), np.nan)
    amplitudes[0, :, *kept] = trace[:, None, None]
    (found,) = statistical_wavelets(FlatSeismic(("near",), (10,), tiny.flat_zone((6, 200), 100), times_ms, amplitudes))
    assert np.corrcoef(found.amplitudes, wavelet.at(found.times_ms))[0, 1] > 0.99


def test_traces_of_zeros_that_no_header_flags_are_passed_over(tmp_path):
    path, _ = write_survey(tmp_path, (3, 150, 10), 6)
    for file in tmp_path.glob("*.sgy"):
        stack = read_stack(index_segy(file), angle_deg=0)
        stack.amplitudes[:, 20:130] = 0
        write_segy(file, stack.geometry, stack.start_ms, stack.step_ms, stack.amplitudes)
    inputs = read_inputs(seisbayes.load_project(path))
    assert np.isfinite(FlatSeismic.of(inputs.stacks, inputs.zone, np.arange(0.0, 40, 4)).middle[0, 0]).sum() == 120


def test_the_fit_is_checked_where_the_traces_are_live(tmp_path):
    live = np.ones((6, 130), bool)
    live[:, 35:95] = False
    path, _ = write_survey(tmp_path, (*live.shape, 20), 3, live=live)
    project = seisbayes.load_project(path).changed(wavelet={"ricker_hz": 25, "scale": 0.3})
    assert "Amplitudes" in [note.subject for note in seisbayes.invert(seisbayes.calibrate(project)).notes]


def test_the_common_bins_keep_the_unit_of_their_coordinates(demo_project):
    index = index_segy(demo_project.parent / "near.sgy")
    in_feet = replace(index, geometry=replace(index.geometry, xy_unit_m=0.3048))
    assert common_geometry({("seismic", 0): in_feet}, []).xy_unit_m == 0.3048
