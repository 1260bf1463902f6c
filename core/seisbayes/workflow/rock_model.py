"""A resolved project's rock physics, in the form that a forward model takes."""

from functools import partial
from typing import NamedTuple

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.methods.forward import Rock
from seisbayes.physics.kernels import CellFunction
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.survey import Grid
from seisbayes.workflow.prior_mean import require_depth
from seisbayes.workflow.project import Project


class RockModel(NamedTuple):
    """All None if the unknowns are elastic."""

    model: Rock | CellFunction | None = None
    depth_m: Array | None = None
    """None if the model does not read it."""
    scatter: Array | None = None


def rock_of(project: Project, prior: GaussianPrior, grid: Grid, depth_m: Array | None, notes: list[Note]) -> RockModel:
    """For the properties of ``prior``, which are those of one survey."""
    if project.is_elastic or (physics := project.rock_physics) is None:
        return RockModel()
    scatter = None
    if physics.scatter is not None:
        vertical = VerticalCorrelation(model="exponential", range_ms=physics.scatter.range_ms)
        scatter = trace_factor(physics.scatter.covariance, vertical.matrix(grid.below_top_ms))
    return RockModel(
        partial(physics.elastic, **project.prior.constants),
        require_depth(depth_m, "rock_physics") if physics.needs_depth else None,
        scatter,
    )
