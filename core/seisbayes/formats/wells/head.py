"""The well head, as a LAS header or the lines above a table give it."""

import re

import numpy as np

from seisbayes.formats.tables.numbers import to_number, without_nulls
from seisbayes.formats.tables.table import Table
from seisbayes.formats.tables.vocabulary import mnemonics, plain
from seisbayes.formats.units import METRES, known_unit

Claim = tuple[str, str]
"""A value and its unit, as the file has them."""

_VALUE = r"[^:=]{0,40}[:=][\s,;]*([-+]?\d[\d.,]*\d|\d)[\s,;]*\(?([a-z]*)"
_STATED = {
    "x": r"(?:well ?head x|surface x|x-coordinate|\beasting)" + _VALUE,
    "y": r"(?:well ?head y|surface y|y-coordinate|\bnorthing)" + _VALUE,
    "kb_m": r"^\W*(?:well datum|well kb|r?kb\b|kelly bushing|datum elevation)" + _VALUE,
}

# Five digits or more, unlike degrees, sections and the feet from a lease line.
_COORDINATE = r"(?<![\d.])(-?(?:\d{2,3}(?:[, ]\d{3})+|\d(?:[, ]\d{3}){2,}|\d{5,})(?:\.\d+|,\d{1,2})?)(?!\.?\d)"
_UNIT = r"(?:[ (]*(metres|meters|m|usft|ftus|feet|ft|')\)?(?![a-df-mo-z]))?"
_PACKED_DEGREES = r"[0-8]\d([0-5]\d){2}(\.\d+)? 0\d\d([0-5]\d){2}(\.\d+)?"  # 582629.70N 0015314.90E
_LABELS = {"x": r"(?:x(?:[ _-]?coord\w*)?|e|east|easting)", "y": r"(?:y(?:[ _-]?coord\w*)?|n|north|northing)"}


def _in_location(table: Table) -> dict[str, Claim]:
    """x and y from the free text of ``LOC`` and its kin: ``X = 451200 Y = 6702300``, ``451200mE 6702300mN``."""
    names = {plain(name) for name in mnemonics()["location"]}
    items = [item for name, item in table.items.items() if plain(name) in names]
    text = " ; ".join(value if known_unit(unit) else f"{unit} {value}" for value, unit in items)[:1000]
    own_unit = next((unit for _, unit in items if known_unit(unit)), "")
    readings = []
    for label_first in (True, False):
        found = {}
        for axis, label in _LABELS.items():
            before = rf"(?<![a-z])(?:utm[ _-]?)?{label}[\s.:=]*{_COORDINATE}{_UNIT}"
            after = rf"{_COORDINATE}{_UNIT}[ (]*{label}(?![a-z])"
            if match := re.search(before if label_first else after, text, re.IGNORECASE):
                found[axis] = match
        if len(found) == 2 and found["x"].span(1) != found["y"].span(1):
            readings.append(found)
    if not readings:
        return {}
    # Both fit where there is a label to spare. In "UTM 31N 451200 E 6702300 N" it is the zone's.
    found = min(readings, key=lambda own: min(match.start() for match in own.values()))
    if re.search(r"(?<![\d.,])\d\d? ?$", text[: found["y"].start()]):
        found = readings[-1]
    if re.fullmatch(_PACKED_DEGREES, f"{found['y'][1]} {found['x'][1]}"):
        return {}
    unit = next((match[2].replace("'", "ft") for match in found.values() if match[2]), own_unit)
    return {axis: (re.sub(r"[, ](?=\d{3})", "", match[1]), unit) for axis, match in found.items()}


def stated_head(table: Table, depth_unit: str, xy_unit: str | None = None) -> dict[str, float]:
    """Those of ``x``, ``y`` and ``kb_m`` that a LAS header or the lines above a table give."""
    items = {plain(name): item for name, item in table.items.items()}
    location = _in_location(table)
    head = {}
    for key, names in mnemonics()["head"].items():
        claims = [items[plain(name)] for name in names if plain(name) in items]
        claims += [(found[1], found[2]) for found in table.stated(_STATED[key])]
        values = [value for claim in claims if (value := _metres(claim, key, depth_unit, xy_unit)) is not None]
        # Programs write zeros for a place that they were not told.
        if key in location and not any(values[:1]) and (value := _metres(location[key], key, depth_unit, xy_unit)):
            values = [value]
        if values:
            head[key] = values[0]
    return head


def _metres(claim: Claim, key: str, depth_unit: str, xy_unit: str | None) -> float | None:
    word, _, rest = claim[0].partition(" ")
    value = to_number(word, "," if word.rfind(",") > word.rfind(".") and word.count(",") == 1 else ".")
    if value is None or not abs(value) < 1e9 or without_nulls(np.array([value]))[1] or rest[:1].isdigit():
        return None
    unit = known_unit(claim[1]) or known_unit(rest)
    unit = (unit or depth_unit) if key == "kb_m" else (xy_unit or unit or "m")
    return value * METRES[unit] if unit in METRES else None
