"""A Gaussian latent field on a grid, and the properties that it stands for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

from seisbayes.arrays import Array
from seisbayes.priors.factors import trace_factor
from seisbayes.priors.lateral import LateralFactor
from seisbayes.priors.transforms import Transform, property_values


@dataclass(frozen=True, eq=False)
class GaussianPrior:
    """A Gaussian prior whose covariance is the Kronecker product of one within a trace and one between traces.

    ``latent = mean + trace_factor @ modes @ F'``, with standard normal modes and F the lateral factor.

    Attributes
    ----------
    transforms
        For each property, in order, the map from its latent value.
    mean
        On (property, sample, inline, xline).
    covariance
        Between the latent values at one cell.
    vertical
        The correlation between the samples of a trace.
    """

    transforms: dict[str, Transform]
    mean: Array
    covariance: Array
    vertical: Array
    lateral: LateralFactor

    @property
    def properties(self) -> tuple[str, ...]:
        return tuple(self.transforms)

    @cached_property
    def trace_factor(self) -> Array:
        return trace_factor(self.covariance, self.vertical)

    @property
    def mode_shape(self) -> tuple[int, int]:
        return self.trace_factor.shape[1], self.lateral.mode_count

    def latent(self, modes: Array) -> Array:
        """The latent field of some modes."""
        return self.mean + self.lateral.expand(self.trace_factor @ modes).reshape(self.mean.shape)

    def draw(self, rng: np.random.Generator) -> Array:
        """One latent field."""
        return self.latent(rng.standard_normal(self.mode_shape))

    def marginal_draws(self, samples: Array, i: Array, j: Array) -> dict[str, Array]:
        """Quasi-random draws of the properties at some cells, each on (draw, cell)."""
        scores = special.ndtri(qmc.Sobol(len(self.transforms), seed=0).random(256)).T
        return self.values(
            self.mean[:, None, samples, i, j] + (np.linalg.cholesky(self.covariance) @ scores)[..., None]
        )

    def values(self, latent: Array) -> dict[str, Array]:
        """The properties of a latent field."""
        return property_values(self.transforms, latent)
