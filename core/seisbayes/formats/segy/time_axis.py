"""The sample interval and the start time of a SEG-Y file's traces."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy.layout import SegyLayout, scaled
from seisbayes.messages import InputError, Note

LAG_BYTE, DELAY_BYTE, INTERVAL_BYTE, TIME_SCALAR_BYTE = TIME_BYTES = 105, 109, 117, 215

_LAG_STARTS_MS = (-5000, 10_000)
"""A judgement: a lag that gives a start beyond these means something else. OpendTect's reader names the same limits."""
_SET_START = "set `first_sample_ms`"


def find_step_ms(layout: SegyLayout, in_traces_us: Array, notes: list[Note]) -> float:
    """The sample interval on which the binary header and the trace headers agree."""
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


def _on_one_axis(first_ms: Array, step_ms: float) -> bool:
    samples = (first_ms - first_ms.min()) / step_ms
    return bool(np.abs(samples - np.rint(samples)).max() <= 0.01 and np.ptp(first_ms) <= 20_000)


def _span(times_ms: Array) -> str:
    low, high = times_ms.min() + 0.0, times_ms.max() + 0.0  # Adding zero takes the sign off -0.
    return f"{low:g} ms" if low == high else f"{low:g} to {high:g} ms"


def _first_times(name: str, delay_ms: Array, lag_ms: Array, step_ms: float, notes: list[Note]) -> Array:
    """Each trace's start: its delay, or where that is zero minus its lag, as Petrel and Hampson-Russell write it."""
    # Some programs repeat the delay as the lag, with either sign.
    differ = (lag_ms != 0) & (np.abs(lag_ms) != np.abs(delay_ms))
    if not differ.any():
        return delay_ms
    if (both := differ & (delay_ms != 0)).any():
        text = f"Byte 109 gives a start of {_span(delay_ms[both])}, but byte 105 one of {_span(-lag_ms[both])}."
        notes.append(Note(name, f"{text} Byte 109 was used; if that is wrong, {_SET_START}.", "check"))
        return delay_ms
    first_ms = np.where(differ, -lag_ms, delay_ms)
    if not (_on_one_axis(first_ms, step_ms) and np.array_equal(first_ms, np.clip(first_ms, *_LAG_STARTS_MS))):
        text = f"Byte 105 holds {_span(lag_ms)}, which is no likely start time, so the zero at byte 109 was used."
        notes.append(Note(name, f"{text} If that is wrong, {_SET_START}.", "check"))
        return delay_ms
    text = f"The start time of {_span(first_ms[differ])} is minus byte 105, as byte 109 is zero."
    if first_ms.min() < 0:
        notes.append(Note(name, f"{text} Some programs write the other sign: if so, {_SET_START}.", "check"))
    else:
        notes.append(Note(name, text, "check" if np.ptp(first_ms) else "info"))
    return first_ms


def find_start(
    layout: SegyLayout, fields: dict[int, Array], alive: Array, step_ms: float, notes: list[Note]
) -> tuple[float, Array]:
    """The time of the earliest first sample, and each trace's delay after it in samples."""
    scalars = fields[TIME_SCALAR_BYTE][alive]
    usable = np.isin(np.abs(scalars), (10, 100, 1000, 10000))
    # Before revision 1 these bytes were free for any use: a field that only at times holds a power of ten is no scalar.
    if not layout.revision and not usable.all():
        usable[:] = False
    delay_ms, lag_ms = (scaled(fields[byte][alive], np.where(usable, scalars, 1)) for byte in (DELAY_BYTE, LAG_BYTE))
    first_ms = _first_times(layout.path.name, delay_ms, lag_ms, step_ms, notes)
    if not _on_one_axis(first_ms, step_ms):
        cause = "its traces begin at times that do not fall on one time axis"
        raise InputError(layout.path, cause, f"export it with one start time, or {_SET_START}")
    start_ms, delays = float(first_ms.min()), np.zeros(layout.trace_count, np.int32)
    delays[alive] = np.rint((first_ms - start_ms) / step_ms)
    return start_ms, delays
