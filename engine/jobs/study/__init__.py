"""Corrected deaths, disability from diseases and alternatives, for `hale` and `burden`."""
