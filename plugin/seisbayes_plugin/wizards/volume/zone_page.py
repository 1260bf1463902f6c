"""The zone between two surfaces."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from seisbayes import Project
from seisbayes_plugin.loaded import Entry, Loaded, LoadedHorizon, LoadedStack, horizon_entry, of_kind, survey_of
from seisbayes_plugin.widgets.fields import ChoiceField, TextField, block_of, parse_numbers, tool_button
from seisbayes_plugin.wizards.import_dialogs import HorizonDialog
from seisbayes_plugin.wizards.page import Page, Picture
from seisbayes_plugin.wizards.preview import NoPicture, Preview
from seisbayes_plugin.wizards.volume import input_pictures

_SIDES = ("top", "base")
_ZONE = block_of(Project, "zone")


class ZonePage(Page):
    title = "Zone"
    purpose = "Bound the interval to invert. The cells follow its top."
    owns: ClassVar[tuple[str, ...]] = ("zone",)

    def layout_key(self) -> object:
        return list(self._horizons()), [self.surface(side) is None for side in _SIDES]

    def build(self) -> None:
        for side in _SIDES:
            self.heading(side.capitalize())
            self.add_bound_rows(side)
        self.add_area_rows("Area and cells")
        self.setting(_ZONE, ("zone", "step_ms"), "Cell thickness (ms)")
        self.setting(_ZONE, ("zone", "keep_wild_picks"))

    def pictures(self) -> list[Picture]:
        return [ZONE_SECTION, Picture("Map", _map)]

    def add_area_rows(self, heading: str) -> None:
        self.heading(heading, ("zone",))
        for key, title in (("inlines", "Inlines (first, last)"), ("xlines", "Crosslines (first, last)")):
            lines = TextField(self.draft, ("zone", key), "All", parse_numbers)
            self.add(title, lines, "Wells beyond these lines still calibrate.")

    def add_bound_rows(self, side: str, no_time: str = "Required") -> None:
        field = ChoiceField(self.draft, ("zone", side), {"A constant time": None} | self._horizons())
        field.read, field.write = partial(self.surface, side), partial(self.set_surface, side)

        def take(item: Loaded) -> None:
            self.host.show_loaded(item)
            self.set_surface(side, item.entry)

        ask = partial(HorizonDialog.ask, self, self.host, self.draft.folder, take)
        field.row.addWidget(tool_button("open", "Import a horizon…", ask))
        self.add("Surface", field)
        if self.surface(side) is None:
            time = self.add("Two-way time (ms)", TextField(self.draft, ("zone", side, "time_ms"), no_time))
            time.estimate_from = lambda _: None
        if self.surface(side) is not None or self.draft.get(("zone", side, "shift_ms")):
            self.setting(block_of(_ZONE, side), ("zone", side, "shift_ms"), "Shift downwards (ms)")

    def _horizons(self) -> dict[str, Entry]:
        """Those of the host and of the project, by name."""
        known = [item.entry for item in of_kind(LoadedHorizon, self.host.loaded())]
        named: dict[str, Entry] = {}
        for entry in filter(None, [*known, *map(self.surface, _SIDES)]):
            if entry not in named.values():
                name = entry.get("name") or Path(entry["horizon"]).stem
                named[f"{name} ({len(named) + 1})" if name in named else name] = entry
        return named

    def surface(self, side: str) -> Entry | None:
        bound = self.draft.get(("zone", side)) or {}
        return horizon_entry(bound) if "horizon" in bound else None

    def set_surface(self, side: str, entry: Entry | None) -> None:
        if entry != self.surface(side):
            self.draft.set(("zone", side), entry and entry | self._shift(side))

    def _shift(self, side: str) -> Entry:
        shift_ms = self.draft.get(("zone", side, "shift_ms"))
        return {} if shift_ms is None else {"shift_ms": shift_ms}


def zone_bounds_ms(preview: Preview) -> dict[str, NDArray[Any]]:
    """Those of the zone's surfaces that are given so far, on the first stack's bins."""
    if (survey := survey_of(preview.items)) is None:
        raise NoPicture("Add the angle stacks on the Data page first.")
    bounds_ms = {}
    for side in _SIDES:
        bound = preview.draft.get(("zone", side)) or {}
        time_ms, shift_ms = bound.get("time_ms", ""), bound.get("shift_ms", 0)
        for item in of_kind(LoadedHorizon, preview.items):
            if "horizon" in bound and item.entry == horizon_entry(bound):
                time_ms = item.horizon.on(survey)
        if all(isinstance(value, int | float | np.ndarray) for value in (time_ms, shift_ms)):
            bounds_ms[f"{side.capitalize()} of the zone"] = np.zeros(survey.shape) + time_ms + shift_ms
    return bounds_ms


def _section(preview: Preview) -> Figure:
    bounds_ms = zone_bounds_ms(preview)
    return input_pictures.seismic_sections(of_kind(LoadedStack, preview.items)[:1], bounds_ms)


def _map(preview: Preview) -> Figure:
    bounds_ms, survey = zone_bounds_ms(preview), survey_of(preview.items)
    assert survey is not None
    parts = []
    for key, lines in (("inlines", survey.inlines), ("xlines", survey.xlines)):
        limits = preview.draft.get(("zone", key))
        is_usable = isinstance(limits, list | tuple) and all(isinstance(limit, int) for limit in limits)
        low, high = (min(limits), max(limits)) if is_usable else (lines[0], lines[-1])
        parts.append(slice(np.searchsorted(lines, low), np.searchsorted(lines, high, "right")))
    area = survey.crop(*parts)
    surface = next(((title, survey, times) for title, times in bounds_ms.items()), None)
    return input_pictures.survey_map(preview.items, surface, area if 0 < area.x.size < survey.x.size else None)


ZONE_SECTION = Picture("Section", _section)
ZONE_MAP = Picture("Area to invert", _map)
