"""Horizons as rows of picks: plain columns, OpendTect, Petrel, Charisma and IESX."""

import re
from pathlib import Path

import numpy as np

from seisbayes.formats.tables.delimited import Row, fit_rows
from seisbayes.formats.tables.numbers import is_number
from seisbayes.formats.tables.reader import read_table
from seisbayes.formats.tables.table import Column, Table, TableOptions
from seisbayes.formats.text import quoted
from seisbayes.messages import InputError

VALUE_ROLES = ("twt", "owt", "time", "z", "value", "depth", "tvdss", "tvd")
_EXAMPLE = "inline, xline, x, y, twt"
_CHARISMA = re.compile(r"\s*(.*?)\s*INLINE\s*[:-]\s*(\S+?)\s*XLINE\s*[:-]\s*(.*)", re.IGNORECASE)


def _table(path: Path, kind: str, rows: list[Row], names: list[str], options: TableOptions) -> Table:
    if not rows:
        raise InputError(path, f"the {kind} file holds no picks", "export the horizon again")
    table = Table(path, kind, [], np.empty(0), options)
    cells = fit_rows(table, rows, len(names), placed=False)
    table.columns = [Column(name, "", column) for name, column in zip(names, cells, strict=True)]
    return table


def _charisma(path: Path, lines: list[str], options: TableOptions) -> Table:
    rows = []
    for number, line in enumerate(lines, 1):
        if found := _CHARISMA.match(line[:300]):
            rows.append((number, [found[1], found[2], *found[3].split()[:4]]))
    return _table(path, "Charisma", rows, ["horizon", "inline", "xline", "x", "y", "z"], options)


def _iesx(path: Path, lines: list[str], options: TableOptions) -> Table:
    """Each pick is x, y, segment, colour, time, three trace numbers, amplitude, ``I`` and the inline."""
    rows, name, units = [], "", ["", ""]
    for number, line in enumerate(lines, 1):
        words = line.strip().removeprefix("EOD").split()
        if line.lstrip().upper().startswith("PROFILE"):
            name, units = re.split(r"\sTYPE\s", line.strip()[7:])[0].strip(), ["", *words][-2:]
        elif len(words) > 4 and is_number(words[0]):
            # The segment and colour may run together, but only the time has a decimal point.
            time = next((at for at in (3, 4) if "." in words[at]), 4)
            numbered = re.search(r"\sI\s*(\d+)\s", f"{line} ") if len(words) > time + 1 else None
            lines_here = [numbered[1], words[time + 1]] if numbered else ["", ""]
            rows.append((number, [name, *lines_here, *words[:2], words[time]]))
        elif len(words) > 2 and is_number(words[0]):
            raise InputError(path, f"{quoted(line)} is not a whole pick", "export it again", f"line {number}")
    table = _table(path, "IESX", rows, ["horizon", "inline", "xline", "x", "y", "z"], options)
    for at, unit in ((3, units[0]), (4, units[0]), (5, units[1])):
        table.columns[at] = Column(table.columns[at].name, unit, table.columns[at].cells)
    return table


def read_picks_table(path: Path, lines: list[str], options: TableOptions) -> Table:
    start = [line[:300] for line in lines[:50]]
    if any(re.match(r"\s*PROFILE\s.*\sTYPE\s", line, re.IGNORECASE) for line in start):
        return _iesx(path, lines, options)
    if any((found := _CHARISMA.match(line)) and len(found[3].split()) > 3 and "#" not in line for line in start):
        return _charisma(path, lines, options)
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
    values = [table.numbers(at, usual_nulls=False) for at in numeric[:5]]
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
