"""How a result or a stack is first shown, and from where."""

from dataclasses import replace

import numpy as np
import pyvista as pv

from seisbayes_plugin.scene.axes import Extent
from seisbayes_plugin.scene.fields import Fields
from seisbayes_plugin.scene.grid import Array, Frame, Grid
from seisbayes_plugin.scene.look import BASE, BODIES, HORIZON_SLICE, TIME_SLICE, TOP, VOLUME, Look
from seisbayes_plugin.scene.overlay import on_screen

VIEWPOINTS = ("3D", "Map", "Inline", "Crossline")
UNASKED = frozenset({TIME_SLICE, HORIZON_SLICE, VOLUME, BODIES, TOP, BASE})
"""The items that start hidden."""


def placed(look: Look, grid: Grid) -> Look:
    """With the sections towards the back, where they hide little, and the flat slices below the middle."""
    inline, xline = (
        grid.numbers(axis)[live[len(live) // 5]] if (live := np.flatnonzero(grid.live.any(axis=1 - axis))).size else 0
        for axis in (0, 1)
    )
    below_top_ms = 0.6 * float(np.median(grid.thickness_ms))
    twt_ms = float(np.median(grid.whole_top_ms)) + below_top_ms
    return replace(look, inline=inline, xline=xline, twt_ms=twt_ms, below_top_ms=below_top_ms)


def first_look(fields: Fields) -> tuple[Look, set[str]]:
    """The look, and those of the `UNASKED` items that it shows. Only a small result is read whole for it."""
    look = placed(Look(f"{fields.properties[0]}_mean"), fields.grid)
    if fields.decisions is None:
        event = fields.usual_event(fields.drawn[0]) if fields.drawn else None
        return replace(look, event=event), {HORIZON_SLICE}
    if not fields.grid.is_areal:
        return look, set()
    return (replace(look, drape="net_pay_p50"), {BODIES, BASE}) if fields.is_small else (look, {HORIZON_SLICE})


def fitting_exaggeration(extent: Extent) -> float:
    """In m per ms: a thin zone is stretched to be seen, and a long record is shrunk to fit."""
    span_ms = extent.ends[2][1] - extent.ends[2][0]
    height_m = np.clip(2 * span_ms, 0.5 * extent.width_m, 0.9 * extent.width_m)
    return float(f"{height_m / span_ms:.2g}")


def aim(renderer: pv.Renderer, frame: Frame, extent: Extent, viewpoint: str, zoom: float) -> None:
    """Points the camera at the box, which then fills the window but for the margins that the labels need."""
    first, second = (np.append(side, 0) / np.hypot(*side) for side in np.array(extent.sides_m))
    lengths_m, up = np.hypot(*np.transpose(extent.sides_m)), np.array([0, 0, 1.0])
    towards = {"3D": first + 0.8 * second + 0.72 * up, "Inline": first, "Crossline": second, "Map": up - (0, 1e-3, 0)}
    if lengths_m.min() < 0.1 * lengths_m.max():
        across, along = (first, second) if lengths_m[0] < lengths_m[1] else (second, first)
        towards["3D"] = across * np.sign(np.cross(along, up) @ across) + 0.2 * along + 0.2 * up
    corners, camera = extent.corners(frame), renderer.GetActiveCamera()
    direction: Array = towards[viewpoint] / np.linalg.norm(towards[viewpoint])
    size_px = np.array(renderer.GetSize())
    room = np.maximum(size_px - zoom * np.array([150, 190]), 0.62 * size_px)
    distance_m = 3 * np.linalg.norm(np.ptp(corners, axis=0))
    camera.SetViewUp(*up)
    camera.SetViewAngle(24)
    camera.SetWindowCenter(0, 0)
    for _ in range(5):
        camera.SetFocalPoint(*corners.mean(axis=0))
        camera.SetPosition(*(corners.mean(axis=0) + distance_m * direction))
        pixels = on_screen(renderer, corners)
        if size_px.all():
            distance_m *= float((np.ptp(pixels, axis=0) / room).max()) ** 0.8
    if size_px.all():
        # Perspective enlarges the near corner, and the colour bars take up the bottom.
        middle = (pixels.min(axis=0) + pixels.max(axis=0)) / 2 - (0, 22 * zoom)
        camera.SetWindowCenter(*(2 * middle / size_px - 1))
    renderer.ResetCameraClippingRange()
