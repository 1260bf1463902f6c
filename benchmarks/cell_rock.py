"""The map example's rock physics as a user would write it: plain Python, for one cell at a time.

Soft sand over constant-cement sand, saturated by Gassmann. Moduli are in GPa.
"""

import math

FLUIDS = {
    "brine": {"bulk_gpa": 2.747, "density": 1020.0},
    "oil": {"bulk_gpa": 0.8777, "density": 752.7},
    "gas": {"bulk_gpa": 0.047, "density": 160.9},
}
_BRINE, _OIL, _GAS = (tuple(fluid.values()) for fluid in FLUIDS.values())
_QUARTZ, _CLAY = (37.0, 44.0, 2650.0), (21.0, 7.0, 2580.0)
_CRITICAL_POROSITY, _CONTACTS, _PRESSURE_GPA, _CEMENT = 0.4, 9.0, 0.02, 0.02
_CEMENTED_FROM_M, _CEMENTED_BY_M = 2130.0, 2170.0

Moduli = tuple[float, float]


def elastic(porosity: float, sg: float, so: float, clay: float, depth_m: float) -> tuple[float, float, float]:
    solid = _hill(_QUARTZ[0], _CLAY[0], clay), _hill(_QUARTZ[1], _CLAY[1], clay)
    poisson = (3 * solid[0] - 2 * solid[1]) / (6 * solid[0] + 2 * solid[1])
    ramp = min(max((depth_m - _CEMENTED_FROM_M) / (_CEMENTED_BY_M - _CEMENTED_FROM_M), 0.0), 1.0)
    share, soft, hard = ramp * ramp * (3 - 2 * ramp), (0.0, 0.0), (0.0, 0.0)
    if share < 1:
        soft = _lower_bound(solid, _hertz_mindlin(solid[1], poisson), porosity / _CRITICAL_POROSITY)
    if share > 0:
        hard = _lower_bound(solid, _cemented(solid[1], poisson), porosity / (_CRITICAL_POROSITY - _CEMENT))
    dry, shear = soft[0] + share * (hard[0] - soft[0]), soft[1] + share * (hard[1] - soft[1])

    sw = 1 - sg - so
    fluid_compliance = sw / _BRINE[0] + so / _OIL[0] + sg / _GAS[0]
    biot = 1 - dry / solid[0]
    bulk = dry + biot**2 / (porosity * fluid_compliance + (biot - porosity) / solid[0])
    grains, fluid = _QUARTZ[2] + clay * (_CLAY[2] - _QUARTZ[2]), sw * _BRINE[1] + so * _OIL[1] + sg * _GAS[1]
    density = grains + porosity * (fluid - grains)
    return math.sqrt(1e9 * (bulk + 4 / 3 * shear) / density), math.sqrt(1e9 * shear / density), density


def _hill(quartz: float, clay: float, share: float) -> float:
    return (quartz + share * (clay - quartz) + 1 / ((1 - share) / quartz + share / clay)) / 2


def _hertz_mindlin(shear: float, poisson: float) -> Moduli:
    load = _CONTACTS * (1 - _CRITICAL_POROSITY) * shear / (math.pi * (1 - poisson))
    bulk = (load**2 * _PRESSURE_GPA / 18) ** (1 / 3)
    return bulk, bulk * 3 * (5 - 4 * poisson) / (5 * (2 - poisson))


def _cemented(shear: float, poisson: float) -> Moduli:
    """Dvorkin and Nur, with quartz coating the grains."""
    grains, p_modulus, nu = 1 - _CRITICAL_POROSITY, _QUARTZ[0] + 4 / 3 * _QUARTZ[1], poisson
    radius = math.sqrt(2 * _CEMENT / (3 * grains))
    n, t = (1 - nu) * p_modulus / (math.pi * shear), _QUARTZ[1] / (math.pi * shear)
    normal = -0.024153 * n**-1.3646 * radius**2 + 0.20405 * n**-0.89008 * radius + 0.00024649 * n**-1.9864
    tangential = (
        -1e-2 * (2.26 * nu**2 + 2.07 * nu + 2.3) * t ** (0.079 * nu**2 + 0.1754 * nu - 1.342) * radius**2
        + (0.0573 * nu**2 + 0.0937 * nu + 0.202) * t ** (0.0274 * nu**2 + 0.0529 * nu - 0.8765) * radius
        + 1e-4 * (9.654 * nu**2 + 4.945 * nu + 3.1) * t ** (0.01867 * nu**2 + 0.4011 * nu - 1.8186)
    )
    bulk = _CONTACTS * grains * p_modulus * normal / 6
    return bulk, 0.6 * bulk + 0.15 * _CONTACTS * grains * _QUARTZ[1] * tangential


def _lower_bound(solid: Moduli, end: Moduli, share: float) -> Moduli:
    a, b = 4 / 3 * end[1], end[1] * (9 * end[0] + 8 * end[1]) / (6 * end[0] + 12 * end[1])
    return (
        1 / (share / (end[0] + a) + (1 - share) / (solid[0] + a)) - a,
        1 / (share / (end[1] + b) + (1 - share) / (solid[1] + b)) - b,
    )
