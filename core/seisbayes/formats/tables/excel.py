"""Excel workbooks as tables."""

import io
import warnings
import zipfile
from pathlib import Path

from seisbayes.formats.tables.cells import plain_signs
from seisbayes.formats.tables.delimited import MAX_CELLS, MAX_COLUMNS, parse_delimited
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.table import Table, TableOptions
from seisbayes.formats.text import MAX_TEXT_BYTES, one_line, quoted, read_bytes
from seisbayes.messages import InputError

MAX_SHEET_ROWS = 2**20


def _sheets(path: Path) -> dict[str, list[str]]:
    """The lines of each visible sheet that holds numbers, with tabs between the cells."""
    import openpyxl  # Slow to import, and seldom needed.

    data = io.BytesIO(read_bytes(path))
    too_large = InputError(path, "the workbook is too large once unpacked", "save the one sheet as CSV")
    if sum(member.file_size for member in zipfile.ZipFile(data).infolist()) > MAX_TEXT_BYTES:
        raise too_large
    sheets, cells = {}, 0
    for sheet in openpyxl.load_workbook(data, read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # The size that a sheet claims is often wrong.
        lines: list[str] = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row)
            if cells > MAX_CELLS or len(lines) > MAX_SHEET_ROWS:
                raise too_large
            texts = ("" if cell is None else one_line(plain_signs(str(cell))) for cell in row[:MAX_COLUMNS])
            lines.append("\t".join(texts))
        if sheet.sheet_state == "visible" and sum(any(map(str.isdigit, line)) for line in lines) > 1:
            width = max(line.count("\t") for line in lines)
            sheets[sheet.title] = [line + "\t" * (width - line.count("\t")) for line in lines]
    return sheets


def read_excel(path: Path, options: TableOptions) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(path)
    except InputError:
        raise
    except Exception as error:  # openpyxl, zipfile and the XML parser each have errors of their own.
        cause = f"it cannot be read as an Excel workbook ({quoted(str(error))})"
        raise InputError(path, cause, "save it again as .xlsx or CSV") from None
    if not sheets:
        raise InputError(path, "no sheet holds a table of numbers", "check that it is the right file")
    chosen = [name for name in sheets if options.sheet is None or name.lower() == options.sheet.lower()]
    if len(chosen) != 1:
        cause = f"the sheets with numbers are {', '.join(map(quoted, sheets))}"
        raise InputError(path, cause, "set `sheet` to one of them")
    table = parse_delimited(path, Lines.of(sheets[chosen[0]]), options, "\t")
    table.format = "Excel"
    return table
