"""Plain data: geometry, stacks, horizons, wells, wavelets and the zone."""

from seisbayes.survey.geometry import Geometry
from seisbayes.survey.horizon import Horizon
from seisbayes.survey.quantities import ELASTIC, QUANTITIES, RESERVOIR, Quantity
from seisbayes.survey.stack import Stack
from seisbayes.survey.wavelet import Wavelet
from seisbayes.survey.well import Checkshots, Tops, Well, WellLogs, WellPath
from seisbayes.survey.zone import Grid, Zone

__all__ = [
    "ELASTIC",
    "QUANTITIES",
    "RESERVOIR",
    "Checkshots",
    "Geometry",
    "Grid",
    "Horizon",
    "Quantity",
    "Stack",
    "Tops",
    "Wavelet",
    "Well",
    "WellLogs",
    "WellPath",
    "Zone",
]
