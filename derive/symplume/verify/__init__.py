"""Holds the generated code, and the literature, against independent computation."""
