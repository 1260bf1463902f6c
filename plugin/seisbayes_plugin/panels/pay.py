"""Net pay and pore volume, or the area of a map's pay, under cut-offs of the user's choice."""

import xarray as xr
from qtpy.QtCore import QTimer, Signal
from qtpy.QtGui import QCloseEvent
from qtpy.QtWidgets import QDoubleSpinBox, QHBoxLayout, QWidget
from superqt import QFlowLayout

from seisbayes import QUANTITIES, InputError, PayCutoffs, Result, figures
from seisbayes_plugin.panels.figure_view import FigureView
from seisbayes_plugin.panels.panel import Panel
from seisbayes_plugin.pay import CUTOFF_LABELS, MARGINALS, count_pay, has_only_marginals, stored_pay
from seisbayes_plugin.widgets.fields import Chooser
from seisbayes_plugin.widgets.plain import label
from seisbayes_plugin.widgets.work import WorkBar

_MAPS = {"P50": "p50", "P10 (low)": "p10", "P90 (high)": "p90", "Mean": "mean"}
_NET = {"max_vp": "vp", "min_density": "density"}
_TYPING_MS = 250


class PayPanel(Panel):
    decisions_changed = Signal(object)
    """The dataset of `seisbayes.pay_and_volumes` under the new cut-offs."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.decisions: xr.Dataset | None = None
        self.cutoffs = {key: QDoubleSpinBox() for key in CUTOFF_LABELS}
        self.statistic, self.work, self._inputs = Chooser(), WorkBar(), QWidget()
        self.map_view, self.volume_view, self.summary = FigureView(), FigureView(), label(wraps=True)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._recompute)
        for key, box in self.cutoffs.items():
            box.setDecimals(0 if key in _NET else 3)
            box.setSingleStep(50 if key in _NET else 0.01)
            box.setRange(*QUANTITIES[_NET[key]].possible if key in _NET else (0, 1))
            box.setSpecialValueText("Any" if key in _NET else "")  # at its least value
            box.setKeyboardTracking(False)
            box.valueChanged.connect(lambda _: self._timer.start(_TYPING_MS))
        self.statistic.addItems(list(_MAPS))
        self.statistic.currentIndexChanged.connect(self._draw_map)
        self.work.cancelled.connect(self._show_cutoffs)
        self._lay_out()
        self._say("Open a result to see its pay.")

    def _lay_out(self) -> None:
        flow = QFlowLayout(self._inputs)
        flow.setContentsMargins(0, 0, 0, 0)
        flow.setHorizontalSpacing(14)
        for text, editor in zip(
            (*CUTOFF_LABELS.values(), "Map"), (*self.cutoffs.values(), self.statistic), strict=True
        ):
            editor.setAccessibleName(text)
            row = QHBoxLayout(pair := QWidget())
            row.setContentsMargins(0, 0, 0, 0)
            row.addWidget(label(text))
            row.addWidget(editor)
            flow.addWidget(pair)
        self._statistic_row = pair
        self.work.setMinimumWidth(320)
        flow.addWidget(self.work)
        self.column.insertWidget(1, self._inputs)
        self.column.insertWidget(2, self.summary)
        self.body.addWidget(self.map_view, 1)
        self.body.addWidget(self.volume_view, 1)

    def show_result(self, result: Result) -> None:
        self._stop()
        self._adopt(result)
        self.decisions = stored_pay(result)
        if self.decisions is None:
            return self._say("Elastic properties do not say what is pay. Invert for porosity, saturation and clay.")
        self._statistic_row.setVisible(not result.is_map and not has_only_marginals(result))
        self._show_cutoffs()
        self._draw()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._stop()
        super().closeEvent(event)

    def _stop(self) -> None:
        self._timer.stop()
        self.work.abandon()

    def _say(self, text: str) -> None:
        self.map_view.show_message(text)
        for widget in (self._inputs, self.summary, self.volume_view):
            widget.hide()

    def _show_cutoffs(self) -> None:
        """Those that the pictures were made with."""
        if self.decisions is not None:
            for key, box in self.cutoffs.items():
                box.setValue(self.decisions.attrs.get(key, box.minimum()))
            self._timer.stop()

    def _recompute(self) -> None:
        if (result := self.result) is not None:
            given = {key: box.value() for key, box in self.cutoffs.items() if box.text() != box.specialValueText()}
            cutoffs = PayCutoffs(**given)
            self.work.start("Counting pay", lambda _: count_pay(result, cutoffs), self._take, self._refuse)

    def _take(self, decisions: xr.Dataset) -> None:
        self.decisions = decisions
        self._draw()
        self.decisions_changed.emit(decisions)

    def _refuse(self, error: InputError) -> None:
        self._show_cutoffs()
        self.summary.setText(str(error))

    def _draw(self) -> None:
        assert self.decisions is not None
        for widget in (self._inputs, self.summary, self.volume_view):
            widget.show()
        if "mean_pay_pore_volume" in self.decisions.attrs:
            return self._draw_means(self.decisions)
        if "pay_area" in self.decisions:
            total, title, divisor = self.decisions.pay_area, "Area of the pay (km²)", 1e6
            figure = figures.pay_area_figure(self.decisions)
        else:
            total, (unit, divisor) = self.decisions.pay_pore_volume, figures.volume_unit(self.decisions)
            title = f"Hydrocarbon pore volume of the pay ({unit})"
            figure = figures.pore_volume_figure(self.decisions, [str(total.name)])
        marks = ", ".join(
            f"{key.upper()} {figures.three_figures(total.attrs[key] / divisor)}" for key in ("p10", "p50", "p90")
        )
        self.summary.setText(f"{title}: {marks}, from {total.size} realisations.")
        self.volume_view.show_figure(figures.narrowed(figure, 5))
        self._draw_map()

    def _draw_means(self, pay: xr.Dataset) -> None:
        """All that can be told without joint realisations."""
        assert self.result is not None
        volume = figures.three_figures(pay.attrs["mean_pay_pore_volume"] / 1e6)
        self.summary.setText(f"Hydrocarbon pore volume of the pay (10⁶ m³): mean {volume}.")
        reason = f". {MARGINALS}" if has_only_marginals(self.result) else f", as {self.result.why_no_ranges}."
        self.volume_view.show_message(f"There is no P10 or P90 of a volume{reason} For a range, run hmc.")
        if not has_only_marginals(self.result):
            return self._draw_map()  # each trace's own range holds
        high_m = figures.value_range(pay.net_pay_mean)[1]
        panel = (
            "Net pay, mean",
            pay.net_pay_mean,
            figures.ColourScale(figures.colour_map("pay"), 0, high_m, "Net pay (m)"),
        )
        self.map_view.show_figure(figures.narrowed(figures.map_grid([[panel]], self.result.wells), 5))

    def _draw_map(self) -> None:
        if self.decisions is None or self.result is None:
            return
        if self.result.is_map:
            figure = figures.map_pay_figure(self.decisions, self.result.wells)
        else:
            figure = figures.net_pay_figure(self.decisions, self.result.wells, [_MAPS[self.statistic.currentText()]])
        self.map_view.show_figure(figures.narrowed(figure, 5))
