"""A project's prior: completed from its wells, and laid on a grid."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.prior.gaussian import estimate_prior
from seisbayes.calibration.prior.selection import estimate_selection_prior
from seisbayes.messages import InputError, Note
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.settings import STD_KEYS, Marginal, PriorSettings
from seisbayes.project.schema import Project
from seisbayes.survey import RESERVOIR, Grid, Zone
from seisbayes.workflow.kinds.shared.prior_mean import latent_mean
from seisbayes.workflow.kinds.volume.selection import selected_from, with_kind


def resolve_prior(
    project: Project, prior: PriorSettings, cells: list[WellCells], zone: Zone, notes: list[Note]
) -> PriorSettings:
    """The complete block. Guesses and doubts are appended to ``notes``."""
    fixed = [] if project.is_elastic else [n for n in RESERVOIR if n not in (*project.inverted, *prior.constants)]
    prior = with_kind(project, prior, _missing_keys(prior, project.inverted), notes)
    missing = _missing_keys(prior, project.inverted)
    if not cells:
        if missing := missing + [f"constants.{name}" for name in fixed]:
            mend = f"add a well, or give {', '.join(f'prior.{key}' for key in missing)}"
            raise InputError("project", "there is no well to estimate it from", mend, f"prior.{missing[0]}")
        if prior.correlation is None and len(project.inverted) > 1:
            notes.append(
                Note("Prior", "With no well and no prior.correlation, the properties are taken as independent.")
            )
        return prior.model_copy(update={"correlation": prior.correlation or np.eye(len(project.inverted)).tolist()})
    if fixed:
        means = {name: float(np.nanmean(np.concatenate([c.curves[name][c.in_zone] for c in cells]))) for name in fixed}
        prior = prior.model_copy(update={"constants": prior.constants | means})
        text = f"{' and '.join(f'{name} is held at {value:.2f}' for name, value in means.items())}, the wells' mean."
        mend = "Pay and volumes rest on that: invert for all three properties, or set prior.constants."
        notes.append(Note("Prior", f"Not inverted for: {text} {mend}", "check"))
    if missing:
        prior = prior.model_copy(update={"fine_scales": prior.fine_scales or "linear"})
    elif prior.correlation:
        return prior

    def mean_at_well(marginal: Marginal, well: WellCells) -> Array:
        layered = marginal.model_copy(update={"depth_trend": None})
        return latent_mean(layered, zone, well.inline_index, well.xline_index, well.twt_ms, None)

    if prior.kind == "selection":
        prior, found = estimate_selection_prior(prior, project.inverted, cells, zone, mean_at_well)
    else:
        prior, found = estimate_prior(prior, project.inverted, cells, mean_at_well)
    notes += found
    return prior


def _missing_keys(prior: PriorSettings, properties: tuple[str, ...]) -> list[str]:
    missing = []
    for name in properties:
        marginal = prior.marginals.get(name, Marginal())
        kind = marginal.implied_kind or ("logit" if name in RESERVOIR else "log")
        needs: dict[str, object] = {"median": marginal.has_mean, STD_KEYS[kind]: marginal.latent_std}
        needs |= {"values": marginal.values} if kind == "normal_score" else {}
        needs |= {"selection.intervals": marginal.selection.intervals} if marginal.selection else {}
        missing += [f"marginals.{name}.{key}" for key, value in needs.items() if not value]
    return missing + ["vertical.range_ms"] * (prior.vertical.range_ms is None)


def prior_of(project: Project, grid: Grid, lateral: LateralFactor, depth_m: Array | None) -> GaussianPrior:
    """The prior of a resolved project."""
    marginals = {name: project.prior.marginals[name] for name in project.inverted}
    i, j = np.indices(grid.zone.geometry.shape)
    std = np.array([marginal.latent_std for marginal in marginals.values()])
    basis = GaussianPrior(
        {name: marginal.transform for name, marginal in marginals.items()},
        np.stack([latent_mean(marginal, grid.zone, i, j, grid.twt_ms, depth_m) for marginal in marginals.values()]),
        np.array(project.prior.correlation) * np.outer(std, std),
        project.prior.vertical.matrix(grid.below_top_ms),
        lateral,
    )
    return selected_from(basis, project, grid, depth_m)
