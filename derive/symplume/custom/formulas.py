"""Any result for any scheme, as a SymPy expression."""

from difflib import get_close_matches
from typing import Any

from sympy import Eq, Expr, Symbol, oo

from symplume.custom.closed_forms import closed_forms
from symplume.custom.deadline import TIME_LIMIT, within
from symplume.custom.schemes import model_of
from symplume.derivations.forms import family_of
from symplume.derivations.results import peak_condition, worst_condition
from symplume.model import plume
from symplume.model.curves import ANY_CLASS, Span, join
from symplume.model.exact import bind
from symplume.model.symbols import H, h_s, n_z, unchain
from symplume.numeric.arguments import Choice
from symplume.numeric.schemes import SchemeLike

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
_CLOSED = ("x_max", "chi_max", "u_worst", "H_worst", "x_worst", "chi_worst")
NAMES = (*_LOCAL, "chi", "peak_condition", "worst_condition", *_CLOSED)


def _on_span(general: Expr, span: Span) -> Expr:
    family = family_of(span)
    values = dict(zip(family.coefficients, family.values(span), strict=True))
    if general.has(1 / n_z) and bind(unchain(n_z, family.chain), values) == 0:
        return oo  # no plume peaks where σz has stopped growing
    return bind(unchain(general, family.chain), values)


def formula(name: str, *, scheme: SchemeLike, stability: Any = None) -> Expr:
    """A result in SI units, in plain symbols named as the Python arguments are.

    `name` is one of sigma_y, sigma_z, dsigma_y_dx, dsigma_z_dx, d2sigma_y_dx2, d2sigma_z_dx2,
    n_y, n_z, chi, peak_condition and worst_condition; or, where there is a closed form, x_max,
    chi_max, u_worst, H_worst, x_worst and chi_worst (for a rise of B/u).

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

    if name in _CLOSED:
        curves = (whole(local["sigma_y"]), whole(local["sigma_z"]))
        probe = (model.fitted[0] * model.fitted[1]) ** 0.5
        found = (
            within(TIME_LIMIT, lambda: closed_forms(curves, [{}], probe))
            if len(spans) == 1
            else None
        )
        if name not in (found or {}):
            raise ValueError(
                f"name: no closed form of {name} was found for these curves; ask for "
                "peak_condition or worst_condition"
            )
        result = (found or {})[name]
    elif name.endswith("condition"):
        general, left = (
            (peak_condition, H**2) if name == "peak_condition" else (worst_condition, (H - h_s) / H)
        )
        result = Eq(left, whole(general.derive().results[str(left)]), evaluate=False)
    else:
        result = whole(plume.REFLECTED if name == "chi" else local[name])
    return result.xreplace({symbol: Symbol(symbol.name) for symbol in result.free_symbols})
