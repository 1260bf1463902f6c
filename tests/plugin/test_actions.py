"""The actions as plain calls, and the commands that load the plugin. None of this needs a display."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

import seisbayes
import seisbayes_plugin
from seisbayes.cli import app
from seisbayes_plugin import actions, loaded
from seisbayes_plugin.draft import Draft


class Recorder:
    """A host that only notes what it is shown."""

    def __init__(self):
        self.shown = {}

    def loaded(self):
        return self.shown.get("show_loaded", [])

    def __getattr__(self, name):
        return self.shown.setdefault(name, []).append


def python(code, *arguments, **options):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True, **options)


def test_the_core_the_commands_and_the_actions_load_neither_qt_nor_vtk():
    done = python(
        "import sys, seisbayes, seisbayes.cli; assert 'seisbayes_plugin' not in sys.modules;"
        "[getattr(seisbayes, name) for name in seisbayes.__all__];"
        "import seisbayes_plugin.actions, seisbayes_plugin.hosts;"
        "print([m for m in sys.modules if m.startswith(('qtpy', 'PySide', 'PyQt', 'vtk', 'pyvista', 'napari'))])"
    )
    assert done.stdout.strip() == "[]", done.stderr


def test_the_plugin_calls_only_the_public_api():
    public = {"seisbayes": seisbayes.__all__, "seisbayes.figures": seisbayes.figures.__all__}
    for file in Path(seisbayes_plugin.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            used = []
            if isinstance(node, ast.ImportFrom):
                used = [(node.module, alias.name) for alias in node.names]
            elif isinstance(node, ast.Import):
                used = [(alias.name, "") for alias in node.names if alias.name not in public]
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                used = [({"figures": "seisbayes.figures"}.get(node.value.id, node.value.id), node.attr)]
            for module, name in used:
                assert module.split(".")[0] != "seisbayes" or name in public.get(module, ()), (file, module, name)


@pytest.mark.parametrize("missing", ["pyvista", "qtpy", "PySide6"])
def test_view_without_the_extra_says_what_to_install(missing):
    done = python(f"import sys; sys.modules['{missing}'] = None; from seisbayes.cli import app; app()", "view")
    assert done.returncode == 2 and "pip install 'seisbayes[viewer]'" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only X can be absent")
def test_with_no_display_view_explains_but_a_screenshot_is_rendered(command_line_result, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    command = "from seisbayes.cli import app; app()"
    done = python(command, "view")
    assert done.returncode == 2 and "--screenshot" in done.stderr
    done = python(command, "view", command_line_result.folder, "--screenshot", tmp_path / "view.png")
    assert done.returncode == 0 and (tmp_path / "view.png").stat().st_size > 20_000, done.stderr


def test_the_opendtect_command_writes_its_script(two_well_project, tmp_path):
    done = CliRunner().invoke(app, ["opendtect", str(two_well_project), str(tmp_path)])
    assert done.exit_code == 0 and str(next(tmp_path.glob("*.py"))) in done.stdout
    assert CliRunner().invoke(app, ["opendtect", str(tmp_path / "none.yaml"), str(tmp_path)]).exit_code == 2


def test_imports_reach_the_host_and_make_a_project(demo_project):
    folder, host, draft = demo_project.parent, Recorder(), Draft()
    stack = actions.import_seismic(folder / "near.sgy", host, angle=10)
    for name in ("base", "top"):
        actions.import_horizon(folder / f"{name}.txt", host)
    well = actions.import_well(folder / "A-1.las", host)
    assert stack.stack.amplitudes.shape[:2] == (22, 20) and np.all(np.diff(well.well.twt_ms) >= 0)
    draft.adopt(host.loaded())
    made, given = draft.project(), seisbayes.load_project(demo_project)
    assert (made.seismic, made.zone, made.wells) == (given.seismic[:1], given.zone, given.wells[:1])
    with pytest.raises(seisbayes.InputError, match="Did you mean 'inline_byte'"):
        actions.import_seismic(folder / "near.sgy", inlin_byte=9)


def test_a_well_takes_no_files_of_a_well_with_a_longer_name(demo_project, tmp_path):
    shutil.copy(demo_project.parent / "A-1.las", tmp_path)
    shutil.copy(demo_project.parent / "A-1.checkshots.txt", tmp_path / "A-10.checkshots.txt")
    with pytest.raises(seisbayes.InputError, match="no checkshots"):
        actions.import_well(tmp_path / "A-1.las")
    assert actions.import_well(tmp_path / "A-1.las", checkshots=tmp_path / "A-10.checkshots.txt").name == "A-1"


def test_a_large_stack_is_thinned_for_display(demo_project, monkeypatch):
    whole = actions.import_seismic(demo_project.parent / "near.sgy").stack
    monkeypatch.setattr(loaded, "_MOST_SHOWN_SAMPLES", whole.amplitudes.size / 3)
    thinned = actions.import_seismic(demo_project.parent / "near.sgy").stack
    np.testing.assert_array_equal(thinned.amplitudes, whole.amplitudes[::2, ::2])


def test_a_draft_keeps_every_key_and_drops_emptied_blocks(small_calibration):
    draft = Draft(seisbayes.project_content(small_calibration.project))
    assert draft.project() == small_calibration.project
    draft = Draft()
    draft.set(("prior", "vertical", "range_ms"), 9)
    draft.set(("rock_physics", "fluids", "oil", "density"), 800)
    draft.set(("prior", "vertical", "range_ms"), None)
    draft.set(("rock_physics", "fluids", "oil", "density"), None)
    assert draft.content == {"rock_physics": {"fluids": {"oil": {}}}}


def test_a_volumes_project_becomes_the_map_on_a_horizon(two_well_project, tmp_path, no_report):
    host, horizon = Recorder(), seisbayes.load_project(two_well_project).zone.base.horizon
    result = actions.invert_horizon_map(two_well_project, tmp_path, horizon, host)
    assert host.shown["show_result"] == [result] and result.is_map and result.inverted == ["sg", "so", "clay"]
    np.testing.assert_allclose(result.volumes.twt, seisbayes.read_horizon(horizon).on(result.geometry), atol=1e-3)
    assert result.volumes.x.shape == (6, 8) and result.tree.attrs["method"] == "linear"
    assert list(actions.compare_at_wells(result)) == list(result.wells)
    assert actions.pay_and_volumes(result, min_porosity=0.9).pay_probability.max() == 0


def test_the_other_actions(two_well_project, small_result, tmp_path):
    host = Recorder()
    project = actions.open_project(two_well_project, host)
    assert [item.name for item in host.loaded()] == ["near", "mid", "far", "top", "base", "A-1", "B-1"]
    copy = Draft(
        seisbayes.project_content(seisbayes.load_project(actions.save_project(project, tmp_path / "copy.yaml")))
    )
    assert copy.project().method == project.method and not copy.lacking(host.loaded())
    assert actions.tie_wells(project, host).project.wells[0].shift_ms is not None
    assert list(actions.compare_at_wells(small_result, host)) == list(small_result.wells)
    assert len(host.shown["show_figure"]) == 2
    xr.testing.assert_equal(actions.pay_and_volumes(small_result), small_result.group("decisions"))
    assert actions.pay_and_volumes(small_result, host, min_porosity=0.9).pay_probability.max() == 0
    assert [file.name for file in actions.export(small_result, tmp_path, "irap", ["sw_p10"])] == ["sw_p10.irap"]
