"""Reading a horizon, whatever its format, as two-way times."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.surfaces.gridded import IRAP_BINARY_MARKS, MapGrid, parse_grid, read_irap_binary
from seisbayes.formats.surfaces.gxf import is_gxf, parse_gxf
from seisbayes.formats.surfaces.nodes import horizon_nodes
from seisbayes.formats.surfaces.picks import VALUE_ROLES, pick_columns, read_picks_table
from seisbayes.formats.tables.numbers import without_nulls
from seisbayes.formats.tables.reader import read_lines, select
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import plain, role_of
from seisbayes.formats.text import FilePath, find_file, quoted, read_bytes
from seisbayes.formats.units import METRES, MILLISECONDS, LengthUnit, TimeUnit, known_unit
from seisbayes.messages import InputError, Note
from seisbayes.survey import Horizon

LONGEST_RECORD_S = 20.0

_Z_UNIT = r"(?:unit in depth|(?:z|time|depth|vertical|elevation)[ _-]?units?|\bz(?: values)?(?: are)? in)[\W_]+(\w+)"
_XY_UNIT = r"(?:unit in x and y direction|xy[ _]?units?|horizontal units?)[\W_]+(\w+)"
_DEPTH_DOMAIN = r"(?:horizon_type_is_|domain[\W_]+)depth"
_DEPTH_WORD = (
    r"(?<![a-z])(?<!water )(?<!unit in )(?:depths?(?![ _-]*(?:migr|imag|unit))|tvd(?:ss|msl)?|subsea)(?![a-z])"
)
_TIME_WORD = r"(?<![a-z])(?<!creation )(?:times?(?!\W*\d\d?:)|twtt?|owt|ms|msec|milliseconds)(?![a-z])"


class HorizonOptions(ColumnOptions):
    """Settings for a horizon. Its `columns` are among inline, xline, x, y, twt, owt and name."""

    unit: TimeUnit | None = None
    """The unit of the times. It also overrules a header that calls them depths."""
    xy_unit: LengthUnit | None = None
    """Of the coordinates."""
    name: str | None = None
    """The horizon to read from a file of several."""


@dataclass(eq=False)
class Picks:
    """The defined values of a horizon file, as the file has them."""

    path: Path
    format: str
    values: Array
    lines: Array | None = None
    points: Array | None = None
    nodes: Array | None = None
    unit: str = ""
    xy_unit: str = ""
    role: str = "z"
    heading: str = ""
    """Of the column of values."""
    remarks: str = ""
    grid: MapGrid | None = None
    notes: list[Note] = field(default_factory=list)

    def stated_unit(self, pattern: str) -> str:
        found = re.search(pattern, self.remarks, re.IGNORECASE)
        return known_unit(found[1]) if found else ""

    @property
    def z_unit(self) -> str:
        return self.unit or self.stated_unit(_Z_UNIT)

    def xy_unit_m(self, given_unit: LengthUnit | None) -> float:
        """Metres in one unit of the coordinates."""
        if given_unit is None and self.grid and self.grid.xy_unit_m:
            return self.grid.xy_unit_m
        return METRES.get(given_unit or self.xy_unit or self.stated_unit(_XY_UNIT), 1.0)


def _from_grid(path: Path, grid: MapGrid, options: HorizonOptions) -> Picks:
    values, nulls = without_nulls(np.where(grid.values == options.null_value, np.nan, grid.values))
    nodes = np.argwhere(np.isfinite(values))
    notes = [Note(path.name, f"{null:.10g} was taken as a null.") for null in nulls]
    notes += [Note(path.name, doubt, "check") for doubt in grid.doubts]
    values, remarks = values[np.isfinite(values)], "\n".join(grid.remarks)
    return Picks(path, grid.format, values, None, grid.xy(nodes), nodes, remarks=remarks, grid=grid, notes=notes)


def _positions(table: Table, roles: dict[str, int], pair: tuple[str, str], defined: Array) -> Array | None:
    """Two columns as (n, 2), if most rows have both. The rows that lack them are cleared in ``defined``."""
    if not set(pair) <= roles.keys():
        return None
    both = np.empty((len(defined), 2))
    for at, axis in enumerate(pair):
        both[:, at] = table.numbers(roles[axis], usual_nulls=False)
    known = np.isfinite(both[:, 0]) & np.isfinite(both[:, 1])
    if known.mean() <= 0.5 or not both.any(where=known[:, None]):
        return None
    defined &= known
    return both


def _lists_a_column(table: Table, line: str) -> bool:
    """Whether a line of the header only names a column, as those of Petrel and OpendTect do."""
    listed = plain(re.sub(r"^#\s*\d+:|^\w+,", "", line[:300]))
    return any(listed == plain(column.name + column.unit) for column in table.columns if column.name)


def picks_in_table(table: Table, name: str | None = None) -> Picks:
    table = select(table, "name", name)
    roles = pick_columns(table)
    role = next(role for role in VALUE_ROLES if role in roles)
    values = table.numbers(roles[role])
    defined = np.isfinite(values)
    lines, points = (_positions(table, roles, pair, defined) for pair in (("inline", "xline"), ("x", "y")))
    if not defined.all():
        values = values[defined]
        lines = None if lines is None else lines[defined]
        points = None if points is None else points[defined]
    if lines is None and points is None:
        raise InputError(table.path, "the picks have no positions", "check the file, or set `columns`")
    return Picks(
        table.path,
        table.format,
        values,
        lines,
        points,
        role=role,
        heading=table.columns[roles[role]].name,
        notes=table.notes,
        unit=table.unit(roles[role]),
        xy_unit=table.unit(roles["x"]) if "x" in roles else "",
        remarks="\n".join(text[:300] for _, text in table.remarks[:200] if not _lists_a_column(table, text)),
    )


def read_map(path: Path, options: HorizonOptions) -> Picks | Table:
    """The picks of a gridded file, or the table of any other."""
    if order := IRAP_BINARY_MARKS.get(read_bytes(path, 8)):
        return _from_grid(path, read_irap_binary(path, order), options)
    lines = read_lines(path)
    grid = parse_gxf(path, lines) if is_gxf(lines) else parse_grid(path, lines)
    return _from_grid(path, grid, options) if grid else read_picks_table(path, lines, options)


def _mentions(pattern: str, text: str) -> bool:
    """Whether a text has a word. In ``TopDepth`` a capital begins one."""
    return bool(re.search(pattern, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text), re.IGNORECASE))


def _sign_of_depth(picks: Picks) -> str:
    """What in a file says that its values are depths; "" if nothing does, or something nearer to them says time."""
    if picks.unit in METRES:
        return f"their unit is {picks.unit}"
    if picks.z_unit in MILLISECONDS or picks.role in ("twt", "owt", "time") or _mentions(_TIME_WORD, picks.heading):
        return ""
    if picks.role in ("depth", "tvd", "tvdss") or role_of(picks.heading)[0] == "md":
        return f"their column is headed {quoted(picks.heading)}" if picks.heading else "`columns` calls them so"
    if _mentions(_DEPTH_WORD, picks.heading):
        return f"their column is headed {quoted(picks.heading)}"
    if picks.z_unit in METRES:
        return f"its header gives their unit as {picks.z_unit}"
    pattern = _DEPTH_DOMAIN if _mentions(_TIME_WORD, picks.remarks) else f"{_DEPTH_DOMAIN}|{_DEPTH_WORD}"
    said = [line for line in picks.remarks.split("\n") if _mentions(pattern, line)]
    return f"its header has {quoted(said[0])}" if said else ""


def _check_domain(picks: Picks) -> None:
    """Refuse a file that says that it is in depth, and point out one whose name does."""
    path = picks.path
    if sign := _sign_of_depth(picks):
        mend = "export the horizon in two-way time, or set `unit: ms` if these are times"
        raise InputError(path, f"the file says that its values are depths ({sign})", mend)
    names_depth = re.search("depth|tvd", path.stem, re.I) and not re.search("time|twt|owt", path.stem, re.I)
    if names_depth and picks.z_unit not in MILLISECONDS and picks.role not in ("twt", "owt", "time"):
        text = "The file's name says depth, but its values were taken as two-way times. If they are, set `unit: ms`."
        picks.notes.append(Note(path.name, text, "check"))


def _to_twt_ms(picks: Picks, options: HorizonOptions) -> Array:
    """The values in ms, NaN for those that are nulls. The unit taken is left in ``picks.unit``."""
    path, values, stated = picks.path, picks.values, picks.z_unit
    if options.unit is None:
        _check_domain(picks)
    if not values.any():
        raise InputError(path, "the horizon has no defined picks", "export it again, or set `columns`")
    if np.median(values[values != 0]) < 0:
        values = -values
        picks.notes.append(Note(path.name, "The times are negative, and their sign was changed."))
    usual = float(np.median(values[values != 0]))
    likely = "s" if usual < LONGEST_RECORD_S else "ms"
    picks.unit = options.unit or likely
    if options.unit is None and stated in MILLISECONDS and stated != likely:
        cause = f"the times are marked as {stated}, but are about {usual:g}"
        raise InputError(path, cause, "set `unit` to ms or s")
    if options.unit is None and stated not in MILLISECONDS:
        text = f"The values were taken as two-way times in {likely}; the file does not give their unit."
        picks.notes.append(Note(path.name, text, "check" if likely == "s" else "info"))
    twt_ms = values * MILLISECONDS[picks.unit] * (2 if picks.role == "owt" else 1)
    possible = (twt_ms > 0) & (twt_ms <= 1000 * LONGEST_RECORD_S)
    if not possible.any():
        raise InputError(path, f"values of about {usual:g} are not two-way times", "set `columns` or `unit`")
    if not possible.all():
        wild = picks.values[~possible]
        text = f"{len(wild)} picks, such as {wild[0]:g}, cannot be times and were taken as holes."
        picks.notes.append(Note(path.name, text, "check"))
    low, high = np.quantile(twt_ms[possible], [0.25, 0.75])
    if len(far := twt_ms[possible & ((twt_ms < low / 3) | (twt_ms > 3 * high))]):
        text = f"{len(far)} picks, such as {far[0]:g} ms, lie far from the rest."
        picks.notes.append(Note(path.name, f"{text} If they are nulls, set `null_value`.", "check"))
    return np.where(possible, twt_ms, np.nan)


def _single_picks(picks: Picks, twt_ms: Array) -> Array:
    """The rows to keep: one for each position that has a time."""
    rows = np.flatnonzero(np.isfinite(twt_ms))
    if picks.nodes is not None:
        return rows
    places = picks.points if picks.points is not None else picks.lines
    assert places is not None
    keys = np.sort((places[:, 0] + np.pi * places[:, 1])[rows])
    if not (keys[1:] == keys[:-1]).any():  # Picks at one place would share a key, and this sort is far the quicker.
        return rows
    _, first, which = np.unique(places.view(complex)[rows, 0], return_index=True, return_inverse=True)
    if differing := int((np.abs(twt_ms[rows] - twt_ms[rows[first]][which]) > 1).sum()):
        if differing > len(first) / 5:
            cause = f"{differing} picks give another time for a position that has one"
            raise InputError(picks.path, cause, "export one horizon to a file, or set `columns`")
        text = f"{differing} picks give another time for a position that has one; the first was kept."
        picks.notes.append(Note(picks.path.name, text, "check"))
    return rows[np.sort(first)]


def to_horizon(picks: Picks, options: HorizonOptions) -> Horizon:
    twt_ms = _to_twt_ms(picks, options)
    rows = _single_picks(picks, twt_ms)
    keep = slice(None) if len(rows) == len(twt_ms) else rows  # A slice makes no copies.
    inline = xline = x = y = nodes = None
    xy_unit_m = picks.xy_unit_m(options.xy_unit)
    if picks.points is not None:
        points = picks.points[keep] if xy_unit_m == 1 else picks.points[keep] * xy_unit_m
        x, y = points.T
        nodes = horizon_nodes(points) if picks.nodes is None else picks.nodes[keep]
    if picks.lines is not None:
        inline, xline = picks.lines[keep].T
    name = options.name or picks.path.stem
    return Horizon(name, twt_ms[keep], inline, xline, x, y, tuple(picks.notes), nodes, xy_unit_m)


def read_horizon(path: FilePath, options: HorizonOptions | None = None) -> Horizon:
    """A horizon from columns, OpendTect, Petrel, Charisma, IESX, IRAP, ZMAP+, CPS-3 or GXF."""
    options = options or HorizonOptions()
    found = read_map(find_file(path), options)
    if isinstance(found, Table):
        found = picks_in_table(found, options.name)  # This lets go of the file's text.
    return to_horizon(found, options)
