"""The Data page's rows for time-lapse: each monitor survey, its stacks and how it is matched to the base."""

from functools import partial
from pathlib import Path

from qtpy.QtWidgets import QPushButton

from seisbayes import Project
from seisbayes_plugin.loaded import Loaded
from seisbayes_plugin.widgets.fields import TextField, block_of, parse_numbers, tool_button
from seisbayes_plugin.widgets.plain import icon
from seisbayes_plugin.wizards.import_dialogs import SeismicDialog
from seisbayes_plugin.wizards.page import Page

_MONITOR = block_of(Project, "monitors")
_MATCHING = {"shift_ms": "Time shift (ms)", "scale": "Amplitude scale", "correlation": "Correlation of its Sw"}


def monitor_layout(page: Page) -> object:
    return [[(stack["file"], "angles" in stack) for stack in entry["seismic"]] for entry in page.entries("monitors")]


def add_monitor_rows(page: Page) -> QPushButton:
    """Adds the monitor surveys' rows, and returns the button that adds another."""
    for number, monitor in enumerate(page.entries("monitors")):
        keys = ("monitors", number)
        page.heading(f"Monitor survey {number + 1}", keys)
        name = page.add("Name or date", TextField(page.draft, (*keys, "name"), "Required", str, resets=False))
        name.row.addWidget(tool_button("seismic", "Add stacks to it…", partial(_ask, page, number)))
        name.row.addWidget(tool_button("remove", "Leave the survey out", partial(page.draft.set, keys, None)))
        for index, stack in enumerate(monitor["seismic"]):
            own, key = (*keys, "seismic", index), "angles" if "angles" in stack else "angle"
            angle = TextField(page.draft, (*own, key), "Required", parse_numbers, resets=False)
            removed = own if len(monitor["seismic"]) > 1 else keys
            angle.row.addWidget(tool_button("remove", "Leave the stack out", partial(page.draft.set, removed, None)))
            page.add(Path(stack["file"]).name, angle, stack["file"])
        for key, title in _MATCHING.items():
            page.setting(_MONITOR, (*keys, key), title)
        page.setting(block_of(_MONITOR, "noise"), (*keys, "noise", "std"), "White noise")
    if not page.entries("monitors"):
        page.heading("Time-lapse", ("monitors",))
    button = QPushButton(icon("seismic"), "Add a monitor survey…")
    button.clicked.connect(lambda: _ask(page, len(page.entries("monitors"))))
    page.buttons(button)
    return button


def _ask(page: Page, number: int) -> None:
    """The stacks do not go to the host, where they would be taken for the base's."""

    def take(item: Loaded) -> None:
        if number == len(page.entries("monitors")):
            page.draft.append("monitors", {"name": f"Monitor {number + 1}", "seismic": [item.entry]})
        else:
            keys = ("monitors", number, "seismic")
            page.draft.set(keys, [*page.draft.get(keys), dict(item.entry)])

    SeismicDialog.ask(page, page.host, page.draft.folder, take)
