"""A posterior, its calibration and its comparisons at the wells, as one tree of datasets."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version

import numpy as np
import xarray as xr

from seisbayes.calibration.upscaling import WellCells
from seisbayes.messages import Note
from seisbayes.methods.linearisation import linearise
from seisbayes.methods.problem import Problem
from seisbayes.posterior.cellwise import CellwisePosterior
from seisbayes.posterior.changes import change_maps, saturation_changes
from seisbayes.posterior.comparison import compare
from seisbayes.posterior.decisions import pay_and_volumes, spread_ratio
from seisbayes.posterior.multimodal import add_multimodal_summaries
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.store import VOLUME, Result, posterior_groups, stored_volume
from seisbayes.survey.quantities import RESERVOIR, with_elastic_products
from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.calibration_groups import calibration_groups
from seisbayes.workflow.checks import check_convergence, check_fit, check_result
from seisbayes.workflow.facies.result import add_cell_volumes, add_classes
from seisbayes.workflow.maps.result import make_map_result
from seisbayes.workflow.prior_mean import depth_misses_m
from seisbayes.workflow.problem_setup import grid_depth_m
from seisbayes.workflow.project import WellEntry
from seisbayes.workflow.timelapse.prior import joint_project
from seisbayes.workflow.timelapse.result import monitor_names, with_changes
from seisbayes.workflow.timelapse.surveys import surveys_of

_TRACES = ("stack", "inline", "xline", "data_sample")


def make_result(calibration: Calibration, problem: Problem, posterior: Posterior, notes: Sequence[Note] = ()) -> Result:
    """The result in memory, with its checks made."""
    project, grid = calibration.project, problem.grid
    if project.map is not None:
        return make_map_result(calibration, problem, posterior, notes)
    if project.monitors:
        posterior, project = with_changes(posterior, problem, project), joint_project(project)
    groups = posterior_groups(posterior)
    root = groups["/"]
    if (depth_m := grid_depth_m(calibration, grid)) is not None:
        root.coords["depth"] = (
            VOLUME,
            np.moveaxis(depth_m[grid.unpadded], 0, -1).astype(np.float32),
            {"units": "m", "misses_at_wells_m": depth_misses_m(project, calibration.wells, calibration.inputs.zone)},
        )
    for name in posterior.statistics:
        root[f"{name}_spread_ratio"] = spread_ratio(root, name)
    for name, mean in zip(posterior.properties, problem.prior.mean, strict=True):
        root[f"{name}_prior_latent"] = VOLUME, stored_volume(grid, mean[grid.unpadded])
    shapes = {
        name: marginal.model_dump(exclude={"trend", "trend_volume", "depth_trend"}, exclude_none=True)
        for name, marginal in project.prior.marginals.items()
    }
    root.attrs |= {
        "prior": json.dumps({"marginals": shapes, "covariance": problem.prior.covariance.tolist()}),
        "name": project.name or "seisbayes",
        "version": version("seisbayes"),
        "seed": project.seed,
        "constants": {} if project.is_elastic else project.prior.constants,
        "record": dict(zip(("start_ms", "step_ms", "sample_count"), calibration.inputs.record, strict=True)),
    }
    if project.monitors:
        root.attrs["monitors"] = json.dumps(monitor_names(project))
    if problem.surrogate_check is not None:
        groups["surrogate"] = problem.surrogate_check
    if isinstance(posterior, CellwisePosterior):
        add_cell_volumes(groups, posterior)
    groups["seismic"] = _seismic(calibration, problem, posterior)
    for index, (entry, cells) in enumerate(zip(project.wells, calibration.cells_on(grid), strict=True)):
        if (comparison := _at_well(entry, cells, problem, posterior, groups)) is not None:
            groups[f"wells/{index}"] = comparison
    result = Result(xr.DataTree.from_dict(groups | calibration_groups(calibration)))
    if isinstance(posterior, CellwisePosterior):
        notes = [*notes, *add_classes(result, calibration, posterior)]
    elif not project.is_elastic and not (project.monitors and project.prior.constants.get("sw") == 1):
        result.tree["decisions"] = xr.DataTree(pay_and_volumes(result, project.pay))
    if project.monitors:
        changes = saturation_changes(result, project.change)
        result.tree["changes"] = xr.DataTree(changes)
        result.tree.update(change_maps(changes))  # where the exports look
    add_multimodal_summaries(result)
    checks = [*check_convergence(posterior), *check_result(result), *check_fit(problem, posterior)]
    everything = [*checks, *calibration.notes, *notes, *posterior.notes]
    result.tree.attrs["notes"] = json.dumps([asdict(note) for note in everything])
    return result


def _seismic(calibration: Calibration, problem: Problem, posterior: Posterior) -> xr.Dataset:
    noise, surveys = problem.noise, surveys_of(calibration.project, calibration.inputs)
    stacks = [stack for survey in surveys for stack in survey.stacks]
    if posterior.method in ("linear", "selection") or (len(surveys) > 1 and problem.least_exact_strength):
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


def _at_well(
    entry: WellEntry, padded: WellCells, problem: Problem, posterior: Posterior, groups: dict[str, xr.Dataset]
) -> xr.Dataset | None:
    grid = problem.grid
    zone = grid.unpadded
    if not padded.in_zone[zone].any():
        return None
    samples, i, j = np.arange(grid.zone_samples), padded.inline_index[zone], padded.xline_index[zone]

    def along(dataset: xr.Dataset, dimension: str, rows: np.ndarray) -> xr.Dataset:
        where = {"inline": xr.Variable(dimension, i[rows]), "xline": xr.Variable(dimension, j[rows])}
        picked = dataset.isel(where | {dimension: xr.Variable(dimension, np.arange(len(rows)))})
        return picked.drop_vars(["inline", "xline", "base"], errors="ignore").drop_attrs(deep=False)

    # A curve filled in from another is no measurement to be scored against.
    measured = {
        name: np.where(
            padded.in_zone & ((padded.derived_share(name) < 0.5) | (name not in ("vs", "density"))),
            values,
            np.nan,
        )[zone]
        for name, values in padded.curves.items()
    }
    logs = {name: values for name, values in with_elastic_products(measured).items() if name in posterior.statistics}
    logs = {name: logs[name] for name in posterior.statistics if name in logs}
    draws = with_elastic_products({name: fields[:, samples, i, j] for name, fields in posterior.realisations.items()})
    if isinstance(posterior, CellwisePosterior):
        entry, prior_draws = entry.model_copy(update={"condition": False}), with_elastic_products(posterior.prior_draws)
    else:
        prior_draws = with_elastic_products(problem.prior.marginal_draws(samples + grid.padding, i, j))
    comparison = compare(along(groups["/"], "sample", samples), logs, {"prior": prior_draws, "posterior": draws})

    nearest = np.abs(problem.data_below_top_ms[:, None] - grid.below_top_ms[zone]).argmin(axis=1)
    seismic = along(groups["seismic"], "data_sample", nearest)
    geometry = grid.zone.geometry
    role = "blind" if entry.role == "blind" else "conditioned" if entry.condition else "calibration"
    derived = [name for name in logs if name in RESERVOIR and name in padded.derived]
    return (
        comparison.assign(observed=seismic.observed, synthetic=seismic.synthetic)
        .assign_coords(
            inline_number=("sample", geometry.inlines[i]),
            xline_number=("sample", geometry.xlines[j]),
            md=("sample", padded.md_m[zone], {"units": "m"}),
            data_twt=("data_sample", grid.zone.top_ms[i[nearest], j[nearest]] + problem.data_below_top_ms),
        )
        .assign_attrs(name=entry.name, role=role, shift_ms=entry.shift_ms, derived=derived)
    )
