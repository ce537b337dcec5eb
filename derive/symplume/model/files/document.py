"""What every TOML file of ours shares: reading it, its kind, and the checks of its values."""

import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Literal, TypeVar

from sympy import Rational

from symplume.files import decode, read_bytes
from symplume.model.files.parser import exact_number

FORMATS = (1, 2)  # a later format only adds to the earlier ones
TEXTS = ("name", "title", "source")
_MOST_BYTES, _LONGEST_TEXT = 100_000, 500
_KINDS_OF_VALUE: dict[type, str] = {str: "text in quotes", dict: "a table", list: "a list"}

TomlTable = Mapping[str, object]
T = TypeVar("T")


@contextmanager
def about(place: object) -> Iterator[None]:
    """Say where an error is."""
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"{place}: {error}") from None


def read_document(path: str | os.PathLike[str]) -> TomlTable:
    """The file's tables, with its numbers as exact decimals."""
    text, _ = decode(Path(path), read_bytes(Path(path), _MOST_BYTES))
    with about(path):
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except RecursionError:
            raise ValueError("its lists are nested too deeply") from None
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"this is not valid TOML: {error}") from None


def kind_of(document: TomlTable) -> Literal["model", "curves", "claims"]:
    if "claims" in document and document.keys() <= {"format", "claims", *TEXTS}:
        return "claims"
    if document.keys() & {"chi", "parameters", "where", "equation"}:
        return "model"
    return "curves"


def check_format(document: TomlTable) -> None:
    version = number("format", document.get("format", FORMATS[-1]))
    if version not in FORMATS:
        raise ValueError(f"format is {version}, but this version of symplume reads formats 1 and 2")


def only(table: TomlTable, known: Collection[str]) -> None:
    """Refuse any other key."""
    for key in table:
        if key not in known:
            close = [name for name in known if name.lower() == key.lower()]
            close = close or get_close_matches(key, known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise ValueError(f"unknown key {key[:40]!r}; {hint}")


def typed(table: TomlTable, key: str, kind: type[T], default: T | None = None) -> T:
    value = table.get(key, default)
    if value is None:
        raise ValueError(f"{key} is missing")
    if not isinstance(value, kind):
        raise ValueError(f"{key} must be {_KINDS_OF_VALUE[kind]}")
    return value


def number(key: str, value: object) -> Rational:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError(f"{key} must be a number, without quotes, but is {value!r:.40}")
    with about(key):
        return exact_number(str(value))


def short_text(table: TomlTable, key: str, default: str = "") -> str:
    text = typed(table, key, str, default)
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{key} is longer than the limit of {_LONGEST_TEXT} characters")
    return text
