"""Holds the public `peak` and `worst_case` against the certified reference."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import cycle
from random import Random
from typing import Any, TypeVar

import mpmath
import numpy as np

from symplume.api.models import load_model
from symplume.model import schemes, symbols
from symplume.model.curves import Scheme
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import QUANTITIES, H, sigma_y, sigma_z
from symplume.numeric.fast.lookup import WORTH_A_TABLE
from symplume.numeric.inverse import required_height
from symplume.numeric.models import ModelLike, PlumeModel
from symplume.numeric.peaks import Peak, peak
from symplume.numeric.schemes import PowerLaw, SchemeLike
from symplume.numeric.worst import WorstCase, worst_case
from symplume.oracle import gaussian as oracle
from symplume.oracle.bound import NEGLIGIBLE
from symplume.oracle.check import draw, sample
from symplume.oracle.maxima import REAL_WINDS, CertifiedMaximum, Problem
from symplume.oracle.search import DIGITS
from symplume.oracle.two_maxima import with_two_maxima
from symplume.verify.certify import GAP, problem_of
from symplume.verify.outcome import CERTIFIED, TOLERANCE, CheckJob, Outcome, merged

Call = dict[str, Any]  # the arguments of a public function
Result = TypeVar("Result", bound=Peak | WorstCase)

NEAR, USUAL_WINDS = (100.0, 50_000.0), (0.3, 30.0)
_UNCLOSED = "the bound could not be closed, though no higher point was found"
_TALLEST = 1e4  # m
_SAME_MAXIMUM = 1e-3  # places that differ by less


def _first(found: Result) -> Result:
    """The result for the first element alone."""
    columns = {one.name: getattr(found, one.name) for one in fields(found)}
    return replace(found, **{name: np.ravel(column)[0] for name, column in columns.items()})


def described(call: Call) -> str:
    shown = {name: value for name, value in call.items() if name not in ("Q", "scheme")}
    return ", ".join(
        f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in (
            {"scheme": getattr(call["scheme"], "name", call["scheme"])} | shown
        ).items()
    )


def _compare(
    outcome: Outcome, case: str, found: Peak | WorstCase, problem: Problem, best: CertifiedMaximum
) -> None:
    """The answer must be χ at its own place, and nothing that the reference found is higher."""
    where = f"x = {float(best.x):.8g} m, u = {float(best.u):.8g} m/s"
    if found.status == "none" or best.ceiling.bound <= 2 * NEGLIGIBLE:
        outcome.cases += 1
        is_real = best.is_sharp and not best.is_open and best.chi > NEGLIGIBLE
        if is_real and REAL_WINDS[0] < best.u < REAL_WINDS[1]:
            if best.ceiling.closed:
                outcome.failures.append(f"{case}: no maximum is found, but there is one at {where}")
            else:
                outcome.uncertify(f"{case}: no maximum is found, but there may be one at {where}")
        return
    if isinstance(found, Peak):
        chi, place = found.chi_max, [found.x_max]
        outcome.compare(case, chi, problem.at(found.x_max))
        if problem.model.uses_sigma:
            spreads = [problem.at(found.x_max, formula=name) for name in (sigma_y, sigma_z)]
            outcome.compare(f"{case}: its spreads", [found.sigma_y, found.sigma_z], spreads)
    else:
        chi, place = found.chi_worst, [found.x_worst, found.u_worst]
        wanted = [problem.at(found.x_worst, found.u_worst, formula) for formula in (None, H)]
        outcome.compare(case, [chi, found.H_worst], wanted)
    true_place = [best.x, best.u][: len(place)]
    if best.chi > chi * (1 + TOLERANCE):
        outcome.failures.append(f"{case}: χ is {float(best.chi):.12g} at {where}, not {chi:.12g}")
    elif not best.ceiling.closed and best.ceiling.bound > chi * (1 + GAP):
        outcome.uncertify(f"{case}: {_UNCLOSED}")
    elif not chi * (1 - TOLERANCE) <= best.ceiling.bound <= chi * (1 + GAP):
        outcome.failures.append(f"{case}: {chi:.12g} is not certified by {best.ceiling.bound:.12g}")
    elif best.is_sharp and np.allclose(place, np.array(true_place, float), _SAME_MAXIMUM, 0):
        outcome.compare(f"{case}: its place", place, true_place)


def check_call(outcome: Outcome, curves: Scheme, call: Call, every_route: bool = False) -> None:
    """One call of `peak`, or of `worst_case` if it has a stack.

    Its routes are a number, a short array, a long one, and a range for each element.
    """
    function, key = (worst_case, "h_s") if "h_s" in call else (peak, "H")
    problem = problem_of(**{**call, "scheme": curves})
    if not problem.regions():
        return
    best = problem.maximum()
    routes: list[Call] = [{}]
    if every_route:
        low, high = problem.x_range
        routes += [{key: np.full(count, call[key])} for count in (1, WORTH_A_TABLE)]
        routes += [{"x_range": ([low], high)}]
    for route in routes:
        _compare(outcome, described(call), _first(function(**call | route)), problem, best)


def varied(model: ModelLike, random: Random) -> PlumeModel:
    """The model, with its parameters anywhere in their usual ranges if it is built in."""
    loaded = load_model(model)
    usual = [] if loaded.kernels.source else [*loaded.model.parameters.keys() & QUANTITIES.keys()]
    return load_model(loaded, **draw(sorted(usual, key=str), random))


def conditions(model: ModelLike, height: float, random: Random) -> list[Call]:
    """With and without a raised receptor, decay and a lid, for a source at this height."""
    z, decay = height * sample(random, 0.05, 2), sample(random, 1e-5, 1e-2)
    if not load_model(model).model.chi.has(symbols.z):
        return [{}, {"decay": decay}]
    found: list[Call] = [{}, {"z": z}, {"decay": decay}, {"z": z, "decay": decay}]
    if load_model(model).kernels.is_separable:
        h_mix = max(height, z) * sample(random, 1.05, 4)
        found += [{"h_mix": h_mix}, {"h_mix": h_mix, "z": z, "decay": decay}]
        found += [{"h_mix": min(height, z) * sample(random, 0.2, 0.9), "z": z}]
    return found


def random_calls(model: ModelLike, kind: str, random: Random) -> Iterator[Call]:
    """Endless calls of "peak" or "worst case", less the scheme; each condition in its turn."""
    for turn in range(random.randrange(28), 2**62):
        height = sample(random, 2, 1000 if kind == "peak" else 300)
        call: Call = {"Q": 1.0, "model": varied(model, random)}
        if kind == "peak":
            call |= {"u": sample(random, 0.5, 20), "H": height}
        else:
            call |= {"h_s": height, "B": sample(random, 5, 2000), "m": sample(random, 1 / 3, 1.5)}
            # In a calm a settling plume lands at the source, too near to place in doubles.
            is_cut = random.random() < 0.7 or not call["model"].kernels.is_separable
            call |= {"u_range": USUAL_WINDS} if is_cut else {}
        choices = conditions(model, height, random)
        call |= choices[turn % len(choices)]
        yield call | ({"x_range": NEAR} if random.random() < 0.5 else {})


def _classes(curves: Scheme, random: Random) -> list[str]:
    """The given ones, and one mix: all mixes are made by one rule."""
    return [*curves.sigma_y, *random.sample([*curves.mixes], min(1, len(curves.mixes)))]


def _check_peak(name: str, curves: Scheme, call: Call, harder: Call | None) -> Outcome:
    """One class: a plain call and, given a harder one, that and the closest ties of two maxima."""
    outcome = Outcome(f"{name} peak", CERTIFIED)
    check_call(outcome, curves, call, every_route=True)
    if harder is not None:
        ties = with_two_maxima(problem_of(**{**call, "scheme": curves}))
        for side in (-1, 1):  # each of the two in turn is the higher
            leading = [one for one in ties if side * one.lead > 0]
            if leading:
                closest = min(leading, key=lambda one: abs(one.lead))
                check_call(outcome, curves, call | {"H": closest.H}, every_route=True)
        check_call(outcome, curves, harder)
    return outcome


def peak_checks(
    curves: Scheme, scheme: SchemeLike | None, name: str, model: ModelLike = "point"
) -> list[CheckJob]:
    """In each class: one height, those with two maxima if there are any, and one harder case."""
    random, jobs = Random(name), []
    harder_calls, heights = random_calls(model, "peak", random), cycle((2.0, 1000.0, None, None))
    for stability in _classes(curves, random):
        common = {"scheme": scheme, "stability": stability, "model": model}
        call: Call = {"Q": 1.0, "u": 3.0, "H": next(heights) or sample(random, 2, 1000), **common}
        harder = next(harder_calls) | common if stability in curves.sigma_y else None
        jobs.append(CheckJob(f"{name} peak", partial(_check_peak, name, curves, call, harder)))
    return jobs


def _check_worst_case(name: str, curves: Scheme, call: Call, every_route: bool) -> Outcome:
    outcome = Outcome(f"{name} worst case", CERTIFIED)
    check_call(outcome, curves, call, every_route)
    return outcome


def worst_case_checks(
    curves: Scheme, scheme: SchemeLike | None, name: str, model: ModelLike = "point"
) -> list[CheckJob]:
    """Each class once, in turn with every wind and with a range of them."""
    random, jobs = Random(name), []
    is_plain = load_model(model).kernels.is_plain and not curves.uses_wind
    ranges: Iterator[Call] = cycle([{}, {"x_range": NEAR, "u_range": USUAL_WINDS}])
    for stability in _classes(curves, random) * (1 if len(curves.classes) > 1 else 4):
        call: Call = {"Q": 1.0, "h_s": sample(random, 2, 500), "B": sample(random, 5, 2000)}
        call |= next(ranges)
        call |= {"m": sample(random, 1 / 3, 1.5) if "x_range" in call else 1.0}
        call |= {"scheme": scheme, "stability": stability, "model": model}
        check = partial(_check_worst_case, name, curves, call, is_plain)
        jobs.append(CheckJob(f"{name} worst case", check))
    return jobs


def check_peaks(
    curves: Scheme, scheme: SchemeLike | None, name: str, model: ModelLike = "point"
) -> Outcome:
    return merged([job.run() for job in peak_checks(curves, scheme, name, model)])


def check_worst_cases(
    curves: Scheme, scheme: SchemeLike | None, name: str, model: ModelLike = "point"
) -> Outcome:
    return merged([job.run() for job in worst_case_checks(curves, scheme, name, model)])


def check_required_height(outcome: Outcome, curves: Scheme, call: Call) -> None:
    """The bound must meet the limit at the height found, and stay below it at greater ones."""
    height, limit = float(required_height(**call)), call["limit"]
    plume: Call = {name: value for name, value in call.items() if name != "limit"}
    plume["scheme"] = curves
    case = described(call)
    outcome.cases += 1
    if not math.isfinite(height):
        if problem_of(H=_TALLEST, **plume).ceiling().bound < limit:
            outcome.failures.append(f"{case}: no height is found, but {_TALLEST:g} m would do")
        return
    if height > 0:
        at_height, above = (
            problem_of(H=height * factor, **plume).maximum().chi for factor in (1 - 1e-9, 1 + 1e-9)
        )
        if not at_height >= limit >= above:  # under a lid χ may drop at once
            outcome.failures.append(f"{case}: at H = {height:.12g} m χ is {float(above):.12g}")
    for taller in max(height, 1) * np.array([1.02, 1.2, 1.7, 3]):
        ceiling = problem_of(H=taller, **plume).ceiling(floor=limit * (1 + GAP))
        if ceiling.points[0].value > limit * (1 + TOLERANCE) or ceiling.bound > limit * (1 + GAP):
            outcome.failures.append(f"{case}: H = {taller:.6g} m is not shown to meet the limit")


def check_model(model: str, name: str, count: int = 4) -> Outcome:
    """So many peaks, and half as many worst cases, on built-in curves drawn at random."""
    outcome, random = Outcome(f"{name} maxima", CERTIFIED), Random(name)
    for kind, calls in (("peak", count), ("worst case", count // 2)):
        for _, call in zip(range(calls), random_calls(model, kind, random), strict=False):
            curves = random.choice([*schemes.built_in().values()])
            call |= {"scheme": curves.name, "stability": random.choice(curves.classes)}
            check_call(outcome, curves, call)
    return outcome


def check_random_power_laws() -> Outcome:
    """Their one maximum may be at any distance, so mpmath walks up to it."""
    outcome, random = Outcome("PowerLaw peak, worst case"), Random(0)
    for count in (1, WORTH_A_TABLE) * 15:
        law = draw((a, b, c, d), random)
        height, B, m = sample(random, 2, 1000), sample(random, 5, 2000), sample(random, 0.8, 1.5)
        options: Call = {"Q": 1, "scheme": PowerLaw(**law), "x_range": (0, None)}
        top = _first(peak(u=1, H=np.full(count, height), **options))
        worst = _first(worst_case(h_s=np.full(count, height), B=B, m=m, **options))
        with mpmath.workdps(DIGITS):
            spreads, winds = oracle.power_law(**law), oracle.AnyWind(height, B, m)
            best = oracle.only_maximum(spreads, oracle.in_wind(1, height))
            got = [top.x_max, top.sigma_y, top.sigma_z, top.chi_max]
            outcome.compare(f"{law}", got, [*best[:3], mpmath.exp(best.value)])
            best = oracle.only_maximum(spreads, winds)
            lifted = oracle.plume_height(*winds.stack, winds.u)
            got = [worst.u_worst, worst.H_worst, worst.x_worst, worst.chi_worst]
            outcome.compare(f"{law}", got, [winds.u, lifted, best.x, mpmath.exp(best.value)])
    return outcome
