"""Claims on any model and scheme, rules of thumb, and `check --against`."""

import pytest

from cases import DATA, POWER

FILES = DATA / "claims"
ACROSS = "Q/(2*pi*u*sigma_y*sigma_z)*exp(-y^2/(2*sigma_y^2))"
DIRECT, IMAGE = (f"exp(-(z {sign} H)^2/(2*sigma_z^2))" for sign in "-+")
POINT = f"{ACROSS}*({DIRECT} + {IMAGE})"
TURNER = 'chi_max = {{ formula = "2*Q*sigma_z/(pi*e*u*H^2*sigma_y)", within = 0.05, H = {} }}'


@pytest.fixture
def judged(cli, toml):
    def judge(claims, start="", options=""):
        text = (FILES / start).read_text("utf-8") if start.endswith(".toml") else start
        run = cli(f"check --json {options}", toml(f"{text}\n[claims]\n{claims}"))
        assert run.status == (not all(row["passed"] for row in run.json)), run.err
        return run.json[-1]

    return judge


def test_a_claim_that_holds_only_at_the_defaults_of_what_it_names_is_wrong(cli):
    run = cli("check --json", FILES / "equal-by-chance.toml")
    (found,) = run.json
    assert (run.status, found["verdict"], found["holds_for"]) == (1, "wrong", None)
    assert (
        "K_y = 1.7, K_z = 1: the claim gives 1838.235294, but the value is 3125"
        in (found["counterexample"])
    )
    assert found["right_formula"] == "H^2*u/(4*K_z)"
    assert found["note"].endswith(("wrong unless K_y = K_z", "wrong unless K_z = K_y"))


@pytest.mark.parametrize(
    ("file", "claim", "verdict", "only_for"),
    [
        ("bosanquet.toml", 'x_max = "H/(2*p)"', "proved equal", None),
        ("bosanquet.toml", 'x_max = "10*H"', "equal numerically", "p = 0.05"),
        ("footprint.toml", 'x_max = "xi/(1 + mu)"', "proved equal", None),
        (
            "initial-spread.toml",
            'x_max = { formula = "u*(H^2 - 2*s0^2)/(4*K)", H = [20, 300] }',
            "proved equal",
            None,
        ),
    ],
)
def test_proved_means_an_identity(judged, file, claim, verdict, only_for):
    found = judged(claim, file)
    assert (found["verdict"], found["only_for"]) == (verdict, only_for)


def test_a_claim_that_rests_on_the_curves_numbers_passes_and_says_so(cli, toml):
    run = cli("check", toml(POWER.replace("0.8", "0.9") + '[claims]\nsigma_z_max = "H/sqrt(2)"'))
    assert run.status == 0
    assert "sigma_z_max: equal numerically, for the file's numbers only" in run.out
    assert "only for: class D, b = 0.9, d = 0.9" in run.out


def test_a_parameter_whose_default_is_zero_is_varied_too(judged):
    model = f'chi = "{POINT}*exp(-k*x/u)"\n[parameters]\nk = 0'
    found = judged('sigma_z_max = "H*sqrt(n_z/(n_y + n_z + 2*k*x_max/u))"', model, "--stability D")
    assert found["verdict"] == "wrong"


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ("--scheme briggs-rural", "proved equal"),
        ("--scheme briggs-rural --stability C-D", "proved equal"),
        ("--scheme site.toml --model line", "wrong"),
    ],
)
def test_claims_alone_are_judged_on_any_scheme_and_model(cli, options, verdict):
    run = cli(f"check --json {options}", FILES / "claims-only.toml")
    assert (run.status, run.json[0]["verdict"]) == (verdict == "wrong", verdict)


def test_turners_rule_has_a_certified_error_in_class_c(judged):
    found = judged(TURNER.format("[20, 300]"), options="--scheme briggs-rural --stability C")
    assert found["verdict"] == "within tolerance"
    assert found["largest_error"] == pytest.approx(0.00107, abs=5e-6)
    assert found["largest_error"] <= found["error_bound"] <= 0.00108
    assert found["largest_error_at"].endswith("H = 300")


def test_turners_rule_fails_in_class_f_and_is_given_the_part_where_it_holds(judged):
    found = judged(TURNER.format("[20, 100]"), options="--scheme briggs-rural --stability F")
    assert found["verdict"] == "outside tolerance"
    assert 0.84 < found["largest_error"] <= found["error_bound"]
    assert found["holds_for"] == "class F, H from 20 m to 41.81 m"


def test_a_narrow_error_between_the_heights_tried_is_found_by_the_bound(judged):
    spike = "(1 + 0.1*exp(-((H - 77.77)/0.01)^2))"
    claim = f'sigma_z_max = {{ formula = "H*sqrt(b/(b + d))*{spike}", within = 0.05 }}'
    found = judged(claim, POWER)
    assert found["verdict"] == "outside tolerance"
    assert found["largest_error"] == pytest.approx(0.1, rel=1e-3)


def test_an_error_is_not_certified_where_the_maximum_is_on_a_breakpoint(judged):
    found = judged(TURNER.format("[20, 300]"), options="--scheme martin --stability D")
    assert found["largest_error"] > 0
    assert found["error_bound"] is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("claims-only.toml --against point", "--against is for a model"),
        ("no-image.toml --model line", "holds a model of its own"),
        ("claims-only.toml --stability Z", "stability must be one of"),
    ],
)
def test_options_that_do_not_fit_the_file_are_refused(cli, line, message):
    name, *options = line.split()
    run = cli("check", FILES / name, *options)
    assert run.status == 2
    assert message in run.err


def test_a_range_for_an_unknown_name_is_refused(cli, toml):
    run = cli("check", toml('[claims]\nx_max = { formula = "H", h = [1, 2] }'))
    assert (run.status, "a range may be given for H, Q, u, not for h" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("file", "mass", "difference"),
    [
        ("twice-too-high", "the flux is 2 Q at all 6 planes", "differs by a factor of 2\n"),
        ("no-image", "the rest has passed below the ground", "half as high at z = 0"),
    ],
)
def test_check_reports_the_flux_and_how_a_formula_differs(cli, file, mass, difference):
    run = cli("check --against point --scheme martin --stability E", FILES / f"{file}.toml")
    assert run.status == 1
    assert mass in run.out and "on the curves of martin, class E" in run.out
    assert difference in run.out
    assert "sound" not in run.out


@pytest.mark.parametrize(
    ("chi", "status", "text"),
    [
        (f"{ACROSS}*2*exp(-(z^2 + H^2)/(2*sigma_z^2))*cosh(z*H/sigma_z^2)", 0, "proved equal"),
        (f"{ACROSS}*2*exp(-H^2/(2*sigma_z^2))", 0, "proved equal\n    compared at: z = 0"),
        (f"{ACROSS}*({DIRECT} + r*{IMAGE})", 0, "only for: r = 1"),
        (f"2*{ACROSS}*{DIRECT}", 1, "ground is missing, and a factor of 2"),
        (f"{ACROSS}*({DIRECT} - {IMAGE})", 1, "has the wrong sign"),
        (f"{POINT}*sqrt(2*pi)", 1, "factor of sqrt(2)*sqrt(pi) = 2.50663"),
        (f"{POINT}*u", 1, "differs by the factor u"),
        (POINT.replace("y^2/(2*", "y^2/(1*"), 1, "the factor exp(-y^2/(2*sigma_y^2))"),
    ],
)
def test_a_formula_is_compared_with_the_point_source(cli, toml, chi, status, text):
    parameters = "[parameters]\nr = 1" if "r*" in chi else ""
    run = cli("check --against point --stability D", toml(f'chi = "{chi}"\n{parameters}'))
    assert run.status == status, run.err
    assert text in run.out


@pytest.mark.parametrize(
    ("name", "capped"),
    [("sigma_z", "min(sigma_z, 5000)"), ("*u*", "*max(u, 0.3)*"), ("H", "min(H, 1500)")],
)
def test_a_cap_that_no_ordinary_plume_reaches_is_a_difference(cli, toml, name, capped):
    file = toml(f'chi = "{POINT.replace(name, capped)}"')
    run = cli("check --against point --scheme briggs-rural --stability A", file)
    assert run.status == 1
    assert "it agrees in ordinary plumes" in run.out


def test_a_rule_is_not_said_to_hold_where_its_largest_error_lies(judged):
    claim = 'u_worst = { formula = "B/h_s*(B/100)^0.01", within = 0.5 }'
    found = judged(claim, options="--scheme briggs-rural --stability B")
    assert found["verdict"] == "outside tolerance"
    assert "h_s = 999" in found["largest_error_at"]
    assert "to 1000 m" not in (found["holds_for"] or "")
