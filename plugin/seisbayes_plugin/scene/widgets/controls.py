"""The scene's settings, as a column of sections that shows only what applies."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QHBoxLayout, QWidget

from seisbayes import figures
from seisbayes_plugin.scene.contents import WELL
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.fields.sources import Fields
from seisbayes_plugin.scene.look import (
    AVERAGE_MAP,
    AXES,
    BASE,
    BODIES,
    CONTACT,
    MAPPED,
    SEISMIC,
    SLICES,
    TIME_MAP,
    TOP,
    VOLUME,
    Beyond,
    Event,
    InClass,
)
from seisbayes_plugin.scene.scene import Scene
from seisbayes_plugin.scene.widgets.inputs import Choice, Slider, Span, number_box
from seisbayes_plugin.widgets.plain import label, tip

_PERCENT = np.arange(5, 101, 5)
_STRETCHES = np.unique(np.array([float(f"{stretch:.2g}") for stretch in np.geomspace(0.01, 100, 161)]).round(2))
_WELLS, _CONTACTS = "Wells", "Fluid contacts"
_FAMILIES = {_WELLS: WELL, _CONTACTS: CONTACT}
"""One box serves all the items whose names begin so."""


def _side_by_side(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget)
    return holder


class Controls(QWidget):
    """The scene's settings, as widgets.

    ``show_items`` stands in for the scene's, which would count bodies on the interface thread.
    """

    def __init__(self, scene: Scene, show_items: Callable[..., None]) -> None:
        super().__init__()
        self._scene, self._show_items = scene, show_items
        self._grid = QGridLayout(self)
        self._grid.setColumnStretch(1, 1)
        self._grid.setVerticalSpacing(4)
        self._rows: list[tuple[tuple[str, ...], list[QWidget]]] = []
        self.checks: dict[str, QCheckBox] = {}
        self.sliders: dict[str, Slider] = {}
        """By the setting that each moves."""
        self._add_slices()
        self._add_solids()
        self._add_display()
        self._grid.setRowStretch(len(self._rows), 1)

    def _row(self, items: tuple[str, ...], left: QWidget | str, right: QWidget | None = None, hint: str = "") -> None:
        """Adds a row, which is shown if the scene has any of ``items``."""
        left = label(left) if isinstance(left, str) else left
        self._grid.addWidget(left, len(self._rows), 0, 1, 1 if right else 2)
        if right is not None:
            self._grid.addWidget(right, len(self._rows), 1)
            right.setAccessibleName(getattr(left, "text", str)())
        self._rows.append((items, [left, right] if right else [left]))
        for widget in self._rows[-1][1]:
            widget.setToolTip(tip(hint))

    def _heading(self, items: tuple[str, ...], text: str) -> None:
        heading = label(text, "heading")
        heading.setContentsMargins(0, 7 * bool(self._rows), 0, 0)
        self._row(items, heading)

    def _members(self, item: str) -> list[str]:
        return [own for own in self._scene.items() if own == item or own.startswith(_FAMILIES.get(item, ()))]

    def _check(self, item: str) -> QCheckBox:
        box = self.checks[item] = QCheckBox(item)
        box.clicked.connect(lambda is_on: self._show_items(dict.fromkeys(self._members(item), is_on)))
        return box

    def _setter(self, setting: str, item: str = "") -> Callable[[Any], None]:
        """Makes the function that changes a setting.

        Moving an item's setting also shows the item: otherwise nothing would seem to happen.
        """
        return lambda value: self._show_items({item: True} if item else {}, **{setting: value})

    def _slider(self, setting: str, suffix: str = "", item: str = "") -> Slider:
        apply, divisor = self._setter(setting, item), 100 if suffix == "%" else 1
        self.sliders[setting] = Slider(lambda value: apply(value / divisor), f" {suffix}".rstrip())
        return self.sliders[setting]

    def _add_slices(self) -> None:
        self._heading(tuple(SLICES), "Slices")
        for item, setting in SLICES.items():
            hint = "Time below the top of the zone" if setting == "below_top_ms" else ""
            self._row((item,), self._check(item), self._slider(setting, "ms" * setting.endswith("_ms"), item), hint)
        self.stack = Choice(self._setter("stack", SEISMIC))
        self._row((SEISMIC,), self._check(SEISMIC), self.stack, "The stack that lies under the property, in grey")
        self._row((SEISMIC,), "Overlay", self._slider("field_opacity", "%"), "The property's opacity over the seismic")

    def _add_solids(self) -> None:
        self._heading((BODIES,), "Probability bodies")
        self.subject, self.side, self.limit = Choice(self._choose_subject), Choice(self._choose_side), number_box()
        self.side.setMinimumContentsLength(4)
        self.limit.valueChanged.connect(self._choose_limit)
        self._row((BODIES,), self._check(BODIES), self.subject)
        self._row(("event",), "Where it is", _side_by_side(self.side, self.limit))
        hint = "A body encloses the cells that each qualify with at least this probability"
        self._row((BODIES,), "Probability ≥", self._slider("probability", "%", BODIES), hint)
        self._row((BODIES,), "Opacity", self._slider("body_opacity", "%", BODIES))

        self._heading((VOLUME,), "Volume by certainty")
        hint = "A cell is the more opaque, the more of the prior's spread the data removed"
        self._row((VOLUME,), self._check(VOLUME), self._slider("volume_opacity", "%", VOLUME), hint)
        self.shown_values = Span(self._setter("volume_range", VOLUME))
        self._row((VOLUME,), "Values shown", self.shown_values, "The part of the colour bar that is not clear")

        self._heading((TOP, MAPPED), "Horizons")
        self._row((TOP,), self._check(TOP), self._check(BASE))
        self._row((MAPPED,), self._check(MAPPED))
        self._row((_CONTACTS,), self._check(_CONTACTS), hint="The P50 time, where a contact is more likely than not")
        self.drape = Choice(self._scene.drape)
        self._row((TOP,), "Draped with", self.drape)

    def _add_display(self) -> None:
        self._heading((AXES,), "Display")
        self.colour_ends = number_box(), number_box()
        for box in self.colour_ends:
            box.valueChanged.connect(self._choose_colours)
        self._row((*SLICES, MAPPED), "Colour range", _side_by_side(*self.colour_ends))
        hint = "Metres to a millisecond: 1 is true to scale at 2000 m/s"
        self._row((AXES,), "Stretch (m/ms)", self._slider("m_per_ms"), hint)
        self.axes = Choice(self._setter("has_map_axes", AXES))
        self._row((AXES,), self._check(AXES), self.axes)
        self.smooth = QCheckBox("Smooth slices")
        self.smooth.clicked.connect(self._setter("is_smooth"))
        self._row((AXES,), self.smooth, self._check(_WELLS))

    def _on_event(self, event: Event) -> None:
        self._show_items({BODIES: True}, event=event)

    def _choose_subject(self, subject: str | InClass | None) -> None:
        fields = self._scene.contents.fields
        assert fields is not None
        self._on_event(fields.usual_event(subject) if isinstance(subject, str) else subject)

    def _choose_side(self, is_above: bool) -> None:
        if isinstance(event := self._scene.look.event, Beyond):
            self._on_event(event._replace(is_above=is_above))

    def _choose_limit(self, value: float) -> None:
        if isinstance(event := self._scene.look.event, Beyond):
            self._on_event(event._replace(value=value * figures.display_unit(event.name)[1]))

    def _choose_colours(self) -> None:
        cube, (low, high) = self._scene.contents.cube(self._scene.look.field), (box.value() for box in self.colour_ends)
        if cube is not None and low < high:
            self._scene.change(colour_range=(low * cube.scale.divisor, high * cube.scale.divisor))
        else:
            self.sync()

    def sync(self) -> None:
        scene, look = self._scene, self._scene.look
        present = {*scene.items(), *["event"] * isinstance(look.event, Beyond)}
        present |= {_CONTACTS} if self._members(_CONTACTS) else set()
        for items, widgets in self._rows:
            for widget in widgets:
                widget.setVisible(not present.isdisjoint(items))
        for item, box in self.checks.items():
            box.setEnabled(bool(members := self._members(item)))
            box.setChecked(any(map(scene.is_visible, members)))
        for item, setting in SLICES.items():
            self.sliders[setting].offer(scene.contents.positions(item, look), getattr(look, setting))
        for setting in ("field_opacity", "volume_opacity", "body_opacity", "probability"):
            self.sliders[setting].offer(_PERCENT, round(100 * getattr(look, setting)))
        self.sliders["m_per_ms"].offer(_STRETCHES, look.m_per_ms)
        self.shown_values.offer(look.volume_range)
        self.axes.offer({"Line numbers": False, "Easting, northing": True}, look.has_map_axes)
        self.smooth.setChecked(look.is_smooth)
        if (paint := scene.contents.paint(look, False)) is not None:
            for end, value in zip(self.colour_ends, paint.scale[1:3], strict=True):
                _show_number(end, value, paint.cube.scale)
                end.setEnabled(not entries_of(paint.scale))
            self.shown_values.setEnabled(not paint.cube.shares)
        if scene.contents.fields is not None:
            self._sync_result(scene.contents.fields)

    def _sync_result(self, fields: Fields) -> None:
        look = self._scene.look
        self.stack.offer({name: index for index, name in enumerate(fields.stacks)}, look.stack)
        self.drape.offer({"Two-way time": TIME_MAP, "Zone average": AVERAGE_MAP} | fields.maps(), look.drape)
        subjects: dict[str, str | InClass | None] = {f"Class: {name}": InClass(name) for name in fields.classes}
        subjects |= {} if fields.decisions is None else {"Pay": None}
        subjects |= {figures.display_title(name): name for name in fields.countable}
        self.subject.offer(subjects, look.event.name if isinstance(look.event, Beyond) else look.event)
        if isinstance(look.event, Beyond):
            self.side.offer({"above": True, "below": False}, look.event.is_above)
            _show_number(self.limit, look.event.value, fields.scale(look.event.name))


def _show_number(box: QDoubleSpinBox, value: float, scale: figures.ColourScale) -> None:
    """Shows a number in the scale's units, with digits and steps that suit its range."""
    magnitude = int(np.floor(np.log10((scale.high - scale.low) / scale.divisor)))
    with QSignalBlocker(box):
        box.setDecimals(max(2 - magnitude, 0))
        box.setRange(-1e9, 1e9)
        box.setSingleStep(10.0 ** (magnitude - 1))
        box.setValue(value / scale.divisor)
