"""Dry moduli of granular rock, and their saturation. Plain NumPy, so `Kernel` can compile it.

Moduli are (bulk, shear) in GPa; porosities are fractions.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from seisbayes.physics.minerals import Moduli, bound_stiffness

CementScheme = Literal["coating", "contacts"]

# The radius of a cement bridge has an infinite slope where the cement runs out.
_LEAST_CEMENT = 1e-3


class Pack(NamedTuple):
    """A random pack of grains. ``slip`` is the share of contacts that carry no shear."""

    critical_porosity: Any
    coordination_number: Any
    slip: Any = 0.0


def _poisson_factor(moduli: Moduli) -> Any:
    """1 / (1 - Poisson's ratio)."""
    bulk, shear = moduli
    return (2 * bulk + (2 / 3) * shear) / (bulk + (4 / 3) * shear)


def hertz_mindlin(solid: Moduli, pack: Pack, pressure_mpa: Any) -> Moduli:
    """The moduli, in GPa, of an uncemented pack at critical porosity under an effective pressure in MPa."""
    factor = _poisson_factor(solid)
    contacts = pack.coordination_number * (1 - pack.critical_porosity)
    load = contacts * np.sqrt(pressure_mpa * 1e-3 / 18) / np.pi
    bulk = np.exp(np.log(solid[1] * factor * load) * (2 / 3))
    return bulk, bulk * (0.6 + 1.8 * (1 - pack.slip) / (1 + factor))


def cemented_pack(
    solid: Moduli, cement: Moduli, pack: Pack, cement_fraction: Any, scheme: CementScheme = "coating"
) -> Moduli:
    """Dvorkin and Nur's moduli, in GPa, of a pack with ``cement_fraction`` of its bulk volume cemented.

    The cement lies evenly on the grains (``coating``, their scheme 2) or only at the ``contacts`` (scheme 1).
    """
    grains = 1 - pack.critical_porosity
    if scheme == "coating":
        radius = np.sqrt(cement_fraction * (2 / (3 * grains)))
    else:
        radius = np.sqrt(np.sqrt(cement_fraction * (16 / (3 * pack.coordination_number * grains))))
    cement_p_modulus = cement[0] + (4 / 3) * cement[1]
    complement = 1 / _poisson_factor(solid)
    poisson = 1 - complement
    # Logarithms of the two stiffness ratios, so that six powers need only two of them.
    normal = np.log(complement * (cement_p_modulus / np.pi) / solid[1])
    tangential = np.log((cement[1] / np.pi) / solid[1])

    def term(scale: tuple[float, ...], power: tuple[float, ...]) -> Any:
        factor, exponent = ((a * poisson + b) * poisson + c for a, b, c in (scale, power))
        return factor * np.exp(exponent * tangential)

    normal_stiffness = (
        -0.024153 * np.exp(-1.3646 * normal) * radius + 0.20405 * np.exp(-0.89008 * normal)
    ) * radius + 0.00024649 * np.exp(-1.9864 * normal)
    tangential_stiffness = (
        term((-2.26e-2, -2.07e-2, -2.3e-2), (0.079, 0.1754, -1.342)) * radius
        + term((0.0573, 0.0937, 0.202), (0.0274, 0.0529, -0.8765))
    ) * radius + term((9.654e-4, 4.945e-4, 3.1e-4), (0.01867, 0.4011, -1.8186))
    contacts = pack.coordination_number * grains
    bulk = normal_stiffness * (contacts * cement_p_modulus / 6)
    return bulk, 0.6 * bulk + tangential_stiffness * (0.15 * (1 - pack.slip) * contacts * cement[1])


def _towards_mineral(solid: Moduli, end: Moduli, coating: Moduli, share: Any) -> Moduli:
    """The Hashin-Shtrikman bound between the mineral and a porous end member, which makes up ``share``.

    Past the end member the bound would turn negative, so there it goes on as a hyperbola of the same slope.
    """
    inside = np.minimum(share, 1.0)
    excess = share - inside
    moduli = []
    for mineral, porous, stiffness in zip(solid, end, bound_stiffness(coating), strict=True):
        a, b = (1 - inside) * (porous + stiffness), inside * (mineral + stiffness)
        softening = excess * (mineral - porous) * (porous + stiffness)
        moduli.append(porous * (mineral * a + porous * b) / (porous * (a + b) + softening))
    return moduli[0], moduli[1]


def _no_stiffer_than_voigt(frame: Moduli, solid: Moduli, porosity: Any) -> Moduli:
    """Caps a frame at the Voigt bound. The cement formulas are fits, and overshoot for soft grains or much cement."""
    return np.minimum(frame[0], solid[0] * (1 - porosity)), np.minimum(frame[1], solid[1] * (1 - porosity))


def soft_sand(solid: Moduli, porosity: Any, pack: Pack, pressure_mpa: Any) -> Moduli:
    """Dry moduli in GPa on the lower bound between the `hertz_mindlin` pack and the mineral."""
    end = hertz_mindlin(solid, pack, pressure_mpa)
    return _towards_mineral(solid, end, end, porosity / pack.critical_porosity)


def stiff_sand(solid: Moduli, porosity: Any, pack: Pack, pressure_mpa: Any) -> Moduli:
    """Dry moduli in GPa on the upper bound between the `hertz_mindlin` pack and the mineral."""
    end = hertz_mindlin(solid, pack, pressure_mpa)
    return _towards_mineral(solid, end, solid, porosity / pack.critical_porosity)


def contact_cement(
    solid: Moduli, porosity: Any, pack: Pack, cement: Moduli, scheme: CementScheme = "coating"
) -> Moduli:
    """Dry moduli in GPa of a `cemented_pack` that has lost all its porosity to cement."""
    fraction = np.maximum(pack.critical_porosity - porosity, _LEAST_CEMENT)
    return _no_stiffer_than_voigt(cemented_pack(solid, cement, pack, fraction, scheme), solid, porosity)


def constant_cement(
    solid: Moduli, porosity: Any, pack: Pack, cement: Moduli, cement_fraction: Any, scheme: CementScheme = "coating"
) -> Moduli:
    """Dry moduli in GPa on the lower bound between a `cemented_pack` and the mineral."""
    end_porosity = pack.critical_porosity - cement_fraction
    end = cemented_pack(solid, cement, pack, cement_fraction, scheme)
    end = _no_stiffer_than_voigt(end, solid, end_porosity)
    return _towards_mineral(solid, end, end, porosity / end_porosity)


def gassmann(dry_gpa: Any, solid_gpa: Any, fluid_gpa: Any, porosity: Any) -> Any:
    """The bulk modulus in GPa of saturated rock, from those of its frame, mineral and fluid. Porosity > 0."""
    biot = 1 - dry_gpa / solid_gpa
    return dry_gpa + biot**2 / (porosity / fluid_gpa + (biot - porosity) / solid_gpa)


def drained(brine_filled: Moduli, solid_gpa: Any, brine_gpa: Any, porosity: Any) -> Any:
    """The dry bulk modulus in GPa that `gassmann` turns into the brine-filled one. Porosity > 0.

    Rock that no frame can explain, as shale often is, gets the nearest frame that can exist: between half
    the shear modulus (a Poisson's ratio just under zero) and the Voigt bound.
    """
    bulk, shear = brine_filled
    stiffest = solid_gpa * (1 - porosity)
    bulk = np.minimum(bulk, stiffest + porosity * brine_gpa)
    pore = porosity * (solid_gpa / brine_gpa - 1)
    # Below the Reuss bound the numerator is negative, and soon after it the denominator too.
    dry = (bulk * (pore + 1) - solid_gpa) / np.maximum(pore + (bulk / solid_gpa - 1), 1e-6)
    return np.minimum(np.maximum(dry, 0.5 * shear), stiffest)
