"""Reading a map of anything but time, from the formats of horizons."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import find_nodes, fit_affine
from seisbayes.formats.surfaces.horizons import HorizonOptions, picks_in_table, read_map
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.tables.vocabulary import plain
from seisbayes.formats.text import FilePath, find_file
from seisbayes.formats.units import METRES, MILLISECONDS, LengthUnit
from seisbayes.messages import InputError, Note
from seisbayes.survey import Geometry, Horizon

_HEADINGS = {"intercept": ("intercept", "r0", "avoa", "a"), "gradient": ("gradient", "g", "avob", "b"), "depth": ()}
_MOST_CELLS = 50_000_000


class AttributeOptions(ColumnOptions):
    """Settings for a map. Its `columns` are among inline, xline, x, y and value."""

    xy_unit: LengthUnit | None = None
    """Of the coordinates."""
    unit: LengthUnit | None = None
    """Of a map of depths."""


@dataclass(frozen=True, eq=False)
class AttributeMap:
    path: Path
    picks: Horizon
    """With the map's values in place of times."""

    @property
    def xy_unit_m(self) -> float:
        """Metres in one unit of the file's coordinates."""
        return self.picks.xy_unit_m

    def on(self, geometry: Geometry) -> Array:
        """Values on (inline, xline), NaN in holes."""
        values = self.picks.on(geometry)
        if not np.isfinite(values).any():
            cause = f"the map lies off the survey ({geometry.describe()})"
            raise InputError(self.path, cause, "check that it belongs to this survey, and the order of its columns")
        return values

    def geometry(self, bin_m: tuple[float, float] | None = None) -> Geometry:
        """The grid that the values lie on. One without line numbers has them counted from 1."""
        picks = self.picks
        if picks.inline is not None and picks.xline is not None:
            lines = np.rint(np.column_stack([picks.inline, picks.xline])).astype(int)
        elif picks.nodes is not None:
            lines = picks.nodes - picks.nodes.min(axis=0) + 1
        else:
            raise InputError(self.path, "its points lie on no grid", "grid the map, or list a stack under 'seismic'")
        first, step = lines.min(axis=0), np.maximum(np.gcd.reduce(lines - lines.min(axis=0)), 1)
        nodes = (lines - first) // step
        shape = nodes.max(axis=0) + 1
        if np.prod(shape, dtype=float) > min(_MOST_CELLS, 1000 * len(nodes)):
            cause = f"its line numbers span {shape[0]} x {shape[1]} cells, for {len(nodes)} values"
            raise InputError(self.path, cause, "check the order of its columns, or set `columns`")
        if picks.x is not None and picks.y is not None:
            steps, origin = fit_affine(nodes, np.column_stack([picks.x, picks.y]))
        elif bin_m is not None:
            steps, origin = np.array([[0, bin_m[0]], [bin_m[1], 0]]), np.zeros(2)
        else:
            mend = "export it with x and y, or give map.bin_m: [between inlines, between crosslines]"
            raise InputError(self.path, "it has line numbers but no coordinates", mend)
        x, y = np.moveaxis(np.moveaxis(np.indices(shape), 0, -1) @ steps + origin, -1, 0)
        inlines, xlines = (start + gap * np.arange(count) for start, gap, count in zip(first, step, shape, strict=True))
        return Geometry(inlines, xlines, x, y)


def read_attribute_map(path: FilePath, quantity: str, options: AttributeOptions | None = None) -> AttributeMap:
    """``quantity`` is intercept, gradient or depth. It picks the column of a table that holds several."""
    options, file = options or AttributeOptions(), find_file(path)
    found = read_map(file, HorizonOptions(**options.model_dump(include=set(ColumnOptions.model_fields))))
    picks = picks_in_table(_with_value_column(found, quantity)) if isinstance(found, Table) else found
    values = picks.values
    if not values.any():
        raise InputError(file, "the map has no defined values", "export it again, or set `columns`")
    notes = [replace(note, text=note.text.replace("two-way time", quantity)) for note in picks.notes]
    if picks.role in ("twt", "owt", "time") or (quantity == "depth" and picks.z_unit in MILLISECONDS):
        raise InputError(file, f"it holds times, where the {quantity} is wanted", "give another file, or set `columns`")
    if quantity == "depth":
        values = values * METRES.get(options.unit or picks.z_unit, 1.0)
        if np.median(values) < 0:
            values = -values
            notes.append(Note(file.name, "The depths are negative, and their sign was changed."))
    places = picks.points if picks.points is not None else picks.lines
    assert places is not None
    if len(np.unique(places @ np.array([1, 1j]))) < 0.8 * len(places):
        raise InputError(file, "it gives several values for one position", "export one map to a file")
    inline, xline = (None, None) if picks.lines is None else picks.lines.T
    x = y = nodes = None
    xy_unit_m = picks.xy_unit_m(options.xy_unit)
    if picks.points is not None:
        points = picks.points * xy_unit_m
        (x, y), nodes = points.T, picks.nodes
        if nodes is None:
            nodes = find_nodes(points)
    return AttributeMap(file, Horizon(file.stem, values, inline, xline, x, y, tuple(notes), nodes, xy_unit_m))


def _with_value_column(table: Table, quantity: str) -> Table:
    named = [at for at, column in enumerate(table.columns) if plain(column.name) in _HEADINGS[quantity]]
    others = [column.name for column in table.columns if plain(column.name) in chain(*_HEADINGS.values())]
    if others and not (named or table.given_columns) and quantity != "depth":
        raise InputError(table.path, f"it has '{others[0]}', but no {quantity}", "give another file, or set `columns`")
    if table.given_columns or len(named) != 1:
        return table
    places = table.roles(("inline", "xline", "x", "y", "dx", "dy")).values()
    table.columns = [*(table.columns[at] for at in places), replace(table.columns[named[0]], name="value")]
    return table
