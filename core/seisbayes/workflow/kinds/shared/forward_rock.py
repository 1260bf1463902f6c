"""A resolved project's rock physics, in the form that a forward model takes."""

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.calibration.rock.surrogate_domain import RockDomain
from seisbayes.compute.kernels import CellFunction
from seisbayes.messages import Note
from seisbayes.model.forward import Rock
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.progress import Progress, silent
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.kinds.shared.prior_mean import require_depth

if TYPE_CHECKING:
    from seisbayes.calibration.rock.surrogate import SurrogateFit


class RockModel(NamedTuple):
    """All None if the unknowns are elastic."""

    model: Rock | CellFunction | None = None
    depth_m: Array | None = None
    """None if the model does not read it."""
    scatter: Array | None = None
    """It includes the error of any surrogate."""
    surrogate: xr.Dataset | None = None
    """If ``model`` is a surrogate, it and the exact model on draws that it was not fitted to."""


def rock_of(
    project: Project,
    prior: GaussianPrior,
    grid: Grid,
    depth_m: Array | None,
    notes: list[Note],
    progress: Progress = silent,
    fits: "list[SurrogateFit] | None" = None,
) -> RockModel:
    """For the properties of ``prior``, which are those of one survey.

    A surrogate is taken from ``fits`` if that holds one, and is else fitted and put there.
    """
    if project.is_elastic or (physics := project.rock_physics) is None:
        return RockModel()
    depth_m = require_depth(depth_m, "rock_physics") if physics.needs_depth else None
    covariance, vertical = None, prior.vertical
    if physics.scatter is not None:
        correlation = VerticalCorrelation(model="exponential", range_ms=physics.scatter.range_ms)
        covariance, vertical = physics.scatter.covariance, correlation.matrix(grid.below_top_ms)
    if physics.function is None and physics.surrogate is None:
        scatter = None if covariance is None else trace_factor(covariance, vertical)
        return RockModel(partial(physics.elastic, **project.prior.constants), depth_m, scatter)

    from seisbayes.calibration.rock.surrogate import fit_surrogate  # scikit-learn is slow to import

    fits = [] if fits is None else fits
    if not fits:
        fits.append(fit_surrogate(physics, RockDomain(physics, prior, project.prior.constants, depth_m), progress))
    fit = fits[0]
    notes += fit.notes
    if physics.function and physics.function.home is None:
        text = "The function came from a script, so resolved.yaml cannot name it. To repeat this run, pass it again"
        notes.append(Note("Rock physics", f"{text} with rock_physics.with_function, or move it to a file of its own."))
    # The floor keeps it positive definite where the surrogate is exact.
    covariance = fit.covariance + (1e-12 * np.eye(3) if covariance is None else covariance)
    return RockModel(fit.model, depth_m, trace_factor(covariance, vertical), fit.check)
