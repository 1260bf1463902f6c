"""A table of named columns, whatever file it came from."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.angles import compass_point
from seisbayes.formats.tables.numbers import (
    decimal_mark,
    is_number,
    is_text,
    looks_mistyped,
    points_may_group,
    to_number,
    to_numbers,
    without_nulls,
)
from seisbayes.formats.tables.rows import Cells, take_rows
from seisbayes.formats.tables.vocabulary import plain, role_of
from seisbayes.formats.text import quoted
from seisbayes.formats.units import known_unit
from seisbayes.messages import InputError, Note
from seisbayes.settings import Settings, suggestion

_BRACKETED = re.compile(r"\((\d[\d.,]*)\)")
_SIGNED_ROLES = ("tvdss", "z", "dx", "dy")


class TableOptions(Settings):
    """Settings for any file of columns."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a number like 1,234 could mean two things."""
    null_value: float | None = None
    """A value that stands for no value, besides the usual ones."""
    sheet: str | None = None
    """The sheet of an Excel workbook."""


class ColumnOptions(TableOptions):
    columns: list[str] | dict[str, int | str] | None = None
    """What each column holds, in order (``skip`` passes one over), or each role's number or heading."""


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    """As the file spells it."""
    cells: Cells
    description: str = ""

    @cached_property
    def is_text(self) -> bool:
        sample = [self.cells[row] for row in self.cells.lines.spread(200)]
        return sum(map(is_text, sample)) > sum(map(is_number, sample))


def _points_may_group(cells: Cells) -> bool:
    # Most columns are cleared by their layouts, without a pass over the rows.
    thousands = any(re.fullmatch(r"-?\d\d?\.\d{3}", cell) for cell in cells.examples)
    return thousands and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells.examples) and points_may_group(cells)


@dataclass(eq=False)
class Table:
    """Cells become numbers only when they are asked for, so a fault in an unused column does no harm."""

    path: Path
    format: str
    columns: list[Column]
    lines: Array
    """The line of the file that each row is on."""
    options: TableOptions
    remarks: list[tuple[int, str]] = field(default_factory=list)
    """Lines that are not rows, with their numbers."""
    items: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The value and unit of each item of a LAS header."""
    notes: list[Note] = field(default_factory=list)
    decimal: str | None = None
    first_set: list[int] = field(default_factory=list)
    """Of a table that is printed several across, where in the file's rows these columns first come."""
    paired_in_order: bool = False
    """Whether a LAS file has more or fewer columns than curves, so that a name may be on the wrong one."""

    def note(self, text: str, level: Literal["info", "check"] = "info") -> None:
        if (note := Note(self.path.name, text[0].upper() + text[1:], level)) not in self.notes:
            self.notes.append(note)

    def label(self, index: int) -> str:
        name = self.columns[index].name
        return quoted(name) if name else f"column {index + 1}"

    def unit(self, index: int) -> str:
        return known_unit(self.columns[index].unit, is_declared=True)

    def stated(self, pattern: str) -> list[re.Match[str]]:
        """The matches of a pattern among the lines that are not rows."""
        found = (re.search(pattern, text[:500], re.IGNORECASE) for _, text in self.remarks[:500])
        return list(filter(None, found))

    def evident_decimal_mark(self) -> str | None:
        """The decimal mark that the cells show, or None where every comma could as well group thousands."""
        if not any("," in "".join(column.cells.examples) for column in self.columns):
            return "."
        # A comma's meaning may depend on the digits, as in 0,125; a point's does not.
        with_commas = (column.cells.such_as(lambda cell: "," in cell and is_number(cell)) for column in self.columns)
        with_points = (cell for column in self.columns for cell in column.cells.examples if "," not in cell)
        return decimal_mark(chain(*with_commas, with_points))

    def _decimal_mark(self) -> str:
        self.decimal = self.options.decimal or self.decimal or self.evident_decimal_mark()
        if self.decimal is None:
            cause = "the commas in its numbers may be decimal marks or may group thousands"
            raise InputError(self.path, cause, "set `decimal` to ',' or '.'")
        return self.decimal

    def numbers(self, index: int, usual_nulls: bool = True) -> Array:
        """A column's values, with NaN for blanks and nulls."""
        cells = self.columns[index].cells
        values, texts = cells.numbers(self._decimal_mark())
        if len(texts) and role_of(self.columns[index].name)[0] in _SIGNED_ROLES:
            texts = self._read_brackets(index, values, texts)
        if len(texts):
            cause = f"{quoted(cells[texts[0]])} under {self.label(index)} is not a number"
            raise InputError(self.path, cause, "correct it or empty the cell", f"line {self.lines[texts[0]]}")
        if self.options.decimal is None and self.decimal == "." and _points_may_group(cells):
            cause = f"the points under {self.label(index)} may be decimal marks or may group thousands"
            raise InputError(self.path, cause, "set `decimal` to '.' or ','")
        declared, _ = to_numbers([self.items.get("NULL", ("", ""))[0].replace(",", ".")])
        values[(values == declared[0]) | (values == self.options.null_value)] = np.nan
        if usual_nulls:
            values, nulls = without_nulls(values)
            for null in nulls:
                self.note(f"{null:.10g} was taken as a null, though the file does not declare it.")
        return values

    def _read_brackets(self, index: int, values: Array, texts: Array) -> Array:
        """Sets the values that are written as accountants write negatives, ``(1475)``. Returns the other texts."""
        cells = self.columns[index].cells
        inner = [
            to_number(found[1], self._decimal_mark()) if (found := _BRACKETED.fullmatch(cells[row])) else None
            for row in texts
        ]
        read = np.array([value is not None for value in inner])
        # Beside minus signs, brackets mean something else, such as an estimate.
        if not read.any() or (without_nulls(values)[0] < 0).any():
            return texts
        level: Literal["info", "check"] = "check" if (values > 0).any() else "info"
        self.note(f"The numbers in brackets under {self.label(index)} were taken as negative.", level)
        values[texts] = -np.array(inner, float)
        return texts[~read]

    def find(self, name: int | str, setting: str) -> int:
        """The column that a setting names by its heading or its number from 1."""
        if isinstance(name, int):
            if name - 1 in self.first_set:
                return self.first_set.index(name - 1)
            if not 1 <= name <= len(self.columns):
                cause = f"there is no column {name}"
                raise InputError(self.path, cause, f"give `{setting}` numbers from 1 to {len(self.columns)}")
            return name - 1
        for index, column in enumerate(self.columns):
            if plain(name) in (plain(column.name), plain(column.name + column.unit)):
                return index
        if name.isdecimal():
            return self.find(int(name), setting)
        names = [column.name.lower() for column in self.columns if column.name]
        mend = suggestion(name, names) if names else "give column numbers, as the file has no headings"
        raise InputError(self.path, f"`{setting}` names {quoted(name)}, which is not in the file", mend)

    @property
    def given_columns(self) -> dict[str, int | str]:
        given = self.options.columns if isinstance(self.options, ColumnOptions) else None
        if isinstance(given, list):
            return {role: given.index(role) + 1 for role in given if role != "skip"}
        return given or {}

    def roles(self, wanted: tuple[str, ...]) -> dict[str, int]:
        """The column for each of the wanted roles that has one, by the `columns` setting or the headings."""
        for role in self.given_columns:
            if role not in wanted:
                raise InputError(self.path, f"`columns` has {quoted(role)}", suggestion(role, list(wanted)))
        given = {role: self.find(name, "columns") for role, name in self.given_columns.items()}
        return given or self.headed(wanted)

    def headed(self, wanted: tuple[str, ...]) -> dict[str, int]:
        """As `roles`, by the headings alone."""
        found: dict[str, int] = {}
        ranked = sorted((role_of(column.name), index) for index, column in enumerate(self.columns))
        for (role, _), index in ranked:
            if role not in wanted or role in found:
                continue
            points = role == "azimuth" and any(
                compass_point(cell) is not None for cell in self.columns[index].cells.examples
            )
            if role in ("well", "name") or points or self._has_numbers(index):
                found[role] = index
        return found

    def _has_numbers(self, index: int) -> bool:
        numbers = self.columns[index].cells.such_as(
            lambda cell: re.match(r"\W*\d", cell) or is_number(cell) or looks_mistyped(cell)
        )
        return any(not cell.startswith("-999") for cell in numbers)

    def unheaded(self, example: str) -> list[int]:
        """The columns of numbers, to be told apart by order and values. Refused if there are headings."""
        headings = [column.name for column in self.columns if column.name]
        above = [text for line, text in self.remarks if line < self.lines[0]][-2:]
        unplaced = any(
            len({role_of(word)[0] for word in re.findall(r"[a-zA-Z]{2,}", text[:500])} - {"", "name", "well"}) > 1
            and not re.search(r"[:=]", text)
            for text in above
        )
        if self.given_columns or any(role_of(name)[0] for name in headings) or unplaced:
            raise self.unknown_columns(example)
        return [index for index, column in enumerate(self.columns) if not column.is_text]

    def unknown_columns(self, example: str) -> InputError:
        names = ", ".join(quoted(column.name) for column in self.columns[:12] if column.name)
        cause = f"the columns that are needed cannot be told among its {len(self.columns)}"
        mend = f"say what each holds, as in `columns: [{example}]`"
        return InputError(self.path, f"{cause} ({names})" if names else cause, mend)

    def sample(self, count: int) -> "Table":
        """About so many rows, from first to last."""
        return self.rows(np.arange(0, len(self.lines), max(1, len(self.lines) // count)))

    def rows(self, keep: Array) -> "Table":
        """The rows that a mask or a list of indices picks."""
        self.decimal = self.decimal or self.evident_decimal_mark()  # The rows left out may be those that show it.
        taken = take_rows([column.cells for column in self.columns], keep)
        columns = [replace(column, cells=cells) for column, cells in zip(self.columns, taken, strict=True)]
        return replace(self, columns=columns, lines=self.lines[keep], notes=list(self.notes))
