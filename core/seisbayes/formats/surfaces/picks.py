"""Horizons as rows of picks: plain columns, OpendTect, Petrel, Charisma and IESX."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisbayes.formats.tables.delimited import fit_rows
from seisbayes.formats.tables.lines import Lines
from seisbayes.formats.tables.numbers import is_number
from seisbayes.formats.tables.reader import read_table
from seisbayes.formats.tables.rows import Cells, Rows
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.text import quoted
from seisbayes.messages import InputError

VALUE_ROLES = ("twt", "owt", "time", "z", "value", "depth", "tvdss", "tvd")
_EXAMPLE = "inline, xline, x, y, twt"
_CHARISMA = re.compile(r"\s*(.*?)\s*INLINE\s*[:-]\s*(\S+?)\s*XLINE\s*[:-]\s*(.*)", re.IGNORECASE)
_IESX_PROFILE = re.compile(r"\s*PROFILE", re.IGNORECASE)


def _table(path: Path, kind: str, rows: Rows, names: list[str], options: TableOptions) -> Table:
    """A table of the rows that have cells. Columns named "" are left out."""
    picked = rows.where(len)
    if not picked.any():
        raise InputError(path, f"the {kind} file holds no picks", "export the horizon again")
    table = Table(path, kind, [], np.empty(0), options)
    table.remarks = rows.lines.take(np.flatnonzero(~picked[:200])).numbered()
    cells = fit_rows(table, rows.take(picked), len(names), placed=False)
    table.columns = [Column(name, "", column) for name, column in zip(names, cells, strict=True) if name]
    return table


def _charisma_cells(line: str) -> list[str]:
    found = _CHARISMA.match(line[:300])
    return [found[1], found[2], *found[3].split()[:4]] if found else []


def _iesx_cells(line: str) -> list[str]:
    """Each pick is x, y, segment, colour, time, three trace numbers, amplitude, ``I`` and the inline."""
    words = line.strip().removeprefix("EOD").split()
    if len(words) < 3 or not is_number(words[0]):
        return []
    if len(words) < 5:
        return words
    # The segment and colour may run together, but only the time has a decimal point.
    time = next((at for at in (3, 4) if "." in words[at]), 4)
    numbered = re.match(r"(\S+)(.*?)\sI\s*(\d+)\s", " ".join([*words[time + 1 :], ""]))
    return [*words[:2], " ".join(words[2:time]), words[time], *(numbered.groups() if numbered else ("", "", ""))]


def _iesx(path: Path, lines: Lines, options: TableOptions) -> Table:
    rows = Rows.cut(lines, _iesx_cells)
    if (cut_short := rows.where(lambda cells: 0 < len(cells) < 5)).any():
        at = int(cut_short.argmax())
        raise InputError(path, f"{quoted(lines[at])} is not a whole pick", "export it again", f"line {at + 1}")
    table = _table(path, "IESX", rows, ["x", "y", "", "z", "xline", "", "inline"], options)
    profiles = lines.take(lines.where(_IESX_PROFILE.match))
    xy_unit, z_unit = profiles[-1].split()[-2:] if len(profiles[-1].split()) > 1 else ("", "")
    x, y, z, xline, inline = table.columns
    names = Lines.of(re.split(r"\sTYPE\s", line.strip()[7:])[0].strip() for line in profiles)
    names = names.take(np.maximum(np.searchsorted(profiles.numbers, table.lines) - 1, 0))
    placed = [replace(x, unit=xy_unit), replace(y, unit=xy_unit), replace(z, unit=z_unit)]
    table.columns = [Column("horizon", "", Cells.of_lines(names)), inline, xline, *placed]
    table.remarks = []
    return table


def read_picks_table(path: Path, lines: Lines, options: TableOptions) -> Table:
    start = [line[:300] for line in lines.first(50)]
    if any(re.match(r"\s*PROFILE\s.*\sTYPE\s", line, re.IGNORECASE) for line in start):
        return _iesx(path, lines, options)
    if any((found := _CHARISMA.match(line)) and len(found[3].split()) > 3 and "#" not in line for line in start):
        names = ["horizon", "inline", "xline", "x", "y", "z"]
        return _table(path, "Charisma", Rows.cut(lines, _charisma_cells), names, options)
    return read_table(path, options, lines=lines)


def pick_columns(table: Table) -> dict[str, int]:
    """The columns that place the picks, and those that may hold their values."""
    roles = table.roles(("inline", "xline", "x", "y", "dx", "dy", "name", *VALUE_ROLES))
    if {"dx", "dy"} <= roles.keys():  # "East" and "North"
        roles = {"x": roles["dx"], "y": roles["dy"]} | roles
    if {"inline", "xline"} <= roles.keys() or {"x", "y"} <= roles.keys():
        spare = [at for at, column in enumerate(table.columns) if at not in roles.values() and not column.is_text]
        if roles.keys() & set(VALUE_ROLES):
            return roles
        if len(spare) != 1:
            raise table.unknown_columns(_EXAMPLE)
        table.note(f"{table.label(spare[0])} was taken as the two-way time.")
        return roles | {"value": spare[0]}

    numeric = table.unheaded(_EXAMPLE)
    sample = table.sample(5000)
    values = [sample.numbers(at, usual_nulls=False) for at in numeric[:5]]
    large = [bool((np.abs(column) >= 100_000).mean() > 0.5) for column in values]
    whole = [not big and not np.nansum(column % 1) for column, big in zip(values, large, strict=True)]
    orders = []
    if len(numeric) == 3 and not large[2]:
        orders = ["inline xline z" if all(whole[:2]) else "x y z"]
    elif len(numeric) == 5:
        for order in ("inline xline x y z", "x y inline xline z", "x y z inline xline"):
            at = {role: place for place, role in enumerate(order.split())}
            placed = large[at["x"]] or large[at["y"]] or not (whole[at["x"]] and whole[at["y"]])
            if placed and whole[at["inline"]] and whole[at["xline"]] and not large[at["z"]]:
                orders.append(order)
    if len(orders) != 1:
        raise table.unknown_columns(_EXAMPLE)
    table.note(f"The columns were taken as {orders[0].replace(' ', ', ')}. If they are not, set `columns`.")
    return dict(zip(orders[0].split(), numeric, strict=True))
