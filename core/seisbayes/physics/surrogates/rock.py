"""A surrogate as the rock model of a forward model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisbayes.arrays import Array
from seisbayes.physics.surrogates.regressor import Surrogate


def as_targets(elastic: Array) -> Array:
    """What a surrogate is fitted to: ln vp, ln (vs / vp) and ln density. Bounding these keeps a rock possible."""
    return np.log([elastic[0], elastic[1] / elastic[0], elastic[2]])


@dataclass(frozen=True, eq=False)
class SurrogateRock:
    """A `CellFunction` from the latent values, and then any depth, to vp, vs and density.

    It is level beyond the limits of its inputs, and never leaves those of its targets.

    Attributes
    ----------
    rows
        The inputs that the surrogate reads.
    varied_count
        How many of all the inputs are latent values.
    input_limits, target_limits
        The lows and the highs, on (2, row) and (2, 3).
    """

    surrogate: Surrogate
    rows: Sequence[int]
    varied_count: int
    input_limits: Array
    target_limits: Array

    def __call__(self, inputs: Sequence[Array] | Array) -> Array:
        return self._elastic(self._read(inputs)[0])[0].reshape(3, *inputs[0].shape)

    def adjoint(self, inputs: Sequence[Array] | Array, weights: Sequence[Array] | Array) -> Array:
        return self._adjoints(inputs, [np.reshape(weights, (3, -1))])[0]

    def jacobian(self, inputs: Sequence[Array] | Array) -> Array:
        return self._adjoints(inputs, np.eye(3)[..., None])

    def _adjoints(self, inputs: Sequence[Array] | Array, weightings: Sequence[Array] | Array) -> Array:
        points, is_inside = self._read(inputs)
        elastic, is_free = self._elastic(points)
        result = np.zeros((len(weightings), len(inputs), points.shape[1]), points.dtype)
        for slopes, weights in zip(result, weightings, strict=True):
            by_target = np.multiply(elastic, weights, dtype=points.dtype)
            by_target[0] += by_target[1]
            by_target *= is_free
            slopes[self.rows] = self.surrogate.adjoint(points, by_target) * is_inside
        return result[:, : self.varied_count].reshape(len(result), -1, *inputs[0].shape)

    def _read(self, inputs: Sequence[Array] | Array) -> tuple[Array, Array]:
        return _bounded(np.array([np.ravel(inputs[row]) for row in self.rows], inputs[0].dtype), self.input_limits)

    def _elastic(self, points: Array) -> tuple[Array, Array]:
        targets, is_free = _bounded(self.surrogate.evaluate(points), self.target_limits)
        targets[1] += targets[0]
        return np.exp(targets, out=targets), is_free


def _bounded(rows: Array, limits: Array) -> tuple[Array, Array]:
    """The rows within their limits, and where that changed nothing."""
    bounded = np.clip(rows, *limits.astype(rows.dtype)[..., None])
    return bounded, bounded == rows
