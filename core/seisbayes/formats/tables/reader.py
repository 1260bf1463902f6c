"""The one reader of tables: delimited text, LAS and Excel."""

import re

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.cells import plain_signs
from seisbayes.formats.tables.delimited import parse_delimited
from seisbayes.formats.tables.excel import read_excel
from seisbayes.formats.tables.las import is_las, parse_las
from seisbayes.formats.tables.table import Table, TableOptions
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import FilePath, find_file, quoted, read_bytes, read_text
from seisbayes.messages import InputError

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def read_lines(path: FilePath) -> list[str]:
    """The lines of a text file; none for a workbook."""
    if read_bytes(path, 4) in (ZIP_MARK, OLD_EXCEL_MARK):
        return []
    return plain_signs(read_text(path)).split("\n")


def read_table(path: FilePath, options: TableOptions, topic: str = "LOG", lines: list[str] | None = None) -> Table:
    """The table in a file. ``topic`` picks a section of LAS 3.0; ``lines`` spares reading it again."""
    found = find_file(path)
    mark = read_bytes(found, 4)
    if mark == OLD_EXCEL_MARK:
        raise InputError(path, "this is a workbook in the old .xls format", "save it as .xlsx or CSV")
    if mark == ZIP_MARK:
        return read_excel(found, options)
    lines = lines or read_lines(found)
    return parse_las(found, lines, options, topic) if is_las(lines) else parse_delimited(found, lines, options)


def _repeats(table: Table) -> bool:
    """Whether many rows have the same second and third cells as another."""
    places = list(zip(*(column.cells for column in table.columns[1:3]), strict=True))
    return len(set(places)) < 0.8 * len(places)


def row_labels(table: Table, role: str) -> Array | None:
    """The well (``role`` "well") or horizon ("name") of each row, where the file says."""
    given = table.given_columns.get(role)
    index = table.headed((role,)).get(role) if given is None else table.find(given, "columns")
    if index is None and role == "well" and not any(column.name for column in table.columns):
        texts = [at for at, column in enumerate(table.columns) if column.is_text]
        repeated = [at for at in texts if len(set(table.columns[at].cells)) <= len(table.lines) / 2]
        index = repeated[0] if repeated else None
    if index is None and role == "name" and not any(column.name for column in table.columns):
        # Names of horizons come with the same positions over again; names of lines do not.
        index = 0 if table.columns[0].is_text and _repeats(table) else None
    if index is not None:
        # Spreadsheets often name a well on its first row only.
        cells = np.array([cell[:200] for cell in table.columns[index].cells])
        return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
    word = "well" if role == "well" else "horizon"
    pattern = re.compile(rf"\W*{word}(?:[ _]?name[\s:=]|\s*[:=])\s*(\S.*)", re.IGNORECASE)
    blocks = [(line, found[1].strip('", \t;')) for line, text in table.remarks if (found := pattern.match(text[:200]))]
    if len({name for _, name in blocks}) < 2:
        return None
    starts, names = zip(*blocks, strict=True)
    return np.array(names)[np.maximum(np.searchsorted(starts, table.lines) - 1, 0)]


def select(table: Table, role: str, wanted: str | None) -> Table:
    """The rows of one well or horizon, from a table that may hold several."""
    labels = row_labels(table, role)
    if labels is None:
        return table
    names = list(dict.fromkeys(labels.tolist()))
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
    part = table.rows(labels == matches[0])
    inside = [row for row in table.remarks if row[0] < part.lines[0]]
    earlier = table.lines[table.lines < part.lines[0]]
    # A block's own header says where its well is; the first block's does not.
    own = [row for row in inside if len(earlier) and row[0] > earlier[-1]]
    part.remarks = own + [row for row in inside if "unit" in row[1].lower()] if own else inside
    return part
