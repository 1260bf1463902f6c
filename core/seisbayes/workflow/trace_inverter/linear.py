"""The closed-form posterior of one trace at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.shared.gauss_linear import GaussLinear
from seisbayes.posterior.statistics.summaries import gaussian_statistics
from seisbayes.priors.correlation import LateralCorrelation
from seisbayes.priors.lateral import LateralFactor
from seisbayes.progress import Progress
from seisbayes.survey import Geometry
from seisbayes.workflow.trace_inverter import STATISTICS, TraceInverter, tabulated, trace_records

if TYPE_CHECKING:
    from seisbayes.model.problem import Problem
    from seisbayes.project.schema import Project

_TABLE_REACH = 10.0
"""A transform's table reaches this many prior standard deviations beyond the prior's means."""
_KEPT_SOLVERS = 128


@dataclass(frozen=True, eq=False)
class LinearTraceInverter(TraceInverter):
    """Its ``priors`` also hold the ``latent`` mean and the ``data`` of that."""

    method: ClassVar[str] = "linear"

    jacobian: Array
    """On (stack and data sample, mode)."""
    noise: Array
    """The covariance of all that the Jacobian does not explain, over (stack and data sample)."""
    factor: Array
    """From the modes to latent values, on (property and cell, mode)."""

    @staticmethod
    def _fit(problem: "Problem", project: "Project", progress: Progress) -> dict[str, Any]:
        # These take seconds to import, which a host would pay each time that it loads an inverter.
        from seisbayes.methods.shared.outputs import gaussian_outputs
        from seisbayes.model.linearisation import linearise

        prior, grid = problem.prior, problem.grid
        linear = linearise(problem)
        noise = problem.total_noise.plus_coherent(linear.error_covariance)
        expected = linear.expected_data(problem)

        # The base may lie below the zone's last cell.
        cells = slice(grid.padding, grid.padding + grid.zone_samples + 1)
        outputs = gaussian_outputs(problem)
        weights = np.stack([weight for _, weight in outputs.values()])
        factors = np.tensordot(weights, prior.trace_factor.reshape(*prior.mean.shape[:2], -1)[:, cells], axes=1)
        means = np.tensordot(weights, prior.mean[:, cells], axes=1)
        reach = _TABLE_REACH * np.linalg.norm(factors[:, 0], axis=1)
        low, high = means.min(axis=(1, 2, 3)) - reach, means.max(axis=(1, 2, 3)) + reach
        return tabulated({name: to for name, (to, _) in outputs.items()}, low, high) | {
            "cell_below_top_ms": grid.below_top_ms[cells],
            "jacobian": linear.jacobian,
            "noise": noise.coherent + noise.incoherent,
            "factor": factors.reshape(-1, factors.shape[-1]),
            "priors": trace_records(grid.zone, latent=means, data=expected),
        }

    def _outputs(self, prior: Array, data: Array, below_top_ms: Array) -> Array:
        mean, std = self._posterior(data - prior["data"])
        mean, std = (self._between_cells(own, below_top_ms) for own in (prior["latent"] + mean, std))
        statistics = gaussian_statistics(self._values, mean, std)
        return np.stack([statistics[key] for key in STATISTICS], axis=1).reshape(-1, len(below_top_ms))

    def _posterior(self, innovation: Array) -> tuple[Array, Array]:
        """The change of the latent mean and the latent standard deviation, on (property, cell)."""
        known = np.isfinite(innovation)
        whitening, solver, std = self._solver(known.tobytes())
        modes = solver.mean((whitening @ innovation[known])[:, None, None])
        return (self.factor @ modes).reshape(std.shape), std

    @cached_property
    def _solver(self) -> Callable[[bytes], tuple[Array, GaussLinear, Array]]:
        """All but the mean depends only on which samples are known, and few patterns of them occur."""
        line, place = np.zeros(1, int), np.zeros((1, 1))
        alone = LateralFactor(LateralCorrelation(range_m=1.0), Geometry(line, line, place, place))

        @lru_cache(_KEPT_SOLVERS)
        def for_pattern(pattern: bytes) -> tuple[Array, GaussLinear, Array]:
            known = np.frombuffer(pattern, bool)
            whitening = linalg.inv(linalg.cholesky(self.noise[np.ix_(known, known)], lower=True))
            solver = GaussLinear(whitening @ self.jacobian[known], np.zeros(len(whitening)), alone)
            std = np.sqrt(np.maximum(solver.variance(self.factor), 0))
            return whitening, solver, std.reshape(len(self.properties), -1)

        return for_pattern
