"""The project file's ``map`` block."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from seisbayes.formats import AttributeOptions
from seisbayes.priors.settings import PriorSettings
from seisbayes.settings import Settings
from seisbayes.survey import QUANTITIES

ATTRIBUTES = ("intercept", "gradient")
FLUIDS = ("sg", "so")
MAP_PROPERTIES = (*FLUIDS, "clay", "porosity")
USUAL_WINDOW_MS = 12.0

Fraction = Annotated[float, Field(ge=0, le=1)]
InnerFraction = Annotated[float, Field(gt=0, lt=1)]


class MapFile(AttributeOptions):
    """The file's name alone will do. Its `columns` are among inline, xline, x, y and value."""

    file: Path
    """In any format of horizons."""


class DepthTable(Settings):
    """Each value is one number, or one for each depth: linear between the depths, and constant beyond."""

    depth_m: list[float] | None = Field(None, min_length=1)
    """Below sea level."""

    @model_validator(mode="after")
    def _is_table(self) -> Self:
        if np.any(np.diff(self.depth_m or []) <= 0):
            raise ValueError("'depth_m' does not ascend; sort it and remove repeats")
        for key, column in self:
            if isinstance(column, list) and len(column) != len(self.depth_m or []):
                raise ValueError(f"'{key}' is not as long as 'depth_m'; give one number, or one for each depth")
        return self

    def column(self, key: str) -> np.ndarray:
        return np.broadcast_to(getattr(self, key), len(self.depth_m or [0]))


class CapRock(DepthTable):
    """Each value is one number, or a list beside `depth_m`: linear between the depths, and constant beyond."""

    vp: float | list[float]
    """The P-wave velocity."""
    vs: float | list[float]
    """The S-wave velocity."""
    density: float | list[float]
    """In kg/m³."""

    @model_validator(mode="after")
    def _is_rock(self) -> Self:
        for key in ("vp", "vs", "density"):
            (low, high), values = QUANTITIES[key].possible, self.column(key)
            if values.min() < low or values.max() > high:
                raise ValueError(f"no rock has this {key}; give {low:g} to {high:g} {QUANTITIES[key].unit}")
        return self


class MapTrend(DepthTable):
    """The properties where the latent values equal their prior mean: each one number, or a list beside `depth_m`."""

    sg: InnerFraction | list[InnerFraction] | None = None
    """Gas saturation."""
    so: InnerFraction | list[InnerFraction] | None = None
    """Oil saturation."""
    clay: InnerFraction | list[InnerFraction] | None = None
    """As a share of the solid."""
    porosity: InnerFraction | list[InnerFraction] | None = None
    """If it is among `properties`."""

    @model_validator(mode="after")
    def _leaves_brine(self) -> Self:
        if self.sg is not None and self.so is not None and np.any(self.column("sg") + self.column("so") >= 1):
            raise ValueError("'sg' and 'so' leave no room for brine; keep their sum under 1")
        return self


class MapNoise(Settings):
    """Of the intercept and the gradient, as reflection coefficients."""

    std: tuple[PositiveFloat, PositiveFloat]
    """Of the part that is independent between cells: the intercept's, and the gradient's."""
    correlation: float = Field(0.0, gt=-1, lt=1)
    """Of that part, between the intercept and the gradient."""
    coherent_std: tuple[float, float] | None = None
    """Of a further part that is correlated between cells as the prior is, and so does not average away."""
    coherent_correlation: float = Field(0.0, ge=-1, le=1)
    """Of the further part, between the intercept and the gradient."""


class MapWell(Settings):
    """A well that is known only by its values at the top of the reservoir."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """Any text."""
    inline: int | None = None
    """With `xline`, its place."""
    xline: int | None = None
    """The crossline's number."""
    x: float | None = None
    """With `y`, its place if no line numbers are given."""
    y: float | None = None
    """The northing."""
    sg: Fraction | None = None
    """Gas saturation."""
    so: Fraction | None = None
    """Oil saturation."""
    clay: Fraction | None = None
    """As a share of the solid."""
    porosity: Fraction | None = None
    """As a share of the rock."""
    role: Literal["calibration", "blind"] = "calibration"
    """A blind well is used for nothing but the comparison."""
    condition: bool = True
    """Whether its values are hard data."""
    log_error: float = Field(0.15, ge=0.02, le=3)
    """Their error as hard data, in prior standard deviations."""

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if (None in (self.inline, self.xline)) == (None in (self.x, self.y)):
            raise ValueError("it needs one position; give 'inline' and 'xline', or 'x' and 'y'")
        if (self.sg or 0) + (self.so or 0) > 1 + 1e-6:
            raise ValueError("'sg' and 'so' add up to more than 1; give fractions of the pores")
        return self


class MapSettings(Settings):
    """Intercept and gradient on one horizon. `map: {}` estimates all of it from the stacks and the wells.

    Of `prior`, a map reads each marginal's `logit_std` and `bounds`, `correlation`, `lateral` and `constants`.
    """

    intercept: MapFile | None = None
    """With `gradient`, in place of extracting both from the angle stacks."""
    gradient: MapFile | None = None
    """One table may hold both attributes."""
    depth: MapFile | None = None
    """Of the horizon below sea level. By default from `time_depth` or the wells."""
    bin_m: tuple[PositiveFloat, PositiveFloat] | None = None
    """Between the inlines and between the crosslines of maps that have no coordinates."""
    window_ms: float = Field(USUAL_WINDOW_MS, ge=2, le=100)
    """Logs are averaged over this time: above the horizon for the cap rock, and below it for the reservoir."""
    scale: tuple[float, float] | None = None
    """Multiplies the intercept and the gradient, to make them reflection coefficients. Estimated if left out."""
    noise: MapNoise | None = None
    """Estimated if left out."""
    cap_rock: CapRock | None = None
    """The rock above the horizon. By default the wells' mean."""
    trend: MapTrend | None = None
    """The prior's centre. By default from the wells."""
    wells: list[MapWell] = Field(default_factory=list)
    """Beside the project's logged wells, or in their place."""

    @field_validator("intercept", "gradient", "depth", mode="before")
    @classmethod
    def _bare_file_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.intercept is None) != (self.gradient is None):
            raise ValueError("'intercept' and 'gradient' go together; give both, or neither to use the stacks")
        if self.scale is not None and 0 in self.scale:
            raise ValueError("a 'scale' of 0 leaves no data; remove it to have it fitted")
        return self


def with_map_defaults(content: Any) -> Any:
    """A map needs no base and has its own unknowns. One read from files needs no horizon in time either."""
    if not isinstance(content, dict) or (block := content.get("map")) is None:
        return content
    block = dict(block) if isinstance(block, dict | MapSettings) else {}
    zone = content.get("zone", {})
    if isinstance(zone, dict):
        if "top" not in zone and block.get("intercept") and not content.get("wells"):
            zone = zone | {"top": {"time_ms": 0.0}}
        if "base" not in zone and isinstance(top := zone.get("top"), dict):
            times_ms = top.get("shift_ms", 0.0), block.get("window_ms", USUAL_WINDOW_MS)
            are_numbers = all(isinstance(time_ms, int | float) for time_ms in times_ms)
            zone = zone | {"base": top | ({"shift_ms": sum(times_ms)} if are_numbers else {})}
    return {"properties": list(MAP_PROPERTIES[:3])} | content | {"zone": zone}


def check_map_project(settings: MapSettings, properties: Sequence[str], prior: PriorSettings, stack_count: int) -> None:
    if settings.intercept is None and stack_count < 2:
        raise ValueError("a map needs data; give map.intercept and map.gradient, or two or more stacks under 'seismic'")
    if not set(FLUIDS) & set(properties):
        raise ValueError("a map has no fluid to invert for; add sg or so to 'properties'")
    for name in MAP_PROPERTIES:
        if name not in properties and getattr(settings.trend, name, None) is not None:
            raise ValueError(f"map.trend.{name} is not inverted for; add it to 'properties', or remove it")
    if prior.kind != "gaussian":
        raise ValueError(f"a map cannot have a {prior.kind} prior; remove prior.kind")
    for name, marginal in prior.marginals.items():
        allowed = {"logit_std"} | (set() if name in FLUIDS else {"bounds"})
        if extra := set(marginal.model_dump(exclude_defaults=True)) - allowed:
            raise ValueError(
                f"a map does not read prior.marginals.{name}.{min(extra)}; "
                "give its mean in map.trend and its spread as logit_std"
            )
    if "sw" in prior.constants:
        raise ValueError("prior.constants.sw cannot be used on a map, where brine fills what is left; remove it")
