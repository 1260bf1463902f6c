"""The inversion wizard. A change redraws the page's picture, and renews the estimates, off the interface thread."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, cast

from matplotlib.figure import Figure
from qtpy.QtCore import QTimer, Signal
from qtpy.QtGui import QShowEvent

import seisbayes
from seisbayes import InputError, Progress
from seisbayes_plugin import actions
from seisbayes_plugin.draft import Draft
from seisbayes_plugin.host import WindowHost
from seisbayes_plugin.loaded import Entry, Keys
from seisbayes_plugin.widgets import files
from seisbayes_plugin.widgets.code_dialog import CodeDialog
from seisbayes_plugin.widgets.form import worded
from seisbayes_plugin.wizards.frame import WizardFrame
from seisbayes_plugin.wizards.method_page import MethodPage
from seisbayes_plugin.wizards.page import TRIAL, Page, Picture
from seisbayes_plugin.wizards.preview import Cache, NoPicture, Preview
from seisbayes_plugin.wizards.run_page import RunPage
from seisbayes_plugin.wizards.volume.data_page import DataPage
from seisbayes_plugin.wizards.volume.prior_page import PriorPage
from seisbayes_plugin.wizards.volume.rock_page import RockPage
from seisbayes_plugin.wizards.volume.tie_page import TiePage
from seisbayes_plugin.wizards.volume.tie_rows import TIE_KEYS
from seisbayes_plugin.wizards.volume.zone_page import ZonePage

TYPING_PAUSE_MS = 600


class InversionWizard(WizardFrame):
    """Edits ``draft`` and runs it. These are the pages for a volume."""

    finished = Signal(object)
    """With the result's folder, once the host has been given the result."""

    page_kinds: ClassVar[Sequence[type[Page]]] = (DataPage, ZonePage, TiePage, RockPage, PriorPage, MethodPage, RunPage)
    trial: ClassVar[Picture] = TRIAL

    def __init__(self, draft: Draft, host: WindowHost) -> None:
        super().__init__([kind(draft, host) for kind in self.page_kinds])
        self.draft, self.host, self.run_page = draft, host, cast(RunPage, self.pages[-1])
        self._asked_about: set[Path] = set()
        self.is_running = False
        self._cache = Cache()
        self._estimates: Entry = {}
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._refresh)
        self.steps.idClicked.connect(self.go_to)
        self.back_button.clicked.connect(lambda: self.go_to(self.stack.currentIndex() - 1))
        self.next_button.clicked.connect(self._next)
        self.try_button.clicked.connect(self.show_trial)
        self.code_button.clicked.connect(lambda: self._ask_about_code(self.note_change))
        self.save_button.clicked.connect(lambda: self.save(ask=True))
        self.pane.chosen.connect(self._refresh)
        self.work.cancelled.connect(self._on_cancelled)
        draft.listeners.append(self.note_change)
        self.run_page.output.listeners.append(self.note_change)
        self.go_to(0)

    @property
    def is_settled(self) -> bool:
        """Whether the picture and the estimates are those of the fields."""
        return not self._pause.isActive() and not self.work.is_busy

    @property
    def can_try(self) -> bool:
        return bool(self.draft.get(("wells",))) and "zone" in self.draft.content

    def go_to(self, number: int) -> None:
        self.stack.setCurrentIndex(number)
        self.steps.button(number).setChecked(True)
        self.purpose.setText(self.page.purpose)
        self.next_button.setText("Run" if self.page is self.run_page else "Next")
        self.banner.hide()
        self.note_change(at_once=True)

    def restart(self) -> None:
        """Starts afresh, for another project."""
        self.stop()
        self._cache, self._estimates, self.run_page.calibration = Cache(), {}, None
        self.run_page.output.replace({})
        for page in self.pages:
            page.restart()
        self.pane.place, self._asked_about = None, set()
        self.go_to(0)

    def note_change(self, at_once: bool = False) -> None:
        self._update_page()
        if self.isVisible() and not self.is_running:
            self._pause.start(0 if at_once else TYPING_PAUSE_MS)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.note_change(at_once=True)

    def stop(self) -> None:
        self._pause.stop()
        self.work.abandon()
        self.is_running = False

    def save(self, ask: bool = False) -> bool:
        """Saves the project, and says whether it did."""
        try:
            project, path = self.draft.project(), self.draft.path
            if ask or path is None:
                suggested = path or files.unused(self.draft.folder / "project.yaml")
                if (
                    path := files.to_save(self.host.dialog_parent(), "Save the project", suggested, files.PROJECT)
                ) is None:
                    return False
            self.draft.mark_saved(actions.save_project(project, path))
        except InputError as error:
            self._show_error(error, goes_there=True)
            return False
        return True

    def run(self) -> None:
        try:
            project, folder, workers = self.draft.project(), self.run_page.folder, self.run_page.workers
        except InputError as error:
            return self._show_error(error, goes_there=True)
        if seisbayes.code_to_allow(project):
            return self._ask_about_code(self.run)
        self._pause.stop()
        self._set_running(True)
        self.work.start(
            "Starting",
            lambda progress: seisbayes.run(project, folder, progress=progress, **workers),
            partial(self._on_finished, project, folder),
            partial(self._show_error, goes_there=True),
        )

    def _next(self) -> None:
        if self.page is self.run_page:
            self.run()
        else:
            self.go_to(self.stack.currentIndex() + 1)

    def show_trial(self) -> None:
        if self.trial not in self.pane.pictures:
            self.go_to([self.trial in page.pictures() for page in self.pages].index(True))
        self.pane.tabs.setCurrentIndex(self.pane.pictures.index(self.trial))

    def _code_to_allow(self) -> Path | None:
        try:
            return seisbayes.code_to_allow(self.draft.project())
        except InputError:  # it is shown when the calibration meets it
            return None

    def _ask_about_code(self, then: Callable[[], None]) -> None:
        """Asks whether to load the project's code, which a window does in no other way."""
        if (file := self._code_to_allow()) is None:
            return then()
        project = self.draft.project()

        def on_loaded(_: None) -> None:
            self._cache = Cache(self._cache.files)
            self.code_button.hide()
            self._set_running(False)
            then()

        def load() -> None:
            self._pause.stop()
            self._set_running(True)
            on_error = partial(self._show_error, goes_there=True)
            self.work.start("Loading the code", lambda _: seisbayes.allow_code(project), on_loaded, on_error)

        self._asked_about.add(file)
        try:
            dialog = CodeDialog(self, file)
        except InputError as error:
            return self._show_error(error, goes_there=True)
        dialog.accepted.connect(load)
        dialog.open()

    def _update_page(self) -> None:
        self.page.update_rows(self._estimates)
        wells = [entry["name"] for entry in self.page.entries("wells")]
        self.pane.offer(self.page.pictures(), wells)
        buttons = self.next_button, self.code_button, *self.steps.buttons()
        for widget in (self.stack, self.pane.tabs, self.pane.wells, *buttons):
            widget.setEnabled(not self.is_running)
        self.try_button.setEnabled(self.can_try and not self.is_running)
        self.back_button.setEnabled(self.stack.currentIndex() > 0 and not self.is_running)

    def _set_running(self, is_running: bool) -> None:
        self.is_running = is_running
        self._update_page()

    def _refresh(self) -> None:
        """Redraws the picture, which may need no calibration; then renews the estimates, for the next page."""
        self._pause.stop()
        self.code_button.setVisible((file := self._code_to_allow()) is not None)
        if file is not None and file not in self._asked_about and file.is_file():
            self._ask_about_code(self.note_change)
        well = self.pane.wells.currentText()
        preview = Preview(self.draft.snapshot(), well, self._cache, seisbayes.silent, self.pane.place)
        draw = self.pane.picture.draw

        def picture() -> Figure | str:
            try:
                return draw(preview)
            except NoPicture as reason:
                return str(reason)

        def start(work: Callable[[], Any], on_done: Callable[[Any], None]) -> None:
            def with_progress(progress: Progress) -> Any:
                preview.progress = progress
                return work()

            self.work.start("Working", with_progress, on_done, self._show_error)

        def on_drawn(drawn: Figure | str) -> None:
            self.pane.show_picture(drawn)
            self.page.clear_errors()
            start(lambda: preview.calibration, self._on_calibrated)

        start(picture, on_drawn)

    def _on_calibrated(self, calibration: seisbayes.Calibration) -> None:
        self._estimates, self.run_page.calibration = seisbayes.project_content(calibration.project), calibration
        for chosen in ("method", "tiles"):
            self._estimates.pop(chosen, None)
        self.banner.hide()
        self._update_page()

    def _on_cancelled(self) -> None:
        self._set_running(False)
        if isinstance(self.pane.shown, str):
            self.pane.show_picture("Cancelled. Change a value, or choose a picture, to go on.")

    def _on_finished(self, project: seisbayes.Project, folder: Path, result: seisbayes.Result) -> None:
        self._set_running(False)
        if self.draft.path is None and not (folder / "project.yaml").exists():
            self.draft.mark_saved(actions.save_project(project, folder / "project.yaml"))
            self.run_page.output.set(("out",), folder)
        self.host.show_result(result)
        self.finished.emit(folder)

    def _show_error(self, error: InputError, goes_there: bool = False) -> None:
        """Shows an error beside its field. While editing, the gaps on later pages are not yet errors."""
        self._set_running(False)
        keys = self.draft.keys_of(error)
        page, number = self._page_of(keys), self.stack.currentIndex()
        if goes_there:
            self.host.present(self.windowTitle(), self)
            self.go_to(number := self.pages.index(page))
            self._pause.stop()
        self.run_page.calibration = None
        self._update_page()
        self.page.clear_errors()
        is_blocked = self.pane.shown == "Working…"
        if is_blocked:
            self.pane.show_picture("There is no picture until the error is mended.")
        self.banner.setVisible(page is not self.page and (is_blocked or self.pages.index(page) < number))
        field = page.fields.get(keys)
        self.banner.setText(
            f"On the {page.title} page{f', at {field.accessibleName()}' if field else ''}: {worded(error)}"
        )
        if page is self.page and (self.draft.content or goes_there):  # an empty wizard is no mistake
            page.show_error(keys, error)

    def _page_of(self, keys: Keys) -> Page:
        if keys[:1] in (("seismic",), ("wells",)) and {"wavelet", *TIE_KEYS} & set(keys):
            keys = ("wavelet",)
        if keys[:1] == ("wells",) and {"bias", "washouts_m", "other_rock", "quick_look"} & set(keys):
            keys = ("petrophysics",)
        places = [".".join(map(str, keys[:length])) for length in (2, 1)]
        return next((page for place in places for page in self.pages if place in page.owns), self.page)
