import os
import sys

import pytest

import seisbayes


@pytest.fixture(scope="session")
def display():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if os.environ.get("CI"):
            pytest.fail("CI must run the tests under xvfb-run")
        pytest.skip("there is no display; run under xvfb-run -a")


@pytest.fixture(scope="session")
def qapp_args(display):
    """pytest-qt asks for this before it starts Qt, which aborts the process if there is no display."""
    return ["seisbayes"]


@pytest.fixture
def user(qtbot, monkeypatch, no_report):
    from plugin_user import User

    return User(qtbot, monkeypatch)


@pytest.fixture
def window(user):
    from seisbayes_plugin.hosts.standalone import MainWindow

    window = MainWindow()
    window.show()
    yield window
    user.answer = "Discard"
    window.close()
    window.deleteLater()
    user.wait_for_threads()


@pytest.fixture(scope="session")
def two_well_project(small_project, tmp_path_factory):
    """A project file that calibrates in a moment: elastic, with one well and one blind well."""
    wells = [well for well in small_project.wells if well.name in ("A-1", "B-1")]
    file = tmp_path_factory.mktemp("two_wells") / "project.yaml"
    seisbayes.save_project(small_project.changed(wells=wells, properties=list(seisbayes.ELASTIC)), file)
    return file


@pytest.fixture(scope="session")
def command_line_result(two_well_project):
    from typer.testing import CliRunner

    from seisbayes.cli import app

    out = two_well_project.parent / "by_command"
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr("seisbayes.workflow.run_documents.any_report", lambda *_: "")
        assert CliRunner().invoke(app, ["run", str(two_well_project), "--out", str(out)]).exit_code == 0
    return seisbayes.open_result(out)
