"""From a calibration to the Problem that the methods solve."""

from functools import partial

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.calibration.seismic import flatten
from seisbayes.messages import InputError, Note
from seisbayes.methods.forward import ForwardModel
from seisbayes.methods.problem import Noise, Problem
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.priors.correlation import VerticalCorrelation
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.survey import Grid, Zone
from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.hard_data import hard_data_of
from seisbayes.workflow.prior_mean import depth_at, latent_mean, require_depth
from seisbayes.workflow.project import Project
from seisbayes.workflow.tying import wavelets_of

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
    near_picks = ndimage.binary_dilation(zone.defined, iterations=_HOLE_REACH)
    data = flatten(stacks, zone.top_ms, data_ms)
    live = np.isfinite(data).any(axis=1).all(axis=0) & near_picks
    if not live.any():
        raise InputError("zone", "it holds no live seismic", "check its lines and times against the stacks")
    lateral = LateralFactor(project.prior.lateral, zone.geometry, live)
    notes += _coverage_notes(zone, live, lateral)
    data, data_ms = _complete(np.where(live, data, np.nan), data_ms, zone, live, notes)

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
    hard_data = hard_data_of(project, calibration.cells_on(grid), grid, prior, notes)
    return Problem(grid, data, data_ms, prior, forward, noise, scatter, hard_data, least_exact_strength)


def _coverage_notes(zone: Zone, live: Array, lateral: LateralFactor) -> list[Note]:
    notes = []
    if missing := np.sum(~live & zone.defined):
        text = f"{missing} traces are missing or dead. The estimate there comes from their neighbours and the prior."
        notes.append(Note("Seismic", text))
    if not np.array_equal(lateral.live, live):
        text = "There are too many traces to leave the missing ones out exactly, so each copies its nearest live one."
        notes.append(Note("Seismic", f"{text} Do not trust the result there, or invert fewer lines.", "check"))
    if lateral.error > 0.1:
        text = f"The lateral correlation is followed only to within {lateral.error:.2f} on this grid."
        notes.append(Note("Prior", text))
    return notes


def _complete(data: Array, data_ms: Array, zone: Zone, live: Array, notes: list[Note]) -> tuple[Array, Array]:
    """Every trace needs the same samples. Where the record ends first, the nearest trace that has one lends it."""
    unrecorded = np.asarray(np.isnan(data).any(axis=0))
    wanted = (data_ms >= 0) & (data_ms <= zone.thickness_ms[zone.defined].max()) & ~unrecorded.all(axis=(1, 2))
    kept = wanted | ~unrecorded[:, live].any(axis=1)
    if kept.sum() < 2:
        raise InputError("zone", "it holds under two samples of seismic", "check its times against the stacks")
    data, unrecorded = data[:, kept], unrecorded[kept]
    for sample in np.flatnonzero(unrecorded.any(axis=(1, 2))):
        i, j = ndimage.distance_transform_edt(unrecorded[sample], return_distances=False, return_indices=True)
        data[:, sample] = data[:, sample, i, j]
    if unrecorded[:, live].any():
        text = "The record ends too close to the zone: on some traces the nearest ones stand in for it."
        notes.append(Note("Seismic", f"{text} The base is less sure than it looks; use longer stacks.", "check"))
    return data, data_ms[kept]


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
