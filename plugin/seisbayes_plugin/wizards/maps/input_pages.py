"""The map's data, its horizon and its wells."""

from functools import partial
from pathlib import Path

from qtpy.QtWidgets import QPushButton

from seisbayes import QUANTITIES, MapSettings
from seisbayes_plugin.loaded import Entry
from seisbayes_plugin.map_draft import MapDraft
from seisbayes_plugin.widgets.fields import PathField, TextField, block_of, tool_button
from seisbayes_plugin.widgets.plain import icon
from seisbayes_plugin.wizards.maps import pictures
from seisbayes_plugin.wizards.page import Page, Picture
from seisbayes_plugin.wizards.volume.data_page import LOGS, SECTIONS, SURVEY, DataPage
from seisbayes_plugin.wizards.volume.zone_page import ZONE_SECTION, ZonePage

_ATTRIBUTES = ("intercept", "gradient")
_WELL = block_of(MapSettings, "wells")
_POSITION = {"inline": "Inline", "xline": "Crossline", "x": "Or easting (m)", "y": "and northing (m)"}


def _add_map_file(page: Page, name: str, blank: str) -> None:
    keys, options = ("map", name), block_of(MapSettings, name)

    def write(file: Path | None) -> None:
        page.draft.set(keys, file and {"file": file})

    page.add(name.capitalize(), PathField(page.draft, (*keys, "file"), blank)).write = write
    if page.draft.get(keys):
        page.setting(options, (*keys, "columns"), "    Its columns", "Guessed")
        page.setting(options, (*keys, "xy_unit"), "    Unit of x and y", "Guessed")
        if name == "depth":
            page.setting(options, (*keys, "unit"), "    Unit of depth", "Guessed")


class MapDataPage(DataPage):
    purpose = "Choose maps of intercept and gradient, or the angle stacks to extract them from."
    owns = ("seismic", "map")
    draft: MapDraft

    def layout_key(self) -> object:
        return super().layout_key(), [bool(self.draft.get(("map", name))) for name in _ATTRIBUTES]

    def build(self) -> None:
        self.heading("Attribute maps", ("map",))
        for name in _ATTRIBUTES:
            _add_map_file(self, name, "From the stacks")
        if self.draft.reads_maps:
            self.setting(MapSettings, ("map", "bin_m"), "Bin size (m, m)", "From the coordinates")
        self.remark("Columns or grids, as for horizons; one table may hold both. Or else give two or more stacks.")
        self.add_stack_rows()
        self.add_lacking_rows()

    def pictures(self) -> list[Picture]:
        if self.entries("seismic") and not self.draft.reads_maps:
            return [SURVEY, SECTIONS, pictures.DATA, pictures.CELL]
        return [pictures.DATA, pictures.CELL]


class HorizonPage(ZonePage):
    title = "Horizon"
    purpose = "Choose the top of the reservoir, its depth, and the lines to invert."
    owns = ("zone", "map.depth", "map.window_ms", "time_depth")
    draft: MapDraft

    def layout_key(self) -> object:
        return super().layout_key(), bool(self.draft.get(("map", "depth"))), self._needs_time

    def build(self) -> None:
        self.heading("Top of the reservoir, in time")
        self.add_bound_rows("top", "Required" if self._needs_time else "Optional")
        self.setting(MapSettings, ("map", "window_ms"), "Average logs over (ms)")
        self.remark("Stacks and logs need the horizon in time. Maps with wells given as values do not.")
        self.heading("Its depth below sea level")
        _add_map_file(self, "depth", "From the wells")
        self.add_area_rows("Area")

    def pictures(self) -> list[Picture]:
        return [*([ZONE_SECTION] if self.entries("seismic") else []), pictures.DATA, pictures.CELL]

    def set_surface(self, side: str, entry: Entry | None) -> None:
        if entry != self.surface(side):  # a base that the project file gave went with the old horizon
            self.draft.set(("zone", "base"), None)
        super().set_surface(side, entry)

    @property
    def _needs_time(self) -> bool:
        return not self.draft.reads_maps or bool(self.entries("wells"))


class WellsPage(DataPage):
    title = "Wells"
    purpose = "Add wells with their logs, or type their values at the top of the reservoir."
    owns = ("wells", "map.wells")

    def layout_key(self) -> object:
        return super().layout_key(), len(self._given())

    def build(self) -> None:
        self.add_well_rows()
        self.remark("Logs give the cap rock, the rock physics, the trends and the scale of extracted attributes.")
        for number in range(len(self._given())):
            keys = ("map", "wells", number)
            self.heading(f"Well {number + 1}, as values", keys)
            name = self.add("Name", TextField(self.draft, (*keys, "name"), "Required", str, resets=False))
            name.write = partial(self._rename, number)
            name.row.addWidget(tool_button("remove", "Leave it out", partial(self.draft.set, keys, None)))
            self.add("Use", self.role_field(keys, (*keys, "role")))
            for key, title in _POSITION.items():
                self.add(title, TextField(self.draft, (*keys, key)))
            for key in ("sg", "so", "clay", "porosity"):
                self.setting(_WELL, (*keys, key), QUANTITIES[key].label, "Unknown")
        if not self._given():
            self.heading("Wells as values", ("map", "wells"))
        self.add_values_button = QPushButton(icon("well"), "Add a well as values")
        self.add_values_button.clicked.connect(self._add_values)
        self.buttons(self.add_values_button)

    def pictures(self) -> list[Picture]:
        return [pictures.DATA, *([LOGS] if self.entries("wells") else []), pictures.CELL]

    def _given(self) -> list[Entry]:
        return list(self.draft.get(("map", "wells")) or [])

    def _rename(self, number: int, name: str | None) -> None:
        """Renames a well. An empty name is kept, as with no key left the well would go."""
        self.draft.set(("map", "wells", number, "name"), name or "")

    def _add_values(self) -> None:
        self.draft.set(("map", "wells"), [*self._given(), {"name": f"Well {len(self._given()) + 1}"}])
