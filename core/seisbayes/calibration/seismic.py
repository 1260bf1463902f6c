"""The stacks hung from the zone's top, and what they tell without a well."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, signal

from seisbayes.arrays import Array
from seisbayes.survey import Stack, Zone

_FURTHEST_STAND_IN = 3
_MOST_LINES = 96
"""Spectra and correlations come from the middle of a large survey."""


def flatten(stacks: Sequence[Stack], top_ms: Array, below_top_ms: Array) -> Array:
    """Amplitudes on (stack, sample, inline, xline); NaN at missing traces and off the record."""
    flat = np.empty((len(stacks), len(below_top_ms), *top_ms.shape), np.float32)
    for stack, amplitudes in zip(stacks, flat, strict=True):
        for line in range(len(top_ms)):
            twt_ms = top_ms[line, :, None] + below_top_ms
            recorded = (twt_ms > stack.start_ms - 1e-6) & (twt_ms < stack.twt_ms[-1] + 1e-6)
            values = stack.crop(slice(line, line + 1), slice(None)).at(twt_ms[None])[0]
            amplitudes[:, line] = np.where(recorded, values, np.nan).T
    return flat


@dataclass(frozen=True, eq=False)
class FlatSeismic:
    """``amplitudes`` on (stack, sample, inline, xline), at ``below_top_ms``."""

    names: tuple[str, ...]
    angles_deg: tuple[float, ...]
    zone: Zone
    below_top_ms: Array
    amplitudes: Array

    @property
    def step_ms(self) -> float:
        return float(self.below_top_ms[1] - self.below_top_ms[0])

    @property
    def middle(self) -> Array:
        """The amplitudes of at most `_MOST_LINES` squared traces."""
        i, j = (max(count - _MOST_LINES, 0) // 2 for count in self.amplitudes.shape[2:])
        return self.amplitudes[:, :, i : i + _MOST_LINES, j : j + _MOST_LINES]

    @cached_property
    def _stand_ins(self) -> Array:
        dead = ~np.isfinite(self.amplitudes).any(axis=1).all(axis=0)
        distance, nearest = ndimage.distance_transform_edt(dead, return_indices=True)
        return np.where(distance <= _FURTHEST_STAND_IN, nearest, np.indices(dead.shape))

    def along(self, i: Array, j: Array) -> Array:
        """On (stack, sample), each sample from its own trace, or from a live one close by: rigs leave holes."""
        i, j = self._stand_ins[:, i, j]
        return self.amplitudes[:, np.arange(len(self.below_top_ms)), i, j]

    def signal_power(self, frequencies_hz: Array) -> Array:
        """The spectrum that neighbouring traces share, on (stack, frequency). Random noise drops out of it."""
        spectra = self.spectra(frequencies_hz)
        axis = 2 + int(np.argmax(spectra.shape[2:]))
        if spectra.shape[axis] > 4:
            spectra = np.moveaxis(spectra, axis, -1)
            return np.maximum((spectra[..., 1:] * spectra[..., :-1].conj()).real.mean(axis=(2, 3)), 0)
        return np.mean(np.abs(spectra) ** 2, axis=(2, 3))

    def incoherent_part(self) -> Array:
        """Traces on (stack, sample, trace) that hold only what differs from one trace to the next.

        Fourth differences take out any smooth geology, and are scaled to keep the variance of random noise.
        """
        rough = self.middle[:, np.isfinite(self.middle).any(axis=(0, 2, 3))].astype(float)
        axes = [axis for axis in (2, 3) if rough.shape[axis] >= 5]
        for axis in axes:
            rough = np.diff(rough, 4 // len(axes), axis) / np.sqrt(6 if len(axes) == 2 else 70)
        traces = rough.reshape(*rough.shape[:2], -1)
        return traces[..., np.isfinite(traces).all(axis=(0, 1)) & bool(axes)]

    def spectra(self, frequencies_hz: Array) -> Array:
        """Of the `middle`, on (stack, frequency, inline, xline)."""
        amplitudes = self.middle
        recorded = np.flatnonzero(np.isfinite(amplitudes).any(axis=(0, 2, 3)))
        taper = signal.windows.tukey(len(recorded), 0.6)
        waves = np.exp(-2j * np.pi * np.outer(frequencies_hz, self.below_top_ms[recorded]) / 1000) * taper
        return np.einsum("fk,skij->sfij", waves, np.nan_to_num(amplitudes[:, recorded]), optimize=True)
