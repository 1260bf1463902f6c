"""Rounds the corners of a MARS model, and moves its knots to suit.

Friedman rounds them to get a continuous slope. Here each knot and width is also fitted, by Levenberg-Marquardt steps
with the coefficients projected out, which brings a model of a smooth function several times closer.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from seisbayes.arrays import Array
from seisbayes.physics.surrogates.hinges import Hinges

_FIRST_WIDTH, _WIDTH_LIMITS = 0.4, (0.01, 4.0)  # in standard deviations of the input
_TRIALS = 16
_RIDGE = 1e-8
"""Keeps out large coefficients that cancel, which single precision could not carry."""


class _Fit(NamedTuple):
    hinges: Hinges
    factors: Array
    """Each term over its parent, on (term, sample)."""
    terms: Array
    gram: tuple[Array, bool]
    residual: Array
    error: float


def smoothed(hinges: Hinges, x: Array, y: Array) -> Hinges:
    """Rounds and refits the hinges. Zero coefficients stay zero.

    ``x`` is on (input, sample) and ``y`` on (output, sample), both standardised.
    """
    kept, bent = np.union1d(np.flatnonzero(hinges.coefficients.any(axis=1)), [0]), np.flatnonzero(hinges.signs)
    if not len(bent):
        return hinges
    best = _fitted(hinges._replace(widths=_FIRST_WIDTH * np.abs(hinges.signs)), kept, x, y)
    curvature, descent = _normal_equations(best, kept, bent, x)
    damping = 1e-2
    for _ in range(_TRIALS):
        scale = np.diag(curvature) + 1e-3 * np.diag(curvature).mean() + 1e-30
        step = np.linalg.solve(curvature + damping * np.diag(scale), descent).reshape(2, -1)
        knots, widths = best.hinges.knots.copy(), best.hinges.widths.copy()
        knots[bent] += step[0]
        widths[bent] = np.clip(widths[bent] * np.exp(np.clip(step[1], -1, 1)), *_WIDTH_LIMITS)
        trial = _fitted(best.hinges._replace(knots=knots, widths=widths), kept, x, y)
        if trial.error < best.error:
            best, damping = trial, damping / 4
            curvature, descent = _normal_equations(best, kept, bent, x)
        else:
            damping *= 8
    return best.hinges


def _fitted(hinges: Hinges, kept: Array, x: Array, y: Array) -> _Fit:
    """Fits the coefficients by least squares, for these knots and widths."""
    factors, terms = np.ones((2, len(hinges.parents), x.shape[1]))
    for term in range(1, len(terms)):
        offset, sign, width = x[hinges.variables[term]] - hinges.knots[term], hinges.signs[term], hinges.widths[term]
        rounding = np.maximum(width - np.abs(offset), 0) ** 2 / (4 * width) if sign else 0
        factors[term] = np.maximum(sign * offset, 0) + rounding if sign else offset
        terms[term] = terms[hinges.parents[term]] * factors[term]
    basis = terms[kept]
    products = basis @ basis.T
    gram = cho_factor(products + np.diag(_RIDGE * (np.diag(products) + 1)))
    coefficients = np.zeros_like(hinges.coefficients)
    coefficients[kept] = cho_solve(gram, basis @ y.T)
    residual = y - coefficients[kept].T @ basis
    return _Fit(hinges._replace(coefficients=coefficients), factors, terms, gram, residual, float(np.sum(residual**2)))


def _normal_equations(fit: _Fit, kept: Array, bent: Array, x: Array) -> tuple[Array, Array]:
    """The Gauss-Newton matrix and right-hand side, for the knots and then the log widths of the ``bent`` terms."""
    hinges, basis = fit.hinges, fit.terms[kept]
    by_shape = np.empty((2, len(bent), x.shape[1]))
    for row, term in enumerate(bent):
        offset, sign, width = x[hinges.variables[term]] - hinges.knots[term], hinges.signs[term], hinges.widths[term]
        ratio, parent = np.clip(sign * offset / width, -1, 1), fit.terms[hinges.parents[term]]
        by_shape[:, row] = parent * (-sign / 2) * (1 + ratio), parent * (width / 4) * (1 - ratio**2)
    curvature, descent = np.zeros((2 * len(bent), 2 * len(bent))), np.zeros(2 * len(bent))
    for coefficients, residual in zip(hinges.coefficients.T, fit.residual, strict=True):
        by_term = np.repeat(coefficients[:, None], x.shape[1], axis=1)
        for term in range(len(by_term) - 1, 0, -1):
            by_term[hinges.parents[term]] += by_term[term] * fit.factors[term]
        slopes = (by_shape * by_term[bent]).reshape(len(descent), -1)
        shared = basis @ slopes.T
        curvature += slopes @ slopes.T - shared.T @ cho_solve(fit.gram, shared)
        descent += slopes @ residual
    return curvature, descent
