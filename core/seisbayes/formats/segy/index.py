"""What a SEG-Y file holds and where, from its headers alone."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy import line_numbers, time_axis
from seisbayes.formats.segy.bins import MAX_BINS, build_geometry, number_traces
from seisbayes.formats.segy.coordinates import SCALAR_BYTE, XY_KIND_BYTE, coordinates_m
from seisbayes.formats.segy.file_header import decode_cards, read_layout
from seisbayes.formats.segy.layout import DEAD_KINDS, KIND_BYTE, OFFSET_BYTE, TEXT_BYTES, SegyLayout, SegyOptions
from seisbayes.formats.segy.positions import PositionBytes, find_position_bytes
from seisbayes.formats.text import FilePath, find_file
from seisbayes.messages import InputError, Note
from seisbayes.survey import Geometry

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
    position_bytes: PositionBytes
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


def _are_copies(layout: SegyLayout, repeats: Array, firsts: Array) -> bool:
    """Whether traces have the samples of the first in their bins, as where two patches overlap. Some are compared."""
    some = slice(None, None, len(repeats) // 50 + 1)
    repeated, first = (layout.words(traces[some], 0, layout.sample_count) for traces in (repeats, firsts))
    return bool(first.any()) and repeated.tobytes() == first.tobytes()


def _place(
    layout: SegyLayout, bins: Array, traces: Array, offsets: Array, shape: tuple[int, int], notes: list[Note]
) -> tuple[Array, Array | None]:
    """The table of traces on (inline, xline, angle), and the values that tell a gather's traces apart."""
    filled = np.zeros(shape[0] * shape[1], bool)
    filled[bins] = True
    bin_count, values = int(np.count_nonzero(filled)), np.unique(offsets)
    # Most files are stacks with every bin once, and are spared the sorting and its memory.
    slots = np.searchsorted(values, offsets) if bin_count < len(bins) else 0
    gathers = bin_count < len(bins) and len(np.unique(bins * len(values) + slots)) >= 1.5 * bin_count
    depth = len(values) if gathers else 1
    if depth * bin_count > 200 * len(bins) + 2000:
        cause = f"its gathers have {depth} different offsets, so they are not angle gathers"
        raise InputError(layout.path, cause, "convert them to angles, or set `angle_byte`")
    if depth * filled.size > max(5 * MAX_BINS, 10 * len(bins)):
        cause = f"gathers of {depth} offsets or angles on {shape[0]} x {shape[1]} bins are too many to index"
        raise InputError(layout.path, cause, "export angle stacks, or parts that lie closer together")
    cells = bins
    if bin_count < len(bins):
        cells, first, which = np.unique(bins * depth + slots * gathers, return_index=True, return_inverse=True)
        firsts = traces[first][which]
        if repeats := len(bins) - len(cells):
            copies = _are_copies(layout, traces[traces != firsts], firsts[traces != firsts])
            if repeats >= max(len(cells) / 2, 2) and not copies:
                cause = f"{len(bins)} traces share {len(cells)} positions"
                mend = "set `angle_byte` if they are gathers, or else `inline_byte` and `xline_byte`"
                raise InputError(layout.path, cause, mend)
            text = f"{repeats} traces repeat the position of an earlier one, and were left out."
            notes.append(Note(layout.path.name, text, "info" if copies else "check"))
        traces = traces[first]
    table = np.full((*shape, depth), -1, np.int32 if layout.trace_count < 2**31 else np.int64)
    table.reshape(-1)[cells] = traces
    if missing := filled.size - bin_count:
        notes.append(Note(layout.path.name, f"{missing} of {filled.size} bins have no live trace."))
    return table, values if gathers else None


def _rows(values: Array | None, chosen: Array) -> Array | None:
    """The chosen rows, without a copy where all are."""
    return values if values is None or chosen.all() else values[chosen]


def _number(
    layout: SegyLayout,
    fields: dict[int, Array],
    at: PositionBytes,
    points: Array | None,
    alive: Array,
    notes: list[Note],
) -> tuple[Array, Array, bool]:
    """Which traces have a bin, their line numbers, and whether those come from the file."""
    located = np.zeros_like(alive) if points is None else np.isfinite(points[:, 0])
    if at.lines:
        numbers, numbered = np.column_stack([fields[byte] for byte in at.lines]), True
        # Padding traces have blank headers, unlike a true bin (0, 0), which has neighbours.
        filled = np.asarray(numbers.any(axis=1))
        placed = filled if filled.any() and numbers[filled].min(axis=0).all() else np.ones_like(alive)
    else:
        placed = np.ones_like(alive) if points is None else alive | located
        numbers, cdp = np.zeros((len(placed), 2), np.int32), fields[at.cdp][placed] if at.cdp else None
        numbers[placed], numbered = number_traces(layout, cdp, _rows(points, placed), int(placed.sum()), notes)
    wrong = ~placed & located
    if numbered:
        wrong[placed] = line_numbers.wrongly_numbered(numbers[placed], _rows(points, placed))
    line_numbers.leave_out(layout.path, numbers, alive & (placed | wrong), wrong, notes)
    placed &= ~wrong
    if not (alive & placed).any():
        raise InputError(layout.path, "no live trace has line numbers", line_numbers.SET_LINE_BYTES)
    return placed, numbers[placed], numbered


def index_segy(path: FilePath, options: SegyOptions | None = None) -> SegyIndex:
    """Index a stack, a 2D line or angle gathers. Each guess that was made is among the notes."""
    found, options = find_file(path), options or SegyOptions()
    notes: list[Note] = []
    layout = read_layout(found, options, notes)
    text_header = decode_cards(layout.header[:TEXT_BYTES])
    at = find_position_bytes(layout, text_header, options, notes)
    angle_byte = options.angle_byte or OFFSET_BYTE
    fields = layout.fields([*at.all, *time_axis.TIME_BYTES, KIND_BYTE, angle_byte, SCALAR_BYTE, XY_KIND_BYTE])
    alive = ~np.isin(fields[KIND_BYTE], DEAD_KINDS)
    if not alive.any():
        raise InputError(path, "every trace is flagged as dead", "export the file again")

    points = coordinates_m(layout, fields, at.xy, at.coding, options, notes) if at.xy else None
    placed, numbers, numbered = _number(layout, fields, at, points, alive, notes)
    alive &= placed
    geometry, bins = build_geometry(layout, numbers, _rows(points, placed), placed, options, notes)
    del numbers, points
    offsets = fields[angle_byte][alive]
    traces, angles = _place(layout, bins[alive[placed]], np.flatnonzero(alive), offsets, geometry.shape, notes)
    if angles is not None:
        angles = angles * (options.angle_scale or 1.0)
        notes.append(Note(found.name, f"It holds gathers; byte {angle_byte} was taken as the angle in degrees."))

    step_ms = options.step_ms or time_axis.find_step_ms(layout, fields[time_axis.INTERVAL_BYTE][alive], notes)
    if options.first_sample_ms is None:
        start_ms, delays = time_axis.find_start(layout, fields, alive, step_ms, notes)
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
