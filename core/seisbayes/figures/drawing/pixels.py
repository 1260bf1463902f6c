"""A figure as pixels, for a report. Its figures repeat the same words and numbers, so each is set in type only once."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from seisbayes.arrays import Array

_MOST_TEXTS = 2048
_MARGIN_PX = 3
"""Room round a text for its smoothed edges."""


def pixels_of(figure: Figure, dpi: float) -> Array:
    """Red, green, blue and opacity, on (row, column, channel) from the top left."""
    figure.set_dpi(dpi)
    renderer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), dpi)
    figure.draw(renderer)
    return np.asarray(renderer.buffer_rgba())


class _Renderer(RendererAgg):
    """It puts plain text on whole pixels, and so can copy it from where it was first drawn."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        if ismath:
            return super().get_text_width_height_descent(s, prop, ismath)
        return _measured(s, prop.copy(), self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90) or gc.get_forced_alpha():
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        stamp, left, below = _stamp(s, prop.copy(), self.dpi, angle, tuple(gc.get_rgb()))
        self.draw_image(gc, round(x) - left, int(self.height) - round(y) - below, stamp)


@lru_cache(_MOST_TEXTS)
def _measured(text: str, font: FontProperties, dpi: float) -> tuple[float, float, float]:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, False)


@lru_cache(_MOST_TEXTS)
def _stamp(text: str, font: FontProperties, dpi: float, angle: float, colour: Any) -> tuple[Array, int, int]:
    """The text on a clear ground, bottom row first; and the pixels to the left of its origin, and below it."""
    width, height, descent = map(math.ceil, _measured(text, font, dpi))
    # The width is that of the ink, which a leading space or a letter's bearing moves along.
    lead = math.ceil(font.get_size_in_points() * dpi / 72 * (1 + len(text) - len(text.lstrip())) / 2)
    along, across = width + 2 * lead, height + 2 * _MARGIN_PX
    if angle:
        renderer, left, below = RendererAgg(across, along, dpi), across - descent - _MARGIN_PX, lead
    else:
        renderer, left, below = RendererAgg(along, across, dpi), lead, descent + _MARGIN_PX
    pen = renderer.new_gc()
    pen.set_foreground(colour, isRGBA=True)
    renderer.draw_text(pen, left, renderer.height - below, text, font, angle)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), left, below
