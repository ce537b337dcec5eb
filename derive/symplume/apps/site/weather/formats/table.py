"""Any table with a time, a wind, and the class or what it can be found from."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from symplume.apps.screening.method import LANDS
from symplume.apps.site.weather import clock
from symplume.apps.site.weather.formats.airport import SKY_COVER
from symplume.apps.site.weather.formats.table_times import TIME_FIELDS, read_times, site_offset
from symplume.apps.site.weather.reports import (
    RANGES,
    Location,
    Observations,
    Reports,
    Times,
    sky_cover,
    unless_empty,
)
from symplume.apps.site.weather.source import small_number
from symplume.apps.tables.cells import Cell, Row
from symplume.apps.tables.findings import Finding, doubt, note
from symplume.apps.tables.headers import name_key, split_height
from symplume.apps.tables.numbers import is_blank, is_number, narrow
from symplume.apps.tables.reader import Field, Opened, Sheet, TableOptions, read_table
from symplume.apps.tables.units import unit
from symplume.classes import LETTERS
from symplume_generated._support import Floats

_LID = "(hmix|zi|mixh|mh|(mixing|mix|boundary)(layer)?(height|depth|hgt|ht)|pblh|blh)"
_COVER = "(cloud|sky)(cover|coverage|amount|fraction)|clouds?"
_WIND_FIELDS = (
    Field(
        "wind_from",
        "angle",
        "(wind)?(direction|dir)(from)?|(wind)?from|wd|wdir|drct",
        usual_height=10,
    ),
    Field("wind_to", "angle", "flowvector|(wind|flow)?(direction|dir)?(to|towards?)"),
    Field("u10", "speed", "u|ws|wspd|wind|(wind)?(speed|spd)", usual_height=10),
    Field(
        "T_a",
        "temperature",
        "t|ta|tair|tempair|drybulb|(ambient|air|ambientair|drybulb)?(temperature|temp)",
        coded={"tempair": "degC"},  # pvlib's name
        usual_height=2,
    ),
    Field("h_mix", "length", _LID),
    *(Field(f"h_{land}", "length", f"({_LID}|h){land}|{land}{_LID}") for land in LANDS),
    Field(
        "anemometer_height",
        "length",
        "(anemometer|(wind)?(measurement|sensor)|wind|mast)(height|hgt|ht)|zref",
    ),
)
CLASS_FIELD = Field("stability", None, "(pasquill|pg)?(stability|stab)?(class|category)?(?<=.)")
# Only its sign counts, which is the same in any unit.
GRADIENT_FIELD = Field("dT_dz", None, "dtdz|(vertical)?temp(erature)?gradient")
_GOLDER_FIELDS = (
    Field("obukhov_length", "length", "l|mol|lmo|(monin)?obukhov(length)?"),
    Field("roughness", "length", "z0|(surface)?roughness(length)?"),
)
_SKY_FIELDS = (
    Field("cloud", "cloud cover", f"(total)?({_COVER})|cloudiness|tcc|totcld"),
    Field("opaque_cloud", "cloud cover", f"opaque({_COVER})|opqcld"),
    Field("ceiling", "length", "(cloud)?(ceiling|ceil)(height|hgt|ht)?"),
    Field(
        "radiation",
        "irradiance",
        "ghi|insolation|(global|horizontal|solar|shortwave)*(radiation|irradiance)(instant)?",
    ),
    GRADIENT_FIELD,
    Field("latitude", None, "lat(itude)?"),
    Field("longitude", None, "lon(g|gitude)?"),
)
FIELDS = (*TIME_FIELDS, *_WIND_FIELDS, CLASS_FIELD, *_GOLDER_FIELDS, *_SKY_FIELDS)

# The quantity in a column, where the field has another name.
_QUANTITY = {
    "u10": "wind_speed",
    "wind_to": "wind_from",
    "h_mix": "h_rural",
    "opaque_cloud": "cloud",
}
_COMPASS = (
    "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
    "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW",
)  # fmt: skip
_WORDS: dict[str, Mapping[str, float]] = {
    "wind_from": {"CALM": 0} | {name: 22.5 * at for at, name in enumerate(_COMPASS)},
    "wind_speed": {"CALM": 0},
    "cloud": SKY_COVER,
    "ceiling": {"UNLIMITED": np.inf, "UNL": np.inf, "INF": np.inf},
}
_MISSING_WORDS = ("M", "VRB", "VAR")
_CODE = re.compile(r"(-?9+|-99+0+)([.,]9*0*)?")  # such as -999 or 99.9
_VARIABLE_WIND = 990  # in place of a direction, as in synoptic reports
_STORM = 25  # m/s
# CF's standard names of what may pass for a column, but is not it.
_UNLIKE = {
    "wind_from": ("wind_to_direction",),
    "wind_to": ("wind_from_direction",),
    "u10": ("eastward_wind", "northward_wind", "x_wind", "y_wind"),
}
_WEEK = 7 * 24  # rows, over which a wind is not steady
_WINDIEST = 8  # m/s; few sites on land have a higher mean


def read(
    opened: Opened, options: TableOptions, lands: Collection[str], standard_names: Mapping[str, str]
) -> Reports:
    """Only the mixing heights of `lands` are read. `standard_names` are CF's, by header."""
    sheet = read_table(opened, FIELDS, **options)
    _refuse_components(sheet, standard_names)
    _drop_legend(sheet)
    _keep_one_source_of_class(sheet)
    for row in sheet.rows:
        if overflow := sheet.overflow(row):
            raise ValueError(overflow)
    times = read_times(sheet)
    _infer_cloud_units(sheet)
    observed = _observations(sheet, lands)
    headers = {_QUANTITY.get(name, name): one.header for name, one in sheet.columns.items()}
    if "h_mix" in sheet.columns:
        headers.setdefault("h_urban", sheet.columns["h_mix"].header)
    if "wind_to" in sheet.columns:
        direction = note("the direction is where the wind blows TOWARDS (a flow vector)")
    else:
        direction = note("the direction is where the wind comes FROM")
    rows = np.array([row.number for row in sheet.rows])
    findings = [*sheet.findings(), direction]
    reports = Reports(rows, times, observed, findings, _location(sheet, times), headers)
    reports.check_ranges()
    findings += _doubts_of_units(sheet, observed)
    if "wind_to" in sheet.columns:
        observed.wind_from = (observed.wind_from + 180) % 360
    return reports


def _drop_legend(sheet: Sheet) -> None:
    """Some services explain their columns in lines under the last hour."""
    count = len(sheet.rows)
    while len(sheet.rows) > 1 and sum(map(is_number, sheet.rows[-1].cells)) < 2:
        if any(clock.is_date(str(cell)) for cell in sheet.rows[-1].cells):  # an hour, if empty
            break
        sheet.rows.pop()
    if len(sheet.rows) < count:
        last = sheet.rows[-1].number
        sheet.notes.append(note(f"what follows row {last} holds no hours, and is not read"))


def _keep_one_source_of_class(sheet: Sheet) -> None:
    """A class that is given outranks Golder's method, and that outranks the sky."""
    given = {
        name for name, column in sheet.columns.items() if sheet.distinct_texts(column.position)
    }
    unused: tuple[Field, ...]
    if "stability" in given:
        unused = (*_GOLDER_FIELDS, *_SKY_FIELDS)
    elif given >= {"obukhov_length", "roughness"}:
        unused = _SKY_FIELDS
    elif given & {"cloud", "opaque_cloud", "radiation"}:
        unused = _GOLDER_FIELDS
    else:
        raise ValueError(
            f"no column for stability among {_listed(sheet)}, nor any to find it from; name one "
            'with --column "stability=HEADER", or likewise cloud, or radiation, or both '
            "obukhov_length and roughness"
        )
    for field in unused:
        sheet.columns.pop(field.name, None)


def _listed(sheet: Sheet) -> str:
    return ", ".join(map(repr, sheet.header))[:300]


def _refuse_components(sheet: Sheet, standard_names: Mapping[str, str]) -> None:
    for name in _UNLIKE.keys() & sheet.columns.keys():
        header = sheet.columns[name].header
        meaning = standard_names.get(header) or standard_names.get(header.rpartition(" (")[0])
        if meaning in _UNLIKE[name]:
            raise ValueError(
                f"column {header!r} would be read as {name}, but its standard_name is {meaning}; "
                "give the speed as u10, and the direction as wind_from or wind_to"
            )
    speed = sheet.columns["u10"].header if "u10" in sheet.columns else ""
    for at in sheet.spare():
        other = sheet.header[at]
        if "u" in name_key(speed) and name_key(other) == name_key(speed).replace("u", "v", 1):
            raise ValueError(
                f"{speed!r} beside {other!r} is the wind's eastward part; give its speed instead, "
                f'or if this is the speed, use --ignore "{other}"'
            )


def _observations(sheet: Sheet, lands: Collection[str]) -> Observations:
    def column(*names: str) -> Floats | None:
        present = [name for name in names if name in sheet.columns]
        if len(present) > 1:
            both = " and ".join(repr(sheet.columns[name].header) for name in present)
            raise ValueError(f"the columns {both} both give {names[0]}; keep one")
        return _numbers(sheet, present[0]) if present else None

    def optional(*names: str) -> Floats | None:
        values = column(*names)
        return None if values is None else unless_empty(values)

    direction, speed = column("wind_from", "wind_to"), column("u10")
    if direction is None or speed is None:
        name = "wind_from" if direction is None else "u10"
        raise ValueError(
            f'no column for {name} among {_listed(sheet)}; name one with --column "{name}=HEADER"'
        )
    height = optional("anemometer_height")
    if height is None and (in_header := sheet.columns["u10"].height) is not None:
        height = np.full(len(speed), in_header)
    return Observations(
        wind_from=direction,
        wind_speed=speed,
        anemometer_height=height,
        T_a=column("T_a"),
        h_rural=optional("h_rural", "h_mix") if "rural" in lands else None,
        h_urban=optional("h_urban", "h_mix") if "urban" in lands else None,
        stability=optional("stability"),
        obukhov_length=optional("obukhov_length"),
        roughness=optional("roughness"),
        cloud=sky_cover(optional("opaque_cloud"), optional("cloud")),
        ceiling=optional("ceiling"),
        radiation=optional("radiation"),
        dT_dz=optional("dT_dz"),
    )


def _numbers(sheet: Sheet, name: str) -> Floats:
    column = sheet.columns[name]
    if column.fault:
        raise ValueError(f"column {column.header!r}: {column.fault}")
    values = np.empty(len(sheet.rows))
    known: dict[Cell, float] = {}
    for at, row in enumerate(sheet.rows):
        cell = row.cells[column.position]
        if cell not in known or column.unit_position is not None:
            try:
                known[cell] = _number(sheet, row, name)
            except ValueError as error:
                raise ValueError(f"{sheet.place(row, name)}: {error}") from None
        values[at] = known[cell]
    return values


def _word(cell: Cell) -> str:
    return narrow(str(cell)).strip("'=\" \t\xa0").upper()


def _number(sheet: Sheet, row: Row, name: str) -> float:
    """A cell in SI, or NaN if it is blank or a code for a missing value."""
    cell, quantity = sheet.cell(row, name), _QUANTITY.get(name, name)
    word = _word(cell)
    if is_blank(cell) or word in _MISSING_WORDS:
        return np.nan
    if word in _WORDS.get(quantity, ()):
        return _WORDS[quantity][word]
    if name == "stability":
        return _class_number(word)
    value = sheet.in_si(row, name) if sheet.columns[name].field.kind else sheet.number(cell)[0]
    assert value is not None
    its_unit = sheet.columns[name].unit
    if its_unit and its_unit.name == "oktas" and sheet.number(cell)[0] == 9:  # the sky is hidden
        return SKY_COVER["VV"]
    if name == "dT_dz" and re.search("(?i)km|kilomet", sheet.columns[name].header):
        value /= 10  # per 100 m, which its range is for
    if _is_missing_code(word, value, quantity):
        return np.nan
    return round(value, 9) if quantity == "cloud" else value  # lest 100 % be over 10 tenths


def _is_missing_code(word: str, value: float, quantity: str) -> bool:
    """Whether a number such as 99.9 marks a missing value, and is not the `value` in SI."""
    if quantity == "wind_from" and value == _VARIABLE_WIND:
        return True
    low, high, _ = RANGES[quantity]
    if quantity == "wind_speed":
        high = _STORM  # 99.9 km/h or 99 knots can blow, but far more often they are codes
    return bool(_CODE.fullmatch(word)) and ("9999" in word or not low <= value <= high)


def _class_number(word: str) -> float:
    if len(word) == 1 and word in LETTERS:
        return LETTERS.index(word) + 1
    if found := re.fullmatch(r"([1-7])([.,]0*)?", word):
        return int(found[1])
    if word == "0" or _CODE.fullmatch(word):
        return np.nan
    raise ValueError(f"{word[:40]!r} is not one class, from A to G or from 1 to 7")


def _infer_cloud_units(sheet: Sheet) -> None:
    """Cloud has no usual unit. Where none is stated, the values must rule out all but one."""
    for name in ("cloud", "opaque_cloud"):
        column = sheet.columns.get(name)
        if not column or not column.is_bare or column.fault:
            continue
        values = set()
        for text in sheet.distinct_texts(column.position):
            try:
                number, own_unit = sheet.number(text)
            except ValueError:  # a word, or an error that will be reported with its row
                continue
            is_code = number >= 99 and _CODE.fullmatch(text)
            if not own_unit and number > 0 and not is_code:
                values.add(number)
        most = max(values, default=10)
        if most > 10:
            inferred = "%"
        elif most == 10:
            inferred = "tenths"
        elif most <= 1 and values != {1}:
            inferred = "fraction"
        else:
            raise ValueError(
                f"column {column.header!r} may be in tenths or in oktas; say which, as in "
                f'--column "{name}={column.header} as tenths"'
            )
        sheet.columns[name] = column._replace(unit=unit(inferred, "cloud cover"))


def _doubts_of_units(sheet: Sheet, observed: Observations) -> list[Finding]:
    """Values that are possible, but far more likely in another unit or from another height."""
    doubts = []
    blowing = observed.wind_speed > 0
    speeds, directions = observed.wind_speed[blowing], observed.wind_from[blowing]
    if sheet.columns["u10"].is_bare and len(speeds) > _WEEK and speeds.mean() > _WINDIEST:
        doubts.append(
            f"the wind has no unit, and a mean of {speeds.mean():.3g} m/s is more like km/h or "
            "knots; put the unit in its header"
        )
    directions = directions[~np.isnan(directions)]
    # Where directions are in tens of degrees, 99 marks a variable wind.
    if len(set(directions)) > 3 and ((directions <= 36) | (directions == 99)).all():
        doubts.append(
            "the directions lie from 0 to 36, like tens of degrees or radians; give degrees, or "
            "write (rad) in the header"
        )
        if len(directions) > _WEEK:
            raise ValueError(doubts[-1])
    lids = [lid for lid in (observed.h_rural, observed.h_urban) if lid is not None]
    if any(np.nanmax(lid) < 10 for lid in lids):
        raise ValueError(
            "every mixing height is below 10 m; if they are in km, write h_mix (km), and if they "
            "are not known, remove the column"
        )
    findings = [doubt(text) for text in doubts]
    if observed.anemometer_height is None or sheet.columns["u10"].header == "u10":
        findings += _remarked_heights(sheet)
    return findings


class RemarkedHeight(Finding):
    """A title or a comment gives the wind a height. --anemometer-height settles it."""


def _remarked_heights(sheet: Sheet) -> list[Finding]:
    for remark in sheet.remarks:
        about_wind = re.search(r"(?i)(wind|anemometer|mast).{0,60}", remark)
        height = split_height(about_wind[0] + " .")[1] if about_wind else None
        if height not in (None, 10):
            unsure = doubt(f"a remark speaks of a wind at {height:g} m; give --anemometer-height")
            return [RemarkedHeight(unsure.text, unsure.severity)]
    return []


def _location(sheet: Sheet, times: Times) -> Location:
    degrees: list[float | None] = []
    for name in ("latitude", "longitude"):
        row = next((row for row in sheet.rows if not is_blank(sheet.cell(row, name))), None)
        try:
            degrees.append(small_number(sheet.cell(row, name)) if row else None)
        except ValueError:  # such as "97.6 W"; it will be asked for
            degrees.append(None)
    return Location(degrees[0], degrees[1], site_offset(sheet, times))
