"""The scene and the panels of one window, made when first asked for and kept showing the same result."""

from typing import Any

import xarray as xr

from seisbayes import Result
from seisbayes_plugin import panels
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.loaded import Loaded, LoadedHorizon, LoadedStack, survey_of
from seisbayes_plugin.scene import ResultView

SCENE, WELLS, PAY, CELL, FIGURE = "3D view", "Well comparison", "Pay and volumes", "Cell", "Figure"
_KINDS: dict[str, Any] = {
    SCENE: ResultView,
    WELLS: panels.WellPanel,
    PAY: panels.PayPanel,
    CELL: panels.CellPanel,
    FIGURE: panels.FigureView,
}


class Views:
    def __init__(self, host: WindowHost) -> None:
        self.host = host
        self.result: Result | None = None
        self.pay: xr.Dataset | None = None
        """What is shown in place of the result's own, under other cut-offs."""
        self.made: dict[str, Any] = {}

    def get(self, title: str) -> Any:
        if title not in self.made:
            view = self.made[title] = _KINDS[title]()
            if title == PAY:
                view.decisions_changed.connect(lambda decisions: self.host.show_decisions(decisions))
            if title == SCENE:
                view.cell_picked.connect(lambda *cell: self._show_cell(*cell))
                for item in self.host.loaded():
                    self.draw(item)
            if self.result is not None and title in (SCENE, WELLS, PAY):
                view.show_result(self.result)
        return self.made[title]

    def present(self, title: str) -> Any:
        self.host.present(title, view := self.get(title))
        return view

    def draw(self, item: Loaded) -> None:
        if (scene := self.made.get(SCENE)) is None:
            return
        if isinstance(item, LoadedStack):
            scene.show_stack(item.stack)
        elif isinstance(item, LoadedHorizon):
            scene.show_horizon(item.name, *item.surface(survey_of(self.host.loaded())))
        else:
            scene.show_well(item.name, item.well.x, item.well.y, item.well.twt_ms)

    def show_result(self, result: Result) -> None:
        self.result, self.pay = result, None
        for title in (SCENE, WELLS, PAY):
            if title in self.made:
                self.made[title].show_result(result)

    def show_decisions(self, decisions: xr.Dataset) -> None:
        self.pay = decisions
        if SCENE in self.made:
            self.made[SCENE].show_decisions(decisions)

    def clear(self) -> None:
        self.result = None
        if SCENE in self.made:
            self.made[SCENE].clear()

    def close(self) -> None:
        """The scene must let go of its OpenGL context while its window still exists."""
        if SCENE in self.made:
            self.made.pop(SCENE).close()

    def _show_cell(self, i: int, j: int, k: int) -> None:
        if self.result is not None:
            self.present(CELL).show_cell(self.result, i, j, k)
