"""From the words of trace headers to coordinates in metres."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.lattice import neighbour_distances
from seisbayes.formats.segy.layout import SegyLayout, SegyOptions, XyFormat, from_ibm, scaled
from seisbayes.formats.units import METRES
from seisbayes.messages import InputError, Note

SCALAR_BYTE, XY_KIND_BYTE = 71, 89

_GEOGRAPHIC_KINDS = (2, 3, 4)
"""Seconds of arc, degrees, and degrees, minutes and seconds."""
_GREATEST_LATITUDE = 900_000
"""The pole as DDMMSS, the largest number that any of those kinds gives."""
_GREATEST_NORTHING_M, _GREATEST_EASTING_M = 1e7, 6.1e7
"""From the equator to a pole, and a Gauss-Krüger easting with the number of zone 60 before it."""
_USUAL_BINS = (5.0, 200.0)
"""A judgement: nearly all bins lie within these, in metres or feet, and hardly any in seconds of arc or degrees."""
_FLOAT_WORDS = (0x3F000000, 0x50000000)
"""Without its sign, the word of any float from 0.5 to eight thousand million lies within these, IBM or IEEE."""


@dataclass(frozen=True)
class XyCoding:
    """How a pair of header fields holds coordinates."""

    xy_format: XyFormat = "integer"
    uses_scalar: bool = True

    def decode(self, fields: dict[int, Array], xy: tuple[int, int], xy_scale: float | None) -> Array:
        """The (x, y) of each trace in the file's unit; (0, 0) for one whose floats are no numbers."""
        points = np.empty((len(fields[xy[0]]), 2))
        for column, byte in zip(points.T, xy, strict=True):
            words = fields[byte].astype(np.int32, copy=False)
            with np.errstate(invalid="ignore"):
                column[:] = words.view(np.float32) if self.xy_format == "ieee" else words
                if self.xy_format == "ibm":
                    column[:] = from_ibm(words)
            if xy_scale or self.uses_scalar:
                column[:] = column * xy_scale if xy_scale else scaled(column, fields[SCALAR_BYTE])
        if self.xy_format != "integer":
            points[~(np.abs(points) < 1e29).all(axis=1)] = 0
        return points


def _doubts(points: Array) -> tuple[bool, float, float]:
    """How unlike a survey's the points are: off every map, the log of the bins' excess, and their unevenness."""
    points = points[points.any(axis=1)]
    if not len(points):
        return True, np.inf, 1.0
    smaller, larger = np.sort(np.median(np.abs(points), axis=0))
    off_maps = bool(smaller > _GREATEST_NORTHING_M or larger > _GREATEST_EASTING_M)
    if not len(apart := neighbour_distances(points)):
        return off_maps, 0.0, 0.0
    side = np.median(apart)
    uneven = np.mean(np.abs(apart / side - 1) > 0.2)
    return off_maps, float(abs(np.log(side / np.clip(side, *_USUAL_BINS)))), round(float(uneven), 1)


def find_coding(fields: dict[int, Array], xy: tuple[int, int], options: SegyOptions) -> XyCoding:
    """The reading of two fields that is most like a survey. The standard has only integers, so no header tells."""
    words = np.concatenate([fields[byte].astype(np.int32) & 0x7FFFFFFF for byte in xy])
    words = words[words != 0]
    like_floats = len(words) and np.mean((words >= _FLOAT_WORDS[0]) & (words < _FLOAT_WORDS[1])) > 0.8
    if options.xy_format == "integer" or not (like_floats or options.xy_format):
        return XyCoding()
    kinds: list[XyFormat] = [options.xy_format] if options.xy_format else ["integer", "ibm", "ieee"]
    # A program that writes floats may leave the scalar of the integers that they replace.
    codings = [XyCoding(kind, uses) for uses, kind in product((True, False), kinds) if uses or kind != "integer"]
    return min(codings, key=lambda coding: _doubts(coding.decode(fields, xy, options.xy_scale)))


def xy_unit_m(layout: SegyLayout, options: SegyOptions) -> float:
    """Metres in one unit of the coordinates."""
    return METRES[options.xy_unit or ("ft" if layout.binary(3255) == 2 else "m")]


def _are_projected(points: Array, unit_m: float) -> bool:
    """Whether points marked as longitude and latitude have the size and the spacing of a map's coordinates."""
    points = points[:100_000]
    x, y = np.median(np.abs(points), axis=0)
    if y * unit_m > _GREATEST_NORTHING_M or x * unit_m > _GREATEST_EASTING_M:
        return False
    if not len(apart := neighbour_distances(points)):
        return bool(y > _GREATEST_LATITUDE)
    return bool((1.0 if y > _GREATEST_LATITUDE else _USUAL_BINS[0]) <= np.median(apart) <= _USUAL_BINS[1])


def coordinates_m(
    layout: SegyLayout,
    fields: dict[int, Array],
    xy: tuple[int, int],
    coding: XyCoding,
    options: SegyOptions,
    notes: list[Note],
) -> Array:
    """The (x, y) of each trace; NaN for one that has none."""
    name, unit_m = layout.path.name, xy_unit_m(layout, options)
    points = coding.decode(fields, xy, options.xy_scale)
    if xy != (181, 185) and not options.x_byte:
        notes.append(Note(name, "The coordinates were taken from bytes {} and {}.".format(*xy)))
    if coding.xy_format != "integer" and not options.xy_format:
        text = f"The coordinates were read as {coding.xy_format.upper()} floats. If that is wrong, set `xy_format`."
        notes.append(Note(name, text, "check"))
    if not coding.uses_scalar:
        text = f"The scalar at byte {SCALAR_BYTE} does not suit the coordinates, and was not applied."
        notes.append(Note(name, f"{text} If that is wrong, set `xy_scale`.", "check"))
    given = points.any(axis=1)
    if options.xy_unit is None and given.any() and np.median(fields[XY_KIND_BYTE][given]) in _GEOGRAPHIC_KINDS:
        if not _are_projected(points[given], unit_m):
            cause = "the coordinates are marked as longitude and latitude"
            mend = "export projected coordinates, or set `xy_unit` if they are so"
            raise InputError(layout.path, cause, mend, f"byte {XY_KIND_BYTE}")
        x, y = points[given.argmax()]
        text = f"Byte {XY_KIND_BYTE} marks the coordinates, such as ({x:.0f}, {y:.0f}), as longitude and latitude."
        taken = "metres" if unit_m == 1 else "feet"
        notes.append(Note(name, f"{text} Their size and spacing are a map's, so they were taken as {taken}.", "check"))
    if unit_m != 1:
        text = "The coordinates are in feet and were converted; horizons and wells must be placed alike."
        notes.append(Note(name, text))
    # (0, 0) is a true position only in a local system, where other traces lie near it.
    if not given.all():
        others = points[given]
        if not len(others) or np.hypot(*others.T).min() > max(np.ptp(others, axis=0).max(), 500):
            points[~given] = np.nan
    points *= unit_m
    return points
