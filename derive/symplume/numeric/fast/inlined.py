"""Elementary functions with no calls or branches in them, so that a loop over them vectorises.

`symplume verify` holds each against mpmath over its whole range.
"""

import math
from collections.abc import Callable, Sequence

import numba
import numpy as np
from llvmlite.ir import IRBuilder, Value
from numba.core.base import BaseContext
from numba.core.dispatcher import Dispatcher
from numba.core.typing import Signature
from numba.extending import intrinsic
from numba.types import Type, UniTuple

OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp"}}

_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the lowest bits
_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17
_HALF_PI = (math.pi / 2, 6.123233995736766e-17, -1.4973849048591698e-33)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))
# Taylor coefficients. The last three are in the square of the argument.
_EXP = (*(1 / math.factorial(k) for k in range(13)),)
_ATANH = (*(2 / (2 * k + 1) for k in range(11)),)
_SIN = (*((-1) ** k / math.factorial(2 * k + 1) for k in range(9)),)
_COS = (*((-1) ** k / math.factorial(2 * k) for k in range(9)),)

# An intrinsic takes its arguments' types, and gives its signature and a function that emits LLVM.
Intrinsic = tuple[Signature, Callable[[BaseContext, IRBuilder, Signature, Sequence[Value]], Value]]


def inline(function: Callable[..., object]) -> Dispatcher:
    return numba.njit(
        function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS
    )


def _emit_bit_cast(
    context: BaseContext, builder: IRBuilder, signature: Signature, arguments: Sequence[Value]
) -> Value:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _bits(typing: object, value: Type) -> Intrinsic:
    return numba.int64(numba.float64), _emit_bit_cast


@intrinsic
def _from_bits(typing: object, value: Type) -> Intrinsic:
    return numba.float64(numba.int64), _emit_bit_cast


@intrinsic
def _fma(typing: object, a: Type, b: Type, c: Type) -> Intrinsic:
    """a b + c, rounded once."""
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda context, builder, _, arguments: builder.fma(*arguments)


@intrinsic
def polynomial(typing: object, coefficients: UniTuple, at: Type) -> Intrinsic:
    """Second-order Horner's rule: the even and the odd terms are two chains, which can overlap."""

    def emit(
        context: BaseContext, builder: IRBuilder, signature: Signature, arguments: Sequence[Value]
    ) -> Value:
        def multiply_add(total: Value, factor: Value, term: Value) -> Value:
            product = builder.fmul(total, factor, flags=["contract"])
            return builder.fadd(product, term, flags=["contract"])

        def horner(terms: list[Value], factor: Value) -> Value:
            total = terms[-1]
            for term in reversed(terms[:-1]):
                total = multiply_add(total, factor, term)
            return total

        packed, value = arguments
        terms = [builder.extract_value(packed, k) for k in range(coefficients.count)]
        square = builder.fmul(value, value)
        even, odd = horner(terms[::2], square), horner(terms[1::2], square)
        return multiply_add(odd, value, even)

    return numba.float64(coefficients, numba.float64), emit


@intrinsic
def where(typing: object, condition: Type, this: Type, that: Type) -> Intrinsic:
    """A choice without a branch."""
    kind = numba.boolean if this == that == numba.boolean else numba.float64
    signature = kind(numba.boolean, kind, kind)
    return signature, lambda context, builder, _, arguments: builder.select(*arguments)


@inline
def minimum(a: float, b: float) -> float:
    """As in NumPy, NaN if either is."""
    return where((a < b) | (a != a), a, b)


@inline
def maximum(a: float, b: float) -> float:
    return where((a > b) | (a != a), a, b)


@inline
def exp(power: float) -> float:
    """2^n exp(r) with |r| <= ln(2)/2: Cody and Waite's reduction, then Taylor's series.

    2^n is made from its bits. As with `exp_tail`, results below 1e-307 are 0.
    """
    shifted = power * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = _fma(-twos, _LN2_REST, _fma(-twos, _LN2, power))
    value = 2 * polynomial(_EXP, rest) * _from_bits((_bits(shifted) + 1022) << 52)
    return where(power < -707, 0.0, where(power > 710, np.inf, value))


@inline
def log(value: float) -> float:
    """n ln 2 + ln m for value = 2^n m, with ln m = 2 atanh((m - 1)/(m + 1)) by its series."""
    is_tiny = value < 2.0**-1022
    bits = _bits(where(is_tiny, value * 2.0**54, value))
    biased = ((bits - _ROOT_HALF + (1023 << 52)) >> 52) & 4095
    mantissa = _from_bits(bits - ((biased - 1023) << 52))  # from √½ to √2
    twos = _from_bits(_TWO_TO_52 | biased) - where(is_tiny, 2.0**52 + 1077, 2.0**52 + 1023)
    ratio = (mantissa - 1) / (mantissa + 1)
    result = twos * _LN2 + ratio * polynomial(_ATANH, ratio * ratio)
    unusual = where(value == 0, -np.inf, where(value < 0, np.nan, value))
    return where((value > 0) & (value < np.inf), result, unusual)


@inline
def log1p(value: float) -> float:
    """The logarithm of the rounded sum, corrected to first order for what the rounding lost."""
    total = 1.0 + value
    lost = (value - (total - 1)) / total
    return log(total) + where(abs(lost) < 1, lost, 0.0)


@inline
def power(base: float, exponent: float) -> float:
    """exp(exponent ln |base|). A negative base needs a whole exponent, whose parity is the sign."""
    size = where((exponent == 0) | (abs(base) == 1), 1.0, exp(exponent * log(abs(float(base)))))
    odd = where(np.floor(1.0 * exponent) == exponent, -1.0, where(base == -np.inf, 1.0, np.nan))
    sign = where(2 * np.floor(0.5 * exponent) == exponent, 1.0, odd)
    return where(base < 0, sign * size, size)


@inline
def cbrt(value: float) -> float:
    """By logarithms, and one step of Newton's method."""
    size = abs(float(value))
    root = exp(log(size) * (1 / 3))
    better = root + (size / (root * root) - root) * (1 / 3)
    return math.copysign(where(better == better, better, root), value)


@inline
def _sine(angle: float, quarter_turns: int) -> float:
    """sin(angle + quarter_turns π/2), by reduction to |r| <= π/4 and Taylor's series.

    It is NaN beyond 1e15, where a double holds no angle.
    """
    shifted = angle * (2 / math.pi) + _ROUNDER
    turns, quadrant = shifted - _ROUNDER, _bits(shifted) + quarter_turns
    rest = _fma(-turns, _HALF_PI[2], _fma(-turns, _HALF_PI[1], _fma(-turns, _HALF_PI[0], angle)))
    square = rest * rest
    value = where(quadrant & 1 == 1, polynomial(_COS, square), rest * polynomial(_SIN, square))
    return where(abs(angle) > 1e15, np.nan, where(quadrant & 2 == 2, -value, value))


@inline
def sin(angle: float) -> float:
    return _sine(angle, 0)


@inline
def cos(angle: float) -> float:
    return _sine(angle, 1)


@inline
def tan(angle: float) -> float:
    return _sine(angle, 0) / _sine(angle, 1)


# What compiled code finds under `np.`, in place of NumPy's own.
FOR_NUMPY: dict[str, object] = {
    function.__name__: function
    for function in (where, minimum, maximum, exp, log, log1p, power, cbrt, sin, cos, tan)
}
