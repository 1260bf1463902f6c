"""The transform of each property, fitted to the histogram of the logs."""

from operator import itemgetter

import numpy as np
from scipy import optimize, special

from seisbayes.arrays import Array
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import NormalScore, Transform
from seisbayes.survey import ELASTIC, QUANTITIES

FULLY_WET = 0.98
"""A logged saturation above this is 1 within the log's error."""
_CONTROL_VALUES = 9
_OUTER_SCORE = 3.0
_FIRMLY = 300.0
_RAMP_SLACKS = (0.0, 0.1, 0.2, 0.3, 0.4)
HYPOTHETICAL_WET_SCORE = 0.6
_HYPOTHETICAL_HYDROCARBON = Marginal(values=[0.1, 0.15, 0.25, 0.45, 0.75, 1.0], scores=(-3.5, -HYPOTHETICAL_WET_SCORE))
"""For wells that saw only brine: about a quarter of the rock may hold hydrocarbon."""


def fit_transform(name: str, given: Marginal, values: Array) -> Marginal:
    """``given`` with its transform complete. ``values`` are the logs' defined cells."""
    kind = given.implied_kind or ("log" if name in ELASTIC else "normal_score")
    low, high = QUANTITIES[name].possible
    update: dict[str, object] = {"kind": kind}
    if kind == "logit" and given.bounds is None:
        update["bounds"] = (0.0, round(min(1.3 * values.max() + 0.02, high), 2)) if name == "porosity" else (low, high)
    if kind == "normal_score" and given.values is None:
        if name == "sw" and not saw_hydrocarbon(values):
            update |= _HYPOTHETICAL_HYDROCARBON.model_dump(exclude_none=True)
        else:
            fitted = _normal_score(np.where(values > FULLY_WET, 1.0, values) if name == "sw" else values, low, high)
            update |= {"values": list(fitted.values), "scores": (fitted.low_score, fitted.high_score)}
    return _holding_median(given.model_copy(update=update)) if given.values is None else given.model_copy(update=update)


def _holding_median(marginal: Marginal) -> Marginal:
    """Stretches a fitted transform's end, if a given median lies beyond all that the wells saw."""
    if marginal.values is None or marginal.median is None:
        return marginal
    first, *middle, last = marginal.values
    ends = min(first, marginal.median / 2), max(last, min(1.2 * marginal.median, 1.0))
    return marginal.model_copy(update={"values": [ends[0], *middle, ends[1]]})


def saw_hydrocarbon(sw: Array) -> bool:
    return bool(np.sum(sw < 0.8) >= 3)


def _normal_score(values: Array, low: float, high: float) -> NormalScore:
    """A smooth quantile function. Where many cells sit on a bound, so does the same share of the prior."""
    values = np.sort(values)
    shares = np.clip([np.mean(values <= low), np.mean(values >= high)], 0, 0.9)
    at_low, at_high = shares > 0.03
    first = round(float(special.ndtri(shares[0])), 3) if at_low else -_OUTER_SCORE
    last = round(float(-special.ndtri(shares[1])), 3) if at_high else _OUTER_SCORE
    last = max(last, first + 0.5)
    # Unseen rock goes a little beyond the range that a few wells have met.
    margin = 0.15 * np.ptp(values) + 0.01 * (high - low)
    bottom = low if at_low else max(values[0] - margin, (values[0] + low) / 2)
    top = high if at_high else min(values[-1] + margin, (values[-1] + high) / 2)

    # A step onto a bound becomes a ramp. Centred on the step it fits best, so its end may lie a little beyond.
    fits = [_spline(values, bottom, top, first - at_low * slack, last + at_high * slack) for slack in _RAMP_SLACKS]
    return min(fits, key=itemgetter(0))[1]


def _spline(values: Array, bottom: float, top: float, first: float, last: float) -> tuple[float, NormalScore]:
    """The least-squares spline through sorted values, and its misfit."""
    scores = special.ndtri((np.arange(len(values)) + 0.5) / len(values))
    ramps = np.tri(_CONTROL_VALUES, _CONTROL_VALUES - 1, -1).T
    design = np.column_stack([NormalScore(tuple(ramp), first, last)(scores) for ramp in ramps])
    # Even steps are favoured a little: a cliff fitted to a few cells is both unlikely and hard to sample.
    evenness = 1.2 * np.diff(np.eye(_CONTROL_VALUES - 1), axis=0)
    # The ends are met, and so is the mean: smoothing a cliff must not change the volumes.
    rows = np.vstack([design, evenness, _FIRMLY * np.ones(_CONTROL_VALUES - 1), _FIRMLY * design.mean(axis=0)])
    wanted = np.r_[values - bottom, np.zeros(len(evenness)), _FIRMLY * (np.array([top, values.mean()]) - bottom)]
    steps = optimize.lsq_linear(rows, wanted, (0.01 * (top - bottom), np.inf)).x
    control = bottom + (top - bottom) * np.r_[0, np.cumsum(steps)] / steps.sum()
    spline = NormalScore(tuple(np.round(control, 5).tolist()), round(float(first), 3), round(float(last), 3))
    return float(np.sum((rows @ steps - wanted) ** 2)), spline


def to_latent(transform: Transform, values: Array) -> Array:
    """Latent values of logs. A value on a bound stands for all the scores beyond it, and gets their mean."""
    latent = transform.inverse(values)
    if isinstance(transform, NormalScore):
        latent = np.where(values >= transform.values[-1], mean_above(transform.high_score), latent)
        latent = np.where(values <= transform.values[0], -mean_above(-transform.low_score), latent)
    return latent


def mean_above(score: Array | float) -> Array:
    """The mean of a standard normal value that is known to exceed ``score``."""
    return np.sqrt(2 / np.pi) / special.erfcx(np.asarray(score) / np.sqrt(2))
