"""Nadaraya-Watson kernel regression."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize

from seisbayes.arrays import Array
from seisbayes.physics.surrogates.regressor import Regressor, standardised

_PAIRS_AT_ONCE = 2**17
_BANDWIDTH_LIMITS = (1e-3, 1e3)  # in standard deviations of the input


class NadarayaWatson(Regressor):
    """The mean of the training outputs, weighted by a Gaussian kernel. A prediction visits every training sample.

    Parameters
    ----------
    bandwidths
        The kernel's standard deviation, for all inputs or for each, in their units. By default they minimise the
        leave-one-out squared error, in which several outputs count equally whatever their units.
    validation_count
        At most this many samples, evenly spread, are left out in turn. Each is predicted from all the others.

    Attributes
    ----------
    bandwidths_
        For each input.

    Examples
    --------
    >>> NadarayaWatson(bandwidths=1.0).fit([[0.0], [2.0]], [10.0, 20.0]).predict([[1.0]])
    array([15.])
    """

    def __init__(self, bandwidths: Any = None, validation_count: int = 1000) -> None:
        self.bandwidths, self.validation_count = bandwidths, validation_count

    def fit(self, X: Any, y: Any) -> Self:
        X, y = self._training_set(X, y)
        x, self.centre_, spread = standardised(X)
        if self.bandwidths is None:
            self.bandwidths_ = spread * self._cross_validated(x, standardised(y)[0])
        else:
            self.bandwidths_ = np.array(np.broadcast_to(self.bandwidths, spread.shape), float)
            if not np.all(self.bandwidths_ > 0):
                raise ValueError(f"bandwidths must be positive, not {self.bandwidths}")
        self.points_, self.outputs_ = (X - self.centre_) / self.bandwidths_, y.copy()
        return self

    def evaluate(self, inputs: Array) -> Array:
        values = np.empty((self.outputs_.shape[1], inputs.shape[1]), inputs.dtype)
        for part, shares in _kernel_weights((inputs.T - self.centre_) / self.bandwidths_, self.points_):
            values[:, part] = (shares @ self.outputs_).T
        return values

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        slopes = np.empty_like(inputs)
        for part, shares in _kernel_weights((inputs.T - self.centre_) / self.bandwidths_, self.points_):
            by_weight = _by_log_weight(shares, weights[:, part].T, self.outputs_)
            slopes[:, part] = (by_weight @ self.points_ / self.bandwidths_).T
        return slopes

    def _cross_validated(self, x: Array, y: Array) -> Array:
        count, dimensions = x.shape
        if count < 3:
            return np.ones(dimensions)
        left_out = np.linspace(0, count - 1, min(count, max(self.validation_count, 1))).astype(int)

        def log_error(log_bandwidths: Array) -> tuple[float, Array]:
            points = x * np.exp(-log_bandwidths)
            error, slope = 1e-12, np.zeros(dimensions)
            for part, shares in _kernel_weights(points[left_out], points, left_out):
                misfit = shares @ y - y[left_out[part]]
                by_weight = _by_log_weight(shares, 2 * misfit, y)
                error += np.sum(misfit**2)
                cross = np.sum(points[left_out[part]] * (by_weight @ points), axis=0)
                slope += by_weight.sum(axis=0) @ points**2 - 2 * cross
            return np.log(error), slope / error

        # The error is flat at both extremes, so start from the best of a few multiples of Scott's rule.
        starts = [np.full(dimensions, np.log(factor * count ** (-1 / (dimensions + 4)))) for factor in (0.1, 0.4, 1.5)]
        start, bounds = min(starts, key=lambda start: log_error(start)[0]), [np.log(_BANDWIDTH_LIMITS)] * dimensions
        return np.exp(minimize(log_error, start, jac=True, bounds=bounds, options={"maxiter": 40, "ftol": 1e-5}).x)


def _kernel_weights(queries: Array, points: Array, left_out: Array | None = None) -> Iterator[tuple[slice, Array]]:
    """The kernel weights on (query, point), each row summing to one, for some queries at a time."""
    half_squares, step = 0.5 * np.sum(points**2, axis=1), max(_PAIRS_AT_ONCE // len(points), 1)
    for start in range(0, len(queries), step):
        part = slice(start, start + step)
        logs = queries[part] @ points.T - half_squares
        if left_out is not None:
            logs[np.arange(len(logs)), left_out[part]] = -np.inf
        # Relative to the nearest point, so that a far query is not 0 / 0; and floored, as denormals are slow.
        logs -= logs.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(logs, -200, out=logs), out=logs)
        yield part, np.divide(shares, shares.sum(axis=1, keepdims=True), out=shares)


def _by_log_weight(shares: Array, weights: Array, outputs: Array) -> Array:
    """The derivative of each query's weighted prediction by the logarithm of each kernel weight."""
    return shares * (weights @ outputs.T - np.sum(weights * (shares @ outputs), axis=1, keepdims=True))
