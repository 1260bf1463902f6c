"""What to invert for, and the rock model that links it to the seismic."""

from functools import partial
from typing import Any, ClassVar

from matplotlib.figure import Figure

from seisbayes import ELASTIC, RESERVOIR, Project, figures
from seisbayes_plugin.draft import Draft, Keys, value_at
from seisbayes_plugin.widgets.fields import ChoiceField, block_of
from seisbayes_plugin.wizards.function_rows import FUNCTION, SURROGATE, add_function_rows, has_surrogate
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.preview import Preview
from seisbayes_plugin.wizards.volume.log_rows import LOGS, add_log_rows
from seisbayes_plugin.wizards.volume.prior_pictures import elastic_crossplots

_ROCK = block_of(Project, "rock_physics")
_PROPERTIES = {
    "Vp, Vs and density": list(ELASTIC),
    "Porosity, saturation and clay": list(RESERVOIR),
    "Porosity and saturation": ["porosity", "sw"],
    "Porosity and clay": ["porosity", "clay"],
}
_FLUIDS = {
    "Brine and oil": ["brine", "oil"],
    "Brine and gas": ["brine", "gas"],
    "Brine, oil and gas": ["brine", "oil", "gas"],
    "Brine and CO₂": ["brine", "co2"],
    "Brine": ["brine"],
}
_FRAME = ("critical_porosity", "coordination_number", "pressure_mpa", "slip", "cement_fraction", "cementation_depth_m")
_CONSTITUENTS = {"bulk_gpa": "bulk modulus (GPa)", "shear_gpa": "shear modulus (GPa)", "density": "density (kg/m³)"}
TEMPLATE = Picture("Template", lambda preview: figures.rock_template_figure(preview.group("rock")))
FIT = Picture("Fit to the logs", lambda preview: figures.rock_fit_figure(preview.group("rock")))
_SCORES = Picture("Models compared", lambda preview: figures.rock_scores_figure(preview.group("rock")))


def inverted(draft: Draft) -> list[str]:
    return [name for name in draft.get(("properties",)) or () if name in RESERVOIR] or list(ELASTIC)


class RockPage(Page):
    title = "Rock physics"
    purpose = "Choose what to invert for, and check the model that links it to the seismic."
    owns: ClassVar[tuple[str, ...]] = ("properties", "reflectivity", "petrophysics", "rock_physics", "time_depth")

    def layout_key(self) -> object:
        return (
            inverted(self.draft),
            self._frame_keys(),
            self._fluids(),
            bool(self.draft.get(FUNCTION)),
            has_surrogate(self.draft),
            [well.get("name") for well in self.entries("wells")],
        )

    def build(self) -> None:
        self.heading("Unknowns")
        properties = ChoiceField(self.draft, ("properties",), _PROPERTIES)
        properties.read, properties.write = (
            lambda: self.draft.get(("properties",)) or list(ELASTIC),
            self._set_properties,
        )
        self.add("Invert for", properties)
        self.setting(Project, ("reflectivity",))
        if self.is_elastic:
            self.remark(
                "An elastic inversion needs no rock model. Invert for porosity, saturation and clay to get pay."
            )
        else:
            self.add_model_rows()
        add_log_rows(self, has_quick_look=not self.is_elastic)

    def add_model_rows(self) -> None:
        if not self.draft.get(FUNCTION):
            self._add_built_in_rows()
        add_function_rows(self)

    def add_fluids_present(self) -> None:
        fluids = ChoiceField(self.draft, ("rock_physics", "fluids"), _FLUIDS, "From the wells")
        fluids.read, fluids.write = lambda: self._listed(self.draft.content) or None, self._set_fluids
        fluids.estimate_from = lambda estimates: self._listed(estimates) or None
        self.add("Present", fluids)

    def _add_built_in_rows(self) -> None:
        self.heading("Frame", ("rock_physics",))
        for key in ("model", *self._frame_keys()):
            self.setting(_ROCK, ("rock_physics", key), "Effective pressure (MPa)" if key == "pressure_mpa" else "")
        self.heading("Fluids")
        self.add_fluids_present()
        for key in ("fluid_mixing", "gas_oil_contact_m", "temperature_c", "pore_pressure_mpa"):
            self.setting(_ROCK, ("rock_physics", key), "Gas-oil contact (m)" if key == "gas_oil_contact_m" else "")
        for name in self._fluids():
            self._add_constituent("fluids", name)
        self.heading("Minerals")
        for name in ("quartz", "clay"):
            self._add_constituent("minerals", name)
        self.setting(
            block_of(_ROCK, "minerals"),
            ("rock_physics", "minerals", "others"),
            "Other minerals",
            "Such as calcite: {share: 0.2}",
        )
        self.setting(_ROCK, ("rock_physics", "hard_rock"), "Added by hard beds")

    def pictures(self) -> list[Picture]:
        if self.is_elastic:
            return [Picture("Crossplots", _crossplots), LOGS, TRIAL]
        surrogate = [SURROGATE] if has_surrogate(self.draft) else []
        return [*surrogate, TEMPLATE, FIT, *([] if self.draft.get(FUNCTION) else [_SCORES]), LOGS, TRIAL]

    @property
    def is_elastic(self) -> bool:
        return inverted(self.draft)[0] in ELASTIC

    def _frame_keys(self) -> list[str]:
        """The keys of the rock's frame that the model in use reads."""
        sources = self.draft.content, self.estimates
        keys = [key for key in _FRAME if any(value_at(source, ("rock_physics", key)) is not None for source in sources)]
        is_cemented = self.draft.get(("rock_physics", "model")) == "soft_to_cemented"
        return list(dict.fromkeys(keys + ["cementation_depth_m"] * is_cemented))

    @staticmethod
    def _listed(content: Any) -> list[str]:
        listed = value_at(content, ("rock_physics", "fluids")) or {}
        return [name for name in block_of(_ROCK, "fluids").model_fields if name in listed]

    def _fluids(self) -> list[str]:
        return self._listed(self.draft.content) or self._listed(self.estimates)

    def _add_constituent(self, group: str, name: str) -> None:
        model = block_of(_ROCK, group, name)
        for key, title in _CONSTITUENTS.items():
            if key in model.model_fields:
                keys = ("rock_physics", group, name, key)
                field = self.setting(model, keys, f"{'CO₂' if name == 'co2' else name.capitalize()} {title}")
                if group == "fluids":
                    field.write = partial(self._set_fluid_value, keys)

    def _set_fluid_value(self, keys: Keys, value: Any) -> None:
        # Naming one fluid alone would say that the others are absent.
        self._set_fluids(self._fluids())
        self.draft.set(keys, value)

    def _set_fluids(self, names: list[str] | None) -> None:
        given = self.draft.get(("rock_physics", "fluids")) or {}
        self.draft.set(("rock_physics", "fluids"), names and {name: given.get(name, {}) for name in names})

    def _set_properties(self, names: list[str]) -> None:
        """The parts of a prior that describe other unknowns go with them."""
        before = inverted(self.draft)
        self.draft.set(("properties",), list(names))
        if (after := inverted(self.draft)) != before:
            stale: list[Keys] = [("correlation",), *(("marginals", name) for name in before if name not in after)]
            for keys in [*stale, *(("constants", name) for name in after)]:
                self.draft.set(("prior", *keys), None)


def _crossplots(preview: Preview) -> Figure:
    _ = preview.tie  # it explains if there is no well
    return elastic_crossplots(preview.ties)
