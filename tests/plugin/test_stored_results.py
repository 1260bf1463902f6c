"""The window exports what it shows, gives no range that does not hold, and names a damaged file."""

import numpy as np
import pytest

import seisbayes
from released import unpacked

pytest.importorskip("pyvistaqt")

from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QMessageBox

from seisbayes_plugin import views
from seisbayes_plugin.hosts.standalone.late_errors import telling_input_errors
from seisbayes_plugin.panels import PayPanel
from seisbayes_plugin.wizards.export_dialog import ExportDialog


@pytest.fixture
def result(tmp_path):
    return seisbayes.open_result(unpacked("volume", tmp_path))


def test_what_is_exported_is_what_is_shown(user, window, result, qtbot):
    window.show_result(result)
    panel = window.workbench.views.present(views.PAY)
    with qtbot.waitSignal(panel.decisions_changed, timeout=60_000):
        panel.cutoffs["min_porosity"].setValue(0.22)
    user.menu(window, "Result", "Export")
    dialog = user.dialog(ExportDialog)
    assert "Porosity ≥ 0.22, Sw ≤ 0.6" in dialog.cutoffs_label.text()
    dialog.draft.set(("format",), "columns")
    dialog.names.findItems("net_pay_p50", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)
    user.click(dialog.export_button)
    user.wait(lambda: "Wrote" in dialog.outcome.text())
    dialog.reject()
    exported = np.loadtxt(file := result.folder / "export" / "net_pay_p50.txt")[:, -1]
    np.testing.assert_allclose(exported, panel.decisions.net_pay_p50.values.ravel(), rtol=1e-6)
    assert not np.allclose(exported, result.group("decisions").net_pay_p50.values.ravel())
    assert "porosity >= 0.22" in file.read_text()
    window.show_result(result)
    assert window.workbench.views.pay is None


def test_the_pay_of_lone_traces_has_maps_and_a_mean_volume(result, qtbot):
    result.tree.attrs["has_joint_realisations"] = False
    qtbot.addWidget(panel := PayPanel())
    panel.show_result(result)
    panel.statistic.setCurrentText("P10 (low)")
    assert "mean" in panel.summary.text() and "P10" not in panel.summary.text()
    assert "took each trace alone" in panel.volume_view.message.text()
    assert [axes.get_title("left") for axes in panel.map_view.figure.axes] == ["Net pay, P10"]


def test_a_damaged_field_is_named_once_in_a_message(user, window, result):
    window.show_result(result)
    (result.folder / "result.zarr" / "clay_p90" / "0.0.0").unlink()
    with telling_input_errors(window):
        for _ in range(2):
            QTimer.singleShot(0, lambda: window.scene.set_field("clay_p90"))
        box = user.dialog(QMessageBox)
    assert "variable clay_p90: the result is damaged" in box.text()
    assert len(window.findChildren(QMessageBox)) == 1
    box.accept()
