"""What lies flat on the screen. It is laid out afresh before each frame, so that no label covers another."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from PIL import Image
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.drawing.actors import ALARM, BACKGROUND, FAINT, TEXT, Tag
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.drawing.sprites import BAR_PX, bar_sprite, compass_sprite, legend_sprite, text_sprite
from seisbayes_plugin.scene.grid import Array

NOT_CONVERGED = "NOT CONVERGED: do not trust these numbers"
_MARGIN_PX = 10
_MOST_KEPT = 200


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )


def on_screen(renderer: pv.Renderer, points: Array) -> Array:
    """Pixels from the lower left; NaN behind the camera."""
    matrix = renderer.GetActiveCamera().GetCompositeProjectionTransformMatrix(renderer.GetTiledAspectRatio(), -1, 1)
    projection = pv.array_from_vtkmatrix(matrix)
    clip = np.asarray(points) @ projection[:, :3].T + projection[:, 3]
    return (clip[..., :2] / np.where(clip[..., 3:] > 0, clip[..., 3:], np.nan) + 1) / 2 * renderer.GetSize()


def is_low(renderer: pv.Renderer) -> bool:
    width, height = renderer.GetSize()
    return width > 2 * height


class Overlay:
    def __init__(self, renderer: pv.Renderer) -> None:
        self.renderer = renderer
        self.zoom = 1.0
        """Device pixels to a nominal one."""
        self.texts: list[str] = []
        """All that the last frame said."""
        self.handles: dict[str, Box] = {}
        self._sprites: dict[str, tuple[vtkActor2D, Array]] = {}
        self._taken: list[Box] = []

    def begin(self) -> None:
        for key, (actor, _) in list(self._sprites.items()):
            if not actor.GetVisibility() and len(self._sprites) > _MOST_KEPT:
                self.renderer.RemoveViewProp(self._sprites.pop(key)[0])
            actor.VisibilityOff()
        self._taken, self.texts, self.handles = [], [], {}

    def _sprite(self, key: str, draw: Callable[[], Image.Image]) -> tuple[vtkActor2D, Array]:
        while key in self._sprites and self._sprites[key][0].GetVisibility():
            key += "+"  # the same words twice need two actors
        if key not in self._sprites:
            image, mapper, actor = draw(), vtkImageMapper(), vtkActor2D()
            pixels = pv.ImageData(dimensions=(*image.size, 1))
            pixels["colours"] = np.asarray(image)[::-1].reshape(-1, 4)
            mapper.SetInputData(pixels)
            mapper.SetColorWindow(255)
            mapper.SetColorLevel(127.5)
            actor.SetMapper(mapper)
            actor.VisibilityOff()
            self.renderer.AddViewProp(actor)
            self._sprites[key] = actor, np.array(image.size)
        return self._sprites[key]

    def _put(self, sprite: tuple[vtkActor2D, Array], at: Any, side: Any, gives_way: bool = True) -> Box | None:
        """Draws a sprite. ``side`` is where it lies from ``at``, from -1 to 1 across and up."""
        actor, size = sprite
        corner = np.rint(at + (np.asarray(side) - 1) / 2 * size)
        box = Box(*corner, *(corner + size))
        is_whole = (corner >= 0).all() and (corner + size <= self.renderer.GetSize()).all()
        if gives_way and (not is_whole or any(box.overlaps(other) for other in self._taken)):
            return None
        actor.SetPosition(*corner)
        actor.VisibilityOn()
        self._taken.append(box)
        return box

    def write(self, text: str, at: Any, side: Any, gives_way: bool = True, **style: Any) -> Box | None:
        sprite = self._sprite(repr((self.zoom, text, style)), lambda: text_sprite(self.zoom, text, **style))
        if box := self._put(sprite, at, side, gives_way):
            self.texts.append(text)
        return box

    def heading(self, title: str, remarks: Iterable[tuple[str, str]], is_converged: bool) -> None:
        """Writes the title and the remarks at the top left. A remark is a colour, which may be empty, and its text."""
        rows: list[tuple[str, dict[str, Any]]] = [(title, {"size_px": 15, "is_bold": True})] if title else []
        rows += [] if is_converged else [(NOT_CONVERGED, {"is_bold": True, "backing": ALARM})]
        rows += [(f"■ {text}" if colour else text, {"colour": colour or FAINT}) for colour, text in remarks]
        margin, top = self.zoom * _MARGIN_PX, self.renderer.GetSize()[1] - self.zoom * _MARGIN_PX
        for text, style in rows:
            if box := self.write(text, (margin, top), (1, -1), False, **style):
                top = box.bottom - 2 * self.zoom

    def keys(self, scales: list[ColourScale]) -> None:
        self._bars([scale for scale in scales if not entries_of(scale)])
        self._legends([scale for scale in scales if entries_of(scale)])

    def _legends(self, scales: list[ColourScale]) -> None:
        """Draws the legends down the right side, under the compass."""
        corner = np.array(self.renderer.GetSize()) - self.zoom * np.array([_MARGIN_PX, 72])
        for scale in scales:
            draw = partial(legend_sprite, self.zoom, scale.title, entries_of(scale))
            sprite = self._sprite(repr(draw.args), draw)
            self._put(sprite, corner, (-1, -1), False)
            corner[1] -= sprite[1][1] + self.zoom * _MARGIN_PX
            self.texts += [scale.title, *entries_of(scale)]

    def _bars(self, scales: list[ColourScale]) -> None:
        """Draws the colour bars along the bottom, in as many rows as are needed; up the left side of a low window."""
        margin, width = self.zoom * _MARGIN_PX, self.renderer.GetSize()[0]
        room_px = (width - 2 * margin) / max(len(scales), 1) - margin / 2
        zoom = self.zoom * float(np.clip(room_px / (self.zoom * BAR_PX[0]), 0.72, 1))
        pitch = zoom * np.array(BAR_PX) + margin / 2
        columns = 1 if is_low(self.renderer) else max(int((width - margin) // pitch[0]), 1)
        for index, scale in enumerate(scales):
            key = repr((zoom, scale.colours.name, scale[1:]))
            sprite = self._sprite(key, lambda scale=scale: bar_sprite(zoom, scale))  # type: ignore[misc]
            self._put(sprite, margin + pitch * divmod(index, columns)[::-1], (1, 1), False)
            self.texts.append(scale.title)

    def compass(self) -> None:
        """A north arrow in the top right corner."""
        camera = self.renderer.GetActiveCamera()
        east, north, _ = np.cross(camera.GetDirectionOfProjection(), camera.GetViewUp())
        angle_deg = 3 * round(float(np.degrees(np.arctan2(-north, east))) / 3)
        sprite = self._sprite(repr((self.zoom, angle_deg)), lambda: compass_sprite(self.zoom, angle_deg))
        self._put(sprite, np.array(self.renderer.GetSize()) - 4 * self.zoom, (-1, -1))

    def tag(self, item: str, tag: Tag) -> None:
        """Labels an item at its point that is farthest from the middle and has room; or else above its first."""
        places = on_screen(self.renderer, tag.point)
        places = places[np.argsort(-np.abs(places[:, 0] - self.renderer.GetSize()[0] / 2))]
        is_name = tag.colour == TEXT
        colour, backing = (TEXT, f"{BACKGROUND[0]}d0") if is_name else (BACKGROUND[0], tag.colour)
        for lift_px, across, at in product((2, 24, 46, -24), (0, 1, -1), places):
            raised = at + np.array([0, lift_px * self.zoom])
            if box := self.write(tag.text, raised, (across, 1), colour=colour, backing=backing, is_bold=is_name):
                self.handles[item] = box
                return
