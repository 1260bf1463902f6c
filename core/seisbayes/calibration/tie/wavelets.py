"""Wavelets: a zero-phase one from the seismic's spectrum, refined by least squares at the wells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from seisbayes.arrays import Array
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.survey import Wavelet

_HALF_LENGTH_PERIODS = 2.0
_FOLDS = 6
_FREEDOMS = (0.0, 0.03, 0.1, 0.3, 1.0)
"""How far the wavelet may depart from its starting shape; left-out samples choose among these."""


def reflectivity_slope(ties: Sequence[Tie]) -> float:
    """The power of frequency by which the wells' reflectivity amplitude rises: 0 is white, 1 is very blue."""
    frequencies_hz = np.geomspace(8, 70, 40)
    power = np.zeros(len(frequencies_hz))
    for tie in ties:
        waves = np.exp(-2j * np.pi * np.outer(frequencies_hz, tie.cells.below_top_ms[1:]) / 1000)
        power += np.abs(waves @ tie.reflectivity[0]) ** 2
    smooth = ndimage.uniform_filter1d(power, 7) + 1e-20
    return float(np.clip(np.polyfit(np.log(frequencies_hz), np.log(smooth) / 2, 1)[0], 0, 1))


def statistical_wavelets(seismic: FlatSeismic, slope: float = 0.0) -> list[Wavelet]:
    """For each stack, the zero-phase wavelet of peak 1 whose spectrum is the seismic's over the reflectivity's."""
    frequencies_hz = np.arange(1.0, 500 / seismic.step_ms)
    wavelets = []
    for power in seismic.signal_power(frequencies_hz):
        power = ndimage.gaussian_filter1d(power, 1.5)
        # What leaks through the taper would otherwise pass for bandwidth.
        amplitude = np.sqrt(np.maximum(power - 2e-3 * power.max(), 0)) / (frequencies_hz**2 + 25) ** (slope / 2)
        centre_hz = np.average(frequencies_hz, weights=amplitude**2 + 1e-300)
        half = int(np.ceil(_HALF_LENGTH_PERIODS * 1000 / max(centre_hz, 12) / seismic.step_ms))
        times_ms = seismic.step_ms * np.arange(-half, half + 1)
        taper = _taper(len(times_ms))
        shape = taper * (np.cos(2 * np.pi * np.outer(times_ms, frequencies_hz) / 1000) @ amplitude)
        shape -= taper * shape.sum() / taper.sum()
        wavelets.append(Wavelet(shape / shape[half], seismic.step_ms, times_ms[0]))
    return wavelets


def _taper(count: int) -> Array:
    return signal.windows.tukey(count + 2, 0.7)[1:-1]


@dataclass(frozen=True, eq=False)
class WaveletFit:
    wavelet: Wavelet
    residuals: list[Array]
    """For each tie, at its usable samples, each from a fit that did not see it."""


def fit_wavelet(ties: Sequence[Tie], stack: int, start: Wavelet, may_reshape: bool) -> WaveletFit:
    """One stack's wavelet: ``start`` scaled, plus, if allowed, a short change within the same band."""
    shapes = start.amplitudes[:, None]
    if may_reshape:
        # Delayed copies of the start span its band; the taper keeps them short and free of a mean.
        taper = _taper(len(start.amplitudes))[:, None]
        copies = start.at(start.times_ms[:, None] - start.times_ms) * taper * taper.T**2
        copies -= taper * copies.sum(axis=0) / taper.sum()
        shapes = np.hstack([shapes, copies * np.linalg.norm(shapes) / np.linalg.norm(copies)])
    basis = [Wavelet(shape, start.step_ms, start.start_ms) for shape in shapes.T]
    blocks = []
    for tie in ties:
        data_ms, cell_ms = tie.below_top_ms[tie.usable], tie.cells.below_top_ms
        blocks.append(
            np.column_stack([convolution_matrix(w, data_ms, cell_ms) @ tie.reflectivity[stack] for w in basis])
        )
    design = np.vstack(blocks)
    data = np.concatenate([tie.seismic[stack, tie.usable] for tie in ties])

    # Residuals are band-limited, so only about two samples a period are independent.
    samples_a_period = 1000 / start.centre_hz / (ties[0].below_top_ms[1] - ties[0].below_top_ms[0])
    scale = design[:, 0] @ data / (design[:, 0] @ design[:, 0])
    damping = np.mean((data - scale * design[:, 0]) ** 2) * samples_a_period / 2 / scale**2

    def solve(rows: Array, freedom: float) -> Array:
        penalty = np.r_[0.0, np.full(len(basis) - 1, damping / max(freedom, 1e-6) ** 2 + 1e-12)]
        return np.linalg.solve(design[rows].T @ design[rows] + np.diag(penalty), design[rows].T @ data[rows])

    def left_out(freedom: float) -> Array:
        residual, index, gap = np.empty(len(data)), np.arange(len(data)), samples_a_period / 2
        for fold in np.array_split(index, _FOLDS):
            far = (index < fold[0] - gap) | (index > fold[-1] + gap)
            residual[fold] = data[fold] - design[fold] @ solve(far, freedom)
        return residual

    trials = {freedom: left_out(freedom) for freedom in (_FREEDOMS if may_reshape else (0.0,))}
    freedom = min(trials, key=lambda key: float(trials[key] @ trials[key]))
    amplitudes = shapes @ solve(np.ones(len(data), bool), freedom)
    ends = np.cumsum([len(block) for block in blocks])[:-1]
    return WaveletFit(Wavelet(amplitudes, start.step_ms, start.start_ms), np.split(trials[freedom], ends))
