"""Writing maps, as columns and as IRAP classic ASCII."""

import re
from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.surfaces.gridded import IRAP_NULL
from seisbayes.formats.text import FilePath, created, one_line
from seisbayes.formats.written_units import unit_of
from seisbayes.messages import InputError
from seisbayes.survey import Geometry


def _checked(geometry: Geometry, values: Array) -> Array:
    if np.shape(values) != geometry.shape:
        raise ValueError(f"a map of shape {np.shape(values)} does not lie on a grid of {geometry.shape}")
    return np.asarray(values, float)


def write_map_columns(
    path: FilePath, geometry: Geometry, values: Array, label: str = "twt_ms", remarks: Sequence[str] = ()
) -> None:
    """Write inline, xline, x, y and value for each bin where the map is defined.

    Coordinates are in the unit that the geometry was read in. The ``remarks`` are comments below the headings.
    """
    values, unit = _checked(geometry, values), unit_of(geometry.xy_unit_m)
    i, j = np.nonzero(np.isfinite(values))
    x, y = geometry.x[i, j] / unit.size_m, geometry.y[i, j] / unit.size_m
    rows = np.column_stack([geometry.inlines[i], geometry.xlines[j], x, y, values[i, j]])
    xy = "x y" if unit.symbol == "m" else f"x_{unit.symbol} y_{unit.symbol}"
    heading = re.sub(r"\W+", "_", label) or "value"
    with created(path) as file:
        file.writelines(f"# {one_line(text)}\n".encode() for text in (f"inline xline {xy} {heading}", *remarks))
        np.savetxt(file, rows, "%d %d %.3f %.3f %.9g")


def write_irap(path: FilePath, geometry: Geometry, values: Array) -> None:
    """Write a rotated IRAP grid whose rows are the inlines, in the order that makes it right-handed.

    Coordinates are in the unit that the geometry was read in. The format has no room to say which.
    """
    values, unit_m = _checked(geometry, values), unit_of(geometry.xy_unit_m).size_m
    across, along = geometry.steps_m / unit_m
    points = np.stack([geometry.x, geometry.y], axis=-1) / unit_m
    normal = np.array([-along[1], along[0]]) / np.hypot(*along)
    if across @ normal < 0:  # Not every program reads a negative step.
        values, points = values[::-1], points[::-1]
    (rows, columns), (y_step, x_step) = geometry.shape, np.divide(geometry.spacing_m, unit_m)
    regular = points[0, 0] + np.moveaxis(np.indices(geometry.shape), 0, -1) @ np.array([y_step * normal, along])
    if np.abs(regular - points).max() > min(x_step, y_step) / 2:
        raise InputError(path, "the bins do not lie on a rectangular grid, as IRAP needs", "export it as columns")
    (x, y), rotation_deg = points[0, 0], np.degrees(np.arctan2(along[1], along[0])) % 360
    header = (
        f"-996 {rows} {x_step:.8f} {y_step:.8f}\n"
        f"{x:.4f} {x + (columns - 1) * x_step:.4f} {y:.4f} {y + (rows - 1) * y_step:.4f}\n"
        f"{columns} {rotation_deg:.8f} {x:.4f} {y:.4f}\n"
        "0 0 0 0 0 0 0\n"
    )
    if (np.abs(values[np.isfinite(values)]) >= IRAP_NULL - 1).any():
        cause = f"the map reaches {IRAP_NULL:.0f}, from which IRAP takes values as undefined"
        raise InputError(path, cause, "export it as columns, or in a larger unit")
    words = [f"{value:.9g}" if np.isfinite(value) else f"{IRAP_NULL:.4f}" for value in values.ravel()]
    with created(path) as file:
        file.write(header.encode())
        file.writelines(f"{' '.join(words[at : at + 6])}\n".encode() for at in range(0, len(words), 6))
