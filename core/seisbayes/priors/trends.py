"""How a prior's mean varies: along the layers, between wells and with depth."""

from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy.interpolate import Akima1DInterpolator

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.transforms import Transform
from seisbayes.settings import Settings


def _check_table(key: str, positions: list[float], *columns: list[float]) -> None:
    if np.any(np.diff(positions) <= 0):
        raise ValueError(f"'{key}' does not ascend; sort it and remove repeats")
    if any(len(column) != len(positions) for column in columns):
        raise ValueError(f"a list is not as long as '{key}'; give {len(positions)} values in each")


class WellOffset(Settings):
    """How a well departs from the common trend, in latent units at each `layer_ms`."""

    x: float
    """The well's easting."""
    y: float
    """Its northing."""
    latent: list[float]
    """One departure for each `layer_ms`."""


class LayerTrend(Settings):
    """A profile that follows the horizons, with the wells' departures from it kriged between them."""

    layer_ms: list[float] = Field(min_length=2)
    """Time below the top where the zone has its median thickness."""
    median: list[float] | None = None
    """In the property's unit."""
    latent: list[float] | None = None
    """The same as a logarithm, logit or normal score."""
    wells: list[WellOffset] = Field(default_factory=list)
    """Their departures from this profile."""
    range_m: PositiveFloat = 3000.0
    """How far a well's departure reaches."""

    @model_validator(mode="after")
    def _one_profile(self) -> Self:
        if (self.median is None) == (self.latent is None):
            raise ValueError("a trend needs one profile; give either 'median' or 'latent'")
        profile = self.median or self.latent or []
        _check_table("layer_ms", self.layer_ms, profile, *(well.latent for well in self.wells))
        return self

    def at(self, transform: Transform, layer_ms: Array, x: Array, y: Array) -> Array:
        """The latent mean at cells; ``x`` and ``y`` broadcast against ``layer_ms``."""
        layer_ms = np.clip(layer_ms, self.layer_ms[0], self.layer_ms[-1])

        def profile(values: list[float] | Array) -> Array:
            # A kink would be a faint reflector that no well has seen.
            return Akima1DInterpolator(self.layer_ms, values, method="makima")(layer_ms)

        mean = profile(self.latent or transform.inverse(np.array(self.median)))
        for well, weight in zip(self.wells, self._kriging_weights(x, y), strict=True):
            mean += weight * profile(well.latent)
        return mean

    def _kriging_weights(self, x: Array, y: Array) -> list[Array]:
        if not self.wells:
            return []
        correlation = LateralCorrelation(model="matern", range_m=self.range_m)
        east, north = np.array([(well.x, well.y) for well in self.wells]).T
        # The nugget keeps two close wells that disagree from throwing the trend far off.
        between = correlation.at(east[:, None] - east, north[:, None] - north) + 0.02 * np.eye(len(east))
        to_cells = np.stack([correlation.at(x - well.x, y - well.y) for well in self.wells])
        return list(np.tensordot(np.linalg.inv(between), to_cells, axes=1))


class DepthTrend(Settings):
    """Added to the latent mean by depth below sea level, so it stays flat where the layers fold."""

    depth_m: list[float] = Field(min_length=1)
    """Below sea level, rising."""
    shift: list[float]
    """In latent units; linear between the depths and constant beyond."""

    @model_validator(mode="after")
    def _is_table(self) -> Self:
        _check_table("depth_m", self.depth_m, self.shift)
        return self

    def at(self, depth_m: Array) -> Array:
        return np.interp(depth_m, self.depth_m, self.shift)
