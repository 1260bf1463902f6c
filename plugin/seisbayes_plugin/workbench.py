"""What the menus of every host call: each command asks for what it needs, and runs an action."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qtpy.QtCore import QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import QDialog, QMessageBox, QVBoxLayout

import seisbayes
from seisbayes import InputError, Progress
from seisbayes_plugin import actions, loaded, views
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.map_draft import MapDraft, as_map
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.plain import tell
from seisbayes_plugin.widgets.work import WorkBar
from seisbayes_plugin.wizards.export_dialog import ExportDialog
from seisbayes_plugin.wizards.import_dialogs import HorizonDialog, SeismicDialog, WellDialog
from seisbayes_plugin.wizards.importing import ImportDialog
from seisbayes_plugin.wizards.inversion import InversionWizard
from seisbayes_plugin.wizards.maps.wizard import MapWizard

VOLUME_WIZARD, MAP_WIZARD = "Invert a volume", "Invert a horizon map"
_HORIZON_PAGE, _TIE_PAGE = 1, 2


class Workbench:
    """Holds the projects being edited, the wizards and the views. A window has one."""

    def __init__(self, host: WindowHost) -> None:
        self.host, self.views = host, views.Views(host)
        self.wizards: dict[str, InversionWizard] = {}
        self._volume, self._map, self._last_shown = Draft(), MapDraft(), VOLUME_WIZARD
        self._waiting: WorkBar | None = None
        # A host takes `draft` while it is the volume's: it listens to that one, and puts any project into it.
        self._volume.listeners.append(self._pass_on_a_map)
        self._map.listeners.append(self._volume.notify)

    @property
    def draft(self) -> Draft:
        """The draft of the wizard last shown."""
        return self._map if self._in_use == MAP_WIZARD else self._volume

    @property
    def is_waiting(self) -> bool:
        """Whether a command is still reading its files."""
        return self._waiting is not None

    def wizard(self, title: str = VOLUME_WIZARD) -> InversionWizard:
        """The wizard of this title, made when it is first wanted.

        With nothing to invert yet, it starts from what the host has loaded; a map, from the volume's project.
        """
        if title not in self.wizards:
            made = MapWizard(self._map, self.host) if title == MAP_WIZARD else InversionWizard(self._volume, self.host)
            self.wizards[title] = made
            self.wizards[title].setWindowTitle(title)
        if title == MAP_WIZARD and not self._map.content:
            volume = self._volume.snapshot()
            if "seismic" not in volume.content:
                volume.adopt(self.host.loaded())
            self._map.replace(as_map(volume.content))
        elif title == VOLUME_WIZARD and "seismic" not in self._volume.content:
            self._volume.adopt(self.host.loaded())
        self.wizards[title].note_change()
        return self.wizards[title]

    def import_seismic(self) -> None:
        self._import(SeismicDialog)

    def import_horizon(self) -> None:
        self._import(HorizonDialog)

    def import_well(self) -> None:
        self._import(WellDialog)

    def open_project(self, file: Path | None = None) -> None:
        if self.may_discard():
            file = file or files.one_to_open(
                self.host.dialog_parent(), "Open a project", self.draft.folder, files.PROJECT
            )
            if file is not None:
                self._open(lambda _: file)

    def open_example(self, name: str = "demo") -> None:
        if self.may_discard() and (
            parent := files.folder(self.host.dialog_parent(), "Where to write the example", Path.home())
        ):
            self._open(lambda _: seisbayes.write_example(name, files.unused(parent / f"seisbayes-{name}")))

    def save_project(self) -> None:
        self.wizard(self._in_use).save()

    def save_project_as(self) -> None:
        self.wizard(self._in_use).save(ask=True)

    def open_result(self) -> None:
        if folder := files.folder(self.host.dialog_parent(), "Open the folder of a run", self.draft.folder):
            self._wait_for("Opening the result", lambda _: seisbayes.open_result(folder), self.host.show_result)

    def tie_wells(self) -> None:
        self.invert_volume()
        if not self.wizard().is_running:
            self.wizard().go_to(_TIE_PAGE)

    def invert_volume(self) -> None:
        self._present(VOLUME_WIZARD)

    def invert_horizon_map(self) -> None:
        is_new = not self._map.content
        self._present(MAP_WIZARD)
        if is_new and "seismic" in self._map.content:
            self.wizard(MAP_WIZARD).go_to(_HORIZON_PAGE)

    def compare_at_wells(self) -> None:
        if self._result() is not None:
            self.views.present(views.WELLS)

    def pay_and_volumes(self) -> None:
        if self._result() is not None:
            self.views.present(views.PAY)

    def export(self) -> None:
        if (result := self._result()) is not None:
            ExportDialog(self.host.dialog_parent(), result, self.views.pay).open()

    def open_report(self) -> None:
        """Shows the result's report in a browser, and first makes it if it is not there."""

        def show(report: Path) -> None:
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(report.resolve()))):
                tell(self.host.dialog_parent(), f"No browser could open the report. It is {report}.", True)

        if (result := self._result()) is not None:
            self._wait_for("Opening the report", lambda progress: actions.find_report(result, progress=progress), show)

    def may_discard(self) -> bool:
        """Asks before a run in progress, or changes that are not saved, are lost."""
        parent, buttons = self.host.dialog_parent(), QMessageBox.StandardButton
        if any(wizard.is_running for wizard in self.wizards.values()):
            question = "An inversion is running. Stop it, and lose its work?"
            if QMessageBox.question(parent, "seisbayes", question, buttons.Yes | buttons.No, buttons.No) != buttons.Yes:
                return False
        choices = buttons.Save | buttons.Discard | buttons.Cancel
        for title, draft, noun in ((VOLUME_WIZARD, self._volume, "project"), (MAP_WIZARD, self._map, "map's project")):
            if draft.is_changed:
                question = f"Save the changes to the {noun}?"
                answer = QMessageBox.question(parent, "seisbayes", question, choices, buttons.Save)
                if not (self.wizard(title).save() if answer == buttons.Save else answer == buttons.Discard):
                    return False
        return True

    def close(self) -> None:
        for wizard in self.wizards.values():
            wizard.stop()
        if self._waiting is not None:
            self._waiting.abandon()
        self.views.close()

    @property
    def _in_use(self) -> str:
        return self._last_shown if self._map.content else VOLUME_WIZARD

    def _present(self, title: str) -> None:
        self._last_shown = title
        self.host.present(title, self.wizard(title))

    def _pass_on_a_map(self) -> None:
        if "map" in self._volume.content:
            content, path, self._last_shown = self._volume.content, self._volume.path, MAP_WIZARD
            self._volume.replace({})
            self._map.replace(content, path)

    def _import(self, dialog: type[ImportDialog]) -> None:
        stacks = loaded.of_kind(loaded.LoadedStack, self.host.loaded())
        folder = stacks[-1].index.path.parent if stacks else self.draft.folder
        dialog.ask(self.host.dialog_parent(), self.host, folder, self._take)

    def _take(self, item: loaded.Loaded) -> None:
        self.host.show_loaded(item)
        for wizard in self.wizards.values():
            wizard.note_change()

    def _open(self, find: Callable[[Progress], Path]) -> None:
        def read(progress: Progress) -> tuple[Path, loaded.Entry, Sequence[loaded.Loaded] | InputError]:
            content = seisbayes.project_content(seisbayes.load_project(file := find(progress)))
            try:
                return file, content, loaded.read_for_display(loaded.load_all(content), progress)
            except InputError as error:  # the project still opens, so that the wizard can mend it
                return file, content, error

        def show(opened: tuple[Path, loaded.Entry, Sequence[loaded.Loaded] | InputError]) -> None:
            file, content, items = opened
            for wizard in self.wizards.values():
                wizard.restart()
            self._map.replace({})
            self._volume.replace(content, file)
            self.host.forget_loaded()
            for item in [] if isinstance(items, InputError) else items:
                self.host.show_loaded(item)
            self._present(MAP_WIZARD if "map" in content else VOLUME_WIZARD)

        self._wait_for("Opening the project", read, show)

    def _wait_for(self, title: str, work: Callable[[Progress], Any], on_done: Callable[[Any], None]) -> None:
        dialog, bar = QDialog(self.host.dialog_parent()), WorkBar()
        dialog.setWindowTitle(title)
        dialog.setMinimumWidth(520)
        QVBoxLayout(dialog).addWidget(bar)

        def end() -> None:
            bar.abandon()
            dialog.deleteLater()
            self._waiting = None

        def then(step: Callable[[Any], None]) -> Callable[[Any], None]:
            def after_closing(outcome: Any) -> None:
                dialog.accept()
                step(outcome)

            return after_closing

        dialog.finished.connect(end)
        bar.cancel_button.clicked.connect(dialog.reject)
        self._waiting = bar
        bar.start(title, work, then(on_done), then(lambda error: tell(self.host.dialog_parent(), str(error), True)))
        dialog.open()

    def _result(self) -> seisbayes.Result | None:
        if self.views.result is None:
            tell(self.host.dialog_parent(), "There is no result yet. Run an inversion, or open a result.")
        return self.views.result
