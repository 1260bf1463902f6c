"""The lateral correlation of each term of the covariance: of the rock, of its scatter and of the noise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array
from seisbayes.priors.correlation import LateralCorrelation, OwnLateral
from seisbayes.survey.quantities import family

PRIOR, LOW_FREQUENCIES, SCATTER, NOISE = "prior", "low_frequencies", "scatter", "noise"


@dataclass(frozen=True, eq=False)
class LateralTerms:
    """Names the correlation that each term follows. One without its ``own`` follows the ``usual`` one.

    Attributes
    ----------
    own
        By the name of a property, or by `LOW_FREQUENCIES`, `SCATTER` or `NOISE`.
    properties
        Those of the latent field.
    background_hz
        The low frequencies of a trace are those below this.
    """

    usual: LateralCorrelation
    own: Mapping[str, OwnLateral]
    properties: tuple[str, ...]
    background_hz: float

    def of_latent(self) -> tuple[list[str], list[str]]:
        """Lists the term that each property follows: in its low frequencies, and in the rest."""
        rest = [family(name) if family(name) in self.own else PRIOR for name in self.properties]
        return [LOW_FREQUENCIES if LOW_FREQUENCIES in self.own else term for term in rest], rest

    @property
    def has_own_latent(self) -> bool:
        """Whether any part of the latent field has a correlation of its own."""
        return any(term != PRIOR for terms in self.of_latent() for term in terms)

    def measured(self, measure: Callable[[LateralCorrelation], Array]) -> tuple[Array, dict[str, Array]]:
        """Applies a linear ``measure``, such as a spectrum, to every term.

        Returns its mean over the latent field's terms, which orders the lateral modes; and its value for each term.
        """
        values = {PRIOR: (usual := measure(self.usual))}
        values |= {name: own.share * measure(own) + (1 - own.share) * usual for name, own in self.own.items()}
        latent = sorted({term for terms in self.of_latent() for term in terms})
        return np.mean([values[term] for term in latent], axis=0), values
