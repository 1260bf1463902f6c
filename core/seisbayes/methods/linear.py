"""The closed-form posterior of Buland and Omre, coupled between traces."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.gauss_linear import GaussLinear
from seisbayes.methods.linearisation import linearise
from seisbayes.methods.outputs import assemble, gaussian_outputs
from seisbayes.methods.problem import Problem
from seisbayes.methods.settings import MethodSettings
from seisbayes.methods.whitening import Whitening
from seisbayes.posterior.posterior import Posterior
from seisbayes.posterior.summaries import gaussian_statistics
from seisbayes.progress import Progress, silent


class LinearSettings(MethodSettings):
    name: Literal["linear"] = "linear"


def invert(problem: Problem, settings: LinearSettings, seed: int, progress: Progress = silent) -> Posterior:
    """Exact for a linear forward model; otherwise the best linear fit to it, with that fit's error as noise."""
    progress("Solving", 0.0, "")
    rng = np.random.default_rng(seed)
    prior, zone = problem.prior, problem.grid.unpadded
    linear = linearise(problem)
    whitening = Whitening.of(problem, problem.total_noise.plus_coherent(linear.error_covariance))
    solver = GaussLinear(whitening.matrix @ linear.jacobian, whitening.coherent, prior.lateral)
    modes = solver.mean(whitening(problem.data - linear.expected_data(problem), problem.live))
    wells = _WellUpdate(problem, solver) if problem.hard_data is not None else None
    mean = prior.latent(modes if wells is None else wells.update(modes))[:, zone]

    outputs = gaussian_outputs(problem)
    weights = np.stack([weight for _, weight in outputs.values()])
    factors = np.tensordot(weights, prior.trace_factor.reshape(*prior.mean.shape[:2], -1)[:, zone], axes=1)
    factor = factors.reshape(-1, factors.shape[-1])
    variance = solver.variance(factor)
    if wells is not None:
        for index, explained in enumerate(wells.explained_modes()):
            progress("Solving", index / wells.count, "conditioning on the wells")
            variance -= prior.lateral.expand(factor @ explained) ** 2
    spreads = np.sqrt(np.maximum(variance, 0)).reshape(len(outputs), *mean.shape[1:])
    statistics = {
        name: gaussian_statistics(to, np.tensordot(weight, mean, axes=1), spread)
        for (name, (to, weight)), spread in zip(outputs.items(), spreads, strict=True)
    }
    progress("Solving", 1.0, "")

    def draw() -> Array:
        drawn = modes + solver.deviation(rng)
        return prior.latent(drawn if wells is None else wells.update(drawn, rng))

    count = settings.realisation_count(problem)
    return assemble(problem, settings.name, statistics, (draw() for _ in range(count)), count, rng, progress)


class _WellUpdate:
    """Kriges the hard data into the posterior that the seismic left."""

    def __init__(self, problem: Problem, solver: GaussLinear) -> None:
        assert problem.hard_data is not None
        wells, prior = problem.hard_data, problem.prior
        self._solver, self._std, self.count = solver, wells.std, len(wells.values)
        self._rows = prior.trace_factor[wells.rows]
        traces, self._column = np.unique(wells.traces, return_inverse=True)
        self._lateral = prior.lateral.at_traces(traces)
        self._surprise = wells.values - prior.mean.reshape(-1, problem.live.size)[wells.rows, wells.traces]
        covariance = np.stack([self._observe(self._spread(unit)) for unit in np.eye(self.count)])
        self._root = linalg.inv(linalg.cholesky(covariance + np.diag(wells.std**2), lower=True))

    def _observe(self, modes: Array) -> Array:
        return np.sum(self._rows * (self._lateral @ modes.T)[self._column], axis=1)

    def _spread(self, weights: Array) -> Array:
        by_trace = np.zeros((len(self._lateral), self._rows.shape[1]))
        np.add.at(by_trace, self._column, weights[:, None] * self._rows)
        return self._solver.covariance_times(by_trace.T @ self._lateral)

    def update(self, modes: Array, rng: np.random.Generator | None = None) -> Array:
        """Of the mean; or, with ``rng``, of a draw, which sees the wells with a draw of their errors."""
        errors = 0 if rng is None else self._std * rng.standard_normal(self.count)
        misfit = self._surprise + errors - self._observe(modes)
        return modes + self._spread(self._root.T @ (self._root @ misfit))

    def explained_modes(self) -> Iterator[Array]:
        """The columns of a square root of the covariance that the wells remove."""
        return (self._spread(row) for row in self._root)
