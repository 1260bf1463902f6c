"""Evaluates the posterior of the kept DCT coefficients.

    ln p(x) = ln prior(x) - (sum(precision * (data - predicted(x))^2) + e' inv(E) e) / 2

x are the scores, and e the logs' residuals, with the covariance E. This is Aleardi's equations 9 to 11 in the
compressed space, with the wells added.
"""

from collections.abc import Sequence

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.shared.compressed.data import CompressedSeismic, CompressedWells
from seisbayes.model.problem import Problem
from seisbayes.priors.dct.compressed import CompressedPrior
from seisbayes.priors.dct.score_density import ScoreDensity, draw_scores
from seisbayes.priors.nonparametric import NonParametricPrior


class CompressedPosterior:
    """Evaluates the log-posterior of a `CompressedPrior`'s scores, in double precision. Threads can share it.

    Parameters
    ----------
    counts
        The model's coefficients down a trace and along the grid's two axes.
    data_share
        Of the signal's variance, which the data's coefficients must explain.
    """

    def __init__(self, problem: Problem, counts: Sequence[int], data_share: float) -> None:
        self.problem, self.space = problem, CompressedPrior(problem.prior, counts)
        self.seismic = CompressedSeismic(problem, self.space, data_share)
        self.wells = None if problem.hard_data is None else CompressedWells(problem.hard_data, self.space)
        self._log_prior = _standard_normal
        if isinstance(problem.prior, NonParametricPrior):
            draws = draw_scores(self.space, np.random.default_rng(0))
            self._log_prior = ScoreDensity(draws, len(problem.prior.properties)).__call__

    def predicted(self, elastic: Array) -> Array:
        """Computes the exact band's compressed, whitened data of an elastic field, on (channel, lateral axis)."""
        exact, response = self.seismic.exact, self.problem.forward.reflect(elastic)
        return exact.operator @ self.seismic.across_traces(response)[:, exact.columns]

    def log_density(self, scores: Array) -> float:
        """Computes the log-posterior, up to a constant."""
        exact, elastic = self.seismic.exact, self.problem.forward.elastic(self.space.smooth_latent(scores))
        residual = exact.data - self.predicted(elastic)
        return self._direct_terms(scores, 1.0)[0] - float(np.vdot(residual, exact.precision * residual)) / 2

    def with_gradient(self, scores: Array, seismic_weight: float = 1.0) -> tuple[float, Array]:
        """Computes the log-posterior and its gradient by the scores, in one forward and one adjoint pass.

        ``seismic_weight`` multiplies the seismic's terms.
        """
        exact, forward = self.seismic.exact, self.problem.forward
        latent = self.space.smooth_latent(scores)
        elastic = forward.elastic(latent)
        residual = exact.data - self.predicted(elastic)
        weighted = seismic_weight * exact.precision * residual
        by_axis = np.zeros((exact.operator.shape[1], scores.shape[1]))
        by_axis[:, exact.columns] = exact.operator.T @ weighted
        value, gradient = self._direct_terms(scores, seismic_weight)
        gradient += self.space.by_scores(forward.adjoint(latent, elastic, self.seismic.to_traces(by_axis)))
        return value - float(np.vdot(residual, weighted)) / 2, gradient

    def _direct_terms(self, scores: Array, seismic_weight: float) -> tuple[float, Array]:
        """Computes the terms that need no forward model, with their gradient: prior, wells and linear band."""
        value, gradient = self._log_prior(scores)
        if self.wells is not None:
            errors = self.wells.innovation - self.wells.observe(scores)
            weighted = self.wells.precision @ errors
            value, gradient = value - float(errors @ weighted) / 2, gradient + self.wells.spread(weighted)
        if (band := self.seismic.linear) is not None:
            stds = np.sqrt(self.space.eigenvalues[band.columns])
            residual = band.data - band.operator @ scores[:, band.columns] * stds
            weighted = seismic_weight * band.precision * residual
            value -= float(np.vdot(residual, weighted)) / 2
            gradient[:, band.columns] += band.operator.T @ weighted * stds
        return value, gradient

    def whole_latent(self, scores: Array, rng: np.random.Generator) -> Array:
        """Draws a latent field with these scores, on (property, sample, inline, xline).

        The dropped coefficients are drawn anew from the Gaussian prior, given the scores and the wells.
        """
        modes = self.space.draw_modes(scores, rng)
        return self.space.latent(*(modes if self.wells is None else self.wells.conditioned(*modes, scores, rng)))


def _standard_normal(scores: Array) -> tuple[float, Array]:
    return -float(np.vdot(scores, scores)) / 2, -scores
