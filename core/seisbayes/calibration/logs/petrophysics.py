"""Derives quick-look clay, porosity and water saturation, for a well that has no interpreted curves."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.ndimage import median_filter

from seisbayes.arrays import Array
from seisbayes.calibration.rock.fluids import with_hydrocarbons
from seisbayes.calibration.rock.parameters import value_at
from seisbayes.messages import InputError, Note
from seisbayes.physics.rock_parts import Fluids
from seisbayes.physics.rock_physics import RockPhysics, usual_temperature_c
from seisbayes.settings import Settings
from seisbayes.survey.quantities import QUANTITIES, RESERVOIR
from seisbayes.survey.well import WellLogs

_RAW_CURVES = {"clay": "gamma_ray", "porosity": "density", "sw": "resistivity"}
_LEAST_SAMPLES = 5
"""The fewest samples that a value is picked from. A judgement: the median of five survives two bad ones."""
_GAMMA_PERCENTILES, _LEAST_GAMMA_CONTRAST_API = (5, 95), 20.0
"""Sand and shale are picked at these percentiles of gamma ray, and must differ by this much. A judgement: the extremes
would be spikes or hot streaks, and a smaller difference is the scatter within one lithology."""
_CLEAN_CLAY, _SHALE_CLAY, _GOOD_POROSITY = 0.3, 0.7, 0.06
"""Rw is picked in rock with less clay than the first and more porosity than the third; shale's values in rock with more
clay than the second. A judgement: stricter limits leave too few samples, and looser ones mix the two."""
_THINNEST_PAY_M = 1.0
"""Derived pay about this thin is set wet. The logs differ in resolution, which leaves false pay a sample or two thick
at bed boundaries. A judgement: about the resolution of a deep resistivity log."""
_FRESHEST_PPM = 10_000.0
"""Clean sand that looks fresher than this is taken to hold hydrocarbon. A judgement: it is under a third of sea water's
salinity. Where the brine truly is fresher, give `rw_ohm_m`."""
_RW_PERCENTILE, _RW_SPREAD = 5, 2
"""Rw is the median of the lowest cluster of apparent values, sought from this percentile, and reaching to this factor
above Rw. The cluster's lower edge would put hydrocarbon in half the aquifer. A judgement: with Archie's n of 2, the
factor is a saturation of 0.7, the default cut-off for wet rock."""
_GAS_TEST_SW, _GAS_NEUTRON_RATIO = 0.5, 0.7
"""Gas is taken where, in pay with less water than this, neutron porosity is under this share of density porosity. A
judgement: gas holds little hydrogen and oil about as much as water, and the margin is for errors in clay."""


class QuickLook(Settings):
    """The values behind the quick-look curves. What is left out is picked from the logs in the zone."""

    sand_gamma_api: float | None = Field(None, ge=0)
    """The gamma ray of clean sand: the 5th percentile."""
    shale_gamma_api: float | None = Field(None, gt=0)
    """That of shale: the 95th percentile."""
    grain_density: float | None = Field(None, ge=2000, le=3200)
    """Of the sand's grains: 2650."""
    shale_density: float | None = Field(None, ge=1500, le=3200)
    """Of shale with no porosity: wet shale gives effective porosity, and dry clay total porosity."""
    brine_density: float | None = Field(None, ge=800, le=1400)
    """In kg/m³."""
    hydrocarbon_density: float | None = Field(None, gt=0, le=1100)
    """Of the one hydrocarbon in the pay."""
    oil_density: float | None = Field(None, gt=0, le=1100)
    """With `gas_density`, in place of `hydrocarbon_density` where the pay holds both."""
    gas_density: float | None = Field(None, gt=0, le=1100)
    """See `oil_density`."""
    rw_ohm_m: float | None = Field(None, gt=0)
    """The brine's resistivity at the formation's temperature: that of the wettest clean sand."""
    shale_resistivity_ohm_m: float | None = Field(None, gt=0)
    """For the Indonesia equation."""
    cementation_exponent: float = Field(2.0, ge=1, le=4)
    """Archie's m."""
    saturation_exponent: float = Field(2.0, ge=1, le=4)
    """Archie's n."""
    wet_above_sw: float = Field(0.7, gt=0, le=1)
    """A derived saturation above this becomes exactly 1."""
    wet_above_clay: float = Field(0.5, gt=0, le=1)
    """So does that of rock with more clay than this."""
    wet_below_porosity: float = Field(0.04, ge=0, lt=0.7)
    """So does that of rock with less porosity than this."""

    @model_validator(mode="after")
    def _shale_reads_higher(self) -> Self:
        if self.shale_gamma_api is not None and (self.sand_gamma_api or 0) >= self.shale_gamma_api:
            raise ValueError("shale_gamma_api must be higher than sand_gamma_api")
        return self


def complete_reservoir_logs(
    well_name: str,
    logs: WellLogs,
    interval: Array,
    tvdss_m: Array,
    given: QuickLook | None = None,
    rock: RockPhysics | None = None,
    picks: dict[str, float] | None = None,
) -> WellLogs:
    """Derive those of clay, porosity and sw that the interval has no sample of.

    Clay is the linear gamma-ray index, porosity comes from density, and sw from the Indonesia equation.

    Parameters
    ----------
    interval
        True at the samples of ``logs.md_m`` that the end points are picked from. The curves cover the
        whole well, but hold only in and near the interval.
    tvdss_m
        Depth below sea level of each sample, in m.
    given, rock
        Values to use in place of picked ones: the quick look's own, then the minerals, fluids and conditions.
    picks
        Receives the values that were used, under the keys of `QuickLook`.

    Raises
    ------
    InputError
        If a curve is absent, and so is the log that it is derived from.
    """
    absent = [name for name in _RAW_CURVES if not _count(logs, name, interval)]
    if not absent:
        return logs
    for name in absent:
        if _count(logs, _RAW_CURVES[name], interval) < _LEAST_SAMPLES:
            raise InputError(
                f"well {well_name}",
                f"the zone has no {name} curve, and no {_RAW_CURVES[name]} log to derive it from",
                "supply one of the two, or leave the well out",
                name,
            )
    look = _Interpretation(well_name, logs, interval, tvdss_m, given or QuickLook(), rock or RockPhysics())
    curves = look.derive(absent)
    if picks is not None:
        picks.update(look.picks)
    for name in absent:
        if not np.isfinite(curves[name][interval]).any():
            cause = f"{name} cannot be derived, as the logs it needs do not overlap in the zone"
            raise InputError(f"well {well_name}", cause, f"supply a {name} curve", name)
    return replace(
        logs,
        curves=logs.curves | {name: curves[name] for name in absent},
        derived=logs.derived | {name: np.isfinite(curves[name]) for name in absent},
        notes=(*logs.notes, *look.notes),
    )


def _count(logs: WellLogs, name: str, interval: Array) -> int:
    return int(np.isfinite(logs.curves[name][interval]).sum()) if name in logs.curves else 0


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _textbook(key: str) -> float:
    return value_at(RockPhysics().completed(), key)


def brine_resistivity(salinity_ppm: float, temperature_c: float) -> float:
    """Computes the resistivity of sodium chloride brine, in ohm m.

    It is Bateman and Konen's fit at 75 °F (23.9 °C), taken to the temperature by Arps's rule.
    """
    return (0.0123 + 3647.5 / max(salinity_ppm, 100.0) ** 0.955) * (23.9 + 21.5) / (temperature_c + 21.5)


class _Interpretation:
    """One well's logs and settings, and the notes on what is picked from them."""

    def __init__(
        self, name: str, logs: WellLogs, interval: Array, tvdss_m: Array, given: QuickLook, rock: RockPhysics
    ) -> None:
        self.name, self.logs, self.interval, self.tvdss_m = name, logs, interval, tvdss_m
        self.given, self.rock = given, rock
        self.notes: list[Note] = []
        self.picks: dict[str, float] = {}
        conditions = {key: getattr(rock, key) for key in ("fluids", "temperature_c", "pore_pressure_mpa")}
        every = with_hydrocarbons(RockPhysics(**conditions), "both", gas_share=0.0)
        depth_m = float(np.nanmedian(tvdss_m[interval]))
        self.fluids: Any = every.completed(depth_m).fluids
        self.temperature_c = _first(rock.temperature_c, usual_temperature_c(depth_m))

    @property
    def _brine_density(self) -> float:
        return self._resolve("brine_density", self.fluids.brine.density)

    def derive(self, absent: list[str]) -> dict[str, Array]:
        curves = {name: self.logs.curves[name] for name in RESERVOIR if name not in absent}
        if "clay" in absent:
            curves["clay"] = self._clay()
        clay = curves["clay"]
        if "porosity" in absent:
            solid = self._solid_density(clay)
            curves["porosity"] = self._porosity(solid, self._brine_density)
        if "sw" in absent:
            shale_part, rw = self._conductivities(clay, curves["porosity"])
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
        return self.picks.setdefault(key, float(f"{value:.4g}"))

    def _note(self, text: str, doubtful: bool = False) -> None:
        self.notes.append(Note(f"Well {self.name}", text, "check" if doubtful else "info"))

    def _picked(self, values: Array, chosen: Array) -> Array:
        """The defined values where ``chosen`` in the interval; none if they are too few to go by."""
        picked = values[self.interval & chosen & np.isfinite(values)]
        return picked if len(picked) >= _LEAST_SAMPLES else picked[:0]

    def _in_shale(self, values: Array, clay: Array) -> float | None:
        picked = self._picked(values, clay > _SHALE_CLAY)
        return float(np.median(picked)) if len(picked) else None

    def _clay(self) -> Array:
        gamma = self.logs.curves["gamma_ray"]
        for samples in (gamma[self.interval], gamma):
            low, high = np.nanpercentile(samples, _GAMMA_PERCENTILES)
            sand, shale = _first(self.given.sand_gamma_api, low), _first(self.given.shale_gamma_api, high)
            if shale - sand >= _LEAST_GAMMA_CONTRAST_API:
                break
        is_given = self.given.sand_gamma_api is not None and self.given.shale_gamma_api is not None
        if shale - sand < _LEAST_GAMMA_CONTRAST_API and not is_given:
            cause = f"it runs only from {sand:.0f} to {shale:.0f} API, too little to tell sand from shale"
            mend = "give sand_gamma_api and shale_gamma_api, or supply a clay curve"
            raise InputError(f"well {self.name}", cause, mend, "gamma_ray")
        sand, shale = self._resolve("sand_gamma_api", sand), self._resolve("shale_gamma_api", shale)
        text = f"Clay is derived from gamma ray, between sand at {sand:.0f} and shale at {shale:.0f} API."
        doubtful = samples is gamma and not is_given
        self._note(text + " The zone has little contrast, so these come from the whole well." * doubtful, doubtful)
        return np.clip((gamma - sand) / (shale - sand), 0, 1)

    def _solid_density(self, clay: Array) -> Array:
        key = "minerals.quartz.density"
        grain = _first(self.given.grain_density, value_at(self.rock, key), _textbook(key))
        logged = self._in_shale(self.logs.curves["density"], clay)
        shale = _first(self.given.shale_density, value_at(self.rock, "minerals.clay.density"), logged, grain)
        grain, shale = self._resolve("grain_density", grain), self._resolve("shale_density", shale)
        self._note(
            f"Porosity is derived from density, with grains of {grain:.0f}, shale of {shale:.0f} and brine "
            f"of {self._brine_density:.0f} kg/m³."
        )
        return grain + clay * (shale - grain)

    def _porosity(self, solid: Array, fluid: Any) -> Array:
        porosity = (solid - self.logs.curves["density"]) / (solid - fluid)
        return np.clip(porosity, *QUANTITIES["porosity"].possible)

    def _conductivities(self, clay: Array, porosity: Array) -> tuple[Array, float]:
        """The clay's part of the root of the conductivity, and the brine's resistivity."""
        resistivity = self.logs.curves["resistivity"]
        shale = self._resolve("shale_resistivity_ohm_m", self._in_shale(resistivity, clay))
        shale_part = clay ** (1 - clay / 2) / np.sqrt(shale) if shale else clay * 0
        rw, origin, doubtful = self._rw(clay, porosity, shale_part)
        rw = self._resolve("rw_ohm_m", rw)
        self._note(
            f"Saturation is derived from resistivity, with Rw {rw:.3g} ohm·m ({origin}), "
            + (f"shale of {shale:.3g} ohm·m, " if shale else "no shale term, ")
            + f"m {self.given.cementation_exponent:g} and n {self.given.saturation_exponent:g}. "
            f"It is 1 where it came out over {self.given.wet_above_sw:g}, "
            f"clay is over {self.given.wet_above_clay:g} or "
            f"porosity under {self.given.wet_below_porosity:g}.",
            doubtful,
        )
        return shale_part, rw

    def _rw(self, clay: Array, porosity: Array, shale_part: Array) -> tuple[float, str, bool]:
        if self.given.rw_ohm_m is not None:
            return self.given.rw_ohm_m, "given", False
        salinity = value_at(self.rock, "fluids.brine.salinity_ppm")
        if salinity is not None:
            return brine_resistivity(salinity, self.temperature_c), "from the given salinity", False
        brine_part = np.maximum(self.logs.curves["resistivity"] ** -0.5 - shale_part, 1e-6)
        apparent = porosity**self.given.cementation_exponent / brine_part**2
        picked = self._picked(apparent, (clay < _CLEAN_CLAY) & (porosity > _GOOD_POROSITY))
        if len(picked):
            rw = np.percentile(picked, _RW_PERCENTILE)
            for _ in range(3):
                rw = np.median(picked[picked <= _RW_SPREAD * rw])
            if rw <= brine_resistivity(_FRESHEST_PPM, self.temperature_c):
                return float(rw), "from the wettest clean sand", False
        salinity = _textbook("fluids.brine.salinity_ppm")
        origin = f"no clean sand looks wet, so this is for {salinity:,.0f} ppm; give rw_ohm_m if you know it"
        return brine_resistivity(salinity, self.temperature_c), origin, True

    def _indonesia(self, porosity: Array, shale_part: Array, rw: float) -> Array:
        wet = shale_part + np.sqrt(porosity**self.given.cementation_exponent / rw)
        ratio = np.maximum(self.logs.curves["resistivity"] * wet**2, 1)
        return ratio ** (-1 / self.given.saturation_exponent)

    def _sw(self, clay: Array, porosity: Array, shale_part: Array, rw: float) -> Array:
        """Computes water saturation, which is exactly 1 past the quick look's cut-offs.

        Their defaults are a judgement: in shaly or tight rock, and near 1, the equation's error exceeds what it finds.
        """
        sw = self._indonesia(porosity, shale_part, rw)
        non_reservoir = (clay > self.given.wet_above_clay) | (porosity < self.given.wet_below_porosity)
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
            share = float(self._neutron_shows_gas(curves))
            fluid, reason = ("gas", "as the neutron log reads low") if share else ("oil", "as no log shows gas")
            self._note(
                f"Porosity in the pay is corrected for {fluid}, {reason}. Give rock_physics.fluids if that is wrong.",
                True,
            )
        oil, gas = self.fluids.oil.density, self.fluids.light.density
        if np.ndim(share) == 0:
            return self._resolve("hydrocarbon_density", oil + share * (gas - oil))
        oil, gas = self._resolve("oil_density", oil), self._resolve("gas_density", gas)
        return oil + share * (gas - oil)

    def _neutron_shows_gas(self, curves: dict[str, Array]) -> bool:
        """Whether the neutron porosity of the pay, less its clay's, is well under the density porosity."""
        if "neutron" not in self.logs.curves:
            return False
        neutron, clay, porosity = self.logs.curves["neutron"], curves["clay"], curves["porosity"]
        corrected = neutron - clay * (self._in_shale(neutron - porosity, clay) or 0)
        ratios = self._picked(corrected / np.maximum(porosity, 1e-3), curves["sw"] < _GAS_TEST_SW)
        return bool(len(ratios) and np.median(ratios) < _GAS_NEUTRON_RATIO)
