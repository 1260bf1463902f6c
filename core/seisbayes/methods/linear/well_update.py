"""Kriges the wells into the Gaussian posterior that the seismic left.

    u + C H' inv(H C H' + diag(std^2)) (innovation - H u)

C is the modes' covariance given the seismic, and H takes them to the logged cells. This is simple kriging; on a draw it
is conditioning by kriging (Journel and Huijbregts, Mining Geostatistics). The low-rank variance is ours.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.methods.shared.gauss_linear import GaussLinear
from seisbayes.model.problem import HardData
from seisbayes.priors.factors import without_denormals
from seisbayes.priors.gaussian import GaussianPrior

_WEAKEST_PATTERN = 1e-6


class WellUpdate:
    """Conditions the mean, the draws and the variance of a `GaussLinear` posterior on the wells."""

    def __init__(self, wells: HardData, prior: GaussianPrior, solver: GaussLinear) -> None:
        self._solver, self._std = solver, wells.std
        self._rows = prior.trace_factor[wells.rows]
        self._channels = self._rows @ solver.jacobian.T
        traces, self._column = np.unique(wells.traces, return_inverse=True)
        self._in_trace = [np.flatnonzero(self._column == column) for column in range(len(traces))]
        self._lateral = prior.lateral.at_traces(traces)
        self._innovation = wells.values - prior.mean.reshape(len(prior.trace_factor), -1)[wells.rows, wells.traces]
        self._root = linalg.cholesky(self._covariance() + np.diag(wells.std**2), lower=True)

    def _covariance(self) -> Array:
        """Computes H C H': the covariance between the logged cells, given the seismic."""
        covariance, gain = np.empty((len(self._rows), len(self._rows))), self._solver.gain
        for own, lateral in zip(self._in_trace, self._lateral, strict=True):
            pairs = self._lateral * lateral
            explained = self._channels[own] @ (self._channels * (pairs @ gain.T)[self._column]).T
            covariance[own] = self._rows[own] @ self._rows.T * pairs.sum(axis=1)[self._column] - explained
        return covariance

    def update(self, modes: Array, rng: np.random.Generator | None = None) -> Array:
        """Conditions ``modes``, on (trace mode, lateral mode), on the wells.

        They are the mean; or, with ``rng``, a draw, for which the wells get a draw of their errors.
        """
        errors = 0 if rng is None else self._std * rng.standard_normal(len(self._std))
        seen = np.vecdot(self._rows, (self._lateral.astype(modes.dtype) @ modes.T)[self._column])
        weights = linalg.cho_solve((self._root, True), self._innovation + errors - seen, check_finite=False)
        by_trace = np.stack([weights[own] @ self._rows[own] for own in self._in_trace])
        return modes + self._solver.covariance_times(by_trace.T @ self._lateral)

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        """The few maps of which each covariance with a well is a sum, on (pattern, trace).

        There is one for each term of the gain and each trace of a well, less those that the others make up. With
        them come their weights, on (well trace, term, pattern); the first term is the prior's.
        """
        terms = np.vstack([np.ones(self._lateral.shape[1]), self._solver.gain_terms[1]])
        by_mode = (self._lateral[:, None] * terms).reshape(-1, terms.shape[1])
        modes, singular, weights = linalg.svd(by_mode.T, full_matrices=False, overwrite_a=True, check_finite=False)
        kept = singular > _WEAKEST_PATTERN
        maps = self._solver.lateral.expand(modes.T[kept].astype(self._solver.dtype))
        weights = (weights.T * singular)[:, kept].reshape(len(self._lateral), len(terms), -1)
        return maps.reshape(len(maps), -1), weights

    def explained_variance(self, row: Array) -> Array:
        """Computes how much the wells lower the variance of ``row @ modes @ F'``, at each flat trace.

        That is k' inv(H C H' + diag(std^2)) k, where k is the value's covariance with the logged cells.
        """
        maps, weights = self._patterns
        by_channel = (self._solver.jacobian @ row)[:, None] * self._solver.gain_terms[0]
        by_term = np.column_stack([self._rows @ row, -self._channels @ by_channel])
        covariance = np.empty((len(by_term), len(maps)), maps.dtype)
        for own, of_trace in zip(self._in_trace, weights, strict=True):
            covariance[own] = by_term[own] @ of_trace
        multiply = linalg.get_blas_funcs("trmm", dtype=maps.dtype)
        root = multiply(1, self._inverse_root.T, covariance.T, side=1, overwrite_b=True)
        if len(covariance) < len(maps):
            return np.sum((root.T @ maps) ** 2, axis=0)
        return np.einsum("pt,pt->t", (root @ root.T) @ maps, maps)

    @cached_property
    def _inverse_root(self) -> Array:
        inverse = linalg.solve_triangular(self._root, np.eye(len(self._root)), lower=True)
        return np.ascontiguousarray(without_denormals(inverse, self._solver.dtype))
