"""The maxima of χ on the ground, by a search in mpmath that sees χ alone."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import mpmath
from sympy import Expr

from symplume.model.plume import HEIGHT
from symplume.oracle.search import Number, local_maximum, numeric, root, symbols_of

Inputs = Mapping[str, Number]

# Logarithms of the distances (m) and winds (m/s) from the best of which the search starts.
_DISTANCES = [step / 2 for step in range(-20, 70)]
_WINDS = range(-9, 10, 2)
_FARTHEST = 700


class Optimiser:
    """A scan of a coarse grid finds the highest hump, and Newton's method then finds its top."""

    def __init__(self, chi: Expr) -> None:
        """χ is in x, Q, u, H and any other symbols. An input that is not given is 1."""
        self.chi = chi

    def log_chi(self, inputs: Inputs) -> Number:
        """-∞ wherever χ is not a positive number."""
        try:
            value = _value(self.chi, inputs)
        except (ArithmeticError, ValueError):
            return -mpmath.inf
        return mpmath.log(value) if isinstance(value, mpmath.mpf) and value > 0 else -mpmath.inf

    def peak(self, inputs: Inputs) -> list[Number]:
        """x_max and χ_max."""

        def along(log_x: Number) -> Number:
            return self.log_chi({**inputs, "x": mpmath.exp(log_x)})

        (log_x,) = _highest(along, [(one,) for one in _DISTANCES])
        return [mpmath.exp(log_x), mpmath.exp(along(log_x))]

    def worst_case(self, inputs: Inputs) -> list[Number]:
        """u_worst, H_worst, x_worst and χ_worst."""

        def plume(log_u: Number, log_x: Number) -> Inputs:
            blown = {**inputs, "u": mpmath.exp(log_u), "x": mpmath.exp(log_x)}
            return {**blown, "H": _value(HEIGHT, blown)}

        starts = [*product(_WINDS, _DISTANCES[::3])]
        worst = plume(*_highest(lambda *logs: self.log_chi(plume(*logs)), starts))
        return [worst["u"], worst["H"], worst["x"], mpmath.exp(self.log_chi(worst))]

    def required_height(self, inputs: Inputs) -> list[Number]:
        """The H at which χ_max equals `limit`, by the secant method on their logarithms."""

        def excess(log_H: Number) -> Number:
            top = self.peak({**inputs, "H": mpmath.exp(log_H)})[1]
            return mpmath.log(top / inputs["limit"])

        return [mpmath.exp(mpmath.findroot(excess, (1, 5), tol=1e-28))]

    def isopleth_ends(self, inputs: Inputs) -> list[Number]:
        """The distances on each side of the maximum at which χ equals `limit`."""
        top, level = mpmath.log(self.peak(inputs)[0]), mpmath.log(inputs["limit"])

        def excess(log_x: Number) -> Number:
            return self.log_chi({**inputs, "x": mpmath.exp(log_x)}) - level

        return [mpmath.exp(root(excess, top, top + reach)) for reach in (-8, 64)]


def _value(formula: Expr, inputs: Inputs) -> Number:
    used = symbols_of(formula)
    return numeric(formula, *used)(*(mpmath.mpf(inputs.get(one.name, 1)) for one in used))


def _highest(f: Callable[..., Number], starts: Sequence[tuple[float, ...]]) -> tuple[Number, ...]:
    start = max(starts, key=lambda place: f(*place))
    return local_maximum(f, start, [(-_FARTHEST, _FARTHEST)] * len(start)).place
