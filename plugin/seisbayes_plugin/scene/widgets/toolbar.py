"""Above the scene: what is shown, which realisation, and from where."""

import numpy as np
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QHBoxLayout, QToolButton, QWidget
from superqt import QFlowLayout

from seisbayes_plugin.scene.camera import VIEWPOINTS
from seisbayes_plugin.scene.fields.sources import REALISATION
from seisbayes_plugin.scene.mouse import HELP
from seisbayes_plugin.scene.scene import Scene
from seisbayes_plugin.scene.widgets.inputs import Choice, Slider
from seisbayes_plugin.widgets.plain import tip

_FRAME_MS = 350


def _button(text: str, hint: str, is_toggle: bool = False) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setToolTip(tip(hint))
    button.setCheckable(is_toggle)
    return button


class Toolbar(QWidget):
    """The scene's toolbar. Its groups flow onto further rows in a narrow dock."""

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self.subject, self.statistic = Choice(self._choose_subject), Choice(scene.set_field)
        self.realisation = Slider(lambda number: self._show_realisation(int(number) - 1))
        self.play = _button("Play", "Step through the realisations", is_toggle=True)
        self.settings = _button("Settings", "Show or hide the settings", is_toggle=True)
        self.viewpoints = {name: _button(name, f"Fit the scene: {name} view. {HELP}") for name in VIEWPOINTS}
        for choice, name in ((self.subject, "Property"), (self.statistic, "Statistic")):
            choice.setMinimumContentsLength(14)
            choice.setAccessibleName(name)
        for name, button in self.viewpoints.items():
            button.clicked.connect(lambda *_, name=name: scene.view_from(name))
        self.realisation.setFixedWidth(210)
        self._timer = QTimer(self)
        self._timer.timeout.connect(lambda: self._show_realisation(self.realisation.track.value() + 1))
        self.play.toggled.connect(lambda is_on: self._timer.start(_FRAME_MS) if is_on else self._timer.stop())
        self.flow = QFlowLayout(self)
        self.flow.setContentsMargins(4, 4, 4, 4)
        self.flow.setHorizontalSpacing(12)
        self._groups = [QWidget() for _ in range(3)]
        members = (
            (self.subject, self.statistic),
            (*self.viewpoints.values(), self.settings),
            (self.realisation, self.play),
        )
        for group, widgets in zip(self._groups, members, strict=True):
            row = QHBoxLayout(group)
            row.setContentsMargins(0, 0, 0, 0)
            row.setSpacing(3)
            for widget in widgets:
                row.addWidget(widget)
            self.flow.addWidget(group)

    def _choose_subject(self, subject: str) -> None:
        """The statistic and the realisation stay, where the new subject has them."""
        fields = self._scene.contents.choices()[subject]
        name = fields.get(self.statistic.currentText(), next(iter(fields.values())))
        if match := REALISATION.fullmatch(name):
            name = f"{match[1]}_realisation_{self.realisation.track.value()}"
        self._scene.set_field(name)

    def _show_realisation(self, index: int) -> None:
        fields = self._scene.contents.fields
        if fields is not None and (match := REALISATION.fullmatch(self._scene.look.field)):
            self._scene.set_field(f"{match[1]}_realisation_{index % fields.realisation_count}")

    def sync(self) -> None:
        contents, field = self._scene.contents, self._scene.look.field
        choices, (subject, label) = contents.choices(), contents.choice(field)
        self.subject.offer({name: name for name in choices}, subject)
        self.statistic.offer(fields := choices.get(subject, {}), fields.get(label))
        match = None if field in contents.stacks else REALISATION.fullmatch(field)
        self._groups[0].setEnabled(bool(choices))
        self._groups[2].setVisible(bool(match))
        if match and contents.fields is not None:
            self.realisation.offer(np.arange(contents.fields.realisation_count) + 1, int(match[2]) + 1)
        else:
            self.play.setChecked(False)
