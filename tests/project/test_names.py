"""A name is the text as typed, and a number is a number."""

import pytest
import yaml

import seisbayes
from seisbayes import InputError

START = "seismic: [{file: near.sgy, angle: 10}]\nzone: {top: 1000, base: 1200}\n"
NAMES = "007 1_2 1.10 no Yes off 1e3 12:30 1:30.5 0x1F 0b11 2021-05-01 2020-13-45 NULL Null +7 .5 .inf .nan 089 = 12"


def load(folder, text):
    (folder / "project.yaml").write_text(text, encoding="utf-8")
    return seisbayes.load_project(folder)


@pytest.mark.parametrize("name", NAMES.split())
def test_a_name_is_kept_as_typed_and_saved_so(name, tmp_path):
    text = """
        name: @
        seismic:
        - file: @
          angle: 10
        zone:
          top: {horizon: @, name: @}
          base: 1200
        properties: [porosity, sw, clay]
        monitors:
        - {name: @, seismic: [{file: later.sgy, angle: 10}]}
        wells:
        - name: @
          logs: {file: @, sheet: @, well: @}
          checkshots: @
        facies:
          log: @
          classes: {@: {lithology: @}, other: {like: @, fluid: oil}}
          proportions: {@: 0.5}
          successions: {@: {@: 1}}
          forbidden: [[@, other]]
    """
    project = load(tmp_path, text.replace("@", name))
    seisbayes.save_project(project, tmp_path / "saved.yaml")
    assert seisbayes.load_project(tmp_path / "saved.yaml") == project
    assert yaml.safe_load((tmp_path / "saved.yaml").read_text())["wells"][0]["name"] == name
    (well,), facies = project.wells, project.facies
    names = [project.name, project.zone.top.name, project.monitors[0].name, well.name, well.logs.sheet, well.logs.well]
    names += [path.name for path in (project.seismic[0].file, project.zone.top.horizon, well.checkshots.file)]
    names += [facies.log, facies.classes[name].lithology, facies.classes["other"].like, *facies.proportions]
    assert {*names, *facies.successions[name], facies.forbidden[0][0]} == {name}


def test_null_leaves_out_only_what_may_be_left_out(tmp_path):
    project = load(tmp_path, START + "name: null\nwells: [{name: null, logs: a.las, checkshots: a.txt, path: NULL}]")
    assert (project.name, project.wells[0].name, project.wells[0].path) == (None, "null", None)


def test_where_either_will_do_a_plain_number_stays_one(tmp_path):
    well = "wells: [{name: A, checkshots: a, logs: {file: a, curves: {vp: 2, vs: 007, density: 1.10, clay: NO}}}]\n"
    project = load(tmp_path, START + well + "facies: {classes: {sand: {codes: [1, 02, 2.5, 1_2, no]}}}")
    assert project.wells[0].logs.curves == {"vp": 2, "vs": "007", "density": "1.10", "clay": "NO"}
    assert project.facies.classes["sand"].codes == [1, 2, 2.5, "1_2", "no"]


@pytest.mark.parametrize(
    ("typed", "number"), [("010", 10), ("0_10", 10), ("0990", 990), ("1e3", 1000), ("1_200", 1200)]
)
def test_a_number_is_decimal(typed, number, tmp_path):
    project = load(tmp_path, START.replace("1000", typed) + f"method: {{name: linear, realisations: {typed}}}")
    assert (project.zone.top.time_ms, project.method.realisations) == (number, number)


@pytest.mark.parametrize("typed", ["no", "1:30", "1:30.5"])
def test_a_word_or_a_time_of_day_is_no_number(typed, tmp_path):
    with pytest.raises(InputError, match=f"angle: {typed} is not valid"):
        load(tmp_path, START.replace("angle: 10", f"angle: {typed}"))


@pytest.mark.parametrize("folder", ["near", "top", "raw", "base", "far", "angles", "vsp", "export", "New", "01"])
def test_a_windows_path_that_double_quotes_change_is_refused(folder, tmp_path):
    with pytest.raises(
        InputError, match=rf"line 3: between double quotes, the \\{folder[0]} .*single quotes"
    ) as caught:
        load(tmp_path, START + f'wells: [{{name: A, logs: "C:\\{folder}.las", checkshots: a}}]')
    assert caught.value.key == ("wells", 0, "logs")


@pytest.mark.parametrize("path", [r'"C:\Users\me\top.txt"', r'"..\data\top.txt"'])
def test_so_is_one_that_they_make_invalid(path, tmp_path):
    with pytest.raises(InputError, match=r"line 2: between double quotes.*single quotes"):
        load(tmp_path, START.replace("1000", path))


@pytest.mark.parametrize("path", [r'"é\\near.sgy"', r"'é\near.sgy'", r"é\near.sgy", r'"\xE9/near.sgy"'])
def test_backslashes_that_are_meant_are_read(path, tmp_path):
    project = load(tmp_path, START.replace("near.sgy", path) + r'name: "two\nlines"')
    assert (project.seismic[0].file, project.name) == (tmp_path / "é" / "near.sgy", "two\nlines")
