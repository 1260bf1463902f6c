"""Wells as points on the map, whether they come with logs or as values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.messages import InputError
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.project.map import MAP_PROPERTIES, MapWell
from seisbayes.project.schema import Project
from seisbayes.project.wells import WellEntry
from seisbayes.survey import ELASTIC, Geometry, Zone


class WellPoint(NamedTuple):
    entry: WellEntry | MapWell
    cell: tuple[int, int]
    values: dict[str, float]
    """Of the reservoir just below the horizon; NaN for what is unknown."""
    cap_rock: Array
    """vp, vs and density just above it; NaN without logs."""

    @property
    def is_blind(self) -> bool:
        return self.entry.role == "blind"


def well_points(project: Project, wells: Sequence[TimedWell], zone: Zone) -> list[WellPoint]:
    """The project's rock physics must be resolved: it divides a logged hydrocarbon into gas and oil."""
    assert project.map is not None
    points = []
    for entry, well in zip(project.wells, wells, strict=True):
        cells = upscale(well, zone, project.map.window_ms * np.array([-0.5, 0.5]))
        values = {name: float(column[1]) for name, column in map_curves(cells, project.rock_physics).items()}
        cap_rock = np.array([cells.curves[name][0] for name in ELASTIC])
        points.append(WellPoint(entry, (int(cells.inline_index[1]), int(cells.xline_index[1])), values, cap_rock))
    for given in project.map.wells:
        values = {name: np.nan if getattr(given, name) is None else getattr(given, name) for name in MAP_PROPERTIES}
        if (given.sg is None) != (given.so is None):  # a well that names one hydrocarbon has none of the other
            values |= {name: getattr(given, name) or 0.0 for name in ("sg", "so")}
        points.append(WellPoint(given, _cell_of(given, zone.geometry), values, np.full(3, np.nan)))
    if len({point.entry.name for point in points}) < len(points):
        raise InputError("project", "two wells have the same name", "rename one", "map.wells")
    return points


def map_curves(cells: WellCells, rock: RockPhysics | None) -> dict[str, Array]:
    """The `MAP_PROPERTIES` of upscaled logs."""
    rock, hydrocarbon = rock or RockPhysics(), 1 - cells.curves["sw"]
    if rock.gas_oil_contact_m is not None:
        gas = hydrocarbon * (cells.depth_m < rock.gas_oil_contact_m)
    else:
        gas = hydrocarbon * (rock.gas_share or 0.0)
    logged = cells.curves.get("sg", gas)
    gas = np.minimum(np.where(np.isnan(logged), gas, logged), hydrocarbon)
    return {"sg": gas, "so": hydrocarbon - gas, "clay": cells.curves["clay"], "porosity": cells.curves["porosity"]}


def _cell_of(well: MapWell, geometry: Geometry) -> tuple[int, int]:
    if well.x is not None and well.y is not None:
        i, j, distance_m = geometry.nearest(well.x, well.y)
        is_inside = bool(distance_m <= np.hypot(*geometry.spacing_m))
    else:
        pairs = (geometry.inlines, well.inline), (geometry.xlines, well.xline)
        i, j = (np.asarray(np.abs(lines - number).argmin()) for lines, number in pairs)
        is_inside = all(lines[0] <= number <= lines[-1] for lines, number in pairs)
    if not is_inside:
        cause, key = f"it lies outside the map ({geometry.describe()})", ("map", "wells", well.name)
        raise InputError(f"well {well.name}", cause, "check its position, or leave it out", key=key)
    return int(i), int(j)
