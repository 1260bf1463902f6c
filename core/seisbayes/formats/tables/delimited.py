"""Finding the rows of a table in lines of text."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.across import stack_sets
from seisbayes.formats.tables.cells import (
    SPACES,
    find_delimiter,
    has_units,
    is_comment,
    join_quoted,
    split_number,
    split_row,
    without_units,
)
from seisbayes.formats.tables.headings import Headings, filled, find_headings, units_in
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import begins_as_number, is_number, is_text, looks_mistyped
from seisbayes.formats.tables.rows import Cells, Rows
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.text import quoted
from seisbayes.formats.units import known_unit, split_unit
from seisbayes.messages import InputError

MAX_COLUMNS = 2000
MAX_CELLS = 50_000_000

_SUMMARIES = ("total", "totals", "sum", "mean", "average", "min", "max")
_ENDS = ("EOB", "EOD", "EOF", "EOH", "END")


@dataclass(frozen=True)
class _Cutter:
    """How the rows of one table are cut into cells."""

    delimiter: str
    units: bool
    """Whether its numbers are written with their units, as in ``2870.7m``."""

    def as_written(self, line: str) -> list[str]:
        return split_row(line, self.delimiter, self.units)

    def __call__(self, line: str) -> list[str]:
        cells = self.as_written(line)
        return [split_number(cell)[0] for cell in cells] if self.units else cells


def _data_rows(rows: Rows) -> Array:
    """Which rows hold numbers where most rows do, unlike titles, headings and footers."""
    sample = [cells for cells in map(rows.example, rows.lines.spread(300)) if any(map(is_number, cells))]
    sample = sample[len(sample) // 3 :]
    votes: Counter[int] = Counter()
    for cells in sample:
        votes.update({at: is_number(cell) - is_text(cell) for at, cell in enumerate(cells)})
    wordy = {at for at, vote in votes.items() if vote < 0}

    def is_data(cells: list[str], begun: bool) -> bool:
        if not cells:
            return False
        if begun and is_number(cells[0]):
            return True
        if 0 not in wordy and re.search(r"[^\W\d] ?[:=]", cells[0]):  # As in "Well: A 1".
            return False
        if next(filter(None, cells), "").lower() in _SUMMARIES:
            return False
        telling = [cell for at, cell in enumerate(cells) if at not in wordy]
        numbers, texts = sum(map(is_number, telling)), sum(map(is_text, telling))
        if begun:
            return numbers > 0 and numbers >= texts and filled(cells) > 1
        alone = len(cells) == 1 and all(filled(other) > 1 for other in sample)
        mistyped = numbers == texts > 0 and all(re.match(r"[-+.]*\d", cell) for cell in telling if cell)
        return not alone and (numbers > texts or mistyped)

    first = next((at for at in range(len(rows)) if is_data(rows.example(at), False)), len(rows))
    data = rows.where(lambda cells: is_data(cells, True))
    data[:first] = False
    return data


def _find_rows(lines: Lines, delimiter: str) -> tuple[Rows, list[tuple[int, str]], _Cutter]:
    """The rows of a table, the other lines that hold anything with their numbers, and how the rows were cut."""
    lines = lines.take(lines.where(lambda line: line.strip(' \t,;|"')))
    used = ~lines.where(is_comment)
    if (header_ends := lines.where(lambda line: line.strip(' \t,;"') == "EOH")).any():
        used[: header_ends.argmax()] = False
    body = lines.take(used)
    sample = body.sample()
    units = has_units(sample)
    cut = _Cutter(delimiter or find_delimiter([without_units(line) for line in sample] if units else sample), units)
    rows = Rows.cut(body, cut)
    data = _data_rows(rows)
    used[np.flatnonzero(used)[~data]] = False
    return rows.take(data), lines.take(~used).numbered(), cut


def fit_rows(table: Table, rows: Rows, width: int, placed: bool) -> list[Cells]:
    """Set the table's lines and return its cells by column. ``placed``: delimiters mark the empty cells."""
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        cause = f"the table is beyond the limits of {MAX_COLUMNS} columns and {MAX_CELLS} cells"
        raise InputError(table.path, cause, "export a smaller part")
    # Words after a row are a remark, unless a number has pushed them out of a last column of words.
    ends_in_words = rows.tally(lambda cells: len(cells) == width and is_text(cells[-1]))[True] > len(rows) / 2
    last = width - 1 if ends_in_words else width
    if (long := rows.where(lambda cells: filled(cells) > width and any(map(is_number, cells[last:])))).any():
        cause = f"the row has {filled(rows.example(int(long.argmax())))} values where {width} are expected"
        raise InputError(table.path, cause, "correct the row", f"line {rows.lines.numbers[long.argmax()]}")
    whole = rows.where(lambda cells: len(cells) >= width)
    short = rows.lines.numbers[~whole]
    if len(short) and not placed:
        if len(short) > max(1, len(rows) // 5) or not whole.any():
            cause = f"{len(short)} rows have fewer than {width} values, and it cannot be told which they lack"
            raise InputError(table.path, cause, "fill the gaps with -999.25", f"line {short[0]}")
        rows = rows.take(whole)
    if len(short):
        done = "their last cells were taken as empty" if placed else "they were left out"
        table.note(f"{len(short)} rows are short, the first on line {short[0]}; {done}.", "check")
    table.lines = rows.lines.numbers
    return rows.columns(width)


def _headings(rows: Rows, above: list[str], delimiter: str) -> tuple[Headings, int, range]:
    """The headings, the number of columns, and the numbers of cells that a line of headings or units may have."""
    counts = rows.tally(len)
    usual, longest = max(counts, key=lambda count: (counts[count], count)), max(counts)
    named_rows = is_text(rows.example(0)[0]) or (rows.lines[0].startswith('"') and rows.lines[0].count('"') == 2)
    if delimiter != SPACES:
        widths = range(rows.tally(filled).most_common(1)[0][0], longest + 1)
        headings = find_headings(above, delimiter, widths, named_rows)
        width = (
            max(filled(headings.names), widths.start) if headings.names else min(usual, max(map(filled, rows.cells)))
        )
        return headings, width, widths
    if longest > usual:  # The last set of a table that is printed across may be the shorter part of the page.
        headings = find_headings(above, delimiter, widths := range(longest, longest + 1), named_rows)
        if len(set(headings.names)) <= len(headings.names) / 2 > 0:
            return headings, longest, widths
    return find_headings(above, delimiter, widths := range(usual, usual + 1), named_rows), usual, widths


def _named_columns(path: Path, rows: Rows, cut: _Cutter, headings: Headings, width: int) -> list[tuple[str, str]]:
    """The name and unit of each column. A unit may be in the heading, in a row below it or in the cells."""
    units = headings.units
    if units and len(units) < width and cut.delimiter == SPACES:
        if len({known_unit(unit) for unit in units} & {"ft", "s", "km"}):
            cause = f"the row of units has {len(units)} entries for {width} columns"
            raise InputError(path, cause, "give every column a unit, or - for none")
        units = []
    written = [cut.as_written(line) for line in rows.lines.examples] if cut.units else []
    columns = []
    for at in range(min(width, MAX_COLUMNS)):
        name, unit = split_unit(headings.names[at]) if at < len(headings.names) else ("", "")
        unit = unit or (units[at] if at < len(units) else "")
        if in_cells := {split_number(cells[at])[1] for cells in written if at < len(cells)} - {""}:
            if len(every := sorted((in_cells | {known_unit(unit)}) - {""})) > 1:
                raise InputError(path, f"column {at + 1} is in both {' and '.join(every)}", "give it in one unit")
            unit = every[0]
        columns.append((name, unit))
    return columns


def parse_delimited(path: Path, lines: Lines, options: TableOptions, delimiter: str = "") -> Table:
    """The table in lines of text, with any delimiter, title, comments, headings and row of units."""
    lines = join_quoted(lines)
    rows, remarks, cut = _find_rows(lines, delimiter)
    is_commented = not len(rows)
    for marks in (rb"[#!%]", rb"[#!%]+"):  # A table that was cut from the comments of a LAS file keeps their marks.
        if not len(rows):
            rows, remarks, cut = _find_rows(
                Lines.of_text(re.sub(rb'(?m)^( *"?)' + marks, rb"\1", lines.data)), delimiter
            )
    if len(rows) < (2 if is_commented else 1):
        raise InputError(path, "the file holds no rows of numbers", "check that it is the right file")
    table = Table(path, "columns", [], np.empty(0), options, remarks)
    if is_commented:
        table.note("Every row is marked as a comment; the marks were ignored.")

    above = [row for row in remarks if row[0] < rows.lines.numbers[0]]
    has_header_end = bool(above) and above[-1][1].strip(' \t,;"') == "EOH"
    headings, width, widths = _headings(rows, [] if has_header_end else [text for _, text in above], cut.delimiter)
    if headings.back:
        remarks.pop(len(above) - headings.back)
    passed = [] if has_header_end else _damaged_first_rows(above, headings, rows.example(0), cut, widths)
    passed += [row for row in remarks if row[0] > rows.lines.numbers[0]]

    columns = _named_columns(path, rows, cut, headings, width)
    if stacked := stack_sets(table, rows, cut, columns, cut.delimiter != SPACES):
        rows, columns = stacked.rows, [columns[at] for at in stacked.columns]
        table.first_set, width = stacked.columns, len(columns)
    cells = fit_rows(table, rows, width, cut.delimiter != SPACES)
    table.columns = [Column(name, unit, own) for (name, unit), own in zip(columns, cells, strict=True)]
    if cut.delimiter == ";":
        table.decimal = table.evident_decimal_mark() or ","
    if passed := [row for row in passed if not is_comment(row[1]) and row[1].strip(" \t,;").upper() not in _ENDS]:
        line, text = passed[0]
        table.note(f"{len(passed)} lines of text were passed over, first {quoted(text)} on line {line}.", "check")
    return table


def _damaged_first_rows(
    above: list[tuple[int, str]], headings: Headings, first_cells: list[str], cut: _Cutter, widths: range
) -> list[tuple[int, str]]:
    """Those of the lines above the first row that were meant to be rows."""
    below_headings = above[len(above) - headings.back + 1 :] if headings.back else above[-8:]
    damaged: list[tuple[int, str]] = []
    for number, text in reversed(below_headings):
        if is_comment(text) or not re.search(r"\w", text) or units_in(text, cut.delimiter, widths):
            continue
        cells = cut(text)
        mistyped = any(map(looks_mistyped, cells)) and not re.search("[:=]", text)
        like_a_row = len(cells) == len(first_cells) and any(map(begins_as_number, cells))
        # A top may have a word for its depth: "absent", "eroded".
        has_a_name = headings.back > 0 and len(cells) >= len(first_cells) and is_text(first_cells[0])
        if mistyped or like_a_row or has_a_name:
            damaged.insert(0, (number, text))
        elif not headings.back:
            break
    return damaged
