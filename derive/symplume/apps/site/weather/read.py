"""Reads any weather, and fills in from the user's options what the file does not say."""

import contextlib
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from symplume.apps.site.weather.classify import Sky, classify
from symplume.apps.site.weather.formats import aermet, airport, isc, open_meteo, table, typical_year
from symplume.apps.site.weather.formats.others import other_kind
from symplume.apps.site.weather.hourly import ClockKind, to_hours
from symplume.apps.site.weather.placeholders import doubts_of_zeros
from symplume.apps.site.weather.reports import Location, Mark, Reports
from symplume.apps.site.weather.source import WeatherSource
from symplume.apps.site.weather.usable import SiteWeather, usable_hours
from symplume.apps.tables.cells import MOST_BYTES, TableError
from symplume.apps.tables.findings import note, warning
from symplume.apps.tables.headers import field_of
from symplume.apps.tables.reader import NoHeaderError, Table, TableOptions, open_table
from symplume.files import decode, read_bytes
from symplume.numeric.arrays.bare import warn_caller

USUAL_HEIGHT = 10.0  # m, of an anemometer
_LIMITS = Location(latitude=90, longitude=360, utc_offset=14)


class ZoneWarning(UserWarning):
    """The 24-hour means are over the days of UTC, since the site's zone is not known."""


@dataclass(frozen=True)
class WeatherOptions:
    """The user's word on the weather; None where there is none. See `run_site`."""

    location: Location
    times: ClockKind | None
    stamps: Mark | None
    anemometer_height: float | None
    T_a: float | None
    h_mix: float | None
    judges_days: bool  # whether the verdict and the map are of 24-hour means


def read_weather(
    source: Table,
    lands: Collection[str],
    options: WeatherOptions,
    reading: TableOptions,
    standard_names: Mapping[str, str],
) -> SiteWeather:
    """`lands` are those of the stacks, and `standard_names` the columns' CF attributes."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    try:
        reports = _read_reports(source, reading, lands, standard_names)
    except ValueError as error:
        if path and not reading.get("columns") and (kind := other_kind(_start_of(path))):
            raise ValueError(f"{path}: this is {kind}") from None
        raise _naming(path, error) from None
    try:
        return _to_site_weather(reports, lands, options)
    except ValueError as error:
        raise _naming(path, error) from None


def _naming(path: Path | None, error: ValueError) -> ValueError:
    if isinstance(error, NoHeaderError):
        return ValueError(
            f"{path or 'weather'}: this is not weather in a known format (AERMET's .sfc, ISC, EPW, "
            "TMY3, an airport's reports, Open-Meteo's), and no header was found that names "
            "columns such as time, wind_from, u10, T_a and cloud; name them with --column"
        )
    return error if isinstance(error, TableError) else ValueError(f"{path or 'weather'}: {error}")


def _start_of(path: Path) -> bytes:
    with contextlib.suppress(OSError), path.open("rb") as stream:
        return stream.read(20_000) if path.is_file() else b""
    return b""


def _read_reports(
    source: Table, reading: TableOptions, lands: Collection[str], names: Mapping[str, str]
) -> Reports:
    reports = _read_isc(Path(source)) if isinstance(source, str | os.PathLike) else None
    if reports is None:
        file = WeatherSource(open_table(source, reading.get("sheet")), reading.get("decimal"))
        reports = aermet.read(file) or typical_year.read_epw(file)
        # These are tables too, and are read as such once their user has added or named a column.
        if reports is None and not reading.get("columns") and not _has_class_column(file):
            reports = (
                typical_year.read_tmy3(file) or airport.read_mesonet(file) or airport.read_isd(file)
            )
        if reports is None:
            export = open_meteo.read(file, reading, lands)
            return export or table.read(file.as_table(), reading, lands, names)
    if reading.get("columns") or reading.get("ignore"):
        reports.findings.append(warning("--column and --ignore are not used for this format"))
    return reports


def _read_isc(path: Path) -> Reports | None:
    if not path.is_file():
        return None
    try:
        text, _ = decode(path, read_bytes(path, MOST_BYTES))
    except ValueError:  # a workbook, or a file of which the table reader will say what is wrong
        return None
    return isc.read(text)


def _has_class_column(file: WeatherSource) -> bool:
    return bool(
        file.find(lambda row: any(field_of(text, [table.CLASS_FIELD]) for text in row.texts()))
    )


def _to_site_weather(
    reports: Reports, lands: Collection[str], options: WeatherOptions
) -> SiteWeather:
    _fill_anemometer_height(reports, options.anemometer_height)
    _fill_absent_columns(reports, lands, options)
    latitude, longitude, utc_offset = location = _settle_location(reports, options.location)
    _ask_for_what_is_missing(reports, location, options)
    hourly = to_hours(reports, utc_offset, options.stamps, options.times)
    sky = None
    if latitude is not None and longitude is not None and utc_offset is not None:
        sky = Sky(latitude, longitude, utc_offset)
    classes = classify(hourly, sky)
    if utc_offset is None and _has_zone(reports, options):
        utc_offset = 0.0  # the times have stayed in UTC
    found = usable_hours(reports, hourly, classes, lands, utc_offset)
    found.findings[:0] = [*reports.findings, *hourly.findings, *classes.findings]
    found.findings.extend(doubts_of_zeros(reports.observed))
    return found


def _fill_anemometer_height(reports: Reports, given: float | None) -> None:
    observed = reports.observed
    stated = observed.anemometer_height
    heights = [] if stated is None else np.unique(stated[~np.isnan(stated)]).tolist()
    in_words = " or ".join(f"{height:g}" for height in heights[:5])
    if given is not None:
        reports.findings = [
            one for one in reports.findings if not isinstance(one, table.RemarkedHeight)
        ]
        if heights not in ([], [given]):
            text = f"--anemometer-height overrules the {in_words} m that the file states"
            reports.findings.append(warning(text))
        text = f"the wind is measured at {given:g} m"
    elif stated is None:
        text = (
            f"the wind is taken as measured at {USUAL_HEIGHT:g} m (else give --anemometer-height)"
        )
    else:
        text = f"the wind is measured at {in_words} m"
    reports.findings.append(note(text))
    if given is not None or stated is None:
        observed.anemometer_height = np.full(len(reports.rows), given or USUAL_HEIGHT)


def _fill_absent_columns(reports: Reports, lands: Collection[str], options: WeatherOptions) -> None:
    observed, count = reports.observed, len(reports.rows)
    if options.T_a is not None:
        if observed.T_a is not None:
            raise ValueError("--T-a is for a table without that column, but this has one")
        observed.T_a = np.full(count, options.T_a)
    elif observed.T_a is None:
        raise ValueError('no column for T_a; name one with --column "T_a=HEADER", or give --T-a')

    lacking = [land for land in lands if f"h_{land}" not in observed.columns()]
    if options.h_mix is not None:
        if len(lacking) < len(lands):
            raise ValueError("--h-mix is for a table without that column, but this has one")
        observed.h_rural = observed.h_urban = np.full(count, options.h_mix)
    elif lacking:
        reports.findings.append(
            note(
                f"there is no mixing height for {' or '.join(lacking)} land, so the screening "
                "method's is used, which grows with the wind and stays above the plume (else give "
                "--h-mix)"
            )
        )


def _settle_location(reports: Reports, given: Location) -> Location:
    """The user's values, and else the file's."""
    settled: list[float | None] = []
    for name, own, stated, limit in zip(
        Location._fields, given, reports.location, _LIMITS, strict=True
    ):
        flag = f"--{name.replace('_', '-')}"
        if own is not None and stated is not None and abs(own - stated) > 0.4:
            reports.findings.append(warning(f"{flag} overrules the {stated:g} that the file gives"))
        value = stated if own is None else own
        if value is not None and limit and not abs(value) <= limit:
            raise ValueError(f"its {name} of {value:g} cannot be; give {flag}")
        settled.append(value)
    return Location(*settled)


def _has_zone(reports: Reports, options: WeatherOptions) -> bool:
    """Whether the times must be moved to the site's zone, and are not simply taken as local."""
    return options.times == "utc" or (options.times is None and reports.times.zone is not None)


def _ask_for_what_is_missing(reports: Reports, location: Location, options: WeatherOptions) -> None:
    """Refuse to guess a place or a zone that a result rests on."""
    times, needs_sun = reports.times, reports.observed.needs_sun
    is_unclear = options.times is None and times.zone is None and times.may_be_utc
    wanted = []
    if needs_sun and location.latitude is None:
        wanted.append("--latitude (degrees north)")
    if needs_sun and location.longitude is None:
        wanted.append("--longitude (degrees east)")
    if location.utc_offset is None and (needs_sun or _has_zone(reports, options)):
        wanted.append("--utc-offset (the hours by which the site's standard time is ahead of UTC)")
    if is_unclear:
        wanted.append("--times utc or --times local (its times may be either)")
    if wanted and needs_sun:
        raise ValueError(f"to place the sun and the site's days, give {'; '.join(wanted)}")
    if wanted:
        text = f"for 24-hour means over the site's days, and not UTC's, give {'; '.join(wanted)}"
        if options.judges_days or options.times == "utc":
            raise ValueError(text)
        warn_caller(text, ZoneWarning)
        reports.findings.append(warning(text))
