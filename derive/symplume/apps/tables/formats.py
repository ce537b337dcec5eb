"""EPA's inventory formats, whose definitions give the units of their columns."""

import re
from collections.abc import Collection, Iterable

FF10 = "FF10 and ORL"
# They share names, but not units: `stkvel` is in ft/s in the first, and in m/s in the others.
UNITS = {
    FF10: {
        "stkhgt": "ft",
        "stkdiam": "ft",
        "stktemp": "degF",
        "stkvel": "ft/s",
        "stkflow": "ft3/s",
        "annvalue": "ton/yr",
        "annemis": "ton/yr",
        "anntotal": "ton/yr",
        "avdemis": "ton/day",
    },
    "HEM": {"stkht": "m", "stkdia": "m", "stkvel": "m/s", "stktemp": "K"},
    "AERMOD": {"stkhgt": "m", "stkdia": "m", "stkvel": "m/s", "stktmp": "K", "ptemis": "g/s"},
}
NAMES = {name for units in UNITS.values() for name in units}
# A file that declares its format need not have a header. These are the columns that we read.
_NAMES_BY_PLACE = {
    "FF10": {
        2: "region_cd", 4: "facility_id", 5: "unit_id", 6: "rel_point_id", 7: "process_id",
        13: "poll", 14: "ann_value", 17: "erptype", 18: "stkhgt", 19: "stkdiam", 20: "stktemp",
        21: "stkflow", 22: "stkvel", 52: "annual_avg_hours_per_year",
    },
    "ORL": {
        1: "FIPS", 2: "PLANTID", 3: "POINTID", 4: "STACKID", 5: "SEGMENT", 8: "ERPTYPE",
        10: "STKHGT", 11: "STKDIAM", 12: "STKTEMP", 13: "STKFLOW", 14: "STKVEL", 22: "POLCODE",
        23: "ANN_EMIS",
    },
}  # fmt: skip
_DECLARATION = re.compile(r"(?i)#\s*(?:FORMAT[\s=]*)?(FF10(?=_POINT)|ORL(?=( POINT)?\s*$))")


def declared(lines: Iterable[str]) -> str | None:
    """FF10 or ORL, if one of the lines says that the file holds point sources in that format."""
    for line in lines:
        if found := _DECLARATION.match(line):
            return found[1].upper()
    return None


def header_of(name: str, width: int) -> list[str]:
    return [_NAMES_BY_PLACE[name].get(place, f"column {place}") for place in range(1, width + 1)]


def fitting(names: Collection[str]) -> list[str]:
    """The formats that have every one of these names that any format has."""
    coded = NAMES.intersection(names)
    return [title for title, units in UNITS.items() if coded.issubset(units)]
