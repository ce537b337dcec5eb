"""A derivation as NumPy, C, Fortran or a workbook."""
