"""Judges a model against the advection-diffusion equation that it says it solves."""

from dataclasses import replace

from symplume.derivations.equation import prove
from symplume.derivations.origins import premise
from symplume.model.curves import KILOMETRES, Scheme, join, mean
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES, sigma_y, sigma_z
from symplume.steps.derivation import Derivation, Verdict


def judge(
    model: Model, scheme: Scheme | None = None, stability: str | None = None
) -> list[Verdict]:
    """The four verdicts; none if the model states no equation.

    A solution that holds for any σ curves needs no scheme. Another is judged on the scheme's
    curves, in the given class, or else in each class until one fails.
    """
    if model.equation is None:
        return []
    verdicts = _verdicts(model)
    if scheme is None or not model.uses_sigma or model.equation.spreads or _all_hold(verdicts):
        return verdicts
    for name in [stability] if stability else scheme.sigma_y:
        curves = f"on {scheme.name}" + (f", class {name}" if len(scheme.sigma_y) > 1 else "")
        verdicts = _verdicts(on_curves(model, scheme, name))
        if stability or not _all_hold(verdicts):
            break
    else:
        curves = f"on {scheme.name}"
    return [one._replace(detail=f"{one.detail} ({curves})".lstrip()) for one in verdicts]


def on_curves(model: Model, scheme: Scheme, stability: str) -> Model:
    """The model, with its equation meant for the curves of one class."""
    assert model.equation
    spreads = {}
    for spread, axis in ((sigma_y, "y"), (sigma_z, "z")):
        parts = [
            (mean([piece.formula for piece in getattr(span, axis)]).xreplace(KILOMETRES), span)
            for span in scheme.spans(stability)
        ]
        if model.chi.has(spread) or any(one.has(spread) for one in model.equation.terms.values()):
            spreads[spread] = join(parts)
    return replace(model, equation=replace(model.equation, spreads=spreads))


def _verdicts(model: Model) -> list[Verdict]:
    work = Derivation(name=model.name, title=model.title, symbols=QUANTITIES, hide_working=True)
    prove(work, model, premise(work, model))
    return work.verdicts


def _all_hold(verdicts: list[Verdict]) -> bool:
    return all(verdict.passed for verdict in verdicts)
