"""Fits each class's rock to the cells of wells, or makes it from another class by fluid substitution."""

from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.calibration.logs.upscaling import CELLS_A_SAMPLE
from seisbayes.calibration.rock.fluids import with_hydrocarbons
from seisbayes.physics import frames
from seisbayes.physics.minerals import MINERAL_MIXINGS
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.priors.correlation import as_correlation
from seisbayes.priors.facies.prior import ClassRock
from seisbayes.priors.facies.settings import FaciesClass, Spread
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR

_POOLED_CELLS = 6.0
"""The spread of the elastic properties in all classes counts as this many cells of each. A judgement: two independent
samples, which steady a rare class and hardly touch a common one."""
_LEAST_TREND_M, _LEAST_TREND_SAMPLES, _TREND_ERRORS = 30.0, 4, 2
"""A class gets a depth trend only over this height, from more than this many independent samples. Nothing is kept of a
slope within this many standard errors, and nearly all of a clear one. A judgement: over less, a slope is one bed's
grading and not compaction."""
_PAY_SW = Spread(mean=0.25, std=0.08)
"""The saturation of pay that is made by fluid substitution, unless given. A judgement: good sand, well above its
contact."""
_RIDGE = 0.01
"""The share added to each variance, as logs that are computed from each other have a singular correlation. A judgement:
enough to survive rounding in the project file."""
_LEAST_POROSITY, _MOST_VS_VP = 0.01, 0.75
"""Limits on the draws that go into Gassmann's equation. A judgement: it divides by porosity, and the bulk modulus
vanishes at a Vs over Vp of 0.87."""
_FLUID_KEYS = ("minerals", "mineral_mixing", "fluids", "fluid_mixing", "brie_exponent", "temperature_c")


def to_latent(names: Sequence[str], values: Array) -> Array:
    """Takes the logarithms of the elastic properties among values on (property, cell)."""
    return np.array([np.log(own) if name in ELASTIC else own for name, own in zip(names, values, strict=True)])


def class_rock(own: FaciesClass, names: Sequence[str]) -> ClassRock:
    """Builds the Gaussian of some of a class's properties. Those that it does not describe are zero."""
    size, places = len(names), [names.index(name) for name in own.rock if name in names]
    mean, std, gradient, correlation = np.zeros(size), np.zeros(size), np.zeros(size), np.eye(size)
    for place in places:
        spread = own.rock[names[place]]
        mean[place], std[place], gradient[place] = spread.mean, spread.std, spread.per_km / 1000
        if names[place] in ELASTIC:
            std[place] = np.sqrt(np.log1p((spread.std / spread.mean) ** 2))
            mean[place], gradient[place] = np.log(spread.mean) - std[place] ** 2 / 2, gradient[place] / spread.mean
    if own.correlation:
        given = [index for index, name in enumerate(own.rock) if name in names]
        correlation[np.ix_(places, places)] = np.array(own.correlation)[np.ix_(given, given)]
    covariance = correlation * np.outer(std, std)
    return ClassRock(mean, covariance, gradient if gradient.any() else None, own.depth_m or (0, 0))


def described(own: FaciesClass, names: Sequence[str], found: ClassRock) -> FaciesClass:
    """Fills in all that a class leaves out of its rock from ``found``: the reverse of `class_rock`."""
    rock, variances = dict(own.rock), np.diag(found.covariance)
    gradients = np.zeros(len(names)) if found.gradient_per_m is None else 1000 * found.gradient_per_m
    for name, mean, variance, per_km in zip(names, found.mean, variances, gradients, strict=True):
        if name in ELASTIC:
            mean = np.exp(mean + variance / 2)
            variance, per_km = mean**2 * np.expm1(variance), per_km * mean
        mean, std = float(np.clip(mean, *QUANTITIES[name].possible)), round(float(np.sqrt(variance)), 6)
        rock.setdefault(name, Spread(mean=mean, std=std, **({"per_km": float(per_km)} if per_km else {})))
    correlation = np.eye(len(rock))
    if own.correlation:
        correlation[: len(own.rock), : len(own.rock)] = own.correlation
    else:
        places = [list(rock).index(name) for name in names]
        correlation[np.ix_(places, places)] = as_correlation(found.covariance + np.diag(_RIDGE * variances + 1e-12))
    depth_m = own.depth_m or (found.depths_m if gradients.any() else None)
    return own.model_copy(update={"rock": rock, "correlation": correlation.tolist(), "depth_m": depth_m})


def fit_rock(latent: Array, depth_m: Array, pooled: Array, depths_m: tuple[float, float] | None) -> ClassRock:
    """Fits a class's Gaussian and its depth trend to cells on (property, cell), the last three elastic if any are.

    ``pooled`` is the covariance of those three in all classes. The fit is the distribution of a new cell, and so is
    wider than the cells are if they are few.
    """
    count, size = latent.shape[1], len(latent)
    samples, heights = max(count / CELLS_A_SAMPLE, 1), depth_m - depth_m.mean()
    offsets, gradient = latent - latent.mean(axis=1, keepdims=True), np.zeros(size)
    if np.ptp(depth_m) >= _LEAST_TREND_M and samples > _LEAST_TREND_SAMPLES:
        slope = offsets @ heights / (heights @ heights)
        error = np.mean((offsets - np.outer(slope, heights)) ** 2, axis=1) / heights.var() / (samples - 2)
        kept = np.maximum(1 - _TREND_ERRORS**2 * error / np.maximum(slope**2, 1e-30), 0)
        gradient = slope * kept * (np.ptp(latent, axis=1) > 1e-6)
    offsets -= np.outer(gradient, heights)
    scatter = offsets @ offsets.T
    usual = np.diag(np.diag(scatter)) / max(count - 1, 1)
    usual[-3:, -3:] = pooled
    covariance = (scatter + _POOLED_CELLS * usual) / (count - 1 + _POOLED_CELLS) * (1 + 1 / samples)
    depths_m = depths_m or (float(np.floor(depth_m.min())), float(np.ceil(depth_m.max())))
    mean = latent.mean(axis=1) + gradient * (np.mean(depths_m) - depth_m.mean())
    return ClassRock(mean, covariance, gradient, depths_m)


def with_fluid(rock: RockPhysics, fluid: str | None, depth_m: float) -> RockPhysics:
    """Completes the rock physics, with ``fluid`` as its only hydrocarbon if it is one."""
    if fluid not in ("oil", "gas"):
        return rock.completed(depth_m)
    return with_hydrocarbons(rock, "both", gas_oil_contact_m=None, gas_share=float(fluid == "gas")).completed(depth_m)


def substituted(own: FaciesClass, source: FaciesClass, physics: RockPhysics, depth_m: float) -> FaciesClass:
    """Describes ``own`` by putting its fluid into draws of ``source``, with Gassmann's equation."""
    names, before = [*RESERVOIR, *ELASTIC], class_rock(source, [*RESERVOIR, *ELASTIC])
    scores = special.ndtri(qmc.Sobol(len(names) + 1, seed=0).random(1024)).T
    latent = before.latent(scores[1:], None)
    porosity, sw, clay = np.clip(latent[:3], np.array([[_LEAST_POROSITY], [0], [0]]), 1)
    vp, vs, density = np.exp(latent[3:])
    wanted = own.rock.get("sw", Spread(mean=1, std=0) if own.fluid == "brine" else _PAY_SW)
    new_sw = np.clip(wanted.mean + wanted.std * scores[0], 0, 1)

    plain = RockPhysics(**{key: getattr(physics, key) for key in (*_FLUID_KEYS, "pore_pressure_mpa")})
    old, new = (with_fluid(plain, "gas" if c.fluid == "gas" else "oil", depth_m) for c in (source, own))
    old_fluid, new_fluid = old.pore_fluid(sw if "sw" in source.rock else 1.0), new.pore_fluid(new_sw)
    assert old.minerals and old.minerals.quartz and old.minerals.clay
    solid = MINERAL_MIXINGS[old.mineral_mixing or "hill"](old.minerals.quartz.moduli, old.minerals.clay.moduli, clay)[0]
    shear = 1e-9 * density * np.minimum(vs, _MOST_VS_VP * vp) ** 2
    bulk = 1e-9 * density * vp**2 - 4 / 3 * shear
    dry = frames.drained((bulk, shear), solid, old_fluid.bulk_gpa, porosity)
    # As a ratio, so that the same fluid changes nothing even where the frame had to be bounded.
    bulk *= np.divide(*(frames.gassmann(dry, solid, fluid.bulk_gpa, porosity) for fluid in (new_fluid, old_fluid)))
    density += porosity * (new_fluid.density - old_fluid.density)
    velocities = np.sqrt(1e9 * np.array([bulk + 4 / 3 * shear, shear]) / density)
    after = to_latent(names, np.array([porosity, new_sw, clay, *velocities, density]))
    return described(own, names, ClassRock(after.mean(axis=1), np.cov(after), before.gradient_per_m, before.depths_m))
