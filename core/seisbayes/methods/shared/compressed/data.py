"""Expresses the seismic and the wells as observations of the kept DCT coefficients.

    compressed data = B g(z_kept) + B (noise + effect of the dropped coefficients)

B is the block of low orders of the data's DCT (Aleardi, equation 16). The last term is ours: its covariance is
estimated from fixed prior draws, and joins that of the noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import HardData, Noise, Problem, at_traces
from seisbayes.model.whitening import Whitening
from seisbayes.priors.dct.compressed import CompressedPrior
from seisbayes.priors.dct.cosines import cosine_basis, fewest_coefficients

_TRACES_DRAWN, _LATERAL_SAMPLES, _MOST_FIELDS = 48, 1000, 24


class Band(NamedTuple):
    """Holds some lateral axes of the compressed, whitened data, on (channel, lateral axis).

    Their noise is independent, with the ``precision`` 1 / (1 + c s).
    """

    columns: slice
    data: Array
    operator: Array
    """To the channels: from the response in the exact band, and from the rows of the scores in the linear one."""
    coherent: Array
    precision: Array


class CompressedSeismic:
    """Compresses the data: to low orders across the stacks and down the traces, and sideways to the model's orders.

    Attributes
    ----------
    counts, explained_variance
        The coefficients kept across the stacks and down a trace, and their share of the signal that is expected.
    exact, linear
        The lateral axes that go through the exact forward model, and any that `Problem.least_exact_eigenvalue` spares.
    """

    def __init__(self, problem: Problem, space: CompressedPrior, share: float) -> None:
        self._problem, self._space = problem, space
        self._missing = None if problem.live.all() else ~problem.live
        seen = space.eigenvalues > 1e-9 * space.eigenvalues[0]
        self.unit_scale = seen / np.sqrt(np.where(seen, space.eigenvalues, 1))
        rng = np.random.default_rng(0)  # the model must not change with the seed
        signal, dropped = self._trace_covariances(rng)
        stacks, samples = problem.data.shape[:2]
        whole = np.kron(cosine_basis(stacks), cosine_basis(samples))
        variances = np.maximum(np.sum(whole @ signal * whole, axis=1), 0).reshape(stacks, samples)
        self.counts = fewest_coefficients(variances, share)
        self.explained_variance = float(variances[: self.counts[0], : self.counts[1]].sum() / variances.sum())
        self._basis = np.kron(cosine_basis(stacks, self.counts[0]), cosine_basis(samples, self.counts[1]))

        given = problem.total_noise
        self.noise = Noise(given.coherent + dropped, given.incoherent + self._lateral_error(rng))
        split = max(int(np.sum(space.eigenvalues >= problem.least_exact_eigenvalue)), 1)
        self.exact = self._band(slice(0, split), problem.data, problem.forward.matrix, self.noise)
        self.linear = None
        if split < len(space.eigenvalues):
            line = linearise(problem)
            innovation = problem.data - line.expected_data(problem)
            noise = self.noise.plus_coherent(line.error_covariance)
            self.linear = self._band(slice(split, None), innovation, line.slopes @ space.kept_factor, noise)

    def across_traces(self, fields: Array) -> Array:
        """Projects (..., inline, xline) to (row, lateral axis), on patterns orthonormal over the live traces."""
        rows = fields.reshape(-1, *self._problem.live.shape)
        rows = rows if self._missing is None else np.where(self._missing, 0, rows)
        return self._space.project(rows) * self.unit_scale

    def to_traces(self, rows: Array) -> Array:
        """Applies the adjoint of `across_traces`, from (row, lateral axis) to (row, inline, xline)."""
        fields = self._space.expand(rows * self.unit_scale)
        return fields if self._missing is None else np.where(self._missing, 0, fields)

    def _band(self, columns: slice, data: Array, operator: Array, noise: Noise) -> Band:
        whitening = Whitening.within(self._basis.T, noise)
        return Band(
            columns,
            whitening.matrix @ self.across_traces(data)[:, columns],
            whitening.matrix @ operator,
            whitening.coherent,
            1 / (1 + np.outer(whitening.coherent, self._space.eigenvalues[columns])),
        )

    def _trace_covariances(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Estimates the covariance of a trace's signal, and of its part from the high orders down the trace."""
        prior, forward, traces = self._problem.prior, self._problem.forward, self._problem.some_traces(_TRACES_DRAWN)
        means = at_traces(prior.mean, traces)
        offsets = prior.trace_factor @ rng.standard_normal((prior.mode_shape[0], len(traces)))
        jacobians = forward.jacobians(means + offsets.reshape(means.shape), traces, forward.matrix)
        factors = prior.trace_factor, self._space.dropped_factor
        signal, dropped = (np.concatenate(jacobians @ factor, axis=1) for factor in factors)
        return signal @ signal.T / len(traces), dropped @ dropped.T / len(traces)

    def _lateral_error(self, rng: np.random.Generator) -> Array:
        """Estimates the covariance of what the high lateral orders add to the data's low ones.

        That is nothing, unless there are missing traces or the model is nonlinear.
        """
        space, forward, errors = self._space, self._problem.forward, []
        for _ in range(min(_LATERAL_SAMPLES // space.shape[1] + 1, _MOST_FIELDS)):
            scores = rng.standard_normal(space.shape)
            kept, dropped = space.draw_modes(scores, rng)
            fields = space.latent(kept, 0 * dropped), space.smooth_latent(scores)
            whole, smooth = (forward.synthetic(forward.elastic(field)) for field in fields)
            errors.append(self.across_traces(whole - smooth))
        error = np.hstack(errors)
        return error @ error.T / error.shape[1]


class CompressedWells:
    """Treats the logs as observations of the scores. What was dropped joins their errors, and correlates them.

    Attributes
    ----------
    rows, lateral, column
        Log value ``i`` sees ``rows[i] @ scores @ lateral[column[i]]``.
    """

    def __init__(self, wells: HardData, space: CompressedPrior) -> None:
        prior, self._space, self._std = space.prior, space, wells.std
        traces, self.column = np.unique(wells.traces, return_inverse=True)
        self.rows, self._dropped_rows = space.kept_factor[wells.rows], space.dropped_factor[wells.rows]
        self._at_wells = prior.lateral.at_traces(traces)
        self.lateral = space.lateral_scores(self._at_wells)
        self._by_trace = (self.column == np.arange(len(traces))[:, None]).astype(float)
        self.innovation = wells.values - prior.mean.reshape(-1, prior.lateral.live.size)[wells.rows, wells.traces]
        whole, kept = ((part @ part.T)[np.ix_(self.column, self.column)] for part in (self._at_wells, self.lateral))
        dropped = self.rows @ self.rows.T * (whole - kept) + self._dropped_rows @ self._dropped_rows.T * whole
        self.error_covariance = dropped + np.diag(wells.std**2)
        self.error_root = linalg.cholesky(self.error_covariance, lower=True)
        self.precision = linalg.inv(self.error_covariance)

    def observe(self, scores: Array) -> Array:
        """Computes the latent departure from the prior mean that ``scores`` give at each log value."""
        return self._observe(self.rows, self.lateral, scores)

    def spread(self, weights: Array) -> Array:
        """Applies the adjoint of `observe`, from a weight for each log value to the shape of the scores."""
        return self._spread(self.rows, self.lateral, weights)

    def _observe(self, rows: Array, lateral: Array, modes: Array) -> Array:
        return np.vecdot(rows, (lateral @ modes.T)[self.column])

    def _spread(self, rows: Array, lateral: Array, weights: Array) -> Array:
        return (self._by_trace * weights @ rows).T @ lateral

    def conditioned(self, kept: Array, dropped: Array, scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Kriges the logs into the dropped part of a draw of `CompressedPrior.draw_modes`, keeping its scores."""
        seen = self._observe(self.rows, self._at_wells, kept)
        seen += self._observe(self._dropped_rows, self._at_wells, dropped)
        weights = self.precision @ (self.innovation - seen - self._std * rng.standard_normal(len(seen)))
        kept = self._space.with_scores(kept + self._spread(self.rows, self._at_wells, weights), scores)
        return kept, dropped + self._spread(self._dropped_rows, self._at_wells, weights)
