"""The public functions: they validate, broadcast, iterate and select, and hold no physics."""
