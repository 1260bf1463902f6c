"""The well files of RMS (Roxar ASCII): a path with logs along it.

After a version and the kind of well come its name, head and perhaps datum, the number of logs, and a line for each.
A row is x, y, depth below sea level and the logs.
"""

import re
from pathlib import Path

import numpy as np

from seisbayes.formats.tables.delimited import fit_rows
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_plain
from seisbayes.formats.tables.rows import Cells, Rows
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import quoted
from seisbayes.formats.units import known_unit
from seisbayes.messages import InputError

RMS_WELL = "RMS well"

_AGAIN = "export the well again"
_VERSION = re.compile(r"\s*\d\.\d+\s*")


def _head(line: str) -> tuple[str, list[str]]:
    """The well's name, which may hold spaces or be a number, and x, y and perhaps the datum."""
    words = line.split()
    count = 0
    while count < min(3, len(words) - 1) and is_plain(words[-1 - count], "."):
        count += 1
    # In "Well 7 452000 6701000" the 7 is part of the name, as no datum is 10 km high.
    if count == 3 and abs(float(words[-1])) > 10_000:
        count = 2
    return " ".join(words[: len(words) - count]).strip('"'), words[len(words) - count :]


def _begins_well(start: list[str]) -> bool:
    return (
        len(start) > 3
        and bool(_VERSION.fullmatch(start[0]) and re.fullmatch(r"\s*\d{1,4}\s*", start[3], re.ASCII))
        and len(_head(start[2])[1]) >= 2
    )


def _filled(lines: Lines) -> Lines:
    return lines.take(lines.where(lambda line: line.strip() and not line.startswith("#")))


def is_rms_well(lines: Lines) -> bool:
    return _begins_well(_filled(lines.take(slice(50))).first(4))


def _one_well(path: Path, lines: Lines, wanted: str | None) -> Lines:
    """The lines of one well, as a file may hold several, one after another."""
    versions = np.flatnonzero(lines.where(_VERSION.fullmatch)).tolist()
    starts = [at for at in versions if _begins_well(lines.take(slice(at, at + 4)).first(4))]
    names = [_head(lines[at + 2])[0] for at in starts]
    chosen = [at for at, name in enumerate(names) if len(names) == 1 or plain(name) == plain(wanted or "")]
    if len(chosen) != 1:
        cause = f"the file holds {len(names)} wells ({', '.join(map(quoted, names[:12]))})"
        raise InputError(path, cause, "set `well` to the one to read")
    return lines.take(slice(starts[chosen[0]], [*starts, None][chosen[0] + 1]))


def _add_measured_depth(table: Table, kb_m: float | None) -> None:
    places = np.column_stack([table.numbers(at) for at in range(3)])
    placed = np.isfinite(places).all(axis=1)
    if not placed.any():
        raise InputError(table.path, "no row has a position", _AGAIN)
    first_m = places[placed][0, 2]
    datum_m = max(-first_m, 0.0) if kb_m is None else kb_m
    md_m = np.full(len(places), np.nan)
    md_m[placed] = first_m + datum_m + np.r_[0, np.cumsum(np.linalg.norm(np.diff(places[placed], axis=0), axis=1))]
    table.columns.append(Column("MD", "", Cells.of([f"{value:.4f}" for value in md_m])))
    text = "It has no log of measured depth, so that was summed along the rows"
    table.note(f"{text}, from a datum {datum_m:g} above sea level and a vertical hole above the first row.", "check")


def parse_rms_well(path: Path, lines: Lines, options: TableOptions) -> Table:
    """The table of an RMS well. It always has a measured depth."""
    lines = _one_well(path, _filled(lines), getattr(options, "well", None))
    (name, head), count = _head(lines[2]), int(lines[3])
    logs = [line.split() for line in lines.take(slice(4, 4 + count))]
    rows = Rows.cut(lines.take(slice(4 + count, None)), str.split)
    if not len(rows) or any(all(is_plain(word, ".") for word in log) for log in logs):
        raise InputError(path, f"the header claims {count} logs, but they and their rows do not follow", _AGAIN)
    items = {key: (value, "") for key, value in zip(("X", "Y", "RKB"), head, strict=False)}
    table = Table(path, RMS_WELL, [], np.empty(0), options, items=items | {"WELL": (name, ""), "NULL": ("-999", "")})
    # A log's second word is DISC, or else its unit, which is nearly always UNK.
    named = [(log[0], log[1] if len(log) > 1 and known_unit(log[1]) else "") for log in logs]
    cells = fit_rows(table, rows, 3 + count, placed=False)
    named = [("X", ""), ("Y", ""), ("TVDSS", ""), *named]
    table.columns = [Column(title, unit, own) for (title, unit), own in zip(named, cells, strict=True)]
    if not table.headed(("md", "depth")):
        _add_measured_depth(table, float(head[2]) if len(head) > 2 else None)
    return table
