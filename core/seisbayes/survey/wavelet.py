"""A seismic wavelet."""

from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array
from seisbayes.survey.resampling import sinc_interpolate


@dataclass(frozen=True, eq=False)
class Wavelet:
    """The response to a reflection coefficient of +1 at time zero, in the seismic's amplitude units."""

    amplitudes: Array
    step_ms: float
    start_ms: float

    @classmethod
    def ricker(cls, peak_hz: float, step_ms: float = 1.0) -> "Wavelet":
        """A zero-phase Ricker wavelet of peak 1."""
        half = int(np.ceil(1400 / peak_hz / step_ms))
        phase = (np.pi * peak_hz * step_ms * np.arange(-half, half + 1) / 1000) ** 2
        return cls((1 - 2 * phase) * np.exp(-phase), step_ms, -half * step_ms)

    @property
    def times_ms(self) -> Array:
        return self.start_ms + self.step_ms * np.arange(len(self.amplitudes))

    def at(self, times_ms: Array) -> Array:
        """The wavelet at any times; zero beyond its ends."""
        positions = (np.ravel(times_ms) - self.start_ms) / self.step_ms
        inside = (positions > -1) & (positions < len(self.amplitudes))
        return (sinc_interpolate(self.amplitudes, positions) * inside).reshape(np.shape(times_ms))

    def scaled(self, factor: float) -> "Wavelet":
        return Wavelet(self.amplitudes * factor, self.step_ms, self.start_ms)

    def rotated(self, phase_deg: float) -> "Wavelet":
        """With the phase of every frequency advanced by the same angle."""
        count = 4 * len(self.amplitudes)
        spectrum = np.fft.rfft(self.amplitudes, count) * np.exp(1j * np.radians(phase_deg))
        return Wavelet(np.fft.irfft(spectrum, count)[: len(self.amplitudes)], self.step_ms, self.start_ms)

    def spectrum(self, frequencies_hz: Array) -> Array:
        """The complex spectrum, with phase referred to time zero."""
        return np.exp(-2j * np.pi * np.outer(frequencies_hz, self.times_ms) / 1000) @ self.amplitudes

    @property
    def centre_hz(self) -> float:
        """The mean frequency, weighted by power."""
        frequencies_hz = np.linspace(0, 500 / self.step_ms, 512)
        return float(np.average(frequencies_hz, weights=np.abs(self.spectrum(frequencies_hz)) ** 2))

    @property
    def reach_ms(self) -> float:
        """How far from time zero it rings: all but 0.1% of its energy lies within this."""
        distance_ms = np.abs(self.times_ms)
        inwards = np.argsort(-distance_ms)
        energy = np.cumsum(self.amplitudes[inwards] ** 2)
        return float(distance_ms[inwards][np.searchsorted(energy, 1e-3 * energy[-1])])
