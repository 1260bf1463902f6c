"""A map's attributes set against what the wells and the prior make of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import WellCells
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.calibration.tie.avo import along_well
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.messages import Note
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.priors.transforms import property_values
from seisbayes.project.schema import Project
from seisbayes.survey import ELASTIC
from seisbayes.workflow.inputs.reading import Inputs
from seisbayes.workflow.kinds.map.inputs import extraction_of
from seisbayes.workflow.kinds.map.noise import estimate_map_noise, scale_of_extracted, scale_of_read
from seisbayes.workflow.kinds.map.prior import cap_rock_map, latent_covariance, latent_mean_map, transforms_of
from seisbayes.workflow.kinds.map.wells import WellPoint

_PREDICTED_CELLS = 1000
"""Enough to give a variance to about 5%."""


def scale_and_noise(
    project: Project,
    inputs: Inputs,
    attributes: Array,
    flat: FlatSeismic,
    ties: Sequence[Tie],
    points: Sequence[WellPoint],
    cap_logs: Sequence[WellCells],
    depth_m: Array | None,
    notes: list[Note],
) -> dict[str, Any]:
    """Those two keys of the ``map`` block, given or estimated. ``flat`` holds the centred attributes."""
    assert project.map is not None
    given = project.map
    if given.scale is not None and given.noise is not None:
        return {}
    points = [point for point in points if not point.is_blind and np.isfinite(attributes[(0, *point.cell)])]
    cap_rock = cap_rock_map(project, depth_m, attributes.shape[1:])
    cap_effects = []
    if ties and given.intercept is None:
        seen, expected = along_wells(project, inputs, ties)
        scale = np.array(given.scale or scale_of_extracted(seen, expected, notes))
        for cells in cap_logs:
            usual = cap_rock[:, cells.inline_index, cells.xline_index]
            effect = np.array(intercept_gradient([cells.curves[name] for name in ELASTIC], usual))
            cap_effects.append(effect[:, np.isfinite(effect).all(axis=0)])
    else:
        i, j = np.array([point.cell for point in points], int).reshape(-1, 2).T
        seen = attributes[:, i, j]
        expected = np.array(
            intercept_gradient(cap_rock[:, i, j], reservoir_at(project, points, depth_m, cap_rock.shape[1:]))
        )
        scale = np.array(
            given.scale or (scale_of_read(attributes, seen, expected, notes) if given.intercept else (1, 1))
        )
    rough, misses = scale[:, None] * flat.incoherent_part()[:, 0], scale[:, None] * seen - expected
    if (noise := given.noise) is None:
        unexplained = _unexplained_variance(project, scale[:, None, None] * attributes, cap_rock, depth_m)
        noise = estimate_map_noise(rough, misses, unexplained, cap_effects, notes)
    return {"scale": tuple(scale.astype(float).tolist()), "noise": noise}


def along_wells(project: Project, inputs: Inputs, ties: Sequence[Tie]) -> tuple[Array, Array]:
    """The attributes of the seismic and of the logs, each on (attribute, level), over all the ties."""
    assert project.map is not None
    if not ties:
        return np.zeros((2, 0)), np.zeros((2, 0))
    extract = extraction_of(project, inputs)
    seen, expected = zip(*(along_well(tie, extract, project.map.window_ms) for tie in ties), strict=True)
    return np.hstack(seen), np.hstack(expected)


def _unexplained_variance(project: Project, attributes: Array, cap_rock: Array, depth_m: Array | None) -> Array:
    """The mean square by which the map misses a prior draw, less that by which a second draw misses it."""
    assert project.rock_physics is not None
    rng, live = np.random.default_rng(0), np.argwhere(np.isfinite(attributes[0]))
    i, j = live[rng.integers(len(live), size=_PREDICTED_CELLS)].T
    offsets = rng.multivariate_normal(np.zeros(len(project.inverted)), latent_covariance(project), (2, len(i)))
    latent = latent_mean_map(project, depth_m, attributes.shape[1:])[:, None, i, j] + np.moveaxis(offsets, -1, 0)
    values = property_values(transforms_of(project), latent) | project.prior.constants
    reservoir = project.rock_physics.elastic(**values, depth_m=0.0 if depth_m is None else depth_m[i, j])
    drawn = np.array(intercept_gradient(cap_rock[:, i, j], reservoir))
    return np.mean((attributes[:, None, i, j] - drawn) ** 2, axis=(1, 2)) - np.mean(
        np.diff(drawn, axis=1) ** 2, axis=(1, 2)
    )


def reservoir_at(project: Project, points: Sequence[WellPoint], depth_m: Array | None, shape: tuple[int, ...]) -> Array:
    """The rock model's vp, vs and density on (3, well). The prior's trend fills in what a well does not give."""
    assert project.rock_physics is not None
    i, j = np.array([point.cell for point in points], int).reshape(-1, 2).T
    values = property_values(transforms_of(project), latent_mean_map(project, depth_m, shape)[:, i, j])
    for name in project.inverted:
        known = np.array([point.values[name] for point in points])
        values[name] = np.where(np.isnan(known), values[name], known)
    values["sw"] = 1 - values.get("sg", 0) - values.get("so", 0)
    at_m = np.zeros(len(i)) if depth_m is None else depth_m[i, j]
    return np.array(project.rock_physics.elastic(**values, **project.prior.constants, depth_m=at_m))
