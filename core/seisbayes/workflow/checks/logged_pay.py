"""Whether the result gives any chance of pay where the logs show hydrocarbon."""

import numpy as np
import xarray as xr

from seisbayes.calibration.logs.cutoffs import LEAST_HYDROCARBON_CELLS
from seisbayes.messages import Note
from seisbayes.posterior.cutoffs import PayCutoffs
from seisbayes.posterior.decisions import run_cutoffs
from seisbayes.posterior.store import Result
from seisbayes.survey import RESERVOIR

_NO_CHANCE = 0.15
"""A judgement: if no cell of a logged column gets this probability, a user would not drill it."""
_SURELY_WET = 0.99
"""A prior whose P10 of saturation is over this leaves no room for hydrocarbon."""


def check_logged_pay(result: Result) -> list[Note]:
    """A note on each well whose hydrocarbon the result all but rules out, with the likely cause."""
    if (cutoffs := run_cutoffs(result)) is None or not set(RESERVOIR) <= set(result.inverted):
        return []
    return [note for name, well in result.wells.items() for note in missed_pay(name, well, cutoffs)]


def missed_pay(name: str, well: xr.Dataset, cutoffs: PayCutoffs) -> list[Note]:
    """The same for one of a result's wells."""
    if not all(f"{key}_log" in well and f"{key}_realisations" in well for key in RESERVOIR):
        return []
    porosity, sw, clay = (well[f"{key}_log"].values for key in RESERVOIR)
    charged = (sw <= cutoffs.max_sw) & (clay <= cutoffs.max_clay)
    if charged.sum() < LEAST_HYDROCARBON_CELLS:
        return []
    draws = {key: well[f"{key}_realisations"].values[:, charged] for key in RESERVOIR}
    if (best := cutoffs.passes(**draws).mean(axis=0).max()) >= _NO_CHANCE:
        return []
    text = f"Its logs show hydrocarbon in {charged.sum()} cells, where the probability of pay is at most {best:.2f}. "
    if np.median(well.sw_prior_p10.values[charged]) > _SURELY_WET:
        text += "The prior has water there, as it has one contact for the survey. Give prior.marginals.sw.depth_trend."
    elif (usual := np.median(porosity[charged])) < cutoffs.min_porosity:
        text += f"Their usual porosity is {usual:.2f}, which fails pay.min_porosity ({cutoffs.min_porosity:g}). Lower "
        text += "that if such rock produces."
    else:
        text += "Such rock is rare in the prior, and the seismic does not single it out. Narrow the zone to the "
        text += "reservoir, or use a prior of facies."
    return [Note(name, text, "check")]
