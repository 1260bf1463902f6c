"""Multivariate adaptive regression splines (Friedman, 1991)."""

from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular
from sklearn.base import clone

from seisbayes.arrays import Array
from seisbayes.physics.surrogates.hinges import Hinges
from seisbayes.physics.surrogates.mars_forward import ForwardPass
from seisbayes.physics.surrogates.mars_smoothing import smoothed
from seisbayes.physics.surrogates.regressor import Regressor, standardised


class Mars(Regressor):
    """A sum of products of hinge functions, grown greedily and then pruned by generalised cross-validation (GCV).

    Several outputs share the terms, and count equally whatever their units.

    Parameters
    ----------
    max_terms
        The most terms that are kept, the constant among them.
    max_degree
        The most inputs in one term; 1 gives an additive model.
    forward_terms
        The most terms before pruning; twice ``max_terms`` by default.
    penalty
        The degrees of freedom that GCV charges for a knot. By default 3, or twice the logarithm of the number of
        inputs if that is more: the more there are to search, the more noise the best knot fits.
    knot_count
        The places tried for a knot, along each input.
    tolerance
        The forward pass ends when a step explains less than this share of the variance.
    smooth
        Whether to round the corners afterwards, and refit the knots. It suits a smooth function with no noise.

    Attributes
    ----------
    term_count_, forward_term_count_
        After and before pruning.
    gcv_
        Of the kept model before any smoothing, as a share of the outputs' variance.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 201)[:, None]
    >>> Mars().fit(x, np.abs(x[:, 0])).gradient([[-0.5], [0.5]]).round(2)
    array([[-1.],
           [ 1.]])
    """

    def __init__(
        self,
        max_terms: int = 40,
        max_degree: int = 3,
        forward_terms: int | None = None,
        penalty: float | None = None,
        knot_count: int = 64,
        tolerance: float = 1e-7,
        smooth: bool = False,
    ) -> None:
        self.max_terms, self.max_degree, self.forward_terms = max_terms, max_degree, forward_terms
        self.penalty, self.knot_count, self.tolerance, self.smooth = penalty, knot_count, tolerance, smooth

    def fit(self, X: Any, y: Any, gradients: Any = None) -> Self:
        """Fits ``y`` on (sample,) or (sample, output).

        Parameters
        ----------
        gradients
            The derivatives of ``y``, shaped as `gradient` gives them. Those by each input then get a MARS model of
            their own, which `gradient` uses: it is continuous and closer to the truth, but no longer the exact slope
            of `predict`. An input whose derivatives are NaN gets no model, and a gradient of zero.
        """
        forward_terms = 2 * self.max_terms if self.forward_terms is None else self.forward_terms
        if min(self.max_terms, self.max_degree, forward_terms, self.knot_count) < 1 or (self.penalty or 0) < 0:
            raise ValueError("the counts of terms, inputs and knots must be at least 1, and the penalty at least 0")
        X, y = self._training_set(X, y)
        (x, x_mean, x_spread), (target, y_mean, y_spread) = standardised(X), standardised(y)
        self.penalty_ = max(3.0, 2 * np.log(X.shape[1])) if self.penalty is None else self.penalty
        search = ForwardPass(x, target, forward_terms, self.knot_count)
        search.grow(self.max_degree, self.penalty_, self.tolerance)
        kept, coefficients, self.gcv_ = self._pruned(search, target)
        self.term_count_, self.forward_term_count_ = len(kept), len(search.terms)

        parents, variables, signs, knots = (np.array(column) for column in zip(*search.terms, strict=True))
        hinges = _only(kept, Hinges(parents, variables, signs, knots, np.zeros(len(knots)), coefficients))
        if self.smooth:
            hinges = smoothed(hinges, np.ascontiguousarray(x.T), np.ascontiguousarray(target.T))
        self.hinges_ = _in_units(hinges, x_mean, x_spread, y_mean, y_spread)
        self.derivatives_ = None if gradients is None else self._derivative_models(X, np.asarray(gradients, float))
        return self

    def evaluate(self, inputs: Array) -> Array:
        return self.hinges_.evaluate(inputs)

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        if self.derivatives_ is None:
            return self.hinges_.adjoint(inputs, weights)
        slopes = np.zeros_like(inputs)
        for variable, model in self.derivatives_.items():
            slopes[variable] = np.sum(weights * model.evaluate(inputs), axis=0)
        return slopes

    def _derivative_models(self, X: Array, gradients: Array) -> dict[int, Hinges]:
        if gradients.shape != (shape := (len(X), *self.output_shape_, X.shape[1])):
            raise ValueError(f"gradients must have the shape {shape}, not {gradients.shape}")
        by_input = enumerate(np.moveaxis(gradients, -1, 0))
        return {i: clone(self).fit(X, slopes).hinges_ for i, slopes in by_input if not np.isnan(slopes).all()}

    def _pruned(self, search: ForwardPass, target: Array) -> tuple[list[int], Array, float]:
        """The backward pass: the kept terms, the coefficients of all terms, and the GCV."""
        samples, count = len(target), len(search.terms)
        span, unexplained = search.span[:count], np.sum(search.residual**2)
        # In the coordinates of the span, each least-squares problem has only as many rows as there are terms.
        system = np.hstack([span @ np.transpose(search.columns), span @ target])
        kept, best = list(range(count)), None
        while size := len(kept):
            system = np.asarray(np.linalg.qr(system, mode="r"))
            inverse = solve_triangular(system[:size, :size], np.eye(size))
            solution = inverse @ system[:size, size:]
            error = (unexplained + np.sum(system[size:, size:] ** 2)) / target.size
            freedom = 1 - (size + self.penalty_ * (size - 1) / 2) / samples
            gcv = max(error, 1e-20) / freedom**2 if freedom > 0 else np.inf
            if size <= self.max_terms and (best is None or gcv <= best[2]):
                coefficients = np.zeros((count, target.shape[1]))
                coefficients[kept] = solution
                best = (kept.copy(), coefficients, float(gcv))
            rise = np.sum(solution**2, axis=1) / np.sum(inverse**2, axis=1)
            weakest = 1 + int(np.argmin(rise[1:])) if size > 1 else 0
            system = np.delete(system, weakest, axis=1)
            del kept[weakest]
        assert best is not None
        return best


def _in_units(hinges: Hinges, x_mean: Array, x_spread: Array, y_mean: Array, y_spread: Array) -> Hinges:
    """Converts hinges from standardised inputs and outputs to the given ones."""
    spreads, sizes = x_spread[hinges.variables], np.ones(len(hinges.parents))
    for term in range(1, len(sizes)):
        sizes[term] = sizes[hinges.parents[term]] * spreads[term]
    coefficients = hinges.coefficients * y_spread / sizes[:, None]
    coefficients[0] += y_mean
    knots = x_mean[hinges.variables] + spreads * hinges.knots
    return hinges._replace(knots=knots, widths=spreads * hinges.widths, coefficients=coefficients)


def _only(kept: list[int], hinges: Hinges) -> Hinges:
    """Drops the terms that are neither kept nor the ancestor of one that is."""
    needed = np.isin(np.arange(len(hinges.parents)), kept)
    for term in reversed(range(len(needed))):
        needed[hinges.parents[term]] |= needed[term]
    renumbered = hinges._replace(parents=(np.cumsum(needed) - 1)[hinges.parents])
    return Hinges(*(array[needed] for array in renumbered))
