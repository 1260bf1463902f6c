"""What the surrogates have in common."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from seisbayes.arrays import Array


class Surrogate(Protocol):
    """The unchecked calls that a sampler makes, on contiguous (input, point) arrays of either precision."""

    def evaluate(self, inputs: Array) -> Array:
        """The values on (output, point)."""

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        """The derivative of ``sum(weights * values)``, on (input, point)."""


class Regressor(MultiOutputMixin, RegressorMixin, BaseEstimator, ABC):
    """A `Surrogate` that is also a scikit-learn estimator, of one output or several."""

    @abstractmethod
    def evaluate(self, inputs: Array) -> Array: ...

    @abstractmethod
    def adjoint(self, inputs: Array, weights: Array) -> Array: ...

    def predict(self, X: Any) -> Array:
        """The fitted values on (sample,) or (sample, output), as ``y`` was."""
        return self.evaluate(self._inputs(X)).T.reshape(-1, *self.output_shape_)

    def gradient(self, X: Any) -> Array:
        """The derivatives of `predict`, with the input on one more axis at the end."""
        inputs = self._inputs(X)
        units = np.eye(int(np.prod(self.output_shape_)))
        slopes = [self.adjoint(inputs, np.repeat(unit[:, None], inputs.shape[1], axis=1)) for unit in units]
        return np.transpose(slopes, (2, 0, 1)).reshape(-1, *self.output_shape_, len(inputs))

    def _training_set(self, X: Any, y: Any) -> tuple[Array, Array]:
        """Checks the samples, and puts them on (sample, input) and (sample, output)."""
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, dtype=np.float64)
        self.output_shape_ = y.shape[1:]
        return X, np.asarray(y, float).reshape(len(y), -1)

    def _inputs(self, X: Any) -> Array:
        check_is_fitted(self)
        return np.array(validate_data(self, X, reset=False, dtype=np.float64).T, order="C")


def standardised(columns: Array) -> tuple[Array, Array, Array]:
    """The columns with zero mean and unit spread, then the means and spreads. A constant one becomes zero."""
    mean, spread = columns.mean(axis=0), columns.std(axis=0)
    is_constant = spread <= 1e-12 * np.abs(mean)
    spread = np.where(is_constant, 1.0, spread)
    return np.where(is_constant, 0.0, (columns - mean) / spread), mean, spread
