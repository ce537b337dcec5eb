"""Working memory for one block. Fresh arrays cost page faults, which threads wait on in turn."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

BLOCK = 131_072  # elements; in smaller blocks, threads spend their time handing over the GIL
_MOST_KEPT = 32  # buffers of 1 MB, between calls
_idle: list[np.ndarray] = []
_block: ContextVar[tuple[dict[str, np.ndarray], list[np.ndarray]]] = ContextVar("block")


@contextmanager
def working_on(outputs: Mapping[str, np.ndarray]) -> Iterator[None]:
    """What `spare` hands out inside this lasts until its end."""
    lent: list[np.ndarray] = []
    token = _block.set((dict(outputs), lent))
    try:
        yield
    finally:
        _block.reset(token)
        release(lent)


def acquire(size: int) -> np.ndarray:
    """A buffer of at least this many floats, which the caller must release."""
    if not BLOCK // 4 <= size <= BLOCK:
        return np.empty(size)
    try:
        return _idle.pop()
    except IndexError:
        return np.empty(BLOCK)


def release(buffers: list[np.ndarray]) -> None:
    pooled = [buffer for buffer in buffers if buffer.size == BLOCK]
    _idle.extend(pooled[: max(0, _MOST_KEPT - len(_idle))])


def drop_idle() -> None:
    """Give back the buffers kept between calls, so that a measurement of memory counts them."""
    _idle.clear()


def spare(like: np.ndarray, output: str = "") -> np.ndarray:
    """An empty float array of this shape. If it is for the output named, that output itself."""
    outputs, lent = _block.get(({}, None))
    if output in outputs and outputs[output].size == like.size:
        return outputs.pop(output).reshape(like.shape)
    if lent is None:
        return np.empty(like.shape)
    lent.append(acquire(like.size))
    return lent[-1][: like.size].reshape(like.shape)
