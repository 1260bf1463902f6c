"""Surveys on a lattice, from their files to the store."""

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes.posterior.store import shortened
from seisbayes.workflow.lattice_choice import lattice_of
from seisbayes.workflow.tiles import demands
from synthetic_survey import write_survey

SHAPE, HOLE = (40, 30, 6), np.s_[6:20, 12:26]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Six blocks, of which one is outside the horizons; with a hole in the stacks, and a rough prior."""
    live, defined = np.ones((2, *SHAPE[:2]), bool)
    live[HOLE] = defined[32:, 16:] = False
    file, _ = write_survey(tmp_path_factory.mktemp("lattice"), SHAPE, 12, reservoir=True, live=live, defined=defined)
    project = seisbayes.load_project(file)
    prior = project.prior.model_dump(exclude_none=True) | {"lateral": {"model": "exponential", "range_m": 1500}}
    rock = project.rock_physics.model_dump(exclude_none=True) | {"scatter": {"std": [0.02, 0.04, 0.01], "range_ms": 12}}
    return project.changed(prior=prior, rock_physics=rock, tiles={"lines": (16, 16), "lattice": (3, 3)})


@pytest.fixture(scope="module")
def stored(project, tmp_path_factory):
    return seisbayes.run(project, tmp_path_factory.mktemp("out"), report=False)


def gap(first, second, name, statistic):
    key = f"{name}_{statistic}"
    return float(
        np.sqrt(((first.volumes[key] - second.volumes[key]) ** 2).mean() / (second.volumes[f"{name}_std"] ** 2).mean())
    )


def assert_same(first, second):
    for own in (first, second):
        own.tree.attrs.pop("seconds", None)
    xr.testing.assert_identical(first.tree, second.tree)


def test_blocks_agree_with_the_exact_engine(project, stored):
    exact = seisbayes.invert(seisbayes.calibrate(project.changed(tiles={"lattice": False})))
    assert stored.tree["tiles"].sizes["tile"] == 5 and stored.tree["realisations"].sizes["realisation"] == 200
    for name in stored.properties:
        # The closed form has no Monte Carlo error. Elastic statistics have that of two sets of draws, about 0.1,
        # and in so thin a zone the scatter's regression misses the rock beyond it.
        limit = 0.1 if name in stored.inverted else 0.25
        assert gap(stored, exact, name, "mean") < limit and gap(stored, exact, name, "std") < limit
    spreads = [own.volumes.porosity_std.values for own in (stored, exact)]
    found, wanted = (np.nanmean(own[HOLE]) - np.nanmean(own[24:, :12]) for own in spreads)
    assert np.nanmean(spreads[0][HOLE]) == pytest.approx(np.nanmean(spreads[1][HOLE]), rel=0.03)
    assert found > wanted / 2 > 0  # what the hole adds to the spread; copied traces would add nothing
    assert any(note.text.startswith("196 traces are missing") for note in stored.notes)


def test_realisations_have_no_seams(stored):
    draws = stored.group("realisations").porosity.values
    steps = np.nanstd(np.diff(draws - draws.mean(axis=0), axis=1)[:, :, :10], axis=(0, 2, 3))
    np.testing.assert_allclose(steps[[15, 31]], (steps[[14, 30]] + steps[[16, 32]]) / 2, rtol=0.06)


@pytest.mark.slow
def test_the_resolved_project_on_two_workers_gives_the_same_result(stored, tmp_path):
    assert_same(seisbayes.run(stored.folder / "resolved.yaml", tmp_path, workers=2, report=False), stored)


@pytest.mark.slow
def test_a_stopped_sampler_resumes_to_the_same_result(project, tmp_path):
    project = project.changed(method={"name": "hmc", "chains": 2, "most_draws": 30, "realisations": 12})
    whole = seisbayes.run(project, tmp_path / "whole", report=False)
    assert not whole.converged and whole.notes[0].subject == "Convergence"
    assert whole.tree["diagnostics"].sizes["draw"] == 30

    def stopped_at(wanted, stages):
        def progress(stage, share_done, status):
            stages.append(stage)
            if wanted(stage, share_done):
                raise seisbayes.Cancelled

        return seisbayes.run(project, tmp_path / "out", progress=progress, checkpoint_s=0, report=False)

    for wanted in (
        lambda stage, share: stage == "Sampling" and share > 0.3,
        lambda stage, share: stage == "Inverting" and share > 0.4,
    ):
        with pytest.raises(seisbayes.Cancelled):
            stopped_at(wanted, [])
    stages = []
    with pytest.raises(seisbayes.Cancelled):
        stopped_at(lambda stage, share: stage == "Inverting" and share > 0.6, stages)
    assert "Warming up" not in stages
    for file in (tmp_path / "out").rglob("tile-[l0]*/summary/0-0.npy"):  # of the lattice and of the first block
        file.write_bytes(file.read_bytes()[:-8])
    assert_same(stopped_at(lambda stage, share: False, stages), whole)
    assert "Warming up" in stages


@pytest.mark.slow
def test_rounded_realisations_give_the_stored_pay_and_new_cut_offs(project, stored, tmp_path, monkeypatch):
    monkeypatch.setattr(demands, "_MOST_WHOLE_DRAW_BYTES", 0)
    rounded = seisbayes.run(project, tmp_path, report=False)
    whole, short = (own.group("realisations").sw.values for own in (stored, rounded))
    assert 0 < np.nanmax(np.abs(short / whole - 1)) <= 2**-8
    assert shortened(np.float32([0, 1, 0.5])).tolist() == [0, 1, 0.5]
    decisions, again = rounded.group("decisions"), seisbayes.pay_and_volumes(rounded, project.pay)
    np.testing.assert_array_equal(decisions.pay_probability, again.pay_probability)
    np.testing.assert_allclose(decisions.pay_pore_volume, again.pay_pore_volume, rtol=1e-6)
    strict = seisbayes.PayCutoffs(min_porosity=0.25, max_sw=0.5)
    np.testing.assert_allclose(
        *(seisbayes.pay_and_volumes(own, strict).pay_pore_volume.mean() for own in (stored, rounded)), rtol=0.03
    )


@pytest.mark.slow
def test_intervals_hold_on_a_long_line_with_gaps(tmp_path):
    """Past 4,096 traces, where the exact engine would copy neighbours into the gaps."""
    live = np.ones((4400, 1), bool)
    live[np.arange(4400) % 110 < 30] = False
    file, truth = write_survey(tmp_path, (4400, 1, 8), 24, live=live)
    result = seisbayes.run(file, tmp_path / "out", report=False)
    assert "lattice" in (tmp_path / "out" / "resolved.yaml").read_text()
    for name, values in truth.items():
        held = (result.volumes[f"{name}_p10"].values <= values) & (values <= result.volumes[f"{name}_p90"].values)
        assert held[live].mean() == pytest.approx(0.8, abs=0.05) and held[~live].mean() == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("has_gap", [False, True])
def test_the_exact_engine_s_tiles_are_small_enough_to_leave_gaps_out(tmp_path, has_gap):
    live = np.ones((72, 70), bool)
    live[30:34, 8:12] = not has_gap
    file, _ = write_survey(tmp_path, (72, 70, 4), 2, live=live)
    plan = seisbayes.plan_run(seisbayes.calibrate(seisbayes.load_project(file, "hmc")))
    assert plan.lattice is None and (np.prod(plan.tiling.largest) <= 4096) == has_gap
    assert (seisbayes.plan_run(seisbayes.calibrate(file)).lattice is not None) == has_gap


def test_a_given_prior_keeps_the_exact_engine_while_that_can_run(project):
    calibration = seisbayes.calibrate(project.changed(tiles={}, method="hmc"))
    assert lattice_of(calibration) is None
    fitted = calibration.changed(prior=calibration.project.prior.model_copy(update={"fine_scales": "linear"}))
    assert lattice_of(fitted).has_fine_scales
    assert (
        lattice_of(fitted.changed(tiles={"lattice": False})) is None
        and lattice_of(fitted.changed(method="pcn")) is None
    )


@pytest.mark.parametrize("own, words", [({"nois": {"range_m": 5}}, "noise"), ({"noise": {}}, "give its range_m")])
def test_a_bad_term_is_refused(project, own, words):
    with pytest.raises(ValueError, match=words):
        project.changed(prior={"own_lateral": own})
