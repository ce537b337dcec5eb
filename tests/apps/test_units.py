"""Every spelling of the closed list, against factors from the units' definitions."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import close
from symplume.apps.tables.units import measure, unit
from symplume.numeric.arrays import unit_spellings as spellings
from symplume.numeric.arrays.unit_names import SI

FOOT, POUND, HOUR, YEAR = 0.3048, 453.59237, 3600, 8760 * 3600
CALORIE, BTU = 4.1868, 1055.05585262
MERCURY = 13595.1 * 9.80665  # Pa for each metre


def named(*words):
    """Each word, singular and plural, in British and American spelling."""
    forms = [word + ending for word in words for ending in ("", "s")]
    return " ".join([*forms, *(form.replace("tre", "ter") for form in forms)])


# For each table: the kind and the form in which it is tried, and each factor's spellings.
FACTORS = {
    "LENGTH": ("length", "{}", [
        (1, f"m mtr mtrs {named('metre')}"), (1e3, f"km kms {named('kilometre')}"),
        (0.1, f"dm {named('decimetre')}"), (0.01, f"cm {named('centimetre')}"),
        (1e-3, f"mm {named('millimetre')}"), (1e-6, f"um {named('micrometre', 'micron')}"),
        (FOOT, "ft feet foot '"), (FOOT / 12, "in inch inche inches \" ''"),
        (3 * FOOT, named("yd", "yard")), (5280 * FOOT, f"mi {named('mile')}"),
        (1852, f"nmi {named('nauticalmile')}"),
    ]),
    "TIME": ("time", "{}", [
        (1, f"s {named('sec', 'second')}"), (60, named("min", "minute")),
        (HOUR, f"h {named('hr', 'hour')}"), (24 * HOUR, "d day days"),
        (168 * HOUR, named("wk", "week")), (YEAR / 12, "mo month months"),
        (YEAR, f"y a annum {named('yr', 'year')}"),
    ]),
    "MASS": ("emission", "{}/s", [
        (1, f"g {named('gm', 'gram', 'gramme')}"), (1e3, named("kg", "kilogram", "kilogramme")),
        (1e-3, f"mg {named('milligram')}"), (1e-6, f"ug mcg {named('microgram')}"),
        (1e-9, f"ng {named('nanogram')}"), (1e-12, f"pg {named('picogram')}"),
        (POUND, f"lbm {named('lb', 'pound')}"), (POUND / 16, "oz ounce ounces"),
        (POUND / 7000, named("grain")), (1e3 * POUND, named("klb", "kilopound", "thousandpound")),
        (1e6, f"t mt te {named('tonne', 'metricton', 'metrictonne', 'megagram')}"),
        (1e9, f"kt gg {named('ktonne', 'kilotonne', 'gigagram')}"),
        (2000 * POUND, named("ton", "shortton", "uston")), (2240 * POUND, named("longton")),
    ]),
    "VOLUME": ("flow", "{}/s", [
        (1, f"m3 am3 acm cum cbm meter3 metre3 meters3 metres3 kl {named('cubicmetre')}"),
        (1, named("kilolitre")), (1e-3, f"l dm3 {named('litre')}"),
        (1e-6, f"cm3 cc ml {named('cubiccentimetre', 'millilitre')}"),
        (FOOT**3, "ft3 cf acf aft3 cuft cubicft cubicfoot cubicfeet foot3 feet3"),
        (0.0254**3, "in3 cubicinche cubicinches"), (27 * FOOT**3, f"yd3 {named('cubicyard')}"),
        (231 * 0.0254**3, f"gal {named('gallon', 'usgallon')}"),
    ]),
    "ENERGY": ("power", "{}/s", [
        (1, "j joule joules"), (1e3, f"kj {named('kilojoule')}"), (1e6, f"mj {named('megajoule')}"),
        (1e9, f"gj {named('gigajoule')}"), (1e12, f"tj {named('terajoule')}"),
        (CALORIE, f"cal {named('calorie')}"), (1e3 * CALORIE, f"kcal {named('kilocalorie')}"),
        (1e6 * CALORIE, f"Mcal {named('megacalorie')}"),
        (1e9 * CALORIE, f"gcal {named('gigacalorie')}"),
        (BTU, "btu btus"), (1e3 * BTU, "kbtu thousandbtu"), (1e6 * BTU, "mmbtu e6btu millionbtu"),
        (1e5 * 1055.056, named("therm")), (3.6e6, f"kwh {named('kilowatthour')}"),
        (3.6e9, f"mwh {named('megawatthour')}"),
    ]),
    "POWER": ("power", "{}", [
        (1, "w watt watts"), (1e3, f"kw kwth {named('kilowatt')}"),
        (1e6, f"mw mwth {named('megawatt')}"), (1e9, f"gw {named('gigawatt')}"),
        (550 * FOOT * POUND * 9.80665e-3, "hp horsepower"),
    ]),
    "PRESSURE": ("pressure", "{}", [
        (1, "pa pascal pascals"), (100, f"hpa mb mbar {named('hectopascal', 'millibar')}"),
        (1e3, f"kpa {named('kilopascal')}"), (1e5, named("bar")),
        (101325, f"atm {named('atmosphere')}"), (0.0254 * MERCURY, "inhg inchesofmercury"),
        (1e-3 * MERCURY, "mmhg millimetresofmercury millimetersofmercury"),
    ]),
    "ANGLE": ("angle", "{}", [
        (1, f"° {named('deg', 'degree')}"), (180 / math.pi, f"rad {named('radian')}"),
    ]),
    "AREA": ("irradiance", "kW/{}", [(1e3, f"m2 sqm {named('squaremetre')}")]),
    "SKY": ("cloud cover", "{}", [
        (1, "tenth tenths 10ths"), (0.1, "% pct percent"), (10, "fraction ofthesky"),
        (1.25, f"eighths {named('okta', 'octa')}"),
    ]),
    "KNOT": ("speed", "{}", [(1852 / HOUR, f"kn {named('kt', 'knot')}")]),
    "MOLE": ("molar mass", "g/{}", [(1, "mol mole moles"), (1e-3, "kmol kilomole kilomoles")]),
}  # fmt: skip
SHORT = [
    ("emission", 2000 * POUND / YEAR, "tpy"), ("emission", 2000 * POUND / 86400, "tpd"),
    ("emission", 2000 * POUND / HOUR, "tph"), ("emission", 1e6 / YEAR, "tpa"),
    ("emission", 1e9 / YEAR, "ktpa"), ("emission", 1, "gps gs-1"),
    ("emission", POUND / HOUR, "pph #/h #/hr"), ("concentration", 1e-6, "ugm-3"),
    ("concentration", 1e-3, "mgm-3"), ("flow", FOOT**3, "cfs acfs"),
    ("flow", FOOT**3 / 60, "cfm acfm"), ("flow", FOOT**3 / HOUR, "cfh acfh"),
    ("flow", 1 / HOUR, "cmh acmh"), ("speed", FOOT, "fps"), ("speed", FOOT / 60, "fpm"),
    ("speed", 1, "mps ms-1"), ("speed", 5280 * FOOT / HOUR, "mph mp/h"),
    ("irradiance", 1, "wm-2"), ("cloud cover", 10, "0-1"), ("cloud cover", 1.25, "0-8"),
    ("cloud cover", 1, "0-10"), ("cloud cover", 0.1, "0-100"),
    ("speed", 1 / 3.6, "kph kmph"), ("power", BTU / HOUR, "btuh"),
]  # fmt: skip


@pytest.mark.parametrize("table", FACTORS)
def test_every_spelling_has_its_factor(table):
    kind, form, factors = FACTORS[table]
    tried = set()
    for factor, texts in factors:
        for text in texts.split():
            assert unit(form.format(text), kind).to_si(7) == close(7 * factor, 1e-9), text
            tried.add(text.lower())
    assert tried == set(getattr(spellings, table))


def test_every_abbreviation_has_its_factor_in_either_case():
    for kind, factor, texts in SHORT:
        for text in f"{texts} {texts.upper()}".split():
            assert unit(text, kind).to_si(7) == close(7 * factor), text
    assert {text for *_, texts in SHORT for text in texts.split()} == set(spellings.ABBREVIATIONS)


def test_every_temperature_has_its_zero_and_its_step():
    scales = {
        "k kelvin kelvins": lambda t: t,
        "c degc celsius centigrade degreescelsius °C ºC ℃ oC deg.C": lambda t: t + 273.15,
        "f degf fahrenheit degreesfahrenheit °F ℉ deg_F": lambda t: (t + 459.67) / 1.8,
        "r degr rankine degreesrankine": lambda t: t / 1.8,
        "degreescelsiu": None,  # only a key of the table
    }
    for texts, kelvin in scales.items():
        for text in texts.split() if kelvin else ():
            assert [unit(text, "temperature").to_si(t) for t in (1, 350)] == close(
                [kelvin(1), kelvin(350)]
            )
    assert set(spellings.TEMPERATURE) <= set(" ".join(scales).split())


@pytest.mark.parametrize(
    ("text", "kind", "factor"),
    [
        ("MT/yr", "emission", 1e6 / YEAR),
        ("Mg/yr", "emission", 1e6 / YEAR),
        ("metric tons per year", "emission", 1e6 / YEAR),
        ("tonnes p.a.", "emission", 1e6 / YEAR),
        ("MG/S", "emission", 1e-3),
        ("kg·h⁻¹", "emission", 1e3 / HOUR),
        ("Kg / Hr.", "emission", 1e3 / HOUR),
        ("µg m^-3", "concentration", 1e-6),
        ("μg/m³", "concentration", 1e-6),
        ("cu. ft./sec", "flow", FOOT**3),
        ("MM Btu/hr", "power", 1e6 * BTU / HOUR),
    ],
)
def test_ways_of_joining_units(text, kind, factor):
    assert unit(text, kind).scale == close(factor)


@pytest.mark.parametrize(
    ("texts", "kind", "cause"),
    [
        ("ug/Nm3 mg/Nm³ ug/nm3 mg/dscm ug/Sm3 gr/dscf mg/m3(n)", "concentration", "standard"),
        ("Nm3/h scfm DSCFM Sm3/s m3N/h", "flow", "standard"),
        ("gr/s Mt/yr MG/YR mtpy kton/yr", "emission", "ambiguous"),
        ("MBtu/h mW mcal/h MBH", "power", "ambiguous"),
        ("Mg/m3", "concentration", "ambiguous"),
        ("ppb PPMV", "concentration", "--molar-mass"),
        ("nm Mm parsec kg", "length", "m"),
        ("kg tons", "emission", "is a mass"),
        ("lb/hrr", "emission", "the nearest known is lb/h"),
    ],
)
def test_what_is_refused_says_why(texts, kind, cause):
    for text in texts.split():
        with pytest.raises(ValueError, match=cause):
            unit(text, kind)


def test_a_share_by_volume_takes_the_molar_mass():
    litres = 8.314472 * 298.15 / 101.325  # in a mole
    assert measure("75ppb", "concentration", molar_mass=64.066) == close(
        75e-6 * 64.066 / litres, 1e-6
    )


@given(st.text("gkmMtlb3hrs/ ^-1.*(", max_size=12), st.sampled_from(sorted(SI)))
def test_any_text_is_a_unit_or_is_refused(text, kind):
    try:
        assert 0 < unit(text, kind).scale < math.inf
    except ValueError as error:
        assert repr(text) in str(error)
