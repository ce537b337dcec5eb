"""Ways to judge what a source prints by what we derive. All but `lacking` compute a verdict."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from random import Random
from typing import Any, NamedTuple

import mpmath
from sympy import Expr, Symbol

from symplume.emit.pages.text import one_line
from symplume.model.symbols import QUANTITIES
from symplume.oracle.check import Ranges, draw
from symplume.oracle.search import evaluate

AGREES, DIFFERS, NOT_REPRODUCED = "agrees", "differs", "cannot be reproduced"
CAUTION, INFERRED = "caution", "inferred"


class Finding(NamedTuple):
    item: str
    verdict: str
    detail: str


def formula(
    item: str,
    printed: Expr,
    ours: Expr,
    ranges: Ranges | None = None,
    correction: str = "",
    tolerance: float = 1e-25,
) -> Finding:
    """Compare two formulas at random points, to 40 digits; a mismatch is a counterexample."""
    random, used = Random(0), sorted(printed.free_symbols | ours.free_symbols, key=str)
    with mpmath.workdps(40):
        for _ in range(20):
            case = draw(used, random, ranges)
            point = {s: float(f"{case[s.name]:.2g}") for s in used}
            theirs, right = (
                evaluate(side, {s: mpmath.mpf(value) for s, value in point.items()})
                for side in (printed, ours)
            )
            if abs(theirs - right) > tolerance * abs(right):
                place = ", ".join(f"{symbol} = {value:g}" for symbol, value in point.items())
                fix = correction or f"It should be `{one_line(ours)}`."
                return Finding(
                    item,
                    DIFFERS,
                    f"{fix} At {place}, the text gives {mpmath.nstr(theirs, 4)} for "
                    f"{mpmath.nstr(right, 4)}.",
                )
    return Finding(item, AGREES, "Equal to ours at 20 random points.")


def rounds_to(printed: str, ours: float, slack: float = 0) -> bool:
    """Within half a unit of the last digit printed, or within a relative slack."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return abs(ours - float(printed)) <= max(0.5000001 * unit, slack * abs(ours))


def numbers(
    item: str, pairs: Mapping[str, tuple[str, float]], slack: float = 0, remark: str = ""
) -> Finding:
    """Each name's printed value against ours."""
    off = {name: pair for name, pair in pairs.items() if not rounds_to(*pair, slack)}

    def shown(printed: str, ours: float) -> str:
        return f"{ours:.{max(3, len(Decimal(printed).as_tuple().digits) + 1)}g}"

    listed = "; ".join(
        f"{name}: {printed}, ours {shown(printed, ours)}"
        for name, (printed, ours) in (off or pairs).items()
    )
    within = f" within {100 * slack:g} %" if slack else ""
    if off and len(off) < len(pairs):
        listed += f". The other {len(pairs) - len(off)} agree{within}"
    elif not off:
        listed = (
            f"All {len(pairs)} values agree{within}"
            if len(pairs) > 6
            else listed + (f" (agreement{within})" if slack else "")
        )
    return Finding(item, DIFFERS if off else AGREES, f"{listed}. {remark}".strip())


def entries(
    item: str, printed: Mapping[str, Any], ours: Mapping[str, Any], remark: str = ""
) -> Finding:
    """A table whose entries must be identical to ours."""
    off = [
        f"{name}: {value}, ours {ours[name]}"
        for name, value in printed.items()
        if value != ours[name]
    ]
    return Finding(
        item,
        DIFFERS if off else AGREES,
        f"{'; '.join(off) or f'All {len(printed)} entries are ours'}. {remark}".strip(),
    )


def claim(item: str, holds: bool, evidence: str) -> Finding:
    return Finding(item, AGREES if holds else DIFFERS, evidence)


def caution(item: str, arises: bool, evidence: str) -> Finding:
    """A trap for whoever uses a source, in a matter on which it claims nothing."""
    return Finding(item, CAUTION if arises else AGREES, evidence)


def inferred(item: str, supported: bool, evidence: str) -> Finding:
    """What a source does not state, but its figures imply."""
    return Finding(item, INFERRED if supported else NOT_REPRODUCED, evidence)


def lacking(item: str, absent: Iterable[Symbol], remark: str = "") -> Finding:
    """A result whose inputs we did not find in the source. This is recorded, not computed."""
    names = "; ".join(f"{QUANTITIES[symbol].meaning} ({symbol})" for symbol in absent)
    detail = f"By our reading, the text we have does not state: {names}. {remark}"
    return Finding(item, NOT_REPRODUCED, detail.strip())
