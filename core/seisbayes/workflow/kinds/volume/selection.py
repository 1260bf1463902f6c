"""Which kind of prior a project gets, and a selection prior laid on a grid."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.prior.selection import is_left_to_fit
from seisbayes.messages import InputError, Note
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.selection.prior import SelectionPrior, usual_continuity
from seisbayes.priors.settings import Marginal, PriorSettings
from seisbayes.project.schema import Project
from seisbayes.survey import Grid


def with_kind(project: Project, prior: PriorSettings, missing: list[str], notes: list[Note]) -> PriorSettings:
    """The block with the kind that is to be estimated. ``missing`` are the keys that it leaves out."""
    if prior.kind == "nonparametric":
        return prior
    method, kinds = project.method.name, project.method.prior_kinds
    marginals = [prior.marginals.get(name, Marginal()) for name in project.inverted]
    can_fit = not project.is_elastic and any(map(is_left_to_fit, marginals))
    complete = [name for name in prior.selected if not is_left_to_fit(prior.marginals[name])]
    for name in prior.selected:
        own = [key for key in missing if key.startswith(f"marginals.{name}.")]
        if own and (name in complete or project.is_elastic):
            mend = f"give {', '.join(f'prior.{key}' for key in own)}"
            mend += "" if project.is_elastic else ", or leave the mean, spread and intervals all to the wells"
            raise InputError("project", "a selection cannot be fitted in part", mend, f"prior.{own[0]}")
    if prior.kind == "selection" and not (complete or can_fit):
        mend = "give a marginal its selection, or leave a reservoir property's marginal to the wells"
        raise InputError("project", "no property has a selection, and none can be fitted", mend, "prior.kind")

    if kinds[0] == "selection" or ("selection" in kinds and (prior.kind == "selection" or prior.selected)):
        if "kind" not in prior.model_fields_set and not prior.selected and can_fit:
            notes.append(Note("Prior", f"The method is {method}, so the prior was estimated as a selection prior."))
        elif prior.kind == "gaussian" and not prior.selected:
            return prior
        return prior.model_copy(update={"kind": "selection"})
    if prior.kind == "gaussian" and not prior.selected:
        return prior
    instead = "a Gaussian with the selection prior's mean and spread" if complete else "a Gaussian prior from the wells"
    text = f"The {method} method needs a Gaussian prior, so it used {instead}."
    notes.append(Note("Prior", f"{text} Use the selection method for sharp contacts.", "check"))
    if complete:
        return prior.model_copy(update={"kind": "selection"})
    plain = {name: marginal.model_copy(update={"selection": None}) for name, marginal in prior.marginals.items()}
    return prior.model_copy(update={"kind": "gaussian", "marginals": plain})


def selected_from(basis: GaussianPrior, project: Project, grid: Grid, depth_m: Array | None) -> GaussianPrior:
    """The prior that a resolved project's selections make of their basis, in the form that its method takes."""
    names = [name for name in basis.properties if name in project.prior.selected]
    if not names:
        return basis
    prior = SelectionPrior(
        basis.transforms,
        basis.mean,
        basis.covariance,
        basis.vertical,
        basis.lateral,
        {name: project.prior.marginals[name].centred_selection for name in names},
        usual_continuity(project.prior.lateral, grid.zone.geometry),
        _levels(grid, grid.twt_ms if depth_m is None else depth_m),
        project.method.couples_traces or not project.method.has_modes,
    )
    return prior if "selection" in project.method.prior_kinds else prior.as_gaussian()


def _levels(grid: Grid, heights: Array) -> Array:
    """In whole cells, from the depth of the zone's middle; or from its time, if depth is unknown."""
    cells = heights[grid.unpadded] if grid.zone_samples > 1 else heights
    middle = cells.mean(axis=0)
    return np.rint((middle - np.median(middle)) / np.median(np.diff(cells, axis=0))).astype(int)
