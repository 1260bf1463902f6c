"""The map wizard, the question before a project's code is run, and the newer keys in the volume wizard."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml
from typer.testing import CliRunner

import seisbayes
from seisbayes.cli import app
from seisbayes.workflow.examples import top_reservoir

pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)

from qtpy.QtCore import QPoint, Qt
from qtpy.QtWidgets import QWidget

from plugin_user import PATIENCE_MS, errors_of
from seisbayes_plugin.widgets.code_dialog import CodeDialog
from seisbayes_plugin.workbench import MAP_WIZARD, Workbench

DATA, HORIZON, WELLS, ROCK, PRIOR, SCALE, METHOD, RUN = range(8)
ROCK_FILE = """
from pathlib import Path

Path(__file__).with_name("ran").touch()


def elastic(porosity, sg, so, clay):
    density = 2650 * (1 - porosity) + porosity * (1020 - 850 * sg - 220 * so)
    return 2900 - 600 * sg - 250 * so - 400 * clay, 1500 - 500 * clay + 60 * sg, density
"""


class BareHost:
    """With no 3D view, which would be most of these tests' time."""

    def __init__(self):
        self.items, self.parent, self.results, self.shown = [], QWidget(), [], None
        self.show_loaded, self.show_result = self.items.append, self.results.append
        self.forget_loaded = self.items.clear

    def loaded(self):
        return list(self.items)

    def dialog_parent(self):
        return self.parent

    def present(self, _title, panel):
        self.shown = panel
        panel.resize(panel.sizeHint())
        panel.show()


@pytest.fixture
def bench(user):
    bench = Workbench(BareHost())
    yield bench
    bench.close()
    for wizard in bench.wizards.values():
        wizard.close()
        wizard.deleteLater()
    user.wait_for_threads()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    content = top_reservoir.write(folder, np.random.default_rng(0), (24, 20))
    return folder, yaml.safe_dump(content | {"method": {"name": "linear", "realisations": 40}})


@pytest.fixture
def example(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "map"), yaml.safe_load(written[1])


def opened(user, bench, folder, content):
    (folder / "project.yaml").write_text(yaml.safe_dump(content))
    bench.open_project(folder / "project.yaml")
    user.wait(lambda: not bench.is_waiting)
    user.settle(bench.host.shown)
    return bench.host.shown


def choose(user, page, keys, file):
    user.files = [file]
    user.wait(page.fields[keys].isVisible)
    user.click(page.fields[keys].browse_button)


def turn_to(user, wizard, page):
    user.click(wizard.steps.button(page))
    user.settle(wizard)


@pytest.mark.slow
def test_a_map_typed_into_the_wizard_gives_the_command_lines_result(user, bench, example):
    folder, content = example
    bench.invert_horizon_map()
    wizard, well = bench.host.shown, content["map"]["wells"][0]
    for name in ("intercept", "gradient"):
        choose(user, wizard.page, ("map", name, "file"), folder / f"{name}.txt")
    user.settle(wizard)
    assert len(wizard.pane.shown.axes) == 2 and not errors_of(wizard.page)
    user.next(wizard)
    choose(user, wizard.page, ("map", "depth", "file"), folder / "depth.txt")
    user.next(wizard)
    user.click(wizard.page.add_values_button)
    for key, value in well.items():
        user.enter(wizard.page, ("map", "wells", 0, key), str(value))
    user.next(wizard)
    for name, value in content["map"]["cap_rock"].items():
        user.enter(wizard.page, ("map", "cap_rock", name), str(value))
    user.next(wizard)
    assert list(errors_of(wizard.page)) == [("prior", "constants", "porosity")]
    user.enter(wizard.page, ("prior", "constants", "porosity"), "0.28")
    for key in ("depth_m", "sg", "so"):
        user.enter(wizard.page, ("map", "trend", key), ", ".join(map(str, content["map"]["trend"][key])))
    user.next(wizard)
    estimated = wizard.page.estimates["map"]["noise"]
    user.enter(wizard.page, ("map", "noise", "correlation"), "-0.5")
    user.next(wizard)
    methods = wizard.page.fields["method", "name"].editor
    assert [methods.itemText(n) for n in range(methods.count())] == ["hmc", "pcn", "random_walk", "mala", "linear"]
    user.enter(wizard.page, ("method", "name"), "linear")
    user.next(wizard)
    with user.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
        user.click(wizard.next_button)

    typed = {key: content["map"][key] for key in ("intercept", "gradient", "depth", "cap_rock", "trend")}
    del typed["trend"]["clay"]
    typed |= {"wells": [well], "noise": estimated | {"std": list(estimated["std"]), "correlation": -0.5}}
    by_hand = {"map": typed, "prior": {"constants": {"porosity": 0.28}}, "method": "linear"}
    (folder / "by_hand.yaml").write_text(yaml.safe_dump(by_hand))
    assert CliRunner().invoke(app, ["run", str(folder / "by_hand.yaml"), "--out", str(folder / "out")]).exit_code == 0
    (result,) = bench.host.results
    expected = seisbayes.open_result(folder / "out")
    xr.testing.assert_equal(result.volumes, expected.volumes)
    xr.testing.assert_equal(result.group("realisations"), expected.group("realisations"))


def test_a_click_on_a_map_draws_that_cells_saturations(user, bench, example):
    wizard = opened(user, bench, *example)
    truth = xr.open_zarr(example[0] / "truth.zarr")
    for inline, xline, panel in ((105, 317, 1), (120, 304, 0)):
        user.qtbot.wait(200)  # the picture is fitted to its room a moment after it is shown
        axes, holder = wizard.pane.shown.axes[panel], wizard.pane.view.picture
        cell, box, size = truth.sel(inline=inline, xline=xline), axes.get_position(), holder.pixmap().size()
        across = np.interp(cell.x, axes.get_xlim(), box.intervalx) - 0.5
        down = 0.5 - np.interp(cell.y, axes.get_ylim(), box.intervaly)
        at = QPoint(
            round(holder.width() / 2 + across * size.width()), round(holder.height() / 2 + down * size.height())
        )
        user.qtbot.mouseClick(holder, Qt.MouseButton.LeftButton, pos=at)
        user.settle(wizard)
        assert wizard.pane.shown.axes[1].get_title("left") == f"Inline {inline}, crossline {xline}"
    ring = holder.grab().toImage()
    assert {ring.pixelColor(at + QPoint(step, 0)).name() for step in range(-10, 11)} >= {"#ffd000"}


def test_a_map_project_opens_in_its_own_wizard_and_is_saved_whole(user, bench, example):
    folder, content = example
    content["map"]["wells"][1] |= {"log_error": 0.4}
    content["prior"]["marginals"]["clay"] |= {"bounds": [0, 0.8]}
    wizard = opened(user, bench, folder, content)
    given = seisbayes.load_project(folder / "project.yaml")
    assert wizard is bench.wizard(MAP_WIZARD) and bench.draft is wizard.draft and not bench.draft.is_changed
    turn_to(user, wizard, PRIOR)
    user.enter(wizard.page, ("map", "trend", "sg"), "0.9")
    user.settle(wizard)
    assert "no room for brine" in errors_of(wizard.page)["map", "trend"]
    user.answer = "Cancel"
    assert not bench.may_discard()
    user.enter(wizard.page, ("map", "trend", "sg"), ", ".join(map(str, content["map"]["trend"]["sg"])))
    (folder / "project.yaml").unlink()
    bench.save_project()
    assert seisbayes.load_project(folder / "project.yaml") == given
    turn_to(user, wizard, HORIZON)
    user.enter(wizard.page, ("zone", "top", "shift_ms"), "30")
    assert wizard.draft.project().zone.base.shift_ms == 42


def test_code_is_run_only_as_it_was_shown_and_allowed(user, bench, example):
    folder, content = example
    (file := folder / "my_rock.py").write_text(ROCK_FILE)
    wizard = opened(user, bench, folder, content | {"rock_physics": {"function": "my_rock.py:elastic"}})
    dialog = user.dialog(CodeDialog)
    assert dialog.text.toPlainText() == ROCK_FILE
    user.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    turn_to(user, wizard, ROCK)
    assert "not been allowed" in errors_of(wizard.page)["rock_physics", "function"] and wizard.code_button.isVisible()

    wizard.run()
    dialog = user.dialog(CodeDialog)
    file.write_text(edited := ROCK_FILE.replace("2900", "2950"))
    user.click(dialog.allow_button)
    assert dialog.isVisible() and dialog.text.toPlainText() == edited
    user.click(dialog.refuse_button)
    user.settle(wizard)
    assert not (folder / "ran").exists() and not bench.host.results

    user.click(wizard.code_button)
    user.click(user.dialog(CodeDialog).allow_button)
    user.settle(wizard)
    assert (folder / "ran").exists() and not errors_of(wizard.page) and not wizard.code_button.isVisible()
    assert wizard.pane.picture.title == "Surrogate" and len(wizard.pane.shown.axes) == 6

    file.write_text(ROCK_FILE)
    turn_to(user, wizard, ROCK)
    assert wizard.code_button.isVisible() and errors_of(wizard.page)


def test_the_volume_wizard_asks_about_a_function_chosen_in_it(user, bench, small_project, tmp_path):
    (tmp_path / "my_rock.py").write_text(ROCK_FILE)
    seisbayes.save_project(small_project.changed(rock_physics={"model": "soft_sand"}), tmp_path / "given.yaml")
    wizard = opened(user, bench, tmp_path, yaml.safe_load((tmp_path / "given.yaml").read_text()))
    wizard.go_to(3)
    choose(user, wizard.page, ("rock_physics", "function", "file"), tmp_path / "my_rock.py")
    user.click(user.dialog(CodeDialog).refuse_button)
    user.settle(wizard)
    rock = wizard.draft.project().rock_physics
    assert (rock.model, rock.function.name) == (None, "elastic") and not (tmp_path / "ran").exists()


def test_monitors_and_a_selection_prior_are_reached_and_kept(user, bench, small_project, demo_project, tmp_path):
    monitor = {"name": "2020", "seismic": small_project.seismic[:2], "sw": {"logit_std": 2.0}, "noise": {"std": 9.0}}
    prior = {"kind": "selection", "marginals": {"sw": {"selection": {}}}}
    given = small_project.changed(
        name="Kept", monitors=[monitor], prior=prior, method={"name": "selection", "sweeps": 7}
    )
    seisbayes.save_project(given, file := tmp_path / "project.yaml")
    before, given = yaml.safe_load(file.read_text()), seisbayes.load_project(file)
    bench.host.present = lambda *_: None  # hidden, the wizard calibrates nothing
    bench.open_project(file)
    user.wait(lambda: not bench.is_waiting)
    wizard = bench.wizard()
    for page in range(len(wizard.pages)):
        wizard.go_to(page)
    file.unlink()
    assert wizard.save() and yaml.safe_load(file.read_text()) == before
    assert before["prior"] == prior and before["monitors"][0]["sw"] == monitor["sw"] and before["method"]["sweeps"] == 7

    wizard.go_to(0)
    user.enter(wizard.page, ("monitors", 0, "shift_ms"), "1.5")
    user.files = [demo_project.parent / "far.sgy"]
    wizard.page.add_monitor_button.click()
    user.accept_import(angle="32")
    wizard.go_to(4)
    user.enter(wizard.page, ("prior", "kind"), "Gaussian")
    project = wizard.draft.project()
    assert project.monitors[0] == given.monitors[0].model_copy(update={"shift_ms": 1.5})
    assert [stack.angle for stack in project.monitors[1].seismic] == [32] and project.seismic == given.seismic
    assert project.prior.kind == "gaussian" and not project.prior.selected
