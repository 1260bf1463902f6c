"""The scene as a widget, worked by mouse and by its controls."""

import threading

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("pyvistaqt")

from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest

from seisbayes_plugin.scene import ResultView
from seisbayes_plugin.scene.drawing.overlay import on_screen
from seisbayes_plugin.scene.fields.sources import Fields

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


@pytest.fixture(scope="module")
def one_view(qapp):
    view = ResultView()
    view.canvas.render_window.SetMultiSamples(0)
    view.resize(980, 560)
    view.show()
    assert QTest.qWaitForWindowExposed(view)
    yield view
    view.close()
    view.deleteLater()


@pytest.fixture
def view(one_view, small_result, qtbot):
    one_view.show_result(small_result)
    qtbot.waitUntil(lambda: "Inline" in one_view.scene.overlay.handles and one_view.scene.viewpoint == "3D")
    qtbot.wait(50)
    return one_view


def place(view, pixel):
    x, y = np.array(pixel) / view.devicePixelRatioF()
    return QPoint(round(x), view.canvas.height() - 1 - round(y))


def pixel_of(view, i, j, k):
    scene, grid = view.scene, view.scene.contents.fields.grid
    return on_screen(view.canvas.renderer, grid.points(scene.frame, i, j, k * grid.step_ms))


def drag(view, start, end, key=NO_KEY):
    QTest.mousePress(view.canvas, LEFT, key, place(view, start))
    for share in (0.5, 1):
        QTest.mouseMove(view.canvas, place(view, np.add(start, share * np.subtract(end, start))))
    QTest.mouseRelease(view.canvas, LEFT, key, place(view, end))


def choose(box, text):
    box.setCurrentIndex(index := box.findText(text))
    assert index >= 0
    box.activated.emit(index)


def test_a_click_picks_the_cell_under_it(view, qtbot, small_result):
    view.scene.show_items({item: item == "Inline" for item in view.items()}, inline=114)
    with qtbot.waitSignal(view.cell_picked) as picked:
        QTest.mouseClick(view.canvas, LEFT, NO_KEY, place(view, pixel_of(view, 2, 5, 9)))
    assert picked.args == [2, 5, 9]
    value = float(small_result.volumes.porosity_mean[2, 5, 9])
    qtbot.waitUntil(lambda: any(f"{value:.4g} at IL 114, XL 313" in text for text in view.scene.overlay.texts))
    with qtbot.assertNotEmitted(view.cell_picked):
        QTest.mouseClick(view.canvas, LEFT, NO_KEY, QPoint(5, 200))
    assert view.scene.picked is None


def test_a_slice_is_dragged_by_its_tag_or_with_ctrl_and_its_slider_follows(view):
    camera, start = view.canvas.camera.position, view.scene.look.inline
    tag = np.reshape(view.scene.overlay.handles["Inline"], (2, 2)).mean(axis=0)
    drag(view, tag, tag + pixel_of(view, 4, 4, 0) - pixel_of(view, 1, 4, 0))
    assert view.scene.look.inline == pytest.approx(start + 3, abs=1)
    assert view.controls.sliders["inline"].box.value() == view.scene.look.inline

    view.scene.show_items({item: item == "Horizon slice" for item in view.items()}, below_top_ms=20)
    drag(view, pixel_of(view, 3, 4, 5), pixel_of(view, 3, 4, 12), Qt.KeyboardModifier.ControlModifier)
    assert view.scene.look.below_top_ms == pytest.approx(48, abs=4)
    assert view.canvas.camera.position == pytest.approx(camera)


def test_dragging_elsewhere_turns_or_pans_with_time_downwards_and_keys_do_no_harm(view, qtbot):
    camera, look = view.canvas.camera, view.scene.look
    position, focus = camera.position, camera.focal_point
    with qtbot.assertNotEmitted(view.cell_picked):
        drag(view, (320, 250), (420, 230))
    assert camera.position != pytest.approx(position)
    assert (camera.up, camera.focal_point, view.scene.look) == ((0, 0, 1), focus, look)
    drag(view, (320, 250), (380, 250), Qt.KeyboardModifier.ShiftModifier)
    assert camera.focal_point != pytest.approx(focus)
    QTest.keyClicks(view.canvas, "qew")
    assert view.scene.drawn["Inline"].actors[0].prop.style == "Surface"
    view.toolbar.viewpoints["3D"].click()
    qtbot.waitUntil(lambda: camera.position == pytest.approx(position))


def test_controls_move_slices_and_the_host_hears_of_new_items(view, qtbot):
    with qtbot.waitSignal(view.items_changed):
        view.controls.sliders["below_top_ms"].box.setValue(41)
    assert (view.scene.look.below_top_ms, view.is_visible("Horizon slice")) == (40, True)
    view.controls.checks["Wells"].click()
    assert not any(item.startswith("Well") for item in view.scene.drawn)
    view.set_visible("Inline", False)
    assert not view.controls.checks["Inline"].isChecked()
    view.controls.colour_ends[1].setValue(0.25)
    assert view.scene.drawn["Crossline"].scales[0].high == 0.25
    view.controls.colour_ends[0].setValue(0.3)
    assert view.controls.colour_ends[0].value() < 0.25


def test_realisations_are_stepped_through_and_kept_across_properties(view, qtbot):
    choose(view.toolbar.statistic, "Realisation")
    view.toolbar.realisation.box.setValue(60)
    qtbot.waitUntil(lambda: view.scene.look.field == "porosity_realisation_59")
    choose(view.toolbar.subject, "Water saturation")
    assert view.scene.look.field == "sw_realisation_59"
    view.toolbar.play.click()
    qtbot.waitUntil(lambda: view.scene.look.field in ("sw_realisation_0", "sw_realisation_1"))
    choose(view.toolbar.subject, "Pay")
    assert (view.scene.look.field, view.toolbar.play.isChecked()) == ("pay_probability", False)


def test_bodies_of_a_property_are_counted_off_the_interface_thread(view, qtbot, small_result, monkeypatch):
    threads, count = [], Fields._count
    monkeypatch.setattr(Fields, "_count", lambda *args: threads.append(threading.current_thread()) or count(*args))
    choose(view.controls.subject, "Clay")
    qtbot.waitUntil(lambda: view.is_visible("Bodies"))
    view.controls.limit.setValue(0.25)
    qtbot.waitUntil(lambda: view.scene.look.event == ("clay", False, 0.25))
    chance = view.scene.contents.fields.event_probability(view.scene.look.event).values.values
    assert np.nan_to_num(chance) == pytest.approx((small_result.group("realisations").clay.values < 0.25).mean(axis=0))
    assert len(threads) == 2
    assert threading.main_thread() not in threads


def test_a_second_narrow_view_saves_a_picture_and_closes_without_harming_the_first(view, qtbot, small_result, tmp_path):
    narrow = ResultView()
    narrow.show_result(small_result)
    narrow.resize(360, 760)
    with qtbot.waitExposed(narrow):
        narrow.show()
    assert narrow.width() == 360
    assert narrow.canvas.width() == 360
    assert narrow.controls.width() <= 360
    narrow.screenshot(tmp_path / "narrow.png")
    narrow.close()
    narrow.close()
    narrow.deleteLater()
    view.screenshot(tmp_path / "wide.png")
    for name in ("narrow", "wide"):
        assert (np.ptp(np.asarray(Image.open(tmp_path / f"{name}.png"))[..., :3], axis=-1) > 60).mean() > 0.04
