"""What a scene holds, and how each of its items is drawn under a look."""

from functools import partial

import numpy as np

from seisbayes import InputError, Result, figures
from seisbayes.figures import ColourScale
from seisbayes_plugin.pay import has_only_marginals
from seisbayes_plugin.scene.drawing import axes, slices, solids
from seisbayes_plugin.scene.drawing.actors import Drawn
from seisbayes_plugin.scene.drawing.legend import entries_of
from seisbayes_plugin.scene.drawing.raster import Paint
from seisbayes_plugin.scene.drawing.wells import DrawnWell, well_track
from seisbayes_plugin.scene.fields.local import LocalFields
from seisbayes_plugin.scene.fields.maps import MapFields
from seisbayes_plugin.scene.fields.sources import REALISATION, Fields, Map
from seisbayes_plugin.scene.grid import Array, Cube, DrawnGrid, Frame
from seisbayes_plugin.scene.look import (
    AVERAGE_MAP,
    AXES,
    BASE,
    BODIES,
    CONTACT,
    CROSSLINE,
    HORIZON_SLICE,
    INLINE,
    MAPPED,
    SEISMIC,
    TIME_MAP,
    TIME_SLICE,
    VOLUME,
    Look,
)

STACK, WELL, HORIZON = "stack:", "Well ", "Horizon: "
Recipe = partial[Drawn]


class Contents:
    def __init__(self) -> None:
        self.fields: Fields | None = None
        self.stacks: dict[str, Cube] = {}
        """By their fields' names."""
        self.horizons: dict[str, DrawnGrid] = {}
        self.imported_wells: dict[str, DrawnWell] = {}
        """These two by their items' names."""
        self._result_wells: dict[str, DrawnWell] = {}

    @property
    def wells(self) -> dict[str, DrawnWell]:
        """A result's well replaces the imported one: it has logs, and is tied."""
        return self.imported_wells | self._result_wells

    def set_result(self, result: Result) -> Fields:
        kind = MapFields if result.is_map else LocalFields if has_only_marginals(result) else Fields
        fields = kind(result)
        self.fields, self._result_wells = fields, {WELL + name: well for name, well in fields.wells().items()}
        return fields

    def choices(self) -> dict[str, dict[str, str]]:
        """For each subject, its fields' names by their labels."""
        imported = {name.removeprefix(STACK): name for name in self.stacks}
        return (self.fields.choices() if self.fields else {}) | ({"Imported seismic": imported} if imported else {})

    def choice(self, field: str) -> tuple[str, str]:
        """The subject and the label of a field."""
        match = None if field in self.stacks else REALISATION.fullmatch(field)
        listed = f"{match[1]}_realisation_0" if match else field
        found = ((subject, label) for subject, own in self.choices().items() for label in own if own[label] == listed)
        return next(found, (field, ""))

    def cube(self, field: str) -> Cube | None:
        if field in self.stacks or not field:
            return self.stacks.get(field)
        if self.fields is None:
            raise InputError(field, "the scene has no such field", "show a result first")
        return self.fields.cube(field)

    def items(self, look: Look) -> list[str]:
        """The names of all that can be shown with this look."""
        views = [] if (cube := self.cube(look.field)) is None else cube.grid.views()
        items = [item for item in views if item != HORIZON_SLICE or look.field not in self.stacks]
        items += [*(self.fields.overlays() if self.fields else ()), *self._surfaces(), *self.wells]
        return items + [AXES] * bool(items)

    def extent(self, look: Look) -> axes.Extent | None:
        """The box round the field that is shown, or else round everything."""
        cube, grids = self.cube(look.field), list(self.horizons.values())
        places: list[tuple[Array, Array]] = [(grid.geometry.x, grid.geometry.y) for grid in grids]
        if cube is None:
            places += [(well.path[:, 0], well.path[:, 1]) for well in self.wells.values()]
            times_ms = [np.array(grid.span_ms) for grid in grids] + [well.path[:, 2] for well in self.wells.values()]
            if not places:
                return None
            early_ms, late_ms = np.concatenate(times_ms).min(), np.concatenate(times_ms).max()
        else:
            places, (early_ms, late_ms) = [(cube.grid.geometry.x, cube.grid.geometry.y)], cube.grid.span_ms
            if self.fields is not None and self.fields.stacks and cube.grid is self.fields.grid:
                first_ms, last_ms = self.fields.seismic_span_ms
                early_ms, late_ms = early_ms + min(first_ms, 0), max(late_ms, cube.grid.whole_top_ms.max() + last_ms)
        span_ms = float(early_ms), float(max(late_ms, early_ms + 10))
        if cube is None or look.has_map_axes or not (extent := axes.survey_extent(cube.grid, span_ms)):
            x, y = (np.concatenate([place[axis].ravel() for place in places]) for axis in (0, 1))
            extent = axes.map_extent(x, y, span_ms)
        if cube is None or not self.is_on_horizon(cube):
            return extent
        titles = (*extent.titles[:2], "Depth (m)") if cube.grid.is_depth else extent.titles
        return extent._replace(titles=titles, is_sheet=True)

    def is_on_horizon(self, cube: Cube) -> bool:
        """Whether a cube is painted on the mapped horizon, and not on slices."""
        return cube.grid is self._surfaces().get(MAPPED)

    def paint(self, look: Look, has_seismic: bool) -> Paint | None:
        if (cube := self.cube(look.field)) is None:
            return None
        scale, fields = cube.scale, self.fields
        if look.colour_range is not None and not entries_of(scale):
            scale = scale._replace(low=look.colour_range[0], high=look.colour_range[1])
        is_property = not look.field.startswith((STACK, "seismic_", "synthetic_"))
        backdrop = fields.backdrop(look.stack) if fields and has_seismic and is_property else None
        return Paint(cube, scale, backdrop, look.field_opacity, look.is_smooth)

    def recipes(self, items: list[str], look: Look, frame: Frame, extent: axes.Extent) -> dict[str, Recipe]:
        """The calls that draw the items. While a call's arguments stay the same, it need not be made again."""
        paint, surfaces = self.paint(look, SEISMIC in items), dict(self._surfaces())
        if paint is not None and self.is_on_horizon(paint.cube):
            del surfaces[MAPPED]
        recipes = {item: self._recipe(item, look, frame, extent, paint) for item in items if item not in surfaces}
        if surfaces := {item: surfaces[item] for item in items if item in surfaces}:
            drape = self._drape(look) if surfaces.keys() - self.horizons.keys() else None
            # A contact keeps its own time, unless the map is of a contact.
            contacts = [item for item in surfaces if item.startswith(CONTACT) and not self.is_of_contact(look.drape)]
            bare = {*self.horizons, *contacts}
            timed = [
                grid.base_ms if item == BASE else grid.top_ms
                for item, grid in surfaces.items()
                if drape is None or item in bare
            ]
            # One scale of time serves all horizons, so that one colour bar does.
            span_ms = figures.value_range(np.concatenate([[], *(times_ms.ravel() for times_ms in timed)]))
            in_time = ColourScale(figures.colour_map("time"), *span_ms, figures.TIME_LABEL)
            for item, grid in surfaces.items():
                colours = in_time if drape is None or item in bare else drape
                recipes[item] = partial(slices.horizon, frame, grid, item == BASE, colours)
        return {item: recipe for item, recipe in recipes.items() if recipe is not None}

    def is_of_contact(self, drape: str) -> bool:
        return self.fields is not None and drape in self.fields.contact_maps

    def _surfaces(self) -> dict[str, DrawnGrid]:
        return (self.fields.surfaces() if self.fields else {}) | self.horizons

    def _recipe(self, item: str, look: Look, frame: Frame, extent: axes.Extent, paint: Paint | None) -> Recipe | None:
        if item == AXES:
            return partial(axes.box, frame, extent)
        if item in self.wells:
            early_ms, late_ms = extent.ends[2]
            span_ms = early_ms - 0.12 * (late_ms - early_ms), late_ms
            log, scale = (paint.cube.log, paint.cube.log_scale or paint.scale) if paint else ("", None)
            return partial(well_track, frame, self.wells[item], span_ms, 0.011 * extent.width_m, log, scale)
        if self.fields is not None and item == BODIES:
            return partial(
                solids.bodies, frame, self.fields.event_probability(look.event), look.probability, look.body_opacity
            )
        if paint is None or item == SEISMIC:
            return None
        if item == MAPPED:
            return partial(slices.painted_horizon, frame, paint)
        if item == VOLUME:
            shading = look.volume_opacity, look.volume_range
            return partial(solids.volume, frame, paint.cube, paint.scale, self.fields, *shading)
        if item == TIME_SLICE:
            return partial(slices.time_slice, frame, paint, look.twt_ms)
        if item == HORIZON_SLICE:
            return partial(slices.horizon_slice, frame, paint, look.below_top_ms)
        axis = int(item == CROSSLINE)
        return partial(slices.section, frame, paint, axis, paint.cube.grid.index(axis, (look.inline, look.xline)[axis]))

    def _drape(self, look: Look) -> Map | None:
        """The map to lay on the horizons; None for a horizon's own time."""
        if self.fields is None or look.drape == TIME_MAP or (look.drape == AVERAGE_MAP and look.field in self.stacks):
            return None
        return self.fields.average(look.field) if look.drape == AVERAGE_MAP else self.fields.map(look.drape)

    def positions(self, item: str, look: Look) -> Array:
        """The places that a slice can take, in the units of its setting."""
        if (cube := self.cube(look.field)) is None:
            return np.zeros(1)
        grid = cube.grid
        if item in (INLINE, CROSSLINE):
            return grid.numbers(int(item == CROSSLINE))
        first_ms, last_ms = grid.span_ms if item == TIME_SLICE else (0, grid.thickness_ms.max())
        first = np.ceil(first_ms / grid.step_ms - 1e-6)
        return grid.step_ms * np.arange(first, max(last_ms / grid.step_ms, first) + 1e-6)
