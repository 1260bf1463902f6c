"""The few kinds of VTK actor that the scene is made of."""

from typing import Any, NamedTuple

import numpy as np
import pyvista as pv

from seisbayes.figures import ColourScale
from seisbayes_plugin.scene.grid import Array

TEXT, FAINT, ALARM = "#e9eef4", "#9aa8b8", "#d1432b"
BACKGROUND = "#10161e", "#2b3747"


class Tag(NamedTuple):
    """A name that stands at a point of the scene."""

    text: str
    point: Array
    colour: str = TEXT


class Drawn(NamedTuple):
    """One item of the scene. The first actor is the one that can be clicked, if it ``is_solid``."""

    actors: list[Any]
    scales: tuple[ColourScale, ...] = ()
    tag: Tag | None = None
    is_solid: bool = False
    key: tuple[str, str] | None = None
    """A colour, and what it stands for."""


def solid(mesh: pv.DataSet, colour: str = "white", is_lit: bool = True) -> pv.Actor:
    mapper = pv.DataSetMapper(mesh)
    mapper.scalar_visibility = "colours" in mesh.array_names
    if mapper.scalar_visibility:
        mesh.set_active_scalars("colours")
        mapper.SetColorModeToDirectScalars()
    actor = pv.Actor(mapper)
    actor.prop.color, actor.prop.lighting, actor.prop.ambient, actor.prop.diffuse = colour, is_lit, 0.3, 0.75
    if not is_lit:
        actor.prop.ambient, actor.prop.diffuse = 0.0, 1.0
    return actor


def sheet(points: Array, rows: Array, columns: Array, image: Array, is_lit: bool = False) -> pv.Actor:
    """A picture on a surface of ``points``, whose ``rows`` and ``columns`` are shares of the picture's."""
    corner = np.arange(points[..., 0].size).reshape(points.shape[:2])
    quads = np.stack([corner[:-1, :-1], corner[1:, :-1], corner[1:, 1:], corner[:-1, 1:]], axis=-1)
    mesh = pv.PolyData.from_regular_faces(points.reshape(-1, 3), quads.reshape(-1, 4))  # type: ignore[arg-type]
    if is_lit:
        mesh = mesh.compute_normals(cell_normals=False, consistent_normals=False)
    mesh.active_texture_coordinates = np.stack(np.meshgrid(columns, 1 - rows), axis=-1).reshape(-1, 2)
    actor, texture = solid(mesh, is_lit=is_lit), pv.Texture(np.ascontiguousarray(image))
    texture.interpolate, texture.repeat = True, False
    texture.SetWrap(texture.ClampToEdge)
    actor.texture = texture
    # Clear pixels are then cut out, and the rest hides what lies behind it.
    actor.ForceOpaqueOn()
    return actor


def lines(paths: list[Array], colour: str, width_px: float = 1.0) -> pv.Actor:
    """Polylines, broken at undefined points."""
    points = np.concatenate([np.vstack([path, np.full(3, np.nan)]) for path in paths])
    known = np.isfinite(points).all(axis=1)
    starts = np.flatnonzero(known[:-1] & known[1:])
    segments = np.column_stack([np.full(len(starts), 2), starts, starts + 1])
    points[~known] = points[known.argmax()] if known.any() else 0
    actor = solid(pv.PolyData(points, lines=segments.ravel()), colour, is_lit=False)
    actor.prop.line_width = width_px
    return actor
