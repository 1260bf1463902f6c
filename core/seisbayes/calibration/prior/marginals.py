"""Fits each property's transform to the histogram of the logs."""

from operator import itemgetter

import numpy as np
from scipy import optimize, special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.cutoffs import FULLY_WET, HYDROCARBON_BELOW_SW, LEAST_HYDROCARBON_CELLS
from seisbayes.priors.settings import Marginal
from seisbayes.priors.transforms import NormalScore, Transform
from seisbayes.survey import ELASTIC, QUANTITIES

_CONTROL_VALUES = 9
"""Of the transform's spline. A judgement: more would follow the chance steps in a histogram of a few wells."""
_OUTER_SCORE, _LEAST_SPAN = 3.0, 0.5
"""The spline reaches to this normal score each way, and spans at least this much. A judgement: one cell in 740 lies
beyond each end, which is about what a few wells have; a shorter span would be a cliff."""
_CONSTRAINT_WEIGHT, _SMOOTHING_WEIGHT = 300.0, 1.2
"""The weights, against one cell's, of two kinds of row in the spline's least squares; both are judgements. The first
holds its upper end and its mean, since smoothing a cliff must not change the volumes. Squared, it counts as 90,000
cells, so they hold almost exactly. The second favours even steps by about one cell's worth: a cliff fitted to a few
cells is both unlikely and hard to sample."""
_LEAST_STEP = 0.01
"""Between control values, as a share of their range. A judgement: the transform must rise to have an inverse."""
_LEAST_AT_BOUND, _MOST_AT_BOUND = 0.03, 0.9
"""Limits on the share of the prior that sits on a bound. A judgement: less is a few clipped cells, and more would leave
the seismic nothing to change."""
_MARGIN_OF_LOGGED, _MARGIN_OF_POSSIBLE = 0.15, 0.01
"""The transform goes beyond the logs by these shares of their range and of the possible range. A judgement: unseen rock
goes a little beyond what a few wells have met, and a constant log still needs some room."""
_POROSITY_FACTOR, _POROSITY_MARGIN = 1.3, 0.02
"""A logit's upper bound is the highest logged porosity times the first, plus the second. A judgement: a nearer bound
would give the best rock extreme latent values."""
_BELOW_MEDIAN, _ABOVE_MEDIAN = 0.5, 1.2
"""A fitted transform reaches at least these multiples of a given median. A judgement: it needs room on each side."""
_RAMP_EXTENSIONS = (0.0, 0.1, 0.2, 0.3, 0.4)
"""A step onto a bound becomes a ramp. Centred on the step it fits best, so its end is tried at these normal scores
beyond. A judgement: up to about half an interval of the spline."""
ASSUMED_WET_SCORE = 0.6
"""Where the wells saw only brine, the median's normal score above that of a saturation of 1. It leaves 27% of the rock
free to hold hydrocarbon. A judgement: enough for the seismic to find pay, with brine still the likelier."""
_ASSUMED_HYDROCARBON = Marginal(values=[0.1, 0.15, 0.25, 0.45, 0.75, 1.0], scores=(-3.5, -ASSUMED_WET_SCORE))
"""Saturation's marginal in that case. A judgement: it runs from irreducible water to brine."""


def fit_transform(name: str, given: Marginal, values: Array) -> Marginal:
    """Completes the transform of ``given`` from ``values``, the logs' defined cells."""
    kind = given.implied_kind or ("log" if name in ELASTIC else "normal_score")
    low, high = QUANTITIES[name].possible
    update: dict[str, object] = {"kind": kind}
    if kind == "logit" and given.bounds is None:
        update["bounds"] = (low, high)
        if name == "porosity":
            update["bounds"] = (0.0, round(min(_POROSITY_FACTOR * values.max() + _POROSITY_MARGIN, high), 2))
    if kind == "normal_score" and given.values is None:
        if name == "sw" and not saw_hydrocarbon(values):
            update |= _ASSUMED_HYDROCARBON.model_dump(exclude_none=True)
        else:
            fitted = _normal_score(np.where(values > FULLY_WET, 1.0, values) if name == "sw" else values, low, high)
            update |= {"values": list(fitted.values), "scores": (fitted.low_score, fitted.high_score)}
    return _holding_median(given.model_copy(update=update)) if given.values is None else given.model_copy(update=update)


def _holding_median(marginal: Marginal) -> Marginal:
    """Stretches a fitted transform's end, if a given median lies beyond all that the wells saw."""
    if marginal.values is None or marginal.median is None:
        return marginal
    first, *middle, last = marginal.values
    ends = min(first, _BELOW_MEDIAN * marginal.median), max(last, min(_ABOVE_MEDIAN * marginal.median, 1.0))
    return marginal.model_copy(update={"values": [ends[0], *middle, ends[1]]})


def saw_hydrocarbon(sw: Array) -> bool:
    """Whether enough cells hold hydrocarbon to show that it is there."""
    return bool(np.sum(sw < HYDROCARBON_BELOW_SW) >= LEAST_HYDROCARBON_CELLS)


def _normal_score(values: Array, low: float, high: float) -> NormalScore:
    """A smooth quantile function. Where many cells sit on a bound, so does the same share of the prior."""
    values = np.sort(values)
    shares = np.clip([np.mean(values <= low), np.mean(values >= high)], 0, _MOST_AT_BOUND)
    at_low, at_high = shares > _LEAST_AT_BOUND
    first = round(float(special.ndtri(shares[0])), 3) if at_low else -_OUTER_SCORE
    last = round(float(-special.ndtri(shares[1])), 3) if at_high else _OUTER_SCORE
    last = max(last, first + _LEAST_SPAN)
    margin = _MARGIN_OF_LOGGED * np.ptp(values) + _MARGIN_OF_POSSIBLE * (high - low)
    bottom = low if at_low else max(values[0] - margin, (values[0] + low) / 2)
    top = high if at_high else min(values[-1] + margin, (values[-1] + high) / 2)

    fits = [_spline(values, bottom, top, first - at_low * by, last + at_high * by) for by in _RAMP_EXTENSIONS]
    return min(fits, key=itemgetter(0))[1]


def _spline(values: Array, bottom: float, top: float, first: float, last: float) -> tuple[float, NormalScore]:
    """The least-squares spline through sorted values, and its misfit."""
    scores = special.ndtri((np.arange(len(values)) + 0.5) / len(values))
    ramps = np.tri(_CONTROL_VALUES, _CONTROL_VALUES - 1, -1).T
    design = np.column_stack([NormalScore(tuple(ramp), first, last)(scores) for ramp in ramps])
    curvature = _SMOOTHING_WEIGHT * np.diff(np.eye(_CONTROL_VALUES - 1), axis=0)
    rows = np.vstack([design, curvature, _CONSTRAINT_WEIGHT * np.array([np.ones(len(ramps)), design.mean(axis=0)])])
    held = _CONSTRAINT_WEIGHT * (np.array([top, values.mean()]) - bottom)
    wanted = np.r_[values - bottom, np.zeros(len(curvature)), held]
    steps = optimize.lsq_linear(rows, wanted, (_LEAST_STEP * (top - bottom), np.inf)).x
    control = bottom + (top - bottom) * np.r_[0, np.cumsum(steps)] / steps.sum()
    spline = NormalScore(tuple(np.round(control, 5).tolist()), round(float(first), 3), round(float(last), 3))
    return float(np.sum((rows @ steps - wanted) ** 2)), spline


def to_latent(transform: Transform, values: Array) -> Array:
    """Converts logs to latent values. A value on a bound stands for all the scores beyond it, and gets their mean."""
    latent = transform.inverse(values)
    if isinstance(transform, NormalScore):
        latent = np.where(values >= transform.values[-1], mean_above(transform.high_score), latent)
        latent = np.where(values <= transform.values[0], -mean_above(-transform.low_score), latent)
    return latent


def mean_above(score: Array | float) -> Array:
    """The mean of a standard normal value that is known to exceed ``score``."""
    return np.sqrt(2 / np.pi) / special.erfcx(np.asarray(score) / np.sqrt(2))
