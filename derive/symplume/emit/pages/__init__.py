"""A derivation as LaTeX, text or HTML."""
