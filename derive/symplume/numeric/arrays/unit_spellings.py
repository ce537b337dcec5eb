"""The closed list of units: every spelling that is read, and those that are refused by name."""

import re
from typing import NamedTuple


class Atom(NamedTuple):
    """A unit that stands above or below a slash."""

    symbol: str
    words: str
    pint: str


def _table(text: str) -> dict[str, Atom]:
    """Each line is `symbol | words | Pint's name | other spellings`; the keys are in lower case."""
    table = {}
    for line in text.strip().splitlines():
        symbol, words, pint, others = (part.strip() for part in line.split("|"))
        for spelling in (symbol, words, words.removesuffix("s"), *others.split()):
            key = spelling.replace(" ", "").lower()
            american = key.replace("metre", "meter").replace("litre", "liter")
            table[key] = table[american] = Atom(symbol, words, pint)
    return table


LENGTH = _table("""
    m   | metres         | meter         | mtr mtrs
    km  | kilometres     | kilometer     | kms
    dm  | decimetres     | decimeter     |
    cm  | centimetres    | centimeter    |
    mm  | millimetres    | millimeter    |
    um  | micrometres    | micrometer    | micron microns
    ft  | feet           | foot          | foot '
    in  | inches         | inch          | inch " ''
    yd  | yards          | yard          | yds
    mi  | miles          | mile          |
    nmi | nautical miles | nautical_mile |
""")
TIME = _table("""
    s     | seconds | second           | sec secs
    min   | minutes | minute           | mins
    h     | hours   | hour             | hr hrs
    day   | days    | day              | d
    week  | weeks   | week             | wk wks
    month | months  | common_year / 12 | mo
    year  | years   | common_year      | yr yrs y a annum
""")
LIGHT = _table("""
    g     | grams      | gram      | gm gms gramme grammes
    kg    | kilograms  | kilogram  | kgs kilogramme kilogrammes
    mg    | milligrams | milligram |
    ug    | micrograms | microgram | mcg
    ng    | nanograms  | nanogram  |
    pg    | picograms  | picogram  |
    lb    | pounds     | pound     | lbs lbm
    oz    | ounces     | ounce     |
    grain | grains     | grain     |
""")
MASS = LIGHT | _table("""
    t         | tonnes     | metric_ton       | mt te metricton metrictons metrictonne metrictonnes
    t         | tonnes     | metric_ton       | megagram megagrams
    kt        | kilotonnes | kilometric_ton   | ktonne ktonnes gg gigagram gigagrams
    klb       | thousand pounds | kilopound   | klbs kilopound kilopounds
    short ton | short tons | short_ton        | ton tons uston ustons
    long ton  | long tons  | long_ton         |
""")
VOLUME = _table("""
    m3  | cubic metres      | meter**3      | am3 acm cum cbm meter3 metre3 meters3 metres3
    ft3 | cubic feet        | foot**3       | cf acf aft3 cuft cubicft cubicfoot foot3 feet3
    cm3 | cubic centimetres | centimeter**3 | cc
    in3 | cubic inches      | inch**3       |
    yd3 | cubic yards       | yard**3       |
    kL  | kilolitres        | kiloliter     |
    L   | litres            | liter         | dm3
    mL  | millilitres       | milliliter    |
    gal | US gallons        | gallon        | gallon gallons
""")
ENERGY = _table("""
    J     | joules         | joule      |
    kJ    | kilojoules     | kilojoule  |
    MJ    | megajoules     | megajoule  |
    GJ    | gigajoules     | gigajoule  |
    TJ    | terajoules     | terajoule  |
    cal   | calories       | cal_it     |
    kcal  | kilocalories   | kcal_it    |
    Mcal  | megacalories   | Mcal_it    |
    Gcal  | gigacalories   | Gcal_it    |
    Btu   | Btu            | Btu_it     | btus
    kBtu  | thousand Btu   | kBtu_it    |
    MMBtu | million Btu    | MBtu_it    | e6btu
    therm | therms         | therm      |
    kWh   | kilowatt hours | kilowatt_hour |
    MWh   | megawatt hours | megawatt_hour |
""")
POWER = _table("""
    W  | watts      | watt       |
    kW | kilowatts  | kilowatt   | kwth
    MW | megawatts  | megawatt   | mwth
    GW | gigawatts  | gigawatt   |
    hp | horsepower | horsepower |
""")
TEMPERATURE = _table("""
    K    | kelvin             | kelvin | kelvins
    degC | degrees Celsius    | degC   | c celsius centigrade
    degF | degrees Fahrenheit | degF   | f fahrenheit
    degR | degrees Rankine    | degR   | r rankine
""")
PRESSURE = _table("""
    Pa   | pascals                | pascal      |
    hPa  | hectopascals           | hectopascal | mb mbar millibar millibars
    kPa  | kilopascals            | kilopascal  |
    bar  | bars                   | bar         |
    atm  | atmospheres            | atm         |
    mmHg | millimetres of mercury | mmHg        |
    inHg | inches of mercury      | inHg        |
""")
ANGLE = _table("""
    deg | degrees | degree | ° degs
    rad | radians | radian |
""")
AREA = _table("m2 | square metres | meter**2 | sqm")
SKY = _table("""
    tenths   | tenths     | 1 / 10  | 10ths
    %        | per cent   | 1 / 100 | pct
    oktas    | oktas      | 1 / 8   | octa octas eighths
    fraction | of the sky | 1       |
""")
KNOT = _table("kn | knots | knot | kt kts")
MOLE = _table("mol | moles | mole |\nkmol | kilomoles | kilomole |")
ONE = dict.fromkeys(("", "1"), Atom("1", "", "1"))

# What may stand above the slash, and below it.
SHAPES: dict[str, list[tuple[dict[str, Atom], ...]]] = {
    "length": [(LENGTH,)],
    "speed": [(LENGTH, TIME), (KNOT,)],
    "temperature": [(TEMPERATURE,)],
    "emission": [(MASS, TIME)],
    "flow": [(VOLUME, TIME)],
    "power": [(POWER,), (ENERGY, TIME)],
    "concentration": [(LIGHT, VOLUME)],
    "line emission": [(MASS, LENGTH, TIME), (MASS, TIME, LENGTH)],
    "mass": [(MASS,)],
    "rate": [(ONE, TIME)],
    "time": [(TIME,)],
    "operating time": [(TIME, TIME)],
    "angle": [(ANGLE,)],
    "pressure": [(PRESSURE,)],
    "molar mass": [(LIGHT, MOLE)],
    "irradiance": [(POWER, AREA), (ENERGY, AREA, TIME), (ENERGY, TIME, AREA)],
    "cloud cover": [(SKY,)],
    "number": [],
}
ABBREVIATIONS = {
    "tpy": "ton/yr", "tpd": "ton/d", "tph": "ton/h", "tpa": "t/yr", "ktpa": "kt/yr",
    "gps": "g/s", "pph": "lb/h", "gs-1": "g/s", "ugm-3": "ug/m3", "mgm-3": "mg/m3",
    "#/h": "lb/h", "#/hr": "lb/h", "wm-2": "W/m2",
    "0-1": "fraction", "0-8": "oktas", "0-10": "tenths", "0-100": "%",
    "cfs": "ft3/s", "cfm": "ft3/min", "cfh": "ft3/h", "cmh": "m3/h",
    "acfs": "ft3/s", "acfm": "ft3/min", "acfh": "ft3/h", "acmh": "m3/h",
    "fps": "ft/s", "fpm": "ft/min", "mps": "m/s", "ms-1": "m/s",
    "mph": "mi/h", "mp/h": "mi/h", "kph": "km/h", "kmph": "km/h", "btuh": "Btu/h",
}  # fmt: skip
PARTS_PER_MILLION = {"ppm": 1.0, "ppmv": 1.0, "ppb": 1e-3, "ppbv": 1e-3}

# Letter case matters only in these, which have two meanings or a prefix that case decides.
AMBIGUOUS = {
    r"(?i:grs?)": "g or grain",
    r"Mt|mT|(?i:mtons?|mtp[ya])": "t (the tonne) or 1000 kt",
    r"(?i:ktons?)": "kt or 1000 short tons",
    r"MG|mG": "mg or Mg",
    r"(?i:mbtu|mbh)": "kBtu or MMBtu",
    r"m(W|J|Wh|cal)": "a slip for the prefix M",
    r"Mm|M[Ll]|Pg": "a slip of the shift key",
}
# Units in other languages are not read, but neither are they dropped from a header.
FOREIGN = re.compile(
    r"(?i)\b(pieds?|pouces?|pies|pés|piedi|pulgadas?|fu(ß|ss)|zoll|tonnen|toneladas?|libras?|jahr"
    r"|stunde|hora|heure|año|фут\w*|дюйм\w*|тонн\w*|[мсдк]?м|кг|год|час)\b|[吨噸克磅米尺寸]|[摄华攝華]氏"
)
REFERENCE_STATE = re.compile(
    r"(?i)(?<![a-z])(d?[ns][ .]?(m\^?3|cf[mhsd]?|cm[mhsd]?|ft\^?3|cu\.? ?(m|ft))|m\^?3[ _(]*[ns]"
    r"|stp|ntp|[cs]?[na]tp|std|ref|reference|dry|i\.? ?n\.|(?-i:i\.? ?N)|ppmv?d)(?![a-z])"
    r"|norm|standard|trocken|标|標|н\.? ?у"
)
