"""Fits what hard beds add to a model of sand and shale, in the tight and clean corner where the logs put them."""

from itertools import product

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.rock.well_samples import Pool
from seisbayes.messages import Note
from seisbayes.physics.rock_parts import HardRock
from seisbayes.physics.rock_physics import RockPhysics

_POROSITIES, _CLAYS = (0.015, 0.03, 0.05, 0.08), (0.4, 0.6, 0.8, 1.0)
"""The limits that are tried for that corner. A judgement: it must stay clear of rock porous enough to be pay."""
_LEAST_SAMPLES, _MOST_ERROR_RATIO = 5.0, 0.8
"""The term needs this many independent samples of other rock, and must bring their held-out squared error down to this
share. Judgements: thin streaks are lost in their cells, and a smaller gain may be chance."""
_MOST_CHANGE = 0.6
"""Of each logarithm. A judgement: dense dolomite is under twice as fast as tight sand."""
_NOTICEABLE_SHARE, _PARTED_SHARE = 0.1, 0.5
"""With more cells of other rock than the first, their note is a warning; it names a net cut-off that parts the second
share of them from the pay. Judgements that change no estimate."""


def fit_hard_rock(residuals: Array, pool: Pool) -> tuple[HardRock | None, Array]:
    """Fits the term to the residuals of all samples about the model. Gives it, if it helps, and the residuals left.

    Sand and shale count too, so the term is only as strong as tight, clean rock is in fact hard.
    """
    other = pool.is_other_rock
    if pool.independence[other].sum() < _LEAST_SAMPLES:
        return None, residuals

    def changes(share: Array, used: Array) -> Array:
        weights = pool.weights * used
        fitted = (weights * residuals) @ share / (weights @ share**2 + 1)  # as if one more sample showed no change
        return np.clip(fitted, -_MOST_CHANGE, _MOST_CHANGE)

    def held_out(corner: HardRock) -> Array:
        share, left = corner.share(pool.porosity, pool.clay), residuals.copy()
        for fold in np.unique(pool.fold):
            held = pool.fold == fold
            left[:, held] -= np.outer(changes(share, ~held), share[held])
        return left * (pool.curve_weights > 0)

    def error(left: Array, used: Array | bool = True) -> float:
        return float(np.sum(left**2 * pool.weights * used))

    corners = [HardRock(max_porosity=porosity, max_clay=clay) for porosity, clay in product(_POROSITIES, _CLAYS)]
    best = min(corners, key=lambda corner: error(held_out(corner)))
    left = held_out(best)
    if error(left) >= error(residuals) or error(left, other) > _MOST_ERROR_RATIO * error(residuals, other):
        return None, residuals
    vp, vs, density = changes(best.share(pool.porosity, pool.clay), np.ones(len(pool))).round(4).tolist()
    return best.model_copy(update={"vp": vp, "vs": vs, "density": density}), left


def other_rock_notes(rock: RockPhysics, other: Pool, fitted: Pool) -> list[Note]:
    """Says what was left out of the fit, and which net cut-offs would keep it out of the pay."""
    if not len(other):
        return []
    share = len(other) / (len(other) + len(fitted))
    text = f"{share:.0%} of the cells hold beds that are neither sand nor shale, and are left out of the fit to those."
    if hard := rock.hard_rock:
        text += f" For them, clean rock with under {hard.max_porosity:g} of porosity gets up to"
        text += f" {np.expm1(hard.vp):+.0%} in Vp and {np.expm1(hard.vs):+.0%} in Vs."
    pay = fitted[fitted.holding(1 - fitted.sw)]
    for row, key, sign in ((0, "max_vp", 1), (2, "min_density", -1)):
        of_pay, of_other = (sign * np.exp(own.logarithms[row, own.curve_weights[row] > 0]) for own in (pay, other))
        if len(of_pay) and len(of_other) and np.mean(beyond := of_other > of_pay.max()) >= _PARTED_SHARE:
            limit = sign * (of_pay.max() + np.median(of_other[beyond])) / 2
            text += (
                f" To keep them out of the volumes, pay.{key}: {round(limit, -1):.0f} parts them from the logged pay."
            )
    return [Note("Rock physics", text, "check" if share > _NOTICEABLE_SHARE else "info")]
