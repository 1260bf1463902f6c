"""The scene on any PyVista plotter, with no Qt."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pyvista as pv
import xarray as xr
from numpy.typing import ArrayLike
from PIL import Image

from seisbayes import Geometry, InputError, Result, Stack
from seisbayes_plugin.scene.camera import aim, clip_depth
from seisbayes_plugin.scene.contents import HORIZON, STACK, WELL, Contents, Recipe
from seisbayes_plugin.scene.drawing.actors import BACKGROUND, Drawn
from seisbayes_plugin.scene.drawing.axes import Extent, label_axes, open_near_walls
from seisbayes_plugin.scene.drawing.overlay import Overlay
from seisbayes_plugin.scene.drawing.wells import DrawnWell
from seisbayes_plugin.scene.fields.sources import REALISATION, Fields, stack_cube
from seisbayes_plugin.scene.first_look import HIDDEN_AT_FIRST, fitting_exaggeration, with_slices_placed
from seisbayes_plugin.scene.grid import Array, DrawnGrid, Frame
from seisbayes_plugin.scene.look import AXES, BASE, CONTACT, MAPPED, SLICES, TIME_SLICE, TOP, Look
from seisbayes_plugin.scene.picking import Cell, cell_mark

_PICKED = "Picked cell"


class Scene:
    """Results, stacks, horizons and wells in true coordinates, with time downwards.

    Examples
    --------
    >>> scene = Scene(pyvista.Plotter())  # doctest: +SKIP
    >>> scene.show_result(seisbayes.open_result("out"))  # doctest: +SKIP
    >>> scene.change(field="sw_p90", inline=112, probability=0.8)  # doctest: +SKIP
    >>> scene.plotter.show()  # doctest: +SKIP
    """

    def __init__(self, plotter: pv.BasePlotter) -> None:
        self.plotter, self.overlay = plotter, Overlay(plotter.renderer)
        self.contents, self.look = Contents(), Look()
        self.frame = Frame(0.0, 0.0, 1.0)
        self.extent: Extent | None = None
        self.picked: Cell | None = None
        self.on_change: Callable[[], None] = lambda: None
        self.viewpoint: str | None = "3D"
        """Until the user moves the camera, it keeps the whole scene in view as the window changes."""
        self.drawn: dict[str, Drawn] = {}
        self._recipes: dict[str, Recipe] = {}
        self._hidden = set(HIDDEN_AT_FIRST)
        self._aimed: object = None
        plotter.set_background(BACKGROUND[0], top=BACKGROUND[1])
        self._observer = plotter.renderer.AddObserver("StartEvent", self._before_frame)

    def show_result(self, result: Result) -> None:
        fields = self.contents.set_result(result)
        shown = {BASE} if fields.grid.is_areal else set()
        # Imported horizons would roof the result over.
        self._hidden, self.picked = {*HIDDEN_AT_FIRST, *self.contents.horizons, *fields.contact_surfaces} - shown, None
        self._start(fields.first_look())

    def show_stack(self, stack: Stack) -> None:
        name, is_first = STACK + stack.name, not self.look.field
        self.contents.stacks[name] = cube = stack_cube(stack)
        if is_first:
            self._hidden.discard(TIME_SLICE)
            self._start(with_slices_placed(Look(name), cube.grid))
        else:
            self.change(field=name if self.contents.fields is None else self.look.field)

    def show_horizon(self, name: str, geometry: Geometry, twt_ms: ArrayLike) -> None:
        """Adds a horizon, from times on (inline, xline) that are NaN where there is no pick."""
        times_ms = np.asarray(twt_ms, dtype=float)
        if times_ms.shape != geometry.shape or not np.isfinite(times_ms).any():
            raise InputError(name, "it has no times on these bins", "check that it lies in the survey")
        self.contents.horizons[HORIZON + name] = DrawnGrid(geometry, times_ms, times_ms)
        self._add(HORIZON + name)

    def show_well(self, name: str, x: ArrayLike, y: ArrayLike, twt_ms: ArrayLike) -> None:
        path = np.column_stack(np.broadcast_arrays(x, y, twt_ms)).astype(float)
        path = path[np.isfinite(path).all(axis=1)]
        if not len(path):
            raise InputError(name, "no point of its path has both a position and a time", "give it checkshots")
        self.contents.imported_wells[WELL + name] = DrawnWell(name, path)
        self._add(WELL + name)

    def show_decisions(self, decisions: xr.Dataset) -> None:
        """Shows pay under other cut-offs, from `seisbayes.pay_and_volumes`."""
        self._fields("pay").set_decisions(decisions)
        self.change()

    def _fields(self, source: str) -> Fields:
        if self.contents.fields is None:
            raise InputError(source, "no result is shown", "show the result first")
        return self.contents.fields

    def clear(self) -> None:
        self.contents, self._hidden, self.picked = Contents(), set(HIDDEN_AT_FIRST), None
        self._start(Look())

    def items(self) -> list[str]:
        return self.contents.items(self.look)

    def is_visible(self, item: str) -> bool:
        return item not in self._hidden and item in self.items()

    def set_visible(self, item: str, is_visible: bool) -> None:
        self.show_items({item: is_visible})

    def show_items(self, visible: Mapping[str, bool], **settings: Any) -> None:
        """Shows and hides items and changes settings, all in one frame."""
        for item in visible.keys() - self.items():
            raise InputError(item, "the scene has no such item", f"choose from {', '.join(self.items())}")
        before = self._hidden
        self._hidden = {item for item in {*before, *visible} if not visible.get(item)}
        try:
            self.change(**settings)
        except InputError:
            self._hidden = before
            raise

    def set_field(self, name: str) -> None:
        """Shows a field: a volume on the slices, and a map on a horizon."""
        if self.contents.fields is not None and name in self.contents.fields.maps().values():
            self.drape(name)
        else:
            self.change(field=STACK + name if STACK + name in self.contents.stacks else name)

    def drape(self, name: str) -> None:
        """Puts a map on the zone's horizons, and shows the top if none is shown."""
        if MAPPED in self.items():
            return self.show_items({MAPPED: True}, field=name)
        contacts = [item for item in self.items() if item.startswith(CONTACT) and self.contents.is_of_contact(name)]
        self.show_items({} if any(map(self.is_visible, (BASE, *contacts))) else {TOP: True}, drape=name)

    def change(self, **settings: Any) -> None:
        """Sets any of the fields of `Look`, and draws again only what they touch."""
        look = replace(self.look, **settings)
        if not look.m_per_ms > 0 or (look.colour_range and not look.colour_range[0] < look.colour_range[1]):
            raise InputError(
                "scene", "the exaggeration must be positive, and a colour range must rise", "change the setting"
            )
        old, new = self.contents.cube(self.look.field), self.contents.cube(look.field)
        if old and new and self.contents.is_on_horizon(old) and not self.contents.is_on_horizon(new):
            look = replace(look, drape=self.look.field)  # the map stays on its horizon while a stack is looked at
        if old and new and old.scale != new.scale and "colour_range" not in settings:
            look = replace(look, colour_range=None)
        if old and new and old.grid.span_ms != new.grid.span_ms and "m_per_ms" not in settings:
            return self._start(look)
        self._draw(look)

    def pick(self, cell: Cell | None) -> None:
        """Marks a cell of the result, and writes its place and value."""
        self.picked = cell
        self.change()

    def view_from(self, viewpoint: str) -> None:
        """Moves the camera to a viewpoint: ``3D``, ``Map``, ``Inline`` or ``Crossline``."""
        self.viewpoint, self._aimed = viewpoint, None
        self.plotter.render()

    def screenshot(self, path: str | PathLike[str] | None = None) -> Array:
        self.plotter.render()
        image = np.asarray(self.plotter.screenshot(return_img=True))
        if path is not None:
            try:
                Image.fromarray(image).save(path)
            except (OSError, ValueError) as error:
                raise InputError(path, f"the picture cannot be written ({error})", "name a .png file") from error
        return image

    def close(self) -> None:
        if self._observer is not None:
            self.plotter.renderer.RemoveObserver(self._observer)
            self._observer, self.on_change = None, lambda: None
            self.plotter.close()

    def _add(self, item: str) -> None:
        self._hidden.discard(item)
        (self._draw if self.look.field else self._start)(self.look)

    def _start(self, look: Look) -> None:
        """Draws the scene with a new origin, exaggeration and camera."""
        if (extent := self.contents.extent(look)) is not None:
            look = replace(look, m_per_ms=fitting_exaggeration(extent))
            self.frame = Frame(*extent.corner, look.m_per_ms)
        self.viewpoint, self._aimed = "3D", None
        self._draw(look)

    def _draw(self, look: Look) -> None:
        contents = self.contents
        for item, setting in SLICES.items():
            positions = contents.positions(item, look)
            look = replace(look, **{setting: positions[np.abs(positions - getattr(look, setting)).argmin()].item()})
        frame, extent = self.frame._replace(m_per_ms=look.m_per_ms), contents.extent(look)
        shown = [item for item in contents.items(look) if item not in self._hidden]
        recipes = {} if extent is None else contents.recipes(shown, look, frame, extent)
        cube = contents.cube(look.field)
        if self.picked is not None and cube and contents.fields and cube.grid is contents.fields.grid:
            recipes[_PICKED] = Recipe(cell_mark, frame, cube, self.picked)
        # All is made before anything is replaced, so that a bad setting leaves the scene as it was.
        drawn = {
            item: self.drawn[item] if self._is_current(item, recipe) else recipe() for item, recipe in recipes.items()
        }
        self._replace_actors(drawn)
        self._follow(frame, extent)
        self.look, self.frame, self.extent, self.drawn, self._recipes = look, frame, extent, drawn, recipes
        self.plotter.render()
        self.on_change()

    def _is_current(self, item: str, recipe: Recipe) -> bool:
        return item in self._recipes and self._recipes[item].args == recipe.args

    def _replace_actors(self, drawn: dict[str, Drawn]) -> None:
        renderer = self.plotter.renderer
        for act, these, those in (
            (renderer.RemoveViewProp, self.drawn, drawn),
            (renderer.AddViewProp, drawn, self.drawn),
        ):
            for item, part in these.items():
                for actor in part.actors if those.get(item) is not part else ():
                    act(actor)

    def _follow(self, frame: Frame, extent: Extent | None) -> None:
        """Moves the camera with the zone, which moves as time is stretched."""
        if extent is not None:
            camera = self.plotter.renderer.GetActiveCamera()
            shift = np.array([0, 0, np.mean(extent.ends[2]) * (self.frame.m_per_ms - frame.m_per_ms)])
            camera.SetFocalPoint(*(camera.GetFocalPoint() + shift))
            camera.SetPosition(*(camera.GetPosition() + shift))

    def _title(self) -> str:
        subject, label = self.contents.choice(self.look.field)
        if label == "Realisation" and self.contents.fields and (match := REALISATION.fullmatch(self.look.field)):
            label += f" {int(match[2]) + 1} of {self.contents.fields.realisation_count}"
        return " · ".join(filter(None, (subject, label)))

    def _before_frame(self, *_: object) -> None:
        overlay, renderer, fields = self.overlay, self.plotter.renderer, self.contents.fields
        overlay.begin()
        if self.extent is None:
            overlay.write("Import seismic, or open a result", np.array(renderer.GetSize()) / 2, (0, 0), size_px=14)
            return
        state = self.viewpoint, self.frame, self.extent, renderer.GetSize()
        if self.viewpoint is not None and state != self._aimed and min(renderer.GetSize()) > 0:
            aim(renderer, self.frame, self.extent, self.viewpoint, overlay.zoom)
        self._aimed, renderer.camera_set = state, True
        clip_depth(renderer, self.frame, self.extent)
        remarks = [("", fields.caveat)] if fields and fields.caveat else []
        remarks += [part.key for part in self.drawn.values() if part.key]
        overlay.heading(self._title(), remarks, fields is None or fields.result.converged)
        overlay.keys(list({scale.title: scale for part in self.drawn.values() for scale in part.scales}.values()))
        overlay.compass()
        for item in sorted(self.drawn, key=lambda item: item in SLICES):
            if (tag := self.drawn[item].tag) is not None:
                overlay.tag(item, tag)
        if AXES in self.drawn:
            open_near_walls(self.drawn[AXES], self.frame, self.extent, np.array(renderer.camera.position))
            label_axes(overlay, self.frame, self.extent)
