"""Angles and offsets of a deviation survey whose directions are given in compass letters."""

import re

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.angles import compass_point
from seisbayes.formats.tables.numbers import BLANKS
from seisbayes.formats.tables.table import Table
from seisbayes.messages import InputError

FARTHEST_OFFSET_M = 20_000.0
_QUADRANTS = ("NE", "SE", "SW", "NW")


def _letters(table: Table, index: int, allowed: tuple[str, ...]) -> Array | None:
    """A column's cells in capitals, if there is such a column and it holds only these letters."""
    if not 0 <= index < len(table.columns):
        return None
    cells = table.columns[index].cells
    if not set() < {cell.upper() for cell in cells.examples if cell.lower() not in BLANKS} <= set(allowed):
        return None
    return np.array([cell.upper() for cell in cells])


def _letters_beside(table: Table, index: int, allowed: tuple[str, ...]) -> Array | None:
    after = _letters(table, index + 1, allowed)
    return _letters(table, index - 1, allowed) if after is None else after


def drop_lettered_offsets(table: Table, roles: dict[str, int]) -> None:
    """Offsets such as ``12.5 N  3.1 W`` have their signs in letters. The angles serve in their place."""
    for role in roles.keys() & {"x", "y", "dx", "dy"}:
        if any(re.search(r"\d\W*[NSEW]$", cell) for cell in table.columns[roles[role]].cells.examples):
            if not {"md", "depth"} & roles.keys() or not {"inclination", "azimuth"} <= roles.keys():
                cause = f"the offsets under {table.label(roles[role])} have compass letters"
                raise InputError(table.path, cause, "give them signs, with north and east positive")
            del roles[role]


def signed_offsets(table: Table, index: int, role: str) -> Array:
    """A column of x, y, dx or dy, negative where the column beside it says south or west."""
    values, (positive, negative) = table.numbers(index), ("E", "W") if role.endswith("x") else ("N", "S")
    letters = _letters_beside(table, index, (positive, negative))
    # Beside map coordinates, a letter is the hemisphere.
    if letters is None or (np.abs(values) > FARTHEST_OFFSET_M).any():
        return values
    return np.where(letters == negative, -np.abs(values), values)


def degrees(table: Table, index: int) -> Array:
    return table.numbers(index) * (180 / np.pi if table.unit(index) == "rad" else 1)


def azimuths(table: Table, index: int) -> Array:
    """Clockwise from north. A bearing may have its letters in other columns: ``S, 30, W`` or ``30, SW``."""
    cells, which = table.columns[index].cells.distinct()
    values = np.array([compass_point(cell) for cell in cells], float)[which]
    if not (by_number := np.isnan(values)).any():
        return values
    part = table.rows(by_number)
    part.notes = table.notes
    angles = degrees(part, index)
    before, after = _letters(part, index - 1, ("N", "S")), _letters(part, index + 1, ("E", "W"))
    quadrants = (
        _letters_beside(part, index, _QUADRANTS) if before is None or after is None else np.char.add(before, after)
    )
    if quadrants is not None and not (angles > 90).any():
        table.note(f"{table.label(index)} was read as a bearing, with the compass letters beside it.")
        turned = [angles, 180 - angles, 180 + angles, 360 - angles]
        angles = np.select([quadrants == own for own in _QUADRANTS], turned, np.nan)
    values[by_number] = angles
    return values
