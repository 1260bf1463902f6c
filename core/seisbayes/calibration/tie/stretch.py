"""Lets a well's shift wander down the log as a random walk, and tests the stretch that this gives on left-out samples.

The segments of a `Scan` are a hidden Markov chain, so sums over all stretches are exact.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from seisbayes.arrays import TINY, Array
from seisbayes.calibration.tie.scan import Scan

_WANDER_MS = np.array([0.0, 1.0, 2.5, 5.0])
"""How far the shift may wander in 100 ms, as standard deviations: from not at all to a sonic that is 5% out."""
_WITH_CHECKSHOTS, _WITHOUT_CHECKSHOTS = np.array([0.6, 0.25, 0.1, 0.05]), np.array([0.1, 0.45, 0.35, 0.1])
"""The prior of each. A judgement: checkshots mostly leave only a bulk shift, and a sonic alone drifts by a percent
or two."""
GAP_SEGMENTS = 2
"""Left out on each side of a left-out segment. A judgement: one period. Any two band-limited traces that line up at one
time still do so half a period on, so that with less a stretch would win by chance."""
_LEAST_WEIGHT, _LEAST_GAIN = 0.5, 0.01
"""The posterior weight that stretching needs, and what it must add to the left-out correlation. Judgements: with less
of either, the gain may well be chance, and it is not worth leaving the checkshots for."""


@dataclass(frozen=True)
class Wander:
    """What is believed of a well's stretch before the seismic is seen. No change of velocity means no stretch."""

    largest_velocity_change: float
    has_checkshots: bool = True

    def steps(self, scan: Scan) -> tuple[Array, Array]:
        """The chance of each shift after each other, on (pace, shift, shift); and the prior of each pace."""
        if len(scan.shifts_ms) < 2 or len(scan.below_top_ms) < 2 or not self.largest_velocity_change:
            return np.eye(len(scan.shifts_ms))[None], np.ones(1)
        segment_ms, step_ms = scan.below_top_ms[1] - scan.below_top_ms[0], scan.shifts_ms[1] - scan.shifts_ms[0]
        jumps_ms = np.abs(scan.shifts_ms[:, None] - scan.shifts_ms)
        variances = _WANDER_MS[:, None, None] ** 2 * segment_ms / 100
        # The Gaussian of a lattice, which keeps its variance when that is less than a step.
        chances = special.ive(np.rint(jumps_ms / step_ms), variances / step_ms**2)
        chances *= jumps_ms <= max(self.largest_velocity_change * segment_ms, step_ms) + 1e-9
        chances /= chances.sum(axis=2).max(axis=1)[:, None, None]
        return chances, _WITH_CHECKSHOTS if self.has_checkshots else _WITHOUT_CHECKSHOTS


def _passed_on(log_likelihoods: Array, steps: Array) -> Array:
    """The log-likelihood of all earlier segments given each one's shift, on (segment, pace, model, shift).

    ``log_likelihoods`` are on (segment, model, shift), and there is one more segment in the answer.
    """
    peaks = log_likelihoods.max(axis=2, keepdims=True)
    likelihoods = np.exp(log_likelihoods - peaks)
    messages = np.ones((len(likelihoods) + 1, len(steps), *likelihoods.shape[1:]))
    scales = np.zeros((*messages.shape[:3], 1))
    for k, likelihood in enumerate(likelihoods):
        passed = (messages[k] * likelihood) @ steps + 1e-200
        largest = passed.max(axis=2, keepdims=True)
        messages[k + 1], scales[k + 1] = passed / largest, scales[k] + peaks[k] + np.log(largest)
    return np.log(messages) + scales


def log_evidence(scan: Scan, phases_deg: Array, wander: Wander) -> Array:
    """The log-likelihood of the whole log on (phase, shift at the zone), averaged over stretches and noise levels."""
    (steps, pace_prior), at, rows = wander.steps(scan), scan.reference, []
    for some_deg in np.array_split(phases_deg, -(-len(phases_deg) // 6)):  # a long log takes less memory so
        own = scan.log_likelihoods(some_deg)
        flat = own.reshape(len(own), -1, own.shape[-1])
        total = _passed_on(flat[:at], steps)[-1] + flat[at] + _passed_on(flat[:at:-1], steps)[-1]
        weights = pace_prior[:, None, None, None] / own.shape[2]
        rows.append(special.logsumexp(total.reshape(len(steps), *own.shape[1:]), axis=(0, 2), b=weights))
    return np.concatenate(rows)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A well's shift at each segment of its scan, and how that and a bulk shift do on left-out samples."""

    shifts_ms: Array
    bulk_shift_ms: float
    """The mean near the zone, where strong reflections count for more."""
    left_out_bulk: float
    """The correlation of segments with a synthetic whose bulk shift was fitted without them."""
    left_out_stretched: float
    wins: bool
    likely_range_ms: float
    """Of the shifts near the zone, if a stretch is likelier than none; else zero."""


def fit_stretch(scan: Scan, log_prior: Array, wander: Wander) -> Stretch:
    """Finds the posterior mean of the shift down the log, with the wavelets as they were scanned.

    ``log_prior`` is that of the shift at the zone. The stretch wins if it is likelier than none, and predicts left-out
    segments better.
    """
    own, (steps, pace_prior) = scan.log_likelihoods(np.zeros(1))[:, 0], wander.steps(scan)
    priors = np.zeros((len(own), 1, len(log_prior)))
    priors[scan.reference] = log_prior
    weights = _posterior(own, priors, steps, pace_prior, None)
    shifts_ms = weights.sum(axis=1) @ scan.shifts_ms
    # The steps of the scan may be coarser than the bound.
    most_ms = wander.largest_velocity_change * np.diff(scan.below_top_ms)
    bounded_ms = np.r_[0, np.cumsum(np.clip(np.diff(shifts_ms), -most_ms, most_ms))]
    shifts_ms = bounded_ms + (shifts_ms - bounded_ms)[scan.reference]
    cross, power = (sums[0].sum(axis=2) for sums in scan.sums(np.zeros(1)))

    def along(sums: Array, path_ms: Array) -> Array:
        return np.array([np.interp(at_ms, scan.shifts_ms, row) for at_ms, row in zip(path_ms, sums, strict=True)])

    def left_out(paces: slice) -> float:
        path_ms = _posterior(own, priors, steps[paces], pace_prior[paces], GAP_SEGMENTS).sum(axis=1) @ scan.shifts_ms
        both, synthetic, data = (along(sums, path_ms).sum() for sums in (cross, power, scan.data_power.sum(axis=2)))
        return float(both / np.sqrt(synthetic * data + TINY))

    bulk, stretched = left_out(slice(1)), left_out(slice(min(1, len(steps) - 1), None))
    bulk_shift_ms = float(np.average(shifts_ms, weights=along(power, shifts_ms) * scan.near_zone + TINY))
    is_likely = weights[0, 1:].sum() > _LEAST_WEIGHT
    wins, range_ms = is_likely and stretched > bulk + _LEAST_GAIN, is_likely * np.ptp(shifts_ms[scan.near_zone])
    return Stretch(shifts_ms, bulk_shift_ms, bulk, stretched, bool(wins), float(range_ms))


def _posterior(own: Array, priors: Array, steps: Array, pace_prior: Array, gap: int | None) -> Array:
    """Weights on (segment, pace, shift): given all segments, or else all but its own and ``gap`` on each side."""
    count, with_prior = len(own), own + priors
    sides = []
    for order in (slice(None), slice(None, None, -1)):
        messages = _passed_on(with_prior[order], steps)[:count]
        for _ in range(gap or 0):  # each pass moves the messages on by a segment that is not seen
            before = messages[:-1] + priors[order][:-1, None]
            peaks = before.max(axis=3, keepdims=True)
            messages = np.concatenate([messages[:1], np.log(np.exp(before - peaks) @ steps + 1e-200) + peaks])
        sides.append(messages[order])
    total = sides[0] + sides[1] + (with_prior if gap is None else priors)[:, None]
    return np.asarray(special.softmax(total + np.log(pace_prior)[:, None, None], axis=(1, 2, 3)).sum(axis=2))
