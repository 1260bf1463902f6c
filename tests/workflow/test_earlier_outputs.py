"""No command replaces a file of the user's, and what is replaced or moved is said."""

import shutil
from importlib import import_module

import pytest

import seisbayes
from released import KINDS, unpacked
from seisbayes import InputError
from seisbayes.compute.disk import files_under
from seisbayes.workflow.earlier_outputs import room_for_run
from seisbayes.workflow.export.recognition import is_exported
from synthetic_survey import write_survey


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files_under(folder)}


def append(file, text):
    file.write_text(file.read_text("utf-8") + text, "utf-8")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A project's folder, which is also that of its result and an export."""
    file, _ = write_survey(folder := tmp_path_factory.mktemp("finished"), (1, 3, 6), 1)
    seisbayes.save_project(seisbayes.load_project(file).changed(method={"name": "linear", "realisations": 10}), file)
    seisbayes.export(seisbayes.run(file, folder), folder / "export", "segy", ["vp_mean"])
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "field")


@pytest.fixture
def no_work(monkeypatch):
    for module in (seisbayes, import_module("seisbayes.workflow.run")):
        monkeypatch.setattr(module, "calibrate", lambda *_: pytest.fail("the work was started"))


@pytest.mark.parametrize(
    ("verb", "name"),
    [
        ("run", "report.html"),
        ("run", "resolved.yaml"),
        ("run", "result.zarr/.zgroup"),
        ("run", "report.html/page"),
        ("calibrate", "calibrated.yaml"),
        ("calibrate", "calibration.html"),
    ],
)
def test_a_users_file_is_refused_before_any_work(verb, name, finished, command, tmp_path, no_work):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("format: mine")
    outcome = command(verb, finished / "project.yaml", "--out", tmp_path)
    assert outcome.exit_code == 2 and f"{name.partition('/')[0]}: it would be replaced" in outcome.stderr
    assert contents(tmp_path) == {name: b"format: mine"}


@pytest.mark.parametrize("name", ["report.html", "resolved.yaml"])
def test_a_file_of_ours_that_was_edited_is_the_users(name, folder, no_work):
    append(folder / name, "# my remark\n")
    before = contents(folder)
    with pytest.raises(InputError, match=f"{name}: it would be replaced"):
        seisbayes.run(folder / "project.yaml", folder)
    assert contents(folder) == before


def test_a_users_own_project_called_resolved_is_refused(folder, tmp_path, no_work):
    shutil.rmtree(folder / "result.zarr")
    (folder / "report.html").unlink()
    (folder / "project.yaml").replace(folder / "resolved.yaml")
    with pytest.raises(InputError, match=r"resolved\.yaml: it would be replaced"):
        seisbayes.run(folder / "resolved.yaml", folder)


def test_running_an_edited_resolved_project_keeps_it_and_moves_the_exports(folder, command, no_report):
    append(file := folder / "resolved.yaml", "# another seed\n")
    file.write_text(edited := file.read_text().replace("\nseed: 0", "") + "seed: 5\n")
    (folder / "export" / "notes.txt").write_text("mine")
    (folder / "export-earlier").mkdir()
    exports = contents(folder / "export")
    outcome = command("run", file, "--out", folder, "--method", "linear", "--memory", 2)
    assert outcome.exit_code == 0, outcome.stderr
    assert all(text in outcome.stderr for text in ("will be replaced", "resolved-edited.yaml", "export-earlier-2"))
    assert (folder / "resolved-edited.yaml").read_text() == edited
    assert contents(folder / "export-earlier-2") == exports and not (folder / "export").exists()
    assert seisbayes.open_result(folder).tree.attrs["seed"] == 5


def test_a_file_that_appears_during_the_run_is_kept(finished, tmp_path, no_report):
    def meddle(stage, share_done, status):
        if stage == "Writing":
            (tmp_path / "report.html").write_text("mine")

    with pytest.raises(InputError, match="would be replaced"):
        seisbayes.run(finished / "project.yaml", tmp_path, progress=meddle)
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize("lost", [None, "result.zarr", "result.zarr/.zmetadata", "result.zarr/.zattrs", "report.html"])
def test_our_own_files_may_go_even_if_the_result_is_damaged(lost, folder):
    if lost:
        (shutil.rmtree if lost == "result.zarr" else type(folder).unlink)(folder / lost)
    assert room_for_run(folder, seisbayes.load_project(folder / "project.yaml")).aside == {"export": "export-earlier"}


def test_an_export_folder_with_nothing_of_ours_or_with_an_input_stays(folder):
    project = seisbayes.load_project(folder / "project.yaml")
    stacks = [project.seismic[0].model_copy(update={"file": folder / "export" / "vp_mean.sgy"}), *project.seismic[1:]]
    room = room_for_run(folder, project.changed(seismic=stacks))
    assert not room.aside and "are of an earlier result" in room.remarks[-1]
    shutil.copy(folder / "8.sgy", folder / "export" / "vp_mean.sgy")
    assert not room_for_run(folder, project).aside


@pytest.mark.parametrize("kind", KINDS)
def test_the_files_of_a_released_run_are_ours(kind, finished, tmp_path):
    (unpacked(kind, tmp_path) / "exported").rename(tmp_path / "export")
    assert all(map(is_exported, files_under(tmp_path / "export")))
    # Its report, which would show that resolved.yaml is unedited, was not kept.
    room = room_for_run(tmp_path, seisbayes.load_project(finished / "project.yaml"))
    assert room.aside == {"export": "export-earlier", "resolved.yaml": "resolved-earlier.yaml"}


def test_a_calibration_replaces_its_own_files_and_keeps_an_edited_one(finished, command, tmp_path):
    for _ in range(2):
        outcome = command("calibrate", finished / "project.yaml", "--out", tmp_path)
    assert outcome.exit_code == 0 and "will be replaced" in outcome.stderr
    append(file := tmp_path / "calibrated.yaml", "# mine\n")
    assert command("calibrate", file, "--out", tmp_path).exit_code == 0
    assert contents(tmp_path).keys() == {"calibrated.yaml", "calibrated-edited.yaml", "calibration.html"}
    assert (tmp_path / "calibrated-edited.yaml").read_text().endswith("# mine\n")


@pytest.mark.parametrize("format", ["segy", "irap", "columns", "las", "vtk"])
def test_an_export_replaces_only_an_export(format, demo_project, tmp_path):
    result, out = seisbayes.open_result(unpacked("volume", tmp_path)), tmp_path / "to"
    for _ in range(2):
        seisbayes.export(result, out, format, ["porosity_p90"])
    for file in files_under(out):
        ours, theirs = file.read_bytes(), {".sgy": "near.sgy", ".las": "A-1.las"}.get(file.suffix, "top.txt")
        shutil.copy(demo_project.parent / theirs, file)
        before = contents(out)
        with pytest.raises(InputError, match=f"{file.name}: it would be replaced"):
            seisbayes.export(result, out, format, ["porosity_p90"])
        assert contents(out) == before
        file.write_bytes(ours)


def test_an_example_replaces_its_own_files_but_not_data_put_in_their_place(demo_project, tmp_path):
    folder = shutil.copytree(demo_project.parent, tmp_path / "demo")
    (folder / "near.sgy").write_bytes(b"my own stack")
    with pytest.raises(InputError, match=r"near\.sgy: the example would overwrite it"):
        seisbayes.write_example("demo", folder)
    assert (folder / "near.sgy").read_bytes() == b"my own stack"
    (folder / "near.sgy").unlink()
    seisbayes.write_example("demo", folder, seed=1)
    assert (folder / "top.txt").read_bytes() != (demo_project.parent / "top.txt").read_bytes()
