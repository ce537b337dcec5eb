"""Reads our LaTeX with SymPy's ANTLR parser, which shares nothing with the printer.

Only layout is removed first, and each symbol is swapped for a name that the parser knows.
"""

import random
import re

import sympy
from sympy.core.function import AppliedUndef
from sympy.parsing.latex import parse_latex

LAYOUT = {
    r"\\(begin|end)\{aligned\}|\\\\(\[3ex\])?|&|\\quad|\{\}|\\,|\\displaystyle": " ",
    r"\\left\|": "f_{0}(",
    r"\\right\|": ")",
    r"\\(left|biggl)([(\[]|\\lbrace)": "(",
    r"\\(right|biggr)([)\]]|\\rbrace)": ")",
    r"\\mathrm\{e\}": r"(\\exp(1))",
    r"\\pi(?![a-z])": r"(\\arccos(-1))",
}
# The parser knows no such functions, so each is read as an unknown one.
FUNCTIONS = {
    r"\operatorname{abs}": sympy.Abs,  # for bars, which it takes for a ket
    r"\min": sympy.Min,
    r"\max": sympy.Max,
    r"\operatorname{erf}": sympy.erf,
    r"\operatorname{erfc}": sympy.erfc,
    r"\Gamma": sympy.gamma,
    r"\operatorname{besseli}": sympy.besseli,
    "W_{0}": sympy.LambertW,
    "W_{-1}": lambda z: sympy.LambertW(z, -1),
}


BESSEL_I = r"\\mathrm\{I\}_\{((?:[^{}]|\{[^{}]*\})*)\}\\(?:left|biggl)(?:[(\[]|\\lbrace)"


def read(latex, written):
    """`written` has the LaTeX of each symbol, as in the page's table."""
    symbols = {sympy.Symbol(f"v_{{{n}}}"): symbol for n, symbol in enumerate(written)}
    swaps = {written[symbol]: f"({name})" for name, symbol in symbols.items()}
    swaps |= {name: f"f_{{{n}}}" for n, name in enumerate(FUNCTIONS)}
    known = "|".join(
        re.escape(name) + ("(?![a-z])" if re.search(r"\\[A-Za-z]+$", name) else "")
        for name in sorted(swaps, key=len, reverse=True)
    )
    others = r"\\mathrm\{[de]\}|\\(?:begin|end)\{\w+\}|\\\\\[3ex\]|\\[A-Za-z]+"
    latex = re.sub(f"{known}|{others}", lambda found: swaps.get(found[0], found[0]), latex)
    for pattern, plain in LAYOUT.items():
        latex = re.sub(pattern, plain, latex)
    latex = re.sub(r"(\\sum_\{|\\lim_\{)\((v_\{\d+\})\)", r"\1\2", latex)
    latex = re.sub(r"(?:\\mathrm\{d\}|\\partial )\((v_\{\d+\})\)", r"d\1", latex)
    parsed = parse_latex(latex.strip(), strict=True)
    for n, function in enumerate(FUNCTIONS.values()):
        parsed = parsed.replace(sympy.Function(f"f_{{{n}}}"), function)
    return parsed.xreplace(symbols)


def read_condition(latex, written):
    """Comparisons joined by "and" or by "or", with plain brackets round an inner group."""
    groups = [[]]
    for token in re.split(r"(\\text\{ ?(?:and|or) \}|(?<!\\left)\(|(?<!\\right)\))", f"({latex})"):
        if token == "(":
            groups.append([])
        elif token == ")":
            parts = groups.pop()
            joins = {part for part in parts if part in (sympy.And, sympy.Or)} or {sympy.And}
            (join,) = joins
            groups[-1].append(join(*(part for part in parts if part is not join)))
        elif token.startswith(r"\text"):
            groups[-1].append(sympy.And if "and" in token else sympy.Or)
        elif re.sub(r"\\\\|\\quad|\s", "", token):
            groups[-1].append(read(token, written))
    return groups[0][0]


def is_readable(formula):
    """The parser cannot tell a product from a call, and lacks some of the calculus."""
    return not formula.has(sympy.Derivative, sympy.Integral, sympy.Limit, sympy.Subs, AppliedUndef)


def same_value(one, other):
    """At random points, to the seven figures to which a long coefficient is rounded."""
    pair = sympy.Tuple(one, other).replace(
        sympy.Sum, lambda term, limit: sum(term.subs(limit[0], k) for k in (1, 2, 3))
    )
    limits = [{s.limits[0][1:] for s in side.atoms(sympy.Sum)} for side in (one, other)]
    draw, symbols, compared = random.Random(0), sorted(pair.free_symbols, key=str), 0
    for _ in range(200):
        point = {symbol: sympy.Float(draw.uniform(0.3, 1.7), 30) for symbol in symbols}
        try:
            ours, theirs = (complex(side.xreplace(point).evalf(30)) for side in pair)
        except (TypeError, ValueError):  # such as the larger of two complex numbers
            continue
        if theirs.imag == 0:
            if not abs(ours - theirs) <= 2e-6 * abs(theirs) + 1e-25:
                return False
            if (compared := compared + 1) == 3:
                return limits[0] == limits[1]
    return False


def reads_back(latex, formula, written):
    """Whether the LaTeX has the formula's value, case by case if it has cases."""
    if formula.has(sympy.besseli):
        latex = re.sub(BESSEL_I, r"\\operatorname{besseli}\\left(\1, ", latex)
    if not (found := re.fullmatch(r"\\begin\{cases\}(.*)\\end\{cases\}", latex.strip())):
        return same_value(read(latex, written), formula)
    body = re.sub(r"\\\\(\[3ex\])?( \\quad)+", " ", found[1])  # a row may go on over several lines
    rows = re.findall(r"(.*?)\\text\{(?:if \}(.*?)|otherwise\} *)(?:\\\\(?:\[3ex\])?|$)", body)
    choice = sympy.Piecewise(
        *(
            (
                read(value, written),
                read_condition(tests, written),
            )
            for value, tests in rows
        )
    )
    scaled = [{s: s * factor for s in formula.free_symbols} for factor in (0.5, 1, 2, 100)]
    return all(same_value(choice.xreplace(scale), formula.xreplace(scale)) for scale in scaled)
