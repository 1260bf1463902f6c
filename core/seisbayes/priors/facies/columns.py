"""Any prior from which columns of rock can be drawn."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.transforms import Clipped, Log, Transform
from seisbayes.survey import ELASTIC, QUANTITIES


class Columns(NamedTuple):
    """Draws of a whole trace. The rock is described by ``classes`` if there are any, and otherwise by ``rock``."""

    latent: Array
    """On (property, sample, draw). The last three properties are ln vp, ln vs and ln density."""
    classes: Array | None = None
    """On (sample, draw)."""
    rock: Array | None = None
    """On (feature, sample, draw)."""


class ColumnPrior(Protocol):
    """A prior that draws whole columns. Traces are flat indices on a grid, and samples include its padding."""

    @property
    def class_names(self) -> tuple[str, ...]: ...

    @property
    def transforms(self) -> dict[str, Transform]:
        """From each latent value to its property, ending with vp, vs and density."""

    def draw(self, traces: Array, rng: np.random.Generator) -> Columns:
        """One independent column for each of ``traces``."""

    def centre(self, traces: Array) -> Array:
        """A trend in the latent values, about which the rock is much alike in all traces."""

    def context(self, samples: slice, traces: Array) -> Array:
        """How the prior of some cells differs between traces, on (trace, feature). A distance of 1 is a small one."""

    def proportions(self, sample: int, traces: Array) -> Array | None:
        """The probability of each class, on (trace, class); None if only the draws can tell."""


def plain_transforms(reservoir: Sequence[str]) -> dict[str, Transform]:
    """The transforms of a column prior. Fractions stand for themselves, so that a class can be exactly wet."""
    fractions: dict[str, Transform] = {name: Clipped(*QUANTITIES[name].possible) for name in reservoir}
    return fractions | dict.fromkeys(ELASTIC, Log())
