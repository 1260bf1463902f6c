"""Fits the free parameters of one rock-physics model, within bounds and with a prior about textbook values."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from seisbayes.arrays import Array
from seisbayes.calibration.rock.compaction import steepest_rises
from seisbayes.calibration.rock.well_samples import Pool
from seisbayes.physics.rock_parts import DepthTrend
from seisbayes.physics.rock_physics import MODEL_KEYS, RockPhysics
from seisbayes.survey.quantities import ELASTIC

_USUAL_SCATTER = np.array([0.04, 0.07, 0.015])
"""Of ln vp, ln vs and ln density, to weigh a first fit. A judgement: the second fit uses the measured scatter."""
_LEAST_SCALE = np.array([0.01, 0.015, 0.005])
"""The least scatter that the second fit assumes. A judgement: or a curve that fits by construction rules the rest."""
_OUTLIER = 2.0
"""In standard deviations: beyond it the loss grows linearly. A judgement: 95% of Gaussian errors lie within it."""
_STEP = 1e-6
"""For derivatives, in prior standard deviations: far above rounding, and far below the model's curvature."""
_TREND_PENALTY, _SW_PENALTY = 1.05, 1.08
"""Factors on the held-out error of a candidate with a depth trend, or with terms in sw. A judgement: freer models, and
those that extrapolate worse, must win by a margin, and terms in sw give up Gassmann's equation."""
_MODEL_PENALTIES = {"regression": 1.02, "soft_to_cemented": 1.1}
"""The same by model. A switch to cement puts a flat reflector through the whole volume, so it must also be clearly
better than a smooth trend."""
_AT_BOUND = 0.002
"""A value this near a bound, as a share of its range, ended on it. A judgement: the solver stops just inside."""
_ONSET_QUANTILES = np.linspace(0.1, 0.9, 33)
"""The depths tried for the onset of cement. A judgement: a step needs a tenth of the samples on each side."""


class ParameterPrior(NamedTuple):
    """A parameter's bounds, and its spread about the textbook value: of its logarithm if ``relative``."""

    low: float
    high: float
    spread: float
    relative: bool = True


_FRAME = {
    "critical_porosity": ParameterPrior(0.3, 0.65, 0.12),
    "coordination_number": ParameterPrior(3, 22, 0.35),
    "pressure_mpa": ParameterPrior(0.5, 100, 0.4),
    "slip": ParameterPrior(0, 1, 0.5, relative=False),
    "cement_fraction": ParameterPrior(0.001, 0.12, 1.0),
}
"""A judgement, as are the tables below: the bounds hold what sediments plausibly have, and the spreads are wide enough
for a well to overrule the textbook. Narrower ones would turn a real difference into scatter."""
_MINERALS = {
    "minerals.quartz.bulk_gpa": ParameterPrior(25, 80, 0.15),
    "minerals.quartz.shear_gpa": ParameterPrior(15, 48, 0.2),
    "minerals.quartz.density": ParameterPrior(2550, 2900, 0.015),
    "minerals.clay.bulk_gpa": ParameterPrior(5, 60, 0.5),
    "minerals.clay.shear_gpa": ParameterPrior(0.5, 30, 0.6),
    "minerals.clay.density": ParameterPrior(1800, 3000, 0.06),
}
"""Wide, as "quartz" stands for all grains, and "clay" for shale with its bound water."""
_FLUIDS = {
    "oil": {"bulk_gpa": ParameterPrior(0.15, 2.4, 0.15), "density": ParameterPrior(500, 1000, 0.08)},
    "gas": {"bulk_gpa": ParameterPrior(0.001, 0.6, 0.2), "density": ParameterPrior(5, 500, 0.2)},
}
"""From light live oil to heavy dead oil, and from shallow gas to condensate."""
_TREND_SPREAD = 0.2
"""Of the rise in velocity over the logged depths, which starts from none and is never negative. A judgement: over a
short height it is `steepest_rises` that limits it."""
_VELOCITY_TERMS = {
    "intercept": ParameterPrior(5, 10, 1.0, relative=False),
    "porosity": ParameterPrior(-8, 0, 1.0, relative=False),
    "clay": ParameterPrior(-3, 1, 0.5, relative=False),
    "sw": ParameterPrior(-1, 1, 0.2, relative=False),
}
"""Of a regression's coefficients for ln vp and ln vs. More porosity never makes rock faster."""
_DENSITY_TERMS = {
    **_VELOCITY_TERMS,
    "porosity": ParameterPrior(-2, 0, 0.2, relative=False),
    "clay": ParameterPrior(-0.6, 0.4, 0.1, relative=False),
}
"""The same for ln density, where mass balance leaves much less room."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A model with its fitted parameters."""

    rock: RockPhysics
    scale: Array
    """The spread of each logarithm that the fit weighed the curves by."""
    cost: float
    """The negative log posterior, to compare fits to the same samples."""


def value_at(block: Any, path: str) -> Any:
    """Looks up a dotted key; None if any part of it is missing."""
    return reduce(lambda parent, key: getattr(parent, key, None), path.split("."), block)


def with_values(block: Any, values: dict[str, Any]) -> Any:
    """Copies a block with dotted keys replaced. It is not validated, so the values may be arrays."""
    update, nested = {}, dict[str, dict[str, Any]]()
    for path, value in values.items():
        key, _, rest = path.partition(".")
        if rest:
            nested.setdefault(key, {})[rest] = value
        else:
            update[key] = value
    update.update({key: with_values(getattr(block, key), inner) for key, inner in nested.items()})
    return block.model_copy(update=update)


def sample_costs(residuals: Array, scale: Array, weights: Array) -> Array:
    """Computes each sample's part of the negative log likelihood."""
    return 0.5 * (_pseudo_huber(residuals / scale[:, None]) ** 2 * weights).sum(-2)


def _pseudo_huber(errors: Array) -> Array:
    """Errors whose squares are the pseudo-Huber loss."""
    return errors * np.sqrt(2 / (1 + np.sqrt(1 + (errors / _OUTLIER) ** 2)))


class Candidate:
    """A model, and those of its parameters that the user left open.

    Parameters
    ----------
    given
        The user's block, with a model and the fluids named.
    depth_m
        Below sea level, for the textbook conditions.
    seen_fluids
        The hydrocarbons that the wells saw enough of to adjust their modulus and density.
    saturation_term
        Whether a regression takes its fluid effect from the wells in place of Gassmann.
    trend
        Whether the velocities also rise with depth.
    """

    def __init__(
        self,
        given: RockPhysics,
        depth_m: float,
        seen_fluids: tuple[str, ...] = (),
        saturation_term: bool = False,
        trend: bool = False,
    ) -> None:
        assert given.model
        self.name = given.model + "_with_sw" * saturation_term + "_with_trend" * trend
        self.penalty = _MODEL_PENALTIES.get(given.model, 1) * _TREND_PENALTY**trend * _SW_PENALTY**saturation_term
        """The factor on its held-out error when candidates are compared."""
        self._finds_trend = trend
        self._finds_onset = given.model == "soft_to_cemented" and given.cementation_depth_m is None
        onset = {"cementation_depth_m": depth_m} if self._finds_onset else {}
        self.textbook: RockPhysics = with_values(given, {**onset, "scatter": None}).completed(depth_m)
        if saturation_term:
            self.textbook = with_values(self.textbook, {f"regression.{name}.sw": 0.0 for name in ELASTIC})
        if given.model == "regression":
            terms = zip(ELASTIC, (_VELOCITY_TERMS, _VELOCITY_TERMS, _DENSITY_TERMS), strict=True)
            free = {f"regression.{name}.{term}": row[term] for name, row in terms for term in row}
        else:
            free = {key: _FRAME[key] for key in MODEL_KEYS[given.model] if key in _FRAME} | _MINERALS
        for name in () if saturation_term else seen_fluids:
            # A fluid with anything given, be it only its composition, is used as given.
            if name in _FLUIDS and not value_at(given, f"fluids.{name}").model_dump(exclude_none=True):
                values = {key: value_at(self.textbook, f"fluids.{name}.{key}") for key in _FLUIDS[name]}
                bare = value_at(given, f"fluids.{name}").model_copy(update=values)
                self.textbook = with_values(self.textbook, {f"fluids.{name}": bare})
                free |= {f"fluids.{name}.{key}": prior for key, prior in _FLUIDS[name].items()}
        if given.minerals and any(own.share for own in (given.minerals.others or {}).values()):
            free = {
                path: _holding(prior, value_at(self.textbook, path)) if "quartz" in path else prior
                for path, prior in free.items()
            }
        self.free = {
            path: prior
            for path, prior in free.items()
            if value_at(given, path) is None and value_at(self.textbook, path) is not None
        }

    def fit(self, pool: Pool) -> Solution:
        """Fits the parameters, with each curve weighed by its own spread about a first fit."""
        first = self.refit(pool, Solution(self.textbook, _USUAL_SCATTER, np.inf))
        variance = np.average(pool.residuals(first.rock) ** 2, axis=1, weights=pool.weights + 1e-12)
        return self.refit(pool, Solution(first.rock, np.maximum(np.sqrt(variance), _LEAST_SCALE), np.inf))

    def refit(self, pool: Pool, start: Solution) -> Solution:
        """Fits the parameters to other samples, starting from an earlier solution.

        The onset of cement has no textbook value, so its prior spans the logged depths: two spreads each way.
        """
        textbook, initial, free = self.textbook, start.rock, dict(self.free)
        if self._finds_onset:
            # Its cost has many minima, so it always starts afresh from these samples alone.
            onset = {"cementation_depth_m": _stiffening_depth(pool)}
            textbook, initial = with_values(textbook, onset), with_values(initial, onset)
            top, base = pool.depth_m.min() - 1, pool.depth_m.max() + 1
            free["cementation_depth_m"] = ParameterPrior(top, base, (base - top) / 4, relative=False)
        if self._finds_trend:
            top, base = float(np.floor(pool.depth_m.min())), float(np.floor(pool.depth_m.max()) + 1)
            flat = DepthTrend(top_m=top, base_m=base, vp=0, vs=0)
            textbook = with_values(textbook, {"depth_trend": flat})
            initial = with_values(initial, {"depth_trend": initial.depth_trend or flat})
            free |= {
                f"depth_trend.{name}": ParameterPrior(0, most, _TREND_SPREAD, relative=False)
                for name, most in steepest_rises(flat).items()
            }
        low, high, spread, relative = np.array(list(free.values()), float).reshape(-1, 4).T
        centre = np.array([value_at(textbook, path) for path in free], float)
        logged, root_weights = relative > 0, np.sqrt(pool.weights)

        def standard(values: Array) -> Array:
            offsets = values - centre
            offsets[logged] = np.log(values[logged] / centre[logged])
            return offsets / spread

        def natural(x: Array) -> Array:
            return np.where(logged, centre * np.exp(x * spread * logged), centre + x * spread)

        def errors(x: Array) -> Array:
            """On (trial, error): the model broadcasts, so all trials of a Jacobian take one pass."""
            rock = with_values(textbook, dict(zip(free, natural(x).T[..., None], strict=True)))
            misfit = _pseudo_huber(pool.residuals(rock) / start.scale[:, None]) * root_weights
            return np.hstack([misfit.reshape(len(x), -1), x])

        def jacobian(x: Array) -> Array:
            trials = errors(x + _STEP * np.eye(len(x) + 1, len(x), -1))
            return (trials[1:] - trials[0]).T / _STEP

        x = standard(np.array([value_at(initial, path) for path in free], float))
        if free:
            bounds = standard(low), standard(high)
            margin = np.minimum(1e-3, (bounds[1] - bounds[0]) / 4)
            x = np.clip(x, bounds[0] + margin, bounds[1] - margin)
            x = least_squares(lambda x: errors(x[None])[0], x, jacobian, bounds, ftol=1e-4, max_nfev=40).x
        values = {path: float(f"{value:.5g}") for path, value in zip(free, natural(x), strict=True)}
        cost = 0.5 * np.sum(errors(x[None]) ** 2) + pool.weights.sum(1) @ np.log(start.scale)
        return Solution(with_values(textbook, values), start.scale, float(cost))

    def at_bounds(self, rock: RockPhysics) -> list[str]:
        """Lists the fitted mineral and fluid values that ended on a bound."""
        return [
            path
            for path, (low, high, _, _) in self.free.items()
            if path.startswith(("minerals", "fluids"))
            and not _AT_BOUND < (value_at(rock, path) - low) / (high - low) < 1 - _AT_BOUND
        ]


def _holding(prior: ParameterPrior, value: float) -> ParameterPrior:
    """Widens the bounds to a spread each side of a value, such as that of grains that are mostly dolomite."""
    return prior._replace(
        low=min(prior.low, value / (1 + prior.spread)), high=max(prior.high, value * (1 + prior.spread))
    )


def _stiffening_depth(pool: Pool) -> float:
    """The depth at which a step best explains what porosity, clay and sw leave of the velocities."""
    weights = np.sqrt(pool.weights[:2].min(0))
    levels = np.quantile(pool.depth_m, _ONSET_QUANTILES)
    plain = (np.array([np.ones(len(pool)), pool.porosity, pool.clay, pool.sw]) * weights).T
    rest = (np.vstack([pool.logarithms[:2].sum(0), pool.depth_m > levels[:, None]]) * weights).T
    rest -= plain @ np.linalg.lstsq(plain, rest)[0]
    gains = rest[:, 0] @ rest[:, 1:] / (np.linalg.norm(rest[:, 1:], axis=0) + 1e-9)
    return float(levels[np.argmax(gains)])
