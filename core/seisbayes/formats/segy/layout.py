"""How the bytes of a SEG-Y file are laid out. Byte numbers count from 1, as in the standard."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import segyio
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.formats.units import LengthUnit
from seisbayes.messages import InputError
from seisbayes.settings import Settings

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
KIND_BYTE, OFFSET_BYTE, WEIGHT_BYTE = 29, 37, 169
DEAD_KINDS = (2, 3)
IBM, IEEE = 1, 5
SAMPLE_TYPES = {
    1: "u4",
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}

_SHORT_FIELDS = frozenset((*range(29, 37, 2), 69, 71, *range(89, 181, 2), 215))
_BLOCK_BYTES = 2**22
_MAX_GAP_BYTES = 2**14
"""Reading through a gap of this size takes about as long as another call to the system."""

HeaderByte = Annotated[int, Field(ge=1, le=237)]
XyFormat = Literal["integer", "ibm", "ieee"]


class SegyOptions(Settings):
    """Overrides for a SEG-Y file whose headers are unusual or wrong."""

    inline_byte: HeaderByte | None = None
    """Where the trace header holds the inline's number, counting from 1. By default 189, or else guessed."""
    xline_byte: HeaderByte | None = None
    """The same for the crossline: 193."""
    x_byte: HeaderByte | None = None
    """The same for the easting: 181."""
    y_byte: HeaderByte | None = None
    """The same for the northing: 185."""
    angle_byte: HeaderByte | None = None
    """Where gathers hold the angle; byte 37 if not given."""
    angle_scale: Annotated[float, Field(gt=0)] | None = None
    """Degrees for each unit of the angle in the header."""
    step_ms: Annotated[float, Field(gt=0)] | None = None
    """The sample interval."""
    first_sample_ms: float | None = None
    """The time of the first sample."""
    xy_scale: Annotated[float, Field(gt=0)] | None = None
    """The factor for the coordinates, in place of the header's scalar."""
    xy_unit: LengthUnit | None = None
    """Of the coordinates, in place of what the binary header says."""
    bin_m: tuple[Annotated[float, Field(gt=0)], Annotated[float, Field(gt=0)]] | None = None
    """The distance between inlines and between crosslines, for a file without coordinates."""
    sample_format: Literal["ibm", "ieee"] | None = None
    """The kind of 4-byte float, where the binary header is wrong."""
    xy_format: XyFormat | None = None
    """Whether the coordinates are integers, as the standard has it, or a kind of float. By default guessed."""


def scaled(values: Array, scalars: Array) -> Array:
    """SEG-Y's rule: a positive scalar multiplies, a negative one divides, and zero is one."""
    return values * np.maximum(scalars, 1.0) / -np.minimum(scalars, -1.0)


def from_ibm(words: Array) -> Array:
    """The values of IBM floats that were read as 4-byte integers. segyio's own fails until it has opened a file."""
    words = words.astype(np.uint32)
    powers_of_16 = (words >> 24 & 0x7F).astype(np.int32) - 64
    with np.errstate(over="ignore", under="ignore"):
        sizes = np.ldexp((words & 0xFFFFFF).astype(np.float32), 4 * powers_of_16 - 24)
    return np.where(words >> 31, -sizes, sizes)


@dataclass(frozen=True)
class SegyLayout:
    path: Path
    header: bytes
    order: str
    """NumPy's sign for the byte order."""
    format_code: int = IEEE
    first_trace_at: int = FILE_HEADER_BYTES
    header_bytes: int = TRACE_HEADER_BYTES
    """The bytes before the samples of each trace."""
    sample_count: int = 0
    trace_count: int = 0
    weighted: bool = False
    """Whether each trace's integers are in units of 2 to the minus N, with N in its header."""

    @property
    def sample_type(self) -> np.dtype:
        return np.dtype(self.order + SAMPLE_TYPES[self.format_code])

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.sample_count * self.sample_type.itemsize

    @property
    def revision(self) -> int:
        """The major revision. Some little-endian writers swap it with the minor one."""
        return self.header[3500] or (self.header[3501] if self.order == "<" else 0)

    def binary(self, byte: int, kind: str = "u2") -> int:
        """An integer field of the binary header."""
        return int(np.frombuffer(self.header, self.order + kind, 1, byte - 1)[0])

    def extended(self, byte: int, kind: str) -> float:
        """A field that revision 2 added to the binary header; zero in older files, which may have rubbish there."""
        return np.frombuffer(self.header, self.order + kind, 1, byte - 1).item() if self.revision == 2 else 0

    def _cut(self, traces: Array, first: int, stop: int) -> Iterator[tuple[Array, Array]]:
        """Bytes ``first`` to ``stop`` of traces, a block at a time: places in ``traces``, and their rows of bytes.

        The file is read and not mapped, as every mapped page that is touched counts as the process's memory.
        """
        size, width = self.trace_bytes, stop - first
        per_block = max(1, _BLOCK_BYTES // size)
        order = np.argsort(traces, kind="stable")
        buffer = np.empty(per_block * size, np.uint8)
        try:
            with self.path.open("rb") as file:
                for at in range(0, len(order), per_block):
                    places = order[at : at + per_block]
                    wanted = traces[places].astype(np.int64)
                    rows = np.empty((len(wanted), width), np.uint8)
                    apart = (np.diff(wanted) * size - width > _MAX_GAP_BYTES) | (np.diff(wanted // per_block) > 0)
                    for begin, end in pairwise([0, *(np.flatnonzero(apart) + 1).tolist(), len(wanted)]):
                        lowest = int(wanted[begin])
                        span = (int(wanted[end - 1]) - lowest) * size + width
                        file.seek(self.first_trace_at + lowest * size + first)
                        if file.readinto(buffer[:span].data) != span:
                            raise InputError(self.path, "the file changed while it was in use", "run again")
                        rows[begin:end] = buffer.reshape(per_block, size)[wanted[begin:end] - lowest, :width]
                    yield places, rows
        except OSError as error:
            raise InputError(self.path, f"it cannot be read ({error.strerror})", "check that it is there") from None

    def fields(self, at_bytes: list[int], traces: Array | None = None) -> dict[int, Array]:
        """Fields of the headers of some or all traces, in one pass over the file."""
        traces = np.arange(self.trace_count) if traces is None else traces
        values = {byte: np.empty(len(traces), np.int16 if byte in _SHORT_FIELDS else np.int32) for byte in at_bytes}
        for places, headers in self._cut(traces, 0, TRACE_HEADER_BYTES):
            for byte, column in values.items():
                size = column.itemsize
                column[places] = headers[:, byte - 1 : byte - 1 + size].view(f"{self.order}i{size}")[:, 0]
        return values

    def words(self, traces: Array, first: int, stop: int) -> Array:
        """Samples ``first`` to ``stop`` of some traces, as they are stored."""
        size = self.sample_type.itemsize
        words = np.empty((len(traces), stop - first), self.sample_type)
        for places, rows in self._cut(traces, self.header_bytes + first * size, self.header_bytes + stop * size):
            words[places] = rows.view(self.sample_type)
        return words

    def samples(self, traces: Array, first: int, stop: int) -> Array:
        """The same as float32."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._unweighted(traces, first, stop)
            if self.weighted:
                values *= np.exp2(-self.fields([WEIGHT_BYTE], traces)[WEIGHT_BYTE].astype(np.float32))[:, None]
            return values

    def _unweighted(self, traces: Array, first: int, stop: int) -> Array:
        if (file := self._opened()) is not None:
            with file:
                return _window_of(file, traces, first, stop)
        # segyio trusts the binary header, and cannot be told otherwise. So here we cut out the samples of a file
        # that is truncated, has the additions of revision 2, or whose counts or format are wrong.
        words = self.words(traces, first, stop)
        return from_ibm(words) if self.format_code == IBM else words.astype(np.float32)

    def _opened(self) -> segyio.SegyFile | None:
        """The file in segyio, if that finds the same layout."""
        if self.binary(3225) != self.format_code or self.header_bytes != TRACE_HEADER_BYTES:
            return None
        try:
            file = segyio.open(self.path, ignore_geometry=True, endian="big" if self.order == ">" else "little")
        except (OSError, RuntimeError, ValueError, IndexError):
            return None
        found = FILE_HEADER_BYTES + file.ext_headers * TEXT_BYTES, len(file.samples), file.tracecount
        if found == (self.first_trace_at, self.sample_count, self.trace_count):
            return file
        file.close()
        return None


def _window_of(file: segyio.SegyFile, traces: Array, first: int, stop: int) -> Array:
    """Evenly spaced traces are asked for together, which is three times as fast as one by one."""
    wanted, rows = np.unique(traces, return_inverse=True)
    steps = np.diff(wanted)
    step = int(np.median(steps)) if len(steps) else 1
    ends = np.flatnonzero(steps != step)
    runs = zip(wanted[np.r_[0, ends + 1]].tolist(), wanted[np.r_[ends, -1]].tolist(), strict=True)
    windows = chain.from_iterable(file.trace[begin : end + 1 : step, first:stop] for begin, end in runs)
    values = np.fromiter(windows, np.dtype((np.float32, (stop - first,))), len(wanted))
    return values if np.array_equal(wanted, traces) else values[rows]
