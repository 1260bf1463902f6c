"""Bad input exits with 2, names the file, the cause and the mend, and harms no earlier result."""

import lasio
import numpy as np
import pytest

import seisbayes
from seisbayes.formats import index_segy, read_stack, write_map_columns, write_segy
from seisbayes.survey import Geometry
from seisbayes.workflow import run as run_module


def moved(files, lines=0, east_m=0.0):
    geometry = index_segy(files.folder / "near.sgy").geometry
    return Geometry(geometry.inlines + lines, geometry.xlines, geometry.x + east_m, geometry.y)


def move_far_stack(files, **move):
    stack = read_stack(index_segy(files.folder / "far.sgy"), angle_deg=0)
    write_segy(files.folder / "far.sgy", moved(files, **move), stack.start_ms, stack.step_ms, stack.amplitudes)


def edit_las(files, drop=(), **values):
    las = lasio.read(files.folder / "A-2.las")
    for mnemonic in drop:
        las.delete_curve(mnemonic)
    for mnemonic, value in values.items():
        las[mnemonic][len(las.index) // 2] = value
    las.write(str(files.folder / "A-2.las"), version=2)
    files.content["properties"] = ["porosity", "sw", "clay"]


def put(*keys_and_value):
    *path, key, value = keys_and_value

    def change(files):
        block = files.content
        for step in path:
            block = block[step]
        block[key] = value

    return change


def no_sonic(files):
    for well in files.content["wells"]:
        well["logs"] = {"file": well["logs"], "curves": {"vp": "none"}}


def only_oil(files):
    files.content |= {"properties": ["porosity", "sw", "clay"], "rock_physics": {"fluids": ["brine", "oil"]}}


FAULTS = {
    "missing file": (lambda f: (f.folder / "mid.sgy").unlink(), ["mid.sgy", "no such file"]),
    "other lines": (lambda f: move_far_stack(f, lines=500), ["far.sgy", "does not match near.sgy", "601-622"]),
    "other place": (lambda f: move_far_stack(f, east_m=900), ["far.sgy", "900 m apart"]),
    "same stack twice": (put("seismic", 1, "file", "near.sgy"), ["near.sgy", "count them twice"]),
    "horizon off the survey": (
        lambda f: write_map_columns(f.folder / "top.txt", moved(f, 500, 9e4), np.full((22, 20), 1900.0)),
        ["top.txt", "off the survey"],
    ),
    "zone off the record": (put("zone", "base", "shift_ms", 3000), ["near.sgy", "the zone spans"]),
    "zone upside down": (put("zone", "top", "shift_ms", 200), ["does not lie below its top", "Swap"]),
    "lines off the survey": (put("zone", "inlines", [1, 5]), ["inlines", "101-122"]),
    "well outside": (put("wells", 1, "head", {"x": 1e5, "y": 6e6}), ["well A-2", "outside the survey", "trace:"]),
    "no sonic in any well": (no_sonic, ["A-1.las", "well A-1 has no Vp", "curves:"]),
    "nothing to derive from": (lambda f: edit_las(f, drop=["SW"]), ["well A-2", "no sw curve", "Supply"]),
    "impossible value": (lambda f: edit_las(f, PHIT=1.4), ["well A-2", "Porosity is 1.4", "drop_impossible"]),
    "fluid not in the model": (only_oil, ["well A-", "holds gas", "Add 'gas"]),
    "misspelt key": (put("wells", 0, "condtion", False), ["project.yaml, wells[0]", "Did you mean 'condition'"]),
    "misspelt method key": (put("method", "realizations", 5), ["method", "Did you mean 'realisations'"]),
    "misspelt choice": (put("reflectivity", "zoepritz"), ["reflectivity", "Did you mean 'zoeppritz'"]),
    "misspelt property": (put("properties", ["porosty"]), ["Did you mean 'porosity'"]),
    "under a name with a space": (
        put("facies", {"classes": {"oil sand": {"thickness_ms": -1}}}),
        ["facies.classes.oil sand.thickness_ms"],
    ),
    "angle out of range": (put("seismic", 2, "angle", 95), ["seismic[2].angle", "70"]),
    "no correlation matrix": (
        put("prior", {"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}),
        ["prior.correlation", "positive definite"],
    ),
    "nothing to estimate from": (put("wells", []), ["wavelet", "Add a well"]),
    "only a blind well": (lambda f: f.content.update(wells=f.content["wells"][-1:]), ["condition: false"]),
    "other letter case": (put("seismic", 0, "file", "NEAR.segy"), ["no such file", "Did you mean 'near.sgy'"]),
    "another program's word": (put("wells", 0, "deviation", "A-1.path.txt"), ["Did you mean 'path'"]),
    "no space after a colon": (put("seismic", 0, "angle:10", None), ["space after the colon"]),
    "range of angles": (put("seismic", 0, "angle", "6-18"), ["seismic[0].angle", "mean angle"]),
    "wavelet in a word": (put("wavelet", "ricker"), ["{ricker_hz: 30}"]),
    "density in g/cm3": (
        lambda f: f.content.update(properties=["vp"], prior={"marginals": {"density": {"median": 2.3}}}),
        ["prior.marginals.density", "in kg/m³"],
    ),
    "newer format": (put("format", 2), ["format", "Upgrade"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_is_refused_before_the_inversion(fault, files, command, tmp_path, monkeypatch):
    monkeypatch.setattr(run_module, "carry_out", lambda *_: pytest.fail("the inversion was started"))
    spoil, phrases = FAULTS[fault]
    spoil(files)
    earlier = tmp_path / "out" / "report.html"
    earlier.parent.mkdir()
    earlier.write_text(page := "<!DOCTYPE html><title>Earlier · seisbayes report</title>", "utf-8")
    outcome = command("run", files.project(), "--out", earlier.parent)
    assert outcome.exit_code == 2, outcome.exception
    assert all(phrase in outcome.stderr for phrase in phrases), outcome.stderr
    assert [(path.name, path.read_text("utf-8")) for path in earlier.parent.iterdir()] == [("report.html", page)]


def swap_angles(files):
    near, _, far = files.content["seismic"]
    near["angle"], far["angle"] = far["angle"], near["angle"]


def use_radians(files):
    for stack in files.content["seismic"]:
        stack["angle"] = round(float(np.radians(stack["angle"])), 2)


DOUBTS = {
    "Check their order": swap_angles,
    "give them in degrees": use_radians,
    "Check 'polarity'": put("polarity", "reversed"),
    "nothing": put("polarity", "normal"),
}


@pytest.mark.parametrize("expected", DOUBTS)
def test_a_mistake_that_still_ties_is_doubted(expected, files):
    DOUBTS[expected](files)
    checks = " ".join(note.text for note in seisbayes.calibrate(files.project()).notes if note.level == "check")
    assert {phrase for phrase in DOUBTS if phrase in checks} == {expected} - {"nothing"}


def test_a_bound_may_be_a_bare_file_name_or_time(files):
    files.content["zone"] = {"top": "top.txt", "base": 2100}
    zone = seisbayes.load_project(files.project()).zone
    assert (zone.top.horizon.name, zone.base.time_ms) == ("top.txt", 2100)


def test_a_cancel_while_writing_keeps_the_earlier_result(files, tmp_path):
    def cancel_late(stage, share_done, status):
        if stage == "Writing" and share_done > 0:
            raise seisbayes.Cancelled

    (tmp_path / "out" / "result.zarr").mkdir(parents=True)
    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(files.project(), tmp_path / "out", progress=cancel_late)
    assert [path.name for path in (tmp_path / "out").rglob("*")] == ["result.zarr"]


def test_an_example_does_not_overwrite_a_users_project(tmp_path, command):
    (tmp_path / "project.yaml").write_text("mine")
    assert command("example", "demo", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_folder_without_a_result_and_an_unknown_method(files, command, tmp_path):
    assert "no finished result" in command("export", tmp_path).stderr
    assert "Did you mean 'linear'" in command("run", files.project(), "--out", tmp_path, "--method", "liner").stderr
