"""The method with its settings, which come from the registry so that a new one appears by itself; and the facies."""

from seisbayes import METHODS, Project
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.facies_draft import FaciesDraft
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.loaded import Entry
from seisbayes_plugin.pay import MARGINALS
from seisbayes_plugin.widgets.fields import ChoiceField
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.volume.facies_pictures import FACIES_PICTURES
from seisbayes_plugin.wizards.volume.facies_rows import add_facies_rows


class MethodPage(Page):
    title = "Method"
    purpose = "Choose how the posterior is computed."
    owns = ("method", "seed", "facies")

    def __init__(self, draft: Draft, host: WindowHost) -> None:
        super().__init__(draft, host)
        self.facies = FaciesDraft(draft)

    def restart(self) -> None:
        self.facies.forget()

    def update_rows(self, estimates: Entry) -> None:
        self.facies.estimated = estimates.get("facies", {})
        super().update_rows(estimates)

    def layout_key(self) -> object:
        classes = self.draft.may_use_facies and (self.facies.source, self.facies.names)
        return self.draft.method_name, self.draft.has_joint_realisations, classes

    def build(self) -> None:
        method = METHODS[self.draft.method_name]
        self.heading("Method", ("method",))
        choice = ChoiceField(self.draft, ("method", "name"), {name: name for name in self.offered()})
        choice.read, choice.write = lambda: self.draft.method_name, self._choose
        self.add("Name", choice)
        self.remark(f"{method.summary}.")
        if method.settings.takes_facies:  # it weights columns of rock, cell by cell
            self.remark(f"{MARGINALS} So there are no realisations, and no range of a volume.")
        elif not self.draft.has_joint_realisations:
            self.remark("With these settings each trace is drawn alone, so a volume has a mean and no range.")
        if self.draft.may_use_facies:
            add_facies_rows(self, self.facies)
        self.heading("Settings")
        for key, info in method.settings.model_fields.items():
            if key != "name":
                self.setting(method.settings, ("method", key))
                if info.description:
                    self.remark(" ".join(info.description.replace("`", "").split()))
        self.setting(Project, ("seed",), "Random seed")
        self.remark("The same seed gives the same result.")

    def offered(self) -> list[str]:
        return list(METHODS)

    def pictures(self) -> list[Picture]:
        return [*FACIES_PICTURES, TRIAL] if self.draft.may_use_facies else [TRIAL]

    def _choose(self, name: str) -> None:
        given = self.draft.get(("method",)) or {}
        shared = {key: value for key, value in given.items() if key in METHODS[name].settings.model_fields}
        self.draft.set(("method",), shared | {"name": name})
