"""The rows of the rock page on the wells' logs: what the field shares, and what each well has of its own."""

from functools import partial
from typing import Any

from seisbayes import Project, figures
from seisbayes_plugin.draft import Keys, value_at
from seisbayes_plugin.widgets.fields import block_of
from seisbayes_plugin.wizards.page import Page, Picture

_PETROPHYSICS, _WELL = block_of(Project, "petrophysics"), block_of(Project, "wells")
_OF_QUICK_LOOK = {
    "rw_ohm_m": "Water resistivity (ohm·m)",
    "rw_temperature_c": "At a temperature of (°C)",
    "one_rw": "One water in all wells",
    "normalise_gamma_ray": "Normalise gamma ray",
}
_OF_ANY_LOGS = {
    "find_washouts": "Find washouts",
    "washout_in": "Over gauge by (in)",
    "find_other_rock": "Find calcite, coal, volcanics",
    "mute_critical_stacks": "Mute stacks that they spoil",
    "find_bias": "Find each well's bias",
}
_OF_A_WELL = {"bias": "Bias", "washouts_m": "Washouts (m MD)", "other_rock": "Other rock (m MD)"}
LOGS = Picture(
    "Wells compared",
    lambda preview: figures.log_agreement_figure(preview.group("logs")),
    caption="One kind of rock should lie on one trend in every well. Any bias has been taken off.",
)


def _found(keys: Keys, estimates: Any) -> Any:
    """An estimate; or a word for it, if the search found nothing."""
    found = value_at(estimates, keys)
    return None if found is None else found or "None"


def add_log_rows(page: Page, has_quick_look: bool) -> None:
    """Adds nothing if the draft has no well."""
    if not (wells := page.entries("wells")):
        return
    page.heading("Logs of the field", ("petrophysics",))
    for key, title in ((_OF_QUICK_LOOK if has_quick_look else {}) | _OF_ANY_LOGS).items():
        page.setting(_PETROPHYSICS, ("petrophysics", key), title)
    for number, well in enumerate(wells):
        page.heading(f"Logs of {well.get('name', 'a well')}")
        for key, title in _OF_A_WELL.items():
            field = page.setting(_WELL, ("wells", number, key), title)
            field.estimate_from = partial(_found, field.keys)
        if has_quick_look:
            page.setting(_WELL, ("wells", number, "quick_look"), "Quick look")
