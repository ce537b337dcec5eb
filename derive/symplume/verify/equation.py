"""Judges a model against the advection-diffusion equation that it says it solves."""

from symplume.derivations.equation import on_curves, prove
from symplume.derivations.origins import premise
from symplume.model.curves import Scheme
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES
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


def _verdicts(model: Model) -> list[Verdict]:
    work = Derivation(name=model.name, title=model.title, symbols=QUANTITIES, hide_working=True)
    prove(work, model, premise(work, model))
    return work.verdicts


def _all_hold(verdicts: list[Verdict]) -> bool:
    return all(verdict.passed for verdict in verdicts)
