"""A posterior, its calibration and its comparisons at the wells, as one tree of datasets.

A survey that is inverted whole takes the three steps at once. In tiles, `estimate_groups` runs on each tile,
`summarise_traces` on each block of the blended tiles, and `complete` on the stored whole.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from seisbayes.messages import Note
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import Problem
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.changes import change_maps, saturation_changes
from seisbayes.posterior.contact_maps import contact_picks, contacts_from
from seisbayes.posterior.decisions import pay_and_volumes, spread_ratio
from seisbayes.posterior.multimodal import add_modes
from seisbayes.posterior.posterior import LatentDraws, Posterior
from seisbayes.posterior.store import VOLUME, Result, posterior_groups, stored_volume
from seisbayes.project.schema import Project
from seisbayes.survey import Grid
from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.checks import check_convergence, check_fit, check_result
from seisbayes.workflow.kinds.facies.result import add_cell_volumes, add_classes, add_mean_pay
from seisbayes.workflow.kinds.map.result import make_map_result
from seisbayes.workflow.kinds.shared.calibration_groups import calibration_groups
from seisbayes.workflow.kinds.shared.prior_mean import depth_misses_m
from seisbayes.workflow.kinds.timelapse.prior import joint_project
from seisbayes.workflow.kinds.timelapse.result import monitor_names, with_changes
from seisbayes.workflow.kinds.timelapse.surveys import surveys_of
from seisbayes.workflow.kinds.volume.problem import grid_depth_m
from seisbayes.workflow.kinds.volume.wells import add_wells, priors_at_wells

_TRACES = ("stack", "inline", "xline", "data_sample")


def make_result(calibration: Calibration, problem: Problem, posterior: Posterior, notes: Sequence[Note] = ()) -> Result:
    """The result in memory, with its checks made. It takes over the posterior's arrays."""
    if calibration.project.map is not None:
        return make_map_result(calibration, problem, posterior, notes)
    notes = inversion_notes(problem, posterior, notes)
    groups = estimate_groups(calibration, problem, posterior)
    groups["/"].coords.update(depth_coordinate(calibration, problem.grid))
    result = Result(xr.DataTree.from_dict(groups))
    picks = summarise_traces(result, calibration.project)
    complete(result, calibration, problem.grid, picks, priors_at_wells(calibration, problem, posterior), notes)
    return result


def inversion_notes(problem: Problem, posterior: Posterior, setup_notes: Sequence[Note]) -> list[Note]:
    """All that needs the problem or the posterior to be said."""
    return [*check_convergence(posterior), *check_fit(problem, posterior), *setup_notes, *posterior.notes]


def estimate_groups(
    calibration: Calibration, problem: Problem, posterior: Posterior, keeps_latent: bool = False
) -> dict[str, xr.Dataset]:
    """The statistics, realisations, seismic and diagnostics. With ``keeps_latent``, realisations are untransformed."""
    project, grid, draws = calibration.project, problem.grid, posterior.realisations
    if project.monitors:
        posterior, project = with_changes(posterior, problem, project), joint_project(project)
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
    root.attrs |= {
        "prior": json.dumps({"marginals": shapes, "covariance": problem.prior.covariance.tolist()}),
        "name": project.name or "seisbayes",
        "version": version("seisbayes"),
        "seed": project.seed,
        "has_modes": project.method.has_modes,
        "has_joint_realisations": project.method.has_joint_realisations,
        "constants": {} if project.is_elastic else project.prior.constants,
        "record": dict(zip(("start_ms", "step_ms", "sample_count"), calibration.inputs.record, strict=True)),
    }
    if project.monitors:
        root.attrs["monitors"] = json.dumps(monitor_names(project))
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


def summarise_traces(result: Result, project: Project) -> xr.Dataset:
    """Adds what follows from the realisations trace by trace, or as a sum over traces. Returns the contacts' picks."""
    tree = result.tree
    tree.update({f"{name}_spread_ratio": spread_ratio(result.volumes, name).variable for name in result.properties})
    if project.is_elastic or (project.monitors and project.prior.constants.get("sw") == 1):
        pass  # nothing can be pay
    elif result.group("cell_draws") is not None:
        add_mean_pay(result, project.pay)
    else:
        tree["decisions"] = xr.DataTree(pay_and_volumes(result, project.pay))
    if project.monitors:
        changes = saturation_changes(result, project.change)
        tree["changes"] = xr.DataTree(changes)
        tree.update(change_maps(changes))  # where the exports look
    add_modes(result)
    return contact_picks(result)


def complete(
    result: Result,
    calibration: Calibration,
    grid: Grid,
    picks: xr.Dataset,
    priors: Mapping[int, xr.Dataset],
    notes: Sequence[Note],
) -> None:
    """Adds what needs the whole zone: the calibration, the wells, the contacts and the checks."""
    for path, group in calibration_groups(calibration).items():
        result.tree[path] = xr.DataTree(group)
    add_wells(result, calibration, grid, priors)
    if "facies_most_likely" in result.tree:
        notes = [*notes, *add_classes(result, calibration, grid)]
    if contacts := contacts_from(picks, result.volumes):
        result.tree["contacts"] = xr.DataTree(contacts)
    everything = [*check_result(result.overview()), *calibration.notes, *notes]
    everything.sort(key=lambda note: note.subject != "Convergence")
    result.tree.attrs["notes"] = json.dumps([asdict(note) for note in everything])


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
