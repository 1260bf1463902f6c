"""The project file's ``petrophysics`` block, and what a well's entry says of its logs."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from seisbayes.settings import Settings


def _goes_down(interval: tuple[float, float]) -> tuple[float, float]:
    if interval[0] >= interval[1]:
        raise ValueError("an interval's base is not below its top; give [top, base] in metres of measured depth")
    return interval


Intervals = list[Annotated[tuple[float, float], AfterValidator(_goes_down)]]
"""Tops and bases, in measured depth."""


class Petrophysics(Settings):
    """What the logs of all wells share. A well's own keys come first."""

    rw_ohm_m: float | None = Field(None, gt=0)
    """The field's water resistivity. By default from the brine's salinity if that is given, or else the wells."""
    rw_temperature_c: float | None = Field(None, ge=0, le=250)
    """At which `rw_ohm_m` holds: that of the formation, at the wells' median depth."""
    one_rw: bool = True
    """Whether the wells share one water. If not, each has the Rw of its own wettest sand."""
    normalise_gamma_ray: bool = True
    """Whether a well that lacks clean sand or shale takes that line from the other wells."""
    find_washouts: bool | None = None
    """Whether to look for them with the caliper. Yes, unless the project is calibrated already: it then gives the
    prior's marginals and correlation, and the shift of each well that it ties."""
    washout_in: float = Field(1.0, gt=0, le=20)
    """The hole may be washed out where it is this many inches over gauge."""
    find_other_rock: bool | None = None
    """Whether to look for beds that are neither sand nor shale. The default is that of `find_washouts`."""
    find_bias: bool | None = None
    """Whether to estimate each well's bias. The default is that of `find_washouts`."""
    mute_critical_stacks: bool = True
    """Whether a stack that is near the critical angle of hard beds, and is mostly noise at the wells, is set aside."""

    @model_validator(mode="after")
    def _temperature_has_a_use(self) -> Self:
        if self.rw_temperature_c is not None and self.rw_ohm_m is None:
            raise ValueError("rw_temperature_c is that of rw_ohm_m; give both")
        return self


class LogBias(Settings):
    """By how much a well's logs read too high. It is taken off them; `{}` leaves them as they are."""

    porosity: float = Field(0.0, ge=-0.2, le=0.2)
    """As a fraction of the rock, in a porosity curve of the file."""
    clay: float = Field(0.0, ge=-0.5, le=0.5)
    """The same for a clay curve. It is never estimated."""
    vp: float = Field(0.0, ge=-0.3, le=0.3)
    """As a fraction of the velocity."""
    vs: float = Field(0.0, ge=-0.3, le=0.3)
    """The same for Vs. It is never estimated."""
    density: float = Field(0.0, ge=-300, le=300)
    """In kg/m³."""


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
    """The brine's resistivity at the formation's temperature: the field's, or that of the wettest clean sand."""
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
