"""Holds all that a method is given: the data, the prior, the forward model and the noise.

Together they define the posterior, by Bayes' rule. With Sigma the noise's covariance, and y the wells' values:

    ln p(u | d, y) = -(|u|^2 + (d - g(z))' inv(Sigma) (d - g(z)) + |(y - z) / std|^2) / 2 + constant
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from seisbayes.arrays import Array
from seisbayes.compute.checkpoints import Checkpoints
from seisbayes.model.forward import ForwardModel
from seisbayes.priors.facies.columns import ColumnPrior
from seisbayes.priors.gaussian import GaussianPrior
from seisbayes.survey import Grid


@dataclass(frozen=True, eq=False)
class Noise:
    """Describes Gaussian noise in two parts, each a covariance over the (stack and data sample) of one trace.

        Sigma = kron(coherent, F F') + kron(incoherent, I)

    ``coherent`` is correlated between traces as the prior is, and so does not average away;
    ``incoherent`` is independent between traces, and must be positive definite.
    """

    coherent: Array
    incoherent: Array

    def plus_coherent(self, covariance: Array) -> Self:
        """Returns this noise with ``covariance`` added to its coherent part."""
        return replace(self, coherent=self.coherent + covariance)


@dataclass(frozen=True, eq=False)
class HardData:
    """Holds the latent values seen in wells, with independent Gaussian errors of ``std``.

    The arrays are flat, with one entry for each value.
    """

    rows: Array
    """Flat index over (property, sample)."""
    traces: Array
    """Flat index over (inline, xline)."""
    values: Array
    std: Array


NO_HARD_DATA = HardData(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))
"""For code that treats a problem without wells as one with no values."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Holds the data, prior, forward model and noise of one inversion, on one grid.

    Attributes
    ----------
    data
        Amplitudes hung from the zone's top, on (stack, data sample, inline, xline). Traces that are not
        live in the prior's lateral factor are missing, and their values are never read.
    data_below_top_ms
        The time of each data sample below the top.
    scatter
        A factor, on (3 x sample, mode), of the covariance of ln vp, ln vs and ln density about the rock
        model along a trace. Between traces it is correlated as the prior is.
    least_exact_eigenvalue
        Nonlinear methods see the data's lateral modes that are weaker than this through the linearised
        model. A prior fitted to a few wells is never quite the earth's, and the exact model would read the
        misfit in roughness of thousands of traces as evidence on the low frequencies, which seismic cannot
        see. Zero is exact throughout, and right where the prior is.
    surrogate_check
        If a surrogate stands for the rock model, both of them on draws that it was not fitted to.
    columns
        A facies prior, which the ``local`` method takes in place of ``prior`` and the rock model.
    checkpoints
        Where a method keeps its chains, so that a run that was stopped goes on from there.
    """

    grid: Grid
    data: Array
    data_below_top_ms: Array
    prior: GaussianPrior
    forward: ForwardModel
    noise: Noise
    scatter: Array | None = None
    hard_data: HardData | None = None
    least_exact_eigenvalue: float = 0.0
    surrogate_check: xr.Dataset | None = None
    columns: ColumnPrior | None = None
    checkpoints: Checkpoints = field(default_factory=Checkpoints)

    @property
    def live(self) -> Array:
        """Whether each trace has data, on (inline, xline)."""
        return self.prior.lateral.live

    def some_traces(self, count: int) -> Array:
        """Returns the flat indices of ``count`` live traces, spread over the grid and repeated if there are fewer."""
        live = np.flatnonzero(self.live | ~self.live.any())  # a block of a survey may lie in a hole
        return live[scattered_indices(np.arange(count), len(live))]

    def jacobians(self, latent: Array, traces: Array, left: Array) -> Array:
        """Computes the forward model's `jacobians` at some flat ``traces`` of a whole ``latent`` field."""
        return self.forward.jacobians(at_traces(latent, traces), traces, left)

    @cached_property
    def log_elastic_jacobian(self) -> Array:
        """The data's slope by ln vp, ln vs and ln density, on (stack and data sample, 3 x sample).

        It is taken at the prior mean, and averaged over some traces.
        """
        traces = self.some_traces(32)
        elastic = self.forward.elastic(at_traces(self.prior.mean, traces).astype(np.float32), traces)
        return self.forward.log_elastic_jacobians(elastic, self.forward.matrix).mean(axis=0)

    @cached_property
    def scatter_jacobian(self) -> Array:
        """The data's slope by each mode of the scatter, on (stack and data sample, mode)."""
        assert self.scatter is not None
        return self.log_elastic_jacobian @ self.scatter

    @cached_property
    def total_noise(self) -> Noise:
        """All that the properties do not explain: the noise, and the scatter about the rock model.

        The scatter is linearised and integrated out: with S its `scatter_jacobian`, the coherent noise gains S S'.
        """
        if self.scatter is None:
            return self.noise
        return self.noise.plus_coherent(self.scatter_jacobian @ self.scatter_jacobian.T)


def scattered_indices(steps: Array, size: int) -> Array:
    """Returns an index below ``size`` for each of the ``steps``, such that successive steps cover the range evenly.

    Each step moves on by the golden ratio, which cannot fall into step with the length of a line.
    """
    return (steps * 0.6180339887 % 1 * size).astype(int)


def at_traces(values: Array, traces: Array) -> Array:
    """Selects the traces with these flat indices, from (..., inline, xline) to (..., trace)."""
    return values.reshape(*values.shape[:-2], -1).take(traces, axis=-1)
