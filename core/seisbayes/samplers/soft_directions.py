"""A low-rank correction for the directions in which an approximate Hessian is much too stiff.

A chain crosses such a direction in a time that grows with the stiffness, so a few of them set its pace.
"""

from collections.abc import Callable

import numpy as np

from seisbayes.arrays import Array
from seisbayes.samplers.newton import FixedHessian

_SOFT = 0.35
"""A direction is corrected if its curvature is under this share of the approximation's."""
_ROUNDING = 1e-6
_POWER_STEPS, _FILTER_DEGREE = 12, 10


class Softened:
    """An approximate Hessian, ``base``, corrected to the true curvature along its worst directions.

    Parameters
    ----------
    curvature
        The true Hessian times each of some vectors, on (vector, *position). It is used a dozen times.
    most
        How many directions to look for.
    """

    def __init__(
        self, base: FixedHessian, curvature: Callable[[Array], Array], most: int, rng: np.random.Generator
    ) -> None:
        def relative(vectors: Array) -> Array:
            return np.array([base.solve(vector) for vector in curvature(vectors)])

        self._base, probe = base, base.draw(rng)[None]
        for _ in range(_POWER_STEPS):
            probe = relative(probe / np.linalg.norm(probe))
        top = 1.15 * max(float(np.linalg.norm(probe)), 1.0)
        # A Chebyshev polynomial stays within 1 from _SOFT to the top, and grows fastest below.
        centre, half = (top + _SOFT) / 2, (top - _SOFT) / 2
        earlier = np.array([base.draw(rng) for _ in range(most)])
        latest = (relative(earlier) - centre * earlier) / half
        for _ in range(_FILTER_DEGREE - 1):
            earlier, latest = latest, 2 * (relative(latest) - centre * latest) / half - earlier
        self._factor = _missing_factor(base, curvature, latest).astype(np.float32)

    def solve(self, vector: Array) -> Array:
        extra = (self._factor @ vector.ravel().astype(np.float32)) @ self._factor
        return self._base.solve(vector) + extra.reshape(vector.shape)

    def draw(self, rng: np.random.Generator) -> Array:
        base = self._base.draw(rng)
        return base + (rng.standard_normal(len(self._factor), np.float32) @ self._factor).reshape(base.shape)


def _missing_factor(base: FixedHessian, curvature: Callable[[Array], Array], span: Array) -> Array:
    """A factor of the covariance that is missing. Rayleigh-Ritz, posed so that ``base`` need only be inverted."""
    vectors = np.linalg.qr(span.reshape(len(span), -1).T)[0].T
    products = curvature(vectors.reshape(span.shape))
    steps, products = np.array([base.solve(row).ravel() for row in products]), products.reshape(vectors.shape)
    eigenvalues, axes = np.linalg.eigh(products @ vectors.T)
    resolved = eigenvalues > _ROUNDING * eigenvalues[-1]
    unit = axes[:, resolved] / np.sqrt(eigenvalues[resolved])
    ratios, ritz_vectors = np.linalg.eigh(unit.T @ (products @ steps.T) @ unit)
    soft = ratios < _SOFT
    return (unit @ ritz_vectors[:, soft] * np.sqrt(1 - ratios[soft])).T @ vectors
