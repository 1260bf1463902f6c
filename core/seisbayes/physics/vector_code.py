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
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
"""Cells in one vector. Two registers' worth hides the latency of long chains of arithmetic."""

_FUSED = ("contract",)
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.12194440e-4
_LARGEST_EXPONENT = 40.0
"""Products of two results of exp must stay clear of overflow and of denormals."""
_intrinsic: Any = intrinsic  # its annotations do not drop the typing context from the signature


class _Vectors:
    """One method for each operation of a tape."""

    def __init__(self, builder: Any, element: Any) -> None:
        self.builder, self.type = builder, ir.VectorType(element, LANES)
        self._is_single, self._integers = isinstance(element, ir.FloatType), ir.VectorType(ir.IntType(32), LANES)

    def _number(self, value: float) -> Any:
        return self.type([value] * LANES)

    def _call(self, name: str, x: Any) -> Any:
        name = f"llvm.{name}.v{LANES}f{32 if self._is_single else 64}"
        function = cgutils.get_or_insert_function(self.builder.module, ir.FunctionType(self.type, [self.type]), name)
        return self.builder.call(function, [x])

    def broadcast(self, scalar: Any) -> Any:
        first = self.builder.insert_element(self.type(None), scalar, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, self._integers(None))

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
        biased = self.builder.add(exponent, self._integers([127] * LANES))
        return self.builder.bitcast(self.builder.shl(biased, self._integers([23] * LANES)), self.type)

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
        offset = builder.sub(builder.bitcast(x, self._integers), self._integers([root_half] * LANES))
        nearest = builder.ashr(offset, self._integers([23] * LANES))
        scale, exponent = self._power_of_two(nearest), builder.sitofp(nearest, self.type)
        ratio = builder.fdiv(self.subtract(x, scale), self.add(x, scale))
        series = self._series(self.multiply(ratio, ratio), [2 / order for order in (1, 3, 5, 7, 9)])
        value = self._times_plus(
            exponent, _LN2_HIGH, self._times_plus(exponent, _LN2_LOW, self.multiply(series, ratio))
        )
        return builder.select(builder.fcmp_ordered(">", x, self._number(0)), value, self._number(float("nan")))


@_intrinsic(prefer_literal=True)
def _run_formula(typing_context: Any, formula: Any, constants: Any, inputs: Any, outputs: Any) -> Any:
    steps, results = json.loads(formula.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vectors = _Vectors(builder, context.get_value_type(constants.dtype))
        numbers = context.make_array(constants)(context, builder, arguments[1]).data
        sources, targets = (
            [context.make_array(kind.dtype)(context, builder, row) for row in cgutils.unpack_tuple(builder, rows)]
            for kind, rows in ((inputs, arguments[2]), (outputs, arguments[3]))
        )
        cells = targets[0].nitems
        lanes, pointers = cells.type(LANES), [array.data for array in (*sources, *targets)]
        last = builder.sub(cells, lanes)
        with cgutils.for_range_slice(builder, cells.type(0), cells, lanes) as (start, _):
            # The last vector steps back over cells that are done already, rather than off the end.
            start = builder.select(builder.icmp_signed(">", start, last), last, start)
            places = [builder.bitcast(builder.gep(data, [start]), vectors.type.as_pointer()) for data in pointers]
            values = {}
            for index, operation, operands in steps:
                if operation == "constant":
                    values[index] = vectors.broadcast(builder.load(builder.gep(numbers, [cells.type(operands[0])])))
                elif operation == "input":
                    values[index] = builder.load(places[operands[0]], align=1)
                else:
                    values[index] = getattr(vectors, operation)(*(values[operand] for operand in operands))
            for index, place in zip(results, places[len(sources) :], strict=True):
                builder.store(values[index], place, align=1)

    return numba.void(formula, constants, inputs, outputs), generate


@cache
def compile_formula(formula: str) -> Callable[..., None]:
    """A function of (constants, inputs, outputs): flat arrays of one type and length, at least `LANES`.

    ``formula`` is the JSON of the steps, each (index, operation, operands), and of the outputs' indices.
    """

    def kernel(constants: Any, inputs: Any, outputs: Any) -> None:
        _run_formula(formula, constants, inputs, outputs)

    # Numba names its cache files after the function, and each formula needs its own.
    kernel.__qualname__ = "kernel_" + hashlib.sha256(formula.encode()).hexdigest()[:20]
    return numba.njit(cache=True, nogil=True)(kernel)
