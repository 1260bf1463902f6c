"""Tiny SEG-Y files, built byte by byte and apart from our own writer."""

import math
import struct

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from seisbayes.formats import read_stack
from seisbayes.survey import Geometry

SHORT_FIELDS = (29, 71, 89, 105, 109, 115, 117, 169, 215)
CODES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1"}


def grid(shape=(4, 5), angle_deg=25.0, hand=1, spacing_m=(25.0, 12.5), steps=(1, 2), corner=450_000 + 6_600_000j):
    i, j = np.indices(shape)
    turn = np.exp(1j * np.radians(angle_deg))
    place = corner + turn * (j * spacing_m[1] + 1j * hand * i * spacing_m[0])
    inlines, xlines = 100 + steps[0] * np.arange(shape[0]), 300 + steps[1] * np.arange(shape[1])
    return Geometry(inlines, xlines, place.real, place.imag)


GRID = grid()
CUBE = np.random.default_rng(1).integers(-120, 120, (4, 5, 12)).astype(float)


def ibm(value):
    if value == 0:
        return 0
    power = math.floor(math.log2(abs(value)) / 4) + 1
    return (value < 0) << 31 | (power + 64) << 24 | int(abs(value) / 16**power * 2**24)


def traces(geometry=GRID, cube=CUBE, lines=(189, 193), xy=(181, 185), scalar=-100, unit_m=1.0):
    """A (header, samples) pair for each bin, sorted by inline."""
    factor = (-scalar if scalar < 0 else 1 / max(scalar, 1)) / unit_m
    made = []
    for i, j in np.ndindex(geometry.shape):
        header = {71: scalar}
        header.update(zip(lines, (geometry.inlines[i], geometry.xlines[j]), strict=False))
        header.update(zip(xy, (geometry.x[i, j] * factor, geometry.y[i, j] * factor), strict=False))
        made.append((header, cube[i, j].copy()))
    return made


def as_floats(made, xy, kind):
    """The same traces with their coordinates as the words of IBM or IEEE floats."""
    for header, _ in made:
        for byte in xy:
            word = struct.pack(">I", ibm(header[byte])) if kind == "ibm" else struct.pack(">f", header[byte])
            header[byte] = struct.unpack(">i", word)[0]
    return made


def patches(survey, parts, lines=(189, 193), xy=(181, 185), scalar=-100):
    """The traces of parts of a survey, each part as (first row, first column, rows, columns)."""
    made = []
    for row, column, rows, columns in parts:
        i, j = np.indices((rows, columns))
        cube = np.stack([row + i + 1, column + j + 1], axis=-1).astype(float)
        made += traces(survey.crop(slice(row, row + rows), slice(column, column + columns)), cube, lines, xy, scalar)
    return made


def said(index):
    return " ".join(note.text for note in index.notes)


def assert_is_the_cube(index, tolerance_m=0.02, geometry=GRID):
    assert_array_equal(index.geometry.inlines, geometry.inlines)
    assert_array_equal(index.geometry.xlines, geometry.xlines)
    assert_allclose([index.geometry.x, index.geometry.y], [geometry.x, geometry.y], atol=tolerance_m, rtol=0)
    assert_array_equal(read_stack(index).amplitudes, CUBE)


def save(path, made, *, code=5, order=">", binary=None, common=None, text="C 1", encoding="cp037", extended=()):
    count = len(made[0][1])
    data = bytearray(text.ljust(3200).encode(encoding) + bytes(400))
    for byte, value in ({3217: 4000, 3221: count, 3225: code, 3505: len(extended)} | (binary or {})).items():
        struct.pack_into(f"{order}h", data, byte - 1, value)
    for block in extended:
        data += block.ljust(3200).encode(encoding)
    for fields, samples in made:
        header = bytearray(240)
        for byte, value in ({115: len(samples), 117: 4000} | (common or {}) | fields).items():
            struct.pack_into(order + ("h" if byte in SHORT_FIELDS else "i"), header, byte - 1, round(value))
        words = [ibm(value) for value in samples.tolist()] if code == 1 else samples
        data += header + np.array(words).astype(order + CODES[code]).tobytes()
    path.write_bytes(data)
    return path
