"""Each warning names its own cause, and none comes when the project is true."""

import numpy as np
import pytest
import xarray as xr
from scipy import special
from scoreboard_parts import earth
from scoreboard_parts.broken import FAULTS, Fault, write_project

import seisbayes
from seisbayes.posterior.store import Result
from seisbayes.workflow.checks import check_wells
from seisbayes.workflow.checks.result import _unseen_change
from seisbayes.workflow.kinds.shared.wavelets import wavelets_of

NO_WELL, WELLS = "stated, no well", "stated, three wells"


def project_of(folder, fault, setup=NO_WELL, **changes):
    content, _ = write_project(folder, fault, setup, seed=500)
    if "wells" in content:  # known shifts spare the scan
        content["wells"] = [well | {"shift_ms": 0} for well in content["wells"]]
    return seisbayes.project_from(content | {"method": {"name": "linear", "realisations": 20}} | changes, folder)


def warnings_of(notes):
    return [f"{note.subject}: {note.text}" for note in notes if note.level == "check"]


def run(project):
    return warnings_of(seisbayes.invert(seisbayes.calibrate(project)).notes)


@pytest.mark.parametrize("setup", [NO_WELL, WELLS])
def test_a_true_project_has_no_warning(setup, tmp_path):
    assert run(project_of(tmp_path, Fault(), setup)) == []


@pytest.mark.parametrize(
    ("name", "mend"),
    [
        ("noise band-limited", {"std": 0.003, "coloured_std": 0.03, "coloured_coherence": 0}),
        ("noise shared by traces", {"std": 0.03, "coherence": 0.7}),
        ("noise twice that stated", {"std": 0.06}),
    ],
)
def test_wrong_noise_is_named_until_it_is_stated(name, mend, tmp_path):
    project = project_of(tmp_path, FAULTS[name])
    found = run(project)
    assert found and all(FAULTS[name].warning in text for text in found)
    assert run(project.changed(noise=mend)) == []


@pytest.mark.parametrize(("scale", "gain"), [(0.5, "2.0"), (2.0, "0.5")])
def test_a_wavelet_of_the_wrong_scale_shows_without_a_well(scale, gain, tmp_path):
    found = run(project_of(tmp_path, Fault(), wavelet={"ricker_hz": 30, "scale": scale}))
    (text,) = [text for text in found if text.startswith("Amplitudes")]
    assert float(text.split("signal is ")[1].split()[0]) == pytest.approx(float(gain), rel=0.25)


@pytest.mark.parametrize(("delay_ms", "word"), [(6, "later"), (-10, "earlier")])
def test_a_misaligned_stack_is_named_and_its_first_sample_mends_it(delay_ms, word, tmp_path):
    project = project_of(tmp_path, Fault(far_delay_ms=delay_ms))
    (text,) = warnings_of(seisbayes.calibrate(project).notes)
    assert text.startswith("Stack far") and word in text
    assert float(text.split("are ")[1].split()[0]) == pytest.approx(abs(delay_ms), abs=0.5)
    moved = project.seismic[2].model_copy(update={"first_sample_ms": 1800.0 - delay_ms})
    assert run(project.changed(seismic=[*project.seismic[:2], moved])) == []


def test_an_estimated_wavelet_takes_up_its_stacks_lag(tmp_path):
    calibration = seisbayes.calibrate(project_of(tmp_path, Fault(far_delay_ms=6), WELLS, wavelet=None))
    times_ms = np.arange(-20, 20, 0.1)
    peaks_ms = [times_ms[wavelet.at(times_ms).argmax()] for wavelet in wavelets_of(calibration.project)]
    assert peaks_ms == pytest.approx([0, 0, 6], abs=0.7)
    assert len(warnings_of(calibration.notes)) == 1


def test_wells_show_the_phase_that_a_given_wavelet_lacks(tmp_path):
    project = project_of(tmp_path, Fault(phase_deg=-50), WELLS)
    (text,) = [text for text in warnings_of(seisbayes.calibrate(project).notes) if "phase" in text]
    assert float(text.split("by ")[1].split("°")[0]) == pytest.approx(-50, abs=10)
    turned = project.changed(wavelet={"ricker_hz": 30, "scale": 1, "phase_deg": -50})
    assert warnings_of(seisbayes.calibrate(turned).notes) == []


def test_wells_show_a_wrong_rock_model(tmp_path):
    found = run(project_of(tmp_path, FAULTS["stiff sand, not soft"], WELLS))
    assert any("the logs differ from the rock model by Vp +" in text for text in found)


def well_of(rng, cells, width=1.0, bias=0.0):
    """The seismic sees half of the variance of a standard normal prior. The posterior is right by default."""
    seen, unseen, *draws = 0.5**0.5 * earth.gaussian_field([np.eye(102), earth.along_trace(cells, 24.0, 2)], rng)
    mean, half = seen + bias, width * 0.5**0.5 * special.ndtri(0.9)
    curves = {"log": seen + unseen, "mean": mean, "prior_mean": 0 * mean, "p10": mean - half, "p90": mean + half}
    well = xr.Dataset({f"clay_{key}": ("sample", curve) for key, curve in curves.items()}, attrs={"role": "blind"})
    return well.assign(clay_realisations=(("realisation", "sample"), mean + width * np.array(draws)))


@pytest.mark.parametrize(("wells", "cells"), [(1, 20), (3, 60)])
def test_chance_seldom_sets_a_log_against_a_right_result(wells, cells):
    rng = np.random.default_rng(0)
    alarms = [bool(check_wells({str(k): well_of(rng, cells) for k in range(wells)}, ["clay"])) for _ in range(200)]
    assert np.mean(alarms) < 0.04


@pytest.mark.parametrize(("fault", "words"), [({"width": 0.5}, "holds only"), ({"bias": 1.5}, "further from the log")])
def test_logs_show_narrow_intervals_and_a_bias(fault, words):
    rng = np.random.default_rng(1)
    found = [check_wells({str(k): well_of(rng, 60, **fault) for k in range(3)}, ["clay"]) for _ in range(40)]
    assert np.mean([any(words in note.text for note in notes) for notes in found]) > 0.9


@pytest.mark.parametrize(("faint", "count"), [(0.01, 0), (0.2, 1)])
def test_a_volume_that_is_mostly_unseen_change_is_doubted(faint, count):
    chance = np.r_[np.full(10, 0.95), np.full(90, faint)]
    volumes = {"changed_2021_mean": ("cell", chance), "sw_change_2021_mean": ("cell", -0.5 * chance)}
    result = Result(xr.DataTree(xr.Dataset(volumes, attrs={"monitors": '{"2021": "2021"}'})))
    assert len(_unseen_change(result)) == count
