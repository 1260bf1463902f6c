"""A page's pictures, one to a tab."""

from matplotlib.figure import Figure
from qtpy.QtCore import QEvent, QObject, QPointF, Qt, Signal
from qtpy.QtGui import QMouseEvent
from qtpy.QtWidgets import QHBoxLayout, QTabBar, QVBoxLayout, QWidget

from seisbayes import figures
from seisbayes_plugin.panels import FigureView
from seisbayes_plugin.widgets.fields import Chooser
from seisbayes_plugin.widgets.plain import label
from seisbayes_plugin.wizards.page import Picture


class PicturePane(QWidget):
    chosen = Signal()
    """The user asked for another picture, or another well."""
    place_picked = Signal()
    """The user clicked on a map, at `place`."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[Picture] = []
        self.shown: Figure | str = ""
        self.place: tuple[float, float] | None = None
        self.tabs, self.wells, self.view = QTabBar(), Chooser(), FigureView()
        self._well_label, self._caption = label("Well"), label(tone="muted", wraps=True)
        self.setMinimumWidth(520)
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.wells.setMinimumContentsLength(10)
        self.tabs.currentChanged.connect(self._on_chosen)
        self.wells.activated.connect(self._on_chosen)
        self.view.picture.installEventFilter(self)
        header, column = QHBoxLayout(), QVBoxLayout(self)
        header.addWidget(self.tabs, 1)
        header.addWidget(self._well_label)
        header.addWidget(self.wells)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(header)
        column.addWidget(self.view, 1)
        column.addWidget(self._caption)

    @property
    def picture(self) -> Picture:
        return self.pictures[self.tabs.currentIndex()]

    def offer(self, pictures: list[Picture], wells: list[str]) -> None:
        titles, self.pictures = [picture.title for picture in self.pictures], pictures
        if titles != [picture.title for picture in pictures]:
            self.tabs.blockSignals(True)
            while self.tabs.count():
                self.tabs.removeTab(0)
            for picture in pictures:
                self.tabs.addTab(picture.title)
            self.tabs.blockSignals(False)
            self.show_picture("Working…")
        if wells != [self.wells.itemText(index) for index in range(self.wells.count())]:
            well = self.wells.currentText()
            self.wells.clear()
            self.wells.addItems(wells)
            self.wells.setCurrentText(well)
        self._dress()

    def show_picture(self, picture: Figure | str) -> None:
        self.shown = picture
        if isinstance(picture, str):
            self.view.show_message(picture)
        else:
            self.view.show_figure(picture)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or event.type() != QEvent.Type.MouseButtonPress:
            return False
        if event.button() == Qt.MouseButton.LeftButton and (place := self._place_at(event.position())):
            self.place = place
            self.place_picked.emit()
        return False

    def _place_at(self, point: QPointF) -> tuple[float, float] | None:
        """The figure has its own size again after drawing, so only shares of its width and height still hold."""
        if isinstance(self.shown, str):
            return None
        holder = self.view.picture
        drawn = holder.pixmap().deviceIndependentSize()
        across = 0.5 + (point.x() - holder.width() / 2) / drawn.width()
        up = 0.5 - (point.y() - holder.height() / 2) / drawn.height()
        for axes in self.shown.axes:
            if axes.get_gid() == figures.MAP_AXES and (box := axes.get_position()).contains(across, up):
                x, y = axes.transLimits.inverted().transform(
                    [(across - box.x0) / box.width, (up - box.y0) / box.height]
                )
                return float(x), float(y)
        return None

    def _on_chosen(self) -> None:
        self._dress()
        self.show_picture("Working…")
        self.chosen.emit()

    def _dress(self) -> None:
        for widget in (self._well_label, self.wells):
            widget.setVisible(self.picture.is_of_a_well and self.wells.count() > 0)
        self._caption.setText(self.picture.caption)
        self._caption.setVisible(bool(self.picture.caption))
