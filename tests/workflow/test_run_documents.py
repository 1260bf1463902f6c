"""A run may leave its report out, and the same page is made later. No report stands beside another's result."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seisbayes
from release.write_results import CASES, round_a_well
from released import KINDS, unpacked
from seisbayes import InputError, figures
from seisbayes.compute.disk import files_under
from seisbayes.workflow import run_documents
from seisbayes.workflow.earlier_outputs import room_for_run
from seisbayes.workflow.tiles import tasks
from seisbayes.workflow.tiles.unfinished import claimed
from synthetic_survey import write_survey

WITHOUT = ["resolved.yaml", "result.zarr"]


def names(folder):
    return sorted(entry.name for entry in folder.iterdir())


def contents(folder):
    return {file: file.read_bytes() for file in files_under(folder)}


def append(file, text):
    file.write_text(file.read_text("utf-8") + text, "utf-8")


@pytest.fixture
def words_only(monkeypatch):
    """Skips most of the drawing."""
    from matplotlib.figure import Figure

    for name in figures.__all__:
        if name.endswith("_figure"):
            monkeypatch.setattr(figures, name, lambda *_: Figure((0.1, 0.1)))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    file, _ = write_survey(tmp_path_factory.mktemp("line"), (1, 3, 6), 1)
    seisbayes.save_project(seisbayes.load_project(file).changed(method={"name": "linear", "realisations": 10}), file)
    return file


@pytest.fixture(scope="module")
def finished(project, tmp_path_factory):
    return seisbayes.run(project, tmp_path_factory.mktemp("finished"), report=False).folder


@pytest.fixture
def folder(finished, tmp_path, words_only):
    """Of a run with no report, away from its inputs."""
    return shutil.copytree(finished, tmp_path / "moved")


def test_a_run_with_no_report_does_not_load_matplotlib(project, tmp_path):
    code = "import sys; from seisbayes.cli import app; app(standalone_mode=False); print('matplotlib' in sys.modules)"
    command = [sys.executable, "-c", code, "run", project, "--out", tmp_path, "--no-report"]
    *_, hint, is_loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert names(tmp_path) == WITHOUT and is_loaded == "False"
    assert hint == f'To make its report: seisbayes report "{tmp_path}"'


@pytest.mark.slow
@pytest.mark.parametrize("kind", CASES)
def test_a_later_report_is_the_page_of_the_run(kind, tmp_path):
    example, keys = CASES[kind]
    project = seisbayes.load_project(seisbayes.write_example(example, tmp_path / "inputs"))
    out = seisbayes.run(round_a_well(project).changed(**keys), tmp_path / "out").folder
    page = (out / "report.html").read_text("utf-8")
    (out / "report.html").unlink()
    shutil.rmtree(tmp_path / "inputs")
    later = seisbayes.write_report(out.rename(tmp_path / "moved")).read_text("utf-8")
    assert later.splitlines() == page.splitlines() and page.count("<img") > 8


@pytest.mark.parametrize("kind", KINDS)
def test_a_released_result_gets_its_report_and_is_not_changed(kind, project, command, tmp_path, words_only):
    before = contents(unpacked(kind, tmp_path))
    outcome = command("report", tmp_path)
    assert outcome.exit_code == 0 and str(tmp_path / "report.html") in outcome.stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    chapter = {"map": "Gas, oil and brine", "facies": "Facies", "timelapse": "Change since the base survey"}
    assert f"<h2>{chapter.get(kind, 'Pay and volumes')}</h2>" in page and "\nformat: 1\n" in page
    assert contents(tmp_path).items() > before.items()
    # Its project might have been edited, so the new report must not vouch for it.
    assert room_for_run(tmp_path, seisbayes.load_project(project)).aside == {"resolved.yaml": "resolved-earlier.yaml"}


def test_a_later_report_is_ours_to_replace_and_goes_with_its_result(project, folder):
    for _ in range(2):
        assert "<pre>format: 1\n" in seisbayes.write_report(folder).read_text("utf-8")
    said = []
    seisbayes.run(project, folder, progress=lambda stage, share, status: said.append(status), report=False)
    assert names(folder) == WITHOUT and "The earlier report.html will be removed." in " ".join(said)


@pytest.mark.parametrize("is_edited_report", [False, True])
def test_a_users_own_page_is_never_lost(is_edited_report, project, folder):
    append(seisbayes.write_report(folder), "mine") if is_edited_report else (folder / "report.html").write_text("mine")
    before = contents(folder)
    for act in (lambda: seisbayes.write_report(folder), lambda: seisbayes.run(project, folder, report=False)):
        with pytest.raises(InputError, match=r"report\.html: it would be replaced"):
            act()
    assert contents(folder) == before


def test_an_edited_project_is_neither_quoted_nor_vouched_for(project, folder):
    append(folder / "resolved.yaml", "# my remark\n")
    page = seisbayes.write_report(folder).read_text("utf-8")
    assert "my remark" not in page and "resolved.yaml was edited" in page
    with pytest.raises(InputError, match=r"resolved\.yaml: it would be replaced"):
        seisbayes.run(project, folder)


def test_a_report_made_again_keeps_the_project_that_it_quoted(folder):
    page = seisbayes.write_report(folder).read_bytes()
    (folder / "resolved.yaml").unlink()
    assert seisbayes.write_report(folder / "result.zarr").read_bytes() == page


def test_a_renamed_store_without_its_realisations(folder):
    shutil.rmtree(folder / "result.zarr" / "realisations")
    page = seisbayes.write_report((folder / "result.zarr").rename(folder / "first.zarr")).read_text("utf-8")
    assert names(folder) == ["first.html", "first.zarr", "resolved.yaml"]
    assert "Residuals on" in page and "Realisations on" not in page


def test_no_report_is_made_of_a_missing_busy_or_damaged_result(folder, command):
    def refusal(path):
        outcome = command("report", path)
        assert outcome.exit_code == 2 and names(folder)[:2] == WITHOUT
        return outcome.stderr

    assert "no finished result" in refusal(folder / "absent")
    with claimed(folder):
        assert "another run is writing it" in refusal(folder)
    (folder / "result.zarr" / "seismic" / "observed" / "0.0.0.0").write_bytes(b"cut")
    assert "the result is damaged" in refusal(folder)


@pytest.mark.parametrize("stop", ["written", "resolved.yaml", "result.zarr"])
@pytest.mark.parametrize(("first", "second"), [(True, False), (False, True), (False, False)])
def test_a_run_is_resumed_with_either_choice(first, second, stop, project, folder, tmp_path, monkeypatch):
    """The folder is copied as a kill would leave it, just before ``stop`` is moved into its place."""
    seisbayes.write_report(folder)
    killed, work = tmp_path / "killed", seisbayes.load_project(project).changed(seed=7)

    def copying(usual):
        def move(source, target):
            if target.name == stop and target.parent.name != "replaced":
                shutil.copytree(folder, killed)
            return usual(source, target)

        return move

    with monkeypatch.context() as patch:
        for verb in ("rename", "replace"):
            patch.setattr(Path, verb, copying(getattr(Path, verb)))
        seisbayes.run(work, folder, report=first)
    if stop != "written":
        monkeypatch.setattr(tasks, "_inverted", lambda *_: pytest.fail("it was inverted again"))
    seisbayes.run(work, killed, report=second)
    assert names(killed) == ["report.html"] * second + WITHOUT
    assert not second or "seed 7" in (killed / "report.html").read_text("utf-8")
    assert sorted(run_documents.recorded_documents(killed / "result.zarr")) == names(killed)[:-1]
    assert not room_for_run(killed, work).aside
