"""Angles as surveyors write them: ``2°30'``, and bearings such as ``N45E``, ``S 30 W`` and ``N45°30'E``."""

import re

_PART = r"\d\d?(?:[.,]\d+)?"
_DEGREES = r"(\d{1,5}(?:[.,]\d*)?)"
_MINUTE, _SECOND = "['\u2032\u2019]", "(?:[\"\u2033\u201d]|'')"

BEARING = (
    rf"([NS])\.?[ -]{{0,8}}{_DEGREES}(?:[°º˚d: -]{{1,2}}({_PART})(?:(?:{_MINUTE} ?|[m: -])({_PART}))?)?"
    rf"(?:[°º˚]|{_SECOND}|{_MINUTE}| ?deg)?[ -]{{0,8}}([EW])\.?"
)
"""From north or south towards east or west, in degrees and perhaps minutes and seconds."""
SEXAGESIMAL = rf"{_DEGREES}[°º˚](?: ?({_PART}){_MINUTE}(?: ?({_PART}){_SECOND})?)?"

_BEARING, _SEXAGESIMAL = re.compile(BEARING, re.IGNORECASE | re.ASCII), re.compile(SEXAGESIMAL, re.ASCII)
_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def is_angle(cell: str) -> bool:
    return bool(_BEARING.fullmatch(cell) or _SEXAGESIMAL.fullmatch(cell))


def _sum(parts: tuple[str | None, ...]) -> float | None:
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    return degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else None


def to_degrees(cell: str) -> float | None:
    """An angle's value; for a bearing, clockwise from north. None where there is no such angle."""
    if found := _SEXAGESIMAL.fullmatch(cell):
        return _sum(found.groups())
    found = _BEARING.fullmatch(cell.upper())
    if not found or (angle := _sum(found.groups()[1:4])) is None or angle > 90:
        return None
    return {"NE": angle, "SE": 180 - angle, "SW": 180 + angle, "NW": 360 - angle}[found[1] + found[5]] % 360


def compass_point(cell: str) -> float | None:
    """The azimuth of ``N``, ``SW``, ``due east`` and the like."""
    letters = re.sub(r"(N)ORTH|(S)OUTH|(E)AST|(W)EST|DUE|[ .-]", r"\1\2\3\4", cell.upper())
    return 22.5 * _POINTS.index(letters) if letters in _POINTS else None
