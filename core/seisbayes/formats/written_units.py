"""The units of length that files are written in."""

import math
from typing import NamedTuple

from seisbayes.formats.units import METRES


class WrittenUnit(NamedTuple):
    symbol: str
    name: str
    size_m: float

    @property
    def vertical(self) -> "WrittenUnit":
        """For depths and thicknesses. The survey foot is for maps, and differs by 2 mm in a kilometre."""
        return _METRE if self == _METRE else _FOOT


_METRE, _FOOT = WrittenUnit("m", "metres", 1.0), WrittenUnit("ft", "feet", METRES["ft"])
_SURVEY_FOOT = WrittenUnit("usft", "US survey feet", METRES["usft"])


def unit_of(unit_m: float) -> WrittenUnit:
    """The unit to write for an input in a unit of this many metres: either foot as it is, and else metres."""
    return next((unit for unit in (_FOOT, _SURVEY_FOOT) if math.isclose(unit.size_m, unit_m, rel_tol=1e-9)), _METRE)
