"""A sum over traces has a range only where the traces were drawn jointly."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import seisbayes
from released import unpacked
from seisbayes.cli import terminal
from seisbayes.posterior.totals import PORE_VOLUMES
from seisbayes.workflow.report.contacts import contact_chapter
from seisbayes.workflow.report.timelapse import timelapse_chapter
from seisbayes.workflow.tiles import plan
from synthetic_survey import write_survey


@pytest.mark.parametrize(
    ("name", "keys", "is_joint"),
    [
        ("sequential", {}, True),
        ("sequential", {"coupling": "none"}, False),
        ("selection", {}, True),
        ("selection", {"trace_by_trace": True}, False),
        ("local", {}, False),
        ("hmc", {}, True),
    ],
)
def test_each_method_declares_it(name, keys, is_joint):
    assert seisbayes.METHODS[name].settings(**keys).has_joint_realisations is is_joint


@pytest.mark.parametrize("tiles", [{}, {"lines": (1, 2)}])
def test_uncoupled_traces_give_a_mean_volume_and_each_traces_range(tiles, tmp_path, capsys, monkeypatch, request):
    monkeypatch.setattr(plan, "_BLOCK_SIDES", (2,))
    if tiles:
        request.getfixturevalue("no_report")
    project = seisbayes.load_project(write_survey(tmp_path, (1, 4, 6), 1, reservoir=True)[0])
    method = {"name": "sequential", "coupling": "none", "paths": 10, "iterations": 16}
    result = seisbayes.run(project.changed(method=method, tiles=tiles), tmp_path / "out")
    stored, draws = xr.open_zarr(tmp_path / "out/result.zarr", group="decisions"), result.group("realisations")
    assert "realisation" not in stored.dims and (stored.net_pay_p90 > stored.net_pay_p10).any()
    thickness_m = result.volumes.vp_mean.values / 2000 * [2, 4, 4, 4, 4, 2]
    mean_m3 = 25**2 * float((thickness_m * draws.porosity * (1 - draws.sw)).sum()) / 10
    for decisions in (stored, seisbayes.pay_and_volumes(result)):
        assert decisions.attrs["mean_hydrocarbon_pore_volume"] == pytest.approx(mean_m3, rel=1e-4)
        assert not set(PORE_VOLUMES) & set(decisions)
    terminal.show_result(result)
    for text in [capsys.readouterr().out, *[(tmp_path / "out/report.html").read_text("utf-8")] * (not tiles)]:
        assert "no P10 or P90, as the method took each trace alone" in text
        assert "P50 / P90" not in text and "could not be drawn" not in text


def released_as(kind, folder, method, **groups):
    """A released result, as if another method had made it."""
    tree = seisbayes.open_result(unpacked(kind, folder)).tree
    tree.attrs["method"] = method
    for name, attributes in groups.items():
        tree[name] = xr.DataTree(xr.Dataset(attrs=attributes))
    return seisbayes.Result(tree, folder)


def test_a_released_result_loses_the_ranges_that_do_not_hold(tmp_path):
    assert released_as("volume", tmp_path, "sequential", divergence={"coupling": "kriging"}).has_joint_realisations
    result = released_as("volume", tmp_path, "sequential", divergence={"coupling": "none"})
    stored, decisions = result.tree["decisions"], result.group("decisions")
    assert "realisation" not in decisions.dims and "net_pay_p10" in decisions
    assert decisions.attrs["mean_pay_pore_volume"] == pytest.approx(stored.pay_pore_volume.values.mean())
    for contacts in (result.group("contacts"), seisbayes.fluid_contacts(result)):
        assert contacts.contact_twt.attrs.keys() == {"units", "p50"} and not contacts.contact_twt.dims
        assert contacts.contact_twt_p10.notnull().any()
    result.tree["contacts"]["contact_probability"] = xr.ones_like(contacts.contact_probability.variable)
    assert "no P10 or P90" in str(list(contact_chapter(result, {})))
    assert not seisbayes.open_result(unpacked("facies", tmp_path / "local")).has_joint_realisations


def test_time_lapse_totals_are_means(tmp_path):
    result = released_as("timelapse", tmp_path, "sequential", divergence={"coupling": "none"})
    for changes in (result.group("changes"), seisbayes.saturation_changes(result)):
        for name in ("plume_area", "plume_volume", "net_volume"):
            assert_allclose(changes[name], result.tree["changes"][name].values.mean(axis=1), rtol=1e-4)
        assert changes.typical_contact_rise.dims == ("monitor",) and "plume_thickness_p10" in changes
    chapter = str(list(timelapse_chapter(result, {})))
    assert "no P10 or P90" in chapter and "P10 / P50" not in chapter


def test_a_released_selection_is_told_by_its_project_or_else_by_its_draws(tmp_path):
    tree, file = released_as("volume", tmp_path, "selection").tree, tmp_path / "resolved.yaml"
    for alone in (True, False):
        file.write_text(f"method: {{name: selection, trace_by_trace: {alone}}}")
        assert seisbayes.Result(tree, tmp_path).has_joint_realisations is not alone
    file.unlink()
    assert seisbayes.Result(tree, tmp_path).has_joint_realisations
    draws, rng = tree["realisations"].load().porosity.values, np.random.default_rng(0)
    for i, j in np.ndindex(draws.shape[1:3]):
        draws[:, i, j] = rng.permutation(draws[:, i, j])
    assert not seisbayes.Result(tree, tmp_path).has_joint_realisations
