"""Stability from the weather, the wind profile, pressure, ppm, and the rules against downwash."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, nan
from numbers import Real
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symplume.classes import LETTERS, mixes
from symplume.extras import require
from symplume.numeric.arrays.arguments import FINITE, NOT_NEGATIVE, POSITIVE, Choice, Number, Rule
from symplume.numeric.arrays.bare import warn_caller
from symplume.numeric.arrays.blocks import Job, Output
from symplume.numeric.arrays.dispatch import apply, evaluate
from symplume_generated import air as gas
from symplume_generated import stability as epa
from symplume_generated import weather as tables
from symplume_generated._support import Floats, Indices

__all__ = [
    "Downwash",
    "downwash",
    "golder_class",
    "lapse_stability",
    "ppm_to_ug_m3",
    "pressure",
    "smooth_classes",
    "srdt_class",
    "stability_class",
    "sun_elevation",
    "turner_class",
    "ug_m3_to_ppm",
    "wind_speed",
]

Classes = NDArray[np.str_]  # "" where an input is missing

_SKIES = tuple(tables.CLASS_BY_SKY)
_MICROGRAMS = 1e6  # in a gram
_CLOUD = Number("must be from 0 to 10, in tenths of the sky", 0, 10)
_RULES: dict[str, Rule] = {
    "u10": NOT_NEGATIVE,
    "sky": Choice(_SKIES),
    "radiation": NOT_NEGATIVE,
    "cloud": _CLOUD,
    "sun_elevation": Number("must be from -90 to 90 degrees", -90, 90, unit="degree"),
    "ceiling": Number("must not be negative", 0, inf, optional=True, unit="m"),
    "dT_dz": replace(FINITE, optional=True),
    "obukhov_length": Number("must be a length", high=inf, unit="m"),
    "roughness": NOT_NEGATIVE.measured_in("m"),
}


def _classes(
    kernel: Callable[..., Classes], rules: Mapping[str, Rule] = _RULES, /, **arguments: object
) -> Classes:
    return cast(Classes, apply(kernel, Output("stability", dtype="U3"), rules, **arguments))


def _class_by_sky(u10: Floats, sky: Indices) -> Classes:
    *steps, last = tables.WIND_STEPS
    band = np.where(u10 > last, len(steps) + 1, np.searchsorted(steps, u10, "right"))
    return np.array(list(tables.CLASS_BY_SKY.values()))[sky, band]


def _sky_by_day(radiation: Floats) -> Indices:
    return np.select(
        [radiation > least for least in tables.SKY_BY_RADIATION.values()],
        [_SKIES.index(name) for name in tables.SKY_BY_RADIATION],
        _SKIES.index("overcast"),
    )


def _class_by_day(u10: Floats, radiation: Floats) -> Classes:
    if np.any(radiation < epa.DARK):
        warn_caller(
            f"radiation is below {epa.DARK:g} W/m², as at night, but this is the daytime rule, and "
            "gives class D where a night may be E or F. For nights, add cloud= (in tenths), or "
            'give sky="clear-night" or sky="cloudy-night" in place of radiation'
        )
    return _class_by_sky(u10, _sky_by_day(radiation))


def _class_by_day_or_night(u10: Floats, radiation: Floats, cloud: Floats) -> Classes:
    by_night = np.select(
        [cloud >= least for least in tables.SKY_BY_CLOUD.values()],
        [_SKIES.index(name) for name in tables.SKY_BY_CLOUD],
        _SKIES.index("clear-night"),
    )
    return _class_by_sky(u10, np.where(radiation < epa.DARK, by_night, _sky_by_day(radiation)))


def stability_class(
    u10: ArrayLike,
    *,
    sky: ArrayLike | None = None,
    radiation: ArrayLike | None = None,
    cloud: ArrayLike | None = None,
) -> Classes:
    """Pasquill's class, from the wind at 10 m and either the sky or the sunshine (W/m²).

    `sky` is "strong", "moderate" or "slight" sun, "overcast" (day or night), "cloudy-night"
    (half the sky or more) or "clear-night". `radiation` alone is a rule for the day. Give `cloud`
    (tenths) with it, and the hours without sunshine are nights. A missing input gives "".

    >>> stability_class(4.5, sky="strong"), stability_class(2.5, radiation=800)
    ('B', 'A-B')
    >>> stability_class(2.5, radiation=[800, 0, 0], cloud=[2, 2, 7]).tolist()
    ['A-B', 'F', 'E']
    """
    if (sky is None) == (radiation is None):
        raise ValueError("give either sky or radiation")
    if sky is not None and cloud is not None:
        raise ValueError("cloud goes with radiation, and not with sky")
    if sky is not None:
        return _classes(_class_by_sky, u10=u10, sky=sky)
    if cloud is None:
        return _classes(_class_by_day, u10=u10, radiation=radiation)
    return _classes(_class_by_day_or_night, u10=u10, radiation=radiation, cloud=cloud)


def _look_up(rows: Sequence[str], winds: Sequence[float], u10: Floats, column: Indices) -> Classes:
    """Each row of letters holds from its wind up to the next row's."""
    row = np.searchsorted(winds, u10, "right") - 1
    return np.array([list(letters) for letters in rows])[row, column]


def _turner(u10: Floats, sun_elevation: Floats, cloud: Floats, ceiling: Floats) -> Classes:
    index = epa.net_radiation_index.raw(sun_elevation, cloud, np.nan_to_num(ceiling, nan=inf))
    column = np.equal.outer(index, epa.TURNER_INDEXES).argmax(axis=-1)
    return _look_up(epa.TURNER_CLASSES, epa.TURNER_WINDS, u10, column)


def turner_class(
    u10: ArrayLike, *, sun_elevation: ArrayLike, cloud: ArrayLike, ceiling: ArrayLike | None = None
) -> Classes:
    """The class, from A to G, by Turner's method as in EPA's PCRAMMET.

    The sun's elevation is in degrees, the opaque cloud in tenths, and its ceiling in metres; a
    missing ceiling is unlimited. Put a series of hours through `smooth_classes`.

    >>> turner_class(2.5, sun_elevation=[65, 20, -10], cloud=3).tolist()
    ['A', 'C', 'F']
    """
    ceiling = inf if ceiling is None else ceiling
    return _classes(_turner, u10=u10, sun_elevation=sun_elevation, cloud=cloud, ceiling=ceiling)


def _srdt(u10: Floats, sun_elevation: Floats, radiation: Floats, dT_dz: Floats) -> Classes:
    sunshine = np.searchsorted(epa.SRDT_RADIATION, radiation, "right") - 1
    by_day = _look_up(epa.SRDT_DAY_CLASSES, epa.SRDT_DAY_WINDS, u10, sunshine)
    by_night = _look_up(
        epa.SRDT_NIGHT_CLASSES, epa.SRDT_NIGHT_WINDS, u10, np.where(dT_dz < 0, 0, 1)
    )
    is_day = sun_elevation > epa.HORIZON
    is_missing = np.isnan(np.where(is_day, radiation, dT_dz))
    return np.where(is_missing, "", np.where(is_day, by_day, by_night))


def srdt_class(
    u10: ArrayLike,
    *,
    sun_elevation: ArrayLike,
    radiation: ArrayLike,
    dT_dz: ArrayLike | None = None,
) -> Classes:
    """The class by EPA's solar radiation / delta-T method, as in MPRM.

    By day it needs the radiation (W/m²), and by night the temperature gradient (K/m), which is
    positive where the air is warmer aloft. An hour without the one that it needs gives "".

    >>> srdt_class(1.5, sun_elevation=[50, -10], radiation=[700, 0], dT_dz=0.02).tolist()
    ['A', 'F']
    """
    rules = _RULES | {"radiation": replace(NOT_NEGATIVE, optional=True)}
    dT_dz = nan if dT_dz is None else dT_dz
    return _classes(
        _srdt, rules, u10=u10, sun_elevation=sun_elevation, radiation=radiation, dT_dz=dT_dz
    )


def golder_class(obukhov_length: ArrayLike, *, roughness: ArrayLike) -> Classes:
    """The class from the Monin-Obukhov length and the roughness length (m), as in AERMOD.

    >>> golder_class([-10, -500, 50, 10], roughness=0.1).tolist()
    ['A', 'D', 'E', 'F']
    """

    def letters(length: Floats, z0: Floats) -> Classes:
        return np.array(list(LETTERS))[epa.golder.raw(length, z0).astype(int) - 1]

    return _classes(letters, obukhov_length=obukhov_length, roughness=roughness)


def smooth_classes(classes: ArrayLike) -> Classes:
    """Consecutive hours' classes, each moved to within one step of the last, as EPA's programs do.

    It starts anew after a missing class.

    >>> "".join(smooth_classes(["G", "F", "C", "B", "B"]))
    'GFEDC'
    """
    rule = Choice(tuple(LETTERS))
    codes, missing = rule.read("classes", rule.array("classes", classes))
    if np.ndim(codes) != 1:
        raise ValueError("classes must be one series of hours")
    is_missing = np.zeros(np.shape(codes), bool) if missing is None else np.asarray(missing)
    smoothed: list[str] = []
    previous = None
    for code, absent in zip(np.asarray(codes).tolist(), is_missing.tolist(), strict=True):
        if previous is not None:
            code = min(max(code, previous - 1), previous + 1)
        smoothed.append("" if absent else LETTERS[code])
        previous = None if absent else code
    return np.array(smoothed, dtype="U1")


def sun_elevation(
    time: ArrayLike, *, latitude: float, longitude: float, utc_offset: float | None = None
) -> Floats:
    """The sun's elevation in degrees, without refraction, by pvlib.

    North and east are positive. Times that have no zone of their own need `utc_offset`, the hours
    by which they are ahead of UTC.

    >>> round(sun_elevation("2024-06-21 12:00", latitude=51.5, longitude=0, utc_offset=0))
    62
    """
    require("pvlib")
    import pandas as pd
    from pvlib.solarposition import get_solarposition

    given = (
        ("latitude", latitude, 90),
        ("longitude", longitude, 360),
        ("utc_offset", utc_offset, 24),
    )
    for name, value, most in given:
        is_number = isinstance(value, Real) and abs(float(value)) <= most
        if not is_number and (value is not None or name != "utc_offset"):
            raise ValueError(f"{name} must be one number from -{most} to {most}, not {value!r:.60}")
    if np.asarray(time).dtype.kind in "fiu":
        raise ValueError(f"time must hold dates and times, not {time!r:.60}")
    try:
        times = pd.DatetimeIndex(np.ravel(time))
    except (TypeError, ValueError) as error:
        raise ValueError(f"time must hold dates and times: {error}") from None
    if (times.tz is None) == (utc_offset is None):
        raise ValueError("give either times with a zone, or utc_offset")
    if utc_offset is not None:
        times = (times - pd.Timedelta(hours=utc_offset).as_unit("s")).tz_localize("UTC")
    known = times[times.notna()]
    elevation = np.full(len(times), nan)
    elevation[times.notna()] = get_solarposition(known, latitude, longitude)["elevation"]
    return elevation.reshape(np.shape(time))[()]


def lapse_stability(dT_dz: ArrayLike, *, tolerance: ArrayLike = 1e-3) -> NDArray[np.str_]:
    """The air's state from its temperature gradient (K/m): "unstable", "neutral" or "stable".

    It is neutral within `tolerance` (K/m) of the dry adiabatic rate, -0.01 K/m.
    """

    def compared(gradient: Floats, margin: Floats) -> NDArray[np.str_]:
        excess = np.round(gradient - tables.DRY_ADIABATIC, 12)
        return np.select([excess < -margin, excess > margin], ["unstable", "stable"], "neutral")

    rules = {"dT_dz": FINITE, "tolerance": NOT_NEGATIVE}
    found = apply(compared, Output("air", dtype="U8"), rules, dT_dz=dT_dz, tolerance=tolerance)
    return cast(NDArray[np.str_], found)


def wind_speed(
    z: ArrayLike,
    *,
    u_ref: ArrayLike,
    z_ref: ArrayLike = 10,
    stability: ArrayLike,
    land: ArrayLike = "rural",
) -> Floats:
    """The wind (m/s) at height z, from u_ref measured at z_ref. A mixed class takes the mean power.

    >>> round(wind_speed(90, u_ref=7, stability="D"), 2)
    10.17
    """
    letters = tuple(tables.WIND_EXPONENT["rural"])
    classes = Choice((*letters, *mixes(letters)))
    of_letters = np.array(
        [list(tables.WIND_EXPONENT[name].values()) for name in ("rural", "urban")]
    )
    of_mixes = (of_letters[:, :-1] + of_letters[:, 1:]) / 2
    exponents = np.hstack([of_letters, of_mixes])

    def profile(z: Floats, u_ref: Floats, z_ref: Floats, code: Indices, land: Indices) -> Floats:
        return tables.wind_speed.raw(z, u_ref, z_ref, exponents[land, code])

    return apply(
        profile,
        Output("u", "m/s"),
        {"u_ref": NOT_NEGATIVE, "z_ref": POSITIVE, "stability": classes},
        z=z,
        u_ref=u_ref,
        z_ref=z_ref,
        stability=stability,
        land=land,
    )


def pressure(altitude: ArrayLike, *, P_sea: ArrayLike = gas.STANDARD_PRESSURE) -> Floats:
    """The air's pressure (Pa) at an altitude (m)."""
    return apply(
        gas.pressure.raw,
        Output("P", "Pa"),
        {"altitude": FINITE},
        altitude=altitude,
        P_sea=P_sea,
    )


def ppm_to_ug_m3(
    ppm: ArrayLike, *, molar_mass: ArrayLike, T_a: ArrayLike, P: ArrayLike = gas.STANDARD_PRESSURE
) -> Floats:
    """µg/m³ from ppm by volume, at the ambient temperature (K) and pressure (Pa); mass in g/mol.

    >>> round(ppm_to_ug_m3(0.14, molar_mass=64, T_a=288.15, P=pressure(200)))
    370
    """
    return apply(
        lambda *values: gas.from_ppm.raw(*values) * _MICROGRAMS,
        Output("chi", "µg/m³"),
        {"ppm": NOT_NEGATIVE, "molar_mass": POSITIVE},
        ppm=ppm,
        molar_mass=molar_mass,
        T_a=T_a,
        P=P,
    )


def ug_m3_to_ppm(
    ug_m3: ArrayLike, *, molar_mass: ArrayLike, T_a: ArrayLike, P: ArrayLike = gas.STANDARD_PRESSURE
) -> Floats:
    """The inverse of `ppm_to_ug_m3`."""
    return apply(
        lambda chi, *rest: gas.to_ppm.raw(chi / _MICROGRAMS, *rest),
        Output("ppm", "ppm"),
        {"ug_m3": NOT_NEGATIVE, "molar_mass": POSITIVE},
        ug_m3=ug_m3,
        molar_mass=molar_mass,
        T_a=T_a,
        P=P,
    )


@dataclass(slots=True)
class Downwash:
    """The least stack height (m) and exit speed (m/s) that keep a plume out of both wakes."""

    h_s: Floats
    v: Floats


def downwash(*, h_building: ArrayLike, u: ArrayLike) -> Downwash:
    """The two rules of thumb, for the tallest building nearby (m) and the strongest wind (m/s).

    >>> downwash(h_building=20, u=8)
    Downwash(h_s=50.0, v=12.0)
    """
    job = Job(
        tables.downwash_limits.raw,
        (Output("h_s", "m"), Output("v", "m/s")),
        {"h_building": NOT_NEGATIVE, "u": NOT_NEGATIVE},
    )
    return Downwash(*evaluate(job, {"h_building": h_building, "u": u}))
