"""Reports where the peak is proved unique, where it is shown not to be, and what is undecided."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from sympy import And, S

from symplume.derivations.closed_forms import solve
from symplume.derivations.ground import ground_of
from symplume.emit.pages.text import one_line
from symplume.model.curves import ANY_CLASS, Scheme
from symplume.model.models.point import MODEL as POINT
from symplume.model.plume import Model
from symplume.model.schemes import built_in
from symplume.model.symbols import QUANTITIES, u, x, z
from symplume.oracle.maxima import Problem
from symplume.oracle.two_maxima import TwoMaxima, with_two_maxima
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.verify import proofs
from symplume.verify.outcome import PROVED, Outcome

IN_PART, NOT_UNIQUE, UNDECIDED = "proved in part", "not unique", "undecided"
_WINDS = (3.0, 0.5)  # m/s; counterexamples are sought in these
_UNITS = {"H": " m", "z": " m", "u": " m/s", "decay": "/s"}
# Beyond the ground with no decay: what each proof covers, and where counterexamples are sought.
_WIDER: dict[str, tuple[str, list[dict[str, float]]]] = {
    "at any z": ("raised", [{"z": 30}, {"z": 3}, {"z": 200}]),
    "with any decay": ("decaying", [{"decay": 1e-3}, {"decay": 0.1}]),
}

Limit = Callable[[Callable[[], proofs.Proof | None]], proofs.Proof | None]


def confirmed(problem: Problem, pair: TwoMaxima) -> str | None:
    """Where they are, once mpmath agrees that each is a maximum, with a dip between them."""
    problem = replace(problem, given={**problem.given, "H": pair.H})
    regions, tops = problem.regions(), []
    ends = math.nextafter(regions[0].ranges[x][0], math.inf), regions[-1].ranges[x][1]
    for side in (pair.near, pair.far):
        tops.append(top := replace(problem, x_range=side).maximum())
        around = [pair.between, *(end for end in side if end not in ends)]
        if not all(problem.at(place) < top.chi * (1 - 1e-12) for place in around):
            return None
    near, far = tops
    if near.is_open:
        return None
    if far.is_open:
        return f"a maximum at {float(near.x):.5g} m, and rises again past {pair.between:.3g} m"
    return f"maxima at {float(near.x):.5g} m and {float(far.x):.5g} m"


def _counterexample(
    model: Model, scheme: Scheme, stability: str, cases: Sequence[dict[str, float]] = ({},)
) -> str | None:
    """With the model's defaults, or else with one parameter or all at their usual largest."""
    usual = {name.name: QUANTITIES[name].typical for name in model.parameters if name in QUANTITIES}
    largest = {name: ends[1] for name, ends in usual.items() if ends}
    changes = [{}, *({name: largest[name]} for name in largest)]
    if len(largest) > 1:
        changes.append(largest)
    formulas = proofs.terms(model)
    windy = scheme.uses_wind or formulas is None or any(one.has(u) for one in formulas[1:])
    for wind, case, changed in product(_WINDS if windy else _WINDS[:1], cases, changes):
        given = {"Q": 1, "u": wind, "H": 1, **case}
        problem = Problem(model, scheme, stability, given, parameters=changed)
        for pair in sorted(with_two_maxima(problem), key=lambda one: abs(math.log(one.H / 50)))[:3]:
            if found := confirmed(problem, pair):
                shown = {"H": pair.H, "z": 0.0, **case, **changed}
                shown |= {"u": wind} if windy or "decay" in case else {}
                values = [f"{key} = {value:g}{_UNITS.get(key, '')}" for key, value in shown.items()]
                return f"not unique: {', '.join(values)} has {found}"
    return None


def _claim(proof: proofs.Proof) -> str:
    claim = f"proved from {proof.start:.4g} m to {proof.end:.4g} m"
    if proof.winds:
        claim += ", in winds of {:g} to {:g} m/s".format(*proof.winds)
    if proof.breaks:
        claim += f", but not across {', '.join(f'{edge:g}' for edge in proof.breaks)} m"
    return claim


def _in_classes(classes: list[str], line: str) -> str:
    return line if classes == [ANY_CLASS] else f"{', '.join(classes)}: {line}"


def _is_whole(proof: proofs.Proof, scheme: Scheme) -> bool:
    start, end = scheme.fitted
    return proof.start <= max(start, 1) * 1.001 and proof.end >= end / 1.001 and not proof.breaks


def _beyond(
    model: Model, scheme: Scheme, stability: str, ground: proofs.Proof | None, limit: Limit
) -> list[str]:
    """What is known above the ground and with decay."""
    prove = partial(proofs.prove, scheme, stability, model)
    if ground and limit(partial(prove, raised=True, decaying=True)) == ground:
        return [f"that proof also holds {' and '.join(_WIDER)}"]
    lines = []
    for scope, (option, cases) in _WIDER.items():
        if option == "raised" and not model.chi.has(z):
            continue
        proof = ground and limit(partial(prove, **{option: True}))
        if proof:
            lines.append(
                f"that proof also holds {scope}" if proof == ground else f"{scope}: {_claim(proof)}"
            )
        if not proof or proof != ground:
            pair = _counterexample(model, scheme, stability, cases)
            if pair or not proof:
                lines.append(pair or f"{scope}: {UNDECIDED}")
    return lines


def _first_counterexample(model: Model, scheme: Scheme, height: float) -> str | None:
    for stability in scheme.sigma_y:
        if found := _counterexample(model, scheme, stability, [{"z": height}]):
            return found if stability == ANY_CLASS else f"in class {stability}, {found}"
    return None


def _by_closed_form(model: Model, name: str) -> Outcome | None:
    """Without σ, the solver may show that the slope along the wind has only one root."""
    ground = None if model.uses_sigma else ground_of(model, as_spelt=True)
    peak = ground and within(TIME_LIMIT, lambda: solve(ground).peak)
    if not (peak and peak.found) or not peak.found.root.is_only or peak.found.root.is_second:
        return None
    remark = "on the ground, the slope along the wind has only one root"
    if peak.condition == S.true:
        return Outcome(f"{name} unique peak", PROVED, remarks=[remark])
    condition = " and ".join(sorted(map(one_line, And.make_args(peak.condition))))
    return Outcome(f"{name} unique peak", IN_PART, remarks=[f"{remark}, if {condition}"])


def _without_proof(model: Model, scheme: Scheme, name: str) -> Outcome:
    """The label is for the ground. A counterexample above it is a remark, with its height."""
    on_the_ground = _first_counterexample(model, scheme, 0.0)
    remarks = [
        "no proof was found, for ln χ is not linear in H²",
        f"on the ground: {on_the_ground or UNDECIDED}",
    ]
    if model.chi.has(z):
        remarks.append(f"above it: {_first_counterexample(model, scheme, 30.0) or UNDECIDED}")
    label = NOT_UNIQUE if on_the_ground else UNDECIDED
    return Outcome(f"{name} unique peak", label, remarks=remarks)


def check_uniqueness(
    scheme: Scheme, name: str, model: Model = POINT, *, limit: Limit = lambda work: work()
) -> Outcome:
    """The label is for the ground with no lid or decay; remarks add z and decay.

    `limit` runs each proof, and may give it up with None.
    """
    if proofs.terms(model) is None:
        return _by_closed_form(model, name) or _without_proof(model, scheme, name)
    claims: dict[str, list[str]] = {}
    wider: dict[str, list[str]] = {}
    found, whole = [], []
    for stability in scheme.classes:
        proof = limit(partial(proofs.prove, scheme, stability, model))
        claims.setdefault(_claim(proof) if proof else "no proof was found", []).append(stability)
        whole += [_is_whole(proof, scheme)] if proof else []
        if pair := _counterexample(model, scheme, stability):
            found.append(_in_classes([stability], pair))
        else:
            for line in _beyond(model, scheme, stability, proof, limit):
                wider.setdefault(line, []).append(stability)
    remarks = [_in_classes(classes, line) for line, classes in (claims | wider).items()]
    if whole:
        label = PROVED if sum(whole) == len(scheme.classes) and not found else IN_PART
    else:
        label = NOT_UNIQUE if found else UNDECIDED
    return Outcome(f"{name} unique peak", label, remarks=remarks + found)


def check_model(model: Model, name: str) -> Outcome:
    """A proof needs curves, and Briggs's rural ones have no breakpoints to blame."""
    outcome = check_uniqueness(scheme := built_in()["briggs-rural"], name, model)
    outcome.remarks.insert(0, f"on the curves {scheme.name}")
    return outcome
