"""Elementary functions with no calls or branches in them, so that a loop over them vectorises.

`symplume verify` holds each against mpmath over its whole range.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp"}}

_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the lowest bits
_LN2, _LN2_REST = math.log(2), 2.3190468138462996e-17
_HALF_PI = (math.pi / 2, 6.123233995736766e-17, -1.4973849048591698e-33)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TWO_TO_52 = int(np.float64(2.0**52).view(np.int64))
_EXP = (*(1 / math.factorial(k) for k in range(13)),)
_ATANH = (*(2 / (2 * k + 1) for k in range(11)),)
_SIN = (*((-1) ** k / math.factorial(2 * k + 1) for k in range(9)),)
_COS = (*((-1) ** k / math.factorial(2 * k) for k in range(9)),)
_ERFCX_CENTRE = 3.75


def inline(function: Callable[..., Any]) -> Any:
    return numba.njit(
        function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS
    )


def _reinterpreted(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _bits(typing: Any, value: Any) -> Any:
    return numba.int64(numba.float64), _reinterpreted


@intrinsic
def _from_bits(typing: Any, value: Any) -> Any:
    return numba.float64(numba.int64), _reinterpreted


@intrinsic
def _fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded once."""
    signature = numba.float64(numba.float64, numba.float64, numba.float64)
    return signature, lambda context, builder, _, arguments: builder.fma(*arguments)


@intrinsic
def _polynomial(typing: Any, coefficients: Any, at: Any) -> Any:
    """Horner's rule, written out for the even and the odd terms, which can then overlap."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def step(total: Any, factor: Any, term: Any) -> Any:
            return builder.fadd(builder.fmul(total, factor, flags=loose), term, flags=loose)

        loose, (terms, value) = ["contract"], arguments
        square, halves = builder.fmul(value, value), []
        for parity in (0, 1):
            *lower, total = (
                builder.extract_value(terms, k) for k in range(parity, coefficients.count, 2)
            )
            for term in reversed(lower):
                total = step(total, square, term)
            halves.append(total)
        return step(halves[1], value, halves[0])

    return numba.float64(coefficients, numba.float64), emit


@intrinsic
def where(typing: Any, condition: Any, this: Any, that: Any) -> Any:
    kind = numba.boolean if this == that == numba.boolean else numba.float64
    signature = kind(numba.boolean, kind, kind)
    return signature, lambda context, builder, _, arguments: builder.select(*arguments)


@inline
def minimum(a: float, b: float) -> float:
    return where((a < b) | (a != a), a, b)


@inline
def maximum(a: float, b: float) -> float:
    return where((a > b) | (a != a), a, b)


@inline
def exp(power: float) -> float:
    """As with `exp_tail`, results below 1e-307 are 0."""
    shifted = power * (1 / _LN2) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = _fma(-twos, _LN2_REST, _fma(-twos, _LN2, power))
    value = 2 * _polynomial(_EXP, rest) * _from_bits((_bits(shifted) + 1022) << 52)
    return where(power < -707, 0.0, where(power > 710, np.inf, value))


@inline
def log(value: float) -> float:
    is_tiny = value < 2.0**-1022
    bits = _bits(where(is_tiny, value * 2.0**54, value))
    biased = ((bits - _ROOT_HALF + (1023 << 52)) >> 52) & 4095
    mantissa = _from_bits(bits - ((biased - 1023) << 52))  # from √½ to √2
    twos = _from_bits(_TWO_TO_52 | biased) - where(is_tiny, 2.0**52 + 1077, 2.0**52 + 1023)
    ratio = (mantissa - 1) / (mantissa + 1)
    result = twos * _LN2 + ratio * _polynomial(_ATANH, ratio * ratio)
    unusual = where(value == 0, -np.inf, where(value < 0, np.nan, value))
    return where((value > 0) & (value < np.inf), result, unusual)


@inline
def log1p(value: float) -> float:
    total = 1.0 + value
    lost = (value - (total - 1)) / total
    return log(total) + where(abs(lost) < 1, lost, 0.0)


@inline
def power(base: float, exponent: float) -> float:
    size = where((exponent == 0) | (abs(base) == 1), 1.0, exp(exponent * log(abs(float(base)))))
    odd = where(np.floor(1.0 * exponent) == exponent, -1.0, where(base == -np.inf, 1.0, np.nan))
    sign = where(2 * np.floor(0.5 * exponent) == exponent, 1.0, odd)
    return where(base < 0, sign * size, size)


@inline
def cbrt(value: float) -> float:
    size = abs(float(value))
    root = exp(log(size) * (1 / 3))
    better = root + (size / (root * root) - root) * (1 / 3)
    return math.copysign(where(better == better, better, root), value)


@inline
def _sine(angle: float, quarter_turns: int) -> float:
    """sin(angle + quarter_turns π/2); NaN beyond 1e15, where a double holds no angle."""
    shifted = angle * (2 / math.pi) + _ROUNDER
    turns, quadrant = shifted - _ROUNDER, _bits(shifted) + quarter_turns
    rest = _fma(-turns, _HALF_PI[2], _fma(-turns, _HALF_PI[1], _fma(-turns, _HALF_PI[0], angle)))
    square = rest * rest
    value = where(quadrant & 1 == 1, _polynomial(_COS, square), rest * _polynomial(_SIN, square))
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


def erfcx(value: float) -> float:
    """Only compiled code calls this, and gets the fit below."""
    raise NotImplementedError


@overload(erfcx, jit_options={"forceinline": True, **OPTIONS}, strict=False)
def _fitted_erfcx(value: Any) -> Callable[[float], float]:
    """For value >= 0, SciPy's as a polynomial, by Shepherd and Laframboise's change of variable."""
    from scipy.special import erfcx as exact

    def level(t: np.ndarray) -> np.ndarray:
        at = _ERFCX_CENTRE * (1 + t) / (1 - t)
        return (1 + 2 * at) * exact(at)

    chebyshev: Any = np.polynomial.chebyshev
    terms = (*map(float, chebyshev.cheb2poly(chebyshev.chebinterpolate(level, 23))),)

    def fitted(value: float) -> float:
        t = 1 - 2 * _ERFCX_CENTRE / (value + _ERFCX_CENTRE)
        return where(value < 0, np.nan, _polynomial(terms, t) * (0.5 / (0.5 + value)))

    return fitted


_FUNCTIONS = "where minimum maximum exp log log1p power cbrt sin cos tan erfcx"
INLINED: dict[str, Any] = {name: globals()[name] for name in _FUNCTIONS.split()} | {
    "exp_tail": exp,
    "erf": math.erf,
    "erfc": math.erfc,
}
