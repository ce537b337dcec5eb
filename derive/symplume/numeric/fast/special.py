"""The special functions of generated code, for compiled loops, which cannot call SciPy's ufuncs."""

import math
from collections.abc import Callable
from functools import cache

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import get_cython_function_address, overload
from numba.types import Type

from symplume.numeric.fast.inlined import OPTIONS, exp, inline, log, polynomial, sin, tan, where
from symplume_generated._support import Floats

_ERFCX_CENTRE = 3.75
_SHIFT = 10  # from here on, the asymptotic series of ln Γ and its derivatives are exact to rounding
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)  # B2, B4, …
_DIGAMMA = tuple(number / (2 * k) for k, number in enumerate(_BERNOULLI, 1))
_STIRLING = tuple(number / (2 * k - 1) for k, number in enumerate(_DIGAMMA, 1))


def erfcx(value: float) -> float:
    """Only compiled code calls this, and gets the fit below."""
    raise NotImplementedError


@overload(erfcx, jit_options={"forceinline": True, **OPTIONS}, strict=False)
def _fitted_erfcx(value: Type) -> Callable[[float], float]:
    """For value >= 0, SciPy's as a polynomial, by Shepherd and Laframboise's change of variable."""
    from scipy.special import erfcx as exact

    def nearly_constant(t: Floats) -> Floats:
        at = _ERFCX_CENTRE * (1 + t) / (1 - t)
        return (1 + 2 * at) * exact(at)

    fit = np.polynomial.Chebyshev.interpolate(nearly_constant, 23)
    terms = tuple(np.polynomial.chebyshev.cheb2poly(fit.coef).tolist())

    def fitted(value: float) -> float:
        t = 1 - 2 * _ERFCX_CENTRE / (value + _ERFCX_CENTRE)
        return where(value < 0, np.nan, polynomial(terms, t) * (0.5 / (0.5 + value)))

    return fitted


@inline
def gammaln(a: float) -> float:
    """Stirling's series (DLMF 5.11.1), after the recurrence and, below 0, the reflection formula.

    It has no calls, so that where `a` is a parameter, the compiler takes it out of the loop.
    """
    positive = where(a < 0, 1 - a, a)
    product = 1.0
    for step in range(_SHIFT):
        product *= positive + step
    is_large = positive > _SHIFT
    large = where(is_large, positive, positive + _SHIFT)
    series = polynomial(_STIRLING, 1 / (large * large)) / large
    stirling = (large - 0.5) * (log(large) - 1) + (0.5 * math.log(2 * math.pi) - 0.5) + series
    value = stirling - log(where(is_large, 1.0, product))
    return where(a < 0, log(math.pi / abs(sin(math.pi * (a - np.floor(1.0 * a))))) - value, value)


@inline
def polygamma(order: int, a: float) -> float:
    """Of order 0 or 1, in the same way as `gammaln` (DLMF 5.11.2 and 5.15.8)."""
    positive = where(a < 0, 1 - a, a)
    large = positive + _SHIFT
    inverse_square = 1 / (large * large)
    angle = math.pi * (a - np.floor(1.0 * a))
    if order == 0:
        value = log(large) - 0.5 / large - inverse_square * polynomial(_DIGAMMA, inverse_square)
        for step in range(_SHIFT):
            value -= 1 / (positive + step)
        return where(a < 0, value - math.pi / tan(angle), value)
    value = (1 + 0.5 / large + inverse_square * polynomial(_BERNOULLI, inverse_square)) / large
    for step in range(_SHIFT):
        value += 1 / (positive + step) ** 2
    return where(order > 1, np.nan, where(a < 0, (math.pi / sin(angle)) ** 2 - value, value))


def _bessel_from_scipy(name: str) -> Dispatcher:
    """SciPy's own machine code for real arguments, which Cython exports under a numbered name.

    It is linked by a symbol's name and not by its address, so that the loop can be stored.
    """
    from scipy.special import cython_special

    exported = next(
        key
        for key, capsule in cython_special.__pyx_capi__.items()
        if key.endswith(name) and '"double (double, double' in repr(capsule)
    )
    llvm.add_symbol(
        f"symplume_{name}", get_cython_function_address(cython_special.__name__, exported)
    )
    signature = numba.float64(numba.float64, numba.float64, numba.intc)
    external = numba.types.ExternalFunction(f"symplume_{name}", signature)
    return inline(lambda order, a: external(order, a, 0))


_OWN = {
    "exp_tail": exp,
    "scipy_erf": math.erf,
    "scipy_erfc": math.erfc,
    "scipy_gamma": math.gamma,
    "scipy_erfcx": erfcx,
    "scipy_gammaln": gammaln,
    "scipy_polygamma": polygamma,
}


@cache
def compiled_form(name: str) -> object | None:
    """What stands for a function of support.py.in; None if its own code can be compiled."""
    if name in ("scipy_ive", "scipy_kve"):
        return _bessel_from_scipy(name.removeprefix("scipy_"))
    return _OWN.get(name)
