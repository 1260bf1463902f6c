"""The one name, label and unit of each property and log curve."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from seisbayes.arrays import Array


class Quantity(NamedTuple):
    label: str
    unit: str
    possible: tuple[float, float]
    """No rock lies outside this range."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


ELASTIC = ("vp", "vs", "density")
"""The names of the elastic properties."""
RESERVOIR = ("porosity", "sw", "clay")
"""The names of a volume's reservoir properties."""

_DATE = r"[0-9]{2,8}(?:_[0-9]{1,4}){0,2}"
_OF_MONITOR = re.compile(rf"(sw|sw_change|changed)_({_DATE}|monitor[0-9]+)")
_MONITORED = {
    "sw": Quantity("Water saturation", "", (0.0, 1.0)),
    "sw_change": Quantity("Change in Sw", "", (-1.0, 1.0)),
    "changed": Quantity("Probability of change", "", (0.0, 1.0)),
}


def monitor_keys(names: Sequence[str]) -> list[str]:
    """What ends the names of each monitor's properties: its year or date, or else ``monitor1`` and so on."""
    dates = [re.sub(r"[-./ ]", "_", name) for name in names]
    if len(set(dates)) == len(dates) and all(re.fullmatch(_DATE, date) for date in dates):
        return dates
    return [f"monitor{number + 1}" for number in range(len(names))]


def family(name: str) -> str:
    """``sw``, ``sw_change`` or ``changed`` for a property of a monitor; any other name as it is."""
    return match[1] if (match := _OF_MONITOR.fullmatch(name)) else name


def is_saturation(name: str) -> bool:
    """Whether a property is the water saturation at some survey, as against its change."""
    return family(name) == "sw"


class _Quantities(dict[str, Quantity]):
    """It also knows the properties of monitors, but does not list them."""

    def __missing__(self, name: str) -> Quantity:
        if not (match := _OF_MONITOR.fullmatch(name)):
            raise KeyError(name)
        quantity, survey = _MONITORED[match[1]], match[2].replace("_", "-").replace("monitor", "monitor ")
        return quantity._replace(label=f"{quantity.label}, {survey}")

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or bool(_OF_MONITOR.fullmatch(str(name)))


_LISTED = {
    "vp": Quantity("Vp", "m/s", (1200.0, 8500.0)),
    "vs": Quantity("Vs", "m/s", (150.0, 5000.0)),
    "density": Quantity("Density", "kg/m³", (1100.0, 3500.0)),
    "ai": Quantity("Acoustic impedance", "m/s·kg/m³", (1.3e6, 3.0e7)),
    "vp_vs": Quantity("Vp/Vs", "", (1.15, 12.0)),
    "porosity": Quantity("Porosity", "", (0.0, 0.7)),
    "sw": Quantity("Water saturation", "", (0.0, 1.0)),
    "sg": Quantity("Gas saturation", "", (0.0, 1.0)),
    "so": Quantity("Oil saturation", "", (0.0, 1.0)),
    "clay": Quantity("Clay", "", (0.0, 1.0)),
    "gamma_ray": Quantity("Gamma ray", "API", (0.0, 2000.0)),
    "resistivity": Quantity("Deep resistivity", "ohm·m", (0.01, 2.0e5)),
    "neutron": Quantity("Neutron porosity", "", (-0.15, 1.0)),
    "caliper": Quantity("Caliper", "in", (2.0, 40.0)),
    "hard_rock": Quantity("Share of hard beds", "", (0.0, 1.0)),
    "light_rock": Quantity("Share of light beds", "", (0.0, 1.0)),
}
QUANTITIES = _Quantities(_LISTED)
"""The ``label``, ``unit`` and ``possible`` range of each property and log curve, by its name."""

ELASTIC_POWERS = {"ai": {"vp": 1, "density": 1}, "vp_vs": {"vp": 1, "vs": -1}}
"""Properties that are products of powers of the elastic ones."""


def with_elastic_products(values: dict[str, Array]) -> dict[str, Array]:
    """``values``, and those of ``ai`` and ``vp_vs`` whose factors are among them."""
    products = dict(values)
    for name, powers in ELASTIC_POWERS.items():
        if powers.keys() <= values.keys():
            first, second = (values[factor] ** float(power) for factor, power in powers.items())
            products[name] = first * second
    return products
