"""How a monitor survey differs from the base where the rock has not changed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.survey import Wavelet

PATCH_TRACES = 7
"""Local shifts and gains are measured over this many traces each way."""
_WATER_LEVEL = 1e-3


class Alignment(NamedTuple):
    shift_ms: float
    """To add to the monitor's times."""
    correlation: float
    """At that shift; negative if the polarity is opposite."""
    local_shifts_ms: Array
    """On (inline, xline). They equal ``shift_ms`` where no other shift fits clearly better."""


def align(base: Array, shifted: Sequence[Array], shifts_ms: Array) -> Alignment:
    """Compares ``base``, on (stack, sample, inline, xline), with the monitor after some evenly spaced shifts."""

    def in_patches(products: Array) -> Array:
        return ndimage.uniform_filter(np.nansum(products, axis=(0, 1), dtype=float), PATCH_TRACES, mode="constant")

    cross, base_power, power = (
        np.array(maps)
        for maps in zip(
            *(
                (in_patches(base * own), in_patches(base**2 + 0 * own), in_patches(own**2 + 0 * base))
                for own in shifted
            ),
            strict=True,
        )
    )
    overall = cross.sum(axis=(1, 2)) / np.sqrt(base_power.sum(axis=(1, 2)) * power.sum(axis=(1, 2)) + 1e-300)
    best = int(np.abs(overall).argmax())
    sign = np.sign(overall[best])
    local = sign * cross / np.sqrt(np.maximum(base_power * power, 1e-300))
    shift_ms = float(_peak(sign * overall, shifts_ms))
    # Noise alone always favours some shift a little. A real one removes a good part of the misfit.
    clear = (1 - local.max(axis=0) < 0.7 * (1 - local[max(best - 1, 0) : best + 2].max(axis=0))) & (local.max(0) > 0.5)
    return Alignment(shift_ms, float(overall[best]), np.where(clear, _peak(local, shifts_ms), shift_ms))


def _peak(values: Array, places: Array) -> Array:
    """Of the parabola through the greatest value along the first axis and its neighbours."""
    index = np.clip(values.argmax(axis=0), 1, len(places) - 2)
    before, at, after = (np.take_along_axis(values, (index + step)[None], axis=0)[0] for step in (-1, 0, 1))
    offset = np.clip((after - before) / (2 * np.maximum(2 * at - before - after, 1e-12)), -1, 1)
    return places[index] + offset * (places[1] - places[0])


def gains(base: Array, monitor: Array) -> Array:
    """For each stack, the factor that brings the monitor to the base's amplitudes.

    Only power that neighbouring traces share counts, so that a noisier survey does not pass for a louder one.
    """
    base, monitor = base + 0 * monitor, monitor + 0 * base
    axis = 2 + int(np.argmax(base.shape[2:]))

    def powers(lag: int) -> list[Array]:
        along = (np.moveaxis(survey, axis, -1).astype(float) for survey in (base, monitor))
        return [np.nansum(own[..., lag:] * own[..., : own.shape[-1] - lag], axis=(1, 2, 3)) for own in along]

    shared, whole = np.array(powers(1)), np.array(powers(0))
    wanted, found = np.where((shared > 0.2 * whole).all(axis=0), shared, whole)
    return np.sqrt(wanted / found)


def local_gains(base: Array, monitor: Array) -> Array:
    """On (inline, xline): the base's RMS amplitude over the monitor's, with all stacks weighed alike."""
    pair = np.stack([base + 0 * monitor, monitor + 0 * base]) ** 2
    pair /= np.nanmean(pair[0], axis=(1, 2, 3), keepdims=True)
    wanted, found = (ndimage.uniform_filter(own, PATCH_TRACES) for own in np.nansum(pair, axis=(1, 2), dtype=float))
    return np.where(np.isfinite(pair[0]).any(axis=(0, 1)), np.sqrt(np.abs(wanted / (found + 1e-300))), np.nan)


def nrms(base: Array, monitor: Array) -> Array:
    """Of each stack: the RMS of the difference over the mean of the two RMS. Unrelated noise gives 1.41."""
    difference, first, second = (
        np.sqrt(np.nanmean(own**2, axis=(1, 2, 3))) for own in (monitor - base, base + 0 * monitor, monitor + 0 * base)
    )
    return 2 * difference / (first + second)


def reshaped(amplitudes: Array, step_ms: float, wavelet: Wavelet, wanted: Wavelet) -> Array:
    """Traces along the last axis, as another wavelet would have recorded them."""
    count = 2 * amplitudes.shape[-1]
    frequencies_hz = np.fft.rfftfreq(count, step_ms / 1000)
    own, other = (w.spectrum(frequencies_hz) * w.step_ms for w in (wavelet, wanted))
    power = np.abs(own) ** 2
    response = other * own.conj() / np.maximum(power, _WATER_LEVEL * power.max())
    return np.fft.irfft(np.fft.rfft(amplitudes, count) * response, count)[..., : count // 2]
