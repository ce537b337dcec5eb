import runpy
from functools import partial

import numpy as np
import pytest
import sympy
from scipy.optimize import minimize

import symplume as sp
from cases import HEAD, OWN_CURVES, POWER, close, printed
from symplume.model.domain import jumps
from symplume.model.files.definition import LARGE_JUMP
from symplume.model.schemes import built_in

LINEAR = HEAD + 'sigma_y = "k*x"\nsigma_z = "k*x/2"\n'


def with_classes(**slopes):
    return LINEAR + "".join(f'class."{name}".k = {k}\n' for name, k in slopes.items())


@pytest.mark.parametrize(
    ("scheme", "stability", "x", "spreads"),
    [
        ("gb3840", "C~D", 1000, (0.14394 * 1000**0.926849, 0.126152 * 1000**0.838628)),
        ("gb3840", "f", 20_000, (0.0733348 * 2e4**0.888723, 2.40691 * 2e4**0.322659)),
        ("eimutis-konicek", "G", 500, (0.0481 * 500**0.9031, 0.052 * 500**0.74 - 0.21)),
        ("bultynck-malet", "e7", 300, (1.043 * 300**0.698, 0.819 * 300**0.669)),
    ],
)
def test_published_rows(scheme, stability, x, spreads):
    assert sp.sigma(x, scheme=scheme, stability=stability) == close(spreads)


def test_the_pieces_of_every_built_in_scheme_meet():
    for scheme in built_in().values():
        for jump in (jump for name in scheme.sigma_y for jump in jumps(scheme, name)):
            assert jump.after == close(jump.before, LARGE_JUMP / 2), (scheme.name, jump)


def test_a_given_class_wins_over_a_mix_in_any_spelling(toml):
    own = sp.load_scheme(toml(with_classes(B=40, C=20, D=10, **{"b~c": 37})))
    names = ["B~C", "b-c", "C-B", "B – C", "B～C", "b_c", "C~D"]
    assert sp.sigma(1000, scheme=own, stability=names)[0] == close([37] * 6 + [15])


def test_no_mix_is_invented_for_other_names(toml):
    own = sp.load_scheme(
        toml(with_classes(E1=1, E2=2, **{"III/1": 3, "1-2": 4, "2-1": 5, "甲": 6}))
    )
    names = np.array(["e1", "E2", "iii/1", "1-2", "2-1", "甲"])
    assert len(own.classes) == 6
    assert sp.sigma(1000, scheme=own, stability=names)[0] == close([1, 2, 3, 4, 5, 6])
    assert sp.sigma(1000, scheme=own, stability=["2-1", "1-2"])[0] == close([5, 4])
    with pytest.raises(ValueError, match="must be one of E1, E2"):
        sp.sigma(1000, scheme=own, stability="E1-E2")


def test_a_class_given_twice_is_refused(toml):
    with pytest.raises(ValueError, match="this is class B-C again"):
        sp.load_scheme(toml(with_classes(**{"B~C": 1, "b-c": 2})))


def test_a_large_jump_is_warned_of_with_its_place_and_size(cli):
    run = cli("peak --Q 1 --u 2 --H 50 --scheme", OWN_CURVES / "misprint.toml")
    assert run.status == 0
    assert "sigma_z jumps by -41 % at x = 10000 m, from 134.9 m to 79.17 m" in run.err


def test_coefficients_named_u_and_e_keep_their_meaning(toml):
    with pytest.warns(UserWarning, match="u is a coefficient here"):
        own = sp.load_scheme(OWN_CURVES / "u-as-coefficient.toml")
    assert sp.sigma(5000, scheme=own)[0] == close(0.5 * 1000 / 1.9)
    slow, fast = sp.peak(Q=1, u=[1, 9], H=50, scheme=own).x_max
    assert slow == close(fast)
    own = sp.load_scheme(toml("format = 1\n" + POWER.replace("c*x", "e*x").replace("c =", "e =")))
    assert sp.sigma(1000, scheme=own) == close((70, 30))


# Two humps vie in class A; in D the maximum rests on the joints.
@pytest.mark.parametrize(
    ("name", "stability"), [("x_max", "A"), ("x_max", "D"), ("chi_worst", "D")]
)
def test_piecewise_power_laws_have_closed_forms(name, stability):
    curves, heights = {"scheme": "gb3840", "stability": stability}, np.geomspace(3, 900, 300)
    found = (
        sp.peak(Q=2, u=3, H=heights, **curves)
        if name.endswith("max")
        else sp.worst_case(Q=2, B=30, h_s=heights, **curves)
    )
    closed = sympy.lambdify(sympy.symbols("Q u B H h_s"), sp.formula(name, **curves), "math")
    assert [closed(2, 3, 30, height, height) for height in heights] == close(getattr(found, name))


def test_compare_takes_any_class_and_any_plume(cli):
    plume = "--model deposition --set v_d=0.02 --z 10 --decay 1e-5 --json"
    curves = "--scheme gb3840 --scheme bultynck-malet --scheme eimutis-konicek"
    rows = cli(f"compare --stability c~d,G,e3=D {curves} {plume}").json
    assert {(row["stability"], row["scheme"]) for row in rows} == {
        *(("C-D", "gb3840"), ("C-D", "eimutis-konicek")),
        *(("G", "eimutis-konicek"), ("E3", "bultynck-malet")),
    }
    last = rows[-1]
    assert last["u"] == close(sp.weather.wind_speed(275, u_ref=1.5, stability="D"))
    line = f"peak --scheme bultynck-malet --stability E3 --Q 430 {plume}"
    alone = cli(line, "--u", last["u"], "--H", 275 + last["rise"]).json
    assert last["chi_max"] == close(alone["chi_max"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--stability E3", "such as E3=D"), ("--stability H", "class H"), ("--model puff", "in g/s")],
)
def test_compare_guesses_nothing(cli, flags, message):
    run = cli(f"compare {flags}")
    assert run.status == 2
    assert message in run.err


def test_a_narrow_step_does_not_hide_the_peak():
    own, x = sp.load_scheme(OWN_CURVES / "step.toml"), np.arange(900, 1100, 0.001)
    up = 0.06 * x**0.9 * (1.15 + 0.15 * np.tanh((x - 1000) / 3))
    chi = np.exp(-(41**2) / (2 * up**2)) / (np.pi * 0.1 * x**0.9 * up)
    for heights in (41, np.full(20_000, 41.0)):
        top = sp.peak(Q=1, u=1, H=heights, scheme=own)
        assert np.max(top.x_max) == printed("1004.5")
        assert np.min(top.chi_max) == close(chi.max(), 1e-8)


def test_a_drop_at_a_joint_is_not_proved_to_leave_one_peak(cli):
    run = cli("derive --out d", OWN_CURVES / "jump.toml")
    assert run.status == 0
    assert "proved in part" in run.out
    assert "not unique: H = " in run.out
    with pytest.warns(UserWarning, match="jumps by -25 %"):
        own = sp.load_scheme(OWN_CURVES / "jump.toml")
    humps = sp.peak(Q=1, u=1, H=38, scheme=own, x_range=(1, [999, 9999]))
    assert [*humps.x_max] == [printed("882"), close(1000)]


def test_curves_of_travel_time_follow_the_wind():
    own = sp.load_scheme(OWN_CURVES / "travel-time.toml")
    assert sp.sigma(5000, scheme=own, u=[5, 20])[0] == close([500 / 1.9, 125 / 1.45])
    with pytest.raises(ValueError, match="u is needed"):
        sp.sigma(5000, scheme=own)
    slow, fast = sp.peak(Q=1, u=[1, 9], H=50, scheme=own).x_max
    assert fast == close(9 * slow)  # the peak comes after a fixed time

    def falling(place):
        u, t = np.exp(place)
        across, up = (s * t / (1 + 0.9 * np.sqrt(t / T)) for s, T in ((0.5, 1000), (0.3, 500)))
        return (50 + 100 / u) ** 2 / (2 * up**2) + np.log(np.pi * u * across * up)

    best = minimize(falling, [1, 6], method="Nelder-Mead", tol=1e-12)
    worst = sp.worst_case(Q=1, h_s=50, B=100, scheme=own)
    assert worst.chi_worst == close(np.exp(-best.fun))
    assert [worst.u_worst, worst.x_worst / worst.u_worst] == close(np.exp(best.x), 1e-6)


@pytest.mark.parametrize("name", ["taylor", "travel-time"])
@pytest.mark.slow
def test_published_forms_are_derived(cli, name):
    run = cli("derive --out d", OWN_CURVES / f"{name}.toml")
    assert run.status == 0, run.out


def test_a_plateau_has_its_value_its_first_distance_and_its_module(cli, toml):
    level = '[{ up_to = 2, formula = "15*x" }, { formula = "30" }]'
    path = toml(f'{HEAD}sigma_y = "50"\nsigma_z = {level}')
    assert cli("derive --out d", path).status == 0
    alone = runpy.run_path("d/own_curves.py")["peak"]
    for peak in (alone, partial(sp.peak, scheme=sp.load_scheme(path))):
        top = peak(Q=1, u=1, H=60)
        assert [top.x_max, top.chi_max, top.status] == [
            close(2000),
            close(np.exp(-2) / (1500 * np.pi)),
            "ok",
        ]


@pytest.mark.parametrize(("model", "width"), [("point", 50 * np.sqrt(2 * np.pi)), ("line", 1)])
def test_a_well_mixed_plateau_is_found_where_it_starts(toml, model, width):
    own = sp.load_scheme(toml(HEAD + 'sigma_y = "50"\nsigma_z = "50*x"'))
    plume = {"Q": 1, "u": 1, "H": 90, "h_mix": 100, "scheme": own, "model": model}
    top = sp.peak(**plume)
    assert top.chi_max == close(1 / (100 * width))
    assert top.status == "ok"
    assert sp.concentration(0.7 * top.x_max, 0, 0, **plume) < top.chi_max * (1 - 1e-9)
