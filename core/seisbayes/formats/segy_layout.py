"""How the bytes of a SEG-Y file are laid out. Byte numbers count from 1, as in the standard."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import segyio
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.formats.text import read_bytes
from seisbayes.formats.units import LengthUnit
from seisbayes.messages import InputError, Note
from seisbayes.settings import Settings

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
MAX_EXTENDED_HEADERS = 1000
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

HeaderByte = Annotated[int, Field(ge=1, le=237)]


class SegyOptions(Settings):
    """Overrides for a SEG-Y file whose headers are unusual or wrong."""

    inline_byte: HeaderByte | None = None
    xline_byte: HeaderByte | None = None
    x_byte: HeaderByte | None = None
    y_byte: HeaderByte | None = None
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
    bin_m: tuple[Annotated[float, Field(gt=0)], Annotated[float, Field(gt=0)]] | None = None
    """The distance between inlines and between crosslines, for a file without coordinates."""
    sample_format: Literal["ibm", "ieee"] | None = None
    """The kind of 4-byte float, where the binary header is wrong."""


def _integer(data: bytes, byte: int, size: int, order: str, signed: bool = False) -> int:
    return int.from_bytes(data[byte - 1 : byte - 1 + size], "big" if order == ">" else "little", signed=signed)


@dataclass(frozen=True)
class SegyLayout:
    path: Path
    header: bytes
    order: str
    """NumPy's sign for the byte order."""
    format_code: int
    first_trace_at: int
    sample_count: int
    trace_count: int

    @property
    def sample_type(self) -> np.dtype:
        return np.dtype(self.order + SAMPLE_TYPES[self.format_code])

    @property
    def trace_bytes(self) -> int:
        return TRACE_HEADER_BYTES + self.sample_count * self.sample_type.itemsize

    def binary(self, byte: int) -> int:
        """A two-byte field of the binary header."""
        return _integer(self.header, byte, 2, self.order)

    def _mapped(self) -> Array:
        shape = self.trace_count, self.trace_bytes
        try:
            return np.asarray(np.memmap(self.path, np.uint8, "r", self.first_trace_at, shape))
        except (OSError, ValueError):
            raise InputError(self.path, "the file changed while it was in use", "run again") from None

    def fields(self, at_bytes: list[int], traces: Array | None = None) -> dict[int, Array]:
        """Fields of the headers of some or all traces, in one pass over the file."""
        mapped = self._mapped()
        traces = np.arange(self.trace_count) if traces is None else traces
        values = {byte: np.empty(len(traces), np.int32) for byte in at_bytes}
        for first in range(0, len(traces), 2**15):
            part = slice(first, first + 2**15)
            headers = mapped[traces[part], :TRACE_HEADER_BYTES]
            for byte, column in values.items():
                size = 2 if byte in _SHORT_FIELDS else 4
                column[part] = headers[:, byte - 1 : byte - 1 + size].view(f"{self.order}i{size}")[:, 0]
        return values

    def words(self, traces: Array, first: int, stop: int) -> Array:
        """Samples ``first`` to ``stop`` of some traces, as they are stored."""
        size = self.sample_type.itemsize
        window = slice(TRACE_HEADER_BYTES + first * size, TRACE_HEADER_BYTES + stop * size)
        return np.ascontiguousarray(self._mapped()[traces, window]).view(self.sample_type)

    def samples(self, traces: Array, first: int, stop: int) -> Array:
        """The same as float32."""
        with np.errstate(over="ignore", invalid="ignore"):
            if (file := self._opened()) is not None:
                with file:
                    return _window_of(file, traces, first, stop)
            # segyio trusts the binary header, and cannot be told otherwise. So here we cut out the samples of
            # a file that is truncated, or whose count of samples or of text headers, or format, is wrong.
            words = self.words(traces, first, stop)
            if self.format_code == IBM:
                return segyio.tools.native(words.astype(">u4").view(np.float32), IBM, copy=False)
            return words.astype(np.float32)

    def _opened(self) -> segyio.SegyFile | None:
        """The file in segyio, if that finds the same layout."""
        if self.binary(3225) != self.format_code:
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
    file.mmap()
    wanted, rows = np.unique(traces, return_inverse=True)
    steps = np.diff(wanted)
    step = int(np.median(steps)) if len(steps) else 1
    ends = np.flatnonzero(steps != step)
    runs = zip(wanted[np.r_[0, ends + 1]].tolist(), wanted[np.r_[ends, -1]].tolist(), strict=True)
    windows = chain.from_iterable(file.trace[begin : end + 1 : step, first:stop] for begin, end in runs)
    values = np.fromiter(windows, np.dtype((np.float32, (stop - first,))), len(wanted))
    return values if np.array_equal(wanted, traces) else values[rows]


def decode_cards(block: bytes) -> str:
    """A text header, in ASCII or EBCDIC, as lines of 80 characters."""
    readings = block.decode("latin-1"), block.decode("cp037")
    text = max(readings, key=lambda text: sum(c == " " or (c.isascii() and c.isalnum()) for c in text))
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return "\n".join(text[at : at + 80].rstrip() for at in range(0, len(text), 80)).rstrip()


def byte_order(header: bytes) -> str | None:
    """The byte order in which the sample format is one that exists."""
    if len(header) < FILE_HEADER_BYTES:
        return None
    return next((order for order in "><" if 1 <= _integer(header, 3225, 2, order) <= 16), None)


def _data_starts(path: Path, header: bytes, order: str) -> list[int]:
    """Where the traces may begin. Old files have rubbish where the extended headers are counted."""
    extended = _integer(header, 3505, 2, order, signed=True)
    if extended == -1:
        data = read_bytes(path, FILE_HEADER_BYTES + MAX_EXTENDED_HEADERS * TEXT_BYTES)[FILE_HEADER_BYTES:]
        ends = [data.find(word.encode(code)) for word in ("EndText", "ENDTEXT") for code in ("ascii", "cp037")]
        extended = min((at // TEXT_BYTES + 1 for at in ends if at >= 0), default=0)
    counts = [extended, 0] if 0 < extended <= MAX_EXTENDED_HEADERS else [0]
    return [FILE_HEADER_BYTES + count * TEXT_BYTES for count in counts]


def _steady(layout: SegyLayout) -> bool:
    """Whether trace headers lie where this layout puts them: their count and interval do not change."""
    traces = np.unique(np.linspace(0, layout.trace_count - 1, 50).astype(int))
    fields = layout.fields([115, 117], traces)
    return all(len(set(values.tolist()) - {0}) <= 1 for values in fields.values())


def read_layout(path: Path, options: SegyOptions, notes: list[Note]) -> SegyLayout:
    """The layout that the headers claim and the size of the file bears out."""
    header = read_bytes(path, FILE_HEADER_BYTES)
    order = byte_order(header)
    if order is None:
        cause = "this is not SEG-Y: it has no binary header with a sample format"
        raise InputError(path, cause, "check that it is the right file, and whole")
    code = {"ibm": IBM, "ieee": IEEE, None: _integer(header, 3225, 2, order)}[options.sample_format]
    if code not in SAMPLE_TYPES:
        raise InputError(path, f"sample format {code} is not supported", "export it as IBM or IEEE floats")
    size, claimed = path.stat().st_size, _integer(header, 3221, 2, order)
    if header[3500] == 2:
        claimed = _integer(header, 3269, 4, order) or claimed

    fitting: list[tuple[tuple[bool, bool], SegyLayout, int, int]] = []
    for start in _data_starts(path, header, order):
        in_trace = _integer(read_bytes(path, start + TRACE_HEADER_BYTES)[start:], 115, 2, order)
        for count in filter(None, dict.fromkeys((claimed, in_trace))):
            layout = SegyLayout(path, header, order, code, start, count, 0)
            traces, spare = divmod(size - start, layout.trace_bytes)
            layout = replace(layout, trace_count=traces)
            # A truncated file is trusted only where its trace headers confirm the length.
            if traces > 0 and _steady(layout) and (not spare or count == in_trace or traces > 2):
                fitting.append(((spare > 0, spare > 0 and count != in_trace), layout, spare, in_trace))
    if not fitting:
        cause = f"its {size} bytes do not hold whole traces of the {claimed} samples that the header claims"
        raise InputError(path, cause, "copy the file again, or export it with traces of one length")
    _, layout, spare, in_trace = min(fitting, key=lambda found: found[0])
    if in_trace and claimed != in_trace:
        text = f"The binary header claims {claimed} samples and the trace headers {in_trace}"
        notes.append(Note(path.name, f"{text}; {layout.sample_count} fits the file."))
    if spare:
        text = f"The file ends {spare} bytes into trace {layout.trace_count + 1}, so it may be truncated."
        notes.append(Note(path.name, f"{text} The whole traces were read.", "check"))
    if code == IBM and options.sample_format is None:
        _check_ibm(layout, notes)
    return layout


def _check_ibm(layout: SegyLayout, notes: list[Note]) -> None:
    """An IBM fraction begins with a digit other than zero; one IEEE float in about sixteen does not."""
    traces = np.unique(np.linspace(0, layout.trace_count - 1, 20).astype(int))
    words = layout.words(traces, 0, min(layout.sample_count, 10_000))
    words = words[(words & 0x7FFFFFFF) != 0]
    if len(words) > 100 and np.mean((words & 0xF00000) == 0) > 0.02:
        text = "The header says IBM floats, but the samples look like IEEE. If so, set `sample_format: ieee`."
        notes.append(Note(layout.path.name, text, "check"))
