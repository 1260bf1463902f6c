"""Tables that are printed two or more across, to save paper. Each repeat of the columns is a set."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import decimal_mark, is_number, is_text, to_number
from seisbayes.formats.tables.rows import Rows
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import plain, role_of

_BETWEEN_CELLS = "\x1f"
_MOST_UNHEADED_ROWS = 5000
"""A judgement: a printed table is shorter, and a longer one is not worth cutting row by row on the off chance."""

Sets = list[list[int]]
"""The columns of each set."""


@dataclass(frozen=True, eq=False)
class Stacked:
    """The rows of all the sets, one below another."""

    rows: Rows
    columns: list[int]
    """Where its columns first come in the file's rows."""


def _repeated(keys: list[str]) -> Sets:
    """The sets that headings make, where at least two of them come equally often."""
    counts = Counter(filter(None, keys))
    repeats = Counter(count for count in counts.values() if count > 1).most_common(1)
    if not repeats or repeats[0][1] < 2:
        return []
    places = [[at for at, key in enumerate(keys) if key == own] for own in counts if counts[own] == repeats[0][0]]
    return [list(columns) for columns in zip(*places, strict=True)]


def _repeated_loosely(headings: list[tuple[str, str]], used: list[int]) -> Sets:
    """The sets of headings that differ in a number, a synonym or a unit left out: ``MD (m)  TWT  MD2  TWT2``."""
    names = [re.sub(r"[ _.]?\d$", "", name) for name, _ in headings]
    sets = _repeated([role_of(name)[0] or plain(name) for name in names])
    in_one_unit = all(headings[at][1] in ("", headings[same[0]][1]) for same in zip(*sets, strict=True) for at in same)
    is_whole = sum(map(len, sets)) == len(used) > 0 and any(role_of(headings[at][0])[0] for at in sets[0])
    return sets if in_one_unit and is_whole else []


def _by_pages(levels: Array, share: float) -> Array | None:
    """The flat indices that make levels (row, set) rise, going down each set of each page in turn.

    A page begins where a row goes on from the last set, so each row of a table read along its lines is one.
    """
    latest = np.maximum.accumulate(np.where(np.isfinite(levels[:, -1]), np.arange(len(levels)), 0))
    pages = np.cumsum(np.r_[False, levels[1:, 0] >= levels[latest[:-1], -1]])
    row, column = np.nonzero(np.isfinite(levels))
    order = np.lexsort((row, column, pages[row]))
    row, column = row[order], column[order]
    rises, joins = np.diff(levels[row, column]) > 0, np.diff(column) > 0
    # Two wells side by side rise down their sets as well, but not from one set to the next.
    if not joins.any() or min(rises.mean(), rises[joins].mean()) < share:
        return None
    return row * levels.shape[1] + column


def _in_sequence(levels: Array, share: float) -> Array | None:
    """The flat indices that put levels (row, set) in order at this share of their steps; those without one are last."""
    as_printed = np.arange(levels.size).reshape(levels.shape)
    for places, sign in product((as_printed, as_printed[:, ::-1]), (1, -1)):
        if (sequence := _by_pages(sign * levels.flat[places], share)) is not None:
            return np.r_[places.flat[sequence], np.flatnonzero(np.isnan(levels))]
    return None


def _records(table_rows: list[list[str]], sets: Sets, width: int, placed: bool) -> list[list[str]]:
    """The cells of each set of each row in turn. A faulty row is one record, too long or too short."""
    records: list[list[str]] = []
    for cells in table_rows:
        is_caption = is_text(cells[0]) and not is_text(table_rows[0][0])  # As "Page 2" is.
        if any(map(is_number, cells[width:])):
            records += [cells, *[[]] * (len(sets) - 1)]
        elif not placed and len(cells) < width and (len(cells) - 1 not in map(max, sets) or is_caption):
            records += [cells[:1], *[[]] * (len(sets) - 1)]  # Which cell it lacks cannot be told.
        else:
            records += [[cells[at] if at < len(cells) else "" for at in columns] for columns in sets]
    return records


def _levels(table: Table, records: list[list[str]], sets: Sets) -> Array:
    """On (row, set), the first of a record's cells that is not a name."""
    at = next((at for at, cell in enumerate(records[0]) if not is_text(cell)), 0)
    decimal = table.options.decimal or decimal_mark(cell for record in records for cell in record) or "."
    levels = [to_number(record[at], decimal) if at < len(record) else None for record in records]
    return np.array(levels, float).reshape(-1, len(sets))


def _sets_by_values(table: Table, table_rows: list[list[str]], used: list[int], placed: bool) -> Sets:
    """Without headings to go by, the sets show in levels that go on at like steps from one to the next."""
    for size in (n for n in range(2, len(used) // 2 + 1) if len(used) % n == 0):
        sets = [used[at : at + size] for at in range(0, len(used), size)]
        levels = _levels(table, _records(table_rows, sets, used[-1] + 1, placed), sets)
        if (sequence := _in_sequence(levels, 1.0)) is not None:
            ordered = levels.flat[sequence]
            steps = np.abs(np.diff(ordered[np.isfinite(ordered)]))
            # A factor of 10 is a judgement: two kinds of depth side by side take a long step and a short one in turn.
            if steps.max() < 10 * steps.min():
                return sets
    return []


def _note_unread_repeats(table: Table, rows: Rows, names: list[str]) -> None:
    for at, name in enumerate(names):
        first = names.index(name)
        differs = first < at and any(cells[first] != cells[at] for cells in rows.cells if len(cells) > at)
        if differs and role_of(name)[0] and not table.given_columns:
            text = f"'{name}' heads columns {first + 1} and {at + 1}, which are not one table printed across."
            table.note(f"{text} Only the first was read; to read the other, name the columns by number.", "check")
            return


def stack_sets(
    table: Table, rows: Rows, cut: Callable[[str], list[str]], headings: list[tuple[str, str]], placed: bool
) -> Stacked | None:
    """The rows of a table whose columns repeat across the page; None for any other.

    ``headings`` has each column's name, perhaps empty, and unit. ``placed``: delimiters mark the empty cells.
    """
    names = [re.sub(r"\.\d$", "", name) for name, _ in headings]  # pandas numbers a repeated heading so.
    given = table.options.columns if isinstance(table.options, ColumnOptions) else None
    by_setting = _repeated([role.removeprefix("skip") for role in given]) if isinstance(given, list) else []
    by_heading = _repeated([name and f"{plain(name)} {unit}" for name, (_, unit) in zip(names, headings, strict=True)])
    used = sorted({at for cells in rows.cells for at, cell in enumerate(cells[: len(names)]) if cell})
    alike = _repeated_loosely(headings, used)
    by_values = (not any(names) or bool(alike)) and len(used) >= 4 and 3 <= len(rows) <= _MOST_UNHEADED_ROWS
    table_rows = [cut(line) for line in rows.lines] if by_setting or by_heading or by_values else []
    sets = by_setting or by_heading
    if by_values and not sets:
        sets = _sets_by_values(table, table_rows, used, placed)
        sets = [] if any(names) and sets != alike else sets
    numbers = [at - 1 for at in table.given_columns.values() if isinstance(at, int)]
    if not sets or max(map(max, sets)) >= len(names) or not set(numbers) <= set(sets[0]):
        _note_unread_repeats(table, rows, names)
        return None

    records = _records(table_rows, sets, len(names), placed)
    # A tenth of the steps may go astray: a judgement, to allow for repeated shots.
    sequence = _in_sequence(_levels(table, records, sets), 0.9)
    if sequence is None:
        are_picks = {role_of(names[at])[0] for at in sets[0]} & {"inline", "x"}
        if not (by_setting or are_picks or any(map(is_text, records[0]))):  # These need be in no order.
            _note_unread_repeats(table, rows, names)
            return None
        sequence = np.arange(len(records))
    # A column that is not repeated belongs to no one set, unless it names the well or horizon of the whole row.
    others = [at for at in used if not any(at in columns for columns in sets)]
    shared = [at for at in others if role_of(names[at])[0] in ("well", "name")]
    kept = [(at // len(sets), records[at]) for at in sequence.tolist() if any(records[at])]
    texts = ([*(table_rows[row][at] for at in shared if at < len(table_rows[row])), *own] for row, own in kept)
    lines = Lines.of(map(_BETWEEN_CELLS.join, texts), (rows.lines.numbers[row] for row, _ in kept))
    text = f"The table is printed {len(sets)} across, and all its {len(kept)} rows were read."
    table.note(text, "info" if by_setting or by_heading else "check")
    if left_out := [f"'{names[at]}'" for at in others if plain(names[at]) and at not in shared and not by_setting]:
        table.note(f"Columns that are not repeated across the table were left out: {', '.join(left_out)}.", "check")
    return Stacked(Rows.cut(lines, lambda line: line.split(_BETWEEN_CELLS)), [*shared, *sets[0]])
