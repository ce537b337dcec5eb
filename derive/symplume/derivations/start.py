"""Starts a derivation in the plume's own symbols, with their units and meanings."""

from symplume.model.symbols import QUANTITIES
from symplume.steps.derivation import Derivation


def start(module: str, title: str | None, source: str, *assumptions: str) -> Derivation:
    """The empty derivation of a file in results/, from its __name__ and __doc__."""
    return Derivation(
        title=str(title).rstrip("."),
        source=source,
        assumptions=assumptions,
        name=module.rpartition(".")[2],
        symbols=QUANTITIES,
        hide_working=True,
        model="point",
    )
