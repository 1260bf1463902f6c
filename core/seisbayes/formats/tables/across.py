"""Tables that are printed two or more across, to save paper."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_text, to_number
from seisbayes.formats.tables.rows import Rows
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import plain, role_of

_BETWEEN_CELLS = "\x1f"
_MOST_UNHEADED_ROWS = 5000
"""A judgement: a printed table is shorter, and a longer one is not worth cutting row by row on the off chance."""


@dataclass(frozen=True, eq=False)
class Stacked:
    """The rows of all the sets of columns, one below another."""

    rows: Rows
    columns: list[int]
    """Where the columns of the first set were."""


def _period(keys: list[str]) -> int | None:
    """The length of the run of at least two keys that the list repeats."""
    fitting = (
        n for n in range(2, len(keys) // 2 + 1) if keys == keys[:n] * (len(keys) // n) and len(set(keys[:n])) > 1
    )
    return next(fitting, None)


def _goes_one_way(levels: Array, share: float) -> bool:
    steps = np.diff(levels[np.isfinite(levels)])
    return len(steps) > 0 and max((steps > 0).mean(), (steps < 0).mean()) >= share


def _order(levels: Array, share: float) -> str | None:
    """Whether levels (row, set) go on along each row ("C") or down each set ("F"), at this share of their steps."""
    if _goes_one_way(levels.ravel("C"), share):
        return "C"
    # Two wells side by side each go down their set as well, but the second begins again at the top.
    ends = [column[np.isfinite(column)][[0, -1]] for column in levels.T if np.isfinite(column).any()]
    joins = np.diff(np.ravel(ends))
    return "F" if _goes_one_way(levels.ravel("F"), share) and ((joins >= 0).all() or (joins <= 0).all()) else None


def _levels(records: list[list[list[str]]]) -> Array:
    """On (row, set), the first of the cells that are not names."""
    at = next((at for at, cell in enumerate(records[0][0]) if not is_text(cell)), 0)
    cells = [[record[at] if at < len(record) else "" for record in row] for row in records]
    return np.array([[to_number(cell, "," if "," in cell[-3:] else ".") for cell in row] for row in cells], float)


def _records(rows: Rows, cut: Callable[[str], list[str]], used: list[int], period: int) -> list[list[list[str]]]:
    """The cells on (row, set). A row that ends inside a set, or goes on too long, is one faulty record."""
    records, sets = [], len(used) // period
    for cells in map(cut, rows.lines):
        own = [cells[at] for at in used if at < len(cells)]
        if any(cells[used[-1] + 1 :]):
            records.append([cells, *[[]] * (sets - 1)])
        elif len(own) % period and all(own):  # Which cell it lacks cannot be told.
            records.append([own[:1], *[[]] * (sets - 1)])
        else:
            records.append([own[at : at + period] for at in range(0, len(used), period)])
    return records


def _stacked(rows: Rows, records: list[list[list[str]]], order: str, columns: list[int]) -> Stacked:
    places = [(row, at) for row in range(len(records)) for at in range(len(records[0])) if any(records[row][at])]
    if order == "F":
        places.sort(key=lambda place: place[1])
    texts = (_BETWEEN_CELLS.join(records[row][at]) for row, at in places)
    lines = Lines.of(texts, (rows.lines.numbers[row] for row, _ in places))
    return Stacked(Rows.cut(lines, lambda line: line.split(_BETWEEN_CELLS)), columns)


def _by_values(rows: Rows, cut: Callable[[str], list[str]], used: list[int]) -> Stacked | None:
    """Without headings, the sets show in levels that go on at like steps from one set to the next."""
    if not 3 <= len(rows) <= _MOST_UNHEADED_ROWS:
        return None
    for period in (n for n in range(2, len(used) // 2 + 1) if len(used) % n == 0):
        levels = _levels(records := _records(rows, cut, used, period))
        if order := _order(levels, 1.0):
            steps = np.abs(np.diff(levels[np.isfinite(levels)] if order == "C" else levels.T[np.isfinite(levels.T)]))
            # A factor of 10 is a judgement: two kinds of depth side by side take turns at a long step and a short one.
            if steps.max() < 10 * steps.min():
                return _stacked(rows, records, order, used[:period])
    return None


def stack_sets(table: Table, rows: Rows, cut: Callable[[str], list[str]], headings: list[str]) -> Stacked | None:
    """The rows of a table whose columns repeat across the page; None for any other. ``headings`` may be empty."""
    given = table.options.columns if isinstance(table.options, ColumnOptions) else None
    has_cells = {at for cells in rows.cells for at, cell in enumerate(cells) if cell}
    used = [at for at, heading in enumerate(headings) if heading or at in has_cells]
    keys = [plain(re.sub(r"\.\d$", "", headings[at])) for at in used]  # pandas numbers a repeated heading so.
    repeated_by_setting = _period(given) if isinstance(given, list) and len(given) == len(used) else None
    if period := repeated_by_setting or _period(keys):
        records = _records(rows, cut, used, period)
        roles = {role_of(re.split(r"\(|\[", headings[at])[0])[0] for at in used}
        # Picks and names need be in no order. Levels must, but for a tenth: a judgement, to allow for repeated shots.
        unordered = repeated_by_setting or roles & {"inline", "x"} or any(map(is_text, records[0][0]))
        if not (order := _order(_levels(records), 0.9) or ("C" if unordered else None)):
            if not given:
                text = "The headings repeat across the table, but the levels do not go on from one set to the next."
                table.note(f"{text} Only the first set was read; to read another, name its columns by number.", "check")
            return None
        stacked: Stacked | None = _stacked(rows, records, order, used[:period])
    else:
        stacked = None if any(headings) else _by_values(rows, cut, used)
    numbers = [at for at in table.given_columns.values() if isinstance(at, int)]
    if stacked is None or (max(numbers, default=0) > stacked.columns[-1] + 1 and not repeated_by_setting):
        return None
    text = (
        f"The table is printed {len(used) // len(stacked.columns)} across; all its {len(stacked.rows)} rows were read."
    )
    table.note(text, "info" if period else "check")
    return stacked
