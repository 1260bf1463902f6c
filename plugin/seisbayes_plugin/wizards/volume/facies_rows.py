"""The rows for the classes of the local method."""

from functools import partial

from qtpy.QtWidgets import QLineEdit, QPushButton

from seisbayes import FaciesSettings
from seisbayes_plugin.draft import value_at
from seisbayes_plugin.facies_draft import FaciesDraft, cutoffs_text, parse_cutoffs
from seisbayes_plugin.widgets.fields import ChoiceField, TextField, parse_block, tool_button
from seisbayes_plugin.wizards.page import Page

_SOURCES = {"A facies log": "log", "Cut-offs on the logs": "cutoffs", "Clusters of the logs": "clusters"}
_FLUIDS = {"Brine": "brine", "Oil": "oil", "Gas": "gas"}
_CUTOFFS_HINT = "Such as clay < 0.4, sw >= 0.6; or the rest. A cell takes the first class whose cut-offs it passes."
_LIKE_HINT = "If the wells do not meet this class, it is that one, filled with this fluid by Gassmann's equation."


def add_facies_rows(page: Page, facies: FaciesDraft) -> None:
    page.heading("Facies", ("facies",))
    source = page.add("Classes from", ChoiceField(page.draft, ("facies", "source"), _SOURCES, "Automatic"))
    source.write = facies.choose_source
    page.remark("Another source sets these classes aside, unsaved, until you choose this one again.")
    if facies.source == "log":
        page.setting(FaciesSettings, ("facies", "log"), "Mnemonic", "FACIES, LFC, LITH or the like")
    elif facies.source == "clusters":
        page.setting(FaciesSettings, ("facies", "clusters"), "Number of clusters")
        page.setting(FaciesSettings, ("facies", "cluster_curves"), "Curves", "Automatic; or such as ai, vp_vs")
    for name in facies.names:
        _add_class(page, facies, name)
    new_name, button = QLineEdit(), QPushButton("Add a class")
    new_name.setPlaceholderText("Its name")
    new_name.setAccessibleName("Name of a new class")
    for signal in (new_name.returnPressed, button.clicked):
        signal.connect(lambda *_: facies.add(new_name.text().strip()))
    page.buttons(new_name, button)
    page.remark("The classes' rock, zones, contacts and forbidden pairs are set in the project file, and are kept.")


def _add_class(page: Page, facies: FaciesDraft, name: str) -> None:
    draft, keys = page.draft, ("facies", "classes", name)
    page.heading(f"Class: {name}", keys)
    if facies.source == "log":
        codes = TextField(draft, (*keys, "codes"), "None", parse_block, resets=False)
        page.add("Values in the log", codes).write = partial(facies.set_definition, name)
    elif facies.source == "cutoffs":
        where = TextField(draft, (*keys, "where"), "None", lambda text: cutoffs_text(parse_cutoffs(text)), resets=False)
        where.read = lambda: cutoffs_text(draft.get(where.keys))
        where.estimate_from = lambda estimates: cutoffs_text(value_at(estimates, where.keys))
        where.write = lambda text: facies.set_definition(name, text and parse_cutoffs(text))
        page.add("Cut-offs", where, _CUTOFFS_HINT)
    fluid = page.add("Fluid", ChoiceField(draft, (*keys, "fluid"), _FLUIDS, "None, or as its name says"))
    fluid.row.addWidget(tool_button("remove", "Remove this class", partial(facies.remove, name)))
    others = {other: other for other in facies.names if other != name}
    page.add("Made from", ChoiceField(draft, (*keys, "like"), others, "Its own cells in the wells"), _LIKE_HINT)
    page.add("Proportion", TextField(draft, ("facies", "proportions", name), "Automatic"), "Of the zone, from 0 to 1.")
    page.add("Mean bed (ms)", TextField(draft, (*keys, "thickness_ms"), "Automatic"))
