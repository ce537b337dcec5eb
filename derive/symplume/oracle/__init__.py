"""Independent answers in high precision. Nothing here may import a derivation or generated code."""
