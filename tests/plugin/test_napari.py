"""Real napari, from its own menus and readers."""

from itertools import chain
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import seisbayes

pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)
pytest.importorskip("napari")

import napari
import napari.settings
import npe2
from napari._app_model.constants import MenuId

from plugin_user import coloured_share
from seisbayes_plugin import views
from seisbayes_plugin.hosts.napari import host_of, layers, readers


@pytest.fixture
def viewer(user, monkeypatch):
    # Keeps the tests from reading or writing the settings of whoever runs them.
    monkeypatch.setattr(napari.settings, "_SETTINGS", napari.settings.NapariSettings(config_path=None))
    viewer = napari.Viewer()
    yield viewer
    if hasattr(viewer.window, "_qt_window"):
        viewer.close()
    user.wait_for_threads()


@pytest.mark.slow
def test_from_layers_to_a_rendered_posterior(user, viewer, demo_project, command_line_result, tmp_path):
    folder, window = demo_project.parent, viewer.window._qt_window
    user.files = [folder / "near.sgy"]
    for name in ("top.txt", "base.txt", "A-1.las", "B-1.las"):
        viewer.open(folder / name, plugin="seisbayes")
    user.menu(window, "File", "IO Utilities", "seisbayes", "Import seismic")
    user.accept_import(angle="10")
    viewer.open([folder / "mid.sgy", folder / "far.sgy"], plugin="seisbayes")
    user.menu(window, "Plugins", "seisbayes", "Invert a volume")
    wizard = viewer.window.dock_widgets["Invert a volume (seisbayes)"]
    user.wait(wizard.isVisible)
    for number, angle in ((1, "21"), (2, "32")):
        user.enter(wizard.page, ("seismic", number, "angle"), angle)
    user.finish_wizard(wizard, tmp_path / "out")

    result = seisbayes.open_result(tmp_path / "out")
    xr.testing.assert_equal(result.volumes, command_line_result.volumes)
    assert coloured_share(viewer.window.dock_widgets["3D view (seisbayes)"], tmp_path / "scene.png") > 0.02
    # The result, the seismic and the horizon, which came before any survey, must all meet at a cell.
    mean, near, top = (viewer.layers[name] for name in ("Acoustic impedance, mean", "near", "top"))
    cell = result.volumes.sel(inline=114, xline=310).isel(sample=7)
    world = (114 * 50, float(cell.twt), 310 * 50)
    i, k, j = np.rint(mean.world_to_data(world)).astype(int)
    assert mean.visible and float(mean.data[i, k, j]) == float(cell.ai_mean)
    np.testing.assert_allclose(near.world_to_data(world)[::2], (13, 9), atol=0.01)
    assert np.abs(top.data - top.world_to_data(np.add(world, (0, -7 * 4, 0)))).max(axis=1).min() < 0.5
    assert viewer.dims.nsteps[0] == 22
    user.menu(window, "Layers", "Data", "seisbayes", "Compare at wells")
    assert f"{views.WELLS} (seisbayes)" in viewer.window.dock_widgets


def test_sample_data_fills_the_wizard_and_closing_stops_its_run(user, viewer, tmp_path):
    window = viewer.window._qt_window
    user.menu(window, "File", "Open Sample", "seisbayes", "Small turbidite field")
    assert [layer.name for layer in viewer.layers][:6] == ["near", "mid", "far", "top", "base", "A-1"]
    user.menu(window, "Layers", "Data", "seisbayes", "Tie wells")
    wizard = host_of(viewer).workbench.wizard()
    assert wizard.page.title == "Tie and wavelets" and wizard.draft.project().wells[-1].role == "blind"
    wizard.run_page.output.set(("out",), tmp_path / "out")
    wizard.run()
    user.wait((tmp_path / "out").exists)
    viewer.close()
    user.wait_for_threads()
    assert {entry.name for entry in tmp_path.glob("out/*")} <= {"unfinished.seisbayes"}


def test_a_result_is_read_lazily_and_its_dock_can_be_closed_and_opened(user, viewer, command_line_result, tmp_path):
    viewer.open(command_line_result.folder, plugin="seisbayes")
    assert len(viewer.layers) == 9 and not isinstance(viewer.layers[-1].data, np.ndarray)
    for _ in range(2):
        user.menu(viewer.window._qt_window, "Plugins", "seisbayes", "3D view")
        scene = viewer.window.dock_widgets["3D view (seisbayes)"]
        user.wait(scene.isVisible)
        assert coloured_share(scene, tmp_path / "scene.png") > 0.02
        scene.parent().destroyOnClose()


def test_the_reader_leaves_other_files_alone(demo_project, tmp_path):
    (tmp_path / "notes.txt").write_text("nothing to see\n")
    others = tmp_path / "notes.txt", tmp_path, demo_project.parent / "A-1.path.txt", demo_project.parent / "truth.zarr"
    assert [readers.get_reader(str(path)) for path in others] == [None] * 4


def test_npe2_accepts_the_manifest_and_finds_its_commands():
    manifest = npe2.PluginManifest.from_file(Path(__file__).parents[2] / "manifest.yaml")
    manifest.validate_imports()
    offered = manifest.contributions
    items = [*offered.widgets, *offered.readers, *offered.sample_data, *chain(*offered.menus.values())]
    assert {item.command for item in items if hasattr(item, "command")} == {own.id for own in offered.commands}
    assert {menu for menu in offered.menus if menu.startswith("napari/")} <= MenuId.contributables()


def test_the_reader_takes_a_map_project_without_stacks(tmp_path):
    (path := tmp_path / "project.yml").write_text("map: {intercept: a.irap, gradient: b.irap}")
    assert callable(readers.get_reader(str(path)))


def test_pay_is_a_layer(small_result):
    (data, settings, _), *_ = layers.layers_of(small_result).all()
    stored = small_result.group("decisions").pay_probability.values
    assert settings["name"] == "Pay probability" and np.nansum(data.compute()) == pytest.approx(np.nansum(stored), 1e-4)
