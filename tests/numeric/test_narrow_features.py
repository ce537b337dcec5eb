"""Features of users' formulas that lie between the nodes of any plain grid."""

import numpy as np
import pytest

import symplume as sp
from cases import RURAL_D, close

CURVES = 'x_unit = "m"\nvalid = [100, 10000]\nsigma_y = "0.1*x"\n'
ACROSS, UP = "exp(-y^2/(2*sigma_y^2))", "exp(-(z - H)^2/(2*sigma_z^2))"


def model(toml, across=ACROSS, factor="1"):
    return sp.load_model(toml(f'chi = "Q/(pi*u*sigma_y*sigma_z) * {across} * {UP} * {factor}"'))


def test_a_curve_that_shrinks_within_centimetres_is_refused(toml):
    with pytest.raises(ValueError, match=r"sigma_z is shrinking at x = 776\."):
        sp.load_scheme(toml(CURVES + 'sigma_z = "0.05*x - 10*(1 + tanh((x - 777)/0.05))"'))


def test_a_peak_on_as_sudden_a_rise_is_found(toml):
    scheme = sp.load_scheme(toml(CURVES + 'sigma_z = "0.05*x + 30*(1 + tanh((x - 777)/0.05))"'))
    plume = {"Q": 1, "u": 1, "H": 70, "scheme": scheme}
    highest = sp.concentration(np.linspace(776, 778, 20_001), **plume).max()
    assert sp.peak(**plume).chi_max == close(highest, 1e-6)


def test_a_hump_in_the_height_is_found(toml):
    given = RURAL_D | {"model": model(toml, factor="(1 + 100*exp(-(H - 300)^2/25))")}
    H = sp.required_height(limit=2e-4, Q=100, u=3, **given)
    assert H > 300
    assert sp.peak(Q=100, u=3, H=H, **given).chi_max == close(2e-4)
    assert sp.worst_case(Q=1, h_s=100, B=400, **given).H_worst == close(300, 1e-3)


def test_side_lobes_count_in_the_half_width(toml):
    lobes = "(exp(-(y - 900)^2/(2*sigma_y^2)) + exp(-(y + 900)^2/(2*sigma_y^2)))"
    with pytest.warns(UserWarning, match="highest off the centreline"):
        plume = RURAL_D | {"Q": 100, "u": 3, "H": 10, "model": model(toml, lobes)}
    y = sp.half_width(300, limit=1e-3, **plume)
    assert y > 900
    assert sp.concentration(300, y, **plume) == close(1e-3, 1e-8)
