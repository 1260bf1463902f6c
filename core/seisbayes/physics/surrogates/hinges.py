"""Sums of products of hinge functions, compiled with their adjoint."""

from typing import NamedTuple

import numba
import numpy as np

from seisbayes.arrays import Array

_BLOCK = 256  # points at a time, so that the terms stay in the cache and the loops are vector loops


class Hinges(NamedTuple):
    """Term 0 is one. Each later term is an earlier one, its parent, times ``max(sign * (x - knot), 0)``.

    A sign of zero stands for the straight line ``x - knot``.
    """

    parents: Array
    variables: Array
    signs: Array
    knots: Array
    coefficients: Array
    """On (term, output). A term that is there only as a parent has zeros."""

    def evaluate(self, inputs: Array) -> Array:
        return _evaluate(*self._as(inputs.dtype), inputs)

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        return _adjoint(*self._as(inputs.dtype), inputs, weights)

    def _as(self, dtype: np.dtype) -> tuple[Array, ...]:
        floors = np.where(self.signs == 0, np.finfo(dtype).min, 0)
        numbers = (np.where(self.signs == 0, 1, self.signs), self.knots, floors, self.coefficients)
        return self.parents, self.variables, *(np.ascontiguousarray(array, dtype) for array in numbers)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _fill(
    parents: Array, variables: Array, signs: Array, knots: Array, floors: Array, inputs: Array, start: int, terms: Array
) -> None:
    for term in range(1, len(parents)):
        x, parent, own = inputs[variables[term], start : start + _BLOCK], terms[parents[term]], terms[term]
        sign, knot, floor = signs[term], knots[term], floors[term]
        for i in range(len(x)):
            own[i] = parent[i] * max(sign * (x[i] - knot), floor)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _add_scaled(total: Array, factor: float, values: Array) -> None:
    for i in range(min(len(total), len(values))):
        total[i] += factor * values[i]


@numba.njit(cache=True, nogil=True, fastmath=True)
def _evaluate(
    parents: Array, variables: Array, signs: Array, knots: Array, floors: Array, coefficients: Array, inputs: Array
) -> Array:
    values = np.zeros((coefficients.shape[1], inputs.shape[1]), inputs.dtype)
    terms = np.ones((len(parents), _BLOCK), inputs.dtype)
    for start in range(0, inputs.shape[1], _BLOCK):
        _fill(parents, variables, signs, knots, floors, inputs, start, terms)
        for output in range(len(values)):
            total = values[output, start : start + _BLOCK]
            for term in range(len(parents)):
                _add_scaled(total, coefficients[term, output], terms[term])
    return values


@numba.njit(cache=True, nogil=True, fastmath=True)
def _adjoint(
    parents: Array,
    variables: Array,
    signs: Array,
    knots: Array,
    floors: Array,
    coefficients: Array,
    inputs: Array,
    weights: Array,
) -> Array:
    slopes = np.zeros(inputs.shape, inputs.dtype)
    terms = np.ones((len(parents), _BLOCK), inputs.dtype)
    by_term, zero = np.empty_like(terms), inputs.dtype.type(0)
    for start in range(0, inputs.shape[1], _BLOCK):
        _fill(parents, variables, signs, knots, floors, inputs, start, terms)
        by_term[:] = 0
        for term in range(len(parents) - 1, 0, -1):
            own, by_parent, parent = by_term[term], by_term[parents[term]], terms[parents[term]]
            for output in range(len(weights)):
                _add_scaled(own, coefficients[term, output], weights[output, start : start + _BLOCK])
            x, by_x = inputs[variables[term], start : start + _BLOCK], slopes[variables[term], start : start + _BLOCK]
            sign, knot, floor = signs[term], knots[term], floors[term]
            for i in range(len(x)):
                hinge = sign * (x[i] - knot)
                passed = own[i] * (sign if hinge > floor else zero)
                by_x[i] += passed * parent[i]
                by_parent[i] += passed * (x[i] - knot)
    return slopes
