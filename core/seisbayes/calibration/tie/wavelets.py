"""Estimates wavelets: a zero-phase one from the seismic's spectrum, refined by least squares at the wells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.survey import Wavelet

_HALF_LENGTH_PERIODS, _LOWEST_CENTRE_HZ, _TAPER_SHARE = 2.0, 12, 0.7
"""A wavelet reaches this many periods each way, of its centre frequency or else of the lowest allowed, and this share
of it is tapered. A judgement: that holds the main lobe and two side lobes, and the rest would be the geology's own
autocorrelation."""
_SLOPE_BAND_HZ, _SLOPE_SMOOTHING = np.geomspace(8, 70, 40), 7
"""The frequencies at which the reflectivity's slope is fitted, and how many of them are averaged. A judgement: the
usual seismic band, smoothed over half an octave so that its notches do not rule the logarithm."""
_SMOOTHING_HZ, _LEAKED_POWER, _CORNER_HZ = 1.5, 2e-3, 5
"""The seismic's power spectrum is smoothed by a Gaussian this wide; this share of its peak is taken off, as what leaks
through the taper would pass for bandwidth; and the reflectivity is taken as white below this frequency, or dividing by
it would blow up the lowest ones. All three are judgements, and larger values blur or narrow the band."""
_FOLDS = 6
"""The blocks that are left out in turn. A judgement: each is one or two periods of a 400 ms tie."""
_CHANGE_STDS = (0.0, 0.03, 0.1, 0.3, 1.0)
"""Prior standard deviations of the wavelet's change of shape, relative to the wavelet; left-out blocks choose among
them. They run from no change to a free one, in steps of about three."""
_GOOD_SIGNAL_TO_NOISE = 1.0
"""A tie that explains as much as it leaves, at a correlation of 0.71, counts in full. A judgement: between better ties
the difference is mostly how bright their reflectors are, which least squares allows for."""


def reflectivity_slope(ties: Sequence[Tie]) -> float:
    """Fits the power of frequency by which the wells' reflectivity amplitude rises: 0 is white, 1 is very blue."""
    power = np.zeros(len(_SLOPE_BAND_HZ))
    for tie in ties:
        waves = np.exp(-2j * np.pi * np.outer(_SLOPE_BAND_HZ, tie.cells.below_top_ms[1:]) / 1000)
        power += np.abs(waves @ tie.reflectivity[0]) ** 2
    smooth = ndimage.uniform_filter1d(power, _SLOPE_SMOOTHING) + 1e-20
    return float(np.clip(np.polyfit(np.log(_SLOPE_BAND_HZ), np.log(smooth) / 2, 1)[0], 0, 1))


def statistical_wavelets(seismic: FlatSeismic, slope: float = 0.0, length_ms: float | None = None) -> list[Wavelet]:
    """Estimates each stack's zero-phase wavelet, of peak 1, from the seismic's spectrum over the reflectivity's."""
    frequencies_hz = np.arange(1.0, 500 / seismic.step_ms)
    wavelets, reflectivity = [], (frequencies_hz**2 + _CORNER_HZ**2) ** (slope / 2)
    for power in seismic.signal_power(frequencies_hz):
        power = ndimage.gaussian_filter1d(power, _SMOOTHING_HZ)
        amplitude = np.sqrt(np.maximum(power - _LEAKED_POWER * power.max(), 0)) / reflectivity
        centre_hz = np.average(frequencies_hz, weights=amplitude**2 + TINY)
        reach_ms = length_ms / 2 if length_ms else _HALF_LENGTH_PERIODS * 1000 / max(centre_hz, _LOWEST_CENTRE_HZ)
        half = int(np.ceil(reach_ms / seismic.step_ms))
        times_ms = seismic.step_ms * np.arange(-half, half + 1)
        taper = cosine_taper(len(times_ms))
        shape = taper * (np.cos(2 * np.pi * np.outer(times_ms, frequencies_hz) / 1000) @ amplitude)
        shape -= taper * shape.sum() / taper.sum()
        wavelets.append(Wavelet(shape / shape[half], seismic.step_ms, times_ms[0]))
    return wavelets


def cosine_taper(count: int, share: float = _TAPER_SHARE) -> Array:
    """Builds a Tukey window without its two zeros; ``share`` of it is tapered."""
    return signal.windows.tukey(count + 2, share)[1:-1]


@dataclass(frozen=True, eq=False)
class WaveletFit:
    """A wavelet fitted at the wells, and what it leaves unexplained."""

    wavelet: Wavelet
    residuals: list[Array]
    """For each tie, at its usable samples, each from a fit that did not see it."""


def tie_weights(correlations: Array, odds: Array) -> Array:
    """How much each well counts in the wavelets: by its tie's ratio of signal to noise, and the chance that it is real.

    ``odds`` are those of the ties against chance. The best well counts in full, and so does any good one.
    """
    explained = np.clip(correlations, 0.01, 0.99) ** 2
    weights = np.minimum(explained / (1 - explained), _GOOD_SIGNAL_TO_NOISE) * odds / (1 + odds) + TINY
    return np.maximum(np.round(weights / weights.max(), 2), 0.01)


def fit_wavelet(
    ties: Sequence[Tie],
    stack: int,
    start: Wavelet,
    may_reshape: bool,
    weights: Sequence[float] | None = None,
    phase_deg: float | None = None,
) -> WaveletFit:
    """Fits one stack's wavelet at the wells: ``start`` scaled, plus, if allowed, a short change within its band.

    ``weights`` say how much each tie counts. With ``phase_deg``, ``start`` is of zero phase, only its amplitude
    spectrum changes, and the wavelet is rotated by so much.
    """
    shapes = start.amplitudes[:, None]
    if may_reshape:
        # Delayed copies of the start span its band; the taper keeps them short and free of a mean.
        taper = cosine_taper(len(start.amplitudes))[:, None]
        copies = start.at(start.times_ms[:, None] - start.times_ms) * taper * taper.T**2
        copies -= taper * copies.sum(axis=0) / taper.sum()
        copies = copies if phase_deg is None else copies + copies[::-1]
        shapes = np.hstack([shapes, copies * np.linalg.norm(shapes) / np.linalg.norm(copies)])
    basis = [Wavelet(shape, start.step_ms, start.start_ms) for shape in shapes.T]
    if phase_deg:
        basis = [wavelet.rotated(phase_deg) for wavelet in basis]
        shapes = np.column_stack([wavelet.amplitudes for wavelet in basis])
    blocks = []
    for tie in ties:
        data_ms, cell_ms = tie.below_top_ms[tie.usable], tie.cells.below_top_ms
        synthetics = [convolution_matrix(w, data_ms, cell_ms) @ tie.reflectivity[stack] for w in basis]
        blocks.append(np.column_stack(synthetics))
    roots = np.repeat(np.sqrt(weights or np.ones(len(ties))), [len(block) for block in blocks])
    design = roots[:, None] * np.vstack(blocks)
    data = roots * np.concatenate([tie.seismic[stack, tie.usable] for tie in ties])

    # Residuals are band-limited, so only about two samples a period are independent.
    samples_a_period = 1000 / start.centre_hz / (ties[0].below_top_ms[1] - ties[0].below_top_ms[0])
    scale = design[:, 0] @ data / (design[:, 0] @ design[:, 0])
    damping = np.sum((data - scale * design[:, 0]) ** 2) / (roots @ roots) * samples_a_period / 2 / scale**2

    def solve(rows: Array, change_std: float) -> Array:
        penalty = np.r_[0.0, np.full(len(basis) - 1, damping / max(change_std, 1e-6) ** 2 + 1e-12)]
        return np.linalg.solve(design[rows].T @ design[rows] + np.diag(penalty), design[rows].T @ data[rows])

    def left_out(change_std: float) -> Array:
        residual, index, gap = np.empty(len(data)), np.arange(len(data)), samples_a_period / 2
        for fold in np.array_split(index, _FOLDS):
            far = (index < fold[0] - gap) | (index > fold[-1] + gap)
            residual[fold] = data[fold] - design[fold] @ solve(far, change_std)
        return residual

    trials = {change_std: left_out(change_std) for change_std in (_CHANGE_STDS if may_reshape else (0.0,))}
    change_std = min(trials, key=lambda key: float(trials[key] @ trials[key]))
    amplitudes = shapes @ solve(np.ones(len(data), bool), change_std)
    ends = np.cumsum([len(block) for block in blocks])[:-1]
    return WaveletFit(Wavelet(amplitudes, start.step_ms, start.start_ms), np.split(trials[change_std] / roots, ends))
