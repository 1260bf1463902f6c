import lasio
import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.posterior.comparison import scores


@pytest.fixture(scope="module")
def torosa(shared):
    return seisbayes.calibrate(shared / "data" / "torosa" / "project.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["linear", "hmc"])
def test_torosa_ties_and_beats_its_background(torosa, method):
    calibration = torosa.limited_to(torosa.inputs.part, torosa.project.changed(method=method))
    result = seisbayes.invert(calibration) if method == "linear" else seisbayes.try_at_well(calibration, "Torosa-1")
    well, tie = result.wells["Torosa-1"], result.ties["Torosa-1"]
    assert result.converged
    assert (torosa.project.polarity, tie.shift_ms) == ("reversed", pytest.approx(10, abs=3))
    assert np.all(tie.correlation >= [0.80, 0.80, 0.68])
    posterior, prior = (np.sqrt((np.log(well.ai_log / well[key]) ** 2).mean()) for key in ("ai_mean", "ai_prior_mean"))
    assert posterior / prior <= 0.60
    assert 0.70 <= well.scores.sel(property="ai", estimate="posterior", score="coverage") <= 0.92


def test_torosa_times_agree_with_an_independent_curve(torosa, shared):
    other, well = (
        lasio.read(shared / "data" / "torosa" / "Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS"),
        torosa.inputs.wells[0],
    )
    md_m = np.arange(3600, 4600, 10.0)
    assert (
        np.abs(np.interp(md_m, well.well.logs.md_m, well.twt_ms) - np.interp(md_m, other["MD"], other["TIME"])).max()
        < 2
    )


def test_torosa_reservoir_from_raw_logs_repeats_from_its_resolved_project(shared):
    project = seisbayes.load_project(shared / "data" / "torosa")
    top = {"horizon": project.zone.base.horizon}
    zone = {"top": top, "base": top | {"shift_ms": 120}}
    calibration = seisbayes.calibrate(project.changed(zone=zone, properties=["porosity", "sw", "clay"]))
    first, again = (
        seisbayes.try_at_well(c, "Torosa-1") for c in (calibration, seisbayes.calibrate(calibration.project))
    )
    well = first.wells["Torosa-1"]
    assert sorted(well.attrs["derived"]) == ["clay", "porosity", "sw"]
    prior, posterior = well.scores.sel(property="porosity", score="rmse").values
    assert posterior < prior
    xr.testing.assert_equal(first.wells["Torosa-1"], again.wells["Torosa-1"])


@pytest.mark.slow
def test_a_corner_of_the_known_truth_is_recovered(shared):
    """The whole case is in benchmarks/accuracy.py. A corner has few independent cells, so its bands are wider."""
    folder = shared / "cases" / "known_truth"
    project = seisbayes.load_project(folder)
    zone = project.zone.model_copy(update={"inlines": (1001, 1014), "xlines": (2000, 2026)})
    result = seisbayes.invert(seisbayes.calibrate(project.changed(zone=zone, method={"preset": "quick"})))
    assert result.converged
    for name, least_correlation in {"porosity": 0.82, "sw": 0.80, "clay": 0.5}.items():
        truth = np.load(folder / "truth.npz")[name][:14, :14, 10:111:2]
        found = scores(truth, *(result.volumes[f"{name}_{key}"].values for key in ("mean", "p10", "p90")))
        assert found["correlation"] >= least_correlation
        assert 0.72 <= found["coverage"] <= 0.88
