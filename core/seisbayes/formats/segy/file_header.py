"""From the file headers of SEG-Y, revisions 0 to 2.1, to the layout that the file's size bears out."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy.layout import (
    FILE_HEADER_BYTES,
    IBM,
    IEEE,
    SAMPLE_TYPES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    WEIGHT_BYTE,
    SegyLayout,
    SegyOptions,
)
from seisbayes.formats.text import read_bytes
from seisbayes.messages import InputError, Note

MAX_EXTENDED_HEADERS = 1000
_SWAPPED_PAIRS = bytes([2, 1, 4, 3])
_MAX_WEIGHT = 100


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
    return next((order for order in "><" if 1 <= np.frombuffer(header, f"{order}u2", 1, 3224)[0] <= 16), None)


def _blocks_to_end_text(path: Path) -> int:
    """The count of extended text headers, up to the closing stanza, whose case and spaces are free."""
    data = read_bytes(path, FILE_HEADER_BYTES + MAX_EXTENDED_HEADERS * TEXT_BYTES)
    for count, at in enumerate(range(FILE_HEADER_BYTES, len(data), TEXT_BYTES), 1):
        block = data[at : at + TEXT_BYTES]
        if any("endtext" in block.decode(code).lower().replace(" ", "") for code in ("latin-1", "cp037")):
            return count
    return 0


def _data_starts(layout: SegyLayout, size: int) -> list[int]:
    """Where the traces may begin. Old files have rubbish where the extended headers are counted."""
    if FILE_HEADER_BYTES <= (stated := int(layout.extended(3521, "u8"))) < size:
        return [stated]
    extended = layout.binary(3505, "i2")
    if extended == -1:
        extended = _blocks_to_end_text(layout.path)
    counts = [extended, 0] if 0 < extended <= MAX_EXTENDED_HEADERS else [0]
    return [FILE_HEADER_BYTES + count * TEXT_BYTES for count in counts]


def _header_sizes(layout: SegyLayout) -> list[int]:
    """The bytes that may precede a trace's samples. Revision 2.0 counts more headers in four bytes, 2.1 in two."""
    counts = layout.extended(3507, "u2"), layout.extended(3507, "u4"), 0
    return [TRACE_HEADER_BYTES * (1 + int(count)) for count in dict.fromkeys(counts) if count < 2**16]


def _with_trace_count(layout: SegyLayout, size: int) -> tuple[SegyLayout, int]:
    """The layout with as many traces as lie before any trailer, and the bytes that are left over."""
    trailer_blocks, stated = int(layout.extended(3529, "i4")), int(layout.extended(3513, "u8"))
    held = size - layout.first_trace_at
    after_stated = held - stated * layout.trace_bytes
    if stated and after_stated >= 0 and (trailer_blocks or not after_stated):
        return replace(layout, trace_count=stated), after_stated % TEXT_BYTES
    traces, spare = divmod(held - max(trailer_blocks, 0) * TEXT_BYTES, layout.trace_bytes)
    return replace(layout, trace_count=traces), spare


def _some_traces(layout: SegyLayout, count: int) -> Array:
    return np.unique(np.linspace(0, layout.trace_count - 1, count).astype(int))


def _steady(layout: SegyLayout) -> bool:
    """Whether trace headers lie where this layout puts them: their count and interval do not change."""
    fields = layout.fields([115, 117], _some_traces(layout, 50))
    return all(len(set(values.tolist()) - {0}) <= 1 for values in fields.values())


def _without_traces(path: Path, options: SegyOptions) -> SegyLayout:
    header = read_bytes(path, FILE_HEADER_BYTES)
    order = byte_order(header)
    if order is None:
        cause = "this is not SEG-Y: it has no binary header with a sample format"
        raise InputError(path, cause, "check that it is the right file, and whole")
    if header[3296:3300] == _SWAPPED_PAIRS:
        raise InputError(path, "its bytes are swapped in pairs", "export it as big-endian or little-endian")
    layout = SegyLayout(path, header, order)
    code = {"ibm": IBM, "ieee": IEEE, None: layout.binary(3225)}[options.sample_format]
    if code not in SAMPLE_TYPES:
        raise InputError(path, f"sample format {code} is not supported", "export it as IBM or IEEE floats")
    return replace(layout, format_code=code)


def read_layout(path: Path, options: SegyOptions, notes: list[Note]) -> SegyLayout:
    """The layout that the headers claim and the size of the file bears out."""
    bare = _without_traces(path, options)
    size, claimed = path.stat().st_size, int(bare.extended(3269, "u4")) or bare.binary(3221)
    fitting: list[tuple[tuple[bool, bool], SegyLayout, int, int]] = []
    for start, header_bytes in product(_data_starts(bare, size), _header_sizes(bare)):
        if start + header_bytes > size:
            continue
        first = replace(bare, first_trace_at=start, header_bytes=header_bytes, trace_count=1)
        in_trace = int(first.fields([115])[115][0]) & 0xFFFF
        for count in filter(None, dict.fromkeys((claimed, in_trace))):
            layout, spare = _with_trace_count(replace(first, sample_count=count), size)
            # A truncated file is trusted only where its trace headers confirm the length.
            traces = layout.trace_count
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
    if layout.format_code == IBM and options.sample_format is None:
        _check_ibm(layout, notes)
    return _with_weights(layout, notes)


def _with_weights(layout: SegyLayout, notes: list[Note]) -> SegyLayout:
    """Integers may be scaled trace by trace. Floats have no need of it, and so their field is not trusted."""
    if layout.format_code == IBM or layout.sample_type.kind == "f":
        return layout
    weights = layout.fields([WEIGHT_BYTE], _some_traces(layout, 200))[WEIGHT_BYTE].astype(int)
    if not 0 < np.abs(weights).max() <= _MAX_WEIGHT:
        return layout
    notes.append(Note(layout.path.name, f"The integers were scaled by each trace's weight at byte {WEIGHT_BYTE}."))
    return replace(layout, weighted=True)


def _check_ibm(layout: SegyLayout, notes: list[Note]) -> None:
    """An IBM fraction begins with a digit other than zero; one IEEE float in about sixteen does not."""
    words = layout.words(_some_traces(layout, 20), 0, min(layout.sample_count, 10_000))
    words = words[(words & 0x7FFFFFFF) != 0]
    if len(words) > 100 and np.mean((words & 0xF00000) == 0) > 0.02:
        text = "The header says IBM floats, but the samples look like IEEE. If so, set `sample_format: ieee`."
        notes.append(Note(layout.path.name, text, "check"))
