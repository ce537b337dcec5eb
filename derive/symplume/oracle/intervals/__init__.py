"""Interval arithmetic on arrays, on which NumPy's and SciPy's functions run unchanged."""

from symplume.oracle.intervals import special
from symplume.oracle.intervals.arithmetic import RULES, Floats, Interval, clipped, interval, where

__all__ = ["Floats", "Interval", "clipped", "interval", "special", "where"]

RULES.update(special.UFUNCS)  # which are built on the elementary ones
