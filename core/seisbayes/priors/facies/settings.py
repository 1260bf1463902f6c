"""The project file's ``facies`` block."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from seisbayes.arrays import Array
from seisbayes.priors.correlation import CorrelationMatrix, VerticalCorrelation
from seisbayes.priors.facies.column_sampler import ColumnSampler
from seisbayes.settings import Settings, suggestion
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR

MOST_CLASSES = 12
FLUIDS = ("gas", "oil", "brine")
"""The lightest first."""
CURVES = (*(name for name in QUANTITIES if name != "so"), "depth_m")
Shares = dict[str, Annotated[float, Field(ge=0, le=1)]]


def _require_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{what} '{name}' is not known; {suggestion(name, list(known))}")


class Limits(Settings):
    """From ``min`` up to, but without, ``max``."""

    min: float | None = None
    """The least value that passes."""
    max: float | None = None
    """The least value that is too high."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("min is not below max; swap them")
        return self

    def excludes(self, values: Array) -> Array:
        """Whether each value is outside the limits; False where it is NaN."""
        return (values < (-np.inf if self.min is None else self.min)) | (
            values >= (np.inf if self.max is None else self.max)
        )


class Spread(Settings):
    """In the property's unit. Velocities and density are lognormal; fractions are normal, cut off at their ends."""

    mean: float
    """At the middle of the class's `depth_m`."""
    std: NonNegativeFloat
    """The standard deviation; 0 holds the property fixed."""
    per_km: float = 0.0
    """The change of the mean with depth."""


class FaciesClass(Settings):
    codes: list[str | float] | None = None
    """Its values in the facies log: numbers, or text in any letter case."""
    where: dict[str, Limits] | None = None
    """Cut-offs on upscaled logs or on `depth_m`. A cell belongs to the first class whose cut-offs it passes."""
    centre: dict[str, float] | None = None
    """Of its cluster. A cell belongs to the nearest, in units of `cluster_scales`."""
    like: str | None = None
    """If the wells do not meet this class, it is that one, filled with `fluid` by Gassmann's equation, at `rock.sw`
    or else 0.25 ± 0.08. Fluids and minerals are those of `rock_physics`."""
    fluid: Literal["brine", "oil", "gas"] | None = None
    """Of reservoir rock; by default from the name or the logs. Rock such as shale has none."""
    lithology: str | None = None
    """Fluids settle within a lithology. Classes that give none share one."""
    rock: dict[str, Spread] = Field(default_factory=dict)
    """For any of `porosity`, `sw`, `clay`, `vp`, `vs` and `density`. By default fitted to the class's cells."""
    correlation: CorrelationMatrix | None = None
    """In the order of `rock`."""
    depth_m: tuple[float, float] | None = None
    """The depths over which `per_km` holds. The means hold half way."""
    model: Literal["gaussian", "rock_physics"] | None = None
    """Whether vp, vs and density come from `rock`, or from its fractions, the rock physics and its scatter."""
    thickness_ms: PositiveFloat | None = None
    """The mean thickness of a bed. Proportions come first, and the commonest class gives way."""
    colour: str | None = Field(None, pattern=r"^#[0-9a-fA-F]{6}$")
    """As `"#rrggbb"`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _require_known("the property", self.rock, (*RESERVOIR, *ELASTIC))
        _require_known("the curve", [*(self.where or ()), *(self.centre or ())], CURVES)
        for name, spread in self.rock.items():
            _, unit, (low, high) = QUANTITIES[name]
            if not low <= spread.mean <= high or spread.std > (spread.mean / 2 if name in ELASTIC else 1):
                raise ValueError(f"rock.{name} is no rock's; give a mean from {low:g} to {high:g} {unit}, and its std")
        if self.correlation and len(self.correlation) != len(self.rock):
            raise ValueError("correlation has the wrong size; give a row for each property under rock")
        if any(spread.per_km for spread in self.rock.values()) and not self.depth_m:
            raise ValueError("per_km has no depths to hold over; give depth_m: [top, base]")
        if self.depth_m and self.depth_m[0] >= self.depth_m[1]:
            raise ValueError("depth_m does not rise; put the shallower first")
        if self.like and not self.fluid:
            raise ValueError("'like' needs the fluid to put in; give fluid: brine, oil or gas")
        return self


class FaciesZone(Settings):
    """A cell takes the proportions of the first zone whose conditions it meets."""

    part: Literal["above", "inside", "below"] | None = None
    """Of the zone to invert. Rock above and below it rings into its data."""
    share: Limits | None = None
    """Of the way from the top horizon to the base."""
    depth_m: Limits | None = None
    """Between these depths below sea level."""
    proportions: Shares = Field(default_factory=dict)
    """The classes that are left out share the rest, as they do in the wells."""

    def holds(self, share: Array, depth_m: Array | None) -> Array:
        """Whether each cell is in the zone. ``share`` is under 0 above the top, and 1 or more below the base."""
        parts = {"above": Limits(max=0), "inside": Limits(min=0, max=1), "below": Limits(min=1), None: Limits()}
        outside = parts[self.part].excludes(share) | (self.share or Limits()).excludes(share)
        return ~(outside if self.depth_m is None or depth_m is None else outside | self.depth_m.excludes(depth_m))


class Contact(Settings):
    """The base of a hydrocarbon, at one level throughout the survey."""

    depth_m: tuple[float, float]
    """It lies between these depths below sea level."""
    exceptions: float = Field(0.03, ge=0, le=0.5)
    """The share of the reservoir on either side that holds the other side's fluid."""

    @field_validator("depth_m", mode="before")
    @classmethod
    def _rising_pair(cls, given: Any) -> Any:
        return (given, given) if isinstance(given, int | float) else given

    def side(self, depth_m: Array) -> Array:
        """0 above it, 1 where it may lie, and 2 below."""
        return np.searchsorted(sorted(self.depth_m), depth_m, side="right")

    @property
    def lighter_shares(self) -> Array:
        """The share of the reservoir that holds the lighter fluid, on each `side`."""
        return np.array([1 - self.exceptions, 0.5, self.exceptions])


class FaciesSettings(Settings):
    """Classes of rock and fluid, and how they are bedded. With wells, every key is optional."""

    source: Literal["log", "cutoffs", "clusters"] | None = None
    """How the wells' cells get their classes. By default the first of these that the logs allow."""
    log: str | None = None
    """The mnemonic of the facies log."""
    clusters: int | None = Field(None, ge=2, le=MOST_CLASSES)
    """How many k-means finds. By default the 2 to 5 of the best silhouette."""
    cluster_curves: list[str] | None = Field(None, min_length=1)
    """The curves to cluster on. By default impedance, Vp/Vs, density and gamma ray."""
    cluster_scales: dict[str, PositiveFloat] | None = None
    """For each of those curves, the difference that counts as a distance of 1."""
    classes: dict[str, FaciesClass] = Field(default_factory=dict, max_length=MOST_CLASSES)
    """By name. Those with no `codes`, `where` or `centre` are added to the classes that are found."""
    proportions: Shares = Field(default_factory=dict)
    """Of each class, wherever none of `zones` holds. Those that are left out share the rest."""
    zones: list[FaciesZone] | None = Field(None, max_length=40)
    """Parts of the column that have their own proportions."""
    contacts: dict[Literal["gas", "oil"], Contact] | None = None
    """They share out each zone's reservoir among its fluids. By default those that the wells agree on; `{}` is none."""
    successions: dict[str, dict[str, NonNegativeFloat]] = Field(default_factory=dict)
    """For a class, the relative odds of each class that may lie under a bed of it."""
    forbidden: list[tuple[str, str]] | None = None
    """Pairs of (above, below). By default a heavier fluid directly over a lighter one."""
    vertical: VerticalCorrelation = VerticalCorrelation()
    """Of the rock's departures from its class's mean."""
    sampler: ColumnSampler | None = None
    """Your own prior, as ``my_prior.py:columns``. `classes` then only name its classes and find them in wells."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _require_known("the curve", [*(self.cluster_curves or ()), *(self.cluster_scales or ())], CURVES)
        if len(self._implied_sources) > 1:
            raise ValueError(f"the keys mix {' and '.join(self._implied_sources)}; keep those of one source")
        for shares in (self.proportions, *(zone.proportions for zone in self.zones or ())):
            if sum(shares.values()) > 1.02:
                raise ValueError(f"proportions add up to {sum(shares.values()):g}; give fractions of 1")
        if any(above == below for above, below in self.forbidden or ()):
            raise ValueError("forbidden pairs a class with itself; give [above, below]")
        return self

    @property
    def _implied_sources(self) -> list[str]:
        classes = self.classes.values()
        signs = {
            "log": self.log or any(own.codes for own in classes),
            "cutoffs": any(own.where is not None for own in classes),
            "clusters": self.clusters or self.cluster_curves or any(own.centre for own in classes),
        }
        return [source for source, sign in signs.items() if sign or source == self.source]

    @property
    def implied_source(self) -> str | None:
        return next(iter(self._implied_sources), None)

    @property
    def needs_depth(self) -> bool:
        trends = (spread.per_km for own in self.classes.values() for spread in own.rock.values())
        return bool(self.contacts) or any(trends) or any(zone.depth_m for zone in self.zones or ())

    def parted_by(self, fluid: str) -> tuple[Array, Array]:
        """Which classes belong above the base of a hydrocarbon, and which below it but above any deeper contact."""
        ranks = np.array([FLUIDS.index(own.fluid) if own.fluid else np.nan for own in self.classes.values()])
        deepest = 1 if fluid == "gas" and np.any(ranks == 1) else 2
        return ranks <= FLUIDS.index(fluid), (ranks > FLUIDS.index(fluid)) & (ranks <= deepest)

    def zone_of(self, share: Array, depth_m: Array | None) -> Array:
        """Indices into `zones`, and their number for a cell in none."""
        zones = self.zones or []
        found = np.full(share.shape, len(zones), np.int8)
        for index in reversed(range(len(zones))):
            found[zones[index].holds(share, depth_m)] = index
        return found
