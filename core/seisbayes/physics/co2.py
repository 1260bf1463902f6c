"""Carbon dioxide from the equation of state of Span and Wagner (1996)."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from seisbayes.physics.fluids import Phase

_CRITICAL_K, _CRITICAL_MPA, _CRITICAL_DENSITY = 304.1282, 7.3773, 467.6
_GAS_CONSTANT = 188.9241  # J/(kg K)
_STEP = 1e-4  # of the central differences, in ln density and ln temperature

# Their table 27: weight and reduced temperature of each vibration.
_VIBRATIONS = np.array(
    [[1.99427042, 0.62105248, 0.41195293, 1.04028922, 0.08327678], [3.15163, 6.11190, 6.77708, 11.32384, 27.08792]]
)
# Their table 31, as (n, d, t, c); a c of 0 marks a term with no exponential.
_POWER_TERMS = np.array(
    [
        (0.38856823203161, 1, 0, 0), (2.9385475942740, 1, 0.75, 0), (-5.5867188534934, 1, 1, 0),
        (-0.76753199592477, 1, 2, 0), (0.31729005580416, 2, 0.75, 0), (0.54803315897767, 2, 2, 0),
        (0.12279411220335, 3, 0.75, 0), (2.1658961543220, 1, 1.5, 1), (1.5841735109724, 2, 1.5, 1),
        (-0.23132705405503, 4, 2.5, 1), (0.058116916431436, 5, 0, 1), (-0.55369137205382, 5, 1.5, 1),
        (0.48946615909422, 5, 2, 1), (-0.024275739843501, 6, 0, 1), (0.062494790501678, 6, 1, 1),
        (-0.12175860225246, 6, 2, 1), (-0.37055685270086, 1, 3, 2), (-0.016775879700426, 1, 6, 2),
        (-0.11960736637987, 4, 3, 2), (-0.045619362508778, 4, 6, 2), (0.035612789270346, 4, 8, 2),
        (-0.0074427727132052, 7, 6, 2), (-0.0017395704902432, 8, 0, 2), (-0.021810121289527, 2, 7, 3),
        (0.024332166559236, 3, 12, 3), (-0.037440133423463, 3, 16, 3), (0.14338715756878, 5, 22, 4),
        (-0.13491969083286, 5, 24, 4), (-0.023151225053480, 6, 16, 4), (0.012363125492901, 7, 24, 4),
        (0.0021058321972940, 8, 8, 4), (-0.00033958519026368, 10, 2, 4), (0.0055993651771592, 4, 28, 5),
        (-0.00030335118055646, 8, 14, 6),
    ]
).T  # fmt: skip
# (n, d, t, alpha, beta, gamma)
_BELL_TERMS = np.array(
    [
        (-213.65488688320, 2, 1, 25, 325, 1.16),
        (26641.569149272, 2, 0, 25, 300, 1.19),
        (-24027.212204557, 2, 1, 25, 300, 1.19),
        (-283.41603423999, 3, 3, 15, 275, 1.25),
        (212.47284400179, 3, 3, 20, 275, 1.22),
    ]
).T
# (n, a, b, B, C)
_CRITICAL_TERMS = np.array(
    [
        (-0.66642276540751, 3.5, 0.875, 0.3, 10),
        (0.72608632349897, 3.5, 0.925, 0.3, 10),
        (0.055068668612842, 3, 0.875, 1, 12.5),
    ]
).T


def _residual_energy(density: Any, kelvin: float) -> Any:
    """The Helmholtz energy over RT, less that of the ideal gas."""
    delta, tau = np.asarray(density)[..., None] / _CRITICAL_DENSITY, _CRITICAL_K / kelvin
    off = (delta - 1) ** 2
    n, d, t, c = _POWER_TERMS
    powers = n * delta**d * tau**t * np.exp(-(delta**c) * (c > 0))
    n, d, t, alpha, beta, gamma = _BELL_TERMS
    bells = n * delta**d * tau**t * np.exp(-alpha * off - beta * (tau - gamma) ** 2)
    n, a, b, weight, decay = _CRITICAL_TERMS
    distance = (1 - tau + 0.7 * off ** (1 / 0.6)) ** 2 + weight * off**a
    critical = n * distance**b * delta * np.exp(-decay * off - 275 * (tau - 1) ** 2)
    return powers.sum(-1) + bells.sum(-1) + critical.sum(-1)


def _pressure_pa(density: Any, kelvin: float) -> Any:
    above, below = (_residual_energy(density * np.exp(step), kelvin) for step in (_STEP, -_STEP))
    return density * _GAS_CONSTANT * kelvin * (1 + (above - below) / (2 * _STEP))


def _is_liquid(kelvin: float, pressure_mpa: float) -> bool:
    x = 1 - kelvin / _CRITICAL_K
    if x <= 0:
        return False
    series = -7.0602087 * x + 1.9391218 * x**1.5 - 1.6463597 * x**2 - 3.2995634 * x**4
    return pressure_mpa > _CRITICAL_MPA * np.exp(series / (1 - x))


def co2(temperature_c: float, pressure_mpa: float) -> Phase:
    """Pure carbon dioxide as gas, liquid or supercritical fluid.

    Parameters
    ----------
    temperature_c, pressure_mpa
        Temperature in degrees Celsius, from 0 up, and pore pressure in MPa, from 0.1 to 200.

    Examples
    --------
    >>> round(co2(40, 10).density)
    629
    """
    kelvin, pascal = temperature_c + 273.15, pressure_mpa * 1e6
    # Between vapour and liquid the isotherm has false roots: take the outermost, on the stable side.
    grid = np.linspace(0.01, 1500, 500)
    crossings = np.flatnonzero(np.diff(_pressure_pa(grid, kelvin) > pascal))
    at = crossings[-1 if _is_liquid(kelvin, pressure_mpa) else 0]
    density = brentq(lambda value: _pressure_pa(value, kelvin) - pascal, grid[at], grid[at + 1])

    factors = np.exp([_STEP, -_STEP])
    isothermal = np.subtract(*_pressure_pa(density * factors, kelvin)) / (2 * _STEP)
    thermal = np.subtract(*(_pressure_pa(density, kelvin * factor) for factor in factors)) / (2 * _STEP)
    warm, here, cold = (_residual_energy(density, kelvin / (1 + step)) for step in (-_STEP, 0, _STEP))
    weights, half = _VIBRATIONS[0], _VIBRATIONS[1] * _CRITICAL_K / (2 * kelvin)
    heat_capacity = 2.5 + weights @ (half / np.sinh(half)) ** 2 - (warm - 2 * here + cold) / _STEP**2
    adiabatic = isothermal + thermal**2 / (density * _GAS_CONSTANT * kelvin * heat_capacity)
    return Phase(float(adiabatic * 1e-9), float(density))
