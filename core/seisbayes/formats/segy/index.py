"""What a SEG-Y file holds and where, from its headers alone."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy import positions
from seisbayes.formats.segy.file_header import decode_cards, read_layout
from seisbayes.formats.segy.layout import TEXT_BYTES, SegyLayout, SegyOptions
from seisbayes.formats.text import FilePath, find_file
from seisbayes.messages import InputError, Note
from seisbayes.survey import Geometry

_KIND_BYTE, _OFFSET_BYTE, _DELAY_BYTE, _INTERVAL_BYTE, _TIME_SCALAR_BYTE = 29, 37, 109, 117, 215
_DEAD_KINDS = (2, 3)
_TABLES = ("traces", "delays")


@dataclass(frozen=True, eq=False)
class SegyIndex:
    """What the headers of a SEG-Y file say: its bins, its time axis and where each trace lies."""

    path: Path
    geometry: Geometry
    start_ms: float
    step_ms: float
    sample_count: int
    angles: Array | None
    """The ascending angles of gathers; None for a stack."""
    notes: tuple[Note, ...]
    text_header: str
    layout: SegyLayout
    traces: Array
    """The trace's place in the file on (inline, xline, angle); -1 where it is missing or flagged dead."""
    delays: Array
    """For each trace in the file, the samples from ``start_ms`` to its first."""
    position_bytes: positions.PositionBytes
    numbered: bool
    """False where the line numbers are ours, and so mean nothing to another file."""

    @property
    def end_ms(self) -> float:
        return self.start_ms + self.step_ms * (self.sample_count - 1)

    @property
    def live(self) -> Array:
        """Which bins have a trace that is not flagged dead."""
        return self.traces.max(axis=-1) >= 0

    def __getstate__(self) -> dict[str, Any]:
        """An index is sent to every worker, so its tables are packed."""
        return vars(self) | {name: _packed(getattr(self, name)) for name in _TABLES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state | {name: _unpacked(*state[name]) for name in _TABLES})


def _packed(table: Array) -> tuple[bytes, str, tuple[int, ...]]:
    """The steps through a table of a sorted file are nearly all alike, and so compress a thousandfold."""
    return zlib.compress(np.diff(table.ravel(), prepend=table.dtype.type(0)).data), table.dtype.str, table.shape


def _unpacked(steps: bytes, kind: str, shape: tuple[int, ...]) -> Array:
    return np.cumsum(np.frombuffer(zlib.decompress(steps), kind), dtype=kind).reshape(shape)


def _step_ms(layout: SegyLayout, in_traces_us: Array, notes: list[Note]) -> float:
    if 20 <= (exact_us := layout.extended(3273, "f8")) <= 1e6:
        return exact_us / 1000
    in_binary = layout.binary(3217)
    in_traces = [int(value) & 0xFFFF for value in np.unique(in_traces_us) if value]
    claims = {in_binary, *in_traces} - {0}
    if len(claims) != 1:
        listed = " and ".join(f"{value / 1000:g}" for value in in_traces[:3]) or "0"
        cause = f"the binary header gives an interval of {in_binary / 1000:g} ms, and the traces {listed} ms"
        raise InputError(layout.path, cause, "set `step_ms` to the right one")
    step_ms = claims.pop() / 1000
    if step_ms < 0.02:
        cause = f"the sample interval is {step_ms * 1000:g} microseconds, which may be meant as milliseconds"
        raise InputError(layout.path, cause, "set `step_ms`")
    if not in_binary:
        notes.append(Note(layout.path.name, f"The interval of {step_ms:g} ms is that of the trace headers."))
    return step_ms


def _start(layout: SegyLayout, fields: dict[int, Array], alive: Array, step_ms: float) -> tuple[float, Array]:
    """The earliest first sample, and each trace's delay after it in samples."""
    scalars = fields[_TIME_SCALAR_BYTE]
    usable = np.isin(np.abs(scalars), (10, 100, 1000, 10000))
    # Before revision 1 these bytes were free for any use: a field that only at times holds a power of ten is no scalar.
    if not layout.revision and not usable[alive].all():
        usable[:] = False
    first_ms = positions.scaled(fields[_DELAY_BYTE], np.where(usable, scalars, 1))
    start_ms = float(first_ms[alive].min())
    delays = np.where(alive, (first_ms - start_ms) / step_ms, 0)
    if np.abs(delays - np.rint(delays)).max() > 0.01 or delays.max() * step_ms > 20_000:
        cause = "its traces begin at times that do not fall on one time axis"
        raise InputError(layout.path, cause, "export it with one start time, or set `first_sample_ms`")
    return start_ms, np.rint(delays).astype(np.int32)


def _place(
    layout: SegyLayout, bins: Array, traces: Array, offsets: Array, shape: tuple[int, int], notes: list[Note]
) -> tuple[Array, Array | None]:
    """The table of traces on (inline, xline, angle), and the values that tell a gather's traces apart."""
    bin_count = int(np.count_nonzero(np.bincount(bins)))
    values = np.unique(offsets)
    # Most files are stacks with every bin once, and are spared the sorting and its memory.
    slots = np.searchsorted(values, offsets) if bin_count < len(bins) else 0
    gathers = bin_count < len(bins) and len(np.unique(bins * len(values) + slots)) >= 1.5 * bin_count
    depth = len(values) if gathers else 1
    if depth * shape[0] * shape[1] > 200 * len(bins) + 2000:
        cause = f"its gathers have {depth} different offsets, so they are not angle gathers"
        raise InputError(layout.path, cause, "convert them to angles, or set `angle_byte`")
    cells = bins
    if bin_count < len(bins):
        cells, first = np.unique(bins * depth + slots * gathers, return_index=True)
        traces = traces[first]
    if repeats := len(bins) - len(cells):
        if repeats >= max(len(cells) / 2, 2):
            cause = f"{len(bins)} traces share {len(cells)} positions"
            mend = "set `angle_byte` if they are gathers, or else `inline_byte` and `xline_byte`"
            raise InputError(layout.path, cause, mend)
        text = f"{repeats} traces repeat the position of an earlier one, and were left out."
        notes.append(Note(layout.path.name, text, "check"))
    table = np.full((*shape, depth), -1, np.int32 if layout.trace_count < 2**31 else np.int64)
    table.reshape(-1)[cells] = traces
    if missing := shape[0] * shape[1] - bin_count:
        notes.append(Note(layout.path.name, f"{missing} of {shape[0] * shape[1]} bins have no live trace."))
    return table, values if gathers else None


def index_segy(path: FilePath, options: SegyOptions | None = None) -> SegyIndex:
    """Index a stack, a 2D line or angle gathers. Each guess that was made is among the notes."""
    found, options = find_file(path), options or SegyOptions()
    notes: list[Note] = []
    layout = read_layout(found, options, notes)
    text_header = decode_cards(layout.header[:TEXT_BYTES])
    at = positions.find_position_bytes(layout, text_header, options)
    angle_byte = options.angle_byte or _OFFSET_BYTE
    timing = [_DELAY_BYTE, _INTERVAL_BYTE, _TIME_SCALAR_BYTE]
    fields = layout.fields([*at.all, *timing, _KIND_BYTE, angle_byte, positions.SCALAR_BYTE, positions.XY_KIND_BYTE])
    alive = ~np.isin(fields[_KIND_BYTE], _DEAD_KINDS)
    if not alive.any():
        raise InputError(path, "every trace is flagged as dead", "export the file again")

    points = positions.coordinates_m(layout, fields, at.xy, options, notes) if at.xy else None
    if at.xy and at.xy != (181, 185) and not options.x_byte:
        notes.append(Note(found.name, "The coordinates were taken from bytes {} and {}.".format(*at.xy)))
    placed: Array = alive | (np.isfinite(points).all(axis=1) if points is not None else True)
    if at.lines:
        numbers, numbered = np.column_stack([fields[byte] for byte in at.lines]), True
        # Padding traces have blank headers, unlike a true bin (0, 0), which has neighbours.
        blank = np.count_nonzero(numbers, axis=1) == 0
        placed = ~blank if (~blank).any() and numbers[~blank].min(axis=0).all() else np.ones_like(blank)
        numbers = numbers[placed]
        if at.lines != (189, 193) and not options.inline_byte:
            text = "The inline and crossline numbers were taken from bytes {} and {}.".format(*at.lines)
            notes.append(Note(found.name, f"{text} If that is wrong, set `inline_byte` and `xline_byte`.", "check"))
    else:
        cdp, known = fields[at.cdp][placed] if at.cdp else None, None if points is None else points[placed]
        numbers, numbered = positions.number_traces(layout, cdp, known, int(placed.sum()), notes)
    alive &= placed
    if not alive.any():
        raise InputError(path, "no live trace has line numbers", "set `inline_byte` and `xline_byte`")
    points = points if points is None or placed.all() else points[placed]
    geometry, bins = positions.build_geometry(layout, numbers, points, options, notes)
    del numbers, points
    offsets = fields[angle_byte][alive]
    traces, angles = _place(layout, bins[alive[placed]], np.flatnonzero(alive), offsets, geometry.shape, notes)
    if angles is not None:
        angles = angles * (options.angle_scale or 1.0)
        notes.append(Note(found.name, f"It holds gathers; byte {angle_byte} was taken as the angle in degrees."))

    step_ms = options.step_ms or _step_ms(layout, fields[_INTERVAL_BYTE][alive], notes)
    if options.first_sample_ms is None:
        start_ms, delays = _start(layout, fields, alive, step_ms)
    else:
        start_ms, delays = options.first_sample_ms, np.zeros(layout.trace_count, np.int32)
    return SegyIndex(
        path=found,
        geometry=geometry,
        start_ms=start_ms,
        step_ms=step_ms,
        sample_count=layout.sample_count + int(delays.max()),
        angles=angles,
        notes=tuple(notes),
        text_header=text_header,
        layout=layout,
        traces=traces,
        delays=delays,
        position_bytes=at,
        numbered=numbered,
    )
