"""Breaks a formula into lines. It is never scaled down.

The formula is cut from the top of its tree downward, until every piece fits a line. The pieces
are then packed into lines by the greedy (first-fit) method.
"""

import re
from collections.abc import Sequence
from itertools import chain, pairwise

from sympy import (
    Add,
    Expr,
    Integral,
    Limit,
    Max,
    Min,
    Or,
    Piecewise,
    Pow,
    S,
    Sum,
    erf,
    erfc,
    exp,
    gamma,
    log,
    ordered,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.functions.special.bessel import BesselBase

from symplume.emit.pages import tex
from symplume.emit.pages.measure import PAPER, width

WHOLE_POWER = 24.0  # em: a power of numbers is kept whole up to this, and a phone scrolls it
_SHORT = 8.0  # em: no part so narrow is broken
_OPEN_ENDED = re.compile(r"\\(sum|int|ln |sin |cos |tan )")  # these would swallow the next factor
_CALLS = (exp, log, Min, Max, erf, erfc, gamma, TrigonometricFunction, HyperbolicFunction)
_TIMES = r" \times "


def lines(formula: Expr, printer: tex.Printer | None = None, room: float = PAPER) -> list[str]:
    """The formula in lines of at most `room` em. Each after the first starts with its sign."""
    first, *pieces = _pieces(formula, printer or tex.Printer(), room)
    found = [first]
    for piece, following in pairwise([*pieces, ""]):
        keeps_times = printer is not None and printer.spells_products
        joined = found[-1] + (piece if keeps_times else re.sub(r"^ \\times (?!\d)", r"\\, ", piece))
        # A bracket or a term that will not end on this line starts a line of its own.
        opens_bracket = piece.startswith(_TIMES) and r"\biggl" in piece
        opens_term = piece.startswith((" + ", " - ")) and following.startswith(_TIMES)
        if width(joined) > room or opens_term or (opens_bracket and width(found[-1]) > room / 5):
            found.append(piece)
        else:
            found[-1] = joined
    return [line.strip() for line in found]


def equation(
    left: Sequence[Expr], relation: str, right: Expr, printer: tex.Printer, room: float = PAPER
) -> str:
    """All the sides are equal. A `relation` other than "=", such as "< 0", follows them."""
    tail = "" if relation == "=" else f" {relation}"
    head = " = ".join(map(printer.doprint, left))
    whole = f"{head} = {printer.doprint(right)}{tail}"
    if width(whole) <= room:
        return whole

    # First layout: each side starts a row, at the left margin.
    room -= 2.5 + width(tail)
    first, *rest = (lines(side, printer, room - 1) for side in [*left, right])
    if len(left) == 1 and width(head) + width(rest[0][0]) <= room:
        rows = indented(f"&{head} = ", rest[0])
    else:
        rows = indented("&", first) + [row for side in rest for row in indented("&= ", side)]

    # Second layout, taken if it is no longer: the equals signs stand in line, after the name.
    name = printer.doprint(left[0])
    if width(name) < room / 3:
        room -= width(name)
        sides = [lines(side, printer, room) for side in [*left[1:], right]]
        after_name = [row for side in sides for row in indented("&= ", side)]
        if len(after_name) <= len(rows) and max(map(width, chain(*sides))) <= room:
            if len(after_name) == 1:
                return f"{name} = {sides[0][0]}{tail}"
            rows = [f"{name} {after_name[0]}", *after_name[1:]]
    return aligned([*rows[:-1], rows[-1] + tail])


def aligned(rows: Sequence[str]) -> str:
    return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"


def indented(start: str, rows: Sequence[str]) -> list[str]:
    """The rows of one side. One that starts inside a bracket stands further in."""
    found = [start + rows[0]]
    depth = 0
    for previous, row in pairwise(rows):
        depth += previous.count(r"\biggl") - previous.count(r"\biggr")
        found.append(r"&\quad " + r"\quad " * depth + "{}" + row)
    return found


def _pieces(part: Expr, printer: tex.Printer, room: float, as_factor: bool = False) -> list[str]:
    """The formula cut where a line may end, and no finer than is needed."""
    whole = printer.factor(part) if as_factor else printer.doprint(part)
    if width(whole) <= max(room, _SHORT):
        return [whole]
    if printer.spells_products and part.is_Pow and width(whole) <= WHOLE_POWER:
        return [whole]
    if part.is_Add:
        if as_factor:
            return _bracketed(_pieces(part, printer, room - 3))
        return _pieces_of_sum(part, printer, room)
    if part.is_Mul or (part.is_Pow and part.exp.is_negative and not as_factor):
        return _pieces_of_product(part, printer, room)
    if isinstance(part, Sum | Integral):
        before, after = printer.around(part)
        body = _pieces(part.function, printer, room - width(before), part.function.is_Add)
        return _wrapped(before, body, after)
    if isinstance(part, Limit):
        before, body = printer.before_limit(part), part.args[0]
        return _wrapped(before, _pieces(body, printer, room - width(before), body.is_Add), "")
    if isinstance(part, BesselBase):
        return _bracketed(_pieces(part.argument, printer, room - 5), printer.operator(part))
    if isinstance(part, _CALLS):
        *others, last = (_pieces(argument, printer, room - 4) for argument in part.args)
        inner = [*chain(*(_wrapped("", other, ", ") for other in others), last)]
        return _bracketed(inner, printer.operator(part))
    if part.is_Pow:
        power = f"^{{{printer.exponent(part.exp)}}}"
        return _bracketed(_pieces(part.base, printer, room - width(power) - 2), after=power)
    if isinstance(part, Piecewise) and not as_factor:
        return [_narrow_cases(part, printer, room)]
    return [whole]


def _pieces_of_sum(total: Expr, printer: tex.Printer, room: float) -> list[str]:
    found, *others = (_pieces(term, printer, room - 1.5, term.is_Add) for term in tex.terms(total))
    for head, *tail in others:
        found += [tex.signed(head), *tail]
    return found


def _pieces_of_product(product: Expr, printer: tex.Printer, room: float) -> list[str]:
    room -= 1.5
    negative, above, below, after = _with_narrow_fraction(printer.product(product), printer, room)
    groups = [[printer.fraction(above, below)]] if below else []
    groups += [_pieces(part, printer, room, True) for part in (after if below else above + after)]
    for index, group in enumerate(groups[:-1]):
        if _OPEN_ENDED.match(group[0]):
            groups[index] = _bracketed(group)
    pieces = [*chain(groups[0], *(_wrapped(_TIMES, group, "") for group in groups[1:]))]
    return _wrapped("-", pieces, "") if negative else pieces


def _with_narrow_fraction(product: tex.Product, printer: tex.Printer, room: float) -> tex.Product:
    """A fraction cannot be broken, so the widest factors of one that is too wide are set after it.

    Only sums are moved, unless the symbols stand for numbers, which make any factor wide.
    """
    above, below, after = [*product.above], [*product.below], [*product.after]
    while below and width(printer.fraction(above, below)) > room:
        movable = [
            part for part in above + below if part.has(Add) and not part.as_base_exp()[0].is_Atom
        ]
        if printer.spells_products and not movable:
            sides = [side for side in (above, below) if len(side) > 1]
            movable = max(sides, key=lambda side: width(printer.fraction(side, [])), default=[])
        if not movable:
            break
        widest = max(movable, key=lambda part: width(printer.factor(part)))
        if widest in above:
            above.remove(widest)
            after.insert(0, widest)
        else:
            below.remove(widest)
            base, power = widest.args if widest.is_Pow else (widest, S.One)
            after.append(Pow(base, -power, evaluate=False))
    return tex.Product(product.negative, above, below, after)


def _narrow_cases(choice: Piecewise, printer: tex.Printer, room: float) -> str:
    """Each condition goes under its value."""
    rows = []
    for value, tests in tex.cases(choice):
        top, *more = lines(value, printer, room - 3)
        rows += [rf"\displaystyle {top}", *(rf"\displaystyle\quad {{}}{row}" for row in more)]
        condition = printer.condition(tests)
        if tests and width(condition) > room - 5:
            condition = _test_by_test(tests, printer)
        rows.append(rf"\quad {condition}")
    return rf"\begin{{cases}} {tex.stacked(rows)} \end{{cases}}"


def _test_by_test(tests: tex.Tests, printer: tex.Printer) -> str:
    """A condition with a row for each of its tests."""
    rows = []
    for test in tests:
        choices = ordered(test.args) if isinstance(test, Or) else [test]
        either = r" \\ \quad \quad \text{or } ".join(map(printer.in_a_sentence, choices))
        rows.append(f"({either})" if isinstance(test, Or) and len(tests) > 1 else either)
    return r"\text{if } " + r" \\ \quad \text{and } ".join(rows)


def _wrapped(before: str, pieces: list[str], after: str) -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _bracketed(pieces: list[str], before: str = "", after: str = "") -> list[str]:
    """With brackets of a fixed size, for \\left and \\right cannot span lines."""
    opening, closing = tex.brackets_for("".join(pieces))
    return _wrapped(rf"{before}\biggl{opening}", pieces, rf"\biggr{closing}{after}")
