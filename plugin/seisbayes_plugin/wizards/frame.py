"""The wizard's layout: steps above, a page beside its picture, and buttons below."""

from collections.abc import Sequence

from qtpy.QtCore import QSize, Qt
from qtpy.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from seisbayes_plugin.widgets.plain import icon, label
from seisbayes_plugin.widgets.work import WorkBar
from seisbayes_plugin.wizards.page import Page
from seisbayes_plugin.wizards.picture_pane import PicturePane

_STEP_STYLE = """
QPushButton { border: none; border-bottom: 3px solid rgba(128, 138, 150, 70); border-radius: 0; padding: 8px 6px;
              background: transparent; }
QPushButton:hover, QPushButton:focus { background: rgba(47, 127, 201, 30); }
QPushButton:checked { border-bottom-color: #2f7fc9; color: #2f7fc9; background: rgba(47, 127, 201, 30); }
QPushButton:disabled { color: #9aa2ac; }
"""
_MAIN_STYLE = """
QPushButton { background: #1765ad; color: white; border: none; border-radius: 3px; padding: 5px 26px; }
QPushButton:hover { background: #2f7fc9; }
QPushButton:disabled { background: rgba(128, 138, 150, 110); }
"""


class WizardFrame(QWidget):
    def __init__(self, pages: Sequence[Page]) -> None:
        super().__init__()
        self.pages = list(pages)
        self.steps, self.stack, self.pane, self.work = QButtonGroup(self), QStackedWidget(), PicturePane(), WorkBar()
        self.purpose, self.banner = label(tone="muted", wraps=True), label(tone="error", wraps=True)
        self.try_button = QPushButton(icon("well"), "Try at a well")
        self.save_button = QPushButton(icon("save"), "Save project…")
        self.code_button = QPushButton("Review the code…")
        self.back_button, self.next_button = QPushButton("Back"), QPushButton("Next")
        self.next_button.setStyleSheet(_MAIN_STYLE)

        steps = QHBoxLayout()
        steps.setSpacing(3)
        for number, page in enumerate(pages):
            step = QPushButton(f"{number + 1}  {page.title}")
            step.setCheckable(True)
            step.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            step.setStyleSheet(_STEP_STYLE)
            self.steps.addButton(step, number)
            steps.addWidget(step)
            self.stack.addWidget(page)
        body = QSplitter(Qt.Orientation.Horizontal)
        body.setChildrenCollapsible(False)
        body.addWidget(self.stack)
        body.addWidget(self.pane)
        body.setStretchFactor(1, 1)
        body.setSizes([430, 850])
        buttons = QHBoxLayout()
        buttons.addWidget(self.work, 1)
        for button in (self.code_button, self.save_button, self.try_button, self.back_button, self.next_button):
            buttons.addWidget(button)
        column = QVBoxLayout(self)
        column.setSpacing(8)
        column.addLayout(steps)
        column.addWidget(self.purpose)
        column.addWidget(self.banner)
        column.addWidget(body, 1)
        column.addLayout(buttons)
        self.code_button.hide()
        self.next_button.setFocus()

    @property
    def page(self) -> Page:
        return self.pages[self.stack.currentIndex()]

    def sizeHint(self) -> QSize:
        return QSize(1320, 780)
