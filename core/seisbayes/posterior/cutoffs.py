"""The cut-offs that say which cells are net rock, and which of those are pay."""

import numpy as np
import xarray as xr
from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.messages import InputError
from seisbayes.settings import Settings
from seisbayes.survey import QUANTITIES

_VP, _DENSITY = QUANTITIES["vp"].possible, QUANTITIES["density"].possible


class PayCutoffs(Settings):
    """A cell is pay if it passes all that are given."""

    min_porosity: float = Field(0.1, ge=0, le=1)
    """The least porosity of pay."""
    max_sw: float = Field(0.6, ge=0, le=1)
    """Its greatest water saturation."""
    max_clay: float = Field(0.4, ge=0, le=1)
    """Its greatest share of clay."""
    max_vp: float | None = Field(None, ge=_VP[0], le=_VP[1])
    """In m/s. A cell whose mean Vp is higher, as in calcite or volcanics, is not net: it counts in no pay and no
    volume."""
    min_density: float | None = Field(None, ge=_DENSITY[0], le=_DENSITY[1])
    """In kg/m³. Nor is a cell whose mean density is lower, as in coal."""

    def passes(self, porosity: Array, sw: Array, clay: Array) -> Array:
        """Whether net rock with these properties is pay."""
        return (porosity >= self.min_porosity) & (sw <= self.max_sw) & (clay <= self.max_clay)

    def is_net(self, volumes: xr.Dataset) -> Array:
        """Marks the cells of a result's ``volumes`` that the net cut-offs leave in; all, if there are none."""
        net = np.array(True)
        for key, name, fails in (("max_vp", "vp_mean", np.greater), ("min_density", "density_mean", np.less)):
            if (limit := getattr(self, key)) is None:
                continue
            if name not in volumes:
                raise InputError("project", "this result has no elastic properties", "leave it out", f"pay.{key}")
            net = net & ~fails(volumes[name].values, limit)
        return net

    @property
    def net_limits(self) -> list[str]:
        """The net cut-offs that are given, in words."""
        limits = {"Vp over {:g} m/s": self.max_vp, "density under {:g} kg/m3": self.min_density}
        return [text.format(limit) for text, limit in limits.items() if limit is not None]
