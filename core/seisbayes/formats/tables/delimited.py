"""Finding the rows and headings in lines of text."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.cells import SPACES, find_delimiter, heading_cuts, is_comment, join_quoted, split_row
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import BLANKS, is_number, is_text
from seisbayes.formats.tables.rows import Cells, Rows
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.tables.vocabulary import role_of
from seisbayes.formats.text import quoted
from seisbayes.formats.units import known_unit, split_unit
from seisbayes.messages import InputError

MAX_COLUMNS = 2000
MAX_CELLS = 50_000_000

_SUMMARIES = ("total", "totals", "sum", "mean", "average", "min", "max")


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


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
            return numbers > 0 and numbers >= texts and _filled(cells) > 1
        alone = len(cells) == 1 and all(_filled(other) > 1 for other in sample)
        mistyped = numbers == texts > 0 and all(re.match(r"[-+.]*\d", cell) for cell in telling if cell)
        return not alone and (numbers > texts or mistyped)

    first = next((at for at in range(len(rows)) if is_data(rows.example(at), False)), len(rows))
    data = rows.where(lambda cells: is_data(cells, True))
    data[:first] = False
    return data


def _listed_headings(above: list[str]) -> list[str]:
    """Headings given one to a line, as Petrel and OpendTect write them."""
    bare = [line.strip(" \t,;") for line in above]
    marks = [line.upper() for line in bare]
    if "BEGIN HEADER" in marks and "END HEADER" in marks:
        block = bare[marks.index("BEGIN HEADER") + 1 : marks.index("END HEADER")]
        return [line.split(",")[-1] for line in block]
    numbered = [found for line in bare if (found := re.fullmatch(r"#\s*(\d{1,3}):\s*(.+)", line))]
    if [int(found[1]) for found in numbered] == list(range(1, len(numbered) + 1)):
        return [found[2].strip('"') for found in numbered]
    return []


def _is_units(cells: list[str], widths: range) -> bool:
    words = [cell for cell in cells if cell.lower() not in BLANKS]
    known = sum(bool(known_unit(word)) for word in words)
    if not known or any(role_of(word)[0] for word in words) or (len(cells) == 1 and 1 not in widths):
        return False
    # Many curves have units that we have no use for, but the depth comes first and has one that we know.
    return known >= len(words) / 2 or (len(cells) in widths and bool(known_unit(words[0])))


def _headings(above: list[str], delimiter: str, widths: range, first_cell: str) -> tuple[list[str], list[str], int]:
    """Names, units and how many lines above the rows they begin; empty where there are none."""
    if len(listed := _listed_headings(above)) in widths:
        return listed, [], 0
    if listed and len(listed) + 1 in widths and is_text(first_cell):
        return ["name", *listed], [], 0  # OpendTect leaves the horizons' names off its list.
    units: list[str] = []
    fallback: tuple[list[str], list[str], int] = [], [], 0
    for back, line in enumerate(reversed(above[-8:]), 1):
        if not re.search(r"[^\W\d_]|%", line):
            continue
        cuts = heading_cuts(line, delimiter)
        if unit_cuts := [cut for cut in cuts if _is_units(cut, widths)]:
            fitting = [cut for cut in unit_cuts if len(cut) >= widths.start]
            units = units or (fitting or unit_cuts)[0]
            continue
        for cut in cuts:
            named = sum(map(bool, cut))
            if (len(cut) in widths or _filled(cut) in widths) and named > widths.start / 2:
                if any(role_of(split_unit(name)[0])[0] for name in cut):
                    return cut, units, back
                if not fallback[0] and not is_comment(line) and not any(map(is_number, cut)):
                    fallback = cut, units, back
    return fallback if fallback[0] else ([], units, 0)


def fit_rows(table: Table, rows: Rows, width: int, placed: bool) -> list[Cells]:
    """Set the table's lines and return its cells by column. ``placed``: delimiters mark the empty cells."""
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        cause = f"the table is beyond the limits of {MAX_COLUMNS} columns and {MAX_CELLS} cells"
        raise InputError(table.path, cause, "export a smaller part")
    if (long := rows.where(lambda cells: any(map(is_number, cells[width:])))).any():
        cause = f"the row has {_filled(rows.example(int(long.argmax())))} values where {width} are expected"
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


def parse_delimited(path: Path, lines: Lines, options: TableOptions, delimiter: str = "") -> Table:
    """The table in lines of text, with any delimiter, title, comments, headings and row of units."""
    lines = join_quoted(lines)
    lines = lines.take(lines.where(lambda line: line.strip(' \t,;|"')))
    used = ~lines.where(is_comment)
    body = lines.take(used)
    delimiter = delimiter or find_delimiter(body.sample())
    rows = Rows.cut(body, lambda line: split_row(line, delimiter))
    used[used] = data = _data_rows(rows)
    if not data.any():
        raise InputError(path, "the file holds no rows of numbers", "check that it is the right file")
    rows = rows.take(data)
    first = int(rows.lines.numbers[0]), rows.example(0)
    remarks = lines.take(~used).numbered()
    above = [line for number, line in remarks if number < first[0]]

    counts = rows.tally(len)
    width = max(counts, key=lambda count: (counts[count], count))
    widths = range(width, width + 1)
    if delimiter != SPACES:
        usual = rows.tally(_filled).most_common(1)[0][0]
        widths = range(usual, max(counts) + 1)
    names, units, back = _headings(above, delimiter, widths, first[1][0])
    if delimiter != SPACES:
        width = max(_filled(names), widths.start) if names else min(width, max(map(_filled, rows.cells)))
    if back:
        remarks.pop(len(above) - back)

    table = Table(path, "columns", [], np.empty(0), options, remarks)
    if units and len(units) < width and delimiter == SPACES:
        if len({known_unit(unit) for unit in units} & {"ft", "s", "km"}):
            cause = f"the row of units has {len(units)} entries for {width} columns"
            raise InputError(path, cause, "give every column a unit, or - for none")
        units = []
    for at, cells in enumerate(fit_rows(table, rows, width, delimiter != SPACES)):
        name, unit = split_unit(names[at]) if at < len(names) else ("", "")
        table.columns.append(Column(name, unit or (units[at] if at < len(units) else ""), cells))
    if delimiter == ";":
        table.decimal = table.evident_decimal_mark() or ","
    _note_passed_lines(table, _damaged_first_row(table, first, delimiter))
    return table


def _damaged_first_row(table: Table, first: tuple[int, list[str]], delimiter: str) -> int:
    """The line on which the rows were meant to begin."""
    above = dict(table.remarks).get(first[0] - 1, "")
    cells = split_row(above, delimiter)
    like_a_row = len(cells) == len(first[1]) and any(map(is_number, cells))
    return first[0] - 1 if like_a_row else first[0]


def _note_passed_lines(table: Table, first_line: int) -> None:
    passed = [row for row in table.remarks if row[0] >= first_line and not is_comment(row[1])]
    if passed := [row for row in passed if row[1].strip().upper() not in ("EOB", "EOD", "EOF", "END")]:
        line, text = passed[0]
        table.note(f"{len(passed)} lines of text were passed over, first {quoted(text)} on line {line}.", "check")
