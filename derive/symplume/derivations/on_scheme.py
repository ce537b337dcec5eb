"""A model's maxima on a dispersion scheme, in the user's own names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sympy import Expr, S, Symbol

from symplume.derivations.closed_forms import PEAK, WORST, Solution, can_hold, solve
from symplume.derivations.forms import Family, family_of
from symplume.derivations.ground import POWER_LAWS, CurveForm, ground_of
from symplume.derivations.implicit import (
    USUAL_DISTANCES,
    explain_absence,
    unsolved,
    write_conditions,
)
from symplume.derivations.maxima import CAPTIONS, Maxima, declare, sign_assumptions, write_ground
from symplume.derivations.scheme import classes_text, module_name
from symplume.model.curves import ANY_CLASS, KILOMETRES, Scheme, Span
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES, H, Q, sigma_y, sigma_z, u, unchain, x
from symplume.steps.algebra import written_out
from symplume.steps.derivation import Derivation, Table
from symplume.steps.folded import folded
from symplume.steps.generated_function import Function
from symplume.steps.products import with_values
from symplume.steps.symbols import BySymbol


class Group(NamedTuple):
    """Classes, or pieces of them, that have one form of curves and so one set of formulas."""

    curves: CurveForm
    members: Sequence[tuple[str, Span]] = ()
    arguments: Sequence[Symbol] = ()  # the coefficients, in the order of the scheme's own functions

    @property
    def classes(self) -> list[str]:
        return [*dict(self.members)]


@dataclass(eq=False, repr=False)
class SchemeMaxima(Derivation):
    """Its results are x_max, chi_max, u_worst, H_worst, x_worst and chi_worst, where they have
    closed forms. Each is in the inputs and parameters alone, with the names of [where] folded."""

    parts: list[tuple[Group, Maxima]] = field(default_factory=list, kw_only=True)

    def has_closed_form(self, name: str) -> bool:
        """In any class."""
        return any(name in maxima.steps for _, maxima in self.parts)

    @property
    def results(self) -> dict[str, Expr]:
        found = {}
        for _, maxima in self.parts:
            solution = maxima.solution
            for stage in filter(None, (solution.peak, solution.worst)):
                for name, formula in stage.results.items():
                    found[name + maxima.suffix] = folded(formula, maxima.ground.where)
        return found

    @property
    def sensitivities(self) -> dict[str, BySymbol[Expr]]:
        found = {}
        for key in self.results:
            step = self.conclusions[key]
            names = {name: one for name, one in step.definitions.items() if not one.has(x)}
            found[key] = BySymbol(
                {one: folded(rate, names) for one, rate in step.sensitivities.items()}
            )
        return found


def derive_maxima(model: Model, scheme: Scheme | None, classes: Sequence[str] = ()) -> SchemeMaxima:
    """With no scheme, σ is a power law. With no classes, it is for all that the scheme gives."""
    scheme = scheme if model.uses_sigma else None
    groups = [*_groups(scheme, classes or [*scheme.sigma_y])] if scheme else [Group(POWER_LAWS)]
    of_curves = f"for the curves, {scheme.source}" if scheme and scheme.source else ""
    work = SchemeMaxima(
        title=f"{model.title}: its maxima",
        source="; ".join(filter(None, [model.source, of_curves])),
        assumptions=model.assumptions,
        name=f"{module_name(model)}_maxima",
        symbols=QUANTITIES,
        hide_working=True,
        model=model.name,
    )
    if (any_curves := ground_of(model, CurveForm({}), as_spelt=True)) is None:
        work.notes.append("χ is zero or unbounded on the ground, so it has no maximum there.")
        return work
    declare(work, model, any_curves)
    centre = write_ground(work, any_curves)
    # The conditions are simplest in σ and its local exponent, and then hold in every class.
    is_general = scheme is not None and not scheme.uses_wind
    in_pieces = any(_is_in_pieces(group, scheme) for group in groups)
    for group, suffix in zip(groups, _suffixes(groups, scheme), strict=True):
        ground = ground_of(model, group.curves, as_spelt=True)
        assert ground
        declare(work, model, ground)
        work.assumptions = [*dict.fromkeys([*work.assumptions, *sign_assumptions(ground)])]
        shared = ground.values.keys() - (ground.coefficients if len(groups) > 1 else set())
        work.values.update({one: float(ground.values[one]) for one in sorted(shared, key=str)})
        maxima = Maxima(work, ground, solve(ground), _setting(model, group, scheme), suffix)
        work.parts.append((group, maxima))
        if is_general and not (maxima.solution.peak or maxima.solution.worst):
            continue
        along = maxima.write(centre)
        _generate(maxima)
        if not is_general:
            write_conditions(maxima, along, unsolved(maxima), _distances(scheme), in_pieces)
        if ground.coefficients & ground.cases[0].keys() - shared:
            work.tables.append(_coefficients(group, maxima, _is_in_pieces(group, scheme)))

    general = Maxima(work, any_curves, Solution(None, None), "On any curves")
    explained = [maxima for _, maxima in work.parts]
    if is_general and not work.functions and len(groups) > 1:
        explained = [replace(general, setting="On these curves")]
    for maxima in explained:
        explain_absence(maxima)
    if is_general:
        wanted = {name for maxima in explained for name in unsolved(maxima)}
        write_conditions(general, centre, wanted, _distances(scheme), in_pieces)
    if work.functions and in_pieces:
        work.notes.append(
            "These curves are in pieces. Each formula takes the coefficients of the piece that "
            "holds the maximum. For some heights no piece does: the maximum is on a breakpoint."
        )
    return work


def _groups(scheme: Scheme, classes: Sequence[str]) -> Iterator[Group]:
    """A coefficient of 0 changes the form of a curve, so it makes a group of its own."""
    found: dict[tuple[Family, tuple[bool, ...]], list[tuple[str, Span]]] = {}
    for stability in classes:
        for span in scheme.spans(stability):
            family = family_of(span)
            zeros = (*(value == 0 for value in family.values(span)),)
            found.setdefault((family, zeros), []).append((stability, span))
    for (family, _), members in found.items():
        cases = [
            dict(zip(family.coefficients, family.values(span), strict=True)) for _, span in members
        ]
        # An exponent that the user wrote as a number has a name only in generated code.
        literals = {
            symbol: value
            for symbol, value in cases[0].items()
            if symbol.name.startswith(("k_y", "k_z")) and symbol not in scheme.spellings
            if all(case[symbol] == value for case in cases)
        }
        spreads = {
            spread: with_values(unchain(spread, family.chain), {**KILOMETRES, **literals})
            for spread in (sigma_y, sigma_z)
        }
        yield Group(
            CurveForm(spreads, cases, scheme.spellings, literals), members, family.coefficients
        )


def _is_in_pieces(group: Group, scheme: Scheme | None) -> bool:
    return scheme is not None and any(len(scheme.spans(name)) > 1 for name in group.classes)


def _suffixes(groups: list[Group], scheme: Scheme | None) -> list[str]:
    """Each group's classes, as in x_max_ef, or its number. A piece's result is not the curve's."""
    if len(groups) == 1:
        return ["_on_piece" if _is_in_pieces(groups[0], scheme) else ""]
    names = ["".join(group.classes).lower() for group in groups]
    if len({*names}) < len(names) or not all(name.isascii() and name.isalnum() for name in names):
        names = [str(number) for number in range(1, len(groups) + 1)]
    return [f"_{name}" for name in names]


def _setting(model: Model, group: Group, scheme: Scheme | None) -> str:
    if scheme is None:
        return "For power laws" if model.uses_sigma else ""
    is_all = len(group.classes) > 1 and group.classes == [*scheme.sigma_y]
    classes = classes_text([ANY_CLASS] if is_all else group.classes)
    if group.classes == [ANY_CLASS]:
        return "On a piece of the curves" if _is_in_pieces(group, scheme) else ""
    if _is_in_pieces(group, scheme):
        return f"On a piece of the curves in {classes}"
    return f"In {classes}"


def _distances(scheme: Scheme | None) -> tuple[float, float]:
    """Where the formulas of the curves are surely those of real spreads."""
    return USUAL_DISTANCES if scheme is None else (scheme.middle / 1.2, scheme.middle * 1.2)


def _generate(maxima: Maxima) -> None:
    """Each result is a function of its own."""
    solution = maxima.solution
    for stage, names in ((solution.peak, PEAK), (solution.worst, WORST)):
        for name in names if stage else ():
            assert stage
            arguments = maxima.inputs(
                stage.results[name], stage.condition, *_names_in(maxima, name)
            )
            summary = maxima.sentence(CAPTIONS[name]).removesuffix(".")
            function = maxima.function(name + maxima.suffix, summary, arguments, [name])
            maxima.work.functions.append(function)


def grouped_functions(page: SchemeMaxima) -> Iterator[Function]:
    """Each stage's results as one function of all the curves' coefficients; the rise is B/u."""
    for group, maxima in page.parts:
        own = {original: symbol for symbol, original in maxima.ground.originals.items()}
        coefficients = [own.get(one, one) for one in group.arguments]
        suffix = maxima.suffix if len(page.parts) > 1 else ""
        stack, where = maxima.ground.stack, classes_text(group.classes)
        for name, results, arguments, fixed in (
            ("peak", PEAK, (Q, u, H), {}),
            ("worst_case", WORST, (Q, stack.h_s, stack.B), {stack.m: S.One}),
        ):
            if results[0] in maxima.steps and can_hold(
                maxima.ground, maxima.condition(results[0], fixed)
            ):
                summary = f"The {name.replace('_', ' ')} in {where}, whatever the range"
                inputs = (*arguments, *coefficients)
                yield maxima.function(
                    f"{name}_in_closed_form{suffix}", summary, inputs, results, fixed
                )


def _names_in(maxima: Maxima, result: str) -> list[Expr]:
    """What the earlier results that this one is written in stand for."""
    step = maxima.steps[result]
    return [written_out(one, step.definitions) for one in step.right.free_symbols]


def _coefficients(group: Group, maxima: Maxima, is_broken: bool) -> Table:
    symbols = sorted(maxima.ground.coefficients, key=str)
    rows = [
        [name, *([f"{span.start:g} to {span.end:g}".replace("to inf", "on")] if is_broken else [])]
        + [case[symbol] for symbol in symbols]
        for (name, span), case in zip(group.members, maxima.ground.cases, strict=True)
    ]
    header = ["class", *(["x (m)"] if is_broken else []), *symbols]
    return Table(f"Coefficients in {classes_text(group.classes)}", header, rows, leads=True)
