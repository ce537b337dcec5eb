"""What kind of maximum was found."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike, NDArray

Codes = NDArray[np.uint8]
STATUS_NAMES = ("ok", "extrapolated", "boundary", "none")
OK, EXTRAPOLATED, BOUNDARY, NONE = (np.uint8(code) for code in range(4))


class StatusArray:
    """Behaves as an array of the status names, in one byte an element.

    `status == "ok"` gives a mask, and `np.asarray(status)` the strings.
    """

    __slots__ = ("_codes",)
    __array_priority__ = 1

    def __init__(self, codes: Codes) -> None:
        self._codes = codes

    def __eq__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        if isinstance(other, str):
            code = STATUS_NAMES.index(other) if other in STATUS_NAMES else len(STATUS_NAMES)
            return np.equal(self._codes, code)
        if isinstance(other, StatusArray):
            return np.equal(self._codes, other._codes)
        return np.asarray(np.asarray(self) == other)

    def __ne__(self, other: object) -> NDArray[np.bool_]:  # type: ignore[override]
        return ~(self == other)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.str_]:
        return np.array(STATUS_NAMES, dtype=dtype).take(self._codes)

    def __getitem__(self, index: int | slice | NDArray[np.integer | np.bool_]) -> "Status":
        return as_status(self._codes[index])

    def __contains__(self, name: object) -> bool:
        return bool(np.any(self == name))

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator["Status"]:
        return map(as_status, self._codes)

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(
            self._codes if name in ("shape", "ndim", "size", "nbytes") else np.asarray(self), name
        )

    def __repr__(self) -> str:
        shown = np.array2string(
            self._codes, separator=", ", formatter={"int": lambda code: repr(STATUS_NAMES[code])}
        )
        return f"StatusArray({shown})"


Status = str | StatusArray


def as_status(codes: Codes) -> Status:
    return StatusArray(codes) if codes.ndim else STATUS_NAMES[int(codes)]
