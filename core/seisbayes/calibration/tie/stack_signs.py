"""Finds the stacks whose polarity is the opposite of the others', by their ties."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.scan import PHASES_DEG, Scan

_LEAST_STACK_GAIN, _LEAST_STACK_CORRELATION = 0.4, 0.4
"""Some stacks are taken as reversed if that raises the sum of all stacks' correlations by this much for each, and each
then ties this well. Judgements: a stack of noise reaches half of either, and a reversed one gains twice its own."""


def opposite_stacks(scans: Sequence[Scan], angles_deg: Sequence[float], phases: Array) -> tuple[int, ...]:
    """The stacks whose reversal makes the wells tie clearly better about the zone, each well at its best shift.

    ``phases`` marks those of `PHASES_DEG` to try. The synthetics hold any true change of sign with angle.
    """
    reversals, phases_deg, best = _reversals(angles_deg), PHASES_DEG[phases], []
    for scan in scans:
        cosines = scan.correlations(phases_deg)
        at = np.argmax(cosines @ reversals.T, axis=1)
        best.append(cosines[np.arange(len(phases_deg))[:, None], at] * reversals)
    correlations = np.average(best, axis=0, weights=[scan.counts[scan.near_zone].sum(axis=0).max() for scan in scans])
    totals = correlations.sum(axis=2)
    # Reversing either half of the stacks is the same but for the polarity, which is then taken as normal.
    phase, trial = np.unravel_index(np.argmax(totals - 1e-3 * (phases_deg[:, None] > 90)), totals.shape)
    stacks, own = np.flatnonzero(reversals[trial] < 0), correlations[phase, trial]
    if not len(stacks):
        return ()
    gains = totals[phase, trial] - totals[:, 0].max() > _LEAST_STACK_GAIN * len(stacks)
    return tuple(stacks.tolist()) if gains and min(own[stacks].min(), own.mean()) > _LEAST_STACK_CORRELATION else ()


def _reversals(angles_deg: Sequence[float]) -> Array:
    """The signs to try, on (trial, stack): none reversed; each alone; and the nearest or farthest few, up to half."""
    count, rank = len(angles_deg), np.argsort(np.argsort(angles_deg))
    trials = [rank < 0, *(rank == own for own in range(count) if count > 1)]
    trials += [ends for few in range(2, count // 2 + 1) for ends in (rank < few, rank >= count - few)]
    return np.where(trials, -1, 1)
