"""Notes on columns that nothing reads, where their headers suggest that they matter."""

import re
from collections.abc import Mapping

from symplume.apps.tables.findings import Finding, warning
from symplume.apps.tables.sheet import Sheet

_RATE = r"(?<![a-z])(lbs?|k?g)[ _]?(/|per|_)[ _]?[hs]"
_SCHEDULE = r"(?<![/a-z])(?<!per )(hours|hrs|days|weeks|months)|schedule|uptime|season"
_AS_Q = 'the worst hour\'s rate, say --column "Q={}"'
_BETTER_THAN_MEAN = {
    _SCHEDULE: 'the operating time, say --column "hours={}" (or days, weeks or months)',
    _RATE: _AS_Q,
}
BACKGROUND = {"background|bkgd": "a background, give that with --background"}
_MAY_RAISE = BACKGROUND | {
    f"^(?=.*(max|peak|worst)).*(emis|{_RATE})": _AS_Q,
    "^(?=.*(recept|flagpole)).*(ht|hgt|agl|above)": 'the receptors\' height, say --column "z={}"',
}


def notes_on(sheet: Sheet, advice_by_clue: Mapping[str, str]) -> list[str]:
    """A clue is a pattern in a header. Five notes are given at most."""
    titles = [sheet.header[at] for at in sheet.spare()]
    return [
        f"{title!r} is not used; if it holds {advice.format(title)}"
        for title in titles
        for clue, advice in advice_by_clue.items()
        if re.search(clue, title[:200].lower())
    ][:5]


def of_stacks(sheet: Sheet, has_mean_rates: bool) -> list[Finding]:
    """Each column that could raise the answer."""
    clues = _MAY_RAISE | (_BETTER_THAN_MEAN if has_mean_rates else {})
    return [warning(text) for text in dict.fromkeys(notes_on(sheet, clues))]
