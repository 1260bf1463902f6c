"""Sums of products of hinge functions, compiled with their adjoint."""

from typing import NamedTuple

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

_BLOCK = 256  # points at a time, so that the terms stay in the cache and the loops are vector loops


class Hinges(NamedTuple):
    """The terms of a MARS model.

    Term 0 is one. Each later term is an earlier one, its parent, times ``max(sign * (x - knot), 0)``.

    A sign of zero stands for the straight line ``x - knot``.
    """

    parents: Array
    variables: Array
    signs: Array
    knots: Array
    widths: Array
    """A parabola takes the corner's place, this far to either side of the knot."""
    coefficients: Array
    """On (term, output). A term that is there only as a parent has zeros."""

    def evaluate(self, inputs: Array) -> Array:
        return _evaluate(*self._as(inputs.dtype), inputs)

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        return _adjoint(*self._as(inputs.dtype), inputs, weights)

    def _as(self, dtype: np.dtype) -> tuple[Array, Array, Array, Array]:
        """What the loops take. A shape is the sign, the knot, the floor, the width and the bend of the parabola."""
        shapes = np.zeros((len(self.signs), 5), dtype)
        shapes[:, 0], shapes[:, 1], shapes[:, 3] = np.where(self.signs, self.signs, 1), self.knots, self.widths
        shapes[self.signs == 0, 2] = np.finfo(dtype).min
        np.divide(0.25, self.widths, out=shapes[:, 4], where=self.widths > 0)
        return self.parents, self.variables, shapes, np.ascontiguousarray(self.coefficients, dtype)


@cached_jit(fastmath=True)
def _fill(parents: Array, variables: Array, shapes: Array, inputs: Array, start: int, terms: Array) -> None:
    """Writes each term's values at one block of points."""
    zero = inputs.dtype.type(0)
    for term in range(1, len(parents)):
        x, parent, own = inputs[variables[term], start : start + _BLOCK], terms[parents[term]], terms[term]
        sign, knot, floor, width, bend = shapes[term]
        for i in range(len(x)):
            offset = sign * (x[i] - knot)
            corner = max(width - abs(offset), zero)
            own[i] = parent[i] * (max(offset, floor) + bend * corner * corner)


@cached_jit(fastmath=True)
def _add_scaled(total: Array, factor: float, values: Array) -> None:
    for i in range(min(len(total), len(values))):
        total[i] += factor * values[i]


@cached_jit(fastmath=True)
def _evaluate(parents: Array, variables: Array, shapes: Array, coefficients: Array, inputs: Array) -> Array:
    values = np.zeros((coefficients.shape[1], inputs.shape[1]), inputs.dtype)
    terms = np.ones((len(parents), _BLOCK), inputs.dtype)
    for start in range(0, inputs.shape[1], _BLOCK):
        _fill(parents, variables, shapes, inputs, start, terms)
        for output in range(len(values)):
            total = values[output, start : start + _BLOCK]
            for term in range(len(parents)):
                _add_scaled(total, coefficients[term, output], terms[term])
    return values


@cached_jit(fastmath=True)
def _adjoint(
    parents: Array, variables: Array, shapes: Array, coefficients: Array, inputs: Array, weights: Array
) -> Array:
    slopes = np.zeros(inputs.shape, inputs.dtype)
    terms = np.ones((len(parents), _BLOCK), inputs.dtype)
    by_term, zero, one = np.empty_like(terms), inputs.dtype.type(0), inputs.dtype.type(1)
    for start in range(0, inputs.shape[1], _BLOCK):
        _fill(parents, variables, shapes, inputs, start, terms)
        by_term[:] = 0
        for term in range(len(parents) - 1, 0, -1):
            own, by_parent, parent = by_term[term], by_term[parents[term]], terms[parents[term]]
            for output in range(len(weights)):
                _add_scaled(own, coefficients[term, output], weights[output, start : start + _BLOCK])
            x, by_x = inputs[variables[term], start : start + _BLOCK], slopes[variables[term], start : start + _BLOCK]
            sign, knot, floor, width, bend = shapes[term]
            for i in range(len(x)):
                offset = sign * (x[i] - knot)
                corner = max(width - abs(offset), zero)
                rounding = (bend + bend) * corner
                by_x[i] += own[i] * parent[i] * sign * (one - rounding if offset > floor else rounding)
                by_parent[i] += own[i] * (max(offset, floor) + bend * corner * corner)
    return slopes
