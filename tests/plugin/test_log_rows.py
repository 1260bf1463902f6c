"""The rock page's rows on the logs, and the pay panel's net cut-offs."""

import pytest
import yaml

import seisbayes

pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)

from seisbayes_plugin.panels.pay import PayPanel
from seisbayes_plugin.widgets.fields import as_text, parse_block

ROCK = 3


def test_what_is_typed_of_the_logs_is_saved(user, window, two_well_project, tmp_path):
    seisbayes.save_project(seisbayes.load_project(two_well_project), tmp_path / "project.yaml")
    user.files = [tmp_path / "project.yaml"]
    user.menu(window, "File", "Open project")
    user.wait(lambda: not window.workbench.is_waiting)
    wizard = window.workbench.wizard()
    user.click(wizard.steps.button(ROCK))
    user.settle(wizard)
    user.enter(wizard.page, ("petrophysics", "washout_in"), "2")
    user.enter(wizard.page, ("wells", 0, "bias"), "vp: 0.01")
    user.enter(wizard.page, ("wells", 1, "other_rock"), "coal: [[2050, 2052]]")
    user.settle(wizard)
    assert wizard.save()
    saved = yaml.safe_load((tmp_path / "project.yaml").read_text())
    assert saved["petrophysics"] == {"washout_in": 2} and saved["wells"][0]["bias"] == {"vp": 0.01}
    assert saved["wells"][1]["other_rock"] == {"coal": [[2050, 2052]]}


@pytest.mark.parametrize("block", [{"coal": [[1, 2], [3, 4]]}, {"calcite": {"share": 0.2}, "halite": {}}])
def test_a_nested_block_reads_back(block):
    assert parse_block(as_text(block)) == block


def test_the_pay_panel_recounts_with_a_net_cut_off(qtbot, small_result):
    qtbot.addWidget(panel := PayPanel())
    panel.show_result(small_result)
    assert panel.cutoffs["max_vp"].text() == "Any"
    with qtbot.waitSignal(panel.decisions_changed, timeout=60_000) as changed:
        panel.cutoffs["max_vp"].setValue(2500)
    assert changed.args[0].identical(seisbayes.pay_and_volumes(small_result, seisbayes.PayCutoffs(max_vp=2500)))
