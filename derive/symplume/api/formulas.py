"""Any result for any scheme, as a SymPy expression."""

from difflib import get_close_matches

from sympy import Eq, Expr, Symbol, factor, oo, solve

from symplume.api.by_piece import on_span, piecewise_form
from symplume.api.derive import class_of
from symplume.api.schemes import model_of
from symplume.derivations.forms import family_of
from symplume.derivations.model import derive_model, nu_y, nu_z
from symplume.derivations.results import peak_condition, worst_condition
from symplume.model import plume
from symplume.model.curves import Span, join
from symplume.model.exact import bind
from symplume.model.files.claims import OPTIMA
from symplume.model.models.point import MODEL as POINT
from symplume.model.symbols import H, decay, h_s, n_z, rise, sigma_y, sigma_z, u, unchain
from symplume.numeric.schemes import SchemeLike
from symplume.steps.solving import log_slope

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
    by_wind = {nu_y: log_slope(spreads[sigma_y], u), nu_z: log_slope(spreads[sigma_z], u)}
    slope = derive_model(POINT).results["wind_slope"].xreplace({decay: 0})
    share = factor(solve(slope, rise)[0] / H)
    at_peak = share.subs(H**2, peak_condition.derive().results["H**2"])
    return _on_span(factor(at_peak), span).xreplace(by_wind)


def formula(name: str, *, scheme: SchemeLike, stability: str | None = None) -> Expr:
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
    stability = class_of(model, stability)
    spans = model.spans(stability)
    local = {symbol.name: symbol for symbol in family_of(spans[0]).chain}

    def whole(general: Expr) -> Expr:
        parts = [(_on_span(general, span), span) for span in spans]
        return parts[0][0] if len(parts) == 1 else join(parts)

    if name in OPTIMA:
        result = (
            on_span(spans[0]).get(name)
            if len(spans) == 1
            else piecewise_form(name, spans, scheme, stability)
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
