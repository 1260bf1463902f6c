"""The cut-offs that say which cells are pay."""

from pydantic import Field

from seisbayes.arrays import Array
from seisbayes.settings import Settings


class PayCutoffs(Settings):
    """A cell is pay if it passes all three."""

    min_porosity: float = Field(0.1, ge=0, le=1)
    """The least porosity of pay."""
    max_sw: float = Field(0.6, ge=0, le=1)
    """Its greatest water saturation."""
    max_clay: float = Field(0.4, ge=0, le=1)
    """Its greatest share of clay."""

    def passes(self, porosity: Array, sw: Array, clay: Array) -> Array:
        return (porosity >= self.min_porosity) & (sw <= self.max_sw) & (clay <= self.max_clay)
