"""Compiles a cell-by-cell NumPy function, and its adjoint, into fused and vectorised Numba loops."""

import hashlib
import importlib.util
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from seisbayes.arrays import Array
from seisbayes.physics import vector_math
from seisbayes.physics.tracing import EXPRESSIONS, Symbol, Tape

# Cells pass through one scratch array at fixed offsets. The compiler can then prove that inputs and
# outputs do not overlap, without which it will not vectorise a loop over so many arrays.
_BLOCK = 272
_TEMPLATE = """\
# Written by seisbayes.physics.kernels, for vector_math {version}. Safe to delete.
import numba
import numpy as np
from seisbayes.physics.vector_math import exp, log


@numba.njit(cache=True, nogil=True, fastmath={{"contract"}}, error_model="numpy")
def kernel(constants, inputs, outputs):
    zero, one = constants[-2], constants[-1]
{constants}
    scratch = np.empty({scratch}, constants.dtype)
    cells = len(outputs[0])
    for start in range(0, cells, {block}):
        count = min({block}, cells - start)
        for row in range(len(inputs)):
            source, target = inputs[row][start:], scratch[row * {block}:]
            for i in range(count):
                target[i] = source[i]
        for i in range(count):
{body}
        for row in range(len(outputs)):
            source, target = scratch[(len(inputs) + row) * {block}:], outputs[row][start:]
            for i in range(count):
                target[i] = source[i]
"""
_LOADING = threading.Lock()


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
        self.output_count, self.varied_count = len(outputs), len(slopes)
        self._forward_source = _source(tape, input_count, outputs)
        self._adjoint_source = _source(tape, input_count + len(outputs), slopes)
        self._constants = np.array([*tape.constants, 0.0, 1.0])

    def __call__(self, inputs: Sequence[Array] | Array, out: Array | None = None) -> Array:
        """The outputs, stacked on a new first axis. All inputs have one shape and type."""
        return self._run(self._forward_source, list(inputs), self.output_count, out)

    def adjoint(
        self, inputs: Sequence[Array] | Array, weights: Sequence[Array] | Array, out: Array | None = None
    ) -> Array:
        """The derivative of ``sum(weights * outputs)`` by each varied input, stacked on a new first axis."""
        return self._run(self._adjoint_source, [*inputs, *weights], self.varied_count, out)

    def jacobian(self, inputs: Sequence[Array] | Array) -> Array:
        """Derivatives on (output, varied input, cells...)."""
        units = np.eye(self.output_count)
        return np.stack([self.adjoint(inputs, [np.full_like(inputs[0], w) for w in unit]) for unit in units])

    def _run(self, source: str, inputs: list[Array], output_count: int, out: Array | None) -> Array:
        shape, dtype = inputs[0].shape, inputs[0].dtype
        if any(array.shape != shape for array in inputs):
            raise ValueError(f"inputs must have one shape, not {[array.shape for array in inputs]}")
        if out is None:
            out = np.empty((output_count, *shape), dtype)
        rows = tuple(np.require(array, dtype, ["C", "W"]).reshape(-1) for array in inputs)
        with _LOADING:
            kernel = _load(source)
        kernel(self._constants.astype(dtype), rows, tuple(out.reshape(output_count, -1)))
        return out


def _source(tape: Tape, input_count: int, outputs: list[Symbol]) -> str:
    needed = {symbol.index for symbol in outputs}
    for index in range(max(needed), -1, -1):
        operation, operands = tape.steps[index]
        if index in needed and operation in EXPRESSIONS:
            needed.update(operands)
    constants, body = [], []
    for index in sorted(needed):
        operation, operands = tape.steps[index]
        if operation == "constant":
            constants.append(f"v{index} = constants[{operands[0]}]")
        elif operation == "input":
            body.append(f"v{index} = scratch[{operands[0] * _BLOCK} + i]")
        else:
            body.append(f"v{index} = " + EXPRESSIONS[operation].format(*(f"v{k}" for k in operands)))
    body += [f"scratch[{(input_count + row) * _BLOCK} + i] = v{s.index}" for row, s in enumerate(outputs)]
    return _TEMPLATE.format(
        version=_vector_math_version(),
        constants="\n".join(" " * 4 + line for line in constants),
        body="\n".join(" " * 12 + line for line in body),
        scratch=(input_count + len(outputs)) * _BLOCK,
        block=_BLOCK,
    )


@cache
def _vector_math_version() -> str:
    return hashlib.sha256(Path(vector_math.__file__).read_bytes()).hexdigest()[:12]


@cache
def _cache_folder() -> Path:
    folder = Path(os.environ.get("SEISBAYES_CACHE") or user_cache_path("seisbayes")) / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="seisbayes-kernels-"))
    return folder


@cache
def _load(source: str) -> Callable[..., None]:
    """Numba caches machine code only for functions that have a file, so each formula is given one."""
    name = "seisbayes_kernel_" + hashlib.sha256(source.encode()).hexdigest()[:20]
    path = _cache_folder() / f"{name}.py"
    if not path.exists() or path.read_text() != source:
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(source)
        draft.replace(path)
    specification = importlib.util.spec_from_file_location(name, path)
    assert specification is not None and specification.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module.kernel
