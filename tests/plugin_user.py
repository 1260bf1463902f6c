"""Someone at the mouse and the keyboard, for the tests of the windows."""

import threading

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QApplication, QComboBox, QFileDialog, QMessageBox

from seisbayes_plugin.wizards.importing import ImportDialog

PATIENCE_MS = 120_000


class User:
    """``files`` are what the next file dialog gives, and ``answer`` is the button pressed at a question."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self.files, self.answer, self.questions = qtbot, [], "Discard", []
        monkeypatch.setattr("seisbayes_plugin.wizards.inversion.TYPING_PAUSE_MS", 150)
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(file) for file in self.files], ""))
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(self.files[0]), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(self.files[0]))
        monkeypatch.setattr(QMessageBox, "question", self._on_question)

    def _on_question(self, _parent, _title, text, buttons, _default):
        self.questions.append(text)
        answer = QMessageBox.StandardButton[self.answer]
        return answer if answer & buttons else QMessageBox.StandardButton["Yes" if self.answer == "Discard" else "No"]

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait_for_threads(self):
        self.wait(lambda: all(thread.name != "seisbayes" for thread in threading.enumerate()))

    def click(self, button):
        assert button.isVisible() and button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def menu(self, window, *titles):
        """Follows titles from the menu bar down, as they begin."""
        menu = window.menuBar()
        for title in titles:
            (action,) = [a for a in menu.actions() if a.text().replace("&", "").startswith(title)]
            menu = action.menu()
            if menu is not None:
                menu.aboutToShow.emit()
        assert action.isEnabled()
        action.trigger()

    def enter(self, form, keys, text):
        """Types in a field, or picks from its list."""
        editor = form.fields[keys].editor
        if isinstance(editor, QComboBox):
            assert editor.findText(text) >= 0
            editor.setCurrentText(text)
            editor.activated.emit(editor.currentIndex())
        else:
            editor.selectAll()
            self.qtbot.keyClicks(editor, text)

    def dialog(self, kind=ImportDialog):
        def found():
            return [w for w in QApplication.topLevelWidgets() if isinstance(w, kind) and w.isVisible()]

        self.wait(found)
        return found()[0]

    def accept_import(self, **typed):
        dialog, done = self.dialog(), []
        for key, text in typed.items():
            self.enter(dialog.form, (key,), text)
        self.wait(dialog.import_button.isEnabled)
        dialog.accepted.connect(lambda: done.append(True))
        self.click(dialog.import_button)
        self.wait(lambda: done)

    def settle(self, wizard):
        self.wait(lambda: wizard.is_settled)

    def next(self, wizard):
        self.click(wizard.next_button)
        self.settle(wizard)

    def finish_wizard(self, wizard, out):
        """From the Data page, with its files chosen, to the result of the ``two_well_project``."""
        self.enter(wizard.page, ("wells", 1), "Blind test")
        self.next(wizard)
        self.enter(wizard.page, ("zone", "inlines"), "112, 117")
        self.enter(wizard.page, ("zone", "xlines"), "308, 315")
        for title in ("Tie and wavelets", "Rock physics", "Prior", "Method"):
            self.next(wizard)
            assert wizard.page.title == title and not errors_of(wizard.page)
            assert wizard.pane.shown.axes
        for keys, text in ((("method", "name"), "linear"), (("method", "realisations"), "60"), (("seed",), "1")):
            self.enter(wizard.page, keys, text)
        self.next(wizard)
        self.files = [out]
        self.click(wizard.page.fields["out",].browse_button)
        with self.qtbot.waitSignal(wizard.finished, timeout=PATIENCE_MS):
            self.click(wizard.next_button)


def errors_of(form):
    return {keys: label.text() for keys, label in form.errors.items() if not label.isHidden()}


def coloured_share(scene, file):
    """Of a screenshot's pixels, those that are not grey."""
    from matplotlib.image import imread

    scene.screenshot(file)
    return float((np.ptp(imread(file)[..., :3], axis=-1) > 0.2).mean())
