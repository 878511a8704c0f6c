"""Formulas, and columns built from faults, GPS and grids."""
