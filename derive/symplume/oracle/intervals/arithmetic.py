"""Interval arithmetic on arrays, rounded outward. NumPy formulas run on it unchanged.

A result holds every real value that the formula takes on its arguments; its ends are NaN if there
is none. Plain numbers are taken as exact. NumPy's functions are trusted to 8 units in the last
place, and SciPy's to 1e-12. Overflow is expected, and gives an infinite end.

>>> bell = np.exp(-Interval(-1, 2) ** 2)
>>> print(f"{bell.lo:.4f} to {bell.hi:.4f}")
0.0183 to 1.0000
"""

from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Operand: TypeAlias = "Interval | ArrayLike"
Elementwise = Callable[..., Floats]

_ULP, _LARGEST = 2.0**-52, np.finfo(float).max
_NUMPY, _SCIPY = 8 * _ULP, 1e-12
_TINY = 1e-300  # more than an underflow can lose


class Interval(NDArrayOperatorsMixin):
    """A comparison gives one too: `lo` is 1 where it surely holds, and `hi` where it may."""

    __slots__ = ("hi", "lo")

    lo: Floats
    hi: Floats

    def __init__(self, lo: ArrayLike, hi: ArrayLike | None = None) -> None:
        self.lo = np.minimum(lo, _LARGEST, dtype=float)
        self.hi = np.maximum(lo if hi is None else hi, -_LARGEST, dtype=float)
        if self.lo.shape != self.hi.shape:
            self.lo, self.hi = np.broadcast_arrays(self.lo, self.hi)

    def __repr__(self) -> str:
        return f"Interval({self.lo}, {self.hi})"

    def __getitem__(self, index: int | slice | NDArray[np.intp]) -> "Interval":
        return Interval(self.lo[index], self.hi[index])

    def __bool__(self) -> bool:
        raise TypeError("an interval has no one truth value; use np.where, or .lo and .hi")

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Operand, **options: object
    ) -> "Interval":
        name = ufunc.__name__
        if method != "__call__" or options:
            return NotImplemented
        with np.errstate(all="ignore"):
            if name in _MONOTONE:
                return _monotone(ufunc, interval(*inputs), *_MONOTONE[name])
            if name in RULES:
                return RULES[name](*map(interval, inputs))
        return NotImplemented

    def __array_function__(
        self, function: object, types: object, args: tuple[Operand, ...], options: object
    ) -> "Interval":
        return where(*map(interval, args)) if function is np.where else NotImplemented

    # `a += b` makes a new interval, as it does a new float.
    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = lambda *_: NotImplemented


def interval(value: Operand) -> Interval:
    """An interval as it is, or numbers as intervals of no width."""
    return value if isinstance(value, Interval) else Interval(value)


def _outward(lo: Floats, hi: Floats, error: float = _ULP, tiny: float = 0) -> tuple[Floats, Floats]:
    lo = np.minimum(lo * (1 - error), lo * (1 + error))
    hi = np.maximum(hi * (1 - error), hi * (1 + error))
    return (lo - tiny, hi + tiny) if tiny else (lo, hi)


def _add(a: Interval, b: Interval) -> Interval:
    return Interval(*_outward(a.lo + b.lo, a.hi + b.hi))


def _is_positive(a: Interval) -> bool:
    """Most of a plume's quantities are, and their rules are far cheaper."""
    return bool(a.lo.size and a.lo.min() > 0)


def _positive(lo: Floats, hi: Floats, error: float = _ULP) -> Interval:
    """Rounded outward, for what cannot be negative."""
    return Interval(np.maximum(lo * (1 - error) - _TINY, 0), hi * (1 + error) + _TINY)


def _scaled(a: Interval, positive: Interval) -> Interval:
    lo = np.fmin(a.lo * positive.lo, a.lo * positive.hi)
    hi = np.fmax(a.hi * positive.lo, a.hi * positive.hi)
    lo, hi = _outward(lo, hi, tiny=_TINY)
    return Interval(
        np.where(a.lo >= 0, np.maximum(lo, 0), lo), np.where(a.hi <= 0, np.minimum(hi, 0), hi)
    )


def _multiply(a: Interval, b: Interval) -> Interval:
    if _is_positive(b):
        return _positive(a.lo * b.lo, a.hi * b.hi) if _is_positive(a) else _scaled(a, b)
    if _is_positive(a):
        return _scaled(b, a)
    # fmin and fmax pass over 0 × ∞; a zero times the whole line is settled by its signs.
    corners = (a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi)
    lo, hi = _outward(reduce(np.fmin, corners), reduce(np.fmax, corners), tiny=_TINY)
    a_up, a_down, b_up, b_down = a.lo >= 0, a.hi <= 0, b.lo >= 0, b.hi <= 0
    zero = (a_up & a_down & (b.lo <= b.hi)) | (b_up & b_down & (a.lo <= a.hi))
    return Interval(
        np.where(zero | (a_up & b_up) | (a_down & b_down), np.fmax(lo, 0), lo),
        np.where(zero | (a_up & b_down) | (a_down & b_up), np.fmin(hi, 0), hi),
    )


def _reciprocal(a: Interval) -> Interval:
    if _is_positive(a):  # the margin is enough for a subnormal result too
        return Interval(1 / a.hi * (1 - 8 * _ULP), 1 / a.lo * (1 + 8 * _ULP))
    lo, hi = _outward(1 / a.hi, 1 / a.lo, 8 * _ULP)
    return Interval(
        np.where((a.lo <= 0) & (a.hi == 0) | (a.lo < 0) & (a.hi > 0), -np.inf, lo),
        np.where((a.lo == 0) | (a.lo < 0) & (a.hi > 0), np.inf, hi),
    )


def _absolute(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.lo, -a.hi), 0), np.maximum(-a.lo, a.hi))


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent.lo.ndim == 0 and exponent.lo == exponent.hi and exponent.lo % 1 == 0:
        n = float(exponent.lo)
        if n < 0:
            return _power(_reciprocal(base), -exponent)
        if n == 1:
            return base
        if _is_positive(base):
            return _positive(base.lo**n, base.hi**n, _NUMPY)
        base = base if n % 2 else _absolute(base)
        lo, hi = _outward(base.lo**n, base.hi**n, _NUMPY, _TINY)
        return Interval(np.where(base.lo >= 0, np.maximum(lo, 0), lo), hi)
    if _is_positive(base):
        corners = [b**e for b in (base.lo, base.hi) for e in (exponent.lo, exponent.hi)]
        return _positive(reduce(np.minimum, corners), reduce(np.maximum, corners), _NUMPY)
    # A negative base has a real power only where the exponent is whole.
    signed = (base.lo < 0) & (np.floor(exponent.hi) >= exponent.lo)
    size = where(interval(signed), _absolute(base), clipped(base, 0, np.inf))
    corners = [abs(b) ** e for b in (size.lo, size.hi) for e in (exponent.lo, exponent.hi)]
    lo, hi = _outward(reduce(np.minimum, corners), reduce(np.maximum, corners), _NUMPY, _TINY)
    return Interval(np.where(signed, -hi, np.maximum(lo, 0)), hi)


def clipped(a: Interval, start: float, end: float) -> Interval:
    """The part of an interval that lies in a function's domain; NaN if there is none."""
    lo, hi = np.maximum(a.lo, start), np.minimum(a.hi, end)
    return Interval(np.where(lo <= hi, lo, np.nan), np.where(lo <= hi, hi, np.nan))


def _monotone(
    function: Elementwise,
    a: Interval,
    start: float,
    end: float,
    least: float,
    error: float = _NUMPY,
) -> Interval:
    a = a if (start, end) == _LINE else clipped(a, start, end)
    ends = function(a.lo), function(a.hi)
    lo, hi = _outward(np.minimum(*ends), np.maximum(*ends), error, _TINY)
    return Interval(np.maximum(lo, least), hi)


def _passes(a: Interval, phase: float, period: float) -> NDArray[np.bool_]:
    """Whether the interval may hold phase plus a whole number of periods."""
    lo, hi = _outward((a.lo - phase) / period, (a.hi - phase) / period, _NUMPY, _NUMPY)
    return np.floor(hi) >= lo


def _wave(function: Elementwise, a: Interval, crest: float) -> Interval:
    ends = _monotone(function, a, *_LINE, -1)
    return Interval(
        np.where(_passes(a, crest - np.pi, 2 * np.pi), -1, ends.lo),
        np.where(_passes(a, crest, 2 * np.pi), 1, ends.hi),
    )


def _tan(a: Interval) -> Interval:
    pole = interval(_passes(a, np.pi / 2, np.pi))
    return where(pole, Interval(*_LINE), _monotone(np.tan, a, *_LINE, -np.inf))


def where(condition: Interval, yes: Interval, no: Interval) -> Interval:
    """The hull of both branches, wherever the condition is in doubt."""
    surely, possibly = condition.lo > 0, condition.hi > 0
    return Interval(
        np.where(surely, yes.lo, np.where(possibly, np.fmin(yes.lo, no.lo), no.lo)),
        np.where(surely, yes.hi, np.where(possibly, np.fmax(yes.hi, no.hi), no.hi)),
    )


def _by_ends(function: Elementwise) -> Callable[..., Interval]:
    """For a function that is exact, and falls in none of its arguments."""
    return lambda *a: Interval(function(*(i.lo for i in a)), function(*(i.hi for i in a)))


_LINE = (-np.inf, np.inf)
# The ends of each one's domain, and a value that it never falls below.
_MONOTONE: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("cbrt", "sinh", "tanh", "arctan", "arcsinh", "expm1"), (*_LINE, -np.inf)),
    **dict.fromkeys(("log", "log2", "log10"), (0, np.inf, -np.inf)),
    **dict.fromkeys(("arcsin", "arctanh"), (-1, 1, -np.inf)),
    **dict.fromkeys(("erfc", "erfcx", "expit"), (*_LINE, 0, _SCIPY)),
    "erf": (*_LINE, -1, _SCIPY),
    "exp": (*_LINE, 0),
    "sqrt": (0, np.inf, 0),
    "log1p": (-1, np.inf, -np.inf),
    "arccos": (-1, 1, 0),
    "arccosh": (1, np.inf, 0),
}
RULES: dict[str, Callable[..., Interval]] = {
    "add": _add,
    "subtract": lambda a, b: Interval(*_outward(a.lo - b.hi, a.hi - b.lo)),
    "multiply": _multiply,
    "divide": lambda a, b: _multiply(a, _reciprocal(b)),
    "reciprocal": _reciprocal,
    "power": _power,
    "square": lambda a: a**2,
    "positive": lambda a: a,
    "negative": lambda a: Interval(-a.hi, -a.lo),
    "absolute": _absolute,
    "sin": lambda a: _wave(np.sin, a, np.pi / 2),
    "cos": lambda a: _wave(np.cos, a, 0),
    "tan": _tan,
    "logaddexp": lambda a, b: Interval(
        *_outward(np.logaddexp(a.lo, b.lo), np.logaddexp(a.hi, b.hi), _NUMPY, _TINY)
    ),
    "cosh": lambda a: _monotone(np.cosh, _absolute(a), *_LINE, 1),
    "sign": _by_ends(np.sign),
    **dict.fromkeys(("minimum", "logical_and", "bitwise_and"), _by_ends(np.minimum)),
    **dict.fromkeys(("maximum", "logical_or", "bitwise_or"), _by_ends(np.maximum)),
    **dict.fromkeys(("logical_not", "invert"), lambda a: Interval(1 - a.hi, 1 - a.lo)),
    "less": lambda a, b: Interval(a.hi < b.lo, a.lo < b.hi),
    "less_equal": lambda a, b: Interval(a.hi <= b.lo, a.lo <= b.hi),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "equal": lambda a, b: (a <= b) & (b <= a),
    "not_equal": lambda a, b: ~(a == b),
}
