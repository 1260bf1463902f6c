"""The one name, label and unit of each property and log curve."""

from typing import NamedTuple


class Quantity(NamedTuple):
    label: str
    unit: str
    possible: tuple[float, float]
    """No rock lies outside this range."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


ELASTIC = ("vp", "vs", "density")
RESERVOIR = ("porosity", "sw", "clay")

QUANTITIES = {
    "vp": Quantity("Vp", "m/s", (1200.0, 8500.0)),
    "vs": Quantity("Vs", "m/s", (150.0, 5000.0)),
    "density": Quantity("Density", "kg/m³", (1100.0, 3500.0)),
    "ai": Quantity("Acoustic impedance", "m/s·kg/m³", (1.3e6, 3.0e7)),
    "vp_vs": Quantity("Vp/Vs", "", (1.15, 12.0)),
    "porosity": Quantity("Porosity", "", (0.0, 0.7)),
    "sw": Quantity("Water saturation", "", (0.0, 1.0)),
    "sg": Quantity("Gas saturation", "", (0.0, 1.0)),
    "clay": Quantity("Clay", "", (0.0, 1.0)),
    "gamma_ray": Quantity("Gamma ray", "API", (0.0, 2000.0)),
    "resistivity": Quantity("Deep resistivity", "ohm·m", (0.01, 2.0e5)),
    "neutron": Quantity("Neutron porosity", "", (-0.15, 1.0)),
}
