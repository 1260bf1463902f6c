"""Single-precision exp and log that the compiler can vectorise; the C library's would stop it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

_intrinsic: Any = intrinsic  # its annotations do not drop the typing context from the signature
_INT32 = ir.IntType(32)
_LN2_HIGH, _LN2_LOW = np.float32(0.693359375), np.float32(-2.12194440e-4)
_EXP_SERIES = tuple(np.float32(1 / factorial) for factorial in (720, 120, 24, 6, 2, 1, 1))
_ATANH_SERIES = tuple(np.float32(2 / order) for order in (9, 7, 5, 3, 1))


@_intrinsic
def _power_of_two(context: Any, exponent: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        biased = builder.add(builder.fptosi(arguments[0], _INT32), _INT32(127))
        return builder.bitcast(builder.shl(biased, _INT32(23)), ir.FloatType())

    return types.float32(types.float32), generate


@_intrinsic
def _nearest_exponent(context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        root_half = _INT32(int(np.float32(0.5**0.5).view(np.int32)))
        offset = builder.sub(builder.bitcast(arguments[0], _INT32), root_half)
        return builder.sitofp(builder.ashr(offset, _INT32(23)), ir.FloatType())

    return types.float32(types.float32), generate


def exp(x: Any) -> Any:
    return np.exp(x)


def log(x: Any) -> Any:
    return np.log(x)


_OPTIONS: Any = {"fastmath": {"contract"}, "error_model": "numpy", "forceinline": True}


@overload(exp, jit_options=_OPTIONS, strict=False)
def _compiled_exp(x: Any) -> Callable[[Any], Any]:
    def single(x: Any) -> Any:
        limit = np.float32(40)  # products of two results must stay clear of overflow and denormals
        x = limit if x > limit else x
        x = -limit if x < -limit else x
        exponent = np.floor(x * np.float32(1.442695041) + np.float32(0.5))
        rest = x - exponent * _LN2_HIGH - exponent * _LN2_LOW
        c = _EXP_SERIES
        series = (((((c[0] * rest + c[1]) * rest + c[2]) * rest + c[3]) * rest + c[4]) * rest + c[5]) * rest
        return (series + c[6]) * _power_of_two(exponent)

    return single if x == types.float32 else lambda x: np.exp(x)


@overload(log, jit_options=_OPTIONS, strict=False)
def _compiled_log(x: Any) -> Callable[[Any], Any]:
    def single(x: Any) -> Any:
        exponent = _nearest_exponent(x)
        scale = _power_of_two(exponent)
        ratio = (x - scale) / (x + scale)
        square, c = ratio * ratio, _ATANH_SERIES
        series = (((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]
        value = series * ratio + exponent * _LN2_LOW + exponent * _LN2_HIGH
        return value if x > np.float32(0) else np.float32(np.nan)

    return single if x == types.float32 else lambda x: np.log(x)
