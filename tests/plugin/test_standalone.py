"""The standalone window, from its menus."""

import subprocess
import sys

import pytest
import xarray as xr

import seisbayes

pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)

from qtpy.QtCore import Qt

from plugin_user import PATIENCE_MS, coloured_share
from seisbayes_plugin import actions, view, views, workbench
from seisbayes_plugin.wizards.export_dialog import ExportDialog


@pytest.fixture
def sampling(user, window, two_well_project, tmp_path):
    """The wizard, in the middle of a run far too long to wait for."""
    window.workbench.open_project(two_well_project)
    user.wait(lambda: not window.workbench.is_waiting)
    wizard = window.workbench.wizard()
    wizard.draft.set(("method",), {"name": "hmc", "preset": "thorough"})
    wizard.run_page.output.set(("out",), tmp_path / "out")
    user.click(wizard.steps.button(6))
    user.click(wizard.next_button)
    user.wait(lambda: wizard.work.status.text().startswith(("Warm", "Sampl")))
    return wizard


def test_from_files_to_a_rendered_posterior(user, window, demo_project, command_line_result, tmp_path):
    folder = demo_project.parent
    user.files = [folder / "top.txt", folder / "base.txt"]
    user.menu(window, "Data", "Import horizon")
    user.accept_import()
    user.accept_import()
    user.menu(window, "Invert", "Invert a volume")
    wizard = window.workbench.wizard()
    user.files = [folder / f"{name}.sgy" for name in ("near", "mid", "far")]
    user.wait(wizard.page.add_stacks_button.isVisible)
    user.click(wizard.page.add_stacks_button)
    for angle in ("10", "21", "32"):
        user.accept_import(angle=angle)
    user.files = [folder / "A-1.las", folder / "B-1.las"]
    user.wait(lambda: wizard.page.add_wells_button.isVisible())  # the page is built anew for each stack
    user.click(wizard.page.add_wells_button)
    user.accept_import()
    user.accept_import()
    user.finish_wizard(wizard, tmp_path / "out")

    result = window.workbench.views.result
    for group in ("/", "realisations"):
        xr.testing.assert_equal(result.tree[group].to_dataset(), command_line_result.tree[group].to_dataset())
    assert not wizard.isVisible() and coloured_share(window.scene, tmp_path / "scene.png") > 0.02
    assert [stack.angle for stack in seisbayes.load_project(tmp_path / "out").seismic] == [10, 21, 32]


def test_a_result_in_the_tree_the_panels_and_the_export(user, window, command_line_result, tmp_path):
    user.files = [command_line_result.folder]
    user.menu(window, "File", "Open result")
    user.wait(lambda: window.workbench.views.result)
    assert list(window.tree.rows) == window.scene.items() != []
    with_all = coloured_share(window.scene, tmp_path / "all.png")
    for row in window.tree.rows.values():
        row.setCheckState(0, Qt.CheckState.Unchecked)
    assert coloured_share(window.scene, tmp_path / "none.png") < with_all / 2
    user.menu(window, "Result", "Compare at wells")
    window.scene.cell_picked.emit(2, 2, 5)
    assert {views.WELLS, views.CELL} <= set(window.docks)
    user.menu(window, "Result", "Export")
    dialog, user.files = user.dialog(ExportDialog), [tmp_path / "export"]
    user.click(dialog.form.fields["out",].browse_button)
    dialog.names.findItems("ai_p10", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)
    user.click(dialog.export_button)
    user.wait(dialog.outcome.text)
    assert [file.name for file in (tmp_path / "export").iterdir()] == ["ai_p10.sgy"]
    dialog.reject()


@pytest.mark.slow
def test_a_horizon_map_leaves_the_volumes_zone_alone(user, window, two_well_project, tmp_path):
    window.workbench.open_project(two_well_project)
    user.wait(lambda: not window.workbench.is_waiting)
    user.menu(window, "Invert", "Invert a horizon map")
    wizard = window.workbench.wizard(workbench.MAP_WIZARD)
    user.enter(wizard.page, ("zone", "top", "shift_ms"), "2")
    wizard.run_page.output.set(("out",), tmp_path)
    user.click(wizard.steps.button(7))
    with user.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
        user.click(wizard.next_button)
    assert window.workbench.views.result.is_map and coloured_share(window.scene, tmp_path / "map.png") > 0.02
    assert not window.workbench.wizard().draft.is_changed


def test_cancel_stops_a_run_and_writes_no_result(user, window, sampling, tmp_path):
    assert not sampling.next_button.isEnabled()
    with user.qtbot.waitSignal(sampling.work.cancelled, timeout=PATIENCE_MS):
        user.click(sampling.work.cancel_button)
    assert sampling.next_button.isEnabled() and window.workbench.views.result is None
    assert {entry.name for entry in tmp_path.glob("out/*")} <= {"unfinished.seisbayes"}


def test_closing_in_mid_run_asks_and_then_stops_it(user, window, sampling, tmp_path):
    user.answer = "No"
    assert not window.close() and sampling.is_running and "running" in user.questions[0]
    user.answer = "Discard"
    assert window.close() and not sampling.isVisible()
    user.wait_for_threads()
    assert {entry.name for entry in tmp_path.glob("out/*")} <= {"unfinished.seisbayes"}


def test_two_windows_are_independent(user, command_line_result, demo_project, tmp_path):
    first, second = (view(command_line_result, block=False) for _ in range(2))
    actions.import_horizon(demo_project.parent / "top.txt", first)
    assert len(first.loaded()) == 1 and not second.loaded()
    assert first.close()
    assert coloured_share(second.scene, tmp_path / "second.png") > 0.02
    assert second.close()


@pytest.mark.slow
def test_the_command_exits_cleanly_when_closed_in_mid_run(display, two_well_project, tmp_path):
    script = """
import sys
from pathlib import Path
from qtpy.QtCore import QTimer
from seisbayes.cli import app
from seisbayes_plugin.hosts.standalone import MainWindow, application

def step():
    (window,) = [w for w in qt.topLevelWidgets() if isinstance(w, MainWindow)]
    if not window.workbench.wizards:
        return
    wizard = window.workbench.wizard()
    if not wizard.is_running:
        wizard.draft.set(("method",), {"name": "hmc", "preset": "thorough"})
        wizard.run_page.output.set(("out",), Path("out").absolute())
        wizard.run()
    elif wizard.work.status.text().startswith("Calibrating"):
        print("closing")
        window.workbench.may_discard = lambda: True
        window.close()

qt, timer = application.application(), QTimer()
timer.timeout.connect(step)
timer.start(20)
app()
"""
    command = [sys.executable, "-c", script, "view", str(two_well_project)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=120)
    assert (done.returncode, done.stdout.strip()) == (0, "closing") and "Traceback" not in done.stderr, done.stderr
    assert not list(tmp_path.iterdir())


def test_a_report_that_the_run_left_out_is_made_when_it_is_opened(
    user, window, two_well_project, tmp_path, monkeypatch
):
    bench, report, opened = window.workbench, tmp_path / "out" / "report.html", []
    monkeypatch.setattr(workbench.QDesktopServices, "openUrl", lambda url: not opened.append(url.toLocalFile()))
    bench.open_project(two_well_project)
    user.wait(lambda: not bench.is_waiting)
    wizard = bench.wizard()
    wizard.run_page.output.set(("out",), report.parent)
    user.click(wizard.steps.button(6))
    box = wizard.page.fields["report",].editor
    assert box.isChecked()
    box.click()
    with user.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
        user.click(wizard.next_button)
    assert bench.views.result is not None and not report.exists()
    user.menu(window, "Result", "Open the report")
    user.wait(lambda: bool(opened))
    assert opened == [report.as_posix()] and "<h2>At the wells</h2>" in report.read_text("utf-8")
    report.write_text("mine")
    assert actions.find_report(report.parent).read_text() == "mine"
