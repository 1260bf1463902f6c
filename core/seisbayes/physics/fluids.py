"""Pore fluids at reservoir conditions, after Batzle and Wang (1992), and their mixtures."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval2d

FluidMixing = Literal["uniform", "patchy", "brie"]

# Of pure water in m/s, by powers of temperature (rows) and pressure (columns).
_WATER_VELOCITY = np.array(
    [
        [1402.85, 1.524, 3.437e-3, -1.197e-5],
        [4.871, -0.0111, 1.739e-4, -1.628e-6],
        [-0.04783, 2.747e-4, -2.135e-6, 1.237e-8],
        [1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10],
        [-2.197e-7, 7.987e-10, 5.230e-11, -4.614e-13],
    ]
)
_AIR_G_PER_MOL, _GAS_CONSTANT = 28.8, 8.31441


class Phase(NamedTuple):
    """A fluid's adiabatic bulk modulus in GPa and density in kg/m3."""

    bulk_gpa: Any
    density: Any


def _from_velocity(velocity: float, density_g_cm3: float) -> Phase:
    return Phase(float(density_g_cm3 * velocity**2 * 1e-6), float(1000 * density_g_cm3))


def brine(temperature_c: float, pressure_mpa: float, salinity_ppm: float) -> Phase:
    """Gas-free sodium chloride brine.

    Parameters
    ----------
    temperature_c, pressure_mpa
        Temperature in degrees Celsius and pore pressure in MPa.
    salinity_ppm
        By weight.

    Examples
    --------
    >>> round(brine(20, 0.1, 0).bulk_gpa, 2)
    2.19
    """
    t, p, s = temperature_c, pressure_mpa, salinity_ppm * 1e-6
    water = 1 + 1e-6 * (
        t * (-80 - 3.3 * t + 0.00175 * t**2)
        + p * (489 - 2 * t + 0.016 * t**2 - 1.3e-5 * t**3)
        - p**2 * (0.333 + 0.002 * t)
    )
    salt = 0.668 + 0.44 * s + 1e-6 * (p * (300 - 2400 * s) + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s))
    velocity = (
        float(polyval2d(t, p, _WATER_VELOCITY))
        + s * (1170 - 9.6 * t + 0.055 * t**2 - 8.5e-5 * t**3 + 2.6 * p - 0.0029 * t * p - 0.0476 * p**2)
        + s**1.5 * (780 - 10 * p + 0.16 * p**2)
        - 820 * s**2
    )
    return _from_velocity(velocity, water + s * salt)


def oil(temperature_c: float, pressure_mpa: float, api: float, gor: float, gas_gravity: float) -> Phase:
    """Dead oil if ``gor`` is 0, and otherwise live oil.

    Parameters
    ----------
    temperature_c, pressure_mpa
        Temperature in degrees Celsius and pore pressure in MPa.
    api
        Gravity of the stock-tank oil, in degrees API.
    gor, gas_gravity
        Litres of dissolved gas a litre of oil, and that gas's density over air's, at standard conditions.
    """
    t, p, stock = temperature_c, pressure_mpa, 141.5 / (api + 131.5)
    if gor > 0:
        volume_factor = 0.972 + 0.00038 * (2.4 * gor * np.sqrt(gas_gravity / stock) + t + 17.8) ** 1.175
        density = (stock + 0.0012 * gas_gravity * gor) / volume_factor
        pseudo_density = stock / (volume_factor * (1 + 0.001 * gor))
    else:
        compressed = stock + (0.00277 * p - 1.71e-7 * p**3) * (stock - 1.15) ** 2 + 3.49e-4 * p
        density, pseudo_density = compressed / (0.972 + 3.81e-4 * (t + 17.78) ** 1.175), stock
    velocity = (
        2096 * np.sqrt(pseudo_density / (2.6 - pseudo_density))
        - 3.7 * t
        + 4.64 * p
        + 0.0115 * (4.12 * np.sqrt(1.08 / pseudo_density - 1) - 1) * t * p
    )
    return _from_velocity(max(velocity, 0.0), density)


def gas(temperature_c: float, pressure_mpa: float, gravity: float) -> Phase:
    """Hydrocarbon gas.

    Parameters
    ----------
    temperature_c, pressure_mpa
        Temperature in degrees Celsius and pore pressure in MPa.
    gravity
        Density over that of air at standard conditions: 0.56 for methane.
    """
    kelvin = temperature_c + 273.15
    t, p = kelvin / (94.72 + 170.75 * gravity), pressure_mpa / (4.892 - 0.4048 * gravity)
    decay = (0.45 + 8 * (0.56 - 1 / t) ** 2) / t
    bend = 0.109 * (3.85 - t) ** 2 * np.exp(-decay * p**1.2)
    slope = 0.03 + 0.00527 * (3.5 - t) ** 3
    z = slope * p + 0.642 * t - 0.007 * t**4 - 0.52 + bend
    z_slope = slope - 1.2 * decay * p**0.2 * bend
    heat_ratio = 0.85 + 5.6 / (p + 2) + 27.1 / (p + 3.5) ** 2 - 8.7 * np.exp(-0.65 * (p + 1))
    return Phase(
        float(1e-3 * pressure_mpa * heat_ratio / (1 - p * z_slope / z)),
        float(1e3 * _AIR_G_PER_MOL * gravity * pressure_mpa / (z * _GAS_CONSTANT * kelvin)),
    )


def mix_fluids(
    brine: Phase,
    oil: Phase | None = None,
    gas: Phase | None = None,
    so: Any = 0.0,
    sg: Any = 0.0,
    mixing: FluidMixing = "uniform",
    brie_exponent: float = 3.0,
) -> Phase:
    """The effective fluid of up to three phases. Plain NumPy, so `Kernel` can compile it.

    Parameters
    ----------
    brine, oil, gas
        Bulk modulus in GPa and density in kg/m3. A phase that is None is left out.
    so, sg
        Oil and gas saturation; brine fills the rest.
    mixing
        ``uniform`` is the Reuss average and ``patchy`` the Voigt average. ``brie`` mixes the liquids
        uniformly, and goes from the gas to them as the liquid saturation to the power ``brie_exponent``.

    Examples
    --------
    >>> mix_fluids(Phase(2.0, 1000.0), oil=Phase(1.0, 800.0), so=0.5, mixing="patchy")
    Phase(bulk_gpa=1.5, density=900.0)
    """
    others = [(phase, share) for phase, share in ((oil, so), (gas, sg)) if phase is not None]
    density = sum((share * (phase.density - brine.density) for phase, share in others), brine.density)
    if mixing == "patchy":
        bulk = sum((share * (phase.bulk_gpa - brine.bulk_gpa) for phase, share in others), brine.bulk_gpa)
    elif mixing == "brie" and gas is not None:
        liquid, liquid_gpa = np.maximum(1 - sg, 1e-6), brine.bulk_gpa
        if oil is not None:
            liquid_gpa = mix_fluids(brine, oil, so=np.minimum(so / liquid, 1.0)).bulk_gpa
        bulk = gas.bulk_gpa + (liquid_gpa - gas.bulk_gpa) * liquid**brie_exponent
    else:
        compliance = 1 / brine.bulk_gpa
        bulk = 1 / sum((share * (1 / phase.bulk_gpa - compliance) for phase, share in others), compliance)
    return Phase(bulk, density)
