"""A well that has another's files is doubted, and one that has its own is not."""

import shutil

import lasio
import numpy as np
import pytest

import seisbayes
from seisbayes.workflow.inputs.reading import read_inputs
from seisbayes.workflow.inputs.well_files import may_be_one_well

ALIKE = [
    ("15/9-F-11 A", "F-11A"),
    ("NO 15/9-19 SR", "15_9-19SR"),
    ("Torosa 1", "TOROSA-1"),
    ("T-1", "Torosa 1"),
    ("F02-1", "F2-01"),
    ("F021", "F02-1"),
    ("Måløy 2", "MALØY_2"),
    ("Glitne 2", "WELL-2"),
    ("A-1", "A-1 ST2"),
    *(
        ("A-1", name)
        for name in ("42-501-20130-00-00", "100/01-02-003-04W5/00", "", "UNKNOWN", "n/a", "WELL", "-999.25")
    ),
]
UNLIKE = [("A-1", "A-2"), ("A-1", "B-1"), ("A-1", "A-11"), ("15/9-F-11 A", "F-11B"), ("Torosa-1", "Poseidon 1")]


@pytest.mark.parametrize(("name", "other"), ALIKE + UNLIKE)
def test_spellings_of_a_name(name, other):
    assert may_be_one_well(name, other) == may_be_one_well(other, name) == ((name, other) in ALIKE)


def checks(files):
    notes = read_inputs(seisbayes.load_project(files.project())).notes
    return [f"{note.subject}: {note.text}" for note in notes if note.level == "check"]


def edit_header(files, source="A-1.las", to="A-1.las", **changes):
    las = lasio.read(files.folder / source)
    for key, change in changes.items():
        las.well[key].value = change(las.well[key].value)
    las.write(str(files.folder / to), version=2)


def test_another_wells_logs_are_named_in_the_terminal_and_the_report(files, command, tmp_path):
    files.content["wells"][0]["logs"] = "A-2.las"
    outcome = command("calibrate", files.project(), "--out", tmp_path / "out")
    for text in (" ".join(outcome.output.split()), (tmp_path / "out" / "calibration.html").read_text("utf-8")):
        assert "The header of A-2.las names the well" in text
        assert "They have the same logs (A-2.las)" in text


def test_swapped_logs_are_told_by_their_position_alone(files):
    edit_header(files, "A-1.las", "one.las", WELL=lambda _: "")
    edit_header(files, "A-2.las", "two.las", WELL=lambda _: "")
    files.content["wells"][0]["logs"], files.content["wells"][1]["logs"] = "two.las", "one.las"
    first, second = checks(files)
    assert first.startswith("A-1: The header of two.las puts it")
    assert ", at A-1" in second


@pytest.mark.parametrize("part", ["logs", "path", "checkshots"])
def test_a_blind_well_with_a_copy_of_a_calibration_wells_file(part, files):
    first, *_, blind = files.content["wells"]
    blind[part] = f"copy.{first[part].rpartition('.')[2]}"
    shutil.copy(files.folder / first[part], files.folder / blind[part])
    (note,) = [text for text in checks(files) if text.startswith("A-1, B-1")]
    assert f"same {part} ({blind[part]} and {first[part]})" in note
    assert ("regional" if part == "checkshots" else "B-1 is no independent test") in note


def test_a_table_of_several_wells_may_be_shared(files):
    rows = ["well,md,twt"]
    for well in files.content["wells"]:
        shots = seisbayes.formats.read_checkshots(files.folder / well["checkshots"])
        rows += [f"{well['name']},{md_m},{twt_ms}" for md_m, twt_ms in zip(shots.md_m, shots.twt_ms, strict=True)]
        well["checkshots"] = "all.csv"
    (files.folder / "all.csv").write_text("\n".join(rows))
    assert checks(files) == []


HEADERS = {
    "feet": {"X": lambda x: x / 0.3048, "Y": lambda y: y / 0.3048},
    "degrees": {"X": lambda _: 1.9, "Y": lambda _: 59.6},
    "another zone": {"X": lambda x: x + 340_000},
    "another datum": {"X": lambda x: x - 80, "Y": lambda y: y - 210},
    "another name for it": {"WELL": lambda _: "Discovery 7"},
}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_header_in_other_terms_is_no_alarm(kind, files):
    edit_header(files, **HEADERS[kind])
    assert checks(files) == []


def test_a_map_that_is_read_from_files_is_told_too(files):
    geometry = seisbayes.index_segy(files.folder / "near.sgy").geometry
    for seed, name in enumerate(("intercept", "gradient")):
        i, j = np.indices(geometry.shape).reshape(2, -1)
        values = np.random.default_rng(seed).normal(0, 0.05, len(i))
        table = np.column_stack([geometry.x[i, j], geometry.y[i, j], values])
        np.savetxt(files.folder / f"{name}.txt", table, "%.4f", header=f"x y {name}", comments="")
    files.content["wells"][-1]["logs"] = "A-1.las"
    content = {"map": {"intercept": "intercept.txt", "gradient": "gradient.txt"}, "zone": {"top": "top.txt"}}
    project = seisbayes.project_from(content | {"wells": files.content["wells"]}, files.folder)
    assert any("same logs (A-1.las)" in note.text for note in seisbayes.calibrate(project).notes)
