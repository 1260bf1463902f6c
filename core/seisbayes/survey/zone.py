"""The zone to invert, and the grid of cells that covers it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisbayes.arrays import Array
from seisbayes.survey.geometry import Geometry

_ROUNDING_MS = 0.02
"""A cell on the base stays in the zone, however the picks were rounded or placed."""


@dataclass(frozen=True, eq=False)
class Zone:
    """Top and base on (inline, xline), both filled in; ``defined`` is False where a horizon has a hole."""

    geometry: Geometry
    top_ms: Array
    base_ms: Array
    defined: Array
    usual_thickness_ms: float
    """The median over the whole survey, so that a trend means the same on any part of it."""

    @cached_property
    def thickness_ms(self) -> Array:
        return np.maximum(self.base_ms - self.top_ms, 0)

    @cached_property
    def thickest_ms(self) -> float:
        return float(self.thickness_ms[self.defined].max(initial=0))

    def crop(self, inline_part: slice, xline_part: slice) -> "Zone":
        part = inline_part, xline_part
        fields = self.top_ms[part], self.base_ms[part], self.defined[part]
        return Zone(self.geometry.crop(*part), *fields, self.usual_thickness_ms)

    def layer_ms(self, twt_ms: Array, top_ms: Array, thickness_ms: Array) -> Array:
        """A time that is constant along a layer: zero at the top, the usual thickness at the base.

        Layers are proportional between the horizons, and parallel to them outside.
        """
        below_top = twt_ms - top_ms
        inside = np.clip(below_top, 0, thickness_ms)
        share = np.where(below_top > thickness_ms, 1.0, inside / np.maximum(thickness_ms, 1e-6))
        return share * self.usual_thickness_ms + below_top - inside


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells hung from the zone's top in even steps, with padding above and below.

    Fields on it are laid out as (sample, inline, xline), so that a layer is contiguous in memory.
    """

    zone: Zone
    step_ms: float
    padding: int
    """Samples above the top, and below the base where the zone is thickest."""
    thickest_ms: float = 0.0
    """Of the survey, if this is a tile of one: all tiles have the same samples."""

    @property
    def zone_ms(self) -> float:
        return max(self.zone.thickest_ms, self.thickest_ms)

    @cached_property
    def zone_samples(self) -> int:
        return int((self.zone_ms + _ROUNDING_MS) / self.step_ms) + 1

    def crop(self, inline_part: slice, xline_part: slice) -> "Grid":
        return Grid(self.zone.crop(inline_part, xline_part), self.step_ms, self.padding, self.zone_ms)

    @property
    def shape(self) -> tuple[int, int, int]:
        return (self.zone_samples + 2 * self.padding, *self.zone.geometry.shape)

    @property
    def unpadded(self) -> slice:
        return slice(self.padding, self.padding + self.zone_samples)

    @property
    def below_top_ms(self) -> Array:
        return (np.arange(self.shape[0]) - self.padding) * self.step_ms

    @property
    def twt_ms(self) -> Array:
        return self.below_top_ms[:, None, None] + self.zone.top_ms

    @property
    def layer_ms(self) -> Array:
        return self.zone.layer_ms(self.twt_ms, self.zone.top_ms, self.zone.thickness_ms)

    @cached_property
    def inside(self) -> Array:
        """Which cells lie in the zone."""
        below_top = self.below_top_ms[:, None, None]
        zone = self.zone
        return (below_top >= 0) & (below_top <= zone.base_ms - zone.top_ms + _ROUNDING_MS) & zone.defined
