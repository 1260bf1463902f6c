"""A panel's colour bar. Matplotlib's own has axes to itself, and so costs as much as the panel."""

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import QuadMesh
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation, blended_transform_factory

from seisbayes.figures.drawing.panel import in_pixels
from seisbayes.figures.drawing.style import INK, MUTED, SMALL_PT, ColourScale

_LEFT_IN, _RIGHT_IN, _WORDS_IN = 0.07, 0.17, 0.2325
"""From the panel's right edge."""
_TITLE_GAP_PT = 4.0


class ColourBar(Artist):
    """``marks`` are the words to write beside it, by their values."""

    def __init__(self, panel: Axes, scale: ColourScale, marks: Mapping[float, str]) -> None:
        super().__init__()
        self.scale, self.marks, self.runs_downwards = scale, marks, False
        beside = panel.figure.dpi_scale_trans + ScaledTranslation(1, 0, panel.transAxes)  # type: ignore[arg-type]
        self._place = place = blended_transform_factory(beside, panel.transAxes)
        corners = np.stack(np.meshgrid([_LEFT_IN, _RIGHT_IN], np.linspace(0, 1, scale.colours.N + 1)), axis=-1)
        self._strip = QuadMesh(corners, antialiased=False, edgecolors="none", transform=place, rasterized=True)
        # Marker 1 is a tick to the right.
        self._ticks = Line2D([], [], ls="", marker=1, ms=2.5, mew=0.8, color=MUTED, transform=place)
        self._words = Text(_WORDS_IN, size=SMALL_PT, color=MUTED, va="center_baseline", transform=place)
        self._title = Text(0, 0.5, scale.title, size=SMALL_PT, color=INK, transform=place)
        self._title.set(rotation=90, rotation_mode="anchor", ha="center", va="top")
        for part in (self._strip, self._ticks, self._words, self._title):
            part.set_figure(panel.figure)
        self.set_clip_on(False)

    def _shares(self) -> list[float]:
        """How far up the bar each mark lies."""
        shares = (np.array(list(self.marks)) - self.scale.low) / (self.scale.high - self.scale.low or 1)
        return list(1 - shares if self.runs_downwards else shares)

    def _right_of_words(self, renderer: RendererBase) -> float:
        """In inches from the panel."""
        font = self._words.get_fontproperties()
        widths = (renderer.get_text_width_height_descent(words, font, False)[0] for words in self.marks.values())
        return _WORDS_IN + max(widths, default=0) / in_pixels(renderer, 72)

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        colours, shares = self.scale.colours(np.arange(self.scale.colours.N)), self._shares()
        self._strip.set(facecolor=colours[::-1] if self.runs_downwards else colours)
        self._strip.draw(renderer)
        self._ticks.set_data([_RIGHT_IN] * len(shares), shares)
        self._ticks.draw(renderer)
        for share, words in zip(shares, self.marks.values(), strict=True):
            self._words.set_y(share)
            self._words.set_text(words)
            self._words.draw(renderer)
        self._title.set_x(self._right_of_words(renderer) + _TITLE_GAP_PT / 72)
        self._title.draw(renderer)
        self.stale = False

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """With its words, so that a picture cropped to its contents keeps them."""
        right_in = _WORDS_IN if renderer is None else self._right_of_words(renderer)
        self._title.set_x(right_in + _TITLE_GAP_PT / 72)
        bar = Bbox(self._place.transform([(_LEFT_IN, 0), (right_in, 1)]))
        return Bbox.union([bar, self._title.get_window_extent(renderer)])


def colour_bar_of(panel: Axes) -> ColourBar:
    """The one that was added to a panel."""
    return next(artist for artist in panel.artists if isinstance(artist, ColourBar))
