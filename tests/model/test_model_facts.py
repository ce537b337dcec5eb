"""What is known of a model is found from its formula, however that is typed."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import RURAL_D, close
from symplume.api.schemes import model_of
from symplume.derivations.kernels import kernels
from symplume.model.features import is_bell_shaped, is_even, with_features
from symplume.model.files.model_file import VARIABLES, read_model
from symplume.model.files.parser import parse
from symplume.model.files.soundness import check_model
from symplume.model.models import built_in
from symplume.model.plume import Model
from symplume.model.schemes import built_in as schemes

SCALE = "Q/(2*pi*u*sigma_y*sigma_z)"
ACROSS = "exp(-y^2/(2*sigma_y^2))"
SOURCE, IMAGE = "exp(-(z - H)^2/(2*sigma_z^2))", "exp(-(z + H)^2/(2*sigma_z^2))"
POINT = f"{SCALE}*{ACROSS}*({SOURCE} + {IMAGE})"


def typed(text):
    return Model("typed", "", "", parse(text, VARIABLES))


@pytest.mark.parametrize(
    "text",
    [
        POINT,
        f"{SCALE}*{ACROSS}*{SOURCE} + {IMAGE}*{ACROSS}*{SCALE}",
        f"{SCALE}*(exp(-0.5*((y/σy)^2 + ((H - z)/σz)^2)) + exp(-0.5*((y/σy)^2 + ((H + z)/σz)^2)))",
        f"2*{SCALE}*{ACROSS}*exp(-(z^2 + H^2)/(2*σz^2))*cosh(z*H/σz^2)",
        f"{SCALE}*{ACROSS}*{SOURCE}*(1 + exp(-2*z*H/σz^2))",
        f"Q/u/sqrt(2*pi*σy^2)/sqrt(2*pi*σz^2)/sqrt(e^(y^2/σy^2))*({SOURCE} + {IMAGE})",
    ],
)
def test_the_point_source_gets_the_same_kernels_however_it_is_typed(text):
    ours, theirs = kernels(built_in()["point"]), kernels(typed(text))
    assert theirs.constants["MODEL"]["is_plain"]
    assert [one.chain for one in theirs.functions] == [one.chain for one in ours.functions]


@settings(max_examples=15)
@given(st.permutations(["Q", "(1/(2*pi))", "(1/u)", "(σy*σz)^-1", ACROSS, f"({IMAGE} + {SOURCE})"]))
def test_the_order_of_the_factors_does_not_matter(factors):
    assert typed("*".join(factors)).is_point_source


@pytest.mark.parametrize(
    ("text", "reflects"),
    [
        (f"2*{POINT}", True),
        (f"{POINT}*(10/H)^0.15", True),
        (f"{SCALE}*{ACROSS}*{SOURCE}", False),
        (f"{SCALE}*{ACROSS}*({SOURCE} + 0.9*{IMAGE})", False),
        (f"{SCALE}*{ACROSS}*({SOURCE} - {IMAGE})", False),
        (f"{POINT}*exp(-z/100)", False),
        (f"{POINT}*sigma_z/50", False),
    ],
)
def test_a_near_miss_is_not_the_point_source(text, reflects):
    assert not typed(text).is_point_source
    assert (typed(text).horizontal is not None) == reflects


@pytest.mark.parametrize(
    ("factor", "features", "even", "bell"),
    [
        ("exp(-u*H^2/x)*x^0.3", "", True, True),
        ("(1 + exp(-((x - 500)/5)^2))", "x", True, True),
        ("exp(-(H/300)^20)*min(u, 1)", "Hu", True, True),
        ("exp(y/x)", "", False, True),
        ("(2 + cos(y/10))", "", True, False),
    ],
)
def test_the_shape_is_read_from_the_formula(factor, features, even, bell):
    chi = typed(f"{POINT}*{factor}").chi
    assert "".join(map(str, with_features(chi))) == features
    assert (is_even(chi), is_bell_shaped(chi)) == (even, bell)


def test_no_built_in_model_has_narrow_features():
    assert not any(with_features(model.chi) for model in built_in().values())


def test_a_model_without_sigma_is_not_judged_on_a_scheme(toml):
    model = read_model(toml('chi = "Q/(u*x^2)*sqrt(2e5 - x)*exp(-H/x)"'))
    assert (model.uses_sigma, model.uses_z) == (False, False)
    check_model(model, model_of(sp.PowerLaw(a=1, b=1, c=1, d=1)))
    with pytest.raises(ValueError, match=r"not a real number at x = 500 m, u = [\d.]+ m/s\. "):
        read_model(toml('chi = "Q/(u*x^2)*sqrt(500 - x)"'))


def test_a_maximum_off_the_centreline_is_warned_of(toml):
    with pytest.warns(UserWarning, match="highest off the centreline"):
        read_model(toml(f'chi = "{POINT.replace("y^2/", "(y - 0.15*x)^2/")}"'))


def test_a_parameter_may_be_named_like_the_rate_of_another(toml):
    own = sp.load_model(toml(f'chi = "{POINT}*exp(-s*x/d_s)"\n[parameters]\ns = 1\nd_s = 2000'))
    found = sp.gradient(sp.peak, wrt=["s", "d_s"], Q=1, u=3, H=50, model=own, **RURAL_D)
    assert found["x_max"]["s"] == close(-2000 * found["x_max"]["d_s"], 1e-9)
    assert found["x_max"]["s"] < 0


def test_each_scheme_says_whose_range_it_has():
    assumed = {name for name, scheme in schemes().items() if "assume" in scheme.range_statement}
    assert set(schemes()) - assumed == {"briggs-rural", "briggs-urban", "davidson", "isc-rural"}
