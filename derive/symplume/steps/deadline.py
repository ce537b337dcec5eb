"""A time limit for symbolic work."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
TIME_LIMIT = 20.0  # seconds


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """What `work` returns, or None if it takes too long.

    SymPy is pure Python, so an exception raised from a timer stops it. Unlike a signal, that
    works in any thread and on Windows.
    """

    class OutOfTime(BaseException):  # not an Exception, which SymPy may swallow
        pass

    if seconds <= 0:
        return None
    thread, lock, running = ctypes.c_ulong(threading.get_ident()), threading.Lock(), [True]

    def interrupt() -> None:
        with lock:
            if running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                running.clear()
            timer.cancel()
    except OutOfTime:
        return None
