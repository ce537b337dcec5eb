"""Moved to `generated_function`."""

from symplume.steps.generated_function import Function, from_steps

__all__ = ["Function", "from_steps"]
