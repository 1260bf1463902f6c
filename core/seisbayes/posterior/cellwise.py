"""A posterior that is known one cell at a time."""

from dataclasses import dataclass

import xarray as xr

from seisbayes.arrays import Array
from seisbayes.posterior.posterior import Posterior

ONLY_MARGINALS = "the local method gives each cell's own distribution, and not how the cells vary together"


@dataclass(frozen=True, eq=False, kw_only=True)
class CellwisePosterior(Posterior):
    """Its ``realisations`` are right at each cell, but independent between cells: they are no earths.

    Attributes
    ----------
    probabilities, prior_probabilities
        On (class, sample, inline, xline).
    effective_draws, unexplained
        On (sample, inline, xline); NaN at a dead trace.
    prior_draws
        By property, on (draw, sample), of the commonest prior in each layer.
    windows
        The windows that were tried, and as attributes those that were used and how the weights fared.
    """

    class_names: tuple[str, ...]
    probabilities: Array
    prior_probabilities: Array
    effective_draws: Array
    unexplained: Array
    prior_draws: dict[str, Array]
    windows: xr.Dataset
