"""From a pixel to the item and the cell under it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker

from seisbayes_plugin.scene.drawing.actors import TEXT, Drawn, solid
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.grid import Array, Cube, DrawnGrid, Frame

Cell = tuple[int, int, int]


def _is_clear(actor: pv.Actor, picker: vtkCellPicker) -> bool:
    """Whether the ray went through a hole in the actor's picture."""
    if actor.GetTexture() is None:
        return False
    mesh, pixels = actor.mapper.dataset, pv.wrap(actor.GetTexture().GetInput())
    corners = np.asarray(mesh.active_texture_coordinates)[mesh.get_cell(picker.GetCellId()).point_ids]
    r, s, _ = picker.GetPCoords()
    shares = np.array([(1 - r) * (1 - s), r * (1 - s), r * s, (1 - r) * s]) @ corners
    size = np.array(pixels.dimensions[:2])
    column, row = np.clip(shares * size, 0, size - 1).astype(int)
    return bool(pixels.active_scalars[row * size[0] + column, 3] == 0)


def _hits(renderer: pv.Renderer, drawn: Mapping[str, Drawn], pixel: Array) -> Iterator[tuple[str, Array]]:
    for item, part in drawn.items():
        if part.is_solid:
            picker = vtkCellPicker()
            picker.SetTolerance(1e-6)
            picker.PickFromListOn()
            picker.AddPickList(part.actors[0])
            if picker.Pick(pixel[0], pixel[1], 0, renderer) and not _is_clear(part.actors[0], picker):
                yield item, np.array(picker.GetPickPosition())


def nearest_hit(renderer: pv.Renderer, drawn: Mapping[str, Drawn], pixel: Array) -> tuple[str, Array] | None:
    """The item that is seen at a pixel, and the point on it."""
    eye = renderer.GetActiveCamera().GetPosition()
    return min(_hits(renderer, drawn, pixel), key=lambda hit: float(np.linalg.norm(hit[1] - eye)), default=None)


def cell_at(grid: DrawnGrid, frame: Frame, point: Array) -> Cell | None:
    """The cell at a point of the scene; None outside the zone."""
    i, j, below_top_ms = grid.trace_at(*frame.position(point))
    return None if (k := grid.sample_at(i, j, below_top_ms)) is None else (i, j, k)


def cell_mark(frame: Frame, cube: Cube, cell: Cell) -> Drawn:
    grid, (i, j, k) = cube.grid, cell
    below_top_ms, geometry = k * grid.step_ms, grid.geometry
    sample = int(np.clip(np.rint(cube.samples(np.array(below_top_ms))), 0, cube.values.shape[2] - 1))
    value = float(cube.values[i, j, sample].values) / cube.scale.divisor
    names = list(entries_of(cube.scale))
    text = names[int(value)] if names and np.isfinite(value) else f"{value:.4g}"
    actor = solid(pv.PolyData(grid.points(frame, [i], [j], below_top_ms)), "white", is_lit=False)
    actor.prop.point_size, actor.prop.render_points_as_spheres = 13, True
    level = f"{grid.top_ms[i, j] + below_top_ms:.0f} {'m' if grid.is_depth else 'ms'}"
    place = f"IL {geometry.inlines[i]}, XL {geometry.xlines[j]}, {level}"
    return Drawn([actor], key=(TEXT, f"{text} at {place} (E {geometry.x[i, j]:.0f}, N {geometry.y[i, j]:.0f})"))
