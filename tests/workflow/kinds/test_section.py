"""`newton`, `demc` and the non-parametric prior, from project files."""

import numpy as np
import pytest
import xarray as xr

import published_section
import seisbayes
from seisbayes import build_problem
from seisbayes.posterior.comparison import scores
from seisbayes.priors.nonparametric import NonParametricPrior
from seisbayes.project.file import project_from
from seisbayes.workflow.examples import section

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return seisbayes.write_example("section", tmp_path_factory.mktemp("section"))


def cut(project, xlines, **keys):
    return project.changed(zone=project.zone.model_copy(update={"xlines": xlines}), **keys)


def scored(result, truth, name):
    return scores(truth, *(result.volumes[f"{name}_{key}"].values for key in ("mean", "p10", "p90")))


def test_a_part_of_the_section_is_recovered_and_its_rhat_reported(example, tmp_path):
    """The whole line is in benchmarks/newton.py. A part has few independent cells, so its band is wider."""
    truth = xr.open_zarr(example.parent / "truth.zarr")
    assert truth.vp.shape == (1, 91, 61)
    project = cut(seisbayes.load_project(example), (315, 334), method={"name": "newton", "preset": "quick"})
    result = seisbayes.run(project, tmp_path)
    assert result.converged
    for name in ("vp", "vs", "density"):
        found = scored(result, truth[name].sel(xline=slice(315, 334)).values, name)
        assert found["correlation"] > 0.8
        assert 0.65 < found["coverage"] < 0.93
    chains = result.group("diagnostics")
    assert float(chains.rhat_history[:, -1].max()) == pytest.approx(chains.high_rhat)
    assert chains.iteration[-1] * chains.sizes["chain"] == chains.gradients
    assert "R-hat against iteration" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_demc_says_when_it_has_not_converged(example):
    method = {"name": "demc", "preset": "quick", "iterations": 2000}
    result = seisbayes.invert(seisbayes.calibrate(cut(seisbayes.load_project(example), (330, 331), method=method)))
    assert not result.converged
    assert any("method.iterations" in note.text for note in result.notes)


def test_the_density_is_that_of_the_calibrating_wells_wherever_the_zone_is_cut(example):
    project = seisbayes.load_project(example)
    near, far = (build_problem(seisbayes.calibrate(cut(project, lines))).prior for lines in ((320, 322), (388, 390)))
    assert isinstance(near, NonParametricPrior)
    assert 2 * 61 <= near.density.centres.shape[1] < 3 * 61
    np.testing.assert_allclose(near.density.centres, far.density.centres, atol=1e-3)


def test_other_methods_say_that_they_took_the_gaussian(example):
    notes = []
    problem = build_problem(seisbayes.calibrate(cut(seisbayes.load_project(example), (320, 322), method="hmc")), notes)
    assert not isinstance(problem.prior, NonParametricPrior)
    assert any("method used the Gaussian" in note.text for note in notes)


def test_a_kernel_density_needs_wells(tmp_path):
    content = section.write(tmp_path, np.random.default_rng(0), (1, 9))
    marginals = {name: {"median": 2000, "log_std": 0.1} for name in ("vp", "vs", "density")}
    prior = {"kind": "nonparametric", "marginals": marginals, "vertical": {"range_ms": 20}}
    with pytest.raises(seisbayes.InputError, match="a kernel density needs 20 cells"):
        seisbayes.invert(seisbayes.calibrate(project_from(content | {"wells": [], "prior": prior}, tmp_path)))


def test_a_part_of_the_published_section_inverts(shared, tmp_path):
    content, truth = published_section.write(shared / "data" / "grana", tmp_path)
    result = seisbayes.invert(seisbayes.calibrate(cut(project_from(content, tmp_path), (346, 355))))
    assert result.converged
    found = scored(result, truth["ai"][:, 45:55], "ai")
    assert found["correlation"] > 0.8
    assert found["coverage"] > 0.7
