"""The old home of this name, until its users have moved."""

from symplume.numeric.fast.lookup import WORTH_A_TABLE

__all__ = ["WORTH_A_TABLE"]
