"""`verify`'s checks of the compiled back end, and that they can fail."""

from functools import partial

import numpy as np
import pytest

import symplume as sp
from symplume.model import models
from symplume.verify import backends, gradients
from symplume.verify.outcome import Outcome

needs_numba = pytest.mark.skipif(not backends.find_spec("numba"), reason="Numba is not installed")


def test_without_numba_the_checks_say_that_they_were_skipped(monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda name: None)
    for outcome in (backends.check_inlined(), backends.check_back_end()):
        assert (outcome.label, outcome.cases) == ("skipped: no Numba", 0)


@needs_numba
def test_a_function_that_loses_a_digit_is_named_and_no_other(monkeypatch):
    run = backends._compiled_elementary()

    def spoilt(a, b):
        found = run(a, b)
        return found | {"log": found["log"] * np.where(a < 1e-308, 1 + 1e-14, 1)}

    monkeypatch.setattr(backends, "_compiled_elementary", lambda: spoilt)
    assert {failure.split("(")[0] for failure in backends.check_inlined(50).failures} == {"log"}


@needs_numba
@pytest.mark.slow
def test_the_inlined_functions_on_many_points():
    assert backends.check_inlined(10_000).failures == []


@needs_numba
@pytest.mark.slow
@pytest.mark.parametrize("model", models.built_in())
def test_both_back_ends_agree_for_every_model(model):
    loaded = sp.load_model(model, **{"v_d": 0.03, "v_s": 0.01} if model == "deposition" else {})
    outcome, heights = Outcome("back ends"), np.geomspace(15, 120, 300)
    common = {"Q": 2, "scheme": "martin", "stability": "C", "model": loaded}
    common |= gradients.conditions(model)[-1]
    plume = common | {"u": 3, "H": heights}
    backends.compare_back_ends(outcome, sp.peak, plume)
    backends.compare_back_ends(outcome, sp.isopleth, plume | {"limit": 1e-7})
    stack = common | {"h_s": heights, "B": 50, "u_range": (1, 10)}
    backends.compare_back_ends(outcome, sp.worst_case, stack)
    slopes = partial(sp.gradient, sp.concentration, wrt=["x", "u", "H"])
    backends.compare_back_ends(outcome, slopes, plume | {"x": 40 * heights, "y": 20})
    assert outcome.failures == []
