"""Models with no σ or no z, with closed forms, with kinks, and with formulas that overflow."""

from functools import partial

import numpy as np
import pytest

import symplume as sp
from cases import DATA, REPOSITORY, RURAL_D, close, printed
from symplume.numeric import search

ACROSS = "Q/(pi*u*sigma_y*sigma_z) * exp(-y^2/(2*sigma_y^2))"
PLUME = {"Q": 100, "u": 5, "H": 50}
STACK = {"Q": 100, "h_s": 40, "B": 120}
LIMITED = {"Q": 100, "u": 5, "limit": 1e-4}
EVERY_FUNCTION = [
    partial(sp.concentration, [400, 3e5], 10, **PLUME),
    partial(sp.peak, **PLUME),
    partial(sp.worst_case, **STACK, u_range=(1, 20)),
    partial(sp.required_height, **LIMITED),
    partial(sp.allowed_emission, limit=1e-4, u=5, H=50),
    partial(sp.isopleth, **LIMITED, H=50),
    partial(sp.half_width, [400, 3e5], **LIMITED, H=50),
    partial(sp.gradient, sp.concentration, [400, 3e5], 10, **PLUME, wrt="H"),
    partial(sp.gradient, sp.peak, **PLUME, wrt="H"),
    partial(sp.gradient, sp.worst_case, **STACK, u_range=(1, 20), wrt="B"),
]
every_function = pytest.mark.parametrize("call", EVERY_FUNCTION, ids=lambda f: f.func.__name__)


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    def load(chi, **parameters):
        path = tmp_path_factory.mktemp("models") / "own.toml"
        numbers = "".join(f"{name} = {value}\n" for name, value in parameters.items())
        path.write_text(f'chi = "{chi}"\n[parameters]\n{numbers}')
        return sp.load_model(path)

    return load


@pytest.fixture(scope="module")
def bosanquet():
    return sp.load_model(DATA / "claims" / "bosanquet.toml")


@every_function
def test_a_model_with_no_sigma_needs_no_scheme_and_ignores_one(call, bosanquet):
    alone = repr(call(model=bosanquet))
    assert repr(call(model=bosanquet, scheme="martin")) == alone
    found = call(model=bosanquet, scheme="isc-rural", stability="F")
    if hasattr(found, "sigma_y"):  # it only gives its σ at the maximum
        spreads = sp.sigma(found.x_max, scheme="isc-rural", stability="F")
        assert (found.sigma_y, found.sigma_z) == spreads
        found.sigma_y = found.sigma_z = float("nan")
    assert repr(found) == alone
    assert "none" not in alone


def test_curves_that_are_not_used_do_not_limit_the_range(bosanquet):
    found = sp.peak(Q=100, u=5, H=[1, 50], model=bosanquet, scheme="martin", stability="D")
    assert found.x_max == close([10, 500])
    assert (found.chi_max[1] * 1e6, *found.status) == (printed("1079.81933"), "ok", "ok")


@every_function
def test_a_model_with_sigma_asks_for_a_scheme(call):
    with pytest.raises(ValueError, match=r"^scheme is needed, for the model point"):
        call()


@every_function
def test_a_raised_receptor_is_refused_by_a_model_with_no_z(call, bosanquet):
    with pytest.raises(ValueError, match=r"^z must be 0, .* has no z in it, but is 20"):
        call(model=bosanquet, z=20)


def test_a_closed_form_is_used_where_it_holds_and_the_search_elsewhere(monkeypatch):
    model = sp.load_model(DATA / "claims" / "initial-spread.toml")
    searched, local_maxima = [], search.local_maxima

    def spy(objective, curve, piece, case):
        searched.extend(case.H)
        return local_maxima(objective, curve, piece, case)

    monkeypatch.setattr(search, "local_maxima", spy)
    found = sp.peak(Q=100, u=5, H=[50, 10, 500], model=model, x_range=(1, 1e4))
    assert found.x_max == close([2875, 1, 1e4])
    assert ([*found.status], searched) == (["ok", "boundary", "boundary"], [10, 500])


def test_the_worst_wind_in_closed_form_is_that_of_the_search(bosanquet, monkeypatch):
    searched = sp.worst_case(**STACK, m=[1, 0.7], model=bosanquet, decay=1e-300)
    monkeypatch.delattr("symplume.numeric.newton_search.worst_wind")
    found = sp.worst_case(**STACK, m=[1, 0.7], model=bosanquet)
    assert found.u_worst == close(searched.u_worst)
    assert found.chi_worst == close(searched.chi_worst)


@pytest.fixture(scope="module")
def overflowing(typed):
    """Its last factor has no stable form, and overflows to NaN beyond 213 km."""
    model = typed(f"{ACROSS} * exp(-H^2/(2*sigma_z^2)) * (1 + sin(exp(x/L))/exp(x/L)/1e9)", L=1e20)
    return model.with_parameters({"L": 300})


@every_function
def test_no_answer_comes_from_a_range_that_cannot_be_computed(call, overflowing):
    with pytest.raises(ValueError, match=r"cannot be computed at x = \d+"):
        call(model=overflowing, **RURAL_D)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_nor_does_it_for_long_arrays(overflowing, backend, monkeypatch):
    pytest.importorskip(backend)
    monkeypatch.setenv("SYMPLUME_BACKEND", backend)
    x = np.append(np.full(5000, 900), 5e5)
    with pytest.raises(ValueError, match="cannot be computed at x = 500000 m, u = 5 m/s, H = 50 m"):
        sp.concentration(x, **PLUME, model=overflowing, **RURAL_D)
    if backend == "numpy":
        with pytest.raises(ValueError, match="cannot be computed"):
            sp.peak(Q=1, u=5, H=np.linspace(20, 90, 5000), model=overflowing, **RURAL_D)


def test_a_range_that_can_be_computed_is_answered_and_a_missing_value_is_no_failure(overflowing):
    found = sp.peak(Q=1, u=5, H=[50, np.nan], x_range=(1, 1e4), model=overflowing, **RURAL_D)
    assert found.x_max[0] == close(sp.peak(**PLUME, **RURAL_D).x_max, 1e-6)
    assert [*found.status] == ["ok", "none"]


def test_a_chi_that_is_truly_zero_in_part_of_the_range_is_no_failure(typed):
    model = typed(f"{ACROSS} * exp(-H^2/(2*sigma_z^2)) * max(0, 1 - x/L)", L=3000)
    x = np.geomspace(300, 3000, 100_001)
    chi = sp.concentration(x, **PLUME, model=model, **RURAL_D)
    assert sp.peak(**PLUME, model=model, **RURAL_D).chi_max == close(chi.max(), 1e-9)
    assert sp.isopleth(**LIMITED, H=50, model=model, **RURAL_D).x_end < 3000


def test_a_chi_that_truly_grows_without_end_is_no_failure(typed):
    given = {"model": typed(f"{ACROSS} * exp(-H^2/(2*sigma_z^2) + x/5000)"), **RURAL_D}
    assert sp.peak(**PLUME, **given).status == "none"
    assert sp.allowed_emission(limit=1e-4, u=5, H=50, **given) == 0
    assert sp.required_height(**LIMITED, **given) == np.inf


def test_forms_that_are_made_stable_give_the_right_answers():
    cosh, switch = (sp.load_model(DATA / "claims" / f"{n}.toml") for n in ("cosh-form", "switch"))
    given = {"u": 3, "model": cosh, "z": 1.5, **RURAL_D}
    assert sp.peak(Q=100, H=50, **given).x_max == printed("812.376")
    assert sp.required_height(Q=100, limit=1e-4, **given) == printed("156.293")
    given = {"u": 3, "model": switch, "limit": 5e-5, **RURAL_D}
    assert sp.required_height(Q=100, **given) == printed("206.80")
    assert sp.allowed_emission(H=150, **given) == printed("45.13")
    assert sp.isopleth(Q=100, H=50, **given).x_end == pytest.approx(20_650, abs=5)


@pytest.fixture(scope="module")
def kinked(typed):
    """χ grows until the time T, and is then washed out. It is also diluted only above a wind."""
    washout = "exp(-rate*max(0, x/u - T)) * min(1, (u/v)^3)"
    return typed(f"{ACROSS} * exp(-H^2/(2*sigma_z^2)) * {washout}", rate=0.1, T=120, v=0.5)


def assert_gradient_is_that_of_differences(function, given, model, names):
    exact = sp.gradient(function, **given, model=model, wrt=names)
    for name in names:
        value, results = {**given, **model.parameters}[name], []
        for moved in (value * (1 - 1e-5), value * (1 + 1e-5)):
            if name in given:
                results.append(function(**given | {name: moved}, model=model))
            else:
                results.append(function(**given, model=model.with_parameters({name: moved})))
        for output, rates in exact.items():
            before, after = (getattr(result, output) for result in results)
            assert rates[name] * value / after == pytest.approx(
                (after - before) / 2e-5 / after, abs=1e-6
            ), (output, name)


def test_a_peak_on_a_kink_and_its_gradient(kinked):
    assert sp.peak(**PLUME, model=kinked, **RURAL_D).x_max == close(5 * 120, 1e-13)
    assert_gradient_is_that_of_differences(sp.peak, PLUME | RURAL_D, kinked, ["u", "H", "T"])


@pytest.mark.parametrize("v", [0.5, 7.5])
def test_a_worst_case_on_a_kink_that_moves_with_the_wind(kinked, v):
    model, given = kinked.with_parameters({"v": v}), STACK | RURAL_D | {"u_range": (1, 20)}
    found, u = sp.worst_case(**given, model=model), np.geomspace(1, 20, 400)
    assert found.x_worst == close(120 * found.u_worst)
    assert (found.u_worst == close(7.5)) == (v == 7.5)
    peaks = sp.peak(Q=100, u=u, H=40 + 120 / u, model=model, **RURAL_D).chi_max
    assert found.chi_worst / 1.01 < peaks.max() <= found.chi_worst
    assert_gradient_is_that_of_differences(sp.worst_case, given, model, ["B", "T", "v"])


def test_the_required_height_on_a_kink(kinked):
    limit = sp.peak(**PLUME, model=kinked, **RURAL_D).chi_max
    assert sp.required_height(Q=100, u=5, limit=limit, model=kinked, **RURAL_D) == close(50)


def test_the_size_of_a_signed_length():
    found = sp.peak(**PLUME, model=sp.load_model(DATA / "claims" / "magnitude.toml"), **RURAL_D)
    assert (found.x_max, found.chi_max * 1e6) == (printed("868.15"), printed("1073.283"))


@pytest.mark.parametrize(
    ("z", "x_max", "chi_max"),
    [(0, "866.3943632", "615.7753346"), (20, "218.6192196", "2105.096712")],
)
def test_k_theory(z, x_max, chi_max):
    given = {"model": "k-theory", "z": z, **RURAL_D}
    top = sp.peak(**PLUME, **given)
    assert (top.x_max, top.chi_max * 1e6) == (printed(x_max), printed(chi_max))
    assert sp.required_height(Q=100, u=5, limit=top.chi_max, **given) == close(50)
    assert sp.allowed_emission(limit=top.chi_max, u=5, H=50, **given) == close(100)
    ends = sp.isopleth(**PLUME, limit=top.chi_max / 2, **given)
    width = sp.half_width(top.x_max, **PLUME, limit=top.chi_max / 2, **given)
    edge = sp.concentration([ends.x_start, ends.x_end, top.x_max], [0, 0, width], **PLUME, **given)
    assert edge == close([top.chi_max / 2] * 3, 1e-9)
    model = sp.load_model(given.pop("model"))
    assert_gradient_is_that_of_differences(sp.peak, PLUME | given, model, ["H", "p", "n", "K"])
    assert_gradient_is_that_of_differences(sp.worst_case, STACK | given, model, ["B", "n"])


def test_the_point_source_typed_again_takes_the_same_route(typed, monkeypatch):
    images = "(exp(-(H + z)^2/(2*sigma_z^2)) + exp(-(z - H)^2/(2*sigma_z^2)))"
    model = typed(f"{images}/2 * {ACROSS}")
    monkeypatch.delattr("symplume.numeric.worst._of_any_model")
    assert sp.worst_case(**STACK, model=model, **RURAL_D) == sp.worst_case(**STACK, **RURAL_D)


def test_a_second_worst_wind_far_from_the_first_is_found(toml):
    curves = 'x_unit = "m"\nvalid = [10, 9000]\nsigma_y = "0.1*x"\n'
    scheme = sp.load_scheme(toml(curves + 'sigma_z = "min(0.1*x, 20*u/7 + 1e-4*x)"'))
    found = sp.worst_case(Q=9, h_s=200, B=90, scheme=scheme)
    assert (found.u_worst, found.chi_worst * 1e6) == (printed("41.0376"), printed("1.149"))


def test_the_wind_in_which_a_rising_axis_meets_the_receptor_is_found():
    model = sp.load_model(REPOSITORY / "docs" / "examples" / "gradual-rise.toml")
    given = {"scheme": "briggs-urban", "stability": "D", "z": 20, "model": model}
    found = sp.worst_case(Q=9, h_s=27.2, B=90, m=1 / 3, **given)
    assert (found.u_worst, found.x_worst, found.status) == (printed("427.65"), 1, "boundary")
