"""ISC's file of hourly weather."""

import re
from collections.abc import Iterator

from symplume.apps.site.clock import Stamp, day_of

NAN = float("nan")
_WHOLE, _REAL = r" *-?\d+", r" *[-+]?\d*\.\d*"
_WIDTHS = (2, 2, 2, 2, 9, 9, 6, 2, 7, 7)
_KINDS = [re.compile(kind) for kind in (*[_WHOLE] * 4, *[_REAL] * 3, _WHOLE, _REAL, _REAL)]
_CUTS = [slice(sum(_WIDTHS[:at]), sum(_WIDTHS[: at + 1])) for at in range(len(_WIDTHS))]
_HEADER = re.compile(r"\s*\d{3,6}\s+\d{1,4}\s+\d{3,6}\s+\d{1,4}\s*")  # two stations, with years


def _numbers(line: str) -> list[float] | None:
    """The ten fields, by their widths or else by the spaces between them."""
    for fields in ([line[cut] for cut in _CUTS], line.split()[:10]):
        if len(fields) == 10 and all(map(re.fullmatch, _KINDS, fields)):
            try:
                return [*map(float, fields)]
            except ValueError:  # a bare point
                return None
    return None


def is_isc(text: str) -> bool:
    """A table would have the names of its columns above the first hour."""
    lines = text[:4000].lstrip("\n").split("\n")
    return bool(_HEADER.fullmatch(lines[0]) or _numbers(lines[0]))


def records(text: str) -> Iterator[tuple[int, Stamp, list[float]]]:
    """Each line's number, time, and values in the order of `Hours`; NaN is missing.

    The codes for missing values are ISCST3's. Joined files may repeat the header.
    """
    for number, line in enumerate(text.split("\n"), 1):
        if not line or line.isspace() or _HEADER.fullmatch(line):
            continue
        try:
            if not (numbers := _numbers(line)):
                raise ValueError(
                    f"{line[:48]!r} does not have ISC's fields, of widths "
                    + ", ".join(map(str, _WIDTHS))
                )
            year, month, day, hour = map(int, numbers[:4])
            if not 0 <= hour <= 24:
                raise ValueError(f"there is no hour {hour}")
            stamp = Stamp(day_of(year, month, day), hour)
        except ValueError as error:
            raise ValueError(f"row {number}: {error}") from None
        flow, u10, T_a, stability, *lids = numbers[4:]
        values = [
            flow if -90 < flow <= 900 else NAN,
            u10 if -9 < u10 < 90 else NAN,
            T_a if 0 < T_a <= 900 else NAN,
            stability or NAN,
            *(lid if -90 < lid <= 90_000 else NAN for lid in lids),
        ]
        yield number, stamp, values
