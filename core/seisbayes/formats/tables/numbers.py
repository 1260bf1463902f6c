"""Numbers as people and spreadsheets write them, and the values that stand for no number."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.angles import is_angle, to_degrees

BLANKS = frozenset(
    ("", "-", "--", "—", "–", "?", "*", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none", "undef")  # noqa: RUF001
) | frozenset(("undefined", "inf", "-inf", "#value!", "#div/0!", "#num!", "1.#qnan", "-1.#ind", "<na>"))

_USUAL_NULLS = [-999.25, -999.0, -999.9, -999.99, -9999.0, -9999.25, -9999.9, -9999.99, -99999.0, -999999.0]
_USUAL_NULLS += [-99999.99, -32767.0, -32768.0, 999.25, 9999.0, 9999.25, 99999.0, 999999.0, 9999900.0]
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_ANY_STYLE = re.compile(r"[-+]?[.,]?\d[\d.,']*([eEdD][-+]?\d+)?%?", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?", re.ASCII)
_MISTYPED = re.compile(r"([^\w\s]{1,2} ?|(ca?|approx|about|est)\.? ?)?\d[\d.,OlS]*\d[O0]?( ?[^\w\s]{1,3}| ?m| ?ft)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?", re.ASCII) for mark, other in (",.", ".,")
}


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any style, or an angle."""
    return bool(_ANY_STYLE.fullmatch(cell) or _SPACED.fullmatch(cell)) or is_angle(cell)


def looks_mistyped(cell: str) -> bool:
    """Whether a cell is a number with something more, as ``~1850``, ``c. 1850`` and ``1850?`` are."""
    return bool(_MISTYPED.fullmatch(cell)) and not is_number(cell)


def begins_as_number(cell: str) -> bool:
    """Whether a cell is a number, or has three digits before any letter, as ``+/-1850`` and ``1850 (est)`` have."""
    return is_number(cell) or bool(re.match(r"\W*\d{3}", cell))


def is_plain(cell: str, decimal: str) -> bool:
    """Whether a cell is a number with no more than a sign, this decimal mark and an exponent."""
    return bool(_PLAIN.fullmatch(cell) if decimal == "." else "." not in cell and is_plain(cell.replace(",", "."), "."))


def is_text(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in BLANKS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of a table, or None where every comma could as well group thousands."""
    doubtful = points = False
    for cell in cells:
        if "," in cell and is_number(cell):
            if "." in cell:
                return "." if cell.rfind(".") > cell.rfind(",") else ","
            if not _GROUPED[","].fullmatch(cell):
                return ","
            doubtful = True
        elif not points and "." in cell:
            points = is_number(cell)
    return None if doubtful and not points else "."


def points_may_group(cells: Iterable[str]) -> bool:
    """Whether a column runs like 846, 1.080, 1.313, where the points are hardly decimal marks."""
    hundreds = thousands = False
    for cell in cells:
        if re.fullmatch(r"-?[1-9]\d?\.\d{3}", cell):
            thousands = True
        elif re.fullmatch(r"-?[1-9]\d\d", cell):
            hundreds |= cell != "-999"
        elif cell not in ("", "0"):
            return False
    return hundreds and thousands


def to_number(cell: str, decimal: str = ".") -> float | None:
    """A cell's value: NaN for a blank, None for text."""
    if cell.lower() in BLANKS:
        return np.nan
    if not is_number(cell):
        return None
    if is_angle(cell):
        return to_degrees(cell)
    cell = cell.replace(" ", "").replace("'", "").lower().replace("d", "e")
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(cell):
        cell = cell.replace(grouping, "")
    scale = 0.01 if cell.endswith("%") else 1.0
    cell = cell.replace(decimal, ".").removesuffix("%")
    return scale * float(cell) if _PLAIN.fullmatch(cell) else None


def to_numbers(cells: Sequence[str], decimal: str = ".") -> tuple[Array, list[int]]:
    """Values, with NaN for blanks and text, and the positions of the text."""
    texts: list[int] = []
    try:
        if decimal != "." or "_" in "".join(cells):
            raise ValueError
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        parsed = [to_number(cell, decimal) for cell in cells]
        texts = [row for row, value in enumerate(parsed) if value is None]
        values = np.array(parsed, dtype=float)
    return without_huge(values), texts


def without_huge(values: Array) -> Array:
    """Values with NaN beyond 1e20. Nothing in these files is so large, save the nulls of several programs."""
    return np.where(np.abs(values) < 1e20, values, np.nan)


def without_nulls(values: Array) -> tuple[Array, list[float]]:
    """Values with the usual nulls as NaN, and which they were. One amid its like is a true value."""
    found = []
    suspects = np.isin(values, _USUAL_NULLS)
    for null in np.unique(values[suspects]):
        offset = (values[~suspects] - null) / abs(null)
        below, above = ((offset < 0) & (offset > -0.05)).sum(), ((offset > 0) & (offset < 0.05)).sum()
        if not (below and above) or (values == null).sum() > below + above:
            found.append(float(null))
    return np.where(np.isin(values, found), np.nan, values), found
