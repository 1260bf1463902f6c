"""The menu commands and the docks of ``manifest.yaml``. Each acts on the current viewer."""

from collections.abc import Callable

from qtpy.QtWidgets import QWidget

from seisbayes_plugin import views, workbench
from seisbayes_plugin.hosts.napari.host import host_of
from seisbayes_plugin.workbench import Workbench


def _on_current_viewer(command: Callable[[Workbench], None]) -> Callable[[], None]:
    def run() -> None:
        command(host_of().workbench)

    return run


import_seismic = _on_current_viewer(Workbench.import_seismic)
import_horizon = _on_current_viewer(Workbench.import_horizon)
import_well = _on_current_viewer(Workbench.import_well)
open_project = _on_current_viewer(Workbench.open_project)
open_example = _on_current_viewer(Workbench.open_example)
save_project = _on_current_viewer(Workbench.save_project_as)
open_result = _on_current_viewer(Workbench.open_result)
export = _on_current_viewer(Workbench.export)
tie_wells = _on_current_viewer(Workbench.tie_wells)
invert_volume = _on_current_viewer(Workbench.invert_volume)
invert_horizon_map = _on_current_viewer(Workbench.invert_horizon_map)
compare_at_wells = _on_current_viewer(Workbench.compare_at_wells)
pay_and_volumes = _on_current_viewer(Workbench.pay_and_volumes)


def volume_wizard() -> QWidget:
    return host_of().workbench.wizard(workbench.VOLUME_WIZARD)


def map_wizard() -> QWidget:
    return host_of().workbench.wizard(workbench.MAP_WIZARD)


def scene() -> QWidget:
    return host_of().workbench.views.get(views.SCENE)
