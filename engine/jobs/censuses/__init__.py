"""The steps of `completeness`, `census` and `population`."""
