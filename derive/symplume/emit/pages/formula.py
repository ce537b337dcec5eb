"""Fitting a formula to a line: its parts are named and its lines broken. It is never scaled."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, count, pairwise

from sympy import (
    Add,
    Derivative,
    Expr,
    Integral,
    Limit,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Rational,
    Sum,
    Symbol,
    erf,
    erfc,
    exp,
    expand_mul,
    factor_terms,
    log,
    preorder_traversal,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symplume.emit.pages import tex
from symplume.emit.pages.notation import FIGURES, figures
from symplume.model.symbols import Chain

PAPER = 30.0  # em: with its number, an equation fits the text of LaTeX's article class
_SHORT = 8.0  # em: no part so narrow is broken
_STOREYS = 3
_OPEN_ENDED = re.compile(r"\\(sum|int|ln |sin |cos |tan )")
_BINDERS = (Sum, Integral, Derivative, Limit)

# Widths in tenths of an em, on the generous side. The first pattern that matches counts.
_WIDTHS = {
    r"\\(left|right|displaystyle|math\w+|operatorname|text|bar|dot)(?![a-z])": 0,
    r"\\(bigg[lr]|,)": 2,
    r"\\(sum|int)(?![a-z])": 14,
    r"\\sqrt": 10,
    r"\\quad": 10,
    r"\\(times|leq|geq|neq|approx|to)(?![a-z])|[=<>]| [-+] ": 13,
    r"\\(ln|sin|cos|tan|cot|min|max|exp|lim)h?(?![a-z])": 19,
    r"\\arc\w+": 29,
    r"\\[A-Za-z]+": 6,
    r"[A-Zmw+-]": 8,
    r"[()\[\]]": 6,
    r"[.,'|]": 3,
    r"[^\s{}^_]": 5,
}
_TOKEN = re.compile("|".join([r"\\frac|[{}^_]", *(f"(?:{pattern})" for pattern in _WIDTHS)]))


@lru_cache(maxsize=4096)
def measure(formula: str) -> tuple[float, int]:
    """About how wide it is in em, and how many storeys its fractions have."""
    brace = 25 * (r"\begin{cases}" in formula)  # with the gap between its columns
    formula = re.sub(r"\\(begin|end)\{\w+\}", "", formula)
    rows = [
        _measure(found[0] for found in _TOKEN.finditer(row))
        for row in re.split(r"\\\\(?:\[3ex\])?", formula)
    ]
    return (brace + max(row[0] for row in rows)) / 10, max(row[1] for row in rows)


def _measure(tokens: Iterator[str], one: bool = False) -> tuple[float, int]:
    width, storeys, script = 0.0, 1, 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "^_":  # a subscript and a superscript share their room
            more = 0.75 * _measure(tokens, one=True)[0]
            width, script = width + max(0, more - script), more
            continue
        if token == r"\frac":
            top, bottom = _measure(tokens, one=True), _measure(tokens, one=True)
            size = max(top[0], bottom[0]) + 3, top[1] + bottom[1]
        elif token == "{":
            size = _measure(tokens)
        else:
            size = _token_width(token), 1
        width, storeys, script = width + size[0], max(storeys, size[1]), 0.0
        if one:
            break
    return width, storeys


@cache
def _token_width(token: str) -> int:
    return next(width for pattern, width in _WIDTHS.items() if re.fullmatch(pattern, token))


def _width(formula: str) -> float:
    return measure(formula)[0]


def _wrapped(before: str, pieces: list[str], after: str) -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _bracketed(pieces: list[str], before: str = "", after: str = "") -> list[str]:
    opening, closing = tex.brackets_for("".join(pieces))
    return _wrapped(rf"{before}\biggl{opening}", pieces, rf"\biggr{closing}{after}")


def _opened(product: tex.Product, printer: tex.Printer, room: float) -> tex.Product:
    """A fraction cannot be broken, so the sums in one that is too wide are set after it."""
    _, above, below, after = product
    while below and _width(printer.fraction(above, below)) > room:
        sums = [
            part for part in above + below if part.has(Add) and not part.as_base_exp()[0].is_Atom
        ]
        if not sums:
            break
        widest = max(sums, key=lambda part: _width(printer.factor(part)))
        if widest in above:
            above.remove(widest)
            after.insert(0, widest)
        else:
            below.remove(widest)
            base, power = widest.args if widest.is_Pow else (widest, Rational(1))
            after.append(Pow(base, -power, evaluate=False))
    return product


def _pieces(part: Expr, printer: tex.Printer, room: float, as_factor: bool = False) -> list[str]:
    """The formula cut where a line may end, and no finer than is needed."""
    whole = printer.factor(part) if as_factor else str(printer.doprint(part))
    if _width(whole) <= max(room, _SHORT):
        return [whole]
    if as_factor and part.is_Add:
        return _bracketed(_pieces(part, printer, room - 3))
    if part.is_Add:
        first, *rest = (_pieces(term, printer, room - 1.5, term.is_Add) for term in tex.terms(part))
        for head, *tail in rest:
            first += [f" - {head[1:]}" if head[0] == "-" else f" + {head}", *tail]
        return first
    if part.is_Mul or (part.is_Pow and part.exp.is_negative and not as_factor):
        negative, above, below, after = _opened(printer.product(part), printer, room - 1.5)
        groups = [[printer.fraction(above, below)]] if below else []
        groups += [
            _pieces(f, printer, room - 1.5, True) for f in (after if below else above + after)
        ]
        groups[:-1] = [
            _bracketed(group) if _OPEN_ENDED.match(group[0]) else group for group in groups[:-1]
        ]
        times = (_wrapped(r" \times ", group, "") for group in groups[1:])
        return _wrapped("-" * negative, [*chain(groups[0], *times)], "")
    if isinstance(part, Sum | Integral):
        before, end = printer.around(part)
        return _wrapped(
            before,
            _pieces(part.function, printer, room - _width(before), part.function.is_Add),
            end,
        )
    if isinstance(part, exp | log | Min | Max | erf | erfc | TrigonometricFunction):
        *others, last = (_pieces(argument, printer, room - 4) for argument in part.args)
        inner = [*chain(*(_wrapped("", other, ", ") for other in others), last)]
        return _bracketed(inner, printer.operator(part))
    if part.is_Pow:
        power = f"^{{{printer.exponent(part.exp)}}}"
        return _bracketed(_pieces(part.base, printer, room - _width(power) - 2), after=power)
    if isinstance(part, Piecewise) and not as_factor:  # each condition goes under its value
        rows = []
        for value, tests in tex.cases(part):
            top, *more = lines(value, printer, room - 3)
            rows += [rf"\displaystyle {top}", *(rf"\displaystyle\quad {{}}{row}" for row in more)]
            condition = printer.condition(tests)
            if _width(condition) > room - 2:
                condition = condition.replace(r" \text{ and }", r" \\ \quad \text{and }")
            rows.append(rf"\quad {condition}")
        return [rf"\begin{{cases}} {tex.stacked(rows)} \end{{cases}}"]
    return [whole]


def lines(formula: Expr, printer: tex.Printer | None = None, room: float = PAPER) -> list[str]:
    """The formula in lines of at most `room` em. Each after the first starts with its sign."""
    found: list[str] = []
    for piece, following in pairwise([*_pieces(formula, printer or tex.Printer(), room), ""]):
        joined = found and found[-1] + re.sub(r"^ \\times (?!\d)", r"\\, ", piece)
        # A bracket that will not close on this line starts a line of its own.
        opens = piece.startswith(r" \times") and r"\biggl" in piece
        opens = opens and _width(found[-1]) > room / 5
        opens |= piece.startswith((" + ", " - ")) and following.startswith(r" \times")  # a term too
        if joined and _width(joined) <= room and not opens:
            found[-1] = joined
        else:
            found.append(piece)
    return [line.strip() for line in found]


def _indented(start: str, rows: list[str]) -> list[str]:
    """A line that starts inside a bracket stands further in."""
    found, depth = list[str](), 0
    for row in rows:
        found.append((r"&\quad " + r"\quad " * depth + "{}" if found else start) + row)
        depth += row.count(r"\biggl") - row.count(r"\biggr")
    return found


def equation(
    left: Sequence[Expr], relation: str, right: Expr, printer: tex.Printer, room: float = PAPER
) -> str:
    """All the sides are equal. A `relation` other than "=", such as "< 0", follows them."""
    tail = f" {relation}" * (relation != "=")
    head = " = ".join(map(printer.doprint, left))
    whole = f"{head} = {printer.doprint(right)}{tail}"
    if _width(whole) <= room:
        return whole
    room -= 2.5 + _width(tail)
    first, *rest = (lines(side, printer, room - 1) for side in [*left, right])
    rows = _indented("&", first) + [row for side in rest for row in _indented("&= ", side)]
    if len(left) == 1 and _width(head) + _width(rest[0][0]) <= room:
        rows = _indented(f"&{head} = ", rest[0])
    name = printer.doprint(left[0])
    if _width(name) < room / 3:  # the equals signs stand in line, after the name
        room -= _width(name)
        beside = [lines(side, printer, room) for side in [*left[1:], right]]
        aligned = [row for side in beside for row in _indented("&= ", side)]
        if len(aligned) <= len(rows) and max(map(_width, chain(*beside))) <= room:
            if len(aligned) == 1:
                return f"{name} = {beside[0][0]}{tail}"
            rows = [f"{name} {aligned[0]}", *aligned[1:]]
    return r"\begin{aligned} " + r" \\ ".join(rows) + tail + r" \end{aligned}"


def _angles_alike(formula: Expr) -> Expr:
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


def _in_long_terms(formula: Expr, printer: tex.Printer) -> Iterator[Expr]:
    """The factors of any term too long for a line: broken, it would read as two terms."""
    for total in chain([formula], _parts(formula)):
        for term in total.args if total.is_Add else ():
            if term.is_Mul and _width(printer.doprint(term)) > PAPER - (
                7 if total is formula else 11
            ):
                for part in Mul.make_args(term):
                    yield part.base if part.is_Pow else part


def _multiples(part: Expr, name: Symbol, formula: Expr) -> dict[Expr, Expr]:
    """The part by its name; and so any sum that is a number times it."""
    size, shape = part.primitive()
    sums = {total: total.primitive() for total in formula.atoms(Add)}
    alike = {total: name * (own / size) for total, (own, rest) in sums.items() if rest == shape}
    return alike | {part: name}


class Shorthand:
    """Names for the long constants and the unwieldy parts of one page's formulas."""

    def __init__(self, formulas: Iterable[Expr], names: dict[Symbol, str]) -> None:
        self.printer = tex.Printer(names)
        self.names = names
        self.meanings: Chain = {}
        self._parts: dict[Expr, Symbol] = {}
        formulas = [*map(_angles_alike, formulas)]
        numbers = [n for f in formulas for n in preorder_traversal(f) if n.is_Rational]
        long = {abs(n) for n in numbers if tex.is_decimal(n) and FIGURES <= figures(n) <= 10}
        self._constants: list[Expr] = []
        for constant in sorted(
            long, key=lambda n: (figures(n), min(numbers.index(m) for m in numbers if abs(m) == n))
        ):
            known = any(_times_in(constant, other) for other in self._constants)
            if not known and sum(bool(_times_in(n, constant)) for n in numbers) >= 3:
                self._constants.append(constant)
        self._angles = Counter(
            part.args[0]
            for formula in formulas
            for part in chain([formula], _parts(formula))
            if isinstance(part, TrigonometricFunction) and part.args[0].is_Add
        )

    def _name(self, part: Expr, letters: Iterable[str]) -> Symbol:
        if part not in self._parts:
            letters = [*letters]
            taken = {name.replace("{", "").replace("}", "") for name in self.names.values()}
            numbered = (f"{letters[0].partition('_')[0]}_{n}" for n in count(1))
            letter = next(c for c in chain(letters, numbered) if c not in taken)
            symbol = self._parts[part] = Symbol(f"_{len(self._parts):03}")
            self.names[symbol] = re.sub(r"_(\d+)", r"_{\1}", letter)
            self.meanings[symbol] = part
        return self._parts[part]

    def _with_constants(self, formula: Expr) -> Expr:
        def factored(value: Expr) -> Expr:
            named = Rational(1)
            for constant in self._constants:
                if times := _times_in(value, constant):
                    value /= constant**times
                    named *= (
                        self._name(constant, ["k_1"] if len(self._constants) > 1 else "k") ** times
                    )
            return value * named

        found = sorted(formula.atoms(Rational), key=abs, reverse=True)
        return formula.xreplace({n: new for n in found if (new := factored(n)) != n})

    def _gathered(self, formula: Expr) -> Expr:
        """With common factors taken out, if that makes a long formula much shorter."""
        width, storeys = measure(self.printer.doprint(formula))
        if width < 14 or not formula.has(Add) or formula.has(*_BINDERS, Piecewise):
            return formula
        gathered = factor_terms(formula, clear=False)
        narrower, taller = measure(self.printer.doprint(gathered))
        plain = all(
            n.q <= 1000 and abs(n.p) <= 100
            for n in gathered.atoms(Rational) - formula.atoms(Rational)
        )
        rows = [len(lines(one, self.printer, PAPER - 6)) for one in (gathered, formula)]
        shorter = narrower < 0.92 * width and taller <= storeys and rows[0] <= rows[1]
        return gathered if shorter and plain else formula

    def shorten(
        self, left: Sequence[Expr], relation: str, right: Expr, quoted: bool = False
    ) -> Expr:
        """The right side, with parts named until it is fit to print. A quotation keeps its form."""
        shown = _squares_alike(_angles_alike(right))
        angles = [angle for angle, uses in self._angles.items() if uses > 1 and shown.has(angle)]
        for angle in angles:
            shown = shown.xreplace({angle: self._name(angle, [r"\theta", r"\phi", r"\psi"])})
            self.meanings[self._parts[angle]] = factor_terms(self._with_constants(angle))
        if not shown.is_Number:
            shown = self._with_constants(shown)
        shown = shown if quoted else self._gathered(shown)
        for part, symbol in [*self._parts.items()]:
            if not part.is_Number and part != shown:
                shown = shown.xreplace({part: symbol})
        while (part := self._unwieldy(left, relation, shown)) is not None:
            name = self._name(part, "ACEFJLRXYZ")
            shown = shown.xreplace(_multiples(part, name, shown))
        return shown if quoted else self._gathered(shown)

    def _unwieldy(self, left: Sequence[Expr], relation: str, right: Expr) -> Expr | None:
        printed = equation(left, relation, right, self.printer)
        width, storeys = measure(printed)
        if width <= PAPER and storeys <= _STOREYS and r"\begin{aligned}" not in printed:
            return None
        uses = Counter(_parts(right))
        sizes = {part: measure(self.printer.doprint(part)) for part in uses}
        fit = [p for p in uses if 3 < sizes[p][0] <= PAPER - 4 and sizes[p][1] <= _STOREYS]
        if storeys > _STOREYS:
            fit = [part for part in fit if sizes[part][1] > 1 and not part.is_Pow] or fit
        elif width <= PAPER:
            fit = [part for part in fit if uses[part] > 1 and sizes[part][0] > 10] or [
                part for part in _in_long_terms(right, self.printer) if sizes.get(part, [0])[0] > 7
            ]
        return max(fit, key=lambda part: uses[part] ** 2 * sizes[part][0], default=None)

    def needed(self, formula: Expr) -> list[Symbol]:
        """The names in a formula, each followed by those in its meaning."""
        own = sorted(formula.free_symbols & self.meanings.keys(), key=str)
        return [*dict.fromkeys(chain(own, *(self.needed(self.meanings[name]) for name in own)))]


def _times_in(value: Expr, constant: Expr) -> int:
    """How often the constant's digits divide the value's."""
    digits = int(str(abs(constant.p) * 10**40 // constant.q).rstrip("0"))
    if not value or 10**60 % value.q:
        return 0
    own = abs(value.p) * 10**60 // value.q
    while digits % 2 == 0 or digits % 5 == 0:
        digits //= 2 if digits % 2 == 0 else 5
    return next(n for n in count() if own % digits ** (n + 1)) if digits > 1000 else 0
