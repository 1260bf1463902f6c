"""Small single-precision matrix products, for compiled code to call between its other loops.

BLAS would repack both operands on every call, which at these sizes costs as much as the product. Here each entry
is one sum in a fixed order, so the result does not depend on how the rows or columns are split up.
"""

from functools import partial
from itertools import product
from typing import Any

import numba
import numpy as np
from llvmlite import ir

from seisbayes.arrays import Array
from seisbayes.compute.jit import cached_jit, cgutils
from seisbayes.compute.vector_code import HAS_WIDE_REGISTERS, LANES, Vectors, intrinsic

# The rows, and the vectors of columns, whose sums are held in registers at once; the smaller ones finish the edges.
_TILE_ROWS, _TILE_VECTORS = ((8, 4, 1), (3, 2, 1)) if HAS_WIDE_REGISTERS else ((6, 2, 1), (1,))
_ALIGNMENT = 4 * LANES

compiled = cached_jit(error_model="numpy", _nrt=False)
"""Compiles a loop that allocates nothing: counting references to shared arrays would hold up the threads."""


def whole_vectors(count: int) -> int:
    """The next multiple of `LANES`."""
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Single-precision zeros that start on a cache line: a vector that straddles two takes twice as long to load."""
    size = int(np.prod(shape))
    spare = np.zeros(size + LANES, np.float32)
    first = -spare.ctypes.data % _ALIGNMENT // 4
    return spare[first : first + size].reshape(shape)


def padded(array: Array) -> Array:
    """An aligned copy, with zeros to fill the last axis to `whole_vectors`."""
    result = aligned_zeros(*array.shape[:-1], whole_vectors(array.shape[-1]))
    result[..., : array.shape[-1]] = array
    return result


def _tile(builder: Any, arguments: list[Any], row: Any, column: Any, rows: int, width: int) -> None:
    """Emits the sums of one tile of the product, which are held in registers."""
    left, left_step, left_inner, right, right_step, out, out_step, _, depth, _, adds = arguments
    vectors, number = Vectors(builder, ir.FloatType()), row.type
    columns = [builder.add(column, number(LANES * index)) for index in range(width)]
    lines = [builder.add(row, number(index)) for index in range(rows)]
    places = [builder.add(builder.mul(line, out_step), start) for line, start in product(lines, columns)]
    sums = [cgutils.alloca_once(builder, vectors.type) for _ in places]
    for total in sums:
        builder.store(vectors.type(None), total)
    with cgutils.for_range(builder, depth) as loop:
        right_row = builder.gep(right, [builder.mul(loop.index, right_step)])
        left_column = builder.gep(left, [builder.mul(loop.index, left_inner)])
        terms = [vectors.load(right_row, start) for start in columns]
        for index, line in enumerate(lines):
            factor = vectors.broadcast(builder.load(builder.gep(left_column, [builder.mul(line, left_step)])))
            for total, term in zip(sums[index * width :], terms, strict=False):
                builder.store(vectors.add(builder.load(total), vectors.multiply(factor, term)), total)
    with builder.if_then(adds):
        for total, place in zip(sums, places, strict=True):
            builder.store(vectors.add(builder.load(total), vectors.load(out, place)), total)
    for total, place in zip(sums, places, strict=True):
        vectors.store(builder.load(total), out, place)


def _define(function: Any) -> None:
    """Emits the product's loops. A panel of columns stays in the nearest cache while all the rows pass over it."""
    function.linkage = "linkonce_odr"
    function.attributes.add("noinline")
    builder, arguments = ir.IRBuilder(function.append_basic_block()), list(function.args)
    row_count, _, column_count, _ = arguments[-4:]
    number = row_count.type

    def whole_steps(first: Any, end: Any, step: int) -> Any:
        return builder.sub(end, builder.urem(builder.sub(end, first), number(step)))

    first_column = number(0)
    for width in _TILE_VECTORS:
        last_column = whole_steps(first_column, column_count, width * LANES)
        with cgutils.for_range_slice(builder, first_column, last_column, number(width * LANES)) as (column, _):
            first_row = number(0)
            for rows in _TILE_ROWS:
                last_row = whole_steps(first_row, row_count, rows)
                with cgutils.for_range_slice(builder, first_row, last_row, number(rows)) as (row, _):
                    _tile(builder, arguments, row, column, rows, width)
                first_row = last_row
        first_column = last_column
    builder.ret_void()


@intrinsic
def multiply(typing_context: Any, left: Any, right: Any, out: Any, adds: Any) -> Any:
    """For compiled code: writes ``left @ right`` to ``out``, or ``adds`` it.

    ``left`` may have any strides, and gives the rows and the length of the sums. ``out`` gives the columns, which
    must be `whole_vectors`, and contiguous in it and in ``right``. Nothing is checked.
    """
    if any(kind.ndim != 2 or kind.dtype != numba.float32 for kind in (left, right, out)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values, shapes = [], []
        for kind, value, axes in zip((left, right, out), arguments, (2, 1, 1), strict=False):
            array = context.make_array(kind)(context, builder, value)
            strides = cgutils.unpack_tuple(builder, array.strides)[:axes]
            values += [array.data, *(builder.ashr(stride, stride.type(2)) for stride in strides)]
            shapes.append(cgutils.unpack_tuple(builder, array.shape))
        values += [*shapes[0], shapes[2][1], arguments[3]]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, kind, "seisbayes_multiply")
        if function.is_declaration:
            _define(function)
        builder.call(function, values)

    return numba.void(left, right, out, numba.boolean), generate


@intrinsic
def as_matrix(typing_context: Any, values: Any, rows: Any, columns: Any) -> Any:
    """For compiled code: a view of the start of a contiguous array. Numba's own `reshape` calls out to C."""
    matrix = numba.types.Array(values.dtype, 2, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flat, view = context.make_array(values)(context, builder, arguments[0]), context.make_array(matrix)
        strides = [builder.mul(arguments[2], flat.itemsize), flat.itemsize]
        result = view(context, builder)
        context.populate_array(
            result, data=flat.data, shape=list(arguments[1:]), strides=strides, itemsize=flat.itemsize, meminfo=None
        )
        return result._getvalue()

    return matrix(values, numba.intp, numba.intp), generate


@partial(compiled, fastmath={"reassoc", "contract"})
def dot(first: Array, second: Array) -> float:
    """The dot product over the length of ``first``, in double precision."""
    total = 0.0
    for index in range(len(first)):
        total += np.float64(first[index]) * np.float64(second[index])
    return total
