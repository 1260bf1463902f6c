"""The blocks inside ``rock_physics``: minerals, fluids, a regression, a depth trend and the scatter."""

from abc import abstractmethod
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.physics import fluids
from seisbayes.physics.co2 import co2
from seisbayes.physics.minerals import Moduli
from seisbayes.settings import Settings, suggestion

Block = TypeVar("Block", bound=Settings)
Triple = tuple[float, float, float]
Spread = Annotated[float, Field(gt=0, le=1)]

_FLUID_GPA, _FLUID_DENSITY = (1e-5, 8.0), (0.1, 1600.0)


def filled(block: Block, **defaults: Any) -> Block:
    """A copy of ``block`` with ``defaults`` in the fields that are None."""
    return block.model_copy(update={k: v for k, v in defaults.items() if getattr(block, k) is None})


class Mineral(Settings):
    bulk_gpa: float | None = Field(None, ge=2, le=300)
    """The bulk modulus."""
    shear_gpa: float | None = Field(None, ge=0.2, le=200)
    """The shear modulus."""
    density: float | None = Field(None, ge=1000, le=6000)
    """In kg/m³."""

    @property
    def moduli(self) -> Moduli:
        return self.bulk_gpa, self.shear_gpa


class OtherMineral(Mineral):
    """A mineral or a rock that is neither quartz nor clay."""

    share: float | None = Field(None, gt=0, le=1)
    """Of the sand's grains, everywhere. Without it, beds whose logs read like this mineral are set aside."""


TEXTBOOK_MINERALS = {
    "quartz": (37.0, 44.0, 2650.0),
    "calcite": (76.8, 32.0, 2710.0),
    "dolomite": (94.9, 45.0, 2870.0),
    "siderite": (123.7, 51.0, 3960.0),
    "anhydrite": (56.1, 29.1, 2980.0),
    "halite": (24.8, 14.9, 2160.0),
    "feldspar": (37.5, 15.0, 2620.0),
    "plagioclase": (75.6, 25.6, 2630.0),
    "pyrite": (147.4, 132.5, 4930.0),
}
"""Bulk and shear modulus in GPa, and density in kg/m³, as tables of rock physics commonly list them."""


def _with_textbook(mineral: Block, name: str) -> Block:
    values = TEXTBOOK_MINERALS.get(name.lower(), ())
    return filled(mineral, **dict(zip(("bulk_gpa", "shear_gpa", "density"), values, strict=False)))


class Minerals(Settings):
    quartz: Mineral | None = None
    """All of the solid that is not clay: 37 GPa, 44 GPa and 2650 kg/m³, mixed with the `others` that have a share."""
    clay: Mineral | None = None
    """21 GPa, 7 GPa and 2580 kg/m³."""
    cement: Mineral | None = None
    """Sets the stiffness of cemented contacts only. Left out, it is the quartz."""
    others: dict[str, OtherMineral] | None = None
    """By name. Calcite, dolomite, siderite, anhydrite, halite, feldspar, plagioclase and pyrite have textbook values;
    any other needs all three."""

    @model_validator(mode="after")
    def _others_are_described(self) -> Self:
        for name, given in (self.others or {}).items():
            own = _with_textbook(given, name)
            if None in (*own.moduli, own.density):
                mend = f"give its bulk_gpa, shear_gpa and density, or {suggestion(name, list(TEXTBOOK_MINERALS))}"
                raise ValueError(f"'{name}' has no textbook values; {mend}")
        if sum(own.share or 0 for own in (self.others or {}).values()) > 1 + 1e-9:
            raise ValueError("the shares of the other minerals add up to over 1; give them as fractions of the grains")
        return self

    def completed(self) -> "Minerals":
        """A copy with textbook values for what is missing."""
        others = self.others and {name: _with_textbook(own, name) for name, own in self.others.items()}
        quartz = filled(self.quartz or Mineral(), **_mixed_grains(list((others or {}).values())))
        clay = filled(self.clay or Mineral(), bulk_gpa=21.0, shear_gpa=7.0, density=2580.0)
        cement = self.cement and filled(self.cement, bulk_gpa=37.0, shear_gpa=44.0)
        return Minerals(quartz=quartz, clay=clay, cement=cement, others=others)


def _mixed_grains(others: list[OtherMineral]) -> dict[str, float]:
    """Hill's average of quartz and the minerals that have a share, and their mean density."""
    shares = [own.share or 0.0 for own in others]
    shares.append(max(1 - sum(shares), 0))
    values = np.array([*((*own.moduli, own.density) for own in others), TEXTBOOK_MINERALS["quartz"]])
    voigt, reuss = shares @ values, 1 / (shares @ (1 / values))
    bulk, shear, _ = ((voigt + reuss) / 2).round(2).tolist()
    return {"bulk_gpa": bulk, "shear_gpa": shear, "density": round(float(voigt[2]), 1)}


class Fluid(Settings):
    """Whichever of modulus and density is left out is computed from the conditions."""

    bulk_gpa: float | None = Field(None, ge=_FLUID_GPA[0], le=_FLUID_GPA[1])
    """The bulk modulus."""
    density: float | None = Field(None, ge=_FLUID_DENSITY[0], le=_FLUID_DENSITY[1])
    """In kg/m³."""

    @property
    def phase(self) -> fluids.Phase:
        return fluids.Phase(self.bulk_gpa, self.density)

    @property
    def is_complete(self) -> bool:
        return self.bulk_gpa is not None and self.density is not None

    def at(self, temperature_c: float, pressure_mpa: float) -> Self:
        """A copy with modulus and density at a temperature in degrees Celsius and a pore pressure in MPa."""
        if self.is_complete:
            return self
        composition, (bulk_gpa, density) = self._state(temperature_c, pressure_mpa)
        if not (_FLUID_GPA[0] < bulk_gpa < _FLUID_GPA[1] and _FLUID_DENSITY[0] < density < _FLUID_DENSITY[1]):
            raise InputError(
                "rock_physics",
                f"the fluid's formulas do not hold at {temperature_c:g} °C and {pressure_mpa:g} MPa",
                "check the conditions and the composition, or give bulk_gpa and density",
                f"fluids.{type(self).__name__.lower()}",
            )
        return filled(self, **composition, bulk_gpa=float(f"{bulk_gpa:.4g}"), density=float(f"{density:.4g}"))

    @abstractmethod
    def _state(self, temperature_c: float, pressure_mpa: float) -> tuple[dict[str, float], fluids.Phase]:
        """The composition that was taken, and the modulus and density that it gives."""

    def _or(self, **defaults: float) -> dict[str, float]:
        return {k: v if getattr(self, k) is None else getattr(self, k) for k, v in defaults.items()}


class Brine(Fluid):
    salinity_ppm: float | None = Field(None, ge=0, le=350_000)
    """By default 50,000."""

    def _state(self, temperature_c: float, pressure_mpa: float) -> tuple[dict[str, float], fluids.Phase]:
        composition = self._or(salinity_ppm=50_000.0)
        return composition, fluids.brine(temperature_c, pressure_mpa, **composition)


class Oil(Fluid):
    api: float | None = Field(None, ge=5, le=80)
    """API gravity: 32."""
    gor: float | None = Field(None, ge=0, le=700)
    """Litres of gas a litre of oil: 80, or less under 20 MPa."""
    gas_gravity: float | None = Field(None, ge=0.55, le=1.8)
    """Of the dissolved gas, relative to air: 0.65."""

    def _state(self, temperature_c: float, pressure_mpa: float) -> tuple[dict[str, float], fluids.Phase]:
        # Shallow oil cannot hold much gas.
        composition = self._or(api=32.0, gor=min(80.0, float(round(4 * pressure_mpa))), gas_gravity=0.65)
        return composition, fluids.oil(temperature_c, pressure_mpa, **composition)


class Gas(Fluid):
    gravity: float | None = Field(None, ge=0.55, le=1.8)
    """Relative to air: 0.65."""

    def _state(self, temperature_c: float, pressure_mpa: float) -> tuple[dict[str, float], fluids.Phase]:
        composition = self._or(gravity=0.65)
        return composition, fluids.gas(temperature_c, pressure_mpa, **composition)


class CO2(Fluid):
    def _state(self, temperature_c: float, pressure_mpa: float) -> tuple[dict[str, float], fluids.Phase]:
        return {}, co2(temperature_c, pressure_mpa)


class Fluids(Settings):
    """The fluids in the rock. A list of names, such as ``[brine, gas]``, leaves all their values open."""

    brine: Brine | None = None
    """By Batzle and Wang's equations."""
    oil: Oil | None = None
    """By Batzle and Wang's equations."""
    gas: Gas | None = None
    """By Batzle and Wang's equations."""
    co2: CO2 | None = None
    """By Span and Wagner's equation of state. It takes the place of gas."""

    @model_validator(mode="wrap")
    @classmethod
    def _accept_names(cls, given: Any, handler: Any) -> Any:
        return handler({str(name): {} for name in given} if isinstance(given, list) else given)

    @model_validator(mode="after")
    def _one_light_phase(self) -> Self:
        if self.gas and self.co2:
            raise ValueError("gas and co2 cannot both be listed; keep one, with the values of their mixture")
        return self

    @property
    def light(self) -> Fluid | None:
        """The gas or the CO2."""
        return self.gas or self.co2

    @property
    def listed(self) -> dict[str, Fluid]:
        return {name: fluid for name, fluid in self if fluid is not None}


class Coefficients(Settings):
    """Of the natural logarithm of one elastic property, in m/s or kg/m3."""

    intercept: float
    """The constant term."""
    porosity: float = 0.0
    """Multiplies the porosity."""
    clay: float = 0.0
    """Multiplies the clay."""
    sw: float | None = None
    """Multiplies the water saturation."""

    def __call__(self, porosity: Any, sw: Any, clay: Any) -> Any:
        logarithm = self.intercept + self.porosity * porosity + self.clay * clay
        return np.exp(logarithm if self.sw is None else logarithm + self.sw * sw)


class Regression(Settings):
    """With no ``sw`` term it describes brine-filled rock, and the fluid effect comes from Gassmann."""

    vp: Coefficients
    """For ln vp."""
    vs: Coefficients
    """For ln vs."""
    density: Coefficients
    """For ln density."""

    @property
    def has_saturation(self) -> bool:
        return any(row.sw is not None for row in (self.vp, self.vs, self.density))


class DepthTrend(Settings):
    """Compaction that porosity does not show: a smooth change of the velocities with depth."""

    top_m: float
    """Where the trend begins, below sea level."""
    base_m: float
    """Where it ends. The model holds as it is half way between, and the trend is flat outside."""
    vp: float = Field(ge=-1, le=1)
    """The change from top to base, as a fraction of the velocity half way."""
    vs: float = Field(ge=-1, le=1)
    """The same for Vs."""

    @model_validator(mode="after")
    def _goes_down(self) -> Self:
        if self.base_m <= self.top_m:
            raise ValueError("base_m must be deeper than top_m")
        return self

    def applied(self, vp: Any, vs: Any, depth_m: Any) -> tuple[Any, Any]:
        """The velocities at a depth below sea level in m."""
        way = np.minimum(np.maximum((depth_m - self.top_m) / (self.base_m - self.top_m), 0.0), 1.0) - 0.5
        vp = vp * (1 + self.vp * way)
        return vp, np.minimum(vs * (1 + self.vs * way), 0.8 * vp)


class HardRock(Settings):
    """What calcite or volcanics add to the model where the rock is tight and clean.

    Its share falls evenly from 1, with no pores and no clay, to 0 at either limit. `{}` adds nothing.
    """

    max_porosity: float = Field(0.03, gt=0, le=0.7)
    """More porous rock is left as it is."""
    max_clay: float = Field(0.6, gt=0, le=1)
    """So is rock with more clay."""
    vp: float = Field(0.0, ge=-1, le=1)
    """Added to ln vp at a share of 1."""
    vs: float = Field(0.0, ge=-1, le=1)
    """The same for ln vs."""
    density: float = Field(0.0, ge=-1, le=1)
    """The same for ln density."""

    def share(self, porosity: Any, clay: Any) -> Any:
        """How much of the change rock with this porosity and clay gets."""
        return np.maximum(1 - porosity / self.max_porosity, 0.0) * np.maximum(1 - clay / self.max_clay, 0.0)

    def applied(self, vp: Any, vs: Any, density: Any, porosity: Any, clay: Any) -> tuple[Any, Any, Any]:
        """The velocities and the density with the change."""
        share = self.share(porosity, clay)
        vp = vp * np.exp(self.vp * share)
        return vp, np.minimum(vs * np.exp(self.vs * share), 0.8 * vp), density * np.exp(self.density * share)


class Scatter(Settings):
    """How ln vp, ln vs and ln density of real rock scatter about the model."""

    std: tuple[Spread, Spread, Spread] | None = None
    """Of ln vp, ln vs and ln density."""
    correlation: tuple[Triple, Triple, Triple] | None = None
    """Between those three."""
    range_ms: float | None = Field(None, gt=0)
    """Of its correlation down a trace."""

    @model_validator(mode="after")
    def _is_a_correlation(self) -> Self:
        if self.correlation is not None:
            matrix = np.array(self.correlation)
            if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
                raise ValueError("correlation must be symmetric, with ones on its diagonal")
            if np.linalg.eigvalsh(matrix)[0] <= 0:
                raise ValueError("correlation must be positive definite; weaken its largest entries")
        return self

    @property
    def covariance(self) -> Array:
        """The covariance on (3, 3); diagonal if no correlation is set."""
        if self.std is None:
            raise ValueError("the scatter has no std yet")
        return np.outer(self.std, self.std) * np.array(self.correlation or np.eye(3))
