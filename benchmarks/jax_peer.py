"""The posterior of the known-truth case in JAX: soft sand, Gassmann and Zoeppritz under white noise.

It is a function of the prior's standard normal modes, in single precision, and uses all the structure that
seisbayes does: the separable and truncated prior, and data cut down to the wavelet's band.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from seisbayes.model.likelihood import Likelihood
from seisbayes.model.problem import Problem
from seisbayes.physics.rock_physics import RockPhysics


class Peer(NamedTuple):
    latent: Callable[[jax.Array], jax.Array]
    log_density: Callable[[jax.Array], jax.Array]


def soft_sand(rock: RockPhysics, porosity: jax.Array, sw: jax.Array, clay: jax.Array) -> tuple[jax.Array, ...]:
    sand, shale, brine, oil = rock.minerals.quartz, rock.minerals.clay, rock.fluids.brine, rock.fluids.oil
    bulk, shear = (
        (a + clay * (b - a) + a * b / (b + clay * (a - b))) / 2
        for a, b in ((sand.bulk_gpa, shale.bulk_gpa), (sand.shear_gpa, shale.shear_gpa))
    )
    poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    load = rock.coordination_number * (1 - rock.critical_porosity) * (rock.pressure_mpa / 18e3) ** 0.5 / np.pi
    pack_bulk = jnp.exp(jnp.log(load * shear / (1 - poisson)) * (2 / 3))  # faster than a power or a cube root
    pack_shear = pack_bulk * 0.6 * (5 - 4 * poisson) / (2 - poisson)
    share = porosity / rock.critical_porosity

    def lower_bound(solid: jax.Array, pack: jax.Array, stiffness: jax.Array) -> jax.Array:
        return solid + share * (pack - solid) * (solid + stiffness) / (pack + stiffness + share * (solid - pack))

    dry_bulk = lower_bound(bulk, pack_bulk, 4 / 3 * pack_shear)
    zeta = pack_shear * (9 * pack_bulk + 8 * pack_shear) / (6 * pack_bulk + 12 * pack_shear)
    dry_shear = lower_bound(shear, pack_shear, zeta)
    biot, compliance = 1 - dry_bulk / bulk, sw / brine.bulk_gpa + (1 - sw) / oil.bulk_gpa
    wet_bulk = dry_bulk + biot**2 / (porosity * compliance + (biot - porosity) / bulk)
    grains = sand.density + clay * (shale.density - sand.density)
    density = grains + porosity * (oil.density + sw * (brine.density - oil.density) - grains)
    scale = 1e9 / density
    return jnp.sqrt((wet_bulk + 4 / 3 * dry_shear) * scale), jnp.sqrt(dry_shear * scale), density


def zoeppritz(vp: jax.Array, vs: jax.Array, density: jax.Array, angles_deg: tuple[float, ...]) -> jax.Array:
    """On (angle, interface, traces...)."""
    angles = np.radians(angles_deg).astype(np.float32)[:, None, None, None]
    sine2, cosine = np.sin(angles) ** 2, np.cos(angles)
    vs1, vp2, vs2, density2 = vs[:-1] / vp[:-1], vp[1:] / vp[:-1], vs[1:] / vp[:-1], density[1:] / density[:-1]
    s1, p2, s2 = (jnp.sqrt(jnp.maximum(1 - sine2 * speed**2, 1e-3)) / speed for speed in (vs1, vp2, vs2))
    d = 2 * (density2 * vs2**2 - vs1**2)
    b, c = density2 - d * sine2, 1 + d * sine2
    f, h = b * s1 + c * s2, (b - 1 - d * p2 * s1) * sine2
    even, odd = (b * f - d * s2 * h) * cosine, c * p2 * f + (b - 1) * h
    return (even - odd) / (even + odd)


def posterior(problem: Problem, rock: RockPhysics) -> Peer:
    likelihood, prior, stacks = Likelihood(problem), problem.prior, len(problem.forward.angles_deg)
    inline, xline, product_of_mode, scales = likelihood.lateral.separable_part()
    mode_of_product, product_scale = np.zeros((2, inline.shape[1] * xline.shape[1]), np.float32)
    mode_of_product[product_of_mode], product_scale[product_of_mode] = np.arange(len(scales)), scales
    count, samples = prior.mean.shape[:2]
    between = np.linalg.cholesky(prior.covariance).astype(np.float32)
    vertical = (prior.trace_factor[:samples, : prior.mode_shape[0] // count] / between[0, 0]).astype(np.float32)
    operator = np.einsum("scsk->sck", likelihood.operator.reshape(stacks, -1, stacks, samples - 1))
    data, mean = likelihood.data.reshape(*operator.shape[:2], -1), prior.mean.astype(np.float32)

    def latent(modes: jax.Array) -> jax.Array:
        traces = vertical @ (between @ modes.reshape(count, -1)).reshape(count, vertical.shape[1], -1)
        if problem.live.size == 1:
            return mean + (traces * scales * inline * xline)[..., None]
        products = traces[..., mode_of_product.astype(int)] * product_scale
        products = products.reshape(count, samples, inline.shape[1], -1)
        return mean + jnp.einsum("psab,ia,jb->psij", products, inline, xline)

    def log_density(modes: jax.Array) -> jax.Array:
        values = {
            name: to.low + (to.high - to.low) * jax.nn.sigmoid(field)
            for (name, to), field in zip(prior.transforms.items(), latent(modes), strict=True)
        }
        response = zoeppritz(*soft_sand(rock, **values), problem.forward.angles_deg)
        residual = data - operator @ response.reshape(stacks, samples - 1, -1)
        return -(jnp.sum(residual**2) + jnp.sum(modes**2)) / 2

    return Peer(latent, log_density)
