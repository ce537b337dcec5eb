"""The compiled back end in awkward surroundings: Numba turned off, a fork, a shared cache."""

import os
import stat

import pytest

from symplume.numeric.fast import store
from symplume.numeric.fast.layout import Layout

pytest.importorskip("numba")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and file modes")

TURNED_OFF = """
import numpy as np, symplume as sp
top = sp.peak(Q=100, u=7, H=np.full(9999, 90), scheme="briggs-rural", stability="D")
print(round(top.x_max[-1], 1))
"""
FORKED = """
import os, signal, threading, warnings, numpy as np
from symplume.numeric.fast import backend, loop

warnings.simplefilter("ignore", DeprecationWarning)  # of forking with threads
began, compile = threading.Event(), loop._compiled
loop._compiled = lambda *arguments: began.set() or compile(*arguments)
thread = threading.Thread(target=backend.fused(lambda a: a + 1), args=[np.ones(999)])
thread.start()
began.wait()
if os.fork() == 0:
    signal.alarm(120)  # a child that hangs ends itself
    os._exit(int(backend.fused(lambda a: a + 6)(np.ones(999))[0]))
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


def test_with_numba_turned_off_numpy_does_the_work(python):
    done = python("-c", TURNED_OFF, SYMPLUME_BACKEND="numba", NUMBA_DISABLE_JIT="1")
    assert done == (0, "1863.7\n", "")


@posix_only
def test_a_child_forked_during_a_compilation_can_compile(python):
    assert python("-c", FORKED, SYMPLUME_BACKEND="numba") == (0, "7\n", "")


@posix_only
def test_the_cache_is_private_or_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMPLUME_CACHE", str(tmp_path / "cache"))
    source = store.source_file(abs, (Layout.ROW,))
    assert [stat.S_IMODE(folder.stat().st_mode) for folder in source.parents[:2]] == [0o700] * 2
    for folder in source.parents[:2]:
        folder.chmod(0o777)
        with pytest.warns(UserWarning, match="other users can write"):
            assert store.source_file(abs, (Layout.ROW,)) is None
        folder.chmod(0o700)
