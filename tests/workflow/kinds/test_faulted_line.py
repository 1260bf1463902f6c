"""The sequential example from its files to its report."""

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import invert
from seisbayes.posterior.comparison import scores

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    project = seisbayes.load_project(seisbayes.write_example("sequential", folder))
    return project, xr.open_zarr(folder / "truth.zarr")


def inverted(project, **method):
    return invert(seisbayes.calibrate(project.changed(method={"name": "sequential", "paths": 40} | method)))


def porosity_scores(result, truth):
    return scores(truth.porosity.values, *(result.volumes[f"porosity_{key}"].values for key in ("mean", "p10", "p90")))


def test_kriging_beats_no_coupling_and_finds_the_fault(line, tmp_path):
    project, truth = line
    result = seisbayes.run(project.changed(method={"name": "sequential", "paths": 60}), tmp_path)
    coupled, alone = porosity_scores(result, truth), porosity_scores(inverted(project, coupling="none"), truth)
    assert result.converged and np.array_equal(result.volumes.twt, truth.twt)
    assert coupled["rmse"] < alone["rmse"] and 0.7 < coupled["coverage"] < 0.9
    maps = result.group("divergence").isel(inline=0)
    away = np.abs(maps.xline.values - truth.attrs["fault_xline"])
    assert away[maps.coupled.values.argmax()] < 1
    assert maps.dropped.values[away < 1].mean() > 0.2 and maps.dropped.values[away > 3].mean() < 0.03
    assert "Kullback-Leibler divergence" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_dropping_the_coupling_frees_the_traces_beside_the_fault(line):
    """The error of two traces is mostly chance, so their fit to the seismic is compared."""
    project, truth = line
    fault = truth.attrs["fault_xline"]
    near = project.changed(zone=project.zone.model_copy(update={"xlines": (int(fault) - 3, int(fault) + 4)}))
    fits = [inverted(near, coupling="similarity", drop_coupling=drop).group("seismic") for drop in (True, False)]
    dropped, kept = (((fit.observed - fit.synthetic).sel(xline=[fault - 0.5, fault + 0.5]) ** 2).mean() for fit in fits)
    assert dropped < kept
