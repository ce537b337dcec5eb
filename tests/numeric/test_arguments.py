"""Broadcasting, missing values and bad input."""

import pickle

import numpy as np
import pytest

import symplume as sp
from cases import CLASSES_OF, RURAL_D, SCHEMES, close

SOURCE = {"Q": 100, "u": 7, "H": 90}


def test_scalars_give_python_scalars():
    found = sp.peak(**SOURCE, **RURAL_D)
    assert (type(found.x_max), type(found.status)) == (float, str)
    assert type(sp.concentration(np.int32(1500), **SOURCE, **RURAL_D)) is float


def test_every_argument_broadcasts():
    Q, H, stability = np.array([1, 2])[:, None, None], np.array([[30], [60], [90]]), ["a", "C-d"]
    found = sp.peak(Q=Q, u=5, H=H, scheme="martin", stability=stability)
    assert found.x_max.shape == found.status.shape == (2, 3, 2)
    for i, j, k in np.ndindex(2, 3, 2):
        one = sp.peak(Q=Q[i, 0, 0], u=5, H=H[j, 0], scheme="martin", stability=stability[k])
        assert (found.x_max[i, j, k], found.chi_max[i, j, k]) == close((one.x_max, one.chi_max))


def test_a_constant_result_broadcasts():
    _, slope = sp.sigma_slope([100, 200, 300], scheme="briggs-rural", stability="A")
    assert slope.tolist() == [0.2] * 3


def test_power_law_coefficients_broadcast():
    found = sp.peak(**SOURCE, scheme=sp.PowerLaw(a=[0.1, 0.2], b=1, c=0.2, d=1))
    assert found.x_max == close(90 / np.sqrt(2) / np.array([0.1, 0.2]))


def test_integers_do_not_overflow():
    x, H = np.array([30_000], np.int16), np.array([250], np.uint8)
    wanted = sp.concentration(30_000.0, Q=1, u=2, H=250.0, **RURAL_D)
    assert sp.concentration(x, Q=1, u=2, H=H, **RURAL_D)[0] == close(wanted)


def test_empty_arrays():
    assert sp.peak(Q=1, u=1, H=np.empty((0, 3)), **RURAL_D).status.shape == (0, 3)


@pytest.mark.parametrize("name", ["Q", "u", "H", "h_mix"])
def test_nan_reaches_its_own_element_alone(name):
    given = SOURCE | {"h_mix": 800} if name == "h_mix" else SOURCE
    holed = given | {name: [given[name], np.nan]}
    found = sp.peak(**holed, **RURAL_D)
    assert found.status.tolist() == ["ok", "none"]
    assert found.x_max == close([sp.peak(**given, **RURAL_D).x_max, np.nan])
    assert np.isnan(sp.concentration(-5, **holed, **RURAL_D)).tolist() == [False, True]


def test_a_missing_class_is_missing():
    found = sp.peak(**SOURCE, scheme="ragland", stability=["D", None, np.nan])
    assert (found.status == "none").tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"u": 0}, "^u must be positive"),
        ({"u": [1, np.nan, -1, 0]}, "^u .* -1 at index 2$"),
        ({"H": [[1, 2], [-3, 4]]}, r"^H .* at index \(1, 0\)"),
        ({"H": np.inf}, "^H must be finite"),
        ({"Q": -1}, "^Q "),
        ({"Q": "100"}, "^Q must be a real number"),
        ({"Q": 1j}, "^Q must be a real number"),
        ({"h_mix": 0}, "^h_mix "),
        ({"stability": "G"}, "^stability must be one of"),
        ({"stability": ["A", "AB"]}, "^stability .* 'AB' at index 1"),
        ({"stability": ["A", "Ł"]}, "^stability .* at index 1"),
        ({"stability": None}, "^stability is needed"),
        ({"scheme": "briggs"}, "^scheme must be one of"),
        ({"x_range": (500, 100)}, r"^x_range\[0\] must not be above"),
        ({"x_range": 500}, "^x_range must be a pair"),
        ({"Q": [1, 2], "u": [1, 2, 3]}, r"Q \(2,\), u \(3,\)"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        sp.peak(**SOURCE | RURAL_D | change)


def test_the_first_bad_index_is_that_of_the_whole_array():
    u = np.ones(700_000)
    u[[400_123, 650_000]] = -1
    with pytest.raises(ValueError, match=r"index 400123$"):
        sp.peak(Q=1, u=u, H=50, **RURAL_D)


def test_a_bad_power_law_is_refused_at_once():
    with pytest.raises(ValueError, match=r"^b must be positive"):
        sp.PowerLaw(a=1, b=0, c=1, d=1)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("h_mix", [None, 300])
def test_extreme_input_gives_no_warning_and_no_nan(scheme, h_mix):
    x = np.array([-1e9, -1, 0, 1e-300, 1e-9, 0.5, 10, 1e3, 1e8, 1e15, 1e300])[:, None, None]
    H = np.array([0, 1e-9, 50, 1e6])[:, None]
    with np.errstate(all="raise"):
        chi = sp.concentration(
            x, Q=1, u=1, H=H, scheme=scheme, stability=CLASSES_OF[scheme], h_mix=h_mix
        )
    assert (chi >= 0).all()
    assert (chi[:3] == 0).all()


def test_status_acts_as_an_array_of_strings_in_a_byte_each():
    status = sp.peak(Q=1, u=1, H=[0, 90, 900, np.nan], **RURAL_D).status
    names = ["boundary", "ok", "extrapolated", "none"]
    assert [*status] == np.asarray(status).tolist() == names
    assert (status != "ok").tolist() == [True, False, True, True]
    assert (status[1], status.nbytes) == ("ok", 4)
    assert np.isin(status, ["ok", "none"]).tolist() == [False, True, False, True]
    assert (pickle.loads(pickle.dumps(status)) == names).all()


def test_inputs_are_left_as_they_were():
    x = np.linspace(1, 1e4, 50_000)
    x.flags.writeable = False
    assert not np.shares_memory(sp.concentration(x, x, Q=x, u=x, H=x, **RURAL_D), x)
    assert not np.shares_memory(sp.peak(Q=x, u=x, H=x, **RURAL_D).x_max, x)
