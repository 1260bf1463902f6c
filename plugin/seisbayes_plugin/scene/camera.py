"""Where the scene is seen from."""

import numpy as np
import pyvista as pv

from seisbayes_plugin.scene.drawing.axes import Extent
from seisbayes_plugin.scene.drawing.overlay import is_low, on_screen
from seisbayes_plugin.scene.grid import Array, Frame

VIEWPOINTS = ("3D", "Map", "Inline", "Crossline")
_REACH = 20
"""How many times its own size from the box things are still drawn."""


def aim(renderer: pv.Renderer, frame: Frame, extent: Extent, viewpoint: str, zoom: float) -> None:
    """Points the camera at the box, which then fills the window but for the margins that the labels need."""
    first, second = (np.append(side, 0) / np.hypot(*side) for side in np.array(extent.sides_m))
    lengths_m, up = np.hypot(*np.transpose(extent.sides_m)), np.array([0, 0, 1.0])
    towards = {"3D": first + 0.8 * second + 0.62 * up, "Inline": first, "Crossline": second, "Map": up - (0, 1e-3, 0)}
    towards["3D"] = towards["3D"] + 0.5 * extent.is_sheet * up
    if lengths_m.min() < 0.1 * lengths_m.max():
        across, along = (first, second) if lengths_m[0] < lengths_m[1] else (second, first)
        towards["3D"] = across * np.sign(np.cross(along, up) @ across) + 0.2 * along + 0.2 * up
    corners, camera = extent.corners(frame), renderer.GetActiveCamera()
    direction: Array = towards[viewpoint] / np.linalg.norm(towards[viewpoint])
    size_px = np.array(renderer.GetSize())
    bars_px = 0 if is_low(renderer) else 80
    margins_px = np.array([130, 70 + bars_px]) + (0 if viewpoint == "3D" else 70)
    room = np.maximum(size_px - zoom * margins_px, 0.62 * size_px)
    distance_m = 3 * np.linalg.norm(np.ptp(corners, axis=0))
    camera.SetViewUp(*up)
    camera.SetViewAngle(24)
    camera.SetWindowCenter(0, 0)
    # A map or a section is read to scale.
    camera.SetParallelProjection(viewpoint != "3D")
    for _ in range(6):
        camera.SetFocalPoint(*corners.mean(axis=0))
        camera.SetPosition(*(corners.mean(axis=0) + distance_m * direction))
        camera.SetParallelScale(0.2 * distance_m)
        pixels = on_screen(renderer, corners)
        distance_m *= float((np.ptp(pixels, axis=0) / room).max()) ** 0.85
    # Perspective enlarges the near corner, and the colour bars take up the bottom.
    middle = (pixels.min(axis=0) + pixels.max(axis=0)) / 2 - np.array([0, 0.15 * bars_px * zoom])
    camera.SetWindowCenter(*(2 * middle / size_px - 1))


def clip_depth(renderer: pv.Renderer, frame: Frame, extent: Extent) -> None:
    """Sets the camera's clipping planes.

    Left to VTK, one well in another country would push the near plane past all the rest.
    """
    corners = extent.corners(frame)
    middle, reach_m = corners.mean(axis=0)[:, None], _REACH * np.ptp(corners, axis=0).max()
    bounds = np.reshape(renderer.ComputeVisiblePropBounds(), (3, 2)).clip(middle - reach_m, middle + reach_m)
    renderer.ResetCameraClippingRange(*bounds.ravel())
