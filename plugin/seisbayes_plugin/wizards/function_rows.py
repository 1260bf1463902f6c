"""The Rock physics page's rows for a user's own function, and for the surrogate that stands for a model."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import seisbayes
from seisbayes import Project, figures
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.fields import PathField, TextField, block_of
from seisbayes_plugin.wizards.page import Page, Picture
from seisbayes_plugin.wizards.preview import Preview

FUNCTION, _SURROGATE = ("rock_physics", "function"), ("rock_physics", "surrogate")
_KEPT_WITH_A_FUNCTION = ("surrogate", "scatter", "gas_oil_contact_m", "gas_share")
_SETTINGS = {"kind": "Kind", "samples": "Most calls", "terms": "Most terms of MARS", "tolerance": "Tolerance"}


def add_function_rows(page: Page) -> None:
    draft = page.draft
    page.heading("Your own Python function", FUNCTION)
    file = page.add("File", PathField(draft, (*FUNCTION, "file"), "None: a built-in model", files.PYTHON))
    file.write = partial(_set_file, draft)
    if has_function := bool(draft.get(FUNCTION)):
        name = page.add("Function", TextField(draft, (*FUNCTION, "name"), "Required", str, resets=False))
        name.write = lambda text: draft.set(name.keys, text or "")
        page.remark("It takes any of porosity, sw, clay, sg, so and depth_m by name, and returns vp, vs and density.")
    page.heading("Surrogate", _SURROGATE)
    for key, title in _SETTINGS.items():
        if key == "kind" or has_surrogate(draft):
            blank = "Automatic" if has_function or key != "kind" else "None: the exact model"
            page.setting(block_of(Project, *_SURROGATE), (*_SURROGATE, key), title, blank)


def has_surrogate(draft: Draft) -> bool:
    return draft.get(FUNCTION) is not None or draft.get(_SURROGATE) is not None


def _set_file(draft: Draft, file: Path | None) -> None:
    """A built-in model's settings go when a function takes its place."""
    if file and draft.get(FUNCTION):
        return draft.set((*FUNCTION, "file"), file)
    rock = draft.get(("rock_physics",)) or {}
    kept = {key: value for key, value in rock.items() if key in _KEPT_WITH_A_FUNCTION}
    function = {"function": {"file": file, "name": "elastic"}} if file else {}
    draft.set(("rock_physics",), kept | function or None)


def _surrogate_figure(preview: Preview) -> Figure:
    """A volume's is fitted for one inline, which costs far less to set up."""
    calibration = preview.calibration
    if calibration.project.map is None:
        line = int(calibration.inputs.zone.defined.sum(axis=1).argmax())
        calibration = calibration.limited_to((slice(line, line + 1), slice(None)), calibration.project)
    check = preview.cached(_SURROGATE, lambda: seisbayes.build_problem(calibration).surrogate_check)
    assert check is not None
    return figures.surrogate_figure(check)


SURROGATE = Picture(
    "Surrogate",
    _surrogate_figure,
    caption="Against the exact model, on draws from the prior that it was not fitted to. Its error joins the noise.",
)
