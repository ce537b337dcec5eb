"""Moved."""

from symplume.steps.forward import forward as forward
from symplume.steps.forward import marked as marked
