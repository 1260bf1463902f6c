"""The one flat move of a contact that best explains the difference between two surveys."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.trends import DepthTrend

_LEVELS = 96
_STRENGTHS = (0.6, 1.5)
"""Limits on the contrast, in the rock model's. Without them a thin layer's thickness could be anything."""
_LEAST_EXPLAINED = 0.05
"""Of the difference's power. Noise alone lets the best move explain one or two percent."""


class ContactMove(NamedTuple):
    """Depths below sea level."""

    before_m: float
    after_m: float
    explained: float
    """The share of the difference's power."""


def find_move(
    difference: Array, responses: Sequence[Array], depth_m: Array, inside: Array, bracket_m: tuple[float, float]
) -> ContactMove | None:
    """None if no move stands out of the noise.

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
    before_m = np.linspace(*bracket_m, 9)
    levels_m = np.r_[before_m, np.linspace(depth_m[inside].min(), depth_m[inside].max(), _LEVELS)]
    below = np.clip((depth_m - levels_m[:, None, None]) / np.gradient(depth_m, axis=0) + 0.5, 0, 1) * inside
    power = np.sum(difference**2, axis=(1, 2)) * len(difference) + 1e-300
    products, fits = np.zeros((len(levels_m),) * 2), np.zeros(len(levels_m))
    for observed, response, weight in zip(difference, responses, 1 / power, strict=True):
        modelled = (response @ below).reshape(len(levels_m), -1)
        products += weight * modelled @ modelled.T
        fits += weight * modelled @ observed.ravel()
    # A move's data are those of water below the new level, less those of water below the old: on (old, new).
    old = slice(len(before_m))
    fit, norm = fits - fits[old, None], np.diag(products) + np.diag(products)[old, None] - 2 * products[old]
    strength = np.clip(fit / np.maximum(norm, 1e-12), *_STRENGTHS)
    explained = strength * (2 * fit - strength * norm)
    before, after = np.unravel_index(explained.argmax(), explained.shape)
    if explained[before, after] < _LEAST_EXPLAINED:
        return None
    return ContactMove(float(levels_m[before]), float(levels_m[after]), float(explained[before, after]))


def moved_trend(trend: DepthTrend, move: ContactMove, swept_shift: float, blur_m: float) -> DepthTrend:
    """Rock that the contact rose through is lifted by ``swept_shift``, in a ramp ``blur_m`` to each side."""
    if move.after_m > move.before_m:
        return DepthTrend(
            depth_m=np.round(np.add(trend.depth_m, move.after_m - move.before_m), 2).tolist(), shift=trend.shift
        )
    ramp_m = move.after_m + np.array([-blur_m, blur_m])
    depth_m = np.unique(np.r_[ramp_m, trend.depth_m].round(2))
    shift = np.maximum(trend.at(depth_m), trend.shift[0] + np.interp(depth_m, ramp_m, [0, swept_shift]))
    return DepthTrend(depth_m=depth_m.tolist(), shift=shift.round(3).tolist())
