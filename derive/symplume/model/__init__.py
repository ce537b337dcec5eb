"""The physics, as SymPy expressions. Each formula is written here once."""
