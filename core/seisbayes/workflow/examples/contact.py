"""The ``contact`` example: oil on water in a thick sand, folded into two culminations.

Nothing here is drawn from an inversion's prior. No well meets the contact, so the seismic has to find it.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey import Geometry, Grid
from seisbayes.workflow.examples.acquisition import WellPlan, write_horizons_and_wells, write_stacks
from seisbayes.workflow.examples.earth import STEP_M, Earth, bed_noise, elastic_scatter, overburden_twt_ms, smooth_noise
from seisbayes.workflow.examples.layout import example_geometry
from seisbayes.workflow.examples.truth import truth_on, write_truth

_CREST_M, _RELIEF_M, _THICKNESS_M, _SHALE_M = 1900.0, 105.0, 60.0, 190.0
_CELL_MS = 2.0
_WELLS = (
    WellPlan("A-1", (0.3, 0.42)),
    WellPlan("A-2", (0.94, 0.08)),
    WellPlan("A-3", (0.06, 0.94)),
    WellPlan("B-1", (0.72, 0.6), blind=True),
    WellPlan("B-2", (0.42, 0.22), blind=True),
)


def write(folder: Path, rng: np.random.Generator, shape: tuple[int, int] = (50, 50)) -> dict[str, Any]:
    """Writes the example's files and its truth, and returns the project's content."""
    geometry, contact_m = example_geometry(*shape), _CREST_M + _THICKNESS_M + rng.uniform(6, 16)
    earth = _folded_sand(geometry, contact_m, rng)
    write_stacks(earth, folder, rng)
    zone, content = write_horizons_and_wells(earth, _WELLS, folder, rng)
    content["zone"]["step_ms"] = _CELL_MS
    truth = truth_on(Grid(zone, _CELL_MS, 0), earth).assign_attrs(contact_m=contact_m)
    truth.coords["contact_twt"] = ("inline", "xline"), earth.time_of(np.full(shape, contact_m))
    write_truth(truth, folder)
    method = {"name": "selection", "preset": "quick", "most_draws": 500}
    return content | {"name": "Flat contact", "prior": {"kind": "selection"}, "method": method}


def _folded_sand(geometry: Geometry, contact_m: float, rng: np.random.Generator) -> Earth:
    """Builds the earth. The field has leaked, so the water leg still holds a little oil."""
    u, v = np.meshgrid(*(np.linspace(-1, 1, count) for count in geometry.shape), indexing="ij")
    closure = np.exp(-((u + 0.4) ** 2 / 0.3 + (v + 0.15) ** 2 / 0.55))
    closure += 0.65 * np.exp(-((u - 0.5) ** 2 / 0.2 + (v - 0.25) ** 2 / 0.45))
    top_m = _CREST_M + _RELIEF_M * (1 - closure / closure.max()) + 1.5 * smooth_noise(rng, u.shape, (4, 4))
    level_m = np.arange(-_SHALE_M, _THICKNESS_M + _SHALE_M, STEP_M)
    depth_m, in_sand = top_m[..., None] + level_m, (level_m >= 0) & (level_m <= _THICKNESS_M)
    bedding = partial(bed_noise, rng, geometry, len(level_m))
    clay = special.expit(np.where(in_sand, -2.1, 0.6) + 0.4 * bedding(250, 1.8))
    porosity = (0.33 - 0.22 * clay) * np.exp(0.06 * bedding(250, 2.0))
    trapped = np.where(depth_m < contact_m, 0.88 - 0.6 * clay, 0.06) + 0.025 * bedding(200, 1.5)
    sw = np.where(in_sand, 1 - np.clip(trapped, 0, 0.95), 1.0)

    rock = RockPhysics.model_validate({"model": "soft_sand", "fluids": {"brine": {}, "oil": {"api": 42, "gor": 120}}})
    elastic = rock.completed(_CREST_M).elastic(porosity, sw, clay, depth_m)
    vp, vs, density = elastic_scatter(bedding, 300, 0.015, 0.005) * elastic
    twt_ms = overburden_twt_ms(depth_m[..., :1] - STEP_M / 2) + 2000 * STEP_M * (np.cumsum(1 / vp, axis=-1) - 0.5 / vp)
    curves = {"vp": vp, "vs": vs, "density": density, "porosity": porosity, "sw": sw, "clay": clay, "sg": 0 * sw}
    return Earth(geometry, top_m, top_m + _THICKNESS_M, depth_m, twt_ms, curves)
