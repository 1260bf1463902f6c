"""The map's rock model, its prior, and the scale and the noise of its attributes."""

from functools import partial
from typing import Any

from seisbayes import ELASTIC, QUANTITIES, MapSettings
from seisbayes_plugin.draft import Draft, Keys, value_at
from seisbayes_plugin.map_draft import MapDraft
from seisbayes_plugin.widgets.fields import ChoiceField, TextField, block_of
from seisbayes_plugin.wizards.function_rows import SURROGATE, has_surrogate
from seisbayes_plugin.wizards.maps import pictures
from seisbayes_plugin.wizards.page import Page, Picture
from seisbayes_plugin.wizards.volume.log_rows import add_log_rows
from seisbayes_plugin.wizards.volume.prior_page import add_lateral_rows
from seisbayes_plugin.wizards.volume.rock_page import FIT, TEMPLATE, RockPage
from seisbayes_plugin.wizards.volume.tie_page import TIE, WAVELETS, TiePage

_USUAL = ["sg", "so", "clay"]
_PROPERTIES = {
    "Gas, oil and clay": _USUAL,
    "Gas, oil, clay and porosity": [*_USUAL, "porosity"],
    "Gas and clay": ["sg", "clay"],
    "Oil and clay": ["so", "clay"],
    "Gas, clay and porosity": ["sg", "clay", "porosity"],
    "Oil, clay and porosity": ["so", "clay", "porosity"],
}
_NOISE = {
    "std": "Standard deviations",
    "correlation": "Their correlation",
    "coherent_std": "Coherent part",
    "coherent_correlation": "Its correlation",
}


def unknowns(draft: Draft) -> list[str]:
    return list(draft.get(("properties",)) or _USUAL)


def _add_to_whole_block(page: Page, keys: Keys, title: str, blank: str = "") -> None:
    """Adds a field of a block that is given whole or not at all: one value takes the others from the estimates."""
    block = keys[:-1]

    def write(value: Any) -> None:
        if value is not None and page.draft.get(block) is None:
            page.draft.set(block, (value_at(page.estimates, block) or {}) | {keys[-1]: value})
        else:
            page.draft.set(keys, value)

    model = block_of(MapSettings, str(block[-1]))
    field = page.setting(model, keys, title, blank)
    field.write, field.blank = write, blank or field.blank
    if model.model_fields[str(keys[-1])].is_required():
        field.reset_button.clicked.connect(partial(page.draft.set, block, None))


class MapRockPage(RockPage):
    purpose = "Choose what to invert for, the cap rock, and the model of the reservoir under it."
    owns = ("properties", "petrophysics", "rock_physics", "map.cap_rock")
    is_elastic = False

    def layout_key(self) -> object:
        return super().layout_key(), unknowns(self.draft)

    def build(self) -> None:
        self.heading("Unknowns")
        properties = ChoiceField(self.draft, ("properties",), _PROPERTIES)
        properties.read, properties.write = partial(unknowns, self.draft), self._set_unknowns
        self.add("Invert for", properties)
        self.heading("Cap rock", ("map", "cap_rock"))
        _add_to_whole_block(self, ("map", "cap_rock", "depth_m"), "At depths (m)", "The same at all")
        for name in ELASTIC:
            _add_to_whole_block(self, ("map", "cap_rock", name), QUANTITIES[name].title, "From the logs")
        self.add_model_rows()
        add_log_rows(self, has_quick_look=True)

    def add_fluids_present(self) -> None:
        """A map has brine, oil and gas."""

    def pictures(self) -> list[Picture]:
        surrogate = [SURROGATE] if has_surrogate(self.draft) else []
        return [*surrogate, *([TEMPLATE, FIT] if self.entries("wells") else []), pictures.SCALING, pictures.CELL]

    def _set_unknowns(self, names: list[str]) -> None:
        """The parts of a prior that describe other unknowns go with them."""
        if names == (before := unknowns(self.draft)):
            return
        gone = [name for name in before if name not in names]
        stale: list[Keys] = [("prior", "correlation"), *(("prior", "constants", name) for name in names)]
        for keys in [
            *stale,
            *((*block, name) for block in (("prior", "marginals"), ("map", "trend")) for name in gone),
        ]:
            self.draft.set(keys, None)
        self.draft.set(("properties",), list(names))


class MapPriorPage(Page):
    title = "Prior"
    purpose = "Check what is believed before the seismic is seen. The wells should mostly lie within the band."
    owns = ("prior", "map.trend")

    def layout_key(self) -> object:
        return unknowns(self.draft)

    def build(self) -> None:
        trend, names = block_of(MapSettings, "trend"), unknowns(self.draft)
        self.heading("Trend", ("map", "trend"))
        self.setting(trend, ("map", "trend", "depth_m"), "At depths (m)")
        for name in names:
            self.setting(trend, ("map", "trend", name), QUANTITIES[name].label, "From the wells")
        self.remark("Give one number, or one for each depth.")
        self.heading("Spread about the trend", ("prior",))
        for name in names:
            spread = TextField(self.draft, ("prior", "marginals", name, "logit_std"), "Automatic")
            self.add(QUANTITIES[name].label, spread, "The standard deviation of the log-odds.")
        if constants := [name for name in ("porosity", "clay") if name not in names]:
            self.heading("Held constant")
        for name in constants:
            self.add(QUANTITIES[name].label, TextField(self.draft, ("prior", "constants", name), "From the wells"))
        add_lateral_rows(self, "Correlation between cells")

    def pictures(self) -> list[Picture]:
        return [pictures.TREND, pictures.TREND_MAPS, pictures.CELL]


class ScalePage(TiePage):
    title = "Scale and noise"
    purpose = "Check that the attributes are reflection coefficients, and how noisy they are."
    owns = ("polarity", "tie", "wavelet", "noise", "map.scale", "map.noise")
    draft: MapDraft

    def build(self) -> None:
        self.heading("Intercept, gradient")
        self.setting(MapSettings, ("map", "scale"), "Multiply by")
        self.heading("Their noise, after scaling", ("map", "noise"))
        for key, title in _NOISE.items():
            _add_to_whole_block(self, ("map", "noise", key), title, "Automatic")
        self.remark("The coherent part is shared by neighbouring cells, and does not average away.")
        if self.entries("seismic"):
            self.add_tie_rows()

    def pictures(self) -> list[Picture]:
        ties = [TIE, WAVELETS] if self.entries("seismic") else []
        return [pictures.SCALING, *ties, pictures.RESIDUALS, pictures.CELL]
