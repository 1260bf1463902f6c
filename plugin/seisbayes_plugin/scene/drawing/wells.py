"""Wells as paths, with their logs as coloured cores."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv
import xarray as xr

from seisbayes import Result
from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.actors import TEXT, Drawn, Tag, lines, solid
from seisbayes_plugin.scene.drawing.raster import coloured
from seisbayes_plugin.scene.grid import Array, DrawnGrid, Frame

_STATIONS = 24


@dataclass(frozen=True, eq=False)
class DrawnWell:
    name: str
    path: Array
    """Rows of easting, northing and two-way time."""
    logs: xr.Dataset | None = None
    step_ms: float = 1.0


def wells_of(result: Result) -> dict[str, DrawnWell]:
    wells, compared = {}, result.wells
    for name, tie in result.ties.items():
        path = np.column_stack([tie[key].values for key in ("path_x", "path_y", "path_twt")])
        label = f"{name} (blind)" if tie.attrs["blind"] else name
        wells[name] = DrawnWell(
            label, path[np.isfinite(path).all(axis=1)], compared.get(name), result.tree.attrs["step_ms"]
        )
    return wells


def wells_on_map(result: Result, grid: DrawnGrid) -> dict[str, DrawnWell]:
    """A well with no tie is known only where it meets the horizon, and stands upright there."""
    wells, (early_ms, late_ms) = {} if grid.is_depth else wells_of(result), grid.span_ms
    for name, cell in result.wells.items():
        cell = cell.assign_coords(twt=cell[result.vertical].variable)
        ends_ms = early_ms - 0.2 * max(late_ms - early_ms, 10), float(cell.twt)
        path = wells[name].path if name in wells else np.array([(cell.x, cell.y, end) for end in ends_ms], float)
        wells[name] = DrawnWell(f"{name} (blind)" if cell.attrs["role"] == "blind" else name, path, cell)
    return wells


def _within(path: Array, span_ms: tuple[float, float]) -> Array:
    """The path, cut where it leaves the span."""
    stations = np.linspace(0, len(path) - 1, 8 * len(path) + 400)
    twt_ms = np.interp(stations, np.arange(len(path)), path[:, 2])
    inside = stations[(twt_ms >= span_ms[0]) & (twt_ms <= span_ms[1])]
    # A wide line of segments shorter than a pixel looks dashed.
    stations = np.linspace(inside[0], inside[-1], _STATIONS) if inside.size else inside
    return np.column_stack([np.interp(stations, np.arange(len(path)), column) for column in path.T])


def _core(frame: Frame, well: DrawnWell, name: str, scale: ColourScale, radius_m: float) -> list[pv.Actor]:
    if (logs := well.logs) is None or f"{name}_log" not in logs:
        return []
    values, twt_ms = np.atleast_1d(logs[f"{name}_log"].values, logs.twt.values)
    logged = np.isfinite(values + twt_ms)
    if not logged.any():
        return []
    # On a map, one value is a stud that stands clear of the horizon.
    reach_ms = (
        np.array([-0.5, 0.5]) * well.step_ms if logs.twt.ndim else np.array([-1.3, 1]) * radius_m / frame.m_per_ms
    )
    ends_ms = (twt_ms[logged, None] + reach_ms).ravel()
    if logs.twt.ndim and (np.diff(well.path[:, 2]) >= 0).all():
        x, y = (np.interp(ends_ms, well.path[:, 2], well.path[:, axis]) for axis in (0, 1))
    else:  # a path that climbs has no one place for a time
        x, y = (np.repeat(np.atleast_1d(logs[axis].values)[logged], 2) for axis in "xy")
    cells = pv.line_segments_from_points(frame.points(x, y, ends_ms))
    cells.cell_data["colours"] = coloured(values[logged], scale)[:, :3]
    core, rim = (
        solid(cells.tube(radius=radius_m, n_sides=20)),
        cells.tube(radius=1.22 * radius_m, n_sides=20, capping=False),
    )
    core.prop.ambient, core.prop.diffuse = 0.7, 0.35
    # The inside of a wider tube outlines the core, which else vanishes against a section that agrees with it.
    rim.cell_data.clear()
    outline = solid(rim, TEXT, is_lit=False)
    outline.prop.culling = "front"
    return [core, outline]


def well_track(
    frame: Frame, well: DrawnWell, span_ms: tuple[float, float], radius_m: float, log: str, scale: ColourScale | None
) -> Drawn:
    path = _within(well.path, span_ms)
    if not len(path):
        return Drawn([])
    points = frame.points(*path.T)
    core = [] if scale is None else _core(frame, well, log, scale, radius_m)
    scales = (scale,) if core and scale else ()
    return Drawn([*core, lines([points], TEXT, 2.0)], scales, Tag(well.name, points[:1]), bool(core))
