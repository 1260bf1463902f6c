"""Finding a table's headings and units among the lines above its rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from seisbayes.formats.tables.cells import SPACES, is_comment, split
from seisbayes.formats.tables.numbers import BLANKS, begins_as_number, looks_mistyped
from seisbayes.formats.tables.vocabulary import role_of
from seisbayes.formats.units import known_unit, split_unit

_MOST_LINES_ABOVE = 8


@dataclass(frozen=True)
class Headings:
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    back: int = 0
    """How many lines above the rows the names are; 0 where they are on no one line."""


def filled(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def _role(heading: str) -> str:
    return role_of(split_unit(heading)[0])[0]


def _join_phrases(words: list[str], depth_alone: bool = False) -> list[str]:
    """Headings from words: ``Measured Depth (m)`` is one. ``Depth TVD`` may be one or two."""
    headings: list[str] = []
    while words:
        lengths = () if depth_alone and words[0].lower() == "depth" else (4, 3, 2)
        length = next((n for n in lengths if _role(" ".join(words[:n]))), 1)
        if headings and words[0][:1] in "([" and known_unit(words[0]):
            headings[-1] += f" {words[0]}"
            length = 1
        else:
            headings.append(" ".join(words[:length]))
        words = words[length:]
    return headings


def _cuts(line: str, delimiter: str) -> list[list[str]]:
    """The ways in which a line might be the headings of a table, the likeliest first."""
    line = re.sub(r"^(\s*(#+|!|%|//|\*|--))? *(columns? *:)?", "", line[:100_000], flags=re.IGNORECASE)
    cutters: list[Callable[[str], list[str]]] = [
        lambda text: split(text, delimiter),
        lambda text: [cell.strip('" ') for cell in re.split(r"\t+| {2,}", text.strip())],
        lambda text: _join_phrases(split(text, SPACES)[:1000]),
        lambda text: _join_phrases(split(text, SPACES)[:1000], depth_alone=True),
        lambda text: split(text, ","),
    ]
    if delimiter == SPACES:
        cutters = [cutters[at] for at in (2, 1, 3, 0, 4)]
    without_remark = re.sub(r"\([^()]{12,}\)\W*$", "", line)
    return [cut(text) for text in dict.fromkeys((without_remark, line)) for cut in cutters]


def _listed(above: list[str]) -> list[str]:
    """Headings given one to a line, as Petrel and OpendTect write them."""
    bare = [line.strip(" \t,;") for line in above]
    marks = [line.upper() for line in bare]
    if "BEGIN HEADER" in marks and "END HEADER" in marks:
        block = bare[marks.index("BEGIN HEADER") + 1 : marks.index("END HEADER")]
        return [line.split(",")[-1] for line in block]
    numbered = [found for line in bare if (found := re.fullmatch(r"#\s*(\d{1,3}):\s*(.+)", line))]
    if [int(found[1]) for found in numbered] == list(range(1, len(numbered) + 1)):
        return [found[2].strip('"') for found in numbered]
    return []


def _is_units(cells: list[str], widths: range) -> bool:
    words = [cell for cell in cells if cell.lower() not in BLANKS]
    known = sum(bool(known_unit(word)) for word in words)
    if not known or any(role_of(word)[0] for word in words) or (len(cells) == 1 and 1 not in widths):
        return False
    # Many curves have units that we have no use for, but the depth comes first and has one that we know.
    return known >= len(words) / 2 or (len(cells) in widths and bool(known_unit(words[0])))


def units_in(line: str, delimiter: str, widths: range) -> list[str]:
    """The cells of a line, if it is a row of units."""
    cuts = [cut for cut in _cuts(line, delimiter) if _is_units(cut, widths)]
    return next(iter([cut for cut in cuts if len(cut) >= widths.start] or cuts), [])


def _lack_the_first(names: list[str], widths: range) -> bool:
    """Whether headings are those of picks but for their first column, as OpendTect writes several horizons."""
    return len(names) + 1 in widths and [_role(name) for name in names[:2]] in (["x", "y"], ["inline", "xline"])


def _is_prose(cut: list[str], named_rows: bool) -> bool:
    """Whether words are a remark or a title (``Z in metres``, ``Top Brent depth``), though as many as the columns."""
    if any(re.fullmatch(r"in|=|\w*[:,]", word) for word in cut[:-1]) and not cut[-1].endswith((":", ",")):
        return True
    roles = [_role(word) for word in cut]
    return not named_rows and len(cut) == 3 and roles[:2] == ["name", ""] and roles[2] != "md"


def find_headings(above: list[str], delimiter: str, widths: range, named_rows: bool) -> Headings:
    """The headings of rows that have one of ``widths`` cells. ``named_rows``: each row begins with a name."""
    listed = _listed(above)
    if named_rows and _lack_the_first(listed, widths):
        return Headings(["name", *listed])
    if len(listed) in widths:
        return Headings(listed)
    units: list[str] = []
    fallback = None
    for back, line in enumerate(reversed(above[-_MOST_LINES_ABOVE:]), 1):
        if not re.search(r"[^\W\d_]|%", line):
            continue
        if own_units := units_in(line, delimiter, widths):
            units = units or own_units
            continue
        if any(map(looks_mistyped, split(line, delimiter))):  # A damaged row.
            continue
        cuts = [cut for cut in _cuts(line, delimiter) if cut and not _is_prose(cut, named_rows)]
        if named_rows and (short := [cut for cut in cuts if _lack_the_first(cut, widths)]):
            return Headings(["name", *short[0]], ["", *units] if len(units) == len(short[0]) else units, back)
        for cut in cuts:
            if (len(cut) in widths or filled(cut) in widths) and sum(map(bool, cut)) > widths.start / 2:
                if any(map(_role, cut)):
                    return Headings(cut, units, back)
                if not (fallback or is_comment(line) or any(map(begins_as_number, cut))):
                    fallback = Headings(cut, units, back)
    return fallback or Headings(units=units)
