"""Reading a horizon, whatever its format, as two-way times."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import find_nodes
from seisbayes.formats.surfaces.gridded import IRAP_BINARY_MARKS, MapGrid, parse_grid, read_irap_binary
from seisbayes.formats.surfaces.picks import VALUE_ROLES, pick_columns, read_picks_table
from seisbayes.formats.tables.numbers import without_nulls
from seisbayes.formats.tables.reader import read_lines, select
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.text import FilePath, find_file, read_bytes
from seisbayes.formats.units import METRES, MILLISECONDS, LengthUnit, TimeUnit, known_unit
from seisbayes.messages import InputError, Note
from seisbayes.survey import Horizon

LONGEST_RECORD_S = 20.0

_Z_UNIT = r"(?:unit in depth|z[ _]?units?|time[ _]?units?|vertical units?)[\W_]+(\w+)"
_XY_UNIT = r"(?:unit in x and y direction|xy[ _]?units?|horizontal units?)[\W_]+(\w+)"
_DEPTH = r"(?:horizon_type_is_|domain[\W_]+)depth"
_DEPTH_IN_NAME = r"depth|tvd"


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
        return METRES.get(given_unit or self.xy_unit or self.stated_unit(_XY_UNIT), 1.0)


def _from_grid(path: Path, grid: MapGrid, options: HorizonOptions) -> Picks:
    values, nulls = without_nulls(np.where(grid.values == options.null_value, np.nan, grid.values))
    nodes = np.argwhere(np.isfinite(values))
    notes = [Note(path.name, f"{null:.10g} was taken as a null.") for null in nulls]
    values, remarks = values[np.isfinite(values)], "\n".join(grid.remarks)
    return Picks(path, grid.format, values, None, grid.xy(nodes), nodes, remarks=remarks, grid=grid, notes=notes)


def picks_in_table(table: Table, name: str | None = None) -> Picks:
    table = select(table, "name", name)
    roles = pick_columns(table)
    role = next(role for role in VALUE_ROLES if role in roles)
    values = table.numbers(roles[role])
    defined = np.isfinite(values)
    pairs: list[Array | None] = []
    for pair in (("inline", "xline"), ("x", "y")):
        both = None
        if set(pair) <= roles.keys():
            both = np.column_stack([table.numbers(roles[axis], usual_nulls=False) for axis in pair])
            known = np.isfinite(both).all(axis=1)
            both = both if known.mean() > 0.5 and both[known].any() else None
        defined &= known if both is not None else True
        pairs.append(both)
    lines, points = (None if both is None else both[defined] for both in pairs)
    if lines is None and points is None:
        raise InputError(table.path, "the picks have no positions", "check the file, or set `columns`")
    return Picks(
        table.path,
        table.format,
        values[defined],
        lines,
        points,
        role=role,
        notes=table.notes,
        unit=table.unit(roles[role]),
        xy_unit=table.unit(roles["x"]) if "x" in roles else "",
        remarks="\n".join(text[:300] for _, text in table.remarks[:200]),
    )


def read_map(path: Path, options: HorizonOptions) -> Picks | Table:
    """The picks of a gridded file, or the table of any other."""
    if order := IRAP_BINARY_MARKS.get(read_bytes(path, 8)):
        return _from_grid(path, read_irap_binary(path, order), options)
    lines = read_lines(path)
    grid = parse_grid(path, lines)
    return _from_grid(path, grid, options) if grid else read_picks_table(path, lines, options)


def _to_twt_ms(picks: Picks, options: HorizonOptions) -> Array:
    """The values in ms, NaN for those that are nulls. The unit taken is left in ``picks.unit``."""
    path, values = picks.path, picks.values
    stated = picks.z_unit
    in_depth = stated in METRES or picks.role in ("depth", "tvd", "tvdss") or re.search(_DEPTH, picks.remarks, re.I)
    if in_depth and options.unit is None and stated not in MILLISECONDS:
        mend = "export the horizon in two-way time, or set `unit: ms` if these are times"
        raise InputError(path, "the file says that its values are depths", mend)
    names_depth = re.search(_DEPTH_IN_NAME, path.stem, re.I) and not re.search("time|twt|owt", path.stem, re.I)
    if names_depth and options.unit is None and stated not in MILLISECONDS and picks.role not in ("twt", "owt", "time"):
        text = "The file's name says depth, but its values were taken as two-way times. If they are, set `unit: ms`."
        picks.notes.append(Note(path.name, text, "check"))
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
    _, first, which = np.unique(places[rows] @ np.array([1, 1j]), return_index=True, return_inverse=True)
    if differing := int((np.abs(twt_ms[rows] - twt_ms[rows[first]][which]) > 1).sum()):
        if differing > len(first) / 5:
            cause = f"{differing} picks give another time for a position that has one"
            raise InputError(picks.path, cause, "export one horizon to a file, or set `columns`")
        text = f"{differing} picks give another time for a position that has one; the first was kept."
        picks.notes.append(Note(picks.path.name, text, "check"))
    return rows[np.sort(first)]


def to_horizon(picks: Picks, options: HorizonOptions) -> Horizon:
    twt_ms = _to_twt_ms(picks, options)
    keep = _single_picks(picks, twt_ms)
    inline = xline = x = y = nodes = None
    xy_unit_m = picks.xy_unit_m(options.xy_unit)
    if picks.lines is not None:
        inline, xline = picks.lines[keep].T
    if picks.points is not None:
        points = picks.points[keep] * xy_unit_m
        x, y = points.T
        nodes = find_nodes(points) if picks.nodes is None else picks.nodes[keep]
    name = options.name or picks.path.stem
    return Horizon(name, twt_ms[keep], inline, xline, x, y, tuple(picks.notes), nodes, xy_unit_m)


def read_horizon(path: FilePath, options: HorizonOptions | None = None) -> Horizon:
    """A horizon from columns, OpendTect, Petrel, Charisma, IESX, IRAP, ZMAP+ or CPS-3."""
    options = options or HorizonOptions()
    found = read_map(find_file(path), options)
    return to_horizon(picks_in_table(found, options.name) if isinstance(found, Table) else found, options)
