"""Searches near a well for traces that tie better than its own, on samples left out of the choice."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.tie.alignment import Tie, nearest_cells
from seisbayes.calibration.tie.scan import SEGMENT_PERIODS
from seisbayes.calibration.tie.stretch import GAP_SEGMENTS
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.survey import Wavelet

Offset = tuple[int, int]
_LAG_PERIODS = np.linspace(-0.15, 0.15, 13)
"""Each trace, the well's own too, may move by so much against the top. A judgement: room for a horizon's jitter, and
none for another cycle."""
_STANDARD_ERRORS = 2.0
"""By how many the gain on left-out samples must exceed zero. By chance it does so about once in forty."""
_LEAST_GAIN = 0.1
"""The share of the left-out misfit that a move must remove. A judgement: the well's place was surveyed, and a smaller
gain is not worth moving its logs for."""


def best_offset(tie: Tie, wavelets: Sequence[Wavelet], seismic: FlatSeismic, radius_m: float) -> tuple[Offset, int]:
    """Finds what to add to the line numbers of a tie that was made on ``seismic``; and counts the places tried.

    Each segment is scored on the trace that fits the other segments best. Unless that beats the well's own trace
    clearly, the well stays.
    """
    offsets, traces = _neighbours(tie, seismic, radius_m)
    period_ms = 1000 / float(np.mean([wavelet.centre_hz for wavelet in wavelets]))
    starts = np.arange(0, tie.usable.sum(), max(round(SEGMENT_PERIODS * period_ms / seismic.step_ms), 1))
    if len(offsets) < 2 or len(starts) <= 2 * GAP_SEGMENTS + 1:
        return (0, 0), len(offsets)
    interfaces_ms = (tie.cells.below_top_ms[1:] + tie.cells.below_top_ms[:-1]) / 2
    lags_ms = tie.below_top_ms[tie.usable, None] - interfaces_ms - period_ms * _LAG_PERIODS[:, None, None]
    synthetics = np.stack([_sampled(w, lags_ms) @ r for w, r in zip(wavelets, tie.reflectivity, strict=True)], axis=1)
    # Each trace has unit power, so that neither a dim one nor a bright one gains by that alone.
    traces, synthetics = (own / np.sqrt(np.mean(own**2, axis=2, keepdims=True) + TINY) for own in (traces, synthetics))
    scale = max(np.mean(traces[0] * synthetics, axis=(1, 2)).max(), 0)
    misfits = np.add.reduceat(np.sum((traces[:, None] - scale * synthetics) ** 2, axis=2), starts, axis=2)
    is_seen = np.abs(np.subtract.outer(*[np.arange(len(starts))] * 2)) > GAP_SEGMENTS

    def left_out(candidates: Array) -> Array:
        return candidates[(candidates @ is_seen).argmin(axis=0), np.arange(len(starts))]

    staying, moving = left_out(misfits[0]), left_out(misfits.reshape(-1, len(starts)))
    gains = np.add.reduceat(staying - moving, np.arange(0, len(starts), 2))  # whole periods are nearly unrelated
    is_clear = gains.sum() > _STANDARD_ERRORS * np.sqrt(len(gains)) * gains.std(ddof=1)
    if is_clear and moving.sum() < (1 - _LEAST_GAIN) * staying.sum():
        return offsets[int(misfits.sum(axis=2).min(axis=1).argmin())], len(offsets)
    return (0, 0), len(offsets)


def _sampled(wavelet: Wavelet, lags_ms: Array) -> Array:
    fine_ms = np.linspace(wavelet.times_ms[0], wavelet.times_ms[-1], 8 * len(wavelet.times_ms))
    return np.interp(lags_ms, fine_ms, wavelet.at(fine_ms), left=0, right=0)


def _neighbours(tie: Tie, seismic: FlatSeismic, radius_m: float) -> tuple[list[Offset], Array]:
    """The offsets within reach whose traces are live, the nearest first; and those on (offset, stack, sample)."""
    geometry, samples = seismic.zone.geometry, np.flatnonzero(tie.usable)
    cells = nearest_cells(tie.cells, tie.below_top_ms[samples])
    path = np.array([tie.cells.inline_index[cells], tie.cells.xline_index[cells]])
    reach = (radius_m / np.array(geometry.spacing_m) + 1e-6).astype(int)
    first, stop = np.maximum(path.min(axis=1) - reach, 0), np.minimum(path.max(axis=1) + reach + 1, geometry.shape)
    ranges = map(range, first - path.min(axis=1), stop - path.max(axis=1))
    distances_m = {(i, j): np.hypot(*((i, j) @ geometry.steps_m)) for i, j in product(*ranges)}
    near = sorted((own for own in distances_m if 0 < distances_m[own] <= radius_m + 1e-3), key=distances_m.__getitem__)
    offsets, traces = [(0, 0)], [tie.seismic[:, samples]]
    block = seismic.part(*map(slice, first, stop)) if near else np.empty(0)
    for offset in near:
        i, j = path + np.array(offset)[:, None]
        trace = block[:, samples, i - first[0], j - first[1]]
        if np.isfinite(trace).all() and seismic.zone.defined[i, j].sum() >= seismic.zone.defined[*path].sum():
            lines = (
                geometry.inlines[i[0]] - geometry.inlines[path[0, 0]],
                geometry.xlines[j[0]] - geometry.xlines[path[1, 0]],
            )
            offsets.append((int(lines[0]), int(lines[1])))
            traces.append(trace)
    return offsets, np.array(traces, float)
