"""Solves the linear model of one trace for a group of lateral modes with like variances.

A mode with the eigenvalue s has the prior covariance T, and its data have the covariance

    K = s A + I,    A = J T J' + C

in channels, where C is all that is coherent and not the properties. Each term enters T or C times its *ratio*: its own
variance in the mode over s. So one eigendecomposition of A serves a group, whatever the terms' lateral correlations.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisbayes.arrays import TINY, Array
from seisbayes.model.linearisation import linearise
from seisbayes.model.problem import Problem, at_traces
from seisbayes.model.whitening import Whitening
from seisbayes.priors.factors import trace_factor_parts
from seisbayes.priors.lateral_terms import NOISE, PRIOR, SCATTER, LateralTerms

Ratios = Mapping[str, float]
_GROUP_RATIO = 1.5
"""A group's eigenvalues lie within this ratio, and share one posterior covariance. The share of a channel's variance
that the data explain is then off by 0.05 at most, and by far less over all channels. Means are exact."""
_ROCK_DRAWS, _LEAST_EIGENVALUE = 1024, 1e-5
_UNSEEN = 1e-3
"""A mode's signal-to-noise power below which the data change nothing."""


class Solution(NamedTuple):
    """Holds one group's posterior for some unknowns with the covariance ``prior``."""

    prior: Array
    axes: Array
    """The eigenvectors of A, on (channel, axis)."""
    power: Array
    """Its eigenvalues."""
    cross: Array
    """The covariance of the unknowns with the data along each axis."""

    @classmethod
    def of(cls, prior: Array, slopes: Array, coherent: Array) -> "Solution":
        """Solves for unknowns that the channels see through ``slopes``, beside ``coherent`` noise."""
        cross = prior @ slopes.T
        power, axes = np.linalg.eigh(slopes @ cross + coherent)
        return cls(prior, axes, np.maximum(power, 0), cross @ axes)

    def gain(self, eigenvalues: Array) -> Array:
        """Computes s inv(K) along each axis, on (axis, mode)."""
        return eigenvalues / (1 + np.outer(self.power, eigenvalues))

    def covariance(self, eigenvalue: float) -> Array:
        """Computes the posterior covariance of a mode, which is ``prior`` where the data say nothing."""
        return self.prior - (self.cross * self.gain(np.array([eigenvalue]))[:, 0]) @ self.cross.T


class TraceModel:
    """Holds the linear model that all traces of a survey share, fitted to a problem on traces from all over it.

    Attributes
    ----------
    to_channels
        From (stack and data sample) to channels, whose incoherent noise is standard normal.
    slopes
        J, on (channel, property and sample).
    scatter, scatter_slopes
        The rock's scatter in ln vp, ln vs and ln density, and in the channels, for each of its modes.
    error
        The covariance of what the linear model misses, in channels.
    rock_slopes, rock_error, elastic_slopes
        The best linear fit of ln vp, ln vs and ln density to the latent values, and the covariance of what it misses;
        and the channels' slopes by those logarithms.
    """

    def __init__(self, problem: Problem, terms: LateralTerms) -> None:
        prior, whitening = problem.prior, Whitening.of(problem, problem.noise)
        self.terms, self.linear, self.to_channels = terms, linearise(problem), whitening.matrix
        self.slopes, self._noise = whitening.matrix @ self.linear.slopes, np.diag(whitening.coherent)
        self.error = whitening.matrix @ self.linear.error_covariance @ whitening.matrix.T
        self.scatter, self.scatter_data = np.zeros((3 * len(prior.vertical), 0)), np.zeros((len(self.linear.slopes), 0))
        if problem.scatter is not None:
            self.scatter, self.scatter_data = problem.scatter, problem.scatter_jacobian
        self.scatter_slopes = whitening.matrix @ self.scatter_data
        self.rank, self._between = prior.trace_factor.shape[1], prior.covariance
        modes = trace_factor_parts(prior.covariance, prior.vertical)[1]
        low = _low_shares(modes, problem.grid.step_ms, terms.background_hz)
        self._bands = [(modes * share) @ modes.T for share in (low, 1 - low)]
        self.rock_slopes, self.rock_error = _rock_regression(problem)
        self.elastic_slopes = whitening.matrix @ problem.log_elastic_jacobian
        self.most_power = float(self.solution({}).power.max()) + TINY

    def prior(self, ratios: Ratios) -> Array:
        """Builds T, on (property and sample, property and sample)."""
        stds = (np.sqrt([ratios.get(term, 1.0) for term in terms]) for terms in self.terms.of_latent())
        low, rest = (
            np.kron(self._between * np.outer(std, std), band) for std, band in zip(stds, self._bands, strict=True)
        )
        return low + rest

    def noise(self, ratios: Ratios) -> Array:
        """Builds the covariance of the coherent noise, in channels."""
        return ratio_of(NOISE, ratios) * self._noise

    def unexplained(self, ratios: Ratios) -> Array:
        """Builds that of all that the exact model leaves in the data: the coherent noise, and the rock's scatter."""
        return self.noise(ratios) + ratio_of(SCATTER, ratios) * self.scatter_slopes @ self.scatter_slopes.T

    def solution(self, ratios: Ratios) -> Solution:
        """Solves for the latent values, with the linear model's error as noise."""
        return Solution.of(self.prior(ratios), self.slopes, self.unexplained(ratios) + self.error)

    def innovation(self, problem: Problem) -> Array:
        """Computes the data less those that the prior expects, on (channel, inline, xline)."""
        return self.in_channels(problem.data - self.linear.expected_data(problem), problem.live)

    def in_channels(self, amplitudes: Array, live: Array) -> Array:
        """Takes (stack, data sample, inline, xline) to (channel, inline, xline), with zeros where there are no data."""
        rows = np.where(live & np.isfinite(amplitudes), amplitudes, 0).reshape(-1, *live.shape)
        return np.tensordot(self.to_channels.astype(np.float32), rows.astype(np.float32, copy=False), axes=1)

    def groups(self, eigenvalues: Array, *edges: int) -> list[slice]:
        """Splits descending ``eigenvalues`` into groups, which also end at these ``edges``."""
        floor, ratio = _UNSEEN / self.most_power, _GROUP_RATIO
        if self.terms.has_own_latent:  # then the prior too changes from group to group, whatever the data see
            floor, ratio = min(floor, _LEAST_EIGENVALUE * eigenvalues[0]), _GROUP_RATIO**0.5
        levels = np.floor(np.log(np.maximum(eigenvalues, floor)) / np.log(ratio))
        ends = sorted({0, *(np.flatnonzero(np.diff(levels)) + 1).tolist(), *edges, len(eigenvalues)})
        return [slice(first, last) for first, last in pairwise(ends)]


def ratio_of(term: str, ratios: Ratios) -> float:
    """Returns a term's ratio. One with no correlation of its own has the prior's."""
    return ratios.get(term, ratios.get(PRIOR, 1.0))


def group_ratios(variances: Array, by_term: Mapping[str, Array], group: slice) -> dict[str, float]:
    """Computes each term's variance in a group of modes, over the ``variances`` that ordered them."""
    total = variances[group].sum()
    return {term: max(float(own[group].sum() / total), 0.0) if total > 0 else 1.0 for term, own in by_term.items()}


def symmetric_root(covariance: Array) -> Array:
    """Computes the symmetric square root, which unlike other factors changes smoothly with the covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T


def _rock_regression(problem: Problem) -> tuple[Array, Array]:
    """Fits the rock model to fixed draws of each cell from the prior."""
    prior, traces = problem.prior, problem.some_traces(_ROCK_DRAWS)
    offsets = np.linalg.cholesky(prior.covariance) @ np.random.default_rng(0).standard_normal(
        (len(prior.mean), len(traces))
    )
    means = at_traces(prior.mean, traces)
    drawn, central = (
        problem.forward.elastic(own.astype(np.float32), traces) for own in (means + offsets[:, None], means)
    )
    logs = np.log(drawn[:3] / central[:3], dtype=float).swapaxes(0, 1)
    logs -= logs.mean(axis=-1, keepdims=True)
    slopes = logs @ np.linalg.pinv(offsets)
    errors = logs - slopes @ offsets
    roots = np.array([symmetric_root(own @ own.T / len(traces)) for own in errors])
    # A term of the second order correlates as the square of the first.
    covariance = np.einsum("sek,tfk,st->esft", roots, roots, prior.vertical**2).reshape(3 * len(roots), -1)
    return np.einsum("sep,st->espt", slopes, np.eye(len(slopes))).reshape(len(covariance), -1), covariance


def _low_shares(modes: Array, step_ms: float, background_hz: float) -> Array:
    """The share of each vertical mode's power that a fourth-order Butterworth filter at ``background_hz`` passes."""
    power = np.abs(np.fft.fft(modes, 4 * len(modes), axis=0)) ** 2
    return 1 / (1 + (np.fft.fftfreq(len(power), step_ms / 1000) / background_hz) ** 8) @ power / power.sum(axis=0)
