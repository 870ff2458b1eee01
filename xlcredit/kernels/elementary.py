"""Elementary functions that the standard library lacks, or has in a form that LLVM cannot vectorise."""

import math
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from xlcredit.kernels.jit import kernel

LN2 = math.log(2.0)
_LN2_HIGH = 0.6931471803691238  # 32 bits, so that a whole multiple is exact
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_SERIES = tuple(1.0 / math.factorial(n) for n in range(13, 0, -1))
_EXCESS_SERIES = tuple(1.0 / math.factorial(n) for n in range(12, 1, -1))
_ATANH_SERIES = tuple(2.0 / n for n in range(21, 1, -2))
_TAN_EIGHTH = math.sqrt(2.0) - 1.0
# mpmath: chebyfit(lambda z: atan(sqrt(z)) / sqrt(z), [0, tan(pi / 8)**2], 12)
_ATAN_FIT = (
    -0.017805397205419446, 0.03796525745386593, -0.05035102456601552, 0.05846878297330872, -0.06662951813629191,
    0.07692045330902225, -0.09090896809064027, 0.11111110744919658, -0.14285714279250245, 0.19999999999940893,
    -0.3333333333333312, 1.0,
)  # fmt: skip


def _emit_muladd(builder: Any, a: Any, b: Any, c: Any) -> Any:
    double = ir.DoubleType()
    function = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
    return builder.call(function, [a, b, c])


def _emit_polynomial(_target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    # Written out, since a loop left in the code would stop the caller's loop from vectorising.
    x, packed = arguments
    *upper, constant = (builder.extract_value(packed, i) for i in range(len(signature.args[1])))
    square = builder.fmul(x, x)
    ahead, behind, *rest = upper
    for coefficient in rest:  # odd and even powers in two chains, which the processor runs side by side
        ahead, behind = behind, _emit_muladd(builder, ahead, square, coefficient)
    return _emit_muladd(builder, _emit_muladd(builder, ahead, x, behind), x, constant)


@intrinsic
def _muladd(_context: Any, a: Any, b: Any, c: Any) -> Any:
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda _t, builder, _s, arguments: _emit_muladd(builder, *arguments)


@intrinsic
def _polynomial(_context: Any, x: Any, coefficients: Any) -> Any:
    return types.float64(types.float64, types.UniTuple(types.float64, len(coefficients))), _emit_polynomial


@intrinsic
def _to_bits(_context: Any, x: Any) -> Any:
    return types.int64(types.float64), lambda _t, builder, _s, arguments: builder.bitcast(arguments[0], ir.IntType(64))


@intrinsic
def _from_bits(_context: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _t, builder, _s, arguments: builder.bitcast(arguments[0], ir.DoubleType())


# Only compiled code can call these four.
muladd = cast(Callable[[float, float, float], float], _muladd)
"""a * b + c, in one rounding where the processor can. Unlike with fastmath, vector and scalar loops round alike."""
polynomial = cast(Callable[[float, tuple[float, ...]], float], _polynomial)
"""The value at x of a polynomial of three or more coefficients, highest power first."""
to_bits = cast(Callable[[float], int], _to_bits)
from_bits = cast(Callable[[int], float], _from_bits)


@kernel(forceinline=True)
def exp(x: float) -> float:
    """e^x within an ulp, with no call, so that a loop around it vectorises. 0 below -708, infinite above 709."""
    shifted = muladd(x, 1.0 / LN2, _ROUNDER)
    twos = shifted - _ROUNDER
    rest = muladd(twos, -_LN2_LOW, muladd(twos, -_LN2_HIGH, x))
    value = muladd(polynomial(rest, _EXP_SERIES), rest, 1.0) * from_bits((to_bits(shifted) + 1023) << 52)
    value = 0.0 if x < -708.0 else value
    return math.inf if x > 709.0 else value


@kernel(forceinline=True)
def log1p(x: float) -> float:
    """ln(1 + x) for finite x > -1, within two ulps, with no call, so that a loop around it vectorises."""
    twos = (to_bits(1.0 + x) - _SQRT_HALF_BITS) >> 52
    scale = from_bits((1023 - twos) << 52)
    rest = muladd(x, scale, scale - 1.0)  # (1 + x) / 2^twos - 1, free of the rounding of 1 + x
    ratio = rest / (2.0 + rest)
    square = ratio * ratio
    small = muladd(ratio, muladd(square, polynomial(square, _ATANH_SERIES), -rest), rest)
    return muladd(from_bits(twos + to_bits(_ROUNDER)) - _ROUNDER, LN2, small)


@kernel
def exp_excess(x: float) -> float:
    """e^x - 1 - x, without the cancellation."""
    return x * x * polynomial(x, _EXCESS_SERIES) if abs(x) < 0.2 else math.expm1(x) - x


@kernel
def log1mexp(x: float) -> float:
    """ln(1 - e^-x) for x >= 0."""
    return math.log(-math.expm1(-x)) if x < LN2 else math.log1p(-math.exp(-x))


@kernel
def log1pexp(x: float) -> float:
    """ln(1 + e^x)."""
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@kernel(forceinline=True)
def angle_of(x: float, y: float) -> float:
    """The angle of (x, y) for x >= 0, within two ulps, with no call, so that a loop around it vectorises."""
    low, high = min(abs(y), x), max(abs(y), x)
    turned = low > _TAN_EIGHTH * high
    ratio = (low - high if turned else low) / (low + high if turned else high)
    angle = muladd(ratio, polynomial(ratio * ratio, _ATAN_FIT), 0.25 * math.pi if turned else 0.0)
    return math.copysign(0.5 * math.pi - angle if abs(y) > x else angle, y)
