"""What the tables of a well have in common: units of length and repeated depths."""

import re
from itertools import chain

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.numbers import is_number
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import quoted
from seisbayes.formats.units import METRES, LengthUnit, known_unit
from seisbayes.messages import InputError

DEPTH_ROLES = ("md", "depth", "tvd", "tvdss", "z")
DEEPEST_WELL_M = 15_000.0

_STATED_UNITS = {
    "depth": r"(?:unit in depth|depth[ _]?units?|depths? (?:\(.*\) )?(?:are )?(?:given )?in|^\W*units? *[:=])"
    r"\W+([a-z]+)",
    "xy": r"(?:unit in x and y direction|xy[ _]?units?|x-coordinate:.*\d)\W+([a-z]+)",
    "offset": r"dx dy are given in .* in (\w+)-units",
    "time": r"(?:unit in time|time[ _]?units?|times? (?:are )?(?:given )?in)\W+([a-z]+)",
}


class WellTableOptions(ColumnOptions):
    well: str | None = None
    """The well's name in a file of several, where it differs from its name in the project."""
    depth_unit: LengthUnit | None = None
    """Of the depths. Those without a unit are metres."""


def stated_unit(table: Table, of: str) -> str:
    """The unit that the lines above a table give for ``depth``, ``xy``, ``offset`` or ``time``."""
    units = (known_unit(found[1]) for found in table.stated(_STATED_UNITS[of]))
    return next(filter(None, units), "")


def length_unit(table: Table, index: int, given: str | None, fallback: str, setting: str) -> str:
    """The unit of a column of lengths: the setting, else the column's own, else the fallback."""
    spelling = table.columns[index].unit
    unit = given or table.unit(index)
    if unit in METRES:
        return unit
    if plain(spelling):
        cause = f"{table.label(index)} is in {quoted(spelling)}, which is not a known unit of length"
        raise InputError(table.path, cause, f"set `{setting}`")
    return fallback


def _may_be_thousands(table: Table, index: int) -> bool:
    """Whether depths all run like 1.500, 1.600, which would leave the well under 10 m deep."""
    if table.options.decimal or table.decimal != "." or table.format.startswith("LAS"):
        return False
    cells = table.columns[index].cells
    numbers = [cell for cell in cells.examples if is_number(cell)]
    return bool(numbers) and all(
        re.fullmatch(r"-?[1-9]\.\d{3}", cell) for cell in chain(numbers, cells.such_as(is_number))
    )


def depths_m(table: Table, roles: dict[str, int], given: str | None) -> tuple[dict[str, Array], str]:
    """The columns of depth in metres, and the unit of those that have none of their own."""
    present = {role: roles[role] for role in DEPTH_ROLES if role in roles}
    hints = (given, stated_unit(table, "depth"), *map(table.unit, present.values()))
    fallback = next((unit for unit in hints if unit in METRES), "")
    if not fallback:
        table.note("The depths have no unit and were taken as metres. If they are feet, set `depth_unit: ft`.")
    depths = {}
    for role, index in present.items():
        unit = length_unit(table, index, given, fallback or "m", "depth_unit")
        depths[role] = table.numbers(index) * METRES[unit]
        if unit != "km" and _may_be_thousands(table, index):
            cause = f"the points under {table.label(index)} may be decimal marks or may group thousands"
            raise InputError(table.path, cause, "set `decimal` to '.' or ','")
        if (np.abs(depths[role]) > DEEPEST_WELL_M).any():
            cause = f"{table.label(index)} reaches {np.nanmax(np.abs(depths[role])):.0f} m, deeper than any well"
            raise InputError(table.path, cause, "set `depth_unit`, `null_value` or `columns`")
    return depths, fallback or "m"


def merge_levels(levels: Array, columns: list[Array]) -> tuple[Array, list[Array]]:
    """Distinct ascending levels, with the mean of each column's defined values at each."""
    distinct, which = np.unique(levels, return_inverse=True)
    merged = []
    for values in columns:
        count = np.bincount(which, np.isfinite(values))
        merged.append(np.bincount(which, np.nan_to_num(values)) / np.where(count > 0, count, np.nan))
    return distinct, merged


def rising_with(values: Array, reference: Array) -> Array:
    """Values with the sign that makes them grow as the reference does."""
    both = np.isfinite(values) & np.isfinite(reference)
    if both.sum() < 2:
        return values
    trend = (values[both] - values[both].mean()) @ (reference[both] - reference[both].mean())
    return 0.0 - values if trend < 0 else values
