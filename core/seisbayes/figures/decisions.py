"""Pay, net thickness and pore volume."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisbayes.figures.drawing.lines import Line
from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, label_axis
from seisbayes.figures.drawing.style import (
    INK,
    PERCENTILES,
    PORE_VOLUMES,
    POSTERIOR,
    ColourScale,
    colour_map,
    share_scale,
    value_range,
)
from seisbayes.figures.maps import map_grid
from seisbayes.figures.sections import SectionPanel, section_grid


def pay_section_figure(
    volumes: xr.Dataset, decisions: xr.Dataset, line: Line, wells: Mapping[str, xr.Dataset] | None = None
) -> Figure:
    """The probability that each cell along a line passes the cut-offs."""
    panel = SectionPanel("Probability of pay", line.cut(decisions.pay_probability).values, share_scale())
    return section_grid([[panel]], volumes, line, wells or {})


def net_pay_figure(
    decisions: xr.Dataset, wells: Mapping[str, xr.Dataset] | None = None, statistics: Sequence[str] = PERCENTILES
) -> Figure:
    """Low, middle and high maps of net pay, on one scale."""
    scale = ColourScale(colour_map("pay"), 0.0, value_range(decisions.net_pay_p90)[1], "Net pay (m)")
    panels = [(f"Net pay, {key.capitalize()}", decisions[f"net_pay_{key}"], scale) for key in statistics]
    return map_grid([panels], wells or {})


def volume_unit(decisions: xr.Dataset) -> tuple[str, float]:
    """The unit that suits these pore volumes, and its size in m³."""
    high_m3 = decisions.hydrocarbon_pore_volume.attrs["p90"]
    units = (("10⁹ m³", 1e9), ("10⁶ m³", 1e6), ("10³ m³", 1e3))
    return next((unit for unit in units if high_m3 >= unit[1]), ("m³", 1.0))


def three_figures(value: float) -> str:
    """Three significant figures with their trailing zeros, and never an exponent."""
    if not np.isfinite(value):
        return "\N{EN DASH}"
    return f"{value:.{int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 4)) if value else 0}f}"


def pore_volume_figure(decisions: xr.Dataset, names: Sequence[str] = tuple(PORE_VOLUMES)) -> Figure:
    """Histograms of hydrocarbon pore volume over the realisations, with P10, P50 and P90."""
    sheet, (unit, size_m3) = Sheet(1, len(names), 2.2), volume_unit(decisions)
    for column, name in enumerate(names):
        axes = sheet.panel(0, column, PORE_VOLUMES[name], f"Hydrocarbon pore volume ({unit})")
        _draw_total(axes, decisions[name], size_m3)
    return sheet.figure


def pay_area_figure(decisions: xr.Dataset) -> Figure:
    """A histogram of the area of a map's pay over the realisations, with P10, P50 and P90."""
    sheet = Sheet(1, 1, 2.2)
    _draw_total(sheet.panel(0, 0, "Area of the pay", "Area (km²)"), decisions.pay_area, 1e6)
    return sheet.figure


def _draw_total(axes: Axes, total: xr.DataArray, divisor: float) -> None:
    draws = total.values / divisor
    label_axis(axes.yaxis, "Realisations", whole=True)
    counts, edges = np.histogram(draws, int(np.clip(1.4 * np.sqrt(draws.size), 5, 30)), value_range(draws))
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=POSTERIOR, alpha=0.6, ec="white")
    tallest = max(counts.max(), 1)
    marks = {key.upper(): total.attrs[key] / divisor for key in PERCENTILES}
    for (label, value), side in zip(marks.items(), ("right", "center", "left"), strict=True):
        middle = side == "center"
        height = tallest * (1.2 if middle else 1.07)
        axes.plot([value, value], [0, height], "-" if middle else "--", color=INK, lw=1)
        axes.text(value, height, f"{label} {three_figures(value)}", ha=side, va="bottom", size=SMALL_PT, color=INK)
    axes.set_ylim(0, 1.36 * tallest)
