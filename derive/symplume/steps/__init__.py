"""Checked algebra: derivations, their steps, calculus, solving and dimensions."""
