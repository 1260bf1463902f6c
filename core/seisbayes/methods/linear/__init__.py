"""Solves a linearised model in closed form, coupled between traces.

    P = I + J' inv(Sigma) J,    u | d ~ N(inv(P) J' inv(Sigma) (d - expected data), inv(P))

This is the posterior of Buland and Omre (2003). Buland, Kolbjørnsen and Omre (2003) couple the traces in the Fourier
domain, where we use the eigenvectors of the lateral correlation. `GaussLinear` solves for the seismic, and `WellUpdate`
then adds the wells.
"""

from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.methods.linear.well_update import WellUpdate
from seisbayes.methods.shared.gauss_linear import GaussLinear
from seisbayes.methods.shared.outputs import assemble, gaussian_outputs, weighted_sum
from seisbayes.methods.shared.settings import Cost, MethodSettings, Workload
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import Problem
from seisbayes.model.whitening import Whitening, live_rows
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.statistics.field_statistics import transformed_statistics
from seisbayes.posterior.statistics.summaries import Statistics
from seisbayes.priors.factors import trace_factor_parts, without_denormals
from seisbayes.progress import Progress, silent


class LinearSettings(MethodSettings):
    """The closed-form posterior of a linearised model."""

    inverts_maps = is_closed_form = is_linearised = is_multiscale = True
    name: Literal["linear"] = "linear"

    def cost(self, work: Workload) -> Cost:
        """Estimates the time and memory. Reservoir properties take longer, for their elastic statistics."""
        return Cost(2e-6 if work.is_elastic else 1e-5, seconds=1, bytes_a_cell=200, bytes=5e7)


def invert(problem: Problem, settings: LinearSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Computes the Gaussian posterior's statistics, and draws realisations from it.

    It is exact for a linear forward model. Any other is replaced by its best linear fit, with that fit's error as
    noise.
    """
    progress("Solving", 0.0, "")
    rng, count = np.random.default_rng(seed), settings.realisation_count(problem)
    solution = ClosedForm(problem)
    statistics, latents = solution.statistics(progress), (solution.draw(rng) for _ in range(count))
    return assemble(problem, settings.name, statistics, latents, count, rng, progress)


class ClosedForm:
    """Holds the Gaussian posterior of the latent field, given the seismic and the wells, in single precision."""

    def __init__(self, problem: Problem) -> None:
        self._problem, prior, linear = problem, problem.prior, linearise(problem)
        whitening = Whitening.of(problem, problem.total_noise.plus_coherent(linear.error_covariance))
        self._solver = GaussLinear(whitening.matrix @ linear.jacobian, whitening.coherent, prior.lateral, np.float32)
        innovation = live_rows(problem.data - linear.expected_data(problem), problem.live)
        self._modes = self._solver.mean(innovation, whitening.matrix)
        self._wells = None if problem.hard_data is None else WellUpdate(problem.hard_data, prior, self._solver)
        self._parts = [
            without_denormals(own, np.float32) for own in trace_factor_parts(prior.covariance, prior.vertical)
        ]

    def _latent(self, modes: Array) -> Array:
        mean, (between, vertical) = self._problem.prior.mean, self._parts
        rows = vertical @ (between @ modes.reshape(len(between), -1)).reshape(len(between), -1, modes.shape[1])
        latent = self._solver.lateral.expand(rows.reshape(-1, modes.shape[1])).reshape(mean.shape)
        return np.add(latent, mean, out=latent, dtype=np.float32)

    def statistics(self, progress: Progress = silent) -> dict[str, Statistics]:
        """Computes the statistics of each of the `gaussian_outputs`, on the zone's (sample, inline, xline)."""
        prior, zone, outputs = self._problem.prior, self._problem.grid.unpadded, gaussian_outputs(self._problem)
        mean = self._latent(self._modes if self._wells is None else self._wells.update(self._modes))[:, zone]
        factor = prior.trace_factor.reshape(*prior.mean.shape[:2], -1)[:, zone]
        statistics = {}
        for done, (name, (transform, weights)) in enumerate(outputs.items()):
            rows = np.tensordot(weights, factor, axes=1)
            variance = self._solver.variance(rows)
            if self._wells is not None:
                for sample, row in enumerate(rows):
                    progress("Solving", (done + sample / len(rows)) / len(outputs), "conditioning on the wells")
                    variance[sample] -= self._wells.explained_variance(row).reshape(variance.shape[1:])
            std = np.sqrt(np.maximum(variance, 0, out=variance), out=variance)
            statistics[name] = transformed_statistics(transform, weighted_sum(weights, mean), std)
        progress("Solving", 1.0, "")
        return statistics

    def draw(self, rng: np.random.Generator) -> Array:
        """Draws one latent field, on (property, sample, inline, xline)."""
        modes = self._solver.deviation(rng)
        modes += self._modes
        return self._latent(modes if self._wells is None else self._wells.update(modes, rng))
