"""The page of a user's curves that gives their closed forms."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any

import mpmath
from sympy import Expr, Symbol

from symplume.api.by_piece import regimes
from symplume.api.schemes import model_of
from symplume.derivations.closed_forms import closed_forms
from symplume.derivations.forms import Family, family_of
from symplume.derivations.results import chi_max, u_worst, x_max
from symplume.derivations.scheme import classes_text
from symplume.derivations.stationary import local_shape
from symplume.model import power_law
from symplume.model.curves import KILOMETRES, Scheme, Span
from symplume.model.symbols import QUANTITIES, B, H, Q, h_s, n_y, n_z, sigma_y, sigma_z, u, x
from symplume.numeric.schemes import SchemeLike
from symplume.oracle import plume as oracle
from symplume.oracle.check import Case, Check
from symplume.oracle.maxima import formula_of
from symplume.oracle.search import Number, numeric
from symplume.steps.derivation import Derivation, Step, Table

# Each function's arguments, and its results with the pages that derive them for power laws.
_GROUPS = {
    "peak": ((Q, u, H), {"x_max": x_max, "chi_max": chi_max}),
    "worst_case": (
        (Q, h_s, B),
        dict.fromkeys(("u_worst", "H_worst", "x_worst", "chi_worst"), u_worst),
    ),
}
Members = list[tuple[str, Span]]


def derive_closed_forms(scheme: SchemeLike) -> Derivation:
    """For each family of curves that has them; in pieces, those are the power laws."""
    curves = model_of(scheme)
    work = Derivation("closed_forms", "Closed forms", curves.source, ["The plume rises by B/u."])
    families: dict[Family, Members] = {}
    for stability in curves.sigma_y:
        for span in (spans := curves.spans(stability)):
            is_rising_law = _is_power_law(family_of(span)) and not span.is_level("z")
            if len(spans) == 1 or is_rising_law:
                families.setdefault(family_of(span), []).append((stability, span))
    names = ["".join(dict(members)).lower() for members in families.values()]
    for index, (family, members) in enumerate(families.items()):
        is_plain = len({*names}) == len(names) and all(map(str.isalnum, names))
        suffix = names[index] if is_plain and "".join(names).isascii() else index + 1
        _solve(work, curves, family, members, f"_{suffix}" * (len(families) > 1))
    if broken := [name for name in curves.sigma_y if len(curves.spans(name)) > 1]:
        work.notes.append(
            "For curves in pieces, each formula takes the coefficients of the piece that holds "
            "the maximum. For some heights no piece does: the maximum rests on a joint."
        )
        if work.functions and not curves.uses_wind:
            header = ["class", "maximum", "for heights up to (m)", "lies"]
            rows = [row for name in broken for row in _places(scheme, curves.spans(name), name)]
            work.tables.append(Table("Where the maximum lies, found by search", header, rows))
    return work


def _spreads(family: Family) -> list[Expr]:
    return [form.expression.xreplace(KILOMETRES) for form in (*family.y, *family.z)]


def _is_power_law(family: Family) -> bool:
    return not any(local_shape(*_spreads(family))[exponent].has(x) for exponent in (n_y, n_z))


def _as_power_law(work: Derivation, family: Family, where: str) -> list[Step]:
    """The steps that give a, b, c and d, with the check that the curves are those power laws."""
    shape, steps = local_shape(*_spreads(family)), list[Step]()
    for spread, exponent, names in (
        (sigma_y, n_y, (power_law.c, power_law.d)),
        (sigma_z, n_z, (power_law.a, power_law.b)),
    ):
        curve = work.assume(spread, shape[spread], f"This is a power law, in {where}.")
        # These are not printed, for the user's own a, b, c and d may mean something else.
        steps += map(work.assume, names, (shape[spread].subs(x, 1), shape[exponent]))
        work.rewrite(curve, power_law.SPREADS[spread], using=steps[-2:])
    return steps


def _solve(work: Derivation, curves: Scheme, family: Family, members: Members, suffix: str) -> None:
    values = [
        dict(zip(family.coefficients, family.values(span), strict=True)) for _, span in members
    ]
    if not (found := closed_forms(_spreads(family), values, curves.middle)):
        return
    where = classes_text([*dict(members)])
    law = _as_power_law(work, family, where) if _is_power_law(family) else None
    for group, (arguments, pages) in _GROUPS.items():
        if not pages.keys() <= found.keys():
            continue
        results = []
        for name, page in pages.items():
            symbol = Symbol(name, positive=True)
            what = QUANTITIES[symbol].meaning
            results.append(
                work.substitute(page.derive()[name], law, f"Put their coefficients in the {what}.")
                if law
                # The right root was picked by trial, which is no proof.
                else work.cite(symbol, found[name], f"In {where}, solve for the {what}.")
            )
        work.generate(
            f"{group}_in_closed_form{suffix}",
            f"The {group.replace('_', ' ')} in {where}, whatever the range",
            (*arguments, *family.coefficients),
            [*map(work.conclude, results)],
            _check(curves, family, members),
        )


def _places(scheme: SchemeLike, spans: list[Span], stability: str) -> Iterator[list[str]]:
    for height, what in ((H, "peak, by H"), (h_s, "worst case, by the stack")):
        for (index, joint), top in regimes(height, spans, scheme, stability):
            start, end = spans[index].start, spans[index].end
            within = f"from {start:g} m " + (f"to {end:g} m" if end < math.inf else "on")
            limit = f"{top:.6g}".replace("inf", "beyond")
            yield [stability, what, limit, f"at the joint, {joint:g} m" if joint else within]


def _check(curves: Scheme, family: Family, members: Members) -> Check:
    names = [symbol.name for symbol in family.coefficients]
    spans = {(*map(float, family.values(span)),): span for _, span in members}

    def spreads(span: Span, wind: Number) -> oracle.Spreads:
        formulas = (formula_of(pieces[0]).xreplace(KILOMETRES) for pieces in (span.y, span.z))
        across, up = (numeric(formula, x, u) for formula in formulas)
        return lambda t: (across(mpmath.exp(t), wind), up(mpmath.exp(t), wind))

    def in_a_class(case: Case, random: Random) -> Case:
        values, span = random.choice([*spans.items()])
        # A height of the size of σz somewhere in the range, so that a peak lies near there.
        _, depth = spreads(span, mpmath.mpf(case.get("u", 1)))(mpmath.log(curves.middle))
        height = float(depth) * random.uniform(1.5, 3)
        return {"H": height, "h_s": height / 2, **dict(zip(names, values, strict=True))}

    def searched(Q: Number, **inputs: Number) -> list[Any]:
        both = spreads(spans[(*(float(inputs[name]) for name in names),)], inputs.get("u", 1))
        if "H" in inputs:
            best = oracle.only_maximum(both, oracle.in_wind(inputs["u"], inputs["H"]))
            return [best.x, Q * mpmath.exp(best.value)]
        winds = oracle.AnyWind(inputs["h_s"], inputs["B"], 1)
        best = oracle.only_maximum(both, winds)
        height = oracle.plume_height(*winds.stack, winds.u)
        return [winds.u, height, best.x, Q * mpmath.exp(best.value)]

    return Check("maximisation of the plume equation", searched, cases=6, adjust=in_a_class)
