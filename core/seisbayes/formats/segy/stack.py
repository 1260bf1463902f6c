"""Reading a window of an indexed SEG-Y file."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.segy.bins import nominal_xy
from seisbayes.formats.segy.index import SegyIndex
from seisbayes.messages import InputError
from seisbayes.survey import Geometry, Stack

_CHUNK_SAMPLES = 2**22


def _window(index: SegyIndex, start_ms: float | None, end_ms: float | None) -> tuple[int, int]:
    start_ms = index.start_ms if start_ms is None else start_ms
    end_ms = index.end_ms if end_ms is None else end_ms
    if not max(start_ms, index.start_ms) <= min(end_ms, index.end_ms):
        cause = f"it holds {index.start_ms:g}-{index.end_ms:g} ms, and {start_ms:g}-{end_ms:g} ms is wanted"
        raise InputError(index.path, cause, "check the zone, or set `first_sample_ms` if the file's delay is wrong")
    first = np.floor((max(start_ms, index.start_ms) - index.start_ms) / index.step_ms + 1e-6)
    last = np.ceil((min(end_ms, index.end_ms) - index.start_ms) / index.step_ms - 1e-6)
    return int(first), int(last) + 1


def _slots(index: SegyIndex, angle_deg: float | None, angles: tuple[float, float] | None) -> tuple[Array, float]:
    """Which traces of each bin to stack, and the stack's angle."""
    if index.angles is None:
        if angles is not None:
            cause = "`angles` is set, but the file has one trace in each bin"
            raise InputError(index.path, cause, "give the stack's `angle`, or set `angle_byte` if it holds gathers")
        return np.array([0]), np.nan if angle_deg is None else angle_deg
    held = f"{index.angles[0]:g} to {index.angles[-1]:g}"
    if np.abs(index.angles).max() >= 90:
        cause = f"the traces of its gathers are marked {held}, which are not angles in degrees"
        raise InputError(index.path, cause, "convert offsets to angles, or set `angle_byte` or `angle_scale`")
    if angles is None and angle_deg is None:
        raise InputError(index.path, f"it holds gathers of {held} degrees", "set `angles` to the range to stack")
    low, high = angles or (angle_deg or 0.0,) * 2
    slots = np.flatnonzero((index.angles >= low - 1e-6) & (index.angles <= high + 1e-6))
    if not len(slots):
        cause = f"its gathers of {held} degrees have no trace at {low:g} to {high:g}"
        raise InputError(index.path, cause, "set `angles` to a range that they hold")
    return slots, float(index.angles[slots].mean())


def _has_coordinates(geometry: Geometry) -> bool:
    """False for the bins that were assumed for a file without coordinates."""
    assumed = nominal_xy(geometry.inlines, geometry.xlines, geometry.spacing_m)
    return not (np.allclose(geometry.x, assumed[0]) or np.allclose(geometry.y, assumed[1]))


def _matching_traces(index: SegyIndex, geometry: Geometry) -> Array:
    """The file's traces on another geometry's bins."""
    own = index.geometry
    if index.numbered or index.position_bytes.xy is None:
        i = np.minimum(np.searchsorted(own.inlines, geometry.inlines), own.shape[0] - 1)[:, None]
        j = np.minimum(np.searchsorted(own.xlines, geometry.xlines), own.shape[1] - 1)[None, :]
        held = (own.inlines[i] == geometry.inlines[:, None]) & (own.xlines[j] == geometry.xlines)
        if held.any() and index.position_bytes.xy and _has_coordinates(geometry):
            apart_m = np.median(np.hypot(own.x[i, j] - geometry.x, own.y[i, j] - geometry.y)[held])
            if apart_m > max(own.spacing_m):
                cause = f"its traces lie {apart_m:.0f} m from those with the same line numbers in the other stack"
                mend = "use stacks of one survey, or set `xy_scale`, `xy_unit` or the bytes of the headers"
                raise InputError(index.path, cause, mend)
    else:
        i, j, distance_m = own.nearest(geometry.x, geometry.y)
        held = distance_m < min(own.spacing_m) / 2
    return np.where(held[..., None], index.traces[i, j], -1)


def _read(index: SegyIndex, traces: Array, first: int, stop: int) -> Array:
    """The window of each trace; zeros for one that is missing, holds a NaN or does not span it."""
    values = np.zeros((len(traces), stop - first), np.float32)
    delays = index.delays[traces]
    for delay in np.unique(delays[traces >= 0]).tolist():
        if first >= delay and stop - delay <= index.layout.sample_count:
            rows = (traces >= 0) & (delays == delay)
            values[rows] = index.layout.samples(traces[rows], first - delay, stop - delay)
    values[~(np.abs(values) < 1e29).all(axis=1)] = 0  # 1e30 is the null of several programs.
    return values


def read_stack(
    index: SegyIndex,
    *,
    angle_deg: float | None = None,
    angles: tuple[float, float] | None = None,
    start_ms: float | None = None,
    end_ms: float | None = None,
    geometry: Geometry | None = None,
    name: str | None = None,
) -> Stack:
    """The samples that span a window, on the bins of ``geometry`` (the file's own if not given).

    ``angles`` stacks the traces of gathers from one angle to another, both included. A trace that is
    missing, dead, all zero or not finite in the window is all NaN.
    """
    first, stop = _window(index, start_ms, end_ms)
    slots, angle_deg = _slots(index, angle_deg, angles)
    geometry = geometry or index.geometry
    traces = index.traces if geometry is index.geometry else _matching_traces(index, geometry)
    traces = traces.reshape(-1, traces.shape[-1])
    amplitudes: Array = np.full((len(traces), stop - first), np.nan, np.float32)
    held, chunk = np.flatnonzero(traces.max(axis=1) >= 0), max(1, _CHUNK_SAMPLES // (stop - first))
    for at in range(0, len(held), chunk):
        bins = held[at : at + chunk]
        total, fold = np.zeros((len(bins), stop - first), np.float32), np.zeros(len(bins), np.float32)
        for slot in slots:
            values = _read(index, traces[bins, slot], first, stop)
            total += values
            fold += values.any(axis=1)
        total /= np.where(fold > 0, fold, np.nan)[:, None]
        amplitudes[bins] = total
    first_ms = index.start_ms + first * index.step_ms
    amplitudes = amplitudes.reshape(*geometry.shape, -1)
    return Stack(name or index.path.stem, angle_deg, geometry, first_ms, index.step_ms, amplitudes)
