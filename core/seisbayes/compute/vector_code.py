"""Turns a traced formula into a Numba function whose loop is written in LLVM's vector instructions.

Handed to Numba as Python, a formula of some hundred steps takes twenty seconds to compile, and the C
library's exp and log keep it from being vectorised.
"""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending

from seisbayes.compute.jit import cached_cfunc, cached_jit, cgutils

LANES = 16
"""Cells in one vector."""
_FEATURES = getattr(numba.config, "CPU_FEATURES", None) or binding.get_host_cpu_features().flatten()
HAS_WIDE_REGISTERS = "+avx512f" in _FEATURES
ROUTINE_LANES = 64 if HAS_WIDE_REGISTERS else 32
"""Several registers' worth hides the latency of long chains of arithmetic."""

_FUSED = ("contract",)
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.12194440e-4
_LARGEST_EXPONENT = 40.0
"""Products of two results of exp must stay clear of overflow and of denormals."""
intrinsic: Any = extending.intrinsic  # its annotations do not drop the typing context from the signature


class Vectors:
    """Emits LLVM's vector instructions, with one method for each operation of a tape."""

    def __init__(self, builder: Any, element: Any, lanes: int = LANES) -> None:
        self.builder, self.lanes, self.type = builder, lanes, ir.VectorType(element, lanes)
        self._is_single, self._integers = isinstance(element, ir.FloatType), ir.VectorType(ir.IntType(32), lanes)

    def _number(self, value: float) -> Any:
        return self.type([value] * self.lanes)

    def _call(self, name: str, x: Any) -> Any:
        name = f"llvm.{name}.v{self.lanes}f{32 if self._is_single else 64}"
        function = cgutils.get_or_insert_function(self.builder.module, ir.FunctionType(self.type, [self.type]), name)
        return self.builder.call(function, [x])

    def broadcast(self, scalar: Any) -> Any:
        first = self.builder.insert_element(self.type(None), scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, self._integers(None))

    def load(self, data: Any, offset: Any) -> Any:
        return self.builder.load(self._place(data, offset), align=1)

    def store(self, value: Any, data: Any, offset: Any) -> None:
        self.builder.store(value, self._place(data, offset), align=1)

    def _place(self, data: Any, offset: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(data, [offset]), self.type.as_pointer())

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(a, b, flags=_FUSED)

    def subtract(self, a: Any, b: Any) -> Any:
        return self.builder.fsub(a, b, flags=_FUSED)

    def multiply(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(a, b, flags=_FUSED)

    def negative(self, a: Any) -> Any:
        return self.builder.fneg(a)

    def reciprocal(self, a: Any) -> Any:
        return self.builder.fdiv(self._number(1), a)

    def sqrt(self, a: Any) -> Any:
        return self._call("sqrt", a)

    def maximum(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", a, b), b, a)

    def minimum(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(">", a, b), b, a)

    def gate(self, a: Any, b: Any, value: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("==", a, b), value, self._number(0))

    def _times_plus(self, x: Any, factor: float, offset: Any) -> Any:
        return self.add(self.multiply(x, self._number(factor)), offset)

    def _series(self, x: Any, coefficients: list[float]) -> Any:
        total = self._number(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            total = self.add(self.multiply(total, x), self._number(coefficient))
        return total

    def _power_of_two(self, exponent: Any) -> Any:
        biased = self.builder.add(exponent, self._integers([127] * self.lanes))
        return self.builder.bitcast(self.builder.shl(biased, self._integers([23] * self.lanes)), self.type)

    def exp(self, x: Any) -> Any:
        if not self._is_single:
            return self._call("exp", x)
        x = self.maximum(self.minimum(x, self._number(_LARGEST_EXPONENT)), self._number(-_LARGEST_EXPONENT))
        exponent = self._call("floor", self._times_plus(x, 1 / np.log(2).item(), self._number(0.5)))
        rest = self._times_plus(exponent, -_LN2_LOW, self._times_plus(exponent, -_LN2_HIGH, x))
        series = self._series(rest, [1 / factorial(order) for order in range(7)])
        return self.multiply(series, self._power_of_two(self.builder.fptosi(exponent, self._integers)))

    def log(self, x: Any) -> Any:
        if not self._is_single:
            return self._call("log", x)
        builder, root_half = self.builder, int(np.float32(0.5**0.5).view(np.int32))
        offset = builder.sub(builder.bitcast(x, self._integers), self._integers([root_half] * self.lanes))
        nearest = builder.ashr(offset, self._integers([23] * self.lanes))
        scale, exponent = self._power_of_two(nearest), builder.sitofp(nearest, self.type)
        ratio = builder.fdiv(self.subtract(x, scale), self.add(x, scale))
        series = self._series(self.multiply(ratio, ratio), [2 / order for order in (1, 3, 5, 7, 9)])
        value = self._times_plus(
            exponent, _LN2_HIGH, self._times_plus(exponent, _LN2_LOW, self.multiply(series, ratio))
        )
        return builder.select(builder.fcmp_ordered(">", x, self._number(0)), value, self._number(float("nan")))


def _evaluate(vectors: Vectors, formula: str, numbers: Any, rows: list[Any], start: Any) -> None:
    """Emits a formula for one vector of cells. ``rows`` points to each input, and then to each output."""
    builder, values = vectors.builder, {}
    steps, results = json.loads(formula)
    for index, operation, operands in steps:
        if operation == "constant":
            values[index] = vectors.broadcast(builder.load(builder.gep(numbers, [start.type(operands[0])])))
        elif operation == "input":
            values[index] = vectors.load(rows[operands[0]], start)
        else:
            values[index] = getattr(vectors, operation)(*(values[operand] for operand in operands))
    for index, row in zip(results, rows[-len(results) :], strict=True):
        vectors.store(values[index], row, start)


@intrinsic(prefer_literal=True)
def _run_formula(typing_context: Any, formula: Any, constants: Any, inputs: Any, outputs: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors = Vectors(builder, context.get_value_type(constants.dtype))
        numbers = context.make_array(constants)(context, builder, arguments[1]).data
        rows = [
            context.make_array(kind.dtype)(context, builder, row)
            for kind, group in ((inputs, arguments[2]), (outputs, arguments[3]))
            for row in cgutils.unpack_tuple(builder, group)
        ]
        cells, pointers = rows[-1].nitems, [row.data for row in rows]
        last = builder.sub(cells, cells.type(LANES))
        with cgutils.for_range_slice(builder, cells.type(0), cells, cells.type(LANES)) as (start, _):
            # The last vector steps back over cells that are done already, rather than off the end.
            start = builder.select(builder.icmp_signed(">", start, last), last, start)
            _evaluate(vectors, formula.literal_value, numbers, pointers, start)

    return numba.void(formula, constants, inputs, outputs), generate


def _named(function: Callable[..., None], formula: str) -> Callable[..., None]:
    """Names the function after its formula: two that were cached under one name could get the same linker symbol."""
    function.__qualname__ = f"{function.__name__}_{hashlib.sha256(formula.encode()).hexdigest()[:20]}"
    return function


@cache
def compile_formula(formula: str) -> Callable[..., None]:
    """Compiles a function of (constants, inputs, outputs): flat arrays of one type and length, at least `LANES`.

    ``formula`` is the JSON of the steps, each (index, operation, operands), and of the outputs' indices.
    """

    def kernel(constants: Any, inputs: Any, outputs: Any) -> None:
        _run_formula(formula, constants, inputs, outputs)

    return cached_jit(_named(kernel, formula))


@intrinsic(prefer_literal=True)
def _run_on_rows(typing_context: Any, formula: Any, row_count: Any, constants: Any, rows: Any, cells: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        numbers, table, count = arguments[2:]
        vectors = Vectors(builder, ir.FloatType(), ROUTINE_LANES)
        pointers = [builder.load(builder.gep(table, [count.type(row)])) for row in range(row_count.literal_value)]
        with cgutils.for_range_slice(builder, count.type(0), count, count.type(ROUTINE_LANES)) as (start, _):
            _evaluate(vectors, formula.literal_value, numbers, pointers, start)

    return numba.void(formula, row_count, constants, rows, cells), generate


@cache
def compile_routine(formula: str, row_count: int) -> Any:
    """Compiles the formula as a C function in single precision, for `run_routine`.

    Compiled code that calls it by its ``address`` serves every formula, and so is compiled only once.
    """

    def routine(constants: Any, rows: Any, cells: int) -> None:
        _run_on_rows(formula, row_count, constants, rows, cells)

    row = numba.types.CPointer(numba.float32)
    return cached_cfunc(_named(routine, formula), numba.void(row, numba.types.CPointer(row), numba.intp))


@intrinsic
def run_routine(typing_context: Any, address: Any, constants: Any, rows: Any, cells: Any) -> Any:
    """Calls a routine from compiled code.

    ``rows`` holds the address of each input and then of each output, which may be an input.

    It works in whole vectors, so every row needs `ROUTINE_LANES` cells to spare.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        numbers = context.make_array(constants)(context, builder, arguments[1]).data
        table = context.make_array(rows)(context, builder, arguments[2]).data
        kind = ir.FunctionType(ir.VoidType(), [numbers.type, table.type, arguments[3].type])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [numbers, table, arguments[3]])

    return numba.void(numba.intp, constants, rows, numba.intp), generate
