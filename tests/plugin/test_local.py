"""A result of the local method in the scene, the panels and napari."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from typer.testing import CliRunner

import seisbayes
from seisbayes import InputError, Result
from seisbayes.cli import app
from seisbayes.posterior.store import write_store

pytest.importorskip("pyvistaqt")
pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)

from seisbayes_plugin import actions, views
from seisbayes_plugin.scene import Beyond, InClass, off_screen
from seisbayes_plugin.scene.drawing.overlay import on_screen


@pytest.fixture(scope="module")
def result(local_result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    write_store(local_result.tree, folder / "result.zarr")
    return seisbayes.open_result(folder)


@pytest.fixture(scope="module")
def one_scene():
    with off_screen((900, 700)) as scene:
        yield scene


@pytest.fixture
def scene(one_scene, result):
    one_scene.show_result(result)
    return one_scene


def colours_of(result):
    return np.rint(255 * np.array([to_rgb(colour) for colour in result.tree["facies"].colour.values]))


def test_it_opens_on_the_classes_with_a_legend_and_says_that_they_are_marginals(scene, result):
    scene.screenshot()
    assert scene.look.field == "facies_most_likely"
    assert set(result.tree["facies"].facies.values) <= set(scene.overlay.texts)
    assert any(text.startswith("Marginals") for text in scene.overlay.texts)
    assert not any("Realisation" in own for own in scene.contents.choices().values())
    with pytest.raises(InputError, match="each cell's own distribution"):
        scene.set_field("sw_realisation_0")
    well = result.wells["B-1"]
    core = scene.drawn["Well B-1"].actors[0].mapper.dataset.cell_data["colours"]
    logged = colours_of(result)[np.unique(well.facies_log.dropna("sample")).astype(int)]
    assert set(map(tuple, core)) == set(map(tuple, logged))


def test_a_section_has_each_cells_class_and_no_colour_between_two(scene, result):
    hidden = dict.fromkeys(scene.items(), False) | {"Inline": True}
    scene.show_items(hidden, inline=114, is_smooth=False)
    scene.view_from("Inline")
    image, grid, classes = scene.screenshot(), scene.contents.fields.grid, result.volumes.facies_most_likely[2].values
    j, k = np.nonzero(np.isfinite(classes[:, 2:]))
    x, y = on_screen(scene.plotter.renderer, grid.points(scene.frame, 2 + 0 * j, j, grid.step_ms * (k + 1))).T
    seen = image[(len(image) - y).astype(int), x.astype(int), :3]
    assert np.abs(seen - colours_of(result)[classes[j, k + 1].astype(int)]).max() <= 2

    # With only the first and the last class, a blend of indices would show those between.
    tree, keys = result.tree.copy(), result.tree["facies"].key.values
    is_last = (result.volumes.facies_most_likely > 0).where(result.volumes.facies_most_likely.notnull())
    for key, share in zip(keys, [1 - is_last, *[0 * is_last] * (len(keys) - 2), is_last], strict=True):
        tree[f"facies_{key}_probability"] = share.variable
    scene.show_result(Result(tree))
    scene.show_items(hidden)
    pixels = scene.drawn["Inline"].actors[0].texture.to_array().reshape(-1, 4)
    assert len(keys) > 2
    assert set(map(tuple, pixels[pixels[:, 3] > 0, :3])) == set(map(tuple, colours_of(result)[[0, -1]]))


def test_every_field_and_map_of_the_method_is_drawn(scene):
    choices, fields = scene.contents.choices(), scene.contents.fields
    scene.show_items({"Volume": True, "Time slice": True}, drape="average")
    for name in (*list(choices["Facies"].values())[:3], *choices["Weights"].values(), "pay_probability"):
        scene.set_field(name)
        np.testing.assert_array_equal(fields.cube(name).values, fields.volumes[name])
        assert scene.drawn["Volume"].actors
    thickness_ms = sum(fields.map(name).values for label, name in fields.maps().items() if "thickness" in label)
    np.testing.assert_allclose(thickness_ms, 4 * fields.volumes.facies_entropy.count("sample"), rtol=1e-4)
    assert [name for name in fields.maps().values() if "pay" in name] == ["net_pay_mean"]


def test_bodies_of_a_class_and_of_a_property(scene, result):
    fields, colour = scene.contents.fields, str(result.tree["facies"].colour.sel(facies="brine sand").values)
    scene.show_items({"Bodies": True}, event=InClass("brine sand"), probability=0.5)
    assert scene.drawn["Bodies"].key == (colour, "Bodies: brine sand, probability ≥ 50%")
    assert scene.drawn["Bodies"].actors
    np.testing.assert_array_equal(
        fields.event_probability(scene.look.event).values, result.volumes.facies_brine_sand_probability
    )
    with pytest.raises(InputError, match="no such class"):
        scene.change(event=InClass("coal"))
    counted, draws = (
        fields.event_probability(Beyond("porosity", True, 0.2)).values.values,
        result.tree["cell_draws"].porosity,
    )
    np.testing.assert_allclose(np.nan_to_num(counted), (draws > 0.2).mean("realisation"), atol=1e-6)


def test_the_screenshot_command_shows_the_classes(result, tmp_path):
    done = CliRunner().invoke(app, ["view", str(result.folder), "--screenshot", str(tmp_path / "view.png")])
    assert done.exit_code == 0
    pixels = 255 * imread(tmp_path / "view.png")[..., :3]
    assert all((np.abs(pixels - colour).max(axis=-1) < 2).any() for colour in colours_of(result))


def pick(chooser, text):
    assert chooser.findText(text) >= 0
    chooser.setCurrentText(text)
    chooser.activated.emit(chooser.currentIndex())


def test_the_window_shows_a_cell_a_well_and_the_mean_pay(window, user, result):
    window.show_result(result)
    made = window.workbench.views
    view = made.get(views.SCENE)
    pick(view.controls.subject, "Class: shale")
    assert view.scene.look.event == InClass("shale") and view.is_visible("Bodies")

    view.cell_picked.emit(2, 3, 6)
    cell, at = made.get(views.CELL), result.volumes.isel(inline=2, xline=3, sample=6)
    stated = [seisbayes.class_probabilities(result, at, estimate) for estimate in ("prior", "posterior")]
    widths = [bar.get_width() for bar in cell.classes.figure.axes[0].patches]
    np.testing.assert_allclose(widths, 100 * np.ravel(stated), rtol=1e-5)
    assert "effective draws" in cell.place.text() and cell.view.figure.axes
    flagged = result.tree.copy()
    flagged["unexplained"] = (1 + 0 * result.volumes.unexplained).variable
    cell.show_cell(Result(flagged), 2, 3, 6)
    assert "do not trust" in cell.doubt.text()

    wells = made.present(views.WELLS)
    scores = seisbayes.scores_at_wells(result, [result.wells["B-1"]])
    assert wells.tracks.currentText() == "Classes"
    assert wells.scores.item(0, 1).text() == "{:.2f} → {:.2f}".format(*scores.log_score.values)
    pick(wells.tracks, "Class scores")
    counts = [int(text.get_text()) for text in wells.view.figure.axes[0].texts]
    assert counts == scores.confusion.sel(estimate="posterior").values.ravel().tolist()
    pick(wells.tracks, "All wells' scores")
    assert [wells.scores.item(row, 0).text() for row in range(2)] == ["All wells", "Blind wells"]
    pick(wells.tracks, "Main properties")
    assert wells.scores.item(0, 0).text() == "Porosity"

    pay = made.present(views.PAY)
    assert "marginals" in pay.volume_view.message.text() and "P10" not in pay.summary.text()
    with user.qtbot.waitSignal(pay.decisions_changed, timeout=60_000):
        pay.cutoffs["min_porosity"].setValue(0.25)
    expected = actions.pay_and_volumes(result, min_porosity=0.25)
    assert expected.attrs["mean_pay_pore_volume"] < result.tree.attrs["mean_pay_pore_volume"]
    np.testing.assert_array_equal(view.scene.contents.fields.cube("pay_probability").values, expected.pay_probability)


def test_napari_gets_the_classes_as_labels(result):
    pytest.importorskip("napari")
    from napari.layers import Layer

    from seisbayes_plugin.hosts.napari.layers import layers_of

    layers = {layer.name: layer for layer in (Layer.create(*own) for own in layers_of(result).all())}
    assert {"Probability of shale", "Entropy of the classes", "Unexplained", "Pay probability"} <= set(layers)
    assert [name for name, layer in layers.items() if layer.visible] == ["Most likely class"]
    labels, classes = layers["Most likely class"], result.volumes.facies_most_likely[2, 3].dropna("sample").values
    trace = np.asarray(labels.data[2, :, 3])
    np.testing.assert_array_equal(trace[trace > 0] - 1, classes)
    for index, colour in enumerate(colours_of(result), 1):
        np.testing.assert_allclose(255 * labels.get_color(index)[:3], colour, atol=0.5)
    assert labels.features["class"].tolist()[1:] == result.tree["facies"].facies.values.tolist()
    assert layers["Probability of shale"].colormap.name != layers["Probability of brine sand"].colormap.name
