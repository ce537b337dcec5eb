"""The table of stability classes, which three of the sources print."""

from collections.abc import Sequence

from symplume import weather
from symplume.apps.audit.judging import AuditItem, entries

_WINDS = (1, 2.5, 4, 5.5, 7)  # one in each band
_SKIES = ("strong", "moderate", "slight", "cloudy-night", "clear-night")
TURNER = ("A A-B B E F", "A-B B C E F", "B B-C C D E", "C C-D D D D", "C D D D D")


def stability_table(item: str, rows: Sequence[str]) -> AuditItem:
    """A row for each band of wind; "-" is an empty cell."""
    cells = {
        (wind, sky): name
        for wind, row in zip(_WINDS, rows, strict=True)
        for sky, name in zip(_SKIES, row.split(), strict=True)
        if name != "-"
    }
    printed = {f"{wind} m/s, {sky}": name for (wind, sky), name in cells.items()}
    return entries(
        item,
        printed,
        {f"{wind} m/s, {sky}": weather.stability_class(wind, sky=sky) for wind, sky in cells},
    )
