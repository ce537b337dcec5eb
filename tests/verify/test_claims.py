import pytest

from cases import HEAD, OWN_CURVES, POWER

CHINA_D = """
    x_unit = "m"
    valid = [100, 100000]
    sigma_y = "γ1*x^α1"
    sigma_z = "γ2*x^α2"
    [class.D]
    sigma_y = [
        { up_to = 1000, "γ1" = 0.110726, "α1" = 0.929418 },
        { "γ1" = 0.146669, "α1" = 0.888723 },
    ]
    sigma_z = [
        { up_to = 1000, "γ2" = 0.104634, "α2" = 0.826212 },
        { "γ2" = 0.400167, "α2" = 0.632023 },
    ]
    """


@pytest.fixture
def judged(cli, toml):
    def judge(curves, claim):
        run = cli("check --json", toml(f"{curves}\n[claims]\n{claim}"))
        *_, last = run.json
        assert run.status == (last["verdict"] not in ("proved equal", "equal numerically"))
        return last

    return judge


def test_check_catches_the_wrong_derivative_and_gives_the_right_one(cli, toml, folder):
    run = cli("check claims.toml --json")
    right, wrong = run.json
    assert (run.status, right["verdict"], wrong["verdict"]) == (1, "proved equal", "wrong")
    assert "class D, x = " in wrong["counterexample"]
    text = (folder / "claims.toml").read_text()
    corrected = toml(text.replace("(b + 2*c)*sigma_z/x", wrong["right_formula"]))
    assert cli("check", corrected).status == 0


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ('x_max = "(H/a*sqrt(b/(b + d)))^(1/b)"', "proved equal"),
        ('x_max = "(H/a/sqrt(2))^(1/b)"', "wrong"),
        ('x_max = "(H*0.0228664780190012)^1.25"', "equal numerically"),
        ('chi_max = "2*Q/(pi*exp(1)*u*H^2)*a/c"', "wrong"),
        ('u_worst = "B*d/(b*h_s)"', "proved equal"),
        ('u_worst = "(B*(m*(b + d) - b)/(b*h_s))^(1/m)"', "proved equal"),
        ('u_worst = "(B*d/(b*h_s))^(1/m)"', "wrong"),
        ('H_worst = "2*h_s"', "wrong"),
        ('chi_max = "Q/(pi*u*sigma_y*sigma_z)*exp(-(n_y + n_z)/(2*n_z))"', "proved equal"),
        ('chi_max = "Q/(pi*5*sigma_y*sigma_z)*exp(-(b + d)/(2*b))"', "wrong"),
        ('x_max = "(sigma_z_max/a)^(1/b)"', "proved equal"),
        ('dsigma_y_dx = "sqrt(-x)"', "wrong"),
    ],
)
def test_claims_are_judged(judged, claim, verdict):
    assert judged(POWER, claim)["verdict"] == verdict


def test_textbook_rules_are_proved(cli):
    run = cli("check --json", OWN_CURVES / "textbook.toml")
    assert [run.status, *(one["verdict"] for one in run.json)] == [0, *["proved equal"] * 2]


@pytest.mark.parametrize(
    ("name", "part"),
    [("claim-one-root", "H from 85.53 m to"), ("claim-wrong-far-out", "x from 0.1 km to 60 km")],
)
def test_a_claim_that_holds_in_part_is_given_that_part(cli, name, part):
    run = cli("check", OWN_CURVES / f"{name}.toml")
    assert run.status == 1
    assert f"holds in part\n    holds for: {part}" in run.out


def test_a_claim_that_holds_in_one_class_is_given_that_class(judged):
    curves = POWER + "[class.E]\na = 20\nb = 0.9\nc = 50\nd = 0.9"
    found = judged(curves, 'sigma_z_max = "H/sqrt(2)"')
    assert found["holds_for"].startswith("class E, H from")
    assert found["counterexample"].startswith("class D, H = 50")


def test_a_claim_in_the_pieces_coefficients_is_judged_piece_by_piece(judged):
    found = judged(CHINA_D, 'x_max = "(H/γ2)^(1/α2)*(1 + α1/α2)^(-1/(2*α2))"')
    assert found["verdict"] == "holds in part"
    assert "to 45.92 m; class D, H from 48.92 m" in found["holds_for"]
    assert "H from 45.918 m to 48.924 m" in found["note"]  # σz √(1 + α1/α2), on each side of 1 km
    wrong = judged(CHINA_D, 'x_max = "(H/γ2/sqrt(2))^(1/α2)"')
    assert wrong["verdict"] == "wrong"
    assert judged(CHINA_D, f'x_max = "{wrong["right_formula"]}"')["verdict"] == "holds in part"


def test_a_claim_that_fails_only_on_a_small_joint_is_not_proved(judged):
    pieces = '[{ up_to = 1, formula = "30*x^0.9" }, { formula = "30.01*x^0.9" }]'
    found = judged(f'{HEAD}sigma_y = "70*x^0.9"\nsigma_z = {pieces}', 'sigma_z_max = "H/sqrt(2)"')
    assert found["verdict"] == "holds in part"


@pytest.mark.parametrize(
    ("sigma_z", "verdict"),
    [
        ("sqrt(100 + (0.05*x)^2)", "holds in part"),  # a low plume has no stationary point
        ("3*x^0.5", "proved equal"),  # a low plume has one, nearer than the search starts
    ],
)
def test_a_rule_for_stationary_points_is_not_proved_where_there_is_none(judged, sigma_z, verdict):
    curves = f'{HEAD}\nsigma_y = "0.1*x"\nsigma_z = "{sigma_z}"'
    assert judged(curves, 'sigma_z_max = "H*sqrt(n_z/(n_y + n_z))"')["verdict"] == verdict


@pytest.mark.parametrize(
    "claim",
    [
        'sigma_z_max = "H/sqrt(2)"',
        'x_max = "H/(0.06*sqrt(2)) - 500"',
        'chi_max = "2*Q*0.06/(pi*e*u*H^2*0.08)"',
    ],
)
def test_a_closed_form_does_not_hold_where_its_peak_is_upwind(judged, claim):
    found = judged(f'{HEAD}\nsigma_y = "0.08*(x + 500)"\nsigma_z = "0.06*(x + 500)"', claim)
    assert found["verdict"] == "holds in part"
    # The lowest height that it holds for peaks between the source and 1 m.
    assert 0 <= float(found["holds_for"].split()[2]) / (0.06 * 2**0.5) - 500 <= 1


def test_pieces_that_share_a_name_are_told_apart(judged):
    curves = f"""{HEAD}
        sigma_y = [{{ formula = "a*x^b", a = 70, b = 0.9 }}]
        sigma_z = [{{ formula = "a*x^b", a = 30, b = 0.8 }}]"""
    assert judged(curves, 'sigma_z_max = "H*sqrt(b_z/(b_y + b_z))"')["verdict"] == "proved equal"
    assert judged(curves, 'dsigma_y_dx = "b*sigma_y/x"')["verdict"] == "proved equal"
