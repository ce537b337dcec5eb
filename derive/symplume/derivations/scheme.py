"""Specialises the general results to a σ scheme: a built-in one, or a user's."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from sympy import Expr, Piecewise, Symbol, count_ops, denom, together

from symplume.classes import ANY_CLASS
from symplume.derivations import forms
from symplume.derivations.factor import differentiated, needed_lines
from symplume.derivations.forms import Family, family_of
from symplume.derivations.results import peak_condition, worst_condition
from symplume.model import plume
from symplume.model.curves import FARTHEST, KILOMETRES, Form, Piece, Scheme, Span
from symplume.model.domain import domain
from symplume.model.schemes import built_in
from symplume.model.symbols import (
    QUANTITIES,
    H,
    h_s,
    m,
    sigma_y,
    sigma_z,
    u,
    w_y,
    w_z,
    x,
    x_km,
)
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.oracle.factors import evaluated
from symplume.oracle.kernels import kernel_check
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation, Function, Step, Table
from symplume.steps.functions import in_cases

_SHORT = 14  # operations

Members = list[tuple[str, Span]]  # the spans that share a family, each with its class


@dataclass(eq=False, repr=False, kw_only=True)
class SchemeDerivation(Derivation):
    """A derivation whose generated module also holds the scheme's table of curves."""

    scheme: Scheme
    families: dict[Family, str]
    composed: list[Function] = field(default_factory=list)  # from other functions, on import


def module_name(scheme: Scheme | plume.Model) -> str:
    """The scheme's name, made safe for files and for Python, C and Fortran."""
    letters = unicodedata.normalize("NFKD", scheme.name).encode("ascii", "ignore").decode()
    name = re.sub("[^a-z0-9]+", "_", letters.lower())[:30].strip("_")
    return name if name[:1].isalpha() else f"scheme_{name}".strip("_")


def scheme_kernels(scheme: Scheme) -> SchemeDerivation:
    """The functions of the scheme's module, with no page: all that computing with it needs."""
    spans = _by_family(scheme)
    work = SchemeDerivation(
        title=scheme.title,
        source=scheme.source,
        assumptions=(*plume.ASSUMPTIONS, scheme.range_statement),
        name=module_name(scheme),
        symbols=QUANTITIES,
        hide_working=True,
        scheme=scheme,
        families=_named(list(spans)),
    )
    for family, members in spans.items():
        _generate(work, family, members)
    return work


@lru_cache(maxsize=32)
def derive_scheme(scheme: Scheme, conditions: bool = True) -> SchemeDerivation:
    """The module's functions and the page. `conditions` are those of the point source's maxima."""
    work, spans = scheme_kernels(scheme), _by_family(scheme)
    curves = _explain_curves(work, scheme)
    for family, members in spans.items():
        if not family.is_mixed:
            own = curves["y", family.y[0]] + curves["z", family.z[0]]
            _check_slopes(work, family, members, own)
            if conditions:
                _explain_conditions(work, family, members, own)
    if any(family.is_mixed for family in spans):
        work.notes.append("A mixed class, such as A-B, has the mean of its two classes' spreads.")
    if any(form.stable != form.expression for _, form in curves):
        work.notes.append("The code computes the curves in equal forms that do not overflow.")
    work.notes += scheme.notes
    work.tables.append(
        Table(
            "Where both spreads are positive and not shrinking; maxima are sought there",
            ["class", "from (m)", "to (m)"],
            [[name, *map(_distance, domain(scheme, name)[:2])] for name in scheme.sigma_y],
        )
    )
    return work


def _distance(end: float) -> str | float:
    return "no end" if end >= FARTHEST else float(f"{end:.4g}")


def _by_family(scheme: Scheme) -> dict[Family, Members]:
    spans: dict[Family, Members] = {}
    for stability in scheme.classes:
        for span in scheme.spans(stability):
            spans.setdefault(family_of(span), []).append((stability, span))
    return spans


def held_elsewhere(work: SchemeDerivation) -> dict[str, str]:
    """The module of each function that an earlier built-in scheme has too."""
    homes: dict[str, str] = {}
    # Ragland's module comes first, for every numeric call imports its power laws anyway.
    for other in sorted(built_in().values(), key=lambda scheme: scheme.name != "ragland"):
        if other.name == work.scheme.name:
            break
        for family, name in _named([*_by_family(other)]).items():
            if work.families.get(family) == name:
                homes.setdefault(name, module_name(other))
    family_names = {function.name: function.name.rpartition("_")[0] for function in work.functions}
    return {name: homes[family] for name, family in family_names.items() if family in homes}


def _named(families: list[Family]) -> dict[Family, str]:
    """Name each family after the forms that tell it from the others."""
    y_varies = len({form for family in families for form in family.y}) > 1
    return {
        family: "_with_".join(
            f"{y.name}_{z.name}" if y_varies else z.name
            for y, z in zip(family.y, family.z, strict=True)
        )
        for family in families
    }


def _explain_curves(work: Derivation, scheme: Scheme) -> dict[tuple[str, Form], list[Step]]:
    """Returns each form's steps: σ, its derivative and its local exponent."""
    tables = {"y": scheme.sigma_y, "z": scheme.sigma_z}
    users: dict[tuple[str, Form], set[str]] = {}
    for axis, table in tables.items():
        for stability, curve in table.items():
            for piece in curve:
                users.setdefault((axis, piece.form), set()).add(stability)
    using, found = [], {}
    if any(form.expression.has(x_km) for _, form in users):
        reason = "The formulas take the distance in kilometres, and give σ in metres."
        using.append(work.define(x_km, KILOMETRES[x_km], reason))
    for (axis, form), names in users.items():
        found[axis, form] = _explain_form(work, axis, form, _which(scheme, names), using)
        _tabulate(work, axis, form, tables[axis], found[axis, form][0])
    return found


def _explain_form(
    work: Derivation, axis: str, form: Form, classes: str, using: list[Step]
) -> list[Step]:
    """Only a plain curve is worth tidying, and has a second derivative that anyone would read."""
    symbols, general = forms.symbols(axis), peak_condition.derive()
    shape = forms.shape(form) if forms.is_plain(form) else None
    spread = work.assume(symbols.sigma, in_cases(form.expression), f"This is σ{axis} in {classes}.")
    first = work.differentiate(spread, x, name=symbols.first, using=using)
    first = _tidied(work, first, shape.first if shape else None, "Differentiate it.")
    exponent = work.substitute(general[symbols.exponent], [spread], using=using)
    reason = "Its local exponent is the slope of ln σ against ln x."
    exponent = _tidied(work, exponent, shape.exponent if shape else None, reason)
    if shape:
        drift = work.substitute(general[symbols.drift], [exponent])
        _tidied(work, drift, shape.drift, "Differentiate that by ln x.")
    caption = f"In {classes}, this is the slope of σ{axis}."
    return [spread, work.conclude(first, caption=caption), exponent]


def _tidied(work: Derivation, step: Step, form: Expr | None, reason: str) -> Step:
    """The tidy form, if SymPy soon shows it equal; a user's curve must not wait or fail on that."""
    return work.rewrite(step, form if form is not None and step.is_plainly(form) else None, reason)


def _tabulate(
    work: Derivation, axis: str, form: Form, table: Mapping[str, Sequence[Piece]], stated: Step
) -> None:
    has_pieces = any(len(curve) > 1 for curve in table.values())
    if not (form.coefficients or has_pieces):
        return
    rows = []
    for stability, curve in table.items():
        for piece in (piece for piece in curve if piece.form == form):
            end = "beyond" if piece.end > FARTHEST else float(f"{piece.end:.6g}")
            rows.append([stability, *([end] if has_pieces else []), *piece.values])
    header = ["class", *(["up to x (m)"] if has_pieces else []), *form.coefficients]
    caption = f"Coefficients of σ{axis}, step {stated.number}"
    work.tables.append(Table(caption, header, rows, leads=True))


def _place(family: Family) -> tuple[Symbol, ...]:
    return (x, u) if family.uses_wind else (x,)


def _check(role: str, work: SchemeDerivation, family: Family, members: Members) -> Check:
    return kernel_check(role, work.scheme, members, family.coefficients, family.values)


def _check_slopes(
    work: SchemeDerivation, family: Family, members: Members, curves: list[Step]
) -> None:
    _, across, _, _, up, _ = curves
    check = replace(_check("slopes", work, family, members), cases=2)
    work.claim((*_place(family), *family.coefficients), [across, up], check)


def _explain_conditions(
    work: SchemeDerivation, family: Family, members: Members, curves: list[Step]
) -> None:
    """Both conditions, with those of the family's exponents put in that are short enough."""
    _, _, by_y, _, _, by_z = curves
    members = [(name, span) for name, span in members if not span.is_level("z")]
    if not members:
        return
    short = [
        step
        for step in (by_y, by_z)
        if count_ops(step.right) <= _SHORT
        and not step.right.has(Piecewise)
        and (step.right.is_rational_function() or denom(together(step.right)).is_number)
    ]
    classes, conditions = _which(work.scheme, {*dict(members)}), {}
    wanted = [(peak_condition, H**2, "a maximum that is not on a breakpoint lies where this holds")]
    if not family.uses_wind:
        wanted.append(
            (worst_condition, (H - h_s) / H, "the critical wind gives this share of H as rise")
        )
    is_in_pieces = any(len(work.scheme.spans(name)) > 1 for name, _ in members)
    exception = ", unless the maximum is on a breakpoint" if is_in_pieces else ""
    for general, left, what in wanted:
        step = work.substitute(general.derive()[left], short, using=[by_y, by_z])
        reason = f"In {classes}, {what}{exception}."
        step = _tidied(work, step, forms.compact(step.right), reason)
        conditions[step.left] = work.conclude(step, str(left), caption=reason)

    def searched(m: Number, **inputs: Number) -> list[Number]:
        shape = _check("shape", work, family, members).reference(**inputs)
        values = dict(zip(map(str, peak_condition.SHAPE), shape, strict=True))
        height = local.stationary_height(plume.REFLECTED, values)
        share = local.worst_share(plume.REFLECTED, values | {"H": height, "m": m})
        return [height**2, share][: len(conditions)]

    where = _check("peak_start", work, family, members).adjust
    roots = Check("roots of the numeric slopes", searched, 1, adjust=where)
    work.claim((m, *_place(family), *family.coefficients), conditions, roots, where=curves)


def _which(scheme: Scheme, names: set[str]) -> str:
    is_all = len(names) > 1 and names == {*scheme.sigma_y}
    return classes_text([ANY_CLASS] if is_all else sorted(names))


def classes_text(names: list[str]) -> str:
    if names == [ANY_CLASS]:
        return "every class"
    return (
        f"class {names[0]}"
        if len(names) == 1
        else f"classes {', '.join(names[:-1])} and {names[-1]}"
    )


def _generate(work: SchemeDerivation, family: Family, members: Members) -> None:
    """A mixed family's functions, and every family's conditions, are composed from the rest."""
    y, z, name = forms.symbols("y"), forms.symbols("z"), work.families[family]
    place, lines = _place(family), family.program
    chain = lines | {w_y: lines[sigma_y] ** -2, w_z: lines[sigma_z] ** -2}

    def function(role: str, summary: str, returns: tuple[Symbol, ...], *own: Symbol) -> Function:
        check = _check(role, work, family, members)
        arguments = (x, *own, *place[1:], *family.coefficients)
        return Function(f"{name}_{role}", summary, arguments, chain, returns, check)

    spreads = function("sigma", "The spreads", (sigma_y, sigma_z))
    reference = evaluated(*family.spreads)
    (work.composed if family.is_mixed else work.functions).extend(
        [
            spreads,
            function("slopes", "First derivatives of the spreads", (y.first, z.first)),
            function("curvatures", "Second derivatives of the spreads", (y.second, z.second)),
            function(
                "shape",
                "The spreads, their local exponents, and the drift of those",
                peak_condition.SHAPE,
            ),
            function("precisions", "The precisions of the spreads", (w_y, w_z)),
            *differentiated(
                name,
                "The spreads",
                needed_lines(chain, spreads.returns),
                spreads.returns,
                reference,
                _check("sigma", work, family, members),
                place,
            ),
        ]
    )
    work.composed += [
        function(f"{problem}_{role}", "", (), *own)
        for problem, own in (("peak", (H,)), ("worst", (h_s, m)))
        for role in ("slope", "start")
    ]
