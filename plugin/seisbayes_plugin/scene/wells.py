"""Wells as paths, with their logs as coloured cores."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv
import xarray as xr

from seisbayes import Result
from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.actors import TEXT, Drawn, Tag, lines, solid
from seisbayes_plugin.scene.grid import Array, Frame
from seisbayes_plugin.scene.raster import coloured


@dataclass(frozen=True, eq=False)
class Well:
    name: str
    path: Array
    """Rows of easting, northing and two-way time."""
    logs: xr.Dataset | None = None
    step_ms: float = 1.0


def wells_of(result: Result) -> dict[str, Well]:
    wells, compared = {}, result.wells
    for name, tie in result.ties.items():
        path = np.column_stack([tie[key].values for key in ("path_x", "path_y", "path_twt")])
        label = f"{name} (blind)" if tie.attrs["blind"] else name
        wells[name] = Well(label, path, compared.get(name), result.tree.attrs["step_ms"])
    return wells


def _within(path: Array, span_ms: tuple[float, float]) -> Array:
    """The path, cut where it leaves the span."""
    path = path[np.isfinite(path).all(axis=1)]
    stations = np.linspace(0, len(path) - 1, 8 * len(path) + 400)
    fine = np.column_stack([np.interp(stations, np.arange(len(path)), column) for column in path.T])
    inside = np.flatnonzero((fine[:, 2] >= span_ms[0]) & (fine[:, 2] <= span_ms[1]))
    return fine[inside[0] : inside[-1] + 1] if inside.size else fine[:0]


def _core(frame: Frame, well: Well, name: str, scale: ColourScale, radius_m: float) -> pv.Actor | None:
    if (logs := well.logs) is None or f"{name}_log" not in logs:
        return None
    values, twt_ms = logs[f"{name}_log"].values, logs.twt.values
    logged = np.isfinite(values + twt_ms)
    if not logged.any():
        return None
    ends_ms = (twt_ms[logged, None] + np.array([-0.5, 0.5]) * well.step_ms).ravel()
    if (np.diff(well.path[:, 2]) >= 0).all():
        x, y = (np.interp(ends_ms, well.path[:, 2], well.path[:, axis]) for axis in (0, 1))
    else:  # a path that climbs has no one place for a time
        x, y = (np.repeat(logs[axis].values[logged], 2) for axis in "xy")
    cells = pv.line_segments_from_points(frame.points(x, y, ends_ms))
    cells.cell_data["colours"] = coloured(values[logged], scale)[:, :3]
    actor = solid(cells.tube(radius=radius_m, n_sides=20), "white")
    actor.prop.ambient, actor.prop.diffuse = 0.55, 0.5
    return actor


def well_track(
    frame: Frame, well: Well, span_ms: tuple[float, float], radius_m: float, log: str, scale: ColourScale | None
) -> Drawn:
    path = _within(well.path, span_ms)
    if not len(path):
        return Drawn([])
    points = frame.points(*path.T)
    actors = [lines([points], TEXT, 2.0)]
    if scale is not None and (core := _core(frame, well, log, scale, radius_m)) is not None:
        return Drawn([core, *actors], (scale,), Tag(well.name, points[:1]), True)
    return Drawn(actors, tag=Tag(well.name, points[:1]))
