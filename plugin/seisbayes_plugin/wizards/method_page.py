"""The method and its settings. All of it comes from the registry, so a new method appears by itself."""

from seisbayes import DEFAULT_METHOD, METHODS, Project
from seisbayes_plugin.widgets.fields import ChoiceField
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture


class MethodPage(Page):
    title = "Method"
    purpose = "Choose how the posterior is computed."
    owns = ("method", "seed")

    def layout_key(self) -> object:
        return self._name()

    def build(self) -> None:
        method = METHODS[self._name()]
        self.heading("Method", ("method",))
        choice = ChoiceField(self.draft, ("method", "name"), {name: name for name in self.offered()})
        choice.read, choice.write = self._name, self._choose
        self.add("Name", choice)
        self.remark(f"{method.summary}.")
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
        return [TRIAL]

    def _name(self) -> str:
        return str(self.draft.get(("method", "name")) or DEFAULT_METHOD)

    def _choose(self, name: str) -> None:
        given = self.draft.get(("method",)) or {}
        shared = {key: value for key, value in given.items() if key in METHODS[name].settings.model_fields}
        self.draft.set(("method",), shared | {"name": name})
