"""Finds the one flat move of a contact that best explains the difference between two surveys."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.priors.trends import DepthTrend

_OLD_LEVELS, _NEW_LEVELS = 9, 96
"""How many depths are tried for the old contact, across its bracket, and for the new, across the zone. A judgement:
finer than the seismic resolves, and the cost grows with the square."""
_CONTRASTS = (0.6, 1.5)
"""Limits on the swept rock's contrast, over the rock model's. Without them a thin layer's thickness could be anything.
A judgement: the model's fluid effect is right within a factor of about 1.5."""
_LEAST_EXPLAINED = 0.05
"""The share of the difference's power that a move must explain. Noise alone lets the best move explain one or two
percent; the margin over that is a judgement."""


class ContactMove(NamedTuple):
    """A contact's depth below sea level in the base and in a monitor."""

    before_m: float
    after_m: float
    explained: float
    """The share of the difference's power."""


def find_move(
    difference: Array, responses: Sequence[Array], depth_m: Array, inside: Array, bracket_m: tuple[float, float]
) -> ContactMove | None:
    """Scans a contact's old and new depth for the best fit to the difference; None if no move stands out.

    Parameters
    ----------
    difference
        The monitor less the base on (stack, data sample, trace), with no gaps.
    responses
        For each stack, the matrix from the swept share of each cell of a trace to its data.
    depth_m, inside
        On (cell, trace): the depth, and whether it is in the zone.
    bracket_m
        The base's contact lies between these depths.
    """
    before_m = np.linspace(*bracket_m, _OLD_LEVELS)
    levels_m = np.r_[before_m, np.linspace(depth_m[inside].min(), depth_m[inside].max(), _NEW_LEVELS)]
    below = np.clip((depth_m - levels_m[:, None, None]) / np.gradient(depth_m, axis=0) + 0.5, 0, 1) * inside
    power = np.sum(difference**2, axis=(1, 2)) * len(difference) + TINY
    products, fits = np.zeros((len(levels_m),) * 2), np.zeros(len(levels_m))
    for observed, response, weight in zip(difference, responses, 1 / power, strict=True):
        modelled = (response @ below).reshape(len(levels_m), -1)
        products += weight * modelled @ modelled.T
        fits += weight * modelled @ observed.ravel()
    # A move's data are those of water below the new level, less those of water below the old: on (old, new).
    old = slice(len(before_m))
    fit, norm = fits - fits[old, None], np.diag(products) + np.diag(products)[old, None] - 2 * products[old]
    contrast = np.clip(fit / np.maximum(norm, 1e-12), *_CONTRASTS)
    explained = contrast * (2 * fit - contrast * norm)
    before, after = np.unravel_index(explained.argmax(), explained.shape)
    if explained[before, after] < _LEAST_EXPLAINED:
        return None
    return ContactMove(float(levels_m[before]), float(levels_m[after]), float(explained[before, after]))


def moved_trend(trend: DepthTrend, move: ContactMove, swept_shift: float, blur_m: float) -> DepthTrend:
    """Moves the contact in saturation's depth trend.

    Rock that the contact rose through is lifted by ``swept_shift``, in a ramp ``blur_m`` to each side.
    """
    if move.after_m > move.before_m:
        lowered_m = np.add(trend.depth_m, move.after_m - move.before_m)
        return DepthTrend(depth_m=lowered_m.round(2).tolist(), shift=trend.shift)
    ramp_m = move.after_m + np.array([-blur_m, blur_m])
    depth_m = np.unique(np.r_[ramp_m, trend.depth_m].round(2))
    shift = np.maximum(trend.at(depth_m), trend.shift[0] + np.interp(depth_m, ramp_m, [0, swept_shift]))
    return DepthTrend(depth_m=depth_m.tolist(), shift=shift.round(3).tolist())
