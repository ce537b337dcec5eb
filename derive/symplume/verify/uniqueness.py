"""Reports, for a scheme, where the peak is proved unique and where it is not unique."""

from collections.abc import Callable

import mpmath

from symplume.model.curves import Scheme
from symplume.numeric.schemes import SchemeLike
from symplume.oracle import plume as oracle
from symplume.oracle.search import DIGITS
from symplume.verify import proofs
from symplume.verify.maxima import EVERYWHERE, check_peak_at
from symplume.verify.outcome import CHECKED, PROVED, Outcome


def check_uniqueness(
    model: Scheme,
    scheme: SchemeLike,
    name: str,
    prove: Callable[[Scheme, str], proofs.Proof | None] = proofs.prove,
) -> Outcome:
    """`prove` may give None, for a proof that was given up."""
    outcome = Outcome(f"{name} unique peak", PROVED)
    claims: dict[str, list[str]] = {}
    doubles = []
    for stability in model.classes:
        proof = prove(model, stability)
        if proof is None or proof.method is None:
            outcome.label = CHECKED
            claim = "not proved: " + (
                "out of time" if proof is None else "the signs could not be settled"
            )
        else:
            each = " on each piece" if proof.pieces > 1 else ""
            claim = f"proved{each} from {proof.start:.4g} m to {proof.end:.4g} m, by {proof.method}"
        claims.setdefault(claim, []).append(stability)
        if double := proofs.counterexample(model, stability):
            doubles.append(
                f"{stability}: not unique overall: {_describe(model, stability, double)}"
            )
            check_peak_at(outcome, model, scheme, stability, double.H)
    if doubles and outcome.label == PROVED:
        outcome.label = "proved in part"
    outcome.remarks = [
        f"{', '.join(classes)}: {claim}" for claim, classes in claims.items()
    ] + doubles
    return outcome


def _describe(model: Scheme, stability: str, double: proofs.Counterexample) -> str:
    """The two maxima, found by the independent search."""
    sides = ((EVERYWHERE[0], double.between), (double.between, EVERYWHERE[1]))
    with mpmath.workdps(DIGITS):
        near, far = (
            float(oracle.highest_maximum(model, stability, oracle.in_wind(1, double.H), side).x)
            for side in sides
        )
    return f"H = {double.H:.6g} m has maxima at {near:.5g} m and {far:.5g} m"
