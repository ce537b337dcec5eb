import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symplume as sp
from cases import RURAL_D, close

LINEAR = sp.PowerLaw(a=1, b=1, c=1, d=1)  # both spreads equal x


@given(st.floats(-1.3, 2.5), st.floats(0, 1), st.floats(0, 1))
def test_the_lid_agrees_with_the_theta_function(power, H, z):
    spread = 10**power
    with mpmath.workdps(150):
        sigma = mpmath.mpf(spread)
        nome = mpmath.exp(-((mpmath.pi * sigma) ** 2) / 2)
        waves = [mpmath.jtheta(3, mpmath.pi * (mpmath.mpf(z) + h) / 2, nome) for h in (-H, H)]
        wanted = float(sum(waves) / (2 * mpmath.sqrt(2 * mpmath.pi) * sigma))
    chi = sp.concentration(spread, 0, z, Q=1, u=1, H=H, h_mix=1, scheme=LINEAR)
    assert chi == close(wanted, 1e-12)


@pytest.mark.parametrize(("h_mix", "top"), [(None, 4000), (150, 150), (1000, 1000)])
@pytest.mark.parametrize("x", [500, 20_000])
def test_the_flux_through_a_plane_is_the_emission(x, h_mix, top):
    dy, dz = 10, top / 1000
    y, z = np.arange(-9000, 9000, dy)[:, None], (np.arange(1000) + 0.5) * dz
    chi = sp.concentration(x, y, z, Q=100, u=7, H=90, h_mix=h_mix, **RURAL_D)
    assert 7 * chi.sum() * dy * dz == close(100)


def test_a_plume_above_the_lid_gives_nothing_below_it():
    plume = {"Q": 100, "u": 7, "H": 300, "h_mix": 200, **RURAL_D}
    below, above = sp.concentration(5000, 0, [100, 300], **plume)
    assert below == 0 < above
    assert sp.peak(**plume).status == "none"


def test_an_endless_lid_is_no_lid():
    plume = {"Q": 100, "u": 7, "H": 90, **RURAL_D}
    assert sp.peak(**plume, h_mix=np.inf).x_max == close(sp.peak(**plume).x_max)
