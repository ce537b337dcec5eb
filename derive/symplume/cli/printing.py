"""Tables, messages and progress. Users' text is printed as it is, never as markup."""

import contextlib
import math
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence

_UNITS = {"x": "m", "sigma": "m", "H": "m", "u": "m/s"}
_SPELT = {"µ": "u", "Δ": "d", "°": "deg", "ℓ": "l", "′": "'", "→": "->", "∞": "inf"}
_SPELT |= {"±": "+-", "×": "x", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~"}
_SPELT |= {"−": "-", "–": "-", "─": "-", "√": "sqrt", "∑": "sum", "∫": "integral", "∂": "d"}
_STATUS = {
    "extrapolated": "extrapolated (outside the distances that the curves were fitted for)",
    "boundary": "boundary (the highest value is at an end of a range)",
    "none": "none (there is no maximum)",
}


def printable(text: str) -> str:
    """No control character from a user's file reaches the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _in_ascii(character: str) -> str:
    if character in _SPELT:
        return _SPELT[character]
    if greek := re.match(r"GREEK (\w+) LETTER (\w+)$", unicodedata.name(character, "")):
        name = greek[2].replace("AMDA", "AMBDA")
        return name.lower() if greek[1] == "SMALL" else name.capitalize()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain or character.encode("ascii", "backslashreplace").decode()


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """An error handler for a console that lacks some characters: µg must not become ?g."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def spelt(text: str, encoding: str) -> str:
    """The text as such a console will show it, for what must be measured before it is printed."""
    return "".join(c if c.encode(encoding, "ignore") else _in_ascii(c) for c in text)


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)


def figure(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:#.{digits}g}"


def micrograms(chi: float | None, digits: int = 6) -> str:
    return figure(chi and chi * 1e6, digits)


def print_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """`align` has an l or an r for each column. Lines are never wrapped or cut."""
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        print(
            "  ".join(
                cell + gap if side == "l" else gap + cell
                for cell, gap, side in zip(row, gaps, align, strict=False)
            ).rstrip()
        )


def print_json(value: object) -> None:
    from symplume.apps.tables.writer import to_json

    print(to_json(value))


def _with_unit(name: str, value: float, chi_unit: str) -> str:
    quantity = name.partition("_")[0]
    if quantity in ("chi", "limit"):
        return f"{micrograms(value)} µg/m³" if chi_unit == "g/m³" else f"{figure(value)} {chi_unit}"
    if quantity == "x" and 100 <= value < 1e9:
        return f"{value:.1f} m"
    return f"{figure(value)} {_UNITS[quantity]}"


def print_result(fields: Mapping[str, float | str], as_json: bool, chi_unit: str = "g/m³") -> None:
    """One result: JSON in SI, or a table with χ in µg/m³. Its only text is the status."""
    if as_json:
        print_json(dict(fields))
        return
    numbers = {name: value for name, value in fields.items() if not isinstance(value, str)}
    rows = [[name, _with_unit(name, value, chi_unit)] for name, value in numbers.items()]
    if "status" in fields:
        rows.append(["status", _STATUS.get(str(fields["status"]), "ok")])
    print_table(rows, "ll")


@contextlib.contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """On standard error: a bar in a terminal; elsewhere, a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(what, total=total)
            yield lambda count: bar.advance(task, count)
        return
    done, shown = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, shown
        done += count
        if total > 1000 or (time.monotonic() - shown > 1 and done < total):
            shown = time.monotonic()
            warn(f"{what}: {done} of {total}")

    yield advance
