"""The unit of a log curve, from its label and its values. Where the two disagree, the values decide."""

import numpy as np

from seisbayes.arrays import Array
from seisbayes.formats.units import FOOT_M
from seisbayes.survey import QUANTITIES

_SONIC = {
    "m/s": 1.0,
    "km/s": 1000.0,
    "ft/s": FOOT_M,
    "us/ft": 1e6 * FOOT_M,
    "us/m": 1e6,
    "kft/s": 1000 * FOOT_M,
    "s/m": 1.0,
}
_FRACTION = {"fraction": 1.0, "%": 0.01}
FACTORS = {
    "vp": _SONIC,
    "vs": _SONIC,
    "density": {"kg/m3": 1.0, "g/cm3": 1000.0, "lb/ft3": 16.018463},
    "gamma_ray": {"api": 1.0},
    "resistivity": {"ohm.m": 1.0, "mS/m": 1000.0},
    "caliper": {"in": 1.0, "mm": 1 / 25.4, "cm": 1 / 2.54, "m": 1 / 0.0254},
} | dict.fromkeys(("porosity", "sw", "sg", "clay", "neutron"), _FRACTION)

_RECIPROCAL = ("us/ft", "us/m", "s/m", "mS/m")
_NEVER_GUESSED = ("kft/s", "s/m", "lb/ft3", "mS/m")
_USUAL_MEDIANS = {"vp": (1500.0, 6500.0), "vs": (250.0, 3800.0), "density": (1500.0, 3100.0)}
_USUAL_HOLE_IN = (3.5, 30.0)
"""A judgement: logged holes lie between the slimmest core hole and a top hole."""
_USUAL_VP_VS = (1.35, 5.0)
_MOST_AS_FRACTION = {"porosity": (0.45, 0.6), "neutron": (0.6, 1.0)}
"""The median and the 95th percentile. A judgement: loose sand has a porosity of 0.4, and coal a neutron of 0.6."""
_TIGHT = {"vp": 4500.0, "density": 2550.0}
"""The least medians of tight rock. A judgement: quartz with 6% of water has this density."""
_DENSEST_GRAINS = 3000.0
"""A judgement: anhydrite, at 2980 kg/m³, is the densest mineral that commonly makes up a bed."""
_LEAST_PERCENT = 1.5
"""A judgement: a fraction overshoots 1 by less."""


def convert(values: Array, quantity: str, unit: str) -> Array:
    """Values in the unit of `QUANTITIES`. A slowness of zero is no velocity."""
    factor = FACTORS[quantity][unit]
    if unit in _RECIPROCAL:
        return factor / np.where(np.abs(values) > 1e-30, values, np.nan)
    return values * factor


def _median(values: Array) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else np.nan


def is_usual(converted: Array, quantity: str, unit: str) -> bool:
    """Whether a curve in the unit of `QUANTITIES` is like that of most rock, had it been in ``unit``."""
    if unit == "%":
        return not 0 < np.nanmax(converted) <= _LEAST_PERCENT / 100
    low, high = _USUAL_MEDIANS.get(quantity, (-np.inf, np.inf))
    return bool(low <= np.median(converted[np.isfinite(converted)]) <= high)


def _is_small_percentage(positive: Array, quantity: str, rock: dict[str, Array], rock_units: dict[str, str]) -> bool:
    """Whether a curve that is marked as % is so, though its values are small enough for fractions."""
    if quantity in ("clay", "sg"):  # Any fraction is possible, so only the file's other curves can tell.
        return "%" in rock_units.values()
    if quantity not in _MOST_AS_FRACTION:
        return False
    tight = [_median(rock[name]) >= least for name, least in _TIGHT.items() if name in rock]
    return bool((tight and all(tight)) or (np.quantile(positive, [0.5, 0.95]) > _MOST_AS_FRACTION[quantity]).any())


def _is_too_dense(porosity: Array, density: Array) -> bool:
    """Whether most of the rock is denser than any that has these fractions of water."""
    both = (porosity > 0) & np.isfinite(density)
    densest = _DENSEST_GRAINS * (1 - porosity[both]) + 1000 * porosity[both]
    return bool((density[both] > densest).sum() > both.sum() / 2)


def _fraction_unit(
    values: Array, quantity: str, label: str, rock: dict[str, Array], rock_units: dict[str, str]
) -> list[str]:
    """Zeros are left out, as they fit both units and may be most of a curve."""
    positive = values[values > 0]
    if not len(positive):
        return [label if label in _FRACTION else "fraction"]
    if np.median(positive) > 150:
        return []
    if label == "%" and _is_small_percentage(positive, quantity, rock, rock_units):
        return ["%"]
    if label == "%" and quantity == "porosity" and "density" in rock and _is_too_dense(values, rock["density"]):
        return ["%"]
    return ["%" if np.mean(positive > _LEAST_PERCENT) > (0.5 if label == "fraction" else 0.05) else "fraction"]


def fitting_units(
    values: Array, quantity: str, label: str, rock: dict[str, Array], rock_units: dict[str, str]
) -> list[str]:
    """The units that a curve may be in: its label if that is possible, else all that give usual rock.

    ``rock`` has the curves that are read already, in the units of `QUANTITIES`, and ``rock_units`` the units that
    they were in.
    """
    units, vp, vp_unit = FACTORS[quantity], rock.get("vp"), rock_units.get("vp", "")
    if units is _FRACTION:
        return _fraction_unit(values, quantity, label, rock, rock_units)
    if quantity == "caliper":  # Inches and centimetres overlap, and inches are far commoner.
        usual = [unit for unit in units if _USUAL_HOLE_IN[0] <= _median(values) * units[unit] <= _USUAL_HOLE_IN[1]]
        return [label] if label in usual else usual[:1]
    if quantity not in _USUAL_MEDIANS:
        return [label] if label in units else [] if label else [next(iter(units))]

    def within(unit: str, bounds: tuple[float, float]) -> bool:
        return bounds[0] <= _median(convert(values, quantity, unit)) <= bounds[1]

    def vp_vs(unit: str) -> float:
        if vp is None or quantity != "vs":
            return np.nan
        return _median(vp / convert(np.where(values > 1e-30, values, np.nan), "vs", unit))

    if label in units and within(label, QUANTITIES[quantity].possible) and not vp_vs(label) < 1:
        return [label]
    fitting = [unit for unit in units if unit not in _NEVER_GUESSED and within(unit, _USUAL_MEDIANS[quantity])]
    fitting = [unit for unit in fitting if not (vp_vs(unit) < _USUAL_VP_VS[0] or vp_vs(unit) > _USUAL_VP_VS[1])]
    return [vp_unit] if quantity == "vs" and vp_unit in fitting else fitting
