"""Fits one property's selection, so that simulated traces look like the logs.

Correlation moves the marginal of a selection far from its one-cell formula, so no formula is used. The modes are
laid out alike and evenly, because the least imbalance between them grows with every cell that is coupled.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.background import LEAST_TREND_CELLS, fit_trend
from seisbayes.calibration.prior.horizon_steps import stepped_trend, zone_levels
from seisbayes.calibration.prior.log_modes import matching_transform, split_into_modes
from seisbayes.calibration.prior.marginals import saw_hydrocarbon
from seisbayes.calibration.prior.saturation import find_contact
from seisbayes.priors.selection.markov_field import MarkovField
from seisbayes.priors.selection.prior import usual_continuity
from seisbayes.priors.selection.settings import Selection
from seisbayes.priors.settings import Marginal, PriorSettings
from seisbayes.priors.transforms import Log
from seisbayes.priors.trends import DepthTrend, LayerTrend
from seisbayes.survey import QUANTITIES, Zone
from seisbayes.survey.quantities import is_saturation

_HALF_WIDTH, _NOISE_STD = 0.05, 0.05
"""An interval's half-width and the auxiliary noise, as shares of the distance between modes. A judgement: narrow enough
to keep the modes apart. The transform gives them their real widths afterwards."""
_SKEWING_GAMMA, _SKEWED_TREND = 0.95, 0.5
"""For one skewed mode: the selection's gamma, and the factor on the standardised trend. A judgement: nearly a
half-normal, whose spread is some 0.6 of the Gaussian's, with its edge a little rounded."""
_CHANGE_LOG_ODDS, _TREND_LOG_ODDS = (1.0, 4.0), (0.02, 1.5)
"""Limits on the log-odds against a change of mode down a trace, and on those for a cell to follow its trend. A
judgement: below them the modes are not bedded or placed at all, and above them the seismic could hardly move one."""
_AGAINST_TREND = 0.04
"""The share of cells between the wells that go against the trend, added to that in the wells. A judgement: the wells
were fitted to, and with none the prior would forbid what they did not meet."""
_TRACES, _PATCH_LINES = 128, 6
"""The traces simulated for each trial, and the width of the patches in which they are coupled. A judgement: more lower
the noise of the fit only slowly, and cost time."""
_LEAST_CELLS, _LEAST_DRAWS = 10, 200
"""A mode's shape comes from the zone alone if it has this many cells there, and from its own simulated values if it has
this many. A judgement: fewer give no usable quantiles."""
_ASSUMED_CHARGE, _ASSUMED_SW = 0.25, np.linspace(0.15, 0.6, 20)
"""The share of the zone that may hold hydrocarbon, and its saturation, where the wells saw only brine. A judgement,
like `marginals.ASSUMED_WET_SCORE`: enough for the seismic to find pay, with brine still the likelier."""
_RAMP_M = 1.0
"""The most that a step in the depth trend is spread each way. A judgement: well under a cell, so it stays a step."""
_STEPS, _GAINS, _HALVING_STEPS = 8, (1.5, 0.6, 0.2), 4
"""The layout is found by stochastic approximation, in this many steps. Each moves its three parameters by these
multiples of a misfit, which have halved after this many steps. A judgement: larger gains overshoot."""
_START_LOG_ODDS, _MIDDLE_WIDTHS = 3.0, (0.2, 3)
"""The log-odds against a change of mode that the search starts from, and limits on the middle interval's width over the
others'. A judgement: the middle mode must neither vanish nor come near its neighbours."""
_NEIGHBOUR_CORRELATIONS = (0.2, 0.99)
"""Limits on the correlation of neighbouring cells, where it sets the distance between modes. A judgement: at 0 that
would be infinite, and at 1 nothing."""


@dataclass(frozen=True, eq=False)
class FittedSelection:
    """A marginal with a selection, and the wells' modes on (well, cell), in latent units and NaN off the logs."""

    marginal: Marginal
    offsets: Array
    """Each cell's mode less the marginal's mean."""
    residuals: Array
    """Each cell's mode less the wells' own trend of it."""


@dataclass(frozen=True)
class _Layout:
    """Modes at even steps from ``-reach`` to ``reach``, with a basis of unit variance."""

    count: int
    reach: float
    trend_log_odds: float = 0.4
    """The log-odds between the outer modes, in a cell whose trend is at one of them. The default starts the search."""
    middle_width: float = 1.0

    def selection(self, given: Selection) -> Selection:
        gap = 2 * self.reach / (self.count - 1)
        gamma = float(1 / np.hypot(1, _NOISE_STD * gap))
        centres = np.linspace(-self.reach, self.reach, self.count)
        widths = _HALF_WIDTH * gap * np.where(np.abs(centres) < gap / 4, self.middle_width, 1)
        intervals = np.round(gamma * np.column_stack([centres - widths, centres + widths]), 4)
        fitted = Selection(trend_weight=self.trend_log_odds / (2 * self.reach**2))
        weighted = fitted.model_copy(update=given.model_dump(exclude_none=True))
        return _with_intervals(weighted, [tuple(pair) for pair in intervals.tolist()], gamma)


def _with_intervals(given: Selection, intervals: Sequence[tuple[float | None, ...]], gamma: float) -> Selection:
    kept = given.model_dump(exclude_none=True, exclude={"modes"})
    return Selection.model_validate(kept | {"intervals": intervals, "gamma": gamma, "centre": 0.0})


def fit_selection(
    name: str, count: int, given: Marginal, prior: PriorSettings, wells: Sequence[WellCells], zone: Zone
) -> FittedSelection:
    """Fits a marginal with ``count`` modes. The prior's vertical and lateral correlation must be complete."""
    logs = np.stack([well.curves[name] for well in wells])
    logged, own = np.isfinite(logs), given.selection or Selection()
    values, is_assumed = logs[logged], is_saturation(name) and not saw_hydrocarbon(logs[logged])
    labels = np.full(len(values), count - 1) if is_assumed else split_into_modes(values, count)
    # A mode's shape is the zone's own where that is seen: wet shale outside says nothing of the water leg.
    in_zone = np.stack([well.in_zone for well in wells])[logged]
    by_mode = [values[(labels == k) & (in_zone | (np.sum(in_zone[labels == k]) < _LEAST_CELLS))] for k in range(count)]
    if is_assumed:
        by_mode[:-1] = np.array_split(_ASSUMED_SW, count - 1)
    positions = np.full(logs.shape, np.nan)
    positions[logged] = np.linspace(-1, 1, count)[labels] if count > 1 else (values - values.mean()) / values.std()

    if is_saturation(name) and count > 1:
        trend, depth_trend = _fluid_trends(positions, wells, given.depth_trend is None, is_assumed)
    else:
        assert prior.lateral.range_m is not None
        with_log = np.flatnonzero(logged.sum(axis=1) >= LEAST_TREND_CELLS).tolist()
        arguments = [wells[k] for k in with_log], list(positions[with_log]), prior.background_hz
        trend, depth_trend = fit_trend(*arguments, prior.lateral.range_m), None
    expected = np.stack([trend.at(Log(), w.layer_ms, w.x, w.y) + _shift(depth_trend, w) for w in wells])
    given_shift = np.stack([_shift(given.depth_trend, well) for well in wells])
    vertical = prior.vertical.matrix(wells[0].below_top_ms)

    if count > 1:
        layout = _fit_layout(count, positions, expected, given_shift, vertical, is_assumed)
        selection, scale = layout.selection(own), layout.reach
    else:
        side = (0.0, None) if np.nanmean(positions**3) > 0 else (None, 0.0)
        selection, scale = _with_intervals(own, [side], _SKEWING_GAMMA), _SKEWED_TREND
    mean = scale * expected + given_shift
    # The coupling narrows the modes, so their shapes are matched on coupled fields.
    continuity = usual_continuity(prior.lateral, zone.geometry) if own.continuity is None else [own.continuity] * 2
    shape = tuple(min(size, _PATCH_LINES) for size in zone.geometry.shape)
    modes, latent = _simulate(selection, mean, vertical, shape, np.array(continuity))
    deviations = latent - selection.mode_scores[modes]
    simulated = [_of_mode(latent[modes == k], selection.mode_scores[k], deviations) for k in range(count)]
    transform = matching_transform(simulated, by_mode, *QUANTITIES[name].possible)
    marginal = Marginal(
        kind="normal_score",
        values=list(transform.values),
        scores=(transform.low_score, transform.high_score),
        score_std=1.0,
        trend=_scaled(trend, scale),
        depth_trend=given.depth_trend
        or (depth_trend and depth_trend.model_copy(update={"shift": [scale * s for s in depth_trend.shift]})),
        selection=selection,
    )
    if count == 1:
        offsets = transform.inverse(logs) - mean
        return FittedSelection(marginal, offsets, offsets - np.nanmean(offsets))
    return FittedSelection(marginal, scale * positions - mean, scale * (positions - np.clip(expected, -1, 1)))


def _of_mode(latent: Array, centre: float, deviations: Array) -> Array:
    """A mode that the simulation hardly visited has the shape of the others."""
    return latent if len(latent) >= _LEAST_DRAWS else centre + deviations.ravel()


def _shift(trend: DepthTrend | None, well: WellCells) -> Array:
    return np.zeros(len(well.depth_m)) if trend is None else np.nan_to_num(trend.at(well.depth_m))


def _scaled(trend: LayerTrend, scale: float) -> LayerTrend:
    def times(values: list[float] | None) -> dict[str, list[float]]:
        return {"latent": np.round(scale * np.array(values), 4).tolist()}

    wells = [well.model_copy(update=times(well.latent)) for well in trend.wells]
    return trend.model_copy(update=times(trend.latent) | {"wells": wells})


def _fluid_trends(
    positions: Array, wells: Sequence[WellCells], seek_contact: bool, is_assumed: bool
) -> tuple[LayerTrend, DepthTrend | None]:
    """One level each above, in and below the zone, from -1 if charged to 1 if wet; and wet below the contact.

    Where the wells leave the contact open the mean favours neither fluid, so that the seismic alone positions it.
    """
    contact = find_contact(wells) if seek_contact else None
    limit_m = np.inf if contact is None else contact.shallowest_m
    above_contact = [np.where(well.depth_m > limit_m, np.nan, row) for well, row in zip(wells, positions, strict=True)]
    above, inside, below = np.nan_to_num(zone_levels(wells, above_contact), nan=1.0).tolist()
    inside = 1 - 2 * _ASSUMED_CHARGE if is_assumed else inside
    # Most of the top cell's pores are the reservoir's. Left between the fluids, it would wander in large patches.
    trend = stepped_trend(wells, [above, inside, below], top_is_inside=True)
    if contact is None:
        return trend, None
    ramp_m = min(_RAMP_M, (contact.deepest_m - contact.shallowest_m) / 4)
    depths_m = np.repeat([contact.shallowest_m, contact.deepest_m], 2) + ramp_m * np.array([-1, 1, -1, 1])
    neutral = max(-inside, 0.0)
    return trend, DepthTrend(depth_m=depths_m.round(2).tolist(), shift=[0.0, neutral, neutral, max(1 - inside, 1.0)])


def _simulate(
    selection: Selection, mean: Array, vertical: Array, shape: tuple[int, ...], continuity: Array
) -> tuple[Array, Array]:
    """Modes and latent values on (well, cell, draw), in patches of traces that all have a well's trend."""
    copies = max(_TRACES // (len(mean) * int(np.prod(shape))), 1)
    means = np.tile(np.repeat(mean, copies, axis=0).T[None, :, :, None, None], shape)
    field = MarkovField((selection,), means, np.eye(1), vertical, continuity[None], np.zeros(means[:, 0].shape, int))
    state = field.simulate(np.random.default_rng(0))
    fields = field.modes_of(state), field.as_fields(state.offsets)
    modes, latent = (values.reshape(mean.shape[1], len(mean), -1).swapaxes(0, 1) for values in fields)
    return modes, latent


def _fit_layout(
    count: int, positions: Array, expected: Array, given_shift: Array, vertical: Array, is_assumed: bool
) -> _Layout:
    """Tunes the modes until simulated traces change mode, go against the trend and visit the middle as the logs do.

    Where the charge is only assumed there are no logs to match. The targets are then a judgement: one bed of pay a
    well, with half the charge against the trend and a quarter of it in the middle mode.
    """
    logged, weights = np.isfinite(positions), np.clip(expected, -1, 1)

    def statistics(drawn: Array) -> Array:
        changes = np.sum((drawn[:, 1:] != drawn[:, :-1])[logged[:, 1:] & logged[:, :-1]]) / drawn.shape[2]
        against = np.sum((np.abs(weights) - weights * drawn.mean(axis=2))[logged]) / 2
        return np.array([changes, against / (np.abs(weights[logged]).sum() + 1e-9), np.mean(drawn[logged] == 0)])

    # Each well may just have missed a change.
    wanted = statistics(positions[..., None]) + np.array([len(positions), _AGAINST_TREND, 0])
    if is_assumed:
        wanted = np.maximum(wanted, [2 * len(positions), _ASSUMED_CHARGE / 2, _ASSUMED_CHARGE / 4])
    # For a Markov trace, a change of mode costs this times the square of the reach.
    least, most = _NEIGHBOUR_CORRELATIONS
    unit_cost = 2 / (count - 1) ** 2 * max(vertical[0, 1], least) / (1 - min(vertical[0, 1], most) ** 2)
    cost, layout = _START_LOG_ODDS, _Layout(count, float(np.sqrt(_START_LOG_ODDS / unit_cost)))
    for step in range(_STEPS):
        mean = layout.reach * expected + given_shift
        modes, _ = _simulate(layout.selection(Selection()), mean, vertical, (1, 1), np.zeros(2))
        misfits = np.log((statistics(np.linspace(-1, 1, count)[modes]) + 1e-3) / (wanted + 1e-3))
        moves = np.multiply(_GAINS, misfits * _HALVING_STEPS / (_HALVING_STEPS + step))
        cost = float(np.clip(cost + moves[0], *_CHANGE_LOG_ODDS))
        trend_log_odds = float(np.clip(layout.trend_log_odds * np.exp(moves[1]), *_TREND_LOG_ODDS))
        middle_width = float(np.clip(layout.middle_width * np.exp(-moves[2]), *_MIDDLE_WIDTHS))
        layout = _Layout(count, float(np.sqrt(cost / unit_cost)), trend_log_odds, middle_width)
    return layout
