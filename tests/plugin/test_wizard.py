"""The wizard's fields, errors and pictures, and the import dialogs."""

import threading
from typing import Literal

import pytest
import yaml

import seisbayes

pytest.importorskip("qtpy.QtWidgets", exc_type=ImportError)

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QLineEdit

from plugin_user import PATIENCE_MS, errors_of
from seisbayes_plugin.widgets.fields import parse_block
from seisbayes_plugin.widgets.work import WorkBar, time_left
from seisbayes_plugin.wizards.export_dialog import ExportDialog

DATA, ZONE, TIE, ROCK, PRIOR, METHOD, RUN = range(7)


@pytest.fixture
def open_wizard(user, window, two_well_project, tmp_path):
    """On a copy of the project with some keys replaced."""

    def opened(page, **keys):
        seisbayes.save_project(seisbayes.load_project(two_well_project).changed(**keys), tmp_path / "project.yaml")
        user.files = [tmp_path / "project.yaml"]
        user.menu(window, "File", "Open project")
        user.wait(lambda: not window.workbench.is_waiting)
        wizard = window.workbench.wizard()
        user.click(wizard.steps.button(page))
        user.settle(wizard)
        return wizard

    return opened


def test_estimates_are_shown_but_only_changes_are_saved(user, window, open_wizard, tmp_path):
    hidden = {"time_depth": {"twt_ms": [0, 4000], "depth_m": [0, 4000]}, "noise": {"coherence": 0.3}}
    wizard, file = open_wizard(TIE, **hidden), tmp_path / "project.yaml"
    before, shift = yaml.safe_load(file.read_text()), ("wells", 0, "shift_ms")
    estimate_ms = seisbayes.calibrate(file).project.wells[0].shift_ms
    assert wizard.page.fields[shift].editor.placeholderText() == f"{estimate_ms:g} (estimated)"
    picture = wizard.pane.shown
    user.enter(wizard.page, shift, "-20.5")
    user.settle(wizard)
    assert wizard.pane.shown is not picture and "not saved" in window.windowTitle()
    user.menu(window, "File", "Save project as")
    saved = yaml.safe_load(file.read_text())
    assert saved["wells"][0].pop("shift_ms") == -20.5 and saved == before and saved["noise"] == hidden["noise"]
    user.click(wizard.page.fields[shift].reset_button)
    assert wizard.save() and yaml.safe_load(file.read_text()) == before


@pytest.mark.parametrize(
    ("page", "keys", "text", "said"),
    [
        (DATA, ("seismic", 1, "angle"), "95", "less than or equal to 70"),
        (ZONE, ("zone", "inlines"), "1, 5", "Choose lines within 101-122"),
        (PRIOR, ("prior", "vertical", "range_ms"), "wide", "Give a number"),
    ],
)
def test_an_error_appears_beside_its_field(user, open_wizard, page, keys, text, said):
    wizard = open_wizard(page)
    user.enter(wizard.page, keys, text)
    user.settle(wizard)
    assert list(errors_of(wizard.page)) == [keys] and said in errors_of(wizard.page)[keys]
    user.click(wizard.steps.button(RUN))
    user.settle(wizard)
    assert wizard.banner.isVisible() and said in wizard.banner.text()
    assert wizard.pages[page].fields[keys].accessibleName() in wizard.banner.text()
    user.next(wizard)
    assert wizard.page is wizard.pages[page] and list(errors_of(wizard.page)) == [keys]


def test_a_stacks_polarity_and_wild_picks_are_offered_and_a_name_survives(user, open_wizard, tmp_path):
    wizard = open_wizard(TIE, name="1e3")
    user.enter(wizard.page, ("seismic", 2, "opposite_polarity"), "No")
    user.settle(wizard)
    user.click(wizard.steps.button(ZONE))
    user.enter(wizard.page, ("zone", "keep_wild_picks"), "Yes")
    user.settle(wizard)
    assert wizard.save()
    saved = seisbayes.load_project(tmp_path / "project.yaml")
    assert (saved.name, saved.seismic[2].opposite_polarity, saved.zone.keep_wild_picks) == ("1e3", False, True)


def test_a_project_with_a_lost_file_opens_to_be_mended(user, open_wizard, two_well_project, tmp_path):
    stacks = [*seisbayes.load_project(two_well_project).seismic, {"file": tmp_path / "lost.sgy", "angle": 40}]
    wizard = open_wizard(DATA, seismic=stacks)
    assert "lost.sgy" in errors_of(wizard.page)["seismic", 3, "angle"]
    row = wizard.page.fields["seismic", 3, "angle"].row
    user.click(row.itemAt(row.count() - 1).widget())
    user.settle(wizard)
    assert not errors_of(wizard.page) and len(wizard.draft.project().seismic) == 3


def test_a_file_that_is_listed_twice_is_marked_at_its_second_entry(open_wizard, two_well_project):
    near, mid, far = seisbayes.load_project(two_well_project).seismic
    wizard = open_wizard(DATA, seismic=[near, mid, far.model_copy(update={"file": near.file})])
    ((keys, text),) = errors_of(wizard.page).items()
    assert keys == ("seismic", 2, "angle") and text.startswith("near.sgy: it holds the same amplitudes as near.sgy")


def test_try_at_a_well_is_linear_whatever_the_method_and_names_stay_text(user, open_wizard, two_well_project):
    name = "<b>A&1</b> $x^$"
    well = seisbayes.load_project(two_well_project).wells[0].model_copy(update={"name": name})
    wizard = open_wizard(DATA, method="hmc", wells=[well])
    user.click(wizard.try_button)
    user.settle(wizard)
    assert wizard.pane.picture.title == "Trial at a well" and wizard.pane.shown.axes
    assert wizard._cache.trials[name].tree.attrs["method"] == "linear" and wizard.draft.project().method.name == "hmc"
    naming = [label for label in wizard.findChildren(QLabel) if "<b>" in label.text()]
    assert naming and all(label.textFormat() == Qt.TextFormat.PlainText for label in naming)
    assert not any("<b>" in label.toolTip() for label in naming)


def test_a_new_method_gets_its_page_from_its_settings(user, open_wizard, monkeypatch):
    linear = seisbayes.METHODS["linear"]

    class NovelSettings(linear.settings):
        name: Literal["novel"] = "novel"
        window_ms: float = 40.0
        proposal: Literal["short_walk", "long_walk"] = "short_walk"
        is_tempered: bool = False
        modes: tuple[int, int] | None = None

    monkeypatch.setattr("seisbayes.methods.linear.NovelSettings", NovelSettings, raising=False)
    monkeypatch.setitem(seisbayes.METHODS, "novel", linear._replace(settings_name="NovelSettings"))
    wizard = open_wizard(METHOD)
    typed = {"name": "novel", "window_ms": "12.5", "proposal": "Long walk", "is_tempered": "Yes", "modes": "3, 4"}
    for key, text in typed.items():
        user.enter(wizard.page, ("method", key), text)
    expected = NovelSettings(realisations=60, window_ms=12.5, proposal="long_walk", is_tempered=True, modes=(3, 4))
    assert wizard.draft.project().method == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"method": {"name": "selection", "block_cells": 8}, "properties": list(seisbayes.RESERVOIR)},
        {"method": {"name": "sequential", "coupling": "similarity", "beta": 0.2, "drop_coupling": False}},
        {"method": {"name": "newton", "jacobian": "renewed"}, "prior": {"kind": "nonparametric"}},
        {"method": {"name": "demc", "iterations": 5000}},
    ],
    ids=lambda keys: keys["method"]["name"],
)
def test_a_project_of_each_method_passes_through_unchanged(user, open_wizard, tmp_path, keys):
    wizard, settings = open_wizard(PRIOR, **keys), seisbayes.METHODS[keys["method"]["name"]].settings
    before = (tmp_path / "project.yaml").read_text()
    assert wizard.pane.shown.axes and not errors_of(wizard.page)
    user.next(wizard)
    assert {("method", key) for key in settings.model_fields} <= set(wizard.page.fields)
    assert wizard.pane.shown.axes and not errors_of(wizard.page) and not wizard.banner.isVisible()
    assert wizard.save() and (tmp_path / "project.yaml").read_text() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "typed"),
    [
        ("sequential", {"paths": "10", "iterations": "16"}),
        ("selection", {"preset": "Quick", "most_draws": "20"}),
        ("local", {"draws": "2000", "rock_window_ms": "12", "data_window_ms": "32"}),
        ("newton", {"preset": "Quick", "iterations": "200"}),
        ("demc", {"preset": "Quick", "iterations": "2000"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_run_shows_the_result_of_each_method(user, window, open_wizard, small_project, tmp_path, method, typed):
    zone = small_project.zone.model_copy(update={"inlines": (113, 115), "xlines": (309, 311)})
    reservoir = {"properties": list(seisbayes.RESERVOIR), "wells": small_project.wells}
    wizard = open_wizard(METHOD, zone=zone, **(reservoir if method in ("selection", "local") else {}))
    for key, text in ({"name": method, "realisations": "10"} | typed).items():
        user.enter(wizard.page, ("method", key), text)
    user.next(wizard)
    with user.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
        user.click(wizard.next_button)
    result, scene = window.workbench.views.result, window.scene.scene
    assert result.tree.attrs["method"] == method
    maps = scene.contents.fields.maps().values()
    assert ("divergence_coupled" in maps) == (method == "sequential")
    for name in maps:
        assert scene.contents.fields.map(name).values.shape == (3, 3)


@pytest.mark.slow
def test_choosing_local_finds_classes_that_can_be_edited(user, open_wizard, small_project):
    wizard, where = open_wizard(METHOD, wells=small_project.wells), ("facies", "classes", "brine sand", "where")
    page = wizard.page
    assert ("facies", "source") not in page.fields
    user.enter(page, ("method", "name"), "local")
    user.settle(wizard)
    found = list(page.estimates["facies"]["classes"])
    assert page.fields[where].editor.placeholderText() == "sw >= 0.6 (estimated)" and "facies" not in page.draft.content
    assert [text.get_text() for text in wizard.pane.shown.legends[0].get_texts()] == found

    user.enter(page, where, "sw >")
    user.settle(wizard)
    assert list(errors_of(page)) == [where]
    user.enter(page, where, "sw>0.65, clay < 0.4")
    assert page.fields[where].editor.text() == "sw>0.65, clay < 0.4"
    assert page.draft.get(where) == {"sw": {"min": 0.65}, "clay": {"max": 0.4}}
    (name,) = [own for own in page.body.findChildren(QLineEdit) if own.accessibleName() == "Name of a new class"]
    user.qtbot.keyClicks(name, "CO2 sand")
    user.qtbot.keyClick(name, Qt.Key.Key_Return)
    user.enter(page, ("facies", "classes", "CO2 sand", "fluid"), "Gas")
    user.enter(page, ("facies", "classes", "CO2 sand", "like"), "brine sand")
    wizard.pane.tabs.setCurrentIndex(1)
    user.settle(wizard)
    assert list(page.estimates["facies"]["classes"]) == [*found, "CO2 sand"] and not errors_of(page)
    chances = wizard.pane.shown.axes[0].images[0].get_array()
    assert chances.sum(axis=1).tolist() == pytest.approx([1] * len(chances))
    assert chances[found.index("brine sand"), -1] == 0

    for key, text in (("draws", "2000"), ("rock_window_ms", "12"), ("data_window_ms", "32")):
        user.enter(page, ("method", key), text)
    wizard.pane.tabs.setCurrentIndex(2)
    user.settle(wizard)
    assert wizard.pane.shown.axes[0].get_title("left") == "A-1"


@pytest.mark.slow
def test_a_facies_block_loses_nothing(user, open_wizard, small_project, tmp_path):
    classes = {
        "shale": {"where": {"clay": {"min": 0.4}}, "colour": "#333333", "rock": {"vp": {"mean": 2900, "std": 90}}},
        "pay, 1.a": {"where": {"sw": {"max": 0.6}}, "thickness_ms": 12},
        "brine sand": {"where": {}},
    }
    zones = [{"part": "above", "proportions": {"shale": 0.9, "pay, 1.a": 0.05}}]
    block = {"classes": classes, "zones": zones, "contacts": {}, "forbidden": [["brine sand", "pay, 1.a"]]}
    wizard = open_wizard(METHOD, method={"name": "local"}, facies=block, wells=small_project.wells)
    file = tmp_path / "project.yaml"
    page, before = wizard.page, yaml.safe_load(file.read_text())
    assert page.fields["facies", "classes", "brine sand", "where"].editor.text() == "the rest" and not errors_of(page)
    user.enter(page, ("facies", "source"), "Clusters of the logs")
    user.enter(page, ("facies", "clusters"), "3")
    user.settle(wizard)
    assert page.facies.names == ["cluster 1", "cluster 2", "cluster 3"] and not errors_of(page)
    user.enter(page, ("facies", "source"), "A facies log")
    user.settle(wizard)
    assert list(errors_of(page)) == [("facies", "log")]
    user.enter(page, ("facies", "source"), "Cut-offs on the logs")
    for name in ("hmc", "local"):
        user.enter(page, ("method", "name"), name)
    assert wizard.save() and yaml.safe_load(file.read_text()) == before

    thickness = ("facies", "classes", "pay, 1.a", "thickness_ms")
    user.enter(page, thickness, "-1")
    user.settle(wizard)
    assert list(errors_of(page)) == [thickness]
    page.facies.remove("pay, 1.a")
    user.settle(wizard)
    assert "pay" not in repr(page.draft.get(("facies",))) and not errors_of(page)


def test_giving_one_fluids_value_keeps_the_other_fluids(user, open_wizard):
    wizard = open_wizard(ROCK)
    user.enter(wizard.page, ("properties",), "Porosity, saturation and clay")
    user.settle(wizard)
    assert wizard.pane.picture.title == "Template" and wizard.pane.shown.axes
    fluids = list(wizard.page.estimates["rock_physics"]["fluids"])
    user.enter(wizard.page, ("rock_physics", "fluids", "brine", "density"), "1030")
    given = wizard.draft.project().rock_physics.fluids
    assert len(fluids) > 1 and list(given.listed) == fluids and given.brine.density == 1030


def test_the_seismic_dialog_shows_the_header_and_takes_overrides(user, window, demo_project):
    user.files = [demo_project.parent / "near.sgy"]
    user.menu(window, "Data", "Import seismic")
    dialog = user.dialog()
    user.wait(dialog.import_button.isEnabled)
    assert dialog.header.toPlainText().startswith("C") and "Inlines 101 to 122" in dialog.facts.text()
    assert dialog.form.fields["inline_byte",].editor.placeholderText() == "189 (as read)"
    user.click(dialog.import_button)
    assert list(errors_of(dialog.form)) == [("angle",)]
    user.enter(dialog.form, ("inline_byte",), "999")
    user.wait(lambda: ("inline_byte",) in errors_of(dialog.form))
    assert not dialog.import_button.isEnabled()
    user.accept_import(angle="10", inline_byte="193", xline_byte="189")
    (item,) = window.loaded()
    assert item.index.geometry.inlines[0] == 301 and item.entry["inline_byte"] == 193


def test_a_replaced_job_is_never_taken_for_its_successor(user):
    bar, release, heard = WorkBar(), threading.Event(), []
    bar.start("First", lambda _: release.wait(10), heard.append, heard.append)
    bar.start("Second", lambda _: "second", heard.append, heard.append)
    bar.cancel()
    with user.qtbot.waitSignal(bar.cancelled):
        release.set()
    assert heard == []


def test_time_left_waits_until_it_can_judge():
    assert [time_left(*case) for case in ((0.5, 1), (0.0, 60), (0.25, 10), (0.1, 60))] == [
        "",
        "",
        "about 30 s left",
        "about 9 min left",
    ]


@pytest.mark.slow
def test_the_run_page_plans_refuses_and_resumes_tiles(user, window, open_wizard, small_project, tmp_path):
    keys = {"zone": small_project.zone, "method": {"name": "linear"}, "tiles": {"lines": (3, 4), "halo_m": 50}}
    wizard = open_wizard(RUN, **keys)
    page = wizard.run_page

    def stop_halfway(stage, share_done, status):
        if status.startswith("2 of 4"):
            raise seisbayes.Cancelled

    with pytest.raises(seisbayes.Cancelled):
        seisbayes.run(wizard.draft.project(), tmp_path / "result", progress=stop_halfway)
    user.enter(page, ("scheduler",), "nonsense://")
    assert page.folder == tmp_path / "result"
    user.click(wizard.next_button)
    user.wait(page.errors[("scheduler",)].isVisible)
    user.click(page.fields[("scheduler",)].reset_button)
    user.settle(wizard)
    said = " ".join(own.text() for own in page.body.findChildren(QLabel))
    assert "6 x 8 traces in 4 tiles" in said and "It resumes" in said
    with user.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
        user.click(wizard.next_button)
    assert window.workbench.views.result.group("tiles").sizes["tile"] == 4


def test_the_method_page_says_when_a_volume_has_no_range(user, open_wizard):
    def says_so():
        return any("a mean and no range" in label.text() for label in wizard.page.findChildren(QLabel))

    wizard = open_wizard(METHOD)
    user.enter(wizard.page, ("method", "name"), "sequential")
    assert not says_so()
    user.enter(wizard.page, ("method", "coupling"), "None")
    assert says_so()


def test_a_typed_block_keeps_its_names():
    typed = parse_block("vp: 007, vs: no, md: 1, sw: 1_2, bounds: [0.10, null]")
    assert typed == {"vp": "007", "vs": "no", "md": 1, "sw": "1_2", "bounds": [0.1, None]}


def test_a_wells_tie_is_edited_and_saved(user, open_wizard, tmp_path):
    wizard, well = open_wizard(TIE), ("wells", 0)
    tied = seisbayes.calibrate(tmp_path / "project.yaml").wells[0]
    md_m, twt_ms = round(tied.well.logs.md_m.mean()), round(tied.twt_ms.mean())
    user.enter(wizard.page, (*well, "anchors"), f"{md_m}: {twt_ms}, Nowhere: 3000")
    user.settle(wizard)
    assert "no top 'Nowhere'" in errors_of(wizard.page)[*well, "anchors"]
    typed = {
        (*well, "anchors"): f"{md_m}: {twt_ms}",
        (*well, "window_ms"): f"{twt_ms - 100}, {twt_ms + 100}",
        (*well, "trace_offset"): "1, -1",
        ("wells", 1, "wavelet_weight"): "0",
        ("wells", 1, "stretch"): "None",
        ("tie", "largest_shift_ms"): "20",
    }
    for keys, text in typed.items():
        user.enter(wizard.page, keys, text)
    user.settle(wizard)
    assert not errors_of(wizard.page) and wizard.save()
    saved = yaml.safe_load((tmp_path / "project.yaml").read_text())
    first, second = saved["wells"][:2]
    assert (first["anchors"], first["trace_offset"]) == ([{"md_m": md_m, "twt_ms": twt_ms}], {"inline": 1, "xline": -1})
    assert first["window_ms"] == [twt_ms - 100, twt_ms + 100] and saved["tie"] == {"largest_shift_ms": 20}
    assert (second["wavelet_weight"], second["stretch"]) == (0, [])


def test_the_dialog_exports_the_ties_whatever_is_ticked(user, window, small_result, tmp_path):
    dialog = ExportDialog(window, small_result)
    dialog.show()
    dialog.names.item(0).setCheckState(Qt.CheckState.Checked)
    dialog.draft.set(("out",), tmp_path)
    user.enter(dialog.form, ("format",), "Wavelets, time-depth curves and synthetics")
    user.click(dialog.export_button)
    user.wait(lambda: dialog.outcome.text())
    assert {"wavelet_far.txt", "B-1_time_depth.txt", "A-1_synthetics.las"} <= {path.name for path in tmp_path.iterdir()}
