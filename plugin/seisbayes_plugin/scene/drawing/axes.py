"""The box round the scene, ruled in line numbers or map coordinates, and in two-way time."""

from typing import NamedTuple

import numpy as np

from seisbayes import figures
from seisbayes_plugin.scene.drawing.actors import FAINT, TEXT, Drawn, lines
from seisbayes_plugin.scene.drawing.overlay import Overlay, on_screen
from seisbayes_plugin.scene.drawing.sprites import round_ticks
from seisbayes_plugin.scene.grid import Array, DrawnGrid, Frame

Pair = tuple[float, float]
_RULE = "#3f4d5e"
_LEAST_EDGE_PX = 25


class Extent(NamedTuple):
    """A box: a corner and its two sides in metres, and the title and end values of each of its three axes."""

    corner: Pair
    sides_m: tuple[Pair, Pair]
    titles: tuple[str, str, str]
    ends: tuple[Pair, Pair, Pair]
    is_sheet: bool = False
    """Round one horizon, which reads best from higher up and with gentle relief."""

    @property
    def width_m(self) -> float:
        return float(np.hypot(*np.transpose(self.sides_m)).max())

    def points(self, frame: Frame, shares: Array) -> Array:
        """The points at shares of the three axes."""
        xy = self.corner + shares[..., :2] @ np.array(self.sides_m)
        (early_ms, late_ms) = self.ends[2]
        return frame.points(xy[..., 0], xy[..., 1], early_ms + shares[..., 2] * (late_ms - early_ms))

    def corners(self, frame: Frame) -> Array:
        return self.points(frame, np.array(list(np.ndindex(2, 2, 2)), dtype=float))

    def ticks(self, axis: int) -> list[tuple[float, float]]:
        """Round values, each with its share of the axis."""
        low, high = self.ends[axis]
        return [(tick, (tick - low) / (high - low)) for tick in round_ticks(low, high, 6, whole=True)]


def _length(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{metres:.0f} m"


def survey_extent(grid: DrawnGrid, span_ms: Pair) -> Extent | None:
    """The axes' box along the survey's own lines; none for a crooked line, which no such box holds."""
    geometry = grid.geometry
    corner, sides_m = np.array(grid.xy(-0.5, -0.5)), grid.steps_m * np.array(geometry.shape)[:, None]
    regular = corner + (np.moveaxis(np.indices(geometry.shape), 0, -1) + 0.5) @ grid.steps_m
    if np.hypot(regular[..., 0] - geometry.x, regular[..., 1] - geometry.y).max() > 2 * max(geometry.spacing_m):
        return None
    titles, ends = [], []
    for axis, title in enumerate(("Inline", "Crossline")):
        numbers = grid.numbers(axis)
        half = (numbers[1] - numbers[0]) / 2 if len(numbers) > 1 else 0.5
        titles.append(f"{title} ({_length(np.hypot(*sides_m[axis]))})" if len(numbers) > 1 else title)
        ends.append((numbers[0] - half, numbers[-1] + half))
    sides = tuple(sides_m[0]), tuple(sides_m[1])
    return Extent(tuple(corner), sides, (titles[0], titles[1], figures.TIME_LABEL), (ends[0], ends[1], span_ms))


def map_extent(x: Array, y: Array, span_ms: Pair) -> Extent:
    # Wells in a row would otherwise give a box with no width.
    margin_m = 0.04 * max(np.ptp(x), np.ptp(y)) or 250.0
    (west, east), (south, north) = ((float(at.min() - margin_m), float(at.max() + margin_m)) for at in (x, y))
    titles = "Easting (m)", "Northing (m)", figures.TIME_LABEL
    return Extent(
        (west, south), ((east - west, 0), (0, north - south)), titles, ((west, east), (south, north), span_ms)
    )


def _edge(axis: int, others: tuple[float, ...], shares: list[float]) -> Array:
    return np.array([np.insert(np.array(others, dtype=float), axis, share) for share in shares])


def box(frame: Frame, extent: Extent) -> Drawn:
    """The four walls, ruled in time, and then the floor."""
    rules = [[0.0, 1.0, *(share for _, share in extent.ticks(axis))] for axis in range(3)]
    faces = [
        [_edge(1 - axis, (side, share), [0, 1]) for share in rules[2]]
        + [_edge(2, (end, side) if axis else (side, end), [0, 1]) for end in (0, 1)]
        for axis, side in np.ndindex(2, 2)
    ]
    faces.append([_edge(1 - axis, (share, 1), [0, 1]) for axis in (0, 1) for share in rules[axis]])
    return Drawn([lines([extent.points(frame, edge) for edge in face], _RULE) for face in faces])


def open_near_walls(drawn: Drawn, frame: Frame, extent: Extent, eye: Array) -> None:
    """Hides the box's near walls, so that only those behind the data are drawn."""
    corner = extent.points(frame, np.zeros(3))
    shares = np.linalg.solve(np.transpose(extent.sides_m), (eye - corner)[:2])
    for actor, (axis, side) in zip(drawn.actors, np.ndindex(2, 2), strict=False):
        actor.SetVisibility(bool(shares[axis] < 1 if side else shares[axis] > 0))


def label_axes(overlay: Overlay, frame: Frame, extent: Extent) -> None:
    """Labels the axes on the near edges of the floor and on the leftmost upright, wherever the camera is."""

    def pixels(shares: Array) -> Array:
        return on_screen(overlay.renderer, extent.points(frame, shares))

    for axis in (2, 0, 1):
        choices = list(np.ndindex(2, 2)) if axis == 2 else [(0, 1), (1, 1)]
        ends = np.array([pixels(_edge(axis, others, [0, 1])) for others in choices])
        middles = np.nan_to_num(ends.mean(axis=1), nan=1e9)
        best = int((middles @ ((1, 0) if axis == 2 else (0.3, 1))).argmin())
        along = ends[best, 1] - ends[best, 0]
        if not np.hypot(*along) > _LEAST_EDGE_PX * overlay.zoom or (axis == 2 and _is_from_above(overlay)):
            continue
        out = np.array([along[1], -along[0]]) / np.hypot(*along)
        out *= 1 if out @ (middles[best] - pixels(np.full(3, 0.5))) > 0 else -1
        side, reach_px = np.clip(1.6 * out, -1, 1), 0.0
        for tick, share in extent.ticks(axis):
            at = pixels(_edge(axis, choices[best], [share]))[0] + 5 * overlay.zoom * out
            if placed := overlay.write(f"{tick:.0f}", at, side, colour=FAINT, size_px=11):
                reach_px = max(reach_px, np.abs(out) @ np.subtract(placed[2:], placed[:2]))
        beside = middles[best] + (reach_px + 12 * overlay.zoom) * out
        above = [ends[best, 0] + np.array([0, lift_px * overlay.zoom]) for lift_px in (10, 34, 58) if axis == 2]
        places = [(at, (x, 1)) for at in above for x in (0, 0.7)]
        for at, where in [*places, (beside, side), (beside, (0, -1))]:
            if overlay.write(extent.titles[axis], at, where, colour=TEXT):
                break


def _is_from_above(overlay: Overlay) -> bool:
    return abs(overlay.renderer.GetActiveCamera().GetDirectionOfProjection()[2]) > 0.97
