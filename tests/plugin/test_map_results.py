"""The result of a map inversion in the scene, the panels, napari and the exports."""

import numpy as np
import pytest
import xarray as xr

import seisbayes
from seisbayes import InputError, PayCutoffs, Result
from seisbayes.posterior.store import write_store
from seisbayes.workflow.examples import top_reservoir

pytest.importorskip("pyvistaqt")

import pyvista as pv

from seisbayes_plugin import actions, views
from seisbayes_plugin.scene import off_screen
from seisbayes_plugin.scene.drawing.overlay import on_screen
from seisbayes_plugin.scene.look import MAPPED
from seisbayes_plugin.scene.picking import cell_at, nearest_hit


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    content = top_reservoir.write(folder, np.random.default_rng(0), (44, 36))
    project = seisbayes.project_from(content | {"method": {"name": "linear", "realisations": 40}}, folder)
    write_store(seisbayes.invert(seisbayes.calibrate(project)).tree, folder / "result.zarr")
    return seisbayes.open_result(folder)


def test_a_cells_distributions_are_joint_and_follow_the_stored_prior(result):
    draws, cell = result.distributions(9, 30), result.volumes.isel(inline=9, xline=30)
    for estimate in ("prior", "posterior"):
        np.testing.assert_allclose(sum(draws[name][estimate] for name in ("sg", "so", "sw")), 1, atol=1e-5)
    for name, own in draws.items():
        np.testing.assert_array_equal(own["posterior"], result.tree["realisations"][name][:, 9, 30])
        assert own["prior"].mean() == pytest.approx(float(cell[f"{name}_prior_mean"]), abs=0.015)


def test_exports_are_maps(result, tmp_path):
    names = {path.name for path in seisbayes.export(result, tmp_path / "usual")}
    assert {"sg_mean.irap", "sw_p90.irap", "pay_probability.irap"} <= names
    wanted = ["sg_width", "so_realisation_3", "gradient_residual", "sg_mmap"]
    files = {path.stem: path for path in seisbayes.export(result, tmp_path / "text", "columns", wanted)}
    width = result.volumes.sg_p90 - result.volumes.sg_p10
    np.testing.assert_allclose(np.loadtxt(files["sg_width"])[:, -1], width.values.ravel(), atol=1e-3)
    surface = pv.read(seisbayes.export(result, tmp_path / "vtk", "vtk", wanted)[0])
    np.testing.assert_allclose(surface["so_realisation_3"], result.tree["realisations"].so.values[3].ravel("F"))
    np.testing.assert_allclose(surface.points[:, 2], -result.volumes.twt.values.ravel("F"))
    with pytest.raises(InputError, match=r"no volume to write as segy.*irap"):
        seisbayes.export(result, tmp_path / "segy", "segy")


def test_every_field_lies_on_the_horizon_in_its_own_colour_and_a_click_finds_its_cell(result):
    with off_screen((500, 400)) as scene:
        scene.plotter.suppress_rendering = True
        scene.show_result(result)
        assert scene.items() == [MAPPED, *(f"Well {name}" for name in result.wells), "Axes"]
        assert all(scene.drawn[f"Well {name}"].is_solid for name in result.wells)
        choices = scene.contents.choices()
        for name in [*choices["Gas saturation"].values(), *choices["Gradient"].values(), "pay_probability"]:
            scene.change(field=name, is_smooth=False)
            pixels, (scale,) = scene.drawn[MAPPED].actors[0].texture.to_array(), scene.drawn[MAPPED].scales
            rows, columns = (count // cells for count, cells in zip(pixels.shape, (44, 36), strict=False))
            brightest = pixels[9 * rows : 10 * rows, 30 * columns : 31 * columns].max(axis=(0, 1))  # off a contour
            value = float(seisbayes.field(result, name)[9, 30])
            np.testing.assert_allclose(brightest, scale.colours(scale.norm(value), bytes=True), atol=6, err_msg=name)
        with pytest.raises(InputError, match="sg_width"):
            scene.set_field("sg_widht")
        scene.plotter.suppress_rendering = False
        scene.view_from("Map")
        scene.screenshot()
        cell, renderer = result.volumes.isel(inline=9, xline=30), scene.plotter.renderer
        pixel = on_screen(renderer, scene.frame.points(cell.x.values, cell.y.values, cell.twt.values))
        _, point = nearest_hit(renderer, scene.drawn, pixel)
        assert cell_at(scene.contents.fields.grid, scene.frame, point) == (9, 30, 0)


def test_a_map_without_times_hangs_in_depth_and_one_with_them_stays_under_a_stack(result):
    timeless = Result(result.tree.copy())
    timeless.tree.dataset = result.tree.to_dataset().assign_coords(twt=xr.zeros_like(result.volumes.twt).variable)
    with off_screen((200, 200)) as scene:
        scene.plotter.suppress_rendering = True
        scene.show_result(timeless)
        assert scene.extent.titles[2] == "Depth (m)"
        assert scene.extent.ends[2][0] == pytest.approx(float(result.volumes.depth.min()))
        scene.show_result(result)
        noise = np.random.default_rng(0).normal(size=(44, 36, 50)).astype(np.float32)
        scene.show_stack(seisbayes.Stack("near", 10.0, result.geometry, 1950.0, 4.0, noise))
        scene.set_field("near")
        assert "Inline" in scene.drawn and scene.drawn[MAPPED].scales[0].title == "Gas saturation"


def test_the_window_shows_a_cell_the_wells_and_new_pay(window, user, result):
    actions.open_result(result.folder, window)
    shown = window.workbench.views
    window.scene.cell_picked.emit(9, 30, 0)
    cell = shown.made[views.CELL]
    assert cell.ternary.isVisible() and f"Inline {int(result.volumes.inline[9])}," in cell.place.text()
    assert {"Gas", "Oil", "Brine"} <= {text.get_text() for text in cell.ternary.figure.axes[0].texts}
    assert len(cell.view.figure.axes) == 4

    wells = shown.present(views.WELLS)
    well = result.wells[wells.wells.currentText()]
    assert wells.scores.item(0, 0).text() == f"Gas saturation: {float(well.sg_log):.2f}"
    assert wells.scores.item(0, 2).text() == f"{float(well.sg_prior_mean):.2f} → {float(well.sg_mean):.2f}"
    assert list(actions.compare_at_wells(result)) == list(result.wells)

    pay, strict = shown.present(views.PAY), seisbayes.pay_and_volumes(result, PayCutoffs(max_sw=0.3))
    assert strict.pay_area.mean() < result.tree["decisions"].pay_area.mean()
    window.scene.set_field("pay_probability")
    pay.cutoffs["max_sw"].setValue(0.3)
    user.wait(lambda: pay.decisions.attrs["max_sw"] == 0.3)
    assert seisbayes.figures.three_figures(strict.pay_area.attrs["p50"] / 1e6) in pay.summary.text()
    np.testing.assert_array_equal(
        window.scene.scene.contents.cube("pay_probability").values[..., 0], strict.pay_probability
    )


def test_napari_looks_down_on_the_maps_and_their_wells(user, monkeypatch, result):
    napari = pytest.importorskip("napari")
    settings = pytest.importorskip("napari.settings")
    monkeypatch.setattr(settings, "_SETTINGS", settings.NapariSettings(config_path=None))
    viewer = napari.Viewer()
    try:
        viewer.open(result.folder, plugin="seisbayes")
        mean, wells = viewer.layers["Gas saturation, mean"], viewer.layers["Wells on the map"]
        assert viewer.dims.displayed == (0, 2) and mean.visible and "Oil saturation, P90 - P10" in viewer.layers
        for place, well in zip(wells.data, result.wells.values(), strict=True):
            world = np.array(wells.data_to_world(place))
            world[1] = viewer.dims.point[1]
            assert mean.get_value(world, world=True) == float(well.sg_mean)
        # Three wells turn the same way on the screen as on the ground.
        upwards = 1 if viewer.scene.camera.orientation2d[0] == "up" else -1
        shown = wells.data[:3, [2, 0]] * [1, upwards]
        on_ground = np.array([[well.x, well.y] for well in result.wells.values()])[:3]
        assert np.linalg.det(np.diff(shown, axis=0)) * np.linalg.det(np.diff(on_ground, axis=0)) > 0
        assert mean.colorbar.visible
    finally:
        viewer.close()
        user.wait_for_threads()
