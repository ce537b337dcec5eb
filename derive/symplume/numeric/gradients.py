"""Exact derivatives of the concentration and of its maxima, from generated derivatives.

Those of a maximum follow from the implicit-function and envelope theorems, as on the page
`gradients`: x, and u for the worst case, each obey one equation, which still holds when an argument
moves. Here the chain rule only multiplies and adds.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from symplume.numeric.arrays.blocks import Output
from symplume.numeric.calls import DEFAULT_RANGES, NAMES_IN_CASE, Answer, evaluate_call
from symplume.numeric.case import UNSET, Case, in_chunks, scalar
from symplume.numeric.chain_rule import chi_derivatives, differentiable, from_logarithm
from symplume.numeric.derivatives import BESIDE_KINK, Direction, Rates, is_kink, rates, share_before
from symplume.numeric.factors import Factors, chi_stages
from symplume.numeric.fast import single_loop
from symplume.numeric.field import CHI, concentration
from symplume.numeric.formulas import Formula, curve_stages, formula
from symplume.numeric.grid import span
from symplume.numeric.models import resolve_model
from symplume.numeric.overflow import refuse_where, require_finite
from symplume.numeric.peaks import PEAK_OUTPUTS, find_peak, peak
from symplume.numeric.schemes import Curves, PowerLaw, by_piece
from symplume.numeric.status import NONE
from symplume.numeric.worst import WORST_OUTPUTS, find_worst, worst_case
from symplume_generated._support import Curve, Floats, Form, Mask, Piece, Values

_MOST_AT_ONCE = 4096  # elements; second derivatives need hundreds of temporary arrays
_ALONG_X, _ALONG_U = {"x": 1.0}, {"u": 1.0}


def gradient(
    function: Callable[..., object], *args: object, wrt: str | Iterable[str], **kwargs: object
) -> dict[str, dict[str, Floats]]:
    """Exact derivatives of `concentration`, `peak` or `worst_case`: {output: {argument: value}}.

    `wrt` names arguments, a model's parameters, a PowerLaw's coefficients, or the end of a range,
    as "x_range[0]". On a breakpoint, a kink or a boundary, a derivative is that of what the
    function returns. Where there is no maximum it is NaN.

    >>> slopes = gradient(peak, Q=100, u=7, H=90, scheme="briggs-rural", stability="D", wrt="H")
    >>> round(slopes["x_max"]["H"], 2)
    31.57
    """
    if not callable(function) or function not in _OUTPUTS:
        raise ValueError(
            f"function must be concentration, peak or worst_case, but is {function!r:.60}"
        )
    call = inspect.signature(function).bind(*args, **kwargs)
    call.apply_defaults()
    known = _continuous_arguments(call.arguments)
    asked = _checked_names(wrt, known)
    names = (*(known[name] for name in asked),)

    answer: Answer = partial(_of_maxima, names)
    compiled = None
    if function is concentration:
        answer, compiled = partial(_of_concentration, names), single_loop.for_gradient(names)
    fields = _OUTPUTS[function]
    outputs = [Output(f"d{field.name}_d{name}") for field in fields for name in asked]
    results = iter(evaluate_call(answer, outputs, call.arguments, compiled=compiled))
    return {field.name: {name: next(results) for name in asked} for field in fields}


_OUTPUTS: dict[Callable[..., object], Sequence[Output]] = {
    concentration: (CHI,),
    peak: PEAK_OUTPUTS[:-1],
    worst_case: WORST_OUTPUTS[:-1],
}


def _continuous_arguments(call: Mapping[str, object]) -> dict[str, str]:
    """The name in a case of each argument that has a derivative, by the name that users give."""
    names: list[str] = []
    for name, value in call.items():
        if name in DEFAULT_RANGES:
            names += [f"{name}[0]", f"{name}[1]"]
        elif name not in ("scheme", "stability", "model") and (
            name != "h_mix" or value is not None
        ):
            names.append(name)
    if isinstance(call["scheme"], PowerLaw):
        names += "abcd"
    # A parameter that shares its name with an argument is model.name.
    parameters = resolve_model(call["model"]).symbols.items()
    return {name: NAMES_IN_CASE.get(name, name) for name in names} | {
        f"model.{name}" if name in names else name: symbol for name, symbol in parameters
    }


def _checked_names(wrt: str | Iterable[str], known: Mapping[str, str]) -> list[str]:
    asked = [*wrt] if isinstance(wrt, Iterable) and not isinstance(wrt, str) else [wrt]
    advice = f"but must name some of {', '.join(known)}"
    if not asked:
        raise ValueError(f"wrt is empty, {advice}")
    for name in asked:
        if not isinstance(name, str) or name not in known:
            raise ValueError(f"wrt names {name!r:.60}, {advice}")
    return [*dict.fromkeys(asked)]


@lru_cache(maxsize=256)
def _chi_and_derivatives(factors: Factors, form: Form, names: tuple[str, ...]) -> Formula:
    spreads = curve_stages(form, "sigma") + curve_stages(form, "partials")
    stages, returns = chi_derivatives(factors, spreads, names)
    return formula(stages, "chi", *returns)


def _of_concentration(
    names: tuple[str, ...], factors: Factors, curves: Curves, case: Case
) -> Sequence[Floats]:
    def on_one(piece: Piece, part: Case) -> Sequence[Floats]:
        chi, *derivatives = _chi_and_derivatives(factors, piece.form, names)(part)
        require_finite(chi, part)
        for derivative in derivatives:
            if np.isnan(np.max(derivative)):
                refuse_where(np.isnan(derivative), part, "the derivative of χ")
        return derivatives

    return curves.by_class(lambda curve, part: by_piece(curve, on_one, part), case)


class _AlongWind:
    """The equation for x at a maximum, and the rates of ln χ there.

    x is held at an end of its range or piece, or its slope is zero, or it is on a kink. On a kink,
    the equation is that both sides' formulas agree, and the rates are those of the Lagrangian.
    """

    def __init__(self, factors: Factors, curve: Curve, piece: Piece, top: Case) -> None:
        self._rates, self._top = partial(rates, factors, piece.form), top
        x, own = top.x, self._rates(top, _ALONG_X, _ALONG_X)
        self._at_low = (x == top.x_low) & (own.along_d <= 0)
        self._at_high = (x == top.x_high) & (own.along_d > 0)
        self._is_held = np.isin(x, span(curve, piece)) | (x == top.x_low) | (x == top.x_high)
        self._on_kink = ~self._is_held & is_kink(x * own.along_d, x * x * own.mixed)
        self._sides = [top]
        if self._on_kink.any():
            offset = np.where(self._on_kink, BESIDE_KINK, 0)
            self._sides = [replace(top, x=x * (1 - offset)), replace(top, x=x * (1 + offset))]
            before, after = (self._rates(side, _ALONG_X, {}).along_d for side in self._sides)
            self._share = np.where(self._on_kink, share_before(before, after), 1)

    def rates(self, d: Direction, e: Direction) -> Rates:
        found = [self._rates(side, d, e) for side in self._sides]
        if len(found) == 1:
            return found[0]
        pairs = zip(*found, strict=True)
        return Rates(*(self._share * before + (1 - self._share) * after for before, after in pairs))

    def _jump(self, e: Direction) -> Floats:
        before, after = (self._rates(side, {}, e).along_e for side in self._sides)
        return before - after

    def change(self, e: Direction) -> Floats:
        """Of the equation's left side, in the direction e."""
        end_moves = e.get("x_low", 0.0) * self._at_low + e.get("x_high", 0.0) * self._at_high
        change = np.where(self._is_held, e.get("x", 0.0) - end_moves, self.rates(_ALONG_X, e).mixed)
        return np.where(self._on_kink, self._jump(e), change) if self._on_kink.any() else change

    def in_wind(self, e: Direction) -> Rates:
        """The rates along u and e. On a kink, a step in u takes x along, and so stays on it."""
        if not self._on_kink.any():
            return self.rates(_ALONG_U, e)
        dx_du = np.where(self._on_kink, -self._jump(_ALONG_U) / self._jump(_ALONG_X), 0)
        return self.rates({"u": 1.0, "x": dx_du}, e)


class _OverWind:
    """The equation for u: it is held by its range or the lid, or level, or on a kink."""

    def __init__(self, factors: Factors, curve: Curve, piece: Piece, top: Case) -> None:
        self.along = _AlongWind(factors, curve, piece, top)
        u, own = top.u, self.along.in_wind(_ALONG_U)
        self._at_low = (u == top.u_low) & (own.along_d <= 0)
        self._at_high = (u == top.u_high) & (own.along_d > 0)
        self._at_lid: Mask = np.abs(top.H / top.h_mix - 1) < 1e-13
        is_free = ~(self._at_low | self._at_high | self._at_lid)
        self._on_kink = is_free & is_kink(u * own.along_d, u * u * own.mixed)
        self._sides = []
        if (
            self._on_kink.any()
        ):  # nearer than the sides of a kink in x, so those are still its sides
            winds = (u * (1 - BESIDE_KINK / 100), u * (1 + BESIDE_KINK / 100))
            self._sides = [_AlongWind(factors, curve, piece, replace(top, u=u)) for u in winds]

    def change(self, e: Direction) -> Floats:
        found = self.along.in_wind(e)
        change = found.mixed
        if self._sides:
            before, after = (side.rates({}, e).along_e for side in self._sides)
            change = np.where(self._on_kink, before - after, change)
        change = np.where(self._at_lid, found.H - e.get("h_mix", 0.0), change)
        change = np.where(self._at_low, e.get("u", 0.0) - e.get("u_low", 0.0), change)
        return np.where(self._at_high, e.get("u", 0.0) - e.get("u_high", 0.0), change)


def _at_maximum(
    names: tuple[str, ...], factors: Factors, curve: Curve, piece: Piece, top: Case
) -> list[Floats]:
    """The derivative of each output by each name, with the names running fastest."""
    Q = scalar(1)
    if factors.model.is_linear:  # a unit emission keeps the derivative by Q where Q is 0
        Q, top = top.Q, replace(top, Q=scalar(1))
    (chi,) = formula(curve_stages(piece.form, "sigma") + chi_stages(factors), "chi")(top)
    factors = differentiable(factors, names)
    wind = _OverWind(factors, curve, piece, top) if top.h_s is not UNSET else None
    along = wind.along if wind else _AlongWind(factors, curve, piece, top)

    # The Jacobian of the two equations by x and u. For a peak, the second is only that u stays.
    first_by_x = along.change(_ALONG_X)
    if wind:
        first_by_u = along.change(_ALONG_U)
        second_by_x, second_by_u = wind.change(_ALONG_X), wind.change(_ALONG_U)
        determinant = first_by_x * second_by_u - first_by_u * second_by_x

    found = []
    for name in names:
        moves: dict[str, Values] = {name: 1.0}
        first = along.change(moves)
        if wind:  # by Cramer's rule
            second = wind.change(moves)
            dx = (first_by_u * second - second_by_u * first) / determinant
            du = (second_by_x * first - first_by_x * second) / determinant
            total = along.rates({}, moves | {"x": dx, "u": du})
        else:
            dx = -first / first_by_x
            total = along.rates({}, moves | {"x": dx})
        dchi = from_logarithm(chi if name == "Q" else Q * chi, total.along_e)
        if wind:
            found.append((du, total.H, dx, dchi))
        elif factors.model.uses_spreads:
            found.append((dx, dchi, total.sigma_y, total.sigma_z))
        else:
            found.append((dx, dchi, scalar(np.nan), scalar(np.nan)))
    return [part + 0.0 for output in zip(*found, strict=True) for part in output]  # never -0.0


def _of_maxima(
    names: tuple[str, ...], factors: Factors, curves: Curves, case: Case
) -> list[Floats]:
    def of_class(curve: Curve, part: Case) -> list[Floats]:
        unit = replace(part, Q=scalar(1)) if factors.model.is_linear else part
        if part.h_s is UNSET:
            (x, *_), status = find_peak(factors, curves.fitted, curve, unit)
            top = replace(part, x=x)
        else:
            (u, H, x, _), status = find_worst(factors, curves.fitted, curve, unit)
            top = replace(part, x=x, u=u, H=H)
        on_pieces = partial(by_piece, curve, partial(_at_maximum, names, factors, curve))
        found = in_chunks(on_pieces, top, _MOST_AT_ONCE)
        return [np.where(status == NONE, np.nan, derivative) for derivative in found]

    return curves.by_class_flat(of_class, case, "H" if case.h_s is UNSET else "h_s")
