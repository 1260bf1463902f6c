"""Biased and missing logs, other rock and net cut-offs, from a project's files to its result."""

import lasio
import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError, PayCutoffs
from seisbayes.workflow.checks.logged_pay import missed_pay
from seisbayes.workflow.report.logs import log_chapter
from seisbayes.workflow.report.mean_volumes import cutoffs_text

RESERVOIR = ["porosity", "sw", "clay"]


def rewrite(files, number, change):
    """Puts a well's logs through ``change``, which takes the depths and the curves and edits those."""
    entry = files.content["wells"][number]
    logs = seisbayes.formats.read_logs(files.folder / entry["logs"])
    curves, las = dict(logs.curves), lasio.LASFile()
    change(logs.md_m, curves)
    las.append_curve("DEPT", logs.md_m, "m")
    for name, values in curves.items():
        las.append_curve(
            name.replace("_", "").upper(), values, {"vp": "m/s", "vs": "m/s", "caliper": "in"}.get(name, "")
        )
    las.write(str(files.folder / entry["logs"]))


def drop(files, number, *names):
    entry = files.content["wells"][number]
    entry["logs"] = {"file": entry["logs"], "curves": dict.fromkeys(names, "none")}


def numbers_of(files, role):
    return [n for n, well in enumerate(files.content["wells"]) if well.get("role", "calibration") == role]


def test_all_that_is_found_of_the_logs_is_written_and_repeats(files, small_calibration):
    files.content["properties"], number = RESERVOIR, numbers_of(files, "calibration")[0]
    cells = small_calibration.cells[0]
    top_m = round(float(cells.md_m[cells.in_zone][3]))

    def spoil(md_m, curves):
        bed, washed = (md_m > top_m) & (md_m < top_m + 4), (md_m > top_m + 20) & (md_m < top_m + 30)
        curves["porosity"] = curves["porosity"] + 0.03
        for name, value in {"vp": 5700, "vs": 3000, "density": 2650, "porosity": 0.03, "sw": 1, "sg": 0}.items():
            curves[name] = np.where(bed, value, curves[name])
        curves |= {"caliper": 8.5 + 3 * washed, "density": curves["density"] - 400 * washed}

    rewrite(files, number, spoil)
    found = seisbayes.calibrate(files.project())
    entry = found.project.wells[number]
    assert entry.other_rock == {"calcite": [pytest.approx((top_m, top_m + 4), abs=0.6)]}
    assert entry.washouts_m == [pytest.approx((top_m + 20, top_m + 30), abs=0.6)]
    assert entry.bias.porosity - min(own.bias.porosity for own in found.project.wells) == pytest.approx(0.03, abs=0.01)

    seisbayes.save_project(found.project, files.folder / "resolved.yaml")
    again = seisbayes.calibrate(files.folder / "resolved.yaml")
    assert again.project.wells == found.project.wells and again.project.rock_physics == found.project.rock_physics
    for first, second in zip(found.cells, again.cells, strict=True):
        assert all(np.array_equal(own, second.curves[key], equal_nan=True) for key, own in first.curves.items())

    table, _ = log_chapter(seisbayes.calibration_tree(found))
    assert "4 m of calcite" in table.rows[number] and f"{entry.bias.porosity:+.3f}" in table.rows[number]

    # As a release wrote it, with none of these keys, its logs stay as they are.
    blank = dict.fromkeys(("bias", "washouts_m", "other_rock"))
    older = found.project.changed(wells=[own.model_copy(update=blank) for own in found.project.wells])
    assert seisbayes.calibrate(older).project.wells == older.wells
    files.content["petrophysics"] = dict.fromkeys(("find_bias", "find_washouts", "find_other_rock"), False)
    switched_off = seisbayes.calibrate(files.project()).project.wells[number]
    assert all(getattr(switched_off, key) is None for key in blank)


@pytest.mark.parametrize(
    ("lacking", "keys", "has"),
    [
        (["vp", "vs"], {}, "density"),
        (["density"], {}, "vp"),
        (["vp", "vs"], {"properties": RESERVOIR}, "porosity"),
        (["density", "porosity", "sw"], {"properties": RESERVOIR}, "clay"),
    ],
)
def test_wells_with_no_sonic_or_no_density_give_the_prior_hard_data_and_a_test(files, lacking, keys, has):
    files.content |= keys
    files.content["zone"] |= {"inlines": None, "xlines": None}
    first, blind = numbers_of(files, "calibration")[0], numbers_of(files, "blind")[0]
    drop(files, first, *lacking)
    drop(files, blind, *lacking)
    found = seisbayes.calibrate(files.project())
    cells = found.cells[0]
    assert all(np.isnan(cells.curves[name]).all() for name in lacking)
    for name, marginal in found.project.prior.marginals.items():
        places = [(own.x, own.y) for own in marginal.trend.wells]
        assert (pytest.approx(cells.place, abs=1) in places) == (name not in lacking)
    problem = seisbayes.build_problem(found)
    at_well = (
        problem.hard_data.traces
        == cells.inline_index[cells.in_zone][0] * problem.grid.shape[2] + cells.xline_index[cells.in_zone][0]
    )
    given = {problem.prior.properties[row // problem.grid.shape[0]] for row in problem.hard_data.rows[at_well]}
    assert given == set(problem.prior.properties) - set(lacking)
    name = files.content["wells"][blind]["name"]
    scores = seisbayes.try_at_well(found, name).wells[name].scores.sel(estimate="posterior", score="rmse")
    assert np.isfinite(scores.sel(property=has)) and np.isnan(scores.sel(property=lacking[0]))


def test_a_well_with_no_sonic_gives_facies(files):
    files.content |= {"properties": RESERVOIR, "method": {"name": "local"}}
    drop(files, numbers_of(files, "calibration")[0], "vp", "vs")
    found = seisbayes.calibrate(files.project())
    gas_sand = found.project.facies.classes["gas sand"]  # which only that well meets
    assert gas_sand.model == "rock_physics" and list(gas_sand.rock) == RESERVOIR
    assert (seisbayes.facies_at_wells(found)[1][found.cells[0].name].facies_log >= 0).mean() > 0.5


def test_one_well_that_calibrates_must_have_sonic_and_density(files):
    for number in numbers_of(files, "calibration"):
        drop(files, number, "density")
    with pytest.raises(InputError, match="has no Density curve in the zone"):
        seisbayes.calibrate(files.project())


@pytest.mark.parametrize(("key", "name", "fails"), [("max_vp", "vp", np.greater), ("min_density", "density", np.less)])
def test_rock_that_is_not_net_counts_in_no_pay_and_no_volume(small_result, key, name, fails):
    whole, mean = seisbayes.pay_and_volumes(small_result), small_result.volumes[f"{name}_mean"].values
    limit = float(np.median(mean[whole.pay_probability.values > 0.5]))
    net, is_out = seisbayes.pay_and_volumes(small_result, PayCutoffs(**{key: limit})), fails(mean, limit)
    np.testing.assert_array_equal(net.pay_probability, np.where(is_out, 0, whole.pay_probability))
    for volume in ("hydrocarbon_pore_volume", "pay_pore_volume"):
        assert 0.2 < float(net[volume].mean() / whole[volume].mean()) < 0.8
    assert net.attrs[key] == limit and key not in whole.attrs and "is not net" in cutoffs_text(net)


@pytest.mark.parametrize(
    ("porosity", "prior_sw", "drawn_sw", "cause"),
    [(0.2, 1.0, 1.0, "contact"), (0.07, 0.3, 0.3, "min_porosity"), (0.2, 0.5, 0.9, "rare"), (0.2, 0.3, 0.3, None)],
)
def test_logged_hydrocarbon_that_gets_no_chance_is_explained(porosity, prior_sw, drawn_sw, cause):
    logs, drawn = {"porosity": porosity, "sw": 0.3, "clay": 0.1}, {"porosity": porosity, "sw": drawn_sw, "clay": 0.1}
    well = xr.Dataset(
        {f"{name}_log": ("sample", np.full(5, value)) for name, value in logs.items()}
        | {f"{name}_realisations": (("realisation", "sample"), np.full((20, 5), own)) for name, own in drawn.items()}
        | {"sw_prior_p10": ("sample", np.full(5, prior_sw))}
    )
    assert [cause in note.text for note in missed_pay("A", well, PayCutoffs())] == [True] * bool(cause)
