"""Turns derivations into NumPy, LaTeX, text, C, Fortran and workbooks."""
