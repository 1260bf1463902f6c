"""A turbidite field built from geological bodies, in depth and at log resolution.

Nothing here is drawn from an inversion's prior, so the examples test calibration as real rock would.
"""

import numpy as np
from scipy import special

from seisbayes.arrays import Array
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey import Geometry
from seisbayes.workflow.examples.earth import STEP_M, Earth, bed_noise, elastic_scatter, smooth_noise, twt_ms_of

_CREST_M, _RELIEF_M, _THICKNESS_M = 2000.0, 95.0, 135.0
_ABOVE_M, _BELOW_M = 260.0, 280.0
GAS_OIL_CONTACT_M, FREE_WATER_LEVEL_M = _CREST_M + 52, _CREST_M + 118


def build_earth(geometry: Geometry, rng: np.random.Generator) -> Earth:
    """Lobes and channels in deep-water shale, folded into a dome with a gas cap, an oil leg and flat contacts."""
    u, v = np.meshgrid(*(np.linspace(-1, 1, count) for count in geometry.shape), indexing="ij")
    closure = 1 - np.exp(-((u - 0.1) ** 2 / 0.9 + (v + 0.05 + 0.2 * u) ** 2 / 0.6))
    top_m = _CREST_M + _RELIEF_M * closure + 2.5 * smooth_noise(rng, u.shape, (4, 4))
    thickness_m = _THICKNESS_M * (0.94 + 0.12 * closure)
    below_top_m = np.arange(-_ABOVE_M, _THICKNESS_M + _BELOW_M, STEP_M)
    depth_m = top_m[..., None] + below_top_m
    within = np.clip(below_top_m, 0, thickness_m[..., None])
    level_m = within * _THICKNESS_M / thickness_m[..., None] + below_top_m - within

    def bedding(lateral_m: float, vertical_m: float) -> Array:
        noise = bed_noise(rng, geometry, len(below_top_m), lateral_m, vertical_m)
        return np.take_along_axis(noise, np.clip((level_m + _ABOVE_M) / STEP_M, 0, noise.shape[2] - 1).astype(int), 2)

    bin_m = geometry.spacing_m[0]
    sand = _sand(rng, u * np.ptp(geometry.inlines) / 2 * bin_m, v * np.ptp(geometry.xlines) / 2 * bin_m, level_m)
    shale_clay = special.expit(0.9 + 0.4 * bedding(600, 2.0) + 0.15 * bedding(200, 0.7))
    sand_clay = special.expit(-2.2 + 0.5 * bedding(200, 1.2))
    clay = shale_clay + sand * (sand_clay - shale_clay)
    porosity = (0.315 - 0.25 * clay - 4e-5 * (depth_m - _CREST_M)) * np.exp(0.09 * bedding(350, 1.8))

    # Dirtier rock needs a taller column before hydrocarbon enters it, and shale never lets it in.
    height_m = np.where(level_m >= 0, np.maximum(FREE_WATER_LEVEL_M - depth_m, 1e-3), 1e-3)
    entry_m, irreducible = 0.25 * np.exp(12 * clay), 0.08 + 0.7 * clay
    sw = np.where(height_m > entry_m, irreducible + (1 - irreducible) * (entry_m / height_m) ** 0.8, 1.0)

    rock = RockPhysics.model_validate(
        {
            "model": "constant_cement",
            "cement_fraction": 0.008,
            "minerals": {"clay": {"bulk_gpa": 19, "shear_gpa": 5.5, "density": 2600}},
            "fluids": ["brine", "oil", "gas"],
            "fluid_mixing": "brie",
            "gas_oil_contact_m": GAS_OIL_CONTACT_M,
        }
    ).completed(_CREST_M)
    vp, vs, density = elastic_scatter(bedding, 400, 0.025, 0.006) * rock.elastic(porosity, sw, clay, depth_m)
    sg = np.where(depth_m < GAS_OIL_CONTACT_M, 1 - sw, 0.0)
    curves = {"vp": vp, "vs": vs, "density": density, "porosity": porosity, "sw": sw, "clay": clay, "sg": sg}
    return Earth(geometry, top_m, top_m + thickness_m, depth_m, twt_ms_of(depth_m, vp), curves)


def _sand(rng: np.random.Generator, along_m: Array, across_m: Array, level_m: Array) -> Array:
    """Sandiness, from 0 in shale to 1 in a body's axis. Bodies have sharp bases, fine upwards and thin outwards."""
    sand, extent_m = np.zeros(level_m.shape), along_m.max()
    count = 9
    for index in range(count):
        base_m = 24 + (_THICKNESS_M - 27) * (index + rng.random()) / count
        flow = np.radians(25 + 18 * rng.standard_normal())
        centre = rng.uniform(-0.75, 0.75, 2) * extent_m
        down = (along_m - centre[0]) * np.cos(flow) + (across_m - centre[1]) * np.sin(flow)
        side = (across_m - centre[1]) * np.cos(flow) - (along_m - centre[0]) * np.sin(flow)
        if index % 3 == 2:
            meander = rng.uniform(80, 180) * np.sin(2 * np.pi * (down / rng.uniform(1000, 1700) + rng.random()))
            profile = 1 - ((side - meander) / rng.uniform(190, 300)) ** 2
            thickness_m = rng.uniform(14, 21) * np.maximum(profile, 0)
            floor_m = base_m - thickness_m.max() + thickness_m  # a channel cuts down; a lobe builds up
        else:
            length_m = rng.uniform(900, 1500)
            width_m = length_m * rng.uniform(0.45, 0.65) * (1 + 0.3 * np.tanh(down / length_m))
            profile = 1 - (down / length_m) ** 2 - (side / width_m) ** 2 + 0.1 * smooth_noise(rng, down.shape, (3, 3))
            thickness_m = rng.uniform(11, 20) * np.clip(profile, 0, 1)
            floor_m = np.full(down.shape, base_m)
        up = (floor_m[..., None] - level_m) / np.maximum(thickness_m[..., None], 1e-3)
        body = np.where((up >= 0) & (up <= 1), 1 - 0.6 * np.clip(up, 0, 1) ** 4, 0)
        sand = np.maximum(sand, body * np.sqrt(np.clip(3 * profile, 0, 1))[..., None])
    return sand
