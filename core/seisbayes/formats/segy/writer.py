"""Writing SEG-Y revision 1, with IEEE floats and the standard header bytes.

Not through segyio, which writes a header and a trace at a time, and takes about eight times as long.
"""

import struct
import textwrap
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy.layout import FILE_HEADER_BYTES, IEEE, TRACE_HEADER_BYTES
from seisbayes.formats.text import FilePath, created, one_line
from seisbayes.formats.written_units import unit_of
from seisbayes.messages import InputError
from seisbayes.survey import Geometry

_SHORT_MAX = 2**15 - 1
_TRACE_FIELDS = {
    "in_line": (1, ">i4"),
    "in_file": (5, ">i4"),
    "cdp": (21, ">i4"),
    "kind": (29, ">i2"),
    "xy_scalar": (71, ">i2"),
    "xy_kind": (89, ">i2"),
    "lag": (105, ">i2"),
    "delay": (109, ">i2"),
    "sample_count": (115, ">i2"),
    "interval_us": (117, ">i2"),
    "x": (181, ">i4"),
    "y": (185, ">i4"),
    "inline": (189, ">i4"),
    "xline": (193, ">i4"),
    "time_scalar": (215, ">i2"),
}


def _file_header(texts: Sequence[str], geometry: Geometry, start_ms: float, step_ms: float, count: int) -> bytes:
    """``geometry`` is in the file's unit."""
    unit = unit_of(geometry.xy_unit_m)
    cards = [
        "Written by seisbayes",
        *[card for text in texts for card in textwrap.wrap(one_line(text), 76)][:28],
        *textwrap.wrap(geometry.describe(), 76),
        f"Two-way time from {start_ms:g} ms, {count} samples of {step_ms:g} ms",
        "Inline: bytes 189-192, crossline: bytes 193-196",
        f"X: bytes 181-184, Y: bytes 185-188, in {unit.name}, scalar: bytes 71-72",
    ]
    cards += [""] * (38 - len(cards)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2d} {card:76.76}" for number, card in enumerate(cards, 1))
    header = bytearray(text.encode("cp037", errors="replace").ljust(FILE_HEADER_BYTES, b"\0"))
    stacked, metres_or_feet, revision_1 = 4, 1 if unit.symbol == "m" else 2, 0x0100
    fields = {3213: 1, 3217: round(step_ms * 1000), 3221: count, 3225: IEEE, 3227: 1, 3229: stacked}
    for byte, value in (fields | {3255: metres_or_feet, 3501: revision_1, 3503: 1}).items():
        struct.pack_into(">h", header, byte - 1, value)
    return bytes(header)


def _time_divisor(path: FilePath, start_ms: float, step_ms: float, count: int) -> int:
    """The scalar with which the start time fits its two bytes."""
    step_us = step_ms * 1000
    for divisor in (1, 10, 100, 1000):
        delay = start_ms * divisor
        whole = abs(delay - round(delay)) < 1e-4 and abs(step_us - round(step_us)) < 1e-4
        if whole and max(abs(delay), step_us, count) <= _SHORT_MAX:
            return divisor
    cause = f"SEG-Y headers cannot hold {count} samples of {step_ms:g} ms from {start_ms:g} ms"
    raise InputError(path, cause, "start at a whole millisecond, with a step of whole microseconds")


def write_segy(
    path: FilePath,
    geometry: Geometry,
    start_ms: float,
    step_ms: float,
    values: Array,
    description: str = "",
    live: Array | None = None,
    remarks: Sequence[str] = (),
) -> None:
    """Write values on (inline, xline, time), an inline at a time.

    NaN is written as zero. A bin that is not ``live``, or is all NaN, gets a trace of zeros flagged as dead.
    Coordinates are in the unit that the geometry was read in. The ``description`` and each of the ``remarks`` start
    a line of the text header. A start between milliseconds needs the scalar at byte 215, which OpendTect ignores.
    """
    if values.shape[:-1] != geometry.shape:
        raise ValueError(f"values of shape {values.shape} do not lie on a grid of {geometry.shape}")
    count, width = values.shape[-1], geometry.shape[1]
    time_divisor = _time_divisor(path, start_ms, step_ms, count)
    unit_m = unit_of(geometry.xy_unit_m).size_m
    geometry = replace(geometry, x=geometry.x / unit_m, y=geometry.y / unit_m)
    reach = max(np.abs(geometry.x).max(), np.abs(geometry.y).max())
    xy_divisor = next((divisor for divisor in (100, 10) if reach * divisor < 2**31 - 1), 1)
    record = {
        "names": [*_TRACE_FIELDS, "samples"],
        "formats": [*(kind for _, kind in _TRACE_FIELDS.values()), f"({count},)>f4"],
        "offsets": [*(byte - 1 for byte, _ in _TRACE_FIELDS.values()), TRACE_HEADER_BYTES],
    }
    traces: Array = np.zeros(width, np.dtype(record))  # type: ignore[call-overload]
    traces["in_line"], traces["xline"] = np.arange(1, width + 1), geometry.xlines
    traces["xy_scalar"], traces["xy_kind"] = -xy_divisor, 1
    traces["delay"] = round(start_ms * time_divisor)
    traces["lag"] = -traces["delay"]  # Petrel and Hampson-Russell keep the start here, with its sign turned
    traces["time_scalar"] = -time_divisor if time_divisor > 1 else 1
    traces["sample_count"], traces["interval_us"] = count, round(step_ms * 1000)
    with created(path) as file:
        file.write(_file_header([description, *remarks], geometry, start_ms, step_ms, count))
        for i, inline in enumerate(geometry.inlines):
            section = np.asarray(values[i])
            defined = np.isfinite(section) & (True if live is None else np.asarray(live[i], bool)[:, None])
            traces["in_file"] = traces["cdp"] = i * width + traces["in_line"]
            traces["inline"], traces["kind"] = inline, np.where(defined.any(axis=1), 1, 2)
            traces["x"], traces["y"] = np.rint(xy_divisor * np.array([geometry.x[i], geometry.y[i]]))
            traces["samples"] = np.where(defined, section, 0)
            file.write(traces.tobytes())
