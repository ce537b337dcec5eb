"""`gradient` against 50-digit differences of the certified reference."""

from random import Random

import numpy as np
import pytest

import symplume as sp
from cases import DATA
from symplume.api.schemes import model_of
from symplume.model import models, schemes
from symplume.verify import gradients
from symplume.verify.maxima import varied
from symplume.verify.outcome import Outcome

ISC_D = {"scheme": "isc-rural", "stability": "D"}
PLUME = {"Q": 100.0, "u": 7.0, "H": 90.0}


def check(common, kinds=("",)):
    """Checks the calls whose names hold one of `kinds`, and returns the names."""
    outcome, names = Outcome("gradients"), []
    for name, call in gradients.calls(common, Random(0)):
        if any(kind in name for kind in kinds):
            gradients.check_call(outcome, model_of(call["scheme"]), call)
            names.append(name)
    assert outcome.failures == []
    assert outcome.cases >= len(names) > 0
    return names


def test_on_joints():
    names = check(ISC_D, ["joint"])
    assert names == ["field on a joint", "peak on a joint", "worst on a joint"]


def test_on_the_ends_of_ranges():
    assert len(check({"scheme": "briggs-rural", "stability": "C"}, ["end", "corner"])) == 5


def test_where_the_lid_holds_the_worst_wind():
    common = {"scheme": "briggs-rural", "stability": "D", "h_mix": 130.0}
    call = dict(gradients.calls(common, Random(0)))["worst at the lid"]
    assert sp.worst_case(**call).H_worst == pytest.approx(call["h_mix"], rel=1e-12)
    check(common, ["lid"])


def test_by_a_power_laws_coefficients():
    check({"scheme": sp.PowerLaw(a=0.2, b=0.8, c=0.3, d=0.9), "stability": None}, ["field on"])


def test_a_derivative_that_is_wrong_in_the_ninth_digit_is_caught(monkeypatch):
    def spoilt(*arguments, **options):
        found = sp.gradient(*arguments, **options)
        found["x_max"]["H"] *= 1 + 3e-9
        return found

    monkeypatch.setattr(gradients, "gradient", spoilt)
    outcome, call = Outcome("gradients"), PLUME | {"scheme": "martin", "stability": "B"}
    gradients.check_call(outcome, model_of("martin"), call)
    assert [failure.split(" at ")[0] for failure in outcome.failures] == ["d x_max/d H"]


def test_arrays_give_what_single_numbers_give():
    heights = np.array([20.0, 50.0, np.nan, 200.0])
    whole = sp.gradient(sp.peak, wrt=["H", "z"], z=5, **PLUME | ISC_D | {"H": heights})
    for index, H in enumerate(heights):
        one = sp.gradient(sp.peak, wrt=["H", "z"], z=5, **PLUME | ISC_D | {"H": H})
        for field, rates in one.items():
            for name, rate in rates.items():
                assert whole[field][name][index] == pytest.approx(rate, rel=1e-11, nan_ok=True)


def test_there_is_none_without_a_maximum():
    stack = {"Q": 1, "h_s": 50, "B": 40, "m": 1 / 3, "scheme": "ragland", "stability": "F"}
    assert np.isnan(sp.gradient(sp.worst_case, wrt="B", **stack)["chi_worst"]["B"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "case"),
    [(name, case) for name in models.built_in() for case in gradients.conditions(name)],
    ids=str,
)
def test_every_model_in_every_condition(model, case):
    names = check(ISC_D | case | {"model": varied(model, Random(0))})
    # A line's peak is at σz = H on any piece, and k-theory does not use σz, which has the joints.
    assert "peak on a joint" in names or model in ("line", "k-theory")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", schemes.built_in().values(), ids=lambda scheme: scheme.name)
def test_every_scheme(scheme):
    stability = Random(scheme.name).choice(scheme.classes)
    check({"scheme": scheme.name, "stability": stability}, ["field", "peak", "worst at the far"])


@pytest.mark.slow
@pytest.mark.parametrize("case", [{}, {"z": 12.0, "decay": 3e-4}, {"h_mix": 130.0}], ids=str)
def test_a_power_law(case):
    check({"scheme": sp.PowerLaw(a=0.2, b=0.8, c=0.3, d=0.9), "stability": None} | case)


@pytest.mark.slow
@pytest.mark.parametrize("own_model", [False, True])
def test_a_users_model_and_curves_that_depend_on_the_wind(own_model):
    model = sp.load_model(DATA / "tilted.toml", w=0.03) if own_model else "point"
    scheme = sp.load_scheme(DATA / "curves" / "travel-time.toml")
    check({"scheme": scheme, "stability": "D", "model": model, "z": 12.0})
