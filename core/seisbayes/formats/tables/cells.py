"""Cutting the lines of a table into cells."""

import csv
import re
from collections.abc import Callable
from itertools import groupby, pairwise

import numpy as np

from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number, is_text
from seisbayes.formats.tables.vocabulary import role_of
from seisbayes.formats.units import known_unit, split_unit

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

_COMMENT = re.compile(r"""\s*"?(#(?!N/A|DIV/|VALUE!|NUM!)|!|@|%|//|--[^,;\t]|\*+( |$))""")
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789+-."}
_TYPESET = re.compile("[\u00a0\u2009-\u202f\u2212\uff0b-\uff19]")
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
    pieces, copied = [], 0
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


def split_row(line: str, delimiter: str) -> list[str]:
    """As `split`, but words that follow one another between spaces are one name."""
    if not _LETTER.search(line):
        return split(line, delimiter)
    cells = split(re.split(r"\s#\s", line)[0], delimiter)
    if delimiter != SPACES or '"' in line or not any(map(is_number, cells)):
        return cells
    runs = groupby(cells, is_text)
    return [cell for words, run in runs for cell in ([" ".join(run)] if words else run)]


def find_delimiter(sample: list[str]) -> str:
    """The delimiter of a table, from lines spread over it."""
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


def _join_phrases(words: list[str]) -> list[str]:
    """Headings from words: ``Measured Depth (m)`` is one."""
    headings: list[str] = []
    while words:
        length = next((n for n in (4, 3, 2) if role_of(split_unit(" ".join(words[:n]))[0])[0]), 1)
        if headings and words[0][:1] in "([" and known_unit(words[0]):
            headings[-1] += f" {words[0]}"
            length = 1
        else:
            headings.append(" ".join(words[:length]))
        words = words[length:]
    return headings


def heading_cuts(line: str, delimiter: str) -> list[list[str]]:
    """The ways in which a line might be the headings of a table, the likeliest first."""
    line = re.sub(r"^(\s*(#+|!|%|//|\*|--))? *(columns? *:)?", "", line[:100_000], flags=re.IGNORECASE)
    cutters: list[Callable[[str], list[str]]] = [
        lambda text: split(text, delimiter),
        lambda text: [cell.strip('" ') for cell in re.split(r"\t+| {2,}", text.strip())],
        lambda text: _join_phrases(split(text, SPACES)[:1000]),
        lambda text: split(text, ","),
    ]
    if delimiter == SPACES:
        cutters.insert(0, cutters.pop(2))
    without_remark = re.sub(r"\([^()]{12,}\)\W*$", "", line)
    return [cut(text) for text in dict.fromkeys((without_remark, line)) for cut in cutters]
