"""Gives letters to the long constants and the unwieldy parts of a page's formulas."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count

from sympy import (
    Add,
    Derivative,
    Expr,
    Integral,
    Limit,
    Mul,
    Piecewise,
    Pow,
    Rational,
    Sum,
    Symbol,
    expand_mul,
    factor_terms,
    log,
    multiplicity,
    preorder_traversal,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symplume.emit.arithmetic import decimal
from symplume.emit.pages import line_breaks, notation, tex
from symplume.emit.pages.measure import PAPER, Size, measure
from symplume.steps.symbols import Chain

MOST_LEVELS = 3  # of fractions within fractions
_BINDERS = (Sum, Integral, Derivative, Limit)  # each has a variable of its own
_ANGLE_LETTERS = (r"\theta", r"\phi", r"\psi")
_PART_LETTERS = "ACEFJLRXYZ"


class Shorthand:
    """The short names of one page. `names` has the LaTeX of each symbol, and gains these."""

    def __init__(self, formulas: Iterable[Expr], names: dict[Symbol, str]) -> None:
        self.printer = tex.Printer(names)
        self.names = names
        self.meanings: Chain = {}
        self._name_of: dict[Expr, Symbol] = {}
        formulas = [*map(_angles_alike, formulas)]
        self._constants = _recurring_constants(formulas)
        self._angles = _recurring_angles(formulas)

    def shorten(
        self, left: Sequence[Expr], relation: str, right: Expr, quoted: bool = False
    ) -> Expr:
        """The right side, with parts named until it is fit to print. A quotation keeps its form."""
        shown = _squares_alike(_angles_alike(right))
        for angle in filter(shown.has, self._angles):
            name = self._name(angle, _ANGLE_LETTERS)
            shown = shown.xreplace({angle: name})
            self.meanings[name] = factor_terms(self._with_constants(angle))
        if not shown.is_Number:
            shown = self._with_constants(shown)
        if not quoted:
            shown = self._gathered(shown)
        for part, name in self._name_of.items():
            if not part.is_Number and part != shown:
                shown = shown.xreplace({part: name})
        while (part := self._part_to_name(left, relation, shown)) is not None:
            shown = shown.xreplace(_multiples(part, self._name(part, _PART_LETTERS), shown))
        return shown if quoted else self._gathered(shown)

    def needed(self, formula: Expr) -> list[Symbol]:
        """The names in a formula, each followed by those in its meaning."""
        own = sorted(formula.free_symbols & self.meanings.keys(), key=str)
        return [*dict.fromkeys(chain(own, *(self.needed(self.meanings[name]) for name in own)))]

    def _size(self, formula: Expr) -> Size:
        return measure(self.printer.doprint(formula))

    def _name(self, part: Expr, letters: Sequence[str]) -> Symbol:
        """Its name; a new one takes the first of the letters that the page does not use."""
        if part not in self._name_of:
            taken = {re.sub("[{}]", "", written) for written in self.names.values()}
            numbered = (f"{letters[0].partition('_')[0]}_{n}" for n in count(1))
            letter = next(one for one in chain(letters, numbered) if one not in taken)
            name = Symbol(f"_{len(self._name_of):03}")
            self._name_of[part] = name
            self.names[name] = re.sub(r"_(\d+)", r"_{\1}", letter)
            self.meanings[name] = part
        return self._name_of[part]

    def _with_constants(self, formula: Expr) -> Expr:
        """With each number split into the recurring constants and what is left."""
        letters = ["k_1"] if len(self._constants) > 1 else ["k"]

        def factored(value: Rational) -> Expr:
            names = []
            for constant in self._constants:
                if times := _times_in(value, constant):
                    value /= constant**times
                    names.append(self._name(constant, letters) ** times)
            return Mul(value, *names)

        numbers = sorted(formula.atoms(Rational), key=abs, reverse=True)
        pairs = [(number, factored(number)) for number in numbers]
        return formula.xreplace({old: new for old, new in pairs if new != old})

    def _gathered(self, formula: Expr) -> Expr:
        """With common factors taken out, if that makes a long formula much shorter."""
        before = self._size(formula)
        if before.width < 14 or not formula.has(Add) or formula.has(*_BINDERS, Piecewise):
            return formula
        gathered = factor_terms(formula, clear=False)
        after = self._size(gathered)
        if after.width >= 0.92 * before.width or after.levels > before.levels:
            return formula
        new_numbers = gathered.atoms(Rational) - formula.atoms(Rational)
        if any(number.q > 1000 or abs(number.p) > 100 for number in new_numbers):
            return formula
        rows_after, rows_before = (
            len(line_breaks.lines(one, self.printer, PAPER - 6)) for one in (gathered, formula)
        )
        return gathered if rows_after <= rows_before else formula

    def _part_to_name(self, left: Sequence[Expr], relation: str, right: Expr) -> Expr | None:
        """The part whose name would save most; None if the equation is fit to print."""
        printed = line_breaks.equation(left, relation, right, self.printer)
        whole = measure(printed)
        is_broken = r"\begin{aligned}" in printed
        if whole.width <= PAPER and whole.levels <= MOST_LEVELS and not is_broken:
            return None
        uses = Counter(_parts(right))
        sizes = {part: self._size(part) for part in uses}
        candidates = [
            part
            for part, size in sizes.items()
            if 3 < size.width <= PAPER - 4 and size.levels <= MOST_LEVELS
        ]
        if whole.levels > MOST_LEVELS:
            fractions = [part for part in candidates if sizes[part].levels > 1 and not part.is_Pow]
            candidates = fractions or candidates
        elif whole.width <= PAPER:
            repeated = [part for part in candidates if uses[part] > 1 and sizes[part].width > 10]
            candidates = repeated or [
                part
                for part in self._factors_of_long_terms(right)
                if part in sizes and sizes[part].width > 7
            ]
        return max(candidates, key=lambda part: uses[part] ** 2 * sizes[part].width, default=None)

    def _factors_of_long_terms(self, formula: Expr) -> Iterator[Expr]:
        """A term that is too long for a line would, if broken, read as two terms."""
        for total in chain([formula], _parts(formula)):
            if not total.is_Add:
                continue
            room = PAPER - (7 if total is formula else 11)
            for term in total.args:
                if term.is_Mul and self._size(term).width > room:
                    yield from (part.base if part.is_Pow else part for part in term.args)


def _recurring_constants(formulas: Sequence[Expr]) -> list[Rational]:
    """Decimals of seven to ten figures that are a factor of three or more of the numbers."""
    numbers = [
        abs(part) for one in formulas for part in preorder_traversal(one) if part.is_Rational
    ]
    long = [
        number
        for number in dict.fromkeys(numbers)
        if notation.is_decimal(number) and notation.FIGURES <= notation.figures(number) <= 10
    ]
    found: list[Rational] = []
    for constant in sorted(long, key=notation.figures):
        is_new = not any(_times_in(constant, known) for known in found)
        if is_new and sum(1 for number in numbers if _times_in(number, constant)) >= 3:
            found.append(constant)
    return found


def _times_in(value: Rational, constant: Rational) -> int:
    """How often the constant's digits divide the value's, but for powers of ten."""
    if value == 0 or _coprime_to_ten(value.q) != 1:  # it is no finite decimal
        return 0
    digits = _coprime_to_ten(constant.p) if decimal(constant) else 1
    return int(multiplicity(digits, abs(value.p))) if digits > 1000 else 0


def _coprime_to_ten(whole: int) -> int:
    return int(abs(whole) // 2 ** multiplicity(2, whole) // 5 ** multiplicity(5, whole))


def _recurring_angles(formulas: Sequence[Expr]) -> list[Expr]:
    uses = Counter(
        part.args[0]
        for formula in formulas
        for part in chain([formula], _parts(formula))
        if isinstance(part, TrigonometricFunction) and part.args[0].is_Add
    )
    return [angle for angle, times in uses.items() if times > 1]


def _angles_alike(formula: Expr) -> Expr:
    """c (a − ln x) and c a − c ln x are written one way."""
    return formula.replace(
        lambda part: isinstance(part, TrigonometricFunction) and part.args[0].has(log),
        lambda call: call.func(expand_mul(call.args[0])),
    )


def _squares_alike(formula: Expr) -> Expr:
    """(a − b)² and (b − a)² are written one way."""
    squares = {part for part in formula.atoms(Pow) if part.exp == 2 and part.base.is_Add}
    turned = {one: (-one.base) ** 2 for one in squares if one.base.could_extract_minus_sign()}
    return formula.xreplace({one: other for one, other in turned.items() if other in squares})


def _parts(formula: Expr) -> Iterator[Expr]:
    """What could be given a name: nothing that holds the variable of a sum or a derivative."""
    walk = preorder_traversal(formula)
    for part in walk:
        if isinstance(part, _BINDERS):
            walk.skip()
        elif isinstance(part, Expr) and part.args and part is not formula:
            divides = part.is_Pow and part.exp.is_negative
            if not divides and not part.has(*_BINDERS):
                yield part


def _multiples(part: Expr, name: Symbol, formula: Expr) -> dict[Expr, Expr]:
    """The part by its name; and so any sum that is a number times it."""
    size, shape = part.primitive()
    sums = {total: total.primitive() for total in formula.atoms(Add)}
    alike = {total: name * (own / size) for total, (own, rest) in sums.items() if rest == shape}
    return alike | {part: name}
