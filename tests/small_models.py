"""Small models of a user's, whose maxima are known by hand."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import symplume as sp

# Its maximum is at H/(2p).
BOSANQUET = """
chi = "Q/(sqrt(2*pi)*p*q*u*x^2) * exp(-H/(p*x) - y^2/(2*q^2*x^2))"
parameters = {p = 0.05, q = 0.08}
"""
# Its maximum is on the kink at x = 100 u, where χ = Q/(u H³): that is worst for u = 2B/h_s.
KINKED = 'chi = "Q/(u*H^3) * min(x/(100*u), (100*u/x)^3)"'
NOT_REAL_FAR_OUT = 'chi = "Q*exp(-H/(0.05*x))/(u*x^2) * sqrt(1 - x/3e6)"'


@cache
def loaded(text):
    with TemporaryDirectory() as folder:
        path = Path(folder, "own.toml")
        path.write_text(text, "utf-8")
        return sp.load_model(path)
