"""Derives quick-look clay, porosity and water saturation, for a well that has no interpreted curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from seisbayes.arrays import Array
from seisbayes.calibration.logs.gamma_ray import LEAST_CONTRAST_API, GammaLines, own_lines
from seisbayes.calibration.logs.other_rock import LIGHT, other_share
from seisbayes.calibration.logs.settings import QuickLook
from seisbayes.calibration.logs.water_resistivity import (
    Water,
    WettestSand,
    brine_resistivity,
    field_water,
    wettest_sand,
)
from seisbayes.calibration.rock.fluids import with_hydrocarbons
from seisbayes.calibration.rock.parameters import value_at
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_parts import Fluids, Minerals
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.survey.quantities import QUANTITIES, RESERVOIR
from seisbayes.survey.well import WellLogs

_RAW_CURVES = {"clay": "gamma_ray", "porosity": "density", "sw": "resistivity"}
_LEAST_SAMPLES = 5
"""The fewest samples that a value is picked from. A judgement: the median of five survives two bad ones."""
_CLEAN_CLAY, _SHALE_CLAY, _GOOD_POROSITY = 0.3, 0.7, 0.06
"""Rw is picked in rock with less clay than the first and more porosity than the third; shale's values in rock with more
clay than the second. A judgement: stricter limits leave too few samples, and looser ones mix the two."""
_THINNEST_PAY_M = 1.0
"""Derived pay about this thin is set wet. The logs differ in resolution, which leaves false pay a sample or two thick
at bed boundaries. A judgement: about the resolution of a deep resistivity log."""
_GAS_TEST_SW, _GAS_NEUTRON_RATIO = 0.5, 0.7
"""Gas is taken where, in pay with less water than this, neutron porosity is under this share of density porosity. A
judgement: gas holds little hydrogen and oil about as much as water, and the margin is for errors in clay."""
_LEAST_CROSSOVER = 0.08
"""Whatever its saturation, sand is not taken for wet if its neutron porosity is also lower by this much. A judgement: a
limestone scale lowers it by 0.04 in wet sand."""
_CLEAN_SEPARATION = 0.04
"""Rock is clean sand if its neutron porosity is at most this much over its density porosity. A judgement: shale's is
higher by 0.15 to 0.3."""


@dataclass(frozen=True)
class FieldValues:
    """What one well takes from the field. Its own entry comes first."""

    gamma: GammaLines | None = None
    shale: Mapping[str, float] = field(default_factory=dict)
    """The density and the resistivity of shale, for a well that has none."""
    given_water: Water | None = None
    water: Water | None = None
    """As the wells show it."""
    has_gas: bool = False


def _count(logs: WellLogs, name: str, interval: Array) -> int:
    return int(np.isfinite(logs.curves[name][interval]).sum()) if name in logs.curves else 0


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


class Interpretation:
    """Derives those of clay, porosity and sw that an interval of one well has no sample of.

    Clay is the linear gamma-ray index, porosity comes from density, and sw from the Indonesia equation. A well with
    neither density nor porosity gets clay alone. Set `field` as its parts become known, then call `completed`.

    Parameters
    ----------
    interval
        True at the samples of ``logs.md_m`` that the end points are picked from. The curves cover the
        whole well, but hold only in and near the interval.
    tvdss_m
        Depth below sea level of each sample, in m.
    given, rock
        Values to use in place of picked ones: the quick look's own, then the minerals, fluids and conditions.
    temperature_c
        Of the interval.

    Raises
    ------
    InputError
        If a curve is absent, and so is the log that it is derived from.
    """

    def __init__(
        self,
        name: str,
        logs: WellLogs,
        interval: Array,
        tvdss_m: Array,
        given: QuickLook,
        rock: RockPhysics,
        temperature_c: float,
    ) -> None:
        self.name, self.logs, self.interval, self.tvdss_m = name, logs, interval, tvdss_m
        self.given, self.rock, self.temperature_c, self.field = given, rock, temperature_c, FieldValues()
        self.absent = [curve for curve in _RAW_CURVES if not _count(logs, curve, interval)]
        if "porosity" in self.absent and not _count(logs, "density", interval):
            self.absent = ["clay"] * ("clay" in self.absent and _count(logs, "gamma_ray", interval) >= _LEAST_SAMPLES)
        for curve in self.absent:
            if _count(logs, _RAW_CURVES[curve], interval) < _LEAST_SAMPLES:
                cause = f"the zone has no {curve} curve, and no {_RAW_CURVES[curve]} log to derive it from"
                raise InputError(f"well {name}", cause, "supply one of the two, or leave the well out", curve)
        self.shale: dict[str, float] = {}
        """The median density and resistivity of its own shale."""
        self.shows_gas = False
        self._notes: list[Note] = []
        self._picks: dict[str, float] = {}
        self._pickable = interval & (other_share(logs.curves, len(interval)) == 0)
        self._is_light = logs.curves.get(LIGHT, np.zeros(len(interval))) > 0
        if self.absent:
            conditions = {key: getattr(rock, key) for key in ("fluids", "temperature_c", "pore_pressure_mpa")}
            every = with_hydrocarbons(RockPhysics(**conditions), "both", gas_share=0.0)
            self.fluids: Any = every.completed(float(np.nanmedian(tvdss_m[interval]))).fluids

    def own_gamma_lines(self) -> GammaLines:
        """Picks sand and shale from this well's interval alone."""
        gamma = self.logs.curves["gamma_ray"]
        picked = self._picked(gamma, self.interval)
        sand, shale, _ = own_lines(picked if len(picked) else gamma[self.interval])
        return GammaLines(_first(self.given.sand_gamma_api, sand), _first(self.given.shale_gamma_api, shale))

    def has_clean_sand(self) -> bool:
        """Whether the neutron and density logs show clean sand where the gamma ray is lowest."""
        curves, (sand, shale, _) = self.logs.curves, self.own_gamma_lines()
        if not {"neutron", "density"} <= curves.keys():
            return False
        separation = curves["neutron"] - self._porosity(self._grain_density, self.fluids.brine.density)
        picked = self._picked(separation, curves["gamma_ray"] < sand + _CLEAN_CLAY / 2 * (shale - sand))
        return bool(len(picked) and np.median(picked) < _CLEAN_SEPARATION)

    def read_shale(self) -> None:
        """Fills `shale`. The gamma ray's lines must be settled."""
        clay = self._clay()
        for name in self.logs.curves.keys() & {"density", "resistivity"}:
            if (value := self._in_shale(self.logs.curves[name], clay)) is not None:
                self.shale[name] = value

    def wettest_sand(self) -> WettestSand | None:
        """Finds the clean sand with the lowest apparent Rw, if there is any that shows no gas."""
        clay, resistivity = self._clay(), self.logs.curves["resistivity"]
        if "porosity" in self.absent:
            porosity = self._porosity(self._solid_density(clay), self._brine_density)
        else:
            porosity = self.logs.curves["porosity"]
        brine_part = np.maximum(resistivity**-0.5 - self._shale_part(clay)[0], 1e-6)
        apparent = porosity**self.given.cementation_exponent / brine_part**2
        neutron = self._clean_neutron(clay, porosity)
        has_gas = (neutron < _GAS_NEUTRON_RATIO * porosity) & (neutron < porosity - _LEAST_CROSSOVER)
        is_sand = self._pickable & (clay < _CLEAN_CLAY) & (porosity > _GOOD_POROSITY) & np.isfinite(apparent)
        if np.sum(chosen := is_sand & ~has_gas) < _LEAST_SAMPLES:
            return None
        depth_m, m = self.tvdss_m, self.given.cementation_exponent
        step_m = float(np.median(np.abs(np.diff(depth_m[self.interval]))))
        sand = wettest_sand(apparent[chosen], porosity[chosen], depth_m[chosen], step_m, m)
        gas_m = depth_m[is_sand & has_gas]
        above, below = (bool(np.sum(own) >= _LEAST_SAMPLES) for own in (gas_m < sand.depth_m, gas_m > sand.depth_m))
        return sand._replace(lies_under_pay=(sand.lies_under_pay or above) and not below, lies_over_gas=below)

    def completed(self) -> tuple[WellLogs, dict[str, float]]:
        """The logs with the derived curves; and the values that were picked, under the keys of `QuickLook`."""
        self._notes, self._picks = [], {}
        curves = self._derive()
        for name in self.absent:
            if not np.isfinite(curves[name][self.interval]).any():
                cause = f"{name} cannot be derived, as the logs it needs do not overlap in the zone"
                raise InputError(f"well {self.name}", cause, f"supply a {name} curve", name)
        logs = replace(
            self.logs,
            curves=self.logs.curves | {name: curves[name] for name in self.absent},
            derived=self.logs.derived | {name: np.isfinite(curves[name]) for name in self.absent},
            notes=(*self.logs.notes, *dict.fromkeys(self._notes)),
        )
        return logs, self._picks

    @property
    def _brine_density(self) -> float:
        return self._resolve("brine_density", self.fluids.brine.density)

    @property
    def _grain_density(self) -> float:
        quartz = (self.rock.minerals or Minerals()).completed().quartz
        return _first(self.given.grain_density, quartz and quartz.density)

    def _derive(self) -> dict[str, Array]:
        absent, clay = self.absent, self._clay()
        curves = {name: self.logs.curves[name] for name in RESERVOIR if name in self.logs.curves} | {"clay": clay}
        if "porosity" in absent:
            solid = self._solid_density(clay)
            curves["porosity"] = self._porosity(solid, self._brine_density)
        if "sw" in absent:
            shale_part, rw = self._conductivities(clay)
            curves["sw"] = self._sw(clay, curves["porosity"], shale_part, rw)
        if "porosity" in absent and np.any(curves["sw"][self.interval] < 1):
            contrast = self._brine_density - self._hydrocarbon_density(curves)
            # Light pore fluid reads as porosity, which lowers sw in turn; a few rounds settle the two.
            for _ in range(6):
                fluid = self._brine_density - np.nan_to_num(1 - curves["sw"]) * contrast
                curves["porosity"] = self._porosity(solid, fluid)
                if "sw" in absent:
                    settled = self._indonesia(curves["porosity"], shale_part, rw)
                    curves["sw"] = np.where(curves["sw"] < 1, settled, curves["sw"])
        return curves

    def _resolve(self, key: str, value: Any) -> Any:
        """The given value, or else this one, rounded so that writing it out loses nothing."""
        if (given := getattr(self.given, key)) is not None or value is None:
            return given
        return self._picks.setdefault(key, float(f"{value:.4g}"))

    def _note(self, text: str, doubtful: bool = False) -> None:
        self._notes.append(Note(f"Well {self.name}", text, "check" if doubtful else "info"))

    def _picked(self, values: Array, chosen: Array) -> Array:
        """The defined values where ``chosen`` in the interval's sand and shale; none if too few to go by."""
        picked = values[self._pickable & chosen & np.isfinite(values)]
        return picked if len(picked) >= _LEAST_SAMPLES else picked[:0]

    def _in_shale(self, values: Array, clay: Array) -> float | None:
        picked = self._picked(values, clay > _SHALE_CLAY)
        return float(np.median(picked)) if len(picked) else None

    def _clay(self) -> Array:
        if "clay" not in self.absent:
            return self.logs.curves["clay"]
        gamma, given = self.logs.curves["gamma_ray"], (self.given.sand_gamma_api, self.given.shale_gamma_api)
        lines, doubt = self.field.gamma or self.own_gamma_lines(), ""
        if None in given and lines.borrowed:
            doubt = f" Beside the other wells it has no {lines.borrowed} in the zone, so that line follows from theirs."
        elif None in given and lines.shale - lines.sand < LEAST_CONTRAST_API:
            lines, doubt = own_lines(gamma), " The zone has little contrast, so these come from the whole well."
        sand, shale = (_first(*pair) for pair in zip(given, lines, strict=False))
        if None in given and shale - sand < LEAST_CONTRAST_API:
            cause = f"it runs only from {sand:.0f} to {shale:.0f} API, too little to tell sand from shale"
            mend = "give sand_gamma_api and shale_gamma_api, or supply a clay curve"
            raise InputError(f"well {self.name}", cause, mend, "gamma_ray")
        sand, shale = self._resolve("sand_gamma_api", sand), self._resolve("shale_gamma_api", shale)
        text = f"Clay is derived from gamma ray, between sand at {sand:.0f} and shale at {shale:.0f} API."
        self._note(text + doubt, bool(doubt))
        return np.clip((gamma - sand) / (shale - sand), 0, 1)

    def _solid_density(self, clay: Array) -> Array:
        logged = self.shale.get("density", self.field.shale.get("density"))
        grain = self._grain_density
        shale = _first(self.given.shale_density, value_at(self.rock, "minerals.clay.density"), logged, grain)
        grain, shale = self._resolve("grain_density", grain), self._resolve("shale_density", shale)
        self._note(
            f"Porosity is derived from density, with grains of {grain:.0f}, shale of {shale:.0f} and brine "
            f"of {self._brine_density:.0f} kg/m³."
        )
        return grain + clay * (shale - grain)

    def _porosity(self, solid: Any, fluid: Any) -> Array:
        porosity = (solid - self.logs.curves["density"]) / (solid - fluid)
        return np.where(self._is_light, 0.0, np.clip(porosity, *QUANTITIES["porosity"].possible))

    def _shale_part(self, clay: Array) -> tuple[Array, float | None]:
        """The clay's part of the root of the conductivity, and the resistivity of shale."""
        shale = self._resolve(
            "shale_resistivity_ohm_m", self.shale.get("resistivity", self.field.shale.get("resistivity"))
        )
        return clay ** (1 - clay / 2) / np.sqrt(shale) if shale else clay * 0, shale

    def _conductivities(self, clay: Array) -> tuple[Array, float]:
        """The clay's part of the root of the conductivity, and the brine's resistivity."""
        (shale_part, shale), water = self._shale_part(clay), self._water()
        rw = self._resolve("rw_ohm_m", water.rw_ohm_m)
        self._note(
            f"Saturation is derived from resistivity, with Rw {rw:.3g} ohm·m ({water.origin}), "
            + (f"shale of {shale:.3g} ohm·m, " if shale else "no shale term, ")
            + f"m {self.given.cementation_exponent:g} and n {self.given.saturation_exponent:g}. "
            f"It is 1 where it came out over {self.given.wet_above_sw:g}, "
            f"clay is over {self.given.wet_above_clay:g} or "
            f"porosity under {self.given.wet_below_porosity:g}.",
            water.is_doubtful,
        )
        return shale_part, rw

    def _water(self) -> Water:
        if self.given.rw_ohm_m is not None:
            return Water(self.given.rw_ohm_m, "given")
        if self.field.given_water:
            return self.field.given_water
        if (salinity := value_at(self.rock, "fluids.brine.salinity_ppm")) is not None:
            return Water(brine_resistivity(salinity, self.temperature_c), "from the given salinity")
        return self.field.water or field_water([self.wettest_sand()], [self.temperature_c], [True])[0]

    def _indonesia(self, porosity: Array, shale_part: Array, rw: float) -> Array:
        wet = shale_part + np.sqrt(porosity**self.given.cementation_exponent / rw)
        ratio = np.maximum(self.logs.curves["resistivity"] * wet**2, 1)
        return ratio ** (-1 / self.given.saturation_exponent)

    def _sw(self, clay: Array, porosity: Array, shale_part: Array, rw: float) -> Array:
        """Computes water saturation, which is exactly 1 past the quick look's cut-offs.

        Their defaults are a judgement: in shaly or tight rock, and near 1, the equation's error exceeds what it finds.
        """
        sw = self._indonesia(porosity, shale_part, rw)
        non_reservoir = (clay > self.given.wet_above_clay) | (porosity < self.given.wet_below_porosity) | self._is_light
        pay = (sw <= self.given.wet_above_sw) & ~non_reservoir
        reach = max(round(_THINNEST_PAY_M / np.median(np.diff(self.logs.md_m))), 1)
        pay &= median_filter(pay, 2 * reach + 1)
        return np.where(pay, sw, np.where(non_reservoir | np.isfinite(sw), 1.0, np.nan))

    def _hydrocarbon_density(self, curves: dict[str, Array]) -> Any:
        if self.given.hydrocarbon_density is not None:
            return self.given.hydrocarbon_density
        listed, rock = self.rock.fluids or Fluids(), self.rock
        share: Any
        if "sg" in self.logs.curves and np.isfinite(self.logs.curves["sg"]).any():
            share = np.nan_to_num(self.logs.curves["sg"] / np.maximum(1 - curves["sw"], 1e-6)).clip(0, 1)
        elif rock.divides_hydrocarbon:
            share = _first(rock.gas_share, self.tvdss_m < (rock.gas_oil_contact_m or 0))
        elif (listed.oil is None) != (listed.light is None):
            share = float(listed.oil is None)
        else:
            self.shows_gas = bool(by_neutron := self._neutron_shows_gas(curves))
            share = float(self.field.has_gas if by_neutron is None else by_neutron)
            reason = "as the neutron log reads low" if by_neutron else "as in the other wells"
            fluid, reason = ("gas", reason) if share else ("oil", "as no log shows gas")
            self._note(
                f"Porosity in the pay is corrected for {fluid}, {reason}. Give rock_physics.fluids if that is wrong.",
                True,
            )
        oil, gas = self.fluids.oil.density, self.fluids.light.density
        if np.ndim(share) == 0:
            return self._resolve("hydrocarbon_density", oil + share * (gas - oil))
        oil, gas = self._resolve("oil_density", oil), self._resolve("gas_density", gas)
        return oil + share * (gas - oil)

    def _clean_neutron(self, clay: Array, porosity: Array) -> Array:
        """The neutron porosity less its clay's; NaN where it is not logged."""
        neutron = self.logs.curves.get("neutron", clay * np.nan)
        return neutron - clay * (self._in_shale(neutron - porosity, clay) or 0)

    def _neutron_shows_gas(self, curves: dict[str, Array]) -> bool | None:
        """Whether the pay's neutron porosity is well under its density porosity; None if it is not logged there."""
        ratios = self._clean_neutron(curves["clay"], curves["porosity"]) / np.maximum(curves["porosity"], 1e-3)
        ratios = self._picked(ratios, curves["sw"] < _GAS_TEST_SW)
        return bool(np.median(ratios) < _GAS_NEUTRON_RATIO) if len(ratios) else None
