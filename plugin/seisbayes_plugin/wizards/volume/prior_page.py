"""What is believed before the seismic is seen."""

from seisbayes import METHODS, QUANTITIES, RESERVOIR, Project
from seisbayes_plugin.draft import value_at
from seisbayes_plugin.widgets.fields import ChoiceField, TextField, block_of
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.volume.prior_pictures import correlation_figure, prior_figure
from seisbayes_plugin.wizards.volume.rock_page import inverted

_PRIOR = block_of(Project, "prior")
_SPREADS = {
    "log_std": "The standard deviation of the logarithm: 0.1 is about 10% of the value.",
    "logit_std": "The standard deviation of the logit between the bounds.",
    "score_std": "The standard deviation of the normal score: 1 is the spread of the logs.",
    "std": "The standard deviation of the fraction itself, before any selection.",
}
_KINDS = {"Gaussian": "gaussian", "Selection, for sharp contacts": "selection", "Non-parametric": "nonparametric"}
_LATERAL = {"model": "Shape", "range_m": "", "cross_range_m": "Range across (m)", "azimuth_deg": ""}
_TERMS = {"low_frequencies": "Low frequencies", "noise": "Coherent noise"}


def _methods_that_take(kind: str) -> str:
    return ", ".join(name for name, method in METHODS.items() if kind in method.settings.prior_kinds)


def add_lateral_rows(page: Page, heading: str) -> None:
    page.heading(heading)
    for key, title in _LATERAL.items():
        page.setting(block_of(_PRIOR, "lateral"), ("prior", "lateral", key), title)


class PriorPage(Page):
    title = "Prior"
    purpose = "Check what is believed before the seismic is seen. The logs should mostly lie within the band."
    owns = ("prior",)

    def layout_key(self) -> object:
        rows = [(name, self._spread_key(name), self._usual_median(name)) for name in inverted(self.draft)]
        return rows, self._is_replaced

    @property
    def _is_replaced(self) -> bool:
        return self.draft.may_use_facies and "facies" in self.estimates

    def build(self) -> None:
        if self._is_replaced:
            self.remark("The local method draws from the classes on the Method page, in place of this.", "warning")
        is_reservoir = inverted(self.draft)[0] in RESERVOIR
        kinds = {words: kind for words, kind in _KINDS.items() if is_reservoir or kind != "selection"}
        choice = self.add("Kind of prior", ChoiceField(self.draft, ("prior", "kind"), kinds, "Automatic"))
        choice.write = self._set_kind
        self.remark(f"Methods that use a non-parametric prior's shape: {_methods_that_take('nonparametric')}.")
        if is_reservoir:
            self.remark(f"Methods that keep a selection prior's modes: {_methods_that_take('selection')}.")
        for name in inverted(self.draft):
            keys, spread = ("prior", "marginals", name), self._spread_key(name)
            self.heading(QUANTITIES[name].title, keys)
            median = TextField(self.draft, (*keys, "median"), self._usual_median(name))
            self.add("Median", median, "The same everywhere, in place of a trend.")
            self.add("Spread", TextField(self.draft, (*keys, spread), "Automatic"), _SPREADS[spread])
        if is_reservoir:
            for name in (name for name in RESERVOIR if name not in inverted(self.draft)):
                self.heading(QUANTITIES[name].title)
                self.add("Constant value", TextField(self.draft, ("prior", "constants", name), "Automatic"))
        self.heading("Trends", ("prior",))
        self.setting(_PRIOR, ("prior", "background_hz"), "Highest frequency (Hz)")
        self.heading("Correlation down a trace")
        for key, title in (("model", "Shape"), ("range_ms", "")):
            self.setting(block_of(_PRIOR, "vertical"), ("prior", "vertical", key), title)
        add_lateral_rows(self, "Correlation between traces")
        self.setting(block_of(_PRIOR, "lateral"), ("prior", "lateral", "shared"), "Layering that all share", "None")
        self.heading("Ranges of their own (m), for hmc and linear", ("prior", "own_lateral"))
        terms = _TERMS | {"scatter": "The rock's scatter"} if is_reservoir else _TERMS
        for term, title in ({name: QUANTITIES[name].label for name in inverted(self.draft)} | terms).items():
            field = TextField(self.draft, ("prior", "own_lateral", term, "range_m"), "As above")
            self.add(title, field, "How far this part reaches between traces, if not as far as the rest.")

    def pictures(self) -> list[Picture]:
        return [
            Picture("Draws", lambda p: prior_figure(p.calibration, p.ties.get(p.well)), is_of_a_well=True),
            Picture("Correlation", lambda preview: correlation_figure(preview.calibration.project)),
            TRIAL,
        ]

    def _set_kind(self, kind: str | None) -> None:
        if kind in ("gaussian", "nonparametric"):
            for name in list(self.draft.get(("prior", "marginals")) or {}):
                self.draft.set(("prior", "marginals", name, "selection"), None)
        self.draft.set(("prior", "kind"), kind)

    def _spread_key(self, name: str) -> str:
        """The key of a property's spread: each kind of distribution has its own."""
        for source in (self.draft.content, self.estimates):
            for key in _SPREADS:
                if value_at(source, ("prior", "marginals", name, key)) is not None:
                    return key
        if name not in RESERVOIR:
            return "log_std"
        return "score_std" if self.entries("wells") else "logit_std"

    def _usual_median(self, name: str) -> str:
        given = self.draft.get(("prior", "marginals", name)) or {}
        return "A trend in the project file" if {"trend", "trend_volume"} & set(given) else "A trend from the wells"
