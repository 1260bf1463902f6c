"""Wavelets in one or two columns, and in the ASCII formats of Petrel and Landmark."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.formats.tables.reader import read_table
from seisbayes.formats.tables.table import ColumnOptions, Table
from seisbayes.formats.text import FilePath, created, one_line
from seisbayes.formats.units import MILLISECONDS, TimeUnit, known_unit
from seisbayes.messages import InputError, Note
from seisbayes.survey import Wavelet

_EXAMPLE = "time, amplitude"
_STATED_STEP = r"(?:sampl\w+[ _-]?(?:rate|interval)|\bdt\b|\bstep|~SR)[^\d:=]{0,12}[\s:=]+(\d*[.,]?\d+)"
_STATED_ZERO = r"~TZ\s+(\d{1,6})\b"
_STATED_START = (
    r"(?:WAVELET-TFS|\bstart(?:ing)?[ _-]time|time[ _-]of[ _-](?:the )?first[ _-]sample|first[ _-]sample[ _-]time)"
    r"(?: ?\((\w+)\))?[\s:=,;\"]+([-+]?\d*[.,]?\d+(?:e[-+]?\d+)?) ?([a-z]*)"
)


class WaveletOptions(ColumnOptions):
    """Settings for a wavelet. Its `columns` are time and amplitude."""

    step_ms: Annotated[float, Field(gt=0)] | None = None
    """The sample interval of a file without times."""
    start_ms: float | None = None
    """The time of the first sample; negative for a wavelet that begins before time zero."""
    time_unit: TimeUnit | None = None
    """Of the file's times."""


def _whole(table: Table, index: int) -> Array:
    values = table.numbers(index, usual_nulls=False)
    if not np.isfinite(values).all():
        place = f"line {table.lines[np.argmax(np.isnan(values))]}"
        raise InputError(table.path, "a sample of the wavelet has no value", "fill it in", place)
    if len(values) < 3:
        raise InputError(table.path, "the wavelet has fewer than three samples", "check that it is the right file")
    return values


def _unit_by_step(step: float) -> str:
    return "s" if step < 0.05 else "ms"


def _in_ms(table: Table, step: float, unit: str | None) -> float:
    """The factor from the file's times to ms."""
    if unit not in MILLISECONDS:
        unit = _unit_by_step(step)
        table.note(f"The times were taken as {unit}, by their step.")
    return MILLISECONDS[unit]


def _landmark(table: Table) -> tuple[Array, float, float | None]:
    """After the title come the number of samples, the one at time zero (from 1) and the interval in ms."""
    count, zero, step_ms, *amplitudes = _whole(table, 0).tolist()
    if count != len(amplitudes) or not 0 <= zero <= count:
        cause = f"the header claims {count:g} samples with time zero at {zero:g}, and it holds {len(amplitudes)}"
        raise InputError(table.path, cause, "export the wavelet again")
    table.format = "Landmark ASCII"
    if 2 * zero == count - 1 and np.allclose(amplitudes, amplitudes[::-1]):
        table.note("The header seems to count samples from 0; time zero was put at the centre.", "check")
        zero += 1
    return np.array(amplitudes), step_ms, (1 - zero) * step_ms


def is_petrel_wavelet(table: Table) -> bool:
    return bool(table.stated(r"^\W*WAVELET-(TFS|NAME)\b"))


def _petrel_header(table: Table) -> tuple[float, float | None]:
    """The factor from the header's times to ms, which need not be that of the rows, and its sample interval in ms."""
    found = table.stated(r"^\W*SAMPLE-RATE\s+(\d*[.,]?\d+(?:e[-+]?\d+)?)")
    if not found or not (step := float(found[0][1].replace(",", "."))):
        return 1.0, None
    factor = MILLISECONDS[_unit_by_step(step)]
    return factor, step * factor


def _stated_start_ms(table: Table, factor: float) -> float | None:
    """The time of the first sample, by the header. ``factor`` takes the file's other times to ms."""
    if not (found := table.stated(_STATED_START)):
        return None
    unit_before, value, unit_after = found[0].groups("")
    return float(value.replace(",", ".")) * MILLISECONDS.get(known_unit(unit_before or unit_after), factor)


def _one_column(table: Table, index: int, options: WaveletOptions) -> tuple[Array, float, float | None]:
    step_ms, factor = options.step_ms, MILLISECONDS[options.time_unit or "ms"]
    if step_ms is None:
        if not (found := table.stated(_STATED_STEP)):
            raise InputError(table.path, "it has amplitudes, but no times or sample interval", "set `step_ms`")
        step = float(found[0][1].replace(",", "."))
        factor = _in_ms(table, step, options.time_unit)
        step_ms = step * factor
    zero = table.stated(_STATED_ZERO)
    start_ms = (1 - int(zero[0][1])) * step_ms if zero else _stated_start_ms(table, factor)
    return _whole(table, index), step_ms, start_ms


def _two_columns(table: Table, time: int, amplitude: int, options: WaveletOptions) -> tuple[Array, float, float | None]:
    times, amplitudes = _whole(table, time), _whole(table, amplitude)
    order = np.argsort(times)
    times, amplitudes = times[order], amplitudes[order]
    step = float(np.ptp(times)) / (len(times) - 1)
    if not step or np.abs(np.diff(times) - step).max() > 0.1 * step:
        place = f"line {table.lines[order[np.argmax(np.abs(np.diff(times) - step)) + 1]]}"
        raise InputError(table.path, "the times are not evenly spaced", "correct them, or set `columns`", place)
    factor = _in_ms(table, step, options.time_unit or table.unit(time))
    header_factor = factor
    if is_petrel_wavelet(table):
        header_factor, step_ms = _petrel_header(table)
        if step_ms and step == 1 != step_ms and times[0] in (0, 1):  # The rows are numbered.
            times, factor = times - times[0], step_ms
        elif step_ms and abs(step * factor - step_ms) > 0.02 * step_ms and options.step_ms is None:
            cause = f"its sample interval is {step_ms:g} ms by the header and {step * factor:g} ms by its rows"
            raise InputError(table.path, cause, "set `step_ms`")
    if (start_ms := _stated_start_ms(table, header_factor)) is not None:
        if times[0] == 0:  # The times count from the first sample.
            return amplitudes, step * factor, start_ms
        if abs(start_ms - times[0] * factor) > 0.1 * step * factor and options.start_ms is None:
            cause = f"its first sample is at {start_ms:g} ms by the header and at {times[0] * factor:g} ms by its row"
            raise InputError(table.path, cause, "set `start_ms`")
        return amplitudes, step * factor, start_ms
    energy = amplitudes**2 + 1e-300
    centred = 0.35 < np.average(np.linspace(0, 1, len(times)), weights=energy) < 0.65
    # Times that only count up from the first sample say nothing of where time zero is.
    if times[0] >= 0 and centred:
        return amplitudes, step * factor, None
    if times[0] >= 0 and options.start_ms is None and (peak := int(np.argmax(energy))):
        text = f"No time is negative, so the peak was left {times[peak] * factor:g} ms after time zero."
        table.note(f"{text} If the wavelet is zero phase, set `start_ms: {-peak * step * factor:g}`.", "check")
    return amplitudes, step * factor, float(times[0]) * factor


def wavelet_in_table(table: Table, options: WaveletOptions) -> Wavelet:
    if is_petrel_wavelet(table):
        table.format = "Petrel wavelet"
    roles = table.roles(("time", "twt", "amplitude", "value"))
    time, amplitude = roles.get("time", roles.get("twt")), roles.get("amplitude", roles.get("value"))
    numeric = [at for at, column in enumerate(table.columns) if not column.is_text and at not in (time, amplitude)]
    if time is None and len(numeric) == (2 if amplitude is None else 1) and not table.given_columns:
        time = min(numeric, key=lambda at: np.ptp(np.diff(_whole(table, at))) / (np.ptp(_whole(table, at)) + 1e-30))
        numeric.remove(time)
    if amplitude is None:
        if len(numeric) != 1:
            raise table.unknown_columns(_EXAMPLE)
        amplitude = numeric[0]
    if time is not None:
        amplitudes, step_ms, start_ms = _two_columns(table, time, amplitude, options)
    elif table.stated("landmark ascii wavelet") or "landmark" in table.columns[0].name.lower():
        amplitudes, step_ms, start_ms = _landmark(table)
    else:
        amplitudes, step_ms, start_ms = _one_column(table, amplitude, options)
    step_ms = options.step_ms or step_ms
    if not 0.01 <= step_ms <= 20:
        raise InputError(table.path, f"its sample interval would be {step_ms:g} ms", "set `step_ms` or `time_unit`")
    if not amplitudes.any():
        raise InputError(table.path, "every amplitude is zero", "check the file, or set `columns`")
    start_ms = start_ms if options.start_ms is None else options.start_ms
    if start_ms is None:
        start_ms = _centred_start_ms(table, amplitudes, step_ms)
    return Wavelet(amplitudes, step_ms, start_ms)


def _centred_start_ms(table: Table, amplitudes: Array, step_ms: float) -> float:
    """Time zero at the middle sample, where that is the peak; any other choice could shift the wavelet."""
    peak, middle = int(np.argmax(np.abs(amplitudes))), (len(amplitudes) - 1) / 2
    if abs(peak - middle) > 0.5:
        cause = f"it does not say where time zero is, and its peak is sample {peak + 1} of {len(amplitudes)}"
        raise InputError(table.path, cause, f"set `start_ms`; {-middle * step_ms:g} would centre the wavelet")
    table.note("Time zero was put at the peak, in the middle. If it is elsewhere, set `start_ms`.", "check")
    return -(middle if np.allclose(amplitudes, amplitudes[::-1]) else peak) * step_ms


def read_wavelet(path: FilePath, options: WaveletOptions | None = None, notes: list[Note] | None = None) -> Wavelet:
    """A wavelet at the file's own interval and scale. Each guess is appended to ``notes``."""
    options = options or WaveletOptions()
    table = read_table(path, options)
    wavelet = wavelet_in_table(table, options)
    if notes is not None:
        notes.extend(table.notes)
    return wavelet


def write_wavelet(path: FilePath, wavelet: Wavelet, remarks: Sequence[str] = ()) -> None:
    """Write a wavelet as two columns, time in ms and amplitude, under lines that start with ``#``."""
    header = "\n".join([*map(one_line, remarks), "time_ms amplitude"])
    with created(path) as file:
        np.savetxt(
            file, np.column_stack([wavelet.times_ms, wavelet.amplitudes]), "%.7g", header=header, encoding="utf-8"
        )
