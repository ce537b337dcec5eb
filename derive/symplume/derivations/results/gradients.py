"""Gradients of a maximum."""

from collections.abc import Callable
from functools import cache

import mpmath
from sympy import Derivative, Subs, Symbol, expand, factor

from symplume.derivations.results import peak_condition
from symplume.derivations.results.plume import log_centreline
from symplume.derivations.start import start
from symplume.model.symbols import H, bend, quantity, slope
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, argmax, derivative, root
from symplume.steps.derivation import Derivation, Step

ORDER = 44

_METHOD = "differences of numeric maxima"


def _real(name: str, latex: str, meaning: str, typical: tuple[int, int] | None = None) -> Symbol:
    return quantity(name, latex, "", meaning, typical, kind="real")


t = _real("step_x", "t", "change of ln x from the maximum")
w = _real("step_u", "w", "change of ln u from the maximum")
p = _real("step_p", "p", "change of any argument, or of its logarithm")
L = _real("gain", "L", "change of ln χ")
L_p = _real("L_p", "L_{p}", "derivative of ln χ by p", (-1, 1))
L_tp = _real("L_tp", "L_{t,p}", "derivative of ln χ by t and p", (-1, 1))
L_wp = _real("L_wp", "L_{w,p}", "derivative of ln χ by w and p", (-1, 1))
L_tw = _real("L_tw", "L_{t,w}", "derivative of ln χ by t and w", (-1, 1))
L_tt = _real("L_tt", "L_{t,t}", "derivative of ln χ by t and t", (-5, -2))
L_ww = _real("L_ww", "L_{w,w}", "derivative of ln χ by w and w", (-5, -2))
PARTIALS = (L_p, L_tp, L_wp, L_tw, L_tt, L_ww)

t_peak = _real("t_peak", r"t'_{\max}", "derivative by p of the peak's ln x")
t_worst = _real("t_worst", r"t'_{\mathrm{worst}}", "derivative by p of the worst case's ln x")
w_worst = _real("w_worst", r"w'_{\mathrm{worst}}", "derivative by p of the worst case's ln u")
L_peak = _real("L_peak", r"L'_{\max}", "derivative by p of the peak's ln χ")
L_worst = _real("L_worst", r"L'_{\mathrm{worst}}", "derivative by p of the worst case's ln χ")
L_held = _real("L_held", r"L'_{\mathrm{held}}", "derivative by p of ln χ at a fixed place")
by_height = _real("t_by_H", "t'_H", "derivative of the peak's ln x by ln H")
gain_by_height = _real("L_by_H", "L'_H", "derivative of the peak's ln χ by ln H")


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        "The envelope and implicit-function theorems",
        "χ is smooth near its maximum, where its curvature is negative in every direction.",
        "No other local maximum is equally high.",
    )
    near = work.cite(
        L,
        L_p * p + (L_tt * t**2 + L_ww * w**2) / 2 + L_tw * t * w + (L_tp * t + L_wp * w) * p,
        "At a maximum the slopes by t and w are zero. By Taylor's theorem, the terms left out here "
        "change no first derivative of it.",
    )
    along = work.differentiate(near, t, "As p changes, the maximum moves to keep this zero.")
    by_wind = work.differentiate(near, w, "The worst case keeps this zero too.")

    def rate(step: Step, name: Symbol, reason: str) -> Step:
        wanted = Subs(Derivative(step.left, p), p, 0)
        return work.conclude(work.evaluate(wanted, [step], reason, name=name, form=factor))

    def gain(place: list[Step], name: Symbol, reason: str) -> Step:
        return rate(work.substitute(near, place), name, reason)

    given = work.assume(w, 0)
    peak = work.solve(work.substitute(along, [given]), t)
    moves = rate(peak, t_peak, "The implicit-function theorem: in a given wind, it moves so.")
    grows = gain(
        [peak, given], L_peak, "The envelope theorem: its value changes as if it did not move."
    )
    wind = work.solve(work.substitute(by_wind, [work.solve(along, t)]), w)
    place = work.substitute(work.solve(along, t), [wind])
    worst = [
        rate(wind, w_worst, "For the worst case, solve both conditions together."),
        rate(place, t_worst, "Likewise for its distance."),
        gain([place, wind], L_worst, "Again the movement drops out of the value."),
    ]
    held = gain(
        [work.assume(t, 0), given],
        L_held,
        "A maximum that a breakpoint or the end of a range holds does not move at all.",
    )
    work.claim(PARTIALS, [moves, grows, *worst, held], Check(_METHOD, _on_a_surface, cases=2))

    _by_height(work, moves, grows)
    work.notes.append(
        "Where only the distance is held, the wind moves as the distance does in a given wind, "
        "with w for t. A held place moves only with the end that holds it."
    )
    return work


def _by_height(work: Derivation, moves: Step, grows: Step) -> None:
    page = peak_condition.derive()
    shift = work.evaluate(
        -H * Derivative(slope, H) / bend,
        [page[slope], page[bend]],
        "As an example, take the plume, and ln H for p.",
        name=by_height,
        form=factor,
        using=[moves],
    )
    value = work.evaluate(
        H * Derivative(log_centreline().left, H),
        [log_centreline()],
        name=gain_by_height,
        form=expand,
        using=[grows],
    )
    moved = work.substitute(shift, [page[H**2]], "Insert the peak condition.", form=factor)
    fallen = work.substitute(
        value, [page[H**2]], "Its value falls as this power of H.", form=factor
    )
    results = [work.conclude(moved), work.conclude(fallen)]
    work.claim(peak_condition.LOCAL_SHAPE, results, Check(_METHOD, _on_bent_curves, cases=2))


def _top(f: Callable[[Number], Number]) -> tuple[Number, Number]:
    place = argmax(f)
    return place, f(place)


def _rates(found: Callable[[Number], list[Number]], step: Number = 1e-7) -> list[Number]:
    """Central differences at p = 0."""
    pairs = zip(found(mpmath.mpf(step)), found(-mpmath.mpf(step)), strict=True)
    return [(after - before) / (2 * step) for after, before in pairs]


def _on_a_surface(**L: Number) -> list[Number]:
    """The reference: the maxima of a function that has these derivatives, but is no parabola."""

    def log_chi(t: Number, w: Number, p: Number) -> Number:
        falls = L["L_tt"] * (mpmath.exp(t) - 1 - t) + L["L_ww"] * (mpmath.cosh(w) - 1)
        tilt = L["L_p"] + L["L_tp"] * t + L["L_wp"] * w
        return falls + L["L_tw"] * t * mpmath.sin(w) + tilt * mpmath.expm1(p)

    def maxima(p: Number) -> list[Number]:
        wind, worst = _top(lambda w: _top(lambda t: log_chi(t, w, p))[1])
        place, _ = _top(lambda t: log_chi(t, wind, p))
        return [*_top(lambda t: log_chi(t, 0, p)), wind, place, worst, log_chi(0, 0, p)]

    return _rates(maxima)


def _on_bent_curves(n_y: Number, n_z: Number, kappa_y: Number, kappa_z: Number) -> list[Number]:
    across, up = oracle.bent(1, n_y, kappa_y), oracle.bent(1, n_z, kappa_z)

    def along(H: Number) -> Callable[[Number], Number]:
        return lambda t: oracle.in_wind(1, H)(across(t), up(t))

    height = root(lambda H: derivative(along(H), 0), 0, 8)
    return _rates(lambda p: [*_top(along(height * mpmath.exp(p)))])
