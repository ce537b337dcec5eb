"""What each argument may be, and the errors for what it may not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symplume.classes import canonical
from symplume.numeric.arrays.bare import UNIT_BY_NAME, bare, warn_of_unit
from symplume_generated._support import Floats, Mask

Range = Sequence[ArrayLike | None] | NDArray[np.float64] | None  # low and high
Codes = NDArray[np.uint8]
Checked = Floats | Codes | tuple[Floats, Floats]  # a number, a choice or a range

MISSING = 255  # the code of a missing choice
_NO_CHOICE = ("", "nan", "None", "<NA>")  # what becomes of a missing value as text


def _first(values: np.ndarray, bad: np.ndarray) -> str:
    index = tuple(int(i) for i in np.unravel_index(int(np.argmax(bad)), bad.shape))
    value = np.broadcast_to(values, bad.shape)[index]
    shown = f"{value:g}" if isinstance(value, np.number) else repr(str(value))
    where = f" at index {index[0] if len(index) == 1 else index}" if index else ""
    return shown + where


def refuse(
    name: str, problem: str, values: np.ndarray, bad: np.ndarray, advice: str = ""
) -> NoReturn:
    message = f"{name} {problem}, but is {_first(values, bad)}"
    raise ValueError(f"{message}. {advice}" if advice else message)


@dataclass(frozen=True)
class Number:
    """A float from `low` to `high`. NaN is missing: unless `optional`, so is the result."""

    problem: str
    low: float = -math.inf
    high: float = math.nextafter(math.inf, 0)
    optional: bool = False
    unit: str | None = None  # that a Pint quantity is converted to; None goes by the name
    doubt: tuple[float, str] | None = None  # below this, the value is likely in that unit
    if_zero: str = ""  # advice

    def measured_in(self, unit: str) -> "Number":
        return replace(self, unit=unit)

    def unit_of(self, name: str) -> str | None:
        return UNIT_BY_NAME.get(name.partition("[")[0]) if self.unit is None else self.unit

    def array(self, name: str, value: object) -> np.ndarray:
        """The argument as an array, copied only if it is not one of real numbers already."""
        if value is None:
            raise ValueError(f"{name} must be a plain number in SI units, not None")
        plain = value if type(value) is float else bare(value, name, self.unit_of(name), math.nan)
        try:
            array = np.asarray(plain)
            if array.dtype.kind == "O":
                array = array.astype(float)
        except (TypeError, ValueError, OverflowError):
            array = np.asarray("")
        if array.dtype.kind not in "fiu":
            raise ValueError(f"{name} must be a real number or an array of them, not {value!r:.60}")
        if self.doubt:
            is_low = (array > 0) & (array < self.doubt[0])
            if is_low.any():
                first = _first(array, is_low)
                warn_of_unit(f"{name} is {first}, which is very low. {self._ask(name)}")
        return array

    def _ask(self, name: str) -> str:
        return f"Is it in {self.doubt[1]}? Give it in {self.unit_of(name)}." if self.doubt else ""

    def read(self, name: str, array: np.ndarray) -> tuple[Floats, Mask | None]:
        """The checked floats, and a mask of the missing ones or None."""
        values = array.astype(float, copy=False)
        least, most = (values.min(), values.max()) if values.ndim else (values[()], values[()])
        if self.low <= least and most <= self.high and least > -math.inf:  # and so no NaN
            return values[()], None
        bad = (values < self.low) | (values > self.high) | (values == -math.inf)
        if bad.any():
            advice = self.if_zero if values[bad][0] == 0 else ""
            refuse(name, self.problem, values, bad, advice or self._ask(name))
        return values[()], None if self.optional else np.isnan(values)


@dataclass(frozen=True)
class Choice:
    """One of several names, in any letter case; it is read as its position among them."""

    names: tuple[str, ...]

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {canonical(name): code for code, name in enumerate(self.names)}

    @cached_property
    def _by_letters(self) -> Codes:
        """Codes by the first and third letter of a class, for arrays too long to look up."""
        table = np.full((128, 128), MISSING, np.uint8)
        for name, code in self._codes.items():
            if name.isascii() and (len(name) == 1 or (len(name) == 3 and name[1] == "-")):
                for spelling in (name, name.lower()):
                    third = ord(spelling[2]) if len(spelling) == 3 else 0
                    table[third, ord(spelling[0])] = code
        return table.ravel()

    def code(self, value: str) -> int | None:
        return self._codes.get(canonical(value))

    def array(self, name: str, value: object) -> np.ndarray:
        if value is None:
            raise ValueError(f"{name} is needed: {self._options}")
        array = np.asarray(bare(value, name, None, ""))
        if array.dtype.kind == "U":
            return array
        return np.array(array.tolist(), dtype=str).reshape(array.shape)

    @property
    def _options(self) -> str:
        return "one of " + ", ".join(self.names)

    def read(self, name: str, text: np.ndarray) -> tuple[Codes, Mask | None]:
        """The codes, and a mask of the missing ones or None. A missing choice has the code 0."""
        if not text.ndim and (code := self.code(text.item())) is not None:
            return np.array(code, np.uint8)[()], None
        if text.ndim and (codes := self._codes_of_letters(text)) is not None:
            return codes, None
        spellings, positions = np.unique(text, return_inverse=True)
        positions = positions.reshape(text.shape)
        found = [self.code(spelling) for spelling in spellings]
        is_absent = np.array([code is None for code in found])
        is_unknown = is_absent & ~np.isin(np.char.strip(spellings), _NO_CHOICE)
        if is_unknown.any():
            refuse(name, f"must be {self._options}", text, is_unknown[positions])
        codes = np.array([code or 0 for code in found], np.uint8)[positions]
        return codes, is_absent[positions] if is_absent.any() else None

    def _codes_of_letters(self, text: np.ndarray) -> Codes | None:
        """By table look-up, if all are names such as "D" or "C-D". `np.unique` is far slower."""
        letters = np.ascontiguousarray(text).view(np.uint32).reshape(text.size, -1)
        if letters.shape[1] == 2 or letters.max(initial=0) > 127:
            return None
        if letters.shape[1] == 1:  # bytes translate several times faster than NumPy looks up
            table = self._by_letters[:256].tobytes()
            codes = np.frombuffer(letters.astype(np.uint8).tobytes().translate(table), np.uint8)
        else:
            first, second, third = letters[:, :3].T
            dash_if_mixed = (third > 0) * np.uint32(ord("-"))
            if letters[:, 3:].any() or not np.array_equal(second, dash_if_mixed):
                return None
            codes = self._by_letters.take(128 * third + first)
        return codes.reshape(text.shape) if codes.max() != MISSING else None


Rule = Number | Choice

_SMALLEST = math.nextafter(0, 1)
FINITE = Number("must be finite")
POSITIVE = Number("must be positive and finite", _SMALLEST)
NOT_NEGATIVE = Number("must be finite and not negative", 0)
_WIND = replace(POSITIVE, if_zero="A calm has no plume: mark calms as NaN.")
_UPPER_END = Number("must be positive", _SMALLEST, math.inf)

RULES: dict[str, Rule] = {
    **dict.fromkeys(("x", "y"), FINITE),
    **dict.fromkeys(("z", "Q", "H", "h_s", "B", "decay", "x_range[0]", "u_range[0]"), NOT_NEGATIVE),
    **dict.fromkeys(("m", "limit", "a", "b", "c", "d", "v", "heat"), POSITIVE),
    **dict.fromkeys(("u", "u10"), _WIND),
    "T_s": replace(POSITIVE, doubt=(260, "°C or °F")),
    "T_a": replace(POSITIVE, doubt=(200, "°C or °F")),
    **dict.fromkeys(("P", "P_sea"), replace(POSITIVE, doubt=(20_000, "hPa, kPa or atm"))),
    **dict.fromkeys(("h_mix", "x_range[1]", "u_range[1]"), _UPPER_END),
    "land": Choice(("rural", "urban")),
}


def ends(name: str, bounds: Range, default: tuple[float, float]) -> dict[str, ArrayLike]:
    """A range as two arguments; None, for the range or either end, is the default."""
    try:
        low, high = default if bounds is None else bounds
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (low, high), not {bounds!r:.60}") from None
    return {
        f"{name}[0]": default[0] if low is None else low,
        f"{name}[1]": default[1] if high is None else high,
    }


def read_all(
    arrays: Mapping[str, np.ndarray], rules: Mapping[str, Rule]
) -> tuple[dict[str, Checked], Mask | None]:
    """Checked values by name, each range as a pair, and where any of them is missing."""
    values: dict[str, Floats | Codes] = {}
    missing = None
    for name, array in arrays.items():
        values[name], absent = rules[name].read(name, array)
        if absent is not None:
            missing = absent if missing is None else missing | absent
    ranges = {}
    for name in [name.removesuffix("[0]") for name in values if name.endswith("[0]")]:
        low, high = values.pop(f"{name}[0]"), values.pop(f"{name}[1]")
        is_reversed = np.asarray(low > high)
        if is_reversed.any():
            refuse(f"{name}[0]", f"must not be above {name}[1]", np.asarray(low), is_reversed)
        ranges[name] = cast(tuple[Floats, Floats], (low, high))
    return {**values, **ranges}, missing
