import threading

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import seisbayes
from seisbayes import PayCutoffs, Result, figures

pytest.importorskip("superqt")

from qtpy.QtCore import Qt

from seisbayes_plugin.panels import CellPanel, FigureView, PayPanel, WellPanel, pay


@pytest.fixture
def shown(qtbot):
    def show(widget, width=1200, height=420):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        with qtbot.waitExposed(widget):
            widget.show()
        return widget

    return show


def without(result, group, **attributes):
    tree = result.tree.drop_nodes(group).copy()
    tree.attrs = tree.attrs | attributes
    return Result(tree)


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def test_a_figure_fills_its_room_or_scrolls_and_is_left_as_it_was(shown, qtbot, small_result):
    view, figure = shown(FigureView(), 900, 500), figures.well_figure(small_result.wells["A-1"])
    size_in = tuple(figure.get_size_inches())
    view.show_figure(figure)
    assert view.picture.pixmap().deviceIndependentSize().toTuple() == pytest.approx((900, 500), abs=1)
    view.resize(250, 500)
    qtbot.waitUntil(lambda: 400 < view.picture.pixmap().deviceIndependentSize().width() < 600)
    assert tuple(figure.get_size_inches()) == size_in
    view.show_message("<b>A-1</b>")
    assert (view.message.isVisible(), view.picture.isVisible()) == (True, False)
    assert view.message.textFormat() == Qt.TextFormat.PlainText


def test_a_narrowed_figure_wraps_its_legend_and_thins_its_ticks(small_result):
    figure = figures.narrowed(figures.well_figure(small_result.wells["A-1"], ["vp", "vs", "density", "sw"]), 6.2)
    FigureCanvasAgg(figure).draw()
    (legend,) = figure.legends
    assert legend.get_window_extent().width < figure.bbox.width
    for axes in figure.axes[:4]:
        boxes = [text.get_window_extent() for text in axes.get_xticklabels()]
        assert boxes
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_well_panel_opens_on_the_blind_well_with_its_scores(shown, small_result):
    panel = shown(WellPanel())
    panel.show_result(small_result)
    assert (panel.wells.currentText(), "fair test" in panel.role.text()) == ("B-1", True)
    assert titles(panel.view.figure) == ["Porosity", "Sw", "Clay", "AI", "Vp/Vs", "Seismic", "GR", "Drift"]
    for name in ("B-1", "A-1"):
        panel.wells.setCurrentText(name)
        prior, posterior = small_result.wells[name].scores.sel(property="porosity", score="correlation").values
        assert panel.scores.item(0, 1).text() == f"{prior:.2f} → {posterior:.2f}"
    assert "proves little" in panel.role.text()
    panel.tracks.setCurrentText("Vs (m/s)")
    panel.tracks.activated.emit(panel.tracks.currentIndex())
    assert (titles(panel.view.figure), panel.scores.rowCount()) == (["Vs", "Seismic", "GR", "Drift"], 1)
    assert not panel.warning.isVisible()
    panel.show_result(without(small_result, "wells", converged=False))
    assert ("No well" in panel.view.message.text(), panel.warning.isVisible()) == (True, True)


def test_the_cell_panel_shows_each_property_or_says_that_the_cell_is_outside(shown, qtbot, small_result):
    panel = shown(CellPanel())
    panel.show_cell(small_result, 2, 5, 9)
    assert panel.place.text().startswith("Inline 114, crossline 313")
    assert titles(panel.view.figure) == ["Porosity", "Water saturation", "Clay"]
    median = np.median(small_result.group("realisations").porosity[:, 2, 5, 9])
    assert f"P50 {median:.3g}" in panel.view.figure.axes[0].get_xlabel()
    panel.resize(330, 700)
    qtbot.waitUntil(lambda: panel.view.figure.get_figheight() > panel.view.figure.get_figwidth())
    panel.show_cell(small_result, *np.argwhere(np.isnan(small_result.volumes.sw_mean.values))[0])
    assert "outside the zone" in panel.view.message.text()


def test_the_chance_of_pure_brine_has_its_own_bars_and_all_sums_to_one():
    prior, posterior = np.r_[np.ones(70), np.linspace(0.2, 0.99, 30)], np.ones(40)
    (axes,) = figures.distributions_figure({"sw": {"prior": prior, "posterior": posterior}}, 1).axes
    assert [bars[0].get_height() for bars in axes.containers] == pytest.approx([70, 100])
    assert [part.get_data().values.sum() for part in axes.patches if hasattr(part, "get_data")] == pytest.approx(
        [30, 0]
    )
    assert axes.get_xticklabels()[-1].get_text() == "exactly 1"


def test_the_pay_panel_recomputes_off_the_interface_thread(shown, qtbot, small_result, monkeypatch):
    threads = []

    def watched(*args):
        threads.append(threading.current_thread())
        return seisbayes.pay_and_volumes(*args)

    monkeypatch.setattr(pay, "count_pay", watched)
    panel = shown(PayPanel())
    with qtbot.assertNotEmitted(panel.decisions_changed, wait=400):
        panel.show_result(small_result)
    before = panel.summary.text()
    with qtbot.waitSignal(panel.decisions_changed) as changed:
        panel.cutoffs["min_porosity"].setValue(0.25)
        panel.cutoffs["max_sw"].setValue(0.4)
    assert changed.args[0].equals(seisbayes.pay_and_volumes(small_result, PayCutoffs(min_porosity=0.25, max_sw=0.4)))
    assert len(threads) == 1
    assert threads[0] is not threading.main_thread()
    assert panel.summary.text() != before
    panel.statistic.setCurrentText("P10 (low)")
    assert titles(panel.map_view.figure) == ["Net pay, P10"]
    panel.show_result(without(small_result, "decisions"))
    assert ("Elastic" in panel.map_view.message.text(), panel.cutoffs["max_sw"].isVisible()) == (True, False)


def test_the_chosen_rock_model_stands_out(small_result):
    rock = small_result.group("calibration/rock").assign_attrs(scores={"a": 0.03, "b": 0.031}, chosen="b")
    (axes,) = figures.rock_scores_figure(rock).axes
    assert [text.get_text() for text in axes.texts] == ["3.00", "3.10, chosen"]
    assert axes.patches[0].get_facecolor() != axes.patches[1].get_facecolor()
