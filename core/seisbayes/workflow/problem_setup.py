"""From a calibration to the Problem that the methods solve."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.marginals import FULLY_WET, mean_above, to_latent
from seisbayes.calibration.seismic import flatten
from seisbayes.calibration.time_depth import TimedWell
from seisbayes.calibration.upscaling import WellCells, upscale
from seisbayes.messages import InputError, Note
from seisbayes.methods.forward import ForwardModel
from seisbayes.methods.problem import HardData, Noise, Problem
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import NormalScore
from seisbayes.survey import Grid
from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.prior_mean import depth_at, latent_mean, require_depth
from seisbayes.workflow.project import Project
from seisbayes.workflow.tying import wavelets_of

_DERIVED_ERROR = 0.5
"""The error of a computed curve as hard data, in prior standard deviations."""
_HARD_DATA_MARGIN_MS = 20.0
"""Logs further from the zone add cost, and say next to nothing about it."""
_HOLE_REACH = 2
"""Traces further than this into a hole of the horizons are not flattened well enough to use."""


def grid_depth_m(calibration: Calibration, grid: Grid) -> Array | None:
    geometry = grid.zone.geometry
    return depth_at(calibration.project, calibration.wells, geometry.x, geometry.y, grid.twt_ms)


def build_problem(calibration: Calibration, notes: list[Note] | None = None) -> Problem:
    """The data, prior, forward model and noise of a calibrated project. Doubts are appended to ``notes``."""
    project, inputs = calibration.project, calibration.inputs
    notes = [] if notes is None else notes
    assert project.zone.step_ms is not None
    zone, wavelets = inputs.zone.crop(*inputs.part), wavelets_of(project)
    # A quarter period of data beyond the zone sharpens its edges; all that rings into the data is modelled.
    margin = round(min(250 / min(wavelet.centre_hz for wavelet in wavelets), 24) / inputs.step_ms)
    padding_ms = (margin + 1) * inputs.step_ms + max(wavelet.reach_ms for wavelet in wavelets)
    grid = Grid(zone, project.zone.step_ms, int(padding_ms / project.zone.step_ms))
    data_ms = inputs.step_ms * np.arange(
        -margin, int((grid.zone_samples - 1) * grid.step_ms / inputs.step_ms) + margin + 1
    )

    stacks = [stack.crop(*inputs.part) for stack in inputs.stacks]
    data = flatten(stacks, zone.top_ms, data_ms)
    live = np.all([stack.live for stack in stacks], axis=0) & ndimage.binary_dilation(
        zone.defined, iterations=_HOLE_REACH
    )
    recorded = np.isfinite(data[..., live]).all(axis=(0, 2))
    if not live.any() or recorded.sum() < 2:
        raise InputError("zone", "it holds no live seismic", "check its lines and times against the stacks")
    data, data_ms = data[:, recorded], data_ms[recorded]

    lateral = LateralFactor(project.prior.lateral, zone.geometry, live)
    if np.any(~live & zone.defined):
        notes.append(
            Note(
                "Seismic",
                f"{np.sum(~live & zone.defined)} traces are missing or dead. "
                "The estimate there comes from their neighbours and the prior.",
            )
        )
    if not np.array_equal(lateral.live, live):
        i, j = ndimage.distance_transform_edt(~live, return_distances=False, return_indices=True)
        data = data[:, :, i, j]
        text = "There are too many traces to leave the missing ones out exactly, so each copies its nearest live one."
        notes.append(
            Note("Seismic", f"{text} Do not trust the result there, or invert fewer lines at a time.", "check")
        )
    if lateral.error > 0.1:
        notes.append(
            Note(
                "Prior",
                f"The lateral correlation is followed only to within {lateral.error:.2f} on this grid.",
            )
        )

    depth_m = grid_depth_m(calibration, grid)
    prior = _prior(project, grid, lateral, depth_m)
    rock, scatter = None, None
    if not project.is_elastic and (physics := project.rock_physics) is not None:
        rock = partial(physics.elastic, **project.prior.constants)
        depth_m = require_depth(depth_m, "rock_physics") if physics.needs_depth else None
        if physics.scatter is not None:
            vertical = VerticalCorrelation(model="exponential", range_ms=physics.scatter.range_ms)
            scatter = trace_factor(physics.scatter.covariance, vertical.matrix(grid.below_top_ms))
    forward = ForwardModel(
        prior.transforms,
        rock,
        REFLECTIVITIES[project.reflectivity],
        [stack.angle_deg for stack in stacks],
        [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets],
        depth_m if rock else None,
    )
    noise = Noise(*project.noise.covariances(wavelets, data_ms))
    # A mode's strength is about the number of traces that it moves together.
    least_exact_strength = lateral.patch_traces if project.prior.fine_scales == "linear" else 0.0
    hard_data = _hard_data(project, calibration.wells, grid, prior)
    return Problem(grid, data, data_ms, prior, forward, noise, scatter, hard_data, least_exact_strength)


def _prior(project: Project, grid: Grid, lateral: LateralFactor, depth_m: Array | None) -> GaussianPrior:
    marginals = {name: project.prior.marginals[name] for name in project.inverted}
    i, j = np.indices(grid.zone.geometry.shape)
    std = np.array([marginal.latent_std for marginal in marginals.values()])
    return GaussianPrior(
        {name: marginal.transform for name, marginal in marginals.items()},
        np.stack([latent_mean(marginal, grid.zone, i, j, grid.twt_ms, depth_m) for marginal in marginals.values()]),
        np.array(project.prior.correlation) * np.outer(std, std),
        project.prior.vertical.matrix(grid.below_top_ms),
        lateral,
    )


def _hard_data(project: Project, wells: Sequence[TimedWell], grid: Grid, prior: GaussianPrior) -> HardData | None:
    entries, thickest_ms = [], (grid.zone_samples - 1) * grid.step_ms
    for entry, well in zip(project.wells, wells, strict=True):
        if entry.condition and entry.role != "blind":
            cells = upscale(well, grid.zone, grid.below_top_ms)
            values, std = _latent_logs(cells, prior, entry.log_error)
            traces = np.ravel_multi_index((cells.inline_index, cells.xline_index), grid.shape[1:])
            near = np.abs(grid.below_top_ms - thickest_ms / 2) <= thickest_ms / 2 + _HARD_DATA_MARGIN_MS
            rows = np.flatnonzero(np.isfinite(values) & near)
            entries.append((rows, traces[rows % grid.shape[0]], values.ravel()[rows], std.ravel()[rows]))
    columns = [np.concatenate(column) for column in zip(*entries, strict=True)]
    return HardData(*columns) if columns and len(columns[0]) else None


def _latent_logs(cells: WellCells, prior: GaussianPrior, log_error: float) -> tuple[Array, Array]:
    """Latent values and their errors, on (property, sample)."""
    spread = np.sqrt(np.diag(prior.covariance))[:, None]
    values = np.stack([to_latent(to, cells.curves[name]) for name, to in prior.transforms.items()])
    std = spread * np.hypot(log_error, _DERIVED_ERROR * np.stack([cells.derived_share(n) for n in prior.properties]))
    if isinstance(transform := prior.transforms.get("sw"), NormalScore):
        # A wet cell only says that its score is high. It gets the score expected of a wet cell of its rock,
        # with an error that keeps it wet.
        row, limit = prior.properties.index("sw"), transform.high_score
        mean = prior.mean[:, np.arange(values.shape[1]), cells.inline_index, cells.xline_index]
        precision = np.linalg.inv(prior.covariance)[row]
        others = np.delete(precision, row) @ np.nan_to_num(np.delete(values - mean, row, axis=0))
        centre, width = mean[row] - others / precision[row], precision[row] ** -0.5
        wet = cells.curves["sw"] > FULLY_WET
        values[row, wet] = np.maximum(centre + width * mean_above((limit - centre) / width), limit + std[row])[wet]
        std[row, wet] = np.maximum(std[row], (values[row] - limit) / 2.5)[wet]
    return values, std
