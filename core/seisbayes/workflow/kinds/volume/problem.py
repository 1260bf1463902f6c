"""From a calibration to the Problem that the methods solve."""

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.conditioning.flattening import flatten
from seisbayes.messages import InputError, Note
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.priors.lateral import LateralFactor
from seisbayes.progress import Progress, silent
from seisbayes.survey import Grid, Zone
from seisbayes.workflow.calibrate import Calibration
from seisbayes.workflow.kinds.facies.prior import columns_of
from seisbayes.workflow.kinds.map.problem import build_map_problem
from seisbayes.workflow.kinds.shared.forward_rock import rock_of
from seisbayes.workflow.kinds.shared.prior_mean import depth_at
from seisbayes.workflow.kinds.timelapse.problem import with_monitors
from seisbayes.workflow.kinds.timelapse.surveys import surveys_of
from seisbayes.workflow.kinds.volume.hard_data import hard_data_of
from seisbayes.workflow.kinds.volume.nonparametric import shaped_by_logs
from seisbayes.workflow.kinds.volume.prior import prior_of

_HOLE_REACH = 2
"""Traces further than this into a hole of the horizons are not flattened well enough to use."""


class NoLiveSeismic(InputError):
    """An error for a survey, but only a hole in one for a tile."""


def grid_depth_m(calibration: Calibration, grid: Grid) -> Array | None:
    geometry = grid.zone.geometry
    return depth_at(calibration.project, calibration.wells, geometry.x, geometry.y, grid.twt_ms)


def grid_of(calibration: Calibration) -> tuple[Grid, Array]:
    """The cells to invert for, and the times below the top of the data that are wanted."""
    project, inputs = calibration.project, calibration.inputs
    assert project.zone.step_ms is not None
    wavelets = [wavelet for survey in surveys_of(project, inputs) for wavelet in survey.wavelets]
    # A quarter period of data beyond the zone sharpens its edges; all that rings into the data is modelled.
    margin = round(min(250 / min(wavelet.centre_hz for wavelet in wavelets), 24) / inputs.step_ms)
    padding_ms = (margin + 1) * inputs.step_ms + max(wavelet.reach_ms for wavelet in wavelets)
    grid = Grid(
        inputs.zone.crop(*inputs.part), project.zone.step_ms, int(padding_ms / project.zone.step_ms), inputs.thickest_ms
    )
    data_ms = inputs.step_ms * np.arange(
        -margin, int((grid.zone_samples - 1) * grid.step_ms / inputs.step_ms) + margin + 1
    )
    return grid, data_ms


def build_problem(calibration: Calibration, notes: list[Note] | None = None, progress: Progress = silent) -> Problem:
    """The data, prior, forward model and noise of a calibrated project. Doubts are appended to ``notes``."""
    project, inputs = calibration.project, calibration.inputs
    notes = [] if notes is None else notes
    if project.map is not None:
        return build_map_problem(calibration, notes, progress)
    (grid, data_ms), surveys = grid_of(calibration), surveys_of(project, inputs)
    zone = grid.zone
    stacks = [stack.crop(*inputs.part) for survey in surveys for stack in survey.stacks]
    near_picks = ndimage.binary_dilation(zone.defined, iterations=_HOLE_REACH)
    data = flatten(stacks, zone.top_ms, data_ms)
    live = np.isfinite(data).any(axis=1).all(axis=0) & near_picks
    if not live.any():
        raise NoLiveSeismic("zone", "it holds no live seismic", "check its lines and times against the stacks")
    lateral = LateralFactor(project.prior.lateral, zone.geometry, live)
    notes += _coverage_notes(zone, live, lateral)
    data, data_ms = _complete(np.where(live, data, np.nan), data_ms, zone, live, notes)

    depth_m = grid_depth_m(calibration, grid)
    prior = shaped_by_logs(prior_of(project, grid, lateral, depth_m), calibration, notes)
    rock = rock_of(project, prior, grid, depth_m, notes, progress)
    stacks, wavelets = surveys[0].stacks, surveys[0].wavelets
    forward = VolumeModel(
        prior.transforms,
        rock.model,
        REFLECTIVITIES[project.reflectivity],
        [stack.angle_deg for stack in stacks],
        [convolution_matrix(wavelet, data_ms, grid.below_top_ms) for wavelet in wavelets],
        rock.depth_m,
    )
    noise = Noise(*project.noise.covariances(wavelets, data_ms))
    # A lateral mode's eigenvalue is about the number of traces that it moves together.
    least_exact_eigenvalue = lateral.patch_traces if project.prior.fine_scales == "linear" else 0.0
    hard_data = hard_data_of(project, calibration.cells_on(grid), grid, prior, notes)
    base = Problem(
        grid,
        data[: len(stacks)],
        data_ms,
        prior,
        forward,
        noise,
        rock.scatter,
        hard_data,
        least_exact_eigenvalue,
        rock.surrogate,
        columns=columns_of(project, grid, depth_m) if project.uses_facies else None,
    )
    return with_monitors(base, project, surveys, data, depth_m, notes) if project.monitors else base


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
    wanted = (data_ms >= 0) & (data_ms <= zone.thickest_ms) & ~unrecorded.all(axis=(1, 2))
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
