"""The special functions of generated code, with NumPy and compiled, against mpmath."""

import mpmath
import numpy as np
import pytest

import symplume as sp
from symplume.numeric.fast.backend import fused
from symplume_generated import _support as support


def scaled_i(order, a):
    return mpmath.exp(-a) * mpmath.besseli(order, a)


def scaled_k(order, a):
    return mpmath.exp(a) * mpmath.besselk(order, a)


def every_function(v, a):
    return (
        support.ive(v, a),
        support.kve(v, a),
        support.kve_db(v, a),
        support.gammaln(a),
        support.gammaln(v),
        support.polygamma(0, v),
        support.polygamma(1, v),
        support.expit(-v * np.log(a)),
        support.softplus(v * np.log(a)),
        support.lambert_w(a, 0),
        support.lambert_w(-1 / (3 + a), 0),
        support.lambert_w(-1 / (3 + a), -1),
    )


def exact(v, a):
    return (
        scaled_i(v, a),
        scaled_k(v, a),
        (1 + v / a) * scaled_k(v, a) - scaled_k(v + 1, a),
        mpmath.loggamma(a),
        mpmath.log(abs(mpmath.gamma(v))),
        mpmath.psi(0, v),
        mpmath.psi(1, v),
        1 / (1 + a**v),
        mpmath.log1p(a**v),
        mpmath.lambertw(a),
        mpmath.lambertw(-1 / (3 + a)),
        mpmath.lambertw(-1 / (3 + a), -1),
    )


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_values(backend):
    pytest.importorskip(backend)
    pairs = [(v, a) for v in (-2.3, -0.115, 0.5, 7.2) for a in (1e-9, 0.7, 31.0, 2e8, 1e14)]
    previous = sp.set_backend(backend)
    try:
        found = np.transpose(fused(every_function)(*np.tile(pairs, (20, 1)).T))
    finally:
        sp.set_backend(previous)
    with mpmath.workdps(30):
        wanted = [[float(value.real) for value in exact(*map(mpmath.mpf, pair))] for pair in pairs]
    np.testing.assert_allclose(found[: len(pairs)], wanted, rtol=1e-12)


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize(
    ("ours", "bessel"), [(support.ive_dv, scaled_i), (support.kve_dv, scaled_k)]
)
def test_derivatives_by_the_order(ours, bessel, times):
    for v, a in ((-0.115, 1e-6), (0.4, 0.9), (3.3, 12.0)):
        wanted = mpmath.diff(lambda order, a=a: bessel(order, a), v, times)
        assert ours(v, a, times) == pytest.approx(float(wanted), rel=1e-9)


def test_lambert_w_at_its_ends():
    a = np.array([0, -1 / np.e, -0.4])
    np.testing.assert_allclose(support.lambert_w(a, 0), [0, -1, np.nan], atol=1e-7)
    np.testing.assert_allclose(support.lambert_w(a, -1), [np.nan, -1, np.nan], atol=1e-7)
