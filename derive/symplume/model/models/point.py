"""A steady point source."""

from symplume.model.plume import ASSUMPTIONS, CROSSWIND, GAUSSIAN_EQUATION, SOURCE, VERTICAL, Model

MODEL = Model(
    "point",
    "The point source",
    SOURCE,
    CROSSWIND * VERTICAL,
    assumptions=ASSUMPTIONS,
    equation=GAUSSIAN_EQUATION,
)
