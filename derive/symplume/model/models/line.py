"""An endless line across the wind, such as a road; also a point source's crosswind integral."""

from dataclasses import replace

from symplume.model.plume import ASSUMPTIONS, GAUSSIAN_EQUATION, VERTICAL, Model
from symplume.model.symbols import Q, u

MODEL = Model(
    "line",
    "The line source",
    "Derived here from the point source",
    Q / u * VERTICAL,
    assumptions=("The source is a steady, endless line across a uniform wind.", ASSUMPTIONS[1]),
    Q_unit="g/(m s)",
    equation=replace(GAUSSIAN_EQUATION, K_y=None),
)
