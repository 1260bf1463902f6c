"""Cutting the lines of a table into cells."""

import csv
import re
from collections.abc import Callable
from itertools import groupby, pairwise

import numpy as np

from seisbayes.formats.tables.angles import BEARING, SEXAGESIMAL
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number, is_text
from seisbayes.formats.units import known_unit

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

_COMMENT = re.compile(r"""\s*"?(#(?!N/A|DIV/|VALUE!|NUM!)|!|@|%|//|--[^,;\t]|\*+( |$))""")
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789+-.()"}
_TYPESET = re.compile("[\u00a0\u2009-\u202f\u2212\uff08-\uff19]")
_UNIT = r" ?(m|ft|feet|'|ms|s|sec|deg)"
_WITH_UNIT = re.compile(rf"([-+]?\d[\d.,]*){_UNIT}")
_UNIT_IN_LINE = re.compile(rf'(?<=\d){_UNIT}(?=[\s,;|"]|$)')
_ANGLE = re.compile(f"{BEARING}|{SEXAGESIMAL}")
_CELL = re.compile(rf'"[^"]*"|(?:{BEARING}|{SEXAGESIMAL})(?!\S)|\S+')
_OFFSET = re.compile(r"\d+[.,]\d+[NSEW]")
_LETTER = re.compile(r"[^-+.,;|\deE\s]")


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def plain_signs(text: str) -> str:
    """Text with typeset minus signs and spaces, and full-width numbers, as ordinary ones."""
    if text.isascii() or not _TYPESET.search(text):
        return text
    text = text.translate(_FULL_WIDTH)
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009\u2019](?=\d{3}(?!\d))", "'", text)
    return re.sub(r"[\u00a0\u202f\u2009]", " ", text).replace("\u2212", "-").replace("\u200b", "")


def join_quoted(lines: Lines) -> Lines:
    """A whole text with each quoted cell that spans several lines on the first of them; the others are left empty."""
    pieces: list[bytes] = []
    copied = 0
    for first, last in pairwise(np.flatnonzero(lines.where(lambda line: line.count('"') % 2)).tolist()):
        start = int(lines.starts[first])
        opens = start >= copied and last - first < 20 and re.search(r'(^|[,;\t])"[^"]*$', lines[first])
        if opens and re.match(r'([^"]|"")*"([,;\t]|$)', lines[last]):
            end = int(lines.starts[last]) + len(lines[last].encode())
            pieces += lines.data[copied:start], lines.data[start:end].replace(b"\n", b" "), b"\n" * (last - first)
            copied = end
    return Lines.of_text(b"".join([*pieces, lines.data[copied:]])) if pieces else lines


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes or padding."""
    if delimiter == SPACES:
        if '"' not in line:
            return line.split()
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        quoted = '"' in line and next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        quoted = False
    return [cell.strip() for cell in quoted or line.split(delimiter)]


def split_number(cell: str) -> tuple[str, str]:
    """The number and unit of a cell such as ``2870.7m``; any other cell as it is, with no unit."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], known_unit(found[2]) or "ft") if found else (cell, "")


def has_units(sample: list[str]) -> bool:
    """Whether most lines that have digits have a number with its unit."""
    rows = [line for line in sample if re.search(r"\d", line)]
    return sum(bool(_UNIT_IN_LINE.search(_ANGLE.sub("", line))) for line in rows) > len(rows) / 2


def without_units(line: str) -> str:
    return _UNIT_IN_LINE.sub("", line)


def join_words(cells: list[str], is_word: Callable[[str], bool] = is_text) -> list[str]:
    """Cells with the words that follow one another as one."""
    return [cell for words, run in groupby(cells, is_word) for cell in ([" ".join(run)] if words else run)]


def split_row(line: str, delimiter: str, units: bool = False) -> list[str]:
    """As `split`, but between spaces a bearing is one cell, and so are words that follow one another.

    With ``units``, a number with its unit is not a word.
    """
    if not _LETTER.search(line):
        return split(line, delimiter)
    line = re.split(r"\s#\s", line)[0]
    if delimiter != SPACES:
        return split(line, delimiter)
    cells = [cell.strip('"') if cell[0] == '"' else cell for cell in (found[0] for found in _CELL.finditer(line))]
    bare = (lambda cell: split_number(cell)[0]) if units else str
    if re.search(r'(^|\s)"', line) or not any(is_number(bare(cell)) for cell in cells):
        return cells
    return join_words(cells, lambda cell: is_text(bare(cell)) and not _OFFSET.fullmatch(cell))


def find_delimiter(sample: list[str]) -> str:
    """The delimiter of a table, from lines spread over it."""
    sample = [_ANGLE.sub("0", line) for line in sample]
    rows = [line for line in sample if any(map(is_number, re.split(r'[\s,;|"]+', line)))]
    rows = rows[len(rows) // 3 :]

    def crowded(cell: str) -> bool:
        return not is_number(cell) and len(words := cell.split()) > 1 and all(map(is_number, words))

    for delimiter in ";|\t,":
        cut = [split(line, delimiter) for line in rows]
        fitting = sum(len(row) > 1 and any(map(is_number, row)) and not any(map(crowded, row)) for row in cut)
        if fitting <= len(rows) / 2:
            continue
        # Tabs that only line the columns up come in uneven runs.
        lined_up = len({len(row) for row in cut}) > 1 and len({len(line.split()) for line in rows}) == 1
        # "1,5 200,5" holds decimal commas, though "5 200" could be a number.
        decimal_commas = all(len(words := line.split()) > 1 and all(map(is_number, words)) for line in rows)
        if (delimiter == "\t" and lined_up) or (
            delimiter == "," and decimal_commas and not any(", " in line for line in rows)
        ):
            return SPACES
        return delimiter
    return SPACES
