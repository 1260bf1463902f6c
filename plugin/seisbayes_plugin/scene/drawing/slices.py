"""Sections, time slices, horizon slices and draped horizons."""

import numpy as np

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.actors import Drawn, Tag, lines, sheet
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.drawing.raster import Paint, coloured, fine_map, pixel_centres, resampled, with_contours
from seisbayes_plugin.scene.fields.sources import Map
from seisbayes_plugin.scene.grid import Array, Cube, DrawnGrid, Frame, between, filled, with_edges
from seisbayes_plugin.scene.look import CROSSLINE, HORIZON_SLICE, INLINE, TIME_SLICE

COLOURS = {INLINE: "#6db8ff", CROSSLINE: "#7fdc9a", TIME_SLICE: "#ffd166", HORIZON_SLICE: "#f79ad3"}
_EDGE_PX = 1.6


def section(frame: Frame, paint: Paint, axis: int, index: int) -> Drawn:
    """A curtain that hangs from the top horizon, so that its picture needs no unflattening."""
    grid, item = paint.cube.grid, (INLINE, CROSSLINE)[axis]
    thickness_ms, count = grid.thickness_ms.take(index, axis), grid.geometry.shape[1 - axis]
    spans_ms = [(0, thickness_ms.max()), *(cube.span_ms for cube in (paint.cube, paint.backdrop) if cube is not None)]
    first_ms, last_ms = float(np.min(spans_ms)), float(np.max(spans_ms))
    sample_count = int(np.ceil((last_ms - first_ms) / paint.cube.step_ms))
    traces = pixel_centres(count)
    times_ms = first_ms + (pixel_centres(sample_count) + 0.5) * (last_ms - first_ms) / sample_count

    def values_of(cube: Cube) -> Array:
        values = cube.section(axis, index)
        # Cells below the base are no holes: the horizon itself cuts the picture there.
        holes = np.broadcast_to(np.isnan(values).all(axis=1, keepdims=True), values.shape)
        return resampled(values, traces, cube.samples(times_ms), paint.is_smooth, holes)

    in_zone = (times_ms >= 0) & (times_ms <= np.interp(traces, np.arange(count), thickness_ms)[:, None])
    along = with_edges(count)[:, None]
    i, j = (along, np.array(index)) if axis else (np.array(index), along)
    points = grid.points(frame, i, j, [first_ms, last_ms])
    image = paint.picture(values_of, in_zone | (paint.cube.first_ms < 0))
    zone = grid.points(frame, i, j, between(grid.thickness_ms, i, j) * [0, 1])
    actors = [sheet(points, (along[:, 0] + 0.5) / count, np.array([0.0, 1.0]), image)]
    outer = zone if paint.backdrop is None and paint.cube.first_ms >= 0 else points
    actors.append(lines([np.vstack([outer[:, 0], outer[::-1, 1], outer[0, 0]])], COLOURS[item], _EDGE_PX))
    if outer is points:
        zone[~np.pad(grid.live.take(index, axis), 1, mode="edge")] = np.nan
        actors.append(lines([zone[:, 0], zone[:, 1]], "#10161e", _EDGE_PX))
    tag = Tag(f"{item} {grid.numbers(axis)[index]}", outer[[0, -1], 0], COLOURS[item])
    return Drawn(actors, paint.scales, tag, True)


def _surface(frame: Frame, grid: DrawnGrid, twt_ms: Array) -> tuple[Array, Array, Array]:
    """Its points, and where their rows and columns lie in a map's picture."""
    i, j = (with_edges(count) for count in twt_ms.shape)
    points = frame.points(*grid.xy(i[:, None], j), np.pad(filled(twt_ms), 1, mode="edge"))
    return points, (i + 0.5) / twt_ms.shape[0], (j + 0.5) / twt_ms.shape[1]


def _map_slice(frame: Frame, paint: Paint, twt_ms: Array, item: str, text: str) -> Drawn:
    grid = paint.cube.grid
    below_top_ms = twt_ms - grid.whole_top_ms
    # The zone's edge is found between the traces, or it would be a staircase.
    inside_ms = np.minimum(below_top_ms, grid.thickness_ms - below_top_ms)
    in_zone = (fine_map(inside_ms, paint.is_smooth) >= -1e-3) | (paint.cube.first_ms < 0)

    def values_of(cube: Cube) -> Array:
        if cube.first_ms < 0:
            return fine_map(cube.on(below_top_ms), paint.is_smooth)
        near = inside_ms > -4 * grid.step_ms
        values = cube.on(np.where(near, below_top_ms.clip(0, grid.thickness_ms), np.nan))
        return fine_map(values, paint.is_smooth)

    points, rows, columns = _surface(frame, grid, twt_ms)
    rim = np.vstack([points[0], points[:, -1], points[-1, ::-1], points[::-1, 0]])
    picture = sheet(points, rows, columns, paint.picture(values_of, in_zone))
    tag = Tag(text, points[[0, 0, -1, -1], [0, -1, 0, -1]], COLOURS[item])
    return Drawn([picture, lines([rim], COLOURS[item], _EDGE_PX)], paint.scales, tag, True)


def time_slice(frame: Frame, paint: Paint, twt_ms: float) -> Drawn:
    return _map_slice(frame, paint, np.full(paint.cube.grid.geometry.shape, twt_ms), TIME_SLICE, f"{twt_ms:g} ms")


def horizon_slice(frame: Frame, paint: Paint, below_top_ms: float) -> Drawn:
    twt_ms = paint.cube.grid.whole_top_ms + below_top_ms
    return _map_slice(frame, paint, twt_ms, HORIZON_SLICE, f"Top + {below_top_ms:g} ms")


def horizon(frame: Frame, grid: DrawnGrid, is_base: bool, drape: Map | ColourScale, is_smooth: bool = True) -> Drawn:
    """A horizon with its time contours, under a map, or coloured by its own time on a scale."""
    twt_ms = np.where(grid.live, grid.base_ms if is_base else grid.top_ms, np.nan)
    values, scale = (drape.values.values, drape.scale) if isinstance(drape, Map) else (twt_ms, drape)
    points, rows, columns = _surface(frame, grid, twt_ms)
    image = coloured(fine_map(np.where(grid.live, values, np.nan), is_smooth and not entries_of(scale)), scale)
    if grid.is_areal and np.ptp(filled(twt_ms)) > 1:
        image = with_contours(image, filled(twt_ms))
    return Drawn([sheet(points, rows, columns, image, is_lit=True)], (scale,), is_solid=True)


def painted_horizon(frame: Frame, paint: Paint) -> Drawn:
    """The one layer of a map's cube."""
    return horizon(frame, paint.cube.grid, False, Map(paint.cube.values[..., 0], paint.scale), paint.is_smooth)
