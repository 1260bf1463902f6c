"""Compares a well's synthetic with the seismic at every shift and phase, in short segments down the whole log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.tie.alignment import Tie, is_recorded
from seisbayes.survey import Wavelet

PHASES_DEG = np.arange(-80.0, 271, 10)
"""The rotations that are weighed. Those up to 90° are normal polarity, and the rest reversed."""
_SHIFT_STEPS_A_SAMPLE, _LONGEST_SHIFT_STEP_MS = 4, 1.0
"""The steps of the scan. A judgement: 1 ms is 10° at 28 Hz, and a mean over the steps resolves less than one."""
SEGMENT_PERIODS = 0.5
"""The length within which the shift is held. A judgement: the largest stretch then errs by under 15° at its ends."""
_BALANCE_PERIODS = 5.0
"""Both traces are divided by their RMS under a Gaussian this wide. A judgement: that takes out the seismic's gain with
time, and keeps a bright reflector brighter than its neighbours."""
_LAG_PERIODS = 3.0
"""How far autocorrelations are summed, under a taper. A judgement: beyond a wavelet's length they are only noise."""
_ROUGH_TIE_STIFFNESS = 10.0
"""In a first, rough tie, the correlation that a stretch must gain, over its share squared: 0.1 for a stretch of 10%. A
judgement: enough to follow bright reflectors, and too little to fit much noise."""
CORRELATIONS = np.array([0.3, 0.5, 0.65, 0.78, 0.87, 0.94])
"""How well a right tie may correlate, each as likely as the next. The share of noise about halves in two steps."""
_SPOILT_SHARE = 0.05
"""The share of segments in which the logs say nothing of the seismic. A judgement: bad hole, casing shoes, multiples.
With none, one of those could outvote the rest of the log."""


@dataclass(frozen=True, eq=False)
class Scan:
    """Sums of products of the balanced seismic and synthetic, on (segment, shift, stack).

    The synthetic is complex: its real part has the wavelets as given, and its imaginary part has them turned by 90°.
    """

    shifts_ms: Array
    """Bulk shifts of the well."""
    below_top_ms: Array
    """The middle of each segment."""
    near_zone: Array
    """Which segments the wavelets are fitted on."""
    counts: Array
    data_power: Array
    cross: Array
    envelope_power: Array
    """Of the synthetic's modulus squared."""
    square: Array
    """Of the synthetic squared."""
    samples_an_independent: float
    """How many samples, of all stacks together, count as one independent sample."""

    @property
    def reference(self) -> int:
        """The segment whose shift stands for the well's: the middle of those that are logged near the zone."""
        weights = self.counts.sum(axis=(1, 2)) * self.near_zone
        return int(np.searchsorted(np.cumsum(weights), weights.sum() / 2))

    @property
    def independent_samples(self) -> float:
        return float(self.counts.sum(axis=(0, 2)).max() / self.samples_an_independent)

    def sums(self, phases_deg: Array) -> tuple[Array, Array]:
        """The seismic times the rotated synthetic, and that synthetic's power, on (phase, segment, shift, stack)."""
        turn = np.exp(-1j * np.radians(phases_deg))[:, None, None, None]
        return (turn * self.cross).real, (self.envelope_power + (turn**2 * self.square).real) / 2

    def correlations(self, phases_deg: Array) -> Array:
        """Of each bulk shift near the zone, on (phase, shift, stack)."""
        cross, power = (own[:, self.near_zone].sum(axis=1) for own in self.sums(phases_deg))
        return cross / np.sqrt(np.maximum(power * self.data_power[self.near_zone].sum(axis=0), TINY))

    def log_likelihoods(self, phases_deg: Array) -> Array:
        """Against seismic that has nothing to do with the logs, on (segment, phase, one of `CORRELATIONS`, shift).

        Seismic of unit variance is the synthetic times the correlation, plus Gaussian noise for the rest.
        """
        cross, power = (own.sum(axis=3).swapaxes(0, 1)[:, :, None] for own in self.sums(phases_deg))
        counts, data_power = (own.sum(axis=2)[:, None, None] for own in (self.counts, self.data_power))
        r = CORRELATIONS[:, None]
        twice = (2 * r * cross - r**2 * (power + data_power)) / (1 - r**2) - counts * np.log(1 - r**2)
        return np.logaddexp(twice / 2 / self.samples_an_independent + np.log1p(-_SPOILT_SHARE), np.log(_SPOILT_SHARE))


def shifts_to_scan(largest_ms: float, sample_ms: float) -> Array:
    """Even steps through zero, out to ``largest_ms`` each way."""
    step_ms = min(sample_ms / _SHIFT_STEPS_A_SAMPLE, _LONGEST_SHIFT_STEP_MS)
    return step_ms * np.arange(-int(largest_ms / step_ms), int(largest_ms / step_ms) + 1)


def scan_tie(
    tie: Tie,
    wavelets: Sequence[Wavelet],
    tie_shift_ms: float,
    shifts_ms: Array,
    span_ms: tuple[float, float],
    near_ms: tuple[float, float],
) -> Scan:
    """Scans a tie that was made with the well at ``tie_shift_ms``.

    ``span_ms`` are the times below the top to use, and ``near_ms`` those that count as near the zone.
    """
    data_ms, period_ms = tie.below_top_ms, 1000 / float(np.mean([wavelet.centre_hz for wavelet in wavelets]))
    sample_ms, recorded = (
        data_ms[1] - data_ms[0],
        is_recorded(tie.seismic) & (data_ms >= span_ms[0]) & (data_ms <= span_ms[1]),
    )
    fine_ms, fine = _analytic_synthetic(tie, wavelets)
    width_ms, is_logged = _BALANCE_PERIODS * period_ms, tie.is_logged(fine_ms)
    is_logged_within = is_logged & (fine_ms >= span_ms[0]) & (fine_ms <= span_ms[1])
    fine *= np.sqrt(2) * _gain(fine, is_logged_within, width_ms / (fine_ms[1] - fine_ms[0]))
    data = np.where(recorded, tie.seismic, 0)
    data *= _gain(data, recorded & tie.is_logged(data_ms), width_ms / sample_ms)

    source_ms = data_ms[:, None] - (shifts_ms - tie_shift_ms)
    used = tie.is_logged(source_ms)[..., None] & recorded.T[:, None]
    synthetic = used * np.stack([np.interp(source_ms, fine_ms, own) for own in fine], axis=-1)
    seen = used * data.T[:, None]
    rows = np.flatnonzero(used.any(axis=(1, 2)))
    length = max(round(SEGMENT_PERIODS * period_ms / sample_ms), 1)
    starts = np.arange(rows[0], rows[-1] + 1, length)
    middles_ms = data_ms[starts] + (length - 1) * sample_ms / 2

    products = 1.0 * used, seen**2, seen * synthetic, np.abs(synthetic) ** 2, synthetic**2
    counts, data_power, cross, envelope_power, square = (np.add.reduceat(own, starts) for own in products)
    near_zone = (middles_ms >= near_ms[0]) & (middles_ms <= near_ms[-1])
    near_zone |= not counts[near_zone].any()
    best, turn = _rough_tie(cross.sum(axis=2), shifts_ms / period_ms, length * len(wavelets))
    samples = rows, best[(rows - rows[0]) // length]
    redundancy = _samples_an_independent(seen[samples], (synthetic[samples] * turn).real, period_ms / sample_ms)
    return Scan(shifts_ms, middles_ms, near_zone, counts, data_power, cross, envelope_power, square, redundancy)


def _analytic_synthetic(tie: Tie, wavelets: Sequence[Wavelet]) -> tuple[Array, Array]:
    """Times below the top, four to a cell; and on (stack, time) the synthetic, plus i times that turned by 90°."""
    cell_ms = tie.cells.below_top_ms
    fine_ms = np.linspace(cell_ms[0], cell_ms[-1], 4 * len(cell_ms) - 3)
    spikes, step_ms = np.zeros((len(wavelets), len(fine_ms))), fine_ms[1] - fine_ms[0]
    spikes[:, 2::4] = tie.reflectivity
    reach = int(max(np.abs(wavelet.times_ms).max() for wavelet in wavelets) / step_ms) + 1
    lags_ms = step_ms * np.arange(-reach, reach + 1)
    kernels = np.array([wavelet.at(lags_ms) + 1j * wavelet.rotated(90).at(lags_ms) for wavelet in wavelets])
    return fine_ms, signal.fftconvolve(spikes, kernels, "same", axes=1)


def _gain(traces: Array, known: Array, width: float) -> Array:
    """One over the RMS of the ``known`` samples under a Gaussian, on (stack, sample); zero far from all of them."""
    kernel = signal.windows.gaussian(2 * int(4 * width) + 1, width)
    weights = np.broadcast_to(1.0 * known, traces.shape)
    power, weight = (
        ndimage.convolve1d(own, kernel, mode="constant") for own in (weights * np.abs(traces) ** 2, weights)
    )
    return np.sqrt(np.divide(weight, power, out=np.zeros(traces.shape), where=power > 1e-12 * power.max()))


def _rough_tie(cross: Array, shifts_periods: Array, samples_a_segment: float) -> tuple[Array, complex]:
    """Each segment's best shift, as an index, and the best rotation: only to see what the residual is like.

    It is dynamic time warping, so that a stretch is not taken for noise.
    """
    bulk = np.abs(cross.sum(axis=0)).argmax()
    turn = np.exp(-1j * np.angle(cross[:, bulk].sum()))
    gains = np.where(np.abs(shifts_periods - shifts_periods[bulk]) <= 0.5, (cross * turn).real, -np.inf)
    costs = (
        _ROUGH_TIE_STIFFNESS * samples_a_segment * ((shifts_periods[:, None] - shifts_periods) / SEGMENT_PERIODS) ** 2
    )
    total, came_from = gains[0], []
    for own in gains[1:]:
        came_from.append((total - costs).argmax(axis=1))
        total = own + (total - costs).max(axis=1)
    path = [total.argmax()]
    for earlier in reversed(came_from):
        path.append(earlier[path[-1]])
    return np.array(path[::-1]), turn


def _samples_an_independent(data: Array, synthetic: Array, samples_a_period: float) -> float:
    """By how much the variance of residual times synthetic, summed, exceeds that of independent samples.

    Both are on (sample, stack). Bartlett's formula is summed over lags, and over pairs of stacks, which share much of
    their error. It is raised where the residual is largest at the bright reflectors, as those then decide alone.
    """
    residual = data - synthetic * np.sum(data * synthetic) / max(np.sum(synthetic**2), TINY)
    reach = _LAG_PERIODS * samples_a_period
    lags = np.arange(min(int(reach), len(data)))
    terms = np.prod([[own[k:].T @ own[: len(own) - k] for k in lags] for own in (residual, synthetic)], axis=0)
    taper = np.where(lags > 0, 1, 0.5) * np.cos(np.pi / 2 * lags / reach) ** 2
    bartlett = np.abs(np.tensordot(taper, terms + terms.swapaxes(1, 2), 1)).sum() / max(np.trace(terms[0]), TINY)
    error, bright = (
        ndimage.gaussian_filter1d(np.sum(own**2, axis=1), samples_a_period / 2) for own in (residual, synthetic)
    )
    return float(max(bartlett, 1) * max(np.mean(error * bright) / max(error.mean() * bright.mean(), TINY), 1))
