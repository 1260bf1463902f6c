"""Measures a monitor survey's shift, gain and NRMS against the base, where the rock has not changed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from seisbayes.arrays import TINY, Array
from seisbayes.survey import Wavelet

PATCH_TRACES = 7
"""Local shifts and gains are measured in a square this many traces wide. A judgement: 49 traces cut random noise
sevenfold, and a wider square would blur what changes with the acquisition."""
_WATER_LEVEL = 1e-3
"""Of the wavelet's peak power, as the least divisor in reshaping. A judgement: 30 dB down, a stack is only noise."""
_MOST_MISFIT_RATIO, _LEAST_CORRELATION = 0.7, 0.5
"""A local shift is taken if it brings the misfit down to this share, and reaches this correlation. A judgement: noise
alone always favours some shift a little, and a real one removes a good part of the misfit."""
_LEAST_SHARED_POWER = 0.2
"""Where neighbouring traces share less of their power, gains come from all of it. A judgement: the shared part is then
too small to be measured well."""


class Alignment(NamedTuple):
    """A monitor's time shift against the base, overall and by trace."""

    shift_ms: float
    """To add to the monitor's times."""
    correlation: float
    """At that shift; negative if the polarity is opposite."""
    local_shifts_ms: Array
    """On (inline, xline). They equal ``shift_ms`` where no other shift fits clearly better."""


def align(base: Array, shifted: Sequence[Array], shifts_ms: Array) -> Alignment:
    """Finds the shifts at which the monitor best correlates with the base.

    ``base`` is on (stack, sample, inline, xline), and ``shifted`` is the monitor after each of some evenly spaced
    shifts.
    """

    def in_patches(products: Array) -> Array:
        return ndimage.uniform_filter(np.nansum(products, axis=(0, 1), dtype=float), PATCH_TRACES, mode="constant")

    sums = [(in_patches(base * own), in_patches(base**2 + 0 * own), in_patches(own**2 + 0 * base)) for own in shifted]
    cross, base_power, power = map(np.array, zip(*sums, strict=True))
    overall = cross.sum(axis=(1, 2)) / np.sqrt(base_power.sum(axis=(1, 2)) * power.sum(axis=(1, 2)) + TINY)
    best = int(np.abs(overall).argmax())
    sign = np.sign(overall[best])
    local = sign * cross / np.sqrt(np.maximum(base_power * power, TINY))
    shift_ms = float(_peak(sign * overall, shifts_ms))
    highest, near_overall = local.max(axis=0), local[max(best - 1, 0) : best + 2].max(axis=0)
    clear = (1 - highest < _MOST_MISFIT_RATIO * (1 - near_overall)) & (highest > _LEAST_CORRELATION)
    return Alignment(shift_ms, float(overall[best]), np.where(clear, _peak(local, shifts_ms), shift_ms))


def _peak(values: Array, places: Array) -> Array:
    """Locates the top of the parabola through the greatest value along the first axis and its neighbours."""
    index = np.clip(values.argmax(axis=0), 1, len(places) - 2)
    before, at, after = (np.take_along_axis(values, (index + step)[None], axis=0)[0] for step in (-1, 0, 1))
    offset = np.clip((after - before) / (2 * np.maximum(2 * at - before - after, 1e-12)), -1, 1)
    return places[index] + offset * (places[1] - places[0])


def gains(base: Array, monitor: Array) -> Array:
    """Measures, for each stack, the factor that brings the monitor to the base's amplitudes.

    Only power that neighbouring traces share counts, so that a noisier survey does not pass for a louder one.
    """
    base, monitor = base + 0 * monitor, monitor + 0 * base
    axis = 2 + int(np.argmax(base.shape[2:]))

    def powers(lag: int) -> list[Array]:
        along = (np.moveaxis(survey, axis, -1).astype(float) for survey in (base, monitor))
        return [np.nansum(own[..., lag:] * own[..., : own.shape[-1] - lag], axis=(1, 2, 3)) for own in along]

    shared, whole = np.array(powers(1)), np.array(powers(0))
    wanted, found = np.where((shared > _LEAST_SHARED_POWER * whole).all(axis=0), shared, whole)
    return np.sqrt(wanted / found)


def local_gains(base: Array, monitor: Array) -> Array:
    """Maps the base's RMS amplitude over the monitor's, on (inline, xline), with all stacks weighed alike."""
    pair = np.stack([base + 0 * monitor, monitor + 0 * base]) ** 2
    pair /= np.nanmean(pair[0], axis=(1, 2, 3), keepdims=True)
    wanted, found = (ndimage.uniform_filter(own, PATCH_TRACES) for own in np.nansum(pair, axis=(1, 2), dtype=float))
    return np.where(np.isfinite(pair[0]).any(axis=(0, 1)), np.sqrt(np.abs(wanted / (found + TINY))), np.nan)


def nrms(base: Array, monitor: Array) -> Array:
    """Computes each stack's RMS difference over the mean of the two surveys' RMS. Unrelated noise gives 1.41."""
    difference, first, second = (
        np.sqrt(np.nanmean(own**2, axis=(1, 2, 3))) for own in (monitor - base, base + 0 * monitor, monitor + 0 * base)
    )
    return 2 * difference / (first + second)


def reshaped(amplitudes: Array, step_ms: float, wavelet: Wavelet, wanted: Wavelet) -> Array:
    """Filters traces, along the last axis, to what another wavelet would have recorded."""
    count = 2 * amplitudes.shape[-1]
    frequencies_hz = np.fft.rfftfreq(count, step_ms / 1000)
    own, other = (w.spectrum(frequencies_hz) * w.step_ms for w in (wavelet, wanted))
    power = np.abs(own) ** 2
    response = other * own.conj() / np.maximum(power, _WATER_LEVEL * power.max())
    return np.fft.irfft(np.fft.rfft(amplitudes, count) * response, count)[..., : count // 2]
