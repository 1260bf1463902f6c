"""One property's selection, fitted so that simulated traces look like the logs.

Correlation moves the marginal of a selection far from its one-cell formula, so no formula is used. The modes are
laid out alike and evenly, because the least imbalance between them grows with every cell that is coupled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.background import fit_trend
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

_HALF_WIDTH, _BLUR = 0.05, 0.05
"""Of an interval, and the auxiliary noise, as shares of the distance between modes."""
_SKEWING_GAMMA, _SKEWED_TREND = 0.95, 0.5
_WALL_COSTS, _LEANS = (1.0, 4.0), (0.02, 1.5)
"""Limits on the log-odds against a change of mode down a trace, and on those for a cell to follow its trend."""
_UNSEEN_SHARE = 0.04
"""Of the cells between the wells go against the trend, even if none in the wells does."""
_TRACES, _STEPS, _LEAST_CELLS = 128, 8, 10
_ASSUMED_CHARGE, _ASSUMED_SW = 0.25, np.linspace(0.15, 0.6, 20)
"""The share of the zone that may hold hydrocarbon, and its saturation, where the wells saw only brine."""


@dataclass(frozen=True, eq=False)
class FittedSelection:
    """Values are on (well, cell), in latent units and NaN off the logs."""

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
    lean: float = 0.4
    """The log-odds between the outer modes, in a cell whose trend is at one of them."""
    middle_width: float = 1.0

    def selection(self, given: Selection) -> Selection:
        gap = 2 * self.reach / (self.count - 1)
        gamma = float(1 / np.hypot(1, _BLUR * gap))
        centres = np.linspace(-self.reach, self.reach, self.count)
        widths = _HALF_WIDTH * gap * np.where(np.abs(centres) < gap / 4, self.middle_width, 1)
        intervals = np.round(gamma * np.column_stack([centres - widths, centres + widths]), 4)
        weighted = Selection(trend_weight=self.lean / (2 * self.reach**2)).model_copy(
            update=given.model_dump(exclude_none=True)
        )
        return _with_intervals(weighted, [tuple(pair) for pair in intervals.tolist()], gamma)


def _with_intervals(given: Selection, intervals: Sequence[tuple[float | None, ...]], gamma: float) -> Selection:
    kept = given.model_dump(exclude_none=True, exclude={"modes"})
    return Selection.model_validate(kept | {"intervals": intervals, "gamma": gamma, "centre": 0.0})


def fit_selection(
    name: str, count: int, given: Marginal, prior: PriorSettings, wells: Sequence[WellCells], zone: Zone
) -> FittedSelection:
    """A complete marginal with ``count`` modes. The prior's vertical and lateral correlation must be complete."""
    logs = np.stack([well.curves[name] for well in wells])
    logged, own = np.isfinite(logs), given.selection or Selection()
    values, is_assumed = logs[logged], is_saturation(name) and not saw_hydrocarbon(logs[logged])
    labels = np.full(len(values), count - 1) if is_assumed else split_into_modes(values, count)
    # A mode's shape is the zone's own where that is seen: wet shale outside says nothing of the water leg.
    in_zone = np.stack([well.in_zone for well in wells])[logged]
    by_mode = [values[(labels == k) & (in_zone | (np.sum(in_zone[labels == k]) < _LEAST_CELLS))] for k in range(count)]
    if is_assumed:
        by_mode[:-1] = np.array_split(_ASSUMED_SW, count - 1)
    places = np.full(logs.shape, np.nan)
    places[logged] = np.linspace(-1, 1, count)[labels] if count > 1 else (values - values.mean()) / values.std()

    if is_saturation(name) and count > 1:
        trend, depth_trend = _fluid_trends(places, wells, given.depth_trend is None, is_assumed)
    else:
        assert prior.lateral.range_m is not None
        with_log = np.flatnonzero(logged.sum(axis=1) >= 4).tolist()
        arguments = [wells[k] for k in with_log], list(places[with_log]), prior.background_hz
        trend, depth_trend = fit_trend(*arguments, prior.lateral.range_m), None
    expected = np.stack([trend.at(Log(), w.layer_ms, w.x, w.y) + _shift(depth_trend, w) for w in wells])
    given_shift = np.stack([_shift(given.depth_trend, well) for well in wells])
    vertical = prior.vertical.matrix(wells[0].below_top_ms)

    if count > 1:
        layout = _fit_layout(count, places, expected, given_shift, vertical, is_assumed)
        selection, scale = layout.selection(own), layout.reach
    else:
        side = (0.0, None) if np.nanmean(places**3) > 0 else (None, 0.0)
        selection, scale = _with_intervals(own, [side], _SKEWING_GAMMA), _SKEWED_TREND
    mean = scale * expected + given_shift
    # The coupling narrows the modes, so their shapes are matched on coupled fields.
    continuity = usual_continuity(prior.lateral, zone.geometry) if own.continuity is None else [own.continuity] * 2
    shape = tuple(min(size, 6) for size in zone.geometry.shape)
    modes, latent = _simulate(selection, mean, vertical, shape, np.array(continuity))
    simulated = [
        _of_mode(latent[modes == k], selection.mode_scores[k], latent - selection.mode_scores[modes])
        for k in range(count)
    ]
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
    return FittedSelection(marginal, scale * places - mean, scale * (places - np.clip(expected, -1, 1)))


def _of_mode(latent: Array, centre: float, deviations: Array) -> Array:
    """A mode that the simulation hardly visited has the shape of the others."""
    return latent if len(latent) >= 200 else centre + deviations.ravel()


def _shift(trend: DepthTrend | None, well: WellCells) -> Array:
    return np.zeros(len(well.depth_m)) if trend is None else np.nan_to_num(trend.at(well.depth_m))


def _scaled(trend: LayerTrend, scale: float) -> LayerTrend:
    def times(values: list[float] | None) -> dict[str, list[float]]:
        return {"latent": np.round(scale * np.array(values), 4).tolist()}

    wells = [well.model_copy(update=times(well.latent)) for well in trend.wells]
    return trend.model_copy(update=times(trend.latent) | {"wells": wells})


def _fluid_trends(
    places: Array, wells: Sequence[WellCells], seek_contact: bool, is_assumed: bool
) -> tuple[LayerTrend, DepthTrend | None]:
    """One level each above, in and below the zone, from -1 if charged to 1 if wet; and wet below the contact.

    Where the wells leave the contact open the mean favours neither fluid, so that the seismic alone places it.
    """
    contact = find_contact(wells) if seek_contact else None
    limit_m = np.inf if contact is None else contact.shallowest_m
    above_contact = [np.where(well.depth_m > limit_m, np.nan, row) for well, row in zip(wells, places, strict=True)]
    above, inside, below = np.nan_to_num(zone_levels(wells, above_contact), nan=1.0).tolist()
    inside = 1 - 2 * _ASSUMED_CHARGE if is_assumed else inside
    # Most of the top cell's pores are the reservoir's. Left between the fluids, it would wander in large patches.
    trend = stepped_trend(wells, [above, inside, below], top_is_inside=True)
    if contact is None:
        return trend, None
    ramp_m = min(1.0, (contact.deepest_m - contact.shallowest_m) / 4)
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
    modes, latent = (
        values.reshape(mean.shape[1], len(mean), -1).swapaxes(0, 1)
        for values in (field.modes_of(state), field.as_fields(state.offsets))
    )
    return modes, latent


def _fit_layout(
    count: int, places: Array, expected: Array, given_shift: Array, vertical: Array, is_assumed: bool
) -> _Layout:
    """Simulated traces at the wells change mode, go against the trend and visit the middle as often as the logs."""
    logged, weights = np.isfinite(places), np.clip(expected, -1, 1)

    def measures(drawn: Array) -> Array:
        changes = np.sum((drawn[:, 1:] != drawn[:, :-1])[logged[:, 1:] & logged[:, :-1]]) / drawn.shape[2]
        against = np.sum((np.abs(weights) - weights * drawn.mean(axis=2))[logged]) / 2
        return np.array([changes, against / (np.abs(weights[logged]).sum() + 1e-9), np.mean(drawn[logged] == 0)])

    # Each well may just have missed a change.
    wanted = measures(places[..., None]) + np.array([len(places), _UNSEEN_SHARE, 0])
    if is_assumed:
        wanted = np.maximum(wanted, [2 * len(places), _ASSUMED_CHARGE / 2, _ASSUMED_CHARGE / 4])
    # For a Markov trace, a change of mode costs this times the square of the reach.
    unit_cost = 2 / (count - 1) ** 2 * max(vertical[0, 1], 0.2) / (1 - min(vertical[0, 1], 0.99) ** 2)
    cost, layout = 3.0, _Layout(count, float(np.sqrt(3.0 / unit_cost)))
    for step in range(_STEPS):
        mean = layout.reach * expected + given_shift
        modes, _ = _simulate(layout.selection(Selection()), mean, vertical, (1, 1), np.zeros(2))
        excess = np.log((measures(np.linspace(-1, 1, count)[modes]) + 1e-3) / (wanted + 1e-3)) * 4 / (4 + step)
        cost = float(np.clip(cost + 1.5 * excess[0], *_WALL_COSTS))
        layout = replace(
            layout,
            reach=float(np.sqrt(cost / unit_cost)),
            lean=float(np.clip(layout.lean * np.exp(0.6 * excess[1]), *_LEANS)),
            middle_width=float(np.clip(layout.middle_width * np.exp(-0.2 * excess[2]), 0.2, 3)),
        )
    return layout
