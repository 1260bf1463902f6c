"""What every method returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.messages import Note
from seisbayes.posterior.diagnostics import Convergence
from seisbayes.posterior.statistics.field_statistics import compiled
from seisbayes.posterior.statistics.summaries import Statistics
from seisbayes.priors.transforms import Transform
from seisbayes.survey import Grid


@dataclass(frozen=True, eq=False)
class LatentDraws(Mapping[str, Array]):
    """Realisations by property, transformed each time that they are asked for.

    Tiles are blended in the latent values, which a saturation of exactly 1 does not give back.
    """

    latent: dict[str, Array]
    transforms: Mapping[str, Transform]

    def __getitem__(self, name: str) -> Array:
        values = np.empty_like(self.latent[name])
        for index, draw in enumerate(self.latent[name]):
            values[index] = compiled(self.transforms[name])(draw)
        return values

    def __contains__(self, name: object) -> bool:
        return name in self.latent

    def __iter__(self) -> Iterator[str]:
        return iter(self.latent)

    def __len__(self) -> int:
        return len(self.latent)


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
    realisations: Mapping[str, Array]
    synthetic: Array
    convergence: Convergence | None = None
    notes: tuple[Note, ...] = ()
    groups: dict[str, xr.Dataset] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.convergence is None or self.convergence.passed
