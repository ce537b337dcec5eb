"""SCREEN3's input decks: the answers to its questions, one on each line."""

import contextlib
import math
import re
from pathlib import Path
from typing import NamedTuple

from symplume.apps.screening.api import SCREENING_RANGE
from symplume.apps.screening.sources import Source, check_source
from symplume.apps.tables.units import unit
from symplume.files import decode, read_bytes

_MOST_BYTES = 100_000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?"
_KIND = re.compile(r"([PFAV])(DEP|OINT|LARE|REA|OLUME)?((?:[\s,]|N|SS|[\d.])*)")
# SCREEN3 saves an option that is off as whatever its memory held: usually NUL bytes.
_SAVED_KIND = re.compile(rb"(?s)(?<=\n)([PFAV]) {4}(?:(N)|.) ([ \d]{6}\.\d) (?:(SS)|..)(?=\r?\n)")
_LAND = {"U": "urban", "1": "urban", "R": "rural", "2": "rural"}


class Deck(NamedTuple):
    source: Source
    x_range: tuple[float, float]
    notes: list[str]


class _Answers:
    def __init__(self, path: Path, lines: list[tuple[int, str]]) -> None:
        self.path, self.lines, self.line = path, lines[::-1], 0
        self.places: dict[str, int] = {}

    def fault(self, problem: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.line}: {problem}")

    def lacking(self, option: str, advice: str = "") -> ValueError:
        return self.fault(f"the deck asks for {option}, which symplume does not model{advice}")

    def take(self, what: str, pattern: str) -> re.Match[str]:
        """The next answer. Words after it may be a unit, so only a comment may follow."""
        if not self.lines:
            raise self.fault(f"the deck ends before {what}")
        self.line, text = self.lines.pop()
        if not (found := re.fullmatch(rf"(?:{pattern})[\s,]*", text)):
            raise self.fault(f"expected {what}, but found {text[:40]!r}")
        return found

    def number(self, name: str, what: str) -> float:
        found = self.take(what, _NUMBER)
        self.places[name] = self.line
        return _value(found[0].strip(" ,\t"))

    def says_yes(self, option: str) -> bool:
        return self.take(f"Y or N for {option}", "Y(ES)?|NO?")[0][0] == "Y"

    def refuse(self, option: str, advice: str = "") -> None:
        if self.says_yes(option):
            raise self.lacking(option, advice)


def _value(text: str) -> float:
    return float(text.replace("D", "E"))


def _answers_of(path: Path) -> tuple[str, _Answers] | None:
    """The title and what follows it, if the file begins as a deck does."""
    text = ""
    with contextlib.suppress(ValueError):  # the table reader will say what is wrong
        data = read_bytes(path, _MOST_BYTES) if path.is_file() else b""
        text = decode(path, _SAVED_KIND.sub(rb"\1 \2 \3 \4", data, 1))[0]
    raw = text.split("\n")
    answers = (re.sub("[!#].*", "", line).strip().upper() for line in raw)
    lines = [(number, answer) for number, answer in enumerate(answers, 1) if answer]
    for at in reversed(range(min(3, len(lines) - 1))):  # the title may be blank, or a comment
        (number, kind), (_, emission) = lines[at : at + 2]
        if _KIND.fullmatch(kind) and re.fullmatch(rf"{_NUMBER}\S*( .*)?", emission):
            titles = [line.strip() for line in raw[: number - 1] if line.strip()]
            return titles[-1] if titles else "", _Answers(path, lines[at:])
    return None


def _read_kind(answers: _Answers) -> bool:
    """Whether the source is a flare. The same line holds the non-regulatory options."""
    kind, ending, options = answers.take("the source's type", _KIND.pattern).groups("")
    heights = re.findall(r"\d+\.?\d*|\.\d+", options)
    for asked, option in (
        (kind == "A", "an area source"),
        (kind == "V", "a volume source"),
        (ending == "DEP", "deposition"),
        ("N" in options + ending, "the Brode 2 mixing height (an N on this line)"),
        (any(float(one) not in (0, 10) for one in heights), "an anemometer that is not at 10 m"),
        ("SS" in options, "the Schulman-Scire building cavity"),
    ):
        if asked:
            raise answers.lacking(option)
    return kind == "F"


def _read_gas(answers: _Answers) -> dict[str, float]:
    given = {"d": answers.number("d", "the stack's diameter (m)")}
    found = answers.take("the exit speed (m/s), or VM= or VF=", rf"(?:V([MF]) ?= *)?({_NUMBER})")
    flow_in, value = found[1], _value(found[2])  # metres or feet, if it is a flow
    name = "flow" if flow_in else "v"
    given[name] = value * unit("acfm", "flow").scale if flow_in == "F" else value
    answers.places[name] = answers.line
    given["T_s"] = answers.number("T_s", "the gas's temperature (K)")
    given["T_a"] = answers.number("T_a", "the air's temperature (K)")
    return given


def _read_source(title: str, answers: _Answers) -> Source:
    is_flare = _read_kind(answers)
    given = {
        "Q": answers.number("Q", "the emission rate (g/s)"),
        "h_s": answers.number("h_s", "the stack's height (m)"),
    }
    if is_flare:
        given["heat"] = unit("cal/s", "power").to_si(answers.number("heat", "the heat (cal/s)"))
    else:
        given |= _read_gas(answers)
    given["z"] = answers.number("z", "the receptor's height (m)")
    land = _LAND[answers.take("U or R, for urban or rural", "U(RBAN)?|R(URAL)?|[12]")[0][0]]
    source = check_source(
        title or ("Flare" if is_flare else "Stack"),
        {**given, "land": land},
        lambda name: f"{answers.path}, line {answers.places.get(name, answers.line)}, {name}",
    )
    if source.errors:
        raise ValueError("; ".join(source.errors))
    return source


def _read_distances(answers: _Answers) -> tuple[float, float]:
    """The least and the greatest distance of the deck's table, and the questions around them."""
    for option in ("building downwash", "complex terrain", "simple elevated terrain"):
        answers.refuse(option)
    choice = answers.take("the choice of meteorology, 1 to 3", "[123]")[0][0]
    if choice != "1":
        option = "a single stability class" + (" and wind speed" if choice == "3" else "")
        raise answers.lacking(option, "; choose 1, full meteorology, which lists each class")
    discrete = ("discrete distances", "; use the automated distances, or --x-range")
    if not answers.says_yes("the automated distances"):
        raise answers.lacking(*discrete)
    ends = answers.take(
        "the least and greatest distance (m)", rf"({_NUMBER})(?:[\s,]+({_NUMBER}))?"
    )
    low = max(_value(ends[1]), 1.0)
    high = _value(ends[2]) if ends[2] else answers.number("x", "the greatest distance (m)")
    if not low <= high <= 1e6:
        raise answers.fault("the distances must be in order, and from 1 m to 1000 km")
    if answers.lines:
        answers.refuse(*discrete)
    return low, high


def _read_ending(answers: _Answers, source: Source) -> None:
    # Only a rural release of 10 m or more is asked about fumigation. The last question is whether
    # to print; a deck with a second answer left was asked both.
    is_asked = source.values["land"] == "rural" and source.stack.h_s >= 10
    if answers.lines and (is_asked or len(answers.lines) > 1):
        answers.refuse("fumigation")
    while answers.lines:
        answers.take("the end of the deck", "Y(ES)?|NO?")


def _described(source: Source) -> str:
    units = {"Q": "g/s", "h_s": "m", "d": "m", "v": "m/s", "T_s": "K", "T_a": "K"}
    if not math.isnan(source.values["heat"]):
        units = {"Q": "g/s", "h_s": "m", "heat": "W"}
    values = [f"{name} {source.number(name):g} {symbol}" for name, symbol in units.items()]
    return ", ".join([*values, f"z {source.values.get('z', 0):g} m", source.values["land"]])


def read_deck(path: Path) -> Deck | None:
    """The stack or flare of a deck, as typed or as SCREEN3 saves it; None for any other file."""
    begun = _answers_of(path)
    if begun is None:
        return None
    title, answers = begun
    source = _read_source(title, answers)
    low, end_of_table = _read_distances(answers)
    _read_ending(answers, source)

    high = max(end_of_table, SCREENING_RANGE[1])
    notes = [f"a SCREEN3 deck, {source.name!r}: {_described(source)}, x {low:g} to {high:g} m"]
    if end_of_table < high:
        notes.append(
            f"its table ends at {end_of_table:g} m, but SCREEN3 seeks the maximum beyond that too"
        )
    return Deck(source, (low, high), notes)
