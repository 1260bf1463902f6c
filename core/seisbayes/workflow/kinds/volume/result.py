"""A volume's posterior, with the seismic that it explains and the depth of its cells, as datasets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import Problem
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.posterior import LatentDraws, Posterior
from seisbayes.posterior.store import VOLUME, posterior_groups, stored_volume
from seisbayes.survey import Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.checks import check_convergence, check_fit
from seisbayes.workflow.kinds.shared.prior_mean import depth_misses_m
from seisbayes.workflow.kinds.shared.results import project_attributes
from seisbayes.workflow.kinds.volume.cellwise import add_cell_volumes
from seisbayes.workflow.kinds.volume.problem import grid_depth_m
from seisbayes.workflow.kinds.volume.surveys import surveys_of

_TRACES = ("stack", "inline", "xline", "data_sample")


def inversion_notes(problem: Problem, posterior: Posterior, setup_notes: Sequence[Note]) -> list[Note]:
    """All that needs the problem or the posterior to be said."""
    return [
        *check_convergence(posterior.method, posterior.convergence),
        *check_fit(problem, posterior),
        *setup_notes,
        *posterior.notes,
    ]


def estimate_groups(
    calibration: Calibration, problem: Problem, posterior: Posterior, keeps_latent: bool
) -> dict[str, xr.Dataset]:
    """The statistics, realisations, seismic and diagnostics. With ``keeps_latent``, realisations are untransformed."""
    project, grid, draws = calibration.project, problem.grid, posterior.realisations
    if keeps_latent and isinstance(draws, LatentDraws):
        posterior = replace(posterior, realisations=draws.latent)
    groups = posterior_groups(posterior)
    root = groups["/"]
    for name, mean in zip(posterior.properties, problem.prior.mean, strict=True):
        root[f"{name}_prior_latent"] = VOLUME, stored_volume(grid, mean[grid.unpadded].astype(np.float32))
    shapes = {
        name: marginal.model_dump(exclude={"trend", "trend_volume", "depth_trend"}, exclude_none=True)
        for name, marginal in project.prior.marginals.items()
    }
    root.attrs |= project_attributes(project, {"marginals": shapes, "covariance": problem.prior.covariance.tolist()})
    root.attrs["record"] = dict(zip(("start_ms", "step_ms", "sample_count"), calibration.inputs.record, strict=True))
    if problem.surrogate_check is not None:
        groups["surrogate"] = problem.surrogate_check
    if isinstance(posterior, CellwisePosterior):
        add_cell_volumes(groups, posterior)
    return groups | {"seismic": _seismic(calibration, problem, posterior)}


def depth_coordinate(calibration: Calibration, grid: Grid) -> dict[str, Any]:
    """Empty if nothing relates time to depth."""
    if (depth_m := grid_depth_m(calibration, grid)) is None:
        return {}
    misses_m = depth_misses_m(calibration.project, calibration.wells, calibration.inputs.zone)
    values = np.moveaxis(depth_m[grid.unpadded], 0, -1).astype(np.float32)
    return {"depth": (VOLUME, values, {"units": "m", "misses_at_wells_m": misses_m})}


def _seismic(calibration: Calibration, problem: Problem, posterior: Posterior) -> xr.Dataset:
    noise, surveys = problem.noise, surveys_of(calibration.project, calibration.inputs)
    stacks = [stack for survey in surveys for stack in survey.stacks]
    if calibration.project.method.is_linearised or (len(surveys) > 1 and problem.least_exact_eigenvalue):
        # These count the linear model's error as noise, and in a plume it is the larger part.
        noise = noise.plus_coherent(linearise(problem).error_covariance)
    variance = np.diag(noise.coherent + noise.incoherent).reshape(len(stacks), -1).mean(axis=1)
    observed = np.where(problem.live, problem.data, np.nan)
    return xr.Dataset(
        {
            "observed": (_TRACES, np.moveaxis(observed, 1, -1).astype(np.float32)),
            "synthetic": (_TRACES, np.moveaxis(posterior.synthetic, 1, -1).astype(np.float32)),
            "noise_std": ("stack", np.sqrt(variance)),
        },
        {
            "stack_name": ("stack", [stack.name for stack in stacks]),
            "angle": ("stack", [float(stack.angle_deg) for stack in stacks]),
            "survey": ("stack", [number for number, survey in enumerate(surveys) for _ in survey.stacks]),
            "below_top": ("data_sample", problem.data_below_top_ms, {"units": "ms"}),
        },
    )
