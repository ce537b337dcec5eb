"""Functions that keep a formula within floating point, and the kinks of abs, min and max.

Each function has the name and the meaning that it has in `scipy.special`, where it is there.
"""

from collections.abc import Iterator
from itertools import combinations

from sympy import (
    Abs,
    Derivative,
    Dummy,
    Expr,
    Function,
    Max,
    Min,
    Piecewise,
    S,
    besseli,
    besselk,
    erfc,
    exp,
    gamma,
    log,
    pi,
    polygamma,
    sqrt,
)
from sympy.printing.pycode import MpmathPrinter


class Defined(Function):
    """A real function that is short for a formula which would overflow if computed as written."""

    def definition(self) -> Expr:
        raise NotImplementedError

    def _eval_is_real(self) -> bool | None:
        return True if all(argument.is_real for argument in self.args) else None

    def _eval_evalf(self, prec: int) -> Expr | None:
        return self.definition()._eval_evalf(prec)

    def _mpmathcode(self, printer: MpmathPrinter) -> str:
        return f"({printer._print(self.definition())})"


class erfcx(Defined):
    """The scaled complementary error function."""

    def definition(self) -> Expr:
        (a,) = self.args
        return exp(a**2) * erfc(a)

    def fdiff(self, argindex: int = 1) -> Expr:
        return 2 * self.args[0] * self - 2 / sqrt(pi)


class expit(Defined):
    """The logistic function."""

    is_positive = True

    def definition(self) -> Expr:
        return 1 / (1 + exp(-self.args[0]))

    def fdiff(self, argindex: int = 1) -> Expr:
        return self * expit(-self.args[0])


class softplus(Defined):
    """The integral of the logistic function: a ramp with a rounded corner."""

    is_positive = True

    def definition(self) -> Expr:
        return log(1 + exp(self.args[0]))

    def fdiff(self, argindex: int = 1) -> Expr:
        return expit(self.args[0])

    def _mpmathcode(self, printer: MpmathPrinter) -> str:
        return f"{printer._module_format('mpmath.log1p')}({printer._print(exp(self.args[0]))})"


class gammaln(Defined):
    """The logarithm of the size of Γ."""

    def definition(self) -> Expr:
        return log(Abs(gamma(self.args[0])))

    def fdiff(self, argindex: int = 1) -> Expr:
        return polygamma(0, self.args[0])


class ScaledBessel(Defined):
    """A modified Bessel function of order v at b >= 0, without its exponential growth or decay.

    The arguments are v, b and, for a derivative by the order, how many times it is taken.
    """

    plain: type[Function]
    growth: int  # the plain function goes as exp(growth b)

    @classmethod
    def by_order(cls, v: Expr, b: Expr, times: int) -> Expr:
        function, derivative = (ive, ive_dv) if cls.plain is besseli else (kve, kve_dv)
        return derivative(v, b, times) if times else function(v, b)

    @property
    def times(self) -> int:
        return int(self.args[2]) if len(self.args) > 2 else 0

    def definition(self) -> Expr:
        v, b = self.args[:2]
        if not self.times:
            return exp(-self.growth * b) * self.plain(v, b)
        order = Dummy("v", real=True)
        return exp(-self.growth * b) * Derivative(self.plain(order, b), (order, self.times)).subs(
            order, v
        )

    def fdiff(self, argindex: int = 1) -> Expr:
        """By b, these are the recurrences of DLMF 10.29, differentiated by v as often as needed."""
        v, b = self.args[:2]
        if argindex == 1:
            return self.by_order(v, b, self.times + 1)
        above = self.by_order(v + 1, b, self.times)
        if v.is_Integer:  # this form holds at b = 0 too
            return self.growth * ((self.by_order(v - 1, b, self.times) + above) / 2 - self)
        slope = self.growth * (above - self) + v / b * self
        if self.times:
            slope += self.times / b * self.by_order(v, b, self.times - 1)
        return slope


class ive(ScaledBessel):
    """exp(-b) I_v(b)."""

    plain, growth = besseli, 1


class kve(ScaledBessel):
    """exp(b) K_v(b)."""

    plain, growth = besselk, -1


class kve_db(Defined):
    """The derivative of `kve` by b. For a large b, the recurrence for it would lose its digits."""

    def definition(self) -> Expr:
        return written_out(kve(*self.args).fdiff(2))

    def fdiff(self, argindex: int = 1) -> Expr:
        """By b, this is Bessel's modified equation (DLMF 10.25.1)."""
        v, b = self.args
        if argindex == 1:
            return kve_dv(v, b, 1).fdiff(2)
        return (2 - 1 / b) * self + (1 + v**2 / b) / b * kve(v, b)


class ive_dv(ScaledBessel):
    """The first or second derivative of `ive` by its order."""

    plain, growth = besseli, 1


class kve_dv(ScaledBessel):
    """The first or second derivative of `kve` by its order."""

    plain, growth = besselk, -1


def written_out(formula: Expr) -> Expr:
    """The formula with each of the functions above replaced by its definition."""
    return formula.replace(lambda part: isinstance(part, Defined), lambda call: call.definition())


def kinks(formula: Expr) -> Iterator[Expr]:
    """For each abs, min and max in the formula, the expressions that are zero at its kinks."""
    for call in sorted(formula.atoms(Abs, Min, Max), key=str):
        if isinstance(call, Abs):
            yield call.args[0]
        else:
            yield from (one - other for one, other in combinations(call.args, 2))


def in_cases(formula: Expr) -> Expr:
    """The formula with abs, min and max as Piecewise.

    Its derivatives then have no DiracDelta, and on a kink they are those of one side.
    """
    return formula.replace(lambda part: isinstance(part, Abs | Min | Max), as_cases)


def as_cases(call: Expr) -> Expr:
    """One call of abs, min or max as a Piecewise."""
    first, *others = call.args
    if isinstance(call, Abs):
        return Piecewise((first, first >= S.Zero), (-first, True))
    for other in others:
        is_kept = first <= other if isinstance(call, Min) else first >= other
        first = Piecewise((first, is_kept), (other, True))
    return first
