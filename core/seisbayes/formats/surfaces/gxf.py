"""Grids in GXF, the Grid eXchange File of Geosoft, which OpenWorks writes too."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.surfaces.gridded import AGAIN, MapGrid, grid_numbers, shaped
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number
from seisbayes.formats.units import METRES, known_unit
from seisbayes.messages import InputError

_SENSES = {
    1: (False, False, False),
    -1: (True, False, False),
    2: (True, False, True),
    -2: (False, False, True),
    3: (False, True, True),
    -3: (True, True, True),
    4: (True, True, False),
    -4: (False, True, False),
}
"""For each ``#SENSE``: whether a row of the file runs along y, whether x falls, and whether y falls."""
_MOST_NODES = 50_000_000
"""As for the cells of a table. A few bytes of a compressed grid may claim any number."""

Objects = dict[str, list[str]]
"""The parameters of each labelled object, by the first four letters of its label."""


def is_gxf(lines: Lines) -> bool:
    labels = {found[1] for line in lines.first(500) if (found := re.match(r"#([A-Z]{4})[A-Z]*(\s|$)", line.upper()))}
    return {"POIN", "ROWS", "GRID"} <= labels


def _objects(header: list[str]) -> Objects:
    objects: Objects = {}
    label = ""
    for line in header:
        if found := re.match(r"#(\S*)(.*)", line):
            label, line = found[1].upper()[:4], found[2]
        if label and line.strip() and not line.startswith("!"):
            objects.setdefault(label, [word.strip('"').strip() for word in re.findall(r'"[^"]*"|[^\s,]+', line)])
            label = ""  # Any further lines are comments, or a projection.
    return objects


def _number(path: Path, objects: Objects, label: str, default: float = np.nan, at: int = 0) -> float:
    words = " ".join(objects.get(label[:4], [])).replace(",", " ").split()
    value = grid_numbers(path, words[at : at + 1], f"#{label}")[0] if at < len(words) else default
    if not abs(value) < 1e12:
        raise InputError(path, f"the grid's header has no valid #{label}", AGAIN)
    return float(value)


def _unpacked(path: Path, body: list[str], digits: int, count: float) -> Array:
    """Whole numbers in base 90 from ``%``. ``!`` marks a dummy, and ``"`` a count and then a value to repeat."""
    text = "".join(line.strip() for line in body if not line.startswith("$")).encode()
    if len(text) % digits or re.search(rb'[^!"%-~]', text):
        raise InputError(path, f"its values are not in base 90 with {digits} digits, as #GTYPE says", AGAIN)
    words = np.frombuffer(text, np.uint8).reshape(-1, digits)
    values = np.where(words[:, 0] == ord("!"), np.nan, (words - 37.0) @ 90.0 ** np.arange(digits)[::-1])
    marks = np.flatnonzero(words[:, 0] == ord('"'))
    if len(marks) and (marks[-1] + 2 >= len(words) or (np.diff(marks) < 3).any() or not (values[marks + 1] >= 0).all()):
        raise InputError(path, "a run of repeated values is cut short", AGAIN)
    repeats = np.ones(len(words))
    repeats[marks + 2] = values[marks + 1]
    repeats[marks] = repeats[marks + 1] = 0
    if repeats.sum() != count:
        raise InputError(path, f"the header claims {count:.0f} nodes, and the file holds {repeats.sum():.0f}", AGAIN)
    if count > _MOST_NODES:
        raise InputError(path, f"the grid is beyond the limit of {_MOST_NODES} nodes", "export a smaller part")
    return np.repeat(values, repeats.astype(int))


def _values(path: Path, objects: Objects, body: list[str], count: float) -> Array:
    """The values in the order of the file, with ``#TRANSFORM`` applied."""
    digits = _number(path, objects, "GTYPE", 0)
    if digits not in range(9):
        raise InputError(path, f"#GTYPE is {digits:g}, which is no number of digits", AGAIN)
    if digits:
        values = _unpacked(path, body, int(digits), count)
    else:
        dummy = objects.get("DUMM", ["-1e12"])[0]  # GDAL's, where the file gives none.
        words = " ".join(line for line in body if not line.startswith(("!", "$"))).replace(",", " ").split()
        values = grid_numbers(path, ["" if word == dummy else word for word in words])
        if is_number(dummy):
            values[np.isclose(values, grid_numbers(path, [dummy], "#DUMMY")[0], rtol=1e-7, atol=0)] = np.nan
    return values * _number(path, objects, "TRANSFORM", 1) + _number(path, objects, "TRANSFORM", 0, at=1)


def _xy_unit_m(path: Path, objects: Objects) -> float | None:
    name, *factor = objects.get("UNIT", [""])
    if name.lower().startswith("deg"):
        raise InputError(path, "its coordinates are longitude and latitude", "export it in the survey's projection")
    if factor and is_number(factor[0]) and 0 < (metres := grid_numbers(path, factor[:1], "#UNIT_LENGTH")[0]) < 1e4:
        return float(metres)
    return METRES.get(known_unit(name))


def parse_gxf(path: Path, lines: Lines) -> MapGrid:
    """A GXF grid, plain or compressed, stored in any sense."""
    texts = list(lines)
    start = next(at for at, line in enumerate(texts) if line.upper().startswith("#GRID"))
    end = next((at for at in range(start + 1, len(texts)) if texts[at].startswith("#")), None)
    objects = _objects(texts[:start])
    points, rows = _number(path, objects, "POINTS"), _number(path, objects, "ROWS")
    values = shaped(path, _values(path, objects, texts[start + 1 : end], points * rows), rows, points)
    steps = _number(path, objects, "PTSEPARATION", 1), _number(path, objects, "RWSEPARATION", 1)
    sense = _number(path, objects, "SENSE", 1)
    if sense not in _SENSES or not all(steps):
        raise InputError(path, "the grid's header has no valid #SENSE and separations", AGAIN)
    along_y, x_falls, y_falls = _SENSES[int(sense)]
    values = (values if along_y else values.T)[:: -1 if x_falls else 1, :: -1 if y_falls else 1]
    origin = _number(path, objects, "XORIGIN", 0), _number(path, objects, "YORIGIN", 0)
    grid = MapGrid("GXF", values, origin, steps[::-1] if along_y else steps, _number(path, objects, "ROTATION", 0))
    doubt = "The origin was taken as the bottom left corner, as GXF defines it. GDAL takes it as the first value's."
    return replace(
        grid,
        remarks=(*texts[:start], *(f"Z unit: {unit}" for unit in objects.get("TRAN", [])[2:3])),
        xy_unit_m=_xy_unit_m(path, objects),
        doubts=(f"{doubt} Check where the map lies.",) if x_falls or y_falls else (),
    )
