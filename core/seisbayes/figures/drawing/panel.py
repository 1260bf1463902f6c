"""Axes that look like Matplotlib's own, and are quicker to make and to draw.

Matplotlib builds five artists for every tick, and several ticks for each axis before it knows whether any will show.
Here an axis builds one tick when it is drawn, and moves it from place to place.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import ArrayLike

from seisbayes.arrays import Array


def within(values: ArrayLike, ends: ArrayLike) -> Array:
    """The values between two ends, or on one to within rounding."""
    values, (first, last) = np.asarray(values, float), np.asarray(ends)
    return values[np.abs(values - (first + last) / 2) <= abs(last - first) * (0.5 + 1e-10)]


def in_pixels(renderer: RendererBase, points: float) -> float:
    return cast(float, renderer.points_to_pixels(points))


class _OneTickAxis(Axis):
    """Once its ticks are asked for one by one, as to style them, it is drawn by Matplotlib as usual."""

    _is_label_placed = False

    @contextmanager
    def _building_no_ticks(self) -> Iterator[None]:
        """Matplotlib builds a list's first tick when the list is read. One built later takes the same settings."""
        unbuilt = {"majorTicks", "minorTicks"} - vars(self).keys()
        vars(self).update({name: [] for name in unbuilt})
        try:
            yield
        finally:
            for name in unbuilt:
                vars(self).pop(name, None)

    def set_tick_params(self, *arguments: Any, **keywords: Any) -> None:
        with self._building_no_ticks():
            super().set_tick_params(*arguments, **keywords)

    def set_clip_path(self, *arguments: Any, **keywords: Any) -> None:
        with self._building_no_ticks():
            super().set_clip_path(*arguments, **keywords)

    def set_label_coords(self, *arguments: Any, **keywords: Any) -> None:
        self._is_label_placed = True
        super().set_label_coords(*arguments, **keywords)

    @property
    def _is_plain(self) -> bool:
        """Whether its ticks are all alike and evenly scaled, with no minor ones and no offset beside them."""
        return (
            len(vars(self).get("majorTicks", ())) < 2
            and isinstance(self.get_major_formatter(), FuncFormatter)
            and isinstance(self.get_minor_locator(), NullLocator)
            and self.get_scale() == "linear"
            and not self._is_label_placed
        )

    def draw(self, renderer: RendererBase) -> None:
        if not (self.get_visible() and self._is_plain):
            super().draw(renderer)
            return
        places = within(self.get_majorticklocs(), self.get_view_interval())
        texts = self.get_major_formatter().format_ticks(list(places))
        for place, text in zip(places, texts, strict=True):
            self._tick_at(place, text).draw(renderer)
        if self.label.get_text():
            self._draw_label(renderer, texts)
        self.stale = False

    def _tick_at(self, place: float, text: str) -> Tick:
        tick = self.majorTicks[0]
        tick.update_position(place)
        tick.label1.set_text(text)
        tick.label2.set_text(text)
        return tick

    def _draw_label(self, renderer: RendererBase, texts: list[str]) -> None:
        """Beyond the panel, its ticks, and the widest of its ticks' labels."""
        side, boxes = self.get_label_position(), [self.axes.bbox]
        if texts:
            font = self.majorTicks[0].label1.get_fontproperties()
            widest = max(texts, key=lambda text: renderer.get_text_width_height_descent(text, font, False)[0])
            tick = self._tick_at(self.majorTicks[0].get_loc(), widest)
            boxes += [own.get_window_extent(renderer) for own in (tick.label1, tick.label2) if own.get_visible()]
            if (tick.tick1line if side in ("bottom", "left") else tick.tick2line).get_visible():
                boxes.append(self.axes.bbox.padded(in_pixels(renderer, tick.get_tick_padding())))
        taken = Bbox.union(boxes).padded(in_pixels(renderer, self.labelpad))
        if side in ("bottom", "top"):
            self.label.set_y(taken.y0 if side == "bottom" else taken.y1)
        else:
            self.label.set_x(taken.x0 if side == "left" else taken.x1)
        self.label.draw(renderer)


class _Across(_OneTickAxis, XAxis):
    pass


class _Up(_OneTickAxis, YAxis):
    pass


class _Raster(AxesImage):
    """Each pixel takes the colour of the cell under it. Matplotlib would resample all four channels as floats."""

    def make_image(self, renderer: RendererBase, magnification: float = 1.0, unsampled: bool = False) -> Any:
        panel, cells = self.axes, np.asarray(self.get_array())
        assert panel is not None
        left, right, bottom, top = self.get_extent()
        whole = Bbox(panel.transData.transform([(left, bottom), (right, top)]) * magnification)
        if (shown := Bbox.intersection(whole, Bbox(panel.bbox.get_points() * magnification))) is None:
            return None, 0, 0, None
        x0, y0, x1, y1 = np.rint(shown.extents)
        rows = ((whole.y1 - np.arange(y0 + 0.5, y1)) / whole.height * cells.shape[0]).astype(int)
        columns = ((np.arange(x0 + 0.5, x1) - whole.x0) / whole.width * cells.shape[1]).astype(int)
        image = cells.take(columns, 1, mode="clip").take(rows, 0, mode="clip")
        return (image if image.size else None), x0 / magnification, y0 / magnification, IdentityTransform()


def add_raster(axes: Axes, colours: Array, extent: tuple[float, float, float, float]) -> None:
    """Shows bytes on (row, column, channel) as ``imshow`` does, unsmoothed. The axes must be linear."""
    raster = _Raster(axes, interpolation="nearest", origin="upper", extent=extent)
    raster.set_data(colours)
    axes.add_image(raster)
    raster.set_clip_path(axes.patch)


class Panel(Axes):
    def _init_axis(self) -> None:
        """Matplotlib's hook for axes that bring their own kind of axis."""
        self.xaxis, self.yaxis = _Across(self, clear=False), _Up(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.xaxis if side in ("bottom", "top") else self.yaxis)

    def clear(self) -> None:
        super().clear()
        for spine in self.spines.values():
            spine.get_spine_transform()  # it finds its place, which building a tick would have made it do
