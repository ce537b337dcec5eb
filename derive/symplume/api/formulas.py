"""Any result for any scheme, as a SymPy expression."""

from difflib import get_close_matches
from typing import Any

from sympy import Eq, Expr, Symbol, factor, oo

from symplume.api.by_piece import piecewise_form
from symplume.api.schemes import model_of
from symplume.derivations import stationary
from symplume.derivations.closed_forms import closed_forms
from symplume.derivations.forms import family_of
from symplume.derivations.results import peak_condition, worst_condition
from symplume.model import plume
from symplume.model.curves import ANY_CLASS, Span, join
from symplume.model.exact import bind
from symplume.model.files.curves_file import OPTIMA
from symplume.model.symbols import H, h_s, n_z, sigma_y, sigma_z, u, unchain
from symplume.numeric.arrays.arguments import Choice
from symplume.numeric.schemes import SchemeLike
from symplume.steps.deadline import TIME_LIMIT, within

_LOCAL = (
    "sigma_y",
    "sigma_z",
    "dsigma_y_dx",
    "dsigma_z_dx",
    "d2sigma_y_dx2",
    "d2sigma_z_dx2",
    "n_y",
    "n_z",
)
NAMES = (*_LOCAL, "chi", "peak_condition", "worst_condition", *OPTIMA)


def _on_span(general: Expr, span: Span) -> Expr:
    family = family_of(span)
    values = dict(zip(family.coefficients, family.values(span), strict=True))
    if general.has(1 / n_z) and span.is_level("z"):
        return oo  # no plume peaks where σz has stopped growing
    return bind(unchain(general, family.chain), values)


def _share_in_wind(span: Span) -> Expr:
    """(H - h_s)/H in the worst wind, differentiating through curves that depend on it."""
    spreads = {spread: _on_span(spread, span) for spread in (sigma_y, sigma_z)}
    rates = {rate: spreads[spread].diff(u) for spread, rate in stationary.BY_WIND.items()}
    share = factor(1 - stationary.worst_stack(plume.REFLECTED, spreads)[h_s] / H)
    at_peak = share.subs(H**2, peak_condition.derive().results["H**2"])
    return _on_span(factor(at_peak), span).xreplace(rates)


def formula(name: str, *, scheme: SchemeLike, stability: Any = None) -> Expr:
    """A result in SI units, in plain symbols named as the Python arguments are.

    `name` is one of sigma_y, sigma_z, dsigma_y_dx, dsigma_z_dx, d2sigma_y_dx2, d2sigma_z_dx2,
    n_y, n_z, chi, peak_condition and worst_condition; or, where there is a closed form, x_max,
    chi_max, sigma_y_max, sigma_z_max, u_worst, H_worst, x_worst and chi_worst (for a rise of
    B/u). For curves in pieces, that is a Piecewise in H or h_s.

    >>> formula("dsigma_z_dx", scheme="briggs-rural", stability="E")
    3/(100*(3*x/10000 + 1)**2)
    """
    if name not in NAMES:
        close = get_close_matches(str(name), NAMES, 1)
        raise ValueError(
            f"name must be one of {', '.join(NAMES)}, but is {name!r}"
            + (f"; did you mean {close[0]}?" if close else "")
        )
    model = model_of(scheme)
    classes = model.classes
    only = len(classes) == 1 and (stability is None or classes == [ANY_CLASS])
    code = 0 if only else Choice((*classes,)).code(str(stability))
    if code is None:
        raise ValueError(f"stability must be one of {', '.join(classes)}, but is {stability!r}")
    spans = model.spans(classes[code])
    local = {symbol.name: symbol for symbol in family_of(spans[0]).chain}

    def whole(general: Expr) -> Expr:
        parts = [(_on_span(general, span), span) for span in spans]
        return parts[0][0] if len(parts) == 1 else join(parts)

    if name in OPTIMA:
        curves = [[_on_span(spread, span) for spread in (sigma_y, sigma_z)] for span in spans]
        result = within(
            TIME_LIMIT,
            lambda: (
                closed_forms(curves[0], [{}], model.middle).get(name)
                if len(spans) == 1
                else piecewise_form(name, spans, curves, scheme, classes[code])
            ),
        )
        if result is None:
            raise ValueError(
                f"name: no closed form of {name} was found for these curves; ask for "
                "peak_condition or worst_condition"
            )
    elif name == "worst_condition" and model.uses_wind:
        parts = [(_share_in_wind(span), span) for span in spans]
        result = Eq((H - h_s) / H, join(parts), evaluate=False)
    elif name.endswith("condition"):
        general, left = (
            (peak_condition, H**2) if name == "peak_condition" else (worst_condition, (H - h_s) / H)
        )
        result = Eq(left, whole(general.derive().results[str(left)]), evaluate=False)
    else:
        result = whole(plume.REFLECTED if name == "chi" else local[name])
    return result.xreplace({symbol: Symbol(symbol.name) for symbol in result.free_symbols})
