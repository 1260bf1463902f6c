"""What the actions ask of the program that they run in."""

from typing import TYPE_CHECKING, Protocol

import xarray as xr
from matplotlib.figure import Figure

from seisbayes import Result
from seisbayes_plugin.loaded import Loaded

if TYPE_CHECKING:
    from qtpy.QtWidgets import QWidget


class Host(Protocol):
    """A program that shows what the actions make. Its methods are called on the interface thread."""

    def loaded(self) -> list[Loaded]:
        """The stacks, horizons and wells that it holds."""

    def show_loaded(self, item: Loaded) -> None:
        """Adds a stack, a horizon or a well, in place of an earlier one from the same source."""

    def show_result(self, result: Result) -> None: ...

    def show_decisions(self, decisions: xr.Dataset) -> None:
        """The pay of the result that is shown."""

    def show_figure(self, figure: Figure) -> None: ...


class WindowHost(Host, Protocol):
    """A host with a window, which the dialogs and the panels need."""

    def dialog_parent(self) -> "QWidget": ...

    def forget_loaded(self) -> None:
        """Drops the stacks, horizons and wells, as another project is opened."""

    def present(self, title: str, panel: "QWidget") -> None:
        """Brings a panel to the front, docking it the first time."""
