"""From a calibration to the Problem that the methods solve."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.conditioning.flattening import flatten
from seisbayes.messages import InputError, Note
from seisbayes.model.problem import Noise, Problem
from seisbayes.model.volume import VolumeModel
from seisbayes.physics.convolution import convolution_matrix
from seisbayes.physics.reflectivity import REFLECTIVITIES
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.priors.lateral import LateralFactor
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Grid, Zone
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.shared.forward_rock import RockModel, rock_of
from seisbayes.workflow.kinds.shared.prior_mean import depth_at
from seisbayes.workflow.kinds.shared.results import lateral_error_notes
from seisbayes.workflow.kinds.volume.hard_data import hard_data_of
from seisbayes.workflow.kinds.volume.nonparametric import shaped_by_logs
from seisbayes.workflow.kinds.volume.prior import prior_of
from seisbayes.workflow.kinds.volume.surveys import Survey, surveys_of

_HOLE_REACH = 2
"""Traces further than this into a hole of the horizons are not flattened well enough to use."""


class NoLiveSeismic(InputError):
    """An error for a survey, but only a hole in one for a tile."""

    @classmethod
    def in_zone(cls) -> Self:
        return cls("zone", "it holds no live seismic", "check its lines and times against the stacks")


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


class GridData(NamedTuple):
    """The seismic of all surveys on a grid, and what the grid's traces and cells lend to any model of them."""

    grid: Grid
    surveys: list[Survey]
    amplitudes: Array
    """On (stack, data sample, inline, xline)."""
    below_top_ms: Array
    lateral: LateralFactor
    depth_m: Array | None
    surrogates: list[list[Any]]
    """For each survey, the ``fits`` of `rock_of`."""


class WholeSurvey(NamedTuple):
    """What all parts of a survey on a lattice share."""

    data_ms: Array
    """Its `recorded_ms`."""
    surrogates: list[list[Any]]
    """Those of `GridData`, which the first part to be read fills in."""


def grid_data(calibration: Calibration, notes: list[Note], whole: WholeSurvey | None = None) -> GridData:
    """Reads the stacks, and flattens them on the zone's top.

    Lines that are part of a ``whole`` have no lateral modes of their own, and need no live trace.
    """
    project, inputs = calibration.project, calibration.inputs
    (grid, data_ms), surveys = grid_of(calibration), surveys_of(project, inputs)
    zone, data_ms = grid.zone, data_ms if whole is None else whole.data_ms
    stacks = [stack.crop(*inputs.part) for survey in surveys for stack in survey.stacks]
    near_picks = ndimage.binary_dilation(inputs.zone.defined, iterations=_HOLE_REACH)[inputs.part]
    data = flatten(stacks, zone.top_ms, data_ms)
    live = np.isfinite(data).any(axis=1).all(axis=0) & near_picks
    data = np.where(live, data, np.nan)
    if whole is not None:
        lateral = LateralFactor.without_modes(project.prior.lateral, zone.geometry, live)
    elif live.any():
        lateral = LateralFactor(project.prior.lateral, zone.geometry, live)
        notes += coverage_notes(int(np.sum(~live & zone.defined))) + _lateral_notes(live, lateral)
        if project.prior.own_lateral:
            text = "Every term followed prior.lateral: only hmc and linear, on a lattice, follow prior.own_lateral."
            notes.append(Note("Prior", text))
        kept = _worth_keeping(np.asarray(np.isnan(data[..., live]).any(axis=0)), data_ms, zone)
        data, data_ms = data[:, kept], data_ms[kept]
    else:
        raise NoLiveSeismic.in_zone()
    data, surrogates = _completed(data, live, notes), whole.surrogates if whole else [[] for _ in surveys]
    return GridData(grid, surveys, data, data_ms, lateral, grid_depth_m(calibration, grid), surrogates)


def recorded_ms(calibration: Calibration) -> Array:
    """The times below the top of the data that `grid_data` would keep of the whole survey, from the headers alone."""
    (grid, data_ms), surveys = grid_of(calibration), surveys_of(calibration.project, calibration.inputs)
    stacks, top_ms = [stack for survey in surveys for stack in survey.stacks], grid.zone.top_ms[grid.zone.defined]
    twt_ms = data_ms[:, None] + np.quantile(top_ms, np.linspace(0, 1, 101))
    start_ms, end_ms = max(stack.start_ms for stack in stacks), min(stack.end_ms for stack in stacks)
    return data_ms[_worth_keeping((twt_ms < start_ms - 1e-6) | (twt_ms > end_ms + 1e-6), data_ms, grid.zone)]


def base_problem(calibration: Calibration, data: GridData, notes: list[Note], progress: Progress) -> Problem:
    """The problem of the base survey alone."""
    project, grid, base = calibration.project, data.grid, data.surveys[0]
    prior = shaped_by_logs(prior_of(project, grid, data.lateral, data.depth_m), calibration, notes)
    rock = rock_of(project, prior, grid, data.depth_m, notes, progress, data.surrogates[0])
    return Problem(
        grid,
        data.amplitudes[: len(base.stacks)],
        data.below_top_ms,
        prior,
        survey_model(project, prior, rock, base, data),
        Noise(*project.noise.covariances(base.wavelets, data.below_top_ms)),
        rock.scatter,
        hard_data_of(project, calibration.cells_on(grid), grid, prior, notes),
        # A lateral mode's eigenvalue is about the number of traces that it moves together.
        data.lateral.patch_traces if project.prior.fine_scales == "linear" else 0.0,
        rock.surrogate,
    )


def survey_model(
    project: Project, prior: GaussianPrior, rock: RockModel, survey: Survey, data: GridData
) -> VolumeModel:
    """The forward model of one survey's stacks."""
    return VolumeModel(
        prior.transforms,
        rock.model,
        REFLECTIVITIES[project.reflectivity],
        [stack.angle_deg for stack in survey.stacks],
        [convolution_matrix(wavelet, data.below_top_ms, data.grid.below_top_ms) for wavelet in survey.wavelets],
        rock.depth_m,
    )


def coverage_notes(missing: int) -> list[Note]:
    """Says how many of the zone's traces have no data, if any."""
    text = f"{missing} traces are missing or dead. The estimate there comes from their neighbours and the prior."
    return [Note("Seismic", text)] if missing else []


def _lateral_notes(live: Array, lateral: LateralFactor) -> list[Note]:
    notes = []
    if not np.array_equal(lateral.live, live):
        text = "There are too many traces to leave the missing ones out exactly, so each copies its nearest live one."
        notes.append(Note("Seismic", f"{text} Do not trust the result there, or invert fewer lines.", "check"))
    return notes + lateral_error_notes(lateral)


def _worth_keeping(unrecorded: Array, data_ms: Array, zone: Zone) -> Array:
    """The samples that every trace has, and those of the zone that any has. ``unrecorded`` is on (sample, trace)."""
    kept = (data_ms >= 0) & (data_ms <= zone.thickest_ms) & ~unrecorded.all(axis=1) | ~unrecorded.any(axis=1)
    if kept.sum() < 2:
        raise InputError("zone", "it holds under two samples of seismic", "check its times against the stacks")
    return kept


def _completed(data: Array, live: Array, notes: list[Note]) -> Array:
    """Every trace needs the same samples. Where the record ends first, the nearest trace that has one lends it."""
    unrecorded = np.asarray(np.isnan(data).any(axis=0))
    for sample in np.flatnonzero(unrecorded.any(axis=(1, 2)) & ~unrecorded.all(axis=(1, 2))):
        i, j = ndimage.distance_transform_edt(unrecorded[sample], return_distances=False, return_indices=True)
        data[:, sample] = data[:, sample, i, j]
    if unrecorded[:, live].any():
        text = "The record ends too close to the zone: on some traces the nearest ones stand in for it."
        notes.append(Note("Seismic", f"{text} The base is less sure than it looks; use longer stacks.", "check"))
    return data
