"""Text and colour bars as small pictures. VTK's own text would read a user's ``$`` or ``|`` as mathematics."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageDraw, ImageFont

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.actors import FAINT, TEXT

_MOST_LETTERS, _MOST_NAME_LETTERS = 70, 24
BAR_PX = 210, 58


@lru_cache
def _font(size_px: float, is_bold: bool = False) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if is_bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), round(size_px))


def round_ticks(low: float, high: float, most: int, whole: bool = False) -> list[float]:
    slack = 1e-6 * (high - low)
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1).tick_values(low, high)
    return [round(float(tick), 10) + 0 for tick in ticks if low - slack <= tick <= high + slack]


def _shortened(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def text_sprite(
    zoom: float, text: str, colour: str = TEXT, size_px: int = 12, is_bold: bool = False, backing: str = ""
) -> Image.Image:
    text = _shortened(text, _MOST_LETTERS)
    font, margin = _font(size_px * zoom, is_bold), zoom * (6 if backing else 2)
    size = round(font.getlength(text) + 2 * margin), round(1.2 * size_px * zoom + margin)
    image = Image.new("RGBA", size, f"{colour}00")
    pen = ImageDraw.Draw(image)
    if backing:
        pen.rounded_rectangle((0, 0, size[0] - 1, size[1] - 1), round(4 * zoom), backing)
    pen.text((margin, size[1] / 2), text, colour, font, "lm")
    return image


def bar_sprite(zoom: float, scale: ColourScale) -> Image.Image:
    """A colour bar under its title, on a panel that keeps it legible over a slice."""
    width, height = (round(zoom * side) for side in BAR_PX)
    image = Image.new("RGBA", (width, height))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, width - 1, height - 1), round(5 * zoom), "#10161ec8")
    left, top, right, bottom = (round(zoom * at) for at in (14, 24, BAR_PX[0] - 14, 35))
    size_px = 12 * zoom * min(1.0, (right - left) / max(_font(12 * zoom).getlength(scale.title), 1))
    pen.text((left, 13 * zoom), scale.title, TEXT, _font(max(int(size_px), 8)), "lm")
    colours = scale.colours(np.linspace(0, 1, right - left)[None], bytes=True)
    image.paste(Image.fromarray(colours.repeat(bottom - top, axis=0)), (left, top))
    low, high = scale.low / scale.divisor, scale.high / scale.divisor
    for tick in round_ticks(low, high, 5):
        x = float(np.interp(tick, (low, high), (left, right - 1)))
        pen.line((x, bottom, x, bottom + 3 * zoom), FAINT)
        pen.text((x, 47 * zoom), f"{tick:g}".replace("-", "\N{MINUS SIGN}"), TEXT, _font(11 * zoom), "mm")
    return image


def legend_sprite(zoom: float, title: str, entries: Mapping[str, str]) -> Image.Image:
    """A swatch beside each name. ``entries`` are colours by those names."""
    font, row = _font(12 * zoom), 19 * zoom
    names = [_shortened(name, _MOST_NAME_LETTERS) for name in entries]
    width = round(max(font.getlength(text) for text in (title, *names)) + 44 * zoom)
    image = Image.new("RGBA", (width, round(row * (len(names) + 1.5))))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, width - 1, image.height - 1), round(5 * zoom), "#10161ec8")
    pen.text((12 * zoom, 0.75 * row), title, TEXT, _font(12 * zoom, True), "lm")
    for index, (name, colour) in enumerate(zip(names, entries.values(), strict=True)):
        y = row * (index + 1.75)
        pen.rectangle((12 * zoom, y - 6 * zoom, 26 * zoom, y + 6 * zoom), colour)
        pen.text((33 * zoom, y), name, TEXT, font, "lm")
    return image


def compass_sprite(zoom: float, angle_deg: float) -> Image.Image:
    """The picture of a compass. North lies ``angle_deg`` anticlockwise from straight up."""
    # Pillow does not smooth polygons, so this is drawn large and shrunk.
    unit = 3 * zoom
    image = Image.new("RGBA", (round(64 * unit),) * 2, f"{TEXT}00")
    pen, turn = ImageDraw.Draw(image), np.exp(-1j * np.radians(angle_deg + 90))

    def at(*places: complex) -> list[tuple[float, float]]:
        return [(unit * (32 + (turn * place).real), unit * (32 + (turn * place).imag)) for place in places]

    pen.polygon(at(16, -14 + 8j, -8), TEXT)
    pen.polygon(at(16, -14 - 8j, -8), FAINT)
    pen.text(at(25)[0], "N", TEXT, _font(12 * unit, True), "mm")
    return image.reduce(3)
