"""The parts of a report, and their rendering as one self-contained HTML file."""

import base64
import gc
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import jinja2
import numpy as np
import xarray as xr

from seisbayes.messages import Note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MISSING = "\N{EN DASH}"
MOST_WELLS_DRAWN = 12
"""Keeps the file small enough to send. Tables hold every well."""
_DPI = 160


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    title: str
    caption: str
    size_px: tuple[int, int]
    webp_base64: str


@dataclass(frozen=True)
class Table:
    """The first cell names each row. ``groups`` are headings above ``header``, with their spans."""

    kind: ClassVar[str] = "table"
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    groups: Sequence[tuple[str, int]] = ()


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str
    tag: str = ""


Block = Text | Picture | Table | Heading


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""


Chapters = dict[str, Iterable[Block]]
"""By their titles, in order."""
Wells = Mapping[str, xr.Dataset]


class Contents(NamedTuple):
    """What a kind of project puts in a report."""

    subject: str
    """What follows "inversion" or "calibration" in the subtitle."""
    facts: Iterable[Fact]
    """Of the data."""
    chapters: Chapters
    answers: Iterable[Fact] = ()
    """The figures that the run was made for."""


def with_chapter(chapters: Chapters, more: Mapping[str, Iterable[Block]], before: str) -> Chapters:
    """The chapters, with more of them ahead of the one whose title is ``before``."""
    return {**dict(islice(chapters.items(), list(chapters).index(before))), **more, **chapters}


def picture(figure: "Figure", title: str, caption: str = "") -> Picture:
    """Renders at once, so that only one figure is in memory at a time."""
    from matplotlib.image import imsave  # a run with no report does not load Matplotlib

    from seisbayes.figures.drawing.pixels import pixels_of

    pixels, stream = pixels_of(figure, _DPI), io.BytesIO()
    # At this quality the loss does not show. Lossless is larger; a slower method saves under a tenth of the size.
    imsave(stream, pixels, format="webp", origin="upper", pil_kwargs={"method": 0, "quality": 93})
    height, width, _ = pixels.shape
    return Picture(title, caption, (width, height), base64.b64encode(stream.getvalue()).decode())


def table_of_columns(title: str, labels: Iterable[str], columns: Mapping[str, tuple[Any, str]], caption: str) -> Table:
    """A row for each label. ``columns`` gives, by each heading, the numbers and their format."""
    cells = ([number(value, form) for value in np.asarray(values)] for values, form in columns.values())
    return Table([title, *columns], list(zip(labels, *cells, strict=True)), caption)


def number(value: float, form: str) -> str:
    return format(float(value), form) if np.isfinite(value) else MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 1), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _drawn(chapters: Chapters) -> dict[str, list[Block]]:
    """The blocks of each chapter that has any.

    A figure is thousands of objects in cycles. Left to itself, Python's collector searches the whole program for them
    again and again; run after each picture, it searches only what is new.
    """
    drawn: dict[str, list[Block]] = {}
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        for title, blocks in chapters.items():
            for block in blocks:
                drawn.setdefault(title, []).append(block)
                if was_collecting and isinstance(block, Picture):
                    gc.collect(0)
    finally:
        if was_collecting:
            gc.enable()
    return drawn


def render(
    *,
    name: str,
    subtitle: str,
    facts: Sequence[Fact],
    chapters: Chapters,
    notes: Sequence[Note],
    resolved: str,
    status: str,
    failed: bool = False,
) -> str:
    """The page. ``status`` opens the verdict; chapters with no blocks are left out."""
    folder = files("seisbayes_resources") / "report"
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    record: dict[str, list[str]] = {}
    for note in notes:
        if note.level == "info":
            record.setdefault(note.subject, []).append(note.text)
    checks = [note for note in notes if note.level == "check"]
    return environment.from_string((folder / "page.html").read_text(encoding="utf-8")).render(
        style=(folder / "page.css").read_text(encoding="utf-8"),
        name=name,
        subtitle=subtitle,
        status=status,
        failed=failed,
        checks=checks,
        check_count=counted(len(checks), "thing"),
        facts=facts,
        chapters=_drawn(chapters),
        record=record,
        resolved=resolved,
    )
