"""Doubts that a well has its own files: what its logs' header says of it, and what it shares with other wells."""

import filecmp
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from seisbayes.formats.text import find_file
from seisbayes.formats.units import METRES
from seisbayes.messages import Note
from seisbayes.project.wells import WellEntry
from seisbayes.survey import Well

_SAME_PLACE_M, _OTHER_SYSTEM_M = 300.0, 50_000.0
"""A header's position counts as another place between these distances from the path. Judgements: another geodetic
datum moves a point by up to some 250 m, and another projection or zone by hundreds of kilometres."""
_SAME_HEAD_M = 30.0
"""A judgement: heads are rounded, and the slots of one platform lie within this."""
_FILLERS = {"well", "wellbore", "borehole", "hole", "no", "nr", "name"}
_PLACEHOLDER = re.compile(
    r"(unknown|unnamed|undefined|none|null|na|nan|any|anyetal|example|sample|test|new|my|default|enter|noname|x+"
    r"|synthetic|pseudo|dummy|tbd|tba|notavailable|notspecified|99925|9+|0+)?"
)
_IDENTIFIER = re.compile(r"[A-Z]{0,4}\d{8,}([EW]\d+)?")
"""An API number or a UWI, without its separators."""


def doubts_of_files(entries: Sequence[WellEntry], wells: Sequence[Well]) -> list[Note]:
    """Notes on wells that seem to have another well's files. ``wells`` are as `read_well` gives them."""
    notes = [note for entry, well in zip(entries, wells, strict=True) for note in _of_header(entry, well, wells)]
    for first, second in combinations(zip(entries, wells, strict=True), 2):
        notes += _of_sharing(*first, *second)
    return notes


def _parts(name: str) -> list[str]:
    """The words and the numbers of a name, without case, accents or leading zeros."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return [part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", bare) if part not in _FILLERS]


def _says_nothing(name: str) -> bool:
    is_identifier = _IDENTIFIER.fullmatch(re.sub(r"[\W_]", "", name.upper()))
    return bool(is_identifier or _PLACEHOLDER.fullmatch("".join(_parts(name))))


def _share_a_word(first: list[str], second: list[str]) -> bool:
    """A word may be cut short, as T for Torosa. A name that has no word agrees with any."""
    words, others = ([part for part in parts if not part.isdecimal()] for parts in (first, second))
    return not (words and others) or any(a.startswith(b) or b.startswith(a) for a in words for b in others)


def may_be_one_well(name: str, other: str) -> bool:
    """Whether two names may be spellings of one, such as ``15/9-F-11 A`` and ``F-11A``."""
    first, second = _parts(name), _parts(other)
    if _says_nothing(name) or _says_nothing(other) or "".join(first) == "".join(second):
        return True
    short, long = sorted(([part for part in parts if part.isdecimal()] for parts in (first, second)), key=len)
    numbers_agree = any(long[start : start + len(short)] == short for start in range(len(long) + 1))
    sidetracks = {parts[-1] for parts in (first, second) if re.search(r"\d \D$", " ".join(parts))}
    return numbers_agree and len(sidetracks) < 2 and _share_a_word(first, second)


def _distance_m(logs_of: Well, well: Well) -> float:
    """From the position in the logs' header to a well's path; NaN if there is none, or it is in degrees."""
    x, y = (logs_of.logs.head.get(key, np.nan) for key in "xy")
    if not max(abs(x), abs(y)) > 360:
        return np.nan
    # A header may hold any point of the hole, in feet that it does not declare, or northing first.
    readings = [np.array(pair) * METRES["ft"] ** power for pair in ((x, y), (y, x)) for power in (-1, 0, 1)]
    return float(min(np.hypot(well.path.x - east, well.path.y - north).min() for east, north in readings))


def _of_header(entry: WellEntry, well: Well, wells: Sequence[Well]) -> Iterator[Note]:
    stated, others = well.logs.well_name, [other for other in wells if other is not well]
    is_taken = _parts(stated) != _parts(well.name) and any(_parts(stated) == _parts(other.name) for other in others)
    name_differs = not _says_nothing(stated) and (is_taken or not may_be_one_well(well.name, stated))

    # Without a path or a head, the well is where the header or its trace puts it.
    has_head = entry.head is not None and entry.head.x is not None
    off_m = _distance_m(well, well) if entry.path or has_head else np.nan
    owner = next((own for own in others if _distance_m(well, own) < _SAME_HEAD_M < off_m / 3), None)
    is_overruled = has_head and not name_differs
    place_differs = owner is not None or (_SAME_PLACE_M < off_m < _OTHER_SYSTEM_M and not is_overruled)

    faults = [f"names the well '{stated}'"] * name_differs
    faults += [f"puts it {off_m:.0f} m from this well's path{f', at {owner.name}' if owner else ''}"] * place_differs
    if faults:
        text = f"The header of {entry.logs.file.name} {' and '.join(faults)}."
        is_claimed = any(may_be_one_well(other.name, stated) for other in others)
        is_alias = off_m < _SAME_HEAD_M and not is_claimed and not _share_a_word(_parts(stated), _parts(well.name))
        if is_alias:
            yield Note(well.name, f"{text} Its position is this well's.")
        else:
            yield Note(well.name, f"{text} Check that these are the logs of {well.name}.", "check")


def _of_sharing(entry: WellEntry, well: Well, other_entry: WellEntry, other: Well) -> Iterator[Note]:
    """What was read is compared, since a table of several wells gives each its own rows."""

    def same(part: str, *fields: str) -> bool:
        return all(np.array_equal(*(getattr(getattr(own, part), key) for own in (well, other))) for key in fields)

    def files(part: str) -> str:
        first, second = (getattr(own, part).file for own in (entry, other_entry))
        return first.name if first == second else f"{second.name} and {first.name}"

    def are_copies(part: str) -> bool:
        first, second = getattr(entry, part), getattr(other_entry, part)
        return bool(first and second) and _same_bytes(first.file, second.file)

    curves = well.logs.curves.keys() & other.logs.curves.keys() & {"vp", "density"}
    shared = {
        "logs": same("logs", "md_m")
        and any(np.array_equal(well.logs.curves[key], other.logs.curves[key], equal_nan=True) for key in curves),
        "path": are_copies("path") and same("path", "md_m") and _run_alike(well, other),
        "checkshots": are_copies("checkshots") and same("checkshots", "twt_ms", "md_m", "tvdss_m"),
    }
    subject, is_a_test = f"{well.name}, {other.name}", well.blind != other.blind
    blind = well.name if well.blind else other.name
    if shared["logs"] or shared["path"]:
        what = ", ".join(f"{part} ({files(part)})" for part, is_shared in shared.items() if is_shared)
        harm = f"the blind well {blind} is no independent test" if is_a_test else "one of them is wrong"
        yield Note(subject, f"They have the same {what}, so {harm}. Give each well its own files.", "check")
    elif shared["checkshots"]:
        text = (
            f"They have the same checkshots ({files('checkshots')}). That is right for a regional table or a sidetrack"
        )
        yield Note(subject, f"{text}; if it is neither, give each well its own.", "check")


def _same_bytes(first: Path, second: Path) -> bool:
    return filecmp.cmp(find_file(first), find_file(second), shallow=False)


def _run_alike(well: Well, other: Well) -> bool:
    """Whether two paths of like stations are one. Vertical wells at different heads may well share a file."""
    first, second = (np.array([own.path.x, own.path.y]) for own in (well, other))
    is_deviated = np.ptp(first, axis=1).max() > _SAME_HEAD_M
    return bool(np.ptp(first - second, axis=1).max() < 0.01 and (is_deviated or np.abs(first - second).max() < 0.01))
