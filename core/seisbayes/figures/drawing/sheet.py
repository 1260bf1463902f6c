"""A figure with a grid of styled panels.

Margins are fixed in inches: they hold when a window is resized, at a third of the cost of a solved layout.
Styles are set on each artist, as ``rcParams`` are shared between threads.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal, Stroke
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy
from mpl_toolkits.axes_grid1 import Divider, Size

from seisbayes.figures.drawing.colour_bar import ColourBar
from seisbayes.figures.drawing.panel import Panel, within
from seisbayes.figures.drawing.style import (
    AXIS_LABELS,
    BACKING,
    INK,
    MUTED,
    RULE,
    SMALL_PT,
    TEXT_PT,
    ColourScale,
    literal,
)

WIDTH_IN = 10.0
TIME_LABEL = AXIS_LABELS["twt"]
HALO = [Stroke(linewidth=2.0, foreground="white"), Normal()]
"""Keeps a line legible over any colour."""
_LEGEND_IN = 0.32


class _Page(Figure):
    """Its legend wraps to the width at which it is drawn."""

    entries: Sequence[tuple[str, Artist]] = ()
    _columns = 0

    def fit_legend(self) -> None:
        widths_in = np.array([0.5 + 0.066 * len(label) for label, _ in self.entries])
        columns = len(widths_in)
        while columns > 1 and sum(map(max, np.array_split(widths_in, columns))) > self.get_figwidth():
            columns -= 1
        if columns == self._columns:
            return
        self._columns = columns
        self.legends.clear()
        # Labels are set afterwards, as Matplotlib hides any that begins with an underscore.
        legend = self.legend(
            [handle for _, handle in self.entries],
            ["-"] * len(self.entries),
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=SMALL_PT,
            labelcolor=INK,
            columnspacing=1.5,
            borderaxespad=0.2,
            labelspacing=0.2,
        )
        for text, (label, _) in zip(legend.get_texts(), self.entries, strict=True):
            text.set_text(literal(label))

    def draw(self, renderer: RendererBase) -> None:
        self.fit_legend()
        super().draw(renderer)


class _RoomyTicks(MaxNLocator):
    """Fewer ticks where the axis is too short for their labels."""

    def __init__(self, most: int, whole: bool, divisor: float) -> None:
        super().__init__(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
        self._divisor = divisor

    def __call__(self) -> Sequence[float]:
        ticks, axis = np.asarray(super().__call__()), self.axis
        if not isinstance(axis, XAxis) or len(ticks) < 2:
            return list(ticks)
        step, (low, high) = ticks[1] - ticks[0], axis.get_view_interval()
        step_pt = 72 * axis.axes.bbox.width / axis.axes.figure.dpi * abs(step / (high - low))
        label_pt = 0.64 * SMALL_PT * max(len(_written(tick, self._divisor)) for tick in ticks) + 3
        stride, inside = int(np.ceil(label_pt / max(step_pt, 1))), ticks[(ticks - low) * (ticks - high) <= 0]
        roundest = inside[np.rint(inside / step) % stride == 0]
        return list(roundest if len(roundest) > 1 else inside[::stride])


def _written(value: float, divisor: float) -> str:
    return f"{round(value / divisor, 10) + 0:.9g}".replace("-", "\N{MINUS SIGN}")


class Sheet:
    """Rows of panels, each about ``panel_in`` high. ``columns`` is their count, or their relative widths."""

    def __init__(
        self,
        rows: int,
        columns: int | Sequence[float],
        panel_in: float,
        gap_in: tuple[float, float] = (0.75, 0.75),
        sides_in: tuple[float, float] = (0.7, 0.2),
        legend: bool = False,
    ) -> None:
        widths = [1.0] * columns if isinstance(columns, int) else columns
        above_in, below_in = 0.3, 0.48 + legend * _LEGEND_IN
        height_in = above_in + rows * (panel_in + gap_in[1]) - gap_in[1] + below_in
        self.figure = _Page(figsize=(WIDTH_IN, height_in), facecolor="white")
        self.figure.set_layout_engine("none")
        self.rows = rows
        across, up = _spaced(widths, gap_in[0], *sides_in), _spaced([1] * rows, gap_in[1], below_in, above_in)
        self._divider = Divider(self.figure, (0, 0, 1, 1), across, up, aspect=False)

    def panel(self, row: int, column: int, title: str = "", x_label: str = "", y_label: str = "") -> Axes:
        locator = self._divider.new_locator(2 * column + 1, 2 * (self.rows - row) - 1)
        axes = self.figure.add_axes((0, 0, 1, 1), axes_class=Panel, axes_locator=locator, facecolor="white")
        _dress(axes)
        axes.set_title(literal(title), loc="left", y=1, pad=5, size=TEXT_PT, weight="bold", color=INK)
        label_axis(axes.xaxis, x_label)
        label_axis(axes.yaxis, y_label)
        return axes

    def legend(self, entries: Iterable[tuple[str, Artist]]) -> Figure:
        """Puts a legend below the panels, and returns the figure. The sheet must have been made with room for it."""
        self.figure.entries = list(entries)
        self.figure.fit_legend()
        return self.figure


def in_rows(panels: list[Any], columns: int) -> list[list[Any]]:
    """Divides panels into rows of so many."""
    return [panels[start : start + columns] for start in range(0, len(panels), columns)]


def _spaced(shares: Sequence[float], gap_in: float, first_in: float, last_in: float) -> list[object]:
    sizes = [size for share in shares for size in (Size.Scaled(share), Size.Fixed(gap_in))]
    return [Size.Fixed(first_in), *sizes[:-1], Size.Fixed(last_in)]


def _dress(axes: Axes) -> None:
    axes.tick_params(labelsize=SMALL_PT, length=2.5, pad=2, color=MUTED, labelcolor=MUTED)
    for spine in axes.spines.values():
        spine.set(color=RULE, linewidth=0.8)
    axes.set_axisbelow(True)


def label_axis(axis: Axis, label: str, most: int = 6, divisor: float = 1.0, whole: bool = False) -> None:
    """Gives an axis its label, and a few round ticks written in full."""
    axis.set_label_text(label, size=SMALL_PT, color=INK)
    axis.set_major_locator(_RoomyTicks(most, whole, divisor))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _written(value, divisor)))


def hide_axis(axis: Axis) -> None:
    axis.set_major_locator(NullLocator())
    axis.set_visible(False)


def add_grid(axes: Axes) -> None:
    axes.grid(color=RULE, linewidth=0.5, alpha=0.5)


def add_colour_bar(axes: Axes, scale: ColourScale) -> None:
    """To the right of a panel, where it needs about 0.7 inch."""
    round_values = _RoomyTicks(6, False, scale.divisor).tick_values(scale.low, scale.high)
    marks = within(round_values, (scale.low, scale.high))
    axes.add_artist(ColourBar(axes, scale, {value: _written(value, scale.divisor) for value in marks}))


def add_remark(axes: Axes, text: str, colour: str = INK) -> None:
    """A few words or a score, in a panel's top left corner."""
    corner = offset_copy(axes.transAxes, axes.get_figure(), 4, -4, "points")  # type: ignore[arg-type]
    axes.text(0, 1, literal(text), transform=corner, va="top", size=SMALL_PT, color=colour, bbox=BACKING)


def narrowed(figure: Figure, width_in: float) -> Figure:
    """The same figure for a part of a window, in place of a whole page."""
    figure.set_figwidth(width_in)
    return figure
