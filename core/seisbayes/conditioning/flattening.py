"""Flattens the stacks on the zone's top, and measures their spectra and their random noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage, signal

from seisbayes.arrays import Array
from seisbayes.conditioning.live_traces import (
    blocks_of,
    fullest_square,
    is_well_filled,
    listed_traces,
    live_traces,
    side_by_side,
)
from seisbayes.formats import UnreadStack
from seisbayes.survey import Zone

_LIVE_TRACE_BINS = 3
"""How far from a dead trace a live one may replace it. A judgement: further away the rock is no longer the well's."""
MOST_LINES = 96
"""Spectra and correlations come from a square of this many lines. A judgement: some 9,000 traces average the noise out,
and more only cost reading time."""
LONGEST_LAG_BINS = 20
"""Traces of that square are compared up to this far apart, as it may be made of parts with gaps so wide."""
_LEAST_PAIRED = 0.5
"""The share of the live traces that need a live neighbour. A judgement: it is nearly 1, or 0 if lines are left out."""
_TRACES_AT_ONCE, _MARGIN_MS = 2048, 300.0
"""How many traces are read together, which bounds only the memory; and the time read beyond each end. That is a
judgement: longer than a wavelet, so that the interpolation and any filter on the stack feel no edge."""
_TAPER_SHARE = 0.6
"""Of the window, under the cosine taper before a Fourier transform. A judgement: less leaks power out of the band, and
more leaves little of a short window."""


def flatten(stacks: Sequence[UnreadStack], top_ms: Array, below_top_ms: Array) -> Array:
    """Reads the stacks at given times below a horizon.

    The amplitudes are on (stack, sample, inline, xline), and NaN at missing traces and off the record.
    """
    flat = np.full((len(stacks), len(below_top_ms), *top_ms.shape), np.nan, np.float32)
    for lines in blocks_of(np.any([listed_traces([stack]) for stack in stacks], axis=0), _TRACES_AT_ONCE):
        twt_ms = top_ms[lines][..., None] + below_top_ms
        for unread, amplitudes in zip(stacks, flat, strict=True):
            stack = unread.crop(*lines).between(twt_ms.min() - _MARGIN_MS, twt_ms.max() + _MARGIN_MS).read()
            recorded = (twt_ms > stack.start_ms - 1e-6) & (twt_ms < stack.end_ms + 1e-6)
            amplitudes[:, *lines] = np.moveaxis(np.where(recorded, stack.at(twt_ms), np.nan), -1, 0)
    return flat


def _live(amplitudes: Array) -> Array:
    return np.asarray(np.isfinite(amplitudes).any(axis=1).all(axis=0))


@dataclass(frozen=True, eq=False)
class FlatSeismic:
    """The stacks flattened on the zone's top: amplitudes on (stack, sample, inline, xline), at ``below_top_ms``.

    ``source`` is either those, or the stacks, of which only the middle and the traces at wells are then read.
    """

    names: tuple[str, ...]
    angles_deg: tuple[float, ...]
    zone: Zone
    below_top_ms: Array
    source: Array | Sequence[UnreadStack]
    _traces: dict[tuple[int, int], Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, stacks: Sequence[UnreadStack], zone: Zone, below_top_ms: Array) -> "FlatSeismic":
        """Flattens stacks that are read only as they are needed."""
        names, angles_deg = zip(*((stack.name, stack.angle_deg) for stack in stacks), strict=True)
        return cls(names, angles_deg, zone, below_top_ms, stacks)

    @property
    def step_ms(self) -> float:
        return float(self.below_top_ms[1] - self.below_top_ms[0])

    def part(self, inlines: slice, xlines: slice) -> Array:
        """Reads the amplitudes of some lines."""
        if isinstance(self.source, np.ndarray):
            return self.source[:, :, inlines, xlines]
        stacks = [stack.crop(inlines, xlines) for stack in self.source]
        return flatten(stacks, self.zone.top_ms[inlines, xlines], self.below_top_ms)

    @cached_property
    def middle(self) -> Array:
        """The amplitudes of `MOST_LINES` squared traces, as near the middle as the zone allows.

        If too few of those are live, it is the fullest parts of the survey side by side, too far apart to be compared.
        """
        defined = self.zone.defined
        amplitudes = self.part(*fullest_square(defined, MOST_LINES))
        if max(defined.shape) <= MOST_LINES or is_well_filled(_live(amplitudes), defined.sum()):
            return amplitudes
        live = defined & (_live(self.source) if isinstance(self.source, np.ndarray) else live_traces(self.source))
        return side_by_side(live, self.part, MOST_LINES, LONGEST_LAG_BINS) if live.any() else amplitudes

    def spread(self, strides: Array) -> Array:
        """Reads the amplitudes of every so many inlines and crosslines; NaN where the zone is not defined."""
        lines = slice(None, None, strides[0]), slice(None, None, strides[1])
        return np.where(self.zone.defined[lines], self.part(*lines), np.nan)

    def is_dead(self, i: int, j: int) -> list[bool]:
        """Whether each stack lacks this trace."""
        return [bool(np.isnan(own).all()) for own in self.part(slice(i, i + 1), slice(j, j + 1))]

    def along(self, i: Array, j: Array) -> Array:
        """Reads the amplitudes along a well's path, on (stack, sample).

        Each sample comes from its own trace, or from a live one close by: rigs leave holes.
        """
        traces = zip(i.tolist(), j.tolist(), strict=True)
        return np.stack([self._trace(*trace)[:, sample] for sample, trace in enumerate(traces)], axis=1)

    def _trace(self, i: int, j: int) -> Array:
        if (i, j) not in self._traces:
            lines = [slice(max(line - _LIVE_TRACE_BINS, 0), line + _LIVE_TRACE_BINS + 1) for line in (i, j)]
            near, own = self.part(*lines), (i - lines[0].start, j - lines[1].start)
            dead = ~_live(near)
            distance, nearest = ndimage.distance_transform_edt(dead, return_indices=True)
            row, column = nearest[:, *own] if distance[own] <= _LIVE_TRACE_BINS and not dead.all() else own
            self._traces[i, j] = near[:, :, row, column]
        return self._traces[i, j]

    def signal_power(self, frequencies_hz: Array) -> Array:
        """Measures the power spectrum that neighbouring traces share, on (stack, frequency).

        Random noise drops out of it. A survey up to four traces long, or of lone traces, cannot show that, and gives
        its plain power spectrum.
        """
        spectra, live = self.spectra(frequencies_hz), _live(self.middle)
        for axis in np.argsort(np.negative(live.shape), kind="stable"):
            along = np.moveaxis(live, axis, -1)
            if live.shape[axis] > 4 and np.sum(along[:, 1:] & along[:, :-1]) >= _LEAST_PAIRED * live.sum():
                spectra = np.moveaxis(spectra, 2 + axis, -1)
                return np.maximum((spectra[..., 1:] * spectra[..., :-1].conj()).real.mean(axis=(2, 3)), 0)
        return np.mean(np.abs(spectra) ** 2, axis=(2, 3))

    def incoherent_part(self) -> Array:
        """Extracts what differs from one trace to the next, on (stack, sample, trace).

        Fourth differences take out any smooth geology. To keep the variance of random noise they are scaled by the sum
        of their squared coefficients: 70 along one axis, or 6 for the second difference along each of two.
        """
        residual = self.middle[:, np.isfinite(self.middle).any(axis=(0, 2, 3))].astype(float)
        axes = [axis for axis in (2, 3) if residual.shape[axis] >= 5]
        for axis in axes:
            residual = np.diff(residual, 4 // len(axes), axis) / np.sqrt(6 if len(axes) == 2 else 70)
        traces = residual.reshape(*residual.shape[:2], -1)
        return traces[..., np.isfinite(traces).all(axis=(0, 1)) & bool(axes)]

    def spectra(self, frequencies_hz: Array) -> Array:
        """Fourier-transforms the `middle`, to (stack, frequency, inline, xline)."""
        amplitudes = self.middle
        recorded = np.flatnonzero(np.isfinite(amplitudes).any(axis=(0, 2, 3)))
        taper = signal.windows.tukey(len(recorded), _TAPER_SHARE)
        waves = np.exp(-2j * np.pi * np.outer(frequencies_hz, self.below_top_ms[recorded]) / 1000) * taper
        return np.einsum("fk,skij->sfij", waves, np.nan_to_num(amplitudes[:, recorded]), optimize=True)
