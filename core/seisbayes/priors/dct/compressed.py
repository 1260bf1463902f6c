"""A Gaussian prior split in two: the low orders of its DCT, and all that they leave open."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import linalg

from seisbayes.arrays import Array
from seisbayes.priors.dct.cosines import LateralCosines, coefficient_variances, cosine_basis, fewest_coefficients, outer
from seisbayes.priors.factors import leading_modes
from seisbayes.priors.gaussian import GaussianPrior

MOST_LATERAL_COEFFICIENTS = 4096
"""Their covariance is held whole."""
_NEGLIGIBLE = 1e-9


def model_counts(prior: GaussianPrior, share: float) -> tuple[int, ...]:
    """How many coefficients explain a share of the variance: down a trace, and along inlines and crosslines."""
    lateral = prior.lateral
    traces = np.arange(lateral.live.size).reshape(lateral.shape)
    lines = (lateral.at_traces(line) for line in (traces[:, traces.shape[1] // 2], traces[len(traces) // 2]))
    variances = [coefficient_variances(c) for c in (prior.vertical, *(line @ line.T for line in lines))]
    allowed = outer([np.arange(1, size + 1) for size in lateral.shape]) <= MOST_LATERAL_COEFFICIENTS
    return fewest_coefficients(outer(variances), share, allowed)


class CompressedPrior:
    """The kept coefficients of the latent field about its mean, as standard normal *scores*.

    Neighbouring DCT coefficients are correlated, so the scores lie along their principal axes. They are on
    (property and vertical axis, lateral axis), the axes of most variance first.

    Attributes
    ----------
    kept_factor, dropped_factor
        From the rows of the scores, and from independent rows for what was dropped, to (property and sample).
    eigenvalues
        Those of the kept lateral covariance over the live traces, one a lateral axis, descending.
    explained_variance
        The share of the prior's variance that the scores hold.
    """

    def __init__(self, prior: GaussianPrior, counts: Sequence[int]) -> None:
        self.prior, self._lateral, live = prior, prior.lateral, prior.lateral.live
        self.counts = tuple(min(pair) for pair in zip(counts, prior.mean.shape[1:], strict=True))
        variances, vectors = leading_modes(prior.vertical)
        vertical, across = vectors * np.sqrt(variances), np.linalg.cholesky(prior.covariance)
        _, gains, axes = linalg.svd(cosine_basis(len(vertical), self.counts[0]) @ vertical)
        rank = int(np.sum(gains**2 > _NEGLIGIBLE * gains[0] ** 2))
        self.kept_factor, self.dropped_factor = (np.kron(across, vertical @ a.T) for a in (axes[:rank], axes[rank:]))

        self._cosines = LateralCosines(self._lateral.shape, self.counts[1:])
        variances, axes = _descending(self._in_cosines(lambda f: self._lateral.expand(self._lateral.project(f))))
        kept = variances > _NEGLIGIBLE * variances[0]
        self.eigenvalues, axes = variances[kept], axes[:, kept]
        self._colouring, self._whitening = (axes * np.sqrt(self.eigenvalues)).T, axes / np.sqrt(self.eigenvalues)
        lateral_variance = self._lateral.variance(np.ones((1, self._lateral.mode_count))).sum()
        vertical_share = np.sum(self.kept_factor**2) / np.sum(prior.trace_factor**2)
        self.explained_variance = float(vertical_share * self.eigenvalues.sum() / lateral_variance)
        if not live.all():
            overlap = self._colouring @ self._in_cosines(lambda fields: fields * live) @ self._colouring.T
            self.eigenvalues, rotation = _descending(overlap)
            self._colouring, self._whitening = rotation.T @ self._colouring, self._whitening @ rotation
        self.shape = self.kept_factor.shape[1], len(self.eigenvalues)

    def _in_cosines(self, operator: Callable[[Array], Array]) -> Array:
        """An operator on lateral fields, as a matrix on the kept coefficients."""
        blocks = np.array_split(np.eye(self._cosines.count), self._cosines.count // 256 + 1)
        return np.vstack([self._cosines.transform(operator(self._cosines.inverse(block))) for block in blocks])

    def expand(self, rows: Array) -> Array:
        """Turns rows on (row, lateral axis) into fields on (row, inline, xline)."""
        return self._cosines.inverse(rows @ self._colouring)

    def project(self, fields: Array) -> Array:
        """The adjoint of `expand`."""
        return self._cosines.transform(fields) @ self._colouring.T

    def smooth_latent(self, scores: Array) -> Array:
        """The latent field with nothing of what was dropped."""
        offsets = self._cosines.inverse(self.kept_factor @ (scores @ self._colouring))
        return self.prior.mean + offsets.reshape(self.prior.mean.shape)

    def by_scores(self, by_latent: Array) -> Array:
        """A gradient by `smooth_latent`, as one by the scores."""
        coefficients = self._cosines.transform(by_latent.reshape(-1, *self._lateral.shape))
        return self.kept_factor.T @ coefficients @ self._colouring.T

    def scores(self, latent: Array) -> Array:
        """The scores of a whole latent field."""
        offsets = (latent - self.prior.mean).reshape(-1, *self._lateral.shape)
        return self._to_rows @ self._cosines.transform(offsets) @ self._whitening

    @cached_property
    def _to_rows(self) -> Array:
        properties, samples = self.prior.mean.shape[:2]
        basis = np.kron(np.eye(properties), cosine_basis(samples, self.counts[0]))
        return np.linalg.pinv(basis @ self.kept_factor) @ basis

    def lateral_scores(self, modes: Array) -> Array:
        """Maps (row, mode of the prior's lateral factor) to (row, lateral axis). The map has orthonormal rows."""
        return self._cosines.transform(self._lateral.expand(modes)) @ self._whitening

    def with_scores(self, modes: Array, scores: Array) -> Array:
        """The nearest lateral modes that have these scores. Of a standard normal draw, it is a draw given them."""
        change = (scores - self.lateral_scores(modes)) @ self._whitening.T
        return modes + self._lateral.project(self._cosines.inverse(change))

    def latent(self, kept_modes: Array, dropped_modes: Array) -> Array:
        """The whole field, from rows for both factors on the prior's lateral modes."""
        rows = self.kept_factor @ kept_modes + self.dropped_factor @ dropped_modes
        return self.prior.mean + self._lateral.expand(rows).reshape(self.prior.mean.shape)

    def draw_modes(self, scores: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The arguments of `latent`, drawn from the prior given the scores."""
        kept, dropped = (
            rng.standard_normal((factor.shape[1], self._lateral.mode_count))
            for factor in (self.kept_factor, self.dropped_factor)
        )
        return self.with_scores(kept, scores), dropped


def _descending(covariance: Array) -> tuple[Array, Array]:
    variances, axes = np.linalg.eigh(covariance)
    return np.maximum(variances[::-1], 0), axes[:, ::-1]
