"""Tiny SEG-Y files, built byte by byte and apart from our own writer."""

import math
import struct

import numpy as np

from seisbayes.survey import Geometry

SHORT_FIELDS = (29, 71, 89, 109, 115, 117, 169, 215)
CODES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1"}


def grid(shape=(4, 5), angle_deg=25.0, hand=1, spacing_m=(25.0, 12.5), steps=(1, 2)):
    i, j = np.indices(shape)
    turn = np.exp(1j * np.radians(angle_deg))
    place = 450_000 + 6_600_000j + turn * (j * spacing_m[1] + 1j * hand * i * spacing_m[0])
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
