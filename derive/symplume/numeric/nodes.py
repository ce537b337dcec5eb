"""The old names of grid.py's functions, until their users have moved."""

from symplume.numeric.grid import grid_points as nodes
from symplume.numeric.grid import span as stretch

__all__ = ["nodes", "stretch"]
