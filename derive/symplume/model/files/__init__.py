"""A model or a scheme as a user states it, in a TOML file or in SymPy."""
