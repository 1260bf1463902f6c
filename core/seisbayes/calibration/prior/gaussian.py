"""Estimates the prior's marginals, trends, covariance and vertical correlation from the wells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.background import LEAST_TREND_CELLS, apart_from, fit_trend, left_out_residuals
from seisbayes.calibration.prior.horizon_steps import horizon_steps, with_steps
from seisbayes.calibration.prior.marginals import fit_transform, saw_hydrocarbon, to_latent
from seisbayes.calibration.prior.ranges import fit_vertical
from seisbayes.calibration.prior.saturation import complete_latent, contact_trend, find_contact
from seisbayes.messages import InputError, Note
from seisbayes.priors.correlation import as_correlation
from seisbayes.priors.settings import STD_KEYS, Marginal, PriorSettings
from seisbayes.priors.transforms import Log
from seisbayes.survey import QUANTITIES

MeanAtWell = Callable[[Marginal, WellCells], Array]
"""The latent mean that a marginal's own median, trend or volume gives along a well."""

_FILL_ERROR = {"vs": 0.04, "density": 0.02}
"""The error of the logarithm of a curve that was filled in from another. A judgement: such a curve is smoother than the
rock, so without this the prior would be too narrow."""
_CONSTANT = 1e-3
"""A property whose spread is under this share of its size is constant. A judgement: about a log's rounding."""
LEAST_CELLS, _ENOUGH_CELLS = 8, 20
"""The fewest cells that a prior is fitted to; and the number in the zone from which those beyond it are left out. A
judgement: eight are about three independent samples, and the rock outside is a poor guide to that inside."""
_WET_SHIFT = 1.0
"""A given depth trend that lifts latent saturation this far marks the water leg. A judgement: one standard
deviation."""
_SHRINKAGE_CELLS = 3
"""The variances are raised as if by this many uncorrelated cells, since a few dozen cannot show that a combination of
the properties never varies. A judgement: one independent sample."""
_RANGE_FACTORS = np.array([0.5, 1, 2])
"""The ranges tried for kriging the wells' departures, over the lateral range. A judgement: a few wells cannot tell
finer steps apart."""
_CLEAR_GAIN = 0.975
"""A shorter range must predict the wells better with this one-sided confidence. A judgement: what varies slowly
downwards reaches further than the seismic's events do, and among a few wells one odd one would decide."""


@dataclass
class _Latent:
    """One property along all the wells, end to end."""

    marginal: Marginal
    values: Array
    fill_variance: Array
    """What each value's filling-in has smoothed away."""


def estimate_prior(
    given: PriorSettings, properties: Sequence[str], wells: Sequence[WellCells], mean_at_well: MeanAtWell
) -> tuple[PriorSettings, list[Note]]:
    """Estimates what ``given`` leaves out of the prior. Its lateral correlation must be complete already."""
    notes: list[Note] = []
    zone = np.concatenate([well.in_zone for well in wells])
    ends = np.cumsum([len(well.in_zone) for well in wells])[:-1]
    latents: dict[str, _Latent] = {}
    for name in sorted(properties, key=lambda name: name == "sw"):  # saturation depends on the others
        values = np.concatenate([well.curves[name] for well in wells])
        if np.isfinite(values).sum() < LEAST_CELLS:
            raise InputError(
                f"well{'s' * (len(wells) > 1)} {', '.join(well.name for well in wells)}",
                f"{QUANTITIES[name].label} is logged in fewer than {LEAST_CELLS} cells in and near the zone",
                "widen the zone, add a well, or give the whole prior in the project file",
                key=("wells",),
            )
        marginal = given.marginals.get(name, Marginal())
        if name == "sw":
            latents[name] = _saturation(marginal, values, wells, latents, notes)
        else:
            marginal = fit_transform(name, marginal, values[np.isfinite(values)])
            filled = np.concatenate([well.derived_share(name) for well in wells])
            layered = to_latent(marginal.transform, values) - depth_shift(marginal, wells)
            latents[name] = _Latent(marginal, layered, filled * _FILL_ERROR.get(name, 0) ** 2)
            if np.nanstd(values) < _CONSTANT * np.nanmax(values) + 1e-9:
                text = f"{QUANTITIES[name].label} is constant in the wells, so its prior has next to no spread."
                notes.append(Note("Prior", f"{text} Give its marginal, or leave it out of 'properties'.", "check"))

    residuals = []
    for name in properties:
        latent = latents[name]
        latent.marginal, parts = with_trend(latent.marginal, np.split(latent.values, ends), wells, given, mean_at_well)
        residuals.append(np.concatenate(parts))
    defined = np.isfinite(residuals).all(axis=0)
    used = defined & zone if np.sum(defined & zone) >= _ENOUGH_CELLS else defined
    if used.sum() < LEAST_CELLS:
        cause = f"{', '.join(properties)} are hardly logged at the same depths"
        raise InputError("wells", cause, "add a well with all", key=("wells",))
    seen = np.array(residuals)[:, used]
    # A well that lacks one log shows no correlation with it, but still shows the spread of the others.
    logged = np.isfinite(residuals) & (zone | used)
    scale = np.sqrt((np.mean(np.square(residuals), axis=1, where=logged) + 1e-12) / (np.mean(seen**2, axis=1) + 1e-12))
    fill_variances = np.mean([latents[name].fill_variance for name in properties], axis=1, where=logged)
    covariance = seen @ seen.T / used.sum() * np.outer(scale, scale) + np.diag(fill_variances)
    covariance += np.diag(np.diag(covariance) * _SHRINKAGE_CELLS / (used.sum() + _SHRINKAGE_CELLS) + 1e-6)

    standardised = np.where(used, residuals / np.sqrt(np.mean(seen**2, axis=1, keepdims=True) + 1e-12), np.nan)
    varied = np.mean(seen**2, axis=1) > _CONSTANT**2
    series = [part for row in standardised[varied | ~varied.any()] for part in np.split(row, ends)]
    step_ms = wells[0].below_top_ms[1] - wells[0].below_top_ms[0]
    marginals = {}
    for name, variance in zip(properties, np.diag(covariance), strict=True):
        marginal = latents[name].marginal
        std = {STD_KEYS[marginal.implied_kind or "log"]: marginal.latent_std or float(np.sqrt(variance))}
        marginals[name] = marginal.model_copy(update=std)
    has_means = all(given.marginals.get(name, Marginal()).has_mean for name in properties)
    if not any(apart_from(wells[0], wells)) and not has_means:
        text = (
            f"Frequencies below {given.background_hz:g} Hz come from one well, which cannot show how they change "
            "sideways. Far from it the intervals may be too narrow."
        )
        notes.append(Note("Prior", text, "check"))
    update = {
        "marginals": marginals,
        "correlation": given.correlation or as_correlation(covariance),
        "vertical": fit_vertical(given.vertical, series, step_ms),
    }
    return given.model_copy(update=update), notes


def depth_shift(marginal: Marginal, wells: Sequence[WellCells]) -> Array | float:
    """Evaluates a marginal's depth trend along the wells, end to end; 0 if it has none."""
    return marginal.depth_trend.at(np.concatenate([well.depth_m for well in wells])) if marginal.depth_trend else 0.0


def _saturation(
    given: Marginal, sw: Array, wells: Sequence[WellCells], others: dict[str, _Latent], notes: list[Note]
) -> _Latent:
    depth_m = np.concatenate([well.depth_m for well in wells])
    contact = None if given.depth_trend or given.has_mean else find_contact(wells)
    above = np.isfinite(sw) & (depth_m <= (np.inf if contact is None else contact.depth_m))
    if given.depth_trend and np.sum(upper := above & (depth_shift(given, wells) < _WET_SHIFT)) >= LEAST_CELLS:
        above = upper
    marginal = fit_transform("sw", given, sw[above])
    values, variance = complete_latent(marginal.transform, sw, above, {n: o.values for n, o in others.items()})
    values -= np.where(above, depth_shift(given, wells), 0)
    if contact is not None:
        marginal = marginal.model_copy(update={"depth_trend": contact_trend(contact, marginal.transform, sw, values)})
        between = f"{contact.shallowest_m:.0f} and {contact.deepest_m:.0f} m below sea level"
        text = f"The wells put the water contact between {between}."
        if contact.is_bracketed:
            notes.append(Note("Prior", f"{text} The prior takes it as flat, and the same throughout the survey."))
        else:
            text = f"No well met wet reservoir below the pay, so the contact is assumed to lie between {between}."
            notes.append(Note("Prior", f"{text} If you know it, give prior.marginals.sw.depth_trend.", "check"))
    elif not saw_hydrocarbon(sw) and not given.has_mean:
        text = "The wells saw no hydrocarbon, so saturation's prior is an assumption, and volumes rest on it."
        notes.append(Note("Prior", f"{text} Set your own under prior.marginals.sw.", "check"))
    return _Latent(marginal, values, variance)


def with_trend(
    marginal: Marginal,
    latents: list[Array],
    wells: Sequence[WellCells],
    prior: PriorSettings,
    mean_at_well: MeanAtWell,
) -> tuple[Marginal, list[Array]]:
    """Fits a trend if the marginal has no mean, and gives it with each well's residual about the mean."""
    if marginal.has_mean:
        return marginal, [latent - mean_at_well(marginal, well) for well, latent in zip(wells, latents, strict=True)]
    # A selection keeps the fluids' edges sharp, so the rock's step at each horizon must not be left to pass for one.
    steps = horizon_steps(wells, latents) if prior.kind == "selection" else None
    if steps is not None:
        latents = [v - steps.at(Log(), w.layer_ms, w.x, w.y) for w, v in zip(wells, latents, strict=True)]
    logged = [index for index, latent in enumerate(latents) if np.isfinite(latent).sum() >= LEAST_TREND_CELLS]
    arguments = [wells[k] for k in logged], [latents[k] for k in logged], prior.background_hz
    assert prior.lateral.range_m is not None
    trials = {r: left_out_residuals(*arguments, r) for r in prior.lateral.range_m * _RANGE_FACTORS}
    range_m = _kriging_range_m(trials)
    residuals = [np.full(len(latent), np.nan) for latent in latents]
    for index, residual in zip(logged, trials[range_m], strict=True):
        residuals[index] = residual
    trend = fit_trend(*arguments, float(range_m))
    return marginal.model_copy(update={"trend": trend if steps is None else with_steps(trend, steps)}), residuals


def _kriging_range_m(residuals: Mapping[float, list[Array]]) -> float:
    """The longest range, unless by Student's test another leaves the wells smaller left-out residuals."""
    errors = {range_m: np.array([np.nanmean(own**2) for own in wells]) for range_m, wells in residuals.items()}
    longest, best = max(errors), min(errors, key=lambda range_m: errors[range_m].mean())
    gains = errors[longest] - errors[best]
    if (freedom := len(gains) - 1) < 1:
        return best
    return best if gains.mean() > special.stdtrit(freedom, _CLEAR_GAIN) * gains.std() / np.sqrt(freedom) else longest
