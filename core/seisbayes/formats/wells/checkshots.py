"""Checkshots and other tables of time against depth."""

import re
from bisect import bisect_left
from itertools import pairwise
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.tables.reader import read_table, select
from seisbayes.formats.tables.table import Table
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import FilePath, quoted
from seisbayes.formats.units import MILLISECONDS, TimeUnit
from seisbayes.formats.wells.columns import (
    DEPTH_ROLES,
    WellTableOptions,
    depths_m,
    merge_levels,
    rising_with,
    stated_unit,
)
from seisbayes.formats.wells.head import stated_head
from seisbayes.messages import InputError
from seisbayes.survey import Checkshots

TIME_ROLES = ("twt", "owt", "time")
_SLOWEST_M_S, _FASTEST_M_S = 1400.0, 7000.0
"""Over hundreds of metres of water or rock."""
_EXAMPLE = "md, tvdss, twt"


class CheckshotOptions(WellTableOptions):
    """Settings for checkshots. Their `columns` are among md, tvd, tvdss, twt, owt and well."""

    time: Literal["twt", "owt"] | None = None
    """Whether the times are two-way or one-way."""
    time_unit: TimeUnit | None = None
    """Of the times."""
    kb_m: float | None = None
    """The height of the depth datum above sea level, for a table that has only TVD."""


def _columns(table: Table) -> dict[str, int]:
    roles = table.roles((*DEPTH_ROLES, *TIME_ROLES, "well"))
    if roles.keys() & set(DEPTH_ROLES) and roles.keys() & set(TIME_ROLES):
        if "tvd" in roles and re.search(
            r"\b(MSL|SRD|sea level|subsea)\b", table.columns[roles["tvd"]].description, re.I
        ):
            roles.setdefault("tvdss", roles.pop("tvd"))
        return roles
    numeric = table.unheaded(_EXAMPLE)
    if len(numeric) != 2:
        raise table.unknown_columns(_EXAMPLE)
    # Seconds are told from metres by their size; milliseconds are not.
    small = [not (np.abs(table.numbers(index)) > 20).any() for index in numeric]
    if small[0] or table.unit(numeric[0]) in MILLISECONDS:
        numeric.reverse()
    text = f"The depth was taken from {table.label(numeric[0])} and the time from {table.label(numeric[1])}."
    table.note(f"{text} If that is wrong, set `columns`.", "check")
    return {"depth": numeric[0], "time": numeric[1]}


def time_ms(table: Table, index: int, given: str | None) -> tuple[Array, str]:
    """A column of travel times in positive ms, and the unit that it was in."""
    values = table.numbers(index)
    if not np.isfinite(values).any():
        raise InputError(table.path, f"{table.label(index)} holds no times", "check the file, or set `columns`")
    values = 0.0 - values if np.nanmedian(values) < 0 else values
    likely = "s" if np.nanmax(values) < 20 else "ms"
    stated = table.unit(index) or stated_unit(table, "time")
    unit = given or (stated if stated == "us" else likely)
    if given is None and stated != unit:
        spelling = table.columns[index].unit or stated
        said = f", though the file says {quoted(spelling)}" if plain(spelling) else ""
        table.note(f"The times were taken as {unit}, by their size{said}.", "check" if said else "info")
    return values * MILLISECONDS[unit], unit


def _levels(table: Table, depths: dict[str, Array], times: Array, kb_m: float | None) -> dict[str, Array]:
    """Those of measured depth and depth below sea level that the table gives."""
    negative = {role for role, values in depths.items() if (values < 0).sum() > (values > 0).sum()}
    depths = {role: rising_with(values, times) for role, values in depths.items()}
    most = max(np.isfinite(values).sum() for values in depths.values())
    depths = {role: values for role, values in depths.items() if np.isfinite(values).sum() >= 0.8 * most}
    levels = {"md": depths.get("md"), "tvdss": depths.get("tvdss", depths.get("z"))}
    if "depth" in depths and levels["md"] is None and not ("depth" in negative and levels["tvdss"] is not None):
        role, words = ("tvdss", "below sea level") if "depth" in negative else ("md", "as measured depths")
        levels[role] = depths["depth"]
        table.note(f"The depths were taken {words}. If they are not, set `columns` with md, tvd or tvdss.", "check")
    if levels["md"] is None and levels["tvdss"] is None:
        if kb_m is None:
            cause = "its only depth is TVD, and the height of its datum is not given"
            raise InputError(table.path, cause, "set `kb_m`, or call the column tvdss in `columns` if it is so")
        levels["tvdss"] = depths["tvd"] - kb_m
    return {role: values for role, values in levels.items() if values is not None}


def _longest_rise(values: Array) -> list[int]:
    """The most levels that can be kept with time rising, so that one wild pick costs only itself."""
    ends: list[int] = []
    before = []
    for at, value in enumerate(values):
        length = bisect_left(ends, value, key=values.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [at]
    kept = [ends[-1]]
    while before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    return kept[::-1]


def _velocities(depth_m: Array, times_ms: Array) -> Array:
    """Velocities over thick intervals, were the times two-way."""
    marks = np.unique(np.searchsorted(depth_m, np.linspace(depth_m[0], depth_m[-1], 6)).clip(0, len(depth_m) - 1))
    speeds = [(depth_m[b] - depth_m[a]) / (times_ms[b] - times_ms[a]) for a, b in pairwise(marks)]
    if depth_m[0] > 300 and times_ms[0] > 0:
        speeds.append(depth_m[0] / times_ms[0])
    return 2000 * np.array(speeds)


def _ways(table: Table, role: str, index: int, velocities: Array) -> str:
    """Whether times are ``twt`` or ``owt``: by their heading, the header or the velocities that they give."""
    if role != "time":
        return role
    words = " ".join([table.columns[index].description, *(text[:300] for _, text in table.remarks[:100])])
    said = [
        way
        for way, pattern in (("twt", "two.?way|twt"), ("owt", "one.?way|owt"))
        if re.search(rf"\b({pattern})\b", words, re.I)
    ]
    if len(said) == 1:
        return said[0]
    possible = {"twt": velocities.max() < _FASTEST_M_S, "owt": velocities.min() / 2 > _SLOWEST_M_S}
    if possible["twt"] == possible["owt"]:
        usual = np.median(velocities)
        cause = f"the times may be two-way ({usual:.0f} m/s) or one-way ({usual / 2:.0f} m/s)"
        raise InputError(table.path, cause, "set `time` to twt or owt")
    way = "twt" if possible["twt"] else "owt"
    text = f"The times were taken as {'two' if way == 'twt' else 'one'}-way, by the velocities that they give."
    table.note(f"{text} If that is wrong, set `time`.", "check")
    return way


def checkshots_in_table(table: Table, well: str | None, options: CheckshotOptions) -> tuple[Checkshots, dict[str, str]]:
    """The checkshots, and the units that were taken."""
    table = select(table, "well", options.well or well)
    roles = _columns(table)
    role = next(role for role in (options.time, *TIME_ROLES) if role in roles)
    assert role is not None
    times, unit = time_ms(table, roles[role], options.time_unit)
    depths, depth_unit = depths_m(table, roles, options.depth_unit)
    kb_m = stated_head(table, depth_unit).get("kb_m") if options.kb_m is None else options.kb_m
    levels = _levels(table, depths, times, kb_m)

    whole = np.isfinite([times, *levels.values()]).all(axis=0)
    columns = [values[whole] for values in (times, *levels.values())]
    distinct, columns = merge_levels(columns[1], columns)
    if len(distinct) < 2:
        raise InputError(table.path, "it has fewer than two levels with a time", "check the file, or set `columns`")
    if not whole.all():
        table.note(f"{(~whole).sum()} levels lack a time or depth and were left out.")
    if repeats := whole.sum() - len(distinct):
        table.note(f"{repeats} repeated levels were merged into their mean.")
    kept = np.arange(len(distinct))
    for values in (columns[0], columns[-1]):
        kept = kept[_longest_rise(values[kept])]
    if len(kept) < max(2, 0.6 * len(distinct)):
        cause = f"time rises with depth at only {len(kept)} of {len(distinct)} levels"
        raise InputError(table.path, cause, "keep one well in a file, or set `columns`")
    if len(kept) < len(distinct):
        first_m = np.delete(distinct, kept)[0]
        text = f"{len(distinct) - len(kept)} levels where time does not rise with depth were left out"
        table.note(f"{text}, the first at {first_m:.1f} m.", "check")
    times, *kept_levels = (values[kept] for values in columns)

    velocities = _velocities(kept_levels[-1], times)
    way = options.time or _ways(table, role, roles[role], velocities)
    factor = 2 if way == "owt" else 1
    usual = np.median(velocities) / factor
    mend = "set `time`, `time_unit`, `depth_unit` or `columns`"
    if not 600 < usual < 9000:
        raise InputError(table.path, f"its depths and times give a velocity of {usual:.0f} m/s", mend)
    if not _SLOWEST_M_S < usual < 5800:
        table.note(f"Its depths and times give an unusual {usual:.0f} m/s. If that is wrong, {mend}.", "check")
    found = dict(zip(levels, kept_levels, strict=True))
    checkshots = Checkshots(times * factor, found.get("md"), found.get("tvdss"), tuple(table.notes))
    return checkshots, {"depth": depth_unit, "time": f"{unit}, {'one' if way == 'owt' else 'two'}-way"}


def read_checkshots(path: FilePath, well: str | None = None, options: CheckshotOptions | None = None) -> Checkshots:
    """Two-way times at distinct, ascending levels. ``well`` picks one from a file of several."""
    options = options or CheckshotOptions()
    return checkshots_in_table(read_table(path, options), well, options)[0]
