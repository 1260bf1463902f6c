"""The prior and the posterior at one cell."""

import numpy as np
from qtpy.QtGui import QResizeEvent
from qtpy.QtWidgets import QWidget

from seisbayes import Result, figures
from seisbayes_plugin.panels.classes import cell_classes_figure, weights_at
from seisbayes_plugin.panels.figure_view import FigureView
from seisbayes_plugin.panels.panel import Panel
from seisbayes_plugin.pay import has_only_marginals, stored_pay
from seisbayes_plugin.widgets.plain import label

_PANEL_PX = 240


def _contacts_in_trace(result: Result, i: int, j: int) -> list[str]:
    if (contacts := result.group("contacts")) is None:
        return []
    trace, parts = contacts.isel(inline=i, xline=j), []
    for name, title in figures.contact_labels(contacts).items():
        low, high = (float(trace[f"{name}_twt_{key}"]) for key in ("p10", "p90"))
        if np.isfinite(low):
            parts.append(f"{title.lower()} {float(trace[f'{name}_probability']):.0%}, at {low:.0f} to {high:.0f} ms")
    return parts


class CellPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.place, self.view, self.ternary = label(tone="heading", wraps=True), FigureView(), FigureView()
        self.classes, self.doubt = FigureView(), label(tone="warning", wraps=True)
        self._draws: dict[str, dict[str, np.ndarray]] = {}
        self._mmaps: dict[str, float] = {}
        self._columns = 0
        self.column.insertWidget(1, self.place)
        self.column.insertWidget(2, self.doubt)
        for view, stretch in ((self.ternary, 2), (self.classes, 1), (self.view, 3)):
            self.body.addWidget(view, stretch)
        for widget in (self.ternary, self.classes, self.doubt):
            widget.hide()
        self.view.show_message("Click a cell in the 3D view.")

    def show_cell(self, result: Result, i: int, j: int, k: int = 0) -> None:
        """Shows the cell at these indices of inline, crossline and sample. A map's also gets its fluids' triangle."""
        self._adopt(result)
        at = {"inline": i, "xline": j, "sample": k}
        cell = result.volumes.isel(at, missing_dims="ignore")
        parts = [f"Inline {int(cell.inline)}, crossline {int(cell.xline)}"]
        self._draws, self._columns = {}, 0
        is_outside = bool(np.isnan(cell[f"{result.properties[0]}_mean"].values))
        self.ternary.setVisible(has_ternary := result.is_map and not is_outside)
        self.classes.setVisible("facies_entropy" in cell and not is_outside)
        doubt = ""
        if is_outside:
            self.view.show_message("This cell lies outside the zone that was inverted.")
        else:
            levels = [f"{float(cell.twt):.0f} ms"] * (result.vertical == "twt")
            parts.append(", ".join(levels + ([f"about {float(cell.depth):.0f} m deep"] if "depth" in cell else [])))
            draws = result.distributions(i, j, k)
            self._draws = {name: draws[name] for name in (*figures.featured_properties(cell), *draws) if name in draws}
            self._mmaps = {name: float(cell[f"{name}_mmap"]) for name in draws if f"{name}_mmap" in cell}
            if (decisions := stored_pay(result)) is not None:
                pay = float(decisions.pay_probability.isel(at, missing_dims="ignore"))
                parts.append(f"pay {pay:.0%} under the project's cut-offs")
            parts += _contacts_in_trace(result, i, j)
            if has_ternary:
                self.ternary.show_figure(figures.ternary_figure(result, int(cell.inline), int(cell.xline)))
            if has_only_marginals(result):
                weights, doubt = weights_at(result, cell)
                parts += [weights, "the grey histograms are the layer's commonest prior"]
            if "facies_entropy" in cell:
                self.classes.show_figure(cell_classes_figure(result, cell))
        self.doubt.setText(doubt)
        self.doubt.setVisible(bool(doubt))
        self.place.setText("  ·  ".join(parts))
        self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._draw()

    def _draw(self) -> None:
        share = 0.6 if not self.ternary.isHidden() else 1 if self.classes.isHidden() else 0.75
        width_px = self.width() * (share if self.is_wide else 1)
        columns = int(np.clip(width_px // _PANEL_PX, 1, max(len(self._draws), 1)))
        columns = 2 if (columns, len(self._draws)) == (3, 4) else columns
        if self._draws and columns != self._columns:
            self._columns = columns
            self.view.show_figure(figures.distributions_figure(self._draws, columns, self._mmaps))
