"""Demography on NumPy arrays shaped (..., age). No files, no pandas, no Excel."""
