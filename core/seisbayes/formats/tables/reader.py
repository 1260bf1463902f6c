"""The one reader of tables: delimited text, LAS, Excel, RMS wells and TDP."""

import re

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.cells import plain_signs
from seisbayes.formats.tables.delimited import parse_delimited
from seisbayes.formats.tables.excel import read_excel
from seisbayes.formats.tables.las import is_las, parse_las
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.rms_well import is_rms_well, parse_rms_well
from seisbayes.formats.tables.table import Table, TableOptions
from seisbayes.formats.tables.tdp import is_tdp, parse_tdp
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import FilePath, find_file, quoted, read_bytes, read_utf8
from seisbayes.messages import InputError

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"

Labels = tuple[list[str], Array]
"""Names, and for each row the index of its name."""


def read_lines(path: FilePath) -> Lines:
    """The lines of a text file; one empty line for a workbook."""
    is_workbook = read_bytes(path, 4) in (ZIP_MARK, OLD_EXCEL_MARK)
    return Lines.of_text(b"" if is_workbook else read_utf8(path, tidy=plain_signs))


def read_table(path: FilePath, options: TableOptions, topic: str = "LOG", lines: Lines | None = None) -> Table:
    """The table in a file. ``topic`` picks a section of LAS 3.0; ``lines`` spares reading it again."""
    found = find_file(path)
    mark = read_bytes(found, 4)
    if mark == OLD_EXCEL_MARK:
        raise InputError(path, "this is a workbook in the old .xls format", "save it as .xlsx or CSV")
    if mark == ZIP_MARK:
        return read_excel(found, options)
    lines = lines or read_lines(found)
    if is_las(lines):
        return parse_las(found, lines, options, topic)
    if is_rms_well(lines):
        return parse_rms_well(found, lines, options)
    return (parse_tdp if is_tdp(lines) else parse_delimited)(found, lines, options)


def _repeats(table: Table) -> bool:
    """Whether many rows have the same second and third cells as another."""
    places, decimal = np.zeros(len(table.lines), complex), table.evident_decimal_mark() or "."
    for column, axis in zip(table.columns[1:3], (1, 1j), strict=False):
        values = column.cells.distinct()[1] if column.is_text else column.cells.numbers(decimal)[0]
        places += np.nan_to_num(values) * axis
    places.sort()
    return len(table.columns) > 1 and (places[1:] == places[:-1]).sum() > 0.2 * len(places)


def _in_order_met(names: list[str], which: Array) -> Labels:
    """Labels with each name once, in the order of the rows."""
    met = list(dict.fromkeys(names[at] for at in which[np.r_[True, which[1:] != which[:-1]]].tolist()))
    places = {name: at for at, name in enumerate(met)}
    return met, np.array([places.get(name, 0) for name in names], np.int32)[which]


def row_labels(table: Table, role: str, wanted: str | None = None) -> Labels | None:
    """The wells (``role`` "well") or horizons ("name") of a table and which each row is of, where the file says."""
    given = table.given_columns.get(role)
    index = table.headed((role,)).get(role) if given is None else table.find(given, "columns")
    if index is None and role == "well" and not any(column.name for column in table.columns):
        texts = [at for at, column in enumerate(table.columns) if column.is_text]
        repeated = [at for at in texts if len(table.columns[at].cells.distinct()[0]) <= len(table.lines) / 2]
        index = repeated[0] if repeated else None
    if index is None and role == "name" and not any(column.name for column in table.columns):
        # Names of horizons come with the same positions over again; names of lines do not.
        names = table.columns[0].cells.distinct()[0] if table.columns[0].is_text else []
        is_asked_for = wanted is not None and plain(wanted) in map(plain, names)
        index = 0 if len(names) > 1 and (is_asked_for or _repeats(table)) else None
    if index is not None:
        names, which = table.columns[index].cells.distinct()
        if "" in names:  # Spreadsheets often name a well on its first row only.
            which = which[np.maximum.accumulate(np.where(which != names.index(""), np.arange(len(which)), 0))]
        return _in_order_met([name[:200] for name in names], which)
    word = "well" if role == "well" else "horizon"
    pattern = re.compile(rf"\W*{word}(?:[ _]?name[\s:=]|\s*[:=])\s*(\S.*)", re.IGNORECASE)
    blocks = [(line, found[1].strip('", \t;')) for line, text in table.remarks if (found := pattern.match(text[:200]))]
    if len({name for _, name in blocks}) < 2:
        return None
    which = np.maximum(np.searchsorted([line for line, _ in blocks], table.lines) - 1, 0)
    return _in_order_met([name for _, name in blocks], which)


def select(table: Table, role: str, wanted: str | None) -> Table:
    """The rows of one well or horizon, from a table that may hold several."""
    labels = row_labels(table, role, wanted)
    if labels is None:
        return table
    names, which = labels
    matches = [name for name in names if name == wanted]
    matches = matches or [name for name in names if wanted and plain(name) == plain(wanted)]
    word = "well" if role == "well" else "horizon"
    if len(names) == 1:
        if wanted and not matches:
            table.note(f"The file is for the {word} {quoted(names[0])}, not {quoted(wanted)}.", "check")
        return table
    if len(matches) != 1:
        cause = f"the file holds {len(names)} {word}s ({', '.join(map(quoted, names[:12]))})"
        cause += f", and {quoted(wanted)} does not name one of them" if wanted else ""
        raise InputError(table.path, cause, f"set `{role}` to the one to read")
    part = table.rows(which == names.index(matches[0]))
    inside = [row for row in table.remarks if row[0] < part.lines[0]]
    earlier = table.lines[table.lines < part.lines[0]]
    # A block's own header says where its well is; the first block's does not.
    own = [row for row in inside if len(earlier) and row[0] > earlier[-1]]
    part.remarks = own + [row for row in inside if "unit" in row[1].lower()] if own else inside
    return part
