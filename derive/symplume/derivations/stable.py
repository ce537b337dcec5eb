"""Moved."""

from symplume.derivations.exponentials import exponentials as exponentials
