"""A page of the wizard: its fields, and the pictures of what they mean."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from matplotlib.figure import Figure

from seisbayes_plugin.draft import Draft
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.loaded import Entry
from seisbayes_plugin.widgets.form import Form
from seisbayes_plugin.wizards.preview import Preview, trial_figure


class Picture(NamedTuple):
    title: str
    draw: Callable[[Preview], Figure]
    """Called on the worker's thread."""
    is_of_a_well: bool = False
    caption: str = ""


TRIAL = Picture(
    "Trial at a well",
    trial_figure,
    True,
    "The traces round the well, inverted with the linear method and without its logs as hard data. "
    "Unless it is blind, the well has still helped to set the wavelets and the prior.",
)


class Page(Form):
    title: ClassVar[str]
    purpose: ClassVar[str]
    owns: ClassVar[tuple[str, ...]]
    """The project's keys, dotted if they lie in a block, whose errors belong here."""

    def __init__(self, draft: Draft, host: WindowHost) -> None:
        super().__init__(draft)
        self.host = host
        self.estimates: Entry = {}
        self._built_for: str | None = None

    def restart(self) -> None:
        """Forgets whatever it kept of another project."""

    def layout_key(self) -> object:
        """The rows are built anew when this changes."""
        return None

    @abstractmethod
    def build(self) -> None:
        """Adds the rows."""

    @abstractmethod
    def pictures(self) -> list[Picture]:
        """Its tabs, as the draft now stands."""

    def update_rows(self, estimates: Entry) -> None:
        self.estimates = estimates
        if (key := repr(self.layout_key())) != self._built_for:
            scrolled, self._built_for = self.verticalScrollBar().value(), key
            self.clear()
            self.build()
            self.body.adjustSize()
            self.verticalScrollBar().setValue(scrolled)
        self.sync(estimates)

    def entries(self, key: str) -> list[Entry]:
        return list(self.draft.get((key,)) or [])
