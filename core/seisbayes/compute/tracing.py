"""Records the arithmetic of a NumPy function, and differentiates it symbolically.

A rock model or a reflectivity is written once, as plain NumPy. Called on `Symbol`s in place of arrays, it
leaves its formula on a `Tape`, from which `seisbayes.compute.kernels` compiles it and its exact adjoint.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

Step = tuple[str, tuple[int, ...]]

_UFUNCS = ("add", "subtract", "multiply", "negative", "reciprocal", "sqrt", "exp", "log", "maximum", "minimum")
_LEAVES = ("input", "constant")


class Tape:
    """Records steps in the order of evaluation. Numbers are kept apart, so one compiled formula serves them all."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.constants: list[float] = []
        self._known: dict[Step, Symbol] = {}

    def record(self, operation: str, *operands: int) -> "Symbol":
        step = (operation, operands)
        if step not in self._known:
            self._known[step] = Symbol(self, len(self.steps))
            self.steps.append(step)
        return self._known[step]

    def symbol(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        self.constants.append(float(value))
        return self.record("constant", len(self.constants) - 1)

    def apply(self, operation: str, *operands: Any) -> "Symbol":
        return self.record(operation, *(self.symbol(operand).index for operand in operands))

    def formula(self, outputs: Sequence["Symbol"]) -> tuple[list[tuple[int, str, tuple[int, ...]]], list[int]]:
        """The steps that the outputs need, each with its index; and the outputs' indices."""
        needed = {symbol.index for symbol in outputs}
        for index in range(max(needed), -1, -1):
            operation, operands = self.steps[index]
            if index in needed and operation not in _LEAVES:
                needed.update(operands)
        return [(index, *self.steps[index]) for index in sorted(needed)], [symbol.index for symbol in outputs]

    def adjoint(
        self, outputs: Sequence["Symbol"], weights: Sequence["Symbol"], inputs: Sequence["Symbol"]
    ) -> list["Symbol"]:
        """The derivative of ``sum(weights * outputs)`` by each input."""
        totals: dict[int, Symbol] = {}

        def accumulate(index: int, term: Symbol) -> None:
            totals[index] = totals[index] + term if index in totals else term

        for output, weight in zip(outputs, weights, strict=True):
            accumulate(output.index, weight)
        for index in range(max(totals), -1, -1):
            operation, operands = self.steps[index]
            if index in totals and operation not in _LEAVES:
                arguments = [Symbol(self, operand) for operand in operands]
                terms = self._chain_rule(operation, arguments, Symbol(self, index), totals[index])
                for operand, term in zip(operands, terms, strict=True):
                    accumulate(operand, term)
        return [self.symbol(totals.get(symbol.index, 0.0)) for symbol in inputs]

    def _chain_rule(
        self, operation: str, arguments: list["Symbol"], value: "Symbol", weight: "Symbol"
    ) -> list["Symbol"]:
        match operation:
            case "add":
                return [weight, weight]
            case "subtract":
                return [weight, -weight]
            case "multiply":
                return [weight * arguments[1], weight * arguments[0]]
            case "negative":
                return [-weight]
            case "reciprocal":
                return [-(weight * (value * value))]
            case "sqrt":
                return [0.5 * weight / value]
            case "exp":
                return [weight * value]
            case "log":
                return [weight / arguments[0]]
            case _:  # maximum and minimum: all goes to the operand that was chosen, the first on a tie
                first = self.apply("gate", value, arguments[0], weight)
                return [first, weight - first]


@dataclass(eq=False)
class Symbol(NDArrayOperatorsMixin):
    """Stands for an array. Supports + - * / **, sqrt, square, cbrt, exp, log, maximum and minimum."""

    tape: Tape
    index: int

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        name, first, last = ufunc.__name__, operands[0], operands[-1]
        if name in _UFUNCS:
            return self.tape.apply(name, *operands)
        if name == "divide":
            return first * (np.reciprocal(last) if isinstance(last, Symbol) else 1 / last)
        if name == "square" or (name == "power" and isinstance(last, int) and last == 2):
            return first * first
        if name == "power" and isinstance(last, int) and last > 2:
            return first ** (last - 1) * first
        if name in ("power", "cbrt"):
            # The floor keeps a base of exactly zero from giving an undefined slope.
            return np.exp(np.log(np.maximum(first, 1e-20)) * (last if name == "power" else 1 / 3))
        raise TypeError(f"numpy.{name} cannot be compiled; write it with arithmetic, sqrt, exp, log, maximum")
