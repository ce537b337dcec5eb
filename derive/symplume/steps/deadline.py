"""A time limit for symbolic work."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
TIME_LIMIT = 20.0  # seconds
_AGAIN = 0.5  # seconds; Python drops an exception that happens to land in a finaliser


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """What `work` returns, or None if it takes more than this much processor time.

    A busy machine therefore changes no answer. SymPy is pure Python, so an exception raised from
    another thread stops it. Unlike a signal, that works in any thread and on Windows.
    """

    class OutOfTime(BaseException):  # not an Exception, which SymPy may swallow
        pass

    if seconds <= 0:
        return None
    worker = ctypes.c_ulong(threading.get_ident())
    begun = time.process_time()
    lock, finished = threading.Lock(), threading.Event()

    def watch() -> None:
        end = begun + seconds
        while not finished.wait(min(max(end - time.process_time(), 0.01), threading.TIMEOUT_MAX)):
            with lock:
                if time.process_time() >= end and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))
                    end = time.process_time() + _AGAIN

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                finished.set()
    except OutOfTime:
        finished.set()  # in case it landed in the `finally`
        return None
