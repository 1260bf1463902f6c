"""Fits the rock physics to wells, chooses its model by cross-validation, and measures its scatter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from seisbayes.arrays import Array
from seisbayes.calibration.rock import fluids as rock_fluids
from seisbayes.calibration.rock.compaction import trend_notes
from seisbayes.calibration.rock.evaluation import sample_rock
from seisbayes.calibration.rock.hard_rock import fit_hard_rock, other_rock_notes
from seisbayes.calibration.rock.parameters import Candidate, with_values
from seisbayes.calibration.rock.well_samples import Pool, RockSamples, pooled
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_parts import Scatter, filled
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey.quantities import ELASTIC, QUANTITIES

__all__ = ["RockFit", "RockSamples", "fit_rock_physics"]

SUBJECT = "Rock physics"
_LEAST_SCATTER = np.array([0.005, 0.005, 0.0002])
"""Of ln vp, ln vs and ln density. A judgement: no rock is known better. Density's is only the rounding of a log,
because porosity is often computed from it, and the two then truly agree."""

_UNMEASURED_SCATTER, _MEASURED_WEIGHT = np.array([0.04, 0.06, 0.02]), 0.9
"""Added to the scatter of a curve that was made from the others, and so agrees with the model better than the rock
does. A sample counts as measured with this share of its best curve's weight. Both are judgements."""
_NOTICEABLE_BIAS = 0.03
"""The mean misfit of a user's function that gets a warning. A judgement: it nears the scatter of real rock."""
_LEAST_SAMPLES, _MOST_FITTED = 10, 600
"""The fewest samples for a fit, and the most that it uses. A judgement: two a fold; and more only cost time."""
_LEAST_PAY_FOR_A_TERM = 10.0
"""The independent samples of pay that a regression on sw needs. A judgement: the usual ten for a coefficient."""
_MIXING_PENALTY = 1.05
"""The factor on the held-out error of any fluid mixing but Brie's. A judgement: a smaller gain may be chance."""
_SHRINKAGE_SAMPLES, _LEAST_SHRINKAGE = 2, 0.01
"""Correlations are shrunk as if by this many uncorrelated samples, and by at least this share. A judgement: it keeps
the matrix well conditioned."""
_SCORE_FLOOR = 0.01
"""Added in quadrature to each error in a model's score. A judgement: errors under 1% hardly show in seismic. Without it
the choice would turn on density, which some models match exactly wherever porosity was computed from it."""
_HEAVY_TAILS, _UNDERSTATED, _UNEXPLAINED = 1.5, 2, 0.9
"""The ratios that get a warning: the residuals' RMS over the fitted scatter, which is 1 for a Gaussian; that scatter
over a given one; and the residuals' spread over the logs' own, which here leaves 81% of the variance. They are
judgements, meant to flag only plain cases, and change no estimate."""


@dataclass(frozen=True, eq=False)
class RockFit:
    """The fitted rock physics, and how well it and its rivals predict held-out logs."""

    rock_physics: RockPhysics
    """Complete, with its scatter."""
    scores: dict[str, float]
    """By model, the held-out error: the geometric mean of the principal standard deviations of the logs."""
    residuals: list[Array]
    """For each well, held-out logged less modelled ln vp, ln vs and ln density; NaN where undefined."""
    notes: tuple[Note, ...]
    chosen: str = ""
    """The winner's key in `scores`."""


def fit_rock_physics(given: RockPhysics, wells: Sequence[RockSamples], shows_gas: bool = False) -> RockFit:
    """Estimates all that ``given`` leaves open of the rock physics.

    Parameters
    ----------
    given
        The project's block. Whatever it holds is kept.
    wells
        Samples of vp and vs (m/s), density (kg/m3), porosity, clay, sw and optionally sg, at the scale of the
        inversion's cells: the scatter is that of the scale given. With none, textbook values are used. Samples with
        beds that are neither sand nor shale have no say in the parameters of sand, shale and fluids.
    shows_gas
        Whether other logs, such as the neutron, show that there is gas.

    Raises
    ------
    InputError
        If all wells lack a curve, or one has an impossible value or holds a fluid that ``given`` does not list.
    """
    if not wells:
        text = "There is no well to fit to: textbook values fill what was not given."
        return RockFit(given.completed(), {}, [], (Note(SUBJECT, text, "check"),))
    pool, names = pooled(wells), [well.name for well in wells]
    if len(pool) < _LEAST_SAMPLES:
        cause = f"only {len(pool)} samples have all the curves, and the rock physics needs {_LEAST_SAMPLES}"
        raise InputError(f"well {', '.join(names)}", cause, "widen the zone or add a well", key=("wells",))
    if given.function:
        return _about_function(given, pool, wells)
    everything, is_fitted = pool, ~pool.is_other_rock
    if is_fitted.sum() < _LEAST_SAMPLES or not pool[is_fitted].curve_weights.any(axis=1).all():
        is_fitted[:] = True
    pool = everything[is_fitted]
    rock_fluids.refuse_unlisted_fluids(given, pool, names)
    thinned, depth_m = pool.thinned(_MOST_FITTED), float(np.median(pool.depth_m))
    named, fluid_notes = rock_fluids.decide_fluids(given, pool, thinned, depth_m, shows_gas)

    named, mixing_notes = _with_fluid_mixing(named, pool, thinned, depth_m)
    candidates = {candidate.name: candidate for candidate in _candidates(named, pool, depth_m)}
    trials = {
        name: _with_other_rock(*_cross_validated(candidate, pool, thinned), given, everything, is_fitted)
        for name, candidate in candidates.items()
    }
    scores = {name: _score(residuals, everything) for name, (_, residuals) in trials.items()}
    best = min(scores, key=lambda name: scores[name] * candidates[name].penalty)
    rock, residuals = trials[best]
    scatter, scatter_notes = _scatter(given.scatter or Scatter(), residuals, everything)
    rock = RockPhysics.model_validate(with_values(rock, {"scatter": scatter}).model_dump(exclude_none=True))

    notes = [
        *_model_notes(candidates[best], rock, scores, residuals, everything),
        *other_rock_notes(rock, everything[~is_fitted], pool),
        *trend_notes(rock, is_given=given.depth_trend is not None),
        *scatter_notes,
        *fluid_notes,
        *mixing_notes,
        *rock_fluids.conditions_note(given, rock, depth_m),
    ]
    return RockFit(rock, scores, _by_well(residuals, everything, wells), tuple(notes), best)


def _with_other_rock(
    rock: RockPhysics, held_out: Array, given: RockPhysics, everything: Pool, is_fitted: Array
) -> tuple[RockPhysics, Array]:
    """A model of sand and shale with what hard beds add to it, and the residuals of all samples about that."""
    residuals = everything.residuals(rock)
    residuals[:, is_fitted] = held_out
    if given.hard_rock or (given.scatter and given.scatter.std):  # a given scatter is about the model without it
        return rock, residuals
    hard_rock, residuals = fit_hard_rock(residuals, everything)
    return with_values(rock, {"hard_rock": hard_rock}), residuals


def _by_well(residuals: Array, pool: Pool, wells: Sequence[RockSamples]) -> list[Array]:
    by_well = [np.full((3, len(well.depth_m)), np.nan) for well in wells]
    defined = np.where(pool.curve_weights > 0, residuals, np.nan)
    for index, own in enumerate(by_well):
        own[:, pool.position[pool.well == index]] = defined[:, pool.well == index]
    return by_well


def _about_function(given: RockPhysics, pool: Pool, wells: Sequence[RockSamples]) -> RockFit:
    """Measures the scatter about a user's function. It has nothing to fit, so every sample is held out."""
    assert given.function is not None
    elastic = sample_rock(given, given.arguments(pool.porosity, pool.sw, pool.clay, pool.depth_m, pool.sg))
    residuals = (pool.logarithms - np.log(elastic)) * (pool.curve_weights > 0)
    scatter, notes = _scatter(given.scatter or Scatter(), residuals, pool)
    labels = [QUANTITIES[name].label for name in ELASTIC]
    text = f"The model is the function {given.function.name}. Its error at the wells: "
    notes.insert(0, Note(SUBJECT, f"{text}{_worded(_spread(residuals, pool)[0])}."))
    biases = zip(labels, np.average(residuals, axis=1, weights=pool.weights), strict=True)
    if off := [f"{label} {np.expm1(bias):+.0%}" for label, bias in biases if abs(bias) > _NOTICEABLE_BIAS]:
        text = f"On average the logs differ from the function by {', '.join(off)}. It is used as given."
        notes.append(Note(SUBJECT, text, "check"))
    rock = given.model_copy(update={"scatter": scatter}).completed()
    scores = {"function": _score(residuals, pool)}
    return RockFit(rock, scores, _by_well(residuals, pool, wells), tuple(notes), "function")


def _with_fluid_mixing(named: RockPhysics, pool: Pool, thinned: Pool, depth_m: float) -> tuple[RockPhysics, list[Note]]:
    """Brie's mixing for gas, unless the wells show another: a cell metres thick is seldom evenly saturated."""
    if named.fluid_mixing or not (named.fluids and named.fluids.light):
        return named, []
    seen, scores = rock_fluids.seen_hydrocarbons(named, pool), {"brie": 0.0}
    for mixing in ("brie", "uniform", "patchy") if "gas" in seen and not named.brie_exponent else ():
        block = with_values(named, {"model": named.possible_models[0], "fluid_mixing": mixing})
        residuals = _cross_validated(Candidate(block, depth_m, seen), pool, thinned)[1]
        scores[mixing] = _score(residuals, pool) * (1 if mixing == "brie" else _MIXING_PENALTY)
    best = min(scores, key=lambda name: scores[name])
    text = f"Gas and liquid mix by the '{best}' rule."
    if best != "uniform":
        text += " With fluid_mixing: uniform, a trace of gas would look much like pay."
    return with_values(named, {"fluid_mixing": best}), [Note(rock_fluids.SUBJECT, text)]


def _candidates(named: RockPhysics, pool: Pool, depth_m: float) -> list[Candidate]:
    seen = rock_fluids.seen_hydrocarbons(named, pool)
    blocks = {model: with_values(named, {"model": model}) for model in named.possible_models}
    candidates = [Candidate(block, depth_m, seen) for block in blocks.values()]
    if not (named.model or named.regression or named.depth_trend):
        smooth = [model for model in blocks if model not in rock_fluids.STEPPED_MODELS]
        candidates += [Candidate(blocks[model], depth_m, seen, trend=True) for model in smooth]
    pay = pool[pool.holding(1 - pool.sw)]
    # One saturation term cannot stand for two fluids, nor be tested on pay that lies in a single fold.
    testable = pay.independence.sum() >= _LEAST_PAY_FOR_A_TERM and len(set(pay.fold)) > 1
    if "regression" in blocks and not named.regression and not named.divides_hydrocarbon and testable:
        candidates.append(Candidate(blocks["regression"], depth_m, saturation_term=True))
    return candidates


def _cross_validated(candidate: Candidate, pool: Pool, thinned: Pool) -> tuple[RockPhysics, Array]:
    """The fit to all samples, and each sample's residual from the fit that left out its fold."""
    whole = candidate.fit(thinned)
    residuals = np.zeros((3, len(pool)))
    for fold in np.unique(pool.fold):
        held = pool.fold == fold
        residuals[:, held] = pool[held].residuals(candidate.refit(thinned[thinned.fold != fold], whole).rock)
    return whole.rock, residuals


def _spread(residuals: Array, pool: Pool) -> tuple[Array, Array]:
    """Standard deviations and correlations about zero, so that a bias counts as scatter."""
    weighted = residuals * np.sqrt(pool.weights)
    products = weighted @ weighted.T
    norms = np.sqrt(np.diag(products)) + 1e-12
    shrinkage = max(_SHRINKAGE_SAMPLES / (_SHRINKAGE_SAMPLES + pool.independence.sum()), _LEAST_SHRINKAGE)
    correlation = (1 - shrinkage) * products / np.outer(norms, norms)
    np.fill_diagonal(correlation, 1)
    return norms / np.sqrt(pool.weights.sum(1)), correlation


def _score(residuals: Array, pool: Pool) -> float:
    std, correlation = _spread(residuals, pool)
    return float(np.linalg.det(np.outer(std, std) * correlation + _SCORE_FLOOR**2 * np.eye(3)) ** (1 / 6))


def _scatter(given: Scatter, residuals: Array, pool: Pool) -> tuple[Scatter, list[Note]]:
    rms, correlation = _spread(residuals, pool)
    # The Gaussian whose P10-P90 holds 80% of the residuals: a few wild samples would inflate the RMS.
    std = np.quantile(np.abs(residuals), 0.8, axis=1, weights=pool.weights, method="inverted_cdf") / ndtri(0.9)
    unmeasured = (pool.curve_weights >= _MEASURED_WEIGHT * pool.curve_weights.max(0)).sum(1) < _LEAST_SAMPLES / 2
    widened = np.maximum(np.hypot(std, _UNMEASURED_SCATTER * unmeasured), _LEAST_SCATTER)
    correlation = correlation * np.outer(std / widened, std / widened)
    np.fill_diagonal(correlation, 1)
    scatter = filled(
        given,
        std=tuple(np.minimum(widened, 1).round(5).tolist()),
        correlation=tuple(map(tuple, correlation.round(3).tolist())),
    )
    notes = [
        Note(SUBJECT, f"Hardly any {name} was measured, so its scatter was widened by {extra:.0%}.", "check")
        for name, extra, is_unmeasured in zip(ELASTIC, _UNMEASURED_SCATTER, unmeasured, strict=True)
        if is_unmeasured and given.std is None
    ]
    if given.std is None and np.any(rms[:2] > _HEAVY_TAILS * widened[:2]):
        text = "A few intervals lie far outside the scatter of the rest. Look for bad hole or another lithology."
        notes.append(Note(SUBJECT, text, "check"))
    if given.std is not None and np.any(std > _UNDERSTATED * np.array(given.std)):
        text = "The wells scatter over twice as much as scatter.std says, so the result will be too sure."
        notes.append(Note(SUBJECT, text, "check"))
    return scatter, notes


def _worded(std: Array) -> str:
    return ", ".join(f"{QUANTITIES[name].label} {s:.1%}" for name, s in zip(ELASTIC, std, strict=True))


def _model_notes(
    chosen: Candidate, rock: RockPhysics, scores: dict[str, float], residuals: Array, pool: Pool
) -> list[Note]:
    std, _ = _spread(residuals, pool)
    origin = f", chosen from {len(scores)} by cross-validation" if len(scores) > 1 else ""
    notes = [Note(SUBJECT, f"The model is {chosen.name}{origin}. Its error on held-out intervals: {_worded(std)}.")]
    if not rock_fluids.is_seen(pool, 1 - pool.sw) and not (rock.regression and rock.regression.has_saturation):
        text = "The wells saw little but brine: the fluid effect is Gassmann's, and no log confirms it."
        notes.append(Note(SUBJECT, text))
    if stuck := chosen.at_bounds(rock):
        text = f"The fit took {', '.join(stuck)} to the limit of what is plausible. Check the logs' lithology."
        notes.append(Note(SUBJECT, text, "check"))
    mean = np.average(pool.logarithms, axis=1, weights=pool.weights)
    if np.all(std[:2] > _UNEXPLAINED * _spread(pool.logarithms - mean[:, None], pool)[0][:2]):
        text = "The model explains little of the logged velocities. Check the porosity and clay curves."
        notes.append(Note(SUBJECT, text, "check"))
    return notes
