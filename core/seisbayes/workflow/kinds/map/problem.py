"""From a calibrated map project to the Problem that the methods solve."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import ndimage

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.methods.shared.chains import ChainSettings
from seisbayes.model.interface import InterfaceModel
from seisbayes.model.problem import Noise, Problem
from seisbayes.priors.circulant import FourierFactor
from seisbayes.priors.lateral import CLOSE_ENOUGH, LateralFactor
from seisbayes.progress import Progress
from seisbayes.project.schema import Project
from seisbayes.survey import Geometry, Grid
from seisbayes.workflow.calibration import Calibration
from seisbayes.workflow.kinds.map.inputs import horizon_depth_m, unscaled_attributes
from seisbayes.workflow.kinds.map.noise import noise_covariances
from seisbayes.workflow.kinds.map.prior import cap_rock_map, map_hard_data, map_prior
from seisbayes.workflow.kinds.map.wells import WellPoint, well_points
from seisbayes.workflow.kinds.shared.forward_rock import rock_of
from seisbayes.workflow.kinds.shared.results import lateral_error_notes


def points_on_map(calibration: Calibration) -> list[WellPoint]:
    """The wells among the cells to invert, indexed on those."""
    zone, part = calibration.inputs.zone, calibration.inputs.part
    inlines, xlines = (range(count)[lines] for count, lines in zip(zone.geometry.shape, part, strict=True))
    return [
        point._replace(cell=(inlines.index(point.cell[0]), xlines.index(point.cell[1])))
        for point in well_points(calibration.project, calibration.wells, zone)
        if point.cell[0] in inlines and point.cell[1] in xlines and zone.defined[point.cell]
    ]


def map_depth_m(calibration: Calibration) -> Array | None:
    """Of the cells to invert."""
    depth_m = horizon_depth_m(calibration.project, calibration.inputs, calibration.wells)
    return None if depth_m is None else depth_m[calibration.inputs.part]


def map_grid(calibration: Calibration) -> Grid:
    """The cells to invert for: one on each trace, as thick as the window."""
    assert calibration.project.map is not None
    zone = calibration.inputs.zone.crop(*calibration.inputs.part)
    return Grid(replace(zone, base_ms=zone.top_ms), calibration.project.map.window_ms, 0)


def build_map_problem(calibration: Calibration, notes: list[Note], progress: Progress) -> Problem:
    """The problem of the two attributes, with each cell that lacks them left out."""
    project, inputs = calibration.project, calibration.inputs
    assert project.map is not None and project.map.scale is not None and project.map.noise is not None
    grid, depth_m = map_grid(calibration), map_depth_m(calibration)
    zone = grid.zone
    data = unscaled_attributes(project, inputs)[(slice(None), *inputs.part)] * np.reshape(project.map.scale, (2, 1, 1))
    live, noise = np.isfinite(data[0]), Noise(*noise_covariances(project.map.noise))
    if missing := np.sum(~live & zone.defined):
        notes.append(Note("Map", f"{missing} cells have no data. The estimate there comes from their neighbours."))

    lateral = LateralFactor(project.prior.lateral, zone.geometry)
    prior = map_prior(project, lateral, depth_m)
    rock = rock_of(project, prior, grid, None if depth_m is None else depth_m[None], notes, progress)
    assert rock.model is not None
    is_white = rock.scatter is None and not noise.coherent.any()
    prior = replace(prior, lateral=_best_factor(project, lateral, zone.geometry, live, is_white, notes))
    nearest = ndimage.distance_transform_edt(~live, return_distances=False, return_indices=True)
    cap_rock = cap_rock_map(project, depth_m, live.shape)[:, None]
    return Problem(
        grid,
        data[(slice(None), None, *nearest)],
        np.zeros(1),
        prior,
        InterfaceModel(prior.transforms, rock.model, cap_rock, rock.depth_m),
        noise,
        rock.scatter,
        map_hard_data(points_on_map(calibration), prior),
        surrogate_check=rock.surrogate,
    )


def _best_factor(
    project: Project, products: LateralFactor, geometry: Geometry, live: Array, is_white: bool, notes: list[Note]
) -> LateralFactor:
    """Matrix products are the faster, and the FFT follows any correlation and any holes."""
    if is_white and isinstance(project.method, ChainSettings):
        if products.error <= CLOSE_ENOUGH:
            return products.masked(live)
        # It has every call that a chain makes under white noise.
        return cast(LateralFactor, FourierFactor(project.prior.lateral, geometry, live))
    products = LateralFactor(project.prior.lateral, geometry, live)
    if not np.array_equal(products.live, live):
        text = "The map is too large to leave its holes out exactly, so each cell there copies its nearest live one."
        notes.append(Note("Map", f"{text} Do not trust the result there, or invert fewer lines.", "check"))
    notes += lateral_error_notes(products)
    return products
