"""Gridded maps: IRAP classic in ASCII and binary, ZMAP+ and CPS-3."""

import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_text, to_number, to_numbers
from seisbayes.formats.text import quoted, read_bytes
from seisbayes.messages import InputError

IRAP_NULL = 9999900.0
IRAP_BINARY_MARKS = {struct.pack(f"{order}ii", 32, -996): order for order in "><"}

AGAIN = "export or copy the grid again"


@dataclass(frozen=True, eq=False)
class MapGrid:
    """Values on (column, row), NaN where undefined. Columns step along the grid's own x axis."""

    format: str
    values: Array
    origin: tuple[float, float]
    steps: tuple[float, float]
    rotation_deg: float = 0.0
    """Anticlockwise from east."""
    remarks: tuple[str, ...] = ()
    xy_unit_m: float | None = None
    """Metres in one unit of the coordinates, where the format has a place for it."""
    doubts: tuple[str, ...] = ()
    """What the user should check."""

    def xy(self, nodes: Array) -> Array:
        """The coordinates (n, 2) of nodes (n, 2)."""
        return _turned(nodes * self.steps, self.rotation_deg) + self.origin


def _turned(points: Array, angle_deg: float) -> Array:
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return points @ np.array([[cosine, sine], [-sine, cosine]])


def grid_numbers(path: Path, words: list[str], place: str = "") -> Array:
    """The values of words, none of which may be text."""
    values, texts = to_numbers(words, "," if any("," in word for word in words[:20]) else ".")
    if texts:
        raise InputError(path, f"{quoted(words[texts[0]])} is not a number", AGAIN, place)
    return values


def _header(path: Path, words: list[str], count: int) -> list[float]:
    values = grid_numbers(path, words[:count], "header")
    if len(values) < count or not np.isfinite(values).all():
        raise InputError(path, "the grid's header is incomplete", AGAIN)
    return values.tolist()


def shaped(path: Path, values: Array, slow: float, fast: float) -> Array:
    """Only the values that the file holds take memory, whatever size its header claims."""
    if min(slow, fast) < 1 or slow % 1 or fast % 1 or slow * fast != len(values):
        cause = f"the header claims {slow:.0f} x {fast:.0f} nodes, and the file holds {len(values)}"
        raise InputError(path, cause, AGAIN)
    return values.reshape(int(slow), int(fast))


def _irap(path: Path, kind: str, header: list[float], values: Array) -> MapGrid:
    rows, x_step, y_step, x_min, y_min, columns, rotation_deg, *pivot = header
    if not (np.abs(header) < 1e12).all() or not x_step or not y_step:
        raise InputError(path, "the grid's header has no valid origin and steps", AGAIN)
    values = shaped(path, np.where(np.abs(values) < IRAP_NULL - 1, values, np.nan), rows, columns).T
    x, y = _turned(np.array([x_min, y_min]) - pivot, rotation_deg) + pivot if any(pivot) else (x_min, y_min)
    return MapGrid(kind, values, (float(x), float(y)), (x_step, y_step), rotation_deg)


def read_irap_binary(path: Path, order: str) -> MapGrid:
    """Fortran records: three of header, then values, each between two counts of its bytes."""
    data = read_bytes(path)
    if len(data) < 100:
        raise InputError(path, "the grid's header is incomplete", AGAIN)
    rows, x_min, _, y_min, _, x_step, y_step = struct.unpack_from(f"{order}i6f", data, 8)
    placing = struct.unpack_from(f"{order}i3f", data, 44)
    records, at = [], 100
    while at + 8 <= len(data) and (size := struct.unpack_from(f"{order}i", data, at)[0]):
        if size < 0 or size % 4 or data[at : at + 4] != data[at + 4 + size : at + 8 + size]:
            raise InputError(path, "a record of the grid is cut short", AGAIN, f"byte {at}")
        records.append(data[at + 4 : at + 4 + size])
        at += size + 8
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(b"".join(records), f"{order}f4").astype(float)
    return _irap(path, "IRAP binary", [rows, x_step, y_step, x_min, y_min, *placing], values)


def _irap_ascii(path: Path, lines: list[str]) -> MapGrid:
    words = " ".join(lines).split()
    _, rows, x_step, y_step, x_min, _, y_min, _, *placing = _header(path, words, 12)
    return _irap(path, "IRAP ASCII", [rows, x_step, y_step, x_min, y_min, *placing], grid_numbers(path, words[19:]))


def _from_north(path: Path, kind: str, values: Array, size: list[float], null: float, remarks: list[str]) -> MapGrid:
    """A grid stored a column at a time, from the north-west corner."""
    rows, columns, x_min, x_max, y_min, y_max = size
    values = shaped(path, np.where(np.isclose(values, null, rtol=1e-7), np.nan, values), columns, rows)
    steps = (x_max - x_min) / max(columns - 1, 1), (y_max - y_min) / max(rows - 1, 1)
    return MapGrid(kind, values[:, ::-1], (x_min, y_min), steps, remarks=tuple(remarks))


def _is_round(steps: Array) -> bool:
    """Whether steps are whole quarters of their unit, as people choose them."""
    return bool((np.abs(4 * steps - np.rint(4 * steps)) < 0.004).all())


def _gdal_nodes(grid: MapGrid) -> MapGrid:
    """A ZMAP+ grid from GDAL, whose limits are the outer edges of its cells unless it was told otherwise."""
    shape, steps = np.array(grid.values.shape), np.array(grid.steps)
    cell = steps * (shape - 1) / shape
    if not cell.all() or (_is_round(steps) and not _is_round(cell)):
        return grid
    x, y = (grid.origin + cell / 2).tolist()
    doubt = "GDAL wrote this grid, so its limits were taken as the edges of its cells, half a cell beyond the nodes."
    return replace(grid, origin=(x, y), steps=(float(cell[0]), float(cell[1])), doubts=(doubt,))


def _zmap(path: Path, lines: list[str], remarks: list[str]) -> MapGrid:
    end = next((at for at, line in enumerate(lines) if at and line.lstrip().startswith("@")), 0)
    fields = [word.strip() for line in lines[1:end] for word in line.strip().removesuffix(",").split(",")]
    size = _header(path, fields[5:], 6)
    width, decimals = grid_numbers(path, [fields[0], fields[3]], "header").tolist()
    # The null is a number or a text, and some versions of GDAL garble it.
    nulls = [value for word in fields[1:3] if (value := to_number(word)) is not None and np.isfinite(value)]
    null_words = {word for word in fields[1:3] if is_text(word)}
    words = []
    for line in lines[end + 1 :]:
        if not re.match(r"\s*\+(?![\d.])", line):  # Such lines are remarks.
            cut = line.split()
            if width >= 1 and max(map(len, cut)) > width:  # Full fields run into one another.
                cut = [line[at : at + int(width)].strip() for at in range(0, len(line.rstrip()), int(width))]
            words += cut
    values = grid_numbers(path, ["" if word in null_words else word for word in words] if null_words else words)
    null = nulls[0] if nulls else np.nan
    if 0 < decimals < 20 and all(word.lstrip("-+").isdigit() for word in words):
        values[values != null] /= 10**decimals  # Fortran's rule for fields without a decimal point.
    grid = _from_north(path, "ZMAP+", values, size, null, [*remarks, lines[0]])
    return _gdal_nodes(grid) if any("created by gdal" in line.lower() for line in remarks) else grid


def _cps3(path: Path, lines: list[str], remarks: list[str]) -> MapGrid:
    keys = {line.split()[0].upper(): line.split()[1:] for line in lines if line.lstrip()[:2].upper() == "FS"}
    size = _header(path, keys.get("FSNROW", []), 2) + _header(path, keys.get("FSLIMI", []), 4)
    null = grid_numbers(path, keys.get("FSASCI", [])[-1:] or [""], "header")[0]
    words = " ".join(line for line in lines if line.lstrip()[:2].upper() not in ("FS", "->")).split()
    remarks += [line for line in lines if line.startswith("->")]
    return _from_north(path, "CPS-3", grid_numbers(path, words), size, null, remarks)


def parse_grid(path: Path, lines: Lines) -> MapGrid | None:
    """The grid in lines of text, or None if they are in none of the formats."""
    for at, line in enumerate(lines.first(200)):
        irap = re.match(r"\s*-996\s", line) and len(line.split()) == 4
        zmap = re.match(r"\s*@.*,\s*GRID\b", line[:300], re.IGNORECASE)
        if irap or zmap or re.match(r"\s*FSASCI\b", line, re.IGNORECASE):
            body = [text for text in lines.take(slice(at, None)) if text.strip() and text.lstrip()[0] not in "!#"]
            if irap:
                return _irap_ascii(path, body)
            return (_zmap if zmap else _cps3)(path, body, lines.first(at))
        if re.match(r"\s*[-+]?\d[\d.]*[\s,;]+[-+]?\d", line):
            break
    return None
