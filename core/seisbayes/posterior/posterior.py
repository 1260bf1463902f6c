"""What every method returns."""

from dataclasses import dataclass, field

import xarray as xr

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.summaries import Statistics
from seisbayes.survey import Grid


@dataclass(frozen=True, eq=False)
class Posterior:
    """Fields are on (sample, inline, xline), over the grid's samples without its padding.

    Attributes
    ----------
    properties
        Those that were inverted for. ``statistics`` also holds those that follow from them.
    statistics, prior
        By property, then by ``mean``, ``std``, ``p10``, ``p50`` and ``p90``.
    realisations
        Joint draws of the whole volume, by property, with the draw as the first axis.
    synthetic
        The posterior mean of the modelled data, shaped like the problem's data.
    convergence
        None for a closed form.
    groups
        What only this method makes, stored as it is under these names.
    """

    method: str
    grid: Grid
    properties: tuple[str, ...]
    statistics: dict[str, Statistics]
    prior: dict[str, Statistics]
    realisations: dict[str, Array]
    synthetic: Array
    convergence: Convergence | None = None
    notes: tuple[Note, ...] = ()
    groups: dict[str, xr.Dataset] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.convergence is None or self.convergence.passed
