"""Projects with a selection prior: a small contact example, the prior's fit, and what is refused."""

import numpy as np
import pytest
import xarray as xr
import yaml

import seisbayes
from seisbayes import build_problem
from seisbayes.calibration.prior.log_modes import count_modes
from seisbayes.posterior.contacts import contact_times
from seisbayes.project.file import project_text
from seisbayes.workflow.examples import contact

SHORT = {"name": "selection", "preset": "quick", "most_draws": 25, "realisations": 50}
GIVEN = {"median": 0.5, "std": 0.21, "selection": {"intervals": [[None, -1.1], [1.1, None]], "gamma": 0.9}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contact")
    content = contact.write(folder, np.random.default_rng(0), (18, 18))
    (folder / "project.yaml").write_text(yaml.safe_dump(content | {"method": SHORT}))
    return folder


@pytest.fixture(scope="module")
def calibration(folder):
    return seisbayes.calibrate(folder / "project.yaml")


def edited(folder, calibration, edit):
    """The resolved project, after ``edit`` has changed its prior."""
    content = yaml.safe_load(project_text(calibration.project, folder))
    edit(content["prior"])
    (folder / "edited.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "edited.yaml"


@pytest.mark.slow
def test_the_contact_comes_out_sharp_and_in_place(folder, calibration):
    volumes, truth = seisbayes.invert(calibration).volumes, xr.open_zarr(folder / "truth.zarr").sw.values
    sw, inside = volumes.sw_p50.values, np.isfinite(truth)
    assert np.mean(((sw < 0.6) != (truth < 0.6))[inside]) < 0.04
    assert np.mean(((sw > 0.4) & (sw < 0.75))[inside]) < 0.02
    found_ms, true_ms = (contact_times(values, volumes.twt.values) for values in (sw, truth))
    assert np.mean(np.abs(found_ms - true_ms)[np.isfinite(true_ms)] <= 3) > 0.8


def test_draws_of_the_fitted_prior_keep_both_fluids_and_their_saturations(folder, calibration):
    problem, truth = build_problem(calibration, []), xr.open_zarr(folder / "truth.zarr").sw.values
    assert list(problem.prior.selections) == ["sw"]
    sw = problem.prior.values(problem.prior.draw(np.random.default_rng(1)))["sw"][problem.grid.inside]
    assert 0.1 < np.mean(sw < 0.6) < 0.6
    assert np.median(sw[sw < 0.6]) == pytest.approx(np.median(truth[truth < 0.6]), abs=0.04)
    assert np.median(sw[sw > 0.6]) == pytest.approx(np.median(truth[truth > 0.6]), abs=0.02)


def test_the_resolved_project_is_not_fitted_again(folder, calibration):
    again = seisbayes.calibrate(edited(folder, calibration, lambda prior: None))
    assert project_text(again.project, folder) == project_text(calibration.project, folder)


@pytest.mark.slow
def test_every_property_may_have_a_given_selection(folder, calibration):
    skewed = {"intervals": [[None, 0.0]], "gamma": 0.9}
    three = {"intervals": [[-1.3, -1.0], [-0.1, 0.1], [1.0, 1.3]], "gamma": 0.98}
    marginals = {
        "porosity": {"median": 0.3, "std": 0.06, "selection": skewed},
        "sw": GIVEN,
        "clay": {"median": 0.38, "std": 0.24, "selection": three},
    }
    project = seisbayes.load_project(edited(folder, calibration, lambda prior: prior.update(marginals=marginals)))
    zone = project.zone.model_copy(update={"inlines": (106, 106), "xlines": (306, 310), "step_ms": 4.0})
    result = seisbayes.invert(seisbayes.calibrate(project.changed(zone=zone, method=SHORT | {"most_draws": 10})))
    at_well = result.wells["A-1"]
    assert float(np.abs(at_well.sw_mean - at_well.sw_log).mean()) < 0.1


def test_a_gaussian_method_says_what_it_made_of_the_prior(calibration):
    notes = seisbayes.calibrate(calibration.project.changed(method="linear")).notes
    assert any("needs a Gaussian prior" in note.text for note in notes)


def chosen(**keys):
    return lambda prior: prior["marginals"].update(sw=GIVEN | {"selection": GIVEN["selection"] | keys})


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (chosen(intervals=[]), ["prior.marginals.sw.selection.intervals", "empty"]),
        (chosen(intervals=[[1.1, -1.1]]), ["prior.marginals.sw.selection.intervals", "empty"]),
        (chosen(intervals=[[float("inf"), None]]), ["prior.marginals.sw.selection.intervals", "finite"]),
        (chosen(intervals=[[float("nan"), 1]]), ["prior.marginals.sw.selection.intervals"]),
        (chosen(intervals=[[40, 50]]), ["prior.marginals.sw.selection.intervals", "holds nothing"]),
        (chosen(intervals=[[None, 1], [0, None]]), ["prior.marginals.sw.selection.intervals", "overlap"]),
        (chosen(gamma=1.0), ["prior.marginals.sw.selection.gamma"]),
        (lambda prior: prior["marginals"].update(sw=GIVEN | {"std": 0}), ["prior.marginals.sw.std"]),
        (
            lambda prior: prior.update(correlation=[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]),
            ["prior.correlation", "not positive definite"],
        ),
        (
            lambda prior: prior["marginals"].update(sw={"selection": GIVEN["selection"]}),
            ["prior.marginals.sw.median", "in part"],
        ),
    ],
)
def test_an_impossible_prior_is_refused_by_name(folder, calibration, command, tmp_path, edit, words):
    outcome = command("run", edited(folder, calibration, edit), "--out", tmp_path / "out")
    assert outcome.exit_code == 2
    for word in words:
        assert word in " ".join(outcome.output.split())


@pytest.mark.parametrize("centres", [[0.3], [0.15, 0.9], [0.1, 0.5, 0.9]])
def test_the_modes_of_a_log_are_counted(centres):
    rng = np.random.default_rng(0)
    assert count_modes(rng.choice(centres, 200) + 0.04 * rng.standard_normal(200)) == len(centres)
    assert count_modes(rng.uniform(size=200)) == 1
