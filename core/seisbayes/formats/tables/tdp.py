"""The time-depth files of OpenWorks and SeisWorks, whose lines begin with ``TDP`` and a digit.

``TDP1`` has the well's identifier, ``TDP2`` its name, and ``TDP3`` the table's name, its datum and its kind of depth.
Each ``TDP5`` is a two-way time and then a depth. A file may hold many tables.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number, to_number
from seisbayes.formats.tables.rows import Cells
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.tables.vocabulary import role_of
from seisbayes.formats.text import quoted
from seisbayes.messages import InputError

_RECORD = re.compile(r'\s*"?TDP(\d)"?(?:[\s,;]+(.*?))?[\s,;]*', re.IGNORECASE)
_BELOW_DATUM = "TVDBTDD"
"""True vertical depth below the time-depth datum."""


@dataclass
class _Pairs:
    """One time-depth table."""

    well: str
    name: str = ""
    datum: float = 0.0
    depth_kind: str = _BELOW_DATUM
    rows: list[tuple[int, str, str]] = field(default_factory=list)
    """The line, time and depth of each level."""


def is_tdp(lines: Lines) -> bool:
    return any((found := _RECORD.fullmatch(line[:300])) and found[1] == "5" for line in lines.first(50))


def _described(well: str, words: list[str]) -> _Pairs:
    pairs = _Pairs(well)
    if words and (words[-1].upper() == _BELOW_DATUM or role_of(words[-1])[0] in ("md", "tvd", "tvdss")):
        pairs.depth_kind = words.pop().upper()
        # Only before a kind of depth is a number surely the datum, and not the end of the name.
        if words and is_number(words[-1]):
            pairs.datum = to_number(words.pop().replace(",", ".")) or 0.0
    pairs.name = " ".join(words)
    return pairs


def _tables(path: Path, lines: Lines) -> list[_Pairs]:
    tables = [_Pairs("")]
    for number, line in lines.numbered():
        if not (found := _RECORD.fullmatch(line[:300])):
            continue
        words = re.split(r"[\s;]+|, ", found[2]) if found[2] else []
        if found[1] in "12" and words:
            tables.append(_Pairs(" ".join(words)))
        elif found[1] == "3":
            tables.append(_described(tables[-1].well, words))
        elif found[1] == "5":
            words = words[0].split(",") if len(words) == 1 else words
            if len(words) != 2:
                raise InputError(path, f"{quoted(line)} is not a time and a depth", "correct it", f"line {number}")
            tables[-1].rows.append((number, words[0], words[1]))
    return [pairs for pairs in tables if pairs.rows]


def parse_tdp(path: Path, lines: Lines, options: TableOptions) -> Table:
    """The levels of all the file's tables. Where a well has several, each is named by the well and the table."""
    tables = _tables(path, lines)
    if len(kinds := sorted({pairs.depth_kind for pairs in tables})) > 1:
        raise InputError(path, f"its tables have depths of several kinds ({', '.join(kinds)})", "export them apart")
    counts = Counter(pairs.well for pairs in tables)
    wells = [f"{pairs.well} {pairs.name}" if counts[pairs.well] > 1 else pairs.well for pairs in tables]
    numbers, times, depths = zip(*(row for pairs in tables for row in pairs.rows), strict=True)
    table = Table(path, "OpenWorks TDP", [], np.array(numbers), options)
    sizes = [len(pairs.rows) for pairs in tables]
    table.columns = [
        Column("TWT", "", Cells.of(list(times))),
        Column("TVDSS" if kinds[0] == _BELOW_DATUM else kinds[0], "", Cells.of(list(depths))),
    ]
    if kinds[0] == _BELOW_DATUM and any(pairs.datum for pairs in tables):
        below_sea = table.numbers(1) - np.repeat([pairs.datum for pairs in tables], sizes)
        cells = [f"{depth:.5f}".replace(".", table.decimal or ".") for depth in below_sea]
        table.columns[1] = Column("TVDSS", "", Cells.of(cells))
        datums = ", ".join(dict.fromkeys(f"{pairs.datum:g}" for pairs in tables))
        text = f"The datum of the depths ({datums}) was taken as a height above sea level, in their unit."
        table.note(f"{text} The times were left as they are, so the seismic should have the same datum.", "check")
    if any(wells):
        table.columns.append(Column("well", "", Cells.of(np.repeat(wells, sizes).tolist())))
    return table
