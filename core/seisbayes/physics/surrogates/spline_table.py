"""A table on an even grid, interpolated by quadratic B-splines."""

import numpy as np
from scipy.linalg import solve

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit

MOST_INPUTS = 4
LEAST_NODES = 3


class SplineTable:
    """Interpolates a table with a continuous slope, and is level beyond its limits.

    Parameters
    ----------
    values
        On (output, nodes of the first input, ...), for up to four inputs with three nodes or more each.
    lows, highs
        The first and last node of each input.

    Examples
    --------
    >>> squares = SplineTable(np.array([[0.0, 1.0, 4.0, 9.0]]), np.array([0.0]), np.array([3.0]))
    >>> squares.evaluate(np.array([[1.5]])).round(6)
    array([[2.25]])
    """

    def __init__(self, values: Array, lows: Array, highs: Array) -> None:
        self.node_counts = values.shape[1:]
        if not 1 <= len(self.node_counts) <= MOST_INPUTS or min(self.node_counts) < LEAST_NODES:
            raise ValueError(f"a table takes 1 to 4 inputs with at least 3 nodes each, not {self.node_counts}")
        if not np.all(np.less(lows, highs)):
            raise ValueError(f"the lows {lows} must be below the highs {highs}")
        for axis, count in enumerate(self.node_counts, 1):
            values = np.moveaxis(np.tensordot(_coefficient_matrix(count), values, (1, axis)), 0, axis)
        self._coefficients = np.ascontiguousarray(values).reshape(len(values), -1)
        counts = np.array(self.node_counts)
        strides = np.cumprod([1, *(counts[:0:-1] + 2)])[::-1].copy()
        self._grid = (np.array(lows, float), (counts - 1) / np.subtract(highs, lows), counts, strides)

    def evaluate(self, inputs: Array) -> Array:
        return _evaluate(self._coefficients, *self._grid, inputs)

    def adjoint(self, inputs: Array, weights: Array) -> Array:
        return _adjoint(self._coefficients, *self._grid, inputs, weights)


def _coefficient_matrix(count: int) -> Array:
    """The matrix from values at the nodes to coefficients, with one more at each end for the curvature there."""
    system = (np.eye(count + 2, k=-1) + 6 * np.eye(count + 2) + np.eye(count + 2, k=1)) / 8
    system[[0, -1]] = 0
    system[0, :4] = system[-1, -4:] = (1, -3, 3, -1)
    return solve(system, np.eye(count + 2)[:, 1:-1])


@cached_jit(fastmath=True, inline="always")
def _locate(
    lows: Array, scales: Array, counts: Array, strides: Array, inputs: Array, point: int, basis: Array, slopes: Array
) -> int:
    """Fills the last rows of ``basis`` and ``slopes`` for a point, and gives its first coefficient's index."""
    first, skipped = 0, MOST_INPUTS - len(lows)
    for axis in range(len(lows)):
        position = (inputs[axis, point] - lows[axis]) * scales[axis]
        inside = min(max(position, 0.0), counts[axis] - 1.0)
        node = min(max(int(inside + 0.5), 0), counts[axis] - 1)  # in the table even if the input is NaN
        t, scale, row = inside - node, scales[axis] if inside == position else 0.0, skipped + axis
        basis[row, 0], basis[row, 1], basis[row, 2] = 0.5 * (0.5 - t) ** 2, 0.75 - t * t, 0.5 * (0.5 + t) ** 2
        slopes[row, 0], slopes[row, 1], slopes[row, 2] = scale * (t - 0.5), -2 * scale * t, scale * (t + 0.5)
        first += node * strides[axis]
    return first


@cached_jit
def _padded(strides: Array) -> tuple[Array, Array, Array, Array]:
    """Strides, nodes visited, basis and slopes, as if there were four inputs; the missing ones come first."""
    steps, visits = np.zeros(MOST_INPUTS, np.int64), np.ones(MOST_INPUTS, np.int64)
    steps[-len(strides) :], visits[-len(strides) :] = strides, 3
    return steps, visits, np.ones((MOST_INPUTS, 3)), np.zeros((MOST_INPUTS, 3))


@cached_jit(fastmath=True, inline="always")
def _dot(table: Array, output: int, start: int, basis: Array) -> float:
    at, one = np.uint64(start), np.uint64(1)  # unsigned, which spares the test for a negative index
    return (
        table[output, at] * basis[3, 0]
        + table[output, at + one] * basis[3, 1]
        + (table[output, at + one + one] * basis[3, 2])
    )


@cached_jit(fastmath=True)
def _evaluate(table: Array, lows: Array, scales: Array, counts: Array, strides: Array, inputs: Array) -> Array:
    values = np.empty((len(table), inputs.shape[1]), inputs.dtype)
    steps, visits, basis, slopes = _padded(strides)
    for point in range(inputs.shape[1]):
        first = _locate(lows, scales, counts, strides, inputs, point, basis, slopes)
        for output in range(len(table)):
            total = 0.0
            for i in range(visits[0]):
                for j in range(visits[1]):
                    start, plane = first + i * steps[0] + j * steps[1], 0.0
                    for k in range(3):
                        if k < visits[2]:
                            plane += basis[2, k] * _dot(table, output, start + k * steps[2], basis)
                    total += basis[0, i] * basis[1, j] * plane
            values[output, point] = total
    return values


@cached_jit(fastmath=True)
def _adjoint(
    table: Array, lows: Array, scales: Array, counts: Array, strides: Array, inputs: Array, weights: Array
) -> Array:
    result, by_axis = np.empty(inputs.shape, inputs.dtype), np.empty(MOST_INPUTS)
    steps, visits, basis, slopes = _padded(strides)
    for point in range(inputs.shape[1]):
        first = _locate(lows, scales, counts, strides, inputs, point, basis, slopes)
        by_0 = by_1 = by_2 = by_3 = 0.0
        for i in range(visits[0]):
            for j in range(visits[1]):
                start = first + i * steps[0] + j * steps[1]
                plane = plane_by_2 = plane_by_3 = 0.0
                for output in range(len(table)):
                    weight = weights[output, point]
                    for k in range(3):
                        if k < visits[2]:
                            line = weight * _dot(table, output, start + k * steps[2], basis)
                            plane += basis[2, k] * line
                            plane_by_2 += slopes[2, k] * line
                            plane_by_3 += basis[2, k] * weight * _dot(table, output, start + k * steps[2], slopes)
                by_0 += slopes[0, i] * basis[1, j] * plane
                by_1 += basis[0, i] * slopes[1, j] * plane
                by_2 += basis[0, i] * basis[1, j] * plane_by_2
                by_3 += basis[0, i] * basis[1, j] * plane_by_3
        by_axis[0], by_axis[1], by_axis[2], by_axis[3] = by_0, by_1, by_2, by_3
        for axis in range(len(lows)):
            result[axis, point] = by_axis[MOST_INPUTS - len(lows) + axis]
    return result
