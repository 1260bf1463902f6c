"""Weighs the polarities, phases and cycles on which the wells could tie, from all wells together.

All wells share the phase, and part of their shift. Given those two they are independent, so the posterior is a sum
over a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import signal, special

from seisbayes.arrays import Array
from seisbayes.calibration.tie.scan import PHASES_DEG, Scan
from seisbayes.calibration.tie.stretch import Wander, log_evidence

FIELD_SHIFTS_MS = np.arange(-300.0, 301, 2)
"""The grid of the shift that all wells share, out to the largest that a project may allow."""
_FIELD_SHIFT_MS, _OWN_SHIFT_MS, _DEGREES_OF_FREEDOM = 5.0, 4.0, 4
"""Student's t scales of the shift that the wells share, from the seismic's datum and phase, and of each well's own.
A judgement: together they put nine in ten wells within 15 ms, and the tails leave room for a wrong datum."""
PICK_ERROR_MS = 6.0
"""The scale of a horizon's time less its top's. A judgement: it is picked on the nearest peak or trough, which may be
a quarter of a period away."""
_PHASE_STD_DEG, _ANY_PHASE_SHARE = 20.0, 0.1
"""The prior of the phase. A judgement: processing aims at zero and misses by some tens of degrees, and one survey in
ten was never brought to zero phase."""
_ZERO_PHASE_SHARE = 0.5
"""The chance that the stacks were turned to zero phase at wells already. A judgement: as likely as not. A few wells
fix the phase only to some 8°, so without it their noise would turn every wavelet by about that."""
_UNRELATED_SHARE = 0.1
"""The prior that a well's logs say nothing of the seismic: a wrong place, datum or file. A judgement."""
_LEAST_KEPT_WEIGHT = 1e-3
"""Lighter cycles are dropped, but for the best of each polarity. A thousand realisations would hold none."""


def _student(misses_ms: Array, scale_ms: float) -> Array:
    return (1 + (misses_ms / scale_ms) ** 2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 1) / 2)


@dataclass(frozen=True)
class ShiftPrior:
    """What is believed of a well's shift before the seismic is seen."""

    start_error_ms: float | None = None
    """For a well with no checkshots, the error of its sonic's start. It shares no shift with the other wells."""
    by_tops_ms: tuple[float, ...] = ()
    """The shifts that would put its tops on their horizons."""

    def given_field(self, shifts_ms: Array) -> Array:
        """Weights on (one of `FIELD_SHIFTS_MS`, shift)."""
        if self.start_error_ms is None:
            weights = _student(shifts_ms - FIELD_SHIFTS_MS[:, None], _OWN_SHIFT_MS)
        else:
            weights = np.tile(_student(shifts_ms, self.start_error_ms), (len(FIELD_SHIFTS_MS), 1))
        for wanted_ms in self.by_tops_ms:
            weights *= _student(shifts_ms - wanted_ms, PICK_ERROR_MS)
        return weights


def phase_prior(polarity: str | None, may_rotate: bool) -> Array:
    """The prior of each of `PHASES_DEG`."""
    rotation_deg = np.where(PHASES_DEG > 90, PHASES_DEG - 180, PHASES_DEG)
    near = np.exp(-((rotation_deg / _PHASE_STD_DEG) ** 2) / 2)
    turned, at_zero = (1 - _ANY_PHASE_SHARE) * near / near.mean() + _ANY_PHASE_SHARE, 1.0 * (rotation_deg == 0)
    weights = _ZERO_PHASE_SHARE * at_zero / at_zero.mean() + (1 - _ZERO_PHASE_SHARE) * turned if may_rotate else at_zero
    weights *= (polarity is None) | ((PHASES_DEG > 90) == (polarity == "reversed"))
    return weights / weights.sum()


@dataclass(frozen=True)
class Cycle:
    """One way to line a well up with the seismic, and its posterior weight."""

    polarity: str
    phase_deg: float
    """The mean rotation, beside the polarity."""
    shift_ms: float
    """The mean shift at the zone."""
    shift_std_ms: float
    weight: float
    span_ms: tuple[float, float]
    """The shifts that belong to it."""


@dataclass(frozen=True, eq=False)
class Weighing:
    """The posterior of the ties. The lists have an entry for each well."""

    phase_weights: Array
    """Of each of `PHASES_DEG`."""
    field_weights: Array
    """Of each of `FIELD_SHIFTS_MS`, under the likelier polarity."""
    cycles: list[list[Cycle]]
    """The one to take comes first: the heaviest of the likelier polarity. The rest follow by weight."""
    odds: list[float]
    """The Bayes factor of a tie against seismic that has nothing to do with the well."""

    @property
    def reversed_weight(self) -> float:
        return float(self.phase_weights[PHASES_DEG > 90].sum())

    @property
    def polarity(self) -> str:
        return "reversed" if self.reversed_weight > 0.5 else "normal"

    @property
    def polarity_weight(self) -> float:
        return max(self.reversed_weight, 1 - self.reversed_weight)

    @property
    def rotation_deg(self) -> float:
        """The mean about the likeliest phase of the likelier polarity, less any 180°."""
        half_turn = 180 * (self.polarity == "reversed")
        weights = self.phase_weights * ((PHASES_DEG > 90) == bool(half_turn))
        weights = weights * (np.abs(PHASES_DEG - PHASES_DEG[weights.argmax()]) < 45)
        return float(round(np.average(PHASES_DEG, weights=weights) - half_turn))

    @property
    def field_shift_ms(self) -> float:
        return float(self.field_weights @ FIELD_SHIFTS_MS)


@dataclass(frozen=True, eq=False)
class WellLikelihood:
    """What one well says: the log-likelihood on (one of `PHASES_DEG`, shift), and its shift's prior."""

    shifts_ms: Array
    log_likelihood: Array
    prior: ShiftPrior

    @classmethod
    def of(cls, scan: Scan, prior: ShiftPrior, wander: Wander, phases: Array) -> "WellLikelihood":
        """``phases`` marks those of `PHASES_DEG` that will be weighed."""
        log_likelihood = np.full((len(PHASES_DEG), len(scan.shifts_ms)), -np.inf)
        log_likelihood[phases] = log_evidence(scan, PHASES_DEG[phases], wander)
        return cls(scan.shifts_ms, log_likelihood, prior)


def weigh(wells: Sequence[WellLikelihood], phase_weights: Array, field_weights: Array | None = None) -> Weighing:
    """Combines the wells with the priors of the phase and, if other wells have told of it, of the field's shift."""
    field = _student(FIELD_SHIFTS_MS, _FIELD_SHIFT_MS) if field_weights is None else field_weights
    allowed = phase_weights > 0
    joint, terms = np.log(phase_weights[allowed, None] * field + 1e-300), []
    for well in wells:
        own = np.logaddexp(well.log_likelihood[allowed] + np.log1p(-_UNRELATED_SHARE), np.log(_UNRELATED_SHARE))
        prior = well.prior.given_field(well.shifts_ms)
        terms.append((own, prior, _summed(own, prior.T)))
        joint = joint + terms[-1][2]
    posterior, weights = special.softmax(joint), np.zeros(len(PHASES_DEG))
    weights[allowed] = posterior.sum(axis=1)
    is_reversed = weights[PHASES_DEG > 90].sum() > 0.5
    cycles, odds = [], []
    for well, (own, prior, summed) in zip(wells, terms, strict=True):
        from_others = _summed(joint - summed, prior)
        cycles.append(_cycles(special.softmax(from_others + own), PHASES_DEG[allowed], well.shifts_ms, is_reversed))
        log_odds = special.logsumexp(from_others + well.log_likelihood[allowed]) - special.logsumexp(from_others)
        odds.append(float(np.exp(min(log_odds, 700))))
    field = posterior[(PHASES_DEG[allowed] > 90) == is_reversed].sum(axis=0)
    return Weighing(weights, field / field.sum(), cycles, odds)


def _summed(logarithms: Array, matrix: Array) -> Array:
    """The logarithm of the exponentials times a matrix."""
    peaks = logarithms.max(axis=1, keepdims=True)
    return np.asarray(np.log(np.exp(logarithms - peaks) @ matrix + 1e-300) + peaks)


def _cycles(weights: Array, phases_deg: Array, shifts_ms: Array, is_reversed: bool) -> list[Cycle]:
    """Cuts weights on (phase, shift) into cycles: for each polarity, at the troughs between shifts."""
    found: dict[bool, list[Cycle]] = {False: [], True: []}
    for half in np.unique(phases_deg > 90).tolist():
        rows = (phases_deg > 90) == half
        own, rotations_deg = weights[rows] + 1e-300, phases_deg[rows] - 180 * half
        troughs = signal.find_peaks(-np.log(own.sum(axis=0)), prominence=np.log(2))[0]
        for first, stop in pairwise([0, *troughs, len(shifts_ms)]):
            part, at_ms = own[:, first:stop], shifts_ms[first:stop]
            mean_ms = float(np.average(at_ms, weights=part.sum(axis=0)))
            std_ms = float(np.average((at_ms - mean_ms) ** 2, weights=part.sum(axis=0)) ** 0.5)
            phase_deg = float(np.average(rotations_deg, weights=part.sum(axis=1)))
            polarity, span_ms = "reversed" if half else "normal", (float(at_ms[0]), float(at_ms[-1]))
            found[half].append(Cycle(polarity, phase_deg, mean_ms, std_ms, float(part.sum()), span_ms))
        found[half].sort(key=lambda cycle: -cycle.weight)
    taken, *rivals = found[bool(is_reversed)]
    rivals = [own for own in (*rivals, *found[not is_reversed][1:]) if own.weight > _LEAST_KEPT_WEIGHT]
    return [taken, *sorted([*rivals, *found[not is_reversed][:1]], key=lambda cycle: -cycle.weight)]
