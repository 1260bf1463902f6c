"""The mouse in a scene: turning it, dragging slices and clicking cells."""

from collections.abc import Callable

import numpy as np
from vtkmodules.vtkCommonCore import vtkCommand
from vtkmodules.vtkInteractionStyle import vtkInteractorStyleTrackballCamera

from seisbayes_plugin.scene.drawing.overlay import Box, on_screen
from seisbayes_plugin.scene.grid import Array
from seisbayes_plugin.scene.look import CROSSLINE, INLINE, SLICES
from seisbayes_plugin.scene.picking import cell_at, nearest_hit
from seisbayes_plugin.scene.scene import Scene

HELP = (
    "Drag to turn, Shift-drag to pan, scroll to zoom. Drag a slice by its tag, or anywhere with Ctrl. "
    "Click a cell for its distribution."
)
_CLICK_PX = 4
_DEGREES_PER_PX = 0.35
_STEEPEST_DEG = 89.0


class Mouse:
    """Takes over the left button; the other buttons and the wheel stay VTK's."""

    def __init__(self, scene: Scene, on_pick: Callable[[int, int, int], None] = lambda i, j, k: None) -> None:
        assert scene.plotter.iren is not None
        self._scene, self._on_pick, self._interactor = scene, on_pick, scene.plotter.iren.interactor
        self._pressed: Array | None = None
        self._has_moved = False
        self._dragged: tuple[str, float, Array] | None = None
        """A slice's setting, its value at the press, and the pixels that one unit of it spans."""
        self._style = vtkInteractorStyleTrackballCamera()
        for event, handler in {
            "LeftButtonPressEvent": self._press,
            "MouseMoveEvent": self._move,
            "LeftButtonReleaseEvent": self._release,
            "StartInteractionEvent": self._free_camera,
            "CharEvent": lambda *_: None,  # VTK's keys quit, or turn the scene into wires
        }.items():
            self._style.AddObserver(vtkCommand.GetEventIdFromString(event), handler)
        scene.plotter.iren.clear_key_event_callbacks()
        self._interactor.RemoveObservers("LeftButtonPressEvent")
        scene.plotter.iren.style = self._style

    def close(self) -> None:
        self._style.RemoveAllObservers()

    def _free_camera(self, *_: object) -> None:
        self._scene.viewpoint = None

    def _pixel(self) -> Array:
        return np.array(self._interactor.GetEventPosition())

    def _press(self, *_: object) -> None:
        if self._interactor.GetShiftKey():
            return self._style.OnMiddleButtonDown()
        scene, pixel = self._scene, self._pixel()
        self._pressed, self._has_moved, self._dragged = pixel, False, None
        item = next((item for item, box in scene.overlay.handles.items() if box.overlaps(Box(*pixel, *pixel))), None)
        if item in SLICES and (tag := scene.drawn[item].tag) is not None:
            distances_px = np.linalg.norm(on_screen(scene.plotter.renderer, tag.point) - pixel, axis=1)
            self._grab(item, tag.point[np.nanargmin(distances_px)])
        elif self._interactor.GetControlKey() and (hit := nearest_hit(scene.plotter.renderer, scene.drawn, pixel)):
            self._grab(*hit)

    def _grab(self, item: str, point: Array) -> None:
        scene = self._scene
        if item not in SLICES or (cube := scene.contents.cube(scene.look.field)) is None:
            return
        unit = np.array([0, 0, -scene.look.m_per_ms])
        if item in (INLINE, CROSSLINE):
            axis = int(item == CROSSLINE)
            unit = np.append(cube.grid.geometry.steps_m[axis], 0) / max(np.diff(cube.grid.numbers(axis)), default=1)
        ends = on_screen(scene.plotter.renderer, np.array([point, point + unit]))
        self._dragged = SLICES[item], getattr(scene.look, SLICES[item]), ends[1] - ends[0]

    def _move(self, *_: object) -> None:
        if self._pressed is None:
            return self._style.OnMouseMove()
        moved = self._pixel() - self._pressed
        self._has_moved |= bool(np.hypot(*moved) > _CLICK_PX * self._scene.overlay.zoom)
        if self._has_moved and self._dragged is None:
            self._turn(self._pixel() - self._interactor.GetLastEventPosition())
        elif self._has_moved and self._dragged is not None:
            setting, start, unit_px = self._dragged
            if unit_px @ unit_px > 1e-6:  # seen end on, a slice has no way to go
                self._scene.change(**{setting: start + moved @ unit_px / (unit_px @ unit_px)})

    def _turn(self, moved_px: Array) -> None:
        """Turns the camera as round a turntable, so that time stays downwards."""
        self._free_camera()
        camera = self._scene.plotter.renderer.GetActiveCamera()
        east, north, up = np.subtract(camera.GetPosition(), camera.GetFocalPoint())
        turn = np.radians(moved_px * _DEGREES_PER_PX / self._scene.overlay.zoom)
        bearing, limit = np.arctan2(north, east) - turn[0], np.radians(_STEEPEST_DEG)
        rise = np.clip(np.arctan2(up, np.hypot(east, north)) - turn[1], -limit, limit)
        direction = np.array([np.cos(rise) * np.cos(bearing), np.cos(rise) * np.sin(bearing), np.sin(rise)])
        camera.SetPosition(*(camera.GetFocalPoint() + camera.GetDistance() * direction))
        camera.SetViewUp(0, 0, 1)
        self._scene.plotter.render()

    def _release(self, *_: object) -> None:
        scene, pressed, self._pressed = self._scene, self._pressed, None
        if pressed is None:
            return self._style.OnMiddleButtonUp()
        if self._has_moved or scene.contents.fields is None:
            return
        hit = nearest_hit(scene.plotter.renderer, scene.drawn, pressed)
        scene.pick(cell := hit and cell_at(scene.contents.fields.grid, scene.frame, hit[1]))
        if cell:
            self._on_pick(*cell)
