"""The stacks and the wells."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from matplotlib.figure import Figure
from qtpy.QtWidgets import QPushButton

from seisbayes_plugin.draft import Keys
from seisbayes_plugin.loaded import Entry, Loaded, LoadedStack, LoadedWell, of_kind
from seisbayes_plugin.widgets.fields import ChoiceField, Field, TextField, parse_numbers, tool_button
from seisbayes_plugin.widgets.plain import icon
from seisbayes_plugin.wizards.import_dialogs import SeismicDialog, WellDialog
from seisbayes_plugin.wizards.importing import ImportDialog
from seisbayes_plugin.wizards.page import Page, Picture
from seisbayes_plugin.wizards.preview import NoPicture, Preview
from seisbayes_plugin.wizards.volume import input_pictures
from seisbayes_plugin.wizards.volume.monitor_rows import add_monitor_rows, monitor_layout
from seisbayes_plugin.wizards.volume.zone_page import zone_bounds_ms

_ROLES = {
    "Calibration and hard data": {},
    "Calibration only": {"condition": False},
    "Blind test": {"role": "blind"},
}
_DIALOGS: dict[str, type[ImportDialog]] = {"seismic": SeismicDialog, "wells": WellDialog}


class DataPage(Page):
    title = "Data"
    purpose = "Choose the angle stacks to invert, and the wells to learn from."
    owns: ClassVar[tuple[str, ...]] = ("seismic", "wells", "monitors")

    def layout_key(self) -> object:
        stacks = [(entry["file"], "angles" in entry) for entry in self.entries("seismic")]
        wells = [entry["name"] for entry in self.entries("wells")]
        return stacks, wells, monitor_layout(self), len(self.draft.lacking(self.host.loaded()))

    def build(self) -> None:
        self.add_stack_rows()
        self.add_well_rows()
        self.remark(
            "Wells give the wavelets, the noise, the rock physics and the prior. The result honours the logs of "
            "hard data. A blind well is used only to judge the result."
        )
        self.add_monitor_button = add_monitor_rows(self)
        self.add_lacking_rows()

    def add_stack_rows(self) -> None:
        self.heading("Angle stacks, and their mean angles (°)", ("seismic",))
        for number, entry in enumerate(self.entries("seismic")):
            key, blank = ("angles", "From, to") if "angles" in entry else ("angle", "Required")
            angle = TextField(self.draft, ("seismic", number, key), blank, parse_numbers, resets=False)
            self._add_entry(Path(entry["file"]).name, angle, entry["file"])
        self.add_stacks_button = self._add_button("seismic", "Add stacks…", "seismic")

    def add_well_rows(self) -> None:
        self.heading("Wells, and their use", ("wells",))
        for number, entry in enumerate(self.entries("wells")):
            self._add_entry(entry["name"], self.role_field(("wells", number), ("wells", number)), entry["logs"]["file"])
        self.add_wells_button = self._add_button("wells", "Add wells…", "well")

    def role_field(self, well: Keys, keys: Keys) -> ChoiceField:
        role = ChoiceField(self.draft, keys, _ROLES)
        role.read, role.write = partial(self._role, well), partial(self._set_role, well)
        return role

    def add_lacking_rows(self) -> None:
        if lacking := self.draft.lacking(self.host.loaded()):
            self.heading("Loaded, but not in this project")
            self.remark(", ".join(item.name for item in lacking))
            self.adopt_button = QPushButton("Use them")
            self.adopt_button.clicked.connect(lambda: self.draft.adopt(self.host.loaded()))
            self.buttons(self.adopt_button)

    def pictures(self) -> list[Picture]:
        return [SURVEY, SECTIONS, LOGS]

    def _add_entry(self, title: str, field: Field, file: Path) -> None:
        keys = field.keys[:2]
        field.row.addWidget(
            tool_button("edit", "Look at the file, and change how it is read", partial(self._edit, keys))
        )
        field.row.addWidget(tool_button("remove", "Leave it out of the project", partial(self.draft.set, keys, None)))
        self.add(title, field, file)

    def _add_button(self, key: str, text: str, icon_name: str) -> QPushButton:
        def take(item: Loaded) -> None:
            self.host.show_loaded(item)
            self.draft.adopt([item])

        button = QPushButton(icon(icon_name), text)
        button.clicked.connect(lambda: _DIALOGS[key].ask(self, self.host, self.draft.folder, take))
        self.buttons(button)
        return button

    def _edit(self, keys: Keys) -> None:
        def take(item: Loaded) -> None:
            self.host.show_loaded(item)
            self.draft.set(keys, dict(item.entry))

        _DIALOGS[str(keys[0])](self, self.draft.get(keys), self.host.loaded(), take).open()

    def _role(self, well: Keys) -> Entry:
        entry = self.draft.get(well)
        if entry.get("role") == "blind":
            return {"role": "blind"}
        return {} if entry.get("condition", True) else {"condition": False}

    def _set_role(self, well: Keys, role: dict[str, Any]) -> None:
        for key in ("role", "condition"):
            self.draft.set((*well, key), role.get(key))


def _items(preview: Preview) -> list[Loaded]:
    if not preview.items:
        raise NoPicture("Add the angle stacks and the wells, and they appear here.")
    return preview.items


def _sections(preview: Preview) -> Figure:
    if not (stacks := of_kind(LoadedStack, preview.items)):
        raise NoPicture("There is no seismic yet.")
    return input_pictures.seismic_sections(stacks[:4], zone_bounds_ms(preview))


def _logs(preview: Preview) -> Figure:
    for well in of_kind(LoadedWell, preview.items):
        if well.name == preview.well:
            return input_pictures.log_tracks(well)
    raise NoPicture("There is no well yet.")


SURVEY = Picture("Survey map", lambda preview: input_pictures.survey_map(_items(preview)))
SECTIONS = Picture("Seismic", _sections)
LOGS = Picture("Logs", _logs, is_of_a_well=True)
