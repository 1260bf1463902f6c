"""The ``map`` example, with the size and the noise of Auestad and others' Alvheim map."""

from pathlib import Path
from typing import Any

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats import write_map_columns
from seisbayes.physics.reflectivity import intercept_gradient
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.store import LINES
from seisbayes.priors.circulant import CirculantField
from seisbayes.priors.correlation import AT_RANGE
from seisbayes.priors.transforms import property_values
from seisbayes.project.map import MapNoise
from seisbayes.project.schema import Project
from seisbayes.workflow.examples.layout import BIN_M, example_geometry
from seisbayes.workflow.examples.truth import true_fields, write_truth
from seisbayes.workflow.kinds.map.noise import noise_covariances
from seisbayes.workflow.kinds.map.prior import cap_rock_map, latent_mean_map, transforms_of

SHAPE, _RANGE_CELLS, _LOG_ERROR = (248, 178), 15, 0.15
_LATENT_STD = {"sg": 1.5, "so": 1.5, "clay": 0.8}
_WELLS = {"A-1": (0.17, 0.36), "A-2": (0.4, 0.48), "A-3": (0.66, 0.5), "B-1": (0.84, 0.8)}
"""As shares of the map. Each is on a structural high."""


def map_project() -> dict[str, Any]:
    """The project's content, all but the wells."""
    return {
        "name": "Top reservoir",
        "map": {
            "intercept": "intercept.txt",
            "gradient": "gradient.txt",
            "depth": "depth.txt",
            "scale": [1.0, 1.0],
            "noise": {"std": [0.0548, 0.173], "correlation": -0.6},
            "cap_rock": {"vp": 2650.0, "vs": 1200.0, "density": 2350.0},
            "trend": {
                "depth_m": [2060.0, 2100.0, 2130.0, 2160.0, 2200.0],
                "sg": [0.55, 0.35, 0.1, 0.02, 0.005],
                "so": [0.25, 0.4, 0.5, 0.15, 0.02],
                "clay": 0.15,
            },
        },
        "zone": {"top": {"horizon": "top.txt"}},
        "rock_physics": {"model": "soft_to_cemented", "cementation_depth_m": 2150.0, "pressure_mpa": 20.0},
        "prior": {
            "marginals": {name: {"logit_std": std} for name, std in _LATENT_STD.items()},
            "lateral": {"model": "gaussian", "range_m": _RANGE_CELLS * BIN_M},
            "constants": {"porosity": 0.28},
        },
        "method": {"name": "hmc"},
        "seed": 1,
    }


def _smooth_field(shape: tuple[int, int], range_cells: float) -> CirculantField:
    return CirculantField(lambda i, j: AT_RANGE ** ((i**2 + j**2) / range_cells**2), shape)


def _depth_m(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    down, across = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    highs = sum(np.exp(-(((down - a) / 0.13) ** 2) - ((across - b) / 0.2) ** 2) for a, b in _WELLS.values())
    return np.round(2205 - 160 * np.tanh(1.1 * highs) + 12 * _smooth_field(shape, shape[1] / 4).draw(rng), 1)


def write(folder: Path, rng: np.random.Generator, shape: tuple[int, int] = SHAPE) -> dict[str, Any]:
    """Writes the example's files and its truth, and returns the project's content."""
    content, geometry, depth_m = map_project(), example_geometry(*shape), _depth_m(shape, rng)
    project, field = Project.model_validate(content), _smooth_field(shape, _RANGE_CELLS)
    transforms, std = transforms_of(project), np.array(list(_LATENT_STD.values()))
    latent = latent_mean_map(project, depth_m, shape) + [own * field.draw(rng) for own in std]
    truth = property_values(transforms, latent)

    rock = RockPhysics(**content["rock_physics"], gas_share=0.0).completed(float(np.median(depth_m)))
    reservoir = rock.elastic(**truth, **project.prior.constants, depth_m=depth_m)
    noise = rng.multivariate_normal([0, 0], noise_covariances(MapNoise(**content["map"]["noise"]))[1], shape)
    attributes = np.array(intercept_gradient(cap_rock_map(project, depth_m, shape), reservoir))
    attributes += np.moveaxis(noise, -1, 0)
    # A platform's shadow.
    attributes[:, np.hypot(*(np.indices(shape) - np.reshape(shape, (2, 1, 1)) * 0.55)) < shape[1] / 35] = np.nan
    for name, values in {"intercept": attributes[0], "gradient": attributes[1], "depth": depth_m}.items():
        write_map_columns(folder / f"{name}.txt", geometry, values.round(5), name)
    write_map_columns(folder / "top.txt", geometry, (0.95 * depth_m).round(2))

    content["map"]["wells"] = []
    for name, place in _WELLS.items():
        i, j = (np.multiply(place, shape)).astype(int)
        logged = property_values(transforms, latent[:, i, j] + _LOG_ERROR * std * rng.standard_normal(3))
        lines = {"name": name, "inline": int(geometry.inlines[i]), "xline": int(geometry.xlines[j])}
        content["map"]["wells"].append(lines | {key: round(float(logged[key]), 4) for key in transforms})
    write_truth(true_fields(geometry, truth, depth=(LINES, depth_m)), folder)
    return content
