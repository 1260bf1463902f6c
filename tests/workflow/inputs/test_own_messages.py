"""Each of these faults gets a message about itself, and the project goes on where it can."""

import numpy as np
import pytest

import seisbayes
import tiny
from seisbayes import InputError
from seisbayes.calibration.logs.time_depth import depth_from_wells
from seisbayes.formats import index_segy, read_horizon, read_stack, write_map_columns, write_segy
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.workflow.inputs.reading import read_inputs
from synthetic_survey import write_survey


def edit_horizon(files, name, change):
    geometry = index_segy(files.folder / "near.sgy").geometry
    write_map_columns(files.folder / name, geometry, change(read_horizon(files.folder / name).on(geometry)))


def edit_stack(path, change):
    stack = read_stack(index_segy(path), angle_deg=0)
    write_segy(path, stack.geometry, stack.start_ms, stack.step_ms, change(stack.amplitudes))


def with_value(at, value):
    def change(values):
        values[at] = value
        return values

    return change


def checks(found):
    return [f"{note.subject}: {note.text}" for note in found.notes if note.level == "check"]


def inputs_of(files):
    return read_inputs(seisbayes.load_project(files.project()))


def test_a_wild_pick_is_located_and_left_out_unless_it_is_to_be_kept(files):
    before = inputs_of(files).zone
    edit_horizon(files, "top.txt", with_value((12, 9), 1700.0))
    after = inputs_of(files)
    (note,) = checks(after)
    assert note.startswith("top.txt: 1 wild pick is left out: 1700 ms at inline 113, crossline 310.")
    assert after.zone.defined.all()
    np.testing.assert_allclose(after.zone.top_ms, before.top_ms, atol=2)
    files.content["zone"]["keep_wild_picks"] = True
    assert inputs_of(files).zone.top_ms[12, 9] == 1700


def test_nulls_that_the_file_does_not_declare_are_holes(files):
    edit_horizon(files, "base.txt", with_value(np.s_[:4, :5], 4000.0))
    inputs = inputs_of(files)
    assert checks(inputs)[0].startswith("base.txt: 20 wild picks are left out: 4000 ms at inline 10")
    assert np.argwhere(~inputs.zone.defined).tolist() == [[i, j] for i in range(4) for j in range(5)]


def to_depth(files, factor, names=("top.txt", "base.txt")):
    inputs = inputs_of(files)
    x, y = inputs.zone.geometry.x, inputs.zone.geometry.y
    for name in names:
        edit_horizon(files, name, lambda twt_ms: factor * depth_from_wells(inputs.wells, x, y, twt_ms))


@pytest.mark.parametrize(("name", "factor"), [("top.txt", 1 / 0.3048), ("base.txt", -1 / 0.3048)])
def test_a_horizon_in_depth_outside_the_record_is_refused(name, factor, files):
    to_depth(files, factor, [name])
    with pytest.raises(InputError, match=rf"{name}: its values look like depths in feet") as caught:
        inputs_of(files)
    assert caught.value.key == ("zone", name.removesuffix(".txt"), "horizon")
    files.content["wells"] = []
    with pytest.raises(InputError, match=rf"{name}: .* outside the 1680-2244 ms of near.sgy, so they may be depths"):
        inputs_of(files)


def test_one_way_checkshots_are_not_blamed_on_the_horizons(files):
    shots = seisbayes.formats.read_checkshots(files.folder / "A-1.checkshots.txt")
    table = np.column_stack([shots.md_m, shots.twt_ms / 2])
    np.savetxt(files.folder / "A-1.checkshots.txt", table, "%.2f", header="md twt", comments="")
    files.content["wells"] = files.content["wells"][:1]
    with pytest.raises(InputError, match=r"miss the zone.*checkshots") as caught:
        inputs_of(files)
    assert "depths" not in str(caught.value)


@pytest.mark.parametrize("sign", [1, -1])
def test_horizons_in_depth_inside_the_record_are_doubted(sign, files):
    to_depth(files, sign)
    (note,) = checks(inputs_of(files))
    assert note.startswith("top.txt, base.txt: The horizons look like depths in metres")
    files.content["zone"]["top"]["unit"] = "ms"
    assert checks(inputs_of(files)) == []


@pytest.mark.parametrize(("names", "reversed_one"), [("near mid far", "mid"), ("near far", "far")])
def test_a_stack_of_opposite_polarity_is_found_and_gives_the_same_result(names, reversed_one, files):
    files.content["seismic"] = [own for own in files.content["seismic"] if own["file"][:-4] in names]
    right = seisbayes.calibrate(files.project())
    expected = seisbayes.invert(right).volumes.vp_mean
    edit_stack(files.folder / f"{reversed_one}.sgy", np.negative)
    found = seisbayes.calibrate(files.project())
    (note,) = set(checks(found)) - set(checks(right))
    assert note.startswith(f"{reversed_one}.sgy: The wells tie far better with its polarity reversed")
    assert [own.file.stem for own in found.project.seismic if own.opposite_polarity] == [reversed_one]
    again = seisbayes.calibrate(found.project)
    assert not any("polarity reversed" in text for text in checks(again))
    np.testing.assert_allclose(seisbayes.invert(again).volumes.vp_mean, expected, rtol=1e-4)


def class_two_project(folder, far_sign, has_well):
    """Beds whose reflections all change sign between the near and the far stack."""
    rng, times_ms = np.random.default_rng(0), np.arange(800.0, 1400.0, 2.0)
    is_sand = np.repeat(rng.random(60) < 0.5, 5)
    elastic = np.where(is_sand, [[2950], [1800], [2300]], [[2700], [1200], [2300]]).astype(float)
    wavelet = seisbayes.survey.Wavelet.ricker(30).at(times_ms[:, None] - times_ms[1:] + 1)
    geometry, angles = tiny.geometry((6, 6)), (5, 15, 35)
    traces = [wavelet @ REFLECTIVITIES["zoeppritz"](elastic[:, :-1], elastic[:, 1:], angle) for angle in angles]
    assert np.corrcoef(traces[0], traces[2])[0, 1] < -0.9
    for angle, trace, sign in zip(angles, traces, (1, 1, far_sign), strict=True):
        write_segy(folder / f"{angle}.sgy", geometry, 800, 2, sign * trace + rng.normal(0, 0.004, (6, 6, len(trace))))
    content = {"seismic": [{"file": f"{a}.sgy", "angle": a} for a in angles], "zone": {"top": 1000, "base": 1200}}
    if not has_well:
        marginals = {
            key: {"median": own[0], "log_std": 0.1} for key, own in zip(("vp", "vs", "density"), elastic, strict=True)
        }
        prior = {"marginals": marginals, "vertical": {"range_ms": 10}}
        return content | {"wavelet": {"ricker_hz": 30}, "noise": {"std": 0.004}, "prior": prior}
    fine = np.repeat(elastic, 10, axis=1)
    md_m = 900 + np.cumsum(fine[0] * 0.2 / 2000)
    header = "md (m),vp (m/s),vs (m/s),rhob (kg/m3)"
    np.savetxt(folder / "logs.csv", np.column_stack([md_m, *fine]), "%.3f", ",", header=header, comments="")
    shots = np.column_stack([md_m, 799.2 + 0.2 * np.arange(len(md_m))])[::300]
    np.savetxt(folder / "shots.csv", shots, "%.2f", ",", header="md (m),twt (ms)", comments="")
    well = {"name": "W", "logs": "logs.csv", "checkshots": "shots.csv", "head": {"kb_m": 0}}
    return content | {"wells": [well | {"trace": {"inline": 3, "xline": 3}}]}


@pytest.mark.parametrize(("far_sign", "has_well"), [(1, True), (1, False), (-1, True)])
def test_a_true_change_of_sign_with_angle_is_not_a_polarity(far_sign, has_well, tmp_path):
    found = seisbayes.calibrate(seisbayes.project_from(class_two_project(tmp_path, far_sign, has_well), tmp_path))
    assert [note.subject for note in found.notes if "opposite_polarity" in note.text] == ["35.sgy"] * (far_sign < 0)


@pytest.mark.parametrize("name", ["8.sgy", "20.sgy", "32.sgy"])
def test_with_no_well_an_opposite_stack_is_doubted(name, tmp_path):
    project, _ = write_survey(tmp_path, (12, 12, 30), 4)
    assert checks(seisbayes.calibrate(project)) == []
    edit_stack(tmp_path / name, np.negative)
    (note,) = checks(seisbayes.calibrate(project))
    assert note.startswith(f"{name}: Its polarity looks opposite")


@pytest.mark.parametrize(
    ("block", "key", "value", "meant"),
    [("lateral", "range_m", 1.5, 1500), ("lateral", "cross_range_m", 0.8, 800), ("vertical", "range_ms", 0.02, 20)],
)
def test_a_range_in_the_wrong_unit_is_doubted(block, key, value, meant, files):
    files.content["prior"] = {block: {key: value}}
    (note,) = checks(inputs_of(files))
    assert note.startswith(f"prior.{block}.{key}: {value}")
    assert note.endswith(f"give {meant}.")
    files.content["prior"] = {block: {key: meant}}
    assert checks(inputs_of(files)) == []


def test_a_well_in_a_hole_still_calibrates(files):
    files.content["wells"] = files.content["wells"][:1]
    whole = seisbayes.calibrate(files.project())
    edit_horizon(files, "top.txt", with_value(np.s_[11:14, 8:11], np.nan))
    found = seisbayes.calibrate(files.project())
    (note,) = [text for text in checks(found) if "hole" in text]
    assert note.startswith("A-1: It meets the zone in a hole of the horizons, at inline 113, crossline 310")
    assert found.project.wells[0].shift_ms == pytest.approx(whole.project.wells[0].shift_ms, abs=1)
    for name, marginal in whole.project.prior.marginals.items():
        assert found.project.prior.marginals[name].log_std == pytest.approx(marginal.log_std, rel=0.1)
    assert seisbayes.build_problem(found).hard_data is None
    assert np.isnan(seisbayes.invert(found).volumes.vp_mean.sel(inline=113, xline=310)).all()


@pytest.mark.parametrize(
    ("trace", "message", "key"),
    [
        ((310, 110), "no inline 310, but 101-122. Swap", "inline"),
        ((110, 321), "no crossline 321, but 301-320", "xline"),
    ],
)
def test_a_trace_that_the_survey_lacks_is_refused(trace, message, key, files):
    files.content["wells"][1]["trace"] = {"inline": trace[0], "xline": trace[1]}
    with pytest.raises(InputError, match=f"well A-2: its trace is not in the survey, which has {message}") as caught:
        inputs_of(files)
    assert caught.value.key == ("wells", 1, "trace", key)


def test_a_dead_trace_is_named(files):
    files.content["wells"] = [files.content["wells"][0] | {"trace": {"inline": 113, "xline": 310}}]
    dead = "its trace (inline 113, crossline 310) is dead or missing in far.sgy"
    edit_stack(files.folder / "far.sgy", with_value(np.s_[12, 9], 0))
    assert f"A-1: It is tied to the nearest live trace, as {dead}." in checks(seisbayes.calibrate(files.project()))
    edit_stack(files.folder / "far.sgy", with_value(np.s_[8:17, 5:14], 0))
    with pytest.raises(InputError) as caught:
        seisbayes.calibrate(files.project())
    assert (caught.value.cause, caught.value.key) == (f"it cannot be tied: {dead}", ("wells", 0, "trace"))


def test_a_well_just_off_a_line_is_tied_to_it(shared):
    found = seisbayes.calibrate(shared / "data" / "f3")
    assert [note.text[:25] for note in found.notes if note.subject == "F06-1" and "off the line" in note.text] == [
        "It lies 56 m off the line"
    ]
    assert set(found.ties) == {"F02-1", "F06-1", "F03-4"}
