"""Estimates a selection prior from the wells: which properties have modes, and how the others follow them."""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.gaussian import LEAST_CELLS, MeanAtWell, depth_shift, estimate_prior, with_trend
from seisbayes.calibration.prior.log_modes import count_modes, holds_modes
from seisbayes.calibration.prior.marginals import saw_hydrocarbon, to_latent
from seisbayes.calibration.prior.selection_marginal import FittedSelection, fit_selection
from seisbayes.messages import InputError, Note
from seisbayes.priors.correlation import as_correlation
from seisbayes.priors.settings import STD_KEYS, Marginal, PriorSettings
from seisbayes.survey import QUANTITIES, RESERVOIR, Zone
from seisbayes.survey.quantities import is_saturation

_RIDGE = 0.25
"""Added to the variance of the modes' residuals, so that wells which hardly change mode imply no correlation. A
judgement: a quarter of the latent variance. More weakens a real correlation too."""
_LEAST_UNEXPLAINED = 0.05
"""Of a property's variance, once it follows the modes. A judgement: no property is constant within a mode."""
_SHAPES = {1: "one skewed mode", 2: "two modes", 3: "three modes"}
"""How notes and errors word each number of modes."""


def is_left_to_fit(marginal: Marginal) -> bool:
    """Whether a selection may be fitted: it has its own latent units, so keeps no given mean, spread or transform."""
    return not (marginal.implied_kind or marginal.has_mean or (marginal.selection and marginal.selection.intervals))


def estimate_selection_prior(
    given: PriorSettings, properties: Sequence[str], wells: Sequence[WellCells], zone: Zone, mean_at_well: MeanAtWell
) -> tuple[PriorSettings, list[Note]]:
    """Estimates what ``given`` leaves out, as `estimate_prior` does, and fits a selection where logs have modes."""
    own = {name: given.marginals.get(name, Marginal()) for name in properties}
    open_names = [name for name in properties if name in RESERVOIR and is_left_to_fit(own[name])]
    plain = {name: own[name].model_copy(update={"selection": None}) for name in open_names}
    # Under a smoother model a jump would be all but impossible, and would ring.
    is_open = given.vertical.model is None and given.vertical.range_ms is None
    vertical = given.vertical.model_copy(update={"model": "exponential"} if is_open else {})
    gaussian = given.model_copy(update={"marginals": own | plain, "vertical": vertical})
    prior, notes = estimate_prior(gaussian, properties, wells, mean_at_well)
    fits = {}
    for name in open_names:
        if count := _mode_count(name, own[name], wells):
            fits[name] = fit_selection(name, count, own[name], prior, wells, zone)
            notes.append(Note("Prior", f"{QUANTITIES[name].label} has a selection with {_SHAPES[count]}."))
    return (_joined(prior, given, properties, fits, wells, mean_at_well) if fits else prior), notes


def _mode_count(name: str, given: Marginal, wells: Sequence[WellCells]) -> int:
    """Counts the modes to fit; zero for no selection, as a normal-score transform serves one mode better."""
    values = np.concatenate([well.curves[name] for well in wells])
    values = values[np.isfinite(values)]
    if is_saturation(name) and not saw_hydrocarbon(values):
        return max((given.selection and given.selection.modes) or 2, 2)
    if given.selection and (count := given.selection.modes):
        if not holds_modes(values, count) or np.ptp(values) < 1e-6:
            place = f"prior.marginals.{name}.selection.modes"
            raise InputError("project", f"the logs do not show {_SHAPES[count]}", "ask for fewer, or remove it", place)
        return count
    in_zone = np.concatenate([well.curves[name][well.in_zone] for well in wells])
    count = count_modes(in_zone[np.isfinite(in_zone)]) if np.isfinite(in_zone).any() else 1
    if is_saturation(name):
        return max(count, 2)
    if given.selection and np.ptp(values) > 1e-6:
        return count
    # Porosity gets its modes by following clay, and so keeps the smooth changes within them.
    return count if count > 1 and name != "porosity" else 0


def _joined(
    prior: PriorSettings,
    given: PriorSettings,
    properties: Sequence[str],
    fits: dict[str, FittedSelection],
    wells: Sequence[WellCells],
    mean_at_well: MeanAtWell,
) -> PriorSettings:
    """The Gaussian ``prior`` with the fitted selections put in, and the other properties regressed on them."""
    selected = [properties.index(name) for name in fits]
    others = [index for index in range(len(properties)) if index not in selected]
    in_zone = np.stack([well.in_zone for well in wells])
    modes = np.nan_to_num([fit.residuals for fit in fits.values()])
    offsets = np.nan_to_num([fit.offsets for fit in fits.values()])
    between = modes[:, in_zone] @ modes[:, in_zone].T / max(in_zone.sum(), 1) + _RIDGE * np.eye(len(fits))
    regression = np.zeros((len(properties), len(fits)))
    regression[selected] = np.eye(len(fits))
    marginals = prior.marginals | {name: fit.marginal for name, fit in fits.items()}
    residual_std = np.zeros(len(properties))

    def about_trend(marginal: Marginal, latent: Array) -> tuple[Marginal, Array]:
        marginal, residuals = with_trend(marginal, list(latent), wells, prior, mean_at_well)
        return marginal, np.array(residuals)

    for index in others:
        name, own = properties[index], given.marginals.get(properties[index], Marginal())
        marginal = marginals[name] if own.has_mean else marginals[name].model_copy(update={"trend": None})
        logs = np.concatenate([well.curves[name] for well in wells])
        latent = (to_latent(marginal.transform, logs) - depth_shift(marginal, wells)).reshape(in_zone.shape)
        before = about_trend(marginal, latent)[1]
        used = np.isfinite(before) & (in_zone | (np.sum(in_zone & np.isfinite(before)) < LEAST_CELLS))
        regression[index] = np.linalg.solve(between, modes[:, used] @ before[used] / used.sum())
        marginals[name], after = about_trend(marginal, latent - np.tensordot(regression[index], offsets, axes=1))
        kept = np.clip(
            (np.mean(after[used] ** 2) + 1e-12) / (np.mean(before[used] ** 2) + 1e-12), _LEAST_UNEXPLAINED, 1
        )
        residual_std[index] = (marginal.latent_std or 1.0) * np.sqrt(kept)

    covariance = regression @ np.array(as_correlation(between)) @ regression.T
    covariance += _partial_correlation(np.array(prior.correlation), selected) * np.outer(residual_std, residual_std)
    for index in others:
        name = properties[index]
        if not given.marginals.get(name, Marginal()).latent_std:
            std = {STD_KEYS[marginals[name].implied_kind or "log"]: float(np.sqrt(covariance[index, index]))}
            marginals[name] = marginals[name].model_copy(update=std)
    correlation = given.correlation or as_correlation(covariance)
    return prior.model_copy(update={"marginals": marginals, "correlation": correlation})


def _partial_correlation(correlation: Array, selected: list[int]) -> Array:
    """The partial correlation of the other properties, given the selected ones."""
    rows = correlation[selected]
    left = correlation - rows.T @ np.linalg.solve(rows[:, selected], rows)
    std = np.sqrt(np.maximum(np.diag(left), 1e-9))
    return left / np.outer(std, std)
