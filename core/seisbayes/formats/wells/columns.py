"""What the tables of a well have in common: units of length, the well head and repeated depths."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.numbers import to_number, without_nulls
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import mnemonics, plain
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
_VALUE = r"[^:=]{0,40}[:=][\s,;]*([-+]?\d[\d.,]*\d|\d)[\s,;]*\(?([a-z]*)"
_STATED_HEAD = {
    "x": r"(?:well ?head x|surface x|x-coordinate|\beasting)" + _VALUE,
    "y": r"(?:well ?head y|surface y|y-coordinate|\bnorthing)" + _VALUE,
    "kb_m": r"^\W*(?:well datum|well kb|r?kb\b|kelly bushing|datum elevation)" + _VALUE,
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
        if (np.abs(depths[role]) > DEEPEST_WELL_M).any():
            cause = f"{table.label(index)} reaches {np.nanmax(np.abs(depths[role])):.0f} m, deeper than any well"
            raise InputError(table.path, cause, "set `depth_unit`, `null_value` or `columns`")
    return depths, fallback or "m"


def stated_head(table: Table, depth_unit: str, xy_unit: str | None = None) -> dict[str, float]:
    """Those of ``x``, ``y`` and ``kb_m`` that a LAS header or the lines above a table give."""
    items = {plain(name): item for name, item in table.items.items()}
    head = {}
    for key, names in mnemonics()["head"].items():
        claims = [items[plain(name)] for name in names if plain(name) in items]
        claims += [(found[1], found[2]) for found in table.stated(_STATED_HEAD[key])]
        for text, spelling in claims:
            word, _, rest = text.partition(" ")
            value = to_number(word, "," if word.rfind(",") > word.rfind(".") and word.count(",") == 1 else ".")
            if value is None or not abs(value) < 1e9 or without_nulls(np.array([value]))[1] or rest[:1].isdigit():
                continue
            unit = known_unit(spelling) or known_unit(rest)
            unit = (unit or depth_unit) if key == "kb_m" else (xy_unit or unit or "m")
            if unit in METRES:
                head[key] = value * METRES[unit]
                break
    return head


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
