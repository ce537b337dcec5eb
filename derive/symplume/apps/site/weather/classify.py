"""Chooses the method for each hour's stability class, and applies `symplume.weather`'s rules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symplume import weather
from symplume.apps.site.weather.clock import show_zone
from symplume.apps.site.weather.hourly import HourlyWeather
from symplume.apps.site.weather.reports import Instants, Observations
from symplume.apps.tables.findings import Finding, doubt, note
from symplume.classes import LETTERS
from symplume.weather import Classes
from symplume_generated import screen3, stability
from symplume_generated import weather as profile
from symplume_generated._support import Floats

_HOUR = np.timedelta64(1, "h")
_NEUTRAL, _MOST_STABLE = LETTERS.index("D") + 1, LETTERS.index("F") + 1
_FARTHEST_ZONE = 3.5  # hours from the sun's time; in the west of China it is 3
_DUSK = -3  # degrees; under this the sky gives a pyranometer nothing


class Classified(NamedTuple):
    numbers: Floats  # 1 to 7, for A to G; NaN where there is no class
    method: str
    findings: list[Finding]


class Sky(NamedTuple):
    """Where the site is, which places the sun."""

    latitude: float
    longitude: float
    utc_offset: float

    def sun_elevation(self, times: Instants) -> Floats:
        return weather.sun_elevation(times, **self._asdict())


def classify(hours: HourlyWeather, sky: Sky | None) -> Classified:
    observed = hours.observed
    if observed.stability is not None:
        return Classified(observed.stability, "as given", [])
    if observed.obukhov_length is not None and observed.roughness is not None:
        classes = weather.golder_class(observed.obukhov_length, roughness=observed.roughness)
        return Classified(_numbers(classes), "by Golder's method", [])
    if observed.cloud is None and observed.radiation is None:
        raise ValueError("no hour has its cloud or its radiation, so the class cannot be found")
    assert sky is not None
    return _by_sun(hours, sky)


def _numbers(classes: Classes) -> Floats:
    return np.where(classes == "", np.nan, np.searchsorted(list(LETTERS), classes) + 1)


def _by_sun(hours: HourlyWeather, sky: Sky) -> Classified:
    """Turner's method where the cloud is known, and else SRDT. Both take the hour's end."""
    observed, unknown = hours.observed, np.full(len(hours.start), np.nan)
    sun = sky.sun_elevation(hours.start + _HOUR)
    cloud = unknown if observed.cloud is None else observed.cloud
    radiation = unknown if observed.radiation is None else np.maximum(observed.radiation, 0)
    findings = [_describe(sky), *_doubts_of_sun(hours, sky, sun)]
    by_cloud = ~np.isnan(cloud)
    if observed.cloud is None and observed.dT_dz is None:
        cloud = np.where(sun > stability.HORIZON, np.nan, 0)
        findings.append(
            doubt(
                "there is no cloud, so every night is taken as clear; a tall stack may give more "
                "under cloud. Add a column of cloud, or of dT_dz"
            )
        )
    elif observed.cloud is not None and observed.ceiling is None:
        findings.append(note("there is no ceiling, so all cloud is taken as high"))

    def class_in(u10: Floats) -> Floats:
        turner = weather.turner_class(u10, sun_elevation=sun, cloud=cloud, ceiling=observed.ceiling)
        srdt = weather.srdt_class(u10, sun_elevation=sun, radiation=radiation, dT_dz=observed.dT_dz)
        return _numbers(np.where(turner == "", srdt, turner))

    numbers = _with_wind_at_10_m(class_in, observed)
    by_radiation = ~np.isnan(numbers) & ~by_cloud
    if observed.cloud is None:
        method = "by the radiation (SRDT)"
    elif by_radiation.any():
        method = f"by Turner's method, and in {by_radiation.sum()} hours with no cloud by SRDT"
    else:
        method = "by Turner's method"
    return Classified(_smoothed(numbers, hours.start), method, findings)


def _with_wind_at_10_m(class_in: Callable[[Floats], Floats], observed: Observations) -> Floats:
    """The class needs the wind at 10 m, and the profile that gives that wind needs the class.

    So each class's rural profile is tried, and the trial is taken that comes nearest to giving its
    own class back. Of several, that farthest from neutral is taken, which has the lightest wind.
    """
    speed, height = observed.wind_speed, observed.anemometer_height
    if height is None or (height == 10).all():
        return class_in(speed)
    exponents = screen3.WIND_EXPONENT["rural"].values()
    trials = np.array([class_in(profile.wind_speed.raw(10, speed, height, p)) for p in exponents])
    tried = np.arange(1, _MOST_STABLE + 1)[:, None]
    mismatch = abs(np.minimum(trials, _MOST_STABLE) - tried)
    best = np.lexsort((-abs(trials - _NEUTRAL), mismatch), axis=0)[0]
    return trials[best, np.arange(len(speed))]


def _smoothed(numbers: Floats, starts: Instants) -> Floats:
    """A gap in the record starts the smoothing anew, as a missing hour does."""
    letters = np.array(["", *LETTERS])[np.nan_to_num(numbers).astype(int)]
    runs = np.split(letters, np.flatnonzero(np.diff(starts) > _HOUR) + 1)
    return _numbers(np.concatenate([weather.smooth_classes(run) for run in runs]))


def _describe(sky: Sky) -> Finding:
    north = f"{abs(sky.latitude):g}° {'S' if sky.latitude < 0 else 'N'}"
    east = f"{abs(sky.longitude):g}° {'W' if sky.longitude < 0 else 'E'}"
    return note(f"the sun is that of {north}, {east}, at {show_zone(sky.utc_offset)}")


def _doubts_of_sun(hours: HourlyWeather, sky: Sky, at_end: Floats) -> list[Finding]:
    """A wrong sign or zone turns day into night."""
    doubts = []
    from_solar_time = (sky.utc_offset - sky.longitude / 15 + 12) % 24 - 12
    if abs(from_solar_time) > _FARTHEST_ZONE:
        doubts.append(
            f"{show_zone(sky.utc_offset)} is not the standard time of longitude "
            f"{sky.longitude:g}; both are negative to the west of Greenwich"
        )
    if hours.observed.radiation is not None:
        sunshine = np.nan_to_num(hours.observed.radiation).clip(0)
        # The radiation may be that of the hour before its time, or of the hour after.
        is_dark = np.maximum(at_end, sky.sun_elevation(hours.start - _HOUR)) < _DUSK
        bright = np.where(sunshine > stability.DARK, sunshine, 0)
        if bright[is_dark].sum() > 0.02 * bright.sum():
            doubts.append(
                "there is sunshine while the sun is down; check --times, --utc-offset and "
                "--longitude"
            )
        if hours.observed.cloud is None and at_end.max() > 30 and sunshine.max() < 20:
            doubts.append("the radiation is never over 20 W/m²; put its unit in its header")
    return [doubt(text) for text in doubts]
