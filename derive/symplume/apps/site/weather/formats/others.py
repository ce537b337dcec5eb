"""Files that are often given as weather, but are something else."""

import re

_DOWNLOAD_CSV = "download it as CSV"
_BY_FIRST_BYTES = {
    (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"): (
        "a NetCDF or HDF file; open it with xarray, and give run_site the Dataset of one place"
    ),
    (b"GRIB",): "a GRIB file; export the hours of one place as CSV",
    (b"\x1f\x8b", b"BZh", b"7z\xbc\xaf", b"\xfd7zXZ"): "a compressed file; unpack it first",
    (b"%PDF",): "a PDF document",
    (b"PAR1",): "a Parquet file; read it with pandas, and give run_site the DataFrame",
}
_NUMBER = r"\s+-?\d*\.\d*"
_BY_TEXT = {
    r"^\s*(CO|SO|RE|ME|OU)\s+STARTING\b": (
        "an AERMOD or ISC input file; give the weather that its SURFFILE or INPUTFIL line names"
    ),
    r"\*\*\* (AERMOD|ISCST3) +- +VERSION|^\* (AERMOD|ISCST3) \(": (
        "the output of AERMOD or ISCST3; give the weather that it ran on"
    ),
    r"^\s*JOB\s*$[\s\S]*^\s*(MESSAGES|REPORT)\s": (
        "an AERMET input file; give the surface file (.sfc) that AERMET writes"
    ),
    rf"\A\s*(\d+\s+){{4}}\d+\.\d*\s+[01]({_NUMBER}){{5}} *$": (
        "AERMET's profile file (.pfl); give its surface file (.sfc)"
    ),
    r"\A\d{10}\w{5}\d{12}[\w ][-+]\d{5}[-+]\d{6}": (
        f"NOAA's ISD in its fixed-width form; {_DOWNLOAD_CSV} (global hourly)"
    ),
    r"\A\d{4} \d\d \d\d \d\d( +-?\d+){8} *$": f"NOAA's ISD-Lite; {_DOWNLOAD_CSV} (global hourly)",
    r"HourlyDryBulbTemperature": (
        "NOAA's Local Climatological Data, which states no units; download the same station from "
        "the Iowa Environmental Mesonet"
    ),
    r"^.{0,30}\b[A-Z]\w{3} \d{6}Z .*(KT|MPS)\b": (
        "METAR text, which lacks the month; download the reports as CSV from the Iowa "
        "Environmental Mesonet"
    ),
    r"\A ?\d{5} .{22} .{2} +-?\d+ [NS] [ \d]\d [ \d]\d [EW]": (
        "a TMY2 file; download the same station as TMY3 or EPW"
    ),
    r"\A~ ?\d{5} ": "a SAMSON file; give the ISC file that PCRAMMET makes of it",
    r"\A\s*254( +\d+){2} +[A-Z]{3} +\d{4}": "a file of soundings, which holds no hourly weather",
    r"\A\s*Statistics for |SizingPeriod:DesignDay": (
        "a summary for EnergyPlus; give the .epw file that came with it"
    ),
    r"(?i)\A\s*<(!doctype html|html)": "a web page; download the file that it links to",
    r'\A\s*\[?\s*\{\s*"': f"JSON; {_DOWNLOAD_CSV}",
}


def other_kind(start: bytes) -> str | None:
    """What a file with this start is, and what to do about it."""
    for marks, kind in _BY_FIRST_BYTES.items():
        if start.startswith(marks):
            return kind
    if start.startswith(b"PK\3\4"):
        is_workbook = re.search(rb"xl/|_rels|Content_Types|docProps|opendocument", start)
        return None if is_workbook else "a zip archive; unpack it first"
    text = start.decode("latin-1").removeprefix("\xef\xbb\xbf").replace("\r", "")
    for pattern, kind in _BY_TEXT.items():
        if re.search(pattern, text, re.MULTILINE):
            return kind
    return None
