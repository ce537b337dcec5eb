"""Specialises the general results to a σ scheme: a built-in one, or a user's."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from sympy import Expr, count_ops, denom, together

from symplume.derivations import forms
from symplume.derivations.forms import Family, family_of
from symplume.derivations.kernels import differentiated
from symplume.derivations.results import peak_condition, worst_condition
from symplume.model import plume
from symplume.model.curves import ANY_CLASS, KILOMETRES, Form, Scheme, Span
from symplume.model.domain import domain
from symplume.model.schemes import built_in
from symplume.model.symbols import (
    H,
    h_s,
    m,
    sigma_y,
    sigma_z,
    u,
    unchain,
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

_SHORT = 14  # operations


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


@lru_cache(maxsize=32)
def derive_scheme(scheme: Scheme) -> SchemeDerivation:
    near, far = scheme.fitted
    fitted = f"The curves are fitted from {near:g} m to {far:g} m."
    spans = _by_family(scheme)
    work = SchemeDerivation(
        module_name(scheme),
        scheme.title,
        scheme.source,
        (*plume.ASSUMPTIONS, fitted),
        scheme=scheme,
        families=_named(list(spans)),
    )

    curves = _explain_curves(work, scheme)
    for family, members in spans.items():
        if not family.is_mixed:
            own = curves["y", family.y[0]] + curves["z", family.z[0]]
            _explain_conditions(work, family, members, own)
        _generate(work, family, members)
    if any(family.is_mixed for family in spans):
        work.notes.append("A mixed class, such as A-B, has the mean of its two classes' spreads.")
    work.notes += scheme.notes
    work.tables.append(
        Table(
            "Where both spreads are positive and not shrinking; maxima are sought there",
            ["class", "from (m)", "to (m)"],
            [
                [name, *(f"{end:.4g}" for end in domain(scheme, name)[:2])]
                for name in scheme.sigma_y
            ],
        )
    )
    return work


def _by_family(scheme: Scheme) -> dict[Family, list[tuple[str, Span]]]:
    spans: dict[Family, list[tuple[str, Span]]] = {}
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
    return {
        one.name: homes[of]
        for one in work.functions
        if (of := one.name.rpartition("_")[0]) in homes
    }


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
        symbols, shape, general = forms.symbols(axis), forms.shape(form), peak_condition.derive()
        reason = f"This is σ{axis} in {_which(scheme, names)}."
        spread = work.assume(symbols.sigma, form.expression, reason)
        first = work.differentiate(spread, x, name=symbols.first, using=using)
        first = _tidied(work, first, shape.first, "Differentiate it.")
        exponent = work.substitute(general[symbols.exponent], [spread], using=using)
        reason = "Its local exponent is the slope of ln σ against ln x."
        exponent = _tidied(work, exponent, shape.exponent, reason)
        drift = work.substitute(general[symbols.drift], [exponent])
        _tidied(work, drift, shape.drift, "Differentiate that by ln x.")
        found[axis, form] = [spread, work.conclude(first), exponent]
        _tabulate(work, axis, form, tables[axis])
    return found


def _tidied(work: Derivation, step: Step, form: Expr, reason: str) -> Step:
    """The tidy form, if SymPy soon shows it equal; a user's curve must not wait or fail on that."""
    return work.rewrite(step, form if step.is_plainly(form) else None, reason)


def _tabulate(work: Derivation, axis: str, form: Form, table: Mapping[str, Any]) -> None:
    broken = any(len(curve) > 1 for curve in table.values())
    rows = [
        [
            stability,
            *([f"{piece.end:.6g}".replace("inf", "beyond")] if broken else []),
            *piece.values,
        ]
        for stability, curve in table.items()
        for piece in curve
        if piece.form == form
    ]
    if form.coefficients or broken:
        caption = f"Coefficients of σ{axis}, step {len(work.steps) - 3}"
        work.tables.append(
            Table(
                caption, ["class", *(["up to x (m)"] if broken else []), *form.coefficients], rows
            )
        )


def _explain_conditions(
    work: SchemeDerivation, family: Family, members: list[tuple[str, Span]], curves: list[Step]
) -> None:
    """Both conditions, with those of the family's exponents put in that are short enough."""
    arguments = (x, *[u] * family.uses_wind, *family.coefficients)
    _, across, by_y, _, up, by_z = curves

    def check(role: str, members: list[tuple[str, Span]]) -> Check:
        return kernel_check(role, work.scheme, members, family.coefficients, family.values)

    work.claim(arguments, [across, up], replace(check("slopes", members), cases=2))
    if not (members := [member for member in members if not member[1].is_level("z")]):
        return
    short = [
        step
        for step in (by_y, by_z)
        if count_ops(step.right) <= _SHORT
        and (step.right.is_rational_function() or denom(together(step.right)).is_number)
    ]
    classes, conditions = _which(work.scheme, {*dict(members)}), {}
    for general, left, what in (
        (peak_condition, H**2, "the peak"),
        (worst_condition, (H - h_s) / H, "the worst wind also"),
    )[: 1 if family.uses_wind else 2]:
        step = work.substitute(general.derive()[left], short, using=[by_y, by_z])
        reason = f"In {classes}, {what} satisfies this."
        step = _tidied(work, step, forms.compact(step.right), reason)
        conditions[step.left] = work.conclude(step, str(left))

    def searched(m: Number, **inputs: Number) -> list[Number]:
        shape = check("shape", members).reference(**inputs)
        values = dict(zip(map(str, peak_condition.SHAPE), shape, strict=True))
        height = local.stationary_height(plume.REFLECTED, values)
        share = local.worst_share(plume.REFLECTED, values | {"H": height, "m": m})
        return [height**2, share][: len(conditions)]

    where = check("peak_start", members).adjust
    roots = Check("roots of the numeric slopes", searched, 1, adjust=where)
    work.claim((m, *arguments), conditions, roots, where=curves)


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


def _generate(work: SchemeDerivation, family: Family, members: list[tuple[str, Span]]) -> None:
    """A mixed family's functions, and every family's conditions, are composed from the rest."""
    y, z, name = forms.symbols("y"), forms.symbols("z"), work.families[family]
    place = (x, u) if family.uses_wind else (x,)
    chain = family.chain | {w_y: family.chain[sigma_y] ** -2, w_z: family.chain[sigma_z] ** -2}

    def function(role: str, summary: str, returns: tuple[Any, ...], *own: Any) -> Function:
        check = kernel_check(role, work.scheme, members, family.coefficients, family.values)
        arguments = (x, *own, *place[1:], *family.coefficients)
        return Function(f"{name}_{role}", summary, arguments, chain, returns, check)

    spreads = function("sigma", "The spreads", (sigma_y, sigma_z))
    assert spreads.check
    reference = evaluated(*(unchain(spread, chain) for spread in spreads.returns))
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
                {s: chain[s] for s in chain if s.name.startswith(("x_km", "sigma_"))},
                spreads.returns,
                reference,
                spreads.check,
                place,
            ),
        ]
    )
    work.composed += [
        function(f"{problem}_{role}", "", (), *own)
        for problem, own in (("peak", (H,)), ("worst", (h_s, m)))
        for role in ("slope", "start")
    ]
