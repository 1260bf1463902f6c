"""Finds the bulk shift, polarity and phase that line a well's synthetic up with the seismic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.logs.time_depth import TimedWell
from seisbayes.calibration.logs.upscaling import WellCells, upscale
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import Reflectivity
from seisbayes.survey import ELASTIC, Wavelet, WellLogs

LARGEST_SHIFT_MS = 40.0
"""How far each way a well's shift is scanned. A judgement: about one period. A wider scan finds the wrong cycle more
often, and a larger shift means a wrong datum."""
_SHIFT_STEP_MS, _PHASE_STEP_DEG = 0.5, 5.0
"""The steps of the scan. They match: 0.5 ms is 5° at 28 Hz. A judgement: no tie resolves less."""
_LOG_END_MARGIN_MS = 12.0
"""Left out of the tie next to the end of a log, where reflections from unlogged rock dominate. A judgement: about the
half-width of a wavelet's main lobe."""
SHORTEST_TIE_MS, _LEAST_OVERLAP = 48.0, 0.6
"""A shift is judged on at least this time, and this share of the longest overlap of logs and seismic that any shift
has. A judgement: a window of about one period, or a much shorter one than its rivals, correlates well by chance."""
_PHASE_CHI_SQUARE = 8.0
"""Twice the log-likelihood that a phase rotation must gain. As a chi-square of one degree of freedom, chance gives that
once in two hundred."""
_LEAST_STACK_GAIN, _LEAST_STACK_CORRELATION = 0.4, 0.4
"""Some stacks are taken as reversed if that raises the sum of all stacks' correlations by this much for each, and each
then ties this well. Judgements: a stack of noise reaches half of either, and a reversed one gains twice its own."""


@dataclass(frozen=True, eq=False)
class Tie:
    """A well's reflectivity beside the seismic along it.

    ``reflectivity`` is on (stack, interface) between the ``cells``, and zero off the logs. ``seismic`` is on
    (stack, sample) at ``below_top_ms``, and ``usable`` marks the samples that the logs can explain.
    """

    cells: WellCells
    reflectivity: Array
    below_top_ms: Array
    seismic: Array
    usable: Array

    def synthetic(self, wavelets: Sequence[Wavelet]) -> Array:
        """Computes the synthetic seismogram, on (stack, sample)."""
        return self.convolve(self.matrices(wavelets))

    def matrices(self, wavelets: Sequence[Wavelet]) -> Array:
        """Builds each stack's convolution matrix, on (stack, sample, interface)."""
        return np.stack([convolution_matrix(w, self.below_top_ms, self.cells.below_top_ms) for w in wavelets])

    def convolve(self, matrices: Array) -> Array:
        """Applies `matrices` to the reflectivity."""
        return np.einsum("sdk,sk->sd", matrices, self.reflectivity)

    def correlations(self, synthetic: Array) -> Array:
        """Correlates a synthetic with the seismic over the usable samples, for each stack."""
        return _cosines(self.seismic[:, self.usable], synthetic[:, self.usable])


def tie_at(well: TimedWell, seismic: FlatSeismic, reflectivity: Reflectivity, step_ms: float) -> Tie:
    """Sets a well's reflectivity, at its present shift and in cells of ``step_ms``, beside the seismic along it."""
    data_ms = seismic.below_top_ms
    cell_ms = step_ms * np.arange(round(data_ms[0] / step_ms), round(data_ms[-1] / step_ms) + 1)
    cells = upscale(well, seismic.zone, cell_ms)
    elastic = np.stack([cells.curves.get(name, np.full(len(cell_ms), np.nan)) for name in ELASTIC])
    coefficients = np.stack([reflectivity(elastic[:, :-1], elastic[:, 1:], a) for a in seismic.angles_deg])
    nearest = np.abs(data_ms[:, None] - cell_ms).argmin(axis=1)
    along = seismic.along(cells.inline_index[nearest], cells.xline_index[nearest])
    unlogged_ms = np.r_[cell_ms[0] - step_ms, cell_ms[np.isnan(elastic).any(axis=0)], cell_ms[-1] + step_ms]
    usable = np.isfinite(along).all(axis=0) & (np.abs(data_ms[:, None] - unlogged_ms).min(axis=1) > _LOG_END_MARGIN_MS)
    return Tie(cells, np.nan_to_num(coefficients), data_ms, along.astype(float), usable)


def can_tie(well: TimedWell, seismic: FlatSeismic, reflectivity: Reflectivity, step_ms: float) -> bool:
    """Whether enough of a well has sonic, density and live seismic together."""
    return bool(tie_at(well, seismic, reflectivity, step_ms).usable.sum() * seismic.step_ms >= SHORTEST_TIE_MS)


def _cosines(first: Array, second: Array) -> Array:
    norms = np.sqrt(np.sum(first**2, axis=-1) * np.sum(second**2, axis=-1))
    return np.sum(first * second, axis=-1) / np.maximum(norms, TINY)


@dataclass(frozen=True)
class Alignment:
    """The best shift of each well, and the rotation of the scanned wavelets: 180° is reversed polarity."""

    shifts_ms: list[float]
    phase_deg: float
    correlation: float
    opposite_correlation: float
    """The best that the opposite polarity reaches."""
    missed_deg: float = 0.0
    """A further rotation that would fit significantly better, where none was allowed."""
    opposite_stacks: tuple[int, ...] = ()
    """The stacks whose reversal would make the wells tie clearly better."""


def align(
    wells: Sequence[TimedWell],
    given_shifts_ms: Sequence[float | None],
    seismic: FlatSeismic,
    reflectivity: Reflectivity,
    step_ms: float,
    wavelets: Sequence[Wavelet],
    signs: Sequence[int],
    may_rotate: bool,
) -> Alignment:
    """Scans each well's shift, and one phase for all wells, for the best correlation over the stacks."""
    half_turn_deg = np.arange(_PHASE_STEP_DEG - 90, 91, _PHASE_STEP_DEG)
    phases_deg = np.concatenate([half_turn_deg + (0 if sign > 0 else 180) for sign in signs])
    rotation = np.exp(1j * np.radians(phases_deg))[:, None, None]
    first = tie_at(wells[0], seismic, reflectivity, step_ms)
    in_phase, quadrature = (first.matrices([w.rotated(deg) for w in wavelets]) for deg in (0, 90))
    scanned_ms = np.arange(-LARGEST_SHIFT_MS, LARGEST_SHIFT_MS + 0.1, _SHIFT_STEP_MS)
    reversals = _reversals(seismic.angles_deg)
    best_shifts, best_scores, lengths, reversed_cosines = [], [], [], []
    for well, given in zip(wells, given_shifts_ms, strict=True):
        shifts_ms = scanned_ms if given is None else np.array([given])
        elastic = well.with_logs(WellLogs(well.well.logs.md_m, {n: well.well.logs.curves[n] for n in ELASTIC}))
        ties = [tie_at(elastic.shifted_to(shift), seismic, reflectivity, step_ms) for shift in shifts_ms]
        counts = np.array([tie.usable.sum() for tie in ties])
        cosines = np.full((len(ties), len(phases_deg), len(wavelets)), np.nan)
        for index in np.flatnonzero(counts >= _LEAST_OVERLAP * counts.max()):
            tie = ties[index]
            synthetic = rotation.real * tie.convolve(in_phase) + rotation.imag * tie.convolve(quadrature)
            cosines[index] = _cosines(tie.seismic[:, tie.usable], synthetic[..., tie.usable])
        scores = np.nan_to_num(cosines.mean(axis=2), nan=-1.0)
        at = np.nanargmax(cosines @ reversals.T, axis=0)
        reversed_cosines.append(cosines[at, np.arange(len(phases_deg))[:, None]] * reversals)
        best_shifts.append(shifts_ms[scores.argmax(axis=0)])
        best_scores.append(scores.max(axis=0))
        lengths.append(counts.max() * seismic.step_ms)
    score = np.average(best_scores, axis=0, weights=lengths)

    unrotated = np.flatnonzero(phases_deg % 180 == 0)
    chosen, rotated = unrotated[score[unrotated].argmax()], score.argmax()
    independent_samples = 2 * wavelets[0].centre_hz * sum(lengths) / 1000
    gain = np.log(max(1 - score[chosen] ** 2, 1e-6) / max(1 - score[rotated] ** 2, 1e-6))
    best = rotated if independent_samples * gain > _PHASE_CHI_SQUARE else chosen
    chosen = best if may_rotate else chosen
    missed_deg = float((phases_deg[best] - phases_deg[chosen] + 180) % 360 - 180)
    opposite = float(score[(phases_deg - phases_deg[chosen]) % 360 == 180].max(initial=-1))
    shifts = [float(by_phase[chosen]) for by_phase in best_shifts]
    stacks = _opposite_stacks(np.average(reversed_cosines, axis=0, weights=lengths), reversals, phases_deg)
    return Alignment(shifts, float(phases_deg[chosen]), float(score[chosen]), opposite, missed_deg, stacks)


def _reversals(angles_deg: Sequence[float]) -> Array:
    """The signs to try, on (trial, stack): none reversed; each alone; and the nearest or farthest few, up to half."""
    count, rank = len(angles_deg), np.argsort(np.argsort(angles_deg))
    trials = [rank < 0, *(rank == own for own in range(count) if count > 1)]
    trials += [ends for few in range(2, count // 2 + 1) for ends in (rank < few, rank >= count - few)]
    return np.where(trials, -1, 1)


def _opposite_stacks(correlations: Array, reversals: Array, phases_deg: Array) -> tuple[int, ...]:
    """Judges correlations on (phase, trial, stack). The synthetics hold any true change of sign with angle."""
    totals = correlations.sum(axis=2)
    # Reversing either half of the stacks is the same but for the polarity, which is then taken as normal.
    phase, trial = np.unravel_index(np.argmax(totals - 1e-3 * (phases_deg[:, None] > 90)), totals.shape)
    stacks, own = np.flatnonzero(reversals[trial] < 0), correlations[phase, trial]
    if not len(stacks):
        return ()
    gains = totals[phase, trial] - totals[:, 0].max() > _LEAST_STACK_GAIN * len(stacks)
    return tuple(stacks.tolist()) if gains and min(own[stacks].min(), own.mean()) > _LEAST_STACK_CORRELATION else ()
