"""The ``rock_physics`` block: from porosity, saturation and clay to vp, vs and density."""

from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from seisbayes.messages import InputError
from seisbayes.physics import frames
from seisbayes.physics.fluids import FluidMixing, Phase, mix_fluids
from seisbayes.physics.minerals import MINERAL_MIXINGS, MineralMixing, Moduli
from seisbayes.physics.rock_function import RockFunction
from seisbayes.physics.rock_parts import (
    Brine,
    Coefficients,
    DepthTrend,
    Fluids,
    Gas,
    HardRock,
    Minerals,
    Oil,
    Regression,
    Scatter,
    filled,
)
from seisbayes.physics.surrogates.settings import SurrogateSettings
from seisbayes.settings import Settings

__all__ = ["MODEL_KEYS", "ModelName", "RockPhysics", "Scatter", "usual_temperature_c"]

ModelName = Literal[
    "soft_sand", "stiff_sand", "contact_cement", "constant_cement", "soft_to_cemented", "regression", "function"
]

_PACK = ("critical_porosity", "coordination_number", "slip")
_CEMENT = ("cement_fraction", "cement_scheme")
MODEL_KEYS: dict[ModelName, tuple[str, ...]] = {
    "soft_sand": (*_PACK, "pressure_mpa"),
    "stiff_sand": (*_PACK, "pressure_mpa"),
    "contact_cement": (*_PACK, "cement_scheme"),
    "constant_cement": (*_PACK, *_CEMENT),
    "soft_to_cemented": (*_PACK, "pressure_mpa", *_CEMENT, "cementation_depth_m"),
    "regression": ("regression",),
}
"""The keys that each built-in model reads, besides the minerals and the fluids."""
_ONLY_BUILT_IN = sorted(
    {"depth_trend", "hard_rock", "mineral_mixing", "fluid_mixing", "brie_exponent"}.union(*MODEL_KEYS.values())
)

CONTACT_RAMP_M, CEMENTATION_RAMP_M = 4.0, 40.0
_LEAST_POROSITY = 1e-5  # Gassmann is 0 / 0 with no pores
_HAVE_DEFAULTS = ("slip", "cement_scheme")

# Close to Han's water-saturated shaly sandstones at 40 MPa.
_TEXTBOOK_REGRESSION = Regression(
    vp=Coefficients(intercept=8.68, porosity=-1.75, clay=-0.55),
    vs=Coefficients(intercept=8.26, porosity=-2.2, clay=-0.85),
    density=Coefficients(intercept=7.89, porosity=-0.71),
)


def usual_temperature_c(depth_m: float) -> float:
    """The temperature in degrees Celsius on a usual gradient, at a depth below sea level in m."""
    return round(10 + 0.03 * depth_m, 1)


def _below(depth_m: Any, level_m: Any, ramp_m: float) -> Any:
    """0 above the level and 1 below it, with a continuous slope."""
    x = np.minimum(np.maximum((depth_m - level_m) / ramp_m + 0.5, 0.0), 1.0)
    return x * x * (3 - 2 * x)


USUAL_DEPTH_M = 2000.0
"""Sets pressures and temperature where nothing gives a depth. A judgement: that of a middling reservoir."""


class RockPhysics(Settings):
    """A rock-physics model. What is left out is fitted to the wells, or takes the textbook value that is named.

    Examples
    --------
    >>> rock = RockPhysics(model="stiff_sand").completed()
    >>> round(float(rock.elastic(porosity=0.0, sw=1.0, clay=0.0)[0]), -1)
    6010.0
    """

    model: ModelName | None = None
    """The dry frame. By default chosen by cross-validation at the wells."""
    function: RockFunction | None = None
    """Your own, as a callable or as ``my_rock.py:elastic``. It takes by name any of porosity, sw, clay, sg, so and
    depth_m, and returns vp, vs and density."""
    surrogate: SurrogateSettings | None = None
    """What stands for `function` in the inversion. If it is given, it stands for a built-in model too."""
    critical_porosity: float | None = Field(None, ge=0.2, le=0.8)
    """Of the grain pack: 0.4."""
    coordination_number: float | None = Field(None, ge=2, le=25)
    """Contacts of a grain: 9."""
    pressure_mpa: float | None = Field(None, gt=0, le=150)
    """Effective pressure: 10.5 for each km of depth."""
    slip: float | None = Field(None, ge=0, le=1)
    """The share of grain contacts that carry no shear: 0."""
    cement_fraction: float | None = Field(None, gt=0, le=0.15)
    """Of the bulk volume: 0.02."""
    cement_scheme: frames.CementScheme | None = None
    """Whether the cement coats the grains or lies at their contacts."""
    cementation_depth_m: float | None = None
    """Below sea level: ``soft_to_cemented`` is ``soft_sand`` above it and ``constant_cement`` below."""
    regression: Regression | None = None
    """The coefficients of the model `regression`."""
    depth_trend: DepthTrend | None = None
    """Tried at the wells only if `model` is not given."""
    hard_rock: HardRock | None = None
    """Fitted where the wells have enough such beds, unless `scatter.std` is given."""
    minerals: Minerals | None = None
    """The two solids, and the cement."""
    mineral_mixing: MineralMixing | None = None
    """Hill's average, or the mean of the two Hashin-Shtrikman bounds."""
    fluids: Fluids | None = None
    """By default those that fit the wells."""
    fluid_mixing: FluidMixing | None = None
    """`uniform` is Reuss's average and `patchy` Voigt's. Under `brie`, oil and brine mix uniformly."""
    brie_exponent: float | None = Field(None, ge=1, le=40)
    """Of `brie` mixing: 3."""
    temperature_c: float | None = Field(None, ge=0, le=250)
    """For the fluids: 10, and 30 more for each km of the wells' median depth, or else of 2000 m."""
    pore_pressure_mpa: float | None = Field(None, ge=0.1, le=150)
    """For the fluids: 10.2 for each km of that depth."""
    gas_oil_contact_m: float | None = None
    """Below sea level: the hydrocarbon is gas above it and oil below."""
    gas_share: float | None = Field(None, ge=0, le=1)
    """The share of the hydrocarbon that is gas, everywhere."""
    scatter: Scatter | None = None
    """Of real rock about the model. By default the wells' misfit."""

    @model_validator(mode="before")
    @classmethod
    def _bare_function(cls, given: Any) -> Any:
        return {"function": given} if callable(given) else given

    @model_validator(mode="after")
    def _function_stands_alone(self) -> Self:
        if self.function is None and self.model == "function":
            raise ValueError("the function is not named; add it, as in function: my_rock.py:elastic")
        if self.function is not None:
            unused = [key for key in _ONLY_BUILT_IN if getattr(self, key) is not None]
            if unused := ["model"] * (self.model not in (None, "function")) + unused:
                raise ValueError(f"a function does not use {', '.join(unused)}; remove one or the other")
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.gas_oil_contact_m is not None and self.gas_share is not None:
            raise ValueError("gas_oil_contact_m and gas_share contradict each other; keep one")
        oil, light = (self.fluids.oil, self.fluids.light) if self.fluids else (None, None)
        if self.divides_hydrocarbon and (oil is None) != (light is None):
            raise ValueError("gas_oil_contact_m and gas_share need both oil and gas; list both under fluids")
        if self.regression and self.model not in (None, "regression"):
            raise ValueError(f"{self.model} does not use regression; remove it or set model: regression")
        return self

    @property
    def divides_hydrocarbon(self) -> bool:
        """Whether it is said how the hydrocarbon divides into gas and oil."""
        return self.gas_oil_contact_m is not None or self.gas_share is not None

    @property
    def function_divides_hydrocarbon(self) -> bool:
        """Whether there is a function, and it tells gas from oil."""
        return self.function is not None and not {"sg", "so"}.isdisjoint(self.function.arguments)

    @property
    def needs_depth(self) -> bool:
        """Whether `elastic` reads its ``depth_m``."""
        if self.function:
            by_contact = self.function_divides_hydrocarbon and self.gas_oil_contact_m is not None
            return by_contact or "depth_m" in self.function.arguments
        if self.depth_trend:
            return True
        if self.regression and self.regression.has_saturation:
            return False
        return self.model == "soft_to_cemented" or self.gas_oil_contact_m is not None

    @property
    def possible_models(self) -> list[ModelName]:
        """The given model, or else those that read the most of the given keys; the simplest first."""
        if self.function:
            return ["function"]
        if self.model or self.regression:
            return [self.model or "regression"]
        used = {m: sum(getattr(self, key) is not None for key in keys) for m, keys in MODEL_KEYS.items()}
        return [model for model, count in used.items() if count == max(used.values())]

    def with_function(self, function: Callable[..., Any] | str) -> "RockPhysics":
        """A copy with another `function`, such as the one that a script gave to the run that is being repeated."""
        return RockPhysics.model_validate(self.model_dump(exclude_none=True) | {"function": function})

    def completed(self, depth_m: float = USUAL_DEPTH_M) -> "RockPhysics":
        """A copy with textbook values for all that the model needs and is missing. It adds no scatter.

        Parameters
        ----------
        depth_m
            Depth below sea level, from which usual gradients give the temperature and the pressures.
        """
        model = self.possible_models[0]
        if self.scatter and self.scatter.std is None:
            raise InputError("rock_physics", "there is no well to find it from", "give it", "scatter.std")
        if self.function:
            return filled(self, model=model, fluids=Fluids())
        if model == "soft_to_cemented" and self.cementation_depth_m is None:
            raise InputError("rock_physics", "there is no well to find it from", "give it in m", "cementation_depth_m")
        depth_m = min(max(float(depth_m), 100.0), 7000.0)
        textbook = {
            "critical_porosity": 0.4,
            "coordination_number": 9.0,
            "slip": 0.0,
            "pressure_mpa": round(0.0105 * depth_m, 1),
            "cement_fraction": 0.02,
            "cement_scheme": "coating",
            "regression": _TEXTBOOK_REGRESSION,
        }
        rock = filled(
            self,
            model=model,
            mineral_mixing="hill",
            fluid_mixing="uniform",
            brie_exponent=3.0 if self.fluid_mixing == "brie" else None,
            **{key: value for key, value in textbook.items() if key in MODEL_KEYS[model]},
        )
        minerals = (self.minerals or Minerals()).completed()
        return rock.model_copy(update={"minerals": minerals})._with_fluids(depth_m)

    def _with_fluids(self, depth_m: float) -> "RockPhysics":
        fluids = filled(self.fluids or Fluids(), brine=Brine())
        if not (fluids.oil or fluids.light):
            fluids = filled(fluids, oil=Oil(), gas=Gas() if self.divides_hydrocarbon else None)
        if fluids.oil and fluids.light and not self.divides_hydrocarbon:
            raise InputError(
                "rock_physics",
                "both oil and gas are listed, but not where each is",
                "give gas_oil_contact_m or gas_share",
                "fluids",
            )
        if all(fluid.is_complete for fluid in fluids.listed.values()):
            return self.model_copy(update={"fluids": fluids})
        temperature = usual_temperature_c(depth_m) if self.temperature_c is None else self.temperature_c
        pressure = self.pore_pressure_mpa or round(0.0102 * depth_m, 1)
        in_place = {name: fluid.at(temperature, pressure) for name, fluid in fluids.listed.items()}
        conditions = {"temperature_c": temperature, "pore_pressure_mpa": pressure}
        return self.model_copy(update={"fluids": fluids.model_copy(update=in_place), **conditions})

    def elastic(
        self, porosity: Any, sw: Any, clay: Any, depth_m: Any = None, sg: Any = None, so: Any = None
    ) -> tuple[Any, Any, Any]:
        """Vp and vs in m/s and density in kg/m3, of arrays or of Symbols. The block must be complete.

        Parameters
        ----------
        porosity, sw
            Fractions of the bulk volume and of the pores. The rest of the pores holds hydrocarbon or CO2.
        clay
            Fraction of the solid.
        depth_m
            Below sea level; read only if `needs_depth`.
        sg, so
            The saturations of gas and of oil, where they are known cell by cell, as on a map.

        Notes
        -----
        A `function` takes no Symbols. Where it fails the result is NaN, and if it fails everywhere that is an error.
        """
        if depth_m is None and self.needs_depth:
            raise ValueError("this rock physics depends on depth; pass depth_m")
        if self.function:
            cells = {"cells": porosity + sw + clay + (0 if depth_m is None else depth_m)}  # for their shape
            vp, vs, density = self.function(cells | self.arguments(porosity, sw, clay, depth_m, sg, so), strict=False)
            return vp, vs, density
        vp, vs, density = self._without_trend(porosity, sw, clay, depth_m, sg if so is None else 1 - sw - so)
        if self.depth_trend:
            vp, vs = self.depth_trend.applied(vp, vs, depth_m)
        if self.hard_rock:
            vp, vs, density = self.hard_rock.applied(vp, vs, density, porosity, clay)
        return vp, vs, density

    def arguments(
        self, porosity: Any, sw: Any, clay: Any, depth_m: Any = None, sg: Any = None, so: Any = None
    ) -> dict[str, Any]:
        """The arguments that `function` takes, or else those of `elastic` that are given.

        For a function, a gas saturation that is missing or NaN follows from the contact, the share or the fluids.
        """
        values = {"porosity": porosity, "sw": sw, "clay": clay, "depth_m": depth_m, "sg": sg, "so": so}
        if self.function is None:
            return {name: value for name, value in values.items() if value is not None}
        values["porosity"] = np.maximum(porosity, _LEAST_POROSITY)
        if self.function_divides_hydrocarbon:
            usual = (1 - sw) * self._gas_share_at(depth_m)
            sg = 1 - sw - so if so is not None else usual if sg is None else np.where(np.isnan(sg), usual, sg)
            sg = np.clip(sg, 0, 1 - sw)
            values |= {"sg": sg, "so": 1 - sw - sg}
        return {name: values[name] for name in self.function.arguments}

    def _gas_share_at(self, depth_m: Any) -> Any:
        if self.gas_oil_contact_m is not None:
            return 1 - _below(depth_m, self.gas_oil_contact_m, CONTACT_RAMP_M)
        if self.gas_share is not None:
            return self.gas_share
        return float(bool(self.fluids and self.fluids.light and not self.fluids.oil))

    def _without_trend(self, porosity: Any, sw: Any, clay: Any, depth_m: Any, sg: Any) -> tuple[Any, Any, Any]:
        if self.regression and self.regression.has_saturation:
            vp, vs, density = (row(porosity, sw, clay) for _, row in self.regression)
            return vp, vs, density
        self._require_complete()
        assert self.minerals and self.minerals.quartz and self.minerals.clay
        sand, shale = self.minerals.quartz, self.minerals.clay
        assert sand.density is not None and shale.density is not None
        solid = MINERAL_MIXINGS[self.mineral_mixing or "hill"](sand.moduli, shale.moduli, clay)
        fluid = self.pore_fluid(sw, depth_m, sg)
        porosity = np.maximum(porosity, _LEAST_POROSITY)
        if self.model == "regression":
            bulk, shear, density = self._substituted(solid[0], fluid, porosity, clay)
        else:
            dry, shear = self._frame(solid, (self.minerals.cement or sand).moduli, porosity, depth_m)
            bulk = frames.gassmann(dry, solid[0], fluid.bulk_gpa, porosity)
            grain_density = sand.density + clay * (shale.density - sand.density)
            density = grain_density + porosity * (fluid.density - grain_density)
        scale = 1e9 / density
        return np.sqrt((bulk + (4 / 3) * shear) * scale), np.sqrt(shear * scale), density

    def pore_fluid(self, sw: Any, depth_m: Any = None, sg: Any = None) -> Phase:
        """Bulk modulus in GPa and density in kg/m3 of the mixed fluids, at a depth below sea level."""
        assert self.fluids and self.fluids.brine
        oil, gas = (fluid.phase if fluid else None for fluid in (self.fluids.oil, self.fluids.light))
        so = 1 - sw
        if not (oil and gas):
            sg = so
        elif sg is not None:
            so = so - sg
        else:
            contact_m, share = self.gas_oil_contact_m, self.gas_share
            oil_share = _below(depth_m, contact_m, CONTACT_RAMP_M) if share is None else 1 - share
            so, sg = so * oil_share, so - so * oil_share
        mixing, exponent = self.fluid_mixing or "uniform", self.brie_exponent or 3.0
        return mix_fluids(self.fluids.brine.phase, oil, gas, so, sg, mixing, exponent)

    def _require_complete(self) -> None:
        minerals, fluids = self.minerals or Minerals(), self.fluids or Fluids()
        keys = [key for key in MODEL_KEYS[self.model] if key not in _HAVE_DEFAULTS] if self.model else []
        needed = [self.model, fluids.brine, *(getattr(self, key) for key in keys)]
        for mineral in (minerals.quartz, minerals.clay):
            needed += [*mineral.moduli, mineral.density] if mineral else [None]
        needed += minerals.cement.moduli if minerals.cement else []
        needed += [value for fluid in fluids.listed.values() for value in fluid.phase]
        undivided = fluids.oil and fluids.light and not self.divides_hydrocarbon
        if undivided or any(value is None for value in needed):
            raise ValueError("the rock physics is incomplete; fit it to wells or call completed()")

    def _frame(self, solid: Moduli, cement: Moduli, porosity: Any, depth_m: Any) -> Moduli:
        slip = 0.0 if self.slip is None else self.slip
        pack = frames.Pack(self.critical_porosity, self.coordination_number, slip)
        scheme = self.cement_scheme or "coating"
        if self.model == "soft_sand":
            return frames.soft_sand(solid, porosity, pack, self.pressure_mpa)
        if self.model == "stiff_sand":
            return frames.stiff_sand(solid, porosity, pack, self.pressure_mpa)
        if self.model == "contact_cement":
            return frames.contact_cement(solid, porosity, pack, cement, scheme)
        hard = frames.constant_cement(solid, porosity, pack, cement, self.cement_fraction, scheme)
        if self.model == "constant_cement":
            return hard
        soft = frames.soft_sand(solid, porosity, pack, self.pressure_mpa)
        share = _below(depth_m, self.cementation_depth_m, CEMENTATION_RAMP_M)
        return soft[0] + share * (hard[0] - soft[0]), soft[1] + share * (hard[1] - soft[1])

    def _substituted(self, solid_gpa: Any, fluid: Phase, porosity: Any, clay: Any) -> tuple[Any, Any, Any]:
        """Bulk and shear modulus and density of the regression's brine-filled rock, with another fluid."""
        assert self.regression and self.fluids and self.fluids.brine
        brine = self.fluids.brine.phase
        vp, vs, density = (row(porosity, 1.0, clay) for _, row in self.regression)
        p_modulus = 1e-9 * density * vp**2
        # Far from its data a regression can cross vs over vp, or leave no room for the brine's mass.
        shear = np.minimum(1e-9 * density * vs**2, 0.6 * p_modulus)
        bulk = p_modulus - (4 / 3) * shear
        dry = frames.drained((bulk, shear), solid_gpa, brine.bulk_gpa, porosity)
        # As a ratio, so that brine gives back the regression even where the frame had to be bounded.
        new, old = (frames.gassmann(dry, solid_gpa, phase.bulk_gpa, porosity) for phase in (fluid, brine))
        density = np.maximum(density + porosity * (fluid.density - brine.density), 0.2 * density)
        return bulk * new / old, shear, density
