"""Compiles a cell-by-cell NumPy function, and its exact adjoint, into fused and vectorised Numba loops."""

import json
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from seisbayes.arrays import Array
from seisbayes.compute.tracing import Tape
from seisbayes.compute.vector_code import LANES, compile_formula, compile_routine

_COMPILING = threading.Lock()


@runtime_checkable
class CellFunction(Protocol):
    """A fast function that acts cell by cell, with its derivatives. `Kernel` documents the calls."""

    def __call__(self, inputs: Sequence[Array] | Array) -> Array: ...

    def adjoint(self, inputs: Sequence[Array] | Array, weights: Sequence[Array] | Array) -> Array: ...

    def jacobian(self, inputs: Sequence[Array] | Array) -> Array: ...


class Routines(NamedTuple):
    """A kernel as compiled code calls it, through `seisbayes.compute.vector_code.run_routine`."""

    forward: int
    adjoint: int
    constants: Array


class Kernel:
    """A compiled function of arrays that acts cell by cell, in single or double precision.

    Parameters
    ----------
    function
        Takes ``input_count`` arrays and returns a sequence of arrays, using only what `Symbol` supports.
    fixed_count
        How many of the last inputs have no derivative taken, such as depth.

    Examples
    --------
    >>> product = Kernel(lambda a, b: [a * b], 2)
    >>> product.adjoint([np.array([2.0]), np.array([3.0])], [np.array([1.0])])
    array([[3.],
           [2.]])
    """

    def __init__(self, function: Callable[..., Sequence[Any]], input_count: int, fixed_count: int = 0) -> None:
        tape = Tape()
        inputs = [tape.record("input", row) for row in range(input_count)]
        outputs = [tape.symbol(value) for value in function(*inputs)]
        weights = [tape.record("input", input_count + row) for row in range(len(outputs))]
        slopes = tape.adjoint(outputs, weights, inputs[: input_count - fixed_count])
        self.input_count, self.output_count, self.varied_count = input_count, len(outputs), len(slopes)
        self._forward_formula = json.dumps(tape.formula(outputs))
        self._adjoint_formula = json.dumps(tape.formula(slopes))
        self._constants = np.array(tape.constants)

    def __call__(self, inputs: Sequence[Array] | Array) -> Array:
        """The outputs, stacked on a new first axis. All inputs have one shape and type."""
        return self._run(self._forward_formula, list(inputs), self.output_count)

    def adjoint(self, inputs: Sequence[Array] | Array, weights: Sequence[Array] | Array) -> Array:
        """The derivative of ``sum(weights * outputs)`` by each varied input, stacked on a new first axis."""
        return self._run(self._adjoint_formula, [*inputs, *weights], self.varied_count)

    def jacobian(self, inputs: Sequence[Array] | Array) -> Array:
        """Derivatives on (output, varied input, cells...)."""
        units = np.eye(self.output_count)
        return np.stack([self.adjoint(inputs, [np.full_like(inputs[0], w) for w in unit]) for unit in units])

    def routines(self) -> Routines:
        """Compiles the kernel as C functions. Their addresses hold only in this process."""
        rows = self.input_count + self.output_count
        with _COMPILING:
            forward = compile_routine(self._forward_formula, rows)
            adjoint = compile_routine(self._adjoint_formula, rows + self.varied_count)
        return Routines(forward.address, adjoint.address, self._constants.astype(np.float32))

    def _run(self, formula: str, inputs: list[Array], output_count: int) -> Array:
        shape, dtype, cells = inputs[0].shape, inputs[0].dtype, inputs[0].size
        if dtype.char not in "fd" or any(array.shape != shape for array in inputs):
            raise ValueError(f"inputs must be floats of one shape, not {[(a.dtype, a.shape) for a in inputs]}")
        rows = tuple(_flat(array, dtype) for array in inputs)
        if cells < LANES:
            rows = tuple(np.resize(row, LANES) for row in rows)
        outputs = np.empty((output_count, len(rows[0])), dtype)
        with _COMPILING:
            kernel = compile_formula(formula)
        kernel(self._constants.astype(dtype), rows, tuple(outputs))
        return outputs[:, :cells].reshape(output_count, *shape)


def _flat(array: Array, dtype: np.dtype) -> Array:
    """A flat, contiguous, writeable row, so that Numba sees one type. `np.require` costs more than a small kernel."""
    row = array.ravel()
    return row if row.dtype == dtype and row.flags.writeable else row.astype(dtype)
