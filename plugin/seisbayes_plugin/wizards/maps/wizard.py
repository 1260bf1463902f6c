"""The map wizard, and its last two pages."""

import seisbayes
from seisbayes import MAP_METHODS, QUANTITIES
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.map_draft import MapDraft
from seisbayes_plugin.wizards.inversion import InversionWizard
from seisbayes_plugin.wizards.maps import pictures
from seisbayes_plugin.wizards.maps.input_pages import HorizonPage, MapDataPage, WellsPage
from seisbayes_plugin.wizards.maps.model_pages import MapPriorPage, MapRockPage, ScalePage
from seisbayes_plugin.wizards.method_page import MethodPage
from seisbayes_plugin.wizards.page import Picture
from seisbayes_plugin.wizards.run_page import RunPage


class MapMethodPage(MethodPage):
    def offered(self) -> list[str]:
        return list(MAP_METHODS)

    def pictures(self) -> list[Picture]:
        return [pictures.CELL, pictures.AUTOCORRELATION, pictures.ESTIMATE]


class MapRunPage(RunPage):
    has_pay, has_tiles = True, False

    def describe(self, calibration: seisbayes.Calibration) -> list[str]:
        project, inputs = calibration.project, calibration.inputs
        assert project.map is not None
        roles = [well.role for wells in (project.wells, project.map.wells) for well in wells]
        return [
            f"Unknowns: {', '.join(QUANTITIES[name].label for name in project.inverted)}",
            f"Attributes: {'read from maps' if project.map.intercept else f'from {len(inputs.stacks)} stacks'}",
            f"Wells: {roles.count('calibration')} to calibrate, {roles.count('blind')} blind",
        ]

    def pictures(self) -> list[Picture]:
        return [pictures.DATA, pictures.ESTIMATE, pictures.RESIDUALS, pictures.CELL]


class MapWizard(InversionWizard):
    page_kinds = (MapDataPage, HorizonPage, WellsPage, MapRockPage, MapPriorPage, ScalePage, MapMethodPage, MapRunPage)
    trial = pictures.CELL

    def __init__(self, draft: MapDraft, host: WindowHost) -> None:
        super().__init__(draft, host)
        self.try_button.setText("Try at a cell")
        self.pane.place_picked.connect(self._show_cell)

    @property
    def can_try(self) -> bool:
        return bool(self.draft.content)

    def _show_cell(self) -> None:
        if self.is_running:
            return
        if self.pane.picture is self.trial:
            self.note_change(at_once=True)
        else:
            self.show_trial()
